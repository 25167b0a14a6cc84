//! Questions about a description other than its queries.

pub(crate) mod compare;
mod derivation;
pub(crate) mod dimacs;
pub(crate) mod endless;
pub(crate) mod execution;
pub(crate) mod explain;
pub(crate) mod explore;
mod lasting;
pub(crate) mod lint;
pub(crate) mod self_support;
pub(crate) mod why;

use crate::encode::System;
use crate::form::Form;
use madpkg_cplus::{Lengths, Theory};

/// The templates for questions about states and single transitions.
fn transition_system(theory: &Theory) -> System<'_> {
    System::new(theory, &Form::any(theory, Lengths::ALL), false)
}
