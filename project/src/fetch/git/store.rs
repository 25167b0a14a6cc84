//! What the cache keeps of one repository: the objects that packages were read from, and no others.
//!
//! | file | holds |
//! |---|---|
//! | `commit/ID`, `tree/ID`, `blob/ID` | the content of that object |
//! | `manifests/ID` | the folders of that commit which have a `mad.toml`, one on each line |
//! | `refs` | the references as last seen, a commit and a name on each line |
//!
//! An object is checked against its id, and the other files against the checksum on their first line.
//! Each file is replaced whole and stands alone, so reading needs no lock and no right to write.

use crate::fetch::Network;
use anyhow::Result;
use git2::{ObjectType, Oid};
use madpkg_package::address::Address;
use madpkg_package::checksum::checksum;
use std::fs;
use std::path::PathBuf;

pub(super) struct Store<'a> {
    network: &'a Network,
    name: String,
}

impl<'a> Store<'a> {
    pub(super) fn new(network: &'a Network, address: &Address) -> Self {
        Store { network, name: checksum(address.stem().as_bytes())[..24].to_owned() }
    }

    fn path(&self, inner: &str) -> Result<PathBuf> {
        Ok(self.network.home.cache("objects", &self.name)?.join(inner))
    }

    pub(super) fn object(&self, kind: ObjectType, id: Oid) -> Option<Vec<u8>> {
        let bytes = fs::read(self.path(&format!("{kind}/{id}")).ok()?).ok()?;
        (Oid::hash_object(kind, &bytes).ok()? == id).then_some(bytes)
    }

    pub(super) fn keep_object(&self, kind: ObjectType, id: Oid, bytes: &[u8]) -> Result<()> {
        self.network.keep(&self.path(&format!("{kind}/{id}"))?, bytes)
    }

    pub(super) fn commits(&self) -> Vec<Oid> {
        let entries = self.path("commit").ok().and_then(|folder| fs::read_dir(folder).ok());
        let id = |entry: fs::DirEntry| Oid::from_str(entry.file_name().to_str()?).ok();
        entries.into_iter().flatten().flatten().filter_map(id).collect()
    }

    pub(super) fn text(&self, name: &str) -> Option<String> {
        self.network.kept_text(&self.path(name).ok()?)
    }

    pub(super) fn keep_text(&self, name: &str, text: &str) -> Result<()> {
        self.network.keep_text(&self.path(name)?, text.as_bytes())
    }
}
