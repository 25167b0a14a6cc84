//! Transitions of C+ in which a fluent changes only because a loop of laws supports itself.
//!
//! ```text
//! Left if Right;  Right if Left;  inertial Left;  inertial Right;     both can start at any step
//! ```

use crate::answer::{Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::encode::tseitin::Encoder;
use crate::meter::Meter;
use crate::sat::{self, Lit};
use madpkg_cplus::{Atom, Formula, Formulas, Kind, Loop, Memo, Stop, Theory};

/// For each question to the solver. One that it does not settle raises no warning.
const WORK: u64 = 80_000_000;

#[derive(Clone, Debug)]
pub struct SelfSupport {
    pub own: Loop,
    /// For each member, whether it holds after the transition with no support from outside these.
    pub is_unfounded: Vec<bool>,
    /// One of those that did not hold before.
    pub changed: usize,
    pub transition: History,
}

/// One for each declaration in which such a loop begins.
pub fn self_supports(theory: &Theory, stop: &Stop) -> Vec<SelfSupport> {
    let mut loops = theory.causal_loops();
    loops.retain(|own| !own.is_about_actions());
    if loops.is_empty() {
        return Vec::new();
    }
    loops.sort_by_key(|own| own.declaration(theory));
    let (system, meter) = (super::transition_system(theory), Meter::new(stop));
    let unrolling = Unrolling::new(&system, sat::built_in(&meter), &[], &meter);
    let (formulas, memos, encoder) = Default::default();
    let mut asker = Asker { unrolling, meter: &meter, formulas, memos, encoder };
    meter.grant(WORK);
    if asker.unrolling.extend().is_err() {
        return Vec::new();
    }
    let groups = loops.chunk_by(|a, b| a.declaration(theory) == b.declaration(theory));
    groups.filter_map(|group| asker.ask(group).ok()?).collect()
}

struct Asker<'a> {
    unrolling: Unrolling<'a>,
    meter: &'a Meter,
    formulas: Formulas<Lit>,
    /// For the formulas of the theory at each of the two steps.
    memos: [Memo; 2],
    encoder: Encoder,
}

/// For each member of a loop, "it is in the unfounded set", and "it is in it and is new".
struct Witness {
    is_in: Vec<Formula>,
    is_new: Vec<Formula>,
    /// The set is unfounded, and has a new member.
    holds: Formula,
}

impl Asker<'_> {
    fn ask(&mut self, loops: &[Loop]) -> Result<Option<SelfSupport>, Halt> {
        let witnesses: Vec<_> = loops.iter().map(|own| self.witness(own)).collect();
        let (asked, some) = (
            self.unrolling.solver.fresh(),
            self.formulas.any(witnesses.iter().map(|own| own.holds)),
        );
        let mut writer =
            self.encoder.writer(&self.formulas, &|own| own, &mut *self.unrolling.solver);
        writer.require(some, &[!asked]);

        // The plainest example is one in which nothing is done.
        self.meter.grant(WORK);
        let mut transition = self.unrolling.find(&[self.idleness(), vec![asked]].concat())?;
        if transition.is_none() {
            self.meter.grant(WORK);
            transition = self.unrolling.find(&[asked])?;
        }
        let Some(transition) = transition else { return Ok(None) };
        let (mut memo, value) = (Memo::default(), |own| self.unrolling.solver.value(own));
        let mut holds = |formula: &Formula| self.formulas.holds(*formula, &mut memo, &value);
        let found = loops.iter().zip(&witnesses).find(|(_, witness)| holds(&witness.holds));
        Ok(found.and_then(|(own, witness)| {
            let is_unfounded = witness.is_in.iter().map(&mut holds).collect();
            let changed = witness.is_new.iter().position(holds)?;
            Some(SelfSupport { own: own.clone(), is_unfounded, changed, transition })
        }))
    }

    fn witness(&mut self, own: &Loop) -> Witness {
        let Asker { unrolling, formulas, memos, .. } = self;
        let is_chosen: Vec<_> =
            own.members.iter().map(|_| formulas.atom(unrolling.solver.fresh())).collect();
        let mut read = |formulas: &mut Formulas<Lit>, formula, is_before: bool| {
            let (from, step) = (&unrolling.system.theory.formulas, u32::from(!is_before));
            formulas.import(from, formula, &mut memos[step as usize], &mut |formulas, atom| {
                match unrolling.atom(atom, step) {
                    known if known.is_constant() => (known == Lit::TRUE).into(),
                    literal => formulas.atom(literal),
                }
            })
        };
        let (is_unfounded, is_in) = own.unfounded(formulas, &is_chosen, &mut read);
        let mut is_new = Vec::new();
        for (member, &is_in) in own.members.iter().zip(&is_in) {
            let held = read(formulas, member.truth, true);
            is_new.push(formulas.and(is_in, !held));
        }
        let has_new = formulas.any(is_new.iter().copied());
        Witness { is_in, is_new, holds: formulas.and(is_unfounded, has_new) }
    }

    fn idleness(&self) -> Vec<Lit> {
        let theory = self.unrolling.system.theory;
        let actions = theory.constant_ids().filter(|&id| theory.constant(id).kind == Kind::Action);
        let idle = actions.filter_map(|constant| {
            Some(Atom { constant, value: theory.constant(constant).idle()? })
        });
        idle.map(|atom| self.unrolling.atom(atom, 0)).collect()
    }
}
