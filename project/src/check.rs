//! Likely modelling mistakes, beyond the static conditions.

use crate::error::Error;
use crate::flaws;
use crate::host::Host;
use crate::load::{Declared, Modules, Project};
use crate::message::Message;
use crate::model::{Selection, ground};
use anyhow::Result;
use madpkg_compiler::Language;
use madpkg_compiler::grounding::GroundOptions;
use madpkg_compiler::messages::{Code, Diagnostic, Diagnostics};
use madpkg_compiler::modules::ModuleId;
use std::collections::HashSet;

impl Project {
    /// The project's [messages](Project::messages) and, if none is an error, all that `madpkg check`
    /// finds beyond them: unused declarations, actions that can never be executed, and the like.
    /// The selected module is grounded, and so is each that has a query.
    ///
    /// If it is cancelled, it returns what it has found so far.
    pub fn check(&self, selection: &Selection, host: &Host) -> Result<Vec<Message>, Error> {
        if self.has_errors() {
            return Ok(self.messages());
        }
        host.perform(|host| {
            let mut found = Diagnostics::default();
            self.diagnostics.iter().for_each(|known| found.push(known.clone()));
            let options = GroundOptions {
                limit: selection.max_ground,
                stop: host.stop(),
                ..GroundOptions::default()
            };
            match self.modules() {
                Some(modules) => self.examine_modules(modules, selection, &options, &mut found)?,
                None => self.examine_domain(None, &options, &mut found),
            }
            Ok(self.with_manifest_warnings(found.take()))
        })
    }

    fn examine_modules(
        &self,
        modules: &Modules,
        selection: &Selection,
        options: &GroundOptions,
        found: &mut Diagnostics,
    ) -> Result<()> {
        let program = &modules.program;
        let chosen = selection.module.as_deref().map(|name| modules.named(name)).transpose()?;
        let is_run = |id: ModuleId| {
            Some(id) == chosen.or(modules.main) || program.query_names(id).next().is_some()
        };
        // A test may well describe a domain in which nothing can happen, so only its text is checked.
        let is_examined = |id| {
            is_run(id)
                && program.is_domain(id)
                && (Some(id) == chosen || program.modules(modules.unit).any(|own| own == id))
        };
        let (domains, others): (Vec<_>, Vec<_>) = modules.all().partition(|&id| is_examined(id));
        let unused = modules.units().flat_map(|unit| program.unused(unit));
        let empty = domains.iter().flat_map(|&id| program.empty_sorts(id));
        let idle =
            self.dependencies.iter().filter_map(|declared| unused_dependency(modules, declared));
        unused.chain(empty).chain(idle).for_each(|warning| found.push(warning));
        let imported: HashSet<_> = modules.all().flat_map(|id| program.imports(id)).collect();
        for id in others.into_iter().filter(|id| !imported.contains(id)) {
            self.flatten(Some(id), found);
        }
        domains.into_iter().for_each(|id| self.examine_domain(Some(id), options, found));
        Ok(())
    }

    fn examine_domain(
        &self,
        module: Option<ModuleId>,
        options: &GroundOptions,
        found: &mut Diagnostics,
    ) {
        let Some(description) = self.flatten(module, found) else { return };
        let Some(ground) = ground(&description, options, found) else { return };
        // A PDDL domain has its objects, and so its transitions, only from a problem.
        let is_bare =
            description.language() == Language::Pddl && description.query_names().count() == 0;
        if is_bare || description.language() == Language::A {
            return;
        }
        let place = self.modules().zip(module).map(|(modules, id)| modules.program.span(id));
        let flaws = madpkg_solver::lint::flaws(&ground.theory, &options.stop);
        flaws::warnings(&ground, &flaws, place).into_iter().for_each(|warning| found.push(warning));
    }
}

fn unused_dependency(modules: &Modules, declared: &Declared) -> Option<Diagnostic> {
    let Declared { name, span, is_dev } = declared;
    let uses = |unit| modules.program.uses(unit, modules.packages[name]);
    let is_tested = modules.tests.iter().copied().any(uses);
    if if *is_dev { is_tested } else { uses(modules.unit) } {
        return None;
    }
    let help = match is_tested {
        true => "only tests use it, so move it to `[dev-dependencies]`".into(),
        false => format!("run `madpkg remove {}{name}`", if *is_dev { "--dev " } else { "" }),
    };
    let message = format!("nothing is imported from `{name}`");
    Some(Diagnostic::warning(Code::UnusedDependency, *span, message).help(help))
}
