//! `madpkg package` and `madpkg publish`.

use super::{answering, check, diff, test};
use crate::cli::Access;
use crate::cli::packages::{Package, Publish};
use crate::cli::solving::{Settings, Solving};
use crate::console::{self, Status};
use crate::fetch::Network;
use crate::input::package;
use crate::interrupt;
use crate::project::Project;
use crate::resolve::{self, Mode};
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::internal::plural;
use madpkg_registry::address::Address;
use madpkg_registry::archive;
use madpkg_registry::contents::{Contents, MANIFEST};
use madpkg_registry::index::plain;
use madpkg_registry::manifest::{Dependency, FORMAT, Source, THIS_REGISTRY};
use madpkg_registry::protocol::Summary;
use reqwest::Method;
use std::collections::BTreeMap;
use toml::{Table, Value};

pub(super) fn package(arguments: &Package, access: Access) -> Result<()> {
    let project = Project::open(arguments.folder.folder.as_deref())?;
    if arguments.list {
        return project
            .contents
            .files
            .keys()
            .try_for_each(|path| console::print_line(console::inert(path)));
    }
    let network = Network::new(access, Some(project.manifest()))?;
    let chosen = network
        .home
        .choose_registry(arguments.remote.registry.as_deref(), Some(project.manifest()));
    let registry = if arguments.remote.registry.is_some() { Some(chosen?) } else { chosen.ok() };
    pack(&project, registry.as_ref(), &network).map(drop)
}

pub(super) fn publish(arguments: &Publish, access: Access) -> Result<()> {
    let project = Project::open(arguments.folder.folder.as_deref())?;
    let network = Network::new(access, Some(project.manifest()))?;
    let address = network
        .home
        .choose_registry(arguments.remote.registry.as_deref(), Some(project.manifest()))?;
    let (bytes, packed) = pack(&project, Some(&address), &network)?;
    let (name, version, registry) =
        (&project.manifest().name, plain(&project.manifest().version), network.registry(&address));
    let published =
        if access.offline && arguments.dry_run { Vec::new() } else { registry.index(name)? };
    ensure!(
        !published.iter().any(|entry| entry.is(&version)),
        "`{name}` {version} is published already, and a version is never replaced"
    );
    let earlier =
        published.iter().filter(|entry| entry.version < version && entry.version.pre.is_empty());
    if let Some(entry) = earlier
        .max_by_key(|entry| (!entry.yanked, &entry.version))
        .filter(|_| !arguments.allow_smaller_bump)
    {
        let given = diff::Bump::between(&entry.version, &version);
        if given < diff::Bump::Major {
            let old = diff::as_project(
                registry.contents(name, &entry.version, &entry.checksum)?,
                Some(&address),
            );
            let report = diff::compare(&old, &packed, &Settings::default(), &network).context(
                "cannot compare with the last release; `--allow-smaller-bump` skips that",
            )?;
            if report.bump > given {
                console::print(report.tell())?;
                console::error(format!(
                    "{version} is a {given} bump from {}, but the changes call for a {} one",
                    entry.version, report.bump
                ));
                console::note("raise the version, or pass `--allow-smaller-bump`");
                return Err(Status::CheckFailed.into());
            }
            if report.has_doubts() {
                console::print(report.tell())?;
                console::warning("axioms have changed, and no domain that was tried shows how");
            }
        }
    }
    if arguments.dry_run {
        console::status("Stopping", format!("before the upload to {address}, as `--dry-run` asks"));
        return Ok(());
    }
    let Summary { name, version, .. } = registry.call(Method::PUT, "packages", &bytes)?;
    console::status("Published", format!("{name} {version} to {address}"));
    Ok(())
}

/// Packs a project, and checks and tests what comes out of the archive again.
fn pack(
    project: &Project,
    registry: Option<&Address>,
    network: &Network,
) -> Result<(Vec<u8>, Project)> {
    let mut files = project.contents.files.clone();
    files.insert(MANIFEST.into(), published_manifest(project, registry, network)?.into_bytes());
    let contents = Contents::new(files)?;
    ensure!(contents.mad_files("src").next().is_some(), "the package has no .mad file in src/");
    ensure!(
        contents.manifest.readme.is_none() || contents.readme().is_some(),
        "the readme {} is missing",
        contents.manifest.readme_path()
    );
    let bytes = archive::pack(&contents)?;

    let mut packed = diff::as_project(archive::unpack(&bytes)?, registry);
    // The tests run with the author's own dev-dependencies, which need not be published.
    let manifest = &mut packed.contents.manifest;
    let is_extra =
        |dev: &&Dependency| manifest.dependencies.iter().all(|normal| normal.name != dev.name);
    manifest.dev_dependencies =
        project.manifest().dev_dependencies.iter().filter(is_extra).cloned().collect();
    manifest.registries.extend(project.manifest().registries.clone());
    packed.root.clone_from(&project.root);
    console::status("Verifying", contents.folder_name());
    let mut loaded =
        package::load(&packed, &resolve::resolve(&packed, network, Mode::Keep)?, &[], true);
    check::examine(&mut loaded, None, None, &Settings::default())?;
    test::run_tests(
        &mut loaded,
        test::Filter::default(),
        &Settings::default(),
        answering::options(&Solving::default())?,
    )?;

    let path = project.target().join("package").join(format!("{}.tar.gz", contents.folder_name()));
    interrupt::write(&path, &bytes)?;
    console::status(
        "Packed",
        format!("{} into {}", plural(contents.files.len(), "file"), path.display()),
    );
    Ok((bytes, packed))
}

/// The manifest as others will read it: without paths, repositories, patches and credentials.
fn published_manifest(
    project: &Project,
    target: Option<&Address>,
    network: &Network,
) -> Result<String> {
    let manifest = project.manifest();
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
