//! Random counts and sums, and the laws and query items that have them.

use super::Generator;
use super::formulas::{ACTIONS, ANYTHING, EFFECTS, FLUENTS, Place, STATIC_HEADS};
use crate::definition::syntax::{ACTION, Expr, Law, Variable, binary, is_numeric, value};

impl Generator {
    fn sum(&mut self, place: Place<'_>) -> Option<Expr> {
        let sorts = match self.random.u8(..10) {
            0 => vec!["S", "T"],
            1 => vec![self.usual_numbers],
            _ => vec![self.sort()],
        };
        let bound: Vec<_> = sorts.iter().map(|sort| self.variable(sort)).collect();
        let outer = place.variables.unwrap_or_default();
        let allowed = [outer, &bound].concat();
        let keeps_to_them = place.variables.is_some() || self.chance(60);
        let place = Place { variables: keeps_to_them.then_some(&allowed[..]), ..place };
        let depth = u8::from(self.chance(30));
        // The checker's formulas are trees, so sums seldom nest, and only one deep.
        let may_nest = self.counts && bound.len() == 1 && self.chance(10);
        let counts = std::mem::replace(&mut self.counts, false);
        let condition =
            if may_nest { self.comparison_with_sum(place) } else { self.formula(depth, place) };
        self.counts = counts;
        let condition = condition?;
        let amount = match self.random.u8(..10) {
            0..2 => value(self.pick(&["2", "3", "-1"])?),
            _ if bound.len() > 1 || may_nest => value("1"),
            2..5 if let Some(own) = self.term(self.usual_numbers, place, true) => own,
            5 if let Some(own) = self.application(place, |own| own.domain.is_some()) => own,
            _ => value("1"),
        };
        Some(Expr::Sum(bound, Box::new([amount, condition])))
    }

    /// In a head, never `c = t`, which has a meaning of its own.
    pub(super) fn comparison_with_sum(&mut self, place: Place<'_>) -> Option<Expr> {
        let mut sum = self.sum(place)?;
        if self.chance(15) {
            sum = binary(sum, self.pick(&["+", "-", "*", "max"])?, self.sum(place)?);
        }
        let mut sides = match self.chance(25) && !place.is_head {
            true => [sum, self.term(self.usual_numbers, place, true)?],
            false => [sum, value(self.pick(&["0", "1", "1", "2"])?)],
        };
        self.random.shuffle(&mut sides);
        Some(Expr::Binary(self.pick(&["=", "<", "<=", "<="])?, Box::new(sides)))
    }

    /// A law that gives a constant the value of a sum, or limits the actions of a step.
    pub(super) fn law_with_sum(&mut self) -> Option<Law> {
        if self.chance(20) {
            let (action, most) = (Variable::numbered(ACTION, 1), value(self.pick(&["1", "2"])?));
            let parts = [value("1"), Expr::Variable(action.clone())];
            let executed = Expr::Sum(vec![action], Box::new(parts));
            return Some(Law::new("always", binary(executed, "<=", most)));
        }
        let verb = self.pick(&["", "default", "causes", "causes"])?;
        let place = if verb == "causes" { EFFECTS } else { STATIC_HEADS };
        let target = self.application(place, |own| own.domain.is_some_and(is_numeric))?;
        let lead = if verb == "causes" { Some(self.boolean_action(ACTIONS)?) } else { None };
        let condition = self.formula(0, FLUENTS).filter(|_| self.chance(40));
        Some(Law { lead, condition, ..Law::new(verb, binary(target, "=", self.sum(FLUENTS)?)) })
    }

    /// `minimize` or `maximize`, with its step and its term.
    pub(super) fn objective(&mut self) -> Option<(&'static str, &'static str, Expr)> {
        let step = self.pick(&["0", "0", "maxstep", "maxstep", "maxstep - 1"])?;
        let place =
            Place { variables: Some(&[]), ..if step == "maxstep" { FLUENTS } else { ANYTHING } };
        let mut term = self.sum(place)?;
        if let Some(other) = self.application(place, |own| own.domain.is_some_and(is_numeric)) {
            term = binary(term, self.pick(&["+", "-"])?, other);
        }
        Some((self.pick(&["minimize", "maximize"])?, step, term))
    }
}
