//! URLs that are safe to print.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use url::Url;

/// Where a registry or a git repository is. Credentials in it are neither shown nor compared,
/// and a repository is the same with and without `.git`.
#[derive(Clone)]
pub struct Address {
    shown: String,
    full: String,
    /// The start of `shown` that is compared.
    compared: usize,
    is_relative: bool,
}

impl Address {
    /// An `http`, `https` or `file` URL.
    pub fn registry(text: &str) -> Result<Address, String> {
        match Url::parse(text) {
            Ok(url) if url.query().is_some() || url.fragment().is_some() => {
                Err("a registry's URL has no `?` or `#` part".into())
            }
            Ok(url) if matches!(url.scheme(), "http" | "https" | "file") => Ok(Address::of(url)),
            Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase) => {
                Err("a registry's URL begins with http://, https:// or file://".into())
            }
            Err(cause) => Err(format!("this is not a URL: {cause}")),
        }
    }

    /// A URL, `user@host:path`, or a path that starts from `base`.
    pub fn git(text: &str, base: Option<&Path>) -> Result<Address, String> {
        let mut address = Address::git_as_spelt(text, base)?;
        // On a disk, `doors` and `doors.git` can be two repositories.
        let has_twin = address.local_path().is_some_and(|path| {
            path.extension().is_some() && path.exists() && path.with_extension("").exists()
        });
        if !has_twin {
            address.compared = address.stem().len();
        }
        Ok(address)
    }

    fn git_as_spelt(text: &str, base: Option<&Path>) -> Result<Address, String> {
        // git would hand `helper::address` to a program of that name.
        let names_helper =
            text.split_once("::").is_some_and(|(name, _)| !name.contains(['/', '[', ':']));
        let is_scp = text.split_once(':').is_some_and(|(host, path)| {
            host.len() > 1 && !host.contains('/') && !path.starts_with("//")
        });
        match Url::parse(text) {
            _ if text.is_empty()
                || text.starts_with('-')
                || names_helper
                || text.contains(['#', '?'])
                || text.contains(char::is_control) =>
            {
                Err("this is not the address of a git repository".into())
            }
            _ if is_scp => {
                let text =
                    text.strip_suffix('/').filter(|rest| !rest.ends_with(':')).unwrap_or(text);
                Ok(Address::new(text, text))
            }
            Ok(url) if matches!(url.scheme(), "git+ssh" | "ssh+git") => {
                Address::git_as_spelt(&url.as_str().replacen(url.scheme(), "ssh", 1), base)
            }
            Ok(url) if matches!(url.scheme(), "http" | "https" | "ssh" | "git" | "file") => {
                Ok(Address::of(url))
            }
            Ok(url) if url.scheme().len() > 1 => {
                Err(format!("git cannot be used over `{}`", url.scheme()))
            }
            Err(cause) if text.contains("://") => Err(format!("this is not a URL: {cause}")),
            _ => {
                let path = base.ok_or("a package that is not on this machine cannot name a repository by its path")?.join(text);
                let path = path
                    .canonicalize()
                    .or_else(|_| std::path::absolute(&path))
                    .map_err(|cause| cause.to_string())?;
                Url::from_file_path(path)
                    .map(|url| Address {
                        is_relative: Path::new(text).is_relative(),
                        ..Address::of(url)
                    })
                    .map_err(|()| "this path cannot be made a URL".into())
            }
        }
    }

    fn of(mut url: Url) -> Address {
        let full = url.as_str().trim_end_matches('/').to_owned();
        // These fail only for a URL that cannot have credentials. The user of ssh is no secret.
        _ = url.set_password(None);
        if url.scheme() != "ssh" {
            _ = url.set_username("");
        }
        Address::new(url.as_str().trim_end_matches('/'), &full)
    }

    fn new(shown: &str, full: &str) -> Address {
        Address {
            shown: shown.into(),
            full: full.into(),
            compared: shown.len(),
            is_relative: false,
        }
    }

    /// The repository that a submodule's relative URL leads to. It is on the same host.
    pub fn join(&self, relative: &str) -> Result<Address, String> {
        let host_end = match self.full.find("://") {
            Some(at) => self.full[at + 3..].find('/').map_or(self.full.len(), |end| at + 3 + end),
            None => self.full.rfind(':').map_or(0, |at| at + 1),
        };
        let (host, path) = self.full.split_at(host_end);
        let lead = if path.starts_with('/') || host.contains("://") { "/" } else { "" };
        let path = crate::path::follow(path, relative)
            .ok_or_else(|| format!("`{relative}` leads out of the host of {self}"))?;
        Address::git(&format!("{host}{lead}{path}"), None)
    }

    /// As it is shown, without `.git`.
    pub fn stem(&self) -> &str {
        self.shown.strip_suffix(".git").map_or(&self.shown, |stem| stem.trim_end_matches('/'))
    }

    /// Whether it was written as a relative path.
    pub fn is_relative(&self) -> bool {
        self.is_relative
    }

    pub fn has_credentials(&self) -> bool {
        self.full != self.shown
    }

    fn key(&self) -> &str {
        &self.shown[..self.compared]
    }

    /// With its credentials. Only for making a connection.
    pub fn reveal(&self) -> &str {
        &self.full
    }

    /// The folder, if this is a `file` URL.
    pub fn local_path(&self) -> Option<PathBuf> {
        Url::parse(&self.shown).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
    }
}

/// Overwrites the credentials of every URL in a text. Each byte keeps its place.
pub fn mask_credentials(text: &str) -> String {
    let mut masked = text.to_owned();
    for (at, _) in text.match_indices("://") {
        let rest = &text[at + 3..];
        let url = &rest[..rest
            .find(|c: char| c.is_whitespace() || c == '"' || c == '\'')
            .unwrap_or(rest.len())];
        if let Some(length) = url.rfind('@') {
            masked.replace_range(at + 3..at + 3 + length, &"*".repeat(length));
        }
    }
    masked
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shown.fmt(f)
    }
}

impl PartialEq for Address {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Address {}

impl Hash for Address {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl PartialOrd for Address {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Address {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(other.key())
    }
}
