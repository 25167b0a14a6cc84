//! Bodies and queries, where BC+ differs from C+: the two negations, comparisons and cardinalities.

use crate::description::formula::{Formula, Term, VariableId};
use crate::description::signature::Sort;
use crate::description::sum::Sum;
use crate::elaborate::scope::Entity;
use crate::elaborate::{Elaborator, Place};
use crate::syntax::braces::Braces;
use crate::syntax::{Comparison, Expr, ExprKind, Infix, Order, Prefix, Separator};
use crate::text::code::Code;
use crate::text::sources::{Site, Span};
use madpkg_cplus::Relation;

impl Elaborator<'_, '_> {
    /// `None` if the outermost operator means what it does in C+.
    pub(in crate::elaborate) fn stable_formula(&mut self, expr: &Expr) -> Option<Formula> {
        if !self.is_stable() || self.place == Place::Guard {
            return None;
        }
        if self.place == Place::Law {
            self.keep_connective_out_of_bc(expr);
        }
        Some(match &expr.kind {
            ExprKind::Prefix(Prefix::Parentheses, _) => return None,
            ExprKind::Prefix(Prefix::Minus | Prefix::Not, inner) => !self.formula(inner).unmarked(),
            ExprKind::Prefix(Prefix::Tilde, inner) => match self.boolean_constant(inner, expr.span)
            {
                Some(term) if self.context().domain(&term) == Some(Sort::Boolean) => {
                    self.is_defined(&term).and(self.marked(!term.holds()))
                }
                Some(term) => self.marked(term.equals(Term::Truth(false))),
                None => Formula::TRUE,
            },
            ExprKind::Infix(Infix::Compare(comparison), sides) => {
                self.stable_comparison(*comparison, &sides[0], &sides[1])
            }
            ExprKind::Name(name, arguments) => {
                let atom = self.atom(name, arguments, expr);
                self.marked(atom)
            }
            _ => {
                let braces = expr.as_braces()?;
                let (outer, variables) = (self.bound.len(), self.bind_all(&braces));
                let condition = self.formula(braces.formula);
                self.bound.truncate(outer);
                self.within_bounds(&braces, variables, condition, expr.span)
            }
        })
    }

    pub(super) fn keep_connective_out_of_bc(&mut self, expr: &Expr) {
        let (what, instead) = match &expr.kind {
            ExprKind::Prefix(Prefix::Minus, _) => ("negation by `-`", WRITE_AN_ATOM),
            ExprKind::List(Separator::Or, _) => ("disjunction", "write one law for each case"),
            ExprKind::Infix(Infix::Implies | Infix::Arrow | Infix::Iff, _) => {
                ("implication", "write one law for each case")
            }
            ExprKind::Quantified(..) => {
                ("quantifiers", "a free variable stands for all its values")
            }
            ExprKind::Prefix(Prefix::Braces, _)
            | ExprKind::Infix(Infix::LowerBound | Infix::UpperBound, _) => (
                "braces",
                "write `default F` for a choice, and `impossible` with variables for a bound",
            ),
            _ => return,
        };
        self.keep_out_of_bc(expr.span, what, instead);
    }

    pub(super) fn marked(&self, atom: Formula) -> Formula {
        match self.place == Place::Law && atom.mentions_constant() {
            true => Formula::Derived(Box::new(atom)),
            false => atom,
        }
    }

    /// The operand of `~`, or of `-` in a head.
    pub(super) fn boolean_constant(&mut self, operand: &Expr, span: Span) -> Option<Term> {
        let failed_before = std::mem::take(&mut self.failed);
        let atom = match &operand.ungrouped().kind {
            ExprKind::Name(name, arguments) => self.atom(name, arguments, operand),
            _ => Formula::TRUE,
        };
        let term = atom.as_equality().map(|[term, _]| term.clone()).filter(Term::is_constant);
        if term.is_none() && !self.failed {
            let message = "only a Boolean constant can be made false in this way";
            let help = "`~c` is the atom `c = false`; write `c \\= v` for another value, or `not (F)` to deny a formula";
            self.refuse(Code::Misuse, span, message, help);
        }
        self.failed |= failed_before;
        term
    }

    /// `c \= v` says that `c` has some other value, and `-c = v` only denies that it has this one.
    fn stable_comparison(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Formula {
        let names_constants = [left, right]
            .iter()
            .any(|side| matches!(self.as_variable(side), Some((_, Sort::Constants(_)))));
        let comparison = match comparison {
            Comparison::Identical if !names_constants => Comparison::Equal,
            Comparison::Different if !names_constants => Comparison::Unequal,
            other => other,
        };
        if let ExprKind::Prefix(Prefix::Minus, operand) = &left.kind
            && matches!(comparison, Comparison::Equal | Comparison::Unequal)
            && !(self.looks_numeric(operand) && self.looks_numeric(right))
        {
            if self.place == Place::Law {
                self.keep_connective_out_of_bc(left);
            }
            return !self.stable_comparison(comparison, operand, right).unmarked();
        }
        let formula = self.comparison(comparison, left, right);
        let sides = match &formula {
            Formula::Not(equality) => equality.parts().0,
            _ => &[],
        };
        let is_defined: Vec<_> = sides.iter().map(|side| self.is_defined(side)).collect();
        Formula::all(is_defined.into_iter().chain([self.marked(formula)]))
    }

    /// When a term has a value: the arguments are within their sorts, and no operand is `none`.
    pub(super) fn is_defined(&self, term: &Term) -> Formula {
        let (parts, mut tests) = (term.parts(), Vec::new());
        for (place, part) in parts.iter().enumerate() {
            let sort = match (term, self.context().domain(part)) {
                (Term::Constant(id, ..), _) => {
                    self.scope.constants[id.0].signature.arguments.get(place).cloned()
                }
                (Term::Arithmetic(..), Some(Sort::OrNone(numbers))) => Some(*numbers),
                _ => None,
            };
            match sort.filter(|sort| sort.is_of_objects() && !self.is_plainly_in(part, sort)) {
                Some(sort) => tests.push(Formula::Member(sort, Box::new(part.clone()))),
                None => tests.push(self.is_defined(part)),
            }
        }
        match term {
            Term::At(..) => Formula::TRUE,
            _ => Formula::all(tests),
        }
    }

    fn is_plainly_in(&self, term: &Term, sort: &Sort) -> bool {
        match (term, sort.without_none()) {
            (Term::Number(number), Sort::Range(low, high)) => (low..=high).contains(&number),
            (Term::Object(name, parts), Sort::Named(wanted)) if parts.is_empty() => {
                let entity = self.scope.find(name, 0).map(|entry| &entry.entity);
                matches!(entity, Some(Entity::Object(own)) if own == wanted)
            }
            _ => self.context().domain(term).as_ref() == Some(sort),
        }
    }

    /// Gives the variables of braces their own scope, until they are taken off `bound`.
    pub(super) fn bind_all(&mut self, braces: &Braces<'_>) -> Vec<VariableId> {
        let (mut names, mut variables) = (Vec::new(), Vec::new());
        for variable in &braces.variables {
            if names.contains(&variable.as_word()) {
                let help = "list each variable once";
                self.refuse(Code::Misuse, variable.span, "this variable is listed twice", help);
            }
            names.push(variable.as_word());
            variables.extend(self.bind(variable, "listed before the `|` of braces"));
        }
        variables
    }

    /// Only the lower bound is a dependency, since the upper one is a negation.
    pub(super) fn within_bounds(
        &mut self,
        braces: &Braces<'_>,
        variables: Vec<VariableId>,
        condition: Formula,
        span: Span,
    ) -> Formula {
        let count = |condition| {
            let (variables, amount) = (variables.clone(), Term::Number(1));
            Term::Sum(Box::new(Sum {
                variables,
                amount,
                condition,
                is_monotone: true,
                site: Site(span),
            }))
        };
        let at_most = |sides| Formula::Compare(Relation::AtMost, Order::Numeric, Box::new(sides));
        let [lower, upper] =
            [braces.lower, braces.upper].map(|own| own.map(|expr| self.bound_of(expr)));
        let lower = lower.map(|bound| at_most([bound, count(condition.clone())]));
        let upper = upper.map(|bound| at_most([count(condition.unmarked()), bound]));
        Formula::all(lower.into_iter().chain(upper))
    }

    fn bound_of(&mut self, expr: &Expr) -> Term {
        let bound = self.term(expr);
        let is_name = matches!(bound, Term::Object(..) | Term::Truth(_) | Term::None);
        if (is_name || bound.mentions_constant()) && !self.failed {
            let message = "a bound of braces is a number or a variable";
            let help = "to count up to a constant, name its value: `c = N & {X | F}N`";
            self.refuse(Code::Misuse, expr.span, message, help);
        }
        bound
    }
}

const WRITE_AN_ATOM: &str = "write `~p` for `p = false`, or `c \\= v`";
