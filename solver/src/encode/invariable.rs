//! Values that are the same in every state, found by propagation and taken out of the clauses.
//!
//! ```text
//! constraint Stands(Truck) != Harbour.    Go(Truck, Harbour) causes Stands(Truck) = Harbour.
//! ```
//!
//! The clauses of the first state refute `Stands(Truck) = Harbour`. That is then false before and
//! after every transition, so `Go(Truck, Harbour)` is false too, and the clauses of both can go.
//!
//! No history is lost. The first state's clauses hold nothing of the query, so what follows from
//! them holds of all states, and both ends of a transition are states (Giunchiglia et al. 2004,
//! Proposition 7). Unit propagation derives only what follows. None is gained either: each value
//! that is put in stays as a unit clause, so the new clauses imply the old ones.

use super::propagate::{Circuit, LANES, Lanes, Propagator};
use super::{System, Template};
use crate::sat::{Clauses, Lit, units};
use std::ops::Range;

/// Visits of the propagator after which no further values are tried.
const TRYING: u64 = 200_000;

impl System<'_> {
    pub(super) fn remove_invariable_values(&mut self) {
        assert!(self.first.layer.is_first && !self.step.layer.is_first);
        let (before, after) = (self.layout.before(), self.layout.after());
        assert_eq!(before.len(), after.len(), "both ends lay out a state alike");
        let Some(values) = self.first.consequences(&self.first.refute(after.clone())) else {
            return;
        };
        let state = &values[after.clone()];
        let given: Vec<_> = units(before, state).chain(units(after, state)).collect();
        self.step.specialise(&given);
    }
}

impl Template {
    /// For each variable a constant, if propagation from these literals gives it one, and else its
    /// own literal. `None` after a conflict.
    pub(crate) fn consequences(&self, given: &[Lit]) -> Option<Vec<Lit>> {
        let mut propagator = Propagator::new(&self.cnf, &self.circuit);
        propagator.reset(1);
        given.iter().for_each(|&literal| propagator.assume(literal, propagator.live()));
        propagator.propagate();
        let value = |own: Lit| match propagator.unassigned(own).contains(0) {
            true => own,
            false => propagator.truth(own).contains(0).into(),
        };
        (!propagator.live().is_empty())
            .then(|| (0..self.cnf.variables).map(Lit::of).map(value).collect())
    }

    /// The negations of those of these variables that propagation alone shows cannot be true.
    fn refute(&self, variables: Range<usize>) -> Vec<Lit> {
        let mut propagator = Propagator::new(&self.cnf, &self.circuit);
        let mut open: Vec<_> = variables.map(Lit::of).collect();
        let (mut known, mut is_news) = (Vec::new(), true);
        while std::mem::take(&mut is_news) {
            for trials in std::mem::take(&mut open).chunks(LANES) {
                if propagator.visits > TRYING {
                    return known;
                }
                propagator.reset(trials.len());
                known.iter().for_each(|&literal| propagator.assume(literal, propagator.live()));
                for (lane, &trial) in trials.iter().enumerate() {
                    propagator.assume(trial, Lanes::only(lane));
                }
                propagator.propagate();
                for (lane, &trial) in trials.iter().enumerate() {
                    if propagator.live().contains(lane) {
                        open.push(trial);
                    } else {
                        known.push(!trial);
                        is_news = true;
                    }
                }
            }
        }
        known
    }

    /// Makes the consequences of these literals units, and takes them out of the other clauses.
    fn specialise(&mut self, given: &[Lit]) {
        let Some(values) = self.consequences(given) else { return };
        let known: Vec<_> = units(0..values.len(), &values).collect();
        // A few units are not worth a second pass over the clauses.
        if known.len() * 16 >= values.len() {
            self.cnf = self.cnf.translated(&values);
            known.into_iter().for_each(|unit| self.cnf.add(&[unit]));
            self.circuit = Circuit::new(&self.cnf);
        }
    }
}
