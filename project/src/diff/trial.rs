//! Two releases side by side, and the comparison of one domain under both.

use super::{Bump, Report};
use crate::answer::view::View;
use crate::error::{Error, ErrorKind};
use crate::host::Host;
use crate::load::Project;
use crate::model::{Described, Model};
use madpkg_compiler::modules::ModuleId;
use madpkg_solver::comparison::Witness;

pub(super) struct Trial<'a> {
    pub old: Project,
    pub new: Project,
    pub max_ground: usize,
    pub host: &'a Host,
}

/// The same thing in each release.
pub(super) struct Both<T> {
    pub old: T,
    pub new: T,
}

/// Why a domain could not be had in both releases.
pub(super) enum Obstacle {
    /// The old release fails too, or a limit was reached.
    Unsettled(String),
    /// Only the new release fails.
    Broken(String),
}

impl Trial<'_> {
    /// The modules that both releases have in their test file, or else among their sources.
    pub(super) fn modules(&self) -> Vec<(String, Both<ModuleId>)> {
        let (Some(old), Some(new)) = (self.old.modules(), self.new.modules()) else {
            return Vec::new();
        };
        let [before, after] =
            [old, new].map(|own| own.tests.first().map_or(own.unit, |unit| *unit));
        let pair = |id| {
            let name = old.program.name(id);
            Some((name.to_owned(), Both { old: id, new: new.program.find(after, name)? }))
        };
        old.program.modules(before).filter_map(pair).collect()
    }

    pub(super) fn compiles(&self) -> Result<(), Obstacle> {
        both(self.old.ensure_sound(), self.new.ensure_sound()).map(drop)
    }

    pub(super) fn describe(&self, module: &Both<ModuleId>) -> Result<Both<Described>, Obstacle> {
        let describe = |project: &Project, id| project.describe_module(Some(id), self.max_ground);
        both(describe(&self.old, module.old), describe(&self.new, module.new))
    }

    pub(super) fn ground(&self, domain: Both<Described>) -> Result<Both<Model>, Obstacle> {
        both(domain.old.ground(self.host), domain.new.ground(self.host))
    }
}

fn both<T>(old: Result<T, Error>, new: Result<T, Error>) -> Result<Both<T>, Obstacle> {
    match (old, new) {
        (Ok(old), Ok(new)) => Ok(Both { old, new }),
        (Err(error), _) => Err(Obstacle::Unsettled(error.summary())),
        (_, Err(error)) if error.kind() == ErrorKind::Failed => {
            Err(Obstacle::Broken(error.summary()))
        }
        (_, Err(error)) => Err(Obstacle::Unsettled(error.summary())),
    }
}

/// Reports a history that tells the releases apart.
pub(super) fn report_witness(
    witness: &Witness,
    models: &Both<Model>,
    domain: &str,
    report: &mut Report,
) {
    let (own, release) =
        if witness.is_of_first { (&models.old, "old") } else { (&models.new, "new") };
    let view = View { with_helpers: true, ..View::of(&own.ground) };
    let kind = match witness.history.length() {
        0 => "state",
        1 => "transition",
        _ => "history",
    };
    let what = format!("in {domain}, only the {release} release allows this {kind}");
    report.add(Bump::Major, what, view.tell(&witness.history));
}
