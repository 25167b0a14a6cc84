//! `L{X, Y | F}U`, the choices and cardinality formulas of BC+. A bound is a number, a name or a
//! term in parentheses.

use super::cursor::{Cursor, Parsed};
use super::operators::{Level, Nested};
use super::{Expr, ExprKind, Infix, Prefix, Separator, Token};

/// Braces taken apart.
pub(crate) struct Braces<'e> {
    pub lower: Option<&'e Expr>,
    pub upper: Option<&'e Expr>,
    pub variables: Vec<&'e Expr>,
    pub formula: &'e Expr,
}

impl Expr {
    pub(crate) fn as_braces(&self) -> Option<Braces<'_>> {
        let (lower, rest) = match self.as_infix(Infix::LowerBound) {
            Some([lower, rest]) => (Some(lower), rest),
            None => (None, self),
        };
        let (rest, upper) = rest.split(Infix::UpperBound);
        let ExprKind::Prefix(Prefix::Braces, inside) = &rest.ungrouped().kind else { return None };
        let (variables, formula) = match inside.as_infix(Infix::SuchThat) {
            Some([variables, formula]) => (variables.members(Separator::Comma), formula),
            None => (Vec::new(), &**inside),
        };
        Some(Braces { lower, upper, variables, formula })
    }
}

impl Cursor {
    /// An operand, or if braces follow it, all of which it is the lower bound.
    pub(super) fn perhaps_bound(&mut self, operand: Nested, depth: usize) -> Parsed<Nested> {
        if !self.at("{") {
            return Ok(operand);
        }
        let braces = self.braces(depth)?;
        self.pair(Infix::LowerBound, operand, braces)
    }

    pub(super) fn braces(&mut self, depth: usize) -> Parsed<Nested> {
        let start = self.advance();
        let variables = self.variables_before_bar(depth)?;
        let mut inside = self.climb(Level::Semicolon, true, depth)?;
        if let Some(variables) = variables {
            inside = self.pair(Infix::SuchThat, variables, inside)?;
        }
        self.close("}", start)?;
        let braces =
            self.node(ExprKind::Prefix(Prefix::Braces, Box::new(inside.0)), start, inside.1)?;
        let upper = match self.peek(0) {
            Token::Symbol("(") => self.group(depth)?,
            Token::Number(_) => self.application(depth)?,
            Token::Word(_) if !self.at_operator() => self.application(depth)?,
            _ => return Ok(braces),
        };
        self.pair(Infix::UpperBound, braces, upper)
    }

    fn variables_before_bar(&mut self, depth: usize) -> Parsed<Option<Nested>> {
        let is_listed = |place: &usize| self.is_name(2 * place) && self.text(2 * place + 1) == ",";
        let last = 2 * (0..).take_while(is_listed).count();
        if !self.is_name(last) || self.text(last + 1) != "|" {
            return Ok(None);
        }
        let (start, mut variables) = (self.span(), Vec::new());
        while variables.is_empty() || self.eat(",") {
            variables.push(self.application(depth)?.0);
        }
        let list = self.node(ExprKind::List(Separator::Comma, variables), start, 1)?;
        self.advance();
        Ok(Some(list))
    }

    fn pair(&self, infix: Infix, left: Nested, right: Nested) -> Parsed<Nested> {
        let (start, height) = (left.0.span, left.1.max(right.1));
        self.node(ExprKind::Infix(infix, Box::new([left.0, right.0])), start, height)
    }
}
