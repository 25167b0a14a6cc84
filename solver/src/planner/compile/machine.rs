//! The next state, by the exact laws.
//!
//! Variables get their values group by group, each after those that it depends on. A variable has
//! the value that a law forces, or else one that a default allows, which is what completion says.
//! Only the groups that the event touches, directly or through a change, are looked at, and only
//! the constraints that read a change: the others were satisfied by the state before.

use super::model::{Head, Law, Link};
use super::operator::Operator;
use super::world::{Shape, World};
use crate::encode::rule::Side;
use madpkg_cplus::{Atom, ConstantId, Formula, Kind, Node};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Work for each formula that is evaluated.
const EVALUATING: u64 = 6;

#[derive(Default)]
pub(crate) struct Machine {
    before: Vec<u64>,
    after: Vec<u64>,
    /// For each node, twice the round in which it was last evaluated, plus its value.
    known: Vec<u64>,
    round: u64,
    /// The common constraints that the state breaks if nothing changes, and the common costs.
    due: Vec<u32>,
    /// The common laws that are not static, and neither give a variable its value.
    watched: Option<Vec<u32>>,
    groups: BinaryHeap<Reverse<u32>>,
    constraints: Vec<u32>,
    /// The links that read a change. A new circle runs through one of them.
    links: Vec<u32>,
    /// Some event had several outcomes, of which only one was taken.
    pub has_guessed: bool,
    evaluations: u64,
}

impl Machine {
    /// Starts from a state, which must satisfy the static laws.
    pub(crate) fn load(&mut self, world: &World<'_>, state: &[u64]) {
        for own in [&mut self.before, &mut self.after] {
            own.clear();
            own.extend_from_slice(state);
        }
        self.forget(world);
        let watched = self.watched.take().unwrap_or_else(|| {
            let laws = (0..).zip(&world.common);
            laws.filter(|(_, law)| !law.is_static && law.head.atom().is_none())
                .map(|(id, _)| id)
                .collect()
        });
        self.due.clear();
        for &id in &watched {
            if self.holds(world, world.common[id as usize].body) {
                self.due.push(id);
            }
        }
        self.watched = Some(watched);
    }

    fn forget(&mut self, world: &World<'_>) {
        self.round += 1;
        self.known.resize(world.model.formulas.node_count(), 0);
    }

    /// The work done since this was last asked.
    pub(crate) fn take_work(&mut self) -> u64 {
        EVALUATING * std::mem::take(&mut self.evaluations)
    }

    /// Of the state that is loaded. Until a step is made, that is the next state too.
    pub(crate) fn holds(&mut self, world: &World<'_>, formula: Formula) -> bool {
        self.evaluations += 1;
        let truth = match world.model.formulas.node(formula) {
            Node::True => true,
            Node::Atom(timed) if timed.side == Side::Before => world.has(&self.before, timed.atom),
            Node::Atom(timed) => world.has(&self.after, timed.atom),
            _ if self.known[formula.index()] >> 1 == self.round => {
                self.known[formula.index()] & 1 == 1
            }
            node => {
                let truth = match node {
                    Node::And(parts) => parts.iter().all(|&part| self.holds(world, part)),
                    Node::Iff(a, b) => self.holds(world, a) == self.holds(world, b),
                    Node::True | Node::Atom(_) => true,
                };
                self.known[formula.index()] = self.round << 1 | u64::from(truth);
                truth
            }
        };
        truth != formula.is_negated()
    }

    pub(crate) fn is_applicable(&mut self, world: &World<'_>, operator: &Operator) -> bool {
        self.evaluations += 1;
        operator.needs.iter().all(|&atom| world.has(&self.before, atom))
            && (operator.condition == Formula::TRUE || self.holds(world, operator.condition))
    }

    /// The state after the last step that succeeded.
    pub(crate) fn next(&self) -> &[u64] {
        &self.after
    }

    /// Applies an applicable operator to the loaded state, and returns the cost, if it can be done.
    pub(crate) fn step(&mut self, world: &World<'_>, operator: &Operator) -> Option<u64> {
        self.after.copy_from_slice(&self.before);
        self.forget(world);
        self.evaluations += 8 + 6 * operator.effects.len() as u64;
        self.constraints.clone_from(&self.due);
        self.groups.clear();
        self.links.clear();
        let touched = operator.effects.iter().filter_map(|law| law.head.atom());
        let ranks = touched.map(|atom| world.ranks[atom.constant.index()]);
        self.groups.extend(ranks.chain(world.restless.iter().copied()).map(Reverse));
        let mut done = None;
        while let Some(Reverse(rank)) = self.groups.pop() {
            if done < Some(rank) {
                done = Some(rank);
                self.settle(world, operator, rank)?;
            }
        }
        let mut cost = operator.cost;
        while let Some(id) = self.constraints.pop() {
            let law = world.common[id as usize];
            match law.head {
                _ if operator.overrides.binary_search(&id).is_ok() => {}
                Head::Costs(amount) => cost = cost.saturating_add(amount),
                _ if self.holds(world, law.body) => return None,
                _ => {}
            }
        }
        for &(formula, amount) in &operator.surcharges {
            cost = cost.saturating_add(if self.holds(world, formula) { amount } else { 0 });
        }
        let links = std::mem::take(&mut self.links);
        let is_allowed = self.holds(world, operator.check)
            && !links.iter().any(|&id| self.is_on_circle(world, world.model.links[id as usize]));
        self.links = links;
        is_allowed.then_some(cost)
    }

    /// Whether a link is there, and others lead back from its end to its start.
    pub(crate) fn is_on_circle(&mut self, world: &World<'_>, link: Link) -> bool {
        if !self.holds(world, link.formula) {
            return false;
        }
        let (links, mut pending, mut seen) =
            (&world.model.links, vec![link.to], FxHashSet::default());
        while let Some(node) = pending.pop() {
            if node == link.from {
                return true;
            }
            let later = &links[links.partition_point(|own| own.from < node)..];
            for next in later.iter().take_while(|own| own.from == node) {
                if self.holds(world, next.formula) && seen.insert(next.to) {
                    pending.push(next.to);
                }
            }
        }
        false
    }

    fn settle(&mut self, world: &World<'_>, operator: &Operator, rank: u32) -> Option<()> {
        let (members, shape) = (world.groups.get(rank), world.shapes[rank as usize]);
        if shape != Shape::Single {
            self.iterate(world, operator, members);
        }
        for &constant in members {
            let value = self.value(world, operator, constant).ok()?;
            if shape != Shape::Single && value != world.get(&self.after, constant) {
                return None;
            }
            let old = world.get(&self.before, constant);
            if value != old {
                world.set(&mut self.after, Atom { constant, value });
                for value in [old, value] {
                    let fact = world.fact(Atom { constant, value });
                    self.links.extend(world.link_readers.get(fact));
                    for &id in world.readers.get(fact) {
                        match world.common[id as usize].head.atom() {
                            Some(head) => {
                                self.groups.push(Reverse(world.ranks[head.constant.index()]))
                            }
                            None => self.constraints.push(id),
                        }
                    }
                }
            }
        }
        Some(())
    }

    /// Looks for values of a circle that its laws reproduce. Determined fluents start from their
    /// defaults, so a founded group, whose laws are monotone, ends in its least fixpoint.
    fn iterate(&mut self, world: &World<'_>, operator: &Operator, members: &[ConstantId]) {
        for &member in
            members.iter().filter(|&&own| world.model.theory.constant(own).kind != Kind::Simple)
        {
            for &id in world.causes.get(member.0) {
                if let Head::Allows(atom) = world.common[id as usize].head {
                    world.set(&mut self.after, atom);
                }
            }
        }
        self.forget(world);
        for _ in 0..=members.len() {
            let mut has_changed = false;
            for &constant in members {
                let value = match self.value(world, operator, constant) {
                    Ok(value) | Err(Some(value)) => value,
                    Err(None) => continue,
                };
                if value != world.get(&self.after, constant) {
                    world.set(&mut self.after, Atom { constant, value });
                    self.forget(world);
                    has_changed = true;
                }
            }
            if !has_changed {
                return;
            }
        }
    }

    /// The value that the laws give a variable. The error has one of several that they force.
    fn value(
        &mut self,
        world: &World<'_>,
        operator: &Operator,
        variable: ConstantId,
    ) -> Result<u32, Option<u32>> {
        let key = |constant: ConstantId| Some((world.ranks[constant.index()], constant));
        let key_of = |law: &Law| key(law.head.atom()?.constant);
        let own = &operator.effects
            [operator.effects.partition_point(|law| key_of(law) < key(variable))..];
        let own = own.iter().take_while(|law| key_of(law) == key(variable));
        let common = world.causes.get(variable.0).iter();
        let common = common.filter(|id| operator.overrides.binary_search(id).is_err());
        let mut allowed = world.is_inertial(variable).then(|| world.get(&self.before, variable));
        let (mut forced, mut has_choice) = (None, false);
        for law in own.chain(common.map(|&id| &world.common[id as usize])) {
            match law.head {
                Head::Forces(atom) if forced != Some(atom.value) && self.holds(world, law.body) => {
                    if let Some(other) = forced.replace(atom.value) {
                        return Err(Some(other));
                    }
                }
                Head::Allows(atom)
                    if allowed != Some(atom.value) && self.holds(world, law.body) =>
                {
                    // The news is the better guess: an effect that may happen, rather than inertia.
                    has_choice |= allowed.replace(atom.value).is_some();
                }
                _ => {}
            }
        }
        self.has_guessed |= has_choice && forced.is_none();
        forced.or(allowed).ok_or(None)
    }
}
