//! Searches over states that take their successors from the clauses, and so suit every theory.

mod breadth;
mod cheapest;
mod expand;
mod monitor;
mod pace;
mod stepper;
mod tree;

pub(crate) use breadth::{Breadth, Exhaustion};
pub(crate) use cheapest::Cheapest;
