//! The keywords that completion offers, by where they can stand. A test holds them against the words
//! that the parser takes as keywords in every MAD file of the repository.

use crate::mad::parser::HEADINGS;
use crate::syntax::cursor::Cursor;
use crate::syntax::{Language, Token};
use crate::text::diagnostic::Diagnostics;
use crate::text::sources::Sources;

pub(super) fn headings() -> impl Iterator<Item = &'static str> {
    HEADINGS.into_iter().chain(["query", "numeric_symbol"])
}

pub(super) const SORTS: &[&str] = &["action", "Boolean", "none"];

pub(super) const FLUENT_KINDS: &[&str] =
    &["simple", "staticallyDetermined", "derived", "rigid", "additive", "abnormality"];

pub(super) const ACTION_KINDS: &[&str] = &["attribute", "additive", "abnormality", "of"];

pub(super) const FORMULAS: &[&str] =
    &["true", "false", "none", "forall", "exists", "abs", "min", "max", "mod", "count", "sum"];

pub(super) const LAW_OPENINGS: &[&str] = &[
    "inertial",
    "exogenous",
    "nonexecutable",
    "constraint",
    "default",
    "always",
    "rigid",
    "caused",
    "helper",
];

pub(super) const LAW_PARTS: &[&str] =
    &["causes", "may cause", "if", "after", "unless", "increments", "decrements", "by", "costs"];

pub(super) const QUERY_OPENINGS: &[&str] =
    &["maxstep", "each", "prove", "minimize", "maximize", "find", "expect"];

/// What can follow the first word of a query's item, in place of a formula.
pub(super) const QUERY_PHRASES: &[(&str, &[&str])] = &[
    ("find", &["shortest", "cheapest", "any"]),
    ("expect", &["solution", "no solution", "length", "count", "cost", "proved", "refuted"]),
    ("prove", &["maxstep", "each"]),
    ("minimize", &["maxstep"]),
    ("maximize", &["maxstep"]),
    ("maxstep", &["infinity"]),
];

/// Every word that is a keyword somewhere, sorted.
pub fn keywords() -> Vec<&'static str> {
    let lists =
        [SORTS, FLUENT_KINDS, ACTION_KINDS, FORMULAS, LAW_OPENINGS, LAW_PARTS, QUERY_OPENINGS];
    let lists = lists.into_iter().chain(QUERY_PHRASES.iter().map(|(_, words)| *words));
    let phrases = lists.flatten().copied().chain(headings()).chain(["is", "None"]);
    let mut words: Vec<_> = phrases.flat_map(str::split_whitespace).collect();
    words.sort_unstable();
    words.dedup();
    words
}

/// Whether a text is exactly one name.
pub fn is_name(text: &str) -> bool {
    let (mut sources, mut found) = (Sources::default(), Diagnostics::default());
    let file = sources.add("", text.as_bytes());
    let cursor = Cursor::new(&sources, file, Language::Mad, &mut found);
    cursor.is_name(0)
        && cursor.span().range() == (0..text.len())
        && *cursor.peek(1) == Token::End
        && !cursor.text(0).contains('.')
}
