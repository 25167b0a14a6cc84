//! From a conflict to a clause, by the first unique implication point.
//!
//! A limit explains itself only when asked, and with the weakest bounds that will do. If
//! `x + y <= 10` fails with `x >= 8` and `y >= 6`, the reason may be `x >= 5` and `y >= 6`.

use super::propagate::Conflict;
use super::{Bound, Event, Reason, Solver, Term, View};

/// Marks an event that has no part in the conflict.
const UNUSED: i32 = i32::MIN;

/// Room that every analysis needs.
#[derive(Default)]
pub(super) struct Analysis {
    /// For each event, the bound for which it is needed.
    needed: Vec<i32>,
    /// The needed events below the level of the conflict.
    earlier: Vec<usize>,
    causes: Vec<Bound>,
}

pub(super) struct Lesson {
    /// The first becomes true on going back, and the second has the highest level of the others.
    pub clause: Vec<Bound>,
    pub back_to: usize,
    pub levels: u32,
}

impl Solver {
    /// The conflict is above level 1.
    pub(super) fn learn(&mut self, conflict: Conflict, analysis: &mut Analysis) -> Lesson {
        let Analysis { needed, earlier, causes } = analysis;
        needed.resize(needed.len().max(self.trail.len()), UNUSED);
        let (level, mut place, mut open) = (self.levels.len() as u32, self.trail.len(), 0);
        match conflict {
            Conflict::Clause(clause) => causes.extend(self.clause(clause).iter().map(|&own| !own)),
            Conflict::Limit(limit) => {
                causes.push(self.limits[limit as usize].guard);
                self.explain_excess(limit, None, place, causes);
            }
        }
        let turning_point = loop {
            self.visits += 4 * causes.len() as u64;
            for cause in causes.drain(..) {
                let Some(event) = self.event_of(cause) else { continue };
                if needed[event] == UNUSED {
                    self.agenda.bump(cause);
                    if self.trail[event].level == level { open += 1 } else { earlier.push(event) }
                }
                needed[event] = needed[event].max(cause.least);
            }
            // The level before was propagated without a conflict, so however weak the causes are,
            // one of them is of this level.
            assert!(open > 0, "a conflict has a cause at its own level");
            place = needed[..place].iter().rposition(|&own| own != UNUSED).expect("an open event");
            let bound = Bound {
                view: self.trail[place].view,
                least: std::mem::replace(&mut needed[place], UNUSED),
            };
            open -= 1;
            if open == 0 {
                break bound;
            }
            self.explain(place, bound, causes);
        };

        let mut kept = Vec::new();
        for &event in earlier.iter() {
            let bound = Bound { view: self.trail[event].view, least: needed[event] };
            if bound.view != turning_point.view && !self.is_implied(event, bound, needed, causes) {
                kept.push((self.trail[event].level, bound));
            }
        }
        earlier.drain(..).for_each(|event| needed[event] = UNUSED);
        // Of two bounds on one view the greater says all.
        kept.sort_unstable_by_key(|&(_, bound)| std::cmp::Reverse(bound));
        kept.dedup_by_key(|(_, bound)| bound.view);
        kept.sort_by_key(|&(level, _)| std::cmp::Reverse(level));
        self.agenda.decay();
        Lesson {
            clause: [turning_point]
                .iter()
                .chain(kept.iter().map(|(_, bound)| bound))
                .map(|&own| !own)
                .collect(),
            back_to: kept.first().map_or(1, |&(level, _)| level as usize),
            levels: 1 + kept.chunk_by(|(a, _), (b, _)| a == b).count() as u32,
        }
    }

    /// Whether the causes of a bound are needed anyway. They come before it, so no two bounds can
    /// excuse each other.
    fn is_implied(
        &mut self,
        event: usize,
        bound: Bound,
        needed: &[i32],
        causes: &mut Vec<Bound>,
    ) -> bool {
        if matches!(self.trail[event].reason, Reason::Given) {
            return false;
        }
        self.explain(event, bound, causes);
        self.visits += 2 * causes.len() as u64;
        causes
            .drain(..)
            .all(|cause| self.event_of(cause).is_none_or(|own| needed[own] >= cause.least))
    }

    /// The event that made a literal true, unless it was true at level 1.
    fn event_of(&self, literal: Bound) -> Option<usize> {
        if self.base[literal.view.index()] >= literal.least {
            return None;
        }
        let mut event = self.latest[literal.view.index()] as usize;
        while self.trail[event].old >= literal.least {
            event = self.trail[event].previous as usize;
        }
        Some(event)
    }

    /// The lower bound of a view before an event above level 1.
    fn low_before(&self, view: View, event: usize) -> i64 {
        let (mut low, mut latest) = (self.lower[view.index()], self.latest[view.index()] as usize);
        while let Some(later) = self.trail.get(latest).filter(|_| latest >= event) {
            (low, latest) = (later.old, later.previous as usize);
        }
        low.into()
    }

    /// Adds literals that held before an event and imply a bound that it gave.
    fn explain(&mut self, event: usize, bound: Bound, causes: &mut Vec<Bound>) {
        let Event { view, reason, .. } = self.trail[event];
        match reason {
            Reason::Given => unreachable!("a decision is the last of its level to be reached"),
            Reason::Clause(clause) => {
                let others = self.clause(clause).iter().filter(|own| own.view != view);
                causes.extend(others.map(|&own| !own));
            }
            Reason::Term(limit) => {
                causes.push(self.limits[limit as usize].guard);
                self.explain_excess(limit, Some(!bound), event, causes);
            }
            Reason::Guard(limit) => self.explain_excess(limit, None, event, causes),
        }
    }

    /// Adds bounds that held before an event and, with a supposed one, exceed a limit.
    fn explain_excess(
        &mut self,
        limit: u32,
        supposed: Option<Bound>,
        event: usize,
        causes: &mut Vec<Bound>,
    ) {
        let limit = &self.limits[limit as usize];
        self.visits += 2 * limit.terms.len() as u64;
        let supposition =
            |view| supposed.filter(|own| own.view == view).map(|own| own.least.into());
        let low = |view| supposition(view).unwrap_or_else(|| self.low_before(view, event));
        let sum: i64 = limit.terms.iter().map(|(term, _)| term.factor * low(term.view)).sum();
        let mut spare = sum - limit.most - 1;
        assert!(spare >= 0, "a limit that is a reason is exceeded");
        // The terms that can rise least come first, since they are the cheapest to leave out.
        for &(Term { view, factor }, _) in limit.terms.iter().rev() {
            let (low, base) = (low(view), i64::from(self.base[view.index()]));
            if low > base && supposition(view).is_none() {
                let given_up = (spare / factor).min(low - base);
                spare -= given_up * factor;
                causes.push(view.at_least(low - given_up));
            }
        }
    }
}
