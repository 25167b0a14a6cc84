//! Chooses how a repository is reached.

use super::program;
use crate::fetch::Network;
use crate::fetch::proxy::Proxy;
use crate::home::variable;
use anyhow::{Result, ensure};
use git2::Repository;
use madpkg_package::address::Address;
use std::path::PathBuf;
use url::Url;

/// Keys of git's settings, under `http` or `core`, that decide whether a server can be reached, and
/// that libgit2 ignores or knows only in part.
const KEYS: [&str; 6] =
    ["proxy", "gitproxy", "extraheader", "sslcert", "cookiefile", "curloptresolve"];
/// The same among git's variables. With some of them, libgit2 does not see all the settings.
const VARIABLES: [&str; 6] = [
    "GIT_CONFIG_COUNT",
    "GIT_CONFIG_GLOBAL",
    "GIT_CONFIG_PARAMETERS",
    "GIT_CONFIG_SYSTEM",
    "GIT_PROXY_COMMAND",
    "GIT_SSL_CERT",
];

#[derive(PartialEq, Eq)]
pub(super) enum Route {
    /// The repository is on this machine, and is read where it is.
    InPlace(PathBuf),
    Builtin,
    Program,
}

impl Route {
    pub(super) fn choose(
        address: &Address,
        staging: &Repository,
        network: &Network,
    ) -> Result<Route> {
        if network.home.git_fetch_with_cli {
            ensure!(
                program::is_installed(),
                "`git-fetch-with-cli` is set, but there is no `git` program"
            );
            return Ok(Route::Program);
        }
        // A remote has its URL as `url.BASE.insteadOf` rewrites it.
        let remote = staging.remote_anonymous(address.reveal()).ok();
        let rewritten = remote.as_ref().and_then(|remote| remote.url().ok());
        let address = match rewritten.map(|url| Address::git(url, Some(".".as_ref()))) {
            Some(Ok(address)) => address,
            _ if program::is_installed() => return Ok(Route::Program),
            _ => address.clone(),
        };
        if let Some(path) = address.local_path() {
            return Ok(Route::InPlace(path));
        }
        let url = Url::parse(address.reveal()).ok();
        let url = url.filter(|url| matches!(url.scheme(), "http" | "https" | "git"));
        let proxy = url.as_ref().and_then(Proxy::for_url);
        let configured = settings(staging);
        // libgit2 takes only https through a proxy.
        let is_passed_by =
            proxy.is_some() && url.as_ref().is_some_and(|url| url.scheme() != "https");
        let suits_libgit2 = url.is_some()
            && !is_passed_by
            && proxy.as_ref().is_none_or(Proxy::is_plain)
            && configured.is_empty()
            && VARIABLES.iter().all(|name| variable(name).is_none());
        if !suits_libgit2 && program::is_installed() {
            return Ok(Route::Program);
        }
        let is_socks = |value: &str| value.to_ascii_lowercase().starts_with("socks");
        ensure!(
            !proxy.is_some_and(|proxy| is_socks(&proxy.scheme()))
                && !configured.iter().any(|value| is_socks(value)),
            "a SOCKS proxy is set, through which only the `git` program can fetch; install it"
        );
        if is_passed_by {
            network.host.warn(format!("{address} is reached directly, since plain http goes through a proxy only with the `git` program"));
        }
        Ok(Route::Builtin)
    }
}

/// The values that the user gives to any of [`KEYS`].
fn settings(staging: &Repository) -> Vec<String> {
    let mut values = Vec::new();
    let pattern = format!(r"^(http|core)\.(.*\.)?({})$", KEYS.join("|"));
    if let Ok(config) = staging.config()
        && let Ok(entries) = config.entries(Some(&pattern))
    {
        _ = entries.for_each(|entry| {
            if entry.has_value() {
                values.push(String::from_utf8_lossy(entry.value_bytes()).into_owned());
            }
        });
    }
    values
}
