//! What propagation can tell of the states between the first and the last.
//!
//! Going forwards from the first state gives the values that are settled after t steps, and going
//! backwards from the goal gives those that are settled t steps before the end. Neither depends on
//! the length, and a length at which the two disagree about some state has no solution. For any
//! other length they are propagated against each other, which leaves a *corridor*: the part of
//! each step's clauses that is still open.
//!
//! No history is lost, since unit propagation derives only what follows from the clauses and the
//! query. None is gained, since a clause is left out only if a settled value satisfies it.

use super::unroll::Reduced;
use crate::encode::System;
use crate::encode::propagate::{Circuit, LANES, Lanes, Propagator, VISIT};
use crate::form::{Form, Probe};
use crate::meter::Meter;
use crate::sat::{Cnf, Lit};
use std::ops::Range;

/// Each step of a corridor takes a lane.
pub(super) const LONGEST: u32 = LANES as u32;

/// For each place of a state, its value if that is settled.
type Settled = Vec<Option<bool>>;

/// The states at each distance from one end.
struct Front {
    states: Vec<Settled>,
    /// All further states are as the last.
    is_steady: bool,
}

impl Front {
    fn at(&self, distance: usize) -> &Settled {
        assert!(self.is_steady || distance < self.states.len());
        &self.states[distance.min(self.states.len() - 1)]
    }

    fn push(&mut self, state: Settled) {
        self.is_steady |= self.states.last() == Some(&state);
        self.states.extend((!self.is_steady).then_some(state));
    }
}

pub(super) struct Corridor<'a> {
    system: &'a System<'a>,
    meter: &'a Meter,
    /// The clauses of a transition, with any that follow from them.
    cnf: &'a Cnf,
    propagator: Propagator<'a>,
    /// What the query asks of every transition.
    always: Vec<Lit>,
    forward: Front,
    backward: Front,
}

impl<'a> Corridor<'a> {
    /// `None` if propagation refutes the first state or the last.
    pub(super) fn new(
        system: &'a System<'a>,
        form: &Form,
        (cnf, circuit): (&'a Cnf, &'a Circuit),
        meter: &'a Meter,
    ) -> Option<Self> {
        // The last state is a state too (Giunchiglia et al. 2004, Proposition 7), so the clauses
        // of the first hold of it.
        let end = |probes: Vec<Probe>| {
            let given: Vec<_> = probes.iter().map(|probe| system.first.probes[probe]).collect();
            let values = system.first.consequences(&given)?;
            let settled = |own: &Lit| own.is_constant().then_some(*own == Lit::TRUE);
            let state = values[system.layout.after()].iter().map(settled).collect();
            Some(Front { states: vec![state], is_steady: false })
        };
        meter.add(4 * VISIT * system.first.cnf.literal_count() as u64);
        Some(Corridor {
            system,
            meter,
            cnf,
            forward: end(form.entering(0).collect())?,
            backward: end(form.last.iter().copied().map(Probe::of_state).collect())?,
            always: form.always.iter().map(|probe| system.step.probes[probe]).collect(),
            propagator: Propagator::new(cnf, circuit),
        })
    }

    /// Takes both fronts one step further. False if one of them cannot go on.
    pub(super) fn advance(&mut self) -> bool {
        if self.forward.is_steady && self.backward.is_steady {
            return true;
        }
        let (before, after) = (self.system.layout.before(), self.system.layout.after());
        self.start(2);
        for (lane, front, side) in [(0, &self.forward, &before), (1, &self.backward, &after)] {
            if let Some(state) = front.states.last().filter(|_| !front.is_steady) {
                assume(&mut self.propagator, side.clone(), state, Lanes::only(lane));
            }
        }
        if !self.settle(2) {
            return false;
        }
        self.forward.push(settled(&self.propagator, after, 0));
        self.backward.push(settled(&self.propagator, before, 1));
        true
    }

    /// Whether all greater lengths look as this one does.
    pub(super) fn is_steady_at(&self, length: u32) -> bool {
        let fronts = [&self.forward, &self.backward];
        fronts.iter().all(|front| front.is_steady)
            && length as usize >= fronts.iter().map(|front| front.states.len()).sum()
    }

    /// Whether the fronts agree about every state. They must have advanced this far.
    pub(super) fn fronts_meet(&self, length: u32) -> bool {
        let length = length as usize;
        (0..=length).rev().all(|step| {
            self.meter.add(self.system.layout.state_width as u64);
            let mut pairs = self.forward.at(step).iter().zip(self.backward.at(length - step));
            pairs.all(|(ours, theirs)| ours.is_none() || theirs.is_none() || ours == theirs)
        })
    }

    /// The open clauses of each step, or `None` if propagation refutes this length.
    pub(super) fn steps(&mut self, length: u32) -> Option<impl Iterator<Item = Reduced>> {
        assert!((1..=LONGEST).contains(&length));
        let length = length as usize;
        if !self.narrow(length) {
            return None;
        }
        let (cnf, propagator) = (self.cnf, &self.propagator);
        let mut open = vec![Vec::new(); length];
        for (index, clause) in (0u32..).zip(cnf.clauses()) {
            let satisfied =
                clause.iter().fold(Lanes::NONE, |all, &own| all | propagator.truth(own));
            (propagator.live() & !satisfied).for_each(|step| open[step].push(index));
        }
        self.meter.add(VISIT * (cnf.literal_count() + 2 * length * cnf.variables) as u64);
        Some(open.into_iter().enumerate().map(move |(step, clauses)| {
            let value = |own: Lit| match propagator.unassigned(own).contains(step) {
                true => own,
                false => propagator.truth(own).contains(step).into(),
            };
            let values: Vec<_> = (0..cnf.variables).map(Lit::of).map(value).collect();
            let mut rest = Cnf::new(cnf.variables);
            for index in clauses {
                let literals = cnf.clause(index as usize).iter().copied();
                rest.add_in_order(literals.filter(|own| !values[own.variable()].is_constant()));
            }
            Reduced { given: Vec::new(), values, cnf: rest }
        }))
    }

    /// Propagates through all steps at once, until each ends as the next begins.
    fn narrow(&mut self, length: usize) -> bool {
        let (before, after) = (self.system.layout.before(), self.system.layout.after());
        self.start(length);
        for state in 0..=length {
            for known in [self.forward.at(state), self.backward.at(length - state)] {
                if state < length {
                    assume(&mut self.propagator, before.clone(), known, Lanes::only(state));
                }
                if state > 0 {
                    assume(&mut self.propagator, after.clone(), known, Lanes::only(state - 1));
                }
            }
        }
        self.meter.add(VISIT * (4 * length * before.len()) as u64);
        while self.settle(length) {
            for (old, new) in before.clone().map(Lit::of).zip(after.clone().map(Lit::of)) {
                for (old, new) in [(old, new), (!old, !new)] {
                    self.propagator.assume(old, self.propagator.truth(new).one_up());
                    self.propagator.assume(new, self.propagator.truth(old).one_down());
                }
            }
            self.meter.add(VISIT * 4 * before.len() as u64);
            if self.propagator.is_at_rest() {
                return true;
            }
        }
        false
    }

    fn start(&mut self, lanes: usize) {
        self.propagator.reset(lanes);
        self.always.iter().for_each(|&own| self.propagator.assume(own, Lanes::first(lanes)));
    }

    /// Propagates, and says whether all these lanes are free of conflict.
    fn settle(&mut self, lanes: usize) -> bool {
        self.propagator.propagate();
        self.meter.add(VISIT * std::mem::take(&mut self.propagator.visits));
        self.propagator.live() == Lanes::first(lanes)
    }
}

fn assume(propagator: &mut Propagator<'_>, side: Range<usize>, state: &Settled, lanes: Lanes) {
    for (variable, value) in side.zip(state) {
        if let Some(holds) = value {
            propagator.assume(Lit::of(variable).negated_if(!holds), lanes);
        }
    }
}

fn settled(propagator: &Propagator<'_>, side: Range<usize>, lane: usize) -> Settled {
    let value = |own: Lit| {
        let holds = propagator.truth(own).contains(lane);
        (!propagator.unassigned(own).contains(lane)).then_some(holds)
    };
    side.map(Lit::of).map(value).collect()
}
