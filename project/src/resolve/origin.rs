//! Sources of packages, and what a manifest's dependencies mean from where it stands.

use crate::files::Files;
use anyhow::{Context, Result, anyhow, ensure};
use madpkg_compiler::messages::{Code, Diagnostic, closest};
use madpkg_package::PackageName;
use madpkg_package::address::Address;
use madpkg_package::index::{Home, Requirement};
use madpkg_package::manifest::{Dependency, Manifest, Reference, Report, Source};
use semver::{Version, VersionReq};
use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Origin {
    Standard,
    Registry(Address),
    Git(Address, Reference),
    Path(Folder),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Folder {
    /// Canonical.
    pub(super) path: PathBuf,
    /// What goes before a file's path in messages.
    pub(super) prefix: String,
}

impl Origin {
    pub(super) fn folder(path: PathBuf, files: &dyn Files) -> Origin {
        Origin::Path(Folder { prefix: files.prefix(&path), path })
    }

    /// A folder is not named, so that the lock file is the same on every machine.
    pub(crate) fn locked_form(&self) -> String {
        match self {
            Origin::Standard => "standard".into(),
            Origin::Path(_) => "path".into(),
            Origin::Registry(address) => format!("registry+{address}"),
            Origin::Git(..) => format!("git+{self}"),
        }
    }

    /// Whether packages from here are on this machine, and so may name other places on it.
    fn is_local(&self) -> bool {
        match self {
            Origin::Registry(address) | Origin::Git(address, _) => address.local_path().is_some(),
            Origin::Standard | Origin::Path(_) => true,
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Origin::Standard => f.write_str("the standard library"),
            Origin::Path(folder) => f.write_str(
                format!("./{}", folder.prefix).trim_start_matches("./").trim_end_matches('/'),
            ),
            Origin::Registry(address) | Origin::Git(address, Reference::Head) => address.fmt(f),
            Origin::Git(address, Reference::Branch(name)) => write!(f, "{address}?branch={name}"),
            Origin::Git(address, Reference::Tag(name)) => write!(f, "{address}?tag={name}"),
            Origin::Git(address, Reference::Rev(name)) => write!(f, "{address}?rev={name}"),
            Origin::Git(address, Reference::Versions) => write!(f, "{address}?versions"),
        }
    }
}

/// A package in its source.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id {
    pub name: PackageName,
    pub origin: Origin,
}

/// One dependency.
#[derive(Clone, Debug)]
pub(crate) struct Want {
    pub id: Id,
    pub version: Option<VersionReq>,
}

impl Want {
    pub(super) fn published(requirement: &Requirement, by: &Id) -> Result<Want> {
        let origin = match &requirement.source {
            Home::Standard => Origin::Standard,
            Home::ThisRegistry => by.origin.clone(),
            Home::Registry(address) => Origin::Registry(address.clone()),
        };
        check_reach(&by.origin, &origin)
            .with_context(|| format!("`{}` cannot depend on `{}`", by.name, requirement.name))?;
        Ok(Want {
            id: Id { name: requirement.name.clone(), origin },
            version: Some(requirement.version.clone()),
        })
    }
}

fn check_reach(from: &Origin, to: &Origin) -> Result<()> {
    ensure!(
        from.is_local() || *to == Origin::Standard || !to.is_local(),
        "a package from the network may not read {to}"
    );
    Ok(())
}

/// A manifest that is not in a registry, with what is needed to read its dependencies.
pub(super) struct Standpoint<'a> {
    pub manifest: &'a Manifest,
    pub origin: &'a Origin,
    pub version: &'a Version,
    pub registries: BTreeMap<String, Address>,
    /// What goes before `mad.toml` in messages.
    pub prefix: &'a str,
    pub files: &'a dyn Files,
}

impl Standpoint<'_> {
    /// An error points at the dependency in its manifest.
    pub(super) fn want(&self, dependency: &Dependency) -> Result<Want> {
        self.locate(dependency).map_err(|error| {
            let diagnostic = |span: &dyn Fn(_) -> _| {
                vec![Diagnostic::error(
                    Code::Manifest,
                    span(dependency.place.clone()),
                    format!("{error:#}"),
                )]
            };
            Report::new(&format!("{}mad.toml", self.prefix), &self.manifest.text, diagnostic).into()
        })
    }

    fn locate(&self, dependency: &Dependency) -> Result<Want> {
        let (name, mut version) = (dependency.name.clone(), dependency.version.clone());
        let folder = match self.origin {
            Origin::Path(folder) => Some(folder.path.as_path()),
            _ => None,
        };
        let origin = match (&dependency.source, folder) {
            (Source::Standard, _) => Origin::Standard,
            (Source::Registry(alias), _) => {
                let near = closest(alias, self.registries.keys().map(String::as_str));
                let hint = near.map_or("give its URL under `[registries]`".into(), |near| {
                    format!("did you mean `{near}`?")
                });
                Origin::Registry(
                    self.registries
                        .get(alias)
                        .with_context(|| format!("there is no registry `{alias}`; {hint}"))?
                        .clone(),
                )
            }
            (Source::Git(url, reference), _) => Origin::Git(
                Address::git(url, folder).map_err(|cause| anyhow!(cause))?,
                reference.clone(),
            ),
            (Source::Path(path), Some(folder)) => {
                let found = self.files.canonical(&folder.join(path)).ok();
                let found = found.filter(|found| self.files.exists(&found.join("mad.toml")));
                let found = found.with_context(|| format!("there is no package at `{path}`"))?;
                Origin::folder(found, self.files)
            }
            // Within a repository a path leads to another package of the same commit.
            (Source::Path(path), None) => {
                ensure!(
                    std::path::Path::new(path).is_relative(),
                    "a package from git may not read `{path}`"
                );
                if matches!(self.origin, Origin::Git(_, Reference::Versions)) {
                    version = Some(format!("={}", self.version).parse()?);
                }
                self.origin.clone()
            }
        };
        check_reach(self.origin, &origin)?;
        Ok(Want { id: Id { name, origin }, version })
    }
}
