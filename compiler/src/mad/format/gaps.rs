//! What the author has written between the tokens.

use crate::mad::parser::layout::Layout;
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

pub(super) struct Gap {
    pub comments: Vec<Comment>,
    /// The line ends after the last comment, or in the whole gap if it has none.
    pub breaks_after: usize,
    has_break: bool,
}

pub(super) struct Comment {
    /// Without spaces at its end.
    pub range: Range<usize>,
    pub breaks_before: usize,
    pub column: usize,
}

impl Gap {
    pub(super) fn is_plain_space(&self) -> bool {
        self.comments.is_empty() && !self.has_break
    }

    /// Whether its comments keep the tokens around it off one line.
    pub(super) fn ends_line(&self) -> bool {
        !self.comments.is_empty() && self.has_break
    }
}

/// The gap before each token, and that after the last.
pub(super) fn of(layout: &Layout, text: &str) -> Vec<Gap> {
    let mut all = layout.comments.iter().map(|span| span.range()).peekable();
    let tokens = layout.tokens.iter().map(|(_, span)| span.range());
    let (mut gaps, mut at, mut ruler) = (Vec::new(), 0, Ruler { text, offset: 0, column: 0 });
    let breaks = |range: Range<usize>| text[range].matches('\n').count();
    for token in tokens.chain(std::iter::once(text.len()..text.len())) {
        let (has_break, mut comments) = (breaks(at..token.start) > 0, Vec::new());
        while let Some(Range { start, end }) = all.next_if(|comment| comment.start < token.start) {
            let end = start + text[start..end].trim_end_matches([' ', '\t']).len();
            let (breaks_before, column) = (breaks(at..start), ruler.column_at(start));
            comments.push(Comment { range: start..end, breaks_before, column });
            at = end;
        }
        gaps.push(Gap { comments, breaks_after: breaks(at..token.start), has_break });
        at = token.end;
    }
    gaps
}

/// Measures columns from left to right, so that a long line is measured once.
struct Ruler<'a> {
    text: &'a str,
    offset: usize,
    column: usize,
}

impl Ruler<'_> {
    fn column_at(&mut self, offset: usize) -> usize {
        self.column = column_after(self.column, &self.text[self.offset..offset]);
        self.offset = offset;
        self.column
    }
}

/// Where a text ends that begins in a column.
pub(super) fn column_after(column: usize, text: &str) -> usize {
    text.rsplit_once('\n').map_or_else(|| column + text.width(), |(_, last)| last.width())
}
