//! The sparse index: one file for each package, with one line of JSON for each version.

use crate::PackageName;
use crate::address::Address;
use crate::checksum::is_checksum;
use crate::manifest::{Manifest, Source, THIS_REGISTRY};
use crate::version::plain;
use anyhow::{Context, Result, bail, ensure};
use semver::{Version, VersionReq};
use serde::{Deserialize, Serialize};

/// The format of a registry's folder, and of an index line.
pub const FORMAT: u32 = 1;
pub const INDEX_SIZE: usize = 16 << 20;
pub const CONFIG: &str = "config.json";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Config {
    pub format: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub format: u32,
    pub name: PackageName,
    pub version: Version,
    pub dependencies: Vec<Requirement>,
    pub checksum: String,
    pub yanked: bool,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub keywords: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Requirement {
    pub name: PackageName,
    pub version: VersionReq,
    pub source: Home,
}

/// Where a published package finds a dependency.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Home {
    Standard,
    /// Wherever this index is served from, so that a mirror is complete.
    ThisRegistry,
    Registry(Address),
}

impl TryFrom<String> for Home {
    type Error = String;

    fn try_from(text: String) -> Result<Home, String> {
        match text.as_str() {
            "standard" => Ok(Home::Standard),
            THIS_REGISTRY => Ok(Home::ThisRegistry),
            url => Address::registry(url).map(Home::Registry),
        }
    }
}

impl From<Home> for String {
    fn from(home: Home) -> String {
        match home {
            Home::Standard => "standard".into(),
            Home::ThisRegistry => THIS_REGISTRY.into(),
            Home::Registry(address) => address.to_string(),
        }
    }
}

pub fn index_path(name: &PackageName) -> String {
    format!("index/{}/{name}", &name.as_str()[..name.as_str().len().min(2)])
}

pub fn archive_path(name: &PackageName, version: &Version) -> String {
    format!("archives/{name}/{name}-{}.tar.gz", plain(version))
}

/// The dependencies of a published manifest.
pub fn requirements(manifest: &Manifest) -> Result<Vec<Requirement>> {
    let requirement = |dependency: &crate::manifest::Dependency| {
        let name = dependency.name.clone();
        let source = match &dependency.source {
            Source::Standard => Home::Standard,
            Source::Registry(alias) if alias == THIS_REGISTRY => Home::ThisRegistry,
            Source::Registry(alias) => Home::Registry(
                manifest
                    .registries
                    .get(alias)
                    .with_context(|| format!("the registry `{alias}` has no URL"))?
                    .clone(),
            ),
            Source::Path(_) | Source::Git(..) => {
                bail!("`{name}` is a path or git dependency, which cannot be published")
            }
        };
        Ok(Requirement { name, version: dependency.version.clone().unwrap_or_default(), source })
    };
    manifest.dependencies.iter().map(requirement).collect()
}

impl Entry {
    pub fn new(manifest: &Manifest, checksum: String) -> Result<Entry> {
        Ok(Entry {
            format: FORMAT,
            name: manifest.name.clone(),
            version: manifest.version.clone(),
            dependencies: requirements(manifest)?,
            checksum,
            yanked: false,
            description: manifest.description.clone().unwrap_or_default(),
            keywords: manifest.keywords.clone(),
        })
    }

    pub fn is(&self, version: &Version) -> bool {
        self.version.cmp_precedence(version).is_eq()
    }
}

/// The entries in ascending order. Lines of a later format are skipped.
pub fn parse(name: &PackageName, bytes: &[u8]) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for (number, line) in (1..)
        .zip(bytes.split(|&byte| byte == b'\n'))
        .filter(|(_, line)| !line.trim_ascii().is_empty())
    {
        let damaged = || format!("line {number} of the index of `{name}` is damaged");
        let is_later =
            || serde_json::from_slice::<Config>(line).is_ok_and(|line| line.format > FORMAT);
        match serde_json::from_slice::<Entry>(line) {
            Ok(entry) if entry.format <= FORMAT => {
                ensure!(entry.name == *name && is_checksum(&entry.checksum), damaged());
                entries.push(entry);
            }
            Err(cause) if !is_later() => return Err(cause).with_context(damaged),
            _ => {}
        }
    }
    entries.sort_by(|a, b| a.version.cmp(&b.version));
    Ok(entries)
}

/// The version to show or to add: the newest that is neither yanked nor a pre-release, if any is.
pub fn best(entries: &[Entry]) -> Option<&Entry> {
    entries.iter().max_by_key(|entry| (!entry.yanked, entry.version.pre.is_empty(), &entry.version))
}
