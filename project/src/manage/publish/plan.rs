//! Which packages are published, where, and in which order.

use crate::fetch::Network;
use crate::host::Host;
use crate::root::Root;
use anyhow::{Result, bail, ensure};
use madpkg_package::address::Address;
use madpkg_package::manifest::Publish;

/// The registry to publish to: the one that is named, or else the only one that the packages'
/// `publish` keys allow, or else the only one that is known.
pub fn registry(roots: &[Root], name: Option<&str>, host: &Host) -> Result<Address> {
    let manifest = roots.first().map(Root::manifest);
    let lists = roots.iter().filter_map(|root| match &root.manifest().publish {
        Publish::Only(names) => Some(names.iter().map(String::as_str).collect::<Vec<_>>()),
        _ => None,
    });
    let common = lists.reduce(|a, b| a.into_iter().filter(|name| b.contains(name)).collect());
    let only = common.filter(|names| names.len() == 1).map(|names| names[0]);
    Network::new(host, manifest)?.home.choose_registry(name.or(only), manifest)
}

/// Leaves out the packages with `publish = false`. It is an error if they were asked for by name,
/// or if no other is left.
pub fn publishable(roots: Vec<Root>, by_name: &[String], host: &Host) -> Result<Vec<Root>> {
    let (private, public): (Vec<_>, Vec<_>) =
        roots.into_iter().partition(|root| root.manifest().publish == Publish::Nowhere);
    for root in &private {
        let name = &root.manifest().name;
        ensure!(
            !public.is_empty() && !by_name.iter().any(|own| own == name.as_str()),
            "`{name}` may not be published: {}mad.toml has `publish = false`",
            root.prefix
        );
    }
    for root in &private {
        host.status("Skipping", format!("{}, which has `publish = false`", root.manifest().name));
    }
    Ok(public)
}

/// Fails unless the package may go to this registry, by whichever name or URL it was chosen.
pub(super) fn permit(root: &Root, registry: &Address, network: &Network) -> Result<()> {
    let manifest = root.manifest();
    let (name, known) = (&manifest.name, network.home.registries(Some(manifest)));
    if let Some(key) = &manifest.doubtful_key {
        bail!(
            "the unknown key `{}` in {}mad.toml may be meant to hold something back; `[package]` takes `publish = false`, `include` and `exclude`",
            key.escape_debug(),
            root.prefix
        );
    }
    match &manifest.publish {
        Publish::Anywhere => Ok(()),
        Publish::Only(names) if names.iter().any(|own| known.get(own) == Some(registry)) => Ok(()),
        Publish::Only(names) => {
            bail!("`{name}` may be published only to `{}`, not to {registry}", names.join("` or `"))
        }
        Publish::Nowhere => bail!("`{name}` may not be published"),
    }
}

/// Each package after those that it depends on. Tests do not count, as they use the members' folders.
pub(super) fn in_order(mut waiting: Vec<Root>) -> Result<Vec<Root>> {
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let is_ready = |root: &Root| {
            !root.manifest().dependencies.iter().any(|needed| {
                needed.name != root.manifest().name
                    && waiting.iter().any(|other| other.manifest().name == needed.name)
            })
        };
        let Some(next) = waiting.iter().position(is_ready) else {
            let names: Vec<_> = waiting.iter().map(|root| root.manifest().name.as_str()).collect();
            bail!("there is a cycle of dependencies among {}", names.join(", "));
        };
        ordered.push(waiting.remove(next));
    }
    Ok(ordered)
}
