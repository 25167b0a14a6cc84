//! Chooses one version of each package, with PubGrub.

use super::catalog::Catalog;
use super::conflict;
use super::origin::{Id, Origin, Want};
use super::versions::Versions;
use anyhow::{Result, anyhow};
use madpkg_package::PackageName;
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
    Package(Id),
    SourceOf(PackageName),
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Node::Package(Id { name, .. }) | Node::SourceOf(name)) = self;
        name.fmt(f)
    }
}

/// The dependencies of each version that was looked at.
pub(super) type Wants = BTreeMap<Id, BTreeMap<Version, Vec<Want>>>;

struct Chooser<'c, 'a> {
    catalog: RefCell<&'c mut Catalog<'a>>,
    wants: RefCell<Wants>,
    origins: RefCell<Vec<Origin>>,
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

pub(super) fn choose(
    catalog: &mut Catalog<'_>,
    updated: &[PackageName],
) -> Result<(BTreeMap<Id, Version>, Wants)> {
    let (root, version) = (
        Node::Package(catalog.root.clone()),
        madpkg_package::plain(&catalog.project.manifest().version),
    );
    let chooser = Chooser {
        catalog: RefCell::new(catalog),
        wants: RefCell::default(),
        origins: RefCell::default(),
        updated,
    };
    let result = pubgrub::resolve(&chooser, root, version);
    let package = |(node, version)| match node {
        Node::Package(id) => Some((id, version)),
        Node::SourceOf(_) => None,
    };
    match result {
        Ok(chosen) => Ok((chosen.into_iter().filter_map(package).collect(), chooser.wants.take())),
        Err(PubGrubError::NoSolution(tree)) => Err(anyhow!(conflict::tell(
            &tree,
            &chooser.wants.take(),
            &mut chooser.catalog.borrow_mut()
        ))),
        Err(
            PubGrubError::ErrorRetrievingDependencies { source, .. }
            | PubGrubError::ErrorChoosingVersion { source, .. }
            | PubGrubError::ErrorInShouldCancel(source),
        ) => Err(source.0),
    }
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
        let Node::Package(id) = node else {
            return Ok((0..self.origins.borrow().len() as u64)
                .map(|index| Version::new(index, 0, 0))
                .find(|source| allowed.contains(source)));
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
        let Node::Package(id) = node else {
            return Ok(Dependencies::Available(Default::default()));
        };
        let mut catalog = self.catalog.borrow_mut();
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
        let mut origins = self.origins.borrow_mut();
        if !origins.contains(&id.origin) {
            origins.push(id.origin.clone());
        }
        let number = origins.iter().position(|origin| *origin == id.origin).unwrap_or(0);
        let source = (
            Node::SourceOf(id.name.clone()),
            Versions::singleton(Version::new(number as u64, 0, 0)),
        );
        let constraints = sets
            .into_iter()
            .map(|(id, set)| (Node::Package(id.clone()), set))
            .chain([source])
            .collect();
        self.wants.borrow_mut().entry(id.clone()).or_default().insert(version.clone(), wants);
        Ok(Dependencies::Available(constraints))
    }
}
