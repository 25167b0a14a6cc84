//! From paths to parsed and checked sources.

mod loose;
mod members;
mod package;

pub(crate) use loose::language_of;

use crate::error::Error;
use crate::fetch::Network;
use crate::files::Files;
use crate::host::Host;
use crate::message::Message;
use crate::resolve;
use crate::root::Root;
use crate::wording::unknown;
use anyhow::{Context, Result, ensure};
use madpkg_compiler::Language;
use madpkg_compiler::descriptions::{Description, Domain};
use madpkg_compiler::messages::{Code, Diagnostic, Diagnostics, Severity};
use madpkg_compiler::modules::{ModuleId, Program, UnitId};
use madpkg_compiler::sources::{Sources, Span};
use madpkg_package::PackageName;
use madpkg_package::contents::MANIFEST;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What to load. The default is the package around the current folder.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Input {
    /// A package's folder or its `mad.toml`, or else files that are read as one description.
    pub paths: Vec<PathBuf>,
    /// The language of the files. By default their extensions tell it.
    pub language: Option<Language>,
    /// Values for numeric symbols, or in CCalc for macros, in place of the declared ones.
    pub defines: Vec<(String, i64)>,
    /// Whether a package's `tests/` are loaded too.
    pub with_tests: bool,
}

impl Input {
    /// A package's folder, or some files.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Input {
        Input { paths: paths.into_iter().map(Into::into).collect(), ..Input::default() }
    }

    fn ensure_mad(&self) -> Result<()> {
        ensure!(
            matches!(self.language, None | Some(Language::Mad)),
            "a package is written in MAD; `--lang` is for files"
        );
        Ok(())
    }

    fn target(&self, files: &dyn Files) -> Target<'_> {
        match &self.paths[..] {
            [] => Target::Package(None),
            [only] if files.is_folder(only) => Target::Package(Some(only)),
            [only] if only.file_name().is_some_and(|name| name == MANIFEST) => {
                let parent = only.parent().filter(|parent| !parent.as_os_str().is_empty());
                Target::Package(Some(parent.unwrap_or(Path::new("."))))
            }
            _ => Target::Files,
        }
    }
}

enum Target<'a> {
    /// In this folder, or else around the current one.
    Package(Option<&'a Path>),
    Files,
}

/// A package with its dependencies, or some files, parsed and checked.
pub struct Project {
    pub(crate) sources: Arc<Sources>,
    pub(crate) subject: Subject,
    /// About the sources.
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) manifest_warnings: Vec<Message>,
    pub(crate) dependencies: Vec<Declared>,
    name: String,
    target: PathBuf,
}

pub(crate) enum Subject {
    Mad(Modules),
    /// From CCalc or PDDL, which have no modules.
    Flat(Description),
    A(Domain),
}

/// A dependency in the manifest of the package. Those for tests count only if the tests do.
pub(crate) struct Declared {
    pub name: PackageName,
    pub span: Span,
    pub is_dev: bool,
}

/// What was loaded in MAD.
pub struct Modules {
    pub program: Program,
    pub unit: UnitId,
    pub(crate) main: Option<ModuleId>,
    /// One for each file of `tests/`, if they were asked for.
    pub(crate) tests: Vec<UnitId>,
    /// For a package, the unit of each package that was read.
    pub(crate) packages: BTreeMap<PackageName, UnitId>,
}

impl Project {
    /// Reads the input. For a package this resolves its dependencies, downloads those that are
    /// missing, and brings `mad.lock` up to date. Loose MAD files can import the standard modules.
    ///
    /// Errors in the sources do not make it fail: they are in [`Project::messages`].
    pub fn load(input: &Input, host: &Host) -> Result<Project, Error> {
        host.perform(|host| {
            let Target::Package(folder) = input.target(&*host.files) else {
                return loose::load(input, host);
            };
            let root = Root::open(folder, host)?;
            input.ensure_mad()?;
            let graph = resolve::prepare(&root, &Network::new(host, Some(root.manifest()))?)?;
            Ok(Project::of_package(&root, &graph, &input.defines, input.with_tests))
        })
    }

    /// The name of the package, or the stem of the last file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The errors and warnings that need no grounding. [`Project::check`] finds more.
    pub fn messages(&self) -> Vec<Message> {
        self.with_manifest_warnings(self.diagnostics.clone())
    }

    /// The names of the MAD modules, without those of the dependencies.
    pub fn module_names(&self) -> Vec<&str> {
        self.modules().map_or(Vec::new(), Modules::names)
    }

    pub(crate) fn with_manifest_warnings(&self, diagnostics: Vec<Diagnostic>) -> Vec<Message> {
        [self.manifest_warnings.clone(), Message::all(&self.sources, diagnostics)].concat()
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub(crate) fn ensure_sound(&self) -> Result<(), Error> {
        if self.has_errors() { Err(Error::of(self.messages())) } else { Ok(()) }
    }

    /// The description of a MAD module, or the only one of another language.
    pub(crate) fn flatten(
        &self,
        module: Option<ModuleId>,
        diagnostics: &mut Diagnostics,
    ) -> Option<Description> {
        match &self.subject {
            Subject::Mad(modules) => {
                let flat = modules.program.flatten(module?, diagnostics);
                diagnostics.report(flat)
            }
            Subject::Flat(description) => Some(description.clone()),
            Subject::A(domain) => Some(domain.describe(diagnostics)),
        }
    }
}

#[doc(hidden)]
impl Project {
    pub fn modules(&self) -> Option<&Modules> {
        match &self.subject {
            Subject::Mad(modules) => Some(modules),
            _ => None,
        }
    }

    /// The folder for the files that are made from it.
    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Every file that was read.
    pub fn file_names(&self) -> impl Iterator<Item = &str> {
        self.sources.names()
    }
}

impl Modules {
    /// The unit itself, and then the tests.
    pub(crate) fn units(&self) -> impl Iterator<Item = UnitId> {
        [self.unit].into_iter().chain(self.tests.iter().copied())
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = ModuleId> {
        self.units().flat_map(|unit| self.program.modules(unit))
    }

    fn names(&self) -> Vec<&str> {
        self.all().map(|module| self.program.name(module)).collect()
    }

    pub fn named(&self, name: &str) -> Result<ModuleId> {
        self.all()
            .find(|&module| self.program.name(module) == name)
            .with_context(|| unknown("module", name, self.names()))
    }

    /// The modules that have a query with an `expect`: all of them, or the one of this name.
    pub fn tested(&self, name: Option<&str>) -> Result<Vec<ModuleId>> {
        let chosen = name.map(|name| self.named(name)).transpose()?;
        let is_tested = |&id: &ModuleId| {
            chosen.is_none_or(|chosen| chosen == id) && self.program.has_expectations(id)
        };
        Ok(self.all().filter(is_tested).collect())
    }
}

/// Reports each `-D` that names no numeric symbol.
fn check_defines(program: &Program, diagnostics: &mut Diagnostics) {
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
    let errors = from.take().into_iter().filter(|found| found.severity == Severity::Error);
    errors.for_each(|error| diagnostics.push(error));
}
