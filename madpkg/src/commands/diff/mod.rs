//! `madpkg diff`: what has changed between two releases, in signatures and in behaviour.

mod behaviour;
mod modules;
mod report;
mod signatures;
mod trial;

pub(super) use report::{Bump, Report};

use crate::cli::Access;
use crate::cli::packages::Diff;
use crate::cli::solving::Settings;
use crate::console;
use crate::fetch::Network;
use crate::input::{Loaded, package};
use crate::project::{Project, read_file};
use crate::resolve::{self, Mode};
use anyhow::{Context, Result};
use madpkg_registry::address::Address;
use madpkg_registry::archive;
use madpkg_registry::contents::Contents;
use madpkg_registry::manifest::{Source, THIS_REGISTRY};
use semver::Version;
use std::path::Path;
use trial::Trial;

pub(super) fn diff(arguments: &Diff, access: Access) -> Result<()> {
    let here = Project::open_if_any()?;
    let network = Network::new(access, here.as_ref().map(Project::manifest))?;
    let registry = || {
        network.home.choose_registry(
            arguments.remote.registry.as_deref(),
            here.as_ref().map(Project::manifest),
        )
    };
    let release = |text: &str, named_like: Option<&Project>| -> Result<Project> {
        match Path::new(text) {
            folder if folder.is_dir() => return Project::open(Some(folder)),
            file if file.is_file() => {
                return Ok(as_project(
                    archive::unpack(&read_file(file)?)?,
                    registry().ok().as_ref(),
                ));
            }
            _ => {}
        }
        let (name, version) =
            text.split_once('@').map_or((None, text), |(name, version)| (Some(name), version));
        let version = Version::parse(version.trim_start_matches('v'))
            .ok()
            .with_context(|| format!("`{text}` is not a folder, an archive or a version"))?;
        let name = match name {
            Some(name) => name.parse().map_err(anyhow::Error::msg)?,
            None => {
                named_like.context("outside a package, write NAME@VERSION")?.manifest().name.clone()
            }
        };
        let standard =
            Contents::standard(name.as_str()).filter(|own| own.manifest.version == version);
        let address = match (registry(), standard) {
            (Err(_), Some(standard)) if arguments.remote.registry.is_none() => {
                return Ok(as_project(standard, None));
            }
            (address, _) => address?,
        };
        let entries = network.registry(&address).index(&name)?;
        let entry = entries
            .iter()
            .find(|entry| entry.is(&version))
            .with_context(|| format!("{address} has no `{name}` {version}"))?;
        Ok(as_project(
            network.registry(&address).contents(&name, &version, &entry.checksum)?,
            Some(&address),
        ))
    };
    let new = match &arguments.new {
        Some(text) => release(text, here.as_ref())?,
        None => here.clone().context("there is no package here; name the new release too")?,
    };
    let old = release(&arguments.old, Some(&new))?;
    if old.manifest().name != new.manifest().name {
        console::warning(format!(
            "`{}` and `{}` are different packages",
            old.manifest().name,
            new.manifest().name
        ));
    }
    let report = compare(&old, &new, &arguments.settings, &network)?;
    if arguments.json {
        console::print_line(report.to_json())
    } else {
        console::print(report.tell())
    }
}

/// A package that has no folder. Its root is a place where no lock file can be.
pub(super) fn as_project(mut contents: Contents, registry: Option<&Address>) -> Project {
    contents
        .manifest
        .registries
        .extend(registry.map(|address| (THIS_REGISTRY.to_owned(), address.clone())));
    Project {
        root: Path::new("\0").join(contents.folder_name()),
        prefix: format!("{}/", contents.folder_name()),
        contents,
    }
}

pub(super) fn compare(
    old: &Project,
    new: &Project,
    settings: &Settings,
    network: &Network,
) -> Result<Report> {
    let load = |project: &Project, defines: &[(String, i64)], with_tests| -> Result<Loaded> {
        let graph = resolve::resolve(project, network, Mode::Keep)?;
        let mut loaded = package::load(project, &graph, defines, with_tests);
        if loaded.diagnostics.has_errors() && !with_tests {
            loaded.settle()?;
        }
        Ok(loaded)
    };
    let mut report = Report::new(old.manifest(), new.manifest());
    // A value from `-D` would hide a change of the declared one.
    signatures::compare(&load(old, &[], false)?, &load(new, &[], false)?, &mut report);
    let defines = &settings.defines;
    let mut sources = Trial::new(load(old, defines, false)?, load(new, defines, false)?, settings);

    // Each file of the old tests is tried on its own, so that one which fails spoils no other.
    let mut told_apart = behaviour::compare(&mut sources, None, &mut report)?;
    for test in old.contents.mad_files("tests") {
        let [before, after] =
            [old, new].map(|release| load(&with_test(release, test, [old, new]), defines, true));
        let mut trial = Trial::new(before?, after?, settings);
        told_apart.extend(behaviour::compare(&mut trial, Some(test.0), &mut report)?);
    }
    modules::compare(&mut sources, &told_apart, &mut report)?;
    Ok(report)
}

/// A release with this one test, and with the dev-dependencies of both releases.
fn with_test(release: &Project, (path, bytes): (&str, &[u8]), both: [&Project; 2]) -> Project {
    let mut project = release.clone();
    let Contents { manifest, files } = &mut project.contents;
    files.retain(|path, _| !path.starts_with("tests/"));
    files.insert(path.to_owned(), bytes.to_vec());
    manifest.dev_dependencies.clear();
    for other in both {
        for dependency in
            other.manifest().dev_dependencies.iter().chain(&other.manifest().dependencies)
        {
            if manifest
                .dependencies
                .iter()
                .chain(&manifest.dev_dependencies)
                .all(|known| known.name != dependency.name)
            {
                let mut dependency = dependency.clone();
                if let Source::Path(path) = &mut dependency.source {
                    *path = other.root.join(&path).to_string_lossy().into_owned();
                }
                manifest.dev_dependencies.push(dependency);
            }
        }
        for (alias, address) in &other.manifest().registries {
            manifest.registries.entry(alias.clone()).or_insert(address.clone());
        }
    }
    project
}
