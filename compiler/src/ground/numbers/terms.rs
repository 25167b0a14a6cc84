//! First-order terms as sums of numbers, and the comparisons that are worth making that way.
//!
//! Whatever could overflow or divide by zero is left to the cases of `ground/term.rs`, which keep
//! track of such faults.

use super::Calculator;
use crate::description::formula::{self as syntax, Term};
use crate::description::signature::Sort;
use crate::description::sum::Sum;
use crate::ground::Encoding;
use crate::ground::grounder::Grounder;
use crate::ground::term::Cases;
use crate::ground::universe::{Extent, Value};
use crate::syntax::Order;
use madpkg_cplus::{Formula, Interval, Linear, Number, Operator, Relation};

/// No operand or result is larger, so that weights cannot overflow.
pub(super) const LARGEST: u128 = 1 << 40;
/// A comparison with no more combinations of values than this is spelt out: of sums, and of others.
const FEW_SUMS: usize = 64;
const FEW_OTHERS: usize = 256;
/// The most values of a divisor that are tried one by one.
const DIVISORS: i128 = 1 << 10;

/// A term whose values are numbers, or `none` or undefined.
#[derive(Clone)]
pub(in crate::ground) struct Quantity {
    pub sum: Linear,
    /// Where it is a number. Elsewhere the sum means nothing.
    pub is_defined: Formula,
}

impl Quantity {
    fn certain(sum: Linear) -> Quantity {
        Quantity { sum, is_defined: Formula::TRUE }
    }
}

impl Grounder<'_> {
    /// Whether a comparison has too many cases to be spelt out. `c = v` and `c = d` never have.
    pub(in crate::ground) fn is_wide(&self, atom: &syntax::Formula) -> bool {
        let syntax::Formula::Compare(relation, Order::Numeric, sides) = atom else { return false };
        let calculates = sides
            .iter()
            .any(|side| matches!(side, Term::Arithmetic(..) | Term::Next(_) | Term::Sum(_)));
        let [Some(left), Some(right)] = sides.each_ref().map(|side| self.combinations(side)) else {
            return false;
        };
        let mut is_other = |part: &Term| match part {
            Term::Arithmetic(Operator::Add | Operator::Subtract, ..) => false,
            Term::Arithmetic(Operator::Multiply, sides, _) => {
                !sides.iter().any(|side| self.table.is_fixed(side))
            }
            _ => matches!(part, Term::Arithmetic(..)) && !self.table.is_fixed(part),
        };
        let few = if atom.find_term(&mut is_other).is_some() { FEW_OTHERS } else { FEW_SUMS };
        (calculates || *relation != Relation::Equal)
            && !self.are_few(left.saturating_mul(right), few)
    }

    fn are_few(&self, combinations: usize, few: usize) -> bool {
        combinations <= if self.options.encoding == Encoding::BySize { few } else { 1 }
    }

    /// Of the values of the numeric constants in a term. `None` if it speaks of steps, or of the
    /// constant for which a variable stands.
    pub(in crate::ground) fn combinations(&self, term: &Term) -> Option<usize> {
        let own = match term {
            Term::At(..) | Term::Last | Term::ValueOf(..) => return None,
            Term::Sum(sum) if self.speaks_of_steps(sum) => return None,
            Term::Sum(_) => return Some(if self.table.is_fixed(term) { 1 } else { usize::MAX }),
            Term::Next(_) => usize::MAX,
            Term::Constant(id, ..) if !self.table.is_fixed(term) => {
                let domain = &self.table.layouts[id.0].domain;
                if domain.has_numbers() { domain.len() } else { 1 }
            }
            _ => 1,
        };
        term.parts()
            .iter()
            .try_fold(own, |all, part| Some(all.saturating_mul(self.combinations(part)?)))
    }

    fn speaks_of_steps(&self, sum: &Sum) -> bool {
        let whole = sum.inside();
        let mut is_step = |term: &Term| match term {
            Term::Variable(id) => matches!(self.scope.variables[id.0].sort, Sort::Step(_)),
            _ => matches!(term, Term::At(..) | Term::Last),
        };
        whole.contains(&|part| matches!(part, syntax::Formula::At(..)))
            || whole.find_term(&mut is_step).is_some()
    }

    /// A wide comparison under the current binding.
    pub(in crate::ground) fn wide_comparison(&mut self, atom: &syntax::Formula) -> Formula {
        let syntax::Formula::Compare(relation, _, sides) = atom else {
            return self.comparison(atom);
        };
        let time = self.scope.time.take();
        let quantities =
            self.quantity(&sides[0]).and_then(|a| Some((a, self.quantity(&sides[1])?)));
        self.scope.time = time;
        let Some((left, right)) = quantities else { return self.comparison(atom) };
        let mut calculator = self.calculator();
        // The side that varies keeps its sign, so that all comparisons with it are of one number.
        let is_turned = left.sum.as_constant().is_some();
        let difference =
            if is_turned { right.sum.plus(-1, &left.sum) } else { left.sum.plus(-1, &right.sum) };
        let is_monotone = atom.as_bounded_count().is_some_and(|own| own.count.is_monotone);
        let mut at_least = |least| match is_monotone {
            true => calculator.at_least_by_order(&difference, least),
            false => calculator.at_least(&difference, least),
        };
        let holds = match (relation, is_turned) {
            (Relation::Less, true) => at_least(1),
            (Relation::AtMost, true) => at_least(0),
            (Relation::Less, false) => !at_least(0),
            (Relation::AtMost, false) => !at_least(1),
            (Relation::Equal, _) => calculator.within(&difference, Interval::only(0)),
        };
        let holds = self.formulas.all([left.is_defined, right.is_defined, holds]);
        let Some(time) = time else { return holds };
        let is_about_event = self.context().mentions_action(atom);
        self.stamp(holds, time, is_about_event)
    }

    /// Whether a wide term is a member of a sort. `None` if that is not told by numbers alone.
    pub(in crate::ground) fn wide_membership(
        &mut self,
        sort: &Extent,
        term: &Term,
    ) -> Option<Formula> {
        if self.scope.time.is_some() || !sort.is_numeric() {
            return None;
        }
        let Quantity { sum, is_defined } = self.quantity(term)?;
        let runs = sort.runs().into_iter();
        let inside: Vec<_> = runs.map(|run| self.calculator().within(&sum, run)).collect();
        let inside = self.formulas.any(inside);
        Some(self.formulas.and(is_defined, inside))
    }

    /// The cases of an additive fluent in the next state.
    pub(in crate::ground) fn next_cases(&mut self, fluent: &Term) -> Cases {
        let mut cases = Cases::new();
        for (given, instance) in self.instances(fluent) {
            let Value::Constant(cell) = instance else {
                cases.push((given, instance));
                continue;
            };
            let next = self.numbers.next[&cell].clone();
            let (whole, offset) = self.calculator().whole(&next);
            for number in self.table.domain(cell).clone().numbers() {
                let is_next = self.calculator().equals(whole, i128::from(number) - offset);
                cases.push((self.formulas.and(given, is_next), Value::Int(number)));
            }
        }
        cases
    }

    /// `None` if the term can be a fault, an object or a very large number.
    pub(in crate::ground) fn quantity(&mut self, term: &Term) -> Option<Quantity> {
        let quantity = match (term, self.plain(term)) {
            (_, Some(Value::Int(number))) => Quantity::certain(Linear::constant(number.into())),
            (Term::Arithmetic(operator, sides, _), _) => {
                let (a, b) = (self.quantity(&sides[0])?, self.quantity(&sides[1])?);
                let is_linear = match (operator, b.sum.as_constant()) {
                    (Operator::Add | Operator::Subtract, _) | (Operator::Divide, Some(1)) => true,
                    (Operator::Multiply, factor) => factor.or(a.sum.as_constant()).is_some(),
                    _ => false,
                };
                let is_worthwhile = is_linear || !self.are_few(self.combinations(term)?, FEW_SUMS);
                match is_worthwhile
                    .then(|| self.calculator().apply(*operator, a.sum, b.sum))
                    .flatten()
                {
                    Some(sum) => {
                        Quantity { sum, is_defined: self.formulas.and(a.is_defined, b.is_defined) }
                    }
                    None => self.quantity_by_cases(term)?,
                }
            }
            (Term::Sum(sum), _) => self.sum_as_quantity(sum)?,
            (Term::Next(fluent), _) => match self.instances(fluent)[..] {
                [(Formula::TRUE, Value::Constant(cell))] => {
                    Quantity::certain(self.numbers.next[&cell].clone())
                }
                _ => return None,
            },
            (Term::Constant(..), _) => match self.instances(term)[..] {
                [(Formula::TRUE, Value::Constant(cell))] => {
                    let domain = self.table.domain(cell);
                    if !domain.is_numeric_but_for_none() {
                        return None;
                    }
                    let is_defined = !self.table.atom(&mut self.formulas, cell, Value::None);
                    Quantity { sum: self.calculator().value(cell), is_defined }
                }
                _ => self.quantity_by_cases(term)?,
            },
            _ => self.quantity_by_cases(term)?,
        };
        (self.calculator().bounds(&quantity.sum).magnitude() <= LARGEST).then_some(quantity)
    }

    fn quantity_by_cases(&mut self, term: &Term) -> Option<Quantity> {
        let mut numbers = Vec::new();
        for (given, value) in self.cases(term) {
            match value {
                Value::Int(number) => numbers.push((given, number.into())),
                Value::None | Value::Undefined => {}
                _ => return None,
            }
        }
        let is_defined = self.formulas.any(numbers.iter().map(|(given, _)| *given));
        Some(Quantity { sum: self.calculator().cases(numbers), is_defined })
    }
}

/// A quotient that is rounded down, and what it leaves.
struct Division {
    quotient: Linear,
    rest: Linear,
}

impl Calculator<'_> {
    /// As [`Operator::apply`]. `None` for a power, and where the divisor can be 0.
    fn apply(&mut self, operator: Operator, a: Linear, b: Linear) -> Option<Linear> {
        Some(match (operator, a.as_constant(), b.as_constant()) {
            (_, Some(a), Some(b)) => Linear::constant(operator.apply(a as i64, b as i64)?.into()),
            (Operator::Add, ..) => a.plus(1, &b),
            (Operator::Subtract, ..) => a.plus(-1, &b),
            (Operator::Multiply, Some(factor), _) => b.times(factor),
            (Operator::Multiply, _, Some(factor)) => a.times(factor),
            (Operator::Multiply, ..) => self.make(Number::Product([a, b])),
            (Operator::Max, ..) => self.max(a, b),
            (Operator::Min, ..) => self.max(a.times(-1), b.times(-1)).times(-1),
            (Operator::Distance, ..) => self.distance(a.plus(-1, &b)),
            (Operator::Power, ..) => return None,
            (Operator::Divide | Operator::Modulo | Operator::Remainder, ..) => {
                let divisors = self.bounds(&b);
                if divisors.contains(0) || divisors.high - divisors.low >= DIVISORS {
                    return None;
                }
                let mut result = Linear::default();
                for divisor in divisors.low..=divisors.high {
                    let given = self.within(&b, Interval::only(divisor));
                    let own = self.divide(operator, &a, divisor);
                    result = result.plus(1, &self.when(given, own));
                }
                result
            }
        })
    }

    fn max(&mut self, a: Linear, b: Linear) -> Linear {
        match self.bounds(&a.plus(-1, &b)) {
            Interval { low: 0.., .. } => a,
            Interval { high: ..=0, .. } => b,
            _ => self.make(Number::Max([a, b])),
        }
    }

    fn distance(&mut self, difference: Linear) -> Linear {
        let opposite = difference.times(-1);
        self.max(difference, opposite)
    }

    fn divide(&mut self, operator: Operator, dividend: &Linear, divisor: i128) -> Linear {
        let (sign, size) = (divisor.signum(), divisor.abs());
        if size == 1 {
            return dividend.times(if operator == Operator::Divide { sign } else { 0 });
        }
        if operator == Operator::Modulo {
            return self.floor(&dividend.times(sign), size).rest.times(sign);
        }
        // Rounding towards zero is rounding down, once a negative dividend is raised by this much.
        let is_negative = !self.at_least(dividend, 0);
        let raise = self.cases(vec![(is_negative, size - 1)]);
        let raised = dividend.plus(1, &raise);
        match operator {
            Operator::Divide => self.floor(&raised, size).quotient.times(sign),
            _ => self.floor(&raised, size).rest.plus(-1, &raise),
        }
    }

    /// Multiples of the divisor are taken out first: `(2x + y) / 2` is `x + y / 2`.
    fn floor(&mut self, dividend: &Linear, divisor: i128) -> Division {
        let multiples = dividend.parts().iter().filter(|(_, factor)| factor % divisor == 0);
        let multiples = multiples.map(|&(part, factor)| (part, factor / divisor));
        let whole = Linear::new(multiples, dividend.offset.div_euclid(divisor));
        let left = dividend.plus(-divisor, &whole);
        if left.as_constant().is_some() {
            return Division { quotient: whole, rest: left };
        }
        let quotient = whole.plus(1, &self.make(Number::Quotient(left.clone(), divisor)));
        Division { quotient, rest: self.make(Number::Modulus(left, divisor)) }
    }
}
