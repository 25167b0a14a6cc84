//! A restart is due when recent conflicts teach worse clauses than usual (Audemard and Simon 2012).

/// The numbers of conflicts over which the two means are taken.
const RECENT: u64 = 32;
const USUAL: u64 = 4_096;
/// How much worse they must be, and the fewest conflicts between two restarts.
const MARGIN: f64 = 1.25;
const PAUSE: u64 = 50;

#[derive(Default)]
pub(super) struct Restarts {
    recent: f64,
    usual: f64,
    conflicts: u64,
    last: u64,
}

impl Restarts {
    /// A clause has been learnt that spans this many levels.
    pub(super) fn note(&mut self, glue: u32) {
        self.conflicts += 1;
        for (mean, span) in [(&mut self.recent, RECENT), (&mut self.usual, USUAL)] {
            *mean += (f64::from(glue) - *mean) / self.conflicts.min(span) as f64;
        }
    }

    pub(super) fn take_if_due(&mut self) -> bool {
        let is_due = self.conflicts >= self.last + PAUSE && self.recent > MARGIN * self.usual;
        if is_due {
            self.last = self.conflicts;
        }
        is_due
    }
}
