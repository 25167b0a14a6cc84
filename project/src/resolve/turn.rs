//! One writer at a time for a project's manifests, lock file and `vendor/`.
//!
//! Readers do not wait, as each file is replaced whole. A writer takes its turn, and only then
//! reads what it is going to change.

use crate::fetch::Network;
use madpkg_package::checksum::checksum;
use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

const GLANCE: Duration = Duration::from_millis(10);
/// After this many glances the user is told why nothing happens.
const QUIET_GLANCES: u32 = 50;

/// The system ends it when this is dropped or the process dies.
pub(crate) struct Turn {
    _lock: Option<File>,
}

impl Turn {
    /// `folder` is that of the lock file. The lock is on the folder itself, and so leaves no file
    /// behind. Where a folder cannot be locked, a file in the cache stands in for it.
    pub(crate) fn take(folder: &Path, network: &Network) -> anyhow::Result<Turn> {
        // A package that is only in memory has no other writer.
        if !folder.is_dir() {
            return Ok(Turn { _lock: None });
        }
        let stand_in = || {
            let name = checksum(folder.as_os_str().as_encoded_bytes());
            crate::home::lock_file(&network.home.cache("turns", &name[..24]).ok()?).ok()
        };
        let files = File::open(folder).into_iter();
        for file in files.chain(std::iter::once_with(stand_in).flatten()) {
            for glances in 0.. {
                match file.try_lock() {
                    Ok(()) => return Ok(Turn { _lock: Some(file) }),
                    Err(TryLockError::Error(_)) => break,
                    Err(TryLockError::WouldBlock) => network.host.go_on()?,
                }
                if glances == QUIET_GLANCES {
                    network
                        .host
                        .status("Waiting", "for another madpkg that is changing this package");
                }
                std::thread::sleep(GLANCE);
            }
        }
        Ok(Turn { _lock: None })
    }
}
