//! The standard MAD packages, as the `madpkg` program embeds them. The MAD modules are a stable
//! interface; the Rust items are for madpkg's own crates, and may change in any release.
#![doc(hidden)]

pub struct Package {
    pub name: &'static str,
    /// Each file's path within the package, and its text.
    pub files: &'static [(&'static str, &'static str)],
}

pub static PACKAGES: &[Package] = include!(concat!(env!("OUT_DIR"), "/packages.rs"));

pub fn named(name: &str) -> Option<&'static Package> {
    PACKAGES.iter().find(|package| package.name == name)
}

/// The package that has a module.
pub fn offering(module: &str) -> Option<&'static Package> {
    PACKAGES.iter().find(|package| package.modules().any(|own| own == module))
}

impl Package {
    pub fn modules(&self) -> impl Iterator<Item = &'static str> {
        let sources = self.files.iter().filter(|(path, _)| path.starts_with("src/"));
        sources
            .flat_map(|(_, text)| text.lines())
            .filter_map(|line| line.strip_prefix("module ")?.strip_suffix(';'))
    }
}
