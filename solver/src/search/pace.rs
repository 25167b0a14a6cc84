//! Keeps a search that is far from its end from filling the memory while SAT finds the answer.
//!
//! Each time its memory doubles, the search forecasts the work of expanding the states that it
//! already knows, and gives way to SAT for a part of that. In a narrow domain this is next to
//! nothing. In a wide one the memory grows many times more slowly, but the search goes on, since
//! it alone can tell that no length has a solution.

use crate::meter::Meter;

/// Bytes that the search may take before its first rest.
const FREE: usize = 4 << 20;
/// A rest is this part of the forecast.
const PART: u64 = 32;
/// A rest is at most this many times the work done, since a forecast can be far too high.
const LONGEST: u64 = 8;

pub(super) struct Pace {
    next_rest: usize,
    rested: u64,
    /// The work done before this layer, without rests.
    earlier: u64,
}

impl Pace {
    pub(super) fn new() -> Pace {
        Pace { next_rest: FREE, rested: 0, earlier: 0 }
    }

    pub(super) fn begin_layer(&mut self, meter: &Meter) {
        self.earlier = meter.done() - self.rested;
    }

    /// `begun` states of this layer have been expanded, wholly or in part, and `waiting` of this
    /// layer and the next have not.
    pub(super) fn keep(&mut self, meter: &Meter, bytes: usize, begun: u32, waiting: u32) {
        if bytes < self.next_rest {
            return;
        }
        self.next_rest = 2 * bytes;
        let worked = meter.done() - self.rested;
        let each = (worked - self.earlier) / u64::from(begun.max(1));
        let forecast = each.saturating_mul(waiting.into());
        meter.give_way((forecast / PART).min(worked.saturating_mul(LONGEST)));
        self.rested = meter.done() - worked;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use madpkg_cplus::Stop;

    /// The rest after work of 1,000 on ten states.
    fn rest(in_a_race: bool, bytes: usize, waiting: u32) -> u64 {
        let mut meters = Meter::rivals(1 + usize::from(in_a_race), &Stop::default());
        let meter = meters.remove(0);
        meters.iter().for_each(|rival| drop(rival.running()));
        meter.add(1_000);
        Pace::new().keep(&meter, bytes, 10, waiting);
        meter.done() - 1_000
    }

    #[test]
    fn only_a_large_search_in_a_race_rests_and_never_for_long() {
        assert_eq!(rest(true, FREE, 32), 100);
        assert_eq!(rest(true, FREE, u32::MAX), 1_000 * LONGEST);
        assert_eq!(rest(true, FREE - 1, u32::MAX), 0);
        assert_eq!(rest(false, FREE, u32::MAX), 0);
    }
}
