//! A solver for clauses and linear inequalities over bounded integers, which learns from conflicts
//! (lazy clause generation: Ohrimenko, Stuckey and Codish 2009).
//!
//! Every literal is a [`Bound`], and a Boolean is an integer from 0 to 1. No literal is stored, so
//! a variable costs the same whatever its range (Bit-Monnot 2023).
//!
//! Level 0 holds what follows from the constraints. An [`Attempt`] adds assumptions at level 1, and
//! what it learns goes with it.

mod agenda;
mod attempt;
mod learn;
mod propagate;
#[cfg(test)]
mod tests;

use crate::meter::Meter;
use agenda::Agenda;
pub(super) use attempt::Attempt;
use std::ops::{Neg, Not, Range};

/// No variable has a value further from 0, so that bounds and their negations fit in 32 bits.
pub(super) const LARGEST: i64 = 1 << 29;

/// Work for each variable and for each literal or term that is added, and for each that is visited.
const ADDING: u64 = 60;
const VISITING: u64 = 6;

/// A variable, or its opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct View(u32);

impl View {
    fn index(self) -> usize {
        self.0 as usize
    }

    fn variable(self) -> usize {
        self.index() / 2
    }

    fn of(variable: usize) -> View {
        View(2 * variable as u32)
    }

    pub(super) fn at_least(self, least: i64) -> Bound {
        Bound { view: self, least: least.clamp(-2 * LARGEST, 2 * LARGEST) as i32 }
    }

    pub(super) fn at_most(self, most: i64) -> Bound {
        (-self).at_least(-most)
    }
}

impl Neg for View {
    type Output = View;

    fn neg(self) -> View {
        View(self.0 ^ 1)
    }
}

/// `view >= least`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Bound {
    view: View,
    least: i32,
}

impl Bound {
    /// The first variable is always 0.
    pub(super) const TRUE: Bound = Bound { view: View(0), least: 0 };
    pub(super) const FALSE: Bound = Bound { view: View(1), least: 1 };

    pub(super) fn negated_if(self, negate: bool) -> Bound {
        if negate { !self } else { self }
    }
}

impl Not for Bound {
    type Output = Bound;

    fn not(self) -> Bound {
        Bound { view: -self.view, least: 1 - self.least }
    }
}

/// A multiple of a view.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub view: View,
    pub factor: i64,
}

#[derive(Clone)]
struct Clause {
    /// In the list of all literals. The first two are watched, and no two share a view.
    literals: Range<u32>,
    /// The number of levels in it when it was learnt, or 0 if it must be kept.
    levels: u32,
}

#[derive(Clone, Copy)]
struct Watch {
    /// The lower bound at which the watched literal becomes false.
    threshold: i32,
    clause: u32,
    /// While this literal of the clause is true, the clause need not be read.
    blocker: Bound,
}

/// Where the guard holds, the sum of the terms is at most a number.
struct Limit {
    guard: Bound,
    /// Each with how far it could rise at the start, the furthest first. The factors are positive,
    /// and no two share a variable.
    terms: Vec<(Term, i64)>,
    most: i64,
    /// `most`, less the least that the sum can be now.
    slack: i64,
    is_queued: bool,
}

/// A limit in which a view occurs. The factor is 0 for its guard.
#[derive(Clone, Copy)]
struct Use {
    limit: u32,
    factor: i64,
}

#[derive(Clone, Copy)]
enum Reason {
    /// A decision, or something that holds at level 0 or 1.
    Given,
    Clause(u32),
    /// A limit leaves no room for more of one of its terms.
    Term(u32),
    /// A limit is exceeded, so its guard is false.
    Guard(u32),
}

/// A lower bound has risen.
#[derive(Clone, Copy)]
struct Event {
    view: View,
    old: i32,
    new: i32,
    /// The event before it on the same view, or [`NO_EVENT`].
    previous: u32,
    level: u32,
    reason: Reason,
}

const NO_EVENT: u32 = u32::MAX;

pub(super) struct Solver {
    meter: Meter,
    /// The next five are by view. `base` is the lower bound at level 1.
    lower: Vec<i32>,
    base: Vec<i32>,
    latest: Vec<u32>,
    watches: Vec<Vec<Watch>>,
    uses: Vec<Vec<Use>>,

    literals: Vec<Bound>,
    clauses: Vec<Clause>,
    limits: Vec<Limit>,
    /// Of all limits together.
    terms: usize,

    trail: Vec<Event>,
    /// Where each level above 0 starts.
    levels: Vec<usize>,
    /// The events whose watches have been visited.
    visited: usize,
    queue: std::collections::VecDeque<u32>,
    agenda: Agenda,
    /// Propagation at level 0 has failed.
    is_refuted: bool,
    /// Visits that the meter has not been told of.
    visits: u64,
}

impl Solver {
    pub(super) fn new(meter: &Meter) -> Solver {
        let (lower, base, latest, watches, uses, literals, clauses, limits) = Default::default();
        let mut solver = Solver {
            meter: meter.clone(),
            lower,
            base,
            latest,
            watches,
            uses,
            literals,
            clauses,
            limits,
            terms: 0,
            trail: Vec::new(),
            levels: Vec::new(),
            visited: 0,
            queue: Default::default(),
            agenda: Agenda::default(),
            is_refuted: false,
            visits: 0,
        };
        solver.variable(0, 0);
        solver
    }

    /// With an empty range there is no model.
    pub(super) fn variable(&mut self, low: i64, high: i64) -> View {
        self.is_refuted |= low > high;
        let (low, high) = if low > high { (0, 0) } else { (low, high) };
        assert!(-LARGEST <= low && high <= LARGEST, "the range of a variable is within bounds");
        self.meter.add(3 * ADDING);
        for least in [low as i32, -high as i32] {
            self.lower.push(least);
            self.base.push(least);
            self.latest.push(NO_EVENT);
            self.watches.push(Vec::new());
            self.uses.push(Vec::new());
        }
        self.agenda.add(0.clamp(low, high) as i32);
        View::of(self.variables() - 1)
    }

    pub(super) fn boolean(&mut self) -> Bound {
        self.variable(0, 1).at_least(1)
    }

    /// A view that is 1 where a literal holds, and else 0.
    pub(super) fn indicator(&mut self, literal: Bound) -> View {
        if literal.least == 1 && (self.low(literal.view), self.high(literal.view)) == (0, 1) {
            return literal.view;
        }
        let own = self.boolean();
        self.add_clause([!own, literal]);
        self.add_clause([own, !literal]);
        own.view
    }

    pub(super) fn variables(&self) -> usize {
        self.lower.len() / 2
    }

    pub(super) fn constraints(&self) -> usize {
        self.clauses.len() + self.limits.len()
    }

    /// About the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        200 * self.variables()
            + 100 * self.constraints()
            + 16 * self.literals.len()
            + 48 * self.terms
    }

    pub(super) fn is_refuted(&self) -> bool {
        self.is_refuted
    }

    pub(super) fn low(&self, view: View) -> i64 {
        self.lower[view.index()].into()
    }

    pub(super) fn high(&self, view: View) -> i64 {
        -self.low(-view)
    }

    pub(super) fn holds(&self, literal: Bound) -> bool {
        self.lower[literal.view.index()] >= literal.least
    }

    /// At level 0.
    pub(super) fn add_clause(&mut self, literals: impl IntoIterator<Item = Bound>) {
        assert!(self.levels.is_empty(), "no attempt is under way");
        self.is_refuted |= !self.keep_clause(literals, 0);
    }

    /// False if the clause is. The solver is at level 0 or 1.
    fn keep_clause(&mut self, literals: impl IntoIterator<Item = Bound>, levels: u32) -> bool {
        let mut open: smallvec::SmallVec<[Bound; 8]> =
            literals.into_iter().filter(|&literal| !self.holds(!literal)).collect();
        self.meter.add(ADDING * open.len() as u64);
        // Of two bounds on one view the lesser, which sorts first, says all.
        open.sort_unstable();
        open.dedup_by_key(|literal| literal.view);
        match open[..] {
            _ if open.iter().any(|&literal| self.holds(literal)) => {}
            [] => return false,
            [only] => self.raise(only, Reason::Given),
            _ => _ = self.attach(&open, levels),
        }
        true
    }

    fn attach(&mut self, literals: &[Bound], levels: u32) -> u32 {
        let (clause, start) = (self.clauses.len() as u32, self.literals.len() as u32);
        self.literals.extend_from_slice(literals);
        self.clauses.push(Clause { literals: start..self.literals.len() as u32, levels });
        self.watch(literals[0], clause, literals[1]);
        self.watch(literals[1], clause, literals[0]);
        clause
    }

    fn watch(&mut self, literal: Bound, clause: u32, blocker: Bound) {
        let Bound { view, least: threshold } = !literal;
        self.watches[view.index()].push(Watch { threshold, clause, blocker });
    }

    fn clause(&self, clause: u32) -> &[Bound] {
        let Range { start, end } = self.clauses[clause as usize].literals;
        &self.literals[start as usize..end as usize]
    }

    /// Adds "where the guard holds, the sum of the terms is at most this", at level 0.
    pub(super) fn add_limit(
        &mut self,
        guard: Bound,
        terms: impl IntoIterator<Item = Term>,
        mut most: i64,
    ) {
        assert!(self.levels.is_empty(), "limits are added between attempts");
        let upright = |Term { view, factor }| match view.0 & 1 {
            0 => Term { view, factor },
            _ => Term { view: -view, factor: -factor },
        };
        let mut given: Vec<_> = terms.into_iter().map(upright).collect();
        given.sort_unstable_by_key(|term| term.view);
        self.meter.add(ADDING * given.len() as u64);
        let (mut terms, mut least, mut room) = (Vec::new(), 0, 0);
        for same in given.chunk_by(|a, b| a.view == b.view) {
            let factor: i64 = same.iter().map(|term| term.factor).sum();
            let view = if factor < 0 { -same[0].view } else { same[0].view };
            let (low, high) = (factor.abs() * self.low(view), factor.abs() * self.high(view));
            if low == high {
                most -= low;
            } else {
                terms.push((Term { view, factor: factor.abs() }, high - low));
                (least, room) = (least + low, room + high - low);
            }
        }
        let slack = most - least;
        match terms[..] {
            _ if slack >= room || self.holds(!guard) => {}
            _ if slack < 0 => self.add_clause([!guard]),
            [(Term { view, factor }, _)] => {
                self.add_clause([!guard, view.at_most(most.div_euclid(factor))])
            }
            _ => {
                let limit = self.limits.len() as u32;
                terms.sort_by_key(|(_, rise)| std::cmp::Reverse(*rise));
                for (Term { view, factor }, _) in &terms {
                    self.uses[view.index()].push(Use { limit, factor: *factor });
                }
                if !self.holds(guard) {
                    self.uses[guard.view.index()].push(Use { limit, factor: 0 });
                }
                self.terms += terms.len();
                self.limits.push(Limit { guard, terms, most, slack, is_queued: true });
                self.queue.push_back(limit);
            }
        }
    }

    /// Adds "where the guard holds, the sum of the terms is this".
    pub(super) fn add_equation(&mut self, guard: Bound, terms: &[Term], sum: i64) {
        self.add_limit(guard, terms.iter().copied(), sum);
        self.add_limit(guard, terms.iter().map(|term| Term { view: -term.view, ..*term }), -sum);
    }
}
