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

use super::completion::{Basis, Constraint, Layer, Rule, Side, Timed, literal};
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
    rules: Vec<(Rule, Vec<ConstantId>)>,
}

/// The values of one step. The actions are in `before`.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<'a> {
    pub before: &'a [u32],
    pub after: &'a [u32],
}

impl Candidate<'_> {
    fn holds(self, timed: Timed) -> bool {
        let values = if timed.side == Side::Before { self.before } else { self.after };
        values[timed.atom.constant.index()] == timed.atom.value
    }

    fn value(self, theory: &Theory, constant: ConstantId) -> u32 {
        let is_action = theory.constant(constant).kind == madpkg_cplus::Kind::Action;
        (if is_action { self.before } else { self.after })[constant.index()]
    }
}

/// Adds the constraints for the knots of a layer, and returns their constants. Each rule comes
/// with whether its head is more than an atom.
pub(super) fn tie(
    layer: &mut Layer,
    theory: &Theory,
    rules: &[(Rule, bool)],
    always_refine: bool,
) -> Vec<ConstantId> {
    let mut tied = Vec::new();
    for knot in knots(layer, theory, rules) {
        let size = |constant: &ConstantId| theory.constant(*constant).domain.len();
        let joint = knot.constants.iter().map(size).fold(1, usize::saturating_mul);
        tied.extend(&knot.constants);
        if let ([constant], false) = (&knot.constants[..], always_refine) {
            let rules = knot.rules.iter().map(|(rule, _)| *rule);
            layer.constraints.extend(exclude_each(&mut layer.formulas, theory, *constant, rules));
            continue;
        }
        if !always_refine && joint <= SMALL {
            for mut rest in 0..joint {
                let mut rival = Vec::new();
                for &constant in &knot.constants {
                    rival.push(Atom { constant, value: (rest % size(&constant)) as u32 });
                    rest /= size(&constant);
                }
                layer.constraints.push(knot.exclude(&mut layer.formulas, theory, &rival));
            }
            continue;
        }
        // Rivals that differ in one constant are the usual ones, so the loop need not find them.
        let mut rules_of: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (index, (_, constants)) in knot.rules.iter().enumerate() {
            constants
                .iter()
                .for_each(|&constant| rules_of.entry(constant).or_default().push(index));
        }
        let weight = knot.rules.iter().map(|(_, constants)| constants.len().pow(2)).sum::<usize>();
        if !always_refine && weight < 1 << 19 {
            for (constant, rules) in rules_of {
                let rules = rules.into_iter().map(|index| knot.rules[index].0);
                layer.constraints.extend(exclude_each(&mut layer.formulas, theory, constant, rules));
            }
        }
        layer.knots.push(knot);
    }
    tied
}

fn knots(layer: &Layer, theory: &Theory, rules: &[(Rule, bool)]) -> Vec<Knot> {
    let explained = |head| {
        let atoms = layer.formulas.atoms(head).into_iter().map(|timed| timed.atom.constant);
        let mut constants: Vec<_> =
            atoms.filter(|&constant| layer.explains(theory, constant)).collect();
        constants.sort_unstable();
        constants.dedup();
        constants
    };
    let heads: Vec<_> = rules.iter().map(|(rule, _)| explained(rule.head)).collect();
    let mut rules_of = vec![Vec::new(); theory.constants.len()];
    for (index, constants) in heads.iter().enumerate() {
        constants.iter().for_each(|constant| rules_of[constant.index()].push(index));
    }
    let (mut knots, mut taken) = (Vec::new(), vec![false; rules.len()]);
    for start in (0..rules.len()).filter(|&index| rules[index].1) {
        let (mut knot, mut pending) = (Knot::default(), vec![start]);
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut taken[index], true) {
                knot.rules.push((rules[index].0, heads[index].clone()));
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
    pub(crate) fn refine(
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
    pub(crate) fn rival(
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
