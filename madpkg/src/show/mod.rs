//! Answers, explanations and pictures, for people and as JSON.

pub(crate) mod explanation;
pub(crate) mod flaws;
pub(crate) mod history;
pub(crate) mod json;
pub(crate) mod picture;
pub(crate) mod plan;
pub(crate) mod timeline;
pub(crate) mod trace;

use madpkg_compiler::internal::plural;
use madpkg_cplus::{Lengths, Query};
use madpkg_solver::{Answer, Outcome};

/// `of length 3`, `of lengths 0 to 4` or `at any length`.
pub(crate) fn of_lengths(lengths: Lengths) -> String {
    match lengths {
        Lengths { min, max: Some(max) } if min == max => format!("of length {max}"),
        Lengths { min, max: Some(max) } => format!("of lengths {min} to {max}"),
        Lengths { min: 0, max: None } => "at any length".into(),
        Lengths { min, max: None } => format!("at any length from {min} on"),
    }
}

/// The answer in a few words.
pub(crate) fn verdict(query: &Query, answer: &Answer) -> String {
    let (length, lengths) = (answer.length.unwrap_or(0), of_lengths(query.lengths));
    let found = |noun: &str| answer.count.map_or(noun.to_owned(), |count| plural(count, noun));
    match answer.outcome {
        Outcome::Solution => format!("{} of length {length}", found("solution")),
        Outcome::Refuted => format!("refuted; {} of length {length}", found("counterexample")),
        Outcome::NoSolution if !query.lengths.reaches(query.needs) => {
            format!("no solution {lengths}, since its steps need length {}", query.needs)
        }
        Outcome::NoSolution => format!("no solution {lengths}"),
        Outcome::Proved if answer.vacuous => {
            format!("proved, but only because no history {lengths} meets the other items")
        }
        Outcome::Proved => format!("proved for all histories {lengths}"),
        _ => "unknown".into(),
    }
}
