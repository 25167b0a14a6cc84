//! Where sources, manifests and lock files come from.

use crate::error::Error;
use anyhow::{Context, Result};
use madpkg_compiler::limits::FILE_SIZE;
use madpkg_package::atomic::{self, Durability, SHARED};
use madpkg_package::stored;
use serde::de::DeserializeOwned;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// The user's files: sources, manifests, lock files and `vendor/`. The cache of downloads and the
/// settings in the user's home folder are always those on the disk.
pub trait Files: Send + Sync {
    /// What is at a path, if anything, with links followed.
    fn kind(&self, path: &Path) -> Option<FileKind>;

    /// The content of a file.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The names in a folder.
    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>>;

    /// The one absolute path of something that exists. That of `.` is the current folder.
    fn canonical(&self, path: &Path) -> io::Result<PathBuf>;

    /// Stores a `mad.lock` that has been brought up to date. By default it is not stored.
    fn save(&self, _path: &Path, _content: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

/// What is at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A regular file.
    File,
    /// A folder.
    Folder,
    /// A pipe, a device or the like.
    Other,
}

/// The file system.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Files for Disk {
    fn kind(&self, path: &Path) -> Option<FileKind> {
        fs::metadata(path).ok().map(|found| match (found.is_file(), found.is_dir()) {
            (true, _) => FileKind::File,
            (_, true) => FileKind::Folder,
            _ => FileKind::Other,
        })
    }

    /// Reads one byte past the limit on a source file at most, which is enough to refuse it.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect()
    }

    fn canonical(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn save(&self, path: &Path, content: &[u8]) -> io::Result<()> {
        atomic::write(path, content, SHARED, Durability::Synced)
    }
}

/// Texts in memory, on their own or in front of other files, as an editor's unsaved texts are.
/// No lock file is written through them.
#[derive(Clone, Default)]
pub struct Texts {
    /// By their canonical paths.
    texts: BTreeMap<PathBuf, Arc<[u8]>>,
    below: Option<Arc<dyn Files>>,
}

impl Texts {
    /// No files at all. The current folder is `/`.
    pub fn new() -> Texts {
        Texts::default()
    }

    /// Other files, each until a text takes its place.
    pub fn over(files: impl Files + 'static) -> Texts {
        Texts::over_shared(Arc::new(files))
    }

    pub(crate) fn over_shared(files: Arc<dyn Files>) -> Texts {
        Texts { texts: BTreeMap::new(), below: Some(files) }
    }

    /// Adds or replaces a text. Its folders need not exist.
    pub fn insert(&mut self, path: impl AsRef<Path>, text: impl AsRef<[u8]>) {
        self.texts.insert(self.key(path.as_ref()), text.as_ref().into());
    }

    /// Takes a text away, and so uncovers the file below it.
    pub fn remove(&mut self, path: impl AsRef<Path>) {
        self.texts.remove(&self.key(path.as_ref()));
    }

    /// The canonical path, whether or not anything is there.
    fn key(&self, path: &Path) -> PathBuf {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        if let Some(real) = self.below.as_ref().and_then(|below| below.canonical(path).ok()) {
            return real;
        }
        let mut parts = path.components();
        match parts.next_back() {
            Some(Component::Normal(name)) => self.key(parts.as_path()).join(name),
            Some(Component::ParentDir) => {
                let mut folder = self.key(parts.as_path());
                folder.pop();
                folder
            }
            _ => PathBuf::from("/"),
        }
    }

    fn names_in(&self, folder: &Path) -> impl Iterator<Item = OsString> {
        let folder = self.key(folder);
        let first =
            move |path: &PathBuf| Some(path.strip_prefix(&folder).ok()?.iter().next()?.into());
        self.texts.keys().filter_map(first)
    }

    fn below(&self) -> io::Result<&dyn Files> {
        self.below.as_deref().ok_or(io::ErrorKind::NotFound.into())
    }
}

impl Files for Texts {
    fn kind(&self, path: &Path) -> Option<FileKind> {
        if self.texts.contains_key(&self.key(path)) {
            Some(FileKind::File)
        } else if self.names_in(path).next().is_some() {
            Some(FileKind::Folder)
        } else {
            self.below.as_ref()?.kind(path)
        }
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.texts.get(&self.key(path)) {
            Some(text) => Ok(text.to_vec()),
            None => self.below()?.read(path),
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let mut names: BTreeSet<_> = self.names_in(folder).collect();
        match self.below().and_then(|below| below.list(folder)) {
            Ok(others) => names.extend(others),
            Err(cause) if names.is_empty() => return Err(cause),
            Err(_) => {}
        }
        Ok(names.into_iter().collect())
    }

    fn canonical(&self, path: &Path) -> io::Result<PathBuf> {
        self.kind(path).map(|_| self.key(path)).ok_or(io::ErrorKind::NotFound.into())
    }
}

impl dyn Files + '_ {
    pub(crate) fn exists(&self, path: &Path) -> bool {
        self.kind(path).is_some()
    }

    pub(crate) fn is_file(&self, path: &Path) -> bool {
        self.kind(path) == Some(FileKind::File)
    }

    pub(crate) fn is_folder(&self, path: &Path) -> bool {
        self.kind(path) == Some(FileKind::Folder)
    }

    /// A file that is within the limit on a source file.
    pub(crate) fn read_limited(&self, path: &Path) -> Result<Vec<u8>> {
        let bytes = self.read(path)?;
        if bytes.len() > FILE_SIZE {
            let text = format!("{} is larger than {} MB", path.display(), FILE_SIZE >> 20);
            return Err(Error::limit(text).into());
        }
        Ok(bytes)
    }

    pub(crate) fn read_if_present(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let read =
            || self.read_limited(path).with_context(|| format!("cannot read {}", path.display()));
        self.exists(path).then(read).transpose()
    }

    /// A TOML file of ours, if it is there.
    pub(crate) fn read_toml<T: DeserializeOwned>(
        &self,
        path: &Path,
        newest: u32,
    ) -> Result<Option<T>> {
        self.read_if_present(path)?.map(|bytes| stored::parse(path, &bytes, newest)).transpose()
    }

    /// A canonical folder as seen from the current one, ready to go before a file's name.
    pub(crate) fn prefix(&self, folder: &Path) -> String {
        match self.canonical(Path::new(".")).map(|here| relative(&here, folder)) {
            Ok(way) if way.is_empty() => way,
            Ok(way) if way.len() < folder.as_os_str().len() => way + "/",
            _ => format!("{}/", folder.display()),
        }
    }
}

/// For what is on the disk whichever files the host has.
pub(crate) const DISK: &dyn Files = &Disk;

/// Whether a write failed because the place may only be read.
pub(crate) fn is_read_only(error: &anyhow::Error) -> bool {
    use io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
    error
        .downcast_ref::<io::Error>()
        .is_some_and(|cause| matches!(cause.kind(), PermissionDenied | ReadOnlyFilesystem))
}

/// The way from one absolute path to another, with `/` between its parts.
pub(crate) fn relative(from: &Path, to: &Path) -> String {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let parts: Vec<_> = up
        .chain(to.components().skip(shared))
        .map(|part| part.as_os_str().to_string_lossy())
        .collect();
    parts.join("/")
}
