//! Finds a package among the files of a commit.

use anyhow::{Context, Result, ensure};
use git2::{Oid, Repository, Tree};
use madpkg_compiler::sources::decode;
use madpkg_package::PackageName;
use madpkg_package::archive::{self, FILE_COUNT, UNPACKED_SIZE};
use madpkg_package::contents::{Contents, Files, MANIFEST, is_packaged};
use madpkg_package::manifest::{Manifest, Strictness};
use madpkg_package::path::is_safe_path;
use std::collections::VecDeque;

/// Entries looked at in one commit. A small repository can hold a tree that repeats without end.
const ENTRIES: usize = 500_000;

/// A path, an object, and whether it is a regular file.
type File = (String, Oid, bool);

/// The files of a tree, shallow ones first.
fn files(repository: &Repository, tree: &Tree<'_>) -> Result<Vec<File>> {
    let (mut found, mut pending, mut seen) =
        (Vec::new(), VecDeque::from([(String::new(), tree.id())]), 0);
    while let Some((folder, id)) = pending.pop_front() {
        for entry in &repository.find_tree(id)? {
            seen += 1;
            ensure!(seen <= ENTRIES, "the commit has more than {ENTRIES} files");
            let path = format!("{folder}{}", String::from_utf8_lossy(entry.name_bytes()));
            match entry.kind() {
                Some(git2::ObjectType::Tree) if path.len() < 1_000 => {
                    pending.push_back((path + "/", entry.id()))
                }
                _ => found.push((path, entry.id(), entry.filemode() & 0o170000 == 0o100000)),
            }
        }
    }
    Ok(found)
}

pub(super) fn find_package(
    repository: &Repository,
    tree: &Tree<'_>,
    name: &PackageName,
) -> Result<Option<Contents>> {
    let (all, mut room) = (files(repository, tree)?, UNPACKED_SIZE);
    let mut read = |(path, id, is_regular): &File| -> Result<Vec<u8>> {
        ensure!(*is_regular, "`{path}` is a link or a submodule, not a regular file");
        let size = repository.odb()?.read_header(*id)?.0;
        room = room
            .checked_sub(size)
            .with_context(|| format!("`{name}` is larger than {} MB", UNPACKED_SIZE >> 20))?;
        Ok(repository.find_blob(*id)?.content().to_vec())
    };
    let mut broken = None;
    for file in all.iter().filter(|file| file.2) {
        let Some(folder) = file
            .0
            .strip_suffix(MANIFEST)
            .filter(|folder| folder.is_empty() || folder.ends_with('/'))
        else {
            continue;
        };
        let bytes = read(file)?;
        let manifest = Manifest::read(&file.0, &bytes, Strictness::Dependency).0;
        let table = toml::from_str::<toml::Table>(&decode(&bytes).text);
        let manifest = match table
            .as_ref()
            .map(|table| table.get("package").and_then(|package| package.get("name")?.as_str()))
        {
            Ok(own) if own == Some(name.as_str()) => manifest?,
            Ok(_) => continue,
            Err(_) => {
                broken = broken.or(manifest.err());
                continue;
            }
        };
        let mut files = Files::new();
        for other in &all {
            if let Some(path) = other
                .0
                .strip_prefix(folder)
                .filter(|path| is_packaged(path, &manifest) || matches!(*path, "src" | "tests"))
            {
                ensure!(
                    is_safe_path(path) && files.len() < FILE_COUNT,
                    "`{path}` is not a safe path, or is one file too many"
                );
                files.insert(path.to_owned(), read(other)?);
            }
        }
        archive::check_spellings(&files)?;
        return Ok(Some(Contents { manifest, files }));
    }
    broken.map_or(Ok(None), |report| Err(report.into()))
}
