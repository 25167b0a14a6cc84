use super::scope::Entity;
use super::{Elaborator, Place};
use crate::description::formula::{Formula, Stamp, Term, VariableId};
use crate::description::signature::Sort;
use crate::syntax::{
    Comparison, Expr, ExprKind, Infix, Name, Order, Prefix, Quantifier, Separator,
};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::Relation;

impl Elaborator<'_, '_> {
    pub(crate) fn formula(&mut self, expr: &Expr) -> Formula {
        match &expr.kind {
            _ if let Some(formula) = self.stable_formula(expr) => formula,
            ExprKind::Prefix(Prefix::Parentheses, inner) => self.formula(inner),
            ExprKind::Prefix(Prefix::Minus | Prefix::Not | Prefix::Tilde, inner) => {
                self.negation(inner)
            }
            ExprKind::List(Separator::Semicolon, members)
                if self.place == Place::Guard && members.iter().any(is_if_then) =>
            {
                let message = "`where` cannot use Prolog's `If -> Then ; Else`";
                let error = Diagnostic::error(Code::Unsupported, expr.span, message);
                self.report(error.help("write `(If & Then) ++ (-(If) & Else)`"));
                Formula::TRUE
            }
            ExprKind::List(separator, members) => {
                let members = members.iter().map(|member| self.formula(member)).collect();
                match (separator, self.place) {
                    (Separator::Or, _) | (Separator::Semicolon, Place::Guard) => {
                        Formula::Or(members)
                    }
                    (Separator::Semicolon, Place::Law) => self.not_a_formula(expr),
                    _ => Formula::And(members),
                }
            }
            ExprKind::Infix(Infix::Implies | Infix::Arrow, sides) => {
                Formula::Implies(self.formulas(sides))
            }
            ExprKind::Infix(Infix::Iff, sides) => Formula::Iff(self.formulas(sides)),
            ExprKind::Infix(Infix::Compare(comparison), sides) => {
                self.comparison(*comparison, &sides[0], &sides[1])
            }
            ExprKind::Infix(Infix::Stamp, sides) => {
                let step = Box::new(self.step(&sides[0]));
                Formula::At(step, Stamp::Unknown, Box::new(self.formula(&sides[1])))
            }
            ExprKind::Quantified(Quantifier::Count | Quantifier::Sum, _) => {
                let error =
                    Diagnostic::error(Code::Misuse, expr.span, "this is a number, not a formula");
                self.report(error.help("compare it with a value, as in `count(x: F) <= 2`"));
                Formula::TRUE
            }
            ExprKind::Quantified(quantifier, parts) => self.quantified(*quantifier, parts),
            ExprKind::Name(name, arguments) => self.atom(name, arguments, expr),
            _ => self.not_a_formula(expr),
        }
    }

    /// A `where` clause: a Prolog goal, in which constants are terms.
    pub(super) fn guard(&mut self, expr: &Expr) -> Formula {
        let place = std::mem::replace(&mut self.place, Place::Guard);
        let has_steps = expr.contains(&|part| part.is_word("maxstep"));
        if place == Place::Query && has_steps {
            self.place = place;
        }
        let guard = self.formula(expr);
        self.place = place;
        guard
    }

    fn formulas(&mut self, sides: &[Expr; 2]) -> Box<[Formula; 2]> {
        Box::new([self.formula(&sides[0]), self.formula(&sides[1])])
    }

    /// `-c` is `c = false`, which is stronger than "not true" for an attribute that can be `none`.
    fn negation(&mut self, inner: &Expr) -> Formula {
        let formula = self.formula(inner);
        let is_bare = matches!(inner.ungrouped().kind, ExprKind::Name(..));
        match formula.as_equality() {
            Some([term, _])
                if is_bare && self.context().domain(term) == Some(Sort::Boolean.or_none()) =>
            {
                term.clone().equals(Term::Truth(false))
            }
            _ => !formula,
        }
    }

    pub(super) fn atom(&mut self, name: &Name, arguments: &[Expr], expr: &Expr) -> Formula {
        let is_sort = self.scope.globals.sorts.contains_key(name);
        if let (true, None, [argument]) = (is_sort, self.scope.find(name, 1), arguments) {
            self.scope.used_sorts.entry(name.clone()).or_insert(expr.span);
            return Formula::Member(Sort::Named(name.clone()), Box::new(self.term(argument)));
        }
        let failed_before = std::mem::take(&mut self.failed);
        let term = self.value(expr);
        let domain = self.context().domain(&term);
        match (&term, domain.as_ref().map(Sort::without_none)) {
            _ if self.failed => {}
            (Term::Truth(_), _) | (_, Some(Sort::Boolean | Sort::ValuesOf(_))) => {}
            (Term::Constant(..), Some(sort)) => {
                let message = format!("`{name}` has values of sort `{sort}`, and is not a formula");
                let error = Diagnostic::error(Code::Misuse, expr.span, message);
                self.report(error.help("compare it with a value by `=`"));
            }
            _ => {
                let entity = self.scope.find(name, arguments.len()).map(|entry| &entry.entity);
                let kind = entity.map_or("a term", |entity| self.scope.describe(entity));
                let message = format!("`{name}` is {kind}, not a formula");
                self.report(Diagnostic::error(Code::Misuse, expr.span, message));
            }
        }
        self.failed |= failed_before;
        match term {
            Term::Truth(truth) => Formula::Truth(truth),
            term => term.holds(),
        }
    }

    fn quantified(&mut self, quantifier: Quantifier, [variable, body]: &[Expr; 2]) -> Formula {
        let Some(id) = self.bind(variable, "quantified") else { return Formula::TRUE };
        let body = Box::new(self.formula(body));
        self.bound.pop();
        match quantifier {
            Quantifier::Forall => Formula::Forall(id, body),
            _ => Formula::Exists(id, body),
        }
    }

    /// Gives a name a variable of its own, until that is taken off `bound`.
    pub(super) fn bind(&mut self, variable: &Expr, how: &str) -> Option<VariableId> {
        let Some((name, sort)) = self.as_variable(variable) else {
            let failed_before = std::mem::take(&mut self.failed);
            self.value(variable);
            if !self.failed {
                let message = format!("only a variable can be {how}");
                self.report(Diagnostic::error(Code::Misuse, variable.span, message));
            }
            self.failed |= failed_before;
            return None;
        };
        let id = self.new_variable(&name, &sort, variable.span);
        self.bound.push((name, id));
        Some(id)
    }

    pub(super) fn comparison(
        &mut self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
    ) -> Formula {
        let is_equality =
            matches!(comparison, Comparison::Equal | Comparison::Unequal | Comparison::Identical);
        if let (true, ExprKind::Prefix(Prefix::Minus, operand)) = (is_equality, &left.kind) {
            if !self.looks_numeric(operand) || !self.looks_numeric(right) {
                return !self.comparison(comparison, operand, right);
            }
            if self.names_constant(operand).is_some() {
                let message = "this `-` is the sign of a number; it does not negate the equality";
                let warning = Diagnostic::warning(Code::AmbiguousMinus, left.span, message);
                self.diagnostics
                    .push(warning.help("write `-(c = v)` to negate, or `(-c) = v` for the sign"));
            }
        }
        let [a, b] = match self.compares_constants(comparison, [left, right]) {
            true => [self.quoted(left), self.quoted(right)],
            false => [self.term(left), self.term(right)],
        };
        let (relation, order, sides) = match comparison {
            Comparison::Equal | Comparison::Identical => return a.equals(b),
            Comparison::Unequal | Comparison::Different => return !a.equals(b),
            Comparison::Less(order) => (Relation::Less, order, [a, b]),
            Comparison::AtMost(order) => (Relation::AtMost, order, [a, b]),
            Comparison::Greater(order) => (Relation::Less, order, [b, a]),
            Comparison::AtLeast(order) => (Relation::AtMost, order, [b, a]),
        };
        Formula::Compare(relation, order, Box::new(sides))
    }

    /// Whether a comparison is between constants as terms, rather than between their values.
    fn compares_constants(&mut self, comparison: Comparison, sides: [&Expr; 2]) -> bool {
        use Comparison::*;
        let has_variable = sides
            .iter()
            .any(|side| matches!(self.as_variable(side), Some((_, Sort::Constants(_)))));
        let both_actions = sides.iter().all(|side| self.names_constant(side) == Some(true));
        match comparison {
            Equal | Unequal => has_variable && (self.is_mad() || self.place == Place::Guard),
            Identical | Different => has_variable || both_actions,
            Less(order) | AtMost(order) | Greater(order) | AtLeast(order) => {
                (order == Order::Standard || !self.is_mad() && self.place == Place::Guard)
                    && (has_variable || both_actions)
            }
        }
    }

    /// If the expression is a constant, whether it is an action.
    fn names_constant(&self, expr: &Expr) -> Option<bool> {
        let ExprKind::Name(name, arguments) = &expr.ungrouped().kind else { return None };
        match self.scope.find(name, arguments.len())?.entity {
            Entity::Constant(id) => Some(self.scope.constants[id.0].signature.role.is_action()),
            _ => None,
        }
    }

    pub(super) fn looks_numeric(&self, expr: &Expr) -> bool {
        match &expr.ungrouped().kind {
            ExprKind::Prefix(Prefix::Minus, inner) => self.looks_numeric(inner),
            ExprKind::Infix(Infix::Stamp, sides) => self.looks_numeric(&sides[1]),
            ExprKind::Name(name, arguments) => match self.scope.find(name, arguments.len()) {
                None => !matches!(&**name, "none" | "None" | "true" | "false"),
                Some(entry) => match &entry.entity {
                    Entity::Variable(sort) => self.scope.is_numeric(sort),
                    Entity::Constant(id) => {
                        self.scope.is_numeric(&self.scope.constants[id.0].signature.domain)
                    }
                    Entity::Object(_) => false,
                },
            },
            _ => true,
        }
    }

    fn not_a_formula(&mut self, expr: &Expr) -> Formula {
        self.report(Diagnostic::error(Code::Misuse, expr.span, "expected a formula"));
        Formula::TRUE
    }
}

/// Whether Prolog, in which a comma binds tighter than `->`, reads a goal as `If -> Then`.
fn is_if_then(goal: &Expr) -> bool {
    goal.members(Separator::Comma).iter().any(|part| part.as_infix(Infix::Arrow).is_some())
}
