//! Compares the histories of all lengths, where the transitions are few enough to be listed.
//!
//! This is the subset construction. A history of one description is followed together with the set
//! of all states in which the other can be after showing the same. The set becomes empty exactly
//! when the other lacks the history, and there are only finitely many sets.

use super::shared::{Pair, Sharing};
use crate::analysis::transition_system;
use crate::answer::{Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::meter::Meter;
use crate::sat;
use madpkg_cplus::{Kind, NameId, Theory, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The most states, and the most transitions, of one description.
const LISTED: usize = 5_000;

/// A number for the values of the shared names in a state or in an event.
type Look = usize;

/// A transition system, with its states numbered.
struct Listing {
    states: Vec<State>,
}

struct State {
    values: Vec<u32>,
    look: Look,
    exits: Vec<Exit>,
}

struct Exit {
    /// The values of the event, and of the state in which it starts.
    values: Vec<u32>,
    look: Look,
    target: usize,
}

/// The end of a history of `own`.
struct Node<'a> {
    state: usize,
    /// The states in which `other` can be.
    rivals: BTreeSet<usize>,
    /// The node before, and the way from there.
    from: Option<(usize, &'a Exit)>,
}

/// A shortest history of `own` that `other` lacks.
pub(super) fn only_in_own(sharing: &Sharing<'_>, meter: &Meter) -> Result<Option<History>, Halt> {
    let mut looks = FxHashMap::default();
    let other = Listing::new(sharing.other, &sharing.pairs, |pair| pair.other, &mut looks, meter)?;
    let own = Listing::new(sharing.own, &sharing.pairs, |pair| pair.own, &mut looks, meter)?;

    let mut alike: FxHashMap<Look, BTreeSet<usize>> = FxHashMap::default();
    for (number, state) in other.states.iter().enumerate() {
        alike.entry(state.look).or_default().insert(number);
    }
    let start = |(state, State { look, .. }): (usize, &State)| Node {
        state,
        rivals: alike.get(look).cloned().unwrap_or_default(),
        from: None,
    };
    let mut nodes: Vec<_> = own.states.iter().enumerate().map(start).collect();
    let mut seen: FxHashSet<_> =
        nodes.iter().map(|node| (node.state, node.rivals.clone())).collect();
    let mut next = 0;
    while let Some(node) = nodes.get(next) {
        if node.rivals.is_empty() {
            return Ok(Some(own.history(&nodes, next)));
        }
        let theirs: Vec<_> = node.rivals.iter().flat_map(|&at| &other.states[at].exits).collect();
        for exit in &own.states[node.state].exits {
            let shown = (exit.look, own.states[exit.target].look);
            let matching = theirs
                .iter()
                .filter(|rival| (rival.look, other.states[rival.target].look) == shown);
            let rivals: BTreeSet<_> = matching.map(|rival| rival.target).collect();
            meter.add(500 + 5 * theirs.len() as u64 + 100 * rivals.len() as u64);
            if seen.insert((exit.target, rivals.clone())) {
                nodes.push(Node { state: exit.target, rivals, from: Some((next, exit)) });
            }
        }
        meter.check()?;
        next += 1;
    }
    Ok(None)
}

impl Listing {
    fn new<'a>(
        theory: &'a Theory,
        pairs: &[Pair],
        name: fn(&Pair) -> NameId,
        looks: &mut FxHashMap<Vec<&'a Value>, Look>,
        meter: &Meter,
    ) -> Result<Listing, Halt> {
        let mut look = |values: &[u32], is_action: bool| {
            let shared = pairs.iter().filter(|pair| pair.is_action == is_action);
            let count = looks.len();
            let shown = shared.map(|pair| theory.value(name(pair), values));
            *looks.entry(shown.collect()).or_insert(count)
        };
        let fluents = |values: &[u32]| -> Vec<u32> {
            let all = theory.constants.iter().zip(values);
            all.filter(|(constant, _)| constant.kind != Kind::Action).map(|(_, &at)| at).collect()
        };
        let (mut states, mut numbers) = (Vec::new(), FxHashMap::default());
        for values in histories(theory, 0, meter)?.into_iter().flat_map(|history| history.steps) {
            numbers.insert(fluents(&values), states.len());
            states.push(State { look: look(&values, false), values, exits: Vec::new() });
        }
        for History { mut steps } in histories(theory, 1, meter)? {
            let [source, target] = [0, 1].map(|step| numbers[&fluents(&steps[step])]);
            let values = steps.swap_remove(0);
            states[source].exits.push(Exit { look: look(&values, true), values, target });
        }
        Ok(Listing { states })
    }

    fn history(&self, nodes: &[Node<'_>], last: usize) -> History {
        let ways = std::iter::successors(nodes[last].from, |(before, _)| nodes[*before].from);
        let mut steps = vec![self.states[nodes[last].state].values.clone()];
        steps.extend(ways.map(|(_, exit)| exit.values.clone()));
        steps.reverse();
        History { steps }
    }
}

/// All states or all transitions, unless they are too many.
fn histories(theory: &Theory, length: u32, meter: &Meter) -> Result<Vec<History>, Halt> {
    let system = transition_system(theory);
    let mut unrolling = Unrolling::new(&system, sat::built_in(meter), &[], meter);
    (0..length).try_for_each(|_| unrolling.extend())?;
    let mut found = Vec::new();
    while let Some(history) = unrolling.find(&[])? {
        let another: Vec<_> = unrolling.literals_of(&history).into_iter().map(|own| !own).collect();
        unrolling.solver.add(&another);
        found.push(history);
        if found.len() > LISTED {
            return Err(Halt::Stopped);
        }
    }
    Ok(found)
}
