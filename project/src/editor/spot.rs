//! Places in the sources, and the files in which an editor can show them.

use crate::home::Home;
use crate::host::Host;
use anyhow::{Context, Result};
use madpkg_compiler::sources::{FileId, Sources, Span};
use madpkg_package::atomic::{self, Durability};
use madpkg_package::checksum::checksum;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// The part of the cache that holds copies for editors.
const COPIES: &str = "sources";
const READ_ONLY: u32 = 0o444;

/// A stretch of a source.
#[derive(Clone)]
pub struct Spot {
    sources: Arc<Sources>,
    span: Span,
}

/// One end of a [`Spot`]. Editors differ in how they count columns, so it has the text to count.
pub struct Point<'a> {
    /// From 0.
    pub line: usize,
    pub before: &'a str,
}

pub struct Replacement {
    pub spot: Spot,
    /// Its lines end with `\n`.
    pub text: String,
}

impl Spot {
    pub(super) fn new(sources: &Arc<Sources>, span: Span) -> Spot {
        Spot { sources: sources.clone(), span }
    }

    pub(super) fn span(&self) -> Span {
        self.span
    }

    pub(super) fn with(&self, span: Span) -> Spot {
        Spot::new(&self.sources, span)
    }

    pub fn ends(&self) -> [Point<'_>; 2] {
        [self.span.start, self.span.end].map(|offset| {
            let (line, before) = self.sources.line_before(self.span.file, offset);
            Point { line, before }
        })
    }

    pub fn text(&self) -> &str {
        let Span { file, start, end, .. } = self.span;
        self.sources.text(file).get(start as usize..end as usize).unwrap_or_default()
    }

    /// The path of its file, or for a standard or a downloaded package `NAME-VERSION/PATH`.
    pub fn name(&self) -> &str {
        self.sources.name(self.span.file)
    }

    /// Whether it is in one of the user's files.
    pub fn is_editable(&self) -> bool {
        Path::new(self.name()).is_absolute()
    }

    /// A file that has this text. Standard and downloaded packages have no files, so theirs are
    /// copied into the cache, where the checksum of the text names the folder.
    pub fn path(&self, host: &Host) -> Result<PathBuf> {
        if self.is_editable() {
            return Ok(real_path(Path::new(self.name())));
        }
        let text = self.sources.text(self.span.file);
        let path = copies(host)?.join(copy_name(&self.sources, self.span.file));
        if std::fs::read(&path).ok().is_none_or(|bytes| bytes != text.as_bytes()) {
            atomic::write(&path, text.as_bytes(), READ_ONLY, Durability::Cached)
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(real_path(&path))
    }
}

fn copies(host: &Host) -> Result<PathBuf> {
    Home::open(host)?.cache(COPIES, "")
}

fn copy_name(sources: &Sources, file: FileId) -> PathBuf {
    let sum = checksum(sources.text(file).as_bytes());
    let parts = Path::new(sources.name(file)).components();
    let inner: PathBuf = parts.filter(|part| matches!(part, Component::Normal(_))).collect();
    Path::new(&sum[sum.len() - 16..]).join(inner)
}

/// Whether a file is one that [`Spot::path`] has made.
pub fn is_copy(path: &Path, host: &Host) -> bool {
    copies(host).is_ok_and(|folder| path.starts_with(real_path(&folder)))
}

pub(super) fn is_copy_of(path: &Path, sources: &Sources, file: FileId) -> bool {
    path.ends_with(sources.name(file)) && path.ends_with(copy_name(sources, file))
}

/// The canonical form of an absolute path, whether or not anything is there.
pub fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => real_path(folder).join(name),
        _ => path.to_owned(),
    })
}
