//! `madpkg add` and `madpkg remove`. The manifest keeps its comments and its order, and is written
//! only once the new dependencies resolve.

use super::request::split_version;
use crate::fetch::Network;
use crate::fetch::git::Repositories;
use crate::files::relative;
use crate::host::Host;
use crate::resolve::{self, Graph, Mode, Turn};
use crate::root::Root;
use crate::workspace::Choice;
use anyhow::{Context, Result, bail, ensure};
use madpkg_package::PackageName;
use madpkg_package::address::Address;
use madpkg_package::contents::MANIFEST;
use madpkg_package::manifest::Reference;
use madpkg_package::{index, plain};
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

/// The chosen package, as it is once no other command is changing it.
fn open_to_change(member: &Choice, host: &Host) -> Result<(Root, Network, Turn)> {
    let root = member.open_one(None, host)?;
    let network = Network::new(host, Some(root.manifest()))?;
    let turn = Turn::take(&root.top, &network)?;
    Ok((Root::open_quietly(Some(&root.folder), &*host.files)?, network, turn))
}

/// The keys of a dependency that say where it is, with their values.
type SourceKeys = Vec<(&'static str, String)>;

impl Addition<'_> {
    /// A path is given from the current folder, and written from the package's.
    fn source(&self, root: &Root, host: &Host) -> Result<SourceKeys> {
        let from_root = |folder: &Path| match relative(&root.folder, folder) {
            way if way.is_empty() => ".".to_owned(),
            way => way,
        };
        let local =
            self.repository()?.filter(Address::is_relative).and_then(|own| own.local_path());
        let git = local.map(|folder| from_root(&folder));
        let folder = self.path.map(|path| Root::open_quietly(Some(path), &*host.files));
        let path = folder.transpose()?.map(|package| from_root(&package.folder));
        let keys = [
            ("registry", self.registry),
            ("git", git.as_deref().or(self.git)),
            ("branch", self.branch),
            ("tag", self.tag),
            ("rev", self.rev),
            ("path", path.as_deref()),
        ];
        Ok(keys.into_iter().filter_map(|(key, value)| Some((key, value?.to_owned()))).collect())
    }

    fn repository(&self) -> Result<Option<Address>> {
        let address = self.git.map(|url| Address::git(url, Some(Path::new("."))));
        address.transpose().map_err(anyhow::Error::msg)
    }

    /// The name of the package in the folder or the repository.
    fn implied_name(&self, network: &Network) -> Result<PackageName> {
        let Some(address) = self.repository()? else {
            let folder = Some(self.path.context("name a package")?);
            return Ok(Root::open_quietly(folder, &*network.host.files)?.contents.manifest.name);
        };
        let reference = match (self.branch, self.tag, self.rev) {
            (Some(branch), ..) => Reference::Branch(branch.into()),
            (_, Some(tag), _) => Reference::Tag(tag.into()),
            (.., Some(rev)) => Reference::Rev(rev.into()),
            _ => Reference::Head,
        };
        let mut repositories = Repositories::new(network);
        let commit = repositories.at(&address).commit(&reference)?;
        let packages = repositories.packages(&address, &commit)?;
        packages.with_context(|| format!("{address} has no commit {commit}"))?.obvious_name()
    }
}

/// A requirement that lets the newest version be chosen. `*` matches no pre-release, so one is named
/// if there is nothing else.
fn any_version(name: &PackageName, registry: Option<&Address>, network: &Network) -> String {
    let entries = registry.and_then(|address| network.registry(address).index(name).ok());
    let best = entries.as_deref().and_then(index::best);
    let pre_release = best.filter(|entry| !entry.version.pre.is_empty());
    pre_release.map_or("*".into(), |entry| plain(&entry.version).to_string())
}

pub fn add(addition: &Addition<'_>, member: &Choice, host: &Host) -> Result<Vec<Added>> {
    let (root, network, _turn) = open_to_change(member, host)?;
    ensure!(
        addition.registry.is_none_or(|name| !name.contains("://")),
        "a dependency names its registry; put this URL under `[registries]` in {MANIFEST}"
    );
    let named = |name| network.home.choose_registry(Some(name), Some(root.manifest()));
    let registry = addition.registry.map(named).transpose()?;
    let mut wanted =
        addition.packages.iter().map(|text| split_version(text)).collect::<Result<Vec<_>>>()?;
    if wanted.is_empty() {
        wanted.push((addition.implied_name(&network)?, None));
    }
    let source = addition.source(&root, host)?;
    let mut document: DocumentMut = root.manifest().text.parse()?;
    let (mut to_pin, mut for_publishing) = (Vec::new(), Vec::new());
    for (name, version) in &wanted {
        if let Some(version) = version {
            VersionReq::parse(version)
                .with_context(|| format!("`{version}` is not a version requirement"))?;
        }
        let table = section(&mut document, addition.dev)?;
        if source.is_empty()
            && let Some(entry) =
                root.entry_from_workspace(name, *version, table.get(name.as_str()))?
        {
            table.insert(name.as_str(), entry);
            continue;
        }
        let is_new_source = !source.is_empty() || !table.contains_key(name.as_str());
        let is_unpublished = addition.path.is_some() || addition.git.is_some();
        let takes_latest = version.is_none() && is_new_source && !is_unpublished;
        to_pin.extend(takes_latest.then_some(name));
        if is_unpublished && let Some(old) = table.get(name.as_str()) {
            for_publishing.push((name, published_as(old, addition.path.is_some())));
        }
        let latest = takes_latest.then(|| any_version(name, registry.as_ref(), &network));
        set(table, name, version.or(latest.as_deref()), is_new_source.then_some(&source));
    }
    for (name, keys) in for_publishing.into_iter().filter(|(_, keys)| !keys.is_empty()) {
        let mut fuller = document.clone();
        let entry = section(&mut fuller, addition.dev)?.get_mut(name.as_str());
        if let Some(members) = entry.and_then(Item::as_inline_table_mut) {
            keys.into_iter().for_each(|(key, value)| _ = members.get_or_insert(key, value));
        }
        match attempt(&root, &fuller, &network) {
            Ok(_) => document = fuller,
            Err(_) if attempt(&root, &document, &network).is_ok() => {
                host.note(format!(
                    "the old requirement on `{name}` is dropped, as the new source does not meet it"
                ));
            }
            Err(error) => return Err(error),
        }
    }
    if !to_pin.is_empty() {
        // The requirement must still be met once a patch is taken away.
        let edited = root.with_manifest(&document.to_string(), host)?;
        let first = match resolve::resolve(&edited.without_patches(), &network, Mode::Keep) {
            Err(_) if !edited.top_manifest().patches.is_empty() => {
                resolve::resolve(&edited, &network, Mode::Keep)?
            }
            result => result?,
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

/// The keys of an entry that a published package would use in place of a path or a repository.
/// With `git`, a version alone is not for that: it chooses among the tags.
fn published_as(entry: &Item, is_for_path: bool) -> SourceKeys {
    let key = |key| Some((key, entry.get(key)?.as_str()?.to_owned()));
    let registry = key("registry");
    let version = key("version").filter(|_| registry.is_some() || is_for_path);
    version.into_iter().chain(registry).collect()
}

/// Sets the version of an entry, and if a source is given makes that its source.
fn set(
    table: &mut dyn TableLike,
    name: &PackageName,
    version: Option<&str>,
    source: Option<&SourceKeys>,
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

pub fn remove(packages: &[PackageName], is_dev: bool, member: &Choice, host: &Host) -> Result<()> {
    let (root, network, _turn) = open_to_change(member, host)?;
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
    commit(&root, &document, &network)?;
    Ok(())
}

fn attempt(root: &Root, document: &DocumentMut, network: &Network) -> Result<(Root, Graph)> {
    let edited = root.with_manifest(&document.to_string(), &network.host)?;
    let graph = resolve::resolve(&edited, network, Mode::Keep)?;
    Ok((edited, graph))
}

fn commit(root: &Root, document: &DocumentMut, network: &Network) -> Result<Graph> {
    let (edited, graph) = attempt(root, document, network)?;
    graph.check_locked(network)?;
    let had_crlf = root.contents.files[MANIFEST].windows(2).any(|pair| pair == b"\r\n");
    let text =
        if had_crlf { document.to_string().replace('\n', "\r\n") } else { document.to_string() };
    let path = root.folder.join(MANIFEST);
    ensure!(
        network.host.files.read(&path).ok().as_ref() == root.contents.files.get(MANIFEST),
        "{MANIFEST} was edited meanwhile, so nothing was written; run the command again"
    );
    let _hold = network.host.hold();
    network.host.save(&path, &text)?;
    graph.save(&edited, network)?;
    Ok(graph)
}
