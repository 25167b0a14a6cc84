//! Random laws.

use super::formulas::{ACTIONS, ANYTHING, EFFECTS, FLUENTS, Place, STATIC_HEADS};
use super::{Generator, Theme};
use crate::definition::syntax::{
    ACTION, Constant, Expr, Kind, Law, Sort, Variable, binary, not, value,
};

impl Generator {
    /// The law that a constant of its kind nearly always has.
    pub(super) fn usual_law(&mut self, name: &str, constant: &Constant) -> Option<Law> {
        let argument =
            |(place, &sort): (usize, &Sort)| Expr::Variable(Variable::numbered(sort, place + 1));
        let term = Expr::Constant(
            name.to_owned(),
            constant.arguments.iter().enumerate().map(argument).collect(),
        );
        Some(match constant.kind {
            Kind::Additive | Kind::AdditiveAction => self.increment(term)?,
            Kind::Attribute => return None,
            _ if constant.arguments == [ACTION] => Law::new("default", not(term)),
            _ if self.chance(4) => return None,
            Kind::Simple if self.chance(90) => Law::new("inertial", term),
            Kind::Defined | Kind::Rigid | Kind::Action
                if constant.domain.is_none()
                    && self.chance(if constant.kind == Kind::Action { 12 } else { 70 }) =>
            {
                Law::new("default", not(term))
            }
            _ => Law::new("exogenous", term),
        })
    }

    pub(super) fn any_increment(&mut self) -> Option<Law> {
        let target = self.application(ANYTHING, |constant| constant.kind.is_additive())?;
        self.increment(target)
    }

    /// An equivalence between two actions, or a fact about one.
    pub(super) fn law_about_actions(&mut self) -> Option<Law> {
        if self.chance(45) {
            let [first, second] = [(); 2].map(|()| self.boolean_action(ACTIONS));
            return Some(Law::new("", binary(first?, "<->", second?)));
        }
        let Expr::Constant(name, _) = self.application(FLUENTS, |c| c.arguments == [ACTION])?
        else {
            return None;
        };
        let variable = Expr::Variable(Variable::numbered(ACTION, 1));
        let condition = Some(binary(variable.clone(), "=", self.quoted(FLUENTS)?));
        Some(Law { condition, ..Law::new("", Expr::Constant(name, vec![variable])) })
    }

    fn increment(&mut self, target: Expr) -> Option<Law> {
        let lead = self.boolean_action(ACTIONS);
        let condition = self.formula(0, FLUENTS).filter(|_| self.chance(35));
        let amount = if self.chance(15) {
            self.term(self.usual_numbers, FLUENTS, true)?
        } else {
            value(self.pick(&["1", "1", "2"])?)
        };
        let percent = if self.theme == Theme::Twins { 70 } else { 10 };
        let unless = self.boolean_action(ACTIONS).filter(|_| self.chance(percent));
        Some(Law {
            unless,
            lead: Some(lead?),
            amount: Some(amount),
            condition,
            ..Law::new(self.pick(&["increments", "increments", "decrements"])?, target)
        })
    }

    pub(super) fn law(&mut self) -> Option<Law> {
        let depth = self.pick(&[0, 0, 0, 1, 1, 2])?;
        let (on_state, on_event) = (
            self.formula(1, FLUENTS).filter(|_| self.chance(60)),
            self.formula(1, ANYTHING).filter(|_| self.chance(60)),
        );
        let mut law = match self.random.u8(..if self.extends { 17 } else { 12 }) {
            0..5 => Law {
                lead: Some(self.formula(depth.min(1), ACTIONS)?),
                condition: on_event,
                ..Law::new("causes", self.formula(depth, EFFECTS)?)
            },
            5..7 => Law {
                condition: on_state.or(self.formula(0, FLUENTS)),
                ..Law::new("", self.formula(depth, STATIC_HEADS)?)
            },
            7 => Law { condition: on_event, ..Law::new("", self.formula(depth, ACTIONS)?) },
            8 => Law {
                condition: on_state,
                after: Some(self.formula(1, ANYTHING)?),
                ..Law::new("", self.formula(depth, EFFECTS)?)
            },
            9 => Law {
                condition: on_state,
                ..Law::new("nonexecutable", self.formula(depth, ACTIONS)?)
            },
            10 => Law::new(
                "constraint",
                binary(self.formula(1, FLUENTS)?, "|", self.formula(1, FLUENTS)?),
            ),
            11 => self.exclusion()?,
            12 => Law {
                lead: Some(self.formula(0, ACTIONS)?),
                condition: on_state,
                ..Law::new("may cause", self.formula(depth, EFFECTS)?)
            },
            13 => Law {
                condition: on_state,
                ..Law::new("default", self.formula(depth, STATIC_HEADS)?)
            },
            14 => Law::new(
                "always",
                binary(self.formula(1, ANYTHING)?, "|", self.formula(1, ANYTHING)?),
            ),
            _ => self.any_increment()?,
        };
        if self.extends && self.chance(25) {
            let is_action = |part: &Expr| matches!(part, Expr::Constant(name, _) if self.scope.constants[name].kind.is_action());
            let is_dynamic = law.after.is_some()
                || law.verb == "always"
                || law.parts().any(|part| part.any(is_action));
            let allows: fn(Kind) -> bool =
                if is_dynamic { |kind| kind == Kind::Action } else { |kind| kind == Kind::Defined };
            law.unless =
                self.application(Place { allows, ..ACTIONS }, |constant| constant.domain.is_none());
        }
        Some(law)
    }

    /// "Not for two different objects", which the grounder treats specially.
    fn exclusion(&mut self) -> Option<Law> {
        let (sort, about_actions) = (self.sort(), self.chance(50));
        let [x, y] = [1, 2].map(|number| Variable::numbered(sort, number));
        let allowed = [x.clone(), Variable { name: "t3".into(), sort: "T" }];
        let place =
            Place { variables: Some(&allowed), ..if about_actions { ACTIONS } else { FLUENTS } };
        let first = self.formula(0, place)?;
        let mut second = if self.chance(70) { first.clone() } else { self.formula(0, place)? };
        second.edit(&mut |part| {
            if *part == Expr::Variable(x.clone()) {
                *part = Expr::Variable(y.clone());
            }
        });
        let (both, same) =
            (binary(first, "&", second), binary(Expr::Variable(x), "=", Expr::Variable(y)));
        Some(match about_actions {
            true => Law { condition: Some(not(same)), ..Law::new("nonexecutable", both) },
            false => Law::new("constraint", binary(both, "->", same)),
        })
    }
}
