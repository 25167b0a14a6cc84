//! The files of a new package.

use crate::host::Host;
use anyhow::{Context, Result, anyhow, ensure};
use madpkg_package::PackageName;
use std::path::Path;

const MAIN: &str = "\
module MAIN;
  actions
    Press;
  fluents
    On: simple;
  axioms
    exogenous Press;
    inertial On;
    Press causes On;

query Light;
  0: -On;
  maxstep: On;
  expect length 1;
";

/// Makes a package in a new folder, and returns its name.
pub fn new(folder: &Path, name: Option<PackageName>, host: &Host) -> Result<PackageName> {
    ensure!(
        !folder.exists(),
        "{} exists already; `madpkg init` makes a package in a folder that exists",
        folder.display()
    );
    create(folder, name, host)
}

/// The same in a folder that may exist.
pub fn init(folder: &Path, name: Option<PackageName>, host: &Host) -> Result<PackageName> {
    ensure!(!folder.join("mad.toml").exists(), "{} has a mad.toml already", folder.display());
    create(folder, name, host)
}

/// Files that exist are left as they are.
fn create(folder: &Path, name: Option<PackageName>, host: &Host) -> Result<PackageName> {
    let name = name.map_or_else(|| name_of(folder), Ok)?;
    let manifest = format!(
        "format = 1\n\n[package]\nname = \"{name}\"\nversion = \"0.1.0\"\n\n[dependencies]\n"
    );
    let has_sources =
        std::fs::read_dir(folder.join("src")).is_ok_and(|mut entries| entries.next().is_some());
    let _hold = host.hold();
    for (path, text) in
        [("src/main.mad", MAIN), (".gitignore", "/target/\n"), ("mad.toml", &manifest)]
    {
        if !(folder.join(path).exists() || has_sources && text == MAIN) {
            host.write(&folder.join(path), text)?;
        }
    }
    Ok(name)
}

/// `My Robot` becomes `my-robot`.
fn name_of(folder: &Path) -> Result<PackageName> {
    let folder = folder.canonicalize().or_else(|_| std::path::absolute(folder))?;
    let own = folder
        .file_name()
        .context("name the package with `--name`")?
        .to_string_lossy()
        .to_lowercase();
    let words: Vec<_> = own.split([' ', '_', '.', '-']).filter(|word| !word.is_empty()).collect();
    words.join("-").parse().map_err(|cause| anyhow!("{cause}; give one with `--name`"))
}
