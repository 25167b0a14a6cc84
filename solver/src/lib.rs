//! Answers planning, prediction and postdiction queries on a ground C+ description.
//!
//! ```
//! use madpkg_compiler::{Language, compile};
//! use madpkg_solver::{Options, Outcome, solve};
//!
//! let compiled = compile(
//!     "module LAMP;
//!        actions Plug; Press;
//!        fluents Powered, On: simple;
//!        axioms
//!          exogenous Plug; exogenous Press; inertial Powered; inertial On;
//!          Plug causes Powered;
//!          Press causes On if Powered;
//!          nonexecutable Plug & Press;
//!      query Light;
//!        0: -Powered & -On;
//!        maxstep: On;",
//!     Language::Mad,
//! )?;
//! let theory = compiled.theory();
//! let answer = solve(theory, &compiled.queries()[0], &Options::default())?;
//!
//! assert_eq!(answer.outcome, Outcome::Solution);
//! let plan = &answer.histories[0];
//! let actions: Vec<_> = (0..plan.length()).flat_map(|step| plan.actions(theory, step)).collect();
//! assert_eq!(actions[0].0, "Plug");
//! assert_eq!(actions[1].0, "Press");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analysis;
mod answer;
mod bounded;
mod costs;
mod encode;
mod form;
mod lineup;
mod meter;
mod needless;
mod numeric;
mod objective;
mod options;
mod planner;
mod problem;
mod race;
mod sat;
mod search;
mod solve;
mod verify;

pub use answer::{Answer, Error, History, Outcome};
pub use madpkg_cplus::Value;
pub use options::Options;
pub use solve::solve;

// The hidden modules are for madpkg's own crates, and may change in any release.

/// Whether two descriptions have the same histories.
#[doc(hidden)]
pub mod comparison {
    pub use crate::analysis::compare::{Comparison, Witness, compare, compare_within};
}

/// Why there is no solution, and why a solution has a value.
#[doc(hidden)]
pub mod explanation {
    pub use crate::analysis::explain::{Explanation, Finding, Reason, explain, hold_together};
    pub use crate::analysis::why::{Because, Link, why};
}

/// Executing given actions: successors, the validity of a plan, and the laws to blame.
#[doc(hidden)]
pub mod execution {
    pub use crate::analysis::execution::blame::{Blame, blame};
    pub use crate::analysis::execution::reliance::relied_on;
    pub use crate::analysis::execution::validate::{Run, Unmet, Validity, validate};
    pub use crate::analysis::execution::{Action, Stepper, first_state_query};
}

/// The states and transitions as a graph.
#[doc(hidden)]
pub mod exploration {
    pub use crate::analysis::explore::{Graph, Scope, State, Transition, explore};
}

/// Clauses for other solvers.
#[doc(hidden)]
pub mod export {
    pub use crate::analysis::dimacs::dimacs;
}

/// Likely modelling mistakes.
#[doc(hidden)]
pub mod lint {
    pub use crate::analysis::endless::Endless;
    pub use crate::analysis::lint::{Doubt, Flaw, basic_flaws, flaws, state_flaws};
    pub use crate::analysis::self_support::{SelfSupport, self_supports};
}

/// How an answer is computed, and what that took.
#[doc(hidden)]
pub mod tuning {
    pub use crate::answer::Statistics;
    pub use crate::options::{Engine, Tuning};
}

/// The path under which 0.1.0 has the items of the modules above.
#[doc(hidden)]
pub mod internal {
    pub use crate::{comparison::*, explanation::*, exploration::*, export::*, lint::*, tuning::*};
}
