//! The transition system as a graph.

use crate::answer::{Error, Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::form::Form;
use crate::meter::Meter;
use crate::{sat, verify};
use madpkg_cplus::{Formula, Kind, Query, Stop, Theory};
use std::collections::BTreeMap;

#[derive(Debug, Default)]
pub struct Graph {
    pub states: Vec<State>,
    /// Those of the plan come first.
    pub transitions: Vec<Transition>,
    /// A cap was reached, so states or transitions are missing.
    pub is_partial: bool,
}

#[derive(Debug)]
pub struct State {
    /// Of length 0.
    pub history: History,
    /// The query allows it at step 0.
    pub is_first: bool,
    /// It meets what the query says of the last state or, if that is nothing, ends the plan.
    pub is_goal: bool,
}

#[derive(Debug)]
pub struct Transition {
    /// Among the states.
    pub from: usize,
    pub to: usize,
    /// Of length 1.
    pub history: History,
    /// The steps of the plan that it is.
    pub steps: Vec<u32>,
}

/// Which part of the system is wanted.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// Only what its first states reach.
    pub query: Option<&'a Query>,
    /// A history of the query, whose states are the last to be left out.
    pub plan: Option<&'a History>,
    pub most_states: usize,
    pub most_transitions: usize,
}

/// `None` if stopped.
pub fn explore(theory: &Theory, scope: Scope<'_>, stop: &Stop) -> Result<Option<Graph>, Error> {
    let (system, meter) = (super::transition_system(theory), Meter::new(stop));
    let mut unrolling = Unrolling::new(&system, sat::built_in(&meter), &[], &meter);
    let form = scope.query.map(|query| Form::new(theory, query));
    let (graph, numbers) = Default::default();
    let mut explorer = Explorer { theory, scope, form, graph, numbers };
    scope.plan.into_iter().for_each(|plan| explorer.follow(plan));
    if Halt::unless_cut_short(explorer.fill(&mut unrolling))?.is_none() {
        return Ok(None);
    }
    let Graph { states, transitions, .. } = &explorer.graph;
    let states = states.iter().map(|own| &own.history);
    verify::of_theory(theory, states.chain(transitions.iter().map(|own| &own.history)))?;
    Ok(Some(explorer.graph))
}

struct Explorer<'a> {
    theory: &'a Theory,
    scope: Scope<'a>,
    form: Option<Form>,
    graph: Graph,
    numbers: BTreeMap<Vec<u32>, usize>,
}

impl Explorer<'_> {
    fn follow(&mut self, plan: &History) {
        self.number(&plan.steps[0]);
        for (step, ends) in (0..).zip(plan.steps.windows(2)) {
            let history = History { steps: vec![ends[0].clone(), self.state_of(&ends[1])] };
            let mut known = self.graph.transitions.iter_mut();
            if let Some(repeated) = known.find(|own| own.history == history) {
                repeated.steps.push(step);
            } else if !self.add(history, vec![step]) {
                return;
            }
        }
        if self.form.as_ref().is_some_and(|form| form.last.is_empty() && plan.length() > 0)
            && let Some(last) = self.number(&plan.steps[plan.length() as usize])
        {
            self.graph.states[last].is_goal = true;
        }
    }

    fn fill(&mut self, unrolling: &mut Unrolling<'_>) -> Result<(), Halt> {
        let (start, planned) = (unrolling.solver.fresh(), self.graph.transitions.len());
        for probe in self.form.iter().flat_map(|form| form.entering(0)) {
            unrolling.require_at(probe.formula, 0, &[!start]);
        }
        for state in sorted(unrolling, &[start], self.scope.most_states)? {
            self.number(&state.steps[0]);
        }
        unrolling.extend()?;
        let mut next = 0;
        while let Some(state) = self.graph.states.get(next) {
            let room = self.scope.most_transitions.saturating_sub(self.graph.transitions.len());
            let assumptions = unrolling.literals_of(&state.history);
            let found = sorted(unrolling, &assumptions, room)?;
            let is_full = found.len() > room;
            for mut history in found.into_iter().take(room) {
                history.steps[1] = self.state_of(&history.steps[1]);
                if self.graph.transitions[..planned].iter().all(|own| own.history != history) {
                    self.add(history, Vec::new());
                }
            }
            if is_full {
                self.graph.is_partial = true;
                break;
            }
            next += 1;
        }
        Ok(())
    }

    /// Says whether there was room for its states.
    fn add(&mut self, history: History, steps: Vec<u32>) -> bool {
        let ends = self.number(&history.steps[0]).zip(self.number(&history.steps[1]));
        self.graph.transitions.extend(ends.map(|(from, to)| Transition {
            from,
            to,
            history,
            steps,
        }));
        ends.is_some()
    }

    /// Adds a state that is new, if there is room.
    fn number(&mut self, values: &[u32]) -> Option<usize> {
        let values = self.state_of(values);
        if let Some(&known) = self.numbers.get(&values) {
            return Some(known);
        }
        if self.graph.states.len() == self.scope.most_states {
            self.graph.is_partial = true;
            return None;
        }
        let holds = |formula: Formula| self.theory.holds(formula, &values);
        let form = self.form.as_ref();
        let is_first = form.is_some_and(|form| form.entering(0).all(|probe| holds(probe.formula)));
        let is_goal =
            form.is_some_and(|form| !form.last.is_empty() && form.last.iter().copied().all(holds));
        self.numbers.insert(values.clone(), self.graph.states.len());
        self.graph.states.push(State {
            history: History { steps: vec![values] },
            is_first,
            is_goal,
        });
        Some(self.graph.states.len() - 1)
    }

    fn state_of(&self, values: &[u32]) -> Vec<u32> {
        let pairs = values.iter().zip(&self.theory.constants);
        pairs.map(|(&value, own)| if own.kind == Kind::Action { 0 } else { value }).collect()
    }
}

/// The histories that meet some assumptions, but only one more than `most`.
fn sorted(
    unrolling: &mut Unrolling<'_>,
    assumptions: &[sat::Lit],
    most: usize,
) -> Result<Vec<History>, Halt> {
    let mut found = Vec::new();
    unrolling.enumerate(assumptions, |history| {
        found.push(history);
        found.len() <= most
    })?;
    found.sort();
    Ok(found)
}
