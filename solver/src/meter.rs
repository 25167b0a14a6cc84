use crate::answer::Halt;
use madpkg_cplus::Stop;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

/// Counts the work of one engine, in units of about a nanosecond. Unlike the clock it reads the
/// same on every run, so decisions that depend on it do too.
#[derive(Clone, Debug)]
pub(crate) struct Meter {
    own: Arc<Counters>,
    field: Arc<Field>,
}

#[derive(Debug)]
#[repr(align(128))]
struct Counters {
    done: AtomicU64,
    limit: AtomicU64,
    has_ended: AtomicBool,
    stop: Stop,
}

/// All the engines of a race.
#[derive(Debug)]
struct Field {
    counters: Vec<Arc<Counters>>,
    rest: Mutex<()>,
    /// Wakes the engines that rest when one ends.
    ended: Condvar,
}

/// When this is dropped, the rivals no longer wait for the engine.
pub(crate) struct Running<'a>(&'a Meter);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let _rest = self.0.field.rest.lock();
        self.0.own.has_ended.store(true, Relaxed);
        self.0.field.ended.notify_all();
    }
}

impl Meter {
    pub(crate) fn new(stop: &Stop) -> Meter {
        Meter::rivals(1, stop).swap_remove(0)
    }

    /// The meters of a race.
    pub(crate) fn rivals(count: usize, stop: &Stop) -> Vec<Meter> {
        let (done, limit) = (0, u64::MAX);
        let counters = |_| {
            let (has_ended, stop) = (false.into(), stop.clone());
            Arc::new(Counters { done: done.into(), limit: limit.into(), has_ended, stop })
        };
        let counters = (0..count).map(counters).collect();
        let field = Arc::new(Field { counters, rest: Mutex::new(()), ended: Condvar::new() });
        field.counters.iter().map(|own| Meter { own: own.clone(), field: field.clone() }).collect()
    }

    /// Only the engine's own thread calls this.
    pub(crate) fn add(&self, work: u64) {
        self.own.done.store(self.done().saturating_add(work), Relaxed);
    }

    pub(crate) fn done(&self) -> u64 {
        self.own.done.load(Relaxed)
    }

    /// Allows this much more work, outside a race.
    pub(crate) fn grant(&self, work: u64) {
        debug_assert_eq!(self.field.counters.len(), 1, "in a race the rivals set the limit");
        self.own.limit.store(self.done() + work, Relaxed);
    }

    pub(crate) fn running(&self) -> Running<'_> {
        Running(self)
    }

    /// Stops the rivals once they have done more work than this engine.
    pub(crate) fn limit_rivals(&self) {
        self.field.counters.iter().for_each(|any| _ = any.limit.fetch_min(self.done(), Relaxed));
    }

    /// In a race, counts this much work as done, and rests until the rivals have caught up. The
    /// engine that has done the least never rests, so one always runs.
    pub(crate) fn give_way(&self, work: u64) {
        if self.field.counters.len() == 1 {
            return;
        }
        self.add(work);
        let is_behind = |rival: &Arc<Counters>| {
            rival.done.load(Relaxed) < self.done() && !rival.has_ended.load(Relaxed)
        };
        let mut rest = self.field.rest.lock().unwrap_or_else(PoisonError::into_inner);
        while self.field.counters.iter().any(is_behind) && !self.is_over() {
            let woken = self.field.ended.wait_timeout(rest, Duration::from_millis(1));
            rest = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.done() > self.own.limit.load(Relaxed) || self.own.stop.is_requested()
    }

    pub(crate) fn check(&self) -> Result<(), Halt> {
        if self.is_over() { Err(Halt::Stopped) } else { Ok(()) }
    }
}
