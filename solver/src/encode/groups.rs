//! Actions that one law forbids under one condition are forbidden together.
//!
//! ```text
//! -(Put(B, s) & Covered(B)) for each s          becomes          -((exists s Put(B, s)) & Covered(B))
//! ```
//!
//! The two are equivalent. Where several laws forbid the same group it gets one helper, which saves
//! clauses and gives the solver a word for "B moves".

use super::completion::Layer;
use super::rule::{Basis, Constraint};
use madpkg_cplus::{Formula, Kind, Node, SourceId, Theory};
use rustc_hash::FxHashMap;

/// The fewest actions in a group.
const GROUP: usize = 3;

impl Layer {
    /// Afterwards a constraint may stand for more laws than its basis says.
    pub(super) fn group_actions(&mut self, theory: &Theory) {
        let forbidden = |constraint: &Constraint| {
            let (Basis::Law(law), true) = (constraint.basis, constraint.formula.is_negated())
            else {
                return None;
            };
            let Node::And(&[a, b]) = self.formulas.node(constraint.formula) else { return None };
            let is_executed = |literal: Formula| {
                let atom = self.formulas.as_atom(literal).filter(|_| !literal.is_negated());
                atom.is_some_and(|own| theory.constant(own.atom.constant).kind == Kind::Action)
            };
            let (action, condition) = if is_executed(a) { (a, b) } else { (b, a) };
            (is_executed(action) && self.formulas.as_atom(condition).is_none())
                .then_some(((theory.laws[law].source, condition), action))
        };
        let mut groups: FxHashMap<(SourceId, Formula), Vec<(usize, Formula)>> =
            FxHashMap::default();
        for (place, constraint) in self.constraints.iter().enumerate() {
            if let Some((key, action)) = forbidden(constraint) {
                groups.entry(key).or_default().push((place, action));
            }
        }
        let mut groups: Vec<_> = groups.into_iter().filter(|(_, own)| own.len() >= GROUP).collect();
        groups.sort_unstable_by_key(|(_, members)| members[0].0);
        for ((_, condition), members) in groups {
            members.iter().for_each(|&(place, _)| self.constraints[place].formula = Formula::TRUE);
            let some = self.formulas.any(members.iter().map(|&(_, action)| action));
            self.constraints[members[0].0].formula = !self.formulas.and(some, condition);
        }
        self.constraints.retain(|constraint| constraint.formula != Formula::TRUE);
    }
}
