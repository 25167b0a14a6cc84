//! The work of `madpkg fmt`.

use crate::error::Error;
use crate::files::Files;
use crate::host::Host;
use crate::message::Message;
use crate::root::surrounding;
use anyhow::{Context, Result, bail};
use madpkg_compiler::formatting::{Edit, apply, format, rewrite};
use madpkg_compiler::sources::{FileId, Sources};
use madpkg_package::contents::MANIFEST;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file that formatting changes.
pub struct Change {
    /// In the file's own encoding.
    pub bytes: Vec<u8>,
    /// The first line that changes, from 1.
    pub line: usize,
    /// That line as it is, and as it would be.
    pub old: String,
    pub new: String,
}

/// The edits that format a text, which count in its decoded form. `name` is for messages.
pub(crate) fn edits(name: &str, bytes: &[u8]) -> Result<(Arc<Sources>, FileId, Vec<Edit>), Error> {
    let mut sources = Sources::default();
    let file = sources.add(name, bytes);
    match format(&sources, file) {
        Ok(edits) => Ok((Arc::new(sources), file, edits)),
        Err(errors) => Err(Error::of(Message::all(&Arc::new(sources), errors))),
    }
}

/// What formatting makes of the content of a file, unless that is formatted.
pub fn change(name: &str, bytes: &[u8]) -> Result<Option<Change>> {
    let (sources, file, edits) = edits(name, bytes)?;
    let old = sources.text(file);
    if edits.is_empty() {
        return Ok(None);
    }
    let bytes = rewrite(bytes, &edits).with_context(|| {
        format!("{name} cannot be written in its encoding without loss; save it as UTF-8")
    })?;
    let new = apply(old, &edits);
    let same = old.split_inclusive('\n').zip(new.split_inclusive('\n'));
    let same = same.take_while(|(old, new)| old == new).count();
    let line = |text: &str| text.lines().nth(same).unwrap_or_default().to_owned();
    Ok(Some(Change { bytes, line: same + 1, old: line(old), new: line(&new) }))
}

pub fn read(path: &Path, host: &Host) -> Result<Vec<u8>> {
    host.files.read_limited(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn save(path: &Path, change: &Change, host: &Host) -> Result<()> {
    host.writing(path, || host.files.save(path, &change.bytes))
}

/// The files that are named, and the MAD files below the folders. With no path, those below the
/// package around the current folder.
pub fn files(paths: &[PathBuf], host: &Host) -> Result<Vec<PathBuf>> {
    let files = &*host.files;
    let mut search = Search { files, seen: HashSet::new(), found: Vec::new() };
    if paths.is_empty() {
        let root = surrounding(files)
            .context("there is no mad.toml here or in a folder above; name the files to format")?;
        search.folder(Path::new(&files.prefix(&root)))?;
    }
    for path in paths {
        match path.extension() {
            _ if files.is_folder(path) => search.folder(path)?,
            Some(_) if !is_mad(path) && files.exists(path) => {
                bail!("only MAD can be formatted, and {} does not end in `.mad`", path.display())
            }
            _ => search.file(path.clone()),
        }
    }
    Ok(search.found)
}

pub(crate) fn is_mad(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mad"))
}

struct Search<'a> {
    files: &'a dyn Files,
    /// By their real paths.
    seen: HashSet<PathBuf>,
    found: Vec<PathBuf>,
}

impl Search<'_> {
    fn file(&mut self, path: PathBuf) {
        if self.seen.insert(self.files.canonical(&path).unwrap_or_else(|_| path.clone())) {
            self.found.push(path);
        }
    }

    /// Leaves out what is hidden, what a link leads to, and a package's `target/` and `vendor/`.
    fn folder(&mut self, folder: &Path) -> Result<()> {
        let cannot = || format!("cannot read {}", folder.display());
        let real = self.files.canonical(&Path::new(".").join(folder)).with_context(cannot)?;
        let mut names = self.files.list(&real).with_context(cannot)?;
        names.sort();
        let is_package = self.files.is_file(&real.join(MANIFEST));
        for name in names {
            let (path, inner) = (folder.join(&name), real.join(&name));
            if name.as_encoded_bytes().starts_with(b".")
                || is_package && (name == "target" || name == "vendor")
                || self.files.canonical(&inner).ok().as_ref() != Some(&inner)
            {
                continue;
            }
            if self.files.is_folder(&inner) {
                self.folder(&path)?;
            } else if is_mad(&path) && self.files.is_file(&inner) {
                self.file(path);
            }
        }
        Ok(())
    }
}
