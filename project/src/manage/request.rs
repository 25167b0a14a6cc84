//! How a user names a package.

use anyhow::{Result, anyhow};
use madpkg_package::PackageName;

/// `name` or `name@version`.
pub(super) fn split_version(text: &str) -> Result<(PackageName, Option<&str>)> {
    let (name, version) =
        text.split_once('@').map_or((text, None), |(name, version)| (name, Some(version)));
    let hint = match madpkg_stdlib::offering(name) {
        Some(package) => format!("; that module is in the package `{}`", package.name),
        None if text.contains('/') => {
            "; a folder is added with `--path`, a URL with `--git`".into()
        }
        None => String::new(),
    };
    Ok((name.parse().map_err(|cause| anyhow!("{cause}{hint}"))?, version))
}
