//! What an import statement declares in the importer (sections 6.12 and 6.13).

use super::module::Checker;
use crate::description::signature::{Constant, ConstantId, Members, Object, Sort};
use crate::elaborate::scope::{Entity, Entry};
use crate::mad::{Module, ModuleId, ast};
use crate::syntax::{Expr, ExprKind, Name};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Origin, Span};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// An import whose names are declared, and whose other renamings wait until all imports' are.
pub(super) struct Opened<'a> {
    pub id: ModuleId,
    pub syntax: &'a ast::Import,
    pub sorts: FxHashMap<Name, Sort>,
    pub objects: Vec<(&'a Object, &'a [Expr; 2])>,
    /// For each constant of the imported module, the importer's or else its renaming.
    pub constants: Vec<Result<ConstantId, Option<&'a [Expr; 2]>>>,
}

fn object_name(object: &Object) -> Option<&Name> {
    match &object.members {
        Members::Named(name, _) => Some(name),
        _ => None,
    }
}

/// The origin of a declaration as the importer sees it.
fn imported(origin: &Origin, import: Span) -> Origin {
    let mut chain: Vec<_> = origin.imports().take(7).collect();
    chain.push(import);
    let link = |import, span| Some(Arc::new(Origin { span, import }));
    Origin { span: origin.span, import: chain.into_iter().rev().fold(None, link) }
}

impl<'a> Checker<'a> {
    pub(super) fn open(&mut self, syntax: &'a ast::Import, id: ModuleId) -> Opened<'a> {
        let module = &self.setting.program.modules[id.0];
        let (mut sorts, mut renamed) = (FxHashMap::default(), FxHashMap::default());
        for clause in &syntax.renamings {
            let ExprKind::Name(name, _) = &clause[0].kind else {
                let message = "the left side of a renaming is a sort, an object or a constant";
                self.diagnostics.push(Diagnostic::error(
                    Code::BadRenaming,
                    clause[0].span,
                    message,
                ));
                continue;
            };
            if let Some([first, _]) = renamed.insert(name, clause) {
                let error = Diagnostic::error(
                    Code::BadRenaming,
                    clause[0].span,
                    format!("`{name}` is renamed twice"),
                );
                self.diagnostics.push(error.label(first.span, "first renamed here"));
            } else if !declares(module, name) {
                sorts.extend(
                    self.sort_renaming(module, name, clause).map(|sort| (name.clone(), sort)),
                );
            }
        }
        let rename = |name: &Name| sorts.get(name).cloned();
        for sort in module.sorts.keys().filter(|sort| !sorts.contains_key(*sort)) {
            self.scope.used_sorts.entry(sort.clone()).or_insert(syntax.span);
        }
        for (lower, upper) in module.inclusions.keys() {
            if let Some(upper) = self.still_named(upper, &sorts, syntax.span) {
                self.inclusions.insert((lower.renamed(&rename), upper), ());
            }
        }
        let mut objects = Vec::new();
        for (object, origin) in &module.objects {
            match object_name(object).and_then(|name| renamed.get(name)) {
                Some(clause) => objects.push((object, *clause)),
                None => self.import_object(
                    module,
                    object,
                    &sorts,
                    imported(origin, syntax.span),
                    syntax.span,
                ),
            }
        }
        let constants = module.constants.iter().map(|constant| match renamed.get(&constant.name) {
            Some(clause) => Err(Some(*clause)),
            None => {
                let (signature, origin) =
                    (constant.signature.renamed(&rename), imported(&constant.origin, syntax.span));
                self.import_constant(
                    Constant { signature, origin, ..constant.clone() },
                    syntax.span,
                )
                .ok_or(None)
            }
        });
        let constants = constants.collect();
        Opened { id, syntax, sorts, objects, constants }
    }

    fn sort_renaming(
        &mut self,
        module: &Module,
        name: &Name,
        [left, right]: &[Expr; 2],
    ) -> Option<Sort> {
        let home = self
            .setting
            .program
            .units
            .get(module.unit.0)
            .map_or(self.setting.globals, |unit| &unit.globals);
        let is_late = |at: &Span| {
            self.setting.in_order
                && module.unit == self.setting.unit
                && *at > module.span
                && self.setting.own_sorts.get(name) == Some(at)
        };
        if home.sorts.get(name).is_none_or(is_late) || left.as_word().is_none() {
            let candidates = module.constants.iter().map(|constant| &constant.name);
            let candidates = candidates
                .chain(module.objects.keys().filter_map(object_name))
                .chain(module.sorts.keys());
            let message =
                format!("`{}` has no sort, object or constant `{name}` to rename", module.name);
            let error = Diagnostic::error(Code::UnknownName, left.span, message)
                .suggest(name, candidates.map(|n| &**n));
            if !module.is_incomplete && !home.doubtful.contains(name) {
                self.diagnostics.push(error);
            }
            return None;
        }
        if !module.sorts.contains_key(name) {
            let message = format!(
                "`{}` does not use the sort `{name}`, so this renames nothing",
                module.name
            );
            self.diagnostics.push(Diagnostic::warning(Code::Unused, left.span, message));
        }
        match self.sort(right)? {
            sort @ (Sort::Named(_) | Sort::Range(..)) => Some(sort),
            _ => self.refuse(Diagnostic::error(
                Code::BadRenaming,
                right.span,
                "a sort is renamed to a sort or to a range",
            )),
        }
    }

    /// The new name of a sort that must be able to receive objects.
    pub(super) fn still_named(
        &mut self,
        sort: &Name,
        sorts: &FxHashMap<Name, Sort>,
        import: Span,
    ) -> Option<Name> {
        match sorts.get(sort) {
            None => Some(sort.clone()),
            Some(Sort::Named(name)) => Some(name.clone()),
            Some(range) => {
                let message =
                    format!("`{sort}` has objects or subsorts, and cannot become `{range}`");
                let error = Diagnostic::error(Code::BadRenaming, import, message);
                self.refuse(
                    error.help("rename it to a sort, and declare the numbers as its objects"),
                )
            }
        }
    }

    fn import_object(
        &mut self,
        module: &Module,
        object: &Object,
        sorts: &FxHashMap<Name, Sort>,
        origin: Origin,
        import: Span,
    ) {
        let Some(sort) = self.still_named(&object.sort, sorts, import) else { return };
        let namesakes = module.objects.keys().filter(|own| own.members == object.members);
        let mut its_sorts =
            namesakes.filter_map(|own| sorts.get(&own.sort).map_or(Some(&own.sort), Sort::name));
        let mut members = object.members.clone();
        if let Members::Named(name, arguments) = &mut members {
            arguments.iter_mut().for_each(|argument| {
                *argument = argument.renamed(&|name| sorts.get(name).cloned())
            });
            let arity = arguments.len();
            // One name in two sorts is an accident, unless one module has said so.
            let mut is_meant = || {
                its_sorts.any(|sort| {
                    self.objects.contains_key(&Object {
                        members: object.members.clone(),
                        sort: sort.clone(),
                    })
                })
            };
            match self.scope.find(name, arity).map(|entry| (&entry.entity, entry.arity)) {
                None => self.scope.insert(
                    name.clone(),
                    Entry { entity: Entity::Object(sort.clone()), arity, span: import },
                ),
                Some((Entity::Object(other), same))
                    if same == arity && (arity > 0 || *other == sort || is_meant()) => {}
                Some(_) => {
                    return self.conflict(
                        name,
                        &format!("an object of sort `{sort}`"),
                        &origin,
                        import,
                    );
                }
            }
        }
        self.objects.entry(Object { members, sort }).or_insert(origin);
    }

    fn import_constant(&mut self, constant: Constant, import: Span) -> Option<ConstantId> {
        match self.scope.find(&constant.name, 0).map(|entry| (&entry.entity, entry.span)) {
            None => Some(self.scope.add_constant(constant, import)),
            Some((&Entity::Constant(id), first))
                if self.scope.constants[id.0].signature == constant.signature =>
            {
                let arity = constant.signature.arguments.len();
                self.scope.used.insert(constant.name.clone());
                self.scope.insert(
                    constant.name,
                    Entry { entity: Entity::Constant(id), arity, span: first.min(import) },
                );
                Some(id)
            }
            Some(_) => {
                let declared = format!("`{}`", constant.signature.declare(&constant.name));
                self.conflict(&constant.name, &declared, &constant.origin, import);
                None
            }
        }
    }

    fn conflict(&mut self, name: &Name, brought: &str, origin: &Origin, import: Span) {
        let Some(entry) = self.scope.find(name, 0) else { return };
        let known = match &entry.entity {
            Entity::Variable(_) => "a variable".into(),
            Entity::Object(sort) => format!("an object of sort `{sort}`"),
            Entity::Constant(id) => {
                format!("`{}`", self.scope.constants[id.0].signature.declare(name))
            }
        };
        let mut error = Diagnostic::error(
            Code::Conflict,
            import,
            format!("this import brings `{name}` as {brought}"),
        )
        .label(entry.span, format!("but here it is {known}"))
        .label(origin.span, "the imported declaration")
        .help(format!("rename one of the two; under the import, write `{name} is ...`"));
        error.labels.extend(
            origin.imports().filter(|&at| at != import).map(|at| (at, "imported here".into())),
        );
        self.diagnostics.push(error);
    }
}

fn declares(module: &Module, name: &Name) -> bool {
    module.constants.iter().any(|constant| constant.name == *name)
        || module.objects.keys().any(|object| object_name(object) == Some(name))
}
