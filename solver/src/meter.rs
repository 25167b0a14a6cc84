use crate::answer::Halt;
use madpkg_cplus::Stop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// Counts the work of one engine, in units of about a nanosecond. Unlike the clock it reads the
/// same on every run, so decisions that depend on it do too.
#[derive(Clone, Debug)]
pub(crate) struct Meter(Arc<Counters>);

#[derive(Debug)]
#[repr(align(128))]
struct Counters {
    done: AtomicU64,
    limit: AtomicU64,
    has_ended: AtomicBool,
    stop: Stop,
    /// The engine that this one gives way to in a race.
    rival: Option<Meter>,
}

impl Meter {
    pub(crate) fn new(stop: &Stop) -> Meter {
        Meter::beside(None, stop)
    }

    pub(crate) fn beside(rival: Option<&Meter>, stop: &Stop) -> Meter {
        Meter(Arc::new(Counters {
            done: 0.into(),
            limit: u64::MAX.into(),
            has_ended: false.into(),
            stop: stop.clone(),
            rival: rival.cloned(),
        }))
    }

    /// Only the engine's own thread calls this.
    pub(crate) fn add(&self, work: u64) {
        self.0.done.store(self.done() + work, Relaxed);
    }

    pub(crate) fn done(&self) -> u64 {
        self.0.done.load(Relaxed)
    }

    pub(crate) fn set_limit(&self, work: u64) {
        self.0.limit.store(work, Relaxed);
    }

    /// Allows this much more work.
    pub(crate) fn grant(&self, work: u64) {
        self.set_limit(self.done() + work);
    }

    pub(crate) fn end(&self) {
        self.0.has_ended.store(true, Relaxed);
    }

    /// Counts this much work as done, and rests until the rival, if there is one, has caught up.
    pub(crate) fn give_way(&self, work: u64) {
        let Some(rival) = &self.0.rival else { return };
        self.add(work);
        while rival.done() < self.done() && !rival.0.has_ended.load(Relaxed) && !self.is_over() {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.done() > self.0.limit.load(Relaxed) || self.0.stop.is_requested()
    }

    pub(crate) fn check(&self) -> Result<(), Halt> {
        if self.is_over() { Err(Halt::Stopped) } else { Ok(()) }
    }
}
