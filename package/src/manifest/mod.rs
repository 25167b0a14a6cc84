//! `mad.toml`.

mod dependencies;
mod fields;
mod patterns;
mod read;
mod reader;
pub mod workspace;
mod write;

pub use patterns::FilePatterns;

use crate::PackageName;
use crate::address::{Address, mask_credentials};
use madpkg_compiler::messages::Diagnostic;
use madpkg_compiler::sources::{Sources, Span};
use semver::{Version, VersionReq};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use workspace::Parent;

/// The newest format that this release reads. Format 2 adds workspaces and the keys about
/// publishing. They are read whatever format is named: naming 2 makes older releases stand back.
pub const FORMAT: i64 = 2;
/// In a published manifest, the registry that the package itself is in.
pub const THIS_REGISTRY: &str = ".";

#[derive(Clone, Debug)]
pub struct Manifest {
    pub name: PackageName,
    pub version: Version,
    pub description: Option<String>,
    pub license: Option<String>,
    pub authors: Vec<String>,
    pub repository: Option<String>,
    /// Its path within the package.
    pub readme: Option<String>,
    /// Where it is taken from, if that is above the package's folder.
    pub outer_readme: Option<String>,
    pub keywords: Vec<String>,
    pub main: Option<(String, Range<usize>)>,
    pub publish: Publish,
    /// If it is given, only these files are published.
    pub include: Option<FilePatterns>,
    pub exclude: FilePatterns,
    /// An unknown or misplaced key that looks like one of the three above.
    pub doubtful_key: Option<String>,
    pub dependencies: Vec<Dependency>,
    pub dev_dependencies: Vec<Dependency>,
    pub patches: Vec<Dependency>,
    pub registries: BTreeMap<String, Address>,
    /// The text, with `\n` line ends.
    pub text: Arc<str>,
}

/// Where a package may be published.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Publish {
    #[default]
    Anywhere,
    Nowhere,
    /// To the registries of these names.
    Only(Vec<String>),
}

#[derive(Clone, Debug)]
pub struct Dependency {
    pub name: PackageName,
    pub version: Option<VersionReq>,
    pub source: Source,
    /// Beside a path or a repository, the registry that a published package uses instead.
    pub registry: Option<String>,
    pub place: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Standard,
    Registry(String),
    Path(String),
    /// The address as it is written.
    Git(String, Reference),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reference {
    /// The default branch.
    Head,
    Branch(String),
    Tag(String),
    Rev(String),
    /// The tags that are versions.
    Versions,
}

/// What an unknown key is. A dependency with one may mean something that this release would miss.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strictness {
    Own,
    Dependency,
}

/// Messages about one manifest, with the text that they point into.
#[derive(Debug, Default)]
pub struct Report {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

impl Report {
    /// `make` gets a function from a range of the text to its span.
    pub fn new(
        path: &str,
        text: &str,
        make: impl FnOnce(&dyn Fn(Range<usize>) -> Span) -> Vec<Diagnostic>,
    ) -> Report {
        let mut sources = Sources::default();
        let file = sources.add(path, mask_credentials(text).as_bytes());
        let span = |range: Range<usize>| {
            Span::new(
                file,
                text.floor_char_boundary(range.start)..text.ceil_char_boundary(range.end),
            )
        };
        Report { diagnostics: make(&span), sources }
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rendered: String = self
            .diagnostics
            .iter()
            .map(|diagnostic| self.sources.render(diagnostic, false))
            .collect();
        f.write_str(rendered.trim_end())
    }
}

impl std::error::Error for Report {}

impl Manifest {
    /// The manifest or all that is wrong with it, and beside a manifest its warnings.
    pub fn read(
        path: &str,
        bytes: &[u8],
        strictness: Strictness,
    ) -> (Result<Manifest, Report>, Report) {
        Manifest::read_within(None, path, bytes, strictness)
    }

    /// The same for a package that may be below the root of a workspace, and inherit from it.
    pub fn read_within(
        parent: Option<Parent<'_>>,
        path: &str,
        bytes: &[u8],
        strictness: Strictness,
    ) -> (Result<Manifest, Report>, Report) {
        reader::document(path, bytes, strictness, |reader, top, text| {
            reader.manifest(top, text, parent)
        })
    }

    pub fn readme_path(&self) -> &str {
        self.readme.as_deref().unwrap_or("README.md")
    }
}
