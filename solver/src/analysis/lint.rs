//! Modelling mistakes that can be found with a small, fixed amount of work. A question that the
//! work does not settle is reported as that.

use super::endless::{self, Endless};
use crate::bounded::unroll::Unrolling;
use crate::encode::System;
use crate::form::Form;
use crate::meter::Meter;
use crate::sat::{self, Lit};
use madpkg_cplus::{
    Atom, ConstantId, Family, Formula, Formulas, Kind, Lengths, Meaning, Memo, NameId, SourceId,
    Stop, Theory, Timing, Value,
};
use rustc_hash::FxHashMap;

/// For each question to the solver, and beyond that for each law and subformula.
const WORK: u64 = 80_000_000;
const WORK_BY_SIZE: u64 = 1_000;
/// The instances of an action that are first tried on their own.
const TRIED_ALONE: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// With the cause, if that is a circle which no state can avoid.
    NoStates(Option<Endless>),
    NoTransitions,
    /// Unless an action gives this simple fluent a value, it can have none.
    NothingKeeps(NameId),
    /// No law lets this action be false, or have any value at all.
    UncausedAction(NameId),
    /// No instance of this declaration, given by its first, is executed in any transition.
    NeverExecutable(NameId),
    /// Whenever the first law applies so does the second, and their effects exclude each other.
    ContradictoryEffects(SourceId, SourceId),
    /// Perhaps none: the work ran out.
    Unsettled(Doubt),
}

/// Whether there is one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    State,
    Transition,
    /// Of an instance of this declaration, given by its first.
    Execution(NameId),
}

/// The flaws that leave a query without a solution whatever it asks.
pub fn basic_flaws(theory: &Theory, stop: &Stop) -> Vec<Flaw> {
    examine(theory, false, stop)
}

pub fn flaws(theory: &Theory, stop: &Stop) -> Vec<Flaw> {
    examine(theory, true, stop)
}

/// Only whether there is a state.
pub fn state_flaws(theory: &Theory, stop: &Stop) -> Vec<Flaw> {
    let system = System::new(theory, &Form::any(theory, Lengths::exactly(0)), false);
    Examiner::new(&system, stop).states().into_iter().collect()
}

fn examine(theory: &Theory, is_thorough: bool, stop: &Stop) -> Vec<Flaw> {
    let (mut flaws, system) = (missing_causes(theory), super::transition_system(theory));
    let mut examiner = Examiner::new(&system, stop);
    if let Some(flaw) = examiner.states().or_else(|| examiner.transitions()) {
        let is_open = matches!(flaw, Flaw::Unsettled(_));
        flaws.push(flaw);
        if !is_open {
            return flaws;
        }
    } else if is_thorough {
        let is_plain_action = |family: &&Family| {
            family.kind == Kind::Action
                && !family.hidden
                && !family.is_abnormality
                && family.names().len() > 0
                && family.domain.iter().any(Value::is_idle)
        };
        for family in theory.families.iter().filter(is_plain_action) {
            if !family.names().any(|name| flaws.contains(&Flaw::UncausedAction(name))) {
                flaws.extend(examiner.executions(family));
            }
        }
    }
    flaws.extend(is_thorough.then(|| contradictions(theory)).into_iter().flatten());
    flaws
}

struct Examiner<'a> {
    unrolling: Unrolling<'a>,
    meter: Meter,
}

impl<'a> Examiner<'a> {
    fn new(system: &'a System<'a>, stop: &Stop) -> Examiner<'a> {
        let meter = Meter::new(stop);
        Examiner { unrolling: Unrolling::new(system, sat::built_in(&meter), &[], &meter), meter }
    }

    fn grant(&self) {
        let theory = self.unrolling.system.theory;
        self.meter.grant(WORK + WORK_BY_SIZE * (theory.laws.len() + theory.formulas.size()) as u64);
    }

    /// Whether a transition is soon found in which no action is executed, or only one of these.
    /// That is far easier than one with any actions where they add up.
    fn has_quiet_step(&mut self, assumptions: &[Lit], actions: &[Option<ConstantId>]) -> bool {
        let theory = self.unrolling.system.theory;
        self.grant();
        actions.iter().any(|&action| {
            let is_other = |own: &ConstantId| {
                theory.constant(*own).kind == Kind::Action && Some(*own) != action
            };
            let idle = |constant| Some(Atom { constant, value: theory.constant(constant).idle()? });
            let quiet = theory.constant_ids().filter(is_other).filter_map(idle);
            let quiet: Vec<_> = quiet.map(|atom| self.unrolling.atom(atom, 0)).collect();
            matches!(self.unrolling.find(&[assumptions, &quiet].concat()), Ok(Some(_)))
        })
    }

    /// `flaw` if no history meets the assumptions.
    fn ask(&mut self, assumptions: &[Lit], flaw: Flaw, doubt: Doubt) -> Option<Flaw> {
        self.grant();
        match self.unrolling.find(assumptions) {
            Ok(found) => found.is_none().then_some(flaw),
            Err(_) => Some(Flaw::Unsettled(doubt)),
        }
    }

    fn states(&mut self) -> Option<Flaw> {
        let flaw = self.ask(&[], Flaw::NoStates(None), Doubt::State)?;
        self.grant();
        let circle = endless::find(self.unrolling.system.theory, &self.meter).ok().flatten();
        Some(circle.map_or(flaw, |circle| Flaw::NoStates(Some(circle))))
    }

    fn transitions(&mut self) -> Option<Flaw> {
        self.grant();
        match self.unrolling.extend() {
            Ok(()) if self.has_quiet_step(&[], &[None]) => None,
            Ok(()) => self.ask(&[], Flaw::NoTransitions, Doubt::Transition),
            Err(_) => Some(Flaw::Unsettled(Doubt::Transition)),
        }
    }

    fn executions(&mut self, family: &Family) -> Option<Flaw> {
        let asked = self.unrolling.solver.fresh();
        let ways = family.names().flat_map(|name| execution(&mut self.unrolling, name));
        let clause: Vec<_> = ways.chain([!asked]).collect();
        self.unrolling.solver.add(&clause);
        let theory = self.unrolling.system.theory;
        let constant = |name| match theory.meaning(name) {
            Meaning::Same(constant) => Some(constant),
            _ => None,
        };
        let first: Vec<_> =
            family.names().filter_map(constant).map(Some).take(TRIED_ALONE).collect();
        if self.has_quiet_step(&[asked], &first) {
            return None;
        }
        self.ask(&[asked], Flaw::NeverExecutable(family.first), Doubt::Execution(family.first))
    }
}

/// Literals of which one can be true exactly if an action can be executed.
fn execution(unrolling: &mut Unrolling<'_>, name: NameId) -> Vec<Lit> {
    let theory = unrolling.system.theory;
    let is_active = |position: u32| !theory.family(name).domain[position as usize].is_idle();
    match theory.meaning(name) {
        Meaning::Fixed(position) => vec![is_active(position).into()],
        Meaning::Path { .. } => unreachable!("a closure is no action"),
        Meaning::Same(constant) => {
            let values = (0..)
                .zip(theory.constant(constant).domain.iter())
                .filter(|(_, value)| !value.is_idle());
            values.map(|(value, _)| unrolling.atom(Atom { constant, value }, 0)).collect()
        }
        Meaning::Defined(formula, [_, then]) => {
            let executed = unrolling.solver.fresh();
            unrolling.require_at(formula.negated_if(!is_active(then)), 0, &[!executed]);
            vec![executed]
        }
    }
}

/// One flaw for each declaration that has an instance which lacks a cause when nothing happens.
fn missing_causes(theory: &Theory) -> Vec<Flaw> {
    let mut idle_arena = Formulas::default();
    let mut memo = Memo::default();
    let mut when_idle = |formula| {
        idle_arena.import(&theory.formulas, formula, &mut memo, &mut |arena, atom: Atom| {
            let own = theory.constant(atom.constant);
            match own.kind == Kind::Action && own.domain.iter().any(Value::is_idle) {
                true => own.domain[atom.value as usize].is_idle().into(),
                false => arena.atom(atom),
            }
        })
    };
    // For each constant: whether a law may keep it, and the values that laws cause within a step.
    let mut kept = vec![false; theory.constants.len()];
    let mut caused: Vec<Vec<u32>> = vec![Vec::new(); theory.constants.len()];
    for law in &theory.laws {
        let is_default = theory.formulas.conjuncts(law.condition).contains(&law.head);
        match theory.assignment(law.head) {
            _ if when_idle(law.after) == Formula::FALSE => {}
            Some(atom)
                if law.timing == Timing::Action || law.timing == Timing::Static && !is_default =>
            {
                caused[atom.constant.index()].push(atom.value)
            }
            _ => theory
                .formulas
                .atoms(law.head)
                .iter()
                .for_each(|atom| kept[atom.constant.index()] = true),
        }
    }
    let mut flaw = |constant: ConstantId| {
        let (own, caused) = (theory.constant(constant), &mut caused[constant.index()]);
        caused.sort_unstable();
        caused.dedup();
        let idle = own.domain.iter().position(Value::is_idle);
        match own.kind {
            _ if kept[constant.index()] => None,
            Kind::Simple if caused.len() < 2 => Some(Flaw::NothingKeeps(own.name)),
            Kind::Action
                if idle.map_or(caused.is_empty(), |idle| !caused.contains(&(idle as u32))) =>
            {
                Some(Flaw::UncausedAction(own.name))
            }
            _ => None,
        }
    };
    let mut found: Vec<_> = theory
        .constant_ids()
        .filter_map(|constant| {
            Some((theory.family(theory.constant(constant).name).first, flaw(constant)?))
        })
        .collect();
    found.dedup_by_key(|(family, _)| *family);
    found.into_iter().map(|(_, flaw)| flaw).collect()
}

/// Pairs of source laws of which every instance of the one clashes with an instance of the other.
fn contradictions(theory: &Theory) -> Vec<Flaw> {
    let effects = theory
        .laws
        .iter()
        .filter(|law| law.timing == Timing::Dynamic && law.condition == Formula::TRUE);
    let effects: Vec<_> =
        effects.filter_map(|law| Some((law, theory.assignment(law.head)?))).collect();
    let mut by_trigger: FxHashMap<_, Vec<_>> = FxHashMap::default();
    effects.iter().for_each(|(law, atom)| {
        by_trigger.entry((law.after, atom.constant)).or_default().push((atom.value, law.source))
    });
    let mut opponents = std::collections::BTreeMap::new();
    for (law, atom) in effects {
        let triggers = [law.after].into_iter().chain(theory.formulas.conjuncts(law.after));
        let mut rivals =
            triggers.filter_map(|trigger| by_trigger.get(&(trigger, atom.constant))).flatten();
        let opponent = rivals.find(|(value, _)| *value != atom.value).map(|(_, source)| *source);
        opponents
            .entry(law.source)
            .and_modify(|all: &mut Option<_>| *all = all.and(opponent))
            .or_insert(opponent);
    }
    let is_second =
        |law: &SourceId, other: &SourceId| other < law && opponents.get(other) == Some(&Some(*law));
    let pairs = opponents.iter().filter_map(|(law, other)| {
        other.filter(|other| !is_second(law, other)).map(|other| (*law, other))
    });
    pairs.map(|(law, other)| Flaw::ContradictoryEffects(law, other)).collect()
}
