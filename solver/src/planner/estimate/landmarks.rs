//! Landmarks: values that every plan passes through. The estimate counts those that a path has not
//! met yet or must meet again (Richter and Westphal 2010). They are found by propagating, for each
//! fact, what all the ways to it have in common (Keyder, Richter and Helmert 2010).

use super::relaxation::{Relaxation, Source};
use crate::meter::Meter;
use crate::planner::compile::world::World;
use std::collections::VecDeque;

/// Members of labels that may be merged, before landmarks are given up for the goals alone.
const EFFORT: u64 = 30_000_000;

struct Landmark {
    source: Source,
    is_goal: bool,
    /// The landmarks that cannot come about unless it holds just before.
    enables: Vec<usize>,
}

pub(crate) struct Landmarks(Vec<Landmark>);

impl Landmarks {
    pub(crate) fn new(
        relaxation: &Relaxation,
        world: &World<'_>,
        starts: &[Vec<u64>],
        meter: &Meter,
    ) -> Landmarks {
        let mut sources = vec![None; relaxation.fact_count()];
        for &(fact, source) in &relaxation.sources {
            sources[fact as usize] =
                matches!(source, Source::Is(_) | Source::Both(_)).then_some(source);
        }
        let mut goals: Vec<_> =
            relaxation.goals().filter(|&fact| sources[fact as usize].is_some()).collect();
        goals.sort_unstable();
        let initial = relaxation
            .sources
            .iter()
            .filter(|(_, source)| starts.iter().any(|own| source.holds(world, own)));
        let facts = common_facts(relaxation, initial.map(|(fact, _)| *fact), &sources, meter)
            .unwrap_or(goals.clone());
        let landmark = |fact: &u32| {
            Some(Landmark {
                source: sources[*fact as usize]?,
                is_goal: goals.binary_search(fact).is_ok(),
                enables: Vec::new(),
            })
        };
        let mut landmarks: Vec<_> = facts.iter().filter_map(landmark).collect();
        for (later, &fact) in facts.iter().enumerate() {
            let Some((&first, others)) = relaxation.given_by.get(fact).split_first() else {
                continue;
            };
            let shared = relaxation.needs.get(first).iter();
            let shared = shared
                .filter(|need| others.iter().all(|&id| relaxation.needs.get(id).contains(need)));
            for earlier in shared.filter_map(|need| facts.binary_search(need).ok()) {
                landmarks[earlier].enables.push(later);
            }
        }
        Landmarks(landmarks)
    }

    /// Of a set of landmarks.
    pub(crate) fn words(&self) -> usize {
        self.0.len().div_ceil(64)
    }

    /// Adds the landmarks of a state to those that its path has met.
    pub(crate) fn estimate(
        &self,
        world: &World<'_>,
        state: &[u64],
        met: &mut [u64],
        meter: &Meter,
    ) -> u32 {
        meter.add(10 * self.0.len() as u64);
        for (index, landmark) in self.0.iter().enumerate() {
            met[index / 64] |= u64::from(landmark.source.holds(world, state)) << (index % 64);
        }
        let is_met = |index: usize| met[index / 64] >> (index % 64) & 1 == 1;
        let is_ahead = |(index, own): &(usize, &Landmark)| {
            let is_wanted = || own.is_goal || own.enables.iter().any(|&later| !is_met(later));
            !is_met(*index) || !own.source.holds(world, state) && is_wanted()
        };
        self.0.iter().enumerate().filter(is_ahead).count() as u32
    }
}

/// The facts with a source that lie on every relaxed way to the goal, ascending.
fn common_facts(
    relaxation: &Relaxation,
    initial: impl Iterator<Item = u32>,
    sources: &[Option<Source>],
    meter: &Meter,
) -> Option<Vec<u32>> {
    let own = |fact: u32| sources[fact as usize].map(|_| fact);
    let mut labels: Vec<Option<Vec<u32>>> = vec![None; relaxation.fact_count()];
    let (mut pending, mut is_pending) = (VecDeque::new(), vec![false; relaxation.operators.len()]);
    let mut changed: Vec<_> = initial.collect();
    changed.iter().for_each(|&fact| labels[fact as usize] = Some(own(fact).into_iter().collect()));
    let (mut effort, mut union) = (0, Vec::new());
    loop {
        let rules = changed.drain(..).flat_map(|fact| relaxation.needed_by.get(fact));
        pending.extend(rules.filter(|&&id| !std::mem::replace(&mut is_pending[id as usize], true)));
        let Some(id) = pending.pop_front().filter(|_| effort < EFFORT) else { break };
        is_pending[id as usize] = false;
        let needs = relaxation.needs.get(id).iter().map(|&fact| &labels[fact as usize]);
        if needs.clone().any(Option::is_none) {
            continue;
        }
        union.clear();
        union.extend(needs.flatten().flatten());
        union.sort_unstable();
        union.dedup();
        for &fact in relaxation.gives.get(id) {
            effort += 4 + union.len() as u64;
            match &mut labels[fact as usize] {
                Some(label) => {
                    let size = label.len();
                    label.retain(|member| *member == fact || union.binary_search(member).is_ok());
                    changed.extend((label.len() < size).then_some(fact));
                }
                empty => {
                    let label = empty.insert(union.clone());
                    if let (Some(_), Err(place)) = (own(fact), label.binary_search(&fact)) {
                        label.insert(place, fact);
                    }
                    changed.push(fact);
                }
            }
        }
    }
    meter.add(15 * effort);
    labels[relaxation.goal as usize].take().filter(|_| effort < EFFORT)
}
