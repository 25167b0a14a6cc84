//! Git repositories. Packages are read straight from objects: nothing is checked out, so no hook or
//! filter of a repository ever takes effect, and no link leads out of it.
//!
//! ```text
//! packages -> snapshot -> repository -> store, or else download -> transport
//! ```

mod download;
mod packages;
mod refs;
mod repository;
mod snapshot;
mod store;
mod submodules;
mod transport;

pub(crate) use packages::{Found, Packages};
pub(crate) use refs::is_commit_id;
pub(crate) use repository::Repository;

use super::Network;
use anyhow::Result;
use git2::Oid;
use madpkg_package::address::Address;
use snapshot::Snapshot;
use std::collections::HashMap;

/// The repositories of one resolution. Each is asked for its references once.
pub(crate) struct Repositories<'a> {
    network: &'a Network,
    open: HashMap<Address, Repository<'a>>,
}

impl<'a> Repositories<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        Repositories { network, open: HashMap::new() }
    }

    pub(crate) fn at(&mut self, address: &Address) -> &mut Repository<'a> {
        let new = || Repository::new(self.network, address);
        let repository = self.open.entry(address.clone()).or_insert_with(new);
        repository.is_also_spelt(address);
        repository
    }

    /// The packages of a commit, or `None` if the repository has no such commit.
    pub(crate) fn packages(
        &mut self,
        address: &Address,
        commit: &str,
    ) -> Result<Option<Packages<'_, 'a>>> {
        Ok(Snapshot::open(self, address, Oid::from_str(commit)?)?.map(Packages::new))
    }
}
