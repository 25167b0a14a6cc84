//! What the registry does, apart from HTTP: who may change what, and what a package must meet.

use super::accounts::Accounts;
use super::store::Store;
use madpkg_package::checksum::checksum;
use madpkg_package::contents::Contents;
use madpkg_package::index::{self, Entry, Home};
use madpkg_package::protocol::{SearchResults, Summary, rank};
use madpkg_package::{PackageName, archive};
use semver::Version;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

const DESCRIPTION_LENGTH: usize = 2_000;

#[derive(Debug)]
pub(super) enum Refusal {
    Invalid(String),
    Unauthenticated,
    Forbidden(String),
    NotFound(String),
    Exists(String),
    Broken(anyhow::Error),
}

impl<E: Into<anyhow::Error>> From<E> for Refusal {
    fn from(error: E) -> Refusal {
        Refusal::Broken(error.into())
    }
}

pub(super) type Outcome<T> = Result<T, Refusal>;

pub(super) struct Service {
    pub store: Store,
    /// Whoever holds this is also the one writer of the store.
    accounts: Mutex<Accounts>,
    /// The version of each package that a search shows.
    catalogue: Mutex<BTreeMap<PackageName, Entry>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Service {
    pub(super) fn open(root: &Path) -> anyhow::Result<Service> {
        let service = Service {
            store: Store::open(root)?,
            accounts: Mutex::new(Accounts::open(root)?),
            catalogue: Mutex::default(),
        };
        service.store.names().iter().try_for_each(|name| service.list(name))?;
        Ok(service)
    }

    fn list(&self, name: &PackageName) -> anyhow::Result<()> {
        let best = index::best(&self.store.entries(name)?).cloned();
        lock(&self.catalogue).extend(best.map(|entry| (name.clone(), entry)));
        Ok(())
    }

    pub(super) fn user(&self, token: Option<&str>) -> Outcome<String> {
        lock(&self.accounts)
            .user(token.ok_or(Refusal::Unauthenticated)?)?
            .ok_or(Refusal::Unauthenticated)
    }

    pub(super) fn entries(&self, name: &PackageName) -> Outcome<Vec<Entry>> {
        let entries = self.store.entries(name)?;
        if entries.is_empty() {
            Err(Refusal::NotFound(format!("there is no package `{name}`")))
        } else {
            Ok(entries)
        }
    }

    pub(super) fn entry(&self, name: &PackageName, version: &Version) -> Outcome<Entry> {
        let found = self.entries(name)?.into_iter().find(|entry| entry.is(version));
        found.ok_or_else(|| Refusal::NotFound(format!("`{name}` has no version {version}")))
    }

    pub(super) fn owners(&self, name: &PackageName) -> Outcome<Vec<String>> {
        self.entries(name)?;
        Ok(lock(&self.accounts).owners(name)?)
    }

    /// The right to change a package that exists.
    fn as_owner(&self, user: &str, name: &PackageName) -> Outcome<MutexGuard<'_, Accounts>> {
        let accounts = lock(&self.accounts);
        self.entries(name)?;
        check_owner(&accounts, user, name).map(|()| accounts)
    }

    pub(super) fn publish(&self, user: &str, bytes: &[u8]) -> Outcome<Summary> {
        let invalid = |error: anyhow::Error| Refusal::Invalid(format!("{error:#}"));
        let Contents { manifest, .. } = archive::unpack(bytes).map_err(invalid)?;
        let entry = Entry::new(&manifest, checksum(bytes)).map_err(invalid)?;
        let (name, version) = (&entry.name, &entry.version);
        if entry.description.len() + entry.keywords.concat().len() > DESCRIPTION_LENGTH {
            return Err(Refusal::Invalid(format!(
                "the description and keywords are longer than {DESCRIPTION_LENGTH} bytes"
            )));
        }
        let mut accounts = lock(&self.accounts);
        let earlier = self.store.entries(name)?;
        if !earlier.is_empty() {
            check_owner(&accounts, user, name)?;
        }
        if let Some(same) = earlier.iter().find(|other| other.is(version)) {
            return Err(Refusal::Exists(format!(
                "`{name}` {} is published already, and a version is never replaced",
                same.version
            )));
        }
        entry
            .dependencies
            .iter()
            .try_for_each(|dependency| self.check_dependency(name, dependency))?;
        if !self.store.has_room(&entry)? {
            return Err(Refusal::Invalid(format!("the index of `{name}` is full")));
        }
        if earlier.is_empty() {
            accounts.set_owners(name, &[user.to_owned()])?;
        }
        self.store.add(&entry, bytes)?;
        self.list(name)?;
        Ok(summary(&entry))
    }

    /// Another registry is taken on trust, since the server connects to nothing.
    fn check_dependency(&self, of: &PackageName, dependency: &index::Requirement) -> Outcome<()> {
        let index::Requirement { name, version, source } = dependency;
        let (exists, home) = match source {
            _ if name == of => return Err(Refusal::Invalid(format!("`{name}` depends on itself"))),
            Home::Standard => (
                Contents::standard(name.as_str())
                    .is_some_and(|own| version.matches(&own.manifest.version)),
                "the standard library",
            ),
            Home::ThisRegistry => (
                self.store
                    .entries(name)?
                    .iter()
                    .any(|entry| !entry.yanked && version.matches(&entry.version)),
                "this registry",
            ),
            Home::Registry(address) => {
                (address.local_path().is_none(), "any registry that other machines can reach")
            }
        };
        if exists {
            Ok(())
        } else {
            Err(Refusal::Invalid(format!("the dependency `{name}` {version} is not in {home}")))
        }
    }

    pub(super) fn yank(
        &self,
        user: &str,
        name: &PackageName,
        version: &Version,
        yanked: bool,
    ) -> Outcome<Summary> {
        let _writer = self.as_owner(user, name)?;
        let entry = Entry { yanked, ..self.entry(name, version)? };
        self.store.replace(&entry)?;
        self.list(name)?;
        Ok(summary(&entry))
    }

    pub(super) fn change_owner(
        &self,
        user: &str,
        name: &PackageName,
        other: &str,
        adds: bool,
    ) -> Outcome<Vec<String>> {
        let mut accounts = self.as_owner(user, name)?;
        let mut owners = accounts.owners(name)?;
        let was_owner = owners.extract_if(.., |owner| owner == other).count() > 0;
        match adds {
            true if !accounts.is_user(other)? => {
                return Err(Refusal::NotFound(format!("there is no user `{other}`")));
            }
            true => owners.push(other.to_owned()),
            false if !was_owner => {
                return Err(Refusal::NotFound(format!("`{other}` does not own `{name}`")));
            }
            false if owners.is_empty() => {
                return Err(Refusal::Invalid(format!("`{other}` is the last owner of `{name}`")));
            }
            false => {}
        }
        accounts.set_owners(name, &owners)?;
        Ok(accounts.owners(name)?)
    }

    pub(super) fn search(&self, query: &str, limit: usize) -> SearchResults {
        let catalogue = lock(&self.catalogue);
        let ranked = |entry| Some((rank_entry(query, entry)?, entry));
        let mut found: Vec<_> =
            catalogue.values().filter(|entry| !entry.yanked).filter_map(ranked).collect();
        found.sort_by_key(|(rank, _)| *rank);
        SearchResults {
            total: found.len(),
            packages: found.iter().take(limit).map(|(_, entry)| summary(entry)).collect(),
        }
    }
}

fn rank_entry(query: &str, entry: &Entry) -> Option<u8> {
    rank(query, entry.name.as_str(), &format!("{} {}", entry.description, entry.keywords.join(" ")))
}

fn summary(entry: &Entry) -> Summary {
    Summary {
        name: entry.name.clone(),
        version: entry.version.clone(),
        description: entry.description.clone(),
    }
}

fn check_owner(accounts: &Accounts, user: &str, name: &PackageName) -> Outcome<()> {
    match accounts.owners(name)?.iter().any(|owner| owner == user) {
        true => Ok(()),
        false => Err(Refusal::Forbidden(format!("`{user}` is not an owner of `{name}`"))),
    }
}
