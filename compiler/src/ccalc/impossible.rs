//! `impossible (p ++ q) & r` and `impossible -p` are laws, unless the description has a constant
//! of that name. A declaration may come after its uses, so the parser reads the word there as a
//! name: applied to `p ++ q`, or with `p` subtracted from it. This turns such a tree into the law.

use crate::syntax::{Expr, ExprKind, IMPOSSIBLE, Infix, Opening, Prefix, Separator};
use madpkg_cplus::Operator;

/// Reads an `impossible` that begins a law as the keyword.
pub(super) fn open(law: &mut Expr) {
    match law.kind {
        ExprKind::Infix(
            Infix::Where | Infix::Unless | Infix::After | Infix::Ifcons | Infix::If,
            _,
        )
        | ExprKind::Prefix(Prefix::Parentheses, _) => open(&mut law.parts_mut()[0]),
        _ => {
            if drop_first_word(law) {
                wrap(law, Prefix::Law(Opening::Never));
            }
        }
    }
}

/// Takes `impossible` from the start of a formula, and says whether it was there.
fn drop_first_word(expr: &mut Expr) -> bool {
    match &mut expr.kind {
        ExprKind::Name(name, arguments) if &**name == IMPOSSIBLE && !arguments.is_empty() => {
            let inside = match &arguments[..] {
                [only] => only.clone(),
                _ => Expr {
                    kind: ExprKind::List(Separator::Comma, arguments.clone()),
                    span: expr.span,
                },
            };
            expr.kind = ExprKind::Prefix(Prefix::Parentheses, Box::new(inside));
            true
        }
        ExprKind::Infix(Infix::Arithmetic(Operator::Subtract), sides)
            if sides[0].is_word(IMPOSSIBLE) =>
        {
            *expr = sides[1].clone();
            wrap(first_factor(expr), Prefix::Minus);
            true
        }
        ExprKind::Infix(..) | ExprKind::List(..) => {
            expr.parts_mut().first_mut().is_some_and(drop_first_word)
        }
        _ => false,
    }
}

/// What a sign before a product applies to.
fn first_factor(expr: &mut Expr) -> &mut Expr {
    use Operator::{Divide, Modulo, Multiply, Remainder};
    match expr.kind {
        ExprKind::Infix(Infix::Arithmetic(Multiply | Divide | Modulo | Remainder), _) => {
            first_factor(&mut expr.parts_mut()[0])
        }
        _ => expr,
    }
}

fn wrap(expr: &mut Expr, prefix: Prefix) {
    expr.kind = ExprKind::Prefix(prefix, Box::new(expr.clone()));
}
