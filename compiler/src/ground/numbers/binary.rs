//! Numbers in binary: a formula for each bit. Everything but division is a sum of weighted
//! formulas, which full adders bring down to one formula in each column (Warners 1998).
//!
//! ```text
//! (1 if A) + (3 if B)       columns: A, B | B       bits: A xor B,  (A & B) xor B,  A & B & B
//! ```

use super::{Calculator, cases_of};
use crate::ground::table::Leaf;
use madpkg_cplus::{Formula, Formulas, Linear, Number, NumberId};
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

type Arena = Formulas<Leaf>;

/// An offset, and a natural number that is added to it, least bit first.
pub(super) struct Bits {
    offset: i128,
    bits: Vec<Formula>,
}

/// A sum of amounts, each of which counts where its formula holds.
type Weighted = Vec<(Formula, i128)>;

fn width(value: i128) -> usize {
    (i128::BITS - value.leading_zeros()) as usize
}

fn is_set(value: i128, bit: usize) -> bool {
    value >> bit & 1 == 1
}

/// Formulas by the power of two that they are worth.
#[derive(Default)]
struct Columns(Vec<VecDeque<Formula>>);

impl Columns {
    fn add(&mut self, bits: impl IntoIterator<Item = Formula>, shift: usize) {
        for (column, bit) in (shift..).zip(bits).filter(|(_, bit)| *bit != Formula::FALSE) {
            self.0.resize_with(self.0.len().max(column + 1), VecDeque::new);
            self.0[column].push_back(bit);
        }
    }

    /// The bits of the sum.
    fn total(mut self, formulas: &mut Arena) -> Vec<Formula> {
        let mut bits = Vec::new();
        while let Some(mut column) = self.0.get_mut(bits.len()).map(std::mem::take) {
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Formula::FALSE));
                let differ = !formulas.iff(a, b);
                column.push_back(!formulas.iff(differ, c));
                let (both, with_third) = (formulas.and(a, b), formulas.and(differ, c));
                self.add([formulas.or(both, with_third)], bits.len() + 1);
            }
            bits.push(column.pop_front().unwrap_or(Formula::FALSE));
        }
        bits
    }
}

fn plus_constant(formulas: &mut Arena, bits: &[Formula], constant: i128) -> Vec<Formula> {
    let mut columns = Columns::default();
    columns.add((0..width(constant)).map(|bit| is_set(constant, bit).into()), 0);
    columns.add(bits.iter().copied(), 0);
    columns.total(formulas)
}

fn at_least(formulas: &mut Arena, bits: &[Formula], least: i128) -> Formula {
    if least <= 0 || width(least) > bits.len() {
        return (least <= 0).into();
    }
    bits.iter().enumerate().fold(Formula::TRUE, |lower, (place, &bit)| match is_set(least, place) {
        true => formulas.and(bit, lower),
        false => formulas.or(bit, lower),
    })
}

/// In halves, which the formulas for different values share.
fn equals(formulas: &mut Arena, bits: &[Formula], value: i128) -> Formula {
    if bits.len() <= 2 {
        let literal = |(place, bit): (usize, &Formula)| bit.negated_if(!is_set(value, place));
        return formulas.all(bits.iter().enumerate().map(literal));
    }
    let (low, high) = bits.split_at(bits.len() / 2);
    let (low, high) = (equals(formulas, low, value), equals(formulas, high, value >> low.len()));
    formulas.and(low, high)
}

impl Bits {
    /// Formulas whose weights agree in all higher bits are counted together, so that the weights 1
    /// to n take about n adders, and not one for each bit of each.
    fn of_sum(formulas: &mut Arena, terms: Weighted) -> Bits {
        let (mut offset, mut most, mut groups) = (0, 0, BTreeMap::<i128, Columns>::new());
        for (given, weight) in terms {
            if given.is_constant() || weight == 0 {
                offset += if given == Formula::TRUE { weight } else { 0 };
            } else {
                (offset, most) = (offset + weight.min(0), most + weight.abs());
                groups.entry(weight.abs()).or_default().add([given.negated_if(weight < 0)], 0);
            }
        }
        let mut sum = Columns::default();
        for shift in 0..width(most) {
            for (weight, group) in std::mem::take(&mut groups) {
                let count = group.total(formulas);
                if is_set(weight, 0) {
                    sum.add(count.iter().copied(), shift);
                }
                if weight > 1 {
                    groups.entry(weight >> 1).or_default().add(count, 0);
                }
            }
        }
        let mut bits = sum.total(formulas);
        bits.truncate(width(most));
        Bits { offset, bits }
    }

    /// From formulas of which exactly one holds.
    fn of_cases(formulas: &mut Arena, cases: &[(Formula, i128)]) -> Bits {
        let offset = cases.iter().map(|(_, value)| *value).min().unwrap_or(0);
        let mut level: Vec<_> =
            cases.iter().map(|&(given, value)| (value - offset, given)).collect();
        level.sort_unstable();
        let mut bits = Vec::new();
        while level.last().is_some_and(|(value, _)| *value > 0) {
            let odd = level.iter().filter(|(value, _)| is_set(*value, 0));
            bits.push(formulas.any(odd.map(|(_, given)| *given)));
            let pairs = level.chunk_by(|(a, _), (b, _)| a >> 1 == b >> 1);
            let merged = |pair: &[(i128, Formula)]| {
                (pair[0].0 >> 1, formulas.any(pair.iter().map(|(_, given)| *given)))
            };
            level = pairs.map(merged).collect();
        }
        Bits { offset, bits }
    }

    fn terms(&self) -> impl Iterator<Item = (Formula, i128)> {
        let bits = self.bits.iter().enumerate().map(|(place, &bit)| (bit, 1 << place));
        bits.chain([(Formula::TRUE, self.offset)])
    }

    pub(super) fn at_least(&self, formulas: &mut Arena, least: i128) -> Formula {
        at_least(formulas, &self.bits, least - self.offset)
    }

    pub(super) fn equals(&self, formulas: &mut Arena, value: i128) -> Formula {
        match value - self.offset {
            own if own < 0 || width(own) > self.bits.len() => Formula::FALSE,
            own => equals(formulas, &self.bits, own),
        }
    }

    /// The quotient, rounded down, and what is left, by long division.
    fn divided(&self, formulas: &mut Arena, divisor: i128) -> [Bits; 2] {
        let dividend = plus_constant(formulas, &self.bits, self.offset.rem_euclid(divisor));
        let (mut quotient, mut rest) = (Vec::new(), Vec::new());
        for &bit in dividend.iter().rev() {
            rest.insert(0, bit);
            let fits = at_least(formulas, &rest, divisor);
            let complement = (-divisor).rem_euclid(1 << rest.len());
            let mut less = plus_constant(formulas, &rest, complement).into_iter();
            rest.truncate(width(divisor - 1));
            for kept in &mut rest {
                let reduced = less.next().unwrap_or(Formula::FALSE);
                if reduced != *kept {
                    let (then, otherwise) =
                        (formulas.and(fits, reduced), formulas.and(!fits, *kept));
                    *kept = formulas.or(then, otherwise);
                }
            }
            quotient.insert(0, fits);
        }
        let quotient = Bits { offset: self.offset.div_euclid(divisor), bits: quotient };
        [quotient, Bits { offset: 0, bits: rest }]
    }
}

impl Calculator<'_> {
    pub(super) fn bits(&mut self, id: NumberId) -> Rc<Bits> {
        if let Some(known) = &self.entry(id).bits {
            return known.clone();
        }
        let bits = match self.number(id).clone() {
            Number::Value(cell) => {
                let cases = cases_of(self.table, self.formulas, cell);
                self.bits_of_cases(cases, self.table.domain(cell).is_numeric())
            }
            Number::Cases(cases) => self.bits_of_cases(cases, false),
            Number::Sum(sum) => {
                let terms = self.weighted(&sum);
                Bits::of_sum(self.formulas, terms)
            }
            Number::When(given, sum) => {
                let terms = self.weighted_when(given, &sum);
                Bits::of_sum(self.formulas, terms)
            }
            Number::Product([a, b]) => {
                let mut terms = Weighted::new();
                for (bit, factor) in self.bits_of_sum(&a) {
                    let row = self.weighted_when(bit, &b).into_iter();
                    terms.extend(row.map(|(given, weight)| (given, weight * factor)));
                }
                Bits::of_sum(self.formulas, terms)
            }
            Number::Max([a, b]) => {
                let first_wins = self.at_least(&a.plus(-1, &b), 0);
                let terms =
                    [self.weighted_when(first_wins, &a), self.weighted_when(!first_wins, &b)];
                Bits::of_sum(self.formulas, terms.concat())
            }
            ref
            number @ (Number::Quotient(ref sum, divisor) | Number::Modulus(ref sum, divisor)) => {
                let terms = self.bits_of_sum(sum);
                let [quotient, rest] =
                    Bits::of_sum(self.formulas, terms).divided(self.formulas, divisor);
                if matches!(number, Number::Quotient(..)) { quotient } else { rest }
            }
        };
        self.entry(id).bits.insert(Rc::new(bits)).clone()
    }

    /// The bits of a sum, least first, and what they are added to.
    pub(in crate::ground) fn in_binary(&mut self, sum: &Linear) -> (Vec<Formula>, i128) {
        let (whole, offset) = self.whole(sum);
        let own = self.bits(whole);
        (own.bits.clone(), own.offset + offset)
    }

    fn bits_of_cases(&mut self, mut cases: Vec<(Formula, i128)>, is_exhaustive: bool) -> Bits {
        if !is_exhaustive {
            cases.push((!self.formulas.any(cases.iter().map(|(given, _)| *given)), 0));
        }
        Bits::of_cases(self.formulas, &cases)
    }

    /// The bits of the parts of a sum.
    fn weighted(&mut self, sum: &Linear) -> Weighted {
        let mut terms = vec![(Formula::TRUE, sum.offset)];
        for &(part, factor) in sum.parts() {
            terms.extend(self.bits(part).terms().map(|(bit, weight)| (bit, weight * factor)));
        }
        terms
    }

    /// The bits of the sum itself.
    fn bits_of_sum(&mut self, sum: &Linear) -> Weighted {
        let (whole, offset) = self.whole(sum);
        self.weighted(&Linear::of(whole).shifted(offset))
    }

    fn weighted_when(&mut self, given: Formula, sum: &Linear) -> Weighted {
        let terms = self.bits_of_sum(sum).into_iter();
        terms.map(|(bit, weight)| (self.formulas.and(given, bit), weight)).collect()
    }
}
