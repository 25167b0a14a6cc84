use madpkg_cplus::Stop;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize};

/// What to compute for a query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The most histories to return. The default is 1.
    pub solutions: usize,
    /// Whether to count all histories of the shortest length.
    pub count: bool,
    #[doc(hidden)]
    pub tuning: Tuning,
}

impl Default for Options {
    fn default() -> Self {
        Options { solutions: 1, count: false, tuning: Tuning::default() }
    }
}

/// How to compute it. None of this changes an answer, only which solution is shown and how soon.
#[derive(Clone, Debug)]
pub struct Tuning {
    pub engine: Engine,
    /// A DIMACS solver with its arguments, to use instead of the built-in one.
    pub command: Option<Vec<String>>,
    /// Every SAT problem goes to MiniSat, and none to a solver made for wide domains or numbers.
    pub only_minisat: bool,
    pub stop: Stop,
    /// The greatest length tried so far.
    pub progress: Arc<AtomicU32>,
    /// The most states that a search has met so far.
    pub states: Arc<AtomicUsize>,
    /// The bytes that one search may take for its states.
    pub memory: usize,
    /// Sends even small heads that are not atoms through the check-and-refine loop.
    pub always_refine: bool,
    /// Narrows each length from both ends even in a small domain.
    pub always_narrow: bool,
}

impl Tuning {
    pub const MEMORY: usize = 1 << 30;
}

impl Default for Tuning {
    fn default() -> Self {
        let (engine, command, stop, progress, states, always_refine) = Default::default();
        Tuning {
            engine,
            command,
            stop,
            progress,
            states,
            memory: Tuning::MEMORY,
            always_refine,
            only_minisat: false,
            always_narrow: false,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    #[default]
    Auto,
    Sat,
    Search,
    Heuristic,
    /// SAT with integers, which needs definite laws.
    Numeric,
}
