//! `madpkg test`.

use super::{members, solving};
use crate::cli::solving::Test;
use crate::console::{self, Status};
use anyhow::{Context, Result};
use madpkg_project::{Answer, Host, Outcome, Project, Question, Selection};

pub(super) fn test(arguments: &Test, host: &Host) -> Result<()> {
    let projects = solving::load_each(&arguments.input, &arguments.members.choice(), true, host)?;
    let selection = solving::selection(&arguments.input, arguments.query.as_deref());
    members::for_each(&projects, Some("Testing"), host, |project| {
        console::settle(project.messages())?;
        run_tests(project, &selection, solving::question(&arguments.solving)?, host)
    })
}

/// Runs the tests of a project without errors whose names contain the selected query's.
pub(super) fn run_tests(
    project: &Project,
    selection: &Selection,
    mut question: Question,
    host: &Host,
) -> Result<()> {
    let modules = project
        .modules()
        .context("only MAD has `expect`, so there is nothing to test; use `madpkg run`")?;
    let part = selection.query.as_deref().unwrap_or("");
    let (mut passed, mut failed, mut status) = (0, 0, Status::Answered);
    for module in modules.tested(selection.module.as_deref())? {
        let described = project.describe_module(Some(module), selection.max_ground)?;
        let model = solving::ground(described.for_queries(), host)?;
        for name in model.tests().filter(|name| name.contains(part)) {
            question.query = name.to_owned();
            let own = report(model.name(), &model.ask(&question, host)?)?;
            *(if own == Status::Answered { &mut passed } else { &mut failed }) += 1;
            status = status.max(own);
        }
    }
    if passed + failed == 0 && !part.is_empty() {
        console::note(format!("no query with an `expect` has `{part}` in its name"));
    }
    if status == Status::LimitReached {
        console::report(&host.gave_up());
    }
    console::print_line(format!("{passed} passed, {failed} failed"))?;
    status.into_result()
}

fn report(module: &str, answer: &Answer) -> Result<Status> {
    let (query, unmet) = (answer.query(), answer.unmet_expectations());
    let (word, status) = match (answer.outcome(), unmet.is_empty()) {
        (Outcome::Unknown, _) => ("UNKNOWN", Status::LimitReached),
        (_, false) => ("FAILED", Status::CheckFailed),
        _ if answer.is_vacuous() => ("ok, but no history meets the other items", Status::Answered),
        _ => ("ok", Status::Answered),
    };
    console::print_line(format!("test {module}::{query} ... {word}"))?;
    for history in answer.histories().iter().filter(|_| !unmet.is_empty()) {
        console::print(answer.view().tell(history))?;
    }
    console::messages(unmet)?;
    if answer.is_unexpectedly_empty() {
        console::note(format!(
            "`madpkg run --module {module} --query {query} --explain` shows why"
        ));
    }
    Ok(status)
}
