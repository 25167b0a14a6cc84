//! Whether a state has a value that no earlier state with the same estimate had (Lipovetzky and
//! Geffner 2017). Trying those first crosses a plateau in a number of states that is the sum of
//! what the bystanders can do, rather than the product.

use crate::planner::compile::world::World;
use madpkg_cplus::Atom;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Novelty {
    /// For each estimate, a bit for each fact.
    seen: FxHashMap<u32, Vec<u64>>,
}

impl Novelty {
    /// Says whether a state is novel, and notes its values.
    pub(crate) fn note(&mut self, world: &World<'_>, state: &[u64], estimate: u32) -> bool {
        let seen = self.seen.entry(estimate).or_insert_with(|| vec![0; world.facts.div_ceil(64)]);
        let mut is_novel = false;
        for &constant in &world.variables {
            let fact = world.fact(Atom { constant, value: world.get(state, constant) }) as usize;
            is_novel |= seen[fact / 64] >> (fact % 64) & 1 == 0;
            seen[fact / 64] |= 1 << (fact % 64);
        }
        is_novel
    }

    pub(crate) fn bytes(&self) -> usize {
        self.seen.len() * self.seen.values().next().map_or(0, |bits| 8 * bits.len())
    }
}
