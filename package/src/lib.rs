//! madpkg's package formats: names, manifests, archives, the index, the lock file, and the bodies of
//! the registry's API. Nothing here serves, downloads or resolves.
//!
//! The formats are stable and are described in madpkg's manual. The Rust items are for madpkg's own
//! crates, and may change in any release.
#![doc(hidden)]

pub mod address;
pub mod archive;
pub mod atomic;
pub mod checksum;
pub mod contents;
pub mod index;
pub mod lock;
pub mod manifest;
mod name;
pub mod path;
pub mod protocol;
pub mod search;
pub mod stored;
mod version;

pub use name::{PackageName, is_plain_name};
pub use version::plain;
