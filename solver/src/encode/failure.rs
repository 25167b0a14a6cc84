//! "This check fails", as a formula about values that are themselves formulas.
//!
//! A failure always has a witness: a rival, an unfounded set or a circle. New variables choose it,
//! so the formula can be made true exactly where the check fails.

use super::acyclic::Graph;
use super::check::Check;
use super::foundation::Circle;
use super::rule::{Side, Timed};
use super::uniqueness::Knot;
use crate::sat::{Lit, Solver};
use madpkg_cplus::{Atom, DenseMemo, Formula, Formulas, Kind, Memo, Theory};
use rustc_hash::FxHashMap;

pub(crate) struct Symbolic<'a> {
    pub theory: &'a Theory,
    /// The arena of the checks.
    pub layer: &'a Formulas<Timed>,
    /// The arena of the values and of the result.
    pub formulas: &'a mut Formulas<Lit>,
    pub value: &'a dyn Fn(Timed) -> Formula,
    /// Of formulas of the layer under `value`.
    pub memo: &'a mut DenseMemo,
    pub clauses: &'a mut dyn Solver,
}

impl Symbolic<'_> {
    pub(crate) fn failure(&mut self, check: &Check) -> Formula {
        match check {
            Check::Knot(knot) => self.has_rival(knot),
            Check::Circle(circle) => self.has_unfounded_set(circle),
            Check::Acyclic(graph) => self.has_circle(graph),
        }
    }

    fn read(&mut self, formula: Formula) -> Formula {
        self.formulas.import(self.layer, formula, self.memo, &mut |_, timed| (self.value)(timed))
    }

    fn fresh(&mut self) -> Formula {
        self.formulas.atom(self.clauses.fresh())
    }

    /// The formula for a value of a constant that the layer explains.
    fn explained(&self, atom: Atom) -> Formula {
        let is_action = self.theory.constant(atom.constant).kind == Kind::Action;
        (self.value)(Timed { side: if is_action { Side::Before } else { Side::After }, atom })
    }

    fn has_rival(&mut self, knot: &Knot) -> Formula {
        let (mut rival, mut parts, mut changes) = (FxHashMap::default(), Vec::new(), Vec::new());
        for &constant in &knot.constants {
            let size = self.theory.constant(constant).domain.len();
            let choices: Vec<_> = (0..size).map(|_| self.fresh()).collect();
            parts.push(self.formulas.any(choices.iter().copied()));
            parts.push(!self.formulas.several(&choices));
            for (value, choice) in (0..).zip(choices) {
                let atom = Atom { constant, value };
                changes.push(self.formulas.and(choice, !self.explained(atom)));
                rival.insert(atom, choice);
            }
        }
        parts.push(self.formulas.any(changes));
        let mut memo = Memo::default();
        for (rule, _) in &knot.rules {
            let fires = self.read(rule.body);
            let head = self.formulas.import(self.layer, rule.head, &mut memo, &mut |_, timed| {
                rival.get(&timed.atom).copied().unwrap_or_else(|| (self.value)(timed))
            });
            parts.push(self.formulas.or(!fires, head));
        }
        self.formulas.all(parts)
    }

    fn has_unfounded_set(&mut self, circle: &Circle) -> Formula {
        let chosen: Vec<_> = circle.own.members.iter().map(|_| self.fresh()).collect();
        let Symbolic { layer, formulas, value, memo, .. } = self;
        let read = |formulas: &mut Formulas<Lit>, formula, _| {
            formulas.import(layer, formula, *memo, &mut |_, timed| value(timed))
        };
        circle.own.unfounded(formulas, &chosen, read).0
    }

    /// There is a circle if each of some nodes has an edge to one of them.
    fn has_circle(&mut self, graph: &Graph) -> Formula {
        let (mut before, mut is_same) = (Memo::default(), true);
        let chosen: Vec<_> = graph.edges.iter().map(|_| self.fresh()).collect();
        let mut parts = vec![self.formulas.any(chosen.iter().copied())];
        for (&from, edges) in chosen.iter().zip(&graph.edges) {
            let mut ways = vec![!from];
            for edge in edges {
                let is_there = self.read(edge.formula);
                let mut old =
                    |_: &mut _, timed| (self.value)(Timed { side: Side::Before, ..timed });
                is_same &= is_there
                    == self.formulas.import(self.layer, edge.formula, &mut before, &mut old);
                ways.push(self.formulas.and(is_there, chosen[edge.to as usize]));
            }
            parts.push(self.formulas.any(ways));
        }
        // The state before has no circle.
        if is_same { Formula::FALSE } else { self.formulas.all(parts) }
    }
}
