//! `madpkg add` and `madpkg remove`. The manifest keeps its comments and its order, and is written
//! only once the new dependencies resolve.

use crate::cli::Access;
use crate::cli::packages::{Add, Remove};
use crate::fetch::Network;
use crate::project::{self, Project};
use crate::resolve::{self, Graph, Mode};
use crate::{console, interrupt};
use anyhow::{Context, Result, anyhow, bail, ensure};
use madpkg_registry::PackageName;
use madpkg_registry::atomic::{Durability, SHARED};
use madpkg_registry::contents::MANIFEST;
use madpkg_registry::manifest::{Manifest, Strictness};
use semver::VersionReq;
use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

/// `name` or `name@version`.
pub(super) fn split_version(text: &str) -> Result<(PackageName, Option<&str>)> {
    let (name, version) =
        text.split_once('@').map_or((text, None), |(name, version)| (name, Some(version)));
    let hint = match madpkg_stdlib::offering(name) {
        Some(package) => format!("; that module is in the package `{}`", package.name),
        None if text.contains('/') => {
            "; a folder is added with `--path`, a URL with `--git`".into()
        }
        None => String::new(),
    };
    Ok((name.parse().map_err(|cause| anyhow!("{cause}{hint}"))?, version))
}

fn section(document: &mut DocumentMut, is_dev: bool) -> Result<&mut dyn TableLike> {
    let name = if is_dev { "dev-dependencies" } else { "dependencies" };
    document
        .entry(name)
        .or_insert_with(toml_edit::table)
        .as_table_like_mut()
        .with_context(|| format!("`{name}` is not a table"))
}

pub(super) fn add(arguments: &Add, access: Access) -> Result<()> {
    let project = Project::open(None)?;
    let network = Network::new(access, Some(project.manifest()))?;
    if let Some(name) = &arguments.registry {
        ensure!(
            !name.contains("://"),
            "a dependency names its registry; put this URL under `[registries]` in {MANIFEST}"
        );
        network.home.choose_registry(Some(name), Some(project.manifest()))?;
    }
    let mut wanted =
        arguments.packages.iter().map(|text| split_version(text)).collect::<Result<Vec<_>>>()?;
    let mut source: Vec<_> = [
        ("registry", &arguments.registry),
        ("git", &arguments.git),
        ("branch", &arguments.branch),
        ("tag", &arguments.tag),
        ("rev", &arguments.rev),
    ]
    .into_iter()
    .filter_map(|(key, value)| Some((key, value.clone()?)))
    .collect();
    if let Some(path) = &arguments.path {
        let folder = Project::open_quietly(Some(path))?.0;
        wanted.extend(wanted.is_empty().then(|| (folder.manifest().name.clone(), None)));
        source.push(("path", project::relative(&project.root, &folder.root)));
    }
    let mut document: DocumentMut = project.manifest().text.parse()?;
    let mut to_pin = Vec::new();
    for (name, version) in &wanted {
        if let Some(version) = version {
            VersionReq::parse(version)
                .with_context(|| format!("`{version}` is not a version requirement"))?;
        }
        let table = section(&mut document, arguments.dev)?;
        let is_new_source = !source.is_empty() || !table.contains_key(name.as_str());
        let takes_latest = version.is_none()
            && is_new_source
            && arguments.path.is_none()
            && arguments.git.is_none();
        to_pin.extend(takes_latest.then_some(name));
        set(table, name, version.or(takes_latest.then_some("*")), is_new_source.then_some(&source));
    }
    if !to_pin.is_empty() {
        // The requirement must still be met once a patch is taken away.
        let mut unpatched = document.clone();
        let (_, first) = match (unpatched.remove("patch"), attempt(&project, &unpatched, &network))
        {
            (Some(_), Err(_)) => attempt(&project, &document, &network)?,
            (_, result) => result?,
        };
        for name in to_pin {
            let version = first.packages[name].version.to_string();
            set(section(&mut document, arguments.dev)?, name, Some(&version), None);
        }
    }
    let graph = commit(&project, &document, &network)?;
    for (name, _) in &wanted {
        let modules = super::remote::module_names(graph.packages[name].contents());
        console::status(
            "Added",
            format!(
                "{name} {} to {MANIFEST}, with {}",
                graph.packages[name].version,
                if modules.is_empty() { "no modules".into() } else { modules.join(", ") }
            ),
        );
    }
    Ok(())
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

pub(super) fn remove(arguments: &Remove, access: Access) -> Result<()> {
    let project = Project::open(None)?;
    let mut document: DocumentMut = project.manifest().text.parse()?;
    for name in &arguments.packages {
        if section(&mut document, arguments.dev)?.remove(name.as_str()).is_none() {
            let is_elsewhere = section(&mut document, !arguments.dev)?.contains_key(name.as_str());
            ensure!(
                !is_elsewhere,
                "`{name}` is in the other table; try {} `--dev`",
                if arguments.dev { "without" } else { "with" }
            );
            bail!("`{name}` is not a dependency");
        }
    }
    commit(&project, &document, &Network::new(access, Some(project.manifest()))?)?;
    arguments
        .packages
        .iter()
        .for_each(|name| console::status("Removed", format!("{name} from {MANIFEST}")));
    Ok(())
}

fn attempt(
    project: &Project,
    document: &DocumentMut,
    network: &Network,
) -> Result<(Project, Graph)> {
    let mut edited = project.clone();
    edited.contents.manifest = Manifest::read(
        &format!("{}{MANIFEST}", project.prefix),
        document.to_string().as_bytes(),
        Strictness::Own,
    )
    .0?;
    let graph = resolve::resolve(&edited, network, Mode::Keep)?;
    Ok((edited, graph))
}

fn commit(project: &Project, document: &DocumentMut, network: &Network) -> Result<Graph> {
    let (edited, graph) = attempt(project, document, network)?;
    graph.check_locked(network)?;
    let had_crlf = project.contents.files[MANIFEST].windows(2).any(|pair| pair == b"\r\n");
    let text =
        if had_crlf { document.to_string().replace('\n', "\r\n") } else { document.to_string() };
    let _delay = interrupt::delay();
    interrupt::write_with(
        &project.root.join(MANIFEST),
        text.as_bytes(),
        SHARED,
        Durability::Synced,
    )?;
    graph.save(&edited, network)?;
    Ok(graph)
}
