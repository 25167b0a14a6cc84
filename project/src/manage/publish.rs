//! Packing a package, judging its version, and uploading it.

use crate::diff::{self, Bump, Report};
use crate::fetch::Network;
use crate::host::Host;
use crate::load::Project;
use crate::resolve::{self, Mode};
use crate::root::Root;
use anyhow::{Context, Result, bail, ensure};
use madpkg_package::address::Address;
use madpkg_package::contents::{Contents, MANIFEST};
use madpkg_package::index::Entry;
use madpkg_package::manifest::{Dependency, FORMAT, Source, THIS_REGISTRY};
use madpkg_package::protocol::Summary;
use madpkg_package::{archive, plain};
use reqwest::Method;
use std::collections::BTreeMap;
use std::path::PathBuf;
use toml::{Table, Value};

/// A package's archive, and what comes out of it again.
pub struct Packed {
    bytes: Vec<u8>,
    unpacked: Root,
    path: PathBuf,
    network: Network,
}

/// The registry to publish to: the one that is named, or else the only one that is known.
pub fn registry(root: &Root, name: Option<&str>, host: &Host) -> Result<Address> {
    Network::new(host, Some(root.manifest()))?.home.choose_registry(name, Some(root.manifest()))
}

impl Packed {
    pub fn new(root: &Root, registry: Option<&Address>, host: &Host) -> Result<Packed> {
        let network = Network::new(host, Some(root.manifest()))?;
        let mut files = root.contents.files.clone();
        files.insert(MANIFEST.into(), published_manifest(root, registry, &network)?.into_bytes());
        let contents = Contents::new(files)?;
        ensure!(contents.mad_files("src").next().is_some(), "the package has no .mad file in src/");
        ensure!(
            contents.manifest.readme.is_none() || contents.readme().is_some(),
            "the readme {} is missing",
            contents.manifest.readme_path()
        );
        let bytes = archive::pack(&contents)?;

        let mut unpacked = Root::in_memory(archive::unpack(&bytes)?, registry);
        // The tests run with the author's own dev-dependencies, which need not be published.
        let manifest = &mut unpacked.contents.manifest;
        let is_extra =
            |dev: &&Dependency| manifest.dependencies.iter().all(|normal| normal.name != dev.name);
        manifest.dev_dependencies =
            root.manifest().dev_dependencies.iter().filter(is_extra).cloned().collect();
        manifest.registries.extend(root.manifest().registries.clone());
        unpacked.folder.clone_from(&root.folder);
        let path = root.target().join("package").join(format!("{}.tar.gz", contents.folder_name()));
        Ok(Packed { bytes, unpacked, path, network })
    }

    pub fn contents(&self) -> &Contents {
        &self.unpacked.contents
    }

    /// What was packed, with its tests, to be checked and tested.
    pub fn load(&self) -> Result<Project> {
        let graph = resolve::resolve(&self.unpacked, &self.network, Mode::Keep)?;
        let mut project = Project::of_package(&self.unpacked, &graph, &[], true);
        // A warning about one would point into a manifest that the author did not write.
        project.dependencies.clear();
        Ok(project)
    }

    /// Writes the archive under `target/`.
    pub fn save(&self) -> Result<&PathBuf> {
        self.network.host.write(&self.path, &self.bytes).map(|()| &self.path)
    }

    /// The published release that this one follows. Fails if this one is published already.
    pub fn predecessor(&self, registry: &Address) -> Result<Option<Entry>> {
        let manifest = self.unpacked.manifest();
        let (name, version) = (&manifest.name, plain(&manifest.version));
        let published = self.network.registry(registry).index(name)?;
        ensure!(
            !published.iter().any(|entry| entry.is(&version)),
            "`{name}` {version} is published already, and a version is never replaced"
        );
        let earlier = published
            .into_iter()
            .filter(|entry| entry.version < version && entry.version.pre.is_empty());
        Ok(earlier.max_by_key(|entry| (!entry.yanked, entry.version.clone())))
    }

    /// The bump from a published release to this one.
    pub fn bump_from(&self, old: &Entry) -> Bump {
        Bump::between(&old.version, &self.unpacked.manifest().version)
    }

    /// What has changed since a published release.
    pub fn changes_since(&self, old: &Entry, registry: &Address) -> Result<Report> {
        let contents =
            self.network.registry(registry).contents(&old.name, &old.version, &old.checksum)?;
        let old = Root::in_memory(contents, Some(registry));
        diff::compare(&old, &self.unpacked, &diff::Settings::default(), &self.network)
            .context("cannot compare with the last release; `--allow-smaller-bump` skips that")
    }

    pub fn upload(&self, registry: &Address) -> Result<Summary> {
        self.network.registry(registry).call(Method::PUT, "packages", &self.bytes)
    }
}

/// The manifest as others will read it: without paths, repositories, patches and credentials.
fn published_manifest(root: &Root, target: Option<&Address>, network: &Network) -> Result<String> {
    let manifest = root.manifest();
    let (known, mut used) = (network.home.registries(Some(manifest)), BTreeMap::new());
    let mut entry = |dependency: &Dependency| -> Result<Option<Value>> {
        let Some(version) = dependency.version.as_ref().map(ToString::to_string) else {
            return Ok(None);
        };
        let alias = match (&dependency.source, &dependency.registry) {
            (Source::Standard, _) => return Ok(Some(version.into())),
            (_, Some(alias)) => {
                let address =
                    known.get(alias).with_context(|| format!("there is no registry `{alias}`"))?;
                if Some(address) == target {
                    THIS_REGISTRY
                } else {
                    used.entry(alias.clone()).insert_entry(address.to_string());
                    alias
                }
            }
            (Source::Path(_), None) => THIS_REGISTRY,
            _ => return Ok(None),
        };
        Ok(Some(
            Table::from_iter([
                ("version".into(), version.into()),
                ("registry".into(), alias.into()),
            ])
            .into(),
        ))
    };
    let (mut dependencies, mut for_tests) = (Table::new(), Table::new());
    for dependency in &manifest.dependencies {
        let Some(entry) = entry(dependency)? else {
            bail!(
                "`{}` is a path or git dependency; to publish, give it also a `version` and a `registry` that has it",
                dependency.name
            );
        };
        dependencies.insert(dependency.name.to_string(), entry);
    }
    for dependency in &manifest.dev_dependencies {
        for_tests.extend(entry(dependency)?.map(|entry| (dependency.name.to_string(), entry)));
    }
    let mut package = Table::from_iter([
        ("name".into(), manifest.name.to_string().into()),
        ("version".into(), manifest.version.to_string().into()),
    ]);
    let repository = manifest
        .repository
        .as_deref()
        .map(|url| Address::registry(url).map_or(url.to_owned(), |address| address.to_string()));
    let main = manifest.main.as_ref().map(|(name, _)| name.clone());
    for (key, text) in [
        ("description", &manifest.description),
        ("license", &manifest.license),
        ("repository", &repository),
        ("readme", &manifest.readme),
        ("main", &main),
    ] {
        package.extend(text.clone().map(|text| (key.into(), text.into())));
    }
    package.extend(
        [("authors", &manifest.authors), ("keywords", &manifest.keywords)]
            .map(|(key, texts)| (key.into(), texts.clone().into())),
    );
    let registries = used.into_iter().map(|(alias, url)| (alias, url.into())).collect();
    let tables = [
        ("package", package),
        ("dependencies", dependencies),
        ("dev-dependencies", for_tests),
        ("registries", registries),
    ];
    let tables = tables
        .into_iter()
        .filter(|(_, table)| !table.is_empty())
        .map(|(key, table)| (key.to_owned(), table.into()));
    Ok(toml::to_string(&Table::from_iter(
        [("format".to_owned(), FORMAT.into())].into_iter().chain(tables),
    ))?)
}
