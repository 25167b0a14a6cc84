//! `madpkg check`.

use crate::cli::Access;
use crate::cli::solving::{Check, Settings};
use crate::console::{self, Status};
use crate::input::{self, Loaded, package};
use crate::interrupt;
use crate::project::Project;
use crate::show::{self, json};
use anyhow::Result;
use madpkg_compiler::Language;
use madpkg_compiler::internal::{Code, Diagnostic, ModuleId, Severity, Sources, plural};
use madpkg_registry::manifest::Report;

pub(super) fn check(arguments: &Check, access: Access) -> Result<()> {
    let input = &arguments.input;
    let mut warnings = 0;
    let mut show = |sources: &Sources, found: &[Diagnostic]| {
        warnings +=
            found.iter().filter(|diagnostic| diagnostic.severity == Severity::Warning).count();
        match arguments.json {
            true => found.iter().try_for_each(|diagnostic| {
                console::print_line(json::diagnostic(sources, diagnostic))
            })?,
            false => console::diagnostics(sources, found),
        }
        Status::of(found).into_result()
    };
    let mut load = || -> Result<(Loaded, Option<Project>)> {
        let Some(folder) = input::folder(input) else {
            return Ok((input::load(input, access, true)?, None));
        };
        let (project, report) = Project::open_quietly(folder)?;
        show(&report.sources, &report.diagnostics)?;
        Ok((input::load_project(&project, input, access, true)?, Some(project)))
    };
    let (mut loaded, project) = match load() {
        Err(error) => {
            return error
                .downcast::<Report>()
                .and_then(|report| show(&report.sources, &report.diagnostics));
        }
        Ok(loaded) => loaded,
    };
    examine(&mut loaded, project.as_ref(), input.module.as_deref(), &input.settings)?;
    show(&loaded.sources, &loaded.diagnostics.take())?;
    if interrupt::stop().is_requested() {
        console::error("the time ran out");
        return Err(Status::LimitReached.into());
    }
    console::status(
        "Checked",
        format!(
            "{}: {}",
            loaded.name,
            if warnings == 0 { "no problems".into() } else { plural(warnings, "warning") }
        ),
    );
    if arguments.deny_warnings && warnings > 0 { Err(Status::CheckFailed.into()) } else { Ok(()) }
}

/// Adds all that can be found beyond the static conditions to the messages of the input.
pub(super) fn examine(
    loaded: &mut Loaded,
    project: Option<&Project>,
    module: Option<&str>,
    settings: &Settings,
) -> Result<()> {
    if loaded.diagnostics.has_errors() {
        return Ok(());
    }
    let Some(modules) = loaded.modules() else {
        examine_domain(loaded, None, settings);
        return Ok(());
    };
    let program = &modules.program;
    let chosen = module.map(|name| modules.chosen(Some(name))).transpose()?;
    let is_run = |id: ModuleId| {
        Some(id) == chosen.or(modules.main) || program.query_names(id).next().is_some()
    };
    // A test may well describe a domain in which nothing can happen, so only its text is checked.
    let is_examined = |id| {
        is_run(id)
            && program.is_domain(id)
            && (Some(id) == chosen || program.modules(modules.unit).any(|own| own == id))
    };
    let (domains, others): (Vec<_>, Vec<_>) = modules.all().partition(|&id| is_examined(id));
    let imported: std::collections::HashSet<_> =
        modules.all().flat_map(|id| program.imports(id)).collect();
    let units = [modules.unit].into_iter().chain(modules.tests.iter().map(|(_, unit)| *unit));
    let mut found: Vec<_> = units.flat_map(|unit| program.unused(unit)).collect();
    found.extend(domains.iter().flat_map(|&id| program.empty_sorts(id)));
    found.extend(project.into_iter().flat_map(|project| unused_dependencies(loaded, project)));
    found.into_iter().for_each(|warning| loaded.diagnostics.push(warning));
    others
        .into_iter()
        .filter(|id| !imported.contains(id))
        .for_each(|id| drop(loaded.describe(Some(id))));
    domains.into_iter().for_each(|id| examine_domain(loaded, Some(id), settings));
    Ok(())
}

fn examine_domain(loaded: &mut Loaded, module: Option<ModuleId>, settings: &Settings) {
    let Some(description) = loaded.describe(module) else { return };
    let Some(ground) = loaded
        .try_ground(&description, settings, true)
        .filter(|_| description.language() != Language::A)
    else {
        return;
    };
    let place = loaded.modules().zip(module).map(|(modules, id)| modules.program.span(id));
    let flaws = madpkg_solver::internal::flaws(&ground.theory, &interrupt::stop());
    show::flaws::warnings(&ground, &flaws, place)
        .into_iter()
        .for_each(|warning| loaded.diagnostics.push(warning));
}

fn unused_dependencies(loaded: &mut Loaded, project: &Project) -> Vec<Diagnostic> {
    let (Some(modules), manifest) = (loaded.modules(), project.manifest()) else {
        return Vec::new();
    };
    let mut unused = Vec::new();
    for (dependencies, is_dev) in
        [(&manifest.dependencies, false), (&manifest.dev_dependencies, true)]
    {
        for dependency in dependencies {
            let uses = |unit| modules.program.uses(unit, modules.packages[&dependency.name]);
            let is_tested = modules.tests.iter().any(|(_, unit)| uses(*unit));
            if !(if is_dev { is_tested } else { uses(modules.unit) }) {
                unused.push((dependency, is_dev, is_tested));
            }
        }
    }
    let warning =
        |(dependency, is_dev, is_tested): (&madpkg_registry::manifest::Dependency, bool, bool)| {
            let (span, name) = (
                package::manifest_span(project, &dependency.place, &mut loaded.sources),
                &dependency.name,
            );
            let help = match is_tested {
                true => "only tests use it, so move it to `[dev-dependencies]`".into(),
                false => {
                    format!("run `madpkg remove {}{name}`", if is_dev { "--dev " } else { "" })
                }
            };
            Diagnostic::warning(
                Code::UnusedDependency,
                span,
                format!("nothing is imported from `{name}`"),
            )
            .help(help)
        };
    unused.into_iter().map(warning).collect()
}
