//! Which engines race for which query.
//!
//! | wanted | first | later |
//! |---|---|---|
//! | shortest | SAT, breadth first | A*, for plans too long for SAT in domains too wide to list |
//! | any | greedy search | SAT and breadth first, which can also say that there is none |
//! | either, with wide numbers | the numeric engine | all those |
//! | cheapest | A* | uniform cost, if the length is bounded or A* stands aside |

use crate::answer::{Found, Halt};
use crate::bounded::Bounded;
use crate::numeric::{self, Numeric};
use crate::options::Engine;
use crate::planner::Planner;
use crate::problem::{Problem, Strategy};
use crate::race::{Entry, race};
use crate::search::{Breadth, Cheapest, Exhaustion};
use madpkg_cplus::Find;

/// The work of about a millisecond.
const MILLISECOND: u64 = 1_000_000;

pub(crate) fn run(problem: &Problem<'_>) -> Result<Found, Halt> {
    let (lengths, find) = (problem.form.lengths, problem.form.find);
    if !lengths.reaches(lengths.min) {
        return Ok(Found::default());
    }
    let Problem { theory, form, .. } = *problem;
    let alone = |strategy| race(&[Entry::new(strategy)], problem);
    let by_states = || if find == Find::Cheapest { alone(&Cheapest) } else { alone(&Breadth) };
    match (problem.tuning.engine, find) {
        (Engine::Heuristic, Find::Cheapest) => or_else(alone(&Planner), by_states),
        (Engine::Heuristic, _) => or_else(alone(&Planner), || by_all(problem, &[])),
        // A* does not prune by length, so with a bound it may look far beyond it.
        (Engine::Auto, Find::Cheapest) if lengths.max.is_some() => {
            race(&[Entry::new(&Planner), Entry::new(&Cheapest).after(20 * MILLISECOND)], problem)
        }
        (Engine::Auto, Find::Cheapest) => match alone(&Planner) {
            Err(Halt::StandsAside(_)) => by_states(),
            result => result,
        },
        (Engine::Search, Find::Cheapest) => by_states(),
        (Engine::Sat | Engine::Numeric, Find::Cheapest) => {
            or_else(Err(Halt::StandsAside("SAT does not add up costs")), by_states)
        }
        (Engine::Search, _) => or_else(by_states(), || by_sat(problem)),
        (Engine::Numeric, _) => match Numeric::new(theory, form) {
            Ok(numeric) => by_lengths(&numeric, problem),
            Err(reason) => or_else(Err(reason), || by_sat(problem)),
        },
        (Engine::Auto, _)
            if problem.tuning.command.is_none()
                && !problem.tuning.only_minisat
                && numeric::is_promising(theory)
                && let Ok(numeric) = Numeric::new(theory, form) =>
        {
            with_numbers(&numeric, problem)
        }
        (Engine::Auto, _) if problem.tuning.command.is_none() => match find {
            Find::Any => {
                let later = 100 * MILLISECOND + 3_000 * problem.size();
                race(
                    &[
                        Entry::new(&Planner),
                        Entry::new(&Bounded).after(later),
                        Entry::new(&Breadth).after(4 * later),
                    ],
                    problem,
                )
            }
            _ => by_all(
                problem,
                &[Entry::new(&Planner).after(100 * MILLISECOND + 2_000 * problem.size())],
            ),
        },
        (Engine::Auto | Engine::Sat, _) => by_sat(problem),
    }
}

/// Hands over when the engine that was asked for stands aside, and says why.
fn or_else(
    result: Result<Found, Halt>,
    other: impl FnOnce() -> Result<Found, Halt>,
) -> Result<Found, Halt> {
    let Err(Halt::StandsAside(reason)) = result else { return result };
    let mut found = other()?;
    found.statistics.stood_aside = Some(reason);
    Ok(found)
}

fn by_all(problem: &Problem<'_>, more: &[Entry<'_>]) -> Result<Found, Halt> {
    race(&[&[Entry::new(&Bounded), Entry::new(&Breadth)], more].concat(), problem)
}

/// The numeric engine needs no clauses, and is often done before they could be made. SAT joins late,
/// unless there are several histories to list, which it does better.
fn with_numbers(numeric: &Numeric<'_>, problem: &Problem<'_>) -> Result<Found, Halt> {
    let head_start = 5 * MILLISECOND + problem.encoding_work();
    let late = |is_suited: bool| head_start + if is_suited { 0 } else { 300 * MILLISECOND };
    let entries = [
        Entry::new(numeric),
        Entry::new(&Breadth).after(head_start),
        Entry::new(&Bounded).after(late(problem.count || problem.solutions > 1)),
        Entry::new(&Planner).after(late(problem.form.find == Find::Any)),
    ];
    race(&entries, problem)
}

fn by_sat(problem: &Problem<'_>) -> Result<Found, Halt> {
    by_lengths(&Bounded, problem)
}

/// An engine that tries one length after another, with a search that can tell when to stop.
fn by_lengths(engine: &dyn Strategy, problem: &Problem<'_>) -> Result<Found, Halt> {
    let entries = [Entry::new(engine), Entry::new(&Exhaustion).after(MILLISECOND)];
    race(&entries[..if problem.form.lengths.max.is_none() { 2 } else { 1 }], problem)
}
