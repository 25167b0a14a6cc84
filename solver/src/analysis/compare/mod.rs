//! Whether two descriptions have the same histories, as seen through the visible names that they
//! share.
//!
//! Single transitions do not settle that. If one description adds `inertial Used; Go causes Used;
//! nonexecutable Go if Used`, each of the other's transitions is still there, with `Used` false,
//! but `Go` cannot happen twice. So a description with fluents of its own is followed further.

mod guess;
mod shared;
mod subsets;

use crate::answer::{Error, Halt, History};
use crate::meter::Meter;
use crate::verify;
use madpkg_cplus::{Stop, Theory};
use shared::{Names, Sharing};

/// What [`compare`] may spend, in units of about a nanosecond.
const WORK: u64 = 30_000_000_000;
/// The longest history that is guessed, where the transitions are too many to list.
const LONGEST_GUESS: u32 = 12;

#[derive(Debug)]
pub enum Comparison {
    /// At every length.
    Same,
    /// The work allowed did not settle the histories that are longer than this.
    SameUpTo(u32),
    Different(Witness),
    /// The work allowed did not even settle the transitions.
    Unknown,
    /// The history that was found is none.
    Failed(Error),
}

/// A history that only one of the two descriptions has.
#[derive(Debug)]
pub struct Witness {
    pub is_of_first: bool,
    pub history: History,
}

pub fn compare(first: &Theory, second: &Theory, stop: &Stop) -> Comparison {
    compare_within(first, second, WORK, stop)
}

/// `work` is for the states and transitions. Each of the other attempts gets a share on top.
pub fn compare_within(first: &Theory, second: &Theory, work: u64, stop: &Stop) -> Comparison {
    let comparison = examine(first, second, work, stop);
    let Comparison::Different(witness) = &comparison else { return comparison };
    let theory = if witness.is_of_first { first } else { second };
    verify::of_theory(theory, [&witness.history]).map_or_else(Comparison::Failed, |()| comparison)
}

fn examine(first: &Theory, second: &Theory, work: u64, stop: &Stop) -> Comparison {
    let meter = Meter::new(stop);
    let mut open = Vec::new();
    for (is_of_first, own, other) in [(true, first, second), (false, second, first)] {
        meter.grant(work / 4);
        if !has_twin_histories(own, other, &meter).unwrap_or(false) {
            open.push(Direction { is_of_first, sharing: Sharing::new(own, other, Names::Visible) });
        }
    }

    meter.grant(work);
    for length in [0, 1] {
        match guess_each(&open, length, &meter) {
            Ok(None) => {}
            Ok(Some(witness)) => return Comparison::Different(witness),
            Err(_) => return Comparison::Unknown,
        }
    }

    let mut unsettled = Vec::new();
    for direction in open {
        meter.grant(work / 8);
        let found = match direction.sharing.shows_whole_state(&meter) {
            Ok(true) => Ok(None),
            _ => subsets::only_in_own(&direction.sharing, &meter),
        };
        match found {
            Ok(None) => {}
            Ok(Some(history)) => return Comparison::Different(direction.witness(history)),
            Err(_) => unsettled.push(direction),
        }
    }
    if unsettled.is_empty() {
        return Comparison::Same;
    }

    meter.grant(work / 8);
    for length in 2..=LONGEST_GUESS {
        match guess_each(&unsettled, length, &meter) {
            Ok(None) => {}
            Ok(Some(witness)) => return Comparison::Different(witness),
            Err(_) => return Comparison::SameUpTo(length - 1),
        }
    }
    Comparison::SameUpTo(LONGEST_GUESS)
}

/// The question whether one of the descriptions has a history that the other lacks.
struct Direction<'a> {
    is_of_first: bool,
    sharing: Sharing<'a>,
}

impl Direction<'_> {
    fn witness(&self, history: History) -> Witness {
        Witness { is_of_first: self.is_of_first, history }
    }
}

fn guess_each(open: &[Direction<'_>], length: u32, meter: &Meter) -> Result<Option<Witness>, Halt> {
    for direction in open {
        if let Some(history) = guess::only_in_own(&direction.sharing, length, meter)? {
            return Ok(Some(direction.witness(history)));
        }
    }
    Ok(None)
}

/// Whether `other` has every history of `own` even with the hidden names counted in. That asks for
/// more than is needed, so it loses no difference, and it is quick where little has changed.
fn has_twin_histories(own: &Theory, other: &Theory, meter: &Meter) -> Result<bool, Halt> {
    let sharing = Sharing::new(own, other, Names::All);
    Ok(sharing.shows_whole_state(meter)?
        && guess::only_in_own(&sharing, 0, meter)?.is_none()
        && guess::only_in_own(&sharing, 1, meter)?.is_none())
}
