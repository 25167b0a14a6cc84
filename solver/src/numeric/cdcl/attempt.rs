//! The search for models under some assumptions.

use super::learn::{Analysis, Lesson};
use super::{Bound, Reason, Solver, View};
use crate::answer::Halt;

/// Conflicts for each unit of the Luby sequence of restarts.
const RESTART: u64 = 64;
/// Learnt clauses before the worse half is first dropped, and how many more each later time.
const FIRST_ROOM: usize = 2_000;
const MORE_ROOM: usize = 300;
/// Work for each decision and each conflict, apart from their visits.
const DECIDING: u64 = 150;
const LEARNING: u64 = 1_000;

/// When this is dropped, the solver is as it was, but for its sense of what to try first.
pub(in crate::numeric) struct Attempt<'a> {
    solver: &'a mut Solver,
    /// The clauses and their literals that are not this attempt's own.
    clauses: usize,
    literals: usize,
    is_exhausted: bool,
    analysis: Analysis,
    restarts: u64,
    /// Learnt clauses that may still be added before some are dropped, and how many that was.
    room: usize,
    full_room: usize,
}

fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Solver {
    pub(in crate::numeric) fn attempt(
        &mut self,
        assumptions: &[Bound],
    ) -> Result<Attempt<'_>, Halt> {
        self.settle()?;
        let (clauses, literals) = (self.clauses.len(), self.literals.len());
        self.levels.push(self.trail.len());
        let is_exhausted =
            self.is_refuted || !assumptions.iter().all(|&own| self.keep_clause([own], 0));
        Ok(Attempt {
            solver: self,
            clauses,
            literals,
            is_exhausted,
            analysis: Analysis::default(),
            restarts: 0,
            room: FIRST_ROOM,
            full_room: FIRST_ROOM,
        })
    }
}

impl Attempt<'_> {
    /// Whether there is a model. If so, [`Attempt::value`] reads it.
    pub(in crate::numeric) fn find(&mut self) -> Result<bool, Halt> {
        Ok(self.find_within(&mut { u64::MAX })?.expect("no search has that many conflicts"))
    }

    /// The same, or `None` once the conflicts that are allowed have been counted down.
    pub(in crate::numeric) fn find_within(
        &mut self,
        conflicts: &mut u64,
    ) -> Result<Option<bool>, Halt> {
        let mut patience = RESTART;
        while !self.is_exhausted {
            let solver = &mut *self.solver;
            if let Some(conflict) = solver.propagate()? {
                if solver.levels.len() == 1 {
                    self.is_exhausted = true;
                    break;
                }
                *conflicts = conflicts.saturating_sub(1);
                solver.meter.add(LEARNING);
                let Lesson { clause, back_to, levels } = solver.learn(conflict, &mut self.analysis);
                solver.backtrack(back_to);
                let reason = match clause.len() {
                    1 => Reason::Given,
                    _ => Reason::Clause(solver.attach(&clause, levels)),
                };
                solver.raise(clause[0], reason);
                (patience, self.room) = (patience.saturating_sub(1), self.room.saturating_sub(1));
            } else if *conflicts == 0 {
                return Ok(None);
            } else if patience == 0 {
                solver.backtrack(1);
                self.restarts += 1;
                patience = RESTART * luby(self.restarts + 1);
                if self.room == 0 {
                    self.forget_half();
                }
            } else if let Some(decision) = solver.agenda.decision(&solver.lower) {
                solver.meter.add(DECIDING);
                solver.levels.push(solver.trail.len());
                solver.raise(decision, Reason::Given);
            } else {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    pub(in crate::numeric) fn value(&self, view: View) -> i64 {
        self.solver.low(view)
    }

    /// Rules out the values that some views have in the model just found.
    pub(in crate::numeric) fn exclude(&mut self, views: impl Iterator<Item = View>) {
        let differs =
            |view: View| [view.at_most(self.value(view) - 1), view.at_least(self.value(view) + 1)];
        let clause: Vec<_> = views.flat_map(differs).collect();
        self.add_clause(clause);
    }

    /// For the rest of the attempt. The last model can no longer be read.
    pub(in crate::numeric) fn add_clause(&mut self, literals: impl IntoIterator<Item = Bound>) {
        self.solver.backtrack(1);
        self.is_exhausted |= !self.solver.keep_clause(literals, 0);
    }

    /// Keeps the clauses with few levels, and of those with equally many the newer.
    fn forget_half(&mut self) {
        let solver = &*self.solver;
        let own = (self.clauses..solver.clauses.len()).rev();
        let mut kept: Vec<_> =
            own.map(|id| (solver.clauses[id].levels, solver.clause(id as u32).to_vec())).collect();
        kept.sort_by_key(|(levels, _)| *levels);
        let best = kept.partition_point(|(levels, _)| *levels <= 2);
        kept.truncate(best + (kept.len() - best) / 2);
        self.forget_all();
        for (levels, clause) in kept.into_iter().rev() {
            self.is_exhausted |= !self.solver.keep_clause(clause, levels);
        }
        self.full_room += MORE_ROOM;
        self.room = self.full_room;
    }

    fn forget_all(&mut self) {
        let solver = &mut *self.solver;
        if solver.clauses.len() > self.clauses {
            solver.visits += solver.watches.len() as u64;
            let is_lasting = |clause: u32| (clause as usize) < self.clauses;
            solver.watches.iter_mut().for_each(|own| own.retain(|watch| is_lasting(watch.clause)));
            solver.clauses.truncate(self.clauses);
            solver.literals.truncate(self.literals);
        }
    }
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        self.solver.backtrack(0);
        self.forget_all();
    }
}
