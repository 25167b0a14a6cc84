//! From a manifest and a lock file to the packages that a project uses, with their files.

mod catalog;
mod choose;
mod conflict;
mod git;
mod locked;
mod members;
mod origin;
mod turn;
mod versions;

pub(crate) use members::{for_sources, for_tests};
pub use origin::Origin;
pub(crate) use turn::Turn;

use crate::fetch::{Network, in_parallel};
use crate::files::{Files, is_read_only};
use crate::root::Root;
use anyhow::{Context, Result, bail, ensure};
use catalog::{Catalog, Release};
use madpkg_package::PackageName;
use madpkg_package::contents::{Contents, MANIFEST};
use madpkg_package::lock::{LOCK, Lock, Locked};
use semver::Version;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub struct Package {
    pub version: Version,
    pub origin: Origin,
    /// For a member, dev-dependencies too.
    pub dependencies: Vec<PackageName>,
    /// What goes before a file's path in messages.
    pub prefix: String,
    release: Arc<Release>,
    /// As the lock file has it.
    source: String,
}

impl Package {
    pub fn contents(&self) -> &Contents {
        &self.release.contents
    }
}

pub struct Graph {
    pub root: PackageName,
    /// The root, and the other members of its workspace.
    pub members: BTreeSet<PackageName>,
    pub packages: BTreeMap<PackageName, Package>,
    pub lock: Lock,
    /// What was on disk.
    old_lock: Option<Lock>,
}

/// How far the lock file binds.
#[derive(Clone, Copy)]
pub(crate) enum Mode<'a> {
    Keep,
    /// The same, but without `vendor/`.
    KeepFromSources,
    /// As `Keep`, for a release of the past: a yanked version will do if no other does.
    Recall,
    /// These packages, or all if there are none, are chosen anew.
    Update(&'a [PackageName]),
}

/// Resolves, downloads, and brings `mad.lock` up to date.
pub(crate) fn prepare(root: &Root, network: &Network) -> Result<Graph> {
    settle(root, network, Mode::Keep)
}

/// The same in any mode. If another command changes the project meanwhile, the lock file is brought
/// up to date with what that has left, and nothing of its work is undone.
pub(crate) fn settle(root: &Root, network: &Network, mode: Mode<'_>) -> Result<Graph> {
    let graph = resolve(root, network, mode)?;
    if graph.old_lock.as_ref() == Some(&graph.lock) {
        return Ok(graph);
    }
    let (_turn, files) = (Turn::take(&root.top, network)?, &*network.host.files);
    if graph.is_current(root, files)? {
        return graph.save(root, network).map(|()| graph);
    }
    let fresh = Root::open_quietly(Some(&root.folder), files)?;
    let latest = resolve(&fresh, network, mode)?;
    latest.save(&fresh, network)?;
    let texts =
        |own: &Root| own.members().map(|own| own.manifest().text.clone()).collect::<Vec<_>>();
    match texts(&fresh) == texts(root) {
        true => Ok(latest),
        false => Ok(graph),
    }
}

pub(crate) fn resolve(root: &Root, network: &Network, mode: Mode<'_>) -> Result<Graph> {
    let old_lock = read_lock(root, &*network.host.files)?;
    let mut kept = old_lock.clone().unwrap_or(Lock::new(Vec::new()));
    let mut updated = &[][..];
    if let Mode::Update(names) = mode {
        // Packages that share a commit move together.
        let commits: Vec<_> = names
            .iter()
            .filter_map(|name| kept.get(name))
            .filter(|old| old.commit.is_some())
            .cloned()
            .collect();
        let shares_commit = |old: &Locked| {
            commits.iter().any(|own| (&own.source, &own.commit) == (&old.source, &old.commit))
        };
        kept.packages
            .retain(|old| !names.is_empty() && !names.contains(&old.name) && !shares_commit(old));
        updated = names;
    }
    let mut catalog = Catalog::new(root, network, kept)?;
    catalog.uses_vendor = !matches!(mode, Mode::KeepFromSources);
    catalog.takes_yanked = matches!(mode, Mode::Recall);
    let (chosen, wants) = choose::choose(&mut catalog, updated)?;
    catalog.download(&chosen)?;

    let mut packages = BTreeMap::new();
    // Several ways may lead to the same files in a repository. The lock file records one.
    let mut chosen: Vec<_> = chosen.into_iter().collect();
    let is_as_locked =
        |id: &origin::Id| catalog.locked(id).is_some_and(|old| catalog.is_source(old, &id.origin));
    chosen.sort_by_cached_key(|(id, _)| (id.name.clone(), id.spot.is_some(), !is_as_locked(id)));
    chosen.dedup_by(|(later, _), (first, _)| later.name == first.name);
    for (id, version) in chosen {
        let release = catalog
            .release(&id, &version)?
            .with_context(|| format!("{} has no package `{}`", id.origin, id.name))?;
        let dependencies: BTreeSet<_> =
            wants[&id][&version].iter().map(|want| want.id.name.clone()).collect();
        let mut declared = release.contents.manifest.dependencies.iter();
        ensure!(
            declared.all(|dependency| dependencies.contains(&dependency.name)),
            "the index of {} does not list all that `{}` depends on",
            id.origin,
            id.name
        );
        let stated = &release.contents.manifest.version;
        if matches!(id.origin, Origin::Git(..))
            && stated.cmp_precedence(&version).is_ne()
            && catalog.locked(&id).is_none_or(|locked| locked.version != version)
        {
            network.host.warn(format!(
                "`{}` is tagged {version}, but its mad.toml says {stated}; the tag counts",
                id.name
            ));
        }
        let version = catalog.version_to_lock(&id, version, release.commit.as_ref());
        let (prefix, source) = (catalog.prefix(&id, &version), catalog.source_to_lock(&id));
        packages.insert(
            id.name,
            Package {
                version,
                origin: id.origin,
                dependencies: dependencies.into_iter().collect(),
                prefix,
                release,
                source,
            },
        );
    }
    let members = root.members().map(|member| member.manifest().name.clone()).collect();
    let graph = Graph {
        root: root.manifest().name.clone(),
        members,
        lock: lock_of(&packages),
        packages,
        old_lock,
    };
    graph.in_order(&graph.packages.keys().cloned().collect::<Vec<_>>())?;
    if let Some(name) = updated.iter().find(|name| !graph.packages.contains_key(name)) {
        bail!("`{name}` is not among the dependencies");
    }
    for patch in
        root.top_manifest().patches.iter().filter(|patch| !graph.packages.contains_key(&patch.name))
    {
        network
            .host
            .warn(format!("nothing depends on `{}`, so its patch has no effect", patch.name));
    }
    if !catalog.takes_yanked {
        graph.warn_of_yanks(network);
    }
    Ok(graph)
}

fn read_lock(root: &Root, files: &dyn Files) -> Result<Option<Lock>> {
    let path = root.top.join(LOCK);
    let read = || files.read_if_present(&path)?.map(|bytes| Lock::parse(&path, &bytes)).transpose();
    read().context(
        "the lock file cannot be used (mend it, or delete it to have the versions chosen anew)",
    )
}

/// Standard packages that only other standard packages need are left out: a later madpkg may
/// build its library differently, and must still satisfy this lock.
fn lock_of(packages: &BTreeMap<PackageName, Package>) -> Lock {
    let is_own = |package: &Package| package.origin != Origin::Standard;
    let named: BTreeSet<_> = packages
        .values()
        .filter(|package| is_own(package))
        .flat_map(|package| &package.dependencies)
        .collect();
    let entry = |(name, package): (&PackageName, &Package)| Locked {
        name: name.clone(),
        version: package.version.clone(),
        source: package.source.clone(),
        checksum: package.release.checksum.clone(),
        commit: package.release.commit.clone(),
        dependencies: if is_own(package) { package.dependencies.clone() } else { Vec::new() },
    };
    Lock::new(
        packages
            .iter()
            .filter(|(name, package)| is_own(package) || named.contains(name))
            .map(entry)
            .collect(),
    )
}

impl Graph {
    fn registry_packages(
        &self,
    ) -> Vec<(&PackageName, &Version, &madpkg_package::address::Address)> {
        let each = self.packages.iter().filter_map(|(name, package)| match &package.origin {
            Origin::Registry(address) => Some((name, &package.version, address)),
            _ => None,
        });
        each.collect()
    }

    fn warn_of_yanks(&self, network: &Network) {
        for (name, version, _) in self
            .registry_packages()
            .into_iter()
            .filter(|(name, version, address)| network.registry(address).was_yanked(name, version))
        {
            network.host.warn(format!(
                "`{name}` {version} is yanked; it stays because it is locked, and `madpkg update {name}` replaces it"
            ));
        }
    }

    /// Asks the registries for news of the locked packages.
    pub(crate) fn refresh(&self, network: &Network) -> Result<()> {
        let unaware: Vec<_> = self
            .registry_packages()
            .into_iter()
            .filter(|(name, version, address)| !network.registry(address).was_yanked(name, version))
            .collect();
        let indexes =
            in_parallel(&unaware, |(name, _, address)| network.registry(address).index(name));
        for ((name, version, _), entries) in unaware.iter().zip(indexes) {
            if entries?.iter().any(|entry| entry.yanked && entry.is(version)) {
                network.host.warn(format!("`{name}` {version} is yanked"));
            }
        }
        Ok(())
    }

    /// Whether the lock file and the manifests in folders are still those that were resolved.
    fn is_current(&self, root: &Root, files: &dyn Files) -> Result<bool> {
        let is_same = |package: &Package| match &package.origin {
            Origin::Path(folder) => {
                files.read(&folder.path.join(MANIFEST)).ok().as_ref()
                    == package.contents().files.get(MANIFEST)
            }
            _ => true,
        };
        Ok(read_lock(root, files)? == self.old_lock && self.packages.values().all(is_same))
    }

    /// Fails under `--locked` if the lock file would change.
    pub(crate) fn check_locked(&self, network: &Network) -> Result<()> {
        let changes = self
            .changes()
            .into_iter()
            .map(|(verb, text)| format!("\n  {} {text}", verb.to_lowercase()));
        let state = if self.old_lock.is_some() { "must change" } else { "is missing" };
        ensure!(
            !network.host.locked || self.old_lock.as_ref() == Some(&self.lock),
            "{LOCK} {state}, and `--locked` forbids writing it{}",
            changes.collect::<String>()
        );
        Ok(())
    }

    /// For whoever has had the [`Turn`] since before the project was read.
    pub(crate) fn save(&self, root: &Root, network: &Network) -> Result<()> {
        self.check_locked(network)?;
        if self.old_lock.as_ref() == Some(&self.lock) {
            return Ok(());
        }
        self.changes().into_iter().for_each(|(verb, text)| network.host.status(verb, text));
        let written = network.host.save(&root.top.join(LOCK), &self.lock.to_text()?);
        match written {
            Err(error) if is_read_only(&error) => network.host.warn(format!("{error:#}")),
            other => other?,
        }
        Ok(())
    }

    pub(crate) fn changes(&self) -> Vec<(&'static str, String)> {
        let release = |locked: &Locked| {
            format!(
                "{}{}",
                locked.version,
                locked.commit.as_ref().map_or(String::new(), |id| format!(" ({})", &id[..8]))
            )
        };
        let old = self.old_lock.iter().flat_map(|lock| &lock.packages);
        let removed = old
            .filter(|old| self.lock.get(&old.name).is_none())
            .map(|old| ("Removing", format!("{} {}", old.name, release(old))));
        let others =
            self.lock.packages.iter().filter(|new| !self.members.contains(&new.name)).filter_map(
                |new| match self.old_lock.as_ref().and_then(|lock| lock.get(&new.name)) {
                    None => Some(("Adding", format!("{} {}", new.name, release(new)))),
                    Some(old) if old.source != new.source => Some((
                        "Updating",
                        format!(
                            "{} {} from {}",
                            new.name,
                            release(new),
                            self.packages[&new.name].origin
                        ),
                    )),
                    Some(old) => (release(old) != release(new)).then(|| {
                        ("Updating", format!("{} {} -> {}", new.name, release(old), release(new)))
                    }),
                },
            );
        others.chain(removed).collect()
    }

    /// The dependencies that a package's sources see.
    pub fn needs(&self, name: &PackageName) -> impl Iterator<Item = &PackageName> {
        self.packages[name]
            .contents()
            .manifest
            .dependencies
            .iter()
            .map(|dependency| &dependency.name)
    }

    /// Some packages and all that they need, each after its dependencies.
    pub(crate) fn in_order<'a>(&'a self, tops: &'a [PackageName]) -> Result<Vec<&'a PackageName>> {
        let (mut order, mut done) = (Vec::new(), BTreeSet::new());
        for top in tops {
            let mut path = if done.contains(top) { Vec::new() } else { vec![top] };
            while let Some(&last) = path.last() {
                match self.needs(last).find(|needed| !done.contains(needed)) {
                    Some(needed) if path.contains(&needed) => {
                        let cycle =
                            path.iter().skip_while(|&&name| name != needed).chain([&needed]);
                        bail!(
                            "the packages depend on each other in a cycle: {}",
                            cycle.map(|name| name.as_str()).collect::<Vec<_>>().join(" -> ")
                        );
                    }
                    Some(needed) => path.push(needed),
                    None => {
                        done.insert(last);
                        order.extend(path.pop());
                    }
                }
            }
        }
        Ok(order)
    }
}
