//! Which entry of the lock file binds a package, when its source is spelt differently or has moved,
//! and when an entry must give way to the manifest.

use super::catalog::Catalog;
use super::origin::{Id, Origin, Spot, Want};
use super::versions::Versions;
use crate::fetch::git::is_commit_id;
use anyhow::{Context, Result, bail};
use madpkg_package::PackageName;
use madpkg_package::address::Address;
use madpkg_package::lock::{LOCK, Locked};
use madpkg_package::manifest::Reference;
use pubgrub::VersionSet;
use semver::Version;
use std::collections::HashMap;

/// The packages that are locked to one address and now come, unchanged, from another.
#[derive(Default)]
pub(super) struct Moves {
    /// Whether the entry of that name binds a package, for each that has been looked into.
    verdicts: HashMap<Id, bool>,
    /// The registries whose names the user's settings give to other addresses than the lock has.
    registries: HashMap<Address, Address>,
}

impl Catalog<'_> {
    fn origin_of(&self, locked: &Locked) -> Option<Origin> {
        Origin::from_locked_form(&locked.source, self.lock_folder())
    }

    /// Whether an entry is from this source, however that is spelt.
    pub(super) fn is_source(&self, locked: &Locked, origin: &Origin) -> bool {
        match (self.origin_of(locked), origin) {
            (
                Some(Origin::Git(old, Reference::Rev(was))),
                Origin::Git(new, Reference::Rev(rev)),
            ) if is_commit_id(rev) && is_commit_id(&was) => {
                let is_start = |commit: &String| commit.starts_with(&rev.to_ascii_lowercase());
                old == *new && (was == *rev || locked.commit.as_ref().is_some_and(is_start))
            }
            (Some(old), _) => old == *origin,
            (None, _) => locked.source == origin.locked_form(self.lock_folder()),
        }
    }

    pub(super) fn locked(&self, id: &Id) -> Option<&Locked> {
        if let (Some(Spot::Vendored), Some((address, _))) = (&id.spot, id.origin.as_git()) {
            return self.locked_in_repository(&id.name, address);
        }
        self.lock.get(&id.name).filter(|locked| {
            self.is_source(locked, &id.origin) || self.moves.verdicts.get(id) == Some(&true)
        })
    }

    /// The entry of a package that is from this repository, by whichever reference.
    pub(super) fn locked_in_repository(
        &self,
        name: &PackageName,
        address: &Address,
    ) -> Option<&Locked> {
        self.lock.get(name).filter(
            |locked| matches!(self.origin_of(locked), Some(Origin::Git(old, _)) if old == *address),
        )
    }

    /// The source to record. A spelling stays as it is, and so does a registry for which only the
    /// user's own settings have another address, since the lock file is shared with others.
    pub(super) fn source_to_lock(&self, id: &Id) -> String {
        let stays = |locked: &&Locked| match (self.origin_of(locked), &id.origin) {
            _ if self.is_source(locked, &id.origin) => true,
            (Some(Origin::Registry(old)), Origin::Registry(new)) => {
                self.moves.registries.get(&old) == Some(new)
            }
            _ => false,
        };
        let kept = self.locked(id).filter(stays).map(|locked| locked.source.clone());
        kept.unwrap_or_else(|| id.origin.locked_form(self.lock_folder()))
    }

    /// Under tags that are versions, a lock file may give a package that a path leads to the version
    /// of the tag rather than its own. That stands for as long as the commit does.
    pub(super) fn version_to_lock(
        &self,
        id: &Id,
        chosen: Version,
        commit: Option<&String>,
    ) -> Version {
        let has_that_of_tag = |own: &&Locked| {
            let is_tagged = |other: &Locked| {
                other.dependencies.contains(&id.name)
                    && (&other.version, &other.commit) == (&own.version, &own.commit)
            };
            own.commit.as_ref() == commit && self.lock.packages.iter().any(is_tagged)
        };
        match (&id.spot, &id.origin) {
            (Some(_), Origin::Git(_, Reference::Versions)) => {
                self.locked(id).filter(has_that_of_tag).map_or(chosen, |own| own.version.clone())
            }
            _ => chosen,
        }
    }

    /// Lets a lock entry from another address bind a package, if this address has the very same
    /// release. And where a registry has a new address, packages that name the old one follow it.
    pub(super) fn follow_move(&mut self, mut want: Want) -> Result<Want> {
        let Some(locked) = self.lock.get(&want.id.name).cloned() else { return Ok(want) };
        if !Versions::matching(want.version.as_ref()).contains(&locked.version) {
            return Ok(want);
        }
        if let Origin::Registry(address) = &want.id.origin
            && let Some(new) = self.moves.registries.get(address)
            && self.is_source(&locked, &want.id.origin)
        {
            let moved = Id { origin: Origin::Registry(new.clone()), ..want.id.clone() };
            if self.has_moved(&locked, &moved).unwrap_or(false) {
                want.id = moved;
            }
        }
        if !self.is_source(&locked, &want.id.origin) && !self.moves.verdicts.contains_key(&want.id)
        {
            let verdict = self.has_moved(&locked, &want.id)?;
            self.moves.verdicts.insert(want.id.clone(), verdict);
        }
        Ok(want)
    }

    fn has_moved(&mut self, locked: &Locked, id: &Id) -> Result<bool> {
        match (self.origin_of(locked), &id.origin, &id.spot) {
            (Some(Origin::Registry(old)), Origin::Registry(new), _) => {
                self.has_changed_registry(locked, old, new)
            }
            (
                Some(Origin::Git(_, Reference::Versions)),
                Origin::Git(new, Reference::Versions),
                None,
            ) => {
                let tag = self.repositories.at(new).versions(&id.name)?.remove(&locked.version);
                Ok(tag.map(|tag| tag.commit) == locked.commit)
            }
            _ => Ok(false),
        }
    }

    /// If the old address has lost its name and the new one has a name, the new one is taken for a
    /// mirror, and must have what is locked. Otherwise it is simply another registry.
    fn has_changed_registry(
        &mut self,
        locked: &Locked,
        old: Address,
        new: &Address,
    ) -> Result<bool> {
        let (home, Locked { name, version, .. }) = (&self.network.home, locked);
        let named = home.registries(Some(self.project.manifest()));
        let is_named = |address: &Address| named.values().any(|known| known == address);
        let is_mirror = is_named(new) && !is_named(&old) || home.mirror(new) == &old;
        let registry = self.network.registry(new);
        let is_same = match registry.checksum_of(name, version) {
            // Offline, the checksum in the lock file vouches for the copy at hand.
            Err(_) if is_mirror && registry.is_cut_off() => true,
            found => {
                let found = found.with_context(|| format!("`{name}` is locked to {old}"))?;
                if is_mirror && found != locked.checksum {
                    let fault =
                        if found.is_some() { "has it with another checksum" } else { "lacks it" };
                    bail!(
                        "{LOCK} has `{name}` {version} from {old}, and {new} {fault}; if that is no mirror, `madpkg update` chooses anew"
                    );
                }
                found == locked.checksum
            }
        };
        if is_mirror && !self.project.manifest().registries.values().any(|own| own == new) {
            self.moves.registries.insert(old, new.clone());
        }
        Ok(is_same)
    }

    /// Frees these packages from their commits, where they follow a name that can have moved on
    /// since. Says whether there were any such.
    pub(super) fn unlock_commits(&mut self, ids: &[Id]) -> bool {
        let can_move = |origin: &&Origin| match origin.as_git() {
            Some((_, Reference::Rev(rev))) => !is_commit_id(rev),
            Some((_, reference)) => *reference != Reference::Versions,
            None => false,
        };
        let origins: Vec<_> = ids.iter().map(|id| &id.origin).filter(can_move).collect();
        let is_kept =
            |locked: &&Locked| !origins.iter().any(|origin| self.is_source(locked, origin));
        let kept: Vec<_> = self.lock.packages.iter().filter(is_kept).cloned().collect();
        let has_freed = kept.len() < self.lock.packages.len();
        self.lock.packages = kept;
        if has_freed {
            self.releases.retain(|(id, _), _| !origins.contains(&&id.origin));
        }
        has_freed
    }
}
