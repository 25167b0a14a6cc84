//! What the commands that put queries to the solver share.

use crate::cli::solving::{self, Selection, Solving};
use crate::input::unknown;
use crate::{console, interrupt, show};
use anyhow::{Context, Result, ensure};
use madpkg_compiler::internal::{Code, Description, Diagnostic, Ground};
use madpkg_cplus::{Expectation, Query};
use madpkg_solver::internal::Engine;
use madpkg_solver::{Answer, Options, Outcome};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// Leaves a description with just the selected query, and returns the names of those to answer.
pub(super) fn select(description: &mut Description, query: Option<&str>) -> Result<Vec<String>> {
    let Some(name) = query else {
        return Ok(description.query_names().map(str::to_owned).collect());
    };
    let known: Vec<_> = description.query_names().chain(["states", "transitions"]).collect();
    ensure!(known.contains(&name), unknown("query", name, known));
    description.keep_query(name);
    Ok(vec![name.to_owned()])
}

pub(super) fn queries(ground: &Ground, names: &[String], selection: &Selection) -> Vec<Query> {
    let with_lengths =
        |query: Query| Query { lengths: selection.maxstep.unwrap_or(query.lengths), ..query };
    names.iter().filter_map(|name| ground.query(name)).map(with_lengths).collect()
}

pub(super) fn options(solving: &Solving) -> Result<Options> {
    let mut options = Options::default();
    options.tuning.stop = interrupt::stop();
    options.tuning.engine = match solving.engine {
        solving::Engine::Sat => Engine::Sat,
        solving::Engine::Search => Engine::Search,
        solving::Engine::Auto => Engine::Auto,
    };
    if let Some(command) = &solving.solver_cmd {
        let words = if std::path::Path::new(command).is_file() {
            Some(vec![command.clone()])
        } else {
            shlex::split(command)
        };
        options.tuning.command =
            Some(words.filter(|words| !words.is_empty()).context(
                "`--solver-cmd` takes a program and its arguments, with matching quotes",
            )?);
    }
    Ok(options)
}

/// Solves a query, counting if it expects a count, with a spinner if that takes a while.
pub(super) fn answer(ground: &Ground, query: &Query, options: &Options) -> Result<Answer> {
    let mut options = options.clone();
    options.count |=
        query.expectations.iter().any(|(expected, _)| matches!(expected, Expectation::Count(_)));
    options.tuning.progress = Default::default();
    // Another program and its files must be cleared away before this one ends.
    let _delay = options.tuning.command.as_ref().map(|_| interrupt::delay());
    let (done, ticks) = mpsc::channel::<()>();
    let answer = std::thread::scope(|scope| {
        if let Some(spinner) = console::progress(None) {
            let length = &options.tuning.progress;
            scope.spawn(move || {
                while ticks.recv_timeout(Duration::from_millis(250))
                    == Err(RecvTimeoutError::Timeout)
                {
                    spinner.set_message(format!(
                        "query {}: trying length {}",
                        console::one_line(&query.name),
                        length.load(Ordering::Relaxed)
                    ));
                    spinner.tick();
                }
            });
        }
        let answer = madpkg_solver::solve(&ground.theory, query, &options);
        drop(done);
        answer
    })?;
    if let Some(reason) = answer.statistics.stood_aside {
        console::note(format!("the search stands aside for SAT, since {reason}"));
    }
    Ok(answer)
}

/// An error for each expectation that the answer does not meet.
pub(super) fn disappointments(ground: &Ground, query: &Query, answer: &Answer) -> Vec<Diagnostic> {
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
    let message =
        || format!("query {} did not go as expected: {}", query.name, show::verdict(query, answer));
    unmet
        .map(|(_, source)| {
            Diagnostic::error(Code::Expectation, ground.origin(*source).span, message())
        })
        .collect()
}

/// Whether a query has no history although its author did not say that it should have none.
pub(super) fn is_unexpectedly_empty(query: &Query, answer: &Answer) -> bool {
    let is_expected = query
        .expectations
        .iter()
        .any(|(expected, _)| matches!(expected, Expectation::NoSolution | Expectation::Count(0)));
    answer.vacuous || answer.outcome == Outcome::NoSolution && !is_expected
}

pub(super) fn report_limit() {
    match interrupt::stop().is_requested() {
        true => console::error("the time ran out"),
        false => console::error(
            "the histories have grown too large to go on; bound them with `--maxstep`",
        ),
    }
}
