//! A closure whose graph has a circle in every state, so that there is no state.
//!
//! ```text
//! Support(x) is a thing for each thing x, and nothing may be above itself.
//! ```
//!
//! SAT needs very long to see that. But if each of some nodes always has an edge to one of them,
//! following such edges must come back to a node. The same holds of edges from one of them.

use crate::answer::Halt;
use crate::bounded::unroll::Unrolling;
use crate::encode::System;
use crate::form::Form;
use crate::meter::Meter;
use crate::sat;
use madpkg_cplus::{Closure, Edge, Lengths, Meaning, NameId, Theory};

/// A relation that may have no circle, and objects among which it must have one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endless {
    /// An instance of the relation.
    pub relation: NameId,
    /// Their positions in the sort of its arguments.
    pub objects: Vec<u32>,
}

pub(super) fn find(theory: &Theory, meter: &Meter) -> Result<Option<Endless>, Halt> {
    if theory.closures.is_empty() {
        return Ok(None);
    }
    // Without the closures there are only more states, and they are easy to find.
    let relaxed = Theory { closures: Vec::new(), ..theory.clone() };
    let system = System::new(&relaxed, &Form::any(&relaxed, Lengths::exactly(0)), false);
    let mut states = Unrolling::new(&system, sat::built_in(meter), &[], meter);
    if states.find(&[])?.is_none() {
        return Ok(None);
    }
    for (index, closure) in (0..).zip(&theory.closures) {
        for edges in [closure.edges.clone(), reversed(closure)] {
            let objects = trapped(&edges, &mut states)?;
            if let Some(relation) = name(theory, index).filter(|_| !objects.is_empty()) {
                return Ok(Some(Endless { relation, objects }));
            }
        }
    }
    Ok(None)
}

fn reversed(closure: &Closure) -> Vec<Vec<Edge>> {
    let mut edges = vec![Vec::new(); closure.edges.len()];
    for (from, leaving) in (0..).zip(&closure.edges) {
        leaving.iter().for_each(|edge| edges[edge.to as usize].push(Edge { to: from, ..*edge }));
    }
    edges
}

/// The greatest set of nodes of which each has an edge into the set in every state.
fn trapped(edges: &[Vec<Edge>], states: &mut Unrolling<'_>) -> Result<Vec<u32>, Halt> {
    let (mut is_in, mut has_shrunk) = (vec![true; edges.len()], true);
    while std::mem::take(&mut has_shrunk) {
        for node in 0..edges.len() {
            if !is_in[node] {
                continue;
            }
            let escapes = states.solver.fresh();
            let inside = edges[node].iter().filter(|edge| is_in[edge.to as usize]);
            inside.for_each(|edge| states.require_at(!edge.formula, 0, &[!escapes]));
            if states.find(&[escapes])?.is_some() {
                (is_in[node], has_shrunk) = (false, true);
            }
            states.solver.add(&[!escapes]);
        }
    }
    Ok((0..).zip(is_in).filter(|(_, is_in)| *is_in).map(|(node, _)| node).collect())
}

/// An instance of a closure, under a visible name if it has one.
fn name(theory: &Theory, index: u32) -> Option<NameId> {
    let is_of_closure = |name: &NameId| matches!(theory.meaning(*name), Meaning::Path { closure, .. } if closure == index);
    let names = theory.families.iter().filter_map(|family| family.names().next());
    names.filter(is_of_closure).min_by_key(|&name| theory.family(name).hidden)
}
