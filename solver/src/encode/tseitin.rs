//! Formulas to clauses. A helper variable is made only for a subformula that is shared or cannot
//! be written in place, and is defined only in the directions in which it is used (Plaisted and
//! Greenbaum).
//!
//! Once all atoms have values, unit propagation falsifies exactly the helpers that cannot be
//! true. So an assignment to the atoms that propagates without conflict is a model.

use crate::sat::{Clauses, Lit};
use madpkg_cplus::{Formula, Formulas, Node};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::hash::Hash;

/// The helpers made so far, for one arena and one meaning of its atoms.
#[derive(Default)]
pub(crate) struct Encoder {
    /// Each with whether it is defined for the positive formula, and for the negated one.
    helpers: FxHashMap<Formula, (Lit, [bool; 2])>,
    /// How often each node is used. A node that is not listed counts as shared.
    uses: Vec<u32>,
}

pub(crate) struct Writer<'a, A, C: ?Sized> {
    encoder: &'a mut Encoder,
    formulas: &'a Formulas<A>,
    atom: &'a dyn Fn(A) -> Lit,
    clauses: &'a mut C,
}

type Clause = SmallVec<[Lit; 8]>;

impl Encoder {
    pub(crate) fn sharing(uses: Vec<u32>) -> Encoder {
        Encoder { helpers: FxHashMap::default(), uses }
    }

    pub(crate) fn writer<'a, A, C: ?Sized>(
        &'a mut self,
        formulas: &'a Formulas<A>,
        atom: &'a dyn Fn(A) -> Lit,
        clauses: &'a mut C,
    ) -> Writer<'a, A, C> {
        Writer { encoder: self, formulas, atom, clauses }
    }
}

impl<A: Copy + Eq + Hash, C: Clauses + ?Sized> Writer<'_, A, C> {
    /// A literal that implies the formula, and can be true whenever the formula is.
    pub(crate) fn literal(&mut self, formula: Formula) -> Lit {
        let negated = formula.is_negated();
        match self.formulas.node(formula) {
            Node::True => Lit::TRUE.negated_if(negated),
            Node::Atom(atom) => (self.atom)(atom).negated_if(negated),
            Node::And(_) | Node::Iff(..) => {
                let entry = self
                    .encoder
                    .helpers
                    .entry(formula.positive())
                    .or_insert_with(|| (self.clauses.fresh(), [false; 2]));
                let helper = entry.0.negated_if(negated);
                if !std::mem::replace(&mut entry.1[usize::from(negated)], true) {
                    self.require(formula, &[!helper]);
                }
                helper
            }
        }
    }

    pub(crate) fn equivalent(&mut self, formula: Formula) -> Lit {
        self.literal(!formula);
        self.literal(formula)
    }

    /// Adds "the formula, or one of these literals".
    pub(crate) fn require(&mut self, formula: Formula, unless: &[Lit]) {
        let mut clause = Clause::from_slice(unless);
        match self.formulas.node(formula) {
            Node::And(parts) if !formula.is_negated() => {
                for &part in parts {
                    if self.is_private(part) {
                        self.require(part, unless);
                    } else {
                        clause.push(self.literal(part));
                        self.clauses.add(&clause);
                        clause.pop();
                    }
                }
            }
            Node::And(_) => {
                let mut conjunctions = SmallVec::<[Formula; 2]>::new();
                self.gather(formula, &mut clause, &mut conjunctions);
                match conjunctions[..] {
                    [only] if clause.len() <= 2 => self.require(only, &clause),
                    _ => {
                        clause.extend(conjunctions.into_iter().map(|part| self.literal(part)));
                        self.clauses.add(&clause);
                    }
                }
            }
            Node::Iff(a, b) => {
                let (a, b) =
                    (self.equivalent(a), self.equivalent(b).negated_if(formula.is_negated()));
                for pair in [[!a, b], [a, !b]] {
                    self.clauses.add(&[unless, &pair].concat());
                }
            }
            Node::True | Node::Atom(_) => {
                clause.push(self.literal(formula));
                self.clauses.add(&clause);
            }
        }
    }

    /// The literals of a disjunction, apart from the parts that could be multiplied out.
    fn gather(
        &mut self,
        disjunction: Formula,
        clause: &mut Clause,
        conjunctions: &mut SmallVec<[Formula; 2]>,
    ) {
        let Node::And(parts) = self.formulas.node(disjunction) else { return };
        for part in parts.iter().map(|&part| !part) {
            match self.formulas.node(part) {
                Node::And(_) if self.is_private(part) && part.is_negated() => {
                    self.gather(part, clause, conjunctions)
                }
                Node::And(_) | Node::Iff(..) if self.is_private(part) => conjunctions.push(part),
                _ => clause.push(self.literal(part)),
            }
        }
    }

    fn is_private(&self, formula: Formula) -> bool {
        self.encoder.uses.get(formula.index()) == Some(&1)
    }
}
