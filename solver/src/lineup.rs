//! Which engines race for which query.
//!
//! | wanted | first | later |
//! |---|---|---|
//! | shortest | SAT, breadth first | A*, for plans too long for SAT in domains too wide to list |
//! | any | greedy search | SAT and breadth first, which can also say that there is none |
//! | cheapest | A* | uniform cost, if the length is bounded or A* stands aside |

use crate::answer::{Found, Halt};
use crate::bounded::Bounded;
use crate::options::Engine;
use crate::planner::Planner;
use crate::problem::Problem;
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
        (Engine::Sat, Find::Cheapest) => {
            or_else(Err(Halt::StandsAside("SAT does not add up costs")), by_states)
        }
        (Engine::Search, _) => or_else(by_states(), || by_sat(problem)),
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

fn by_sat(problem: &Problem<'_>) -> Result<Found, Halt> {
    let entries = [Entry::new(&Bounded), Entry::new(&Exhaustion).after(MILLISECOND)];
    race(&entries[..if problem.form.lengths.max.is_none() { 2 } else { 1 }], problem)
}
