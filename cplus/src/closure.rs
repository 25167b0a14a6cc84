//! Transitive closures, which would take a law for each triple of objects.

use crate::{Formula, Meaning, NameId, Theory, Value};

/// A graph whose edges depend on the state. In no state may it have a circle.
#[derive(Clone, Debug)]
pub struct Closure {
    /// For each node, the edges that leave it.
    pub edges: Vec<Vec<Edge>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: u32,
    /// About a state. The edge is there where this holds.
    pub formula: Formula,
}

/// Tells the values of names at one step. Those of a closure are quickest to read in order.
pub struct Reader<'t, 'a> {
    theory: &'t Theory,
    assignment: &'a [u32],
    /// The closure and the node last asked about, and for each node whether a path leads to it.
    start: Option<(u32, u32)>,
    is_reached: Vec<bool>,
}

impl<'t, 'a> Reader<'t, 'a> {
    /// `assignment` has the index of each constant's value.
    pub fn new(theory: &'t Theory, assignment: &'a [u32]) -> Self {
        Reader { theory, assignment, start: None, is_reached: Vec::new() }
    }

    pub fn value(&mut self, name: NameId) -> &'t Value {
        let (theory, assignment) = (self.theory, self.assignment);
        let position = match theory.meaning(name) {
            Meaning::Same(id) => {
                return &theory.constant(id).domain[assignment[id.index()] as usize];
            }
            Meaning::Fixed(position) => position,
            Meaning::Defined(formula, values) => {
                values[usize::from(theory.holds(formula, assignment))]
            }
            Meaning::Path { closure, from, to } => self.reached(closure, from)[to as usize].into(),
        };
        &theory.family(name).domain[position as usize]
    }

    fn reached(&mut self, closure: u32, from: u32) -> &[bool] {
        if self.start.replace((closure, from)) != Some((closure, from)) {
            let edges = &self.theory.closures[closure as usize].edges;
            self.is_reached = vec![false; edges.len()];
            let mut pending = vec![from];
            while let Some(node) = pending.pop() {
                for &Edge { to, formula } in &edges[node as usize] {
                    if !self.is_reached[to as usize] && self.theory.holds(formula, self.assignment)
                    {
                        self.is_reached[to as usize] = true;
                        pending.push(to);
                    }
                }
            }
        }
        &self.is_reached
    }
}
