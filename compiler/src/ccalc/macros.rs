//! Macros rewrite terms, not text: `twice(#1) -> 2 * #1` makes `twice(a + b)` a product.
//!
//! A macro applies to all that follows its definition. It applies to what precedes it too, where
//! its name has no other meaning, so that a problem's file may set the sizes of a domain's file.

use super::vocabulary::Vocabulary;
use crate::elaborate::scope::Globals;
use crate::limits;
use crate::syntax::operators::too_deep;
use crate::syntax::{Comparison, Expr, ExprKind, Infix, Name, Separator};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{Sources, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

struct Macro {
    patterns: Vec<Expr>,
    body: Expr,
    /// The goals after `where`: comparisons of numbers, and `#N is ...`.
    goals: Vec<Expr>,
    /// The number of statements before the definition.
    position: usize,
}

impl Macro {
    fn plain(body: Expr, position: usize) -> Rc<Macro> {
        Rc::new(Macro { patterns: Vec::new(), body, goals: Vec::new(), position })
    }
}

/// The macros that apply to a statement.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    /// The number of statements before it.
    pub position: usize,
    /// The names to which later macros do not apply. `None` leaves out all later macros.
    pub vocabulary: Option<&'a Vocabulary>,
}

impl View<'_> {
    fn sees(self, name: &Name, definition: &Macro) -> bool {
        definition.position <= self.position
            || self.vocabulary.is_some_and(|known| !known.has(name, definition.patterns.len()))
    }
}

const MAX_ADDITIVE: &str = "maxAdditive";

pub(super) struct Macros {
    defined: FxHashMap<Name, Vec<Rc<Macro>>>,
    /// From the command line, and whether each has been met.
    defines: FxHashMap<Name, (i64, bool)>,
    produced: usize,
}

/// An expanded term with its height and its number of nodes.
#[derive(Clone)]
struct Sized {
    expr: Expr,
    height: usize,
    nodes: usize,
}

/// The arguments of the call being expanded, and the mark for the spans of its body.
struct Call<'a> {
    arguments: Vec<(&'a Name, Sized)>,
    mark: u32,
    view: View<'a>,
}

fn is_parameter(name: &str) -> bool {
    name.starts_with('#')
}

impl Macros {
    pub(super) fn new(defines: &[(String, i64)]) -> Macros {
        let defines = defines.iter().map(|(name, value)| (name.as_str().into(), (*value, false)));
        Macros { defined: FxHashMap::default(), defines: defines.collect(), produced: 0 }
    }

    pub(super) fn unused_defines(&self) -> Vec<Name> {
        let mut unused: Vec<_> = self
            .defines
            .iter()
            .filter(|(_, (_, used))| !used)
            .map(|(name, _)| name.clone())
            .collect();
        unused.sort();
        unused
    }

    /// Defines `maxAdditive` and the sort `afValue` for the statements that are yet to be
    /// expanded, and returns the value that counts.
    pub(super) fn set_max_additive(&mut self, value: i64, span: Span) -> i64 {
        let value = self.given(MAX_ADDITIVE).unwrap_or(value);
        for (name, body) in additive_macros(Expr { kind: ExprKind::Number(value), span }) {
            self.defined.insert(name.into(), vec![Macro::plain(body, 0)]);
        }
        value
    }

    /// The same, if `maxAdditive` is a number by a macro or by the command line.
    pub(super) fn adopt_max_additive(
        &mut self,
        span: Span,
        view: View<'_>,
        sources: &mut Sources,
    ) -> Option<i64> {
        let name = Expr { kind: ExprKind::Name(MAX_ADDITIVE.into(), Vec::new()), span };
        let value = Globals::default().integer(&self.expand(&name, view, sources).ok()??).ok()?;
        Some(self.set_max_additive(value, span))
    }

    /// Lets `:- maxAdditive :: bound` apply to the statements before it, as a macro does.
    pub(super) fn announce_max_additive(&mut self, bound: &Expr, position: usize) {
        let same_name = self.defined.entry(MAX_ADDITIVE.into()).or_default();
        same_name.push(Macro::plain(bound.clone(), position));
    }

    /// Once all macros are known, lets `afValue` be used before `maxAdditive` is set. Returns the
    /// place of the bound, if the text has one.
    pub(super) fn foresee_max_additive(&mut self) -> Option<Span> {
        let span = self.defined.get(MAX_ADDITIVE)?.first()?.body.span;
        let bound = Expr { kind: ExprKind::Name(MAX_ADDITIVE.into(), Vec::new()), span };
        for (name, body) in additive_macros(bound) {
            self.defined.entry(name.into()).or_insert_with(|| vec![Macro::plain(body, usize::MAX)]);
        }
        Some(span)
    }

    /// Whether some macro is defined after a statement.
    pub(super) fn any_is_late(&self) -> bool {
        self.defined.values().flatten().any(|definition| definition.position > 0)
    }

    /// Starts the count towards [`limits::MACRO_OUTPUT`] again, for another pass over the text.
    pub(super) fn forget_output(&mut self) {
        self.produced = 0;
    }

    fn given(&mut self, name: &str) -> Option<i64> {
        let (value, used) = self.defines.get_mut(name)?;
        *used = true;
        Some(*value)
    }

    pub(super) fn define(
        &mut self,
        definition: &Expr,
        position: usize,
        diagnostics: &mut Diagnostics,
    ) {
        let (definition, guard) = definition.split(Infix::Where);
        let goals: Vec<_> = guard
            .iter()
            .flat_map(|guard| guard.members(Separator::Comma))
            .flat_map(|goal| goal.members(Separator::And))
            .map(|goal| goal.ungrouped().clone())
            .collect();
        if let Some(goal) =
            goals.iter().find(|goal| !matches!(goal.kind, ExprKind::Infix(Infix::Compare(_), _)))
        {
            let error =
                Diagnostic::error(Code::Unsupported, goal.span, "a macro cannot call Prolog");
            return diagnostics
                .push(error.help("its `where` may compare numbers, and compute them with `is`"));
        }
        let Some([Expr { kind: ExprKind::Name(name, patterns), span }, body]) =
            definition.as_infix(Infix::Expands)
        else {
            let message = "a macro is defined as `name -> term` or `name(#1, #2) -> term`";
            return diagnostics.push(Diagnostic::error(Code::Macro, definition.span, message));
        };
        let is_unbound = |part: &Expr| {
            part.as_word().is_some_and(|word| {
                is_parameter(word)
                    && !patterns.iter().chain(&goals).any(|p| p.contains(&|e| e.is_word(word)))
            })
        };
        if body.contains(&is_unbound) {
            let message = format!("the body of `{name}` uses a parameter that its left side lacks");
            return diagnostics.push(Diagnostic::error(Code::Macro, body.span, message));
        }
        self.given(name);
        let same_name = self.defined.entry(name.clone()).or_default();
        let covers = |earlier: &&Rc<Macro>| {
            earlier.goals.is_empty() && bind_all(&earlier.patterns, patterns.iter()).is_some()
        };
        match same_name.iter().find(covers) {
            Some(earlier) if !bind(&earlier.body, body, None) => {
                let warning = Diagnostic::warning(
                    Code::Macro,
                    *span,
                    format!("`{name}` is defined already, so this is ignored"),
                );
                diagnostics.push(warning.label(earlier.body.span, "this definition counts"));
            }
            Some(_) => {}
            None => same_name.push(Rc::new(Macro {
                patterns: patterns.clone(),
                body: body.clone(),
                goals,
                position,
            })),
        }
    }

    /// `None` if the expression names no macro.
    pub(super) fn expand(
        &mut self,
        expr: &Expr,
        view: View<'_>,
        sources: &mut Sources,
    ) -> Result<Option<Expr>, Diagnostic> {
        let is_call = |part: &Expr| matches!(&part.kind, ExprKind::Name(name, _) if self.defined.contains_key(name) || self.defines.contains_key(name));
        if !expr.contains(&is_call) {
            return Ok(None);
        }
        let outermost = Call { arguments: Vec::new(), mark: 0, view };
        Ok(Some(self.rewrite(expr, &outermost, 0, sources)?.expr))
    }

    fn rewrite(
        &mut self,
        expr: &Expr,
        call: &Call<'_>,
        depth: usize,
        sources: &mut Sources,
    ) -> Result<Sized, Diagnostic> {
        let span =
            if call.mark == 0 { expr.span } else { Span { expansion: call.mark, ..expr.span } };
        if depth > limits::NESTING {
            return Err(too_deep(span).help("does a macro expand to itself?"));
        }
        let argument = call
            .arguments
            .iter()
            .find(|(name, _)| matches!(&expr.kind, ExprKind::Name(word, _) if word == *name));
        self.produced +=
            argument.map_or(usize::from(call.mark != 0), |(_, argument)| argument.nodes);
        if call.mark != 0 && self.produced > limits::MACRO_OUTPUT {
            let message = format!("the macros expand to more than {} terms", limits::MACRO_OUTPUT);
            return Err(Diagnostic::error(Code::Limit, span, message));
        }
        if let Some((_, argument)) = argument {
            return Ok(argument.clone());
        }
        let parts = expr.parts().iter().map(|part| self.rewrite(part, call, depth + 1, sources));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        if let ExprKind::Name(name, _) = &expr.kind {
            if let Some(value) = parts.is_empty().then(|| self.given(name)).flatten() {
                return Ok(Sized {
                    expr: Expr { kind: ExprKind::Number(value), span },
                    height: 1,
                    nodes: 1,
                });
            }
            let definitions = self.defined.get(name).cloned().unwrap_or_default();
            for definition in definitions.iter().filter(|found| call.view.sees(name, found)) {
                let Some(bound) =
                    bind_all(&definition.patterns, parts.iter().map(|part| &part.expr))
                else {
                    continue;
                };
                let arguments =
                    bound.into_iter().map(|(name, expr)| (name, measure(expr.clone()))).collect();
                let mut call =
                    Call { arguments, mark: sources.mark_macro_call(span), view: call.view };
                if self.satisfy(&definition.goals, &mut call, depth + 1, sources)? {
                    return self.rewrite(&definition.body, &call, depth + 1, sources);
                }
            }
        }
        let height = 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        let nodes = 1 + parts.iter().map(|part| part.nodes).sum::<usize>();
        let kind = with_parts(&expr.kind, parts.into_iter().map(|part| part.expr).collect());
        if height > limits::NESTING {
            Err(too_deep(span))
        } else {
            Ok(Sized { expr: Expr { kind, span }, height, nodes })
        }
    }

    /// Whether the goals of a macro hold. `#N is ...` gives a value to a parameter that has none.
    fn satisfy<'m>(
        &mut self,
        goals: &'m [Expr],
        call: &mut Call<'m>,
        depth: usize,
        sources: &mut Sources,
    ) -> Result<bool, Diagnostic> {
        for goal in goals {
            let ExprKind::Infix(Infix::Compare(comparison), sides) = &goal.kind else { continue };
            let mut number = |side: &Expr| {
                let side = self.rewrite(side, call, depth, sources)?.expr;
                let fallback = || Diagnostic::error(Code::Macro, side.span, "expected a number");
                Globals::default()
                    .integer(&side)
                    .map_err(|error| error.map_or_else(fallback, |error| *error))
            };
            let right = number(&sides[1])?;
            let is_new = |word: &&Name| {
                is_parameter(word) && call.arguments.iter().all(|(name, _)| name != word)
            };
            match sides[0].as_word().filter(is_new) {
                Some(parameter) if *comparison == Comparison::Equal => {
                    call.arguments.push((
                        parameter,
                        measure(Expr { kind: ExprKind::Number(right), span: goal.span }),
                    ));
                }
                _ if comparison.holds(number(&sides[0])?.cmp(&right)) => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

/// The macros that follow from the bound on additive constants.
fn additive_macros(bound: Expr) -> [(&'static str, Expr); 3] {
    let span = bound.span;
    let ends = [Expr { kind: ExprKind::Number(0), span }, bound.clone()];
    let range = Expr { kind: ExprKind::Infix(Infix::Range, Box::new(ends)), span };
    [(MAX_ADDITIVE, bound.clone()), ("maxAFValue", bound), ("afValue", range)]
}

fn measure(expr: Expr) -> Sized {
    fn size(expr: &Expr) -> (usize, usize) {
        expr.parts()
            .iter()
            .map(size)
            .fold((1, 1), |(height, nodes), part| (height.max(part.0 + 1), nodes + part.1))
    }
    let (height, nodes) = size(&expr);
    Sized { expr, height, nodes }
}

/// The same operator on other operands.
fn with_parts(kind: &ExprKind, mut parts: Vec<Expr>) -> ExprKind {
    let mut pair = || Box::new([parts.remove(0), parts.remove(0)]);
    match kind {
        ExprKind::Number(number) => ExprKind::Number(*number),
        ExprKind::Infix(infix, _) => ExprKind::Infix(*infix, pair()),
        ExprKind::Quantified(quantifier, _) => ExprKind::Quantified(*quantifier, pair()),
        ExprKind::Prefix(prefix, _) => ExprKind::Prefix(*prefix, Box::new(parts.remove(0))),
        ExprKind::Name(name, _) => ExprKind::Name(name.clone(), parts),
        ExprKind::List(separator, _) => ExprKind::List(*separator, parts),
    }
}

/// What each parameter stands for.
type Bound<'p, 'e> = Vec<(&'p Name, &'e Expr)>;

fn bind_all<'p, 'e>(
    patterns: &'p [Expr],
    terms: impl ExactSizeIterator<Item = &'e Expr>,
) -> Option<Bound<'p, 'e>> {
    let mut bound = Vec::new();
    (patterns.len() == terms.len()
        && patterns.iter().zip(terms).all(|(pattern, term)| bind(pattern, term, Some(&mut bound))))
    .then_some(bound)
}

/// Matches a term against a pattern. With nothing to bind in, the two must be the same.
fn bind<'p, 'e>(pattern: &'p Expr, expr: &'e Expr, mut bound: Option<&mut Bound<'p, 'e>>) -> bool {
    if let (Some(parameter), Some(bound)) =
        (pattern.as_word().filter(|word| is_parameter(word)), &mut bound)
    {
        let earlier = bound.iter().find(|(name, _)| *name == parameter).map(|(_, term)| *term);
        bound.extend(earlier.is_none().then_some((parameter, expr)));
        return earlier.is_none_or(|earlier| bind(earlier, expr, None));
    }
    let (pattern, expr) = (pattern.ungrouped(), expr.ungrouped());
    let same_operator = match (&pattern.kind, &expr.kind) {
        (ExprKind::Name(a, _), ExprKind::Name(b, _)) => a == b,
        (ExprKind::Number(a), ExprKind::Number(b)) => a == b,
        (ExprKind::Prefix(a, _), ExprKind::Prefix(b, _)) => a == b,
        (ExprKind::Infix(a, _), ExprKind::Infix(b, _)) => a == b,
        (ExprKind::List(a, _), ExprKind::List(b, _)) => a == b,
        (ExprKind::Quantified(a, _), ExprKind::Quantified(b, _)) => a == b,
        _ => false,
    };
    same_operator
        && pattern.parts().len() == expr.parts().len()
        && pattern
            .parts()
            .iter()
            .zip(expr.parts())
            .all(|(pattern, part)| bind(pattern, part, bound.as_deref_mut()))
}
