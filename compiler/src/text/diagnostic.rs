//! Messages as data. They become text only in [`Sources::render`](super::sources::Sources::render).

use super::code::Code;
use super::sources::{Origin, Span};
use crate::limits;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    /// The first one is the place at fault.
    pub labels: Vec<(Span, String)>,
    pub help: Vec<String>,
    pub misspelling: Option<Box<Misspelling>>,
}

/// A word within the place at fault, and what was probably meant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Misspelling {
    pub written: String,
    pub meant: String,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, message: impl Into<String>) -> Self {
        let (labels, help, misspelling) = Default::default();
        Diagnostic { severity, code, message: message.into(), labels, help, misspelling }
    }

    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message).label(span, "")
    }

    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message).label(span, "")
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }

    /// Adds the chain of imports that leads to the place at fault.
    pub fn through(mut self, origin: &Origin) -> Self {
        const SHOWN: usize = 8;
        self.labels.extend(origin.imports().take(SHOWN).map(|at| (at, "imported here".into())));
        self
    }

    /// Adds "did you mean" if one of the candidates is close to the name.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(near) => self.meant(name, near),
            None => self,
        }
    }

    /// Adds "did you mean".
    pub(crate) fn meant(mut self, written: &str, meant: &str) -> Self {
        self.misspelling =
            Some(Box::new(Misspelling { written: written.into(), meant: meant.into() }));
        self.help(format!("did you mean `{meant}`?"))
    }
}

/// The candidate that a person who typed `name` most likely meant.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let folded = name.to_lowercase();
    let allowed = name.chars().count().min(18) / 3;
    candidates
        .into_iter()
        .filter(|&other| other != name && other.len().abs_diff(name.len()) <= 6)
        .filter(|other| other.len() < 200)
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, other)| other)
}

/// The messages of one run, each kept once.
#[derive(Debug, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    seen: FxHashSet<(Code, Option<Span>, String)>,
    errors: usize,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if diagnostic.severity == Severity::Error {
            self.errors += 1;
            if self.errors == limits::ERRORS + 1 {
                let message = format!("more than {} errors; the rest are left out", limits::ERRORS);
                self.list.push(Diagnostic::new(Severity::Note, Code::Limit, message));
            }
        }
        let place = diagnostic.labels.first().map(|label| label.0);
        if !self.is_full() && self.seen.insert((diagnostic.code, place, diagnostic.message.clone()))
        {
            self.list.push(diagnostic);
        }
    }

    pub(crate) fn edit(&mut self, edit: impl FnMut(&mut Diagnostic)) {
        self.list.iter_mut().for_each(edit);
    }

    /// Adds the messages that were kept apart.
    pub(crate) fn absorb(&mut self, other: Diagnostics) {
        let errors = self.errors + other.errors;
        other.list.into_iter().for_each(|diagnostic| self.push(diagnostic));
        self.errors = errors;
    }

    /// Keeps the error of a result, if it has one.
    pub fn report<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }

    pub fn error_count(&self) -> usize {
        self.errors
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether further messages are dropped, so that preparing them is wasted.
    pub(crate) fn is_full(&self) -> bool {
        self.errors > limits::ERRORS
    }

    /// The messages since the last call, in the order of the text.
    pub fn take(&mut self) -> Vec<Diagnostic> {
        let mut list = std::mem::take(&mut self.list);
        list.sort_by_key(|d| (d.labels.is_empty(), d.labels.first().map(|label| label.0)));
        list
    }
}

/// `1 argument`, `2 arguments`.
pub fn plural(count: impl TryInto<u8> + std::fmt::Display + Copy, noun: &str) -> String {
    format!("{count} {noun}{}", if count.try_into().is_ok_and(|n| n == 1) { "" } else { "s" })
}
