//! Merges the constants that unconditional laws declare equal.
//!
//! The head of such a law is in every reduct, so each model of a reduct agrees with it. Putting one
//! side in the place of the other in all laws therefore maps the models of each reduct one to one
//! onto those of the new reduct: it has a single model exactly when it had one before.
//!
//! ```text
//! I1.Move(Box) <-> Push;                           I1.Move(Box) is defined as Push
//! exogenous I1.Move(Box);                          exogenous Push;
//! I1.Move(Box) causes Moved;                       Push causes Moved;
//! ```
//!
//! The equivalence itself becomes true and goes, so what is left of a renaming is usually definite.
//! Two things must be kept in mind. A simple fluent needs no cause in the first state, so a class
//! with a simple member is simple. And a constant cannot take a value that its synonym lacks, so
//! the member with the least domain stands for the class.

use super::instances::Instances;
use super::table::{CellId, Leaf, Slot, Table};
use crate::description::signature::Constant;
use madpkg_cplus::{Formula, Formulas, Kind, Node, Timing};
use rustc_hash::{FxHashMap, FxHashSet};

/// A definition can turn another equivalence into one between literals, for the second round.
const ROUNDS: usize = 2;

/// Enters the synonyms in the table, and returns the laws with one name for each class.
pub(super) fn merge(
    constants: &[Constant],
    table: &mut Table,
    formulas: &mut Formulas<Leaf>,
    mut laws: Instances,
) -> Instances {
    let mut merger = Merger { constants, table, formulas };
    let passes = [Merger::merge_multivalued, Merger::merge_literals, Merger::define_hidden];
    for pass in passes.repeat(ROUNDS) {
        let equivalences = merger.equivalences(&laws);
        if equivalences.is_empty() {
            break;
        }
        pass(&mut merger, equivalences);
        laws = laws.rewritten(merger.table, merger.formulas);
    }
    laws
}

/// Classes of constants, each member with whether it is the negation of its root.
#[derive(Default)]
pub(super) struct Classes(FxHashMap<CellId, (CellId, bool)>);

impl Classes {
    pub(super) fn find(&mut self, member: CellId) -> (CellId, bool) {
        let (mut root, mut negated) = (member, false);
        while let Some(&(parent, flips)) = self.0.get(&root) {
            let (above, flips_again) = self.0.get(&parent).copied().unwrap_or((parent, false));
            self.0.insert(root, (above, flips != flips_again));
            (root, negated) = (above, negated != (flips != flips_again));
        }
        (root, negated)
    }

    /// Both are roots, and they differ.
    pub(super) fn attach(&mut self, member: CellId, root: CellId, negated: bool) {
        assert!(member != root && !self.0.contains_key(&root) && !self.0.contains_key(&member));
        self.0.insert(member, (root, negated));
    }

    pub(super) fn members(&self) -> Vec<CellId> {
        let mut members: Vec<_> = self.0.keys().copied().collect();
        members.sort_unstable();
        members
    }
}

struct Merger<'a> {
    constants: &'a [Constant],
    table: &'a mut Table,
    formulas: &'a mut Formulas<Leaf>,
}

impl Merger<'_> {
    /// The two sides of each unconditional `<->`.
    fn equivalences(&self, laws: &Instances) -> Vec<[Formula; 2]> {
        let unconditional = laws
            .laws()
            .filter(|law| law.timing != Timing::Dynamic && law.condition == Formula::TRUE);
        let sides = |head: Formula| match self.formulas.node(head) {
            Node::Iff(a, b) => Some([a, b.negated_if(head.is_negated())]),
            _ => None,
        };
        unconditional.filter_map(|law| sides(law.head)).collect()
    }

    fn is_hidden(&self, constant: CellId) -> bool {
        self.constants[self.table.family(constant).0].hidden
    }

    fn two_valued(&self, literal: Formula) -> Option<CellId> {
        match self.formulas.as_atom(literal)? {
            Leaf::Atom(constant, _) if self.table.domain(constant).len() == 2 => Some(constant),
            _ => None,
        }
    }

    /// Attaches one of two roots to the other. The smaller domain stays, and else the visible name.
    fn unite(&mut self, classes: &mut Classes, roots: [CellId; 2], negated: bool) {
        let is_open = |constant| self.table.cell(constant).slot == Slot::Open;
        assert!(roots.into_iter().all(is_open), "the laws are up to date");
        let [mut root, mut member] = roots;
        let rank =
            |constant| (self.table.domain(constant).len(), self.is_hidden(constant), constant);
        if rank(member) < rank(root) {
            (root, member) = (member, root);
        }
        if self.table.cell(member).kind == Kind::Simple {
            self.table.cell_mut(root).kind = Kind::Simple;
        }
        classes.attach(member, root, negated);
    }

    /// `c = v <-> d = v` for all `v` of one of the two domains.
    fn merge_multivalued(&mut self, equivalences: Vec<[Formula; 2]>) {
        let mut agreed: crate::elaborate::scope::Ordered<_, FxHashSet<_>> = Default::default();
        for [a, b] in equivalences {
            let flip = self.two_valued(b).is_none() && b.is_negated();
            let sides =
                [a, b].map(|side| self.table.assignment(self.formulas, side.negated_if(flip)));
            let [Some((c, ours)), Some((d, theirs))] = sides else { continue };
            let (c_domain, d_domain) = (self.table.domain(c), self.table.domain(d));
            let value = c_domain.values[ours as usize];
            if value == d_domain.values[theirs as usize] && c_domain.len().max(d_domain.len()) > 2 {
                agreed.entry([c.min(d), c.max(d)]).or_default().insert(value);
            }
        }
        let mut classes = Classes::default();
        for (pair, values) in agreed {
            let roots = pair.map(|constant| classes.find(constant).0);
            let [a, b] = roots.map(|root| self.table.domain(root));
            let (small, large) = if a.len() <= b.len() { (a, b) } else { (b, a) };
            let covers =
                pair.iter().any(|&constant| self.table.domain(constant).len() == values.len());
            if covers
                && roots[0] != roots[1]
                && small.values.iter().all(|&value| large.position(value).is_some())
            {
                self.unite(&mut classes, roots, false);
            }
        }
        for member in classes.members() {
            self.table.cell_mut(member).slot = Slot::Same(classes.find(member).0);
        }
    }

    /// `l1 <-> l2` between literals of constants with two values.
    fn merge_literals(&mut self, equivalences: Vec<[Formula; 2]>) {
        let mut classes = Classes::default();
        for [a, b] in equivalences {
            let (Some(c), Some(d)) = (self.two_valued(a), self.two_valued(b)) else { continue };
            let ((c, c_flips), (d, d_flips)) = (classes.find(c), classes.find(d));
            if c != d {
                self.unite(&mut classes, [c, d], b.is_negated() ^ c_flips ^ d_flips);
            }
        }
        for member in classes.members() {
            let (root, negated) = classes.find(member);
            let literal = self.formulas.atom(Leaf::Atom(root, 1)).negated_if(negated);
            self.table.define(member, literal);
        }
    }

    /// `p <-> F` for a hidden `p`. A simple fluent is free in the first state, and `F` is as free
    /// only if its fluents are all simple.
    fn define_hidden(&mut self, equivalences: Vec<[Formula; 2]>) {
        for [a, b] in equivalences {
            for (literal, formula) in [(a, b), (b, a)] {
                let is_free =
                    |&c: &CellId| self.is_hidden(c) && self.table.cell(c).slot == Slot::Open;
                let Some(constant) = self.two_valued(literal).filter(is_free) else { continue };
                if self.may_define(constant, formula) {
                    self.table.define(constant, formula.negated_if(literal.is_negated()));
                    break;
                }
            }
        }
    }

    /// Definitions must not be circular, or they would not give each constant one value.
    fn may_define(&self, constant: CellId, formula: Formula) -> bool {
        let is_simple = |constant| self.table.cell(constant).kind == Kind::Simple;
        let (mut pending, mut seen) = (self.formulas.atoms(formula), FxHashSet::default());
        while let Some(leaf) = pending.pop() {
            let Leaf::Atom(other, _) = leaf else { return false };
            match self.table.cell(other).slot {
                _ if other == constant || is_simple(constant) && !is_simple(other) => return false,
                Slot::Defined(inner) if seen.insert(other) => {
                    pending.extend(self.formulas.atoms(inner))
                }
                _ => {}
            }
        }
        true
    }
}
