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

/// All that an index file holds.
#[derive(Debug, Default)]
pub struct Scan {
    /// In ascending order.
    pub entries: Vec<Entry>,
    pub damaged: Vec<Damage>,
    /// Whether it has lines of a format that this release does not know.
    pub has_later_lines: bool,
}

#[derive(Debug)]
pub struct Damage {
    /// Counted from 1.
    pub line: usize,
    pub cause: String,
}

fn numbered_lines(bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    (1..).zip(bytes.split_inclusive(|&byte| byte == b'\n'))
}

/// Reads each line on its own.
pub fn scan(name: &PackageName, bytes: &[u8]) -> Scan {
    let mut scan = Scan::default();
    for (number, line) in numbered_lines(bytes) {
        // An editor may have put a byte order mark first.
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
        let is_later =
            || serde_json::from_slice::<Config>(line).is_ok_and(|line| line.format > FORMAT);
        let cause = match serde_json::from_slice::<Entry>(line) {
            Ok(entry) if entry.format <= FORMAT => match entry {
                _ if entry.name != *name => format!("it is about `{}`", entry.name),
                _ if !is_checksum(&entry.checksum) => "its checksum is not a SHA-256".into(),
                _ => {
                    scan.entries.push(entry);
                    continue;
                }
            },
            _ if line.is_empty() => continue,
            Err(cause) if cause.is_eof() => "it is cut short".into(),
            Err(cause) if !is_later() => cause.to_string().replace("line 1 column", "column"),
            _ => {
                scan.has_later_lines = true;
                continue;
            }
        };
        scan.damaged.push(Damage { line: number, cause });
    }
    scan.entries.sort_by(|a, b| a.version.cmp(&b.version));
    scan
}

impl Scan {
    /// The file that was scanned, less its damaged lines.
    pub fn without_damage(&self, bytes: &[u8]) -> Vec<u8> {
        let is_sound = |number| self.damaged.binary_search_by_key(&number, |own| own.line).is_err();
        let sound = numbered_lines(bytes).filter(|(number, _)| is_sound(*number));
        sound.flat_map(|(_, line)| line).copied().collect()
    }
}

/// The entries in ascending order. Lines of a later format are skipped, unless there are no others.
pub fn parse(name: &PackageName, bytes: &[u8]) -> Result<Vec<Entry>> {
    let Scan { entries, damaged, has_later_lines } = scan(name, bytes);
    if let Some(Damage { line, cause }) = damaged.first() {
        bail!("line {line} of the index of `{name}` is damaged: {cause}");
    }
    ensure!(!entries.is_empty() || !has_later_lines, "the index of `{name}` needs a newer madpkg");
    Ok(entries)
}

/// The version to show or to add: the newest that is neither yanked nor a pre-release, if any is.
pub fn best(entries: &[Entry]) -> Option<&Entry> {
    entries.iter().max_by_key(|entry| (!entry.yanked, entry.version.pre.is_empty(), &entry.version))
}
