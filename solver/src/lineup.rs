//! Which engines race for which query.

use crate::answer::{Found, Halt};
use crate::bounded::Bounded;
use crate::options::Engine;
use crate::problem::Problem;
use crate::race::{Entry, race};
use crate::search::{Breadth, Exhaustion};

/// The work of about a millisecond.
const MILLISECOND: u64 = 1_000_000;

pub(crate) fn run(problem: &Problem<'_>) -> Result<Found, Halt> {
    let lengths = problem.form.lengths;
    if !lengths.reaches(lengths.min) {
        return Ok(Found::default());
    }
    match problem.tuning.engine {
        Engine::Search => match race(&[Entry::new(&Breadth)], problem) {
            Err(Halt::StandsAside(reason)) => by_sat(problem).map(|mut found| {
                found.statistics.stood_aside = Some(reason);
                found
            }),
            result => result,
        },
        Engine::Auto if problem.tuning.command.is_none() => {
            race(&[Entry::new(&Bounded), Entry::new(&Breadth)], problem)
        }
        _ => by_sat(problem),
    }
}

fn by_sat(problem: &Problem<'_>) -> Result<Found, Halt> {
    let entries = [Entry::new(&Bounded), Entry::new(&Exhaustion).after(MILLISECOND)];
    race(&entries[..if problem.form.lengths.max.is_none() { 2 } else { 1 }], problem)
}
