//! Finds the instances of Boolean constants that can ever be true, before any law is grounded.
//! The others get no cell, so an action with many parameters costs what its reachable instances do.
//!
//! The method is that of Helmert 2009, section 6: the laws are relaxed to Datalog, by taking
//! whatever is hard to tell as true, and the least fixpoint bounds all histories.
//!
//! ```text
//! nonexecutable Drive(a, b) if -At(a);
//! nonexecutable Drive(a, b) if -Road(a, b);      Drive(a, b) :- At(a), Road(a, b).
//! Drive(a, b) causes At(b);                      At(b) :- Drive(a, b).
//! 0: At(p) <-> p = Home;                         At(Home).
//! ```
//!
//! No answer is lost, for two reasons. By induction over the steps, an instance outside the
//! fixpoint is false in every history; `program` says what keeps circles out of that induction.
//! And an instance is left out only if its falsity is caused whenever it is false (`droppable`).
//! Its negation is then in every reduct, so putting `false` in its place changes no model.

mod denial;
mod droppable;
mod fixpoint;
mod order;
mod program;
mod relax;
mod rule;

use super::agenda::Schema;
use super::listing::Listing;
use super::universe::{Universe, product_size};
use super::{GroundOptions, Purpose};
use crate::description::Description;
use fixpoint::Fixpoint;
use program::Program;
use relax::Sorts;
use rule::Bound;

/// For each declaration, the instances that need a cell, unless all do.
pub(super) fn listings(
    description: &Description,
    schemas: &[Schema],
    universe: &mut Universe,
    options: &GroundOptions,
) -> Vec<Option<Listing>> {
    // If the fixpoint is too large, so is the table, whose error says more.
    try_listings(description, schemas, universe, options)
        .unwrap_or_else(|| description.constants.iter().map(|_| None).collect())
}

fn try_listings(
    description: &Description,
    schemas: &[Schema],
    universe: &mut Universe,
    options: &GroundOptions,
) -> Option<Vec<Option<Listing>>> {
    let mut sorts = Sorts::new(description, universe);
    let (queries, kept_whole) = match options.purpose {
        Purpose::Queries if !description.queries.is_empty() => (Some(&description.queries[..]), 0),
        _ => (None, description.conventions.kept_whole),
    };
    let is_large = |id| sorts.columns(id).is_some_and(|columns| product_size(columns) > kept_whole);
    let mut is_wanted: Vec<_> = (0..description.constants.len()).map(is_large).collect();
    if is_wanted.contains(&true) {
        droppable::narrow(&mut is_wanted, description, schemas, &mut sorts);
    }
    if !is_wanted.contains(&true) {
        return None;
    }

    let Program { mut database, lower, upper, is_unbounded } =
        Program::new(description, schemas, queries, &mut sorts);
    for (name, positions) in &options.kept {
        let id = description.constants.iter().position(|own| {
            *own.name == **name
                && own.signature.role.is_action()
                && own.signature.arguments.len() == positions.len()
        });
        if let Some((id, columns)) = id.and_then(|id| Some((id, sorts.columns(id)?))) {
            let values = columns.iter().zip(positions).map(|(sort, &at)| sort.values[at as usize]);
            database.relations[id].insert(&values.collect::<Vec<_>>());
        }
    }
    let mut fixpoint = Fixpoint::new(database, sorts.universe, options.size_limit(), &options.stop);
    fixpoint.saturate(&lower, Bound::Lower).ok()?;
    fixpoint.saturate(&upper, Bound::Upper).ok()?;

    let relations = fixpoint.database.relations.into_iter().take(is_wanted.len());
    let listings = relations.enumerate().map(|(id, mut relation)| {
        let columns = sorts.columns(id).filter(|_| is_wanted[id] && !is_unbounded[id])?;
        // A lint can speak of a declaration only through one of its instances.
        if queries.is_none() && relation.len() == 0 {
            relation.insert(&super::universe::tuple(columns, 0));
        }
        ((relation.len() as usize) < product_size(columns))
            .then(|| Listing::new(&relation, columns))
    });
    Some(listings.collect())
}
