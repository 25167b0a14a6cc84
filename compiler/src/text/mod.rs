//! Source files, positions in them, and messages about them.

pub(crate) mod code;
pub(crate) mod decode;
pub(crate) mod diagnostic;
pub(crate) mod encode;
mod render;
pub(crate) mod sources;
