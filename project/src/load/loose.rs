//! Files without a manifest.

use super::{Input, Modules, Project, Subject};
use crate::files::Files;
use crate::host::Host;
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::Language;
use madpkg_compiler::descriptions::{Domain, Includes};
use madpkg_compiler::descriptions::{describe_in, describe_pddl};
use madpkg_compiler::messages::{Diagnostics, closest};
use madpkg_compiler::modules::{Program, Syntax, Unit, UnitId};
use madpkg_compiler::sources::{FileId, Sources};
use madpkg_package::contents::{Contents, MANIFEST};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) fn load(input: &Input, host: &Host) -> Result<Project> {
    let language = language(input, &*host.files)?;
    let (mut sources, mut diagnostics, mut files) =
        (Sources::default(), Diagnostics::default(), Vec::new());
    for path in &input.paths {
        let bytes = host
            .files
            .read_limited(path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        files.push(sources.add(path.to_string_lossy(), &bytes));
    }
    let defines = &input.defines;
    let subject = match language {
        Language::Mad => Subject::Mad(modules(&files, defines, &mut sources, &mut diagnostics)),
        Language::A => {
            ensure!(defines.is_empty(), "language A has no symbols for `-D` to set");
            Subject::A(Domain::parse(&sources, &files, &mut diagnostics))
        }
        Language::Pddl => Subject::Flat(describe_pddl(&mut sources, &files, &mut diagnostics)),
        _ => Subject::Flat(describe_in(
            language,
            &mut sources,
            &files,
            &mut Included { files: &*host.files, read: HashSet::new() },
            defines,
            &mut diagnostics,
        )),
    };
    let package = input.paths.iter().find_map(|path| package_of(path, &*host.files));
    if let Some(package) = package.filter(|_| language == Language::Mad && diagnostics.has_errors())
    {
        host.note(format!(
            "a file is read without its package, whose modules and dependencies come with its folder: {}",
            package.display()
        ));
    }
    let name = input
        .paths
        .last()
        .and_then(|path| path.file_stem())
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    Ok(Project {
        sources: Arc::new(sources),
        subject,
        diagnostics: diagnostics.take(),
        manifest_warnings: Vec::new(),
        dependencies: Vec::new(),
        name,
        target: "target".into(),
    })
}

/// The language that a file's extension tells.
pub(crate) fn language_of(path: &Path) -> Language {
    Language::of_extension(&path.extension().unwrap_or_default().to_string_lossy())
}

/// The one language of all the files.
fn language(input: &Input, files: &dyn Files) -> Result<Language> {
    let of = |path: &PathBuf| input.language.unwrap_or_else(|| language_of(path));
    if let Some(folder) = input.paths.iter().find(|path| files.is_folder(path)) {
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

/// The folder of the package that has this file in `src/` or `tests/`.
fn package_of(path: &Path, files: &dyn Files) -> Option<PathBuf> {
    let real = files.canonical(path).ok()?;
    let inside =
        real.ancestors().filter(|folder| folder.ends_with("src") || folder.ends_with("tests"));
    inside
        .filter_map(Path::parent)
        .find(|root| files.is_file(&root.join(MANIFEST)))
        .map(Path::to_owned)
}

/// The files as one unit, which depends on the standard packages that it imports from.
fn modules(
    files: &[FileId],
    defines: &[(String, i64)],
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Modules {
    let files: Vec<_> =
        files.iter().map(|&file| Syntax::parse(sources, file, diagnostics)).collect();
    let own: HashSet<_> = files.iter().flat_map(Syntax::module_names).collect();
    let standard = |(package, module): (Option<&str>, &str)| match package {
        Some(package) => madpkg_stdlib::named(&package.replace('_', "-")),
        None if own.contains(module) => None,
        None => madpkg_stdlib::offering(module),
    };
    let wanted: BTreeSet<_> = files
        .iter()
        .flat_map(Syntax::imports)
        .filter_map(standard)
        .map(|package| package.name)
        .collect();
    let mut program = Program::new(defines, |module| {
        let near =
            closest(module, madpkg_stdlib::PACKAGES.iter().flat_map(|package| package.modules()))?;
        Some(format!("did you mean the standard module `{near}`?"))
    });
    let (mut units, mut below) = (BTreeMap::new(), Diagnostics::default());
    let dependencies = wanted
        .into_iter()
        .filter_map(|name| add_standard(name, &mut program, &mut units, sources, &mut below))
        .collect();
    super::keep_errors(below, diagnostics);
    let unit = program.add(
        Unit { name: String::new(), files, dependencies, parent: None, in_order: true },
        diagnostics,
    );
    super::check_defines(&program, diagnostics);
    let main = program.modules(unit).next_back();
    Modules { program, unit, main, tests: Vec::new(), packages: BTreeMap::new() }
}

fn add_standard(
    name: &str,
    program: &mut Program,
    units: &mut BTreeMap<String, UnitId>,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Option<UnitId> {
    if !units.contains_key(name) {
        let contents = Contents::standard(name)?;
        let below = contents.manifest.dependencies.iter();
        let below = below
            .filter_map(|dependency| {
                add_standard(dependency.name.as_str(), program, units, sources, diagnostics)
            })
            .collect();
        let unit =
            contents.unit(&format!("{}/", contents.folder_name()), below, sources, diagnostics);
        units.insert(name.to_owned(), program.add(unit, diagnostics));
    }
    units.get(name).copied()
}

struct Included<'a> {
    files: &'a dyn Files,
    /// By their real paths.
    read: HashSet<PathBuf>,
}

impl Includes for Included<'_> {
    fn open(&mut self, including: &str, name: &str) -> Result<Option<(String, Vec<u8>)>, String> {
        let path = Path::new(including).parent().unwrap_or(Path::new("")).join(name);
        if !self.files.is_file(&path) {
            return Err(format!("there is no file {}", path.display()));
        }
        let name = path.to_string_lossy().into_owned();
        self.begin(&name)
            .then(|| self.files.read_limited(&path).map(|bytes| (name, bytes)))
            .transpose()
            .map_err(|error| error.to_string())
    }

    fn begin(&mut self, name: &str) -> bool {
        self.read.insert(self.files.canonical(Path::new(name)).unwrap_or_else(|_| name.into()))
    }
}
