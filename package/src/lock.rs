//! `mad.lock`.

use crate::checksum::is_checksum;
use crate::name::PackageName;
use crate::stored;
use anyhow::{Result, ensure};
use semver::Version;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub const LOCK: &str = "mad.lock";
const FORMAT: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lock {
    format: u32,
    /// By name.
    #[serde(default, rename = "package")]
    pub packages: Vec<Locked>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Locked {
    pub name: PackageName,
    pub version: Version,
    /// `standard`, `path`, `registry+URL` or `git+URL`. A repository that a manifest names by a
    /// relative path has its path from the lock file in place of the URL.
    pub source: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checksum: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dependencies: Vec<PackageName>,
}

impl Lock {
    pub fn new(mut packages: Vec<Locked>) -> Lock {
        packages.sort_by(|a, b| a.name.cmp(&b.name));
        Lock { format: FORMAT, packages }
    }

    /// `path` is for messages.
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Lock> {
        let Lock { packages, .. } = stored::parse(path, bytes, FORMAT)?;
        for Locked { name, source, checksum, commit, .. } in &packages {
            let is_commit =
                |id: &str| id.len() == 40 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
            ensure!(
                !source.starts_with("registry+") || checksum.as_deref().is_some_and(is_checksum),
                "`{name}` has no valid checksum"
            );
            ensure!(
                !source.starts_with("git+") || commit.as_deref().is_some_and(is_commit),
                "`{name}` has no full commit id"
            );
        }
        Ok(Lock::new(packages))
    }

    pub fn get(&self, name: &PackageName) -> Option<&Locked> {
        self.packages
            .binary_search_by(|locked| locked.name.cmp(name))
            .ok()
            .map(|index| &self.packages[index])
    }

    pub fn to_text(&self) -> Result<String> {
        Ok(format!(
            "# Written by madpkg. Commit this file; `madpkg update` changes it.\n{}",
            toml::to_string(self)?
        ))
    }
}
