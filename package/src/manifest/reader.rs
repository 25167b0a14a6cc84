//! Reads the values of a TOML document, and reports every fault in it at its place.

use super::{Report, Strictness};
use madpkg_compiler::messages::{Code, Diagnostic, Severity};
use madpkg_compiler::sources::{Span, decode};
use std::ops::Range;
use toml_edit::{Document, Item, Key, TableLike};

const LARGEST: usize = 1 << 20;

/// What `read` makes of the top table and the text, or else all that is wrong with the document.
/// Beside a result are its warnings.
pub(super) fn document<T>(
    path: &str,
    bytes: &[u8],
    strictness: Strictness,
    read: impl FnOnce(&mut Reader<'_>, &dyn TableLike, &str) -> Option<T>,
) -> (Result<T, Report>, Report) {
    let (decoded, mut result) = (decode(bytes), None);
    let text = decoded.text.as_str();
    let report = Report::new(path, text, |span| {
        let mut reader = Reader { span, strictness, guessed: &decoded.guessed, found: Vec::new() };
        let made = match (text.len() <= LARGEST).then(|| Document::parse(text)) {
            Some(Ok(document)) => read(&mut reader, document.as_table(), text),
            Some(Err(error)) => reader.syntax_error(text, &error),
            None => {
                reader.refuse(0..0, format!("the manifest is larger than {} MB", LARGEST >> 20))
            }
        };
        let is_sound = reader.found.iter().all(|diagnostic| diagnostic.severity != Severity::Error);
        result = made.filter(|_| is_sound);
        reader.found.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.0));
        reader.found
    });
    match result {
        Some(result) => (Ok(result), report),
        None => (Err(report), Report::default()),
    }
}

pub(super) struct Reader<'a> {
    pub span: &'a dyn Fn(Range<usize>) -> Span,
    strictness: Strictness,
    guessed: &'a [u32],
    pub found: Vec<Diagnostic>,
}

pub(super) fn place(key: &Key, item: &Item) -> Range<usize> {
    item.span().or(key.span()).unwrap_or(0..0)
}

impl Reader<'_> {
    pub(super) fn refuse<T>(&mut self, at: Range<usize>, message: impl Into<String>) -> Option<T> {
        self.found.push(Diagnostic::error(Code::Manifest, (self.span)(at), message));
        None
    }

    fn syntax_error<T>(&mut self, text: &str, error: &toml_edit::TomlError) -> Option<T> {
        let at = error.span().unwrap_or(0..0);
        let start = text[..text.floor_char_boundary(at.start)].rfind('\n').map_or(0, |end| end + 1);
        let line = text[start..].lines().next().unwrap_or("");
        let mut diagnostic =
            Diagnostic::error(Code::Manifest, (self.span)(at), error.message().trim());
        if line.contains(['“', '”', '‘', '’']) {
            diagnostic =
                diagnostic.help("this line has curly quotes; TOML needs straight ones (\")");
        } else if let Some(odd) = line.chars().find(|&c| !c.is_ascii() && !c.is_alphanumeric()) {
            let name = if odd.is_whitespace() {
                "a no-break or other special space".into()
            } else {
                format!("`{}`", odd.escape_debug())
            };
            diagnostic = diagnostic.help(format!(
                "this line has {name} (U+{:04X}); type it again in plain ASCII",
                u32::from(odd)
            ));
        }
        self.found.push(diagnostic);
        None
    }

    pub(super) fn known_keys(&mut self, table: &dyn TableLike, known: &[&str]) {
        for (name, _) in table.iter().filter(|(name, _)| !known.contains(name)) {
            let severity = if self.strictness == Strictness::Own {
                Severity::Warning
            } else {
                Severity::Error
            };
            let at = table.key(name).and_then(Key::span).unwrap_or(0..0);
            let diagnostic = Diagnostic::new(
                severity,
                Code::UnknownKey,
                format!("unknown key `{}`", name.escape_debug()),
            );
            self.found
                .push(diagnostic.label((self.span)(at), "").suggest(name, known.iter().copied()));
        }
    }

    pub(super) fn table<'t>(
        &mut self,
        parent: &'t dyn TableLike,
        name: &str,
    ) -> Option<&'t dyn TableLike> {
        let (key, item) = parent.get_key_value(name)?;
        item.as_table_like()
            .or_else(|| self.refuse(place(key, item), format!("`{name}` must be a table")))
    }

    /// A string, checked and converted.
    pub(super) fn field<T>(
        &mut self,
        table: &dyn TableLike,
        name: &str,
        convert: impl FnOnce(&str) -> Result<T, String>,
    ) -> Option<T> {
        let (key, item) = table.get_key_value(name)?;
        let at = place(key, item);
        if self.guessed.iter().any(|&guess| at.contains(&(guess as usize))) {
            let warning = Diagnostic::warning(
                Code::Encoding,
                (self.span)(at.clone()),
                "this text is not UTF-8, and was read as Windows-1252",
            );
            self.found.push(warning.help("save the file as UTF-8"));
        }
        let text = item.as_str().ok_or_else(|| format!("`{name}` must be a string in quotes"));
        text.and_then(convert).map_or_else(|message| self.refuse(at, message), Some)
    }

    pub(super) fn text(&mut self, table: &dyn TableLike, name: &str) -> Option<String> {
        self.field(table, name, |text| Ok(text.to_owned()))
    }

    /// A list of strings, each checked and converted with its place.
    pub(super) fn list<T>(
        &mut self,
        table: &dyn TableLike,
        name: &str,
        convert: impl Fn(&str, Range<usize>) -> Result<T, String>,
    ) -> Option<Vec<T>> {
        let (key, item) = table.get_key_value(name)?;
        let Some(array) = item.as_array().filter(|array| array.iter().all(|own| own.is_str()))
        else {
            return self.refuse(place(key, item), format!("`{name}` must be a list of strings"));
        };
        let element = |value: &toml_edit::Value| {
            let at = value.span().unwrap_or(0..0);
            convert(value.as_str()?, at.clone())
                .map_or_else(|message| self.refuse(at, message), Some)
        };
        Some(array.iter().filter_map(element).collect())
    }

    pub(super) fn texts(&mut self, table: &dyn TableLike, name: &str) -> Option<Vec<String>> {
        self.list(table, name, |text, _| Ok(text.to_owned()))
    }
}
