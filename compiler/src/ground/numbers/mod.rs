//! Arithmetic on constants with wide ranges, as formulas whose size grows with the ranges and not
//! with their product.
//!
//! A term becomes a sum of [`Number`]s, and a comparison a formula about that sum:
//!
//! | module | job |
//! |---|---|
//! | `terms` | first-order terms and comparisons to sums |
//! | `order` | a formula for each "at least", which propagates well and suits few values |
//! | `binary` | a formula for each bit, which suits many |
//! | `variables` | puts constants in the place of the variables that only name their values |
//!
//! No answer is lost, because each formula is equivalent to its comparison for all values of the
//! constants: no law and no query has a part in it. Each is recorded as a [`Reading`].

mod binary;
mod order;
mod terms;
pub(super) mod variables;

use super::Encoding;
use super::grounder::Grounder;
use super::table::{CellId, Leaf, Slot, Table};
use super::universe::Value;
use crate::elaborate::scope::Ordered;
use binary::Bits;
use madpkg_cplus::{
    Arithmetic, Formula, Formulas, Interval, Linear, Memo, Number, NumberId, Reading,
};
use order::Ladder;
use rustc_hash::FxHashMap;
use std::rc::Rc;
pub(super) use terms::Quantity;

/// The comparisons of a sum of two that are made one by one, before it is worth a circuit.
const SINGLE_COMPARISONS: u32 = 2;

/// The numbers made so far.
#[derive(Default)]
pub(super) struct Numbers {
    entries: Ordered<Number<CellId>, Entry>,
    comparisons: Ordered<(NumberId, Interval), Formula>,
    /// The value of each additive fluent in the next state.
    pub next: FxHashMap<CellId, Linear>,
}

struct Entry {
    bounds: Interval,
    /// The values that are worth telling apart, which may be fewer than it has.
    window: Interval,
    /// For the window. `Some(None)` if it would be too large.
    ladder: Option<Option<Rc<Ladder>>>,
    bits: Option<Rc<Bits>>,
    single_comparisons: u32,
}

impl Numbers {
    pub(super) fn len(&self) -> usize {
        self.entries.len() + self.comparisons.len() / 2
    }

    /// The numbers and the readings, with their formulas as they would be made now.
    pub(super) fn rewritten(
        &self,
        table: &Table,
        formulas: &mut Formulas<Leaf>,
    ) -> Arithmetic<CellId> {
        let mut memo = Memo::default();
        let mut numbers = Vec::new();
        for number in self.entries.keys() {
            numbers.push(match *number {
                Number::Value(cell) if table.cell(table.root(cell)).slot == Slot::Open => {
                    Number::Value(table.root(cell))
                }
                Number::Value(cell) => Number::Cases(cases_of(table, formulas, cell)),
                _ => number.with_formulas(|own| table.rewrite(formulas, own, &mut memo)),
            });
        }
        let reading = |(&(number, within), &formula)| Reading {
            formula: table.rewrite(formulas, formula, &mut memo),
            number,
            within,
        };
        Arithmetic { numbers, readings: self.comparisons.iter().map(reading).collect() }
    }
}

/// Each number that a constant can be, with the formula which says so.
fn cases_of(table: &Table, formulas: &mut Formulas<Leaf>, cell: CellId) -> Vec<(Formula, i128)> {
    let case = |&value: &Value| match value {
        Value::Int(number) => Some((table.atom(formulas, cell, value), number.into())),
        _ => None,
    };
    let cases = table.domain(cell).values.iter().filter_map(case);
    cases.filter(|(given, _)| *given != Formula::FALSE).collect()
}

pub(super) struct Calculator<'a> {
    numbers: &'a mut Numbers,
    formulas: &'a mut Formulas<Leaf>,
    table: &'a Table,
    encoding: Encoding,
}

impl Grounder<'_> {
    pub(super) fn calculator(&mut self) -> Calculator<'_> {
        let Grounder { numbers, formulas, table, options, .. } = self;
        Calculator { numbers, formulas, table, encoding: options.encoding }
    }
}

/// Making numbers.
impl Calculator<'_> {
    fn number(&self, id: NumberId) -> &Number<CellId> {
        self.numbers.entries.get_index(id.index()).expect("a number of this list").0
    }

    fn entry(&mut self, id: NumberId) -> &mut Entry {
        &mut self.numbers.entries[id.index()]
    }

    pub(super) fn bounds(&self, sum: &Linear) -> Interval {
        sum.bounds(|part| self.numbers.entries[part.index()].bounds)
    }

    fn intern(&mut self, number: Number<CellId>) -> NumberId {
        let entries = &mut self.numbers.entries;
        let known = entries.get_index_of(&number);
        NumberId(known.unwrap_or_else(|| {
            let of_constant = |&cell: &CellId| {
                let values = self.table.domain(cell).values.iter().map(|value| match *value {
                    Value::Int(number) => Interval::only(number.into()),
                    _ => Interval::only(0),
                });
                values.reduce(Interval::hull).unwrap_or(Interval::only(0))
            };
            let bounds = number.bounds(of_constant, |part| entries[part.index()].bounds);
            let entry =
                Entry { bounds, window: bounds, ladder: None, bits: None, single_comparisons: 0 };
            entries.insert_full(number, entry).0
        }) as u32)
    }

    fn make(&mut self, number: Number<CellId>) -> Linear {
        let id = self.intern(number);
        match self.entry(id).bounds {
            Interval { low, high } if low == high => Linear::constant(low),
            _ => Linear::of(id),
        }
    }

    /// The value of a constant, or 0 where that is no number.
    pub(super) fn value(&mut self, cell: CellId) -> Linear {
        let root = self.table.root(cell);
        if self.table.cell(root).slot == Slot::Open {
            return self.make(Number::Value(root));
        }
        let cases = cases_of(self.table, self.formulas, root);
        self.cases(cases)
    }

    /// The amount whose formula holds, or else 0. For no values of the constants may two hold.
    pub(super) fn cases(&mut self, mut cases: Vec<(Formula, i128)>) -> Linear {
        cases.retain(|&(given, amount)| given != Formula::FALSE && amount != 0);
        match cases[..] {
            [(Formula::TRUE, amount)] => Linear::constant(amount),
            // One number serves for all amounts, so that what one constant gains cancels against
            // what another loses.
            [(given, amount)] => self.make(Number::Cases(vec![(given, 1)])).times(amount),
            [(_, ..0), ..] => {
                let opposite = cases.iter().rev().map(|&(given, amount)| (given, -amount));
                self.make(Number::Cases(opposite.collect())).times(-1)
            }
            _ => self.make(Number::Cases(cases)),
        }
    }

    pub(super) fn when(&mut self, given: Formula, sum: Linear) -> Linear {
        match (sum.as_constant(), sum.parts()) {
            (Some(amount), _) => self.cases(vec![(given, amount)]),
            _ if given == Formula::TRUE => sum,
            _ if given == Formula::FALSE => Linear::default(),
            (_, [(_, ..0), ..]) => self.make(Number::When(given, sum.times(-1))).times(-1),
            _ => self.make(Number::When(given, sum)),
        }
    }
}

/// Comparing them.
impl Calculator<'_> {
    /// One number for a sum, and what must be added to it.
    pub(super) fn whole(&mut self, sum: &Linear) -> (NumberId, i128) {
        match *sum.parts() {
            [(only, 1)] => (only, sum.offset),
            _ => (self.intern(Number::Sum(sum.clone().shifted(-sum.offset))), sum.offset),
        }
    }

    /// Says that only these values of a sum will be asked about, before any is.
    pub(super) fn focus(&mut self, id: NumberId, window: Interval) {
        let is_sum = matches!(self.number(id), Number::Sum(_));
        let entry = self.entry(id);
        if is_sum && entry.ladder.is_none() {
            entry.window = window;
        }
    }

    pub(super) fn at_least(&mut self, sum: &Linear, least: i128) -> Formula {
        let (id, offset) = self.whole(sum);
        self.reaches(id, least - offset)
    }

    pub(super) fn within(&mut self, sum: &Linear, range: Interval) -> Formula {
        let (id, offset) = self.whole(sum);
        if range.low == range.high {
            return self.equals(id, range.low - offset);
        }
        let [low, past] = [range.low, range.high + 1].map(|end| self.reaches(id, end - offset));
        self.formulas.and(low, !past)
    }

    pub(super) fn reaches(&mut self, id: NumberId, least: i128) -> Formula {
        let Interval { low, high } = self.entry(id).bounds;
        if least <= low || least > high {
            return (least <= low).into();
        }
        self.recorded(id, Interval { low: least, high }, |this| {
            if let Some(ladder) = this.ladder_for(id, Interval { low: least, high: least - 1 }) {
                ladder.at_least(least)
            } else if let Some([a, b]) = this.pair_for_one_comparison(id) {
                order::reach_together(this.formulas, &a, &b, least)
            } else if let Some(rungs) = this.few_rungs(id, Interval { low: least, high: least - 1 })
            {
                rungs.at_least(least)
            } else {
                this.bits(id).at_least(this.formulas, least)
            }
        })
    }

    pub(super) fn equals(&mut self, id: NumberId, value: i128) -> Formula {
        if !self.entry(id).bounds.contains(value) {
            return Formula::FALSE;
        }
        self.recorded(id, Interval::only(value), |this| {
            if let &Number::Value(cell) = this.number(id)
                && (value != 0 || this.table.domain(cell).is_numeric())
            {
                return this.table.atom(this.formulas, cell, Value::Int(value as i64));
            }
            let [low, past] = if let Some(ladder) = this.ladder_for(id, Interval::only(value)) {
                [value, value + 1].map(|end| ladder.at_least(end))
            } else if let Some([a, b]) = this.pair_for_one_comparison(id) {
                [value, value + 1].map(|end| order::reach_together(this.formulas, &a, &b, end))
            } else if let Some(rungs) = this.few_rungs(id, Interval::only(value)) {
                [value, value + 1].map(|end| rungs.at_least(end))
            } else {
                return this.bits(id).equals(this.formulas, value);
            };
            this.formulas.and(low, !past)
        })
    }

    fn recorded(
        &mut self,
        id: NumberId,
        within: Interval,
        make: impl FnOnce(&mut Self) -> Formula,
    ) -> Formula {
        if let Some(&known) = self.numbers.comparisons.get(&(id, within)) {
            return known;
        }
        let formula = make(self);
        self.numbers.comparisons.insert((id, within), formula);
        formula
    }

    /// The ladder of a number, if it is exact at `values.low` and at `values.high + 1`.
    fn ladder_for(&mut self, id: NumberId, values: Interval) -> Option<Rc<Ladder>> {
        let window = self.entry(id).window;
        (window.low <= values.low && values.high <= window.high).then(|| self.ladder(id))?
    }

    /// One comparison of `a + b` takes a formula as large as the narrower of the two.
    fn pair_for_one_comparison(&mut self, id: NumberId) -> Option<[Ladder; 2]> {
        let Number::Sum(sum) = self.number(id) else { return None };
        let &[(a, a_factor), (b, b_factor)] = sum.parts() else { return None };
        let made = self.entry(id).single_comparisons;
        if made >= SINGLE_COMPARISONS || self.encoding == Encoding::Binary {
            return None;
        }
        self.entry(id).single_comparisons += 1;
        Some([self.ladder(a)?.times(a_factor), self.ladder(b)?.times(b_factor)])
    }
}
