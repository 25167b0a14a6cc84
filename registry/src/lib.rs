//! madpkg's registry server, and the pages that show a package.
//!
//! The routes are stable and are described in madpkg's manual. The Rust items are for madpkg's own
//! crates, and may change in any release.
#![doc(hidden)]

pub mod html;
pub mod server;

// The formats belong to `madpkg-package`. These are the paths under which 0.1.0 has them.
pub use madpkg_package::{PackageName, address, atomic, contents, manifest};

pub mod archive {
    pub use madpkg_package::{archive::*, checksum::*, path::is_safe_path};
}

pub mod index {
    pub use madpkg_package::{index::*, plain};
}

pub mod protocol {
    pub use madpkg_package::{is_plain_name, protocol::*};
}
