//! The files of a new package, and its place in a workspace.

use crate::fetch::Network;
use crate::host::Host;
use crate::resolve::Turn;
use crate::root::OnDisk;
use crate::workspace::{Workspace, is_listed};
use anyhow::{Context, Result, anyhow, bail, ensure};
use glob::Pattern;
use madpkg_compiler::sources::decode;
use madpkg_package::PackageName;
use madpkg_package::contents::MANIFEST;
use madpkg_package::manifest::workspace::{self, way};
use std::path::{Component, Path, PathBuf};
use toml_edit::{Array, DocumentMut, Value};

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
    let joining = Joining::of(folder, &name, host)?;
    let shared =
        joining.as_ref().map_or(&[][..], |joining| &joining.workspace.declared.shared_keys);
    let manifest = manifest(&name, shared);
    let has_sources =
        std::fs::read_dir(folder.join("src")).is_ok_and(|mut entries| entries.next().is_some());
    let files = [
        ("src/main.mad", (!has_sources).then_some(MAIN)),
        // A member's `target/` is at the root of the workspace.
        (".gitignore", joining.is_none().then_some("/target/\n")),
        (MANIFEST, Some(&manifest)),
    ];
    let _hold = host.hold();
    for (path, text) in files {
        if let Some(text) = text.filter(|_| !folder.join(path).exists()) {
            host.write(&folder.join(path), text)?;
        }
    }
    joining.map(|joining| joining.enrol(host)).transpose()?;
    Ok(name)
}

/// It inherits all that its workspace shares.
fn manifest(name: &PackageName, shared: &[&str]) -> String {
    let format = if shared.is_empty() { 1 } else { 2 };
    let version = if shared.contains(&"version") { "" } else { "version = \"0.1.0\"\n" };
    let inherited: String = shared.iter().map(|key| format!("{key}.workspace = true\n")).collect();
    format!(
        "format = {format}\n\n[package]\nname = \"{name}\"\n{version}{inherited}\n[dependencies]\n"
    )
}

/// A new package's place in the workspace around it.
struct Joining {
    workspace: Workspace,
    /// From the root.
    path: String,
}

impl Joining {
    fn of(folder: &Path, name: &PackageName, host: &Host) -> Result<Option<Joining>> {
        let (files, folder) = (&*host.files, real_path(folder)?);
        let Some(mut found) = workspace::find(&folder, &mut OnDisk(files))? else {
            return Ok(None);
        };
        // `members` may name the folder already, and others that are still to be made.
        let (root, members) = (found.folder.clone(), found.workspace.members.clone());
        found.workspace.members.retain(|own| {
            own.is_glob() || files.exists(&root.join(own.pattern.as_str()).join(MANIFEST))
        });
        let mut workspace = Workspace::open(found, files)?;
        workspace.declared.members = members;
        if let Some(other) = workspace.members.iter().find(|other| other.manifest().name == *name) {
            bail!(
                "{}{MANIFEST} names a member `{name}` already; give another with `--name`",
                other.prefix
            );
        }
        Ok(Some(Joining { path: way(&root, &folder), workspace }))
    }

    /// Adds it to `members`, unless that finds it anyway.
    fn enrol(&self, host: &Host) -> Result<()> {
        let Joining { workspace, path } = self;
        if !is_listed(&workspace.declared, path) {
            let _turn = Turn::take(&workspace.folder, &Network::new(host, None)?)?;
            let file = workspace.folder.join(MANIFEST);
            let bytes = host.files.read_limited(&file)?;
            let mut document: DocumentMut = decode(&bytes).text.parse()?;
            let members =
                document["workspace"]["members"].or_insert(toml_edit::value(Array::new()));
            append(
                members.as_array_mut().context("`members` is not a list")?,
                &Pattern::escape(path),
            );
            let had_crlf = bytes.windows(2).any(|pair| pair == b"\r\n");
            host.save(
                &file,
                &document.to_string().replace('\n', if had_crlf { "\r\n" } else { "\n" }),
            )?;
        }
        host.status("Joining", format!("the workspace {}{MANIFEST}", workspace.prefix));
        Ok(())
    }
}

/// In a list with an entry on each line, the new one gets a line too, below any comment at the end.
fn append(list: &mut Array, text: &str) {
    let lead = list.iter().last().and_then(|last| last.decor().prefix()?.as_str());
    let Some((_, indent)) = lead.and_then(|lead| lead.rsplit_once('\n')) else {
        return list.push(text);
    };
    let (indent, mut end) = (indent.to_owned(), String::new());
    if let Some(last) = list.iter_mut().last() {
        end += last.decor().suffix().and_then(|suffix| suffix.as_str()).unwrap_or("");
        last.decor_mut().set_suffix("");
    }
    end += list.trailing().as_str().unwrap_or("");
    list.push_formatted(Value::from(text).decorated(format!("{}\n{indent}", end.trim_end()), ""));
    list.set_trailing_comma(true);
    list.set_trailing("\n");
}

/// The canonical path that a folder has or will have.
fn real_path(folder: &Path) -> Result<PathBuf> {
    let mut real = PathBuf::new();
    for part in std::path::absolute(folder)?.components() {
        match part {
            Component::ParentDir => _ = real.pop(),
            part => real.push(part),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    Ok(real)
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
