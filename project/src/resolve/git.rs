//! The part of the catalog that is in git repositories.

use super::catalog::{Catalog, Release};
use super::origin::{Id, Spot};
use crate::fetch::git::Found;
use crate::vendor;
use anyhow::{Context, Result, bail};
use madpkg_package::address::Address;
use madpkg_package::manifest::{Reference, Source};
use madpkg_package::plain;
use semver::Version;
use std::sync::Arc;

/// The commit that a package is read from.
enum Choice {
    Locked(String),
    New(String),
    /// That of a tag which counts only if the manifest states its version.
    Doubtful(String),
}

impl Catalog<'_> {
    pub(super) fn load_from_git(
        &mut self,
        id: &Id,
        address: &Address,
        reference: &Reference,
        version: &Version,
    ) -> Result<Option<Release>> {
        let choice = self.commit(id, address, reference, version)?;
        let expected = match reference {
            Reference::Versions => Some(version.clone()),
            _ => self.locked(id).map(|locked| locked.version.clone()),
        };
        let (Choice::Locked(commit) | Choice::New(commit) | Choice::Doubtful(commit)) = &choice;
        let (name, failed) = (&id.name, || format!("cannot use `{}` from git", id.name));
        self.repositories.at(address).look_on(reference);
        let packages = self.repositories.packages(address, commit).with_context(failed)?;
        let found = match (packages, &id.spot, &choice) {
            (None, _, Choice::Locked(_)) => bail!(
                "the locked commit {commit} of `{name}` is gone from {address}; `madpkg update {name}` chooses another"
            ),
            (None, ..) => Ok(None),
            (Some(mut packages), Some(Spot::Folder { path, .. }), _) => packages.at(path),
            (Some(mut packages), ..) => packages.named(name, expected.as_ref()),
        };
        let counts = |Found { contents, .. }: &Found| {
            contents.manifest.name == *name
                && (!matches!(choice, Choice::Doubtful(_))
                    || plain(&contents.manifest.version) == *version)
        };
        let release = |Found { contents, folder }| Release {
            contents,
            checksum: None,
            commit: Some(commit.clone()),
            folder: Some(folder),
        };
        Ok(found.with_context(failed)?.filter(counts).map(release))
    }

    fn commit(
        &mut self,
        id: &Id,
        address: &Address,
        reference: &Reference,
        version: &Version,
    ) -> Result<Choice> {
        if let Some(Spot::Folder { commit, .. }) = &id.spot {
            return Ok(Choice::Locked(commit.clone()));
        }
        let locked = match reference {
            Reference::Versions => self.locked(id).filter(|locked| locked.version == *version),
            // Packages of one repository and one reference share their commit.
            _ => self.locked(id).or_else(|| {
                self.lock.packages.iter().find(|locked| self.is_source(locked, &id.origin))
            }),
        };
        if let Some(commit) = locked.and_then(|locked| locked.commit.clone()) {
            return Ok(Choice::Locked(commit));
        }
        let repository = self.repositories.at(address);
        if *reference != Reference::Versions {
            return repository.commit(reference).map(Choice::New);
        }
        let tag = repository.versions(&id.name)?.remove(version);
        let tag = tag.with_context(|| format!("{address} has no tag for {version}"))?;
        Ok(if tag.is_doubtful { Choice::Doubtful(tag.commit) } else { Choice::New(tag.commit) })
    }

    /// A vendored copy does not say where in its repository it was. That matters only if it has a
    /// path to a package that is not vendored too, and it is then read from git after all.
    pub(super) fn with_paths_known(
        &mut self,
        id: &Id,
        version: &Version,
        release: Arc<Release>,
    ) -> Result<Arc<Release>> {
        let (Some((address, reference)), None) = (id.origin.as_git(), &release.folder) else {
            return Ok(release);
        };
        for dependency in &release.contents.manifest.dependencies {
            if !matches!(dependency.source, Source::Path(_)) || self.is_replaced(&dependency.name) {
                continue;
            }
            let entry = self.locked_in_repository(&dependency.name, address);
            let files = &*self.network.host.files;
            let copy = entry.map(|locked| vendor::read(self.lock_folder(), locked, files));
            if copy.transpose()?.flatten().is_none() {
                let from_git = self.load_from_git(id, address, reference, version)?;
                return Ok(from_git.map_or(release.clone(), Arc::new));
            }
        }
        Ok(release)
    }
}
