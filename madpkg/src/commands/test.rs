//! `madpkg test`.

use super::answering;
use crate::cli::Access;
use crate::cli::solving::{Settings, Test};
use crate::console::{self, Status};
use crate::input::{self, Loaded};
use crate::show;
use anyhow::{Context, Result};
use madpkg_solver::{Options, Outcome};

pub(super) fn test(arguments: &Test, access: Access) -> Result<()> {
    let mut loaded = input::load(&arguments.input, access, true)?;
    let filter = Filter {
        module: arguments.input.module.as_deref(),
        query: arguments.query.as_deref().unwrap_or(""),
    };
    run_tests(
        &mut loaded,
        filter,
        &arguments.input.settings,
        answering::options(&arguments.solving)?,
    )
}

#[derive(Clone, Copy, Default)]
pub(super) struct Filter<'a> {
    module: Option<&'a str>,
    query: &'a str,
}

pub(super) fn run_tests(
    loaded: &mut Loaded,
    filter: Filter<'_>,
    settings: &Settings,
    mut options: Options,
) -> Result<()> {
    loaded.settle()?;
    let modules = loaded
        .modules()
        .context("only MAD has `expect`, so there is nothing to test; use `madpkg run`")?;
    let chosen = filter.module.map(|name| modules.chosen(Some(name))).transpose()?;
    let with_tests = modules.all().filter(|&id| {
        chosen.is_none_or(|chosen| chosen == id) && modules.program.has_expectations(id)
    });
    let (mut passed, mut failed, mut status) = (0, 0, Status::Answered);
    options.solutions = 1;
    for module in with_tests.collect::<Vec<_>>() {
        let description = loaded.describe(Some(module));
        loaded.settle()?;
        let description = description.ok_or(Status::BadInput)?;
        let ground = loaded.ground(&description, settings, true)?;
        for query in ground
            .queries
            .iter()
            .filter(|query| !query.expectations.is_empty() && query.name.contains(filter.query))
        {
            let answer = answering::answer(&ground, query, &options)?;
            let unmet = answering::disappointments(&ground, query, &answer);
            let (word, own) = match (answer.outcome, unmet.is_empty()) {
                (Outcome::Unknown, _) => ("UNKNOWN", Status::LimitReached),
                (_, false) => ("FAILED", Status::CheckFailed),
                _ if answer.vacuous => {
                    ("ok, but no history meets the other items", Status::Answered)
                }
                _ => ("ok", Status::Answered),
            };
            console::print_line(format!("test {}::{} ... {word}", description.name(), query.name))?;
            let view = show::history::View {
                theory: &ground.theory,
                filter: &ground.filter,
                with_hidden: false,
            };
            answer
                .histories
                .iter()
                .filter(|_| !unmet.is_empty())
                .try_for_each(|history| console::print(view.tell(history)))?;
            console::diagnostics(&loaded.sources, &unmet);
            if answering::is_unexpectedly_empty(query, &answer) {
                console::note(format!(
                    "`madpkg run --module {} --query {} --explain` shows why",
                    description.name(),
                    query.name
                ));
            }
            *(if own == Status::Answered { &mut passed } else { &mut failed }) += 1;
            status = status.max(own);
        }
    }
    if passed + failed == 0 && !filter.query.is_empty() {
        console::note(format!("no query with an `expect` has `{}` in its name", filter.query));
    }
    if status == Status::LimitReached {
        answering::report_limit();
    }
    console::print_line(format!("{passed} passed, {failed} failed"))?;
    status.into_result()
}
