//! Chooses between the two engines, by running both.
//!
//! The winner is the engine that needs less *work*, not the one that finishes first. An engine
//! that is done lets the other go on until it has done as much. The same input therefore gives
//! the same solution, whatever else the machine is doing.

use crate::answer::{Answer, Error, Found, Halt, Outcome};
use crate::encode::System;
use crate::meter::Meter;
use crate::options::{Engine, Options};
use crate::{bounded, search};
use madpkg_cplus::{Condition, Formula, Item, Lengths, Query, Step, Theory};
use std::time::Instant;

/// Answers a query at the shortest of its lengths that has a solution or a counterexample.
///
/// With no upper bound on the length and no solution, this returns once it can tell that no
/// longer history has one either, which in a large domain may be never.
pub fn solve(theory: &Theory, query: &Query, options: &Options) -> Result<Answer, Error> {
    let started = Instant::now();
    let system = System::new(theory, query, options.tuning.always_refine);
    let encoding = started.elapsed();
    let mut found = Halt::settle(run(&system, query, options))?;
    let mut vacuous = false;
    if found.as_ref().is_some_and(|found| found.length.is_none()) && !query.claims.is_empty() {
        let given = Query { claims: Vec::new(), ..query.clone() };
        match Halt::settle(run(
            &system,
            &given,
            &Options { solutions: 0, count: false, ..options.clone() },
        ))? {
            Some(witness) => vacuous = witness.length.is_none(),
            None => found = None,
        }
    }
    let outcome =
        match (found.as_ref().map(|found| found.length.is_some()), query.claims.is_empty()) {
            (None, _) => Outcome::Unknown,
            (Some(true), true) => Outcome::Solution,
            (Some(false), true) => Outcome::NoSolution,
            (Some(true), false) => Outcome::Refuted,
            (Some(false), false) => Outcome::Proved,
        };
    let count = found.as_ref().filter(|_| options.count).map(|found| found.count);
    let Found { length, mut histories, mut statistics, .. } = found.unwrap_or_default();
    histories.sort();
    statistics.encoding = encoding;
    Ok(Answer { outcome, length, count, cost: None, histories, vacuous, statistics })
}

fn run(system: &System<'_>, query: &Query, options: &Options) -> Result<Found, Halt> {
    if !query.lengths.reaches(query.shortest()) {
        return Ok(Found::default());
    }
    let tuning = &options.tuning;
    let is_race = tuning.engine == Engine::Auto && tuning.command.is_none();
    let sat_meter = Meter::new(&tuning.stop);
    let search_meter = Meter::beside(is_race.then_some(&sat_meter), &tuning.stop);
    let by_sat = || bounded::solve(system, query, options, &sat_meter);
    let by_search = || match search::solve(system, query, options, &search_meter) {
        Err(reason @ Halt::StandsAside(_)) => {
            let bounded = with_horizon(system, query, options, &search_meter)?.ok_or(reason)?;
            bounded::solve(system, &bounded, options, &search_meter)
        }
        result => result,
    };
    match tuning.engine {
        Engine::Search => match by_search() {
            Err(Halt::StandsAside(reason)) => by_sat().map(|mut found| {
                found.statistics.stood_aside = Some(reason);
                found
            }),
            result => result,
        },
        Engine::Auto if is_race => {
            let finish = |result: Result<Found, Halt>, own: &Meter, other: &Meter| {
                if result.is_ok() {
                    other.set_limit(own.done());
                }
                own.end();
                result
            };
            let (sat, search) = std::thread::scope(|scope| {
                let thread = std::thread::Builder::new().stack_size(64 << 20);
                let search =
                    thread.spawn_scoped(scope, || finish(by_search(), &search_meter, &sat_meter));
                let sat = finish(by_sat(), &sat_meter, &search_meter);
                let joined = search.map(|handle| {
                    handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                });
                (sat, joined.unwrap_or(Err(Halt::Stopped)))
            });
            match (sat, search) {
                (Ok(found), Ok(_)) if sat_meter.done() <= search_meter.done() => Ok(found),
                (_, Ok(found)) => Ok(found),
                (result, Err(_)) => result,
            }
        }
        _ => by_sat(),
    }
}

/// An unbounded query that counts steps from the end, with a bound that loses no answer. The state
/// in which its last steps begin is reached, if at all, before the search runs out of new states.
fn with_horizon(
    system: &System<'_>,
    query: &Query,
    options: &Options,
    meter: &Meter,
) -> Result<Option<Query>, Halt> {
    let goal = bounded::Goal::new(system, query);
    let reach = Condition::joint_reach(&goal.passing)
        .filter(|&reach| reach > 0 && query.lengths.max.is_none());
    let (Some(reach), Some(item)) = (reach, query.items.iter().chain(&query.claims).next()) else {
        return Ok(None);
    };
    let conditions = [goal.lasting, vec![Condition::At(Step::Last, Formula::FALSE)]].concat();
    let endless =
        Query { items: vec![Item { conditions, ..*item }], claims: Vec::new(), ..query.clone() };
    let options = Options { solutions: 0, count: false, ..options.clone() };
    let depth = search::solve(system, &endless, &options, meter)?.statistics.horizon;
    let max = Some(depth.max(query.shortest()).saturating_add(reach));
    Ok(Some(Query { lengths: Lengths { max, ..query.lengths }, ..query.clone() }))
}
