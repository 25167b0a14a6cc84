//! Query items: their time stamps, and the length that those call for.

use super::scope::{Globals, Resolved, fail};
use super::{Elaborator, Place};
use crate::description::Item;
use crate::description::formula::{Context, Formula, Stamp, Term};
use crate::description::signature::Role;
use crate::limits;
use crate::syntax::{Expr, Infix, Order};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;
use madpkg_cplus::{Lengths, Operator, Relation, Sense};

impl Globals {
    /// `N`, `A..B` or `A..infinity`.
    pub(crate) fn lengths(&self, expr: &Expr) -> Resolved<Lengths> {
        let (low, high) = expr.split(Infix::Range);
        let min = self.length(low)?;
        let max = match high {
            Some(high) if high.is_word("infinity") => None,
            Some(high) => Some(self.length(high)?),
            None => Some(min),
        };
        if max.is_some_and(|max| max < min) {
            return fail(Diagnostic::error(
                Code::BadQuery,
                expr.span,
                "this range of lengths is empty",
            ));
        }
        Ok(Lengths { min, max })
    }

    pub(crate) fn length(&self, expr: &Expr) -> Resolved<u32> {
        step_in_range(self.integer(expr)?, expr.span).or_else(fail)
    }
}

fn step_in_range(step: i64, span: Span) -> Result<u32, Diagnostic> {
    let message = || format!("steps run from 0 to {}, so {step} is not one", limits::STEPS);
    let step = u32::try_from(step).ok().filter(|&step| step <= limits::STEPS);
    step.ok_or_else(|| Diagnostic::error(Code::BadQuery, span, message()))
}

impl Elaborator<'_, '_> {
    /// `step: formula` in MAD. No step stands for `each`.
    pub(crate) fn stamped_item(
        mut self,
        step: Option<&Expr>,
        body: &Expr,
        span: Span,
    ) -> Option<Item> {
        self.place = Place::Query;
        let stamp = step.map(|expr| (self.step(expr), expr.span));
        let formula = self.formula(body);
        match stamp {
            Some(stamp) => self.at_step(stamp, formula, span),
            None => self.finish_item(formula, true, span),
        }
    }

    /// `minimize step: term` or `maximize step: term`.
    pub(crate) fn objective(
        mut self,
        sense: Sense,
        [step, term]: &[Expr; 2],
        span: Span,
    ) -> Option<Item> {
        self.place = Place::Query;
        let (stamp, term) = ((self.step(step), step.span), self.term(term));
        if let Some((name, _, at)) = self.free.first() {
            let message = format!("`{name}` is free, so this term has more than one value");
            let error = Diagnostic::error(Code::BadQuery, *at, message);
            self.report(error.help(format!("add them up with `sum({name}: ...)`")));
        }
        let is_number =
            Formula::Compare(Relation::AtMost, Order::Numeric, Box::new([term.clone(), term]));
        self.at_step(stamp, is_number, span).map(|item| Item { sense: Some(sense), ..item })
    }

    fn at_step(
        mut self,
        (step, step_span): (Term, Span),
        formula: Formula,
        span: Span,
    ) -> Option<Item> {
        if offset(&step).is_none() && !self.failed {
            let message = "a step is a number, `maxstep` or `maxstep - N`";
            self.report(Diagnostic::error(Code::BadQuery, step_span, message));
        }
        self.finish_item(
            Formula::At(Box::new(step), Stamp::Unknown, Box::new(formula)),
            false,
            span,
        )
    }

    /// An item of CCalc, with time stamps anywhere inside.
    pub(crate) fn item(mut self, expr: &Expr) -> Option<Item> {
        self.place = Place::Query;
        let (body, guard) = expr.split(Infix::Where);
        let mut formula = self.formula(body);
        if let Some(guard) = guard {
            formula = Formula::Implies(Box::new([self.guard(guard), formula]));
        }
        let context = self.context();
        let unstamped = own_constants(context, &[], std::slice::from_ref(&formula));
        if let Some((_, span)) = unstamped.iter().find(|(role, _)| *role != Role::Rigid) {
            let error = Diagnostic::error(Code::BadQuery, *span, "this has no time stamp");
            self.report(error.help(
                "write `0: ...` or `maxstep: ...`, in parentheses if it is inside a formula",
            ));
        } else if !unstamped.is_empty() {
            formula = Formula::At(Box::new(Term::Number(0)), Stamp::Unknown, Box::new(formula));
        }
        self.finish_item(formula, false, expr.span)
    }

    /// A step written as a number or as `maxstep - N` sets a least length, unless the item
    /// compares `maxstep` with something, and so has its own idea of when the step exists.
    fn finish_item(mut self, mut formula: Formula, each: bool, span: Span) -> Option<Item> {
        let is_guarded = formula.contains(&|part| match part {
            Formula::Compare(.., sides) => sides.iter().any(compares_last),
            _ => false,
        });
        let context = self.context();
        let (mut needs, mut errors) = (0, Vec::new());
        let mut settle = |step: &Term, stamp: &mut Stamp, constants: Vec<(Role, Span)>| {
            let action = constants.into_iter().find(|(role, _)| role.is_action());
            let (from_end, offset) = offset(step).filter(|_| !is_guarded)?;
            match (step_in_range(offset, span), action) {
                (Ok(0), Some((_, at))) if from_end => {
                    let error = Diagnostic::error(
                        Code::BadQuery,
                        at,
                        "no action is executed at the last step",
                    );
                    errors.push(error.help("the last action is at `maxstep - 1`"));
                }
                (Ok(offset), _) => {
                    needs = needs.max(offset + u32::from(action.is_some() && !from_end))
                }
                (Err(error), _) => errors.push(error),
            }
            *stamp = Stamp::Inside;
            Some(())
        };
        formula.edit(&mut |part| {
            if let Formula::At(step, stamp, body) = part {
                settle(step, stamp, own_constants(context, &[], std::slice::from_ref(body)));
            }
        });
        formula.edit_terms(&mut |part| {
            if let Term::At(parts, stamp) = part {
                settle(&parts[0], stamp, own_constants(context, &parts[1..], &[]));
            }
        });
        errors.into_iter().for_each(|error| self.report(error));
        (!self.failed).then_some(Item {
            formula,
            each,
            claim: false,
            sense: None,
            needs,
            variables: self.variables,
            span,
        })
    }
}

/// Whether a step counts from the end, and by how much.
fn offset(step: &Term) -> Option<(bool, i64)> {
    match step {
        Term::Number(number) => Some((false, *number)),
        Term::Last => Some((true, 0)),
        Term::Arithmetic(Operator::Subtract, sides, _) => match **sides {
            [Term::Last, Term::Number(number)] => Some((true, number)),
            _ => None,
        },
        _ => None,
    }
}

fn compares_last(term: &Term) -> bool {
    !matches!(term, Term::At(..)) && (*term == Term::Last || term.parts().iter().any(compares_last))
}

/// The constants that are under no time stamp.
fn own_constants(context: Context<'_>, terms: &[Term], formulas: &[Formula]) -> Vec<(Role, Span)> {
    let mut found = Vec::new();
    for term in terms.iter().filter(|term| !matches!(term, Term::At(..))) {
        found.extend(context.role(term).zip(term.site().map(|site| site.0)));
        let condition = match term {
            Term::Sum(sum) => std::slice::from_ref(&sum.condition),
            _ => &[],
        };
        found.extend(own_constants(context, term.parts(), condition));
    }
    for formula in formulas.iter().filter(|formula| !matches!(formula, Formula::At(..))) {
        let (terms, formulas) = formula.parts();
        found.extend(own_constants(context, terms, formulas));
    }
    found
}
