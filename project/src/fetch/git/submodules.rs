//! `.gitmodules`.

use anyhow::{Context, Result, anyhow, ensure};
use madpkg_compiler::sources::decode;
use madpkg_package::address::Address;

/// The repository of the submodule at a path of `owner`, whose `.gitmodules` is given.
pub(super) fn address(settings: &[u8], path: &str, owner: &Address) -> Result<Address> {
    let url = url_at(&decode(settings).text, path).context(".gitmodules has no URL for it")?;
    let address = match url.starts_with("./") || url.starts_with("../") {
        true => owner.join(&url),
        false => Address::git(&url, owner.local_path().as_deref()),
    };
    let address = address.map_err(|cause| anyhow!(cause))?;
    ensure!(
        owner.local_path().is_some() || address.local_path().is_none(),
        "a package from the network may not read {address}"
    );
    Ok(address)
}

fn url_at(text: &str, wanted: &str) -> Option<String> {
    let (mut path, mut url) = (None::<String>, None);
    for line in text.lines().map(str::trim).chain(["["]) {
        if line.starts_with('[') {
            if path.take().is_some_and(|path| path.trim_end_matches('/') == wanted) {
                return url;
            }
            url = None;
        } else if let Some((key, rest)) = line.split_once('=') {
            match key.trim().to_ascii_lowercase().as_str() {
                "path" => path = Some(value(rest)),
                "url" => url = Some(value(rest)),
                _ => {}
            }
        }
    }
    None
}

/// Without quotes, escapes and a comment.
fn value(text: &str) -> String {
    let (mut value, mut is_quoted, mut characters) = (String::new(), false, text.chars());
    while let Some(character) = characters.next() {
        match character {
            '"' => is_quoted = !is_quoted,
            '\\' => value.extend(characters.next()),
            '#' | ';' if !is_quoted => break,
            other => value.push(other),
        }
    }
    value.trim().to_owned()
}
