//! `count` and `sum`.

use super::Elaborator;
use crate::description::formula::{Formula, Term};
use crate::description::signature::Role;
use crate::description::sum::Sum;
use crate::syntax::{Expr, Infix, Quantifier, Separator};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Site, Span};

impl Elaborator<'_, '_> {
    pub(super) fn sum(&mut self, kind: Quantifier, [list, body]: &[Expr; 2], span: Span) -> Term {
        let (outer, mut variables) = (self.bound.len(), Vec::new());
        for variable in list.members(Separator::Comma) {
            let is_repeat = |(name, _): &(_, _)| variable.as_word() == Some(name);
            if self.bound[outer..].iter().any(is_repeat) {
                let message = "this variable is listed twice";
                self.report(Diagnostic::error(Code::Misuse, variable.span, message));
            }
            variables.extend(self.bind(variable, "counted or summed over"));
        }
        let (amount, condition) = match (kind, body.split(Infix::If)) {
            (Quantifier::Count, (_, Some(_))) => {
                let error = Diagnostic::error(Code::Syntax, body.span, "a count has no `if` part");
                self.report(error.help("join the conditions with `&`"));
                (Term::Number(1), Formula::TRUE)
            }
            (Quantifier::Count, _) => (Term::Number(1), self.formula(body)),
            (_, (amount, condition)) => {
                (self.term(amount), condition.map_or(Formula::TRUE, |expr| self.formula(expr)))
            }
        };
        self.bound.truncate(outer);
        let is_derived = self.context().find(&condition, |role| role == Role::Derived).is_some();
        let is_monotone = is_derived || !self.is_mad();
        Term::Sum(Box::new(Sum { variables, amount, condition, is_monotone, site: Site(span) }))
    }
}
