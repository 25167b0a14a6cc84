//! Imports to a single module: the function δ of Ren 2009, sections 7.1 and 10.1.
//!
//! The paper rewrites from the bottom up, which copies a module once for each path to it. Here
//! the renamings are composed from the top down, so an instance is known before it is made, and
//! one that has been made already is skipped.

use super::{Binding, HIDDEN, Import, ModuleId, Program};
use crate::description::abbreviations::generic;
use crate::description::formula::{Formula, Term};
use crate::description::signature::{Constant, ConstantId, Members, Signature, Sort};
use crate::description::{Description, Law, Statement};
use crate::limits;
use crate::syntax::{Language, Name};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Origin, Span};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A module, and what its names mean in the flat description. Unchanged names have no entry.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    module: ModuleId,
    sorts: BTreeMap<Name, Sort>,
    objects: BTreeMap<Name, Term>,
    constants: Vec<ConstantId>,
}

/// How an instance was reached.
#[derive(Clone, Default)]
struct Path {
    /// `I2.I1.`
    prefix: String,
    import: Option<Arc<Origin>>,
}

/// Two hidden constants with the same name, signature and renaming are synonyms, so one serves.
#[derive(PartialEq, Eq, Hash)]
struct Hiding {
    name: Name,
    signature: Signature,
    laws: Vec<Shape>,
}

/// What a law says, apart from where it stands.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Shape {
    statement: Statement,
    condition: Formula,
    after: Option<Formula>,
    unless: Option<Term>,
    guard: Formula,
    sorts: Vec<Sort>,
}

pub(super) fn shape(law: Law) -> Shape {
    // Every field is named, so that a new part of a law cannot be forgotten here.
    let Law { statement, condition, after, unless, guard, variables, origin: _, premise: _ } = law;
    let sorts = variables.into_iter().map(|variable| variable.sort).collect();
    Shape { statement, condition, after, unless, guard, sorts }
}

/// A module, and which of the different readings of its increment laws this is.
type Contributor = (ModuleId, usize);

/// The additive constant of an increment law, and its action unless that is a variable.
type Effect = (ConstantId, Option<ConstantId>);

fn effect(law: &Law) -> Option<Effect> {
    match &law.statement {
        Statement::Increments { target: Term::Constant(target, ..), action, .. } => Some((
            *target,
            if let Term::Constant(action, ..) = action { Some(*action) } else { None },
        )),
        _ => None,
    }
}

struct Flattener<'a> {
    program: &'a Program,
    flat: Description,
    /// For each constant, the first that is a mere other name for it.
    roots: Vec<ConstantId>,
    hidden: FxHashMap<Hiding, ConstantId>,
    /// The number of each module's first import, and then one past the last number.
    numbers: FxHashMap<ModuleId, usize>,
    next_number: usize,
    /// For an additive constant, the copy that each contributor increments.
    contributors: FxHashMap<ConstantId, Vec<(Contributor, ConstantId)>>,
    /// What the instances of a module have made of its laws about one effect.
    readings: FxHashMap<(ModuleId, Effect), IndexSet<Vec<Shape>>>,
    /// The cost laws so far. One that a second import brings unchanged is charged once.
    costs: FxHashSet<(Span, Shape)>,
    /// Contributions are told apart by the names of their actions, so no name may be dropped.
    has_increments: bool,
}

pub(super) fn flatten(program: &Program, main: ModuleId) -> Result<Description, Diagnostic> {
    let module = &program.modules[main.0];
    let mut flat = Description::new(module.name.clone(), Language::Mad);
    flat.objects =
        module.objects.iter().map(|(object, origin)| (object.clone(), origin.clone())).collect();
    flat.inclusions = module.inclusions.keys().cloned().collect();
    flat.constants.clone_from(&module.constants);
    flat.queries.clone_from(&module.queries);
    let constants: Vec<_> = (0..flat.constants.len()).map(ConstantId).collect();
    let mut flattener = Flattener::new(program, main, flat, constants.clone());

    let top =
        Instance { module: main, sorts: BTreeMap::new(), objects: BTreeMap::new(), constants };
    let (mut pending, mut made) = (vec![(top, Path::default())], FxHashSet::default());
    while let Some((instance, path)) = pending.pop() {
        if !made.insert(instance.clone()) {
            continue;
        }
        pending.extend(flattener.instantiate(&instance, &path).into_iter().rev());
        if flattener.flat.laws.len() + flattener.flat.constants.len() + made.len()
            > limits::FLAT_SIZE + module.laws.len()
        {
            let message = format!(
                "the imports of `{}` make more than {} laws and constants",
                module.name,
                limits::FLAT_SIZE
            );
            let error = Diagnostic::error(Code::Limit, module.span, message);
            return Err(error.help("a module that is imported in two different ways at each level doubles at each level"));
        }
    }
    flattener.flat.negative_circles().into_iter().next().map_or(Ok(flattener.flat), Err)
}

impl<'a> Flattener<'a> {
    fn new(
        program: &'a Program,
        main: ModuleId,
        flat: Description,
        roots: Vec<ConstantId>,
    ) -> Self {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![main]);
        while let Some(next) = pending.pop() {
            if reached.insert(next) {
                pending.extend(program.imports(next));
            }
        }
        let modules = || reached.iter().map(|id| &program.modules[id.0]);
        let marks =
            modules().flat_map(|module| &module.constants).filter(|constant| constant.hidden);
        let taken =
            marks.filter_map(|constant| constant.name[1..].split('.').next()?.parse::<u32>().ok());
        let mut next_number = taken.max().map_or(1, |taken| taken as usize + 1);
        let mut numbers = FxHashMap::default();
        for &id in &reached {
            numbers.insert(id, next_number);
            next_number += program.modules[id.0].imports.len();
        }
        let has_increments = modules()
            .flat_map(|module| &module.laws)
            .any(|law| matches!(law.statement, Statement::Increments { .. }));
        let (hidden, contributors, readings, costs) = Default::default();
        Flattener {
            program,
            flat,
            roots,
            hidden,
            numbers,
            next_number,
            contributors,
            readings,
            costs,
            has_increments,
        }
    }

    /// Adds the laws of an instance, and returns the instances that it imports.
    fn instantiate(&mut self, instance: &Instance, path: &Path) -> Vec<(Instance, Path)> {
        let module = &self.program.modules[instance.module.0];
        self.flat.helpers.extend(module.helpers.iter().map(|id| instance.constants[id.0]));
        let laws: Vec<_> =
            module.laws.iter().map(|law| instance.translate(law, HIDDEN, path)).collect();
        let mut effects: FxHashMap<Effect, Vec<Shape>> = FxHashMap::default();
        for (effect, law) in laws.iter().filter_map(|law| Some((effect(law)?, law))) {
            effects.entry(effect).or_default().push(shape(law.clone()));
        }
        let number = |(effect, shapes)| {
            (
                effect,
                self.readings.entry((instance.module, effect)).or_default().insert_full(shapes).0,
            )
        };
        let readings: FxHashMap<_, _> = effects.into_iter().map(number).collect();
        for mut law in laws {
            if matches!(law.statement, Statement::Costs { .. })
                && !self.costs.insert((law.origin.span, shape(law.clone())))
            {
                continue;
            }
            if let (
                Some(effect),
                Statement::Increments { target: Term::Constant(target, ..), .. },
            ) = (effect(&law), &mut law.statement)
            {
                *target = self.contribution_target(
                    *target,
                    (instance.module, readings[&effect]),
                    &law.origin,
                );
            }
            self.flat.laws.push(law);
        }
        let first = self.numbers[&instance.module];
        (first..)
            .zip(&module.imports)
            .map(|(number, import)| self.import(instance, path, import, number))
            .collect()
    }

    fn import(
        &mut self,
        outer: &Instance,
        path: &Path,
        import: &Import,
        number: usize,
    ) -> (Instance, Path) {
        let module = &self.program.modules[import.module.0];
        let inner_path = Path {
            prefix: format!("{}I{number}.", path.prefix),
            import: Some(Arc::new(Origin { span: import.span, import: path.import.clone() })),
        };
        let sorts = module.sorts.keys().filter_map(|name| {
            let own = Sort::Named(name.clone());
            let sort = outer.sort(import.sorts.get(name).unwrap_or(&own));
            (sort != own).then(|| (name.clone(), sort))
        });
        let objects = module.objects.keys().filter_map(|object| {
            let Members::Named(name, _) = &object.members else { return None };
            let own = Term::Object(name.clone(), Vec::new());
            let term = outer.object(import.objects.get(name).unwrap_or(&own));
            (term != own).then(|| (name.clone(), term))
        });
        let mut inner = Instance {
            module: import.module,
            sorts: sorts.collect(),
            objects: objects.collect(),
            constants: Vec::new(),
        };
        for (binding, constant) in import.bindings.iter().zip(&module.constants) {
            let id = match binding {
                Binding::Kept(id) => outer.constants[id.0],
                Binding::Renamed(laws) => {
                    let signature =
                        constant.signature.renamed(&|name| inner.sorts.get(name).cloned());
                    let name = format!("{}{}", inner_path.prefix, constant.name).into();
                    let origin =
                        Origin { span: constant.origin.span, import: inner_path.import.clone() };
                    self.hide(
                        &constant.name,
                        Constant { name, signature, hidden: true, origin },
                        laws,
                        outer,
                        path,
                    )
                }
            };
            inner.constants.push(id);
        }
        (inner, inner_path)
    }

    fn hide(
        &mut self,
        name: &Name,
        constant: Constant,
        laws: &[Law],
        outer: &Instance,
        path: &Path,
    ) -> ConstantId {
        let shapes = laws.iter().map(|law| {
            let mut law = outer.translate(law, HIDDEN, path);
            law.edit_terms(&mut |term| match term {
                Term::Constant(id, ..) if *id != HIDDEN && !self.has_increments => {
                    *id = self.roots[id.0]
                }
                _ => {}
            });
            shape(law)
        });
        let hiding = Hiding {
            name: name.clone(),
            signature: constant.signature.clone(),
            laws: shapes.collect(),
        };
        if let Some(&known) = self.hidden.get(&hiding) {
            return known;
        }
        let same_shape =
            |other: &ConstantId| self.flat.constants[other.0].signature == constant.signature;
        let root = hiding.mere_alias().filter(same_shape);
        let id = self.add_constant(constant, root);
        self.flat.laws.extend(laws.iter().map(|law| outer.translate(law, id, path)));
        self.hidden.insert(hiding, id);
        id
    }

    fn add_constant(&mut self, constant: Constant, root: Option<ConstantId>) -> ConstantId {
        let id = ConstantId(self.flat.constants.len());
        self.flat.constants.push(constant);
        self.roots.push(root.unwrap_or(id));
        id
    }

    /// An action makes one contribution to a constant, however many laws of one module say so.
    /// Another module's laws get a synonym of the constant, so that its contribution is added.
    /// So do the laws of a second import of the same module, if its renamings change them.
    fn contribution_target(
        &mut self,
        target: ConstantId,
        contributor: Contributor,
        origin: &Origin,
    ) -> ConstantId {
        let known = self.contributors.entry(target).or_insert_with(|| vec![(contributor, target)]);
        if let Some(&(_, copy)) = known.iter().find(|(other, _)| *other == contributor) {
            return copy;
        }
        let original = self.flat.constants[target.0].clone();
        let (left, variables) =
            generic(ConstantId(self.flat.constants.len()), &original.signature.arguments, origin);
        let (right, _) = generic(target, &original.signature.arguments, origin);
        self.flat.laws.push(Law::new(
            Statement::SameAdditive(left, right),
            variables,
            origin.clone(),
        ));
        let name = format!("I{}.{}", self.next_number, original.name).into();
        self.next_number += 1;
        let copy = self.add_constant(Constant { name, hidden: true, ..original }, None);
        self.contributors.entry(target).or_default().push((contributor, copy));
        copy
    }
}

impl Hiding {
    /// `c`, if the renaming is `hidden(x, y) is c(x, y)`.
    fn mere_alias(&self) -> Option<ConstantId> {
        let [Shape { statement, condition: Formula::Truth(true), .. }] = &self.laws[..] else {
            return None;
        };
        let Statement::Caused(Formula::Iff(sides)) = statement else { return None };
        match (sides[0].as_equality()?, sides[1].as_equality()?) {
            ([Term::Constant(_, ours, _), value], [Term::Constant(id, theirs, _), same]) => {
                (ours == theirs && value == same).then_some(*id)
            }
            _ => None,
        }
    }
}

impl Instance {
    fn sort(&self, sort: &Sort) -> Sort {
        sort.renamed(&|name| self.sorts.get(name).cloned())
    }

    fn object(&self, term: &Term) -> Term {
        let mut term = term.clone();
        self.rename_objects(&mut term);
        term
    }

    fn rename_objects(&self, term: &mut Term) {
        match term {
            Term::Object(name, parts) if parts.is_empty() && self.objects.contains_key(name) => {
                *term = self.objects[name].clone();
            }
            _ => term.parts_mut().iter_mut().for_each(|part| self.rename_objects(part)),
        }
    }

    fn translate(&self, law: &Law, hidden: ConstantId, path: &Path) -> Law {
        let mut law = law.clone();
        law.origin.import.clone_from(&path.import);
        law.variables.iter_mut().for_each(|variable| variable.sort = self.sort(&variable.sort));
        law.edit_terms(&mut |term| {
            if let Term::Constant(id, ..) | Term::Quoted(id, _) = term {
                *id = if *id == HIDDEN { hidden } else { self.constants[id.0] };
            }
        });
        let (formulas, terms) = law.parts_mut();
        let rename = &mut |part: &mut Formula| {
            if let Formula::Member(sort, _) = part {
                *sort = self.sort(sort);
            }
            part.parts_mut().0.iter_mut().for_each(|term| self.rename_objects(term));
        };
        for term in terms {
            self.rename_objects(term);
            term.edit_formulas(rename);
        }
        formulas.into_iter().for_each(|formula| formula.edit(rename));
        law
    }
}
