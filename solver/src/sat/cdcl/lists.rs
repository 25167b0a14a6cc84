//! A growing list for each literal, all in one allocation.

use crate::sat::Lit;
use std::ops::Range;

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
    room: u32,
}

pub(super) struct Lists<T> {
    spans: Vec<Span>,
    pub items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    pub(super) fn new() -> Self {
        Lists { spans: Vec::new(), items: Vec::new() }
    }

    pub(super) fn add_variable(&mut self) {
        self.spans.extend([Span::default(); 2]);
    }

    /// Where a list is in `items`. Pushing to other lists does not move it.
    #[inline]
    pub(super) fn range(&self, literal: Lit) -> Range<usize> {
        let Span { start, len, .. } = self.spans[literal.index()];
        start as usize..(start + len) as usize
    }

    /// A full list moves to the end, with twice the room.
    #[inline]
    pub(super) fn push(&mut self, literal: Lit, item: T) {
        let span = &mut self.spans[literal.index()];
        if span.len == span.room {
            let (old, start) = (span.start as usize, self.items.len());
            span.room = (2 * span.room).max(4);
            self.items.extend_from_within(old..old + span.len as usize);
            self.items.resize(start + span.room as usize, item);
            assert!(u32::try_from(self.items.len()).is_ok(), "the clauses are limited in size");
            span.start = start as u32;
        }
        self.items[(span.start + span.len) as usize] = item;
        span.len += 1;
    }

    /// Cuts a list off at a position of `items`.
    #[inline]
    pub(super) fn end_at(&mut self, literal: Lit, end: usize) {
        let span = &mut self.spans[literal.index()];
        span.len = end as u32 - span.start;
    }

    pub(super) fn clear(&mut self) {
        self.spans.iter_mut().for_each(|span| span.len = 0);
    }
}
