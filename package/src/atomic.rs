//! Writing a file so that a reader, a crash or Ctrl-C finds the old content or the new.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Whether the content must also survive a power cut.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    Synced,
    /// For what is checked on use and can be made again.
    Cached,
}

/// Stages the bytes beside the file and renames them into place. An existing file keeps its
/// permissions; a new one gets `mode`, less the umask.
pub fn write(path: &Path, bytes: &[u8], mode: u32, durability: Durability) -> io::Result<()> {
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    let folder = parent(path);
    let new_folders: Vec<_> = folder
        .ancestors()
        .take_while(|folder| !folder.as_os_str().is_empty() && !folder.exists())
        .collect();
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    let mut staged = builder.prefix(".madpkg-").tempfile_in(folder)?;
    staged.write_all(bytes)?;
    if let Some(existing) = existing.filter(|_| mode & 0o077 != 0) {
        staged.as_file().set_permissions(existing.permissions())?;
    }
    if durability == Durability::Synced {
        staged.as_file().sync_all()?;
    }
    staged.persist(path)?;
    if durability == Durability::Synced {
        [&**path].into_iter().chain(new_folders).try_for_each(sync_name)?;
    }
    Ok(())
}

/// Makes the name of a new file or folder survive a power cut.
pub fn sync_name(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(parent(path))?.sync_all() } else { Ok(()) }
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The usual mode for a new file.
pub const SHARED: u32 = 0o666;
/// For a file that only its owner may read.
pub const PRIVATE: u32 = 0o600;
