//! The way from each input language to the one description type.

pub use crate::ccalc::{Includes, describe as describe_ccalc, describe_in};
pub use crate::description::Description;
pub use crate::language_a::Domain;
pub use crate::pddl::describe as describe_pddl;

use crate::messages::{Code, Diagnostic, Diagnostics, Severity};
use crate::modules::{Program, Syntax, Unit};
use crate::sources::{FileId, Sources};

impl Description {
    /// A flattened MAD description, or a PDDL task, as a single module.
    pub fn to_mad(&self) -> String {
        match self.language {
            crate::Language::Pddl => crate::mad::print::print(&crate::pddl::names::for_mad(self)),
            _ => crate::mad::print::print(self),
        }
    }
}

/// The description of one text that needs no other file. In MAD it is the last module.
pub fn describe(
    sources: &mut Sources,
    file: FileId,
    language: crate::Language,
    diagnostics: &mut Diagnostics,
) -> Option<Description> {
    let description = match language {
        crate::Language::Ccalc | crate::Language::Bc | crate::Language::BcPlus => {
            describe_in(language, sources, &[file], &mut NoIncludes, &[], diagnostics)
        }
        crate::Language::A => Domain::parse(sources, &[file], diagnostics).describe(diagnostics),
        crate::Language::Pddl => describe_pddl(sources, &[file], diagnostics),
        crate::Language::Mad => {
            let (mut program, files) =
                (Program::default(), vec![Syntax::parse(sources, file, diagnostics)]);
            let unit = Unit {
                name: String::new(),
                files,
                dependencies: Vec::new(),
                parent: None,
                in_order: true,
            };
            let unit = program.add(unit, diagnostics);
            let main = program.modules(unit).last().ok_or_else(|| {
                Diagnostic::new(Severity::Error, Code::NoModule, "there is no module")
            });
            let main = (!diagnostics.has_errors()).then(|| diagnostics.report(main))??;
            let flat = program.flatten(main, diagnostics);
            diagnostics.report(flat)?
        }
    };
    (!diagnostics.has_errors()).then_some(description)
}

struct NoIncludes;

impl Includes for NoIncludes {
    fn open(&mut self, _: &str, _: &str) -> Result<Option<(String, Vec<u8>)>, String> {
        Err("the description must be in one text".into())
    }
}
