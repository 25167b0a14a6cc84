//! `mad.lock`.

use super::home::read_toml;
use crate::resolve::Origin;
use anyhow::{Context, Result, ensure};
use madpkg_registry::PackageName;
use madpkg_registry::archive::is_checksum;
use semver::Version;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(crate) const LOCK: &str = "mad.lock";
const FORMAT: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lock {
    format: u32,
    /// By name.
    #[serde(default, rename = "package")]
    pub packages: Vec<Locked>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Locked {
    pub name: PackageName,
    pub version: Version,
    /// As [`Origin::locked_form`] writes it.
    pub source: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checksum: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dependencies: Vec<PackageName>,
}

impl Lock {
    pub(crate) fn new(mut packages: Vec<Locked>) -> Lock {
        packages.sort_by(|a, b| a.name.cmp(&b.name));
        Lock { format: FORMAT, packages }
    }

    pub(crate) fn read(folder: &Path) -> Result<Option<Lock>> {
        let read = || {
            let Some(Lock { packages, .. }) = read_toml(&folder.join(LOCK), FORMAT)? else {
                return Ok(None);
            };
            for Locked { name, source, checksum, commit, .. } in &packages {
                let is_commit =
                    |id: &str| id.len() == 40 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
                ensure!(
                    !source.starts_with("registry+")
                        || checksum.as_deref().is_some_and(is_checksum),
                    "`{name}` has no valid checksum"
                );
                ensure!(
                    !source.starts_with("git+") || commit.as_deref().is_some_and(is_commit),
                    "`{name}` has no full commit id"
                );
            }
            Ok(Some(Lock::new(packages)))
        };
        read().context(
            "the lock file cannot be used (mend it, or delete it to have the versions chosen anew)",
        )
    }

    pub(crate) fn get(&self, name: &PackageName) -> Option<&Locked> {
        self.packages
            .binary_search_by(|locked| locked.name.cmp(name))
            .ok()
            .map(|index| &self.packages[index])
    }

    /// The entry of a package, if it is from this source.
    pub(crate) fn find(&self, name: &PackageName, origin: &Origin) -> Option<&Locked> {
        self.get(name).filter(|locked| locked.source == origin.locked_form())
    }

    pub(crate) fn to_text(&self) -> Result<String> {
        Ok(format!(
            "# Written by madpkg. Commit this file; `madpkg update` changes it.\n{}",
            toml::to_string(self)?
        ))
    }
}
