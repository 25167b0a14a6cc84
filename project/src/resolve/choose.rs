//! Chooses one version of each package, with PubGrub.

use super::catalog::Catalog;
use super::conflict::{self, Conflict};
use super::origin::{Id, Origin, Want};
use super::versions::Versions;
use crate::fetch::git::is_commit_id;
use crate::vendor::fingerprint;
use anyhow::{Result, bail};
use madpkg_package::PackageName;
use madpkg_package::address::Address;
use madpkg_package::manifest::Reference;
use pubgrub::{
    Dependencies, DependencyProvider, PackageResolutionStatistics, PubGrubError, VersionSet,
};
use semver::Version;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;

/// A package can come from one source only. To PubGrub that is one more package, which all
/// sources of the name depend on, each on a "version" of its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The start, which depends on each member.
    Members,
    Package(Id),
    SourceOf(PackageName),
    /// The same for the files. A path within a repository names no source, and agrees with any
    /// other way to the same files in that repository.
    FilesOf(PackageName),
}

/// The one version of [`Node::Members`].
const START: Version = Version::new(0, 0, 0);

/// What all who name a package must agree on.
#[derive(PartialEq, Eq)]
enum Claim {
    /// A `rev` is its whole commit id.
    Source(Origin),
    /// The fingerprint of each file, by its path.
    InRepository(Address, Vec<(String, String)>),
    NotInRepository,
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Node::Members => f.write_str("the members"),
            Node::Package(Id { name, .. }) | Node::SourceOf(name) | Node::FilesOf(name) => {
                name.fmt(f)
            }
        }
    }
}

/// The dependencies of each version that was looked at.
pub(super) type Wants = BTreeMap<Id, BTreeMap<Version, Vec<Want>>>;

struct Chooser<'c, 'a> {
    catalog: RefCell<&'c mut Catalog<'a>>,
    wants: RefCell<Wants>,
    /// For each name, its claims. Their positions are their "versions".
    claims: RefCell<BTreeMap<PackageName, Vec<Claim>>>,
    /// These are chosen first, so that they get their newest versions whatever else is locked.
    updated: &'c [PackageName],
}

#[derive(Debug)]
struct Failure(anyhow::Error);

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Failure {}

/// Where the commit that is locked for a branch stands in the way, the branch is fetched anew.
pub(super) fn choose(
    catalog: &mut Catalog<'_>,
    updated: &[PackageName],
) -> Result<(BTreeMap<Id, Version>, Wants)> {
    loop {
        let chooser = Chooser {
            catalog: RefCell::new(catalog),
            wants: RefCell::default(),
            claims: RefCell::default(),
            updated,
        };
        let (result, wants) =
            (pubgrub::resolve(&chooser, Node::Members, START), chooser.wants.take());
        let package = |(node, version)| match node {
            Node::Package(id) => Some((id, version)),
            Node::Members | Node::SourceOf(_) | Node::FilesOf(_) => None,
        };
        match result {
            Ok(chosen) => return Ok((chosen.into_iter().filter_map(package).collect(), wants)),
            Err(PubGrubError::NoSolution(tree)) => {
                let Conflict { text, lacking, involved } = conflict::tell(&tree, &wants, catalog);
                if !catalog.unlock_commits(&lacking) && !catalog.unlock_commits(&involved) {
                    bail!(text);
                }
            }
            Err(
                PubGrubError::ErrorRetrievingDependencies { source, .. }
                | PubGrubError::ErrorChoosingVersion { source, .. }
                | PubGrubError::ErrorInShouldCancel(source),
            ) => return Err(source.0),
        }
    }
}

/// What a version of a package claims about its name.
fn claims(catalog: &mut Catalog<'_>, id: &Id, version: &Version) -> Result<Vec<(Node, Claim)>> {
    let (mut source, mut files) = (id.origin.clone(), Claim::NotInRepository);
    if let Origin::Git(address, reference) = &mut source
        && let Some(release) = catalog.release(id, version)?
    {
        let each = release.contents.files.iter();
        let prints = each.map(|(path, bytes)| (path.clone(), fingerprint(bytes))).collect();
        files = Claim::InRepository(address.clone(), prints);
        if let (Reference::Rev(rev), Some(commit)) = (reference, &release.commit)
            && is_commit_id(rev)
        {
            rev.clone_from(commit);
        }
    }
    let source =
        id.spot.is_none().then(|| (Node::SourceOf(id.name.clone()), Claim::Source(source)));
    Ok(source.into_iter().chain([(Node::FilesOf(id.name.clone()), files)]).collect())
}

impl DependencyProvider for Chooser<'_, '_> {
    type P = Node;
    type V = Version;
    type VS = Versions;
    type Priority = (bool, bool, bool, u32);
    type M = String;
    type Err = Failure;

    fn prioritize(
        &self,
        node: &Node,
        _: &Versions,
        statistics: &PackageResolutionStatistics,
    ) -> Self::Priority {
        let Node::Package(id) = node else { return (true, true, true, 0) };
        (
            false,
            self.updated.contains(&id.name),
            self.catalog.borrow().locked(id).is_some(),
            statistics.conflict_count(),
        )
    }

    fn choose_version(&self, node: &Node, allowed: &Versions) -> Result<Option<Version>, Failure> {
        let id = match node {
            Node::Package(id) => id,
            Node::Members => return Ok(Some(START)),
            Node::SourceOf(name) | Node::FilesOf(name) => {
                return Ok((0..self.claims.borrow().get(name).map_or(0, Vec::len) as u64)
                    .map(|index| Version::new(index, 0, 0))
                    .find(|claim| allowed.contains(claim)));
            }
        };
        let mut catalog = self.catalog.borrow_mut();
        if let Some(locked) = catalog.preferred(id).filter(|locked| allowed.contains(locked)) {
            return Ok(Some(locked));
        }
        let mut versions = catalog.versions(id).map_err(Failure)?.into_iter();
        Ok(versions
            .rfind(|(version, is_usable)| *is_usable && allowed.contains(version))
            .map(|(version, _)| version))
    }

    fn get_dependencies(
        &self,
        node: &Node,
        version: &Version,
    ) -> Result<Dependencies<Node, Versions, String>, Failure> {
        let mut catalog = self.catalog.borrow_mut();
        let Node::Package(id) = node else {
            let members = catalog.given.members().filter(|_| *node == Node::Members).map(|own| {
                let version = madpkg_package::plain(&own.package.manifest().version);
                (Node::Package(own.id.clone()), Versions::singleton(version))
            });
            return Ok(Dependencies::Available(members.collect()));
        };
        let Some(wants) = catalog.wants(id, version).map_err(Failure)? else {
            return Ok(Dependencies::Unavailable(format!(
                "the tag for {version} has no package `{}`",
                id.name
            )));
        };
        if wants.iter().any(|want| want.id.name == id.name) {
            return Ok(Dependencies::Unavailable(format!(
                "{} {version} depends on a package of its own name",
                id.name
            )));
        }
        catalog
            .prefetch(&wants.iter().map(|want| &want.id).collect::<Vec<_>>())
            .map_err(Failure)?;
        // PubGrub takes one set for each package, and a manifest may name one twice.
        let mut sets: BTreeMap<&Id, Versions> = BTreeMap::new();
        for want in &wants {
            let set = sets.entry(&want.id).or_insert_with(Versions::full);
            *set = set.intersection(&Versions::matching(want.version.as_ref()));
        }
        let mut all = self.claims.borrow_mut();
        let known = all.entry(id.name.clone()).or_default();
        let numbered = |(node, claim)| {
            let number = known.iter().position(|other| *other == claim).unwrap_or_else(|| {
                known.push(claim);
                known.len() - 1
            });
            (node, Versions::singleton(Version::new(number as u64, 0, 0)))
        };
        let claims = claims(&mut catalog, id, version).map_err(Failure)?.into_iter().map(numbered);
        let constraints = sets
            .into_iter()
            .map(|(id, set)| (Node::Package(id.clone()), set))
            .chain(claims)
            .collect();
        self.wants.borrow_mut().entry(id.clone()).or_default().insert(version.clone(), wants);
        Ok(Dependencies::Available(constraints))
    }
}
