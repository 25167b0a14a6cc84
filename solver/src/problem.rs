//! What an engine is given, and the one trait behind which all engines stand.

use crate::answer::{Found, Halt};
use crate::encode::System;
use crate::form::Form;
use crate::meter::Meter;
use crate::options::Tuning;
use madpkg_cplus::Theory;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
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
    /// Makes the clauses when the first engine needs them.
    pub encoding: &'a dyn Encoding,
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
        meter.add(ENCODING * self.size());
        self.encoding.system()
    }

    /// Laws and subformulas.
    pub(crate) fn size(&self) -> u64 {
        (self.theory.laws.len() + self.theory.formulas.size()) as u64
    }

    /// Says that this length is being tried, all shorter ones being ruled out.
    pub(crate) fn report_length(&self, length: u32) {
        self.tuning.progress.fetch_max(length, Relaxed);
    }
}
