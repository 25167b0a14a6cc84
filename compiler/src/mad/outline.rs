//! What a unit declares, as plain data for documentation, for comparing releases, and for finding
//! declarations that nothing uses.

use super::{Binding, Module, ModuleId, Program, UnitId};
use crate::description::formula::Term;
use crate::description::signature::{Class, Constant, ConstantId, Members, Role, Sort};
use crate::description::{Law, Statement};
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

/// A sort or a numeric symbol that the importers of a unit can name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Global {
    pub name: String,
    /// A sort has none.
    pub value: Option<i64>,
    /// Declared by the unit itself, and not by one of its dependencies.
    pub is_own: bool,
}

impl Program {
    /// By name.
    pub fn globals(&self, unit: UnitId) -> Vec<Global> {
        let unit = &self.units[unit.0];
        let sorts = unit.globals.sorts.keys().map(|name| (name, None));
        let numbers = unit.globals.numbers.iter().map(|(name, value)| (name, Some(*value)));
        let mut globals: Vec<_> = (sorts.chain(numbers))
            .map(|(name, value)| Global {
                name: name.to_string(),
                value,
                is_own: unit.own_globals.contains(name),
            })
            .collect();
        globals.sort();
        globals
    }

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

    pub(super) fn link(&self, id: ModuleId) -> Link {
        Link { package: self.package_name(id).to_owned(), module: self.name(id).to_owned() }
    }

    /// The module in which a declaration stands.
    fn home(&self, span: Span) -> Option<ModuleId> {
        let above = (0..self.modules.len())
            .map(ModuleId)
            .filter(|id| self.span(*id).file == span.file && self.span(*id) <= span);
        above.max_by_key(|id| self.span(*id))
    }

    /// The action of an attribute, unless an import has renamed it.
    fn action_of(&self, module: &Module, attribute: ConstantId) -> Option<ConstantId> {
        let constant = &module.constants[attribute.0];
        if constant.signature.role != Role::Attribute {
            return None;
        }
        // The law that ties the two together stands where the attribute is declared.
        let tie = module.laws.iter().find(|law| law.origin.span == constant.origin.span);
        if let Some(Law { statement: Statement::Always(formula), .. }) = tie {
            let mut named = None;
            formula.visit_terms(&mut |term| match term {
                Term::Constant(id, ..) if *id != attribute => named = Some(*id),
                _ => {}
            });
            return named;
        }
        let kept = |binding: &Binding| match binding {
            Binding::Kept(id) => Some(*id),
            Binding::Renamed(_) => None,
        };
        let (import, place) = module.imports.iter().find_map(|import| {
            Some((import, import.bindings.iter().position(|own| kept(own) == Some(attribute))?))
        })?;
        kept(&import.bindings[self.action_of(&self.modules[import.module.0], ConstantId(place))?.0])
    }

    fn module_outline(&self, id: ModuleId, sources: &Sources) -> ModuleOutline {
        let module = &self.modules[id.0];
        let entry = |name: String, text: String, origin: &Origin| {
            let home = origin.import.as_ref().and_then(|_| self.home(origin.span));
            let doc = self.modules[home.unwrap_or(id).0].docs.get(&origin.span).cloned();
            Entry { name, text, doc, from: home.map(|home| self.link(home)) }
        };
        let constants = |actions: bool| {
            let all = module.constants.iter().enumerate();
            let wanted = all.filter(|(_, c)| c.signature.role.is_action() == actions && !c.hidden);
            let declared = |(place, constant): (usize, &Constant)| {
                let mut text = constant.signature.declare(&constant.name);
                if let Some(action) = self.action_of(module, ConstantId(place)) {
                    text += &format!(" of {}", module.constants[action.0].name);
                }
                entry(constant.name.to_string(), text, &constant.origin)
            };
            wanted.map(declared).collect()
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
