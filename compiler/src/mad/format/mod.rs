//! The formatter. It changes only the white space between tokens and comments, so it cannot lose
//! or reorder either, and it reads its result once more before handing it out.
//!
//! This file lays out statements and the comments between them. `joints` says where a statement
//! has spaces and where it may be broken, and `page` keeps what has been placed.

mod gaps;
mod joints;
mod page;

use super::parser::Place;
use super::parser::layout::{Layout, Statement};
use crate::syntax::{Expr, ExprKind};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::encode::{Edit, apply};
use crate::text::sources::{FileId, Sources, Span};
use gaps::{Comment, Gap};
use joints::Joints;
use page::Page;
use std::ops::Range;

const WIDTH: usize = 100;
const INDENT: usize = 2;

/// The edits that format a MAD file, in the order of the text, or else its syntax errors.
pub fn format(sources: &Sources, file: FileId) -> Result<Vec<Edit>, Vec<Diagnostic>> {
    let (text, mut found) = (sources.text(file), Diagnostics::default());
    let layout = Layout::read(sources, file, &mut found);
    if found.has_errors() {
        return Err(found.take());
    }
    let gaps = gaps::of(&layout, text);
    let joints = Joints::of(&layout, &gaps, text);
    let mut formatter = Formatter { layout: &layout, gaps, joints, page: Page::new(text) };
    formatter.file();
    let edits = formatter.page.finish();
    if !reads_alike(&layout, &apply(text, &edits)) {
        let message = "formatting would change how this file is read";
        return Err(vec![Diagnostic::error(Code::Unsupported, Span::new(file, 0..0), message)]);
    }
    Ok(edits)
}

fn reads_alike(old: &Layout, formatted: &str) -> bool {
    let (mut sources, mut found) = (Sources::default(), Diagnostics::default());
    let file = sources.add("", formatted.as_bytes());
    let new = Layout::read(&sources, file, &mut found);
    !found.has_errors()
        && old.comments.len() == new.comments.len()
        && old.tokens.iter().map(|(token, _)| token).eq(new.tokens.iter().map(|(token, _)| token))
}

/// The indentation of the plain statements in a place. Its heading has one level less.
fn body_indent(place: Place) -> usize {
    match place {
        Place::Declarations(_) | Place::Axioms | Place::Renamings => 2 * INDENT,
        _ => INDENT,
    }
}

fn indent(statement: &Statement) -> usize {
    body_indent(statement.place) - if statement.is_heading { INDENT } else { 0 }
}

fn goes_on(statement: &Statement, next: &Statement) -> bool {
    !next.is_heading && next.place == statement.place
}

fn declares(statement: &Statement) -> bool {
    matches!(statement.place, Place::Sorts | Place::Declarations(_))
}

/// Declarations and facts, such as `Edge(A, B);`, stay on a line that their author has them share.
fn may_share_line(layout: &Layout, statement: &Statement) -> bool {
    let is_fact = statement.place == Place::Axioms
        && matches!(statement.expressions[..], [Expr { kind: ExprKind::Name(..), span }]
            if layout.within(span).start == statement.tokens.start);
    !statement.is_heading && (declares(statement) || is_fact)
}

struct Formatter<'a> {
    layout: &'a Layout,
    /// Before each token, and after the last.
    gaps: Vec<Gap>,
    joints: Joints,
    page: Page<'a>,
}

impl Formatter<'_> {
    fn file(&mut self) {
        let mut previous = None;
        for section in self.layout.statements.chunk_by(goes_on) {
            self.between(previous, section.first());
            self.section(section);
            previous = section.last();
        }
        self.between(previous, None);
    }

    /// A heading and its statements, or the items that follow a query's variables.
    fn section(&mut self, section: &[Statement]) {
        let whole = section[0].tokens.start..section[section.len() - 1].tokens.end;
        if declares(&section[0])
            && section[1..].iter().all(|own| self.gaps[own.tokens.start].is_plain_space())
            && self.fits(whole.clone())
        {
            return self.flat(whole);
        }
        let mut is_wrapped = self.statement(&section[0]);
        for [previous, statement] in section.array_windows() {
            self.page.space(1);
            if !is_wrapped
                && may_share_line(self.layout, previous)
                && may_share_line(self.layout, statement)
                && self.gaps[statement.tokens.start].is_plain_space()
                && self.fits(statement.tokens.clone())
            {
                self.flat(statement.tokens.clone());
            } else {
                self.between(Some(previous), Some(statement));
                is_wrapped = self.statement(statement);
            }
        }
    }

    /// Places the comments between two statements, and begins the line of the second.
    fn between(&mut self, previous: Option<&Statement>, next: Option<&Statement>) {
        let gap = &self.gaps[next.map_or(self.layout.tokens.len(), |next| next.tokens.start)];
        let remarks = if previous.is_some() { self.page.remarks(&gap.comments) } else { 0 };
        let comments = &gap.comments[remarks..];
        let is_set_off = |comment: &Comment| comment.breaks_before > 1;
        // The last paragraph of comments is about the next statement, unless an empty line follows.
        let attached = match next {
            Some(_) if gap.breaks_after <= 1 => comments.iter().rposition(is_set_off).unwrap_or(0),
            _ => comments.len(),
        };
        let (below, own) = (previous.map_or(0, |at| body_indent(at.place)), next.map_or(0, indent));
        let is_number = |statement: Option<&Statement>| {
            statement.is_some_and(|at| self.layout.text(at.tokens.start) == "numeric_symbol")
        };
        let begins_part = next.is_some() && own == 0 && !(is_number(previous) && is_number(next));
        for (index, comment) in comments.iter().enumerate() {
            let indent = match index < attached {
                true if comment.column == 0 => 0,
                true => below.max(own),
                false => own,
            };
            let wants_room = is_set_off(comment) || begins_part && index == attached;
            self.page.comment(comment, wants_room, indent);
        }
        let opens = previous.is_some_and(|at| at.is_heading && indent(at) < own);
        let wants_room = match comments {
            [] => begins_part || gap.breaks_after > 1 && !opens,
            _ => gap.breaks_after > 1,
        };
        self.page.new_line(wants_room, own);
    }

    /// Says whether the statement has taken more than one line.
    fn statement(&mut self, statement: &Statement) -> bool {
        let (line, Range { start, end }) = (self.page.line(), statement.tokens.clone());
        let (mut from, further) = (start, indent(statement) + INDENT);
        for at in start + 1..=end {
            if at < end && !self.gaps[at].ends_line() {
                continue;
            }
            self.fill(from..at, if from == start { further } else { further + INDENT });
            if at < end {
                let comments = &self.gaps[at].comments;
                for comment in &comments[self.page.remarks(comments)..] {
                    self.page.comment(comment, false, further);
                }
                self.page.new_line(false, further);
            }
            from = at;
        }
        self.page.line() > line
    }

    /// Breaks tokens that do not fit at their loosest operators, and fills the lines.
    fn fill(&mut self, tokens: Range<usize>, indent: usize) {
        if self.fits(tokens.clone()) {
            return self.flat(tokens);
        }
        let pieces = self.joints.split(tokens.clone());
        if pieces.len() == 1 {
            return self.flat(tokens);
        }
        let mut is_wrapped = false;
        for piece in pieces {
            if piece.start > tokens.start {
                self.page.space(1);
                if is_wrapped || !self.fits(piece.clone()) {
                    self.page.new_line(false, indent);
                }
            }
            let line = self.page.line();
            self.fill(piece, indent + INDENT);
            is_wrapped = self.page.line() > line;
        }
    }

    fn fits(&self, tokens: Range<usize>) -> bool {
        self.page.column() + self.joints.width(tokens) <= WIDTH
    }

    fn flat(&mut self, tokens: Range<usize>) {
        for at in tokens.clone() {
            if at > tokens.start {
                for comment in &self.gaps[at].comments {
                    self.page.space(1);
                    self.page.put(comment.range.clone());
                }
                self.page.space(self.joints.is_spaced(at).into());
            }
            self.page.put(self.layout.tokens[at].1.range());
        }
    }
}
