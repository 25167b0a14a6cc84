//! The members of `madpkg run --json`, which `docs/commands.md` describes. A history is written as
//! it is read, since a long one as a tree of values would take many times the memory.

use super::explanation::Explanation;
use super::trace::Cause;
use super::{Answer, Solution};
use madpkg_cplus::Value;
use madpkg_solver::Outcome;
use serde::{Serialize, Serializer};

#[derive(Default, Serialize)]
struct Members<'a> {
    query: &'a str,
    result: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    length: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u128>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<i128>,
    #[serde(skip_serializing_if = "Option::is_none")]
    optimal: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    no_solution_up_to: Option<u32>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    vacuous: bool,
    solutions: Vec<Solution<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<&'a Explanation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<&'a [Cause]>,
}

impl Serialize for Answer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let members = Members {
            query: self.query(),
            result: word(self.outcome()),
            length: self.length(),
            count: self.count(),
            cost: self.cost(),
            optimal: self.length().map(|_| self.is_optimal()),
            no_solution_up_to: self.no_solution_up_to(),
            vacuous: self.is_vacuous(),
            solutions: self.solutions().collect(),
            explanation: self.explanation.as_ref(),
            why: self.why.as_deref(),
        };
        members.serialize(serializer)
    }
}

/// In place of the answer to a query for which the time ran out before it could be asked.
pub fn unanswered(query: &str) -> impl Serialize {
    Members { query, result: word(Outcome::Unknown), ..Members::default() }
}

fn word(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Solution => "solution",
        Outcome::NoSolution => "no-solution",
        Outcome::Proved => "proved",
        Outcome::Refuted => "refuted",
        _ => "unknown",
    }
}

#[derive(Serialize)]
struct Steps<'a> {
    states: Vec<Step<'a>>,
    actions: Vec<Step<'a>>,
}

/// A state or an event, as an object from names to values.
struct Step<'a> {
    solution: Solution<'a>,
    step: u32,
    /// For a state, the names of its fluents, which are spelt once for all steps.
    fluents: Option<&'a [String]>,
}

impl Serialize for Solution<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let names: Vec<_> = self.values(0, false).map(|(name, _)| name).collect();
        let steps = |count, fluents| {
            (0..count).map(|step| Step { solution: *self, step, fluents }).collect()
        };
        let states = steps(self.length() + 1, Some(&names[..]));
        Steps { states, actions: steps(self.length(), None) }.serialize(serializer)
    }
}

impl Serialize for Step<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Step { solution, step, fluents } = *self;
        match fluents {
            Some(names) => {
                let values = solution.listed(step, false).map(|(.., own)| Plain(own));
                serializer.collect_map(names.iter().zip(values))
            }
            None => serializer
                .collect_map(solution.values(step, true).map(|(name, own)| (name, Plain(own)))),
        }
    }
}

/// One state on its own.
pub(crate) struct State<'a> {
    pub solution: Solution<'a>,
    pub step: u32,
}

impl Serialize for State<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let values = self.solution.values(self.step, false);
        serializer.collect_map(values.map(|(name, own)| (name, Plain(own))))
    }
}

#[derive(Serialize)]
pub(crate) struct Plain<'a>(#[serde(serialize_with = "value")] pub &'a Value);

/// A truth value, a number, or else a string.
pub(super) fn value<S: Serializer>(value: &Value, serializer: S) -> Result<S::Ok, S::Error> {
    match value {
        Value::Bool(truth) => serializer.serialize_bool(*truth),
        Value::Int(number) => serializer.serialize_i64(*number),
        _ => serializer.collect_str(value),
    }
}
