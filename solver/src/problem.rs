//! What an engine is given, and the one trait behind which all engines stand.

use crate::answer::{Found, Halt, History, Statistics};
use crate::encode::System;
use crate::form::Form;
use crate::meter::Meter;
use crate::options::Tuning;
use madpkg_cplus::Theory;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Work for turning a law or a subformula into clauses.
const ENCODING: u64 = 600;

/// An engine. It returns the answer for all the query's lengths, or none at all, so that any
/// number of engines can race. Its work on the meter must be the same in every run.
pub(crate) trait Strategy: Sync {
    fn run(&self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt>;
}

#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub theory: &'a Theory,
    pub form: &'a Form,
    /// The most histories to return.
    pub solutions: usize,
    pub count: bool,
    pub tuning: &'a Tuning,
    /// The bytes that one search may take for its states.
    pub memory: usize,
    pub interim: &'a Interim,
    /// Makes the clauses when the first engine needs them.
    pub encoding: &'a dyn Encoding,
}

/// What the engines have found out on the way. It counts only if none of them answers.
#[derive(Default)]
pub(crate) struct Interim {
    length: AtomicU32,
    states: AtomicUsize,
    lacked_memory: AtomicBool,
    best: Mutex<Option<History>>,
}

impl Interim {
    /// All shorter lengths are ruled out.
    pub(crate) fn length(&self) -> u32 {
        self.length.load(Relaxed)
    }

    pub(crate) fn take_best(&self) -> Option<History> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub(crate) fn statistics(&self) -> Statistics {
        let (states, lacked_memory) = (self.states.load(Relaxed), self.lacked_memory.load(Relaxed));
        Statistics { horizon: self.length(), states, lacked_memory, ..Statistics::default() }
    }
}

pub(crate) trait Encoding: Sync {
    fn system(&self) -> &System<'_>;
}

pub(crate) struct LazyEncoding<'a> {
    theory: &'a Theory,
    /// It has the probes of every form that is asked about.
    form: &'a Form,
    always_refine: bool,
    made: OnceLock<(System<'a>, Duration)>,
}

impl<'a> LazyEncoding<'a> {
    pub(crate) fn new(theory: &'a Theory, form: &'a Form, tuning: &Tuning) -> Self {
        LazyEncoding { theory, form, always_refine: tuning.always_refine, made: OnceLock::new() }
    }

    pub(crate) fn time(&self) -> Duration {
        self.made.get().map_or(Duration::ZERO, |(_, time)| *time)
    }
}

impl Encoding for LazyEncoding<'_> {
    fn system(&self) -> &System<'_> {
        let make = || {
            let started = Instant::now();
            (System::new(self.theory, self.form, self.always_refine), started.elapsed())
        };
        &self.made.get_or_init(make).0
    }
}

impl<'a> Problem<'a> {
    /// Each engine is charged for the clauses, whichever of them happens to make them.
    pub(crate) fn system(&self, meter: &Meter) -> &'a System<'a> {
        meter.add(self.encoding_work());
        self.encoding.system()
    }

    pub(crate) fn encoding_work(&self) -> u64 {
        ENCODING * self.size()
    }

    /// Laws and subformulas.
    pub(crate) fn size(&self) -> u64 {
        (self.theory.laws.len() + self.theory.formulas.size()) as u64
    }

    /// Says that this length is being tried, all shorter ones being ruled out.
    pub(crate) fn report_length(&self, length: u32) {
        if length > self.interim.length() {
            self.interim.length.fetch_max(length, Relaxed);
            self.tuning.progress.fetch_max(length, Relaxed);
        }
    }

    /// Reports the size of a search, and stops it if that is too much.
    pub(crate) fn keep_to_memory(&self, bytes: usize, states: usize) -> Result<(), Halt> {
        if states > self.interim.states.load(Relaxed) {
            self.interim.states.store(states, Relaxed);
            self.tuning.states.store(states, Relaxed);
        }
        if bytes <= self.memory && states < u32::MAX as usize / 2 {
            return Ok(());
        }
        self.interim.lacked_memory.fetch_or(self.memory == self.tuning.memory, Relaxed);
        Err(Halt::StandsAside("the states do not fit in its memory"))
    }

    /// Leaves a history that meets the query, but may not be a best one.
    pub(crate) fn offer(&self, history: History) {
        let mut best = self.interim.best.lock().unwrap_or_else(PoisonError::into_inner);
        if best.as_ref().is_none_or(|best| history.length() < best.length()) {
            *best = Some(history);
        }
    }
}
