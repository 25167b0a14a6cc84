//! Integers that depend on the constants, and formulas that are known to compare them.
//!
//! Laws say everything with plain formulas, arithmetic included: a sum is a circuit. What is here
//! is redundant. It tells an engine that can calculate what such a circuit means, and any other
//! reader of a theory may ignore it.

use crate::{ConstantId, Formula};
use smallvec::SmallVec;

/// The position of a [`Number`] in a list in which each comes after its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NumberId(pub u32);

impl NumberId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An integer that has a value whatever the constants are. `C` names a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number<C> {
    /// The value of a constant, or 0 where that is no number.
    Value(C),
    /// The amount whose formula holds, or else 0. No two hold together.
    Cases(Vec<(Formula, i128)>),
    Sum(Linear),
    /// The sum where the formula holds, and else 0.
    When(Formula, Linear),
    Product([Linear; 2]),
    Max([Linear; 2]),
    /// Rounded down. The divisor is positive.
    Quotient(Linear, i128),
    /// What is left by `Quotient`.
    Modulus(Linear, i128),
}

impl<C> Number<C> {
    pub fn operands(&self) -> &[Linear] {
        match self {
            Number::Value(_) | Number::Cases(_) => &[],
            Number::Product(sides) | Number::Max(sides) => sides,
            Number::Sum(one)
            | Number::When(_, one)
            | Number::Quotient(one, _)
            | Number::Modulus(one, _) => std::slice::from_ref(one),
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Linear] {
        match self {
            Number::Value(_) | Number::Cases(_) => &mut [],
            Number::Product(sides) | Number::Max(sides) => sides,
            Number::Sum(one)
            | Number::When(_, one)
            | Number::Quotient(one, _)
            | Number::Modulus(one, _) => std::slice::from_mut(one),
        }
    }

    pub fn formulas(&self) -> SmallVec<[Formula; 2]> {
        match self {
            Number::Cases(cases) => cases.iter().map(|(given, _)| *given).collect(),
            Number::When(given, _) => SmallVec::from_slice(&[*given]),
            _ => SmallVec::new(),
        }
    }

    /// The same number with other formulas. It must not be a `Value`.
    pub fn with_formulas<D>(&self, mut formula: impl FnMut(Formula) -> Formula) -> Number<D> {
        match self {
            Number::Value(_) => unreachable!("only the caller can rename a constant"),
            Number::Cases(cases) => Number::Cases(
                cases.iter().map(|&(given, amount)| (formula(given), amount)).collect(),
            ),
            Number::Sum(sum) => Number::Sum(sum.clone()),
            Number::When(given, sum) => Number::When(formula(*given), sum.clone()),
            Number::Product(sides) => Number::Product(sides.clone()),
            Number::Max(sides) => Number::Max(sides.clone()),
            Number::Quotient(sum, divisor) => Number::Quotient(sum.clone(), *divisor),
            Number::Modulus(sum, divisor) => Number::Modulus(sum.clone(), *divisor),
        }
    }

    /// Bounds on its value, from those of its constant or its parts.
    pub fn bounds(
        &self,
        constant: impl FnOnce(&C) -> Interval,
        part: impl Fn(NumberId) -> Interval,
    ) -> Interval {
        let of = |sum: &Linear| sum.bounds(&part);
        match self {
            Number::Value(own) => constant(own),
            Number::Cases(cases) => cases
                .iter()
                .fold(Interval::only(0), |all, (_, amount)| all.hull(Interval::only(*amount))),
            Number::Sum(sum) => of(sum),
            Number::When(_, sum) => of(sum).hull(Interval::only(0)),
            Number::Product([a, b]) => of(a).times(of(b)),
            Number::Max([a, b]) => {
                let (a, b) = (of(a), of(b));
                Interval { low: a.low.max(b.low), high: a.high.max(b.high) }
            }
            Number::Quotient(sum, divisor) => {
                let Interval { low, high } = of(sum);
                Interval { low: low.div_euclid(*divisor), high: high.div_euclid(*divisor) }
            }
            Number::Modulus(_, divisor) => Interval { low: 0, high: divisor - 1 },
        }
    }
}

/// A sum of multiples of numbers, and an offset.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// Ascending, each with a factor other than 0.
    parts: Vec<(NumberId, i128)>,
    pub offset: i128,
}

impl Linear {
    pub fn new(parts: impl IntoIterator<Item = (NumberId, i128)>, offset: i128) -> Linear {
        let mut parts: Vec<_> = parts.into_iter().collect();
        parts.sort_by_key(|(number, _)| *number);
        parts.dedup_by(|(later, factor), (earlier, total)| {
            let is_same = later == earlier;
            *total += if is_same { *factor } else { 0 };
            is_same
        });
        parts.retain(|(_, factor)| *factor != 0);
        Linear { parts, offset }
    }

    pub fn constant(offset: i128) -> Linear {
        Linear { parts: Vec::new(), offset }
    }

    pub fn of(number: NumberId) -> Linear {
        Linear { parts: vec![(number, 1)], offset: 0 }
    }

    pub fn parts(&self) -> &[(NumberId, i128)] {
        &self.parts
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.parts.is_empty().then_some(self.offset)
    }

    pub fn factor(&self, number: NumberId) -> i128 {
        let place = self.parts.binary_search_by_key(&number, |(own, _)| *own);
        place.map_or(0, |place| self.parts[place].1)
    }

    /// This sum and a multiple of another.
    pub fn plus(&self, factor: i128, other: &Linear) -> Linear {
        let theirs = other.parts.iter().map(|&(number, own)| (number, factor * own));
        Linear::new(self.parts.iter().copied().chain(theirs), self.offset + factor * other.offset)
    }

    pub fn times(&self, factor: i128) -> Linear {
        Linear::default().plus(factor, self)
    }

    pub fn shifted(mut self, by: i128) -> Linear {
        self.offset += by;
        self
    }

    pub fn bounds(&self, part: impl Fn(NumberId) -> Interval) -> Interval {
        self.parts.iter().fold(Interval::only(self.offset), |sum, &(number, factor)| {
            sum.plus(part(number).times(Interval::only(factor)))
        })
    }
}

/// The integers from `low` to `high`. Its arithmetic saturates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub fn only(value: i128) -> Interval {
        Interval { low: value, high: value }
    }

    /// The fewest intervals that hold just these values, ascending.
    pub fn runs(values: impl IntoIterator<Item = i128>) -> Vec<Interval> {
        let mut values: Vec<_> = values.into_iter().collect();
        values.sort_unstable();
        let runs = values.chunk_by(|a, b| b - a <= 1);
        runs.map(|run| Interval { low: run[0], high: run[run.len() - 1] }).collect()
    }

    pub fn contains(self, value: i128) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn plus(self, other: Interval) -> Interval {
        let (low, high) =
            (self.low.saturating_add(other.low), self.high.saturating_add(other.high));
        Interval { low, high }
    }

    pub fn times(self, other: Interval) -> Interval {
        let with = |own: i128| {
            let [a, b] = [other.low, other.high].map(|end| Interval::only(own.saturating_mul(end)));
            a.hull(b)
        };
        with(self.low).hull(with(self.high))
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> u128 {
        self.low.unsigned_abs().max(self.high.unsigned_abs())
    }
}

/// A formula that holds exactly when a number lies in an interval. That is so for all values of the
/// constants, and owes nothing to the laws.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub formula: Formula,
    pub number: NumberId,
    pub within: Interval,
}

#[derive(Clone, Debug)]
pub struct Arithmetic<C = ConstantId> {
    /// Indexed by [`NumberId`].
    pub numbers: Vec<Number<C>>,
    pub readings: Vec<Reading>,
}

impl<C> Default for Arithmetic<C> {
    fn default() -> Self {
        Arithmetic { numbers: Vec::new(), readings: Vec::new() }
    }
}
