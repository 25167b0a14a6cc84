pub use crate::ccalc::{Includes, describe as describe_ccalc};
pub use crate::description::Description;
pub use crate::ground::{Ground, GroundOptions, filter::Filter};
pub use crate::language_a::Domain;
pub use crate::limits::{FILE_SIZE, GROUND_SIZE, STEPS};
pub use crate::mad::outline::{Entry, Global, Link, ModuleOutline, Outline};
pub use crate::mad::revision::Revision;
pub use crate::mad::sample::Sample;
pub use crate::mad::{ModuleId, Program, Syntax, Unit, UnitId};
pub use crate::pddl::describe as describe_pddl;
pub use crate::text::code::Code;
pub use crate::text::decode::{Decoded, decode};
pub use crate::text::diagnostic::{Diagnostic, Diagnostics, Severity, closest, plural};
pub use crate::text::sources::{FileId, Location, Origin, Sources, Span};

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
        crate::Language::Ccalc => {
            describe_ccalc(sources, &[file], &mut NoIncludes, &[], diagnostics)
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
