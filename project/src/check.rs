//! Likely modelling mistakes, beyond the static conditions.

use crate::error::Error;
use crate::flaws::Examination;
use crate::host::Host;
use crate::load::{Declared, Modules, Project};
use crate::message::Message;
use crate::model::{Selection, ground};
use anyhow::Result;
use madpkg_compiler::Language;
use madpkg_compiler::grounding::GroundOptions;
use madpkg_compiler::messages::{Code, Diagnostic, Diagnostics};
use madpkg_compiler::modules::ModuleId;
use madpkg_compiler::sources::Span;
use madpkg_cplus::Kind;
use std::collections::HashSet;

impl Project {
    /// The project's [messages](Project::messages) and, if none is an error, all that `madpkg check`
    /// finds beyond them: unused declarations, actions that can never be executed, and the like.
    /// The selected module is grounded, and so is each that has a query, in tests too. A note
    /// names each question that the work allowed for it did not settle.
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
                None => {
                    let examined = self.examine_domain(None, &options, &mut found);
                    examined
                        .into_iter()
                        .flat_map(|own| own.flaws)
                        .for_each(|flaw| found.push(flaw));
                }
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
        let is_examined = |id| is_run(id) && program.is_domain(id);
        let is_test = |id| Some(id) != chosen && program.modules(modules.unit).all(|own| own != id);
        let (domains, others): (Vec<_>, Vec<_>) = modules.all().partition(|&id| is_examined(id));
        let unused = modules.units().flat_map(|unit| program.unused(unit));
        let empty =
            domains.iter().filter(|&&id| !is_test(id)).flat_map(|&id| program.empty_sorts(id));
        let idle =
            self.dependencies.iter().filter_map(|declared| unused_dependency(modules, declared));
        unused.chain(empty).chain(idle).for_each(|warning| found.push(warning));
        let imported: HashSet<_> = modules.all().flat_map(|id| program.imports(id)).collect();
        for id in others.into_iter().filter(|id| !imported.contains(id)) {
            self.flatten(Some(id), found);
        }
        let examine = |id| Some((id, self.examine_domain(Some(id), options, found)?));
        let examined: Vec<_> = domains.into_iter().filter_map(examine).collect();
        let own_files: HashSet<_> =
            program.modules(modules.unit).map(|id| program.span(id).file).collect();
        let is_dead = |action: Span| {
            let mut having = examined.iter().filter(|(_, own)| own.actions.contains(&action));
            own_files.contains(&action.file) && having.all(|(_, own)| own.never_executes(action))
        };
        for (id, own) in &examined {
            // A test may well describe a domain in which something cannot happen.
            let is_mistake = |flaw: &&Diagnostic| match flaw.code {
                _ if !is_test(*id) => true,
                Code::NeverExecutable => {
                    flaw.labels.first().is_some_and(|(action, _)| is_dead(*action))
                }
                _ => !own.expects_no_solution,
            };
            own.flaws.iter().filter(is_mistake).for_each(|flaw| found.push(flaw.clone()));
        }
        Ok(())
    }

    /// The messages of flattening and grounding go into `found`.
    fn examine_domain(
        &self,
        module: Option<ModuleId>,
        options: &GroundOptions,
        found: &mut Diagnostics,
    ) -> Option<Examined> {
        let description = &self.flatten(module, found)?;
        let ground = ground(description, options, found)?;
        // A PDDL domain has its objects, and so its transitions, only from a problem.
        let is_bare =
            description.language() == Language::Pddl && description.query_names().count() == 0;
        if is_bare || description.language() == Language::A {
            return None;
        }
        let module = self.modules().zip(module).map(|(modules, id)| modules.program.span(id));
        let mut flaws =
            Examination { description, options, module }.run(&ground, madpkg_solver::lint::flaws);
        flaws.extend(crate::self_support::warnings(&ground, description.language(), &options.stop));
        // After a time-out nothing is settled, and the caller knows why.
        flaws.retain(|flaw| flaw.code != Code::Unsettled || !options.stop.is_requested());
        let families = ground.theory.families.iter();
        let actions = families.filter(|own| own.kind == Kind::Action && own.names().len() > 0);
        Some(Examined {
            flaws,
            actions: actions.map(|own| ground.origin(own.source).span).collect(),
            expects_no_solution: description.expects_no_solution(),
        })
    }
}

/// What is known of one domain.
struct Examined {
    flaws: Vec<Diagnostic>,
    /// The declarations of its actions, renamed ones too.
    actions: HashSet<Span>,
    expects_no_solution: bool,
}

impl Examined {
    fn never_executes(&self, action: Span) -> bool {
        let is_about =
            |flaw: &Diagnostic| flaw.labels.first().is_some_and(|(span, _)| *span == action);
        self.flaws.iter().any(|flaw| flaw.code == Code::NeverExecutable && is_about(flaw))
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
