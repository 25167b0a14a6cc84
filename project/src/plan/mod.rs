//! Plans as people and programs write them.

mod facts;
mod json;
mod names;
mod text;

pub use facts::Facts;

use crate::error::Error;
use crate::message::Message;
use madpkg_compiler::Language;
use madpkg_compiler::messages::{Code, Diagnostic, Diagnostics, Severity};
use madpkg_compiler::sources::{FileId, Sources, Span};
use madpkg_cplus::Theory;
use madpkg_solver::execution::Action;
use std::sync::Arc;

/// A sequence of steps, each with the actions that are executed in it, to be
/// [validated](crate::Model::validate).
#[derive(Clone, Debug)]
pub struct Plan {
    sources: Arc<Sources>,
    file: FileId,
}

/// A step as it is written.
#[derive(Default)]
struct Line {
    actions: Vec<Written>,
    span: Option<Span>,
}

/// `Force(Left) = 2`, in its parts.
struct Written {
    /// With the arguments.
    name: String,
    value: Option<String>,
    span: Option<Span>,
}

/// A step whose actions are known to a description.
pub(crate) struct Step {
    pub actions: Vec<Action>,
    /// JSON has no places.
    pub span: Option<Span>,
}

impl Plan {
    /// The content of a plan file, in any encoding that a source may have: one step a line with
    /// commas between its actions, or the output of `madpkg run --json`, or a PDDL plan. Messages
    /// call it by this name.
    pub fn new(name: &str, content: impl AsRef<[u8]>) -> Plan {
        let mut sources = Sources::default();
        let file = sources.add(name, content.as_ref());
        Plan { sources: Arc::new(sources), file }
    }

    /// A plan from the actions of each step, such as `Move(Box,P1)` or `Force = 2`.
    pub fn of_steps<S: IntoIterator<Item: AsRef<str>>>(steps: impl IntoIterator<Item = S>) -> Plan {
        let line = |step: S| {
            let actions = step.into_iter().map(|own| own.as_ref().replace(['\n', '\r'], " "));
            actions.collect::<Vec<_>>().join(", ") + "\n"
        };
        // The comment keeps the empty steps at the end.
        Plan::new("plan", steps.into_iter().map(line).collect::<String>() + "%\n")
    }

    /// Of JSON that has the answers to several queries, that to `query` is read.
    pub(crate) fn steps(
        &self,
        theory: &Theory,
        language: Language,
        query: &str,
    ) -> Result<Vec<Step>, Error> {
        let (content, mut errors) = (self.sources.text(self.file), Diagnostics::default());
        let names = names::Names::new(theory);
        let lines = match content.trim_start().starts_with('{') {
            true => json::lines(content, query).map_err(|cause| {
                anyhow::anyhow!("cannot read {} as a plan: {cause:#}", self.sources.name(self.file))
            })?,
            false => text::lines(content, self.file, language, names.has("nothing")),
        };
        let mut steps = Vec::new();
        for Line { actions: written, span } in lines {
            let mut actions: Vec<Action> = Vec::new();
            for own in &written {
                let action =
                    names.action(own).and_then(|action| names::once(action, &actions, own));
                let located = action.map_err(|error| self.locate(error, own.span, steps.len()));
                actions.extend(errors.report(located).flatten());
            }
            steps.push(Step { actions, span });
        }
        Error::check(Message::all(&self.sources, errors.take())).map(|_| steps)
    }

    fn locate(&self, error: Diagnostic, span: Option<Span>, step: usize) -> Diagnostic {
        match span {
            Some(span) => error.label(span, ""),
            None => {
                let file = self.sources.name(self.file);
                Diagnostic { message: format!("{file}, step {step}: {}", error.message), ..error }
            }
        }
    }

    /// A message about the plan.
    pub(crate) fn message(&self, diagnostic: Diagnostic) -> Message {
        Message::new(&self.sources, diagnostic)
    }
}

/// An error about a plan, still without its place.
pub(crate) fn fault(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Severity::Error, Code::BadPlan, message)
}
