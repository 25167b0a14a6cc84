//! A failed resolution, told as a chain of who requires what.

use super::catalog::Catalog;
use super::choose::{Node, Wants};
use super::origin::{Id, Origin, Want};
use super::versions::Versions;
use madpkg_compiler::messages::closest;
use pubgrub::{DerivationTree, External, VersionSet};
use semver::Version;
use std::collections::{BTreeMap, BTreeSet, HashSet};

type Tree = DerivationTree<Node, Versions, String>;

/// The facts that PubGrub's proof rests on.
fn premises(tree: &Tree) -> Vec<&External<Node, Versions, String>> {
    let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::new(), vec![tree]);
    while let Some(next) = pending.pop() {
        match next {
            DerivationTree::External(premise) => found.push(premise),
            DerivationTree::Derived(step) if step.shared_id.is_none_or(|id| seen.insert(id)) => {
                pending.extend([&*step.cause1, &*step.cause2])
            }
            DerivationTree::Derived(_) => {}
        }
    }
    found
}

pub(super) struct Conflict {
    pub text: String,
    /// The packages that have no version which meets some one requirement.
    pub lacking: Vec<Id>,
    pub involved: Vec<Id>,
}

pub(super) fn tell(tree: &Tree, wants: &Wants, catalog: &mut Catalog<'_>) -> Conflict {
    type Links<'a> = BTreeMap<(&'a Id, String), (&'a Want, BTreeSet<&'a Version>)>;
    let mut links: BTreeMap<&Id, Links<'_>> = BTreeMap::new();
    let (mut contested, mut endings) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeSet::new());
    for premise in premises(tree) {
        match premise {
            External::FromDependencyOf(Node::Package(id), versions, Node::Package(needed), _) => {
                for (version, own) in wants
                    .get(id)
                    .into_iter()
                    .flatten()
                    .filter(|(version, _)| versions.contains(version))
                {
                    for want in own.iter().filter(|want| want.id == *needed) {
                        let requirement = want
                            .version
                            .as_ref()
                            .map_or(String::new(), |version| format!(" {version}"));
                        links
                            .entry(id)
                            .or_default()
                            .entry((needed, requirement))
                            .or_insert((want, BTreeSet::new()))
                            .1
                            .insert(version);
                    }
                }
            }
            External::FromDependencyOf(
                Node::Package(id),
                _,
                Node::SourceOf(name) | Node::FilesOf(name),
                _,
            ) => contested.entry(name).or_default().extend([id]),
            External::Custom(_, _, reason) => endings.extend([format!("but {reason}")]),
            _ => {}
        }
    }
    let mut lines = vec!["the dependencies cannot be met".to_owned()];
    let members: Vec<_> = catalog.given.members().map(|own| own.id.clone()).collect();
    let mut pending: Vec<_> = members.iter().rev().map(|member| (member, 1)).collect();
    let mut told = BTreeSet::new();
    let mut demands: BTreeMap<&Id, BTreeSet<&str>> = BTreeMap::new();
    let mut lacking = Vec::new();
    while let Some((id, depth)) = pending.pop() {
        for ((needed, requirement), (want, versions)) in
            links.get(id).filter(|_| told.insert(id)).into_iter().flatten()
        {
            let from = if contested.contains_key(&needed.name) {
                format!(" from {}", needed.place())
            } else {
                String::new()
            };
            lines.push(format!(
                "{}{} {} requires {}{requirement}{from}",
                "  ".repeat(depth.min(12)),
                id.name,
                list(versions.iter()),
                needed.name
            ));
            pending.insert(0, (needed, depth + 1));
            demands.entry(needed).or_default().insert(requirement.trim());
            if let Some(shortage) = shortage(want, catalog) {
                endings.insert(shortage);
                lacking.push(want.id.clone());
            }
        }
    }
    for (name, ids) in contested.iter().filter(|(_, ids)| ids.len() > 1) {
        let hint = match ids.iter().all(|id| matches!(id.origin, Origin::Registry(_))) {
            true => {
                ", or if one registry mirrors the other, say so under `[mirrors]` in config.toml"
            }
            false => "",
        };
        endings.insert(format!(
            "but `{name}` can come from one source only; choose it under `[patch]`{hint}"
        ));
    }
    if endings.is_empty() {
        let clashes = demands.iter().filter(|(_, requirements)| requirements.len() > 1);
        endings.extend(clashes.map(|(id, _)| {
            format!("but there can be only one version of `{}`, and none fits", id.name)
        }));
    }
    lines.extend(endings.into_iter().map(|ending| format!("  {ending}")));
    Conflict { text: lines.join("\n"), lacking, involved: demands.into_keys().cloned().collect() }
}

fn list(versions: impl ExactSizeIterator<Item = impl ToString>) -> String {
    let all: Vec<_> = versions.map(|version| version.to_string()).collect();
    match &all[..] {
        [first, _, _, _, .., last] => format!("{first} to {last}"),
        _ => all.join(", "),
    }
}

/// Why a requirement cannot be met even on its own, if that is so.
fn shortage(want: &Want, catalog: &mut Catalog<'_>) -> Option<String> {
    let Want { id: Id { name, origin, .. }, version } = want;
    let allowed = Versions::matching(version.as_ref());
    if catalog.preferred(&want.id).is_some_and(|locked| allowed.contains(&locked)) {
        return None;
    }
    let versions = catalog.versions(&want.id).ok()?;
    let matching: Vec<_> =
        versions.iter().filter(|(version, _)| allowed.contains(version)).collect();
    let place = match catalog.given.get(&want.id) {
        Some(own) if own.package.folder == catalog.project.folder => "this folder".into(),
        Some(own) if own.is_member => format!("the workspace's {}", want.id.place()),
        Some(_) => "what is packed with it".into(),
        None => want.id.place(),
    };
    Some(match (&versions[..], &matching[..], origin) {
        ([], _, Origin::Standard) => {
            let near =
                closest(name.as_str(), madpkg_stdlib::PACKAGES.iter().map(|package| package.name));
            let registries = catalog.network.home.registries(Some(catalog.project.manifest()));
            let hint = match (near, registries.keys().next()) {
                (Some(near), _) => format!("did you mean `{near}`?"),
                (_, Some(alias)) => {
                    format!("name its source, as `madpkg add {name} --registry {alias}` does")
                }
                _ => "name its `registry`, `git` or `path`".into(),
            };
            format!("but the standard library has no package `{name}`; {hint}")
        }
        ([], _, Origin::Git(_, madpkg_package::manifest::Reference::Versions))
            if want.id.has_versions() =>
        {
            format!("but {place} has no tags such as v1.0.0 or {name}-v1.0.0")
        }
        ([], ..) => format!("but {place} has no package `{name}`"),
        (_, [], _) => format!(
            "but {place} has only `{name}` {}",
            list(versions.iter().map(|(version, _)| version))
        ),
        _ if matching.iter().any(|(_, is_usable)| *is_usable) => return None,
        _ => {
            let state = match origin {
                Origin::Git(..) => "not in the cache",
                _ if catalog.network.host.offline => "yanked or not in the cache",
                _ => "yanked",
            };
            format!("but `{name}` {} is {state}", list(matching.iter().map(|(version, _)| version)))
        }
    })
}
