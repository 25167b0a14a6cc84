//! Changes to a text, and the way back to the bytes of its file.

use super::decode::{Decoded, Wide, decode};
use encoding_rs::WINDOWS_1252;
use std::ops::Range;

/// A replacement in a decoded text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

/// The edits are in the order of the text, and do not overlap.
pub fn apply(text: &str, edits: &[Edit]) -> String {
    let (mut result, mut at) = (String::new(), 0);
    for edit in edits {
        result.extend([&text[at..edit.range.start], &edit.text]);
        at = edit.range.end;
    }
    result + &text[at..]
}

/// A file with edits to its decoded text. It keeps its encoding, its byte-order mark and the line
/// end that it has most of. There is no result if something else would change, as in damaged UTF-16.
pub fn rewrite(bytes: &[u8], edits: &[Edit]) -> Option<Vec<u8>> {
    let (wide, old) = (Wide::of(bytes), decode(bytes));
    let raw = wide.map_or_else(|| String::from_utf8_lossy(bytes).into(), |wide| wide.read(bytes));
    let mut writer = Writer { wide, line_end: "\n", bytes: Vec::new() };
    if wide.is_some() {
        writer.write(&raw);
        (std::mem::take(&mut writer.bytes) == bytes).then_some(())?;
    }
    writer.line_end = line_end(&raw);
    if raw.starts_with('\u{feff}') {
        writer.write("\u{feff}");
    }
    let mut at = 0;
    for edit in edits {
        writer.copy(&old, at..edit.range.start);
        writer.write(&edit.text);
        at = edit.range.end;
    }
    writer.copy(&old, at..old.text.len());
    (decode(&writer.bytes).text == apply(&old.text, edits)).then_some(writer.bytes)
}

/// The line end that a text has most of.
pub fn line_end(text: &str) -> &'static str {
    let both = text.matches("\r\n").count();
    let (feeds, returns) = (text.matches('\n').count() - both, text.matches('\r').count() - both);
    match feeds.max(both).max(returns) {
        most if most == feeds => "\n",
        most if most == both => "\r\n",
        _ => "\r",
    }
}

struct Writer {
    wide: Option<Wide>,
    line_end: &'static str,
    bytes: Vec<u8>,
}

impl Writer {
    fn write(&mut self, text: &str) {
        let text = text.replace('\n', self.line_end);
        let (short, long) = (text.encode_utf16(), text.chars().map(u32::from));
        match self.wide {
            None => self.bytes.extend(text.bytes()),
            Some(Wide::Utf16Le) => self.bytes.extend(short.flat_map(u16::to_le_bytes)),
            Some(Wide::Utf16Be) => self.bytes.extend(short.flat_map(u16::to_be_bytes)),
            Some(Wide::Utf32Le) => self.bytes.extend(long.flat_map(u32::to_le_bytes)),
            Some(Wide::Utf32Be) => self.bytes.extend(long.flat_map(u32::to_be_bytes)),
        }
    }

    /// A character that was read as Windows-1252 gets its byte again.
    fn copy(&mut self, from: &Decoded, range: Range<usize>) {
        let before = |offset| from.guessed.partition_point(|&at| (at as usize) < offset);
        let mut start = range.start;
        for &guessed in &from.guessed[before(range.start)..before(range.end)] {
            let guessed = guessed as usize;
            self.write(&from.text[start..guessed]);
            start = from.text.ceil_char_boundary(guessed + 1);
            self.bytes.extend(&*WINDOWS_1252.encode(&from.text[guessed..start]).0);
        }
        self.write(&from.text[start..range.end]);
    }
}
