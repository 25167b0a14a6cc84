//! Everything that reaches the terminal. Results go to standard output, all else to standard error.

use crate::cli::Color;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use madpkg_compiler::internal::{Code, Diagnostic, Severity, Sources};
use madpkg_registry::address::mask_credentials;
use madpkg_registry::manifest::Report;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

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
    /// The status that some messages call for.
    pub(crate) fn of(diagnostics: &[Diagnostic]) -> Status {
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
        errors
            .map(
                |error| {
                    if error.code == Code::Limit { Status::LimitReached } else { Status::BadInput }
                },
            )
            .max()
            .unwrap_or(Status::Answered)
    }

    pub(crate) fn into_result(self) -> Result<()> {
        if self == Status::Answered { Ok(()) } else { Err(self.into()) }
    }
}

#[derive(Clone, Copy, Default)]
struct Settings {
    color: bool,
    quiet: bool,
}

static SETTINGS: OnceLock<Settings> = OnceLock::new();

fn settings() -> Settings {
    SETTINGS.get().copied().unwrap_or_default()
}

pub(crate) fn configure(color: Color, quiet: bool) {
    let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let color = color == Color::Always || color == Color::Auto && is_wanted && is_live();
    SETTINGS.get_or_init(|| Settings { color, quiet });
}

fn is_live() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Writes a result. If no one reads it any more, the program ends without a word.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Status::Answered.into()),
        result => Ok(result?),
    }
}

pub(crate) fn print_line(text: impl Display) -> Result<()> {
    print(format!("{text}\n"))
}

/// Text from elsewhere, without the characters that a terminal would obey.
pub(crate) fn inert(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// Text from elsewhere, as part of one line.
pub(crate) fn one_line(text: &str) -> String {
    inert(&text.split_whitespace().collect::<Vec<_>>().join(" "))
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

pub(crate) fn diagnostics(sources: &Sources, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        _ = io::stderr().write_all(sources.render(diagnostic, settings().color).as_bytes());
    }
}

/// Shows some messages, and fails if there is an error among them.
pub(crate) fn settle(sources: &Sources, found: &[Diagnostic]) -> Result<()> {
    diagnostics(sources, found);
    Status::of(found).into_result()
}

/// Reports the error that ends the program.
pub(crate) fn conclude(failure: anyhow::Error) -> Status {
    if let Some(status) = failure.downcast_ref::<Status>() {
        return *status;
    }
    let causes: Vec<_> =
        failure.chain().filter(|cause| !cause.is::<Report>()).map(ToString::to_string).collect();
    if !causes.is_empty() {
        error(mask_credentials_in(&causes.join(": ")));
    }
    if let Some(report) = failure.chain().find_map(|cause| cause.downcast_ref::<Report>()) {
        diagnostics(&report.sources, &report.diagnostics);
    }
    Status::BadInput
}

/// A library's message may quote a URL whole.
fn mask_credentials_in(message: &str) -> String {
    let mask =
        |word: &str| if word.contains("http") { mask_credentials(word) } else { word.to_owned() };
    message.split_inclusive(' ').map(mask).collect()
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
