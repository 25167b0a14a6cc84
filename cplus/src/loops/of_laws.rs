//! The loops that can be read off the ground laws, where every literal that helps a condition to
//! hold is a dependency.

use super::{Loop, Member, Premise, Support};
use crate::{Atom, ConstantId, Formula, Law, Memo, Node, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

#[doc(hidden)]
impl Theory {
    /// The loops among the truths of the founded constants.
    pub fn derived_loops(&self) -> Vec<Loop> {
        if !self.constants.iter().any(|constant| constant.is_founded) {
            return Vec::new();
        }
        let is_member = |atom: Atom| atom.value == 1 && self.constant(atom.constant).is_founded;
        Reader::new(self, is_member).loops(|law| vec![law.condition])
    }

    /// The loops that the laws allow to support themselves. A default is none, and the constants in
    /// heads that are not atoms are left aside.
    pub fn causal_loops(&self) -> Vec<Loop> {
        let loose = self.laws.iter().filter(|law| !self.is_definite(law));
        let tied = loose.flat_map(|law| self.formulas.atoms(law.head)).map(|atom| atom.constant);
        let tied: FxHashSet<_> = tied.collect();
        let is_member = |Atom { constant, .. }| {
            !tied.contains(&constant) && !self.constant(constant).is_founded
        };
        Reader::new(self, is_member).loops(|law| {
            let conjuncts = self.formulas.conjuncts(law.condition).into_iter();
            conjuncts.filter(|&part| part != law.head).collect()
        })
    }
}

struct Reader<'a> {
    theory: &'a Theory,
    whole: Loop,
    positions: FxHashMap<Atom, u32>,
    /// For each node of the theory's arena, whether it mentions the constant of a member.
    is_relevant: Vec<bool>,
    /// By the formula with its sign.
    known: Memo,
    /// For a constant, "whichever value it has is derived".
    settled: FxHashMap<ConstantId, Formula>,
}

impl<'a> Reader<'a> {
    fn new(theory: &'a Theory, is_member: impl Fn(Atom) -> bool) -> Self {
        let (mut whole, mut positions) = (Loop::default(), FxHashMap::default());
        let mut has_member = vec![false; theory.constants.len()];
        for law in &theory.laws {
            let Some(atom) = theory.assignment(law.head).filter(|&atom| is_member(atom)) else {
                continue;
            };
            positions.entry(atom).or_insert_with(|| {
                let own = theory.constant(atom.constant);
                let value = own.domain[atom.value as usize].clone();
                whole.members.push(Member {
                    name: own.name,
                    value,
                    kind: own.kind,
                    truth: law.head,
                });
                has_member[atom.constant.index()] = true;
                whole.members.len() as u32 - 1
            });
        }
        let is_relevant = theory.formulas.any_atom(|atom| has_member[atom.constant.index()]);
        let (known, settled) = Default::default();
        Reader { theory, whole, positions, is_relevant, known, settled }
    }

    /// `conditions` gives the conjuncts on which a law rests.
    fn loops(mut self, conditions: impl Fn(&Law) -> Vec<Formula>) -> Vec<Loop> {
        for law in &self.theory.laws {
            let Some(head) = self.member(law.head) else { continue };
            let parts: Vec<_> = conditions(law).into_iter().map(|part| self.read(part)).collect();
            let (condition, Law { timing, after, source, .. }) =
                (self.whole.premises.all(parts), *law);
            self.whole.supports.push(Support { head, timing, condition, after, source });
        }
        self.whole.split(|_| false)
    }

    fn member(&self, literal: Formula) -> Option<u32> {
        self.positions.get(&self.theory.assignment(literal)?).copied()
    }

    fn read(&mut self, formula: Formula) -> Formula {
        if let Some(&known) = self.known.get(&formula) {
            return known;
        }
        let (theory, negated) = (self.theory, formula.is_negated());
        let result = match theory.formulas.node(formula) {
            Node::And(parts) if self.is_relevant[formula.index()] => {
                let read = |part: &Formula| self.read(part.negated_if(negated)).negated_if(negated);
                let parts: Vec<_> = parts.iter().map(read).collect();
                self.whole.premises.all(parts).negated_if(negated)
            }
            _ if let Some(member) = self.member(formula) => {
                self.whole.premises.atom(Premise::Derived(member))
            }
            Node::Atom(atom) if theory.assignment(formula).is_none() => {
                let differs = Premise::holds(&mut self.whole.premises, formula);
                let settled = self.settled(atom.constant);
                self.whole.premises.and(differs, settled)
            }
            _ => Premise::holds(&mut self.whole.premises, formula),
        };
        *self.known.entry(formula).or_insert(result)
    }

    fn settled(&mut self, constant: ConstantId) -> Formula {
        *self.settled.entry(constant).or_insert_with(|| {
            let Loop { members, premises, .. } = &mut self.whole;
            let values = 0..self.theory.constant(constant).domain.len() as u32;
            let own = values.filter_map(|value| self.positions.get(&Atom { constant, value }));
            let case = |&member: &u32| {
                let holds = Premise::holds(premises, members[member as usize].truth);
                let derived = premises.atom(Premise::Derived(member));
                premises.or(!holds, derived)
            };
            let cases: Vec<_> = own.map(case).collect();
            premises.all(cases)
        })
    }
}
