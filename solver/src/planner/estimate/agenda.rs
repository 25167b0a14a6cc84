//! The goals in an order, for a search that goes after one at a time.
//!
//! A relaxed plan for all goals lets one robot with one hand carry every parcel at once, and so
//! leads it in circles. One for the next parcel alone does not. The order is a guess, which only
//! guides the search, and each fresh start tries another.

use super::relaxation::{Relaxation, Source};
use super::relaxed_plan::Shuffle;
use crate::planner::compile::world::World;
use rustc_hash::FxHashMap;

/// Facts of the relaxation. What holds at first comes last, as it may have to be undone on the way.
pub(crate) fn agenda(
    relaxation: &Relaxation,
    world: &World<'_>,
    start: &[u64],
    shuffle: Shuffle,
) -> Vec<u32> {
    let sources: FxHashMap<_, _> = relaxation.sources.iter().copied().collect();
    let mut goals: Vec<_> = relaxation.goals().collect();
    goals.sort_by_cached_key(|goal| {
        let source = sources.get(goal);
        let is_pair = matches!(source, Some(Source::Both(_)));
        (source.is_some_and(|own| own.holds(world, start)), !is_pair, shuffle.rank(*goal))
    });
    goals
}
