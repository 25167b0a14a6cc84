//! Everything that reaches the terminal. Results go to standard output, all else to standard error.

use crate::cli::Color;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use madpkg_project::wording::inert;
use madpkg_project::{Error, ErrorKind, Message, Place, Severity};
use serde::Serialize;
use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

/// The exit status. As an error it means that the cause has been reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Answered = 0,
    CheckFailed = 1,
    BadInput = 2,
    LimitReached = 3,
}

impl Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "exit status {}", *self as u8)
    }
}

impl std::error::Error for Status {}

impl Status {
    pub(crate) fn of(error: &Error) -> Status {
        if error.kind() == ErrorKind::Failed { Status::BadInput } else { Status::LimitReached }
    }

    pub(crate) fn into_result(self) -> Result<()> {
        if self == Status::Answered { Ok(()) } else { Err(self.into()) }
    }
}

#[derive(Clone, Copy, Default)]
struct Settings {
    color: bool,
    quiet: bool,
    /// Messages about the sources are the result, and are written as JSON.
    messages_as_json: bool,
}

static SETTINGS: OnceLock<Settings> = OnceLock::new();

fn settings() -> Settings {
    SETTINGS.get().copied().unwrap_or_default()
}

pub(crate) fn configure(color: Color, quiet: bool, messages_as_json: bool) {
    let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let color = color == Color::Always || color == Color::Auto && is_wanted && is_live();
    SETTINGS.get_or_init(|| Settings { color, quiet, messages_as_json });
}

fn is_live() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Writes a result. If no one reads it any more, the program ends without a word.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    printed(out.write_all(text.as_ref()).and_then(|()| out.flush()))
}

fn printed(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Status::Answered.into()),
        result => Ok(result?),
    }
}

pub(crate) fn print_line(text: impl Display) -> Result<()> {
    print(format!("{text}\n"))
}

/// Writes a result as one line of JSON.
pub(crate) fn print_json(value: &impl Serialize) -> Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let written = serde_json::to_writer(&mut out, value).map_err(io::Error::from);
    printed(written.and_then(|()| out.write_all(b"\n")).and_then(|()| out.flush()))
}

fn tell(label: impl Display, color: &str, text: impl Display) {
    let label =
        if settings().color { format!("\x1b[1;{color}m{label}\x1b[0m") } else { label.to_string() };
    _ = io::stderr().write_all(format!("{label} {}\n", inert(&text.to_string())).as_bytes());
}

/// `    Fetching something`
pub(crate) fn status(verb: &str, text: impl Display) {
    if !settings().quiet {
        tell(format_args!("{verb:>12}"), "32", text);
    }
}

pub(crate) fn note(text: impl Display) {
    if !settings().quiet {
        tell("note:", "36", text);
    }
}

pub(crate) fn warning(text: impl Display) {
    tell("warning:", "33", text);
}

pub(crate) fn error(text: impl Display) {
    tell("error:", "31", text);
}

/// What makes a message the same one when another phase, or another module, finds it again.
#[derive(PartialEq, Eq, Hash)]
struct Gist {
    code: &'static str,
    place: Option<Place>,
    text: String,
}

/// Shows those of some messages that no earlier call has shown.
pub(crate) fn messages(messages: &[Message]) -> Result<()> {
    static SHOWN: LazyLock<Mutex<HashSet<Gist>>> = LazyLock::new(Mutex::default);
    let gist =
        |own: &Message| Gist { code: own.code(), place: own.place(), text: own.text().into() };
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    for message in messages.iter().filter(|message| !shown.contains(&gist(message))) {
        match settings().messages_as_json {
            true => print_json(message)?,
            false => _ = io::stderr().write_all(message.render(settings().color).as_bytes()),
        }
    }
    shown.extend(messages.iter().map(gist));
    Ok(())
}

/// Shows some messages, and fails if there is an error among them.
pub(crate) fn settle(found: Vec<Message>) -> Result<()> {
    messages(&found)?;
    Error::check(found).map_or_else(|error| Status::of(&error).into_result(), |_| Ok(()))
}

/// Shows an error: warnings that came before it, its cause, and the errors that make it up.
pub(crate) fn report(failure: &Error) -> Status {
    let found = failure.messages();
    let has_errors = found.iter().any(|message| message.severity() == Severity::Error);
    let (before, after) = found.split_at(if has_errors { 0 } else { found.len() });
    _ = messages(before);
    match failure.text() {
        // Only `--timeout` cancels: an interrupt ends the program.
        Some(_) if failure.kind() == ErrorKind::Cancelled => error("the time ran out"),
        Some(text) => error(text),
        None => {}
    }
    _ = messages(after);
    Status::of(failure)
}

/// Reports the error that ends the program.
pub(crate) fn conclude(failure: anyhow::Error) -> Status {
    match failure.downcast_ref::<Status>() {
        Some(status) => *status,
        None => report(&failure.into()),
    }
}

/// A bar with a length or else a spinner. Only a terminal shows it.
pub(crate) fn progress(length: Option<usize>) -> Option<ProgressBar> {
    if settings().quiet || !is_live() {
        return None;
    }
    let (bar, template) = match length {
        Some(length) => {
            (ProgressBar::new(length as u64), "{prefix:>12} [{bar:25}] {pos}/{len} {msg}")
        }
        None => (ProgressBar::new_spinner(), "{spinner} {msg} ({elapsed})"),
    };
    let style = ProgressStyle::with_template(template).ok()?.progress_chars("=> ");
    Some(bar.with_style(style).with_finish(indicatif::ProgressFinish::AndClear))
}
