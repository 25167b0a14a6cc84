//! Updating, fetching and vendoring the dependencies of a package, and what they declare.

use crate::fetch::Network;
use crate::home::Home;
use crate::host::Host;
use crate::load::Project;
use crate::resolve::{self, Graph, Mode, Turn};
use crate::root::Root;
use crate::vendor;
use anyhow::{Context, Result};
use madpkg_compiler::outline::Outline;
use madpkg_package::PackageName;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn resolved(root: &Root, mode: Mode<'_>, host: &Host) -> Result<(Network, Graph)> {
    let network = Network::new(host, Some(root.manifest()))?;
    let graph = resolve::settle(root, &network, mode)?;
    Ok((network, graph))
}

/// The packages in use, with `mad.lock` brought up to date.
pub fn graph(root: &Root, host: &Host) -> Result<Graph> {
    Ok(resolved(root, Mode::Keep, host)?.1)
}

/// Chooses these packages anew, or all if there are none. Says whether that changed anything.
pub fn update(root: &Root, packages: &[PackageName], host: &Host) -> Result<bool> {
    Ok(!resolved(root, Mode::Update(packages), host)?.1.changes().is_empty())
}

/// Changes `mad.lock` only as far as the manifests force. Says whether that changed anything.
pub fn follow_manifests(root: &Root, host: &Host) -> Result<bool> {
    Ok(!graph(root, host)?.changes().is_empty())
}

/// Brings the dependencies into the cache, and returns their number.
pub fn fetch(root: &Root, host: &Host) -> Result<usize> {
    let (network, graph) = resolved(root, Mode::KeepFromSources, host)?;
    // The packages are here, which is what was asked. News of yanks is worth no failure.
    if let Some(error) = (!host.offline).then(|| graph.refresh(&network).err()).flatten() {
        host.warn(format!("cannot check for yanked versions: {error}"));
    }
    Ok(graph.packages.len() - graph.members.len())
}

/// Copies the downloaded dependencies into `vendor/`, and returns their number.
pub fn vendor(root: &Root, host: &Host) -> Result<usize> {
    let network = Network::new(host, Some(root.manifest()))?;
    let _turn = Turn::take(&root.top, &network)?;
    let root = &Root::open_quietly(Some(&root.folder), &*host.files)?;
    // Copies that are sound serve when their sources are gone.
    let graph = resolve::resolve(root, &network, Mode::Keep)
        .or_else(|_| resolve::resolve(root, &network, Mode::KeepFromSources))?;
    graph.save(root, &network)?;
    let downloaded = graph
        .lock
        .packages
        .iter()
        .filter(|locked| locked.checksum.is_some() || locked.commit.is_some());
    let copies: Vec<_> =
        downloaded.map(|locked| (locked, graph.packages[&locked.name].contents())).collect();
    vendor::write(&root.top, &copies, host)?;
    Ok(copies.len())
}

/// What each package that the sources need declares.
pub fn outlines(root: &Root, graph: &Graph, host: &Host) -> Result<BTreeMap<PackageName, Outline>> {
    let project = Project::of_package(root, graph, &[], false);
    project.ensure_sound()?;
    host.tell(crate::Event::Messages(&project.messages()));
    let modules = project.modules().context("a package is written in MAD")?;
    let outline = |unit| modules.program.outline(unit, &project.sources);
    Ok(modules.packages.iter().map(|(name, unit)| (name.clone(), outline(*unit))).collect())
}

/// The folder of the cache that all packages share.
pub fn cache(host: &Host) -> Result<PathBuf> {
    Home::open(host)?.cache_root()
}

/// Removes the cache or a `target/`, and says whether it was there.
pub fn clean(folder: &Path) -> Result<bool> {
    let exists = folder.exists();
    if exists {
        std::fs::remove_dir_all(folder)
            .with_context(|| format!("cannot remove {}", folder.display()))?;
    }
    Ok(exists)
}
