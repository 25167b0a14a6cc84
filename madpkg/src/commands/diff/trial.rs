//! Two releases side by side, and the comparison of one domain under both.

use super::{Bump, Report};
use crate::cli::solving::Settings;
use crate::console::{self, Status};
use crate::input::Loaded;
use crate::interrupt;
use crate::show::history::View;
use anyhow::Result;
use madpkg_compiler::internal::{Code, Description, Diagnostic, Ground, ModuleId, Severity};
use madpkg_solver::internal::Witness;

pub(super) struct Trial<'a> {
    pub old: Loaded,
    pub new: Loaded,
    settings: &'a Settings,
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

impl<'a> Trial<'a> {
    pub(super) fn new(old: Loaded, new: Loaded, settings: &'a Settings) -> Trial<'a> {
        Trial { old, new, settings }
    }

    /// The modules that both releases have in their test file, or else among their sources.
    pub(super) fn modules(&self) -> Vec<(String, Both<ModuleId>)> {
        let (Some(old), Some(new)) = (self.old.modules(), self.new.modules()) else {
            return Vec::new();
        };
        let [before, after] =
            [old, new].map(|own| own.tests.first().map_or(own.unit, |(_, unit)| *unit));
        let pair = |id| {
            let name = old.program.name(id);
            Some((name.to_owned(), Both { old: id, new: new.program.find(after, name)? }))
        };
        old.program.modules(before).filter_map(pair).collect()
    }

    pub(super) fn compiles(&mut self) -> Result<(), Obstacle> {
        let [old, new] =
            [&mut self.old, &mut self.new].map(|own| first_error(own).map_or(Ok(()), Err));
        both(old, new).map(drop)
    }

    pub(super) fn describe(
        &mut self,
        module: &Both<ModuleId>,
    ) -> Result<Both<Description>, Obstacle> {
        let describe =
            |loaded: &mut Loaded, id| loaded.describe(Some(id)).ok_or_else(|| cause(loaded));
        both(describe(&mut self.old, module.old), describe(&mut self.new, module.new))
    }

    pub(super) fn ground(&mut self, domain: &Both<Description>) -> Result<Both<Ground>, Obstacle> {
        let ground = |loaded: &mut Loaded, description| {
            // The messages of a domain are its own, even where an earlier one had the same.
            loaded.diagnostics = Default::default();
            loaded.try_ground(description, self.settings, true).ok_or_else(|| cause(loaded))
        };
        both(ground(&mut self.old, &domain.old), ground(&mut self.new, &domain.new))
    }
}

fn both<T>(old: Result<T, Diagnostic>, new: Result<T, Diagnostic>) -> Result<Both<T>, Obstacle> {
    match (old, new) {
        (Ok(old), Ok(new)) => Ok(Both { old, new }),
        (Err(error), _) => Err(Obstacle::Unsettled(error.message)),
        (_, Err(error)) if error.code == Code::Limit => Err(Obstacle::Unsettled(error.message)),
        (_, Err(error)) => Err(Obstacle::Broken(error.message)),
    }
}

fn first_error(loaded: &mut Loaded) -> Option<Diagnostic> {
    loaded.diagnostics.take().into_iter().find(|found| found.severity == Severity::Error)
}

/// The error of a phase that has failed. One that was given before is not given again.
fn cause(loaded: &mut Loaded) -> Diagnostic {
    first_error(loaded)
        .unwrap_or_else(|| Diagnostic::new(Severity::Error, Code::Limit, "for the same reason"))
}

/// Reports a history that tells the releases apart.
pub(super) fn report_witness(
    witness: &Witness,
    grounds: &Both<Ground>,
    domain: &str,
    report: &mut Report,
) {
    let (own, release) =
        if witness.is_of_first { (&grounds.old, "old") } else { (&grounds.new, "new") };
    let view = View { theory: &own.theory, filter: &own.filter, with_hidden: false };
    let kind = match witness.history.length() {
        0 => "state",
        1 => "transition",
        _ => "history",
    };
    let what = format!("in {domain}, only the {release} release allows this {kind}");
    report.add(Bump::Major, what, view.tell(&witness.history));
}

/// What was found after the time ran out is not to be trusted.
pub(super) fn check_time() -> Result<()> {
    if interrupt::stop().is_requested() {
        console::error("the time ran out");
        return Err(Status::LimitReached.into());
    }
    Ok(())
}
