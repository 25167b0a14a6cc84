//! `vendor/`: copies of the locked git and registry packages, which are used before the cache.

use crate::files::{DISK, Files};
use crate::host::Host;
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::sources::decode;
use madpkg_package::checksum::checksum;
use madpkg_package::contents::{self, Contents};
use madpkg_package::lock::Locked;
use madpkg_package::path::is_safe_path;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;
pub(crate) const LISTING: &str = ".madpkg-vendor.toml";

/// Beside each copy: what it is a copy of.
#[derive(Serialize, Deserialize)]
struct Listing {
    format: u32,
    package: Locked,
    files: BTreeMap<String, String>,
}

/// Of the text, so that a checkout which converts line ends is still a faithful copy.
pub(crate) fn fingerprint(bytes: &[u8]) -> String {
    checksum(decode(bytes).text.as_bytes())
}

fn folder(root: &Path, locked: &Locked) -> PathBuf {
    root.join("vendor").join(locked.name.as_str())
}

/// The copy of exactly this package, if there is one.
pub(crate) fn read(root: &Path, locked: &Locked, files: &dyn Files) -> Result<Option<Contents>> {
    let folder = folder(root, locked);
    let same = |copy: &Locked| {
        (&copy.version, &copy.checksum, &copy.commit)
            == (&locked.version, &locked.checksum, &locked.commit)
    };
    let Some(listing) = files
        .read_toml::<Listing>(&folder.join(LISTING), FORMAT)?
        .filter(|listing| same(&listing.package))
    else {
        return Ok(None);
    };
    let mut copies = contents::Files::new();
    for (path, expected) in listing.files {
        let bytes =
            is_safe_path(&path).then(|| files.read_limited(&folder.join(&path)).ok()).flatten();
        let changed = || {
            format!(
                "vendor/{}/{path} is missing or changed; restore it with `madpkg vendor`, and use `[patch]` for your own changes",
                locked.name
            )
        };
        let bytes = bytes.filter(|bytes| fingerprint(bytes) == expected).with_context(changed)?;
        copies.insert(path, bytes);
    }
    Contents::new(copies).map(Some)
}

/// A file that someone has added to a copy.
fn stranger(folder: &Path) -> Result<Option<PathBuf>> {
    let Ok(Some(listing)) = DISK.read_toml::<Listing>(&folder.join(LISTING), FORMAT) else {
        return Ok(None);
    };
    let known: BTreeSet<_> =
        listing.files.keys().map(|path| folder.join(path)).chain([folder.join(LISTING)]).collect();
    let mut pending = vec![folder.to_owned()];
    while let Some(inner) = pending.pop() {
        for entry in fs::read_dir(inner)? {
            let entry = entry?;
            if entry.file_type()?.is_dir() {
                pending.push(entry.path());
            } else if !known.contains(&entry.path()) {
                return Ok(Some(entry.path()));
            }
        }
    }
    Ok(None)
}

/// Makes `vendor/` hold these copies and no others. Folders that are not our copies stay.
pub(crate) fn write(root: &Path, packages: &[(&Locked, &Contents)], host: &Host) -> Result<()> {
    let _hold = host.hold();
    for (locked, _) in packages {
        let folder = folder(root, locked);
        ensure!(
            !folder.exists() || folder.join(LISTING).exists(),
            "{} exists, and was not made by `madpkg vendor`",
            folder.display()
        );
    }
    let entries = fs::read_dir(root.join("vendor")).into_iter().flatten().flatten();
    let copies: Vec<_> =
        entries.map(|entry| entry.path()).filter(|path| path.join(LISTING).exists()).collect();
    for copy in &copies {
        if let Some(file) = stranger(copy)? {
            bail!(
                "{} is not part of its package, and would be lost; move it, and use `[patch]` for your own changes",
                file.display()
            );
        }
    }
    copies.iter().try_for_each(fs::remove_dir_all)?;
    for &(locked, contents) in packages {
        let files =
            contents.files.iter().map(|(path, bytes)| (path.clone(), fingerprint(bytes))).collect();
        let listing = Listing { format: FORMAT, package: locked.clone(), files };
        host.write(&folder(root, locked).join(LISTING), toml::to_string(&listing)?)?;
        contents
            .files
            .iter()
            .try_for_each(|(path, bytes)| host.write(&folder(root, locked).join(path), bytes))?;
    }
    Ok(())
}
