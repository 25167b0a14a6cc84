//! A plan that can be changed and run again: to drop actions, and to do several at once.

use super::compile::events::Deeds;
use super::compile::machine::Machine;
use super::compile::operator::Operator;
use super::compile::world::World;
use crate::answer::History;
use crate::meter::Meter;
use madpkg_cplus::{Atom, Lengths};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// An event, with its operator unless it is impossible.
#[derive(Clone)]
struct Event {
    choices: Rc<[Atom]>,
    operator: Option<Rc<Operator>>,
}

/// A step, with where it leads.
#[derive(Clone)]
struct Step {
    event: Event,
    cost: u64,
    state: Vec<u64>,
}

/// What may change when an action is dropped.
#[derive(Clone, Copy)]
pub(super) struct Freedom {
    /// Later actions that can no longer be executed are dropped too.
    pub cascades: bool,
    /// A step that is left empty goes, as long as the length stays within these.
    pub lengths: Lengths,
    pub may_cost_more: bool,
}

pub(super) struct Plan<'s, 'a> {
    world: &'s mut World<'a>,
    deeds: &'s Deeds,
    meter: &'s Meter,
    machine: Machine,
    events: FxHashMap<Rc<[Atom]>, Event>,
    start: Vec<u64>,
    steps: Vec<Step>,
}

impl<'s, 'a> Plan<'s, 'a> {
    /// `None` if the machine does not reach the goal by these events.
    pub(super) fn new(
        world: &'s mut World<'a>,
        deeds: &'s Deeds,
        meter: &'s Meter,
        start: Vec<u64>,
        events: &[Vec<Atom>],
    ) -> Option<Self> {
        let (machine, known, steps) = Default::default();
        let mut plan = Plan { world, deeds, meter, machine, events: known, start, steps };
        for choices in events {
            let (event, state) = (plan.event(choices), plan.before(plan.steps.len()).to_vec());
            let step = plan.run(&state, &event)?;
            plan.steps.push(step);
        }
        let end = plan.before(events.len()).to_vec();
        plan.is_goal(&end).then_some(plan)
    }

    pub(super) fn len(&self) -> u32 {
        self.steps.len() as u32
    }

    /// Waits at the end until the least length is reached. Says whether this is then a plan of
    /// one of the lengths.
    pub(super) fn fit(&mut self, lengths: Lengths) -> bool {
        let (rest, mut end) = (self.event(&[]), self.before(self.steps.len()).to_vec());
        while self.len() < lengths.min {
            let Some(step) = self.run(&end, &rest) else { return false };
            end.clone_from(&step.state);
            self.steps.push(step);
        }
        lengths.reaches(self.len()) && self.is_goal(&end)
    }

    pub(super) fn cost(&self) -> u64 {
        self.steps.iter().map(|step| step.cost).fold(0, u64::saturating_add)
    }

    /// Whether every failure that the machine has reported is certain.
    pub(super) fn is_certain(&self) -> bool {
        self.world.is_exact() && !self.machine.has_guessed
    }

    pub(super) fn history(&self) -> History {
        let event = |at: usize| self.steps.get(at).map_or(&[][..], |step| &step.event.choices);
        History {
            steps: (0..=self.steps.len())
                .map(|at| self.world.unpack(self.before(at), event(at)))
                .collect(),
        }
    }

    pub(super) fn passes_through(&self, history: &History) -> bool {
        self.steps
            .iter()
            .zip(&history.steps[1..])
            .all(|(step, values)| step.state == self.world.pack(values))
    }

    fn before(&self, at: usize) -> &[u64] {
        at.checked_sub(1).map_or(&self.start, |earlier| &self.steps[earlier].state)
    }

    fn event(&mut self, choices: &[Atom]) -> Event {
        if let Some(known) = self.events.get(choices) {
            return known.clone();
        }
        let operator = self.world.operator(choices, self.meter).map(Rc::new);
        let event = Event { choices: choices.into(), operator };
        self.events.insert(event.choices.clone(), event.clone());
        event
    }

    fn without(&mut self, event: &Event, deed: &[Atom]) -> Event {
        let rest: Vec<_> =
            event.choices.iter().copied().filter(|own| !deed.contains(own)).collect();
        self.event(&rest)
    }

    /// `None` if the two give one choice different values.
    fn with(&mut self, event: &Event, deed: &[Atom]) -> Option<Event> {
        let mut all = [&event.choices, deed].concat();
        all.sort_unstable();
        all.windows(2).all(|pair| pair[0].constant != pair[1].constant).then(|| self.event(&all))
    }

    fn run(&mut self, state: &[u64], event: &Event) -> Option<Step> {
        self.meter.add(60 + self.machine.take_work());
        let operator = event
            .operator
            .as_ref()
            .filter(|own| own.needs.iter().all(|&atom| self.world.has(state, atom)))?;
        self.machine.load(self.world, state);
        let cost = self
            .machine
            .is_applicable(self.world, operator)
            .then(|| self.machine.step(self.world, operator))??;
        Some(Step { event: event.clone(), cost, state: self.machine.next().to_vec() })
    }

    fn is_goal(&mut self, state: &[u64]) -> bool {
        self.machine.load(self.world, state);
        self.machine.holds(self.world, self.world.model.goal)
    }

    /// Drops actions until none can go, or the meter is past `most_work`. Says whether none can.
    /// Steps with fewer than `fewest` deeds are known to need them.
    pub(super) fn prune(&mut self, freedom: Freedom, fewest: usize, most_work: u64) -> bool {
        let mut has_dropped = true;
        while std::mem::take(&mut has_dropped) {
            // From the end, since a later action may be all that needs an earlier one.
            for at in (0..self.steps.len()).rev() {
                let Some(step) = self.steps.get(at) else { continue };
                let deeds = self.deeds.split(&step.event.choices);
                for deed in deeds.iter().filter(|_| deeds.len() >= fewest) {
                    if self.meter.done() > most_work || self.meter.is_over() {
                        return false;
                    }
                    let is_there = self
                        .steps
                        .get(at)
                        .is_some_and(|step| step.event.choices.contains(&deed[0]));
                    has_dropped |= is_there && self.drop(at, deed, freedom);
                }
            }
        }
        true
    }

    /// Greedy action elimination (Nakhost and Müller 2010), for one deed.
    fn drop(&mut self, first: usize, deed: &[Atom], freedom: Freedom) -> bool {
        let (mut state, mut new) = (self.before(first).to_vec(), Vec::new());
        let (mut end, mut length) = (first, self.len());
        while end < self.steps.len() && (end == first || state != self.before(end)) {
            let old = self.steps[end].event.clone();
            let event = if end == first { self.without(&old, deed) } else { old };
            let may_go = length > freedom.lengths.min;
            let step = match self.run(&state, &event) {
                None if freedom.cascades && end > first => self.run_what_can(&state, &event),
                step => step,
            };
            match step {
                Some(step) if !may_go || step.state != state => {
                    state.clone_from(&step.state);
                    new.push(step);
                }
                None if !may_go || !(freedom.cascades || event.choices.is_empty()) => return false,
                _ => length -= 1,
            }
            end += 1;
        }
        let cost = |steps: &[Step]| steps.iter().map(|step| u128::from(step.cost)).sum::<u128>();
        let is_plan = state == self.before(end) || self.is_goal(&state);
        let is_kept =
            is_plan && (freedom.may_cost_more || cost(&new) <= cost(&self.steps[first..end]));
        if is_kept {
            self.steps.splice(first..end, new);
        }
        is_kept
    }

    /// Runs an event without the deeds that keep it from being executed.
    fn run_what_can(&mut self, state: &[u64], event: &Event) -> Option<Step> {
        let deeds = self.deeds.split(&event.choices);
        let mut failing = Vec::new();
        for deed in &deeds {
            let mut runs_alone = || {
                let alone = self.event(deed);
                self.run(state, &alone).is_some()
            };
            if deeds.len() == 1 || !runs_alone() {
                failing.extend(deed);
            }
        }
        let kept = self.without(event, &failing);
        self.run(state, &kept)
    }

    /// Moves each deed to earlier steps for as long as that leads to the same state, and drops
    /// the steps that this empties.
    pub(super) fn pack(&mut self, shortest: u32, most_work: u64) {
        let mut at = 1;
        while at < self.steps.len() && !self.meter.is_over() {
            let length = self.steps.len();
            for deed in self.deeds.split(&self.steps[at].event.choices) {
                let mut from = at.min(self.steps.len() - 1);
                let furthest =
                    if self.meter.done() > most_work { from.saturating_sub(1) } else { 0 };
                while from > furthest && self.advance(from, &deed, shortest) {
                    from -= 1;
                }
            }
            at += usize::from(self.steps.len() == length);
        }
    }

    /// Moves a deed to the step before, if the two steps then end in the same state.
    fn advance(&mut self, from: usize, deed: &[Atom], shortest: u32) -> bool {
        let [earlier, later] = [from - 1, from].map(|at| self.steps[at].event.clone());
        let state = self.before(from - 1).to_vec();
        let first = self.with(&earlier, deed).filter(|_| later.choices.contains(&deed[0]));
        let Some(first) = first.and_then(|event| self.run(&state, &event)) else { return false };
        let rest = self.without(&later, deed);
        if rest.choices.is_empty() && first.state == self.steps[from].state && self.len() > shortest
        {
            self.steps.splice(from - 1..=from, [first]);
            return true;
        }
        let second =
            self.run(&first.state, &rest).filter(|step| step.state == self.steps[from].state);
        second.map(|second| self.steps.splice(from - 1..=from, [first, second])).is_some()
    }
}
