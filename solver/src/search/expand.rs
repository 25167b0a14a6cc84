//! The successors of many states at once.
//!
//! Each lane of the propagator gets a state and some decisions. Propagation ends a lane in a
//! conflict, in a complete transition, or with variables open. An open lane is split: one child
//! for each variable that could be the *first* true one, and one in which none is. The children
//! cover all cases and no case twice, so this is exact for concurrency and nondeterminism. Actions
//! are split first, after which the next state usually follows.

use crate::answer::Halt;
use crate::encode::propagate::{LANES, Lanes, Propagator, VISIT, for_each_bit};
use crate::encode::rule::{Side, Timed};
use crate::encode::{System, Template};
use crate::meter::Meter;
use crate::sat::Lit;
use madpkg_cplus::{Atom, Kind};
use smallvec::SmallVec;

/// Work for each lane.
const LANE: u64 = 40;
/// The most decisions that may wait at one time.
const BACKLOG: usize = 1 << 21;

/// Of the choices before `cursor`, those in `chosen` are true and the others false.
struct Branch {
    source: u32,
    cursor: u32,
    chosen: SmallVec<[u32; 4]>,
}

pub(super) struct Expander<'a> {
    system: &'a System<'a>,
    pub propagator: Propagator<'a>,
    /// The literals to split on: those of actions, and then those of the next state.
    choices: Vec<Lit>,
    action_choices: usize,
    waiting: Vec<Branch>,
    backlog: usize,
    batch: Vec<Branch>,
    scratch: Vec<Lanes>,
    /// For each lane its true and its open choices, ascending, with whether each is true.
    undecided: Vec<Vec<(u32, bool)>>,
    /// For each lane that is complete, the true places of its event and the bits of its state.
    events: Vec<Vec<u32>>,
    targets: Vec<u64>,
    words: usize,
}

impl<'a> Expander<'a> {
    pub(super) fn new(system: &'a System<'a>, template: &'a Template, words: usize) -> Self {
        let (theory, layout) = (system.theory, &system.layout);
        let mut choices = Vec::new();
        for constant in theory.constant_ids().filter(|&c| theory.constant(c).kind == Kind::Action) {
            // The value that is left when all others are false needs no choice of its own.
            let domain = &theory.constant(constant).domain;
            let rest = domain.iter().position(|value| value.is_idle()).unwrap_or(0) as u32;
            let values = (0..domain.len() as u32).filter(|&value| value != rest);
            choices.extend(values.map(|value| {
                layout.literal(theory, Timed { side: Side::Before, atom: Atom { constant, value } })
            }));
        }
        let action_choices = choices.len();
        choices.extend(layout.after().map(Lit::of));
        Expander {
            system,
            propagator: Propagator::new(&template.cnf, &template.circuit),
            scratch: vec![Lanes::NONE; choices.len() + 1],
            choices,
            action_choices,
            waiting: Vec::new(),
            backlog: 0,
            batch: Vec::new(),
            undecided: vec![Vec::new(); LANES],
            events: vec![Vec::new(); LANES],
            targets: vec![0; LANES * words],
            words,
        }
    }

    /// Runs one batch, fed by waiting branches and then by `sources`. Returns the lanes that hold
    /// a complete transition, or `None` when there is nothing left to do.
    pub(super) fn advance<'s>(
        &mut self,
        sources: &mut impl Iterator<Item = u32>,
        state: impl Fn(u32) -> &'s [u64],
        given: &[Lit],
        meter: &Meter,
    ) -> Result<Option<Lanes>, Halt> {
        meter.check()?;
        self.batch.clear();
        self.batch.extend(self.waiting.drain(self.waiting.len().saturating_sub(LANES)..));
        self.backlog -= self.batch.iter().map(|branch| 1 + branch.chosen.len() / 4).sum::<usize>();
        let room = LANES - self.batch.len();
        self.batch.extend(sources.take(room).map(|source| Branch {
            source,
            cursor: 0,
            chosen: SmallVec::new(),
        }));
        if self.batch.is_empty() {
            return Ok(None);
        }
        self.propagator.reset(self.batch.len());
        self.load(state, given);
        self.propagator.propagate();
        let (actions, all) = (self.action_choices, self.choices.len());
        let open_actions = self.split(self.propagator.live(), actions)?;
        let open_states = self.split(self.propagator.live() & !open_actions, all)?;
        let complete = self.propagator.live() & !open_actions & !open_states;
        self.read(complete);
        meter.add(
            VISIT * (std::mem::take(&mut self.propagator.visits) + 4 * all as u64)
                + LANE * self.batch.len() as u64,
        );
        Ok(Some(complete))
    }

    fn load<'s>(&mut self, state: impl Fn(u32) -> &'s [u64], given: &[Lit]) {
        let (all, before) = (self.propagator.live(), self.system.layout.before());
        self.scratch.fill(Lanes::NONE);
        for (lane, branch) in self.batch.iter().enumerate() {
            for_each_bit(state(branch.source), |place| self.scratch[place].insert(lane));
        }
        for (variable, &lanes) in before.zip(&self.scratch) {
            self.propagator.assume(Lit::of(variable), lanes);
            self.propagator.assume(!Lit::of(variable), !lanes);
        }
        given.iter().for_each(|&literal| self.propagator.assume(literal, all));

        let mut chosen =
            vec![
                Lanes::NONE;
                self.batch.iter().map(|branch| branch.cursor as usize).max().unwrap_or(0)
            ];
        self.scratch.fill(Lanes::NONE);
        for (lane, branch) in self.batch.iter().enumerate() {
            self.scratch[branch.cursor as usize].insert(lane);
            branch.chosen.iter().for_each(|&choice| chosen[choice as usize].insert(lane));
        }
        let mut decided = Lanes::NONE;
        for (choice, lanes) in chosen.into_iter().enumerate().rev() {
            decided |= self.scratch[choice + 1];
            self.propagator.assume(self.choices[choice], lanes);
            self.propagator.assume(!self.choices[choice], decided & !lanes);
        }
    }

    /// Splits the lanes that have an open choice before `end`, and returns them.
    fn split(&mut self, among: Lanes, end: usize) -> Result<Lanes, Halt> {
        let choices = &self.choices[..end];
        let open = among
            & choices
                .iter()
                .fold(Lanes::NONE, |open, &choice| open | self.propagator.unassigned(choice));
        if open.is_empty() {
            return Ok(open);
        }
        open.for_each(|lane| self.undecided[lane].clear());
        for (index, &choice) in (0..).zip(choices) {
            let holds = self.propagator.truth(choice);
            (open & !self.propagator.truth(!choice))
                .for_each(|lane| self.undecided[lane].push((index, holds.contains(lane))));
        }
        open.for_each(|lane| {
            let (source, mut chosen) = (self.batch[lane].source, SmallVec::<[u32; 4]>::new());
            self.propagator.visits += 8 * self.undecided[lane].len() as u64;
            for &(index, holds) in &self.undecided[lane] {
                if holds {
                    chosen.push(index);
                } else if self.backlog < BACKLOG {
                    self.backlog += 1 + (chosen.len() + 1) / 4;
                    self.waiting.push(Branch {
                        source,
                        cursor: index + 1,
                        chosen: chosen.iter().copied().chain([index]).collect(),
                    });
                }
            }
            self.backlog += 1 + chosen.len() / 4;
            self.waiting.push(Branch { source, cursor: end as u32, chosen });
        });
        if self.backlog < BACKLOG {
            Ok(open)
        } else {
            Err(Halt::StandsAside("a state has too many successors"))
        }
    }

    fn read(&mut self, complete: Lanes) {
        let layout = &self.system.layout;
        self.targets.fill(0);
        complete.for_each(|lane| self.events[lane].clear());
        for (place, variable) in (0..).zip(layout.event()) {
            (complete & self.propagator.truth(Lit::of(variable)))
                .for_each(|lane| self.events[lane].push(place));
        }
        for (place, variable) in layout.after().enumerate() {
            let lanes = complete & self.propagator.truth(Lit::of(variable));
            lanes
                .for_each(|lane| self.targets[lane * self.words + place / 64] |= 1 << (place % 64));
        }
    }

    /// The source, the event and the target of a complete lane.
    pub(super) fn transition(&self, lane: usize) -> (u32, &[u32], &[u64]) {
        (
            self.batch[lane].source,
            &self.events[lane],
            &self.targets[lane * self.words..][..self.words],
        )
    }
}
