//! The one place where bytes become text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Text with `\n` line ends and no byte-order mark.
#[derive(Debug, Default)]
pub struct Decoded {
    pub text: String,
    /// Offsets of characters that were not UTF-8 and were read as Windows-1252.
    pub guessed: Vec<u32>,
}

/// Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. A stray byte in UTF-8 is
/// read as Windows-1252, which covers Latin-1, and its position is recorded.
pub fn decode(bytes: &[u8]) -> Decoded {
    let mut decoded = Decoded::default();
    match Wide::of(bytes) {
        Some(wide) => decoded.push(&wide.read(bytes)),
        None => {
            for chunk in bytes.utf8_chunks() {
                decoded.push(chunk.valid());
                for byte in chunk.invalid().chunks(1) {
                    decoded.guessed.push(decoded.text.len() as u32);
                    decoded.text.push_str(&WINDOWS_1252.decode_without_bom_handling(byte).0);
                }
            }
        }
    }
    decoded
}

impl Decoded {
    fn push(&mut self, text: &str) {
        let text = if self.text.is_empty() { text.trim_start_matches('\u{feff}') } else { text };
        match text.contains('\r') {
            true => self.text.push_str(&text.replace("\r\n", "\n").replace('\r', "\n")),
            false => self.text.push_str(text),
        }
    }
}

/// An encoding with more than one byte for each ASCII character.
#[derive(Clone, Copy)]
pub(super) enum Wide {
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
}

impl Wide {
    pub(super) fn of(bytes: &[u8]) -> Option<Wide> {
        let zeros =
            |start| bytes.iter().take(512).skip(start).step_by(2).filter(|&&b| b == 0).count();
        let mostly = |start: usize| zeros(start) > bytes.len().min(512) / 8 + zeros(1 - start);
        match bytes {
            [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => Some(Wide::Utf32Le),
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => Some(Wide::Utf32Be),
            [0xff, 0xfe, ..] => Some(Wide::Utf16Le),
            [0xfe, 0xff, ..] => Some(Wide::Utf16Be),
            _ if mostly(1) => Some(Wide::Utf16Le),
            _ if mostly(0) => Some(Wide::Utf16Be),
            _ => None,
        }
    }

    pub(super) fn read(self, bytes: &[u8]) -> String {
        let utf32 = |word: fn([u8; 4]) -> u32| {
            let units = bytes.as_chunks().0.iter().map(|&unit| char::from_u32(word(unit)));
            units.map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        };
        let utf16 =
            |encoding: &'static Encoding| encoding.decode_without_bom_handling(bytes).0.into();
        match self {
            Wide::Utf16Le => utf16(UTF_16LE),
            Wide::Utf16Be => utf16(UTF_16BE),
            Wide::Utf32Le => utf32(u32::from_le_bytes),
            Wide::Utf32Be => utf32(u32::from_be_bytes),
        }
    }
}
