//! Numbers in the order encoding (Tamura et al. 2009): a formula for each "at least that much".
//! Sums are added in a tree, as in a totalizer (Bailleux and Boufkhad 2003).
//!
//! ```text
//! (1 if A) + (2 if B)       at least 1: A | B       at least 2: B       at least 3: A & B
//! ```

use super::{Calculator, cases_of};
use crate::ground::Encoding;
use crate::ground::table::Leaf;
use madpkg_cplus::{Formula, Formulas, Interval, Linear, Number, NumberId};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// A sum is added by order if that takes no more pairs of values than this, and this many for each
/// value of each part.
const FREE_PAIRS: u128 = 512;
const PAIRS_PER_VALUE: u128 = 8;
/// The same for a sum of many parts that is only compared with a low or a high bound.
const PAIRS_PER_VALUE_FOR_BOUND: u128 = 32;
const MANY_PARTS: usize = 8;
/// A sum that is compared more often gets its bits, which serve all comparisons.
const MOST_BOUNDS: u32 = 16;
/// For all the parts together of a sum that is minimized.
const PAIRS_FOR_OBJECTIVE: u128 = 20_000;

/// The values that a number may have, ascending. It always reaches the first.
#[derive(Clone)]
pub(super) struct Ladder(Vec<Rung>);

#[derive(Clone, Copy)]
struct Rung {
    value: i128,
    /// "This value or more".
    reached: Formula,
}

impl Ladder {
    fn constant(value: i128) -> Ladder {
        Ladder(vec![Rung { value, reached: Formula::TRUE }])
    }

    /// From formulas of which at most one holds. With none the value is `otherwise`.
    fn of_cases(formulas: &mut Formulas<Leaf>, cases: &[(Formula, i128)], otherwise: i128) -> Self {
        let mut values = BTreeMap::from([(otherwise, Formula::FALSE)]);
        for &(given, value) in cases {
            let known = values.entry(value).or_insert(Formula::FALSE);
            *known = formulas.or(*known, given);
        }
        let below: Vec<_> = values.range(..otherwise).map(|(_, given)| *given).collect();
        let above: Vec<_> = values.range(otherwise + 1..).rev().map(|(_, given)| *given).collect();
        let (below, above) = (running_any(formulas, &below), running_any(formulas, &above));
        let not_below = below.into_iter().map(|less| !less);
        let reached = [Formula::TRUE].into_iter().chain(not_below).chain(above.into_iter().rev());
        Ladder(
            values
                .into_keys()
                .zip(reached)
                .map(|(value, reached)| Rung { value, reached })
                .collect(),
        )
    }

    fn bounds(&self) -> Interval {
        Interval { low: self.0[0].value, high: self.0[self.0.len() - 1].value }
    }

    pub(super) fn at_least(&self, value: i128) -> Formula {
        let place = self.0.partition_point(|rung| rung.value < value);
        self.0.get(place).map_or(Formula::FALSE, |rung| rung.reached)
    }

    pub(super) fn times(&self, factor: i128) -> Ladder {
        let rung = |own: &Rung| Rung {
            value: own.value * factor,
            reached: if factor > 0 { own.reached } else { !self.at_least(own.value + 1) },
        };
        let mut rungs: Vec<_> = self.0.iter().map(rung).collect();
        rungs.sort_unstable_by_key(|rung| rung.value);
        Ladder(rungs)
    }
}

/// For each member, "it or an earlier one", in linear size and logarithmic depth.
fn running_any(formulas: &mut Formulas<Leaf>, members: &[Formula]) -> Vec<Formula> {
    const BLOCK: usize = 4;
    if members.len() <= BLOCK {
        return (1..=members.len())
            .map(|end| formulas.any(members[..end].iter().copied()))
            .collect();
    }
    let blocks: Vec<_> =
        members.chunks_exact(BLOCK).map(|block| formulas.any(block.iter().copied())).collect();
    let blocks = running_any(formulas, &blocks);
    let up_to = |end: usize| {
        let whole = (end / BLOCK).checked_sub(1).map(|last| blocks[last]);
        formulas.any(members[end - end % BLOCK..end].iter().copied().chain(whole))
    };
    (1..=members.len()).map(up_to).collect()
}

/// "The sum of the two is at least this much."
pub(super) fn reach_together(
    formulas: &mut Formulas<Leaf>,
    a: &Ladder,
    b: &Ladder,
    least: i128,
) -> Formula {
    let (narrow, wide) = if a.0.len() <= b.0.len() { (a, b) } else { (b, a) };
    // Of the values that need the same of the other side, the least is the weakest demand.
    let (mut ways, mut needed) = (Vec::new(), Formula::FALSE);
    for own in &narrow.0 {
        let rest = wide.at_least(least - own.value);
        if std::mem::replace(&mut needed, rest) != rest {
            ways.push(formulas.and(own.reached, rest));
        }
    }
    formulas.any(ways)
}

/// The two halves of a sum whose widest part is the last, each with the window in which the other
/// can still bring the whole into this one.
fn halves(parts: &[Ladder], window: Interval) -> [(&[Ladder], Interval); 2] {
    let count = parts.len();
    let stands_out =
        parts[..count - 1].iter().all(|part| 2 * part.0.len() < parts[count - 1].0.len());
    let (left, right) = parts.split_at(if stands_out { count - 1 } else { count / 2 });
    let beside = |others: &[Ladder]| {
        let theirs = bounds(others);
        Interval { low: window.low - theirs.high, high: window.high - theirs.low }
    };
    [(left, beside(right)), (right, beside(left))]
}

fn bounds(parts: &[Ladder]) -> Interval {
    parts.iter().fold(Interval::only(0), |sum, part| sum.plus(part.bounds()))
}

/// The values that stand for all of a sum. Those outside the window are merged into the nearest
/// one, but never moved past the bounds, on which the window of the other half rests.
fn kept(bounds: Interval, window: Interval) -> Interval {
    let [low, high] =
        [window.low - 1, window.high + 1].map(|end| end.clamp(bounds.low, bounds.high));
    Interval { low, high }
}

/// What adding some parts takes, at most.
struct Effort {
    values: u128,
    pairs: u128,
}

fn effort(parts: &[Ladder], window: Interval) -> Effort {
    if let [only] = parts {
        return Effort { values: only.0.len() as u128, pairs: 0 };
    }
    let [left, right] = halves(parts, window).map(|(half, window)| effort(half, window));
    let (kept, pairs) = (kept(bounds(parts), window), left.values.saturating_mul(right.values));
    let values = pairs.min(kept.high.abs_diff(kept.low) + 1);
    let pairs = pairs.max(values.saturating_mul(left.values.min(right.values)));
    Effort { values, pairs: pairs.saturating_add(left.pairs).saturating_add(right.pairs) }
}

/// The sum of some parts: exact within the window, and otherwise on the right side of it. A half
/// needs no more than that for its own window.
fn total(formulas: &mut Formulas<Leaf>, parts: &[Ladder], window: Interval) -> Ladder {
    if let [only] = parts {
        return only.clone();
    }
    let [left, right] = halves(parts, window).map(|(half, window)| total(formulas, half, window));
    let kept = kept(left.bounds().plus(right.bounds()), window);
    let sums = left.0.iter().flat_map(|a| right.0.iter().map(move |b| a.value + b.value));
    let values: BTreeSet<_> = sums.map(|sum| sum.clamp(kept.low, kept.high)).collect();
    let rung = |(place, value)| {
        let reached =
            if place == 0 { Formula::TRUE } else { reach_together(formulas, &left, &right, value) };
        Rung { value, reached }
    };
    let (sum, all) = (Ladder(values.into_iter().enumerate().map(rung).collect()), bounds(parts));
    assert_eq!(all.hull(sum.bounds()), all, "a partial sum stays within the bounds of its parts");
    sum
}

impl Calculator<'_> {
    /// The ladder of a number for its window, unless bits would be much smaller.
    pub(super) fn ladder(&mut self, id: NumberId) -> Option<Rc<Ladder>> {
        if let Some(known) = &self.entry(id).ladder {
            return known.clone();
        }
        let window = self.entry(id).window;
        let ladder = match self.number(id).clone() {
            _ if self.encoding == Encoding::Binary => None,
            Number::Value(cell) => {
                let cases = cases_of(self.table, self.formulas, cell);
                // Any one value can be left to go without saying. The middle one keeps the formulas
                // for both ends small.
                let is_numeric = self.table.domain(cell).is_numeric();
                let otherwise = if is_numeric { cases[cases.len() / 2].1 } else { 0 };
                Some(Ladder::of_cases(self.formulas, &cases, otherwise))
            }
            Number::Cases(cases) => Some(Ladder::of_cases(self.formulas, &cases, 0)),
            Number::Sum(sum) => self.ladder_of_sum(&sum, window, PAIRS_PER_VALUE),
            Number::When(given, sum) => {
                self.ladder_of_sum(&sum, self.bounds(&sum), PAIRS_PER_VALUE).map(|inner| {
                    let values: BTreeSet<_> =
                        inner.0.iter().map(|rung| rung.value).chain([0]).collect();
                    let rung = |value| {
                        let reached = match value > 0 {
                            true => self.formulas.and(given, inner.at_least(value)),
                            false => self.formulas.or(!given, inner.at_least(value)),
                        };
                        Rung { value, reached }
                    };
                    Ladder(values.into_iter().map(rung).collect())
                })
            }
            _ => None,
        };
        self.entry(id).ladder.insert(ladder.map(Rc::new)).clone()
    }

    /// A ladder that is exact for a few values only, as a count needs for its bound `k`. It takes
    /// about `k` formulas for each part, where the whole one would take one for each pair of parts.
    pub(super) fn few_rungs(&mut self, id: NumberId, window: Interval) -> Option<Ladder> {
        let Number::Sum(sum) = self.number(id).clone() else { return None };
        let made = &mut self.entry(id).single_comparisons;
        if sum.parts().len() < MANY_PARTS || *made >= MOST_BOUNDS {
            return None;
        }
        *made += 1;
        self.ladder_of_sum(&sum, window, PAIRS_PER_VALUE_FOR_BOUND)
    }

    /// "At most that much", for as many of the lowest values of a sum as are cheap to tell apart.
    pub(in crate::ground) fn lowest_bounds(&mut self, sum: &Linear) -> Vec<Formula> {
        let Interval { low, high } = self.bounds(sum);
        let share = PAIRS_FOR_OBJECTIVE / sum.parts().len().max(1) as u128;
        let widths =
            std::iter::successors(Some(high - low), |width| (*width > 0).then_some(width / 2));
        let mut ladders = widths.filter_map(|width| {
            let window = Interval { low, high: low + width };
            self.ladder_of_sum(sum, window, share + PAIRS_PER_VALUE_FOR_BOUND)
        });
        ladders.next().iter().flat_map(|ladder| &ladder.0[1..]).map(|rung| !rung.reached).collect()
    }

    /// That a count reaches a bound, by conjunctions and disjunctions of what it counts.
    pub(super) fn at_least_by_order(&mut self, count: &Linear, least: i128) -> Formula {
        let ladder = |&(part, factor): &(NumberId, i128)| {
            let Number::Cases(cases) = self.number(part).clone() else {
                unreachable!("each part of a count is 1 where a formula holds")
            };
            Ladder::of_cases(self.formulas, &cases, 0).times(factor)
        };
        let mut parts: Vec<_> = count.parts().iter().map(ladder).collect();
        parts.push(Ladder::constant(count.offset));
        total(self.formulas, &parts, Interval { low: least, high: least - 1 }).at_least(least)
    }

    fn ladder_of_sum(
        &mut self,
        sum: &Linear,
        window: Interval,
        pairs_per_value: u128,
    ) -> Option<Ladder> {
        let mut parts = Vec::new();
        for &(part, factor) in sum.parts() {
            let entry = self.entry(part);
            assert_eq!(entry.window, entry.bounds, "a part is exact throughout");
            parts.push(self.ladder(part)?.times(factor));
        }
        let Some(widest) = (0..parts.len()).max_by_key(|&place| parts[place].0.len()) else {
            return Some(Ladder::constant(sum.offset));
        };
        parts[widest..].rotate_left(1);
        let window = window.plus(Interval::only(-sum.offset));
        let values: u128 = parts.iter().map(|part| part.0.len() as u128).sum();
        if effort(&parts, window).pairs > FREE_PAIRS + pairs_per_value * values {
            return None;
        }
        let mut ladder = total(self.formulas, &parts, window);
        ladder.0.iter_mut().for_each(|rung| rung.value += sum.offset);
        Some(ladder)
    }
}
