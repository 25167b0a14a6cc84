//! The transition system as a graph.

use crate::answer::{Error, Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::form::Form;
use crate::meter::Meter;
use crate::{sat, verify};
use madpkg_cplus::{Kind, Query, Stop, Theory};
use std::collections::BTreeMap;

#[derive(Debug, Default)]
pub struct Graph {
    /// Histories of length 0, the starting ones first.
    pub states: Vec<History>,
    pub starting: usize,
    /// From a state, to a state, by a history of length 1.
    pub transitions: Vec<(usize, usize, History)>,
    /// A cap was reached, so states or transitions are missing.
    pub is_partial: bool,
}

/// All states, or those that a query's first state can be, and what they reach. `None` if stopped.
pub fn explore(
    theory: &Theory,
    query: Option<&Query>,
    most_states: usize,
    most_transitions: usize,
    stop: &Stop,
) -> Result<Option<Graph>, Error> {
    let (system, meter) = (super::transition_system(theory), Meter::new(stop));
    let mut unrolling = Unrolling::new(&system, sat::built_in(&meter), &[], &meter);
    let mut graph = Graph::default();
    let mut fill = || -> Result<(), Halt> {
        let start = unrolling.solver.fresh();
        if let Some(form) = query.map(|query| Form::new(theory, query)) {
            form.entering(0).for_each(|probe| unrolling.require_at(probe.formula, 0, &[!start]));
        }
        unrolling.enumerate(&[start], |state| {
            graph.is_partial = graph.states.len() == most_states;
            graph.states.extend((!graph.is_partial).then_some(state));
            !graph.is_partial
        })?;
        graph.states.sort();
        graph.starting = graph.states.len();
        let mut numbers: BTreeMap<_, _> = graph.states.iter().cloned().zip(0..).collect();
        unrolling.extend()?;
        let mut next = 0;
        while let Some(state) =
            graph.states.get(next).filter(|_| graph.transitions.len() <= most_transitions)
        {
            let (mut found, room) = (Vec::new(), most_transitions - graph.transitions.len());
            unrolling.enumerate(&unrolling.literals_of(state), |transition| {
                found.push(transition);
                found.len() <= room
            })?;
            found.sort();
            for transition in found {
                let target = History { steps: vec![state_of(theory, &transition.steps[1])] };
                if !numbers.contains_key(&target) && graph.states.len() < most_states {
                    numbers.insert(target.clone(), graph.states.len());
                    graph.states.push(target.clone());
                }
                match numbers.get(&target) {
                    Some(&number) => graph.transitions.push((next, number, transition)),
                    None => graph.is_partial = true,
                }
            }
            next += 1;
        }
        Ok(())
    };
    if Halt::unless_cut_short(fill())?.is_none() {
        return Ok(None);
    }
    graph.is_partial |= graph.transitions.len() > most_transitions;
    graph.transitions.truncate(most_transitions);
    verify::of_theory(
        theory,
        graph.states.iter().chain(graph.transitions.iter().map(|(.., own)| own)),
    )?;
    Ok(Some(graph))
}

fn state_of(theory: &Theory, values: &[u32]) -> Vec<u32> {
    values
        .iter()
        .zip(&theory.constants)
        .map(|(&value, constant)| if constant.kind == Kind::Action { 0 } else { value })
        .collect()
}
