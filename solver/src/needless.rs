//! Takes the needless actions out of the history that is shown.
//!
//! An action is needless if the query is still met without it, from the same first state and with
//! the other actions kept. Where the laws fix the next state the planner's machine tries that
//! quickly. Otherwise SAT looks for a history with fewer of the same actions until there is none.

use crate::answer::{Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::meter::Meter;
use crate::problem::Problem;
use crate::{planner, sat};
use madpkg_cplus::{Atom, ConstantId, Find, Kind, Theory};

/// `cost` gives the cost of a history, which may not rise where the cheapest is wanted. When time
/// runs out, the history is as lean as it has become.
pub(crate) fn remove(
    problem: &Problem<'_>,
    history: &mut History,
    is_optimal: bool,
    cost: impl Fn(&History) -> Result<u128, Halt>,
) -> Result<(), Halt> {
    let meter = Meter::new(&problem.tuning.stop);
    if history.length() == 0 || planner::make_lean(problem, history, is_optimal, &meter) {
        return Ok(());
    }
    let (theory, form, length) = (problem.theory, problem.form, history.length());
    let solver = sat::chosen(problem.tuning, &meter);
    let mut unrolling = Unrolling::for_query(problem.system(&meter), solver, form, &meter);
    let fluents = theory.constant_ids().filter(|&own| theory.constant(own).kind != Kind::Action);
    for constant in fluents {
        let given = unrolling.atom(Atom { constant, value: history.steps[0][constant.index()] }, 0);
        unrolling.solver.add(&[given]);
    }
    (0..length).try_for_each(|_| unrolling.extend_for_query(form))?;
    form.ending().for_each(|condition| unrolling.require(&condition, length, &[]));
    let (actions, most) = (actions(theory), cost(history)?);
    loop {
        let mut dropped = Vec::new();
        for (step, action) in
            (0..length).flat_map(|step| actions.iter().map(move |own| (step, own)))
        {
            let at = |value| unrolling.atom(Atom { constant: action.constant, value }, step);
            let value = history.steps[step as usize][action.constant.index()];
            let allowed: Vec<_> = [value].into_iter().chain(action.idle).map(at).collect();
            dropped.extend(action.idle.filter(|&idle| idle != value).map(at));
            unrolling.solver.add(&allowed);
        }
        unrolling.solver.add(&dropped);
        *history = loop {
            let Some(leaner) = unrolling.find(&[])? else { return Ok(()) };
            if form.find != Find::Cheapest || cost(&leaner)? <= most {
                break leaner;
            }
            // No cost is negative, so whatever pays for all that this history does is too dear.
            let mut saved = Vec::new();
            for (step, cost) in
                (0..length).flat_map(|step| form.costs.iter().map(move |own| (step, own)))
            {
                if cost.amount > 0 && theory.holds(cost.event, &leaner.steps[step as usize]) {
                    let is_saved = unrolling.solver.fresh();
                    unrolling.require_at(!cost.event, step, &[!is_saved]);
                    saved.push(is_saved);
                }
            }
            unrolling.solver.add(&saved);
        };
    }
}

/// An action that keeps its value, or else gets the one for "not executed".
pub(crate) struct Action {
    pub constant: ConstantId,
    pub idle: Option<u32>,
}

/// The visible actions, but for numbers that only follow from the others, such as sums.
pub(crate) fn actions(theory: &Theory) -> Vec<Action> {
    let mut is_chosen = vec![false; theory.constants.len()];
    for law in theory.laws.iter().filter(|law| law.head == law.condition) {
        theory
            .assignment(law.head)
            .into_iter()
            .for_each(|atom| is_chosen[atom.constant.index()] = true);
    }
    let action = |constant: ConstantId| {
        let own = theory.constant(constant);
        let idle = own.idle();
        let is_kept =
            !theory.family(own.name).hidden && (idle.is_some() || is_chosen[constant.index()]);
        (own.kind == Kind::Action && is_kept).then_some(Action { constant, idle })
    };
    theory.constant_ids().filter_map(action).collect()
}
