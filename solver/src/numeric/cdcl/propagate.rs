//! Raises the bounds that the clauses and the limits force, and lowers them again.

use super::{Bound, Event, NO_EVENT, Reason, Solver, Term, VISITING, Watch};
use crate::answer::Halt;

/// A constraint that the bounds break.
#[derive(Clone, Copy)]
pub(super) enum Conflict {
    Clause(u32),
    Limit(u32),
}

impl Solver {
    /// Makes a literal true that is neither true nor false.
    pub(super) fn raise(&mut self, literal: Bound, reason: Reason) {
        debug_assert!(!self.holds(literal) && !self.holds(!literal));
        let (Bound { view, least: new }, level) = (literal, self.levels.len() as u32);
        let old = std::mem::replace(&mut self.lower[view.index()], new);
        let previous = self.latest[view.index()];
        if level <= 1 {
            self.base[view.index()] = new;
        } else {
            self.latest[view.index()] = self.trail.len() as u32;
        }
        self.trail.push(Event { view, old, new, previous, level, reason });
        let uses = &self.uses[view.index()];
        self.visits += 4 + uses.len() as u64;
        for own in uses {
            let limit = &mut self.limits[own.limit as usize];
            limit.slack -= own.factor * (i64::from(new) - i64::from(old));
            if limit.slack < limit.terms[0].1 && !std::mem::replace(&mut limit.is_queued, true) {
                self.queue.push_back(own.limit);
            }
        }
    }

    /// Goes back to the end of a level. All that it implied has been propagated.
    pub(super) fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        self.levels.truncate(level);
        for Event { view, old, new, previous, level, .. } in self.trail.drain(start..).rev() {
            if new == -self.lower[(-view).index()] {
                self.agenda.release(view.variable(), self.lower[view.index() & !1], level > 1);
            }
            (self.lower[view.index()], self.latest[view.index()]) = (old, previous);
            if level <= 1 {
                self.base[view.index()] = old;
                debug_assert_eq!(previous, NO_EVENT);
            }
            let uses = &self.uses[view.index()];
            self.visits += 4 + uses.len() as u64;
            for own in uses {
                self.limits[own.limit as usize].slack +=
                    own.factor * (i64::from(new) - i64::from(old));
            }
        }
        self.visited = self.visited.min(start);
        self.queue.drain(..).for_each(|limit| self.limits[limit as usize].is_queued = false);
    }

    pub(super) fn propagate(&mut self) -> Result<Option<Conflict>, Halt> {
        loop {
            let conflict = if let Some(&event) = self.trail.get(self.visited) {
                self.visited += 1;
                self.visit_watches(event)
            } else if let Some(limit) = self.queue.pop_front() {
                self.visit_limit(limit)
            } else {
                return Ok(None);
            };
            // Two limits can raise each other's bounds by 1 for a long time.
            if self.visits > 1 << 10 {
                self.meter.add(VISITING * std::mem::take(&mut self.visits));
                self.meter.check()?;
            }
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
    }

    /// Draws the consequences of what has been added at level 0.
    pub(in crate::numeric) fn settle(&mut self) -> Result<(), Halt> {
        assert!(self.levels.is_empty(), "no attempt is under way");
        self.is_refuted = self.is_refuted || self.propagate()?.is_some();
        self.trail.clear();
        self.visited = 0;
        Ok(())
    }

    fn visit_watches(&mut self, Event { view, old, new, .. }: Event) -> Option<Conflict> {
        let mut watches = std::mem::take(&mut self.watches[view.index()]);
        let mut conflict = None;
        self.visits += watches.len() as u64 / 2;
        watches.retain_mut(|Watch { threshold, clause, blocker }| {
            if *threshold <= old || *threshold > new || self.holds(*blocker) || conflict.is_some() {
                return true;
            }
            let range = self.clauses[*clause as usize].literals.clone();
            let (start, end) = (range.start as usize, range.end as usize);
            if self.literals[start].view == -view {
                self.literals.swap(start, start + 1);
            }
            *blocker = self.literals[start];
            self.visits += 3;
            if self.holds(*blocker) {
                return true;
            }
            let open = (start + 2..end).find(|&place| !self.holds(!self.literals[place]));
            self.visits += (open.unwrap_or(end) - start) as u64 / 2;
            match open {
                Some(place) => {
                    self.literals.swap(start + 1, place);
                    self.watch(self.literals[start + 1], *clause, *blocker);
                }
                None if self.holds(!*blocker) => conflict = Some(Conflict::Clause(*clause)),
                None => self.raise(*blocker, Reason::Clause(*clause)),
            }
            open.is_none()
        });
        debug_assert!(self.watches[view.index()].is_empty(), "a clause has a view once");
        self.watches[view.index()] = watches;
        conflict
    }

    fn visit_limit(&mut self, id: u32) -> Option<Conflict> {
        let limit = &mut self.limits[id as usize];
        limit.is_queued = false;
        let (guard, slack) = (limit.guard, limit.slack);
        self.visits += 2;
        if slack < 0 && self.holds(guard) {
            return Some(Conflict::Limit(id));
        } else if slack < 0 && !self.holds(!guard) {
            self.raise(!guard, Reason::Guard(id));
        } else if self.holds(guard) {
            // Only upper bounds change here, and the slack depends on lower ones.
            for place in 0..self.limits[id as usize].terms.len() {
                let (Term { view, factor }, rise) = self.limits[id as usize].terms[place];
                if rise <= slack {
                    break;
                }
                self.visits += 1;
                if factor * (self.high(view) - self.low(view)) > slack {
                    self.raise(view.at_most(self.low(view) + slack / factor), Reason::Term(id));
                }
            }
        }
        None
    }

    /// The bounds that some literals raise, or `None` if they lead to a conflict.
    pub(in crate::numeric) fn consequences(
        &mut self,
        given: &[Bound],
    ) -> Result<Option<Vec<Bound>>, Halt> {
        self.settle()?;
        self.levels.push(0);
        let is_possible = !self.is_refuted
            && given.iter().all(|&own| self.keep_clause([own], 0))
            && self.propagate()?.is_none();
        let latest = self.trail.iter().filter(|event| event.new == self.lower[event.view.index()]);
        let raised = is_possible
            .then(|| latest.map(|event| Bound { view: event.view, least: event.new }).collect());
        self.backtrack(0);
        Ok(raised)
    }

    /// Keeps the bounds that follow from each of some literals and also from their all being false,
    /// and says whether there were any. One of those cases holds in every model.
    pub(in crate::numeric) fn probe(&mut self, literals: &[Bound]) -> Result<bool, Halt> {
        if literals.iter().any(|&own| self.holds(own)) {
            return Ok(false);
        }
        let none: Vec<_> = literals.iter().map(|&own| !own).collect();
        let mut common: Option<Vec<Bound>> = None;
        for case in literals.chunks(1).chain([&none[..]]) {
            let Some(mut raised) = self.consequences(case)? else { continue };
            if let Some(earlier) = &common {
                raised.retain_mut(|own| {
                    let place = earlier.binary_search_by_key(&own.view, |other| other.view);
                    place.map(|place| own.least = own.least.min(earlier[place].least)).is_ok()
                });
            }
            raised.sort_unstable();
            if common.insert(raised).is_empty() {
                return Ok(false);
            }
        }
        common
            .unwrap_or_else(|| vec![Bound::FALSE])
            .into_iter()
            .for_each(|own| self.add_clause([own]));
        self.settle()?;
        Ok(true)
    }
}
