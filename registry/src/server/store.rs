//! The registry's folder. All of it but `.private` is what a mirror serves.
//!
//! A version exists once its line is in the index. Its archive is written and synced first, so no
//! crash leaves a line without one. A note in `.private` names the publish in progress, so that an
//! archive left without a line is removed at the next start.

use anyhow::{Context, Result, ensure};
use madpkg_package::PackageName;
use madpkg_package::atomic::{self, Durability::Synced, SHARED};
use madpkg_package::contents::Contents;
use madpkg_package::index::{self, CONFIG, Config, Entry, FORMAT, INDEX_SIZE};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const PRIVATE: &str = ".private";
const PENDING: &str = ".private/pending.json";

/// Makes the folder a registry if it is not one yet, and returns its private part.
pub(super) fn prepare(root: &Path) -> Result<PathBuf> {
    let prepare = || {
        match read_if_present(&root.join(CONFIG))? {
            Some(bytes) => {
                let Config { format } = serde_json::from_slice(&bytes)
                    .context("its config.json is not a registry's")?;
                ensure!(format <= FORMAT, "it has format {format}, which needs a newer madpkg");
            }
            None => atomic::write(
                &root.join(CONFIG),
                &serde_json::to_vec(&Config { format: FORMAT })?,
                SHARED,
                Synced,
            )?,
        }
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(root.join(PRIVATE))?;
        atomic::sync_name(&root.join(PRIVATE))?;
        Ok(root.join(PRIVATE))
    };
    prepare().with_context(|| format!("cannot use {} as a registry", root.display()))
}

fn read_if_present(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

pub(super) struct Store {
    root: PathBuf,
    /// Held for as long as the server runs.
    _lock: File,
}

impl Store {
    pub(super) fn open(root: &Path) -> Result<Store> {
        let lock = File::create(prepare(root)?.join("lock"))?;
        lock.try_lock().with_context(|| format!("another server is using {}", root.display()))?;
        let store = Store { root: root.to_owned(), _lock: lock };
        store.undo_pending()?;
        Ok(store)
    }

    fn undo_pending(&self) -> Result<()> {
        let Some(note) = self.read(PENDING)? else { return Ok(()) };
        let Entry { name, version, .. } = serde_json::from_slice(&note)?;
        let [archive, index] = [index::archive_path(&name, &version), index::index_path(&name)]
            .map(|path| self.root.join(path));
        if !self.entries(&name)?.iter().any(|entry| entry.is(&version)) && archive.exists() {
            fs::remove_file(&archive)?;
        }
        for folder in
            [&archive, &index].into_iter().filter_map(|path| fs::read_dir(path.parent()?).ok())
        {
            let mut staged = folder
                .flatten()
                .filter(|file| file.file_name().to_string_lossy().starts_with(".madpkg-"));
            staged.try_for_each(|file| fs::remove_file(file.path()))?;
        }
        Ok(fs::remove_file(self.root.join(PENDING))?)
    }

    pub(super) fn read(&self, path: &str) -> io::Result<Option<Vec<u8>>> {
        read_if_present(&self.root.join(path))
    }

    pub(super) fn names(&self) -> Vec<PackageName> {
        let list = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
        let files = list(self.root.join("index")).flat_map(|shelf| list(shelf.path()));
        files.filter_map(|file| file.file_name().to_str()?.parse().ok()).collect()
    }

    pub(super) fn entries(&self, name: &PackageName) -> Result<Vec<Entry>> {
        index::parse(name, &self.read(&index::index_path(name))?.unwrap_or_default())
    }

    pub(super) fn contents(&self, entry: &Entry) -> Result<Contents> {
        let archive = self.read(&index::archive_path(&entry.name, &entry.version))?;
        madpkg_package::archive::unpack(&archive.context("an archive is missing")?)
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
        write(PENDING, &line)?;
        let written =
            write(&index::archive_path(&entry.name, &entry.version), archive).and_then(|()| {
                write(
                    &index_path,
                    &[&self.read(&index_path)?.unwrap_or_default()[..], &line, b"\n"].concat(),
                )
            });
        self.undo_pending()?;
        Ok(written?)
    }

    /// Rewrites one line and keeps the others as they are.
    pub(super) fn replace(&self, entry: &Entry) -> Result<()> {
        let (path, mut text) = (index::index_path(&entry.name), Vec::new());
        for line in self.read(&path)?.unwrap_or_default().split_inclusive(|&byte| byte == b'\n') {
            match index::parse(&entry.name, line)?.iter().any(|old| old.is(&entry.version)) {
                true => text.extend(serde_json::to_vec(entry)?.into_iter().chain([b'\n'])),
                false => text.extend(line),
            }
        }
        Ok(atomic::write(&self.root.join(path), &text, SHARED, Synced)?)
    }
}
