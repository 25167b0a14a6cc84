//! The first values that a query leaves open, and on which a plan that was found relies.
//!
//! With all of its first state given, the plan is valid unless outcomes differ. Values are then
//! taken back by bisection until each that is left is needed. Where outcomes do differ, a value
//! counts if no solution with the same actions has another.

use super::demand::{self, Action, Demand};
use super::validate::Validity;
use super::{Stepper, first_state_query, some};
use crate::answer::{Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::encode::System;
use crate::form::Form;
use crate::meter::Meter;
use crate::options::Tuning;
use crate::sat;
use madpkg_cplus::{Atom, Condition, Kind, NameId, Query, Step, Theory, Timing};

/// For all the questions together. This is advice, and may not take long.
const WORK: u64 = 300_000_000;
/// The most laws and subformulas for which clauses are made only to give advice.
const LARGEST: usize = 400_000;
/// The most values that are looked for.
const MOST: usize = 7;

/// Fluents on whose first values a solution relies although the query leaves them open. Each is
/// needed, but there may be more. There are none unless the query asks for a plan.
pub fn relied_on(
    theory: &Theory,
    query: &Query,
    history: &History,
    tuning: &Tuning,
) -> Vec<NameId> {
    let first = first_state_query(theory, query);
    let mut found = Vec::new();
    if asks_for_plan(theory, query)
        && !is_closed(theory, &first)
        && theory.laws.len() + theory.formulas.size() <= LARGEST
        && has_several_states(theory, &first, tuning).unwrap_or(false)
    {
        let stepper = Stepper::new(theory, query, tuning);
        stepper.meter.grant(WORK);
        // What has been found when the work runs out stands.
        _ = stepper.find_reliance(query, history, &mut found);
    }
    found.sort_unstable();
    found.into_iter().map(|atom| theory.constant(atom.constant).name).collect()
}

/// A query that dictates actions asks what follows from them or what was before, and one without
/// steps asks for a state. For those an open first state is the point.
fn asks_for_plan(theory: &Theory, query: &Query) -> bool {
    let has_action = theory.mentions_action();
    let conditions = || query.items.iter().flat_map(|item| &item.conditions);
    let dictates = |condition: &Condition| match *condition {
        Condition::At(Step::Number(_), formula) => {
            has_action[formula.index()]
                && theory.assignment(formula).is_some_and(|atom| {
                    !theory.constant(atom.constant).domain[atom.value as usize].is_idle()
                })
        }
        _ => false,
    };
    let is_goal = |condition: &Condition| {
        !matches!(
            condition,
            Condition::At(Step::Number(0), _) | Condition::EachState(_) | Condition::EachEvent(_)
        )
    };
    query.claims.is_empty()
        && query.objective.is_none()
        && query.lengths.reaches(1)
        && conditions().any(is_goal)
        && !conditions().any(dictates)
}

/// Whether the query spells out a value for each simple fluent, and for each other one that the
/// laws let have any of two.
fn is_closed(theory: &Theory, first: &Query) -> bool {
    let mut is_open: Vec<_> = theory.constants.iter().map(|own| own.kind == Kind::Simple).collect();
    let mut defaults = vec![None; is_open.len()];
    for law in
        theory.laws.iter().filter(|law| law.timing == Timing::Static && law.head == law.condition)
    {
        if let Some(Atom { constant, value }) = theory.assignment(law.head) {
            is_open[constant.index()] |= *defaults[constant.index()].get_or_insert(value) != value;
        }
    }
    let formulas =
        first.items.iter().flat_map(|item| &item.conditions).flat_map(Condition::formulas);
    for part in formulas.flat_map(|formula| theory.formulas.conjuncts(formula)) {
        theory.assignment(part).into_iter().for_each(|atom| is_open[atom.constant.index()] = false);
    }
    !is_open.contains(&true)
}

/// This needs no clauses for transitions.
fn has_several_states(theory: &Theory, first: &Query, tuning: &Tuning) -> Result<bool, Halt> {
    let (form, meter) = (Form::new(theory, first), Meter::new(&tuning.stop));
    let system = System::new(theory, &form, false);
    meter.grant(WORK);
    let initially: Vec<_> = form.entering(0).map(|probe| probe.formula).collect();
    Ok(some(&mut Unrolling::new(&system, sat::built_in(&meter), &initially, &meter), 2)?.len() > 1)
}

impl Stepper<'_> {
    fn find_reliance(
        &self,
        query: &Query,
        history: &History,
        found: &mut Vec<Atom>,
    ) -> Result<(), Halt> {
        let theory = self.theory();
        let plan: Vec<_> =
            (0..history.length()).map(|step| Action::all(theory, history, step)).collect();
        let is_valid = |needed: &[Atom], more: &[Atom]| {
            let given: Vec<_> = needed.iter().chain(more).copied().map(Demand::Is).collect();
            Ok::<_, Halt>(matches!(self.validate(query, &plan, &given)?, Validity::Valid { .. }))
        };
        if is_valid(&[], &[])? {
            return Ok(());
        }
        let mut open = self.open_values(history);
        if !is_valid(&[], &open)? {
            return self.find_forced(query, &plan, &open, found);
        }
        // The plan is valid with those found and all that are open, and not with those found alone.
        loop {
            let (mut too_few, mut enough) = (0, open.len());
            while enough - too_few > 1 {
                let middle = too_few.midpoint(enough);
                *(if is_valid(found, &open[..middle])? { &mut enough } else { &mut too_few }) =
                    middle;
            }
            open.truncate(enough);
            found.extend(open.pop());
            if found.len() == MOST || is_valid(found, &[])? {
                return Ok(());
            }
        }
    }

    /// The values of a history's first state that propagation does not fix, those that are best
    /// named first.
    fn open_values(&self, history: &History) -> Vec<Atom> {
        let (theory, start) = (self.theory(), self.at_start());
        let fluents =
            theory.constant_ids().filter(|&own| theory.constant(own).kind != Kind::Action);
        let atoms =
            fluents.map(|constant| Atom { constant, value: history.steps[0][constant.index()] });
        let mut open: Vec<_> = atoms.filter(|&atom| !start.atom(atom, 0).is_constant()).collect();
        open.sort_by_key(|atom| {
            let own = theory.constant(atom.constant);
            (theory.family(own.name).hidden, own.kind != Kind::Simple)
        });
        open
    }

    /// The open values that all solutions with the actions of a plan have.
    fn find_forced(
        &self,
        query: &Query,
        plan: &[Vec<Action>],
        open: &[Atom],
        found: &mut Vec<Atom>,
    ) -> Result<(), Halt> {
        let (mut states, mut solutions) = (self.at_start(), self.at_start());
        for actions in plan {
            demand::extend(&mut solutions, &demand::of_step(self.theory(), actions))?;
        }
        query
            .goal()
            .iter()
            .for_each(|condition| solutions.require(condition, plan.len() as u32, &[]));
        for &atom in open {
            if found.len() < MOST
                && solutions.find(&[!solutions.atom(atom, 0)])?.is_none()
                && states.find(&[!states.atom(atom, 0)])?.is_some()
            {
                found.push(atom);
                // What follows from it is no news.
                let given = states.atom(atom, 0);
                states.solver.add(&[given]);
            }
        }
        Ok(())
    }
}
