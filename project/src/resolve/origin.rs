//! Sources of packages, and what a manifest's dependencies mean from where it stands.

use crate::files::{Files, relative};
use anyhow::{Context, Result, anyhow, ensure};
use madpkg_compiler::messages::{Code, Diagnostic, closest};
use madpkg_package::PackageName;
use madpkg_package::address::Address;
use madpkg_package::index::{Home, Requirement};
use madpkg_package::manifest::{Dependency, Manifest, Reference, Report, Source};
use madpkg_package::path::follow;
use semver::VersionReq;
use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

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

    pub(super) fn as_git(&self) -> Option<(&Address, &Reference)> {
        match self {
            Origin::Git(address, reference) => Some((address, reference)),
            _ => None,
        }
    }

    /// For a lock file in `folder`. A package's folder is not named, and a relative path to a
    /// repository stays relative, so that the lock file is the same on every machine.
    pub(super) fn locked_form(&self, folder: &Path) -> String {
        match self {
            Origin::Standard => "standard".into(),
            Origin::Path(_) => "path".into(),
            Origin::Registry(address) => format!("registry+{address}"),
            Origin::Git(address, reference) => {
                let place = match address.local_path().filter(|_| address.is_relative()) {
                    Some(path) => match relative(folder, &path) {
                        way if way.starts_with("..") => way,
                        way => format!("./{way}"),
                    },
                    None => address.to_string(),
                };
                format!("git+{place}{}", query(reference))
            }
        }
    }

    /// The registry or the repository of a lock entry.
    pub(super) fn from_locked_form(source: &str, folder: &Path) -> Option<Origin> {
        if let Some(url) = source.strip_prefix("registry+") {
            return Address::registry(url).ok().map(Origin::Registry);
        }
        let source = source.strip_prefix("git+")?;
        let (place, query) = source.split_once('?').unwrap_or((source, ""));
        let reference = match query.split_once('=').unwrap_or((query, "")) {
            ("", _) => Reference::Head,
            ("versions", _) => Reference::Versions,
            ("branch", name) => Reference::Branch(name.into()),
            ("tag", name) => Reference::Tag(name.into()),
            ("rev", name) => Reference::Rev(name.into()),
            _ => return None,
        };
        Some(Origin::Git(Address::git(place, Some(folder)).ok()?, reference))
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
            Origin::Registry(address) => address.fmt(f),
            Origin::Git(address, reference) => write!(f, "{address}{}", query(reference)),
        }
    }
}

fn query(reference: &Reference) -> String {
    match reference {
        Reference::Head => String::new(),
        Reference::Branch(name) => format!("?branch={name}"),
        Reference::Tag(name) => format!("?tag={name}"),
        Reference::Rev(name) => format!("?rev={name}"),
        Reference::Versions => "?versions".into(),
    }
}

/// A package in its source.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id {
    pub name: PackageName,
    pub origin: Origin,
    /// Only for a package that another in the same repository names by a path.
    pub spot: Option<Spot>,
}

/// What a path within a repository leads to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Spot {
    Folder {
        commit: String,
        path: String,
    },
    /// From a copy in `vendor/`, the copy beside it.
    Vendored,
}

impl Id {
    pub(super) fn new(name: PackageName, origin: Origin) -> Id {
        Id { name, origin, spot: None }
    }

    /// Where the package is, for messages.
    pub(super) fn place(&self) -> String {
        match (&self.spot, &self.origin) {
            (Some(Spot::Folder { commit, path }), Origin::Git(address, _)) => {
                format!("the folder `./{path}` of {address} at {}", &commit[..8])
            }
            _ => self.origin.to_string(),
        }
    }

    /// Whether its source can have it in several versions.
    pub(super) fn has_versions(&self) -> bool {
        matches!(self.origin, Origin::Registry(_) | Origin::Git(_, Reference::Versions))
            && self.spot.is_none()
    }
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
            id: Id::new(requirement.name.clone(), origin),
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
    /// In a repository, the place of the package itself.
    pub spot: Option<Spot>,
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
        let (name, version, mut spot) = (dependency.name.clone(), dependency.version.clone(), None);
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
            // Within a repository a path leads to a folder of the same commit.
            (Source::Path(way), None) => {
                let outside =
                    || format!("a package from git may not read `{way}`, outside its repository");
                ensure!(Path::new(way).is_relative(), outside());
                spot = Some(match self.spot.clone() {
                    Some(Spot::Folder { commit, path }) => Spot::Folder {
                        commit,
                        path: follow(&path, &way.replace('\\', "/")).with_context(outside)?,
                    },
                    _ => Spot::Vendored,
                });
                self.origin.clone()
            }
        };
        check_reach(self.origin, &origin)?;
        Ok(Want { id: Id { name, origin, spot }, version })
    }
}
