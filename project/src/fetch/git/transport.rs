//! Fetching with libgit2: time-outs, retries, proxies and credentials.

use super::Git;
use crate::host::{Event, Host};
use anyhow::Result;
use git2::{
    Cred, CredentialType, ErrorClass, ErrorCode, FetchOptions, FetchPrune, ProxyOptions,
    RemoteCallbacks, RemoteRedirect, Repository,
};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

const REFSPECS: [&str; 3] =
    ["+refs/heads/*:refs/copy/heads/*", "+refs/tags/*:refs/copy/tags/*", "+HEAD:refs/copy/HEAD"];
const ATTEMPTS: usize = 2;

impl Git<'_> {
    pub(super) fn fetch(&self, path: &Path, commit: Option<&str>) -> Result<()> {
        self.configure()?;
        let repository = Repository::init_bare(path)?;
        let fetch = |refspecs: &[&str]| {
            let mut remote = repository.remote_anonymous(self.address.reveal())?;
            let _finish = self.network.host.finally(Event::Finished);
            remote
                .fetch(refspecs, Some(&mut options(&self.network.host)), None)
                .map_err(name_timeout)?;
            // For the refspec `HEAD`, libgit2 prefers a tag or a branch of that name.
            let head =
                remote.list()?.iter().find(|head| head.name() == "HEAD").map(|head| head.oid());
            if let Some(head) = head.filter(|&head| repository.find_commit(head).is_ok()) {
                repository.reference("refs/copy/HEAD", head, true, "")?;
            }
            Ok(())
        };
        let is_transient = |error: &git2::Error| {
            error.class() == ErrorClass::Net || error.code() == ErrorCode::Timeout
        };
        let mut result = fetch(&REFSPECS);
        for _ in 1..ATTEMPTS {
            if result.as_ref().is_err_and(is_transient) {
                result = fetch(&REFSPECS);
            }
        }
        result?;
        // No branch or tag leads to it any more, but the server may still give it by its id.
        if let Some(commit) = commit.filter(|commit| repository.revparse_single(commit).is_err()) {
            _ = fetch(&[&format!("+{commit}:refs/kept/{commit}")]);
        }
        Ok(())
    }

    /// libgit2 has no time-outs unless it is given some. Its options are those of the whole
    /// process, so the settings of the first fetch stand for all.
    #[expect(unsafe_code, reason = "libgit2's global options have no safe setters")]
    fn configure(&self) -> Result<()> {
        static DONE: OnceLock<Result<(), String>> = OnceLock::new();
        let home = &self.network.home;
        let milliseconds = home.timeout.as_millis().min(i32::MAX as u128) as i32;
        // SAFETY: the options are not synchronised, but only a fetch reads them, and each fetch
        // first waits here until they have been set, once.
        let set = || unsafe {
            git2::opts::set_server_connect_timeout_in_milliseconds(milliseconds)?;
            git2::opts::set_server_timeout_in_milliseconds(milliseconds)?;
            home.ca_file.as_ref().map_or(Ok(()), |file| git2::opts::set_ssl_cert_file(file))
        };
        DONE.get_or_init(|| set().map_err(|error| error.message().to_owned()))
            .clone()
            .map_err(anyhow::Error::msg)
    }
}

/// Under TLS, libgit2 reports a silent or broken connection as a failure of the system.
fn name_timeout(error: git2::Error) -> git2::Error {
    match error.class() == ErrorClass::Os && error.message().starts_with("SSL error") {
        true => git2::Error::new(
            ErrorCode::Timeout,
            ErrorClass::Net,
            "the connection timed out or broke off",
        ),
        false => error,
    }
}

pub(super) fn is_remote(error: &anyhow::Error) -> bool {
    use ErrorClass::{Callback, Http, Net, Ssh, Ssl};
    error
        .downcast_ref::<git2::Error>()
        .is_some_and(|error| matches!(error.class(), Net | Http | Ssl | Ssh | Callback))
}

/// libgit2 asks for credentials again for as long as it is given any, so each kind is offered once.
/// It checks ssh hosts against `known_hosts` unless a callback overrides that, and none does.
fn options(host: &Host) -> FetchOptions<'_> {
    let (mut callbacks, mut tried) = (RemoteCallbacks::new(), CredentialType::empty());
    callbacks.credentials(move |url, user, allowed| {
        let kinds = [CredentialType::USERNAME, CredentialType::SSH_KEY, CredentialType::USER_PASS_PLAINTEXT];
        let kind = kinds.into_iter().find(|&kind| allowed.contains(kind) && !tried.contains(kind));
        tried |= kind.unwrap_or(CredentialType::empty());
        let offered = match kind {
            Some(CredentialType::USERNAME) => Cred::username(user.unwrap_or("git")).ok(),
            Some(CredentialType::SSH_KEY) => Cred::ssh_key_from_agent(user.unwrap_or("git")).ok(),
            Some(_) => stored_password(url, user),
            None => None,
        };
        let message = "authentication failed; madpkg tries the URL's credentials, git's credential helper and the ssh agent";
        offered.ok_or_else(|| git2::Error::new(ErrorCode::Auth, ErrorClass::Callback, message))
    });
    callbacks.transfer_progress(|progress| {
        let (done, total) = (progress.received_objects(), progress.total_objects());
        host.tell(Event::Transfer { verb: "Receiving", done, total });
        !host.cancel.is_cancelled()
    });
    let (mut options, mut proxy) = (FetchOptions::new(), ProxyOptions::new());
    proxy.auto();
    options
        // libgit2 would take the credentials along to the other host.
        .follow_redirects(RemoteRedirect::None)
        .remote_callbacks(callbacks)
        .proxy_options(proxy)
        .prune(FetchPrune::On)
        .download_tags(git2::AutotagOption::None);
    options
}

/// Asks git itself. git2's own reading of the helpers leaves out a host that is an IP address, and
/// is then given the password of any other host.
fn stored_password(url: &str, user: Option<&str>) -> Option<Cred> {
    // A password in the URL has been tried already, and git would only hand it back.
    let mut url = url::Url::parse(url).ok()?;
    url.set_password(None).ok()?;
    let mut git = Command::new("git");
    git.args(["credential", "fill"]).env("GIT_TERMINAL_PROMPT", "0").stderr(Stdio::null());
    let mut child = git.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
    let fields =
        [("url", Some(url.as_str())), ("username", user)].into_iter().filter_map(|(key, value)| {
            Some(format!("{key}={}\n", value.filter(|value| !value.contains(char::is_control))?))
        });
    _ = child.stdin.take()?.write_all(fields.collect::<String>().as_bytes());
    let answer = String::from_utf8(child.wait_with_output().ok()?.stdout).ok()?;
    let field = |key| answer.lines().find_map(|line| line.strip_prefix(key));
    Cred::userpass_plaintext(field("username=")?, field("password=")?).ok()
}
