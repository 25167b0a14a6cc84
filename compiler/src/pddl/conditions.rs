//! Preconditions, goals, and the conditions of effects and of derived predicates.

use super::reader::Form;
use super::variables::{Scope, exists};
use super::{Extension, Lowering};
use crate::description::formula::{Formula, VariableId};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;

/// The members of a conjunction, however it is bracketed. `()` has none.
pub(super) fn conjuncts(form: &Form) -> Vec<&Form> {
    match (form.call(), form.list()) {
        (Some(("and", members)), _) => members.iter().flat_map(conjuncts).collect(),
        (_, Some([])) => Vec::new(),
        _ => vec![form],
    }
}

/// The error for `not`, `imply`, `when` or a quantifier with the wrong number of parts.
pub(super) fn malformed(form: &Form, word: &str, parts: &str) -> Diagnostic {
    let error =
        Diagnostic::error(Code::Syntax, form.span, format!("this reads `({word} {parts})`"));
    match form.list().map_or(0, <[Form]>::len) > 2 {
        true => error.help("several parts are joined by `(and ...)`"),
        false => error,
    }
}

impl Lowering<'_> {
    /// What has an error is reported, and stands as true.
    pub(super) fn condition(&mut self, form: &Form, scope: &mut Scope) -> Formula {
        self.try_condition(form, scope).unwrap_or(Formula::TRUE)
    }

    fn try_condition(&mut self, form: &Form, scope: &mut Scope) -> Option<Formula> {
        if form.list().is_some_and(<[Form]>::is_empty) {
            return Some(Formula::TRUE);
        }
        let mut each = |parts: &[Form]| -> Vec<_> {
            parts.iter().map(|part| self.condition(part, scope)).collect()
        };
        Some(match form.call().unwrap_or_default() {
            ("and", parts) => Formula::all(each(parts)),
            ("or", parts) => Formula::any(each(parts)),
            ("not", [inner]) => !self.condition(inner, scope),
            ("imply", [given, then]) => {
                Formula::Implies(Box::new([given, then].map(|side| self.condition(side, scope))))
            }
            ("exists", [list, body]) => {
                let (bound, body) = self.quantified(list, body, scope)?;
                exists(&bound, body)
            }
            ("forall", [list, body]) => {
                let (bound, body) = self.quantified(list, body, scope)?;
                bound.into_iter().rfold(body, |body, id| Formula::Forall(id, Box::new(body)))
            }
            ("=", [left, right]) if left.list().or(right.list()).is_some() => {
                return self.refuse(Extension::Numbers.refuse("=", form.span));
            }
            ("=", [left, right]) => {
                let [left, right] = [left, right].map(|side| self.term(side, scope));
                left?.equals(right?)
            }
            ("not", _) => return self.refuse(malformed(form, "not", "CONDITION")),
            ("imply", _) => return self.refuse(malformed(form, "imply", "CONDITION CONDITION")),
            (word @ ("exists" | "forall"), _) => {
                return self.refuse(malformed(form, word, "(?x ...) CONDITION"));
            }
            ("=", _) => {
                return self.refuse(Diagnostic::error(
                    Code::Arity,
                    form.span,
                    "`=` takes 2 arguments",
                ));
            }
            ("when", _) if !self.predicates.contains_key("when") => {
                let message = "`when` makes an effect, not a condition";
                let error = Diagnostic::error(Code::Misuse, form.head_span(), message);
                return self.refuse(error.help("write `imply`"));
            }
            (word @ ("at" | "over"), [_, inner]) if is_timed(inner) => {
                return self.refuse(Extension::Time.refuse(word, form.head_span()));
            }
            _ => self.atom(form, scope)?.holds(),
        })
    }

    fn quantified(
        &mut self,
        list: &Form,
        body: &Form,
        scope: &mut Scope,
    ) -> Option<(Vec<VariableId>, Formula)> {
        let bound = self.bind_list(list, scope)?;
        let body = self.condition(body, scope);
        scope.leave(&bound);
        Some((bound, body))
    }

    /// Binds variables that stand in parentheses of their own.
    pub(super) fn bind_list(&mut self, list: &Form, scope: &mut Scope) -> Option<Vec<VariableId>> {
        match list.list() {
            Some(list) => Some(self.bind(list, scope)),
            None => self.refuse(list.expected("variables in parentheses")),
        }
    }
}

/// Whether the last argument of `at` or `over` shows that it is no predicate: `(at start (p))`.
pub(super) fn is_timed(last: &Form) -> bool {
    last.list().is_some()
}
