//! What the registry does, apart from HTTP: who may change what, and what a package must meet.

use super::Settings;
use super::accounts::Accounts;
use super::catalogue::Catalogue;
use super::log::{self, Log};
use super::store::Store;
use madpkg_package::checksum::checksum;
use madpkg_package::contents::Contents;
use madpkg_package::index::{self, Damage, Entry, Home};
use madpkg_package::protocol::{SearchResults, Summary};
use madpkg_package::{PackageName, archive};
use semver::Version;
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
    pub settings: Settings,
    pub log: Log,
    pub store: Store,
    pub catalogue: Catalogue,
    /// Whoever holds this is also the one writer of the store.
    accounts: Mutex<Accounts>,
    /// The same accounts, so that a reader with a token need not wait for a publish.
    tokens: Mutex<Accounts>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Service {
    /// Damage to a package is reported, and keeps no other from being served.
    pub(super) fn open(root: &Path, settings: Settings) -> anyhow::Result<Service> {
        let service = Service {
            store: Store::open(root)?,
            log: Log::open(settings.log.as_deref())?,
            settings,
            catalogue: Catalogue::default(),
            accounts: Mutex::new(Accounts::open(root)?),
            tokens: Mutex::new(Accounts::open(root)?),
        };
        for name in service.store.names() {
            if let Err(error) = service.list(&name) {
                log::tell("warning", format!("{error:#}"));
            }
        }
        Ok(service)
    }

    fn list(&self, name: &PackageName) -> anyhow::Result<()> {
        let scan = self.store.scan(name)?;
        if let Some(Damage { line, .. }) = scan.damaged.first() {
            let (file, advice) = (index::index_path(name), "`madpkg registry verify` says more");
            log::tell(
                "warning",
                format!("line {line} of {file} is damaged and left out; {advice}"),
            );
        }
        self.catalogue.list(name, &scan.entries);
        Ok(())
    }

    pub(super) fn user(&self, token: &str) -> Outcome<Option<String>> {
        Ok(lock(&self.tokens).user(token)?)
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
        let (earlier, is_new) = (self.store.entries(name)?, !self.store.knows(name));
        if !is_new {
            check_owner(&accounts, user, name)?;
        }
        if let Some(same) = earlier.iter().find(|other| other.is(version)) {
            return Err(Refusal::Exists(format!(
                "`{name}` {} is published already, and a version is never replaced",
                same.version
            )));
        }
        if self.store.archive(&entry)?.is_some_and(|old| old != bytes) {
            return Err(Refusal::Exists(format!(
                "`{name}` {version} was published with other files, and is never replaced; its index line is damaged or lost, which the operator can mend"
            )));
        }
        entry
            .dependencies
            .iter()
            .try_for_each(|dependency| self.check_dependency(name, dependency))?;
        if !self.store.has_room(&entry)? {
            return Err(Refusal::Invalid(format!("the index of `{name}` is full")));
        }
        if is_new {
            accounts.set_owners(name, &[user.to_owned()])?;
        }
        self.store.add(&entry, bytes)?;
        self.list(name)?;
        Ok(Summary::from(&entry))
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
        Ok(Summary::from(&entry))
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
        self.catalogue.search(query, limit, &self.store)
    }
}

fn check_owner(accounts: &Accounts, user: &str, name: &PackageName) -> Outcome<()> {
    match accounts.owners(name)?.iter().any(|owner| owner == user) {
        true => Ok(()),
        false => Err(Refusal::Forbidden(format!("`{user}` is not an owner of `{name}`"))),
    }
}
