//! The order in which the members of loops are derived in a history, so that a trace leads out of a
//! loop to what started it, and not around it.

use madpkg_cplus::{ConstantId, Formula, Kind, Law, Loop, Memo, Node, Premise, SourceId};
use madpkg_cplus::{Support, Theory, Timing};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Derivations<'a> {
    theory: &'a Theory,
    /// By the step and the constant.
    found: FxHashMap<(u32, ConstantId), Derivation>,
}

struct Derivation {
    /// The position of the loop in the theory.
    origin: usize,
    /// It rests on members of earlier rounds only.
    round: usize,
    /// The laws that derive it then.
    sources: Vec<SourceId>,
}

impl<'a> Derivations<'a> {
    pub(super) fn new(theory: &'a Theory, steps: &[Vec<u32>]) -> Self {
        let mut derivations = Derivations { theory, found: FxHashMap::default() };
        for (origin, own) in theory.loops.iter().enumerate() {
            (0..steps.len()).for_each(|step| derivations.derive(origin, own, &steps[..=step]));
        }
        derivations
    }

    /// At the last of these steps.
    fn derive(&mut self, origin: usize, own: &Loop, steps: &[Vec<u32>]) {
        let (theory, step) = (self.theory, steps.len() - 1);
        let holds = |formula| theory.holds(formula, &steps[step]);
        let is_given = |kind| step == 0 && kind == Kind::Simple;
        let mut is_derived: Vec<_> =
            own.members.iter().map(|member| is_given(member.kind) && holds(member.truth)).collect();
        let applies = |support: &&Support| {
            holds(own.members[support.head as usize].truth)
                && (support.timing != Timing::Dynamic
                    || step > 0 && theory.holds(support.after, &steps[step - 1]))
        };
        let mut open: Vec<_> = own.supports.iter().filter(applies).collect();
        for round in 0.. {
            open.retain(|support| !is_derived[support.head as usize]);
            let premise = |premise| match premise {
                Premise::Holds(formula) => holds(formula),
                Premise::Derived(member) => is_derived[member as usize],
            };
            let mut memo = Memo::default();
            let fires =
                |support: &mut &Support| own.premises.holds(support.condition, &mut memo, &premise);
            let firing: Vec<_> = open.extract_if(.., fires).collect();
            if firing.is_empty() {
                return;
            }
            for support in firing {
                is_derived[support.head as usize] = true;
                if let Some(atom) = theory.assignment(own.members[support.head as usize].truth) {
                    let new = Derivation { origin, round, sources: Vec::new() };
                    let entry = self.found.entry((step as u32, atom.constant)).or_insert(new);
                    entry.sources.push(support.source);
                }
            }
        }
    }

    /// How far a law that fires is from being the one that derives a constant. Zero is the nearest.
    pub(super) fn detour(&self, law: &Law, constant: ConstantId, step: u32, values: &[u32]) -> u8 {
        match self.found.get(&(step, constant)) {
            Some(own) if !own.sources.contains(&law.source) => 2,
            Some(_) => self.grounds(law, constant, step, values).is_none().into(),
            None => 0,
        }
    }

    /// For a member of a loop, the constants that make the condition of a law hold without it or a
    /// later member.
    pub(super) fn grounds(
        &self,
        law: &Law,
        constant: ConstantId,
        step: u32,
        values: &[u32],
    ) -> Option<Vec<ConstantId>> {
        let own = self.found.get(&(step, constant))?;
        let is_late = |other| {
            let other = self.found.get(&(step, other));
            other.is_some_and(|other| other.origin == own.origin && other.round >= own.round)
        };
        let mut walk =
            Walk { theory: self.theory, values, is_late: &is_late, known: Memo::default() };
        let mut pending = self.theory.formulas.conjuncts(law.condition).into_vec();
        pending.retain(|&part| part != law.head);
        pending.reverse();
        pending.iter().all(|&part| walk.holds(part)).then(|| walk.constants(pending))
    }
}

/// Reads formulas as if nothing were known of some constants.
struct Walk<'a> {
    theory: &'a Theory,
    values: &'a [u32],
    is_late: &'a dyn Fn(ConstantId) -> bool,
    /// By the formula with its sign.
    known: Memo,
}

impl Walk<'_> {
    fn holds(&mut self, formula: Formula) -> bool {
        if let Some(&known) = self.known.get(&formula) {
            return known == Formula::TRUE;
        }
        let holds = match self.theory.formulas.node(formula) {
            Node::And(parts) if formula.is_negated() => parts.iter().any(|&part| self.holds(!part)),
            Node::And(parts) => parts.iter().all(|&part| self.holds(part)),
            Node::Atom(atom) if (self.is_late)(atom.constant) => false,
            _ => self.theory.holds(formula, self.values),
        };
        self.known.insert(formula, holds.into());
        holds
    }

    /// Those that make some formulas hold.
    fn constants(&mut self, mut pending: Vec<Formula>) -> Vec<ConstantId> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(next) = pending.pop() {
            match self.theory.formulas.node(next) {
                _ if !seen.insert(next) => {}
                Node::And(parts) if next.is_negated() => {
                    pending.extend(parts.iter().map(|&part| !part).find(|&part| self.holds(part)))
                }
                Node::And(parts) => pending.extend(parts.iter().rev()),
                _ => found
                    .extend(self.theory.formulas.atoms(next).into_iter().map(|atom| atom.constant)),
            }
        }
        let mut seen = FxHashSet::default();
        found.retain(|&constant| seen.insert(constant));
        found
    }
}
