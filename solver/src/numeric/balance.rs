//! Sums of fluents in which the changes cancel, found by Gaussian elimination.
//!
//! ```text
//! a changes by -x
//! b changes by x - y          a + b changes by -y
//! c changes by y              a + b + c never changes
//! ```
//!
//! They follow from the laws, so they lose no answer. But bounds alone would never find them, and a
//! search would have to learn them anew for each combination of values.

use super::model::Model;
use madpkg_cplus::{Formula, Interval, Linear, Number, NumberId};
use rustc_hash::FxHashMap;

/// The most times that one change is reduced.
const REDUCTIONS: usize = 16;

/// In every transition, the next value of a sum is its present one and this much.
#[derive(Clone)]
pub(super) struct Change {
    pub of: Linear,
    pub by: Linear,
}

/// Formulas about a transition that follow from some changes, and are no longer than those.
pub(super) fn consequences(model: &mut Model<'_>, changes: &[Change]) -> Vec<Formula> {
    let mut pivots: FxHashMap<NumberId, Change> = FxHashMap::default();
    let mut found = Vec::new();
    for original in changes {
        let mut change = original.clone();
        for _ in 0..REDUCTIONS {
            let Some(&(first, factor)) = change.by.parts().first() else { break };
            let Some(pivot) = pivots.get(&first).filter(|own| factor % own.by.factor(first) == 0)
            else {
                break;
            };
            let times = -factor / pivot.by.factor(first);
            let reduced = Change {
                of: change.of.plus(times, &pivot.of),
                by: change.by.plus(times, &pivot.by),
            };
            if !model.fits(&reduced.of.times(4)) || !model.fits(&reduced.by.times(4)) {
                break;
            }
            change = reduced;
        }
        if change.of != original.of && change.by.parts().len() <= original.by.parts().len() {
            change.of = Linear::of(model.intern(Number::Sum(change.of)));
            let rest = model.next_sum(&change.of).plus(-1, &change.of).plus(-1, &change.by);
            found.push(model.within(&rest, Interval::only(0)));
        }
        if let Some(&(first, _)) = change.by.parts().first() {
            pivots.entry(first).or_insert(change);
        }
    }
    found
}
