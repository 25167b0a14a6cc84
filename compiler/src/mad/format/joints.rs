//! Where a statement has spaces, and where it may be broken. Both follow from the trees that the
//! parser has built: a `-` that begins an expression is a prefix, and a `(` that begins none holds
//! arguments. So a new operator or keyword needs no rule here.

use super::WIDTH;
use super::gaps::Gap;
use crate::mad::parser::layout::Layout;
use crate::syntax::{Expr, ExprKind, Infix, Prefix, Token};
use madpkg_cplus::Operator;
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

/// One for each token, about its left side.
pub(super) struct Joints(Vec<Joint>);

struct Joint {
    is_spaced: bool,
    /// If a line may begin with this token, how deep in its statement that is.
    depth: Option<usize>,
    /// The token's columns if the whole file were on one line.
    columns: Range<usize>,
}

/// What a token is in its tree.
#[derive(Clone, Copy, Default)]
struct Role {
    begins: bool,
    ends: bool,
    is_postfix: bool,
    depth: usize,
}

impl Joints {
    pub(super) fn of(layout: &Layout, gaps: &[Gap], text: &str) -> Joints {
        let mut roles = vec![Role::default(); layout.tokens.len()];
        for expr in layout.statements.iter().flat_map(|statement| &statement.expressions) {
            mark(expr, 1, layout, &mut roles);
        }
        let (mut joints, mut column) = (Vec::new(), 0);
        for (at, ((_, span), gap)) in layout.tokens.iter().zip(gaps).enumerate() {
            let is_spaced = at > 0 && (!gap.comments.is_empty() || is_spaced(layout, &roles, at));
            let depth = match is_spaced && gap.comments.is_empty() {
                true if layout.text(at - 1) == "," => Some(roles[at - 1].depth),
                true if roles[at - 1].ends && !roles[at].begins => Some(roles[at].depth),
                _ => None,
            };
            let comments = gap.comments.iter().map(|own| 1 + text[own.range.clone()].width());
            column += if gap.ends_line() { WIDTH } else { comments.sum() };
            let start = column + usize::from(is_spaced);
            column = start + text[span.range()].width();
            joints.push(Joint { is_spaced, depth, columns: start..column });
        }
        Joints(joints)
    }

    pub(super) fn is_spaced(&self, token: usize) -> bool {
        self.0[token].is_spaced
    }

    /// On one line. It is more than a line has if a comment keeps them from being on one.
    pub(super) fn width(&self, tokens: Range<usize>) -> usize {
        self.0[tokens.end - 1].columns.end - self.0[tokens.start].columns.start
    }

    /// The pieces between the loosest operators.
    pub(super) fn split(&self, tokens: Range<usize>) -> Vec<Range<usize>> {
        let inner = tokens.start + 1..tokens.end;
        let loosest = inner.clone().filter_map(|at| self.0[at].depth).min();
        let cuts = inner.filter(|&at| loosest.is_some() && self.0[at].depth == loosest);
        let ends: Vec<_> = [tokens.start].into_iter().chain(cuts).chain([tokens.end]).collect();
        ends.array_windows().map(|&[start, end]| start..end).collect()
    }
}

fn is_spaced(layout: &Layout, roles: &[Role], at: usize) -> bool {
    let follows_symbol = matches!(layout.tokens[at - 1].0, Token::Symbol(_));
    match (layout.text(at - 1), layout.text(at)) {
        ("(" | ".." | "::", _) | (_, ")" | "," | ";" | ":" | ".." | "::") => false,
        _ if follows_symbol && roles[at - 1].begins => false,
        (_, "(") => roles[at].begins,
        // Two stars side by side would be one token.
        _ => !roles[at].is_postfix || roles[at - 1].is_postfix,
    }
}

fn mark(expr: &Expr, depth: usize, layout: &Layout, roles: &mut [Role]) {
    let own = &mut roles[layout.within(expr.span)];
    own.iter_mut().for_each(|role| role.depth = depth);
    if let Some(first) = own.first_mut() {
        first.begins = true;
    }
    if let Some(last) = own.last_mut() {
        last.ends = true;
        last.is_postfix |= matches!(expr.kind, ExprKind::Prefix(Prefix::OrNone, _));
    }
    for part in expr.parts() {
        let goes_on = Chain::of(expr).is_some_and(|chain| Chain::of(part) == Some(chain));
        mark(part, depth + usize::from(!goes_on), layout, roles);
    }
}

/// Operators that read as one row, as in `a + b - c` or `F if G after H`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Chain {
    Sum,
    Product,
    Implications,
    Clauses,
}

impl Chain {
    fn of(expr: &Expr) -> Option<Chain> {
        let ExprKind::Infix(infix, _) = expr.kind else { return None };
        match infix {
            Infix::Arithmetic(Operator::Add | Operator::Subtract) => Some(Chain::Sum),
            Infix::Arithmetic(_) => Some(Chain::Product),
            Infix::Implies => Some(Chain::Implications),
            Infix::If | Infix::After | Infix::Unless => Some(Chain::Clauses),
            _ => None,
        }
    }
}
