//! The packages that a resolution starts from, and those that stand in for others.
//!
//! All members of a workspace are resolved together, with their dev-dependencies, so that the lock
//! file is the same whichever of them a command is about.

use super::origin::{Id, Origin, Want};
use super::{Graph, Mode, resolve};
use crate::fetch::Network;
use crate::files::Files;
use crate::root::Root;
use anyhow::Result;
use madpkg_package::PackageName;
use madpkg_package::manifest::Source;
use std::collections::BTreeMap;

/// The packages whose files are known before the resolution.
pub(super) struct Given<'a>(BTreeMap<PackageName, Own<'a>>);

pub(super) struct Own<'a> {
    pub id: Id,
    pub package: &'a Root,
    /// If not, it is a stand-in, and is in the graph only if something asks for its name.
    pub is_member: bool,
}

impl<'a> Given<'a> {
    pub(super) fn new(project: &'a Root, files: &dyn Files) -> Given<'a> {
        let own = |package: &'a Root, is_member| {
            let name = package.manifest().name.clone();
            let id = Id::new(name.clone(), Origin::folder(package.folder.clone(), files));
            (name, Own { id, package, is_member })
        };
        let stand_ins = project.stand_ins.iter().map(|package| own(package, false));
        Given(stand_ins.chain(project.members().map(|package| own(package, true))).collect())
    }

    pub(super) fn members(&self) -> impl Iterator<Item = &Own<'a>> {
        self.0.values().filter(|own| own.is_member)
    }

    pub(super) fn get(&self, id: &Id) -> Option<&Own<'a>> {
        self.0.get(&id.name).filter(|own| own.id == *id)
    }

    pub(super) fn is_member(&self, id: &Id) -> bool {
        self.get(id).is_some_and(|own| own.is_member)
    }

    pub(super) fn has(&self, name: &PackageName) -> bool {
        self.0.contains_key(name)
    }

    /// A graph has one package of a name, so a given one stands in for any other. But a member that
    /// names a folder means that folder.
    pub(super) fn in_place_of(&self, want: &Want, by: &Id) -> Option<&Id> {
        let own = self.0.get(&want.id.name).filter(|own| own.id != *by)?;
        let names_folder = matches!(want.id.origin, Origin::Path(_));
        (!(names_folder && own.is_member && self.is_member(by))).then_some(&own.id)
    }
}

/// The graph that a package's sources need, whatever has become of its dev-dependencies.
pub(crate) fn for_sources(root: &Root, network: &Network, mode: Mode<'_>) -> Result<Graph> {
    let mut bare = root.clone();
    bare.contents.manifest.dev_dependencies.clear();
    resolve(&bare, network, mode)
}

/// The graph for the tests of a package that has been packed. Its dev-dependencies are still in
/// their folders, and may name by its path a package that it now takes from a registry. They then
/// get the one that it has.
pub(crate) fn for_tests(root: &Root, network: &Network, mode: Mode<'_>) -> Result<Graph> {
    resolve(root, network, mode).or_else(|error| {
        if root.manifest().dev_dependencies.is_empty() {
            return Err(error);
        }
        let stand_ins = for_sources(root, network, mode)?.stand_ins();
        resolve(&Root { stand_ins, ..root.clone() }, network, mode)
    })
}

impl Graph {
    /// Its packages but the root, to be used together in another graph.
    pub(crate) fn stand_ins(&self) -> Vec<Root> {
        let stand_in = |package: &super::Package| {
            let mut contents = package.contents().clone();
            contents.manifest.version = package.version.clone();
            // They find each other by name, so no source need be reachable from memory.
            for dependency in &mut contents.manifest.dependencies {
                (dependency.source, dependency.version) = (Source::Standard, None);
            }
            Root::in_memory(contents, None)
        };
        let others = self.packages.iter().filter(|(name, _)| **name != self.root);
        others.map(|(_, package)| stand_in(package)).collect()
    }
}
