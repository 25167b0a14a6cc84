//! Finding dependencies for a published release, whose own may be yanked, changed or gone by now.

use super::Report;
use crate::fetch::Network;
use crate::load::Project;
use crate::resolve::{self, Graph, Mode};
use crate::root::Root;
use anyhow::Result;
use std::fmt;

/// The old release cannot be compiled with any dependencies that are at hand.
#[derive(Debug)]
pub(crate) struct Unusable(String);

impl fmt::Display for Unusable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unusable {}

/// The old release, set up so that it compiles. It gets the versions that the new one has wherever
/// it accepts them, since a change in a dependency that both accept is not the release's.
pub(super) fn revive(
    old: &Root,
    (new, graph): (&Root, &Graph),
    network: &Network,
    report: &mut Report,
) -> Result<Root> {
    let compiles = |root: &Root| -> Result<()> {
        let graph = resolve::for_sources(root, network, Mode::Recall)?;
        Ok(Project::of_package(root, &graph, &[], false).ensure_sound()?)
    };
    let is_accepted = |other: &&Root| {
        let (name, version) = (&other.manifest().name, &other.manifest().version);
        let mut wanted = old.manifest().dependencies.iter().filter(|own| own.name == *name);
        wanted.all(|own| own.version.as_ref().is_none_or(|wanted| wanted.matches(version)))
    };
    let stand_ins = new.stand_ins.iter().filter(is_accepted).cloned().collect();
    let alike = Root { top: new.top.clone(), stand_ins, ..old.clone() };
    if compiles(&alike).is_ok() {
        return Ok(alike);
    }
    network.host.go_on()?;
    let Err(error) = compiles(old) else { return Ok(old.clone()) };
    let cause = crate::wording::one_line(&crate::Error::from(error).summary());
    let release = format!("{} {}", old.manifest().name, old.manifest().version);

    let mut borrowing = Root { stand_ins: graph.stand_ins(), ..old.clone() };
    let dependencies = &mut borrowing.contents.manifest.dependencies;
    dependencies.retain(|dependency| graph.packages.contains_key(&dependency.name));
    dependencies.iter_mut().for_each(|dependency| dependency.version = None);
    if compiles(&borrowing).is_err() {
        return Err(Unusable(format!("{release} can no longer be used: {cause}")).into());
    }
    report.not_compared.push(format!(
        "the dependencies, as {release} got those of the new release for want of its own ({cause})"
    ));
    report.has_gaps = true;
    Ok(borrowing)
}
