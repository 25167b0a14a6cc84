//! Fetching with libgit2.

use super::credentials::{Logins, is_revoked};
use super::failure::{Cause, Failure, NO_LOGIN, REVOKED};
use super::{FOLLOW_REDIRECTS, Order};
use crate::fetch::Network;
use crate::fetch::git::refs::Refs;
use crate::fetch::proxy::Proxy;
use crate::home::Home;
use crate::host::Event;
use anyhow::Result;
use git2::{
    AutotagOption, CertificateCheckStatus, Cred, CredentialType, Direction, ErrorClass, ErrorCode,
    FetchOptions, ProxyOptions, Remote, RemoteCallbacks, RemoteRedirect, Repository,
};
use std::cell::Cell;
use std::sync::OnceLock;

pub(super) fn list(
    network: &Network,
    staging: &Repository,
    url: &str,
    logins: &mut Logins,
) -> Result<Refs> {
    with_remote(network, staging, url, logins, |remote, callbacks, proxy| {
        staging.config()?.set_bool(FOLLOW_REDIRECTS, false)?;
        let connection = remote.connect_auth(Direction::Fetch, Some(callbacks), Some(proxy))?;
        Ok(Refs::advertised(connection.list()?.iter().map(|head| (head.name(), head.oid()))))
    })
}

pub(super) fn fetch(
    network: &Network,
    staging: &Repository,
    url: &str,
    logins: &mut Logins,
    order: &Order,
    budget: Option<usize>,
) -> Result<()> {
    let (host, is_too_large) = (&network.host, Cell::new(false));
    let _finish = host.finally(Event::Finished);
    let fetched = with_remote(network, staging, url, logins, |remote, callbacks, proxy| {
        let mut callbacks: RemoteCallbacks<'_> = callbacks;
        callbacks.transfer_progress(|progress| {
            let (done, total) = (progress.received_objects(), progress.total_objects());
            host.tell(Event::Transfer { verb: "Receiving", done, total });
            is_too_large
                .set(done < total && budget.is_some_and(|most| progress.received_bytes() > most));
            !host.cancel.is_cancelled() && !is_too_large.get()
        });
        let mut options = FetchOptions::new();
        options
            .follow_redirects(RemoteRedirect::None)
            .remote_callbacks(callbacks)
            .proxy_options(proxy)
            .depth(order.depth.map_or(0, i32::from))
            .download_tags(AutotagOption::None);
        remote.fetch(&order.refspecs, Some(&mut options), None)
    });
    fetched.map_err(|error| match is_too_large.get() {
        true => Failure::new(Cause::Large, "the download is large").into(),
        false => error,
    })
}

fn with_remote<T>(
    network: &Network,
    staging: &Repository,
    url: &str,
    logins: &mut Logins,
    work: impl FnOnce(&mut Remote<'_>, RemoteCallbacks<'_>, ProxyOptions<'_>) -> Result<T, git2::Error>,
) -> Result<T> {
    configure(&network.home)?;
    let mut remote = staging.remote_anonymous(url).map_err(Failure::from)?;
    let mut proxy = ProxyOptions::new();
    let secure = remote.url().ok().filter(|url| url.starts_with("https:"));
    if let Some(chosen) = secure.and_then(|url| Proxy::for_url(&url.parse().ok()?)) {
        proxy.url(&chosen.url());
    } else if staging.config().and_then(|config| config.get_string("http.proxy")).is_ok() {
        proxy.auto();
    }
    let met_revoked_key = Cell::new(false);
    let result = work(&mut remote, callbacks(logins, &met_revoked_key), proxy);
    result.map_err(|error| match met_revoked_key.get() {
        true => Failure::new(Cause::HostKey, REVOKED).into(),
        false => Failure::from(error).into(),
    })
}

/// libgit2 has no time-outs unless it is given some. Its options are those of the whole
/// process, so the settings of the first fetch stand for all.
#[expect(unsafe_code, reason = "libgit2's global options have no safe setters")]
fn configure(home: &Home) -> Result<()> {
    static DONE: OnceLock<Result<(), String>> = OnceLock::new();
    let milliseconds = home.timeout.as_millis().min(i32::MAX as u128) as i32;
    // SAFETY: the options are not synchronised, but only a fetch reads them, and each fetch
    // first waits here until they have been set, once.
    let set = || unsafe {
        git2::opts::set_server_connect_timeout_in_milliseconds(milliseconds)
            .and_then(|()| git2::opts::set_server_timeout_in_milliseconds(milliseconds))
            .map_err(|error| error.message().to_owned())?;
        home.ca_file.as_ref().map_or(Ok(()), |file| {
            git2::opts::set_ssl_cert_file(file).map_err(|_| {
                format!("the CA file {} cannot be read as certificates in PEM form", file.display())
            })
        })
    };
    DONE.get_or_init(set).clone().map_err(anyhow::Error::msg)
}

/// libgit2 asks for credentials again for as long as it is given any, so each is offered once.
fn callbacks<'a>(logins: &'a mut Logins, met_revoked_key: &'a Cell<bool>) -> RemoteCallbacks<'a> {
    let (mut callbacks, mut has_offered) = (RemoteCallbacks::new(), false);
    callbacks.credentials(move |url, user, allowed| {
        let refusal = |text| git2::Error::new(ErrorCode::Auth, ErrorClass::Callback, text);
        if allowed.contains(CredentialType::USERNAME) {
            return Cred::username(user.unwrap_or("git"));
        }
        let was_refused = std::mem::replace(&mut has_offered, true);
        match allowed.contains(CredentialType::SSH_KEY) {
            true if was_refused => Err(refusal(
                "the server accepts no key of the ssh agent; with the `git` program installed, key files and ssh's settings count too",
            )),
            true => Cred::ssh_key_from_agent(user.unwrap_or("git")),
            false => {
                let login = logins.offer(url, user, was_refused).ok_or(refusal(NO_LOGIN))?;
                Cred::userpass_plaintext(&login.user, &login.password)
            }
        }
    });
    // libgit2 checks ssh hosts against `known_hosts`, but reads no markers there.
    callbacks.certificate_check(|certificate, _| {
        met_revoked_key
            .set(certificate.as_hostkey().and_then(|key| key.hostkey()).is_some_and(is_revoked));
        match met_revoked_key.get() {
            true => Err(git2::Error::from_str(REVOKED)),
            false => Ok(CertificateCheckStatus::CertificatePassthrough),
        }
    });
    callbacks
}
