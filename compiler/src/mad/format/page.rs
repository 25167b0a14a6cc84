//! The tokens and comments that have been placed, each with the white space before it.

use super::gaps::{Comment, column_after};
use crate::text::encode::Edit;
use std::ops::Range;

/// Between code and a comment on its line.
const MARGIN: usize = 2;

pub(super) struct Page<'a> {
    text: &'a str,
    pieces: Vec<Piece>,
    /// What will go before the next piece.
    blank: Blank,
    /// Where the last piece ends. Line ends within a comment are not counted.
    line: usize,
    column: usize,
    remarks: Vec<Remark>,
}

#[derive(Clone, Copy, Default)]
struct Blank {
    breaks: usize,
    spaces: usize,
}

struct Piece {
    blank: Blank,
    range: Range<usize>,
}

/// The first comment after the code of a line, or one that continues it below.
struct Remark {
    piece: usize,
    line: usize,
    column: usize,
}

impl<'a> Page<'a> {
    pub(super) fn new(text: &'a str) -> Page<'a> {
        let (pieces, blank, line, column, remarks) = Default::default();
        Page { text, pieces, blank, line, column, remarks }
    }

    /// Of the next piece.
    pub(super) fn line(&self) -> usize {
        self.line + self.blank.breaks
    }

    /// Of the next piece.
    pub(super) fn column(&self) -> usize {
        self.blank.spaces + if self.blank.breaks > 0 { 0 } else { self.column }
    }

    pub(super) fn space(&mut self, spaces: usize) {
        self.blank = Blank { breaks: 0, spaces };
    }

    pub(super) fn new_line(&mut self, after_empty_line: bool, indent: usize) {
        self.blank = match self.pieces.is_empty() {
            true => Blank::default(),
            false => Blank { breaks: 1 + usize::from(after_empty_line), spaces: indent },
        };
    }

    pub(super) fn put(&mut self, range: Range<usize>) {
        self.column = column_after(self.column(), &self.text[range.clone()]);
        self.line = self.line();
        self.pieces.push(Piece { blank: std::mem::take(&mut self.blank), range });
    }

    /// A comment that begins a line, or follows one that does.
    pub(super) fn comment(&mut self, comment: &Comment, after_empty_line: bool, indent: usize) {
        match comment.breaks_before {
            0 if !self.pieces.is_empty() => self.space(1),
            _ => self.new_line(after_empty_line, indent),
        }
        self.put(comment.range.clone());
    }

    /// Places the comments that belong to the line of the last token, and counts them.
    pub(super) fn remarks(&mut self, comments: &[Comment]) -> usize {
        let Some(first) = comments.first().filter(|first| first.breaks_before == 0) else {
            return 0;
        };
        let continues = |comment: &Comment| {
            let is_plain = |own: &Comment| {
                let text = &self.text[own.range.clone()];
                text.starts_with('%') && !text.starts_with("%%")
            };
            comment.breaks_before == 1 && comment.column == first.column && is_plain(comment)
        };
        let count = comments.iter().take_while(|c| c.breaks_before == 0 || continues(c)).count();
        let column = self.column + MARGIN;
        for (index, comment) in comments[..count].iter().enumerate() {
            match (index, comment.breaks_before) {
                (0, _) => self.space(MARGIN),
                (_, 0) => self.space(1),
                _ => self.new_line(false, column),
            }
            if self.blank.spaces > 1 {
                self.remarks.push(Remark { piece: self.pieces.len(), line: self.line(), column });
            }
            self.put(comment.range.clone());
        }
        count
    }

    /// The changes to the text, with the remarks of adjacent lines in one column.
    pub(super) fn finish(mut self) -> Vec<Edit> {
        for run in self.remarks.chunk_by(|above, below| above.line + 1 == below.line) {
            let column = run.iter().map(|remark| remark.column).max().unwrap_or(0);
            run.iter().for_each(|own| self.pieces[own.piece].blank.spaces += column - own.column);
        }
        let (end, breaks) = (self.text.len(), usize::from(!self.pieces.is_empty()));
        self.pieces.push(Piece { blank: Blank { breaks, spaces: 0 }, range: end..end });
        let (mut edits, mut at) = (Vec::new(), 0);
        for Piece { blank, range } in self.pieces {
            let text = "\n".repeat(blank.breaks) + &" ".repeat(blank.spaces);
            if self.text[at..range.start] != text {
                edits.push(Edit { range: at..range.start, text });
            }
            at = range.end;
        }
        edits
    }
}
