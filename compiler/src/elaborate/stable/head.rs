//! Heads: conjunctions of atoms, comparisons and choices.

use crate::description::formula::{Formula, Term, fresh};
use crate::description::signature::{Role, Sort};
use crate::elaborate::Elaborator;
use crate::syntax::braces::Braces;
use crate::syntax::{Expr, ExprKind, Infix, Prefix, Quantifier, Separator};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Force {
    Caused,
    /// It may hold, and then needs no other cause.
    Chosen,
    /// It must hold, and that causes nothing.
    Required,
}

/// One part of a head.
pub(super) struct Head {
    pub force: Force,
    /// Atoms with no constant in their arguments and values, unless it is only required.
    pub formula: Formula,
    /// What this part adds to the condition at its own step.
    pub given: Formula,
}

impl Head {
    fn required(formula: Formula) -> Head {
        Head { force: Force::Required, formula: formula.unmarked(), given: Formula::TRUE }
    }
}

impl Elaborator<'_, '_> {
    pub(super) fn heads(&mut self, expr: &Expr, is_default: bool) -> Vec<Head> {
        let mut heads = Vec::new();
        self.add_heads(expr, &mut heads);
        let is_quantified = expr.contains(&|part| matches!(part.kind, ExprKind::Quantified(..)));
        if !is_default {
            // Atoms share a law, so that its body is grounded once. But a law with a quantified
            // variable has no instances if the sort is empty, and the other atoms still hold.
            let is_plain = |head: &Head| head.force == Force::Caused && head.given == Formula::TRUE;
            heads.dedup_by(|next, last| {
                let is_shared = !is_quantified && is_plain(next) && is_plain(last);
                if is_shared {
                    match &mut last.formula {
                        Formula::And(atoms) => atoms.push(next.formula.clone()),
                        atom => *atom = atom.clone().and(next.formula.clone()),
                    }
                }
                is_shared
            });
            return heads;
        }
        if is_quantified || heads.iter().any(|head| head.force == Force::Required) {
            let help = "write atoms such as `c = V` or `~p`, with the conditions on `V` after `if`";
            self.refuse(Code::BadHead, expr.span, "only atoms can be left open in this way", help);
        }
        // `default F` is `F ifcons F`, so the atoms of a conjunction are chosen together.
        let caused = heads.iter().filter(|head| head.force == Force::Caused);
        let whole = caused.map(|head| self.as_written(head));
        let whole = if heads.len() > 1 { Formula::all(whole) } else { Formula::TRUE };
        let chosen = |head: Head| Head {
            force: Force::Chosen,
            given: head.given.and(whole.clone()),
            ..head
        };
        heads.into_iter().map(chosen).collect()
    }

    /// The formula that a part was read from.
    fn as_written(&self, head: &Head) -> Formula {
        let whole = head.formula.clone().and(head.given.clone().unmarked());
        let made =
            whole.free_variables().into_iter().filter(|id| self.variables[id.0].name.is_empty());
        made.fold(whole, |whole, variable| Formula::Exists(variable, Box::new(whole)))
    }

    fn add_heads(&mut self, expr: &Expr, heads: &mut Vec<Head>) {
        let expr = expr.ungrouped();
        let is_bare = |inner: &Expr| matches!(inner.ungrouped().kind, ExprKind::Name(..));
        match &expr.kind {
            ExprKind::List(Separator::And | Separator::Comma, parts) => {
                parts.iter().for_each(|part| self.add_heads(part, heads))
            }
            ExprKind::Quantified(Quantifier::Forall, parts) => {
                self.keep_connective_out_of_bc(expr);
                if self.bind(&parts[0], "quantified").is_some() {
                    self.add_heads(&parts[1], heads);
                    self.bound.pop();
                }
            }
            ExprKind::List(Separator::Or, _)
            | ExprKind::Quantified(..)
            | ExprKind::Infix(Infix::Implies | Infix::Arrow | Infix::Iff, _) => {
                let message = "a head is a conjunction of atoms, comparisons and choices";
                let help = "write `constraint F` to require a formula, `F if G` for an implication, or `1{V | c = V}1` to choose a value";
                self.refuse(Code::BadHead, expr.span, message, help);
            }
            ExprKind::Prefix(Prefix::Not, inner) if is_bare(inner) => {
                let help = "write `~p` to make it false, or `impossible p` to forbid it";
                self.refuse(Code::BadHead, expr.span, "`not` causes nothing", help);
            }
            ExprKind::Prefix(Prefix::Minus | Prefix::Tilde, inner) if is_bare(inner) => {
                self.keep_connective_out_of_bc(expr);
                if let Some(term) = self.boolean_constant(inner, expr.span) {
                    self.add_atom([term, Term::Truth(false)], expr.span, heads);
                }
            }
            _ if let Some(braces) = expr.as_braces() => {
                self.keep_connective_out_of_bc(expr);
                self.add_choice(&braces, expr.span, heads)
            }
            _ => {
                let formula = self.formula(expr);
                let atom =
                    if let Formula::Derived(atom) = &formula { atom.as_equality() } else { None };
                match atom.cloned() {
                    Some([constant, value] | [value, constant]) if constant.is_constant() => {
                        self.add_atom([constant, value], expr.span, heads)
                    }
                    _ => heads.push(Head::required(formula)),
                }
            }
        }
    }

    /// `c = d` means `c = V if d = V`, and so for every constant in the arguments or the value.
    fn add_atom(
        &mut self,
        [mut constant, mut value]: [Term; 2],
        span: Span,
        heads: &mut Vec<Head>,
    ) {
        self.check_value(&constant, &value, span);
        // Its sum is always caused, so another cause can only agree with that or clash with it.
        if self.context().role(&constant).is_some_and(Role::is_additive) {
            let message = "this head cannot set an additive constant, and only requires the value";
            let help =
                "write `a increments c by N` to change it, or `constraint c = N` to require it";
            self.diagnostics.push(Diagnostic::warning(Code::BadHead, span, message).help(help));
            return heads.push(Head::required(constant.equals(value)));
        }
        let mut given = Vec::new();
        for part in constant.parts_mut().iter_mut().chain([&mut value]) {
            part.edit(&mut |term| {
                if let Some(domain) = self.context().domain(term).filter(|_| term.is_constant()) {
                    let own = Term::Variable(fresh(&mut self.variables, domain));
                    given.push(self.marked(std::mem::replace(term, own.clone()).equals(own)));
                }
            });
        }
        let is_denial = value == Term::Truth(false)
            && self.context().domain(&constant) == Some(Sort::Boolean)
            && self.is_defined(&constant) == Formula::TRUE;
        let formula = if is_denial { !constant.holds() } else { constant.equals(value) };
        heads.push(Head { force: Force::Caused, formula, given: Formula::all(given) });
    }

    /// The constants in an atom are read at the step of the head, where a state has no actions yet.
    fn check_value(&mut self, constant: &Term, value: &Term, span: Span) {
        let context = self.context();
        let is_action = |term: &Term| context.role(term).is_some_and(Role::is_action);
        let mut read = constant.parts().iter().chain([value]);
        if !is_action(constant)
            && let Some(action) = read.find_map(|part| part.find(&mut |term| is_action(term)))
        {
            let at = action.site().map_or(span, |site| site.0);
            let message = "an action has no value in the state of which this head speaks";
            let help = "name its value in the condition: `a causes c = V if attribute = V`";
            self.refuse(Code::BadHead, at, message, help);
        }
    }

    /// `L{X | A}U` chooses each instance of `A`, and requires their number to be within the bounds.
    fn add_choice(&mut self, braces: &Braces<'_>, span: Span, heads: &mut Vec<Head>) {
        let (outer, variables, mut parts) = (self.bound.len(), self.bind_all(braces), Vec::new());
        self.add_heads(braces.formula, &mut parts);
        self.bound.truncate(outer);
        let is_test =
            |part: &Head| part.force == Force::Required && !part.formula.mentions_constant();
        let (tests, mut atoms): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_test);
        match atoms.pop() {
            Some(Head { force: Force::Caused, formula, given }) if atoms.is_empty() => {
                let given = Formula::all(tests.into_iter().map(|test| test.formula).chain([given]));
                let choice = Head { force: Force::Chosen, formula, given };
                let bounds = self.within_bounds(braces, variables, self.as_written(&choice), span);
                heads.push(choice);
                heads.extend((bounds != Formula::TRUE).then(|| Head::required(bounds)));
            }
            _ if self.failed => {}
            _ => {
                let message = "braces in a head hold one atom, and perhaps tests on its variables";
                let help = "write `{p} & {q}` for two choices, or `1{X | p(X) & X \\= a}2` for some of many";
                self.refuse(Code::BadHead, braces.formula.span, message, help);
            }
        }
    }
}
