//! The laws under one event, at the cost of what that event touches.
//!
//! Every formula is first simplified for the event in which nothing is done. Another event differs
//! from that in a few choices, and only the formulas above those are simplified again.

use super::model::{Model, Role};
use crate::encode::rule::{Side, Timed};
use crate::planner::lists::Lists;
use madpkg_cplus::{Atom, Formula, Node};
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) struct Specialiser {
    /// For each node of the model, what it is at rest, and under the event at hand.
    at_rest: Vec<Formula>,
    current: Vec<Formula>,
    /// For each conjunction, how many of its parts are false at rest, and those that are open.
    false_parts: Vec<u32>,
    open_parts: Lists<Formula>,
    /// For each node with a choice in it: the nodes above, with its sign there, and its laws.
    parents: Lists<Edge>,
    laws: Lists<u32>,
    pending: BinaryHeap<Reverse<Edge>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    parent: Formula,
    part: Formula,
}

fn value(values: &[Formula], formula: Formula) -> Formula {
    values[formula.index()].negated_if(formula.is_negated())
}

impl Specialiser {
    pub(super) fn new(model: &mut Model<'_>) -> Specialiser {
        let count = model.formulas.node_count();
        let (mut at_rest, mut has_choice) = (Vec::with_capacity(count), vec![false; count]);
        let (mut false_parts, mut open_parts, mut edges) = (vec![0; count], Vec::new(), Vec::new());
        for node in model.formulas.nodes() {
            let (index, parts) = (node.index(), model.formulas.parts(node));
            let chosen = parts.iter().filter(|part| has_choice[part.index()]);
            let known = edges.len();
            edges.extend(chosen.map(|&part| (part.index() as u32, Edge { parent: node, part })));
            has_choice[index] = edges.len() > known;
            let simplified = match model.formulas.node(node) {
                Node::Atom(Timed { atom, .. })
                    if let Role::Choice { rest } = model.roles[atom.constant.index()] =>
                {
                    has_choice[index] = true;
                    (atom.value == rest).into()
                }
                _ if !has_choice[index] => node,
                Node::Iff(a, b) => model.formulas.iff(value(&at_rest, a), value(&at_rest, b)),
                _ => {
                    for &part in &parts {
                        match value(&at_rest, part) {
                            Formula::FALSE => false_parts[index] += 1,
                            Formula::TRUE => {}
                            _ => open_parts.push((index as u32, part)),
                        }
                    }
                    match false_parts[index] {
                        0 => model.formulas.all(parts.iter().map(|&part| value(&at_rest, part))),
                        _ => Formula::FALSE,
                    }
                }
            };
            at_rest.push(simplified);
        }
        let laws = (0..).zip(&model.laws).map(|(id, law)| (law.body.index() as u32, id));
        Specialiser {
            current: at_rest.clone(),
            at_rest,
            false_parts,
            open_parts: Lists::grouped(count, &open_parts),
            parents: Lists::grouped(count, &edges),
            laws: Lists::grouped(count, &laws.collect::<Vec<_>>()),
            pending: BinaryHeap::new(),
        }
    }

    pub(super) fn at_rest(&self, formula: Formula) -> Formula {
        value(&self.at_rest, formula)
    }

    /// The laws whose bodies an event changes, with the new bodies.
    pub(super) fn changes(
        &mut self,
        model: &mut Model<'_>,
        event: &[Atom],
    ) -> SmallVec<[(u32, Formula); 16]> {
        let mut changed = SmallVec::<[u32; 32]>::new();
        for &atom in event {
            let Role::Choice { rest } = model.roles[atom.constant.index()] else { continue };
            for (value, holds) in [(atom.value, true), (rest, false)] {
                let literal = model.literal(Side::Before, Atom { value, ..atom });
                self.set(literal.index(), (holds != literal.is_negated()).into(), &mut changed);
            }
        }
        while let Some(&Reverse(Edge { parent, .. })) = self.pending.peek() {
            let (mut parts, mut false_parts) =
                (SmallVec::<[Formula; 8]>::new(), self.false_parts[parent.index()]);
            while let Some(&Reverse(Edge { part, .. })) =
                self.pending.peek().filter(|edge| edge.0.parent == parent)
            {
                self.pending.pop();
                false_parts =
                    false_parts.saturating_sub(u32::from(self.at_rest(part) == Formula::FALSE));
                parts.push(part);
            }
            let now = |part: &Formula| value(&self.current, *part);
            let simplified = match model.formulas.node(parent) {
                Node::Iff(a, b) => model.formulas.iff(now(&a), now(&b)),
                _ if false_parts > 0 => Formula::FALSE,
                _ => model
                    .formulas
                    .all(parts.iter().chain(self.open_parts.get(parent.index() as u32)).map(now)),
            };
            self.set(parent.index(), simplified, &mut changed);
        }
        let laws = changed.iter().flat_map(|&node| self.laws.get(node));
        let found =
            laws.map(|&id| (id, value(&self.current, model.laws[id as usize].body))).collect();
        changed
            .into_iter()
            .for_each(|node| self.current[node as usize] = self.at_rest[node as usize]);
        found
    }

    /// An atom that no law mentions is not among the nodes, and changes nothing.
    fn set(&mut self, node: usize, formula: Formula, changed: &mut SmallVec<[u32; 32]>) {
        if self.current.get(node).is_some_and(|&current| current != formula) {
            self.current[node] = formula;
            changed.push(node as u32);
            self.pending.extend(self.parents.get(node as u32).iter().copied().map(Reverse));
        }
    }
}
