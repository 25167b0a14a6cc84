//! Holds a registry's folder, or a mirror of one, against what the server would have written.
//! It changes nothing, and a server may be running meanwhile.

use super::accounts::Accounts;
use super::store::{Store, is_staged};
use anyhow::{Context, Result, ensure};
use madpkg_package::checksum::checksum;
use madpkg_package::index::{self, Entry, Home, Scan};
use madpkg_package::{PackageName, archive};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::Path;

#[derive(Default)]
pub struct Verdict {
    pub packages: usize,
    pub versions: usize,
    pub faults: Vec<Fault>,
}

pub struct Fault {
    /// Within the registry's folder.
    pub file: String,
    pub what: String,
}

pub fn verify(root: &Path) -> Result<Verdict> {
    let store = Store::for_reading(root)?;
    // An archive is written before its line. Listed first, it has that line by the time the index
    // is read, unless its publish is still in progress.
    let archives = store.files_in("archives");
    let in_progress = store.pending().ok().flatten();
    let (mut verdict, mut indexes) = (Verdict::default(), BTreeMap::new());
    for file in store.files_in("index").iter().filter(|file| !is_staged(file)) {
        match read_index(&store, file) {
            Ok((name, scan)) => _ = indexes.insert(name, scan),
            Err(error) => verdict.fault(file, error),
        }
    }
    let mut listed = BTreeSet::new();
    for (name, scan) in &indexes {
        let file = index::index_path(name);
        verdict.packages += 1;
        for damage in &scan.damaged {
            verdict.fault(&file, format!("line {} is damaged: {}", damage.line, damage.cause));
        }
        if scan.has_later_lines {
            verdict.fault(&file, "some lines need a newer madpkg, and were not verified");
        }
        for entry in &scan.entries {
            let archive = index::archive_path(name, &entry.version);
            if !listed.insert(archive.clone()) {
                verdict.fault(&file, format!("{} is listed twice", entry.version));
                continue;
            }
            verdict.versions += 1;
            if let Err(error) = check_archive(&store, entry) {
                verdict.fault(&archive, error);
            }
            if let Err(error) = check_dependencies(&store, entry) {
                verdict.fault(&file, error);
            }
        }
    }
    listed.extend(in_progress.map(|entry| index::archive_path(&entry.name, &entry.version)));
    for file in archives.iter().filter(|file| !listed.contains(*file) && !is_staged(file)) {
        match line_of(&store, file) {
            Ok(line) => verdict.fault(file, format!("the index lacks its line, which is {line}")),
            Err(error) => verdict.fault(file, error.context("the index has no line for it")),
        }
    }
    if let Err(error) = check_accounts(root, indexes.keys(), &mut verdict) {
        verdict.fault(Accounts::FILE, error);
    }
    Ok(verdict)
}

impl Verdict {
    fn fault(&mut self, file: &str, what: impl Display) {
        self.faults.push(Fault { file: file.to_owned(), what: format!("{what:#}") });
    }
}

fn read_index(store: &Store, file: &str) -> Result<(PackageName, Scan)> {
    let name = file.rsplit('/').next().and_then(|name| name.parse().ok());
    let name = name.filter(|name| index::index_path(name) == file);
    let name = name.context("no package has its index here")?;
    store.scan(&name).map(|scan| (name, scan))
}

fn read_archive(store: &Store, file: &str) -> Result<Vec<u8>> {
    store.read(file).context("it cannot be read")?.context("it is missing")
}

fn check_archive(store: &Store, entry: &Entry) -> Result<()> {
    let bytes = read_archive(store, &index::archive_path(&entry.name, &entry.version))?;
    let found = checksum(&bytes);
    ensure!(found == entry.checksum, "its checksum is {found}, not {}", entry.checksum);
    let own = Entry::new(&archive::unpack(&bytes)?.manifest, found)?;
    ensure!(
        own.name == entry.name && own.is(&entry.version),
        "it holds `{}` {}",
        own.name,
        own.version
    );
    ensure!(own.dependencies == entry.dependencies, "its index line has other dependencies");
    Ok(())
}

/// A yanked version counts, since lock files still get it.
fn check_dependencies(store: &Store, entry: &Entry) -> Result<()> {
    for needed in entry.dependencies.iter().filter(|needed| needed.source == Home::ThisRegistry) {
        let versions = store.entries(&needed.name).unwrap_or_default();
        ensure!(
            versions.iter().any(|other| needed.version.matches(&other.version)),
            "{} needs `{}` {}, which is not here",
            entry.version,
            needed.name,
            needed.version
        );
    }
    Ok(())
}

/// The index line of an archive that is in its place.
fn line_of(store: &Store, file: &str) -> Result<String> {
    let bytes = read_archive(store, file)?;
    let entry = Entry::new(&archive::unpack(&bytes)?.manifest, checksum(&bytes))?;
    let place = index::archive_path(&entry.name, &entry.version);
    ensure!(place == file, "it belongs at {place}");
    Ok(serde_json::to_string(&entry)?)
}

/// A mirror has none.
fn check_accounts<'a>(
    root: &Path,
    packages: impl Iterator<Item = &'a PackageName>,
    verdict: &mut Verdict,
) -> Result<()> {
    let Some(accounts) = Accounts::for_reading(root)? else { return Ok(()) };
    accounts.check_integrity()?;
    for name in packages {
        if accounts.owners(name)?.is_empty() {
            let what = format!("`{name}` has no owner; `madpkg registry owners` gives it one");
            verdict.fault(Accounts::FILE, what);
        }
    }
    Ok(())
}
