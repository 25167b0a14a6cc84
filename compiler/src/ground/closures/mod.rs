//! Keeps transitive closures out of the ground laws.
//!
//! ```text
//! R(x, y) if B(x, y);                  one such base law or more
//! R(x, z) if R(x, y) & R(y, z);        or, with one base, B(x, y) & R(y, z) or R(x, y) & B(y, z)
//! default -R(x, y);
//! constraint -R(x, x);
//! ```
//!
//! Let `R` be statically determined, and let nothing else mention it. Then a state satisfies these
//! laws exactly if `B` has no circle in it and `R` is the transitive closure of `B`.
//!
//! The heads about `R` are literals that no other law shares, so they single out the values of `R`
//! just if each true instance has a law with a true body, and the other constants are explained as
//! they would be without `R`. By any one recursion law `R` holds along every path, so the
//! constraint forbids circles, and the closure does satisfy the laws. It remains to show that
//! `R(x, z)` implies a path. Order the objects by `R` if the first recursion law is there, which
//! makes it a strict order that includes `B`, and else by the paths of `B`. Each law but the base
//! rests `R(x, z)` on pairs whose first member is no earlier and whose second is no later, and not
//! on the pair itself. There are finitely many, so by induction those have paths, and these join.
//!
//! The theory thus needs only the edges of `B`, and a solver need only check them for circles.

mod shapes;

use super::agenda::{Schema, declarations_in};
use super::body::{self, Conjunct};
use super::grounder::Grounder;
use super::table::Slot;
use crate::description::formula::Formula;
use crate::description::signature::{ConstantId, Role, Sort};
use crate::description::{Description, Statement};
use madpkg_cplus::{Closure, Edge};
use rustc_hash::FxHashSet;
use shapes::{Base, Relation};

/// A closure whose laws have been set aside.
pub(super) struct Found {
    /// The relation under all its names.
    pub declarations: Vec<ConstantId>,
    bases: Vec<Base>,
}

/// Takes the laws of the closures out of `schemas`.
pub(super) fn extract(description: &Description, schemas: &mut Vec<Schema>) -> Vec<Found> {
    let constants = &description.constants;
    let sort_of = |id: ConstantId| {
        let signature = &constants[id.0].signature;
        let [first, second] = &signature.arguments[..] else { return None };
        let is_plain = first == second && matches!(first, Sort::Named(_) | Sort::Range(..));
        (is_plain && signature.role == Role::Defined && signature.is_boolean()).then_some(first)
    };
    let mut candidates: Vec<_> =
        (0..constants.len()).map(ConstantId).filter(|&id| sort_of(id).is_some()).collect();
    if candidates.is_empty() {
        return Vec::new();
    }
    let mut mentioning = vec![Vec::new(); constants.len()];
    for (index, Schema { law, .. }) in schemas.iter().enumerate() {
        for part in [&law.head, &law.condition, &law.after] {
            let ids = declarations_in(constants, part, &law.variables);
            ids.into_iter().for_each(|id| mentioning[id.0].push(index));
        }
    }
    let read = read_elsewhere(description);
    let (mut found, mut is_taken) = (Vec::new(), vec![false; schemas.len()]);
    while let Some((id, sort)) = candidates.pop().and_then(|id| Some((id, sort_of(id)?))) {
        let (mut names, mut own, mut next) = (vec![id], Vec::new(), 0);
        while let Some(name) = names.get(next) {
            let laws = &mentioning[name.0];
            for other in laws.iter().flat_map(|&at| shapes::synonyms(&schemas[at].law, sort)) {
                for id in other.into_iter().filter(|&id| sort_of(id) == Some(sort)) {
                    names.extend((!names.contains(&id)).then_some(id));
                }
            }
            own.extend(laws);
            next += 1;
        }
        candidates.retain(|id| !names.contains(id));
        own.sort_unstable();
        own.dedup();
        let relation = Relation { constants, names: &names, sort };
        if !names.iter().any(|id| read.contains(id))
            && let Some(bases) = relation.bases(own.iter().map(|&at: &usize| &schemas[at]))
        {
            for at in own {
                assert!(!std::mem::replace(&mut is_taken[at], true), "a law is of one closure");
            }
            found.push(Found { declarations: names, bases });
        }
    }
    let mut is_taken = is_taken.into_iter();
    schemas.retain(|_| is_taken.next() == Some(false));
    found
}

/// The declarations that queries, costs and increments mention.
fn read_elsewhere(description: &Description) -> FxHashSet<ConstantId> {
    let (constants, mut read) = (&description.constants, FxHashSet::default());
    for item in description.queries.iter().flat_map(|query| &query.items) {
        read.extend(declarations_in(constants, &item.formula, &item.variables));
    }
    for law in &description.laws {
        use Statement::{Caused, Costs, Default, Increments, SameAdditive};
        // With stable models `~R(x, y) if ~R(x, y)` is no default.
        let denies = matches!(law.statement, Caused(Formula::Not(_)) | Default(Formula::Not(_)));
        if matches!(law.statement, Costs { .. } | Increments { .. } | SameAdditive(..))
            || denies && law.premise != Formula::TRUE
        {
            let mut parts = law.clone();
            let (formulas, terms) = parts.parts_mut();
            let terms = terms.into_iter().map(|term| term.clone().holds());
            let whole = Formula::all(formulas.into_iter().map(|own| own.clone()).chain(terms));
            read.extend(declarations_in(constants, &whole, &law.variables));
        }
    }
    read
}

impl Found {
    /// Its instances need no constants. No formula reads the value that their cells get.
    pub(super) fn close_cells(&self, grounder: &mut Grounder<'_>) {
        for id in &self.declarations {
            let layout = &grounder.table.layouts[id.0];
            assert!(layout.listing.is_none(), "without its default every instance has a cell");
            layout.range().for_each(|cell| grounder.table.cell_mut(cell).slot = Slot::Fixed(0));
        }
    }

    /// The graph, with formulas of the grounder's arena.
    pub(super) fn graph(&self, grounder: &mut Grounder<'_>) -> Closure {
        let nodes = grounder.table.layouts[self.declarations[0].0].arguments[0].clone();
        let mut edges = vec![Vec::new(); nodes.len()];
        for Base { schema: Schema { law, origin }, ends } in &self.bases {
            grounder.begin(origin, law.variables.clone());
            let mut conjuncts = Vec::new();
            body::split(law.condition.clone(), false, &mut conjuncts);
            body::project(&mut conjuncts, ends, |own| grounder.table.is_selective(own));
            let head = Conjunct::new(law.head.clone(), false);
            let unbound = body::free_variables(conjuncts.iter().chain([&head]));
            let plan = grounder.plan_join(unbound, conjuncts);
            grounder.run(&plan, &mut |this, start| {
                let formula = this.undecided(start, false);
                let [Some(from), Some(to)] =
                    ends.map(|end| nodes.position(this.scope.binding[end.0]))
                else {
                    unreachable!("the ends of an edge range over the nodes");
                };
                edges[from as usize].push(Edge { to, formula });
            });
        }
        for leaving in &mut edges {
            leaving.sort_by_key(|edge| edge.to);
            let merged = leaving.chunk_by(|a, b| a.to == b.to).map(|same| Edge {
                to: same[0].to,
                formula: grounder.formulas.any(same.iter().map(|edge| edge.formula)),
            });
            *leaving = merged.filter(|edge| edge.formula != madpkg_cplus::Formula::FALSE).collect();
        }
        Closure { edges }
    }
}
