//! The current version of each package, in memory, for searches and for lists of dependents.

use super::store::Store;
use madpkg_package::PackageName;
use madpkg_package::index::{self, Entry, Home};
use madpkg_package::protocol::{SearchResults, Summary};
use madpkg_package::search::{self, Declared};
use semver::{Version, VersionReq};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

#[derive(Default)]
pub(super) struct Catalogue(Mutex<BTreeMap<PackageName, Arc<Listing>>>);

struct Listing {
    entry: Entry,
    /// Read from the archive when it is first needed, so that a large registry starts at once.
    declared: OnceLock<Declared>,
}

/// A package whose current version needs another.
pub(super) struct Dependent {
    pub name: PackageName,
    pub version: Version,
    pub wants: VersionReq,
}

impl Catalogue {
    /// A package whose versions are all yanked is not listed.
    pub(super) fn list(&self, name: &PackageName, versions: &[Entry]) {
        let mut listings = super::service::lock(&self.0);
        match index::best(versions).filter(|best| !best.yanked) {
            Some(best) => {
                let listing = Listing { entry: best.clone(), declared: OnceLock::new() };
                listings.insert(name.clone(), Arc::new(listing))
            }
            None => listings.remove(name),
        };
    }

    fn listings(&self) -> Vec<Arc<Listing>> {
        super::service::lock(&self.0).values().cloned().collect()
    }

    /// Spares the first search the wait.
    pub(super) fn read_archives(&self, store: &Store) {
        for listing in self.listings() {
            listing.declared(store);
        }
    }

    pub(super) fn search(&self, query: &str, limit: usize, store: &Store) -> SearchResults {
        let nothing = Declared::default();
        let hit = |listing: &Arc<Listing>| {
            let declared = if query.trim().is_empty() { &nothing } else { listing.declared(store) };
            search::hit(query, Summary::from(&listing.entry), &listing.entry.keywords, declared)
        };
        let mut hits: Vec<_> = self.listings().iter().filter_map(hit).collect();
        hits.sort_by_key(|hit| hit.rank);
        SearchResults {
            total: hits.len(),
            packages: hits.into_iter().take(limit).map(|hit| hit.package).collect(),
        }
    }

    /// By name.
    pub(super) fn dependents(&self, of: &PackageName) -> Vec<Dependent> {
        let dependent = |listing: &Arc<Listing>| {
            let Entry { name, version, dependencies, .. } = &listing.entry;
            let needed = dependencies
                .iter()
                .find(|needed| needed.name == *of && needed.source == Home::ThisRegistry)?;
            let wants = needed.version.clone();
            Some(Dependent { name: name.clone(), version: version.clone(), wants })
        };
        self.listings().iter().filter_map(dependent).collect()
    }
}

impl Listing {
    /// A package with a damaged archive is still found by its name and its description.
    fn declared(&self, store: &Store) -> &Declared {
        let read = || store.contents(&self.entry).map(|contents| contents.declared());
        self.declared.get_or_init(|| read().unwrap_or_default())
    }
}
