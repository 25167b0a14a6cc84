//! Merges the constants that unconditional laws declare equal.
//!
//! The head of such a law is in every reduct, so each of its models agrees with it, and one side
//! can be put in the place of the other. What is left of a renaming is then usually definite.

use super::Grounder;
use super::table::{Ground, Leaf, Slot};
use madpkg_cplus::{Formula, Kind, Memo, Node, Timing};
use rustc_hash::{FxHashMap, FxHashSet};

/// Classes of constants, each member with whether it is the negation of its root.
#[derive(Default)]
pub(super) struct Classes(FxHashMap<Ground, (Ground, bool)>);

impl Classes {
    pub(super) fn find(&mut self, member: Ground) -> (Ground, bool) {
        let (mut root, mut negated) = (member, false);
        while let Some(&(parent, flips)) = self.0.get(&root) {
            let (above, flips_again) = self.0.get(&parent).copied().unwrap_or((parent, false));
            self.0.insert(root, (above, flips != flips_again));
            (root, negated) = (above, negated != (flips != flips_again));
        }
        (root, negated)
    }

    /// Both are roots, and they differ.
    pub(super) fn attach(&mut self, member: Ground, root: Ground, negated: bool) {
        self.0.insert(member, (root, negated));
    }

    fn members(&self) -> Vec<Ground> {
        let mut members: Vec<_> = self.0.keys().copied().collect();
        members.sort_unstable();
        members
    }
}

impl Grounder<'_> {
    pub(super) fn merge_synonyms(&mut self) {
        for pass in [Self::merge_multivalued, Self::merge_literals, Self::define_hidden] {
            let equivalences = self.equivalences();
            if equivalences.is_empty() {
                return;
            }
            pass(self, equivalences);
            self.rewrite_laws();
        }
    }

    /// The two sides of each unconditional `<->`.
    fn equivalences(&self) -> Vec<[Formula; 2]> {
        let unconditional = self
            .laws
            .iter()
            .map(|(law, _)| law)
            .filter(|law| law.timing != Timing::Dynamic && law.condition == Formula::TRUE);
        let sides = |head: Formula| match self.formulas.node(head) {
            Node::Iff(a, b) => Some([a, b.negated_if(head.is_negated())]),
            _ => None,
        };
        unconditional.filter_map(|law| sides(law.head)).collect()
    }

    fn is_hidden(&self, constant: Ground) -> bool {
        self.description.constants[self.table.family(constant).0].hidden
    }

    fn two_valued(&self, literal: Formula) -> Option<Ground> {
        match self.formulas.as_atom(literal)? {
            Leaf::Atom(constant, _) if self.table.domain(constant).len() == 2 => Some(constant),
            _ => None,
        }
    }

    /// Attaches one of two roots to the other. The smaller domain stays, and else the visible name.
    fn unite(&mut self, classes: &mut Classes, roots: [Ground; 2], negated: bool) {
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
                [a, b].map(|side| self.table.assignment(&self.formulas, side.negated_if(flip)));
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
            self.define(member, literal);
        }
    }

    /// `p <-> F` for a hidden `p`. A simple fluent is free in the first state, and `F` is as free
    /// only if its fluents are all simple.
    fn define_hidden(&mut self, equivalences: Vec<[Formula; 2]>) {
        for [a, b] in equivalences {
            for (literal, formula) in [(a, b), (b, a)] {
                let is_free =
                    |&c: &Ground| self.is_hidden(c) && self.table.cell(c).slot == Slot::Open;
                let Some(constant) = self.two_valued(literal).filter(is_free) else { continue };
                if self.may_define(constant, formula) {
                    self.define(constant, formula.negated_if(literal.is_negated()));
                    break;
                }
            }
        }
    }

    fn may_define(&self, constant: Ground, formula: Formula) -> bool {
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

    fn define(&mut self, constant: Ground, formula: Formula) {
        self.table.cell_mut(constant).slot = Slot::Defined(formula);
        self.defined.push(constant);
    }

    /// Brings the laws up to date with the table.
    pub(super) fn rewrite_laws(&mut self) {
        self.table.refresh(&mut self.formulas, &self.defined);
        let mut memo = Memo::default();
        for (mut law, binding) in std::mem::take(&mut self.laws) {
            for formula in [&mut law.head, &mut law.condition, &mut law.after] {
                *formula = self.table.rewrite(&mut self.formulas, *formula, &mut memo);
            }
            self.keep((law, binding));
        }
    }
}
