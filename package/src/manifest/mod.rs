//! `mad.toml`.

mod read;

use crate::PackageName;
use crate::address::{Address, mask_credentials};
use madpkg_compiler::messages::Diagnostic;
use madpkg_compiler::sources::{Sources, Span, decode};
use semver::{Version, VersionReq};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// The newest format that this release reads. A manifest that names none has format 1.
pub const FORMAT: i64 = 1;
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
    pub readme: Option<String>,
    pub keywords: Vec<String>,
    pub main: Option<(String, Range<usize>)>,
    pub dependencies: Vec<Dependency>,
    pub dev_dependencies: Vec<Dependency>,
    pub patches: Vec<Dependency>,
    pub registries: BTreeMap<String, Address>,
    /// The text, with `\n` line ends.
    pub text: Arc<str>,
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
        let (decoded, mut manifest) = (decode(bytes), None);
        let report = Report::new(path, &decoded.text, |span| {
            let (found, diagnostics) = read::read(&decoded, strictness, span);
            manifest = found;
            diagnostics
        });
        match manifest {
            Some(manifest) => (Ok(manifest), report),
            None => (Err(report), Report::default()),
        }
    }

    pub fn readme_path(&self) -> &str {
        self.readme.as_deref().unwrap_or("README.md")
    }
}
