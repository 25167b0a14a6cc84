//! Values of fluents, written as the actions of a plan are.

use super::{Plan, Written, names, text};
use crate::error::Error;
use crate::message::Message;
use madpkg_compiler::Language;
use madpkg_compiler::messages::Diagnostics;
use madpkg_cplus::Theory;
use madpkg_solver::execution::Action;
use std::fmt::Display;
use std::sync::Arc;

/// Some fluents with their values: a goal, or what is known of a state. They are collected from
/// pairs such as `("Location(Box)", "P1")` and `("On", true)`, or [parsed](Facts::parse).
#[derive(Clone, Debug, Default)]
pub struct Facts(Vec<Fact>);

#[derive(Clone, Debug)]
struct Fact {
    name: String,
    /// Without one it is true.
    value: Option<String>,
}

impl Facts {
    /// Reads `Location(Box) = P1, On, -Open` or `(at tea oak) (loaded jam)`. `&` is as good as a
    /// comma. Mistakes are found when the facts are used with a model.
    pub fn parse(text: &str) -> Facts {
        let text = text.replace(['&', '\n', '\r'], ",");
        let read = |piece: &str| {
            let plan = Plan::new("", piece);
            text::lines(plan.sources.text(plan.file), plan.file, Language::Mad, true)
        };
        let written = text::split(&text).into_iter().flat_map(read).flat_map(|line| line.actions);
        Facts(written.map(|Written { name, value, .. }| Fact { name, value }).collect())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each as an instance with its value, which means the same in every grounding.
    pub(crate) fn resolve(&self, theory: &Theory) -> Result<Vec<Action>, Error> {
        let (names, mut errors) = (names::Names::of_fluents(theory), Diagnostics::default());
        let resolve = |Fact { name, value }: Fact| {
            errors.report(names.action(&Written { name, value, span: None }))
        };
        let found = self.0.iter().cloned().filter_map(resolve).collect();
        Error::check(Message::all(&Arc::default(), errors.take())).map(|_| found)
    }
}

impl<N: Into<String>, V: Display> FromIterator<(N, V)> for Facts {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(pairs: I) -> Facts {
        let fact =
            |(name, value): (N, V)| Fact { name: name.into(), value: Some(value.to_string()) };
        Facts(pairs.into_iter().map(fact).collect())
    }
}
