//! Conflict-driven clause learning, for the clauses of wide domains.
//!
//! Those are many, mostly of two literals, and often easy, so a general solver spends its time on
//! taking them in and on trying actions at random. This one keeps a clause of two as two entries in
//! one array, and until conflicts teach it better it leaves actions out, the most demanding first.

mod learn;
mod lists;
mod order;
mod restarts;
#[cfg(test)]
mod tests;
mod trail;

use super::{Clauses, Lit, Solver};
use crate::answer::Halt;
use crate::meter::Meter;
use learn::{Learner, Lesson};
use order::Order;
use restarts::Restarts;
use std::cmp::Reverse;
use trail::{Clause, Conflict, Reason, Trail};

/// Work for each literal that is added, and for each that is visited.
const ADDING: u64 = 12;
const VISIT: u64 = 3;
/// A learnt clause that spans at most this many levels is kept (Audemard and Simon 2009).
const CORE: u32 = 2;

/// One that spans at most this many is kept for as long as it is of use.
const MIDDLE: u32 = 6;
/// Conflicts until the learnt clauses are first thinned out, and how much each interval grows.
const THINNING: u64 = 2_000;
const GROWTH: u64 = 300;

pub(super) struct Cdcl {
    meter: Meter,
    trail: Trail,
    order: Order,
    learner: Learner,
    /// For each variable, the value that it last had. After a solution they are its values.
    phases: Vec<bool>,
    /// Literals to try first, which are not yet in the order.
    preferred: Vec<Lit>,
    is_refuted: bool,
    given: usize,
    scratch: Vec<Lit>,
    conflicts: u64,
    /// The conflicts at which learnt clauses were last thinned out, and until they next are.
    thinned: u64,
    interval: u64,
    restarts: Restarts,
}

impl Cdcl {
    pub(super) fn new(meter: &Meter) -> Cdcl {
        let mut solver = Cdcl {
            meter: meter.clone(),
            trail: Trail::new(),
            order: Order::new(),
            learner: Learner::default(),
            phases: Vec::new(),
            preferred: Vec::new(),
            is_refuted: false,
            given: 0,
            scratch: Vec::new(),
            conflicts: 0,
            thinned: 0,
            interval: THINNING,
            restarts: Restarts::default(),
        };
        let truth = solver.fresh();
        solver.trail.assign(truth, Reason::Decided);
        solver
    }

    fn backjump(&mut self, level: u32) {
        self.trail.backjump(level, |literal| {
            self.phases[literal.variable()] = !literal.is_negated();
            self.order.release(literal.variable());
        });
    }

    fn learn(&mut self, conflict: Conflict) {
        self.conflicts += 1;
        let Lesson { level, glue } =
            self.learner.learn(&mut self.trail, &mut self.order, conflict, self.conflicts);
        self.backjump(level);
        let reason = self.trail.attach(&self.learner.clause, glue, self.conflicts);
        self.trail.assign(self.learner.clause[0], reason);
        self.restarts.note(glue);
    }

    /// Keeps the decisions that would be made again (van der Tak, Ramos and Heule 2011).
    fn restart(&mut self, assumed: usize) {
        let Some(next) = self.best() else { return };
        let (trail, bar) = (&self.trail, self.order.activity(next));
        let stays = |&&start: &&usize| self.order.activity(trail.literals[start].variable()) > bar;
        let kept = trail.levels.iter().skip(assumed).take_while(stays).count();
        self.backjump((assumed + kept) as u32);
    }

    /// Of the learnt clauses that are not safe, drops the half that have been idle longest.
    fn thin(&mut self) {
        self.backjump(0);
        let since = self.thinned;
        let is_safe =
            |clause: &Clause| clause.glue <= CORE || clause.glue <= MIDDLE && clause.used > since;
        let others = self.trail.clauses.iter().filter(|clause| !is_safe(clause));
        let mut uses: Vec<_> = others.map(|clause| clause.used).collect();
        uses.sort_unstable();
        let median = uses.get(uses.len() / 2).copied().unwrap_or(0);
        self.trail.retain(|clause| is_safe(clause) || clause.used > median);
        (self.thinned, self.interval) = (self.conflicts, self.interval + GROWTH);
    }

    fn best(&mut self) -> Option<usize> {
        self.order.best(|variable| self.trail.value(Lit::of(variable)).is_none())
    }

    fn search(&mut self, assumptions: &[Lit]) -> Result<bool, Halt> {
        while !self.is_refuted {
            let result = self.trail.propagate();
            self.meter.add(VISIT * std::mem::take(&mut self.trail.visits));
            match result {
                Err(_) if self.trail.level() == 0 => self.is_refuted = true,
                Err(conflict) => {
                    self.learn(conflict);
                    self.meter.check()?;
                }
                Ok(()) if self.conflicts >= self.thinned + self.interval => self.thin(),
                Ok(()) if self.restarts.take_if_due() => self.restart(assumptions.len()),
                Ok(()) => {
                    let decision = match assumptions.get(self.trail.level() as usize) {
                        Some(&assumed) => assumed,
                        None => match self.best() {
                            Some(variable) => Lit::of(variable).negated_if(!self.phases[variable]),
                            None => return Ok(true),
                        },
                    };
                    self.trail.open_level();
                    match self.trail.value(decision) {
                        None => self.trail.assign(decision, Reason::Decided),
                        Some(true) => {}
                        Some(false) => break,
                    }
                }
            }
        }
        Ok(false)
    }
}

impl Clauses for Cdcl {
    fn fresh(&mut self) -> Lit {
        self.meter.add(2 * ADDING);
        self.order.add_variable();
        self.phases.push(false);
        self.trail.add_variable()
    }

    fn add(&mut self, clause: &[Lit]) {
        self.meter.add(ADDING * clause.len() as u64);
        self.given += 1;
        let open = &mut self.scratch;
        open.clear();
        for &literal in clause {
            match self.trail.value(literal) {
                Some(true) => return,
                Some(false) => {}
                None => open.push(literal),
            }
        }
        if !open.is_sorted_by(|a, b| a.variable() < b.variable()) {
            open.sort_unstable();
            open.dedup();
            if open.windows(2).any(|pair| pair[0] == !pair[1]) {
                return;
            }
        }
        match open[..] {
            [] => self.is_refuted = true,
            [unit] => self.trail.assign(unit, Reason::Decided),
            _ => _ = self.trail.attach(open, 0, 0),
        }
    }

    fn prefer(&mut self, literal: Lit) {
        self.phases[literal.variable()] = !literal.is_negated();
        self.preferred.push(literal);
    }
}

impl Solver for Cdcl {
    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Halt> {
        self.meter.check()?;
        let mut first = std::mem::take(&mut self.preferred);
        if !first.is_empty() {
            first.sort_by_cached_key(|&literal| Reverse(self.trail.pairs_with(literal)));
            self.order.begin_with(first.iter().map(|own| own.variable() as u32).collect());
        }
        let result = self.search(assumptions);
        if let Ok(true) = result {
            assert_eq!(self.trail.literals.len(), self.phases.len(), "each variable has a value");
            for literal in &self.trail.literals {
                self.phases[literal.variable()] = !literal.is_negated();
            }
        }
        self.backjump(0);
        result
    }

    fn value(&self, literal: Lit) -> bool {
        self.phases[literal.variable()] != literal.is_negated()
    }

    fn needed(&self, _: Lit) -> bool {
        !self.is_refuted
    }

    fn size(&self) -> (usize, usize) {
        (self.phases.len(), self.given)
    }
}
