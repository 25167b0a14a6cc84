//! Clauses that follow from those of a transition, and let propagation run backwards in time.
//!
//! Completion says where a value comes from, so propagation can tell what a state can lead to. It
//! can seldom tell what a state must have come from. Two kinds of lemma mend that:
//!
//! ```text
//! At = P2 before  ->  At = P1 | At = P2 | At = P3 after          where a value can go
//! (exists s Put(B, s))  ->  On(x) != B after                     what a group of actions leaves
//! ```
//!
//! Each is found by assuming its left side and propagating, so every transition satisfies it.

use super::System;
use super::propagate::{LANES, Lanes, Propagator, VISIT};
use super::rule::{Side, Timed};
use crate::answer::Halt;
use crate::meter::Meter;
use crate::sat::{Clauses, Cnf, Lit};
use madpkg_cplus::{Atom, ConstantId, Kind};

/// The most batches of trials for each kind of lemma.
const BATCHES: usize = 64;
/// A value that can be followed by more values than this gets no lemma.
const SUCCESSORS: usize = 32;
/// A helper stands for a group of actions if at least so many imply it.
const GROUP: u32 = 3;

struct Prober<'a> {
    system: &'a System<'a>,
    meter: &'a Meter,
    propagator: Propagator<'a>,
    lemmas: Cnf,
}

/// The lemmas of a transition, over the variables of its template.
pub(crate) fn lemmas(system: &System<'_>, meter: &Meter) -> Result<Cnf, Halt> {
    let propagator = Propagator::new(&system.step.cnf, &system.step.circuit);
    let mut prober =
        Prober { system, meter, propagator, lemmas: Cnf::new(system.step.cnf.variables) };
    prober.follow_values()?;
    prober.follow_groups()?;
    Ok(prober.lemmas)
}

impl Prober<'_> {
    fn propagate(&mut self) -> Result<(), Halt> {
        self.propagator.propagate();
        self.meter.add(VISIT * std::mem::take(&mut self.propagator.visits));
        self.meter.check()
    }

    fn literal(&self, side: Side, atom: Atom) -> Lit {
        self.system.layout.literal(self.system.theory, Timed { side, atom })
    }

    fn values(&self, constant: ConstantId) -> impl Iterator<Item = Atom> + use<> {
        let size = self.system.theory.constant(constant).domain.len() as u32;
        (0..size).map(move |value| Atom { constant, value })
    }

    /// One value of each fluent is tried first. If it can go anywhere, the others are not tried.
    fn follow_values(&mut self) -> Result<(), Halt> {
        let theory = self.system.theory;
        let sample = |constant| {
            let own = theory.constant(constant);
            (own.kind != Kind::Action && own.domain.len() > 2)
                .then_some(Atom { constant, value: own.domain.len() as u32 / 2 })
        };
        let samples: Vec<_> = theory.constant_ids().filter_map(sample).collect();
        let others = self
            .try_values(&samples)?
            .into_iter()
            .flat_map(|sample| self.values(sample.constant).filter(move |&other| other != sample));
        let others: Vec<_> = others.take(BATCHES * LANES).collect();
        self.try_values(&others).map(drop)
    }

    /// Returns the values that got a lemma. Those of one constant must stand together.
    fn try_values(&mut self, trials: &[Atom]) -> Result<Vec<Atom>, Halt> {
        let mut narrow = Vec::new();
        for batch in trials.chunks(LANES).take(BATCHES) {
            self.propagator.reset(batch.len());
            let mut start = 0;
            for group in batch.chunk_by(|a, b| a.constant == b.constant) {
                // The clauses of a transition take for granted that it starts with one value.
                let lanes = Lanes::first(start + group.len()) & !Lanes::first(start);
                let mut chosen = vec![Lanes::NONE; self.values(group[0].constant).count()];
                (start..)
                    .zip(group)
                    .for_each(|(lane, own)| chosen[own.value as usize].insert(lane));
                for (atom, own) in self.values(group[0].constant).zip(chosen) {
                    let literal = self.literal(Side::Before, atom);
                    self.propagator.assume(literal, own);
                    self.propagator.assume(!literal, lanes & !own);
                }
                start += group.len();
            }
            self.propagate()?;
            for (lane, &trial) in batch.iter().enumerate() {
                let is_live = self.propagator.live().contains(lane);
                let after = self.values(trial.constant).map(|own| self.literal(Side::After, own));
                let mut clause: Vec<_> = after
                    .filter(|&own| is_live && !self.propagator.truth(!own).contains(lane))
                    .collect();
                let size = self.values(trial.constant).count();
                self.propagator.visits += size as u64;
                if clause.len() <= SUCCESSORS.min(size * 3 / 4) {
                    clause.push(!self.literal(Side::Before, trial));
                    self.lemmas.add(&clause);
                    narrow.push(trial);
                }
            }
        }
        Ok(narrow)
    }

    fn follow_groups(&mut self) -> Result<(), Halt> {
        let (layout, cnf) = (&self.system.layout, &self.system.step.cnf);
        let mut members = vec![0u32; 2 * cnf.variables];
        for clause in cnf.clauses() {
            if let [action, helper] = *clause
                && action.is_negated()
                && layout.event().contains(&action.variable())
            {
                members[helper.index()] += 1;
            }
        }
        let helpers = (layout.after().end..cnf.variables).map(Lit::of).flat_map(|own| [own, !own]);
        let groups: Vec<_> = helpers.filter(|own| members[own.index()] >= GROUP).collect();
        // The last lane assumes nothing, and shows what needs no lemma.
        for batch in groups.chunks(LANES - 1).take(BATCHES) {
            self.propagator.reset(batch.len() + 1);
            for (lane, &group) in batch.iter().enumerate() {
                self.propagator.assume(group, Lanes::only(lane));
            }
            self.propagate()?;
            for literal in layout.after().map(Lit::of).flat_map(|own| [own, !own]) {
                let lanes = self.propagator.truth(literal) & self.propagator.live();
                if !lanes.contains(batch.len()) && self.lemmas.len() < cnf.len() {
                    lanes.for_each(|lane| self.lemmas.add(&[!batch[lane], literal]));
                }
            }
        }
        Ok(())
    }
}
