//! A query as literals of the templates, by the step at which they apply.

use crate::answer::Halt;
use crate::encode::System;
use crate::encode::propagate::{Lanes, Propagator};
use crate::sat::Lit;
use madpkg_cplus::{Condition, Formula, Item, Query, Step};

#[derive(Clone, Copy, PartialEq)]
enum When {
    /// On the way into this state.
    Entering(u32),
    EachState,
    EachEvent,
    Last,
}

/// The items of a query, or its claims.
pub(super) struct Schedule<'a> {
    system: &'a System<'a>,
    entries: Vec<(When, Formula)>,
}

const UNSUITED: Halt =
    Halt::StandsAside("the query relates several steps, or counts them from the end");

impl<'a> Schedule<'a> {
    pub(super) fn new(system: &'a System<'a>, query: &Query, items: &[Item]) -> Result<Self, Halt> {
        let entry = |condition: &Condition| match *condition {
            Condition::At(Step::Last, formula) if !system.is_about_event(formula) => {
                Ok((When::Last, formula))
            }
            Condition::At(ref step, formula)
                if matches!(step, Step::Number(_))
                    || query.lengths.max == Some(query.shortest()) =>
            {
                let step =
                    step.value(query.shortest(), &[]).and_then(|step| u32::try_from(step).ok());
                let state =
                    step.and_then(|step| step.checked_add(system.is_about_event(formula).into()));
                state
                    .filter(|&state| state <= query.shortest())
                    .map(|state| (When::Entering(state), formula))
                    .ok_or(UNSUITED)
            }
            Condition::EachState(formula) => Ok((When::EachState, formula)),
            Condition::EachEvent(formula)
                if system.is_about_event(formula) || formula.is_constant() =>
            {
                Ok((When::EachEvent, formula))
            }
            _ => Err(UNSUITED),
        };
        let entries =
            items.iter().flat_map(|item| &item.conditions).map(entry).collect::<Result<_, _>>()?;
        Ok(Schedule { system, entries })
    }

    /// What must hold on the way into a state, and what must hold of it if it is the last.
    pub(super) fn literals(&self, state: u32) -> [Vec<Lit>; 2] {
        let template = if state == 0 { &self.system.first } else { &self.system.step };
        let select = |wanted: &[When]| {
            let entries = self.entries.iter().filter(|(when, _)| wanted.contains(when));
            entries.map(|(_, formula)| template.probes[formula]).collect()
        };
        let on_the_way = [When::Entering(state), When::EachState, When::EachEvent];
        [select(&on_the_way[..if state == 0 { 2 } else { 3 }]), select(&[When::Last])]
    }
}

/// The lanes in which all the literals hold.
pub(super) fn all(propagator: &Propagator<'_>, literals: &[Lit]) -> Lanes {
    literals.iter().fold(!Lanes::NONE, |lanes, &literal| lanes & propagator.truth(literal))
}
