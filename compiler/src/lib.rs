//! Compiles action descriptions in MAD, C+, BC, BC+, language A or PDDL to ground C+.
//! `madpkg-solver` answers the queries, and its documentation shows the two together.
//!
//! ```
//! use madpkg_compiler::{Language, compile};
//!
//! let text = "module SWITCH; fluents On: simple; axioms inertial Onn;";
//! let error = compile(text, Language::Mad).unwrap_err();
//! assert!(error.to_string().contains("`Onn` is not declared"));
//! ```
//!
//! This crate reads no files and knows no packages. `madpkg-project` adds those.

mod ccalc;
mod description;
mod elaborate;
mod emit;
mod ground;
mod language_a;
mod mad;
mod pddl;
mod sorting;
mod syntax;
mod text;
mod timing;

pub use madpkg_cplus::{Query, Theory};
pub use syntax::Language;

// The hidden modules are for madpkg's own crates, and may change in any release.

#[doc(hidden)]
pub mod descriptions;
#[doc(hidden)]
pub mod limits;

/// Decoded files, and places in them.
#[doc(hidden)]
pub mod sources {
    pub use crate::text::decode::{Decoded, decode};
    pub use crate::text::sources::{FileId, Location, Origin, Sources, Span};
}

/// Errors and warnings as data.
#[doc(hidden)]
pub mod messages {
    pub use crate::text::code::Code;
    pub use crate::text::diagnostic::{Diagnostic, Diagnostics, Severity, closest, plural};
}

/// MAD files, parsed and checked unit by unit.
#[doc(hidden)]
pub mod modules {
    pub use crate::mad::{ModuleId, Program, Syntax, Unit, UnitId};
}

/// What a unit declares.
#[doc(hidden)]
pub mod outline {
    pub use crate::mad::outline::{Entry, Global, Link, ModuleOutline, Outline};
}

/// The layout of a MAD file.
#[doc(hidden)]
pub mod formatting {
    pub use crate::mad::format::format;
    pub use crate::text::encode::{Edit, apply, line_end, rewrite};
}

/// What the names in MAD files stand for, for editors.
#[doc(hidden)]
pub mod names {
    pub use crate::mad::names::complete::{Completions, Suggestion};
    pub use crate::mad::names::describe::{Account, Renaming};
    pub use crate::mad::names::keywords::{is_name, keywords};
    pub use crate::mad::names::mend::Mend;
    pub use crate::mad::names::structure::{Item, Runnable};
    pub use crate::mad::names::{Index, Kind, Mention, Names, Symbol};
}

/// Two versions of one module.
#[doc(hidden)]
pub mod revisions {
    pub use crate::mad::revision::Revision;
    pub use crate::mad::sample::Sample;
}

/// A description as ground C+.
#[doc(hidden)]
pub mod grounding {
    pub use crate::ground::{Encoding, Ground, GroundOptions, Purpose, filter::Filter};
}

/// The path under which 0.1.0 has the items of the modules above.
#[doc(hidden)]
pub mod internal {
    pub use crate::{descriptions::*, grounding::*, limits::*, messages::*};
    pub use crate::{modules::*, outline::*, sources::*};
}

use grounding::{Ground, GroundOptions};
use messages::Diagnostics;
use sources::Sources;

/// Compiles a description that stands on its own: it imports only modules of the same text, and
/// includes nothing. In PDDL it holds the domain and the problem. The text may be in UTF-8, UTF-16
/// or Windows-1252.
pub fn compile(text: impl AsRef<[u8]>, language: Language) -> Result<Compiled, Error> {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
    let file = sources.add("input", text.as_ref());
    let description = descriptions::describe(&mut sources, file, language, &mut diagnostics);
    let ground = description.map(|description| description.ground(&GroundOptions::default()));
    let found = match &ground {
        Some(Ok(ground)) => &ground.warnings[..],
        Some(Err(errors)) => errors,
        None => &[],
    };
    found.iter().for_each(|diagnostic| diagnostics.push(diagnostic.clone()));
    let messages =
        diagnostics.take().iter().map(|diagnostic| sources.render(diagnostic, false)).collect();
    match ground {
        Some(Ok(ground)) => Ok(Compiled { ground, warnings: messages }),
        _ => Err(Error(messages)),
    }
}

/// A ground description and its queries.
#[derive(Debug)]
pub struct Compiled {
    ground: Ground,
    warnings: String,
}

impl Compiled {
    /// The ground description.
    pub fn theory(&self) -> &Theory {
        &self.ground.theory
    }

    /// The queries of the text, in order.
    pub fn queries(&self) -> &[Query] {
        &self.ground.queries
    }

    /// A query of the text, or one of the built-in queries `states` and `transitions`.
    pub fn query(&self, name: &str) -> Option<Query> {
        self.ground.query(name)
    }

    /// The warnings as they would be printed, or the empty string.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }
}

/// Every error of a text. It displays as they would be printed, with their source lines.
#[derive(Debug)]
pub struct Error(String);

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
