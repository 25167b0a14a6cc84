//! The answer to a query, as data.

pub mod explanation;
pub(crate) mod json;
mod loops;
pub mod trace;
pub(crate) mod view;

pub use json::unanswered;

use crate::error::Error;
use crate::host::Host;
use crate::message::Message;
use crate::model::Model;
use crate::question::Question;
use crate::wording::of_lengths;
use madpkg_compiler::grounding::Ground;
use madpkg_compiler::messages::{Code, Diagnostic, plural};
use madpkg_cplus::{
    Condition, Expectation, Family, Find, NameId, Query, Sense, Step, Theory, Value,
};
use madpkg_solver::tuning::Statistics;
use madpkg_solver::{History, Outcome};
use std::fmt;
use std::sync::Arc;
use view::View;

/// The outcome of a query, with its evidence. It displays as a few words, such as `solution of
/// length 3`.
#[derive(Clone)]
pub struct Answer {
    ground: Arc<Ground>,
    pub(crate) query: Query,
    found: madpkg_solver::Answer,
    with_hidden: bool,
    /// It starts in a given situation, and its query has formulas that the grounding may lack.
    pub(crate) has_own_start: bool,
    unmet: Vec<Message>,
    #[doc(hidden)]
    pub explanation: Option<explanation::Explanation>,
    #[doc(hidden)]
    pub why: Option<Vec<trace::Cause>>,
}

/// A history that solves a query or refutes its claims: states, with an event between each two.
#[derive(Clone, Copy)]
pub struct Solution<'a> {
    theory: &'a Theory,
    history: &'a History,
    with_hidden: bool,
}

impl Answer {
    pub(crate) fn new(
        model: &Model,
        ground: Arc<Ground>,
        query: Query,
        question: &Question,
        found: madpkg_solver::Answer,
    ) -> Answer {
        let mut answer = Answer {
            ground,
            query,
            found,
            with_hidden: question.with_hidden,
            has_own_start: question.start.is_some(),
            unmet: Vec::new(),
            explanation: None,
            why: None,
        };
        answer.unmet = Message::all(&model.described.sources, answer.disappointments());
        // A count that only an expectation needed is no part of the answer.
        answer.found.count = answer.found.count.filter(|_| question.count);
        answer
    }

    /// The name of the query.
    pub fn query(&self) -> &str {
        self.query.name()
    }

    /// The result.
    pub fn outcome(&self) -> Outcome {
        self.found.outcome
    }

    /// The length of the solutions or counterexamples.
    pub fn length(&self) -> Option<u32> {
        self.found.length
    }

    /// The number of such histories, if it was asked for.
    pub fn count(&self) -> Option<u128> {
        self.found.count
    }

    /// What the first solution costs, if there are cost laws or the cheapest was wanted. With
    /// `minimize` or `maximize`, the value of the term instead.
    pub fn cost(&self) -> Option<i128> {
        self.found.cost
    }

    /// Whether it is known that no solution is shorter or, if the cheapest was wanted, cheaper.
    pub fn is_optimal(&self) -> bool {
        self.found.optimal
    }

    /// If a limit was reached, the greatest length up to which there is no solution.
    pub fn no_solution_up_to(&self) -> Option<u32> {
        self.found.no_solution_up_to
    }

    /// Whether the claims are proved only because no history meets the other items.
    pub fn is_vacuous(&self) -> bool {
        self.found.vacuous
    }

    /// As many solutions or counterexamples as were asked for, if there are that many. If a
    /// limit was reached, the best one so far.
    pub fn solutions(&self) -> impl ExactSizeIterator<Item = Solution<'_>> {
        let (theory, with_hidden) = (&self.ground.theory, self.with_hidden);
        self.found.histories.iter().map(move |history| Solution { theory, history, with_hidden })
    }

    /// An error for each `expect` of the query that the answer does not meet.
    pub fn unmet_expectations(&self) -> &[Message] {
        &self.unmet
    }

    fn disappointments(&self) -> Vec<Diagnostic> {
        let (query, answer) = (&self.query, &self.found);
        let is_met = |expected: &Expectation| match *expected {
            Expectation::Solution => answer.outcome == Outcome::Solution,
            Expectation::NoSolution => answer.outcome == Outcome::NoSolution,
            Expectation::Proved => answer.outcome == Outcome::Proved,
            Expectation::Refuted => answer.outcome == Outcome::Refuted,
            Expectation::Length(length) => answer.length == Some(length),
            Expectation::Count(count) => answer.count == Some(count),
            Expectation::Cost(cost) => answer.cost == Some(cost),
        };
        let unmet = query
            .expectations
            .iter()
            .filter(|(expected, _)| answer.outcome != Outcome::Unknown && !is_met(expected));
        let message = || format!("query {} did not go as expected: {self}", query.name);
        unmet
            .map(|(_, source)| {
                Diagnostic::error(Code::Expectation, self.ground.origin(*source).span, message())
            })
            .collect()
    }
}

#[doc(hidden)]
impl Answer {
    pub fn histories(&self) -> &[History] {
        &self.found.histories
    }

    /// Unlike [`cost`](Answer::cost), never the value of an objective.
    pub fn cost_of_plan(&self) -> Option<i128> {
        self.found.cost_of_plan
    }

    /// Why the outcome is unknown.
    pub fn limit(&self, host: &Host) -> Error {
        match self.found.statistics.lacked_memory && !host.cancel.is_cancelled() {
            true => {
                Error::limit("the search has filled its memory; `--max-memory MB` raises the limit")
            }
            false => host.gave_up(),
        }
    }

    /// Whether a best plan was wanted, which is harder to find than any.
    pub fn may_find_any_sooner(&self) -> bool {
        self.query.find != Find::Any
            && self.query.claims.is_empty()
            && Query::built_in(self.query()).is_none()
    }

    pub fn statistics(&self) -> &Statistics {
        &self.found.statistics
    }

    /// The fluents that the query reads in the last state of the histories.
    pub fn goal(&self) -> Vec<NameId> {
        let (theory, length) = (&self.ground.theory, self.length().unwrap_or(0));
        let is_last =
            |step: &Step| *step == Step::Last || length > 0 && *step == Step::Number(length.into());
        let items = self.query.items.iter().chain(&self.query.claims);
        let formulas =
            items.flat_map(|item| &item.conditions).filter_map(|condition| match condition {
                Condition::At(step, formula) if is_last(step) => Some(*formula),
                _ => None,
            });
        let atoms = formulas.flat_map(|formula| theory.formulas.atoms(formula));
        atoms.map(|atom| theory.constant(atom.constant).name).collect()
    }

    /// How people see the histories.
    pub fn view(&self) -> View<'_> {
        View { with_hidden: self.with_hidden, ..View::of(&self.ground) }
    }

    /// Whether there is no history although the author did not say that there should be none.
    pub fn is_unexpectedly_empty(&self) -> bool {
        let is_expected = self.query.expectations.iter().any(|(expected, _)| {
            matches!(expected, Expectation::NoSolution | Expectation::Count(0))
        });
        self.is_vacuous() || self.outcome() == Outcome::NoSolution && !is_expected
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&verdict(&self.query, &self.found))
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Answer({}: {self})", self.query())
    }
}

fn verdict(query: &Query, answer: &madpkg_solver::Answer) -> String {
    let (length, lengths) = (answer.length.unwrap_or(0), of_lengths(query.lengths));
    let found = |noun: &str| answer.count.map_or(noun.to_owned(), |count| plural(count, noun));
    let size = match (answer.cost, query.objective.as_ref().map(|own| own.sense)) {
        (None, _) => format!("of length {length}"),
        (Some(cost), None) => format!("of length {length} and cost {cost}"),
        (Some(value), _) if answer.outcome == Outcome::Unknown => {
            format!("of length {length} and value {value}")
        }
        (Some(value), Some(Sense::Least)) => format!("of length {length} and minimum {value}"),
        (Some(value), Some(Sense::Greatest)) => format!("of length {length} and maximum {value}"),
    };
    let noun = if query.claims.is_empty() { "solution" } else { "counterexample" };
    match answer.outcome {
        Outcome::Solution if answer.optimal => format!("{} {size}", found(noun)),
        Outcome::Solution => format!("{} {size}; there may be shorter ones", found(noun)),
        Outcome::Refuted => format!("refuted; {} {size}", found(noun)),
        Outcome::NoSolution if !query.lengths.reaches(query.needs) => {
            format!("no solution {lengths}, since its steps need length {}", query.needs)
        }
        Outcome::NoSolution => format!("no solution {lengths}"),
        Outcome::Proved if answer.vacuous => {
            format!("proved, but only because no history {lengths} meets the other items")
        }
        Outcome::Proved => format!("proved for all histories {lengths}"),
        _ => {
            let none =
                answer.no_solution_up_to.map(|most| format!("no {noun} up to length {most}"));
            let best = answer.length.map(|_| format!("the best {noun} so far is {size}"));
            ["unknown".into()].into_iter().chain(none).chain(best).collect::<Vec<_>>().join("; ")
        }
    }
}

impl<'a> Solution<'a> {
    pub(crate) fn new(theory: &'a Theory, history: &'a History, with_hidden: bool) -> Self {
        Solution { theory, history, with_hidden }
    }

    /// The number of events, which is one less than the number of states.
    pub fn length(&self) -> u32 {
        self.history.length()
    }

    /// Every fluent with its value. Empty past the last state.
    pub fn state(&self, step: u32) -> Vec<(String, &'a Value)> {
        self.values(step, false).collect()
    }

    /// The actions between a step and the next, without those that are false or `none`.
    pub fn actions(&self, step: u32) -> Vec<(String, &'a Value)> {
        self.values(step, true).collect()
    }

    fn values(self, step: u32, actions: bool) -> impl Iterator<Item = (String, &'a Value)> {
        self.listed(step, actions).map(|(family, name, value)| (family.spell(name), value))
    }

    fn listed(
        self,
        step: u32,
        actions: bool,
    ) -> impl Iterator<Item = (&'a Family, NameId, &'a Value)> {
        self.history.values(self.theory, step, actions).filter(move |(family, _, value)| {
            (self.with_hidden || !family.hidden) && !(actions && value.is_idle())
        })
    }
}
