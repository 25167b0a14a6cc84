use super::scope::{Entity, function};
use super::{Elaborator, Place};
use crate::description::formula::{Stamp, Term};
use crate::description::signature::{ConstantId, Sort};
use crate::syntax::{Expr, ExprKind, Infix, Name, Prefix, Quantifier};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, plural};
use crate::text::sources::{Site, Span};
use madpkg_cplus::Operator;

impl Elaborator<'_, '_> {
    /// A term. In MAD a Boolean constant is a formula, not a term.
    pub(crate) fn term(&mut self, expr: &Expr) -> Term {
        let term = self.value(expr);
        if self.is_mad() && self.context().domain(&term) == Some(Sort::Boolean) {
            let error =
                Diagnostic::error(Code::Misuse, expr.span, "expected a term, found a formula");
            self.report(error.help("a Boolean constant stands alone; compare two with `<->`"));
        }
        term
    }

    /// A term, or a Boolean constant as one.
    pub(crate) fn value(&mut self, expr: &Expr) -> Term {
        match &expr.kind {
            ExprKind::Number(number) => Term::Number(*number),
            ExprKind::Name(name, arguments) => self.application(name, arguments, expr.span),
            ExprKind::Prefix(Prefix::Parentheses, inner) => self.value(inner),
            ExprKind::Prefix(Prefix::Minus, inner) => {
                arithmetic(Operator::Subtract, [Term::Number(0), self.term(inner)], expr.span)
            }
            ExprKind::Infix(Infix::Arithmetic(operator), sides) => {
                arithmetic(*operator, [self.term(&sides[0]), self.term(&sides[1])], expr.span)
            }
            ExprKind::Infix(Infix::Stamp, sides) => {
                Term::At(Box::new([self.step(&sides[0]), self.value(&sides[1])]), Stamp::Unknown)
            }
            ExprKind::Quantified(kind @ (Quantifier::Count | Quantifier::Sum), parts) => {
                self.sum(*kind, parts, expr.span)
            }
            _ => self.reject(Diagnostic::error(Code::Misuse, expr.span, "expected a term")),
        }
    }

    /// A constant with its arguments, or a variable that stands for one.
    pub(crate) fn constant(&mut self, expr: &Expr, what: &str) -> Term {
        let term = self.value(expr);
        if !term.is_constant() && !self.failed {
            self.report(Diagnostic::error(Code::Misuse, expr.span, format!("expected {what}")));
        }
        term
    }

    /// A term in which a constant stands for itself rather than for its value.
    pub(crate) fn quoted(&mut self, expr: &Expr) -> Term {
        match self.value(expr) {
            Term::Constant(id, arguments, _) => Term::Quoted(id, arguments),
            Term::ValueOf(variable, _) => Term::Variable(variable),
            term => term,
        }
    }

    pub(super) fn step(&mut self, expr: &Expr) -> Term {
        let step = self.value(expr);
        if self.place != Place::Query {
            let message = "a time stamp belongs in a query, not in a law";
            self.report(Diagnostic::error(Code::Misuse, expr.span, message));
        } else if step.mentions_constant() || matches!(step, Term::Object(..) | Term::Truth(_)) {
            self.report(Diagnostic::error(Code::BadQuery, expr.span, "a step is a number"));
        }
        step
    }

    /// The declared sort of a variable, including CCalc's `var(sort, name)`.
    pub(super) fn as_variable(&mut self, expr: &Expr) -> Option<(Name, Sort)> {
        let ExprKind::Name(name, arguments) = &expr.ungrouped().kind else { return None };
        self.declared_variable(name, arguments, expr.span)
    }

    fn declared_variable(
        &mut self,
        name: &Name,
        arguments: &[Expr],
        span: Span,
    ) -> Option<(Name, Sort)> {
        match (self.scope.find(name, arguments.len()).map(|entry| &entry.entity), arguments) {
            (Some(Entity::Variable(sort)), []) => {
                let sort = sort.clone();
                self.note_use(name, span);
                Some((name.clone(), sort))
            }
            (None, [sort, label]) if &**name == "var" && !self.is_mad() => {
                let sort = self.scope.sort(sort, &crate::ccalc::built_in_sort).ok()?;
                let label = match &label.kind {
                    ExprKind::Number(number) => number.to_string(),
                    _ => label.as_word()?.to_string(),
                };
                Some((format!("var({sort},{label})").into(), sort))
            }
            _ => None,
        }
    }

    fn application(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Term {
        if let Some((name, sort)) = self.declared_variable(name, arguments, span) {
            let id = self.variable(&name, &sort, span);
            let stands_for_constant = matches!(sort, Sort::Constants(_));
            return if stands_for_constant {
                Term::ValueOf(id, Site(span))
            } else {
                Term::Variable(id)
            };
        }
        let Some(entry) = self.scope.find(name, arguments.len()).cloned() else {
            return self.built_in(name, arguments, span);
        };
        self.note_use(name, span);
        match entry.entity {
            Entity::Constant(id) if entry.arity == arguments.len() => {
                Term::Constant(id, self.arguments(id, arguments), Site(span))
            }
            Entity::Object(_) if entry.arity == arguments.len() => {
                Term::Object(name.clone(), arguments.iter().map(|a| self.term(a)).collect())
            }
            _ => self.wrong_arity(name, arguments, span),
        }
    }

    fn arguments(&mut self, constant: ConstantId, arguments: &[Expr]) -> Vec<Term> {
        let argument =
            |(index, expr)| match self.scope.constants[constant.0].signature.arguments[index] {
                Sort::Constants(_) => self.quoted(expr),
                _ => self.term(expr),
            };
        arguments.iter().enumerate().map(argument).collect()
    }

    /// Section 6.12.6 wants a name declared before its use. Nothing depends on it, so this warns.
    fn note_use(&mut self, name: &Name, span: Span) {
        if !self.is_mad() || !self.scope.used.insert(name.clone()) {
            return;
        }
        let Some(entry) = self.scope.find(name, 0) else { return };
        let is_abnormality = matches!(entry.entity, Entity::Constant(id)
            if self.scope.constants[id.0].signature.role.is_abnormality());
        if entry.span.file == span.file && entry.span.start >= span.end && !is_abnormality {
            let message = format!("`{name}` is used before it is declared");
            let warning = Diagnostic::warning(Code::DeclaredLater, span, message);
            self.diagnostics.push(warning.label(entry.span, "move this above the use"));
        }
    }

    fn built_in(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Term {
        if let Some(operator) = function(name, arguments.len()) {
            let left = self.term(&arguments[0]);
            let right = arguments.get(1).map_or(Term::Number(0), |right| self.term(right));
            return arithmetic(operator, [left, right], span);
        }
        match (&**name, arguments) {
            (_, []) if self.scope.globals.numbers.contains_key(name) => {
                Term::Number(self.scope.globals.numbers[name])
            }
            ("true" | "false", []) => Term::Truth(&**name == "true"),
            ("none", []) => Term::None,
            ("None", []) if self.is_mad() => Term::None,
            ("maxstep", []) if self.place == Place::Query => Term::Last,
            _ if self.scope.entries.contains_key(name) => self.wrong_arity(name, arguments, span),
            _ => self.unknown(name, arguments, span),
        }
    }

    fn wrong_arity(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Term {
        let entry = &self.scope.entries[name][0];
        let (takes, given) = (plural(entry.arity, "argument"), arguments.len());
        let error =
            Diagnostic::error(Code::Arity, span, format!("`{name}` takes {takes}, not {given}"));
        let kind = self.scope.describe(&entry.entity);
        self.reject(error.label(entry.span, format!("declared here as {kind}")))
    }

    fn unknown(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Term {
        let globals = self.scope.globals;
        if self.scope.excuses(name) || self.diagnostics.is_full() {
            self.failed = true;
        } else if globals.sorts.contains_key(name) {
            let message = format!("`{name}` is a sort, and cannot stand here");
            self.report(Diagnostic::error(Code::Misuse, span, message));
        } else {
            let declared = self.scope.entries.keys().chain(globals.numbers.keys());
            let error =
                Diagnostic::error(Code::UnknownName, span, format!("`{name}` is not declared"))
                    .suggest(name, declared.map(|name| &**name));
            self.report(error);
        }
        arguments.iter().for_each(|argument| drop(self.value(argument)));
        Term::None
    }

    fn reject(&mut self, error: Diagnostic) -> Term {
        self.report(error);
        Term::None
    }
}

pub(super) fn arithmetic(operator: Operator, sides: [Term; 2], span: Span) -> Term {
    match sides {
        [Term::Number(a), Term::Number(b)] if let Some(result) = operator.apply(a, b) => {
            Term::Number(result)
        }
        _ => Term::Arithmetic(operator, Box::new(sides), Site(span)),
    }
}
