//! Grounds the term of `minimize` or `maximize`, to a formula for each of its bits, and one for each
//! of its best values.

use super::grounder::Grounder;
use crate::description::Query;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Formula, Objective, Sense};

impl Grounder<'_> {
    /// Its formulas are still in the grounder's arena.
    pub(super) fn objective(&mut self, query: &Query) -> Option<Objective> {
        let (item, aim) = query.items.iter().find_map(|item| Some((item, item.aim()?)))?;
        let source = self.begin(&item.span.into(), item.variables.clone());
        let (_, step) = self.cases(aim.step).pop()?;
        let step = self.as_step(step)?;
        let Some(quantity) = self.quantity(aim.term) else {
            let message = "this term can be an object, a division by zero or larger than 2^40";
            let error = Diagnostic::error(Code::BadQuery, item.span, message);
            self.report
                .errors
                .push(error.help("only a whole number has a least or greatest value"));
            return None;
        };
        if quantity.is_defined != Formula::TRUE && query.items.iter().any(|item| item.claim) {
            let message =
                "this term may be no number, and the proof would pass over those histories";
            let error = Diagnostic::error(Code::BadQuery, item.span, message);
            self.report.errors.push(error.help("in a `sum`, what is no number counts as 0"));
        }
        let (bits, least) = self.calculator().in_binary(&quantity.sum);
        let sign = if aim.sense == Sense::Least { 1 } else { -1 };
        let bounds = self.calculator().lowest_bounds(&quantity.sum.times(sign));
        Some(Objective {
            sense: aim.sense,
            step: self.steps[step as usize].clone(),
            least,
            bits,
            bounds,
            source,
        })
    }
}
