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
mod encode;
mod form;
mod graph;
mod lineup;
mod meter;
mod options;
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

/// For madpkg's own crates. These may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::analysis::compare::{Comparison, Witness, compare, compare_within};
    pub use crate::analysis::dimacs::dimacs;
    pub use crate::analysis::explain::{Explanation, Finding, Reason, explain, hold_together};
    pub use crate::analysis::explore::{Graph, explore};
    pub use crate::analysis::lint::{Flaw, basic_flaws, flaws};
    pub use crate::analysis::why::{Because, Link, why};
    pub use crate::answer::Statistics;
    pub use crate::options::{Engine, Tuning};
}
