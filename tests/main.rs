//! Tests of the real binary and of the libraries together. Those marked `#[ignore]` need another
//! program (clingo, minisat, git, chromium); `.ci/run` installs these and runs them too.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod commands;
mod definition;
mod diagnostics;
mod editor;
mod language;
mod packages;
mod support;
