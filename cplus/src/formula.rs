//! Propositional formulas in an arena. Equal subformulas are stored once, conjunctions are n-ary,
//! and negation is a bit of the handle, so `a | b` is `-(-a & -b)`.

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::{BuildHasher, Hash};
use std::ops::Not;

/// A handle into one [`Formulas`] arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(u32);

impl Formula {
    pub const TRUE: Formula = Formula(0);
    pub const FALSE: Formula = Formula(1);

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// The formula without its outer negation.
    #[inline]
    pub fn positive(self) -> Formula {
        Formula(self.0 & !1)
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Formula {
        Formula(self.0 ^ u32::from(negate))
    }

    /// The position of the node in its arena. A node comes after its parts.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

impl Not for Formula {
    type Output = Formula;

    #[inline]
    fn not(self) -> Formula {
        self.negated_if(true)
    }
}

impl From<bool> for Formula {
    #[inline]
    fn from(truth: bool) -> Formula {
        Formula::FALSE.negated_if(truth)
    }
}

/// What a handle points at, leaving its negation aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node<'a, A> {
    True,
    Atom(A),
    And(&'a [Formula]),
    Iff(Formula, Formula),
}

#[derive(Clone, Copy, Debug)]
enum Stored<A> {
    True,
    Atom(A),
    And { start: u32, end: u32 },
    Iff(Formula, Formula),
}

/// The results of one substitution, so that a shared subformula is visited once.
pub type Memo = FxHashMap<Formula, Formula>;

/// Where a substitution keeps its results, by the positive formula.
pub trait Remember {
    fn recall(&self, formula: Formula) -> Option<Formula>;
    fn remember(&mut self, formula: Formula, result: Formula);
}

impl Remember for Memo {
    fn recall(&self, formula: Formula) -> Option<Formula> {
        self.get(&formula).copied()
    }

    fn remember(&mut self, formula: Formula, result: Formula) {
        self.insert(formula, result);
    }
}

/// A [`Memo`] with a place for every node, for a substitution that visits most of an arena.
#[derive(Default)]
pub struct DenseMemo(Vec<Option<Formula>>);

impl Remember for DenseMemo {
    fn recall(&self, formula: Formula) -> Option<Formula> {
        *self.0.get(formula.index())?
    }

    fn remember(&mut self, formula: Formula, result: Formula) {
        if self.0.len() <= formula.index() {
            self.0.resize(2 * formula.index(), None);
        }
        self.0[formula.index()] = Some(result);
    }
}

type Parts = SmallVec<[Formula; 8]>;

/// An arena of formulas over atoms of type `A`.
#[derive(Clone, Debug)]
pub struct Formulas<A> {
    nodes: Vec<Stored<A>>,
    parts: Vec<Formula>,
    /// Each node's hash and index.
    table: HashTable<(u32, u32)>,
}

impl<A> Default for Formulas<A> {
    fn default() -> Self {
        Formulas { nodes: vec![Stored::True], parts: Vec::new(), table: HashTable::new() }
    }
}

impl<A: Copy + Eq + Hash> Formulas<A> {
    pub fn node(&self, formula: Formula) -> Node<'_, A> {
        match self.nodes[formula.index()] {
            Stored::True => Node::True,
            Stored::Atom(atom) => Node::Atom(atom),
            Stored::And { start, end } => Node::And(&self.parts[start as usize..end as usize]),
            Stored::Iff(a, b) => Node::Iff(a, b),
        }
    }

    /// The atom of a literal, whatever its sign.
    pub fn as_atom(&self, formula: Formula) -> Option<A> {
        match self.node(formula) {
            Node::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    /// Makes room for a copy of another arena.
    pub fn reserve_for<B>(&mut self, other: &Formulas<B>) {
        self.nodes.reserve(other.nodes.len());
        self.parts.reserve(other.parts.len());
        self.table.reserve(other.nodes.len(), |&(hash, _)| spread(hash));
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Nodes, and a share for the parts of conjunctions: proportional to the memory in use.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.parts.len() / 8
    }

    pub fn atom(&mut self, atom: A) -> Formula {
        self.intern(Node::Atom(atom))
    }

    /// The atom, if it is in the arena already.
    pub fn find_atom(&self, atom: A) -> Option<Formula> {
        self.find(Node::Atom(atom), FxBuildHasher.hash_one(Node::Atom(atom)) as u32)
    }

    pub fn and(&mut self, a: Formula, b: Formula) -> Formula {
        let (low, high) = (a.min(b), a.max(b));
        if low == Formula::TRUE || low == high {
            high
        } else if low == Formula::FALSE || low == !high {
            Formula::FALSE
        } else {
            self.intern(Node::And(&[low, high]))
        }
    }

    pub fn or(&mut self, a: Formula, b: Formula) -> Formula {
        !self.and(!a, !b)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut rest = parts.into_iter().filter(|&part| part != Formula::TRUE).fuse();
        let mut parts = match [rest.next(), rest.next(), rest.next()] {
            [Some(a), Some(b), Some(c)] => Parts::from_slice(&[a, b, c]),
            [a, b, _] => return self.and(a.unwrap_or(Formula::TRUE), b.unwrap_or(Formula::TRUE)),
        };
        parts.extend(rest);
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Formula::TRUE,
            [only] => only,
            [Formula::FALSE, ..] => Formula::FALSE,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Formula::FALSE,
            _ => self.intern(Node::And(&parts)),
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.all(parts.into_iter().map(Not::not))
    }

    pub fn iff(&mut self, a: Formula, b: Formula) -> Formula {
        let negated = a.is_negated() != b.is_negated();
        let (low, high) = (a.min(b).positive(), a.max(b).positive());
        let same = if low == high {
            Formula::TRUE
        } else if low == Formula::TRUE {
            high
        } else {
            self.intern(Node::Iff(low, high))
        };
        same.negated_if(negated)
    }

    /// "Two or more of these hold", in linear size: a tree in which no two branches of one node
    /// may both contain a true member.
    pub fn several(&mut self, members: &[Formula]) -> Formula {
        const BRANCHES: usize = 4;
        let mut level: Vec<_> = members.iter().copied().filter(|&m| m != Formula::FALSE).collect();
        let mut clashes = Vec::new();
        while level.len() > 1 {
            let width = if level.len() <= BRANCHES + 2 { level.len() } else { BRANCHES };
            let mut above = Vec::new();
            for group in level.chunks(width) {
                for (index, &first) in group.iter().enumerate() {
                    clashes.extend(group[..index].iter().map(|&second| self.and(first, second)));
                }
                if group.len() < level.len() {
                    above.push(self.any(group.iter().copied()));
                }
            }
            level = above;
        }
        self.any(clashes)
    }

    /// The parts of a formula read as a conjunction, however it is bracketed.
    pub fn conjuncts(&self, formula: Formula) -> Parts {
        let mut found = Parts::new();
        let mut seen = FxHashSet::default();
        let mut pending = Parts::from_slice(&[formula]);
        while let Some(next) = pending.pop() {
            match self.node(next) {
                Node::And(parts) if !next.is_negated() => {
                    if next == formula || seen.insert(next) {
                        pending.extend(parts.iter().rev().copied());
                    }
                }
                _ if next == Formula::TRUE => {}
                _ => found.push(next),
            }
        }
        found
    }

    /// The distinct atoms of a formula.
    pub fn atoms(&self, formula: Formula) -> Vec<A> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = Parts::from_slice(&[formula]);
        while let Some(next) = pending.pop() {
            if next == formula || seen.insert(next.positive()) {
                match self.node(next) {
                    Node::True => {}
                    Node::Atom(atom) => found.push(atom),
                    Node::And(parts) => pending.extend(parts.iter().rev().copied()),
                    Node::Iff(a, b) => pending.extend([b, a]),
                }
            }
        }
        found
    }

    /// Every node, each after its parts.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Formula> + use<A> {
        (0..self.nodes.len() as u32).map(|index| Formula(index * 2))
    }

    /// The formulas directly below a node.
    pub fn parts(&self, formula: Formula) -> Parts {
        match self.node(formula) {
            Node::And(parts) => Parts::from_slice(parts),
            Node::Iff(a, b) => Parts::from_slice(&[a, b]),
            Node::True | Node::Atom(_) => Parts::new(),
        }
    }

    /// For each node, whether one of its atoms passes a test.
    pub fn any_atom(&self, test: impl Fn(A) -> bool) -> Vec<bool> {
        let mut found: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in self.nodes() {
            let below = self.parts(node).iter().any(|part| found[part.index()]);
            found.push(below || self.as_atom(node).is_some_and(&test));
        }
        found
    }

    /// How often each node is used by the roots and by the nodes below them.
    pub fn uses(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<u32> {
        let mut uses = vec![0u32; self.nodes.len()];
        roots.into_iter().for_each(|root| uses[root.index()] += 1);
        for node in self.nodes().rev() {
            if uses[node.index()] > 0 {
                self.parts(node).iter().for_each(|part| uses[part.index()] += 1);
            }
        }
        uses
    }

    /// The truth value of a formula. `memo` is valid for as long as `atom` answers the same.
    pub fn holds(&self, formula: Formula, memo: &mut Memo, atom: &impl Fn(A) -> bool) -> bool {
        let truth = match self.node(formula) {
            Node::True => true,
            Node::Atom(leaf) => atom(leaf),
            _ if memo.contains_key(&formula.positive()) => {
                memo[&formula.positive()] == Formula::TRUE
            }
            Node::And(parts) => {
                let truth = parts.iter().all(|&part| self.holds(part, memo, atom));
                memo.insert(formula.positive(), truth.into());
                truth
            }
            Node::Iff(a, b) => {
                let truth = self.holds(a, memo, atom) == self.holds(b, memo, atom);
                memo.insert(formula.positive(), truth.into());
                truth
            }
        };
        truth != formula.is_negated()
    }

    /// Replaces each atom of a formula of this arena by a formula.
    pub fn substitute(
        &mut self,
        formula: Formula,
        memo: &mut impl Remember,
        replace: &mut impl FnMut(&mut Self, A) -> Formula,
    ) -> Formula {
        self.rebuild(&|this, formula| Shape::of(this.node(formula)), formula, memo, replace)
    }

    /// Copies a formula from another arena, replacing each atom by a formula of this one.
    pub fn import<B: Copy + Eq + Hash>(
        &mut self,
        from: &Formulas<B>,
        formula: Formula,
        memo: &mut impl Remember,
        replace: &mut impl FnMut(&mut Self, B) -> Formula,
    ) -> Formula {
        self.rebuild(&|_, formula| Shape::of(from.node(formula)), formula, memo, replace)
    }

    fn rebuild<B>(
        &mut self,
        read: &impl Fn(&Self, Formula) -> Shape<B>,
        formula: Formula,
        memo: &mut impl Remember,
        replace: &mut impl FnMut(&mut Self, B) -> Formula,
    ) -> Formula {
        if formula.is_constant() {
            return formula;
        }
        if let Some(known) = memo.recall(formula.positive()) {
            return known.negated_if(formula.is_negated());
        }
        let result = match read(self, formula) {
            Shape::Atom(atom) => replace(self, atom),
            Shape::And(mut parts) => {
                for part in &mut parts {
                    *part = self.rebuild(read, *part, memo, replace);
                    if *part == Formula::FALSE {
                        break;
                    }
                }
                self.all(parts)
            }
            Shape::Iff(a, b) => {
                let [a, b] = [a, b].map(|side| self.rebuild(read, side, memo, replace));
                self.iff(a, b)
            }
        };
        memo.remember(formula.positive(), result);
        result.negated_if(formula.is_negated())
    }

    fn find(&self, node: Node<'_, A>, hash: u32) -> Option<Formula> {
        let same = |&(h, index): &(u32, u32)| h == hash && self.node(Formula(index * 2)) == node;
        self.table.find(spread(hash), same).map(|&(_, index)| Formula(index * 2))
    }

    fn intern(&mut self, node: Node<'_, A>) -> Formula {
        let hash = FxBuildHasher.hash_one(node) as u32;
        if let Some(known) = self.find(node, hash) {
            return known;
        }
        let index = self.nodes.len() as u32;
        self.nodes.push(match node {
            Node::True => Stored::True,
            Node::Atom(atom) => Stored::Atom(atom),
            Node::And(parts) => {
                let start = self.parts.len() as u32;
                self.parts.extend_from_slice(parts);
                Stored::And { start, end: self.parts.len() as u32 }
            }
            Node::Iff(a, b) => Stored::Iff(a, b),
        });
        self.table.insert_unique(spread(hash), (hash, index), |&(hash, _)| spread(hash));
        Formula(index * 2)
    }
}

#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// A [`Node`] that does not borrow its arena.
enum Shape<A> {
    Atom(A),
    And(Parts),
    Iff(Formula, Formula),
}

impl<A> Shape<A> {
    fn of(node: Node<'_, A>) -> Self {
        match node {
            Node::True => Shape::And(Parts::new()),
            Node::Atom(atom) => Shape::Atom(atom),
            Node::And(parts) => Shape::And(Parts::from_slice(parts)),
            Node::Iff(a, b) => Shape::Iff(a, b),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn several_counts_to_two() {
        for size in 0..=11u32 {
            let mut formulas = Formulas::default();
            let members: Vec<_> = (0..size).map(|atom| formulas.atom(atom)).collect();
            let several = formulas.several(&members);
            for bits in 0..1u32 << size {
                let holds = formulas.holds(several, &mut Memo::default(), &|a| bits >> a & 1 == 1);
                assert_eq!(holds, bits.count_ones() >= 2, "{bits:b} of {size}");
            }
        }
    }

    #[test]
    fn equal_formulas_share_a_handle() {
        let mut formulas = Formulas::default();
        let [a, b] = ['a', 'b'].map(|atom| formulas.atom(atom));
        assert_eq!(formulas.and(a, b), formulas.all([b, a, b, Formula::TRUE]));
        assert_eq!(formulas.iff(!a, b), !formulas.iff(b, a));
        assert_eq!(formulas.any([a, b, !a]), Formula::TRUE);
    }
}
