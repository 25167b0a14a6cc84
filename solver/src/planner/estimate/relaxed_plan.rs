//! The steps of a plan for the relaxation (Hoffmann and Nebel 2001), with each fact taken from the
//! rule whose needs sum to the least (Keyder and Geffner 2008). It may overestimate.

use super::queue::Queue;
use super::relaxation::{Relaxation, Source, UNREACHED};
use crate::meter::Meter;
use crate::planner::compile::operator::Operator;
use crate::planner::compile::world::World;
use madpkg_cplus::ConstantId;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// Work for each rule that gets one of its needs.
const VISIT: u64 = 4;
/// Sums are cut off here, since they can double with every step.
const HIGHEST: u32 = 1 << 28;
/// What each later goal of an agenda adds to the estimate.
const LATER_GOAL: u32 = 1 << 10;
const NO_RULE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Progress {
    missing: u32,
    /// Its own step, and the costs of the needs that are met.
    cost: u32,
}

/// One of many ways to decide between rules that are about as good. The first takes them as they come.
#[derive(Clone, Copy)]
pub(crate) struct Shuffle(pub u32);

impl Shuffle {
    fn is_on(self) -> bool {
        self.0 > 0
    }

    /// What the step of a rule counts for when supporters are chosen.
    fn weight(self, rule: u32) -> u32 {
        if self.is_on() { 1 + (self.rank(rule) >> 8) as u32 % (2 + self.0 % 3 * 3) } else { 1 }
    }

    pub(crate) fn rank(self, number: u32) -> u64 {
        if self.is_on() { FxBuildHasher.hash_one([self.0, number, self.0]) } else { number.into() }
    }
}

pub(crate) struct RelaxedPlan<'a> {
    pub shuffle: Shuffle,
    relaxation: &'a Relaxation,
    /// The plan is for the first of these facts that does not hold. By default that is the whole goal.
    agenda: Vec<u32>,
    fresh: Vec<Progress>,
    rules: Vec<Progress>,
    costs: Vec<u32>,
    supporters: Vec<u32>,
    queue: Queue,
    /// For each fact, its variable if it is a value of one.
    variables: Vec<Option<ConstantId>>,
    /// The variables whose present values the last plan needs, and the operator if only one does.
    users: FxHashMap<ConstantId, Option<u32>>,
    /// The operators with which the last plan could begin, in order.
    pub preferred: Vec<u32>,
}

impl<'a> RelaxedPlan<'a> {
    pub(crate) fn new(relaxation: &'a Relaxation, shuffle: Shuffle) -> Self {
        let progress = |(id, steps): (u32, u32)| Progress {
            missing: relaxation.needs.get(id).len() as u32,
            cost: steps * shuffle.weight(id),
        };
        let fresh: Vec<_> = (0..).zip(relaxation.steps()).map(progress).collect();
        let (costs, supporters) =
            (vec![0; relaxation.fact_count()], vec![0; relaxation.fact_count()]);
        let mut variables = vec![None; relaxation.fact_count()];
        for &(fact, source) in &relaxation.sources {
            if let Source::Is(atom) = source {
                variables[fact as usize] = Some(atom.constant);
            }
        }
        let (queue, users, preferred) = Default::default();
        RelaxedPlan {
            shuffle,
            relaxation,
            agenda: vec![relaxation.goal],
            rules: fresh.clone(),
            fresh,
            costs,
            supporters,
            queue,
            variables,
            users,
            preferred,
        }
    }

    /// Goes after these goals one at a time, if there are any.
    pub(crate) fn follow(&mut self, agenda: Vec<u32>) {
        if !agenda.is_empty() {
            self.agenda = agenda;
        }
    }

    pub(crate) fn is_serial(&self) -> bool {
        self.agenda.len() > 1
    }

    /// `None` if not even the relaxation has a plan.
    pub(crate) fn estimate(
        &mut self,
        world: &World<'_>,
        state: &[u64],
        meter: &Meter,
    ) -> Option<u32> {
        let relaxation = self.relaxation;
        meter.add((self.rules.len() / 2 + 6 * relaxation.sources.len()) as u64);
        self.rules.copy_from_slice(&self.fresh);
        self.costs.fill(UNREACHED);
        self.queue.clear();
        for fact in relaxation.facts_of(world, state) {
            (self.costs[fact as usize], self.supporters[fact as usize]) = (0, NO_RULE);
            self.queue.push(0, fact);
        }
        let mut next = 0;
        loop {
            match self.costs[self.agenda[next] as usize] {
                UNREACHED => {}
                0 if next + 1 < self.agenda.len() => {
                    next += 1;
                    continue;
                }
                _ => break,
            }
            let (cost, fact) = self.queue.pop()?;
            if cost > self.costs[fact as usize] {
                continue;
            }
            meter.add(VISIT * (2 + relaxation.needed_by.get(fact).len() as u64));
            for &id in relaxation.needed_by.get(fact) {
                let rule = &mut self.rules[id as usize];
                *rule =
                    Progress { missing: rule.missing - 1, cost: (rule.cost + cost).min(HIGHEST) };
                if rule.missing == 0 {
                    for &given in relaxation.gives.get(id) {
                        if rule.cost < self.costs[given as usize] {
                            (self.costs[given as usize], self.supporters[given as usize]) =
                                (rule.cost, id);
                            self.queue.push(rule.cost, given);
                        }
                    }
                }
            }
        }
        let later = (self.agenda.len() - 1 - next) as u32;
        Some(later.saturating_mul(LATER_GOAL).saturating_add(self.extract(self.agenda[next])))
    }

    /// Whether an operator may take away a value that the rest of the last plan needs, as a truck
    /// does that leaves before it is loaded.
    pub(crate) fn may_spoil(&self, id: u32, operator: &Operator) -> bool {
        let changed = operator.effects.iter().filter_map(|law| law.head.atom());
        changed.filter_map(|atom| self.users.get(&atom.constant)).any(|user| *user != Some(id))
    }

    fn extract(&mut self, goal: u32) -> u32 {
        let (relaxation, mut steps) = (self.relaxation, 0);
        self.preferred.clear();
        self.users.clear();
        // Each fact with the operator that needs it.
        let mut pending = vec![(goal, None)];
        while let Some((fact, user)) = pending.pop() {
            let id = self.supporters[fact as usize];
            if id == NO_RULE {
                let Some(variable) = self.variables[fact as usize] else { continue };
                let known = self.users.entry(variable).or_insert(user);
                *known = known.filter(|_| *known == user);
            // A rule that has fired misses nothing, so its count is free to mark it as taken.
            } else if std::mem::replace(&mut self.rules[id as usize].missing, 1) == 0 {
                let operator = relaxation.operators[id as usize];
                // What else it gives as cheaply as any rule needs no other.
                for &given in relaxation.gives.get(id).iter().filter(|_| operator.is_some()) {
                    if self.costs[given as usize] == self.rules[id as usize].cost {
                        self.supporters[given as usize] = id;
                    }
                }
                pending
                    .extend(relaxation.needs.get(id).iter().map(|&need| (need, operator.or(user))));
                steps += u32::from(operator.is_some());
                self.preferred.extend(
                    operator
                        .filter(|_| self.rules[id as usize].cost == self.fresh[id as usize].cost),
                );
            }
        }
        self.preferred.sort_unstable();
        steps
    }
}
