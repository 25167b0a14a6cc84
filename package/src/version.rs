use semver::{BuildMetadata, Version};

/// A version without its build metadata, which does not make a new one.
pub fn plain(version: &Version) -> Version {
    Version { build: BuildMetadata::EMPTY, ..version.clone() }
}
