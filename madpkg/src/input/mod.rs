//! From the command line's paths to a description.

mod loose;
pub(crate) mod package;

use crate::cli::Access;
use crate::cli::solving::{Input, Lang, Settings};
use crate::console::{self, Status};
use crate::fetch::Network;
use crate::project::Project;
use crate::{interrupt, resolve};
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::Language;
use madpkg_compiler::internal::{
    Description, Diagnostics, Domain, Ground, GroundOptions, ModuleId, Program, Sources, UnitId,
    closest,
};
use madpkg_registry::PackageName;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Parsed and checked input. Its messages have not been shown yet.
pub(crate) struct Loaded {
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    pub subject: Subject,
    /// For the files that are written: their stem, and their folder.
    pub name: String,
    pub target: PathBuf,
}

pub(crate) enum Subject {
    Mad(Modules),
    Ccalc(Description),
    A(Domain),
}

pub(crate) struct Modules {
    pub program: Program,
    pub unit: UnitId,
    pub main: Option<ModuleId>,
    /// The files of `tests/`, if they were asked for.
    pub tests: Vec<(String, UnitId)>,
    /// For a package, the unit of each package that was read.
    pub packages: BTreeMap<PackageName, UnitId>,
}

impl Modules {
    /// Those of the unit, and then those of the tests.
    pub(crate) fn all(&self) -> impl Iterator<Item = ModuleId> {
        let units = [self.unit].into_iter().chain(self.tests.iter().map(|(_, unit)| *unit));
        units.flat_map(|unit| self.program.modules(unit))
    }

    /// The module that `--module` names, or else the main one.
    pub(crate) fn chosen(&self, name: Option<&str>) -> Result<ModuleId> {
        let Some(name) = name else {
            return self
                .main
                .context("there is no module to run; a package's is the last one in src/main.mad");
        };
        let names = || self.all().map(|module| self.program.name(module));
        self.all()
            .find(|&module| self.program.name(module) == name)
            .with_context(|| unknown("module", name, names().collect()))
    }
}

/// "There is no such thing", with the nearest name or else all of them.
pub(crate) fn unknown(what: &str, name: &str, known: Vec<&str>) -> String {
    match closest(name, known.iter().copied()) {
        Some(near) => format!("there is no {what} `{name}`; did you mean `{near}`?"),
        None if known.is_empty() || known.len() > 20 => format!("there is no {what} `{name}`"),
        None => format!("there is no {what} `{name}`, only {}", known.join(", ")),
    }
}

/// The package that the input names, unless it names files.
pub(crate) fn folder(input: &Input) -> Option<Option<&Path>> {
    match &input.paths[..] {
        [] => Some(None),
        [only] if only.is_dir() => Some(Some(only)),
        [only] if only.file_name().is_some_and(|name| name == "mad.toml") => Some(Some(
            only.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new(".")),
        )),
        _ => None,
    }
}

pub(crate) fn load(input: &Input, access: Access, with_tests: bool) -> Result<Loaded> {
    let Some(folder) = folder(input) else { return loose::load(input, language(input)?) };
    load_project(&Project::open(folder)?, input, access, with_tests)
}

pub(crate) fn load_project(
    project: &Project,
    input: &Input,
    access: Access,
    with_tests: bool,
) -> Result<Loaded> {
    ensure!(
        matches!(input.lang, None | Some(Lang::Mad)),
        "a package is written in MAD; `--lang` is for files"
    );
    let graph = resolve::prepare(project, &Network::new(access, Some(project.manifest()))?)?;
    Ok(package::load(
        project,
        &graph,
        &input.settings.defines,
        with_tests || input.module.is_some(),
    ))
}

fn language(input: &Input) -> Result<Language> {
    let of = |path: &PathBuf| match (
        input.lang,
        path.extension().map(|extension| extension.to_ascii_lowercase()),
    ) {
        (Some(Lang::Mad), _) => Language::Mad,
        (Some(Lang::A), _) => Language::A,
        (Some(Lang::Pddl), _) => Language::Pddl,
        (None, Some(extension)) if extension == "pddl" => Language::Pddl,
        (None, Some(extension)) if extension == "mad" => Language::Mad,
        (None, Some(extension)) if extension == "act" => Language::A,
        _ => Language::Ccalc,
    };
    if let Some(folder) = input.paths.iter().find(|path| path.is_dir()) {
        bail!("{} is a folder; give either one package or some files", folder.display());
    }
    let first = of(&input.paths[0]);
    match input.paths.iter().find(|path| of(path) != first) {
        Some(other) => bail!(
            "{} and {} are in different languages; `--lang` overrides the extensions",
            input.paths[0].display(),
            other.display()
        ),
        None => Ok(first),
    }
}

impl Loaded {
    /// Shows the messages so far, and fails if there is an error among them.
    pub(crate) fn settle(&mut self) -> Result<()> {
        console::settle(&self.sources, &self.diagnostics.take())
    }

    /// Writes a result, unless that would replace a file that was read.
    pub(crate) fn write(&self, path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
        let real = path.canonicalize().ok().filter(|real| real.is_file());
        let is_input = |name| real.is_some() && Path::new(name).canonicalize().ok() == real;
        ensure!(
            !self.sources.names().any(is_input),
            "{} is an input, and would be lost; choose another name",
            path.display()
        );
        interrupt::write(path, bytes)?;
        console::status("Wrote", path.display());
        Ok(())
    }

    pub(crate) fn modules(&self) -> Option<&Modules> {
        match &self.subject {
            Subject::Mad(modules) => Some(modules),
            _ => None,
        }
    }

    /// The description to run. A query that belongs to just one other module selects that one.
    pub(crate) fn description(
        &mut self,
        module: Option<&str>,
        query: Option<&str>,
    ) -> Result<Description> {
        self.settle()?;
        ensure!(module.is_none() || self.modules().is_some(), "only MAD has modules");
        let chosen = self.modules().map(|modules| {
            let has_query =
                |&id: &ModuleId| modules.program.query_names(id).any(|name| Some(name) == query);
            match modules.all().filter(has_query).collect::<Vec<_>>()[..] {
                [only] if module.is_none() => Ok(only),
                _ => modules.chosen(module),
            }
        });
        let description = self.describe(chosen.transpose()?);
        self.settle()?;
        description.ok_or(Status::BadInput.into())
    }

    /// The description of a MAD module, or the only one of another language.
    pub(crate) fn describe(&mut self, module: Option<ModuleId>) -> Option<Description> {
        match &self.subject {
            Subject::Mad(modules) => {
                let flat = modules.program.flatten(module?, &mut self.diagnostics);
                self.diagnostics.report(flat)
            }
            Subject::Ccalc(description) => Some(description.clone()),
            Subject::A(domain) => Some(domain.describe(&mut self.diagnostics)),
        }
    }

    /// Grounds a description and keeps the messages.
    pub(crate) fn try_ground(
        &mut self,
        description: &Description,
        settings: &Settings,
        simplify: bool,
    ) -> Option<Ground> {
        let mut ground = description.ground(&GroundOptions {
            limit: settings.max_ground,
            simplify,
            stop: interrupt::stop(),
        });
        let found = match &mut ground {
            Ok(ground) => &mut ground.warnings,
            Err(errors) => errors,
        };
        found.drain(..).for_each(|diagnostic| self.diagnostics.push(diagnostic));
        ground.ok()
    }

    pub(crate) fn ground(
        &mut self,
        description: &Description,
        settings: &Settings,
        simplify: bool,
    ) -> Result<Ground> {
        let ground = self.try_ground(description, settings, simplify);
        self.settle()?;
        ground.ok_or(Status::BadInput.into())
    }
}

/// Reports each `-D` that names no numeric symbol.
fn check_defines(program: &Program, diagnostics: &mut Diagnostics) {
    use madpkg_compiler::internal::{Code, Diagnostic, Severity};
    for (name, _) in program.defines.iter().filter(|(name, _)| !program.has_symbol(name)) {
        diagnostics.push(Diagnostic::new(
            Severity::Error,
            Code::UnknownName,
            format!("`-D {name}` names no `numeric_symbol`"),
        ));
    }
}

/// The messages of a dependency count only if they are errors. Its warnings are for its author.
fn keep_errors(mut from: Diagnostics, diagnostics: &mut Diagnostics) {
    let errors = from
        .take()
        .into_iter()
        .filter(|found| found.severity == madpkg_compiler::internal::Severity::Error);
    errors.for_each(|error| diagnostics.push(error));
}
