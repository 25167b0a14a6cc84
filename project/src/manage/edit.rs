//! `madpkg add` and `madpkg remove`. The manifest keeps its comments and its order, and is written
//! only once the new dependencies resolve.

use super::request::split_version;
use crate::fetch::Network;
use crate::files::relative;
use crate::host::Host;
use crate::resolve::{self, Graph, Mode};
use crate::root::Root;
use anyhow::{Context, Result, bail, ensure};
use madpkg_package::PackageName;
use madpkg_package::contents::MANIFEST;
use madpkg_package::manifest::{Manifest, Strictness};
use semver::{Version, VersionReq};
use std::path::Path;
use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

/// Dependencies to add, and their source.
pub struct Addition<'a> {
    /// Each is `name` or `name@version`.
    pub packages: &'a [String],
    pub dev: bool,
    pub registry: Option<&'a str>,
    pub git: Option<&'a str>,
    pub branch: Option<&'a str>,
    pub tag: Option<&'a str>,
    pub rev: Option<&'a str>,
    pub path: Option<&'a Path>,
}

/// A dependency that has been added.
pub struct Added {
    pub name: PackageName,
    pub version: Version,
    pub modules: Vec<String>,
}

fn section(document: &mut DocumentMut, is_dev: bool) -> Result<&mut dyn TableLike> {
    let name = if is_dev { "dev-dependencies" } else { "dependencies" };
    document
        .entry(name)
        .or_insert_with(toml_edit::table)
        .as_table_like_mut()
        .with_context(|| format!("`{name}` is not a table"))
}

pub fn add(addition: &Addition<'_>, host: &Host) -> Result<Vec<Added>> {
    let root = Root::open(None, host)?;
    let network = Network::new(host, Some(root.manifest()))?;
    if let Some(name) = addition.registry {
        ensure!(
            !name.contains("://"),
            "a dependency names its registry; put this URL under `[registries]` in {MANIFEST}"
        );
        network.home.choose_registry(Some(name), Some(root.manifest()))?;
    }
    let mut wanted =
        addition.packages.iter().map(|text| split_version(text)).collect::<Result<Vec<_>>>()?;
    let mut source: Vec<_> = [
        ("registry", addition.registry),
        ("git", addition.git),
        ("branch", addition.branch),
        ("tag", addition.tag),
        ("rev", addition.rev),
    ]
    .into_iter()
    .filter_map(|(key, value)| Some((key, value?.to_owned())))
    .collect();
    if let Some(path) = addition.path {
        let folder = Root::open_quietly(Some(path), &*host.files)?;
        wanted.extend(wanted.is_empty().then(|| (folder.manifest().name.clone(), None)));
        source.push(("path", relative(&root.folder, &folder.folder)));
    }
    let mut document: DocumentMut = root.manifest().text.parse()?;
    let mut to_pin = Vec::new();
    for (name, version) in &wanted {
        if let Some(version) = version {
            VersionReq::parse(version)
                .with_context(|| format!("`{version}` is not a version requirement"))?;
        }
        let table = section(&mut document, addition.dev)?;
        let is_new_source = !source.is_empty() || !table.contains_key(name.as_str());
        let takes_latest =
            version.is_none() && is_new_source && addition.path.is_none() && addition.git.is_none();
        to_pin.extend(takes_latest.then_some(name));
        set(table, name, version.or(takes_latest.then_some("*")), is_new_source.then_some(&source));
    }
    if !to_pin.is_empty() {
        // The requirement must still be met once a patch is taken away.
        let mut unpatched = document.clone();
        let (_, first) = match (unpatched.remove("patch"), attempt(&root, &unpatched, &network)) {
            (Some(_), Err(_)) => attempt(&root, &document, &network)?,
            (_, result) => result?,
        };
        for name in to_pin {
            let version = first.packages[name].version.to_string();
            set(section(&mut document, addition.dev)?, name, Some(&version), None);
        }
    }
    let graph = commit(&root, &document, &network)?;
    let added = |(name, _)| {
        let package = &graph.packages[&name];
        Added { name, version: package.version.clone(), modules: package.contents().module_names() }
    };
    Ok(wanted.into_iter().map(added).collect())
}

/// Sets the version of an entry, and if a source is given makes that its source.
fn set(
    table: &mut dyn TableLike,
    name: &PackageName,
    version: Option<&str>,
    source: Option<&Vec<(&str, String)>>,
) {
    let replace = |item: &mut Item, mut value: Value| {
        if let Some(old) = item.as_value() {
            *value.decor_mut() = old.decor().clone();
        }
        *item = Item::Value(value);
    };
    let entry = table.entry(name.as_str()).or_insert(Item::None);
    match (source, version, entry.as_table_like_mut()) {
        (Some(source), ..) if !source.is_empty() => {
            let members = version
                .map(|version| ("version", version))
                .into_iter()
                .chain(source.iter().map(|(key, value)| (*key, value.as_str())));
            replace(entry, InlineTable::from_iter(members).into());
        }
        (_, Some(version), Some(members)) => {
            replace(members.entry("version").or_insert(Item::None), version.into())
        }
        (_, Some(version), None) => replace(entry, version.into()),
        _ => {}
    }
}

pub fn remove(packages: &[PackageName], is_dev: bool, host: &Host) -> Result<()> {
    let root = Root::open(None, host)?;
    let mut document: DocumentMut = root.manifest().text.parse()?;
    for name in packages {
        if section(&mut document, is_dev)?.remove(name.as_str()).is_none() {
            let is_elsewhere = section(&mut document, !is_dev)?.contains_key(name.as_str());
            ensure!(
                !is_elsewhere,
                "`{name}` is in the other table; try {} `--dev`",
                if is_dev { "without" } else { "with" }
            );
            bail!("`{name}` is not a dependency");
        }
    }
    commit(&root, &document, &Network::new(host, Some(root.manifest()))?)?;
    Ok(())
}

fn attempt(root: &Root, document: &DocumentMut, network: &Network) -> Result<(Root, Graph)> {
    let mut edited = root.clone();
    edited.contents.manifest = Manifest::read(
        &format!("{}{MANIFEST}", root.prefix),
        document.to_string().as_bytes(),
        Strictness::Own,
    )
    .0?;
    let graph = resolve::resolve(&edited, network, Mode::Keep)?;
    Ok((edited, graph))
}

fn commit(root: &Root, document: &DocumentMut, network: &Network) -> Result<Graph> {
    let (edited, graph) = attempt(root, document, network)?;
    graph.check_locked(network)?;
    let had_crlf = root.contents.files[MANIFEST].windows(2).any(|pair| pair == b"\r\n");
    let text =
        if had_crlf { document.to_string().replace('\n', "\r\n") } else { document.to_string() };
    let _hold = network.host.hold();
    network.host.save(&root.folder.join(MANIFEST), &text)?;
    graph.save(&edited, network)?;
    Ok(graph)
}
