//! The TOML files that madpkg writes for itself. Each carries the version of its format.

use anyhow::{Result, anyhow, ensure};
use madpkg_compiler::sources::decode;
use serde::de::DeserializeOwned;
use std::path::Path;

/// Reads a TOML file of ours. An error does not quote it, since it may hold secrets.
pub fn parse<T: DeserializeOwned>(path: &Path, bytes: &[u8], newest: u32) -> Result<T> {
    let text = decode(bytes).text;
    let locate = |error: toml::de::Error| {
        let line = 1 + text
            .bytes()
            .take(error.span().map_or(0, |span| span.start))
            .filter(|&byte| byte == b'\n')
            .count();
        anyhow!("{}, line {line}: {}", path.display(), error.message().trim())
    };
    let table: toml::Table = toml::from_str(&text).map_err(locate)?;
    let format = table.get("format").and_then(toml::Value::as_integer).unwrap_or(1);
    ensure!(
        format <= newest.into(),
        "{} has format {format}, which needs a newer madpkg",
        path.display()
    );
    toml::from_str(&text).map_err(locate)
}
