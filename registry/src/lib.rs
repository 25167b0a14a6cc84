//! madpkg's package formats (names, manifests, archives, the index), the registry protocol, and
//! the registry server.
//!
//! The formats and routes are stable and are described in madpkg's manual. The Rust items are for
//! madpkg's own crates, and may change in any release.
#![doc(hidden)]

pub mod address;
pub mod archive;
pub mod atomic;
pub mod contents;
pub mod html;
pub mod index;
pub mod manifest;
mod name;
pub mod protocol;
pub mod server;

pub use name::PackageName;
