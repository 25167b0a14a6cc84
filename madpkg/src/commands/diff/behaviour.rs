//! Whether the old release's test domains have the same transition systems under the new release.

use super::{Bump, Report};
use crate::cli::solving::Settings;
use crate::console::{self, Status};
use crate::input::Loaded;
use crate::interrupt;
use crate::show::history::View;
use anyhow::Result;
use madpkg_compiler::internal::{Ground, ModuleId, Severity};
use madpkg_solver::internal::{self, Comparison, Witness};

/// Compares the domains of one test file, or with none those among the sources.
pub(super) fn compare(
    mut old: Loaded,
    mut new: Loaded,
    test: Option<&str>,
    settings: &Settings,
    report: &mut Report,
) -> Result<()> {
    let file = test.unwrap_or("src");
    if let Some(error) = first_error(&mut old) {
        report
            .not_compared
            .push(format!("{file}, which the old release itself cannot compile ({error})"));
        return Ok(());
    }
    if let Some(error) = first_error(&mut new) {
        report.add(Bump::Major, format!("the old {file} no longer compiles"), error);
        return Ok(());
    }
    for (name, before) in domains(&old, test) {
        let Some((_, after)) = domains(&new, test).into_iter().find(|(other, _)| *other == name)
        else {
            continue;
        };
        let domain = format!("{name} ({file})");
        match (ground(&mut old, before, settings), ground(&mut new, after, settings)) {
            _ if interrupt::stop().is_requested() => {}
            (Err(error), _) => report.not_compared.push(format!("{domain}: {error}")),
            (_, Err(error)) => report.add(Bump::Major, format!("{domain} no longer runs"), error),
            (Ok(before), Ok(after)) => {
                match internal::compare(&before.theory, &after.theory, &interrupt::stop()) {
                    Comparison::Same => report.compared.push(domain),
                    Comparison::Unknown => {
                        report.not_compared.push(format!("{domain}, which is too large"))
                    }
                    Comparison::Different(Witness { is_of_first, history }) => {
                        let (own, release) =
                            if is_of_first { (&before, "old") } else { (&after, "new") };
                        let evidence =
                            View { theory: &own.theory, filter: &own.filter, with_hidden: false }
                                .tell(&history);
                        let kind = if history.length() == 0 { "state" } else { "transition" };
                        report.add(
                            Bump::Major,
                            format!("in {domain}, only the {release} release allows this {kind}"),
                            evidence,
                        );
                        report.compared.push(domain);
                    }
                }
            }
        }
        if interrupt::stop().is_requested() {
            console::error("the time ran out");
            return Err(Status::LimitReached.into());
        }
    }
    Ok(())
}

/// A test's domains are those that can run. Among the sources, only those with queries count.
fn domains(loaded: &Loaded, test: Option<&str>) -> Vec<(String, ModuleId)> {
    let Some(modules) = loaded.modules() else { return Vec::new() };
    let (program, unit) =
        (&modules.program, modules.tests.first().map_or(modules.unit, |(_, unit)| *unit));
    let is_domain = |&id: &ModuleId| {
        program.query_names(id).next().is_some() || test.is_some() && program.is_domain(id)
    };
    program.modules(unit).filter(is_domain).map(|id| (program.name(id).to_owned(), id)).collect()
}

fn first_error(loaded: &mut Loaded) -> Option<String> {
    loaded
        .diagnostics
        .take()
        .into_iter()
        .find(|diagnostic| diagnostic.severity == Severity::Error)
        .map(|error| error.message)
}

fn ground(loaded: &mut Loaded, module: ModuleId, settings: &Settings) -> Result<Ground, String> {
    let ground = loaded
        .describe(Some(module))
        .and_then(|description| loaded.try_ground(&description, settings, true));
    ground.ok_or_else(|| first_error(loaded).unwrap_or_default())
}
