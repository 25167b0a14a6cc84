//! What an editor asks of the files that it has open, as data. `madpkg lsp` puts it into the
//! protocol.
//!
//! A file has a [`Scope`]: all that is read with it. An [`Analysis`] is one reading of a scope. It
//! never changes, so after an edit a new one is made. Offsets count bytes of the decoded text.

mod fixes;
mod navigate;
mod problems;
mod rename;
mod run;
mod scope;
mod spot;

pub use fixes::Fix;
pub use madpkg_compiler::names::{Account, Kind, Renaming, Suggestion};
pub use navigate::{Part, Query, Reference};
pub use problems::Problem;
pub use run::Report;
pub use scope::Scope;
pub use spot::{Point, Replacement, Spot, is_copy, real_path};

use crate::error::Error;
use crate::files::{Disk, FileKind, Files, Texts};
use crate::host::Host;
use crate::load::{Input, Project};
use madpkg_compiler::formatting::Edit;
use madpkg_compiler::names::{Index, Names};
use madpkg_compiler::sources::{FileId, Span};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A scope as it was at one moment.
pub struct Analysis {
    scope: Scope,
    /// If a package cannot be loaded, this has its open files on their own.
    project: Option<Project>,
    failure: Option<Error>,
    /// The real paths of the files that were read from the host.
    paths: Vec<(PathBuf, FileId)>,
    index: OnceLock<Index>,
    host: Host,
}

impl Analysis {
    /// Reads a scope, without the network and without writing `mad.lock`. `open` are the files that
    /// should have their names even if their package cannot be loaded.
    pub fn load(scope: &Scope, open: &[PathBuf], host: &Host) -> Analysis {
        let files = Arc::new(Absolute(host.files.clone()));
        let host = Host { files, offline: true, locked: false, ..host.clone() };
        let (project, failure) = match Project::load(&scope.input(&*host.files), &host) {
            Ok(project) => (Some(project), None),
            Err(failure) => {
                let input = Input::new(open.iter().filter(|path| crate::format::is_mad(path)));
                let alone = (!input.paths.is_empty()).then(|| Project::load(&input, &host).ok());
                (alone.flatten(), Some(failure))
            }
        };
        let mut paths = Vec::new();
        for sources in project.iter().map(|project| &project.sources) {
            let names = sources.ids().map(|file| (Path::new(sources.name(file)), file));
            let on_disk = names.filter(|(path, _)| path.is_absolute());
            paths.extend(on_disk.map(|(path, file)| (real_path(path), file)));
        }
        Analysis { scope: scope.clone(), project, failure, paths, index: OnceLock::new(), host }
    }

    /// Downloads what the saved manifest of a package needs. It does not write `mad.lock`.
    pub fn fetch(scope: &Scope, host: &Host) -> Result<(), Error> {
        let files = Arc::new(Absolute(Arc::new(Disk)));
        let host = Host { files, locked: false, ..host.clone() };
        Project::load(&scope.input(&*host.files), &host).map(drop)
    }

    /// Whether [`Analysis::fetch`] might help.
    pub fn lacks_packages(&self) -> bool {
        self.failure.is_some() && matches!(self.scope, Scope::Package(_))
    }

    /// Whether a change to a file could change it. One that has failed cannot tell.
    pub fn depends_on(&self, path: &Path) -> bool {
        let is_beside = |(own, _): &(PathBuf, _)| self.scope.may_choose(own, path);
        self.failure.is_some() || self.paths.iter().any(|own| own.0 == path || is_beside(own))
    }

    /// Whether both have been loaded, and from the same texts.
    pub fn is_like(&self, other: &Analysis) -> bool {
        fn texts(project: &Project) -> impl Iterator<Item = (&str, &str)> {
            let sources = &project.sources;
            sources.ids().map(|file| (sources.name(file), sources.text(file)))
        }
        // These may be about a manifest that is not among the sources.
        fn warnings(project: &Project) -> impl Iterator<Item = String> {
            project.manifest_warnings.iter().map(ToString::to_string)
        }
        let [own, other] =
            [self, other].map(|it| it.project.as_ref().filter(|_| it.failure.is_none()));
        own.zip(other).is_some_and(|(own, other)| {
            texts(own).eq(texts(other)) && warnings(own).eq(warnings(other))
        })
    }

    /// Whether a file is among those that were read, or is the [copy](Spot::path) of one.
    pub fn has(&self, path: &Path) -> bool {
        self.file(path).is_some()
    }

    fn file(&self, path: &Path) -> Option<FileId> {
        let own = self.paths.iter().find(|(own, _)| own == path).map(|(_, file)| *file);
        let sources = &self.project.as_ref()?.sources;
        own.or_else(|| sources.ids().find(|&file| spot::is_copy_of(path, sources, file)))
    }

    /// There are none in other languages than MAD.
    fn view(&self) -> Option<View<'_>> {
        let project = self.project.as_ref()?;
        let program = &project.modules()?.program;
        let index = self.index.get_or_init(|| Index::new(program, &project.sources));
        Some(View { project, names: index.names(program, &project.sources) })
    }
}

/// The names of a project in MAD.
#[derive(Clone, Copy)]
struct View<'a> {
    project: &'a Project,
    names: Names<'a>,
}

impl View<'_> {
    fn spot(self, span: Span) -> Spot {
        Spot::new(&self.project.sources, span)
    }
}

/// The edits that format a MAD text, or else its syntax errors.
pub fn format(path: &Path, text: &str) -> Result<Vec<Replacement>, Error> {
    let (sources, file, edits) = crate::format::edits(&path.to_string_lossy(), text.as_bytes())?;
    let replacement = |edit: Edit| Replacement {
        spot: Spot::new(&sources, Span::new(file, edit.range)),
        text: edit.text,
    };
    Ok(edits.into_iter().map(replacement).collect())
}

/// Files without a current folder, and to which nothing is saved. Each of them is then named by its
/// absolute path, which tells it from the files of standard and downloaded packages.
struct Absolute(Arc<dyn Files>);

impl Absolute {
    fn overlay(files: &Arc<dyn Files>) -> Texts {
        Texts::over(Absolute(files.clone()))
    }
}

impl Files for Absolute {
    fn kind(&self, path: &Path) -> Option<FileKind> {
        self.0.kind(path)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.read(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.0.list(folder)
    }

    fn canonical(&self, path: &Path) -> io::Result<PathBuf> {
        match path.is_absolute() {
            true => self.0.canonical(path),
            false => Err(io::ErrorKind::NotFound.into()),
        }
    }
}
