//! The MAD front end: parse each file, check each module on its own, flatten the one that runs.

mod ast;
mod check;
mod flatten;
pub(crate) mod format;
pub(crate) mod names;
pub(crate) mod outline;
mod parser;
pub(crate) mod print;
pub(crate) mod revision;
pub(crate) mod sample;

use crate::description::signature::{Constant, ConstantId, Object, Sort};
use crate::description::{Description, Law, Query, formula::Term};
use crate::elaborate::scope::{Globals, Ordered};
use crate::sorting;
use crate::syntax::Name;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{FileId, Origin, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// One parsed file.
#[derive(Debug)]
pub struct Syntax(ast::File, FileId);

impl Syntax {
    pub fn parse(sources: &Sources, file: FileId, diagnostics: &mut Diagnostics) -> Syntax {
        Syntax(parser::parse(sources, file, diagnostics), file)
    }

    pub fn module_names(&self) -> impl Iterator<Item = &str> {
        self.0.modules.iter().map(|module| &*module.name.name)
    }

    /// The actions that the modules declare, without their attributes.
    pub fn action_names(&self) -> impl Iterator<Item = &str> {
        let declarations = self.0.modules.iter().flat_map(|module| &module.declarations);
        let actions =
            declarations.filter(|own| own.section == ast::Section::Actions && own.of.is_none());
        actions.flat_map(|own| &own.subjects).filter_map(|subject| match &subject.kind {
            crate::syntax::ExprKind::Name(name, _) => Some(&**name),
            _ => None,
        })
    }

    /// The package, if one is named, and the module of each import.
    pub fn imports(&self) -> impl Iterator<Item = (Option<&str>, &str)> {
        let imports = self.0.modules.iter().flat_map(|module| &module.imports);
        imports.map(|import| (import.package.as_ref().map(|p| &*p.name), &*import.module.name))
    }
}

/// Files that share their sorts and modules: a package, a test file, or loose files.
#[derive(Debug)]
pub struct Unit {
    pub name: String,
    pub files: Vec<Syntax>,
    pub dependencies: Vec<UnitId>,
    /// The package under test, whose modules win over those of the dependencies.
    pub parent: Option<UnitId>,
    /// Loose files are one description, in which a sort or a module stands above its uses.
    pub in_order: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UnitId(usize);

/// A module comes after the modules that it imports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(usize);

/// Checked modules, by unit.
#[derive(Default)]
pub struct Program {
    units: Vec<CheckedUnit>,
    modules: Vec<Module>,
    /// Values for numeric symbols that override the declared ones.
    pub defines: Vec<(String, i64)>,
    /// Advice for an import of a module that no dependency has.
    advise: Option<fn(&str) -> Option<String>>,
}

#[derive(Debug)]
struct CheckedUnit {
    name: String,
    files: Vec<FileId>,
    /// The units whose modules it can import.
    below: Vec<UnitId>,
    globals: Globals,
    /// The sorts and numeric symbols that the unit declares itself.
    own_globals: FxHashSet<Name>,
    sorts: Vec<(Name, Span, Option<String>)>,
    /// In the order of the text.
    modules: Ordered<Name, ModuleId>,
}

#[derive(Debug)]
struct Module {
    name: Name,
    span: Span,
    unit: UnitId,
    /// The constants that the module declares or imports without renaming.
    constants: Vec<Constant>,
    /// Those of the imports included, with the renamings applied.
    objects: Ordered<Object, Origin>,
    inclusions: Ordered<(Sort, Name), ()>,
    /// The sorts that occur in the module or below it.
    sorts: Ordered<Name, Span>,
    imports: Vec<Import>,
    laws: Vec<Law>,
    /// The fluents that this module itself marks as helpers.
    helpers: Vec<ConstantId>,
    queries: Vec<Query>,
    /// The length of the longest chain of imports below.
    depth: usize,
    is_incomplete: bool,
    variables: Vec<(Name, Span)>,
    used: FxHashSet<Name>,
    /// Doc comments, by where the module's name, a declared name or an axiom starts.
    docs: FxHashMap<Span, String>,
    axioms: Vec<Span>,
}

#[derive(Debug)]
struct Import {
    module: ModuleId,
    span: Span,
    sorts: FxHashMap<Name, Sort>,
    objects: FxHashMap<Name, Term>,
    /// One for each constant of the imported module.
    bindings: Vec<Binding>,
    clauses: Vec<Span>,
}

#[derive(Debug)]
enum Binding {
    Kept(ConstantId),
    /// The laws that tie the hidden constant, written [`HIDDEN`], to the importer's constants.
    Renamed(Vec<Law>),
}

const HIDDEN: ConstantId = ConstantId(usize::MAX);

impl Program {
    pub fn new(defines: &[(String, i64)], advise: fn(&str) -> Option<String>) -> Program {
        Program { defines: defines.to_vec(), advise: Some(advise), ..Program::default() }
    }

    /// Checks a unit whose dependencies have been added.
    pub fn add(&mut self, unit: Unit, diagnostics: &mut Diagnostics) -> UnitId {
        check::unit(self, unit, diagnostics)
    }

    /// In the order of the text.
    pub fn modules(&self, unit: UnitId) -> impl DoubleEndedIterator<Item = ModuleId> + '_ {
        self.units[unit.0].modules.values().copied()
    }

    pub fn find(&self, unit: UnitId, name: &str) -> Option<ModuleId> {
        self.units[unit.0].modules.get(name).copied()
    }

    pub fn name(&self, module: ModuleId) -> &str {
        &self.modules[module.0].name
    }

    pub fn span(&self, module: ModuleId) -> Span {
        self.modules[module.0].span
    }

    pub fn package_name(&self, module: ModuleId) -> &str {
        &self.units[self.modules[module.0].unit.0].name
    }

    pub fn imports(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> + '_ {
        self.modules[module.0].imports.iter().map(|import| import.module)
    }

    pub fn query_names(&self, module: ModuleId) -> impl Iterator<Item = &str> {
        self.modules[module.0].queries.iter().map(|query| &*query.name)
    }

    pub fn has_expectations(&self, module: ModuleId) -> bool {
        self.modules[module.0].queries.iter().any(|query| !query.expectations.is_empty())
    }

    /// Whether a module is there to be run, rather than to be given objects by an importer.
    pub fn is_domain(&self, id: ModuleId) -> bool {
        let module = &self.modules[id.0];
        let is_filled = !module.objects.is_empty() || module.sorts.is_empty();
        !module.queries.is_empty() || is_filled && !self.is_imported(id)
    }

    fn is_imported(&self, id: ModuleId) -> bool {
        self.modules.iter().flat_map(|other| &other.imports).any(|import| import.module == id)
    }

    pub fn has_symbol(&self, name: &str) -> bool {
        self.units.iter().any(|unit| unit.globals.numbers.contains_key(name))
    }

    /// The single module that means the same as this one (Ren's δ). The program has no errors.
    pub fn flatten(
        &self,
        module: ModuleId,
        diagnostics: &mut Diagnostics,
    ) -> Result<Description, Diagnostic> {
        let description = flatten::flatten(self, module)?;
        sorting::warn_of_laws(&description, diagnostics);
        sorting::warn_of_queries(&description, diagnostics);
        crate::timing::warn(&description, diagnostics);
        Ok(description)
    }
}
