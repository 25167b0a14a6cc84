//! madpkg as a library: from a package, files or texts to messages and answers as data.
//!
//! There are three steps, and each result can be kept, shared between threads and used many times:
//! [`Project::load`] reads and checks, [`Project::compile`] grounds one module, and [`Model::ask`]
//! answers one query.
//!
//! ```
//! use madpkg_project::{Host, Input, Outcome, Project, Question, Selection, Texts};
//!
//! let mut texts = Texts::new();
//! texts.insert(
//!     "errand.mad",
//!     "module ERRAND;
//!        import CARRY;
//!        objects Ann: Agent; Parcel: Thing; Home, Office: Place;
//!      query Deliver;
//!        0: Location(Ann) = Home & Location(Parcel) = Home;
//!        maxstep: Location(Parcel) = Office;",
//! );
//! let host = Host::new(texts);
//! let project = Project::load(&Input::new(["errand.mad"]), &host)?;
//! let model = project.compile(&Selection::default(), &host)?;
//! let answer = model.ask(&Question::new("Deliver"), &host)?;
//!
//! assert_eq!(answer.outcome(), Outcome::Solution);
//! assert_eq!(answer.length(), Some(1));
//! let plan = answer.solutions().next().unwrap();
//! assert!(plan.actions(0).iter().any(|(action, _)| action == "Carry(Ann,Parcel,Office)"));
//! # Ok::<(), madpkg_project::Error>(())
//! ```
//!
//! [`Model::validate`] judges a [`Plan`], and [`Model::execute`] takes one step from a [`Situation`].
//! [`Model::situation`] makes one from observed [`Facts`], and [`Question::starting_in`] plans from it.
//!
//! Nothing is printed, and nothing is kept between calls. What a call needs from outside is in the
//! [`Host`] that it is given: the [`Files`], an [`Observer`] of its progress, and a way to
//! [`Cancel`] it. [`Message`] and [`Answer`] serialise to the JSON of `madpkg check` and `madpkg run`.
//!
//! The documented items are stable. Hidden ones are for the `madpkg` program, and may change in any
//! release.

mod answer;
mod ask;
mod check;
mod error;
mod execution;
mod fetch;
mod files;
mod flaws;
mod home;
mod host;
mod load;
mod message;
mod model;
mod plan;
mod question;
mod resolve;
mod root;
mod self_support;
mod vendor;
mod workspace;

#[doc(hidden)]
pub mod diff;
#[doc(hidden)]
pub mod editor;
#[doc(hidden)]
pub mod export;
#[doc(hidden)]
pub mod format;
#[doc(hidden)]
pub mod manage;
#[doc(hidden)]
pub mod wording;

pub use answer::{Answer, Solution};
pub use error::{Error, ErrorKind};
pub use execution::{Execution, Fault, Refusal, Rest, Situation, Validation};
pub use files::{Disk, FileKind, Files, Texts};
pub use host::{Cancel, Event, Host, Observer};
pub use load::{Input, Project};
pub use madpkg_compiler::Language;
pub use madpkg_cplus::Find;
pub use madpkg_solver::{Outcome, Value};
pub use message::{Message, Place, Related, Severity};
pub use model::{Model, Selection};
pub use plan::{Facts, Plan};
pub use question::Question;
#[doc(hidden)]
pub use {
    answer::{explanation, trace, unanswered, view::View},
    load::Modules,
    model::Described,
};
