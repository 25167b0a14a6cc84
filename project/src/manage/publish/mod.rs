//! Packing a package, judging its version, and uploading it.

mod files;
mod manifest;
mod plan;
mod upload;

pub use files::files;
pub use plan::{publishable, registry};

use crate::diff::{self, Bump, Report, Unusable};
use crate::fetch::Network;
use crate::fetch::registry::is_of_access;
use crate::host::Host;
use crate::load::Project;
use crate::resolve::{self, Mode};
use crate::root::Root;
use crate::wording::one_line;
use anyhow::{Context, Result, ensure};
use madpkg_package::address::Address;
use madpkg_package::checksum::checksum;
use madpkg_package::contents::{Contents, MANIFEST};
use madpkg_package::index::Entry;
use madpkg_package::manifest::{Dependency, Manifest, Source, THIS_REGISTRY};
use madpkg_package::{archive, plain};
use std::path::PathBuf;

/// A package's archive, and what comes out of it again.
pub struct Packed {
    bytes: Vec<u8>,
    contents: Contents,
    original: Root,
    /// With what it needs to be tested before it is published.
    unpacked: Root,
    path: PathBuf,
    network: Network,
}

/// Where a version stands in a registry.
pub enum Standing {
    /// With the published release that it follows, if there is one.
    New(Option<Entry>),
    /// It is there already, with the same files.
    Same,
    /// It is there already, with other files.
    Taken,
}

/// Packs some packages, each after those that it depends on. Each is then checked as if the earlier
/// ones were in the registry.
pub fn pack(roots: Vec<Root>, registry: Option<&Address>, host: &Host) -> Result<Vec<Packed>> {
    let mut all = Vec::new();
    for root in plan::in_order(roots)? {
        all.push(Packed::new(&root, registry, &all, host)?);
    }
    Ok(all)
}

impl Packed {
    fn new(
        root: &Root,
        registry: Option<&Address>,
        earlier: &[Packed],
        host: &Host,
    ) -> Result<Packed> {
        let network = Network::new(host, Some(root.manifest()))?;
        let mut files = files(root, host)?;
        let text = manifest::published(root.manifest(), registry, &network)?;
        files.insert(MANIFEST.into(), text.into_bytes());
        let contents = Contents::new(files)?;
        let name = &contents.manifest.name;
        ensure!(contents.mad_files("src").next().is_some(), "`{name}` has no .mad file in src/");
        ensure!(
            contents.manifest.readme.is_none() || contents.readme().is_some(),
            "the readme {}{} is missing",
            root.prefix,
            root.manifest().outer_readme.as_deref().unwrap_or(contents.manifest.readme_path())
        );
        let bytes = archive::pack(&contents)?;

        let mut unpacked = Root::in_memory(archive::unpack(&bytes)?, registry);
        unpacked.stand_ins = needed_of(earlier, &contents, registry);
        if registry.is_none() {
            do_without_registry(&mut unpacked)?;
        }
        let manifest = &mut unpacked.contents.manifest;
        manifest.dev_dependencies = dev_dependencies(root);
        manifest.registries.extend(root.manifest().registries.clone());
        unpacked.folder.clone_from(&root.folder);
        unpacked.top.clone_from(&root.top);
        let path = root.target().join("package").join(format!("{}.tar.gz", contents.folder_name()));
        Ok(Packed { bytes, contents, original: root.clone(), unpacked, path, network })
    }

    pub fn contents(&self) -> &Contents {
        &self.contents
    }

    pub fn manifest(&self) -> &Manifest {
        &self.contents.manifest
    }

    /// What was packed, with its tests, to be checked and tested.
    pub fn load(&self) -> Result<Project> {
        let graph = resolve::for_tests(&self.unpacked, &self.network, Mode::Keep);
        let graph = graph.map_err(|error| self.explain(error))?;
        let mut project = Project::of_package(&self.unpacked, &graph, &[], true);
        // A warning about one would point into a manifest that the author did not write.
        project.dependencies.clear();
        Ok(project)
    }

    /// A member is at hand in the workspace, so its absence from the registry comes as a surprise.
    fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        let own = self.unpacked.manifest();
        for Dependency { name, source, .. } in &own.dependencies {
            if *source != Source::Standard
                && self.original.members().any(|member| member.manifest().name == *name)
                && self.unpacked.stand_ins.iter().all(|other| other.manifest().name != *name)
            {
                self.network.host.note(format!(
                    "the member `{name}` is taken from its registry, as it is not published with `{}`",
                    own.name
                ));
            }
        }
        error
    }

    /// Writes the archive under `target/`.
    pub fn save(&self) -> Result<&PathBuf> {
        self.network.host.write(&self.path, &self.bytes).map(|()| &self.path)
    }

    /// Fails unless the manifest lets the package go to this registry.
    pub fn permit(&self, registry: &Address) -> Result<()> {
        plan::permit(&self.original, registry, &self.network)
    }

    pub fn standing(&self, address: &Address) -> Result<Standing> {
        let (manifest, registry) =
            (self.unpacked.manifest(), self.network.registry(address).itself());
        let (name, version) = (&manifest.name, plain(&manifest.version));
        let published = registry.index(name)?;
        if let Some(entry) = published.iter().find(|entry| entry.is(&version)) {
            // Another release of madpkg may have compressed the same files differently.
            let is_same = entry.checksum == checksum(&self.bytes)
                || (registry.contents(name, &version, &entry.checksum))
                    .is_ok_and(|old| old.files == self.contents().files);
            return Ok(if is_same { Standing::Same } else { Standing::Taken });
        }
        let earlier = published
            .into_iter()
            .filter(|entry| entry.version < version && entry.version.pre.is_empty());
        Ok(Standing::New(earlier.max_by_key(|entry| (!entry.yanked, entry.version.clone()))))
    }

    /// The bump from a published release to this one.
    pub fn bump_from(&self, old: &Entry) -> Bump {
        Bump::between(&old.version, &self.unpacked.manifest().version)
    }

    /// What has changed since a published release, as far as that can still be used. The author
    /// cannot mend an old release, so what is wrong with it is a warning.
    pub fn changes_since(&self, old: &Entry, registry: &Address) -> Result<Option<Report>> {
        let (host, release) = (&self.network.host, format!("{} {}", old.name, old.version));
        let failure = "cannot compare with the last release; `--allow-smaller-bump` skips that";
        let source = self.network.registry(registry).itself();
        let contents = match source.contents(&old.name, &old.version, &old.checksum) {
            Ok(contents) => contents,
            Err(error) if is_of_access(&error) => return Err(error.context(failure)),
            Err(error) => {
                host.go_on()?;
                host.warn(format!("the version was not checked against {release}: {error:#}"));
                return Ok(None);
            }
        };
        let old = Root::in_memory(contents, Some(registry));
        match diff::compare(&old, &self.unpacked, &diff::Settings::default(), &self.network) {
            Err(error) if error.is::<Unusable>() => {
                host.go_on()?;
                let cause = one_line(&error.to_string());
                host.warn(format!("only the names of the modules were compared, as {cause}"));
                Ok(Some(diff::by_module_names(&old.contents, self.contents())))
            }
            report => report.context(failure).map(Some),
        }
    }
}

/// The tests run with the author's own dev-dependencies, which need not be published.
fn dev_dependencies(root: &Root) -> Vec<Dependency> {
    let manifest = root.manifest();
    let is_extra =
        |dev: &&Dependency| manifest.dependencies.iter().all(|normal| normal.name != dev.name);
    let at_hand =
        |dev: &Dependency| match root.members().find(|own| own.manifest().name == dev.name) {
            Some(member) => Dependency {
                source: Source::Path(member.folder.to_string_lossy().into()),
                ..dev.clone()
            },
            None => dev.clone(),
        };
    manifest.dev_dependencies.iter().filter(is_extra).map(at_hand).collect()
}

/// Those of the earlier packages that one will find in the registry, directly or through each other.
fn needed_of(earlier: &[Packed], package: &Contents, registry: Option<&Address>) -> Vec<Root> {
    let is_there = |source: &Source| match source {
        Source::Registry(alias) => alias == THIS_REGISTRY || registry.is_none(),
        _ => false,
    };
    let mut needed = vec![package];
    for other in earlier.iter().rev().map(Packed::contents) {
        let mut wanted = needed.iter().flat_map(|own| &own.manifest.dependencies);
        if wanted.any(|wanted| wanted.name == other.manifest.name && is_there(&wanted.source)) {
            needed.push(other);
        }
    }
    needed[1..].iter().map(|&own| Root::in_memory(own.clone(), registry)).collect()
}

/// With no registry chosen, what would come from it must be among the stand-ins. They are found by
/// name, whatever source is given.
fn do_without_registry(unpacked: &mut Root) -> Result<()> {
    let names: Vec<_> = unpacked.stand_ins.iter().map(|own| own.manifest().name.clone()).collect();
    let others = unpacked.stand_ins.iter_mut().map(|own| &mut own.contents);
    for Contents { manifest, .. } in others.chain([&mut unpacked.contents]) {
        for Dependency { name, source, .. } in &mut manifest.dependencies {
            if *source == Source::Registry(THIS_REGISTRY.into()) {
                ensure!(
                    names.contains(name),
                    "once packed, `{}` takes `{name}` from its own registry; choose that with `--registry`",
                    manifest.name
                );
                *source = Source::Standard;
            }
        }
    }
    Ok(())
}
