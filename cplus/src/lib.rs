//! Ground C+ (Giunchiglia et al. 2004, section 4): what `madpkg-compiler` produces and
//! `madpkg-solver` consumes.
//!
//! The documented items are stable. Hidden ones are shared between madpkg's own crates, which pin
//! each other's exact version, and may change in any release.

mod closure;
mod formula;
#[doc(hidden)]
pub mod graph;
mod loops;
mod numbers;
mod query;
mod stop;
mod theory;
mod value;

pub use query::{Find, Query};
pub use theory::Theory;
pub use value::Value;
#[doc(hidden)]
pub use {
    closure::{Closure, Edge, Reader},
    formula::{DenseMemo, Formula, Formulas, Memo, Node, Remember},
    loops::{Loop, Member, Premise, Support},
    numbers::{Arithmetic, Interval, Linear, Number, NumberId, Reading},
    query::{Condition, Expectation, Item, Lengths, Objective, Sense, Step},
    stop::Stop,
    theory::{
        Atom, Constant, ConstantId, Cost, Domain, Family, Kind, Law, Listed, Meaning, NameId,
        SourceId, Timing,
    },
    value::{Operator, Relation},
};
