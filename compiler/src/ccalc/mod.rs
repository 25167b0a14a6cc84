//! The input language of CCalc 2, in which C+, BC and BC+ are written. Reading follows includes and
//! then expands macros; the declarations are gathered first, so that a law may precede what it
//! mentions.

mod advice;
mod declarations;
mod impossible;
mod macros;
pub(crate) mod manner;
mod queries;
mod reader;
mod vocabulary;

use crate::description::Description;
use crate::description::formula::Formula;
use crate::description::signature::{Class, Role, Sort, Steps};
use crate::elaborate::Elaborator;
use crate::elaborate::scope::{Globals, Scope};
use crate::sorting;
use crate::syntax::{IMPOSSIBLE, Language};
use crate::text::diagnostic::Diagnostics;
use crate::text::sources::{FileId, Sources, Span};
use reader::{Directive, Text};

/// CCalc proves a claim by finding no history with its negation. This `%%` comment above a query
/// says that its last item is such a negation, so that the answer is `proved` or `refuted`.
pub(crate) const PROOF: &str = "madpkg: the last item denies what is to be proved";

/// Where `:- include` gets its files.
pub trait Includes {
    /// The name and content of a file, given the name of the file that includes it. `None` if it
    /// has been read before, and an error says why it cannot be read.
    fn open(&mut self, including: &str, name: &str) -> Result<Option<(String, Vec<u8>)>, String>;

    /// Notes that a file given by the caller is being read, and says whether for the first time.
    fn begin(&mut self, _name: &str) -> bool {
        true
    }
}

/// Reads files as one description in C+. `defines` are macros that take precedence over the files' own.
pub fn describe(
    sources: &mut Sources,
    files: &[FileId],
    includes: &mut dyn Includes,
    defines: &[(String, i64)],
    diagnostics: &mut Diagnostics,
) -> Description {
    describe_in(Language::Ccalc, sources, files, includes, defines, diagnostics)
}

/// The same in C+, BC or BC+.
pub fn describe_in(
    language: Language,
    sources: &mut Sources,
    files: &[FileId],
    includes: &mut dyn Includes,
    defines: &[(String, i64)],
    diagnostics: &mut Diagnostics,
) -> Description {
    let name = files.first().map_or("", |&file| sources.name(file)).into();
    let (mut description, mut found) = (Description::new(name, language), Diagnostics::default());
    let mut text = reader::read(language, sources, files, includes, defines, &mut found);
    if let Some(error) = text.wrong_language.take() {
        diagnostics.push(error);
        return description;
    }
    if !text.is_incomplete {
        description = elaborate(text, files, description, &mut found);
    }
    if language.is_stable() {
        found.edit(|message| advice::add(message, sources));
    }
    diagnostics.absorb(found);
    description
}

fn elaborate(
    mut text: Text,
    files: &[FileId],
    mut description: Description,
    diagnostics: &mut Diagnostics,
) -> Description {
    let language = description.language;
    let mut globals = Globals { doubtful: text.doubtful.clone(), ..Globals::default() };
    for sorts in text.all(Directive::Sorts) {
        declarations::sorts(sorts, &mut globals, &mut description, diagnostics);
    }
    let mut scope = Scope::new(language, &globals);
    let mut declarer =
        declarations::Declarer { scope: &mut scope, description: &mut description, diagnostics };
    text.all(Directive::Objects).for_each(|objects| declarer.objects(objects));
    text.all(Directive::Constants)
        .for_each(|constants| declarer.constants(constants, text.max_additive));
    text.all(Directive::Constants).for_each(|constants| declarer.attributes(constants));
    let Description { objects, inclusions, .. } = &*declarer.description;
    declarer.scope.find_numeric_sorts(objects.iter().map(|(object, _)| object), inclusions.iter());
    if let Some(&file) = files.first() {
        declarer.automatic_variables(text.max_additive, Span::new(file, 0..0));
    }

    if !declarer.scope.constants.iter().any(|constant| &*constant.name == IMPOSSIBLE) {
        let laws = text.statements.iter_mut().filter(|(kind, _)| *kind == Directive::Law);
        laws.for_each(|(_, law)| impossible::open(law));
    }

    let looks_stable = language == Language::Ccalc && manner::is_of_bc(&text);
    // A variable has its latest declaration, or before any its first.
    for is_last_pass in [false, true] {
        text.all(Directive::Variables).rev().for_each(|variables| declarer.variables(variables));
        for (directive, expr) in &text.statements {
            let declarations::Declarer { scope, description, diagnostics } = &mut declarer;
            match (directive, is_last_pass) {
                (Directive::Variables, _) => declarer.variables(expr),
                (Directive::Law, false) => {
                    Elaborator::new(scope, diagnostics).declare_abnormality(expr)
                }
                (Directive::Law, true) => {
                    description.laws.extend(Elaborator::new(scope, diagnostics).laws(expr));
                    if looks_stable {
                        scope.language = Language::BcPlus;
                        let laws = Elaborator::new(scope, &mut Diagnostics::default()).laws(expr);
                        description.laws_as_stable.extend(laws);
                        scope.language = language;
                    }
                }
                (Directive::Query | Directive::Proof, true) => {
                    queries::query(
                        expr,
                        *directive == Directive::Proof,
                        scope,
                        description,
                        diagnostics,
                    );
                }
                (Directive::Show | Directive::Hide, true) => {
                    queries::show(
                        expr,
                        *directive == Directive::Show,
                        scope,
                        description,
                        diagnostics,
                    );
                }
                _ => {}
            }
        }
    }
    description.constants = scope.constants;
    if description.laws_as_stable.iter().all(|law| law.premise == Formula::TRUE) {
        description.laws_as_stable = Vec::new();
    }
    if !diagnostics.has_errors() {
        sorting::warn_of_queries(&description, diagnostics);
        crate::timing::warn(&description, diagnostics);
    }
    description
}

/// A description may name this sort among its own, and it stays the built-in one.
const BOOLEAN: &str = "boolean";

/// The built-in sorts that are not kinds of constant.
const OTHER_SORTS: [&str; 4] = [BOOLEAN, "step", "astep", "fluent"];

pub(crate) fn built_in_sort(name: &str) -> Option<Sort> {
    Some(match name {
        BOOLEAN => Sort::Boolean,
        "step" => Sort::Step(Steps::All),
        "astep" => Sort::Step(Steps::WithEvent),
        "action" => Sort::Constants(Class::Actions),
        "fluent" => Sort::Constants(Class::Fluents),
        "simpleFluent" => Sort::Constants(Class::SimpleFluents),
        _ => Sort::Constants(Class::Only(role(name)?)),
    })
}

fn role(kind: &str) -> Option<Role> {
    KINDS.iter().find(|(name, _)| *name == kind).map(|(_, role)| *role)
}

const KINDS: [(&str, Role); 11] = [
    ("simpleFluent", Role::Simple),
    ("inertialFluent", Role::Inertial),
    ("additiveFluent", Role::AdditiveFluent),
    ("sdFluent", Role::Defined),
    ("rigid", Role::Rigid),
    ("abFluent", Role::AbnormalFluent),
    ("action", Role::Action),
    ("exogenousAction", Role::Exogenous),
    ("attribute", Role::Attribute),
    ("additiveAction", Role::AdditiveAction),
    ("abAction", Role::AbnormalAction),
];
