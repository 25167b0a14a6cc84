//! `:- query`, `:- show` and `:- hide`.

use crate::description::abbreviations::generic;
use crate::description::{Description, Item, Query, Show};
use crate::elaborate::Elaborator;
use crate::elaborate::scope::{Entity, Scope};
use crate::syntax::{Expr, ExprKind, Infix, Separator};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use madpkg_cplus::Lengths;

pub(super) fn query(
    list: &Expr,
    is_proof: bool,
    scope: &mut Scope<'_>,
    description: &mut Description,
    diagnostics: &mut Diagnostics,
) {
    let mut query = Query {
        name: "0".into(),
        lengths: Lengths::ALL,
        find: Default::default(),
        items: Vec::new(),
        expectations: Vec::new(),
    };
    for line in list.members(Separator::Semicolon) {
        match line.as_infix(Infix::Declared) {
            None => query.items.extend(Elaborator::new(scope, diagnostics).item(line)),
            Some([key, value]) if key.is_word("maxstep") => {
                query.lengths =
                    diagnostics.resolved(scope.globals.lengths(value)).unwrap_or(Lengths::ALL);
            }
            Some([key, value]) if key.is_word("label") => match (value.as_word(), &value.kind) {
                (Some(word), _) => query.name = word.clone(),
                (_, ExprKind::Number(number)) => query.name = number.to_string().into(),
                _ => diagnostics.push(Diagnostic::error(
                    Code::BadQuery,
                    value.span,
                    "a label is a number or a name",
                )),
            },
            Some([key, _]) => {
                let error = Diagnostic::error(
                    Code::BadQuery,
                    key.span,
                    "only `label` and `maxstep` are set with `::`",
                );
                diagnostics.push(error.help("a time stamp has one colon"));
            }
        }
    }
    if let Some(denial) =
        query.items.pop_if(|item| is_proof && item.formula.free_variables().is_empty())
    {
        query.items.push(Item { formula: !denial.formula, claim: true, ..denial });
    }
    if let Some(place) = description.queries.iter().position(|earlier| earlier.name == query.name) {
        description.queries.remove(place);
        let message = format!("this query replaces an earlier one with the label `{}`", query.name);
        diagnostics.push(
            Diagnostic::warning(Code::Duplicate, list.span, message)
                .help("give each query its own `label :: N`"),
        );
    }
    description.queries.push(query);
}

pub(super) fn show(
    list: &Expr,
    show: bool,
    scope: &mut Scope<'_>,
    description: &mut Description,
    diagnostics: &mut Diagnostics,
) {
    for pattern in list
        .members(Separator::Semicolon)
        .into_iter()
        .flat_map(|line| line.members(Separator::Comma))
    {
        let span = pattern.span;
        let entries = pattern.as_word().and_then(|word| scope.entries.get(word));
        let whole_constants: Vec<_> = entries
            .into_iter()
            .flatten()
            .filter_map(|entry| match entry.entity {
                Entity::Constant(id) => {
                    Some(generic(id, &scope.constants[id.0].signature.arguments, &span.into()))
                }
                _ => None,
            })
            .collect();
        if !whole_constants.is_empty() {
            let each = |(term, variables)| Show {
                show,
                constant: Some(term),
                value: None,
                variables,
                span,
            };
            description.shows.extend(whole_constants.into_iter().map(each));
        } else if pattern.is_word("all") {
            description.shows.push(Show {
                show,
                constant: None,
                value: None,
                variables: Vec::new(),
                span,
            });
        } else {
            let (constant, value) = pattern.split(Infix::Compare(crate::syntax::Comparison::Equal));
            let mut ignored = Diagnostics::default();
            let mut elaborator = Elaborator::new(scope, &mut ignored);
            let constant = Some(elaborator.constant(constant, "a constant"));
            let value = value.map(|value| elaborator.term(value));
            match elaborator.failed {
                false => description.shows.push(Show {
                    show,
                    constant,
                    value,
                    variables: elaborator.variables,
                    span,
                }),
                true => diagnostics.push(Diagnostic::warning(
                    Code::UnknownName,
                    span,
                    "this pattern matches no constant, and is ignored",
                )),
            }
        }
    }
}
