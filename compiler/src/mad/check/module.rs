//! Checks one module, knowing of its imports only what they declare.

use crate::description::Law;
use crate::description::signature::{Object, Sort};
use crate::elaborate::Elaborator;
use crate::elaborate::scope::{Globals, Ordered, Scope};
use crate::limits;
use crate::mad::ast;
use crate::mad::{Module, ModuleId, Program, UnitId};
use crate::syntax::{Expr, Infix, Language, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{Origin, Span};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub program: &'a Program,
    pub unit: UnitId,
    pub globals: &'a Globals,
    /// The sorts and numeric symbols of this unit. Those of a dependency can be shadowed.
    pub own_sorts: &'a FxHashMap<Name, Span>,
    pub in_order: bool,
}

pub(super) struct Checker<'a> {
    pub setting: Setting<'a>,
    pub scope: Scope<'a>,
    pub diagnostics: &'a mut Diagnostics,
    pub objects: Ordered<Object, Origin>,
    pub inclusions: Ordered<(Sort, Name), ()>,
    pub laws: Vec<Law>,
    pub variables: Vec<(Name, Span)>,
    pub docs: FxHashMap<Span, String>,
}

pub(super) fn built_in_sort(name: &str) -> Option<Sort> {
    (name == "action").then_some(Sort::Constants(crate::description::signature::Class::Actions))
}

/// `imported` has the module of each import, unless there is none.
pub(super) fn check(
    setting: Setting<'_>,
    module: &ast::Module,
    imported: &[Option<ModuleId>],
    diagnostics: &mut Diagnostics,
) -> Module {
    let (objects, inclusions, laws, variables, docs) = Default::default();
    let scope = Scope::new(Language::Mad, setting.globals);
    let mut checker =
        Checker { setting, scope, diagnostics, objects, inclusions, laws, variables, docs };
    let below = |id: &Option<ModuleId>| id.map(|id| &setting.program.modules[id.0]);
    let depth = imported.iter().filter_map(below).map(|below| below.depth + 1).max().unwrap_or(0);
    checker.scope.is_incomplete = module.is_incomplete
        || imported.iter().any(|id| below(id).is_none_or(|below| below.is_incomplete));
    if depth == limits::IMPORT_DEPTH + 1 {
        let message = format!("imports are nested more than {} deep", limits::IMPORT_DEPTH);
        checker.diagnostics.push(Diagnostic::error(Code::Limit, module.name.span, message));
    }
    let too_deep = depth > limits::IMPORT_DEPTH;
    checker.scope.is_incomplete |= too_deep;

    module.declarations.iter().for_each(|declaration| checker.declare(declaration));
    let resolved = module.imports.iter().zip(imported).filter(|_| !too_deep);
    let opened: Vec<_> =
        resolved.filter_map(|(import, id)| Some(checker.open(import, (*id)?))).collect();
    module.declarations.iter().for_each(|declaration| checker.attach_attributes(declaration));
    let (inclusions, axioms): (Vec<_>, Vec<_>) = module
        .axioms
        .iter()
        .map(|(axiom, _)| axiom)
        .partition(|axiom| axiom.as_infix(Infix::Subsort).is_some());
    inclusions.iter().for_each(|inclusion| checker.include(inclusion));
    checker.scope.find_numeric_sorts(checker.objects.keys(), checker.inclusions.keys());
    for axiom in &axioms {
        checker.elaborator().declare_abnormality(axiom);
    }
    let imports = opened.into_iter().map(|opened| checker.rename(opened)).collect();
    for axiom in axioms {
        let laws = checker.elaborator().laws(axiom);
        checker.laws.extend(laws);
    }
    let queries = checker.queries(&module.queries);
    let helpers = module.helpers.iter().filter_map(|name| checker.helper(name)).collect();
    checker.sorts_come_first(module);

    let Checker { scope, objects, inclusions, laws, variables, mut docs, .. } = checker;
    docs.extend(module.doc.clone().map(|doc| (module.name.span, doc)));
    docs.extend(module.axioms.iter().filter_map(|(axiom, doc)| Some((axiom.span, doc.clone()?))));
    Module {
        name: module.name.name.clone(),
        span: module.name.span,
        unit: setting.unit,
        constants: scope.constants,
        objects,
        inclusions,
        sorts: scope.used_sorts,
        imports,
        laws,
        helpers,
        queries,
        depth,
        is_incomplete: scope.is_incomplete,
        variables,
        used: scope.used,
        docs,
        axioms: module.axioms.iter().map(|(axiom, _)| axiom.span).collect(),
    }
}

impl<'a> Checker<'a> {
    pub(super) fn elaborator(&mut self) -> Elaborator<'_, 'a> {
        Elaborator::new(&mut self.scope, self.diagnostics)
    }

    pub(super) fn sort(&mut self, expr: &Expr) -> Option<Sort> {
        let sort = self.scope.sort(expr, &built_in_sort);
        self.diagnostics.resolved(sort)
    }

    pub(super) fn named_sort(&mut self, expr: &Expr) -> Option<Name> {
        match self.sort(expr)? {
            Sort::Named(name) => Some(name),
            _ => self.refuse(Diagnostic::error(
                Code::BadDeclaration,
                expr.span,
                "expected the name of a sort",
            )),
        }
    }

    pub(super) fn refuse<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.diagnostics.push(error);
        None
    }

    fn include(&mut self, inclusion: &Expr) {
        let Some([lower, upper]) = inclusion.as_infix(Infix::Subsort) else { return };
        let lower = match lower.as_infix(Infix::Range) {
            Some(_) => self.sort(lower),
            None => self.named_sort(lower).map(Sort::Named),
        };
        if let (Some(upper), Some(lower)) = (self.named_sort(upper), lower) {
            self.inclusions.insert((lower, upper), ());
        }
    }

    fn sorts_come_first(&mut self, module: &ast::Module) {
        for (sort, used) in self.scope.used_sorts.iter().filter(|_| self.setting.in_order) {
            let declared = self.setting.globals.sorts.get(sort);
            let is_late = |at: &&Span| {
                **at > module.name.span && self.setting.own_sorts.get(sort) == Some(at)
            };
            if let Some(declared) = declared.filter(is_late) {
                let message =
                    format!("the sort `{sort}` is declared after the module that uses it");
                let error = Diagnostic::error(Code::DeclaredLater, *used, message);
                self.diagnostics.push(error.label(*declared, "move this above the module"));
            }
        }
    }
}
