//! The rule that no derived fluent depends on its own negation.

use super::formula::{Formula, Term};
use super::signature::{ConstantId, Role};
use super::{Description, Statement};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;
use madpkg_cplus::graph::component_numbers;

/// A derived fluent in the condition of a law.
struct Reading {
    constant: ConstantId,
    /// Its being true can only help the condition to hold.
    is_positive: bool,
    span: Span,
}

impl Description {
    /// An error for each place that keeps the derived fluents from having one least fixpoint.
    pub(crate) fn negative_circles(&self) -> Vec<Diagnostic> {
        if !self.constants.iter().any(|constant| constant.signature.role == Role::Derived) {
            return Vec::new();
        }
        let (mut reads, mut negations) = (vec![Vec::new(); self.constants.len()], Vec::new());
        for law in &self.laws {
            let Statement::Caused(head) = &law.statement else { continue };
            let derived = self.readings(&head.without_read_sums());
            let read = self.readings(&law.condition.clone().and(law.applies()));
            for (head, body) in derived.iter().flat_map(|h| read.iter().map(move |b| (h, b))) {
                reads[head.constant.0].push(body.constant.0 as u32);
                if !body.is_positive {
                    negations.push((head.constant, body.constant, body.span, &law.origin));
                }
            }
        }
        let component = component_numbers(&reads);
        negations.retain(|(head, body, ..)| component[head.0] == component[body.0]);
        let error = |(_, body, span, origin): (_, ConstantId, _, _)| {
            let message = format!("`{}` depends on its own negation", self.constants[body.0].name);
            let help = "what is derived may deny only what can be derived without it";
            Diagnostic::error(Code::BadLaw, span, message).through(origin).help(help)
        };
        negations.into_iter().map(error).collect()
    }

    fn readings(&self, formula: &Formula) -> Vec<Reading> {
        let mut found = Vec::new();
        formula.visit_signed(Some(true), &mut |term, wanted| {
            if let Term::Constant(constant, _, site) = *term
                && self.constants[constant.0].signature.role == Role::Derived
            {
                found.push(Reading { constant, is_positive: wanted == Some(true), span: site.0 });
            }
        });
        found
    }
}
