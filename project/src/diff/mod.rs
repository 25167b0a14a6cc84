//! `madpkg diff`: what has changed between two releases, in signatures and in behaviour.

mod behaviour;
mod former;
mod modules;
mod report;
mod signatures;
mod trial;

pub(crate) use former::Unusable;
pub use report::{Bump, Change, Report};

use crate::fetch::Network;
use crate::load::Project;
use crate::manage::remote::Remote;
use crate::resolve::{self, Mode};
use crate::root::Root;
use crate::wording::one_line;
use crate::workspace::Choice;
use anyhow::{Context, Result};
use madpkg_compiler::limits::GROUND_SIZE;
use madpkg_package::archive;
use madpkg_package::contents::Contents;
use madpkg_package::manifest::Source;
use semver::Version;
use std::path::Path;
use trial::Trial;

/// What applies to both releases.
pub struct Settings {
    pub defines: Vec<(String, i64)>,
    pub max_ground: usize,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { defines: Vec::new(), max_ground: GROUND_SIZE }
    }
}

/// Each release is a folder, an archive, a version or `NAME@VERSION`. The new one is by default the
/// chosen member, or else the package here.
pub fn releases(
    old: &str,
    new: Option<&str>,
    member: &Choice,
    settings: &Settings,
    remote: &Remote,
) -> Result<Report> {
    let host = &remote.network.host;
    let member = (!member.is_default()).then(|| member.open_one(None, host)).transpose()?;
    let here = member.as_ref().or(remote.here());
    let new = match new {
        Some(text) => release(text, here, remote)?,
        None => here.context("there is no package here; name the new release too")?.clone(),
    };
    let old = release(old, Some(&new), remote)?;
    let [before, after] = [&old, &new].map(|own| &own.manifest().name);
    if before != after {
        host.warn(format!("`{before}` and `{after}` are different packages"));
    }
    compare(&old, &new, settings, &remote.network)
}

fn release(text: &str, named_like: Option<&Root>, remote: &Remote) -> Result<Root> {
    let (host, path) = (&remote.network.host, Path::new(text));
    if host.files.is_folder(path) {
        return Root::open(Some(path), host);
    }
    if host.files.is_file(path) {
        let contents = archive::unpack(&host.files.read_limited(path)?)?;
        return Ok(Root::in_memory(contents, remote.address().ok().as_ref()));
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
    let standard = Contents::standard(name.as_str()).filter(|own| own.manifest.version == version);
    let address = match (remote.address(), standard) {
        (Err(_), Some(standard)) if remote.choice.is_none() => {
            return Ok(Root::in_memory(standard, None));
        }
        (address, _) => address?,
    };
    let registry = remote.network.registry(&address);
    let entries = registry.index(&name)?;
    let entry = entries
        .iter()
        .find(|entry| entry.is(&version))
        .with_context(|| format!("{address} has no `{name}` {version}"))?;
    Ok(Root::in_memory(registry.contents(&name, &version, &entry.checksum)?, Some(&address)))
}

pub(crate) fn compare(
    old: &Root,
    new: &Root,
    settings: &Settings,
    network: &Network,
) -> Result<Report> {
    let trial = |old, new| Trial { old, new, max_ground: settings.max_ground, host: &network.host };
    let mut report = Report::new(old.manifest(), new.manifest());
    let new_graph = resolve::for_sources(new, network, Mode::Keep)?;
    let old = &match old.is_in_memory() {
        true => former::revive(old, (new, &new_graph), network, &mut report)?,
        false => old.clone(),
    };
    let old_graph = resolve::for_sources(old, network, Mode::Recall)?;
    let load = |defines: &[(String, i64)]| -> Result<_> {
        let [before, after] = [(old, &old_graph), (new, &new_graph)]
            .map(|(root, graph)| Project::of_package(root, graph, defines, false));
        before.ensure_sound().and(after.ensure_sound())?;
        Ok(trial(before, after))
    };
    // A value from `-D` would hide a change of the declared one.
    let declared = load(&[])?;
    signatures::compare(&declared.old, &declared.new, &mut report);
    let sources = load(&settings.defines)?;

    // Each file of the old tests is tried on its own, so that one which fails spoils no other.
    let mut told_apart = behaviour::compare(&sources, None, &mut report)?;
    for test in old.contents.mad_files("tests") {
        let load = |release: &Root, lenders: &[&Root]| -> Result<Project> {
            let root = with_test(release, test, lenders);
            let graph = resolve::for_tests(&root, network, Mode::Recall)?;
            Ok(Project::of_package(&root, &graph, &settings.defines, true))
        };
        let both = |lenders: &[&Root]| Ok(trial(load(old, lenders)?, load(new, lenders)?));
        // The old release's dev-dependencies need never have been published.
        let loaded: Result<_> = both(&[old, new])
            .or_else(|first| both(&[new, old]).or_else(|_| both(&[new])).map_err(|_| first));
        network.host.go_on()?;
        match loaded {
            Ok(trial) => told_apart.extend(behaviour::compare(&trial, Some(test.0), &mut report)?),
            Err(error) => {
                let cause = one_line(&crate::Error::from(error).summary());
                report.not_compared.push(format!("{}, which lacks its packages ({cause})", test.0));
                report.has_gaps = true;
            }
        }
    }
    modules::compare(&sources, &told_apart, &mut report)?;
    Ok(report)
}

/// What can be told without compiling.
pub(crate) fn by_module_names(old: &Contents, new: &Contents) -> Report {
    let mut report = Report::new(&old.manifest, &new.manifest);
    let (before, after) = (old.declared().modules, new.declared().modules);
    for name in before.difference(&after) {
        report.add(Bump::Major, format!("module {name} is removed"), String::new());
    }
    for name in after.difference(&before) {
        report.add(Bump::Minor, format!("module {name} is added"), String::new());
    }
    report
}

/// A release with this one test, and with the dev-dependencies of some releases. Of two with one
/// name, the first counts.
fn with_test(release: &Root, (path, bytes): (&str, &[u8]), lenders: &[&Root]) -> Root {
    let mut root = release.clone();
    let Contents { manifest, files } = &mut root.contents;
    files.retain(|path, _| !path.starts_with("tests/"));
    files.insert(path.to_owned(), bytes.to_vec());
    manifest.dev_dependencies.clear();
    for other in lenders {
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
                    *path = other.folder.join(&path).to_string_lossy().into_owned();
                }
                manifest.dev_dependencies.push(dependency);
            }
        }
        for (alias, address) in &other.manifest().registries {
            manifest.registries.entry(alias.clone()).or_insert(address.clone());
        }
    }
    root
}
