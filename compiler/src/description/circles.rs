//! Circles among declarations, and the rule that no derived fluent depends on its own negation.

use super::formula::{Formula, Term};
use super::signature::{ConstantId, Role};
use super::{Description, Statement};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;

/// For each node of a graph, a number that it shares with just those on a circle with it
/// (Kosaraju's algorithm).
pub(crate) fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    let count = successors.len();
    let (mut finished, mut is_seen) = (Vec::new(), vec![false; count]);
    let mut predecessors = vec![Vec::new(); count];
    for root in 0..count {
        let mut path = Vec::new();
        if !std::mem::replace(&mut is_seen[root], true) {
            path.push((root, successors[root].iter()));
        }
        while let Some((node, rest)) = path.last_mut() {
            let Some(&next) = rest.next() else {
                finished.extend(path.pop().map(|(node, _)| node));
                continue;
            };
            predecessors[next].push(*node);
            if !std::mem::replace(&mut is_seen[next], true) {
                path.push((next, successors[next].iter()));
            }
        }
    }
    let (mut component, mut pending) = (vec![None; count], Vec::new());
    for root in finished.into_iter().rev() {
        pending.push(root);
        while let Some(node) = pending.pop() {
            if component[node].is_none() {
                component[node] = Some(root);
                pending.extend(&predecessors[node]);
            }
        }
    }
    component.into_iter().flatten().collect()
}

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
            let derived = self.readings(head);
            let read = self.readings(&law.condition.clone().and(law.applies()));
            for (head, body) in derived.iter().flat_map(|h| read.iter().map(move |b| (h, b))) {
                reads[head.constant.0].push(body.constant.0);
                if !body.is_positive {
                    negations.push((head.constant, body.constant, body.span, &law.origin));
                }
            }
        }
        let component = components(&reads);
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
