//! The graph of a closure has no circle.
//!
//! For a small or sparse graph that is a constraint. A large one is checked on each candidate, and
//! a circle teaches that its edges are never all there.

use super::rule::{Candidate, Timed};
use crate::meter::Meter;
use madpkg_cplus::{Edge, Formula, Formulas, Memo, graph};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// The most pairs of edges that are joined for a constraint made beforehand.
pub(super) const SMALL: usize = 1_500;
/// The same, for one that is made because circles keep coming.
const LARGEST: usize = 1 << 21;

/// With formulas of a layer, about the state after.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub edges: Vec<Vec<Edge>>,
}

impl Graph {
    /// The formulas of the edges of a short circle, if the candidate has any circle.
    pub(super) fn circle(
        &self,
        formulas: &Formulas<Timed>,
        candidate: Candidate<'_>,
        meter: &Meter,
    ) -> Option<Vec<Formula>> {
        let (mut memo, atom) = (Memo::default(), |timed| candidate.holds(timed));
        let mut present = |edges: &Vec<Edge>| -> Vec<u32> {
            meter.add(20 + 5 * edges.len() as u64);
            let edges = edges.iter().filter(|edge| formulas.holds(edge.formula, &mut memo, &atom));
            edges.map(|edge| edge.to).collect()
        };
        let successors: Vec<_> = self.edges.iter().map(&mut present).collect();
        let components = graph::components(&successors);
        let start = components.iter().find(|own| graph::is_circle(own, &successors))?[0];

        let (mut parents, mut queue) = (vec![None; successors.len()], VecDeque::from([start]));
        while let Some(node) = queue.pop_front().filter(|_| parents[start as usize].is_none()) {
            for &next in &successors[node as usize] {
                if parents[next as usize].is_none() {
                    parents[next as usize] = Some(node);
                    queue.push_back(next);
                }
            }
        }
        let (mut circle, mut node) = (Vec::new(), start);
        while circle.is_empty() || node != start {
            let Some(parent) = parents[node as usize] else { unreachable!("it is on a circle") };
            let edges = self.edges[parent as usize].iter();
            circle.extend(edges.filter(|edge| edge.to == node).map(|edge| edge.formula));
            node = parent;
        }
        Some(circle)
    }

    /// The constraint for after a circle has been found this often, if it is now worth its size.
    /// A proof about all states could otherwise need a lesson for each of the circles.
    pub(super) fn after_failures(
        &self,
        formulas: &mut Formulas<Timed>,
        failures: usize,
    ) -> Option<Formula> {
        (failures == 2 * self.edges.len()).then(|| self.constraint(formulas, LARGEST))?
    }

    /// "There is no circle", unless that joins more than `most` pairs of edges.
    ///
    /// The nodes are taken out one by one, and each way through one becomes an edge (Rankooh and
    /// Rintanen 2022). That keeps every circle, until it is an edge from a node to itself.
    pub(super) fn constraint(
        &self,
        formulas: &mut Formulas<Timed>,
        most: usize,
    ) -> Option<Formula> {
        // A trial, so that a graph that is too large leaves no formulas behind.
        self.eliminate(most, |_| Formula::TRUE)?;
        let loops = self.eliminate(most, |ways| {
            let ways: Vec<_> =
                ways.iter().map(|&[first, then]| formulas.and(first, then)).collect();
            formulas.any(ways)
        })?;
        Some(!formulas.any(loops))
    }

    /// The edges from nodes to themselves. `merge` makes an edge of ways that have two legs each.
    fn eliminate(
        &self,
        mut most: usize,
        mut merge: impl FnMut(&[[Formula; 2]]) -> Formula,
    ) -> Option<Vec<Formula>> {
        most = most.checked_sub(self.edges.iter().map(Vec::len).sum())?;
        let mut leaving = vec![BTreeMap::<u32, Vec<[Formula; 2]>>::new(); self.edges.len()];
        let mut entering = vec![BTreeSet::new(); self.edges.len()];
        for (from, edges) in (0u32..).zip(&self.edges) {
            for edge in edges {
                let ways = leaving[from as usize].entry(edge.to).or_default();
                ways.push([edge.formula, Formula::TRUE]);
                entering[edge.to as usize].insert(from);
            }
        }
        let mut loops = Vec::new();
        for node in 0..self.edges.len() as u32 {
            let mut own = std::mem::take(&mut leaving[node as usize]);
            loops.extend(own.remove(&node).map(|ways| merge(&ways)));
            let onwards: Vec<_> = own.into_iter().map(|(to, ways)| (to, merge(&ways))).collect();
            for from in std::mem::take(&mut entering[node as usize]) {
                // The edges of a node that is out are gone.
                let Some(ways) = leaving[from as usize].remove(&node) else { continue };
                most = most.checked_sub(onwards.len())?;
                let first = merge(&ways);
                for &(to, then) in &onwards {
                    leaving[from as usize].entry(to).or_default().push([first, then]);
                    entering[to as usize].insert(from);
                }
            }
        }
        Some(loops)
    }
}
