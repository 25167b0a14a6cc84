use crate::message::{Message, Severity};
use madpkg_package::address::mask_credentials;
use madpkg_package::manifest::Report;
use std::fmt;
use std::sync::Arc;

/// Why a call failed. It displays as it would be printed, with the source lines at fault.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    text: Option<String>,
    messages: Vec<Message>,
}

/// What sort of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is wrong, or a file or a download failed.
    Failed,
    /// The input is too large for one of madpkg's limits.
    Limit,
    /// The call was cancelled, or its time ran out.
    Cancelled,
}

impl Error {
    /// What sort of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause, as far as [`Error::messages`] does not give it.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// The errors in the sources, and the warnings that were found with them.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }

    pub(crate) fn limit(text: impl Into<String>) -> Error {
        Error { kind: ErrorKind::Limit, text: Some(text.into()), messages: Vec::new() }
    }

    pub(crate) fn cancelled() -> Error {
        Error { kind: ErrorKind::Cancelled, ..Error::limit("cancelled, or out of time") }
    }

    /// Fails if there is an error among some messages, and else hands them back.
    #[doc(hidden)]
    pub fn check(messages: Vec<Message>) -> Result<Vec<Message>, Error> {
        match messages.iter().any(|message| message.severity() == Severity::Error) {
            true => Err(Error::of(messages)),
            false => Ok(messages),
        }
    }

    pub(crate) fn of(messages: Vec<Message>) -> Error {
        let is_limit = messages.iter().any(Message::is_limit);
        let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Failed };
        Error { kind, text: None, messages }
    }

    /// Puts the warnings of an earlier phase first.
    pub(crate) fn after(mut self, warnings: &[Message]) -> Error {
        self.messages.splice(..0, warnings.iter().cloned());
        self
    }

    /// What a failure amounts to once the call has been cancelled. Errors in the sources stand.
    pub(crate) fn once_cancelled(self) -> Error {
        match self.kind {
            _ if self.messages.is_empty() => Error::cancelled(),
            ErrorKind::Limit => Error { kind: ErrorKind::Cancelled, ..self },
            _ => self,
        }
    }

    /// The first cause, in a line.
    pub(crate) fn summary(&self) -> String {
        let first = self.messages.iter().find(|message| message.severity() == Severity::Error);
        first.map(Message::text).or(self.text()).unwrap_or_default().to_owned()
    }
}

#[doc(hidden)]
impl From<anyhow::Error> for Error {
    fn from(failure: anyhow::Error) -> Error {
        let failure = match failure.downcast::<Error>() {
            Ok(error) => return error,
            Err(other) => other,
        };
        let causes: Vec<_> = failure
            .chain()
            .filter(|cause| !cause.is::<Report>())
            .map(ToString::to_string)
            .collect();
        let messages = failure.downcast().map_or(Vec::new(), |Report { sources, diagnostics }| {
            Message::all(&Arc::new(sources), diagnostics)
        });
        let text = (!causes.is_empty()).then(|| mask_credentials_in(&causes.join(": ")));
        Error { kind: ErrorKind::Failed, text, messages }
    }
}

/// A library's message may quote a URL whole.
fn mask_credentials_in(message: &str) -> String {
    let mask =
        |word: &str| if word.contains("http") { mask_credentials(word) } else { word.to_owned() };
    message.split_inclusive(' ').map(mask).collect()
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.text.iter().map(|text| format!("{text}\n"));
        let whole: String = text.chain(self.messages.iter().map(Message::to_string)).collect();
        f.write_str(whole.trim_end())
    }
}

impl std::error::Error for Error {}
