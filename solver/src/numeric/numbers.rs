//! Each number of a model as a variable, tied to its parts by clauses and linear equations alone.

use super::cdcl::{Bound, Term, View};
use super::model::Source;
use super::unroll::{Slot, Unrolling};
use madpkg_cplus::{Formula, Interval, Linear, Number, NumberId};

/// With no more cases than this, each bound of a number names the cases that reach it.
const FEW_CASES: usize = 24;

pub(super) fn once(view: View) -> Term {
    Term { view, factor: 1 }
}

impl Unrolling<'_> {
    /// A view that equals a number at a step.
    pub(super) fn number(&mut self, id: NumberId, step: usize) -> View {
        if let Some(known) = self.frames[step].numbers[id.index()] {
            return known;
        }
        let view = match self.engine.model.number(id) {
            Number::Value(Source::Constant(constant)) => {
                match self.frames[step].slots[constant.index()] {
                    Slot::Scale { value, .. } => value,
                    _ => unreachable!("a number is of a constant that has a scale at its step"),
                }
            }
            Number::Value(Source::Next(inner)) => self.number(*inner, step + 1),
            Number::Cases(cases) => self.cases(cases, step),
            Number::Sum(sum) => self.sum(sum, step),
            Number::When(given, sum) => {
                let (given, sum) = (self.literal(*given, step), self.sum(sum, step));
                self.when(given, sum)
            }
            Number::Product(sides) => {
                let [a, b] = sides.each_ref().map(|side| self.sum(side, step));
                self.product(a, b)
            }
            Number::Max(sides) => {
                let [a, b] = sides.each_ref().map(|side| self.sum(side, step));
                self.max(a, b)
            }
            number @ (Number::Quotient(sum, divisor) | Number::Modulus(sum, divisor)) => {
                let (dividend, divisor) = (self.sum(sum, step), *divisor as i64);
                let (low, high) = (self.solver.low(dividend), self.solver.high(dividend));
                let quotient =
                    self.solver.variable(low.div_euclid(divisor), high.div_euclid(divisor));
                let rest = self.solver.variable(0, divisor - 1);
                let terms = [Term { view: quotient, factor: divisor }, once(rest), once(-dividend)];
                self.solver.add_equation(Bound::TRUE, &terms, 0);
                if matches!(number, Number::Quotient(..)) { quotient } else { rest }
            }
        };
        *self.frames[step].numbers[id.index()].insert(view)
    }

    fn bounds(&self, view: View) -> Interval {
        Interval { low: self.solver.low(view).into(), high: self.solver.high(view).into() }
    }

    fn variable(&mut self, Interval { low, high }: Interval) -> View {
        self.solver.variable(low as i64, high as i64)
    }

    pub(super) fn sum(&mut self, sum: &Linear, step: usize) -> View {
        let term = |&(part, factor): &(NumberId, i128)| Term {
            view: self.number(part, step),
            factor: factor as i64,
        };
        let mut terms: Vec<_> = sum.parts().iter().map(term).collect();
        match (&terms[..], sum.offset) {
            ([Term { view, factor: 1 }], 0) => return *view,
            ([Term { view, factor: -1 }], 0) => return -*view,
            _ => {}
        }
        let bounds = terms.iter().fold(Interval::only(sum.offset), |all, term| {
            all.plus(self.bounds(term.view).times(Interval::only(term.factor.into())))
        });
        let total = self.variable(bounds);
        terms.push(once(-total));
        self.solver.add_equation(Bound::TRUE, &terms, -sum.offset as i64);
        total
    }

    fn cases(&mut self, cases: &[(Formula, i128)], step: usize) -> View {
        let mut cases: Vec<_> = cases
            .iter()
            .map(|&(given, amount)| (self.literal(given, step), amount as i64))
            .collect();
        cases.retain(|&(given, amount)| given != Bound::FALSE && amount != 0);
        if let [(given, 1)] = cases[..] {
            return self.solver.indicator(given);
        }
        let amounts = || cases.iter().map(|(_, amount)| *amount);
        let own = self.solver.variable(amounts().fold(0, i64::min), amounts().fold(0, i64::max));
        for (view, sign) in [(own, 1), (-own, -1)] {
            cases.iter().for_each(|&(given, amount)| {
                self.solver.add_clause([!given, view.at_least(sign * amount)])
            });
            let passed = amounts()
                .map(|amount| sign * amount)
                .filter(|&amount| amount > 0 && cases.len() <= FEW_CASES);
            for most in passed.chain([0]) {
                let greater = cases.iter().filter(|(_, amount)| sign * amount > most);
                self.solver
                    .add_clause(greater.map(|(given, _)| *given).chain([view.at_most(most)]));
            }
        }
        own
    }

    /// A view where a literal holds, and else 0.
    fn when(&mut self, given: Bound, view: View) -> View {
        if given == Bound::TRUE {
            return view;
        }
        let own = self.variable(self.bounds(view).hull(Interval::only(0)));
        for (own, view) in [(own, view), (-own, -view)] {
            self.solver.add_clause([given, own.at_most(0)]);
            // Whether or not the literal holds, this is no more than a view that is not negative.
            let guard = if self.solver.low(view) >= 0 { Bound::TRUE } else { given };
            self.solver.add_limit(guard, [once(own), once(-view)], 0);
            if guard != Bound::TRUE {
                self.solver.add_limit(view.at_least(0), [once(own), once(-view)], 0);
                self.solver.add_clause([view.at_least(1), own.at_most(0)]);
            }
        }
        own
    }

    /// By the bits of the narrower factor.
    fn product(&mut self, a: View, b: View) -> View {
        let span = |view| self.solver.high(view) - self.solver.low(view);
        let (narrow, wide, span) =
            if span(a) <= span(b) { (a, b, span(a)) } else { (b, a, span(b)) };
        let product = self.variable(self.bounds(a).times(self.bounds(b)));
        let low = self.solver.low(narrow);
        let (mut digits, mut rows) =
            (vec![once(-narrow)], vec![once(-product), Term { view: wide, factor: low }]);
        for factor in (0..i64::BITS - span.leading_zeros()).rev().map(|place| 1 << place) {
            let bit = self.solver.variable(0, 1);
            digits.push(Term { view: bit, factor });
            rows.push(Term { view: self.when(bit.at_least(1), wide), factor });
        }
        self.solver.add_equation(Bound::TRUE, &digits, -low);
        self.solver.add_equation(Bound::TRUE, &rows, 0);
        product
    }

    fn max(&mut self, a: View, b: View) -> View {
        let solver = &mut self.solver;
        let own =
            solver.variable(solver.low(a).max(solver.low(b)), solver.high(a).max(solver.high(b)));
        let first_wins = solver.boolean();
        for (side, wins) in [(a, first_wins), (b, !first_wins)] {
            solver.add_limit(Bound::TRUE, [once(side), once(-own)], 0);
            solver.add_limit(wins, [once(own), once(-side)], 0);
        }
        solver.add_limit(!first_wins, [once(a), once(-b)], -1);
        own
    }
}
