//! Chooses between engines, by running them all.
//!
//! The winner is the engine that needs the least *work*, not the one that finishes first. An
//! engine that is done lets the others go on until they have done as much. The same input
//! therefore gives the same solution, whatever else the machine is doing.

use crate::answer::{Found, Halt};
use crate::meter::Meter;
use crate::problem::{Problem, Strategy};

const STACK: usize = 64 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    strategy: &'a dyn Strategy,
    /// It counts as having done this much work, and starts when the others have.
    handicap: u64,
}

impl<'a> Entry<'a> {
    pub(crate) fn new(strategy: &'a dyn Strategy) -> Self {
        Entry { strategy, handicap: 0 }
    }

    pub(crate) fn after(self, handicap: u64) -> Self {
        Entry { handicap, ..self }
    }

    fn run(self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
        let _running = meter.running();
        meter.give_way(self.handicap);
        meter.check()?;
        let found = self.strategy.run(problem, meter)?;
        meter.limit_rivals();
        Ok(found)
    }
}

/// Of engines with equal work the first wins. If none answers, the weightiest reason is returned.
pub(crate) fn race(entries: &[Entry<'_>], problem: &Problem<'_>) -> Result<Found, Halt> {
    let meters = Meter::rivals(entries.len(), &problem.tuning.stop);
    let results: Vec<_> = std::thread::scope(|scope| {
        let others = entries.iter().zip(&meters).skip(1).map(|(entry, meter)| {
            let thread = std::thread::Builder::new().stack_size(STACK);
            let started = thread.spawn_scoped(scope, move || entry.run(problem, meter));
            started.inspect_err(|_| drop(meter.running()))
        });
        let others: Vec<_> = others.collect();
        let first = entries[0].run(problem, &meters[0]);
        let joined = others.into_iter().map(|started| match started {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => Err(Halt::Stopped),
        });
        [first].into_iter().chain(joined).collect()
    });
    let rank = |(result, meter): &(Result<Found, Halt>, &Meter)| match result {
        Ok(_) => (0, meter.done()),
        Err(Halt::Failed(_)) => (1, 0),
        Err(Halt::Stopped) => (2, 0),
        Err(Halt::StandsAside(_)) => (3, 0),
    };
    results.into_iter().zip(&meters).min_by_key(rank).map_or(Err(Halt::Stopped), |(best, _)| best)
}
