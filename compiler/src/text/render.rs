use super::diagnostic::{Diagnostic, Severity};
use super::sources::{FileId, Sources, Span};
use codespan_reporting::diagnostic::{self as codespan, Label, LabelStyle};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::Buffer};
use std::ops::Range;

/// Longer lines are not quoted: a generated file would fill the screen with one message.
const LONGEST_LINE: usize = 2_000;

impl Sources {
    /// A message with its source lines, the macro calls and the includes that lead to them.
    pub fn render(&self, diagnostic: &Diagnostic, color: bool) -> String {
        let severity = match diagnostic.severity {
            Severity::Error => codespan::Severity::Error,
            Severity::Warning => codespan::Severity::Warning,
            Severity::Note => codespan::Severity::Note,
        };
        let mut report = codespan::Diagnostic::new(severity)
            .with_code(diagnostic.code.name())
            .with_message(&diagnostic.message);
        for (index, (span, text)) in self.labels(diagnostic).into_iter().enumerate() {
            let style = if index == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
            let at = self.locate(span);
            let line = self.line_range(span.file, at.line - 1).map_or(0, |range| range.len());
            match line > LONGEST_LINE {
                true => report.notes.push(format!("at {at}:{} {text}", at.column)),
                false => report
                    .labels
                    .push(Label::new(style, span.file, span.range()).with_message(text)),
            }
        }
        report.notes.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
        let mut buffer = if color { Buffer::ansi() } else { Buffer::no_color() };
        match term::emit_to_write_style(&mut buffer, &term::Config::default(), self, &report) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
            Err(_) => format!("{}\n", diagnostic.message),
        }
    }

    fn labels<'a>(&self, diagnostic: &'a Diagnostic) -> Vec<(Span, &'a str)> {
        let mut labels: Vec<_> = diagnostic.labels.iter().map(|l| (l.0, l.1.as_str())).collect();
        let Some(&(mut place, _)) = labels.first() else { return labels };
        let mut calls = Vec::new();
        while let Some(call) = self.macro_call(place) {
            calls.push((call, "in this use of the macro"));
            place = call;
        }
        calls.dedup_by_key(|(call, _)| (call.file, call.start));
        labels.extend(calls.into_iter().rev().take(4));
        let includes = std::iter::successors(Some(place), |at| self.file(at.file).included_at);
        labels.extend(includes.skip(1).take(4).map(|at| (at, "included here")));
        labels
    }
}

impl<'a> Files<'a> for Sources {
    type FileId = FileId;
    type Name = &'a str;
    type Source = String;

    fn name(&'a self, file: FileId) -> Result<&'a str, files::Error> {
        Ok(Sources::name(self, file))
    }

    /// Control characters would be commands to a terminal, so they are quoted as `?`.
    fn source(&'a self, file: FileId) -> Result<String, files::Error> {
        let is_command = |c: char| c.is_ascii_control() && c != '\n' && c != '\t';
        Ok(self.text(file).replace(is_command, "?"))
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, files::Error> {
        Ok(self.file(file).line_starts().partition_point(|&start| start <= offset) - 1)
    }

    fn line_range(&'a self, file: FileId, line: usize) -> Result<Range<usize>, files::Error> {
        let starts = self.file(file).line_starts();
        let missing = files::Error::LineTooLarge { given: line, max: starts.len() - 1 };
        let start = *starts.get(line).ok_or(missing)?;
        Ok(start..starts.get(line + 1).copied().unwrap_or(self.text(file).len()))
    }
}
