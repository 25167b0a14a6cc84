//! The SAT engine: tries one length after another in one incremental solver.

mod enumerate;
pub(crate) mod unroll;

use crate::answer::{Found, Halt};
use crate::encode::System;
use crate::meter::Meter;
use crate::options::{Engine, Options};
use crate::sat::{self, Clauses};
use madpkg_cplus::{Condition, Formula, Query, Step};
use std::sync::atomic::Ordering;
use unroll::Unrolling;

/// An unbounded query that has failed at this many lengths is worth an attempt at induction.
const PATIENCE: u32 = 4;

pub(crate) fn solve(
    system: &System<'_>,
    query: &Query,
    options: &Options,
    meter: &Meter,
) -> Result<Found, Halt> {
    let goal = Goal::new(system, query);
    let mut unrolling =
        Unrolling::new(system, sat::chosen(&options.tuning, meter), &goal.initially(), meter);
    let mut found = Found::default();
    loop {
        let length = unrolling.length();
        options.tuning.progress.fetch_max(length, Ordering::Relaxed);
        goal.require_lasting(&mut unrolling);
        if length >= query.shortest() {
            let active = unrolling.solver.fresh();
            goal.passing
                .iter()
                .for_each(|condition| unrolling.require(condition, length, &[!active]));
            unrolling.enumerate(&[active], |history| {
                found.count += 1;
                found
                    .histories
                    .extend((found.histories.len() < options.solutions).then_some(history));
                options.count || found.histories.len() < options.solutions
            })?;
            let is_hopeless = || !unrolling.solver.needed(active);
            let tries_induction =
                query.lengths.max.is_none() && length == query.shortest() + PATIENCE;
            if found.count > 0
                || !query.lengths.reaches(length + 1)
                || is_hopeless()
                || tries_induction && goal.is_out_of_reach(options, meter)?
            {
                found.length = (found.count > 0).then_some(length);
                (found.statistics.variables, found.statistics.clauses) = unrolling.solver.size();
                (found.statistics.engine, found.statistics.horizon) = (Engine::Sat, length);
                return Ok(found);
            }
            unrolling.solver.add(&[!active]);
        }
        unrolling.extend()?;
    }
}

/// Whether a condition speaks only of numbered steps that a history of this length has.
fn is_within(system: &System<'_>, condition: &Condition, length: u32) -> bool {
    let all = |parts: &[Condition]| parts.iter().all(|part| is_within(system, part, length));
    match condition {
        Condition::At(Step::Number(step), formula) => {
            (0..=i64::from(length) - i64::from(system.is_about_event(*formula))).contains(step)
        }
        Condition::Not(inner) => is_within(system, inner, length),
        Condition::All(parts) => all(parts),
        Condition::Iff(sides) => all(&sides[..]),
        _ => false,
    }
}

/// The conditions of a query, by whether a longer history must meet them too.
pub(crate) struct Goal<'a> {
    system: &'a System<'a>,
    shortest: u32,
    pub lasting: Vec<Condition>,
    pub passing: Vec<Condition>,
}

impl<'a> Goal<'a> {
    pub(crate) fn new(system: &'a System<'a>, query: &Query) -> Self {
        let lasts = |condition: &Condition| {
            matches!(condition, Condition::EachState(_) | Condition::EachEvent(_))
                || is_within(system, condition, query.shortest())
        };
        let (lasting, passing) = query.goal().into_iter().partition(lasts);
        Goal { system, shortest: query.shortest(), lasting, passing }
    }

    pub(crate) fn initially(&self) -> Vec<Formula> {
        let initial = |condition: &Condition| match *condition {
            Condition::At(Step::Number(0), formula) | Condition::EachState(formula) => {
                Some(formula)
            }
            _ => None,
        };
        self.lasting.iter().filter_map(initial).collect()
    }

    /// Adds what the newest state and the event before it must meet.
    pub(crate) fn require_lasting<S: Clauses + ?Sized>(&self, unrolling: &mut Unrolling<'_, S>) {
        let length = unrolling.length();
        for condition in &self.lasting {
            let (formula, step) = match *condition {
                Condition::At(Step::Number(step), formula) => (
                    formula,
                    (step + i64::from(self.system.is_about_event(formula)) == i64::from(length))
                        .then_some(step as u32),
                ),
                Condition::EachState(formula) => (formula, Some(length)),
                Condition::EachEvent(formula) => (formula, length.checked_sub(1)),
                _ if length == self.shortest => {
                    unrolling.require(condition, length, &[]);
                    continue;
                }
                _ => continue,
            };
            step.into_iter().for_each(|step| unrolling.require_at(formula, step, &[]));
        }
    }

    /// Induction on the length: whether no few steps, from any state, first miss the goal and then
    /// meet it. If so, and one length has no solution, no greater length has one.
    fn is_out_of_reach(&self, options: &Options, meter: &Meter) -> Result<bool, Halt> {
        let is_each = |condition: &&Condition| {
            matches!(condition, Condition::EachState(_) | Condition::EachEvent(_))
        };
        // The last steps of a history must tell whether it is the first to meet the goal.
        let reach = match &self.passing[..] {
            [Condition::Not(claims)] if let Condition::All(claims) = &**claims => {
                let others: Vec<_> = claims.iter().filter(|c| !is_each(c)).cloned().collect();
                Condition::joint_reach(&others)
            }
            goals => Condition::joint_reach(goals),
        };
        let Some(reach) = reach.filter(|&reach| reach <= self.shortest) else { return Ok(false) };
        let mut window =
            Unrolling::new(self.system, sat::chosen(&options.tuning, meter), &[], meter);
        let length = reach + 2;
        (0..length).try_for_each(|_| window.extend())?;
        self.lasting.iter().filter(is_each).for_each(|each| window.require(each, length, &[]));
        let goal = Condition::All(self.passing.clone());
        window.require(&goal, length, &[]);
        window.require(&Condition::Not(Box::new(goal)), length - 1, &[]);
        Ok(window.find(&[])?.is_none())
    }
}
