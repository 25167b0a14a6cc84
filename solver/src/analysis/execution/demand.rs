//! What a step of a plan demands of an event.

use crate::answer::{Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::encode::rule::{Side, Timed};
use crate::sat::Lit;
use madpkg_cplus::{Atom, Family, Formula, Kind, Meaning, NameId, Theory, Value};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

/// An action with its value. It means the same in every grounding of a description, also in one
/// that has left the action out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    /// Among the theory's families.
    pub family: usize,
    /// Of each argument in its sort.
    pub positions: Vec<u32>,
    pub value: Value,
}

impl Action {
    /// A name of a theory, with a value.
    pub fn of(theory: &Theory, name: NameId, value: &Value) -> Action {
        let family = theory.families.partition_point(|own| own.first <= name) - 1;
        let positions = theory.families[family].positions(name).to_vec();
        Action { family, positions, value: value.clone() }
    }

    /// The visible actions of a step of a history, but for those that are false or `none`.
    pub fn all(theory: &Theory, history: &History, step: u32) -> Vec<Action> {
        let action = |(family, name, value): (&Family, NameId, &Value)| {
            (!family.hidden && !value.is_idle()).then(|| Action::of(theory, name, value))
        };
        history.values(theory, step, true).filter_map(action).collect()
    }

    pub(super) fn name(&self, theory: &Theory) -> Option<NameId> {
        theory.families[self.family].find(&self.positions)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Demand {
    Is(Atom),
    IsNot(Atom),
    Holds(Formula),
}

/// The named actions have their values, and those that are [left out](left_out) are not executed.
pub(super) fn of_step(theory: &Theory, actions: &[Action]) -> Vec<Demand> {
    let named = actions.iter().flat_map(|action| of_action(theory, action));
    let others = left_out(theory, actions).flat_map(|name| of_name(theory, name, Value::is_idle));
    named.chain(others).collect()
}

pub(super) fn of_action(theory: &Theory, action: &Action) -> SmallVec<[Demand; 1]> {
    match action.name(theory) {
        Some(name) => of_name(theory, name, |value| *value == action.value),
        None => holds(action.value.is_idle().into()),
    }
}

/// The actions that a step could name, and does not. The laws decide on the rest: hidden actions,
/// abnormalities, and those that have no value for "not executed".
pub(super) fn left_out<'t>(
    theory: &'t Theory,
    actions: &[Action],
) -> impl Iterator<Item = NameId> + use<'t> {
    let named: FxHashSet<_> = actions.iter().filter_map(|action| action.name(theory)).collect();
    let is_chosen = |family: &&Family| {
        family.kind == Kind::Action
            && !family.hidden
            && !family.is_abnormality
            && family.domain.iter().any(Value::is_idle)
    };
    let names = theory.families.iter().filter(is_chosen).flat_map(Family::names);
    names.filter(move |name| !named.contains(name))
}

/// That a name has one of the allowed values.
pub(super) fn of_name(
    theory: &Theory,
    name: NameId,
    is_allowed: impl Fn(&Value) -> bool,
) -> SmallVec<[Demand; 1]> {
    let allows = |position: u32| is_allowed(&theory.family(name).domain[position as usize]);
    match theory.meaning(name) {
        Meaning::Fixed(position) => holds(allows(position).into()),
        Meaning::Defined(formula, [otherwise, then]) => match (allows(otherwise), allows(then)) {
            (false, true) => holds(formula),
            (true, false) => holds(!formula),
            (both, _) => holds(both.into()),
        },
        // No law reads a closure.
        Meaning::Path { .. } => SmallVec::new(),
        Meaning::Same(constant) => {
            let domain = &theory.constant(constant).domain;
            let atoms = |allowed: bool| {
                let values = (0..).zip(domain.iter());
                let is_allowed = &is_allowed;
                let values = values.filter(move |(_, value)| is_allowed(value) == allowed);
                values.map(move |(value, _)| Atom { constant, value })
            };
            match atoms(true).collect::<SmallVec<[Atom; 2]>>()[..] {
                [only] => smallvec![Demand::Is(only)],
                _ => atoms(false).map(Demand::IsNot).collect(),
            }
        }
    }
}

fn holds(formula: Formula) -> SmallVec<[Demand; 1]> {
    (formula != Formula::TRUE).then_some(Demand::Holds(formula)).into_iter().collect()
}

impl Demand {
    /// Adds "this is met at a step, or one of these literals".
    pub(super) fn require(self, unrolling: &mut Unrolling<'_>, step: u32, unless: &[Lit]) {
        let literal = match self {
            Demand::Is(atom) => unrolling.atom(atom, step),
            Demand::IsNot(atom) => !unrolling.atom(atom, step),
            Demand::Holds(formula) => return unrolling.require_at(formula, step, unless),
        };
        unrolling.solver.add(&[unless, &[literal]].concat());
    }
}

/// Adds a step whose event meets the demands.
pub(super) fn extend(unrolling: &mut Unrolling<'_>, demands: &[Demand]) -> Result<(), Halt> {
    let (system, step) = (unrolling.system, unrolling.length());
    let literal = |atom| system.layout.literal(system.theory, Timed { side: Side::Before, atom });
    unrolling.extend_with(demands.iter().filter_map(|demand| match *demand {
        Demand::Is(atom) => Some(literal(atom)),
        Demand::IsNot(atom) => Some(!literal(atom)),
        Demand::Holds(_) => None,
    }))?;
    let formulas = demands.iter().filter(|demand| matches!(demand, Demand::Holds(_)));
    formulas.for_each(|demand| demand.require(unrolling, step, &[]));
    Ok(())
}
