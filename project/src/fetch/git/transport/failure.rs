//! Why a fetch failed, in plain words. libgit2 and the `git` program say it only in their messages.

use crate::wording::one_line;
use madpkg_package::address::mask_credentials;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The server is overloaded or failing, which may pass.
    Busy,
    /// There was no connection, or it fell silent or broke off.
    Connection,
    /// The same in TLS, where it may hide a fault of the certificate.
    Tls,
    /// The server does not accept us.
    Denied,
    /// We do not accept an ssh server.
    HostKey,
    /// We do not accept an https server.
    Certificate,
    Missing,
    /// It redirects to another host.
    Moved,
    /// We broke off a download that outgrew its budget.
    Large,
    /// Perhaps the request was too clever for the server or for libgit2.
    Other,
}

#[derive(Debug)]
pub(crate) struct Failure {
    cause: Cause,
    text: String,
}

pub(super) const REVOKED: &str = "the server's host key is marked as revoked in known_hosts";
pub(super) const UNTRUSTED: &str = "the server's certificate is not trusted for this host; `ca-file` in config.toml or MADPKG_CA_FILE names a private authority";
pub(super) const TIMED_OUT: &str = "the connection timed out";
pub(super) const NO_LOGIN: &str = "authentication failed; madpkg tries the URL's credentials, .netrc and git's credential helpers";

/// What a message may contain, in lower case, and what that means. The first match counts.
const SIGNS: &[(&[&str], Cause, &str)] = &[
    (&["revoked host key", "revoked by file", "was revoked"], Cause::HostKey, REVOKED),
    (
        &["host identification has changed"],
        Cause::HostKey,
        "the server's host key is not the one in known_hosts",
    ),
    (
        &["host key verification failed", "unknown remote ssh hostkey"],
        Cause::HostKey,
        "the server's host key is not in known_hosts; connect once with `ssh` to check and add it",
    ),
    (
        &["permission denied (", "too many authentication failures", "authenticate ssh session"],
        Cause::Denied,
        "authentication failed: the server accepts none of your ssh keys",
    ),
    (
        &["proxy authentication", "proxy requires authentication", "response 407"],
        Cause::Denied,
        "authentication with the proxy failed",
    ),
    (
        &[
            "authentication failed",
            "could not read username",
            "could not read password",
            "authentication replays",
        ],
        Cause::Denied,
        NO_LOGIN,
    ),
    (
        &[
            "ssl certificate",
            "certificate verif",
            "does not match certificate",
            "certificate subject name",
        ],
        Cause::Certificate,
        UNTRUSTED,
    ),
    (&["ssl error: received early eof"], Cause::Tls, "the connection broke off"),
    (&["cannot redirect from"], Cause::Moved, "it redirects to another host"),
    (&["could not resolve proxy"], Cause::Connection, "the proxy's name is unknown"),
    (
        &["could not resolve host", "failed to resolve address", "unable to look up"],
        Cause::Connection,
        "the host's name is unknown",
    ),
    (&["timed out", "operation too slow"], Cause::Connection, TIMED_OUT),
    (&["connection refused"], Cause::Connection, "the connection was refused"),
    (
        &["failed to connect", "unable to connect", "no route to host", "network is unreachable"],
        Cause::Connection,
        "no connection could be made",
    ),
    (
        &[
            "not appear to be a git repository",
            "repository not found",
            "' not found",
            "repository not exported",
        ],
        Cause::Missing,
        "there is no git repository there, or you may not see it",
    ),
    (
        &["is this a git repository"],
        Cause::Missing,
        "the server's answer is not that of a git repository",
    ),
    (
        &["content-type", "invalid packet line"],
        Cause::Other,
        "the server's answer is not that of a git repository, or is that of a shallow one or of plain files, which need the `git` program",
    ),
    (
        &["not our ref", "unadvertised object", "a specific object"],
        Cause::Other,
        "the server does not give this commit by its id",
    ),
    (
        &[
            "syscall failure",
            "early eof",
            "connection reset",
            "broken pipe",
            "empty reply",
            "connection closed by",
        ],
        Cause::Connection,
        "the connection timed out or broke off",
    ),
    (&["unexpected eof"], Cause::Connection, "the connection broke off"),
];

impl Failure {
    pub(crate) fn new(cause: Cause, text: impl Into<String>) -> Failure {
        Failure { cause, text: text.into() }
    }

    pub(crate) fn cause_of(error: &anyhow::Error) -> Option<Cause> {
        error.downcast_ref::<Failure>().map(|failure| failure.cause)
    }

    /// From a message of libgit2, or all that the program and ssh have printed.
    pub(super) fn read(message: &str) -> Failure {
        let lower = message.to_lowercase();
        let sign = SIGNS.iter().find(|(signs, ..)| signs.iter().any(|sign| lower.contains(sign)));
        match (status_in(&lower), sign) {
            (Some(status), _) => Failure::of_status(status),
            (None, Some((_, cause, text))) => Failure::new(*cause, *text),
            (None, None) => Failure::new(Cause::Other, gist(message)),
        }
    }

    fn of_status(status: reqwest::StatusCode) -> Failure {
        let (cause, meaning) = match status.as_u16() {
            301 | 302 | 303 | 307 | 308 => (Cause::Moved, "it has moved: "),
            401 | 403 => (Cause::Denied, "authentication failed, or you may not read it: "),
            407 => (Cause::Denied, "authentication with the proxy failed: "),
            404 | 410 => {
                (Cause::Missing, "there is no git repository there, or you may not see it: ")
            }
            408 | 429 | 500 | 502..=504 => (Cause::Busy, ""),
            _ => (Cause::Other, ""),
        };
        Failure::new(cause, format!("{meaning}the server answers {status}"))
    }
}

fn status_in(message: &str) -> Option<reqwest::StatusCode> {
    ["http status code: ", "returned error: "].iter().find_map(|lead| {
        reqwest::StatusCode::from_bytes(message.split_once(lead)?.1.as_bytes().get(..3)?).ok()
    })
}

/// The first few lines that are neither progress nor git's general advice.
fn gist(message: &str) -> String {
    let is_noise = |line: &str| {
        let starts = ["warning:", "hint:", "Please make sure", "and the repository", "From "];
        line.trim().is_empty()
            || line.contains(" objects: ")
            || starts.iter().any(|start| line.starts_with(start))
    };
    let lines = message.split(['\n', '\r']).filter(|line| !is_noise(line)).take(3);
    let lines = lines.map(|line| line.trim_start_matches("fatal: ").trim_start_matches("error: "));
    one_line(&mask_credentials(&lines.collect::<Vec<_>>().join("; ")))
}

impl From<git2::Error> for Failure {
    fn from(error: git2::Error) -> Failure {
        let failure = Failure::read(error.message());
        match error.code() {
            _ if failure.cause != Cause::Other => failure,
            git2::ErrorCode::Timeout => Failure::new(Cause::Connection, TIMED_OUT),
            git2::ErrorCode::Auth => Failure { cause: Cause::Denied, ..failure },
            _ => failure,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Failure {}
