//! Random terms and formulas.

use super::Generator;
use crate::definition::syntax::{ACTION, Constant, Expr, Kind, Sort, Variable};
use crate::definition::syntax::{binary, is_numeric, not, numbers, value};

/// Where a formula is to stand.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub allows: fn(Kind) -> bool,
    pub is_head: bool,
    /// The variables that may occur, or any if there is no such list.
    pub variables: Option<&'a [Variable]>,
}

pub(super) const FLUENTS: Place<'_> =
    Place { allows: |kind| !kind.is_action(), is_head: false, variables: None };
pub(super) const ANYTHING: Place<'_> = Place { allows: |_| true, ..FLUENTS };
pub(super) const ACTIONS: Place<'_> = Place {
    allows: |kind| matches!(kind, Kind::Action | Kind::Attribute),
    is_head: true,
    ..FLUENTS
};
pub(super) const EFFECTS: Place<'_> = Place { allows: |kind| kind == Kind::Simple, ..ACTIONS };
pub(super) const STATIC_HEADS: Place<'_> =
    Place { allows: |kind| matches!(kind, Kind::Simple | Kind::Defined | Kind::Rigid), ..ACTIONS };

impl Generator {
    pub(super) fn object(&mut self, sort: Sort) -> Option<Expr> {
        if let Some(number) = self.pick(numbers(sort)) {
            return Some(value(&number.to_string()));
        }
        let fitting: Vec<_> = self
            .scope
            .objects
            .iter()
            .filter(|(_, own)| **own == sort)
            .map(|(name, _)| value(name))
            .collect();
        self.pick(&fitting)
    }

    pub(super) fn term(&mut self, sort: Sort, place: Place<'_>, may_nest: bool) -> Option<Expr> {
        if sort == ACTION {
            let variable = Variable::numbered(ACTION, 1);
            let may_vary = place.variables.is_none_or(|allowed| allowed.contains(&variable));
            return match may_vary && self.chance(50) {
                true => Some(Expr::Variable(variable)),
                false => self.quoted(place),
            };
        }
        let sort = if !is_numeric(sort) && self.chance(7) { self.sort() } else { sort };
        let nested =
            Place { allows: if place.is_head { place.allows } else { FLUENTS.allows }, ..place };
        match (self.random.u8(..10), place.variables) {
            (0, _)
                if may_nest
                    && let Some(term) = self.application(nested, |other| {
                        other.domain == Some(sort) && !other.kind.is_additive()
                    }) =>
            {
                Some(term)
            }
            (1..4, _) if let Some(object) = self.object(sort) => Some(object),
            (4, None) if is_numeric(sort) => {
                Some(binary(Expr::Variable(self.variable(sort)), "+", value("1")))
            }
            (_, None) => Some(Expr::Variable(self.variable(sort))),
            (_, Some(allowed)) => {
                let fitting: Vec<_> =
                    allowed.iter().filter(|variable| variable.sort == sort).cloned().collect();
                self.pick(&fitting)
                    .or_else(|| {
                        self.pick(allowed).filter(|other| !is_numeric(sort) && other.sort != ACTION)
                    })
                    .map(Expr::Variable)
                    .or_else(|| self.object(sort))
            }
        }
    }

    pub(super) fn application(
        &mut self,
        place: Place<'_>,
        test: impl Fn(&Constant) -> bool,
    ) -> Option<Expr> {
        let fitting: Vec<_> = self
            .scope
            .constants
            .clone()
            .into_iter()
            .filter(|(_, constant)| (place.allows)(constant.kind) && test(constant))
            .collect();
        let (name, constant) = self.pick(&fitting)?;
        let may_nest = !constant.kind.is_additive() && self.chance(60);
        let arguments = constant
            .arguments
            .iter()
            .map(|sort| self.term(sort, place, may_nest))
            .collect::<Option<_>>()?;
        Some(Expr::Constant(name, arguments))
    }

    /// An action as an argument.
    pub(super) fn quoted(&mut self, place: Place<'_>) -> Option<Expr> {
        match self.boolean_action(place)? {
            Expr::Constant(name, arguments) if !arguments.iter().any(Expr::mentions_constant) => {
                Some(Expr::Quoted(name, arguments))
            }
            _ => None,
        }
    }

    pub(super) fn boolean_action(&mut self, place: Place<'_>) -> Option<Expr> {
        let place = Place { allows: |kind| kind == Kind::Action, is_head: true, ..place };
        self.application(place, |action| action.domain.is_none())
    }

    fn atom(&mut self, place: Place<'_>) -> Option<Expr> {
        let constant = self.application(place, |_| true)?;
        let Expr::Constant(name, _) = &constant else { return None };
        let Constant { kind, domain: Some(sort), .. } = self.scope.constants[name] else {
            return Some(constant);
        };
        let other = if kind == Kind::Attribute && self.chance(25) {
            value("none")
        } else {
            self.term(sort, place, true)?
        };
        Some(binary(constant, if is_numeric(sort) && self.chance(30) { "<" } else { "=" }, other))
    }

    pub(super) fn formula(&mut self, depth: u8, place: Place<'_>) -> Option<Expr> {
        let formula = match self.random.u8(..10) {
            0..5 if depth > 0 => {
                let sign = self.pick(&["&", "&", "|", "|", "->", "<->"])?;
                binary(self.formula(depth - 1, place)?, sign, self.formula(depth - 1, place)?)
            }
            5 if depth > 0 => {
                let sort = self.sort();
                let bound = self.variable(sort);
                let allowed =
                    place.variables.map(|allowed| [allowed, std::slice::from_ref(&bound)].concat());
                let body =
                    self.formula(depth - 1, Place { variables: allowed.as_deref(), ..place })?;
                Expr::Quantified(self.pick(&["forall", "exists"])?, bound, Box::new(body))
            }
            6 if !place.is_head => {
                let sort = self.sort();
                let term = self.term(sort, place, true)?;
                let side = if self.chance(50) {
                    Expr::InSort(self.sort(), Box::new(term))
                } else {
                    not(binary(term, "=", self.term(sort, place, false)?))
                };
                binary(self.atom(place)?, "&", side)
            }
            _ if self.counts && self.chance(if place.is_head { 5 } else { 30 }) => {
                self.comparison_with_sum(place)?
            }
            _ => self.atom(place)?,
        };
        Some(if self.chance(30) { not(formula) } else { formula })
    }
}
