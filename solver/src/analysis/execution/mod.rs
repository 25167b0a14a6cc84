//! Executing given actions: one step from one state, or a whole plan from all first states.

pub(crate) mod blame;
mod choices;
mod demand;
mod recipe;
pub(crate) mod reliance;
mod runs;
pub(crate) mod validate;

pub use demand::Action;

use crate::answer::{Error, Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::encode::System;
use crate::form::Form;
use crate::meter::Meter;
use crate::options::Tuning;
use crate::{sat, verify};
use demand::Demand;
use madpkg_cplus::{Condition, Formula, Item, Lengths, Query, Step, Theory};

/// The clauses of a description, and the first states of one of its queries. A state is the last
/// one of a [`History`], which is the way that led to it.
pub struct Stepper<'a> {
    system: System<'a>,
    /// What holds of a first state.
    initially: Vec<Formula>,
    meter: Meter,
    always_refine: bool,
}

/// What a condition says of the first state alone, if it says anything. `false` counts as a
/// goal that is never met, since grounding has lost its step.
fn of_first_state(condition: &Condition, has_action: &[bool]) -> Option<Formula> {
    match *condition {
        Condition::At(Step::Number(0), formula) | Condition::EachState(formula) => {
            (!has_action[formula.index()] && formula != Formula::FALSE).then_some(formula)
        }
        _ => None,
    }
}

/// The query whose solutions are the first states that another allows.
pub fn first_state_query(theory: &Theory, query: &Query) -> Query {
    let has_action = theory.mentions_action();
    let item = |item: &Item| {
        let formulas = item.conditions.iter().filter_map(|own| of_first_state(own, &has_action));
        let conditions = formulas.map(|formula| Condition::At(Step::Number(0), formula));
        Item { conditions: conditions.collect(), ..*item }
    };
    let items = query.items.iter().map(item).filter(|item| !item.conditions.is_empty());
    Query { items: items.collect(), ..Query::any(&query.name, Lengths::exactly(0)) }
}

impl<'a> Stepper<'a> {
    pub fn new(theory: &'a Theory, query: &Query, tuning: &Tuning) -> Stepper<'a> {
        let first = Query { lengths: Lengths::ALL, ..first_state_query(theory, query) };
        let form = Form::new(theory, &first);
        Stepper {
            system: System::new(theory, &form, tuning.always_refine),
            initially: form.entering(0).map(|probe| probe.formula).collect(),
            meter: Meter::new(&tuning.stop),
            always_refine: tuning.always_refine,
        }
    }

    /// Up to `most` histories of length 0. `None` if stopped.
    pub fn first_states(&self, most: usize) -> Result<Option<Vec<History>>, Error> {
        self.verified(some(&mut self.at_start(), most))
    }

    /// Up to `most` histories of length 1 that start in the last state of a history and execute
    /// these actions. `None` if stopped.
    pub fn successors(
        &self,
        history: &History,
        actions: &[Action],
        most: usize,
    ) -> Result<Option<Vec<History>>, Error> {
        let demands = demand::of_step(self.theory(), actions);
        self.verified(self.transitions(history.last_state(), &demands, most))
    }

    /// Whether some event has these actions, whatever others it has. `false` if stopped.
    pub fn allows_with_others(&self, history: &History, actions: &[Action]) -> bool {
        let demands = actions.iter().flat_map(|action| demand::of_action(self.theory(), action));
        let found = self.transitions(history.last_state(), &demands.collect::<Vec<_>>(), 1);
        found.is_ok_and(|found| !found.is_empty())
    }

    fn verified(&self, found: Result<Vec<History>, Halt>) -> Result<Option<Vec<History>>, Error> {
        let mut found = Halt::unless_cut_short(found)?;
        found.iter_mut().for_each(|histories| histories.sort());
        verify::of_theory(self.theory(), found.iter().flatten())?;
        Ok(found)
    }

    fn theory(&self) -> &'a Theory {
        self.system.theory
    }

    fn at_start(&self) -> Unrolling<'_> {
        Unrolling::new(&self.system, sat::built_in(&self.meter), &self.initially, &self.meter)
    }

    fn at_state(&self, state: &[u32]) -> Unrolling<'_> {
        Unrolling::starting_in(&self.system, sat::built_in(&self.meter), state, &self.meter)
    }

    fn transitions(
        &self,
        state: &[u32],
        demands: &[Demand],
        most: usize,
    ) -> Result<Vec<History>, Halt> {
        let mut unrolling = self.at_state(state);
        demand::extend(&mut unrolling, demands)?;
        some(&mut unrolling, most)
    }
}

fn some(unrolling: &mut Unrolling<'_>, most: usize) -> Result<Vec<History>, Halt> {
    let mut found = Vec::new();
    unrolling.enumerate(&[], |history| {
        found.push(history);
        found.len() < most
    })?;
    found.truncate(most);
    Ok(found)
}

impl History {
    fn last_state(&self) -> &[u32] {
        &self.steps[self.length() as usize]
    }

    /// The last state alone.
    #[doc(hidden)]
    pub fn end(&self) -> History {
        History { steps: vec![self.last_state().to_vec()] }
    }

    /// Goes on with a history that starts in this one's last state.
    #[doc(hidden)]
    pub fn append(&mut self, more: History) {
        self.steps.pop();
        self.steps.extend(more.steps);
    }
}
