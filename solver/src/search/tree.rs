//! The states that the search has met, and the ways into them.

use crate::answer::Halt;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// The node that stands before the first state.
pub(super) const ROOT: u32 = 0;

/// An event from an earlier node: its true places are `events[start..start + length]`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: u32,
    start: u32,
    length: u32,
}

/// The nodes after [`ROOT`] are in the order found.
pub(super) struct Tree {
    words: usize,
    bits: Vec<u64>,
    table: HashTable<u32>,
    first_edges: Vec<Edge>,
    /// Further shortest ways into a node, as far as more than one solution is wanted.
    more_edges: FxHashMap<u32, Vec<Edge>>,
    edges_wanted: usize,
    edge_count: usize,
    events: Vec<u32>,
    /// The number of shortest histories that end in each node, if they are counted.
    counts: Option<Vec<u128>>,
}

impl Tree {
    pub(super) fn new(words: usize, solutions: usize, count: bool) -> Tree {
        let (table, more_edges, events) = Default::default();
        let (first_edges, counts) =
            (vec![Edge { from: ROOT, start: 0, length: 0 }], count.then(|| vec![1]));
        Tree {
            words,
            bits: vec![0; words],
            table,
            first_edges,
            more_edges,
            edges_wanted: solutions,
            edge_count: 0,
            events,
            counts,
        }
    }

    pub(super) fn len(&self) -> u32 {
        self.first_edges.len() as u32
    }

    pub(super) fn bytes(&self) -> usize {
        let per_node = 8 * self.words + 12 + 8 + if self.counts.is_some() { 16 } else { 0 };
        self.first_edges.len() * per_node + 4 * self.events.len() + 32 * self.edge_count
    }

    pub(super) fn state(&self, node: u32) -> &[u64] {
        &self.bits[node as usize * self.words..][..self.words]
    }

    pub(super) fn event(&self, edge: Edge) -> &[u32] {
        &self.events[edge.start as usize..][..edge.length as usize]
    }

    /// `u128::MAX` stands for that many or more.
    fn count(&self, node: u32) -> u128 {
        self.counts.as_ref().map_or(1, |counts| counts[node as usize])
    }

    /// Lets states that were met before be met again, at a later step.
    pub(super) fn forget(&mut self) {
        self.table.clear();
    }

    /// The number of histories that end in these nodes.
    pub(super) fn total(&self, ends: &[u32]) -> Result<u128, Halt> {
        match ends.iter().fold(0, |sum: u128, &end| sum.saturating_add(self.count(end))) {
            u128::MAX => Err(Halt::StandsAside("the count does not fit in 128 bits")),
            total => Ok(total),
        }
    }

    pub(super) fn find(&self, state: &[u64]) -> Option<u32> {
        self.table.find(FxBuildHasher.hash_one(state), |&node| self.state(node) == state).copied()
    }

    /// Adds a node that [`Tree::find`] does not know, with the first way into it.
    pub(super) fn insert(&mut self, from: u32, event: &[u32], state: &[u64]) -> u32 {
        let (node, words, ways) = (self.len(), self.words, self.count(from));
        let edge = self.store(from, event);
        self.bits.extend(state);
        self.first_edges.push(edge);
        self.counts.iter_mut().for_each(|counts| counts.push(ways));
        self.table.insert_unique(FxBuildHasher.hash_one(state), node, |&node| {
            FxBuildHasher.hash_one(&self.bits[node as usize * words..][..words])
        });
        node
    }

    /// Records another way into a node, as good as those known.
    pub(super) fn add_way(&mut self, node: u32, from: u32, event: &[u32]) {
        let ways = self.count(from);
        if let Some(counts) = &mut self.counts {
            counts[node as usize] = counts[node as usize].saturating_add(ways);
        }
        if self.edges_wanted > 1 + self.more_edges.get(&node).map_or(0, Vec::len) {
            let edge = self.store(from, event);
            self.more_edges.entry(node).or_default().push(edge);
            self.edge_count += 1;
        }
    }

    /// Records a way into a node that is better than those known.
    pub(super) fn replace_ways(&mut self, node: u32, from: u32, event: &[u32]) {
        let ways = self.count(from);
        self.counts.iter_mut().for_each(|counts| counts[node as usize] = ways);
        self.first_edges[node as usize] = self.store(from, event);
        self.more_edges.remove(&node);
    }

    fn store(&mut self, from: u32, event: &[u32]) -> Edge {
        let start = self.events.len() as u32;
        self.events.extend(event);
        Edge { from, start, length: event.len() as u32 }
    }

    fn edge(&self, node: u32, index: usize) -> Option<Edge> {
        match index {
            0 => Some(self.first_edges[node as usize]),
            _ => self.more_edges.get(&node)?.get(index - 1).copied(),
        }
    }

    /// The paths to a node. Each lists its nodes from the last, with the edge into each.
    pub(super) fn paths(&self, end: u32) -> impl Iterator<Item = Vec<(u32, Edge)>> + '_ {
        // Each entry is a node, and the number of its edges that have been tried.
        let mut trail = vec![(end, 0)];
        std::iter::from_fn(move || {
            loop {
                let (node, tried) = trail.pop()?;
                let Some(edge) = self.edge(node, tried) else { continue };
                trail.push((node, tried + 1));
                if edge.from == ROOT {
                    return trail
                        .iter()
                        .map(|&(node, tried)| Some((node, self.edge(node, tried - 1)?)))
                        .collect();
                }
                trail.push((edge.from, 0));
            }
        })
    }
}
