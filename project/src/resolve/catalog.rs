//! What there is to choose from: the versions of each package, their dependencies and their files.
//! A locked version that is in `vendor/` or in the cache is read without asking its source.

use super::locked::Moves;
use super::members::Given;
use super::origin::{Id, Origin, Spot, Standpoint, Want};
use crate::fetch::git::Repositories;
use crate::fetch::{Network, in_parallel};
use crate::host::Event;
use crate::root::{Root, read_package};
use crate::vendor;
use anyhow::{Context, Result, ensure};
use madpkg_package::address::Address;
use madpkg_package::contents::Contents;
use madpkg_package::index::{self, Entry};
use madpkg_package::lock::Lock;
use madpkg_package::manifest::{Manifest, Reference, Strictness};
use madpkg_package::plain;
use madpkg_package::{PackageName, archive};
use semver::Version;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// One version of a package, with its files.
pub(super) struct Release {
    pub contents: Contents,
    pub checksum: Option<String>,
    pub commit: Option<String>,
    /// Within its repository, if it was read from there.
    pub folder: Option<String>,
}

/// A package, with its version if it can have several.
type Key = (Id, Option<Version>);

pub(super) struct Catalog<'a> {
    pub project: &'a Root,
    pub network: &'a Network,
    /// The entries that are to be kept if they can be.
    pub lock: Lock,
    pub given: Given<'a>,
    pub uses_vendor: bool,
    pub takes_yanked: bool,
    patches: HashMap<PackageName, Want>,
    indexes: HashMap<Id, Vec<Entry>>,
    pub moves: Moves,
    pub repositories: Repositories<'a>,
    /// `None` for a commit that lacks the package.
    pub releases: HashMap<Key, Option<Arc<Release>>>,
}

impl<'a> Catalog<'a> {
    pub(super) fn new(project: &'a Root, network: &'a Network, lock: Lock) -> Result<Self> {
        let (patches, indexes, moves, releases) = Default::default();
        let mut catalog = Catalog {
            project,
            network,
            lock,
            given: Given::new(project, &*network.host.files),
            uses_vendor: true,
            takes_yanked: false,
            patches,
            indexes,
            moves,
            repositories: Repositories::new(network),
            releases,
        };
        let (top, manifest) =
            (Origin::folder(project.top.clone(), &*network.host.files), project.top_manifest());
        let standpoint = catalog.standpoint(&top, manifest, None, &project.top_prefix);
        let patches =
            manifest.patches.iter().map(|patch| Ok((patch.name.clone(), standpoint.want(patch)?)));
        catalog.patches = patches.collect::<Result<_>>()?;
        Ok(catalog)
    }

    fn standpoint<'s>(
        &self,
        origin: &'s Origin,
        manifest: &'s Manifest,
        spot: Option<Spot>,
        prefix: &'s str,
    ) -> Standpoint<'s>
    where
        'a: 's,
    {
        let registries = self.network.home.registries(Some(manifest));
        Standpoint { manifest, origin, spot, registries, prefix, files: &*self.network.host.files }
    }

    /// That of `mad.lock` and `vendor/`.
    pub(super) fn lock_folder(&self) -> &'a Path {
        &self.project.top
    }

    /// The locked version, if it can be had. A standard package is served by any later version
    /// that is compatible with it.
    pub(super) fn preferred(&self, id: &Id) -> Option<Version> {
        let version = &self.locked(id)?.version;
        match id.origin {
            _ if id.spot.is_some() => None,
            Origin::Path(_) => None,
            Origin::Standard => {
                let compatible: semver::VersionReq = format!("^{version}").parse().ok()?;
                compatible
                    .matches(&Contents::standard(id.name.as_str())?.manifest.version)
                    .then(|| version.clone())
            }
            _ => Some(version.clone()),
        }
    }

    fn entries(&mut self, id: &Id, address: &Address) -> Result<&[Entry]> {
        if !self.indexes.contains_key(id) {
            self.indexes.insert(id.clone(), self.network.registry(address).index(&id.name)?);
        }
        Ok(&self.indexes[id])
    }

    fn entry(&mut self, id: &Id, address: &Address, version: &Version) -> Result<Entry> {
        let found = self.entries(id, address)?.iter().find(|entry| entry.is(version)).cloned();
        let entry = found.with_context(|| {
            format!("the locked version {version} of `{}` is gone from {address}", id.name)
        })?;
        let locked = self
            .locked(id)
            .filter(|locked| locked.version == *version)
            .and_then(|locked| locked.checksum.as_ref());
        ensure!(
            locked.is_none_or(|locked| *locked == entry.checksum),
            "the checksum of `{}` {version} in {address} is not the one in mad.lock",
            id.name
        );
        Ok(entry)
    }

    /// Fetches, side by side, the indexes that these packages will need.
    pub(super) fn prefetch(&mut self, ids: &[&Id]) -> Result<()> {
        let mut needed = Vec::new();
        for &id in ids {
            if let (Origin::Registry(address), false) = (&id.origin, self.indexes.contains_key(id))
                && self
                    .preferred(id)
                    .map(|version| self.at_hand(id, &version))
                    .transpose()?
                    .flatten()
                    .is_none()
            {
                needed.push((id, address));
            }
        }
        let network = self.network;
        let fetched =
            in_parallel(&needed, |(id, address)| network.registry(address).index(&id.name));
        for ((id, _), entries) in needed.into_iter().zip(fetched) {
            self.indexes.insert(id.clone(), entries?);
        }
        Ok(())
    }

    /// Ascending, each with whether it may be newly chosen. Yanked ones that may be come first.
    pub(super) fn versions(&mut self, id: &Id) -> Result<Vec<(Version, bool)>> {
        let network = self.network;
        Ok(match &id.origin {
            Origin::Registry(address) => {
                let is_cut_off = network.registry(address).is_cut_off();
                let takes_yanked = self.takes_yanked;
                let is_usable = |entry: &Entry| {
                    (!entry.yanked || takes_yanked)
                        && (!is_cut_off || network.cached_archive(&entry.checksum).is_some())
                };
                let mut entries: Vec<_> = self.entries(id, address)?.iter().collect();
                entries.sort_by_key(|entry| takes_yanked && !entry.yanked);
                entries.iter().map(|entry| (plain(&entry.version), is_usable(entry))).collect()
            }
            Origin::Git(address, Reference::Versions) if id.has_versions() => {
                let repository = self.repositories.at(address);
                let tags = repository.versions(&id.name)?.into_iter();
                tags.map(|(version, tag)| (version, repository.can_supply(&tag.commit))).collect()
            }
            _ => self
                .release(id, &Version::new(0, 0, 0))?
                .iter()
                .map(|only| (plain(&only.contents.manifest.version), true))
                .collect(),
        })
    }

    /// The dependencies of a version, patched, or `None` if its commit lacks the package.
    pub(super) fn wants(&mut self, id: &Id, version: &Version) -> Result<Option<Vec<Want>>> {
        let wants = match &id.origin {
            Origin::Registry(address) => {
                let requirements = match self.at_hand(id, version)? {
                    Some(release) => index::requirements(&release.contents.manifest)?,
                    None => self.entry(id, address, version)?.dependencies,
                };
                requirements
                    .iter()
                    .map(|requirement| Want::published(requirement, id))
                    .collect::<Result<Vec<_>>>()?
            }
            _ => {
                let Some(release) = self.release(id, version)? else { return Ok(None) };
                let release = self.with_paths_known(id, version, release)?;
                let spot = release.commit.clone().zip(release.folder.clone());
                let spot = spot.map(|(commit, path)| Spot::Folder { commit, path });
                let (manifest, prefix) = (&release.contents.manifest, self.prefix(id, version));
                let for_tests =
                    manifest.dev_dependencies.iter().filter(|_| self.given.is_member(id));
                let standpoint = self.standpoint(&id.origin, manifest, spot, &prefix);
                manifest
                    .dependencies
                    .iter()
                    .chain(for_tests)
                    .map(|dependency| standpoint.want(dependency))
                    .collect::<Result<_>>()?
            }
        };
        let patched: Vec<_> = wants.into_iter().flat_map(|want| self.patch(want, id)).collect();
        let settle = |mut want: Want| {
            if let Origin::Registry(address) = &mut want.id.origin {
                *address = self.network.home.original(address).clone();
            }
            self.follow_move(want)
        };
        patched.into_iter().map(settle).collect::<Result<_>>().map(Some)
    }

    /// Whether it does not matter where a dependency says that a package is.
    pub(super) fn is_replaced(&self, name: &PackageName) -> bool {
        self.given.has(name) || self.patches.contains_key(name)
    }

    fn patch(&self, want: Want, by: &Id) -> Vec<Want> {
        if let Some(own) = self.given.in_place_of(&want, by) {
            return vec![Want { id: own.clone(), ..want }];
        }
        match self.patches.get(&want.id.name) {
            Some(patch) if patch.version.is_some() => {
                vec![Want { id: patch.id.clone(), ..want }, patch.clone()]
            }
            Some(patch) => vec![Want { id: patch.id.clone(), ..want }],
            None => vec![want],
        }
    }

    /// What goes before the path of a package's file in messages.
    pub(super) fn prefix(&self, id: &Id, version: &Version) -> String {
        match &id.origin {
            _ if let Some(own) = self.given.get(id) => own.package.prefix.clone(),
            Origin::Path(folder) => folder.prefix.clone(),
            _ => format!("{}-{version}/", id.name),
        }
    }

    fn key(id: &Id, version: &Version) -> Key {
        (id.clone(), id.has_versions().then(|| version.clone()))
    }

    /// A locked version that needs no download.
    fn at_hand(&mut self, id: &Id, version: &Version) -> Result<Option<Arc<Release>>> {
        let key = Catalog::key(id, version);
        let locked = self.locked(id).filter(|locked| key.1.is_none() || locked.version == *version);
        let locked = locked.filter(|_| !matches!(id.spot, Some(Spot::Folder { .. })));
        let (None, Some(locked)) = (self.releases.get(&key), locked) else {
            return Ok(self.releases.get(&key).cloned().flatten());
        };
        let vendored = if self.uses_vendor {
            vendor::read(self.lock_folder(), locked, &*self.network.host.files)?
        } else {
            None
        };
        let cached =
            || archive::unpack(&self.network.cached_archive(locked.checksum.as_ref()?)?).ok();
        let is_named = |contents: &Contents| {
            contents.manifest.name == id.name && plain(&contents.manifest.version) == *version
        };
        let Some(contents) = vendored.or_else(|| cached().filter(is_named)) else {
            return Ok(None);
        };
        let release = Arc::new(Release {
            contents,
            checksum: locked.checksum.clone(),
            commit: locked.commit.clone(),
            folder: None,
        });
        Ok(self.releases.entry(key).or_insert(Some(release)).clone())
    }

    pub(super) fn release(&mut self, id: &Id, version: &Version) -> Result<Option<Arc<Release>>> {
        let key = Catalog::key(id, version);
        if matches!(id.origin, Origin::Registry(_) | Origin::Git(..)) {
            self.at_hand(id, version)?;
        }
        if !self.releases.contains_key(&key) {
            let release = self.load(id, version)?.map(Arc::new);
            self.releases.insert(key.clone(), release);
        }
        Ok(self.releases[&key].clone())
    }

    fn load(&mut self, id: &Id, version: &Version) -> Result<Option<Release>> {
        let (contents, checksum) = match &id.origin {
            _ if let Some(own) = self.given.get(id) => (Some(own.package.contents.clone()), None),
            Origin::Standard => (Contents::standard(id.name.as_str()), None),
            Origin::Path(folder) => {
                let (contents, _) =
                    read_package(&folder.path, Strictness::Dependency, &*self.network.host.files)?;
                ensure!(
                    contents.manifest.name == id.name,
                    "the package at {} is `{}`, not `{}`",
                    id.origin,
                    contents.manifest.name,
                    id.name
                );
                (Some(contents), None)
            }
            Origin::Registry(address) => {
                let checksum = self.entry(id, address, version)?.checksum;
                (
                    Some(self.network.registry(address).contents(&id.name, version, &checksum)?),
                    Some(checksum),
                )
            }
            Origin::Git(address, reference) => {
                return self.load_from_git(id, address, reference, version);
            }
        };
        Ok(contents.map(|contents| Release { contents, checksum, commit: None, folder: None }))
    }

    /// Downloads, side by side, the registry packages that are not at hand.
    pub(super) fn download(&mut self, chosen: &BTreeMap<Id, Version>) -> Result<()> {
        let mut needed = Vec::new();
        for (id, version) in chosen {
            if let (Origin::Registry(address), false) =
                (&id.origin, self.releases.contains_key(&Catalog::key(id, version)))
            {
                needed.push((id, address, version, self.entry(id, address, version)?.checksum));
            }
        }
        let network = self.network;
        let missing = needed
            .iter()
            .filter(|(.., checksum)| network.cached_archive(checksum).is_none())
            .count();
        let (arrived, total) = (AtomicUsize::new(0), needed.len());
        let report = |done| {
            if missing > 0 {
                network.host.tell(Event::Transfer { verb: "Downloading", done, total });
            }
        };
        report(0);
        let downloads = in_parallel(&needed, |(id, address, version, checksum)| {
            let contents = network.registry(address).contents(&id.name, version, checksum);
            report(1 + arrived.fetch_add(1, Ordering::Relaxed));
            contents
        });
        network.host.tell(Event::Finished);
        for ((id, _, version, checksum), contents) in needed.into_iter().zip(downloads) {
            self.releases.insert(
                Catalog::key(id, version),
                Some(Arc::new(Release {
                    contents: contents?,
                    checksum: Some(checksum),
                    commit: None,
                    folder: None,
                })),
            );
        }
        if missing > 0 {
            network
                .host
                .status("Downloaded", madpkg_compiler::messages::plural(missing, "package"));
        }
        Ok(())
    }
}
