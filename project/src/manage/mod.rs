//! The work behind the commands that manage packages.

pub mod dependencies;
pub mod edit;
pub mod publish;
pub mod remote;
mod request;
pub mod scaffold;

pub use crate::resolve::{Graph, Origin, Package};
pub use crate::root::Root;
pub use crate::workspace::Choice;
