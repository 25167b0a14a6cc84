//! Errors, warnings and places in the sources, as data.

use madpkg_compiler::messages::{self, Code, Diagnostic};
use madpkg_compiler::sources::{Origin, Sources, Span};
use serde::{Serialize, Serializer};
use std::fmt;
use std::sync::Arc;

/// An error, a warning or a note about the sources. It displays with its source lines.
#[derive(Clone)]
pub struct Message {
    sources: Arc<Sources>,
    diagnostic: Diagnostic,
}

/// How serious a [`Message`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The description cannot be used, or an expectation is not met.
    Error,
    /// Something is probably a mistake.
    Warning,
    /// Further information.
    Note,
}

/// A stretch of a file. Lines and columns count from 1, columns in characters.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The path as it was given, or as seen from the current folder. A file of a standard or a
    /// downloaded package is under `NAME-VERSION/`.
    pub file: String,
    /// The line of the first character.
    pub line: usize,
    /// The column of the first character.
    pub column: usize,
    /// The line just after the last character.
    pub end_line: usize,
    /// The column just after the last character.
    pub end_column: usize,
}

/// A further place that has a part in a [`Message`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Related {
    /// What the place has to do with it.
    pub message: String,
    /// The place.
    #[serde(flatten)]
    pub place: Place,
}

/// A law, a declaration or an item of a query.
#[derive(Clone, Debug, Serialize)]
pub struct Excerpt {
    pub text: String,
    /// The import statements that brought it, innermost first.
    pub imports: Vec<Place>,
    #[serde(flatten)]
    pub place: Place,
}

impl Message {
    pub(crate) fn new(sources: &Arc<Sources>, diagnostic: Diagnostic) -> Message {
        Message { sources: sources.clone(), diagnostic }
    }

    pub(crate) fn all(sources: &Arc<Sources>, diagnostics: Vec<Diagnostic>) -> Vec<Message> {
        diagnostics.into_iter().map(|diagnostic| Message::new(sources, diagnostic)).collect()
    }

    /// How serious it is.
    pub fn severity(&self) -> Severity {
        match self.diagnostic.severity {
            messages::Severity::Error => Severity::Error,
            messages::Severity::Warning => Severity::Warning,
            messages::Severity::Note => Severity::Note,
        }
    }

    /// The lasting name of this kind of message, such as `unknown-name`.
    pub fn code(&self) -> &'static str {
        self.diagnostic.code.name()
    }

    /// What is wrong, in one line.
    pub fn text(&self) -> &str {
        &self.diagnostic.message
    }

    /// How it might be mended.
    pub fn help(&self) -> &[String] {
        &self.diagnostic.help
    }

    /// The place at fault, unless the message is about the whole input.
    pub fn place(&self) -> Option<Place> {
        self.diagnostic.labels.first().map(|(span, _)| Place::new(&self.sources, *span))
    }

    /// Other places, such as an earlier declaration or the imports that lead here.
    pub fn related(&self) -> Vec<Related> {
        let related = |(span, text): &(Span, String)| Related {
            message: text.clone(),
            place: Place::new(&self.sources, *span),
        };
        self.diagnostic.labels.iter().skip(1).map(related).collect()
    }

    /// The message with its source lines, and if asked with a terminal's colours.
    pub fn render(&self, color: bool) -> String {
        self.sources.render(&self.diagnostic, color)
    }

    pub(crate) fn parts(&self) -> (&Arc<Sources>, &Diagnostic) {
        (&self.sources, &self.diagnostic)
    }

    pub(crate) fn is_limit(&self) -> bool {
        self.severity() == Severity::Error && self.diagnostic.code == Code::Limit
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.members().fmt(f)
    }
}

/// A line of `madpkg check --json`.
#[derive(Debug, Serialize)]
struct Members<'a> {
    severity: Severity,
    code: &'a str,
    message: &'a str,
    help: &'a [String],
    related: Vec<Related>,
    #[serde(flatten)]
    place: Option<Place>,
}

impl Message {
    fn members(&self) -> Members<'_> {
        Members {
            severity: self.severity(),
            code: self.code(),
            message: self.text(),
            help: self.help(),
            related: self.related(),
            place: self.place(),
        }
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.members().serialize(serializer)
    }
}

impl Place {
    fn new(sources: &Sources, span: Span) -> Place {
        let start = sources.locate(span);
        let end = sources.locate(Span::new(span.file, span.end as usize..span.end as usize));
        Place {
            file: start.file.to_owned(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }
}

/// `file:line`.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

impl Excerpt {
    pub(crate) fn new(sources: &Sources, origin: &Origin) -> Excerpt {
        Excerpt {
            text: sources.excerpt(origin.span),
            imports: origin.imports().map(|import| Place::new(sources, import)).collect(),
            place: Place::new(sources, origin.span),
        }
    }
}
