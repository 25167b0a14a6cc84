//! The laws of BC (Lee, Lifschitz and Yang 2013) and of BC+ (Babb and Lee 2020).
//!
//! Each becomes definite causal laws whose models are its supported histories. Beside its condition
//! a law keeps a *premise*: the `if` part again, with a mark on each atom that must be derived and
//! not merely hold. Only `ground/loops` reads that, to tell the stable histories from the others.
//!
//! ```text
//! {p} if q & -r ifcons s.          default p if q & -r & s.          premise: derived(q) & -r
//! ```

mod body;
mod head;

use super::Elaborator;
use super::law::Clauses;
use crate::description::formula::{Formula, Term, fresh};
use crate::description::signature::{Class, Sort};
use crate::description::{Law, Statement};
use crate::syntax::{Expr, ExprKind, Infix, Language, Opening, Prefix};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Site, Span};
use head::{Force, Head};

/// A law that has a head, before its `if`.
struct Cause<'e> {
    action: Option<&'e Expr>,
    head: &'e Expr,
    is_default: bool,
}

impl Elaborator<'_, '_> {
    pub(super) fn is_stable(&self) -> bool {
        self.scope.language.is_stable()
    }

    fn refuse(&mut self, code: Code, span: Span, message: &str, help: &str) {
        self.report(Diagnostic::error(code, span, message).help(help));
    }

    /// Refuses what BC+ has and BC lacks, if this is BC.
    fn keep_out_of_bc(&mut self, span: Span, what: &str, instead: &str) {
        if self.scope.language == Language::Bc {
            let error = Diagnostic::error(Code::WrongLanguage, span, format!("BC has no {what}"));
            let other = "if this is BC+, name the file `.bcp` or pass `--lang bc+`";
            self.report(error.help(instead).help(other));
        }
    }

    pub(super) fn stable_laws(mut self, expr: &Expr) -> Vec<Law> {
        let clauses = Clauses::of(expr);
        if let Some(span) = clauses.misplaced() {
            let help =
                "write `F if G ifcons K after H unless ab where W`, with each part at most once";
            self.refuse(Code::BadLaw, span, "the parts of this law are out of order", help);
            return Vec::new();
        }
        let laws = match self.cause(&clauses) {
            Some(cause) => self.causal_laws(&cause, &clauses, expr.span),
            None => self.other_laws(&clauses, expr.span),
        };
        let laws: Vec<_> = laws.into_iter().map(|law| self.finished(law, &clauses)).collect();
        if self.failed { Vec::new() } else { laws }
    }

    fn cause<'e>(&mut self, clauses: &Clauses<'e>) -> Option<Cause<'e>> {
        let core = clauses.core;
        let (action, head, is_default) = match &core.kind {
            _ if clauses.by.is_some() || self.is_noconcurrency(core) => return None,
            ExprKind::Infix(Infix::Causes, sides) => (Some(&sides[0]), &sides[1], false),
            ExprKind::Infix(Infix::MayCause, sides) => (Some(&sides[0]), &sides[1], true),
            ExprKind::Prefix(Prefix::Law(Opening::Default), head) => (None, &**head, true),
            ExprKind::Prefix(Prefix::Law(Opening::Caused), head) => {
                self.keep_out_of_bc(core.span, "`caused`", "leave the word out: `F if G`");
                (None, &**head, false)
            }
            ExprKind::Prefix(Prefix::Law(_), _)
            | ExprKind::Infix(Infix::Increments | Infix::Decrements, _) => return None,
            _ => (None, core, false),
        };
        Some(Cause { action, head, is_default })
    }

    /// A law with all the parts after its head but `ifcons`, whose formula comes beside it.
    fn frame(&mut self, clauses: &Clauses<'_>, span: Span) -> (Law, Formula) {
        let condition = clauses.condition.map_or(Formula::TRUE, |expr| self.formula(expr));
        let consistent = clauses.consistent.map_or(Formula::TRUE, |expr| self.formula(expr));
        let after = clauses.after.map(|expr| self.formula(expr));
        let unless = clauses.unless.map(|expr| self.constant(expr, "an abnormality constant"));
        let guards: Vec<_> = clauses.guards.iter().map(|expr| self.guard(expr)).collect();
        let bare = Law::new(Statement::Caused(Formula::TRUE), self.variables.clone(), span.into());
        let law = Law { condition, after, unless, guard: Formula::all(guards), ..bare };
        (law, consistent.unmarked())
    }

    fn causal_laws(&mut self, cause: &Cause<'_>, clauses: &Clauses<'_>, span: Span) -> Vec<Law> {
        let action = cause.action.map(|expr| self.formula(expr));
        let heads = self.heads(cause.head, cause.is_default);
        let (frame, consistent) = self.frame(clauses, span);
        if let Some(action) = action.clone() {
            // It has the parts that `nonexecutable` has.
            let statement = self.forbidding(action, clauses.core.span);
            self.finished(Law { statement, ..frame.clone() }, clauses);
        }
        let mut laws = Vec::new();
        for Head { force, formula, given } in heads {
            let (mut law, is_about_event) =
                (frame.clone(), self.context().mentions_action(&formula));
            match action.clone() {
                Some(action) if is_about_event => law.condition = action.and(law.condition),
                Some(action) => {
                    law.after =
                        Some(action.and(std::mem::replace(&mut law.condition, Formula::TRUE)))
                }
                None => {}
            }
            if is_about_event && force != Force::Required {
                let instead = "its actions are all exogenous; restrict them with `nonexecutable`";
                self.keep_out_of_bc(cause.head.span, "laws that cause actions", instead);
            }
            law.condition = Formula::all([law.condition, given, consistent.clone()]);
            law.statement = match force {
                Force::Caused => Statement::Caused(formula),
                Force::Chosen => Statement::Default(formula),
                Force::Required => Statement::Constraint(formula),
            };
            laws.push(law);
        }
        laws
    }

    /// The laws whose heads are not written. They are read as in C+.
    fn other_laws(&mut self, clauses: &Clauses<'_>, span: Span) -> Vec<Law> {
        let mut statements = self.statements(clauses);
        if let [Statement::Nonexecutable(action)] = &statements[..] {
            statements = vec![self.forbidding(action.clone(), clauses.core.span)];
        }
        if self.is_noconcurrency(clauses.core) {
            statements.extend(self.no_concurrent_values(Site(span)));
        }
        let (frame, consistent) = self.frame(clauses, span);
        let has_own_step =
            |own: &Statement| matches!(own, Statement::Constraint(_) | Statement::Exogenous(_));
        if let Some(expr) = clauses.consistent.filter(|_| !statements.iter().all(has_own_step)) {
            let help = "put the condition after `if`";
            self.refuse(Code::BadLaw, expr.span, "this kind of law has no `ifcons` part", help);
        }
        let condition = frame.condition.clone().and(consistent);
        let law = |statement| Law { statement, condition: condition.clone(), ..frame.clone() };
        statements.into_iter().map(law).collect()
    }

    /// `nonexecutable`. Where an action is expected, a formula without one has a meaning too.
    fn forbidding(&mut self, action: Formula, span: Span) -> Statement {
        if self.failed || self.context().mentions_action(&action) {
            return Statement::Nonexecutable(action);
        }
        let message = "this law names no action, so it applies whatever is done in such a state";
        let help =
            "write `F if G` for a law about one state, or `impossible G` to rule a state out";
        self.diagnostics.push(Diagnostic::warning(Code::BadLaw, span, message).help(help));
        Statement::Always(!action)
    }

    /// `noconcurrency` also covers the actions that have other values than truth values.
    fn no_concurrent_values(&mut self, site: Site) -> Vec<Statement> {
        if !self.scope.constants.iter().any(|constant| Class::ValuedActions.includes(constant)) {
            return Vec::new();
        }
        let [a, b, boolean] = [Class::ValuedActions, Class::ValuedActions, Class::Actions]
            .map(|class| fresh(&mut self.variables, Sort::Constants(class)));
        let is_executed = |action| {
            let differs = |idle| !Term::ValueOf(action, site).equals(idle);
            differs(Term::None).and(differs(Term::Truth(false)))
        };
        let distinct = !Term::Variable(a).equals(Term::Variable(b));
        let pairs = [
            Formula::all([is_executed(a), is_executed(b), distinct]),
            is_executed(a).and(Term::ValueOf(boolean, site).holds()),
        ];
        pairs.map(Statement::Nonexecutable).into()
    }

    /// Moves the marks to the premise, and checks the law.
    fn finished(&mut self, mut law: Law, clauses: &Clauses<'_>) -> Law {
        let premise = match &law.statement {
            Statement::Caused(_) | Statement::Default(_) | Statement::Exogenous(_) => {
                law.condition.clone()
            }
            Statement::Increments { action, amount, .. } => {
                let read = Formula::Derived(Box::new(action.clone().equals(amount.clone())));
                read.and(law.condition.clone())
            }
            _ => Formula::TRUE,
        };
        for formula in law.parts_mut().0 {
            *formula = std::mem::replace(formula, Formula::TRUE).unmarked();
        }
        if premise.has_marks() {
            law.premise = premise;
            // The grounder knows a default by its condition being its head, and `p if p` is none.
            if matches!(&law.statement, Statement::Caused(head) if *head == law.condition) {
                law.condition = Formula::And(vec![law.condition]);
            }
        }
        if !self.failed
            && let Err(error) = self.validate(&law, clauses)
        {
            self.report(*error);
        }
        law
    }
}

impl Clauses<'_> {
    /// A part that holds the keyword of another.
    fn misplaced(&self) -> Option<Span> {
        use Infix::{After, If, Ifcons, Unless};
        let parts =
            [Some(self.core), self.by, self.condition, self.consistent, self.after, self.unless];
        let mut parts = parts.into_iter().flatten().chain(self.guards.iter().copied());
        let has_keyword =
            |part: &&Expr| matches!(part.kind, ExprKind::Infix(If | Ifcons | After | Unless, _));
        parts.find(has_keyword).map(|part| part.span)
    }
}
