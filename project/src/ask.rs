//! Putting a query to the solver.

use crate::answer::Answer;
use crate::error::Error;
use crate::execution::posing::Posed;
use crate::flaws::Examination;
use crate::host::{Event, Host};
use crate::message::Message;
use crate::model::Model;
use crate::question::Question;
use anyhow::{Context, Result, ensure};
use madpkg_compiler::Language;
use madpkg_compiler::grounding::Ground;
use madpkg_compiler::limits::STEPS;
use madpkg_compiler::messages::Code;
use madpkg_cplus::{Expectation, Query, Value};
use madpkg_solver::Options;
use madpkg_solver::execution::relied_on;
use madpkg_solver::lint::basic_flaws;
use madpkg_solver::tuning::Tuning;
use std::sync::Arc;
use std::sync::atomic::Ordering;

impl Model {
    /// Answers a query: by default at the shortest of its lengths that has a solution or a
    /// counterexample.
    ///
    /// Without a greatest length this may never end in a large domain, unless the host has a
    /// time-out or is cancelled. The outcome is then [`Unknown`](crate::Outcome::Unknown).
    pub fn ask(&self, question: &Question, host: &Host) -> Result<Answer, Error> {
        host.perform(|host| {
            let Posed { ground, theory, query } = self.pose(question, host)?;
            let mut options = Options::default();
            options.solutions = question.solutions;
            options.count = question.count || expects_count(&query);
            options.tuning = question.tuning_for(host);
            // Another program and its files must be cleared away before this one ends.
            let _hold = options.tuning.command.as_ref().map(|_| host.hold());
            let progress = || Event::Solving {
                query: query.name(),
                length: options.tuning.progress.load(Ordering::Relaxed),
                states: options.tuning.states.load(Ordering::Relaxed),
            };
            let found =
                host.ticking(progress, || madpkg_solver::solve(&theory, &query, &options))?;
            if let Some(reason) = found.statistics.stood_aside {
                host.note(format!("the engine that was asked for stands aside, since {reason}"));
            }
            Ok(Answer::new(self, ground.clone(), query, question, found))
        })
    }

    /// A grounding that has all that the query of a question can reach.
    pub(crate) fn ground_for(
        &self,
        question: &Question,
        host: &Host,
    ) -> Result<&Arc<Ground>, Error> {
        self.described.ensure_query(&question.query)?;
        let is_own = self.ground.queries.iter().any(|own| own.name == question.query);
        if is_own { Ok(&self.ground) } else { self.whole(host) }
    }

    /// The ground query, as the question changes it.
    pub(crate) fn query(&self, question: &Question) -> Result<Query> {
        self.described.ensure_query(&question.query)?;
        let query = self.ground.query(&question.query).or_else(|| Query::built_in(&question.query));
        let query = query.context("the query was not grounded")?;
        let query = Query { find: question.find.unwrap_or(query.find), ..query };
        let Some(lengths) = question.lengths else { return Ok(query) };
        ensure!(lengths.max.unwrap_or(0).max(lengths.min) <= STEPS, "a length is at most {STEPS}");
        Ok(Query { lengths, ..query })
    }

    /// Warnings if an answer has no history because the description has no states or transitions.
    #[doc(hidden)]
    pub fn flaws_behind(&self, answer: &Answer, host: &Host) -> Vec<Message> {
        if matches!(self.language(), Language::A | Language::Pddl) {
            return Vec::new();
        }
        let Ok(whole) = self.whole(host) else { return Vec::new() };
        let (description, options) = (&self.described.description, &self.described.options(host));
        let mut found = Examination { description, options, module: None }.run(whole, basic_flaws);
        found.retain(|flaw| {
            flaw.code != Code::Unsettled
                && (answer.query.lengths.reaches(1) || flaw.code == Code::NoStates)
        });
        Message::all(&self.described.sources, found)
    }

    /// The first values on which the plan of an answer relies although its query leaves them open,
    /// as in `Inside(Parcel) = Van`. The search has a budget, so there may be more.
    pub fn open_values(&self, answer: &Answer, host: &Host) -> Result<Vec<(String, Value)>, Error> {
        let history = answer.histories().first().filter(|_| !answer.has_own_start);
        let (theory, Some(history)) = (answer.view().theory, history) else {
            return Ok(Vec::new());
        };
        host.perform(|host| {
            let tuning = Tuning { stop: host.stop(), ..Tuning::default() };
            let value = |name| (theory.spell(name), history.value(theory, 0, name).clone());
            Ok(relied_on(theory, &answer.query, history, &tuning).into_iter().map(value).collect())
        })
    }
}

pub(crate) fn expects_count(query: &Query) -> bool {
    query.expectations.iter().any(|(expected, _)| matches!(expected, Expectation::Count(_)))
}
