//! Rewrites the body of a law so that it has fewer ground instances.

use crate::description::formula::{Formula, Term, Variable, VariableId, fresh};
use crate::description::signature::Sort;
use crate::syntax::Order;
use madpkg_cplus::Relation;

/// One member of a conjunction.
#[derive(Clone, Debug)]
pub(super) struct Conjunct {
    pub formula: Formula,
    /// In the `after` part.
    pub is_after: bool,
    /// No part of the body: where it is false the head is true, so a join may skip that binding.
    pub is_guide: bool,
    pub free: Vec<VariableId>,
}

impl Conjunct {
    pub(super) fn new(formula: Formula, is_after: bool) -> Conjunct {
        Conjunct { free: formula.free_variables(), formula, is_after, is_guide: false }
    }

    pub(super) fn has(&self, variable: VariableId) -> bool {
        self.free.contains(&variable)
    }
}

/// Splits a formula into conjuncts, through negated disjunctions and implications.
pub(super) fn split(formula: Formula, is_after: bool, found: &mut Vec<Conjunct>) {
    let mut each =
        |parts: Vec<Formula>| parts.into_iter().for_each(|part| split(part, is_after, found));
    match formula {
        Formula::Truth(true) => {}
        Formula::And(parts) => each(parts),
        Formula::Not(inner) => match *inner {
            Formula::Or(parts) => each(parts.into_iter().map(|part| !part).collect()),
            Formula::Implies(sides) => {
                let [given, then] = *sides;
                each(vec![given, !then]);
            }
            Formula::Not(positive) => each(vec![*positive]),
            other => found.push(Conjunct::new(!other, is_after)),
        },
        other => found.push(Conjunct::new(other, is_after)),
    }
}

pub(super) fn free_variables<'a>(
    conjuncts: impl IntoIterator<Item = &'a Conjunct>,
) -> Vec<VariableId> {
    let mut free: Vec<_> =
        conjuncts.into_iter().flat_map(|conjunct| conjunct.free.iter().copied()).collect();
    free.sort_unstable();
    free.dedup();
    free
}

/// `c = d` becomes `c = v & d = v`, with `v` in the place of both elsewhere, so that the two
/// sides can be grounded apart. `values` gives the sort of `v`, if the split is worth making.
pub(super) fn name_shared_values(
    conjuncts: &mut Vec<Conjunct>,
    variables: &mut Vec<Variable>,
    values: impl Fn(&[Term; 2]) -> Option<Sort>,
) {
    const MOST: usize = 4;
    for _ in 0..MOST {
        let candidate = |(place, conjunct): (usize, &Conjunct)| {
            let sides = conjunct.formula.as_equality().filter(|_| !conjunct.free.is_empty())?;
            Some((place, sides.clone(), values(sides)?))
        };
        let Some((place, sides, sort)) = conjuncts.iter().enumerate().find_map(candidate) else {
            return;
        };
        let is_after = conjuncts.remove(place).is_after;
        let value = Term::Variable(fresh(variables, sort));
        for other in conjuncts.iter_mut().filter(|other| other.is_after == is_after) {
            other.formula.edit_terms(&mut |term| {
                if sides.contains(term) {
                    *term = value.clone();
                }
            });
            other.free = other.formula.free_variables();
        }
        conjuncts.extend(sides.map(|side| Conjunct::new(side.equals(value.clone()), is_after)));
    }
}

fn exists(variables: impl IntoIterator<Item = VariableId>, conjuncts: Vec<Conjunct>) -> Formula {
    let body = Formula::all(conjuncts.into_iter().map(|conjunct| conjunct.formula));
    variables.into_iter().fold(body, |body, variable| Formula::Exists(variable, Box::new(body)))
}

/// The part in which some conjuncts can stand together. Those without constants fit in either.
fn common_part<'a>(conjuncts: impl IntoIterator<Item = &'a Conjunct>) -> Option<bool> {
    let mut parts =
        conjuncts.into_iter().filter(|c| c.formula.mentions_constant()).map(|c| c.is_after);
    let first = parts.next().unwrap_or(false);
    parts.all(|part| part == first).then_some(first)
}

/// Quantifies each variable that is not `kept` over just the conjuncts that have it:
/// `Move(x, p) & On(y) = x` becomes `(exists p Move(x, p)) & (exists y On(y) = x)`, which has one
/// instance for each `x`, not for each triple.
pub(super) fn project(
    conjuncts: &mut Vec<Conjunct>,
    kept: &[VariableId],
    is_selective: impl Fn(&Formula) -> bool,
) {
    loop {
        let all = free_variables(conjuncts.iter());
        let total = all.len() + kept.iter().filter(|variable| !all.contains(variable)).count();
        let candidate = |&variable: &VariableId| {
            let group = || conjuncts.iter().filter(move |conjunct| conjunct.has(variable));
            let inside = free_variables(group());
            let neighbours = inside.iter().filter(|&&other| other != variable);
            // A sparse relation must stay in the join, unless nothing is lost by taking it out.
            let stays_linked = inside.len() <= 2
                || conjuncts
                    .iter()
                    .any(|conjunct| neighbours.clone().all(|&other| conjunct.has(other)))
                || !group().any(|conjunct| is_selective(&conjunct.formula));
            (inside.len() < total && stays_linked).then_some((
                inside.len(),
                variable,
                common_part(group())?,
            ))
        };
        let Some((_, variable, is_after)) =
            all.iter().filter(|v| !kept.contains(v)).filter_map(candidate).min()
        else {
            return;
        };
        let group = conjuncts.extract_if(.., |conjunct| conjunct.has(variable)).collect();
        conjuncts.push(Conjunct::new(exists([variable], group), is_after));
    }
}

/// A body `F(x) & G(y) & x != y & rest`. Where F and G turn out to be the same, it says "two or
/// more", which needs no instance for each pair.
pub(super) struct Exclusion {
    pub variables: [VariableId; 2],
    pub sides: [Formula; 2],
    pub distinct: Formula,
    pub is_after: bool,
    pub rest: Vec<Conjunct>,
    /// The variables other than `x`, `y` and those quantified in F and G.
    pub shared: Vec<VariableId>,
}

impl Exclusion {
    /// `is_ordered` says whether `<` orders the whole sort of a variable.
    pub(super) fn find(
        conjuncts: &[Conjunct],
        variables: &[Variable],
        is_ordered: impl Fn(VariableId) -> bool,
    ) -> Option<Exclusion> {
        conjuncts.iter().enumerate().take(64).find_map(|(place, distinct)| {
            let (sides, needs_numbers) = match &distinct.formula {
                Formula::Not(inner) => (inner.as_equality()?, false),
                Formula::Compare(Relation::Less, order, sides) => {
                    (&**sides, *order == Order::Numeric)
                }
                _ => return None,
            };
            let [Term::Variable(x), Term::Variable(y)] = *sides else { return None };
            let others = || {
                conjuncts
                    .iter()
                    .enumerate()
                    .filter(move |(at, _)| *at != place)
                    .map(|(_, other)| other)
            };
            let fits = x != y
                && variables[x.0].sort == variables[y.0].sort
                && (!needs_numbers || is_ordered(x));
            if !fits || others().any(|other| other.has(x) && other.has(y)) {
                return None;
            }
            let is_after = common_part(others().filter(|other| other.has(x) || other.has(y)))?;
            let mut shared = free_variables(others());
            let sides = [x, y].map(|own| {
                let (inside, outside): (Vec<_>, Vec<_>) =
                    others().cloned().partition(|other| other.has(own));
                let (mut private, outside) = (free_variables(&inside), free_variables(&outside));
                private.retain(|variable| *variable != own && !outside.contains(variable));
                shared.retain(|variable| *variable != own && !private.contains(variable));
                exists(private, inside)
            });
            let rest = others().filter(|other| !other.has(x) && !other.has(y)).cloned().collect();
            Some(Exclusion {
                variables: [x, y],
                sides,
                distinct: distinct.formula.clone(),
                is_after,
                rest,
                shared,
            })
        })
    }
}
