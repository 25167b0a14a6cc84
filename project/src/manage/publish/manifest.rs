//! The manifest as others will read it: without paths, repositories, patches, credentials, and
//! anything that needs a workspace.

use crate::fetch::Network;
use anyhow::{Context, Result, bail};
use madpkg_package::address::Address;
use madpkg_package::manifest::{Dependency, Manifest, Source, THIS_REGISTRY};
use std::collections::BTreeMap;

pub(super) fn published(
    own: &Manifest,
    target: Option<&Address>,
    network: &Network,
) -> Result<String> {
    let (known, mut used) = (network.home.registries(Some(own)), BTreeMap::new());
    let without_credentials = |address: &Address| Address::registry(&address.to_string());
    let mut publishable = |dependency: &Dependency| -> Result<Option<Dependency>> {
        let source = match (&dependency.source, &dependency.registry) {
            _ if dependency.version.is_none() => return Ok(None),
            (Source::Standard, _) => Source::Standard,
            (_, Some(alias)) => {
                let address =
                    known.get(alias).with_context(|| format!("there is no registry `{alias}`"))?;
                if Some(address) == target {
                    Source::Registry(THIS_REGISTRY.into())
                } else {
                    let address = without_credentials(address).map_err(anyhow::Error::msg)?;
                    used.insert(alias.clone(), address);
                    Source::Registry(alias.clone())
                }
            }
            (Source::Path(_), None) => Source::Registry(THIS_REGISTRY.into()),
            _ => return Ok(None),
        };
        Ok(Some(Dependency { source, registry: None, ..dependency.clone() }))
    };
    let (mut dependencies, mut dev_dependencies) = (Vec::new(), Vec::new());
    for dependency in &own.dependencies {
        let Some(dependency) = publishable(dependency)? else {
            bail!(
                "`{}` is a path or git dependency of `{}`; to publish, give it also a `version` and a `registry` that has it",
                dependency.name,
                own.name
            );
        };
        dependencies.push(dependency);
    }
    for dependency in &own.dev_dependencies {
        dev_dependencies.extend(publishable(dependency)?);
    }
    let repository = own.repository.as_deref();
    let repository = repository
        .map(|url| Address::registry(url).map_or(url.to_owned(), |address| address.to_string()));
    Manifest { repository, dependencies, dev_dependencies, registries: used, ..own.clone() }
        .to_standalone_text()
}
