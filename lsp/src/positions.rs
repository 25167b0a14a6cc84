//! Lines and columns as a client counts them.

use crate::protocol::{Change, Position};
use serde::Serialize;

/// What a column counts.
#[derive(Clone, Copy, Default, Serialize)]
pub(crate) enum Units {
    #[serde(rename = "utf-8")]
    Bytes,
    #[default]
    #[serde(rename = "utf-16")]
    Utf16,
    #[serde(rename = "utf-32")]
    Characters,
}

impl Units {
    pub(crate) fn named(name: &str) -> Option<Units> {
        match name {
            "utf-8" => Some(Units::Bytes),
            "utf-16" => Some(Units::Utf16),
            "utf-32" => Some(Units::Characters),
            _ => None,
        }
    }

    fn of(self, character: char) -> usize {
        match self {
            Units::Bytes => character.len_utf8(),
            Units::Utf16 => character.len_utf16(),
            Units::Characters => 1,
        }
    }

    pub(crate) fn count(self, text: &str) -> usize {
        match text.is_ascii() {
            true => text.len(),
            false => text.chars().map(|character| self.of(character)).sum(),
        }
    }

    /// A position past the end of its line or of the text is that end, and one within a character
    /// is its start.
    pub(crate) fn offset(self, text: &str, Position { line, character }: Position) -> usize {
        let mut start = 0;
        for _ in 0..line {
            let Some(end) = text[start..].find(['\n', '\r']) else { return text.len() };
            start += end + if text[start + end..].starts_with("\r\n") { 2 } else { 1 };
        }
        let mut column = 0;
        let stop = text[start..].char_indices().find(|&(_, own)| {
            column += self.of(own);
            column > character || matches!(own, '\n' | '\r')
        });
        stop.map_or(text.len(), |(within, _)| start + within)
    }

    pub(crate) fn apply(self, text: &mut String, change: Change) {
        let Some(range) = change.range else {
            *text = change.text;
            return;
        };
        let [start, end] = [range.start, range.end].map(|position| self.offset(text, position));
        text.replace_range(start.min(end)..start.max(end), &change.text);
    }
}
