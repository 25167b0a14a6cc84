//! What a unit declares, as plain data for documentation, for comparing releases, and for finding
//! declarations that nothing uses.

use super::{Module, ModuleId, Program, UnitId};
use crate::description::Law;
use crate::description::signature::{Class, Members, Sort};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Origin, Sources, Span};

/// A declaration or an axiom.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub text: String,
    pub doc: Option<String>,
    /// The module that declares it, if an import brings it.
    pub from: Option<Link>,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub package: String,
    pub module: String,
}

/// A module's signature after its imports, and its own axioms.
#[derive(Clone, Debug)]
pub struct ModuleOutline {
    pub name: String,
    pub doc: Option<String>,
    pub imports: Vec<(Link, Vec<String>)>,
    pub sorts: Vec<String>,
    pub inclusions: Vec<String>,
    pub objects: Vec<Entry>,
    pub actions: Vec<Entry>,
    pub fluents: Vec<Entry>,
    pub axioms: Vec<Entry>,
}

#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub sorts: Vec<Entry>,
    pub modules: Vec<ModuleOutline>,
}

impl Program {
    pub fn outline(&self, unit: UnitId, sources: &Sources) -> Outline {
        let sorts = self.units[unit.0].sorts.iter();
        let sort = |name: &str, doc: &Option<String>| Entry {
            name: name.into(),
            text: name.into(),
            doc: doc.clone(),
            from: None,
        };
        Outline {
            sorts: sorts.map(|(name, _, doc)| sort(name, doc)).collect(),
            modules: self.modules(unit).map(|id| self.module_outline(id, sources)).collect(),
        }
    }

    fn link(&self, id: ModuleId) -> Link {
        Link { package: self.package_name(id).to_owned(), module: self.name(id).to_owned() }
    }

    /// The module in which a declaration stands.
    fn home(&self, span: Span) -> Option<ModuleId> {
        let above = (0..self.modules.len())
            .map(ModuleId)
            .filter(|id| self.span(*id).file == span.file && self.span(*id) <= span);
        above.max_by_key(|id| self.span(*id))
    }

    fn module_outline(&self, id: ModuleId, sources: &Sources) -> ModuleOutline {
        let module = &self.modules[id.0];
        let entry = |name: String, text: String, origin: &Origin| {
            let home = origin.import.as_ref().and_then(|_| self.home(origin.span));
            let doc = self.modules[home.unwrap_or(id).0].docs.get(&origin.span).cloned();
            Entry { name, text, doc, from: home.map(|home| self.link(home)) }
        };
        let constants = |actions: bool| {
            let wanted = module
                .constants
                .iter()
                .filter(|c| c.signature.role.is_action() == actions && !c.hidden);
            wanted
                .map(|c| entry(c.name.to_string(), c.signature.declare(&c.name), &c.origin))
                .collect()
        };
        let excerpts = |spans: &[Span]| spans.iter().map(|span| sources.excerpt(*span)).collect();
        ModuleOutline {
            name: module.name.to_string(),
            doc: module.docs.get(&module.span).cloned(),
            imports: module
                .imports
                .iter()
                .map(|import| (self.link(import.module), excerpts(&import.clauses)))
                .collect(),
            sorts: module.sorts.keys().map(ToString::to_string).collect(),
            inclusions: module
                .inclusions
                .keys()
                .map(|(lower, upper)| format!("{lower} << {upper}"))
                .collect(),
            objects: (module.objects.iter())
                .map(|(object, origin)| {
                    entry(
                        object.members.to_string(),
                        format!("{}: {}", object.members, object.sort),
                        origin,
                    )
                })
                .collect(),
            actions: constants(true),
            fluents: constants(false),
            axioms: module
                .axioms
                .iter()
                .map(|&span| entry(String::new(), sources.excerpt(span), &span.into()))
                .collect(),
        }
    }

    /// Warnings for the sorts, variables and constants of a unit that nothing mentions.
    pub fn unused(&self, unit: UnitId) -> Vec<Diagnostic> {
        let warning = |what: &str, name: &str, span| {
            Diagnostic::warning(Code::Unused, span, format!("the {what} `{name}` is never used"))
                .help("remove the declaration")
        };
        let modules = || self.modules(unit).map(|id| &self.modules[id.0]);
        let mut found = Vec::new();
        for (sort, span, _) in &self.units[unit.0].sorts {
            if modules().next().is_some()
                && !modules().any(|module| module.sorts.contains_key(sort))
            {
                found.push(warning("sort", sort, *span));
            }
        }
        for id in self.modules(unit) {
            let module = &self.modules[id.0];
            let idle = module.variables.iter().filter(|(name, _)| !module.used.contains(name));
            found.extend(idle.map(|(name, span)| warning("variable", name, *span)));
            let is_imported = self.is_imported(id);
            let own = module
                .constants
                .iter()
                .filter(|constant| constant.origin.import.is_none() && !is_imported);
            let is_ranged_over = |law: &Law| {
                law.variables.iter().any(|variable| matches!(variable.sort, Sort::Constants(_)))
            };
            let covers_actions = module.laws.iter().any(is_ranged_over);
            let idle = own.filter(|constant| {
                !(module.used.contains(&constant.name)
                    || covers_actions && Class::Actions.includes(constant))
            });
            found.extend(
                idle.map(|constant| warning("constant", &constant.name, constant.origin.span)),
            );
        }
        found
    }

    /// Warnings for the sorts that a domain names and leaves without objects.
    pub fn empty_sorts(&self, id: ModuleId) -> Vec<Diagnostic> {
        let module: &Module = &self.modules[id.0];
        let mut filled: Vec<_> = module
            .objects
            .keys()
            .filter(|o| !matches!(o.members, Members::Range(a, b) if a > b))
            .map(|o| &o.sort)
            .collect();
        while let Some((_, upper)) = (module.inclusions.keys()).find(|(lower, upper)| {
            !filled.contains(&upper) && lower.name().is_none_or(|name| filled.contains(&name))
        }) {
            filled.push(upper);
        }
        let is_argument = |name| {
            let mut sorts = module
                .constants
                .iter()
                .filter(|c| c.signature.role.is_action())
                .flat_map(|c| &c.signature.arguments);
            sorts.any(|sort| sort.name() == Some(name))
        };
        let is_named_here = |span: &Span| !module.imports.iter().any(|import| import.span == *span);
        let empty = module.sorts.iter().filter(|(name, span)| {
            !filled.contains(name) && (is_named_here(span) || is_argument(name))
        });
        let warning = |(name, span): (&crate::syntax::Name, &Span)| {
            Diagnostic::warning(
                Code::EmptySort,
                *span,
                format!("the sort `{name}` has no objects in `{}`", module.name),
            )
            .help(format!(
                "declare some under `objects`, or include a sort that has some: `Other << {name};`"
            ))
        };
        empty.map(warning).collect()
    }

    /// Whether a unit imports a module of another, or uses a sort that the other declares.
    pub fn uses(&self, unit: UnitId, other: UnitId) -> bool {
        self.modules(unit).map(|id| &self.modules[id.0]).any(|module| {
            module.imports.iter().any(|import| self.modules[import.module.0].unit == other)
                || self.units[other.0].sorts.iter().any(|(sort, ..)| {
                    module
                        .sorts
                        .get(sort)
                        .is_some_and(|at| module.imports.iter().all(|import| import.span != *at))
                })
        })
    }
}
