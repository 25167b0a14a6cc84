//! The clauses, the partial assignment, and unit propagation with two watched literals.

use super::lists::Lists;
use crate::sat::Lit;

/// Why a literal is true.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Decided,
    /// By a clause of it and this false literal.
    Pair(Lit),
    /// By a longer clause.
    Clause(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Assignment {
    pub level: u32,
    pub reason: Reason,
}

/// A true literal would have to be false, for this reason.
pub(super) struct Conflict {
    pub falsified: Lit,
    pub reason: Reason,
}

#[derive(Clone, Copy)]
struct Watch {
    /// If this literal of the clause is true, the clause need not be read.
    blocker: Lit,
    clause: u32,
}

/// A clause of three literals or more. The first two are watched.
#[derive(Clone, Copy)]
pub(super) struct Clause {
    start: u32,
    len: u32,
    /// Where the last search for a literal to watch ended (Gent 2013).
    resume: u32,
    /// For a learnt clause, the number of levels that it spans. Zero for a given one.
    pub glue: u32,
    /// The last conflict that it had a part in.
    pub used: u64,
}

pub(super) struct Trail {
    /// For each literal.
    values: Vec<Option<bool>>,
    pub assignments: Vec<Assignment>,
    /// The true literals in order, and where each level after the first starts.
    pub literals: Vec<Lit>,
    pub levels: Vec<usize>,
    propagated: usize,
    /// For each literal, the other literals of its clauses of two.
    partners: Lists<Lit>,
    watches: Lists<Watch>,
    pub clauses: Vec<Clause>,
    store: Vec<Lit>,
    /// Literals looked at since this was last taken.
    pub visits: u64,
}

impl Trail {
    pub(super) fn new() -> Trail {
        let (values, assignments, literals, levels, clauses, store) = Default::default();
        let (partners, watches) = (Lists::new(), Lists::new());
        let (propagated, visits) = (0, 0);
        Trail {
            values,
            assignments,
            literals,
            levels,
            propagated,
            partners,
            watches,
            clauses,
            store,
            visits,
        }
    }

    pub(super) fn add_variable(&mut self) -> Lit {
        self.values.extend([None; 2]);
        self.assignments.push(Assignment { level: 0, reason: Reason::Decided });
        self.partners.add_variable();
        self.watches.add_variable();
        Lit::of(self.assignments.len() - 1)
    }

    #[inline]
    pub(super) fn value(&self, literal: Lit) -> Option<bool> {
        self.values[literal.index()]
    }

    pub(super) fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    /// The number of clauses of two that a literal satisfies.
    pub(super) fn pairs_with(&self, literal: Lit) -> usize {
        self.partners.range(literal).len()
    }

    /// The literals of a reason. The one that it makes true may be among them.
    #[inline]
    pub(super) fn literals_of<'a>(&'a self, reason: &'a Reason) -> &'a [Lit] {
        match reason {
            Reason::Decided => &[],
            Reason::Pair(other) => std::slice::from_ref(other),
            Reason::Clause(index) => {
                let Clause { start, len, .. } = self.clauses[*index as usize];
                &self.store[start as usize..][..len as usize]
            }
        }
    }

    /// Adds a clause and returns it as a reason for its first literal. Neither of its first two
    /// literals may stay false after a backjump that frees one of the others.
    pub(super) fn attach(&mut self, literals: &[Lit], glue: u32, used: u64) -> Reason {
        match *literals {
            [] | [_] => Reason::Decided,
            [first, second] => {
                self.partners.push(first, second);
                self.partners.push(second, first);
                Reason::Pair(second)
            }
            [first, second, ..] => {
                let (clause, start) = (self.clauses.len() as u32, self.store.len() as u32);
                let len = literals.len() as u32;
                self.clauses.push(Clause { start, len, resume: 2, glue, used });
                self.store.extend_from_slice(literals);
                assert!(u32::try_from(self.store.len()).is_ok(), "the clauses are limited in size");
                self.watches.push(first, Watch { blocker: second, clause });
                self.watches.push(second, Watch { blocker: first, clause });
                Reason::Clause(clause)
            }
        }
    }

    /// Drops the clauses that are satisfied or not wanted, and the false literals of the others.
    pub(super) fn retain(&mut self, is_wanted: impl Fn(&Clause) -> bool) {
        assert!(self.levels.is_empty() && self.propagated == self.literals.len());
        let (clauses, store) = (std::mem::take(&mut self.clauses), std::mem::take(&mut self.store));
        self.watches.clear();
        self.visits += 2 * store.len() as u64;
        let mut open = Vec::new();
        for clause in clauses.into_iter().filter(is_wanted) {
            let literals = &store[clause.start as usize..][..clause.len as usize];
            if literals.iter().all(|&own| self.value(own) != Some(true)) {
                open.clear();
                open.extend(literals.iter().filter(|&&own| self.value(own).is_none()));
                assert!(open.len() >= 2, "propagation has left no unit");
                self.attach(&open, clause.glue, clause.used);
            }
        }
    }

    #[inline]
    pub(super) fn assign(&mut self, literal: Lit, reason: Reason) {
        self.values[literal.index()] = Some(true);
        self.values[(!literal).index()] = Some(false);
        self.assignments[literal.variable()] = Assignment { level: self.level(), reason };
        self.literals.push(literal);
    }

    pub(super) fn open_level(&mut self) {
        self.levels.push(self.literals.len());
    }

    /// Undoes the levels above this one.
    pub(super) fn backjump(&mut self, level: u32, mut release: impl FnMut(Lit)) {
        let Some(&start) = self.levels.get(level as usize) else { return };
        self.levels.truncate(level as usize);
        for literal in self.literals.drain(start..) {
            self.values[literal.index()] = None;
            self.values[(!literal).index()] = None;
            release(literal);
        }
        self.propagated = start;
    }

    /// Clauses of two go first, since they are cheap and make short explanations.
    pub(super) fn propagate(&mut self) -> Result<(), Conflict> {
        let mut paired = self.propagated;
        while let Some(&literal) = self.literals.get(self.propagated) {
            while let Some(&literal) = self.literals.get(paired) {
                paired += 1;
                self.follow_pairs(!literal)?;
            }
            self.propagated += 1;
            self.follow_watches(!literal)?;
        }
        Ok(())
    }

    #[inline]
    fn follow_pairs(&mut self, falsified: Lit) -> Result<(), Conflict> {
        let (places, reason) = (self.partners.range(falsified), Reason::Pair(falsified));
        self.visits += 8 + places.len() as u64;
        for place in places {
            let partner = self.partners.items[place];
            match self.value(partner) {
                Some(true) => {}
                Some(false) => return Err(Conflict { falsified: partner, reason }),
                None => self.assign(partner, reason),
            }
        }
        Ok(())
    }

    #[inline]
    fn follow_watches(&mut self, falsified: Lit) -> Result<(), Conflict> {
        let places = self.watches.range(falsified);
        self.visits += places.len() as u64;
        let (mut kept, mut result) = (places.start, Ok(()));
        for place in places {
            let mut watch = self.watches.items[place];
            if self.value(watch.blocker) != Some(true) && result.is_ok() {
                self.visits += 4;
                let clause = &mut self.clauses[watch.clause as usize];
                let literals = &mut self.store[clause.start as usize..][..clause.len as usize];
                let other = Lit(literals[0].0 ^ literals[1].0 ^ falsified.0);
                watch.blocker = other;
                let value = self.values[other.index()];
                if value != Some(true) {
                    let is_free = |&at: &usize| self.values[literals[at].index()] != Some(false);
                    let resume = clause.resume as usize;
                    let free = (resume..literals.len()).find(is_free);
                    if let Some(at) = free.or_else(|| (2..resume).find(is_free)) {
                        clause.resume = at as u32;
                        (literals[0], literals[1], literals[at]) = (other, literals[at], falsified);
                        self.watches.push(literals[1], watch);
                        continue;
                    }
                    let reason = Reason::Clause(watch.clause);
                    match value {
                        None => self.assign(other, reason),
                        _ => result = Err(Conflict { falsified: other, reason }),
                    }
                }
            }
            self.watches.items[kept] = watch;
            kept += 1;
        }
        self.watches.end_at(falsified, kept);
        result
    }
}
