//! The states that a search has met, and the best known way into each.

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    pub parent: u32,
    pub operator: u32,
}

/// A first state, and the operators that lead on from it.
pub(super) struct Path {
    pub start: Vec<u64>,
    pub operators: Vec<u32>,
}

pub(super) struct States {
    words: usize,
    bits: Vec<u64>,
    table: HashTable<u32>,
    /// `None` for a first state.
    pub ways: Vec<Option<Way>>,
}

impl States {
    pub(super) fn new(words: usize) -> States {
        States { words, bits: Vec::new(), table: HashTable::new(), ways: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.ways.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.len() * (8 * self.words + size_of::<Option<Way>>() + 10)
    }

    pub(super) fn get(&self, id: u32) -> &[u64] {
        &self.bits[id as usize * self.words..][..self.words]
    }

    /// The number of a state if it is new, and as the error if it is known.
    pub(super) fn insert(&mut self, state: &[u64], way: Option<Way>) -> Result<u32, u32> {
        let hash = FxBuildHasher.hash_one(state);
        if let Some(&known) = self.table.find(hash, |&id| self.get(id) == state) {
            return Err(known);
        }
        let (id, words) = (self.len() as u32, self.words);
        self.bits.extend_from_slice(state);
        self.ways.push(way);
        let rehash = |&id: &u32| FxBuildHasher.hash_one(&self.bits[id as usize * words..][..words]);
        self.table.insert_unique(hash, id, rehash);
        Ok(id)
    }

    pub(super) fn path(&self, mut id: u32) -> Path {
        let mut operators = Vec::new();
        while let Some(way) = self.ways[id as usize] {
            operators.push(way.operator);
            id = way.parent;
        }
        operators.reverse();
        Path { start: self.get(id).to_vec(), operators }
    }
}

/// How a search ended.
pub(super) struct Ending {
    /// Without one, the states have run out.
    pub path: Option<Path>,
    pub states: usize,
    /// The most steps to any state that was expanded.
    pub depth: u32,
    /// Some event had outcomes that were not followed.
    pub has_guessed: bool,
}
