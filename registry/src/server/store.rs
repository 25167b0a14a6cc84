//! The registry's folder. All of it but `.private` is what a mirror serves.
//!
//! A version exists once its line is in the index. Its archive is written and synced first, so no
//! crash leaves a line without one. A note in `.private` names the publish in progress, so that an
//! archive left without a line is removed at the next start.

use super::log;
use anyhow::{Context, Result, ensure};
use madpkg_package::PackageName;
use madpkg_package::atomic::{self, Durability::Synced, SHARED};
use madpkg_package::contents::Contents;
use madpkg_package::index::{self, CONFIG, Config, Entry, FORMAT, INDEX_SIZE, Scan};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const PRIVATE: &str = ".private";
const PENDING: &str = ".private/pending.json";

/// Makes the folder a registry if it is not one yet.
pub(super) fn prepare(root: &Path) -> Result<()> {
    let prepare = || -> Result<()> {
        let config = root.join(CONFIG);
        if !config.try_exists()? {
            let text = serde_json::to_vec(&Config { format: FORMAT })?;
            // A server that starts at this moment writes it too, and clears the staged file away.
            let written = atomic::write(&config, &text, SHARED, Synced);
            written.or_else(|cause| if config.exists() { Ok(()) } else { Err(cause) })?;
        }
        check_format(root)?;
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(root.join(PRIVATE))?;
        Ok(atomic::sync_name(&root.join(PRIVATE))?)
    };
    prepare().with_context(|| format!("cannot use {} as a registry", root.display()))
}

fn check_format(root: &Path) -> Result<()> {
    let bytes = if_present(fs::read(root.join(CONFIG)))?.context("it has no config.json")?;
    let Config { format } =
        serde_json::from_slice(&bytes).context("its config.json is not a registry's")?;
    ensure!(format <= FORMAT, "it has format {format}, which needs a newer madpkg");
    Ok(())
}

fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

/// Whether this is a file that was still to be renamed into its place.
pub(super) fn is_staged(path: &str) -> bool {
    path.rsplit('/').next().is_some_and(|name| name.starts_with(".madpkg-"))
}

pub(super) struct Store {
    root: PathBuf,
    /// Held for as long as the server runs.
    _lock: Option<File>,
}

impl Store {
    /// Takes the folder for a server, and clears away what a crash has left in it.
    pub(super) fn open(root: &Path) -> Result<Store> {
        prepare(root)?;
        let lock = File::create(root.join(PRIVATE).join("lock"))?;
        lock.try_lock().with_context(|| format!("another server is using {}", root.display()))?;
        let store = Store { root: root.to_owned(), _lock: Some(lock) };
        if let Err(error) = store.undo_pending() {
            log::tell("warning", format!("cannot undo the publish in {PENDING}: {error:#}"));
        }
        store.clear_staged();
        Ok(store)
    }

    pub(super) fn for_reading(root: &Path) -> Result<Store> {
        check_format(root)
            .with_context(|| format!("cannot use {} as a registry", root.display()))?;
        Ok(Store { root: root.to_owned(), _lock: None })
    }

    /// The version whose publish has begun and not ended.
    pub(super) fn pending(&self) -> Result<Option<Entry>> {
        Ok(self.read(PENDING)?.map(|note| serde_json::from_slice(&note)).transpose()?)
    }

    fn undo_pending(&self) -> Result<()> {
        let pending = self.pending();
        if let Ok(Some(Entry { name, version, .. })) = &pending
            && !self.entries(name)?.iter().any(|entry| entry.is(version))
        {
            if_present(fs::remove_file(self.root.join(index::archive_path(name, version))))?;
        }
        if_present(fs::remove_file(self.root.join(PENDING)))?;
        pending.map(drop)
    }

    fn clear_staged(&self) {
        let below = [PRIVATE, "index", "archives"].into_iter().flat_map(|top| self.files_in(top));
        for file in below.chain(self.list("")).filter(|file| is_staged(file)) {
            if let Err(cause) = fs::remove_file(self.root.join(&file)) {
                log::tell("warning", format!("cannot remove the temporary file {file}: {cause}"));
            }
        }
    }

    /// The names in a folder, sorted.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.root.join(folder)).into_iter().flatten().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        names
    }

    /// The paths of what is in a folder, with its own folders opened. No layout goes deeper.
    pub(super) fn files_in(&self, top: &str) -> Vec<String> {
        let within = |folder: &str| -> Vec<_> {
            self.list(folder).iter().map(|name| format!("{folder}/{name}")).collect()
        };
        let open =
            |path: String| if self.root.join(&path).is_dir() { within(&path) } else { vec![path] };
        within(top).into_iter().flat_map(open).collect()
    }

    pub(super) fn read(&self, path: &str) -> io::Result<Option<Vec<u8>>> {
        if_present(fs::read(self.root.join(path)))
    }

    pub(super) fn open_file(&self, path: &str) -> io::Result<Option<File>> {
        if_present(File::open(self.root.join(path)))
    }

    pub(super) fn names(&self) -> Vec<PackageName> {
        let name = |file: &String| file.rsplit('/').next()?.parse().ok();
        self.files_in("index").iter().filter_map(name).collect()
    }

    pub(super) fn scan(&self, name: &PackageName) -> Result<Scan> {
        let path = index::index_path(name);
        let bytes = self.read(&path).with_context(|| format!("cannot read {path}"))?;
        Ok(index::scan(name, &bytes.unwrap_or_default()))
    }

    /// The versions whose lines are sound.
    pub(super) fn entries(&self, name: &PackageName) -> Result<Vec<Entry>> {
        Ok(self.scan(name)?.entries)
    }

    /// Whether anything was ever published under this name, even if its lines are damaged or lost.
    pub(super) fn knows(&self, name: &PackageName) -> bool {
        self.root.join(index::index_path(name)).exists()
            || self.list(&format!("archives/{name}")).iter().any(|file| !is_staged(file))
    }

    pub(super) fn archive(&self, entry: &Entry) -> io::Result<Option<Vec<u8>>> {
        self.read(&index::archive_path(&entry.name, &entry.version))
    }

    pub(super) fn contents(&self, entry: &Entry) -> Result<Contents> {
        let read =
            || madpkg_package::archive::unpack(&self.archive(entry)?.context("it is missing")?);
        read().with_context(|| index::archive_path(&entry.name, &entry.version))
    }

    /// Whether the index has room for another version.
    pub(super) fn has_room(&self, entry: &Entry) -> Result<bool> {
        let size = self.read(&index::index_path(&entry.name))?.map_or(0, |index| index.len());
        Ok(size + serde_json::to_vec(entry)?.len() < INDEX_SIZE - (1 << 20))
    }

    /// The caller keeps other writers out.
    pub(super) fn add(&self, entry: &Entry, archive: &[u8]) -> Result<()> {
        let write =
            |path: &str, bytes: &[u8]| atomic::write(&self.root.join(path), bytes, SHARED, Synced);
        let (line, index_path) = (serde_json::to_vec(entry)?, index::index_path(&entry.name));
        let mut text = self.read(&index_path)?.unwrap_or_default();
        // A last line that is cut short must not spoil this one.
        text.extend(text.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
        text.extend(line.iter().chain(b"\n"));
        if self.archive(entry)?.is_some_and(|old| old == archive) {
            // Only its line was lost, and a failure now must not take the archive away.
            return Ok(write(&index_path, &text)?);
        }
        write(PENDING, &line)?;
        let written = write(&index::archive_path(&entry.name, &entry.version), archive)
            .and_then(|()| write(&index_path, &text));
        self.undo_pending()?;
        Ok(written?)
    }

    /// Rewrites one line and keeps the others as they are.
    pub(super) fn replace(&self, entry: &Entry) -> Result<()> {
        let (path, mut text) = (index::index_path(&entry.name), Vec::new());
        for line in self.read(&path)?.unwrap_or_default().split_inclusive(|&byte| byte == b'\n') {
            match index::scan(&entry.name, line).entries.iter().any(|old| old.is(&entry.version)) {
                true => text.extend(serde_json::to_vec(entry)?.into_iter().chain([b'\n'])),
                false => text.extend(line),
            }
        }
        Ok(atomic::write(&self.root.join(path), &text, SHARED, Synced)?)
    }
}
