//! Small domains for two versions of a module, made as an importer might make them: with a few
//! objects in each sort, and with the values that the module leaves to its importers left free.

use crate::description::abbreviations::generic;
use crate::description::formula::{Context, Formula, Term};
use crate::description::signature::{Constant, ConstantId, Members, Object, Role, Sort, join};
use crate::description::{Description, Law, Statement};
use crate::syntax::Name;
use crate::text::sources::{Origin, Span};
use madpkg_cplus::Relation;
use std::collections::BTreeSet;
use std::fmt;

/// The most objects that a sort is filled up to.
const MOST: usize = 3;

/// What an importer adds to a module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sample {
    objects: Vec<Object>,
    /// The constants that are made exogenous.
    free: Vec<Name>,
}

impl Sample {
    /// The domains on which to compare two versions, smaller ones first. Only the old version's
    /// sorts get objects, since its importers know no others.
    pub fn all(old: &Description, new: &Description) -> Vec<Sample> {
        let filler = Filler::new(old, new);
        let count = filler.sorts.len();
        let mut sizes: Vec<_> = (1..=MOST).map(|size| vec![size; count]).collect();
        for (own, others) in [(MOST, 1), (1, 2)] {
            let one_apart =
                |apart| (0..count).map(|at| if at == apart { own } else { others }).collect();
            sizes.extend((0..count).map(one_apart));
        }
        let [before, after] = [old, new].map(left_to_importers);
        let free: Vec<_> = before.intersection(&after).cloned().collect();
        let mut samples = Vec::new();
        for objects in sizes.iter().map(|sizes| filler.objects(sizes)) {
            for free in [Vec::new(), free.clone()] {
                let sample = Sample { objects: objects.clone(), free };
                if !samples.contains(&sample) {
                    samples.push(sample);
                }
            }
        }
        samples.sort_by_key(|sample| sample.objects.len());
        samples
    }

    /// The module with this added, and without its queries. Messages about it point at `span`.
    pub fn applied_to(&self, module: &Description, span: Span) -> Description {
        let (mut domain, origin) = (module.clone(), Origin::from(span));
        domain.queries.clear();
        domain.objects.extend(self.objects.iter().map(|object| (object.clone(), origin.clone())));
        for (id, constant) in module.constants.iter().enumerate() {
            if self.free.contains(&constant.name) {
                let (term, variables) =
                    generic(ConstantId(id), &constant.signature.arguments, &origin);
                domain.laws.push(Law::new(Statement::Exogenous(term), variables, origin.clone()));
            }
        }
        domain
    }
}

/// `with Thing1, Thing2: Thing; Place1: Place; any Adjacent`, or nothing for the module as it is.
impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups = self.objects.chunk_by(|a, b| a.sort == b.sort).map(|group| {
            let members = group.iter().map(|object| match object.members {
                Members::Range(only, _) => only.to_string(),
                ref named => named.to_string(),
            });
            format!("{}: {}", join(members, ", "), group[0].sort)
        });
        let free = (!self.free.is_empty()).then(|| format!("any {}", join(&self.free, ", ")));
        match join(groups.chain(free), "; ") {
            parts if parts.is_empty() => Ok(()),
            parts => write!(f, "with {parts}"),
        }
    }
}

/// Makes objects for the sorts of a module.
struct Filler<'a> {
    module: &'a Description,
    sorts: Vec<Name>,
    numeric: BTreeSet<Name>,
    taken: BTreeSet<&'a Name>,
}

impl<'a> Filler<'a> {
    fn new(old: &'a Description, new: &'a Description) -> Filler<'a> {
        let signatures = old.constants.iter().map(|constant| &constant.signature);
        let declared = signatures.flat_map(|own| own.arguments.iter().chain([&own.domain]));
        let ranged = old.laws.iter().flat_map(|law| &law.variables).map(|variable| &variable.sort);
        let included = old.inclusions.iter().map(|(lower, _)| lower);
        let sorts: BTreeSet<_> =
            declared.chain(ranged).chain(included).filter_map(Sort::name).cloned().collect();
        let names = |own: &'a Description| {
            let objects = own.objects.iter().filter_map(|(object, _)| match &object.members {
                Members::Named(name, _) => Some(name),
                _ => None,
            });
            objects.chain(own.constants.iter().map(|constant| &constant.name))
        };
        Filler {
            module: old,
            sorts: sorts.into_iter().collect(),
            numeric: numeric_sorts(old),
            taken: names(old).chain(names(new)).collect(),
        }
    }

    /// Of sorts that include each other, the first by name is filled, and so fills the others.
    fn is_filled_by_others(&self, sort: &Name) -> bool {
        let inclusions = || self.module.inclusions.iter();
        let mut above = vec![sort];
        while let Some((_, upper)) = inclusions().find(|(lower, upper)| {
            lower.name().is_some_and(|lower| above.contains(&lower)) && !above.contains(&upper)
        }) {
            above.push(upper);
        }
        let mut below = inclusions().filter(|(_, upper)| upper == sort);
        below.any(|(lower, _)| {
            lower.name().is_none_or(|lower| lower < sort || !above.contains(&lower))
        })
    }

    /// Fills each sort up to its size. A sort that includes others is filled by those, and in all
    /// but the smallest domains has one object that is in none of them.
    fn objects(&self, sizes: &[usize]) -> Vec<Object> {
        let (mut made, mut taken) = (Vec::new(), BTreeSet::new());
        for (sort, &size) in self.sorts.iter().zip(sizes) {
            let own = self.module.objects.iter().filter(|(object, _)| object.sort == *sort);
            let is_upper = self.is_filled_by_others(sort);
            let members: Vec<_> = if !self.numeric.contains(sort) {
                let count =
                    if is_upper { usize::from(size > 1) } else { size.saturating_sub(own.count()) };
                let names = (1..).map(|number| Name::from(format!("{sort}{number}")));
                let unused =
                    names.filter(|name| !self.taken.contains(name) && taken.insert(name.clone()));
                unused.take(count).map(|name| Members::Named(name, Vec::new())).collect()
            } else if is_upper || own.count() > 0 {
                Vec::new()
            } else {
                (0..size as i64).map(|number| Members::Range(number, number)).collect()
            };
            made.extend(members.into_iter().map(|members| Object { members, sort: sort.clone() }));
        }
        made
    }
}

/// The sorts that hold numbers or are computed with, and their subsorts.
fn numeric_sorts(module: &Description) -> BTreeSet<Name> {
    let ranges = module.objects.iter().filter(|(own, _)| matches!(own.members, Members::Range(..)));
    let mut numeric: BTreeSet<_> = ranges.map(|(object, _)| object.sort.clone()).collect();
    let above_ranges =
        module.inclusions.iter().filter(|(lower, _)| matches!(lower, Sort::Range(..)));
    numeric.extend(above_ranges.map(|(_, upper)| upper.clone()));
    let signatures = module.constants.iter().map(|constant| &constant.signature);
    let additive = signatures.filter(|signature| signature.role.is_additive());
    numeric.extend(additive.filter_map(|signature| signature.domain.name().cloned()));

    for law in &module.laws {
        let context = Context { constants: &module.constants, variables: &law.variables };
        let (mut own, mut operands) = (law.clone(), Vec::new());
        if let Statement::Increments { amount, .. } | Statement::Costs { amount, .. } =
            &law.statement
        {
            operands.push(amount.clone());
        }
        own.edit_terms(&mut |term| {
            if let Term::Arithmetic(_, sides, _) = term {
                operands.extend(sides.iter().cloned());
            }
        });
        let is_number = |term: &Term| matches!(term, Term::Number(_) | Term::Arithmetic(..));
        for formula in own.parts_mut().0 {
            formula.edit(&mut |part| match part {
                Formula::Compare(relation, _, sides)
                    if *relation != Relation::Equal || sides.iter().any(is_number) =>
                {
                    operands.extend(sides.iter().cloned());
                }
                _ => {}
            });
        }
        numeric.extend(operands.iter().filter_map(|term| context.domain(term)?.name().cloned()));
    }
    while let Some(lower) = module.inclusions.iter().find_map(|(lower, upper)| {
        lower.name().filter(|lower| numeric.contains(upper) && !numeric.contains(*lower))
    }) {
        numeric.insert(lower.clone());
    }
    numeric
}

/// The visible constants that no law causes, and the rigid relations that are only false by
/// default. Without an importer's laws the first leave no state or no transition, and the second
/// are empty, so that the laws which depend on them would never be put to the test.
fn left_to_importers(module: &Description) -> BTreeSet<Name> {
    let has_own_laws = |Constant { signature, .. }: &Constant| {
        !matches!(signature.role, Role::Simple | Role::Defined | Role::Rigid | Role::Action)
    };
    let mut is_caused: Vec<_> = module.constants.iter().map(has_own_laws).collect();
    // An equivalence, such as a renaming, passes causes from each side to the other.
    let mut equivalences = Vec::new();
    for law in &module.laws {
        let is_closed_world = matches!(law.statement, Statement::Default(Formula::Not(_)));
        for causal in law.expand(&module.constants) {
            let mut caused = Vec::new();
            causal.head.visit_terms(&mut |term| {
                if let Term::Constant(id, ..) = term {
                    caused.push(id.0);
                }
            });
            if matches!(causal.head, Formula::Iff(_)) && caused.len() > 1 {
                equivalences.push(caused);
                continue;
            }
            for id in caused {
                let signature = &module.constants[id].signature;
                is_caused[id] |=
                    !(is_closed_world && signature.role == Role::Rigid && signature.is_boolean());
            }
        }
    }
    while let Some(mixed) =
        equivalences.iter().find(|tied| tied.iter().any(|&id| is_caused[id] != is_caused[tied[0]]))
    {
        mixed.iter().for_each(|&id| is_caused[id] = true);
    }
    let constants = module.constants.iter().zip(is_caused);
    let left = constants.filter(|(constant, is_caused)| !constant.hidden && !is_caused);
    left.map(|(constant, _)| constant.name.clone()).collect()
}
