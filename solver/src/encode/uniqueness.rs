//! Exact semantics for heads that are not atoms.
//!
//! Take some constants Y and values J for them. In a model, Y has J's values already, or else
//! putting them in breaks the head of a rule that fires. That formula *excludes the rival* J:
//!
//! ```text
//! caused p | q if r.     Y = {p}, J = {p = false}:     -p | (r & -q)
//! ```
//!
//! A small knot gets the formula for every J of all its constants, which is the definition of a
//! model spelt out. A large one gets them as they turn out to be needed: each candidate is checked
//! for a rival, and the formula for that rival holds at every step.

use super::rule::{Basis, Candidate, Constraint, Rule, Timed, literal};
use super::tseitin::Encoder;
use super::values::exclude_each;
use crate::answer::Halt;
use crate::meter::Meter;
use crate::sat::{self, Lit};
use madpkg_cplus::{Atom, ConstantId, Formula, Formulas, Memo, Theory};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The most joint values that a knot may have and still be spelt out.
const SMALL: usize = 256;

/// Constants that heads tie together, and all the rules that have one of them in the head.
#[derive(Clone, Debug, Default)]
pub(crate) struct Knot {
    pub constants: Vec<ConstantId>,
    /// Each with the knot's constants in its head.
    pub(super) rules: Vec<(Rule, Vec<ConstantId>)>,
}

/// The knots of a layer that explains some constants. `loose` has the indices of the rules whose
/// heads are more than an atom.
pub(super) fn knots(
    formulas: &Formulas<Timed>,
    theory: &Theory,
    rules: &[Rule],
    loose: impl Iterator<Item = usize>,
    explains: impl Fn(ConstantId) -> bool,
) -> Vec<Knot> {
    let explained = |head| {
        let atoms = formulas.atoms(head).into_iter().map(|timed| timed.atom.constant);
        let mut constants: Vec<_> = atoms.filter(|&constant| explains(constant)).collect();
        constants.sort_unstable();
        constants.dedup();
        constants
    };
    let heads: Vec<_> = rules.iter().map(|rule| explained(rule.head)).collect();
    let mut rules_of = vec![Vec::new(); theory.constants.len()];
    for (index, constants) in heads.iter().enumerate() {
        constants.iter().for_each(|constant| rules_of[constant.index()].push(index));
    }
    let (mut knots, mut taken) = (Vec::new(), vec![false; rules.len()]);
    for start in loose {
        let (mut knot, mut pending) = (Knot::default(), vec![start]);
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut taken[index], true) {
                knot.rules.push((rules[index], heads[index].clone()));
                for &constant in &heads[index] {
                    knot.constants.push(constant);
                    pending.append(&mut rules_of[constant.index()]);
                }
            }
        }
        knot.constants.sort_unstable();
        knot.constants.dedup();
        knots.extend((!knot.constants.is_empty()).then_some(knot));
    }
    knots
}

impl Knot {
    /// Adds constraints that exclude rivals, and says whether they exclude them all.
    pub(super) fn spell_out(
        &self,
        formulas: &mut Formulas<Timed>,
        theory: &Theory,
        constraints: &mut Vec<Constraint>,
    ) -> bool {
        let size = |constant: &ConstantId| theory.constant(*constant).domain.len();
        let joint = self.constants.iter().map(size).fold(1, usize::saturating_mul);
        let is_single = self.constants.len() == 1;
        if joint <= SMALL && !is_single {
            for mut rest in 0..joint {
                let mut rival = Vec::new();
                for &constant in &self.constants {
                    rival.push(Atom { constant, value: (rest % size(&constant)) as u32 });
                    rest /= size(&constant);
                }
                constraints.push(self.exclude(formulas, theory, &rival));
            }
            return true;
        }
        // Rivals that differ in one constant are the usual ones, so the check need not find them.
        let weight = self.rules.iter().map(|(_, constants)| constants.len().pow(2)).sum::<usize>();
        if is_single || weight < 1 << 19 {
            let mut rules_of: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (rule, constants) in &self.rules {
                constants.iter().for_each(|&own| rules_of.entry(own).or_default().push(*rule));
            }
            for (constant, rules) in rules_of {
                constraints.extend(exclude_each(formulas, theory, constant, rules.into_iter()));
            }
        }
        is_single
    }

    /// `rival` is in the order of the constants.
    fn exclude(
        &self,
        formulas: &mut Formulas<Timed>,
        theory: &Theory,
        rival: &[Atom],
    ) -> Constraint {
        let value_of = |constant| {
            rival
                .binary_search_by_key(&constant, |atom| atom.constant)
                .ok()
                .map(|at| rival[at].value)
        };
        let literals: Vec<_> = rival.iter().map(|&atom| literal(formulas, theory, atom)).collect();
        let (mut ways, mut memo) = (vec![formulas.all(literals)], Memo::default());
        for (rule, constants) in &self.rules {
            if constants.iter().any(|&constant| value_of(constant).is_some()) {
                let head =
                    formulas.substitute(
                        rule.head,
                        &mut memo,
                        &mut |formulas, timed| match value_of(timed.atom.constant) {
                            Some(value) => (value == timed.atom.value).into(),
                            None => formulas.atom(timed),
                        },
                    );
                ways.push(formulas.and(rule.body, !head));
            }
        }
        Constraint { formula: formulas.any(ways), basis: Basis::Cause(rival[0].constant, None) }
    }

    /// The constraint that a candidate breaks, if it has a rival.
    pub(super) fn refine(
        &self,
        formulas: &mut Formulas<Timed>,
        theory: &Theory,
        candidate: Candidate<'_>,
        meter: &Meter,
    ) -> Result<Option<Formula>, Halt> {
        let rival = self.rival(formulas, theory, candidate, meter)?;
        Ok(rival.map(|rival| self.exclude(formulas, theory, &rival).formula))
    }

    /// Other values for as few constants as can be, that satisfy the heads of the rules that fire.
    pub(super) fn rival(
        &self,
        formulas: &Formulas<Timed>,
        theory: &Theory,
        candidate: Candidate<'_>,
        meter: &Meter,
    ) -> Result<Option<Vec<Atom>>, Halt> {
        let mut solver = sat::built_in(meter);
        let (mut choices, mut encoder) = (Formulas::default(), Encoder::default());
        // A solver tries false first, so its variables stand for change.
        let mut variables: FxHashMap<Atom, Lit> = FxHashMap::default();
        for &constant in &self.constants {
            let (own, size) =
                (candidate.value(theory, constant), theory.constant(constant).domain.len() as u32);
            let changed = solver.fresh();
            let others: Vec<_> = (0..size)
                .filter(|&value| value != own)
                .map(|value| (value, if size == 2 { changed } else { solver.fresh() }))
                .collect();
            variables.extend(
                others
                    .iter()
                    .chain([&(own, !changed)])
                    .map(|&(value, literal)| (Atom { constant, value }, literal)),
            );
            let members: Vec<_> = others
                .iter()
                .map(|other| other.1)
                .chain([!changed])
                .map(|literal| choices.atom(literal))
                .collect();
            for formula in [choices.any(members.iter().copied()), !choices.several(&members)] {
                encoder.writer(&choices, &|literal| literal, &mut *solver).require(formula, &[]);
            }
        }
        let same =
            |constant| variables[&Atom { constant, value: candidate.value(theory, constant) }];
        let atom = |timed: Timed| {
            variables.get(&timed.atom).copied().unwrap_or_else(|| candidate.holds(timed).into())
        };
        let (mut memo, mut encoder) = (Memo::default(), Encoder::default());
        for (rule, constants) in &self.rules {
            let mut holds =
                |formula| formulas.holds(formula, &mut memo, &|timed| candidate.holds(timed));
            if holds(rule.body) {
                // A head can be false in the candidate only while an explanation leaves its law out.
                let is_met = holds(rule.head);
                let unless = if is_met { Lit::FALSE } else { solver.fresh() };
                constants
                    .iter()
                    .filter(|_| !is_met)
                    .for_each(|&constant| solver.add(&[!unless, same(constant)]));
                encoder.writer(formulas, &atom, &mut *solver).require(rule.head, &[unless]);
            }
        }
        meter.add(100 * self.rules.len() as u64);
        solver.add(&self.constants.iter().map(|&constant| !same(constant)).collect::<Vec<_>>());
        let mut rival = None;
        while solver.solve(&[])? {
            let (changed, kept): (Vec<_>, Vec<_>) =
                self.constants.iter().partition(|&&constant| !solver.value(same(constant)));
            let value = |&constant: &ConstantId| {
                (0..)
                    .map(|value| Atom { constant, value })
                    .find(|atom| solver.value(variables[atom]))
            };
            rival = Some(changed.iter().filter_map(value).collect());
            kept.into_iter().for_each(|constant| solver.add(&[same(constant)]));
            solver.add(&changed.into_iter().map(same).collect::<Vec<_>>());
        }
        Ok(rival)
    }
}
