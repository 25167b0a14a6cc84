//! The proxy that the environment names for a URL, by curl's rules. One reading serves registries
//! and git, so that neither goes round a proxy or speaks the wrong protocol to it.

use crate::home::variable;
use std::net::IpAddr;
use url::Url;

pub(super) struct Proxy {
    /// The variable that names it.
    pub variable: String,
    /// With its credentials.
    value: String,
}

/// The lower-case name comes first.
fn either_case(name: &str) -> Option<(String, String)> {
    [name.to_owned(), name.to_uppercase()].into_iter().find_map(|name| {
        let value = variable(&name)?.to_string_lossy().trim().to_owned();
        Some((name, value))
    })
}

impl Proxy {
    pub(super) fn for_url(url: &Url) -> Option<Proxy> {
        if !matches!(url.scheme(), "http" | "https") {
            return None;
        }
        let (variable, value) =
            either_case(&format!("{}_proxy", url.scheme())).or_else(|| either_case("all_proxy"))?;
        let exempt = either_case("no_proxy").unwrap_or_default().1;
        let is_exempt = exempt.split([',', ' ']).any(|pattern| covers(pattern, url));
        (!is_exempt).then_some(Proxy { variable, value })
    }

    /// In lower case.
    pub(super) fn scheme(&self) -> String {
        self.value.split_once("://").map_or("http".into(), |(scheme, _)| scheme.to_lowercase())
    }

    /// Whether it is spoken to in plain HTTP.
    pub(super) fn is_plain(&self) -> bool {
        self.scheme() == "http"
    }

    pub(super) fn url(&self) -> String {
        let rest = self.value.split_once("://").map_or(self.value.as_str(), |(_, rest)| rest);
        format!("{}://{rest}", self.scheme())
    }
}

/// A pattern is `*`, a domain with all below it, an address, or a network such as `10.0.0.0/8`.
/// A domain or an address may have a port.
fn covers(pattern: &str, url: &Url) -> bool {
    let port = format!(":{}", url.port_or_known_default().unwrap_or(0));
    let bare = |text: &str| text.trim_matches(['[', ']', '.']).to_lowercase();
    let pattern = bare(pattern.strip_suffix(&port).unwrap_or(pattern).trim_start_matches("*."));
    let host = bare(url.host_str().unwrap_or(""));
    let (network, length) = pattern.split_once('/').unwrap_or((&pattern, "128"));
    let share = |a: u128, b: u128, width: u32| {
        length
            .parse()
            .is_ok_and(|length| (a ^ b).leading_zeros() - (128 - width) >= width.min(length))
    };
    match (host.parse(), network.parse()) {
        _ if pattern == "*" => true,
        (Ok(IpAddr::V4(a)), Ok(IpAddr::V4(b))) => share(a.to_bits().into(), b.to_bits().into(), 32),
        (Ok(IpAddr::V6(a)), Ok(IpAddr::V6(b))) => share(a.to_bits(), b.to_bits(), 128),
        (Ok(_), _) => false,
        (Err(_), _) => host == pattern || host.ends_with(&format!(".{pattern}")),
    }
}
