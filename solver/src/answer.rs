use crate::options::Engine;
use madpkg_cplus::{Family, Kind, NameId, Reader, Theory, Value};
use std::time::Duration;

/// The result of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Some history meets the query.
    Solution,
    /// None of the query's lengths has such a history.
    NoSolution,
    /// The claims hold in every history that meets the other items.
    Proved,
    /// Some such history is a counterexample.
    Refuted,
    /// A limit on time or size was reached first.
    Unknown,
}

/// An outcome with its evidence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The result.
    pub outcome: Outcome,
    /// The shortest length with a solution or a counterexample.
    pub length: Option<u32>,
    /// The number of such histories, if it was asked for.
    pub count: Option<u128>,
    /// What the first history costs, if the description has cost laws or the cheapest was wanted.
    /// With `minimize` or `maximize`, the value of the term instead.
    pub cost: Option<i128>,
    /// The same, whether or not the query has such a term.
    #[doc(hidden)]
    pub cost_of_plan: Option<i128>,
    /// No history is shorter than those found or, if the cheapest was wanted, cheaper.
    pub optimal: bool,
    /// If a limit was reached, the greatest length up to which there is no such history.
    pub no_solution_up_to: Option<u32>,
    /// Some of those histories. If a limit was reached, the best one so far, if there is one.
    pub histories: Vec<History>,
    /// The claims are proved only because no history meets the other items.
    pub vacuous: bool,
    #[doc(hidden)]
    pub statistics: Statistics,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// The engine that answered.
    pub engine: Engine,
    /// Without a solution, the length after which longer histories offer nothing new.
    pub horizon: u32,
    /// Why the engine that was asked for could not be used.
    pub stood_aside: Option<&'static str>,
    /// A search gave up at the limit on its memory.
    pub lacked_memory: bool,
    pub variables: usize,
    pub clauses: usize,
    pub states: usize,
    pub encoding: Duration,
}

/// What an engine finds for the goal of a query.
#[derive(Default)]
pub(crate) struct Found {
    pub length: Option<u32>,
    pub count: u128,
    pub is_optimal: bool,
    /// Its history is known to have no needless action.
    pub is_lean: bool,
    pub histories: Vec<History>,
    pub statistics: Statistics,
}

/// A sequence of states with the events between them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct History {
    /// For each step, the position of each constant's value in its domain. The actions of the
    /// last step mean nothing.
    pub(crate) steps: Vec<Vec<u32>>,
}

impl History {
    /// The number of events, which is one less than the number of states.
    pub fn length(&self) -> u32 {
        self.steps.len() as u32 - 1
    }

    /// Every fluent that no import has hidden, with its value. Empty past the last state.
    pub fn state<'a>(&self, theory: &'a Theory, step: u32) -> Vec<(String, &'a Value)> {
        let values = self.values(theory, step, false).filter(|(family, ..)| !family.hidden);
        values.map(|(family, name, value)| (family.spell(name), value)).collect()
    }

    /// The actions between a step and the next that are neither hidden, false nor `none`.
    pub fn actions<'a>(&self, theory: &'a Theory, step: u32) -> Vec<(String, &'a Value)> {
        let values = self
            .values(theory, step, true)
            .filter(|(family, _, value)| !family.hidden && !value.is_idle());
        values.map(|(family, name, value)| (family.spell(name), value)).collect()
    }

    #[doc(hidden)]
    pub fn value<'a>(&self, theory: &'a Theory, step: u32, name: NameId) -> &'a Value {
        self.reader(theory, step).value(name)
    }

    #[doc(hidden)]
    pub fn reader<'a>(&self, theory: &'a Theory, step: u32) -> Reader<'a, '_> {
        Reader::new(theory, &self.steps[step as usize])
    }

    /// All actions or all fluents of a step.
    #[doc(hidden)]
    pub fn values<'a>(
        &self,
        theory: &'a Theory,
        step: u32,
        actions: bool,
    ) -> impl Iterator<Item = (&'a Family, NameId, &'a Value)> {
        let exists = step.saturating_add(actions.into()) <= self.length();
        let families = theory
            .families
            .iter()
            .filter(move |family| exists && (family.kind == Kind::Action) == actions);
        families.flat_map(move |family| {
            let mut reader = self.reader(theory, step);
            family.names().map(move |name| (family, name, reader.value(name)))
        })
    }
}

/// The external SAT solver failed, or an engine found a history that the final check refutes.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

impl Error {
    pub(crate) fn internal(fault: &str) -> Error {
        Error(format!(
            "internal error: {fault}; this is a fault of madpkg or of the SAT solver, so please report it"
        ))
    }
}

/// Why an engine ends without a result.
#[derive(Debug)]
pub(crate) enum Halt {
    /// Out of time, out of work or out of room.
    Stopped,
    StandsAside(&'static str),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Failed(error)
    }
}

impl Halt {
    /// `None` if the computation was merely cut short.
    pub(crate) fn unless_cut_short<T>(result: Result<T, Halt>) -> Result<Option<T>, Error> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Halt::Failed(error)) => Err(error),
            Err(Halt::Stopped | Halt::StandsAside(_)) => Ok(None),
        }
    }
}
