//! Talking to a git server, through libgit2 or through the `git` program, with retries.
//!
//! libgit2 is the default. The program is used for ssh, where the user asks for it, where git is set
//! up in a way that libgit2 would ignore, and where libgit2 fails for want of a feature.

mod builtin;
mod credentials;
mod failure;
mod program;
mod route;

pub(super) use failure::{Cause, Failure};

use super::refs::Refs;
use crate::fetch::Network;
use crate::fetch::http::{Reply, Request};
use crate::fetch::retry::Patience;
use anyhow::Result;
use credentials::Logins;
use git2::Repository;
use madpkg_package::address::Address;
use program::Program;
use route::Route;
use url::Url;

/// libgit2 cannot leave out large files. After this many bytes it makes way for the program, which can.
const BUDGET: usize = 2 << 20;

/// Only this setting keeps git, or a bare connection of libgit2, from following a redirect to another host.
const FOLLOW_REDIRECTS: &str = "http.followRedirects";

/// What to fetch.
pub(super) struct Order {
    pub refspecs: Vec<String>,
    /// The number of commits of each reference. `None` is all of them.
    pub depth: Option<u16>,
    /// Without this, large files are left out where that is possible.
    pub with_large_files: bool,
}

pub(super) struct Transport<'a> {
    network: &'a Network,
    /// With its credentials. After a redirect to another host, the URL there.
    url: String,
    route: Route,
    logins: Logins,
}

impl<'a> Transport<'a> {
    /// `staging` is an empty repository, through which the user's git settings are seen.
    pub(super) fn new(
        network: &'a Network,
        address: &Address,
        staging: &Repository,
    ) -> Result<Self> {
        let route = Route::choose(address, staging, network)?;
        // git takes a bundle only by its path.
        let bundle = address.local_path().filter(|path| path.is_file());
        let url =
            bundle.map_or(address.reveal().into(), |path| path.to_string_lossy().into_owned());
        Ok(Transport { network, url, route, logins: Logins::default() })
    }

    pub(super) fn is_in_place(&self) -> bool {
        matches!(self.route, Route::InPlace(_))
    }

    /// The repository itself, if it is on this machine and libgit2 can read it.
    pub(super) fn open_in_place(&mut self) -> Result<Option<Repository>> {
        let Route::InPlace(path) = &self.route else { return Ok(None) };
        let mut with_suffix = path.clone().into_os_string();
        with_suffix.push(".git");
        let failure = match Repository::open(path) {
            Ok(repository) => return Ok(Some(repository)),
            Err(failure) => failure,
        };
        if let Ok(repository) = Repository::open(with_suffix) {
            return Ok(Some(repository));
        }
        if failure.code() == git2::ErrorCode::NotFound && !path.is_file() {
            return Err(Failure::new(Cause::Missing, "there is no git repository there").into());
        }
        if !program::is_installed() {
            return Err(Failure::from(failure).into());
        }
        // A bundle, or a repository in a format that libgit2 does not know.
        self.url = path.to_string_lossy().into_owned();
        self.route = Route::Program;
        Ok(None)
    }

    pub(super) fn list(&mut self, staging: &Repository) -> Result<Refs> {
        let mut listed = self.list_once(staging);
        let cause = |listed: &Result<Refs>| listed.as_ref().err().and_then(Failure::cause_of);
        if cause(&listed) == Some(Cause::Moved) && self.url.starts_with("http") {
            self.follow_redirect()?;
            listed = self.list_once(staging);
        }
        // The program may trust other certificates, and knows more protocols.
        if matches!(cause(&listed), Some(Cause::Certificate | Cause::Moved | Cause::Other))
            && self.can_fall_back()
        {
            self.route = Route::Program;
            listed = self.list_once(staging);
        }
        listed
    }

    fn list_once(&mut self, staging: &Repository) -> Result<Refs> {
        self.persist(|own| match own.route {
            Route::Builtin => builtin::list(own.network, staging, &own.url, &mut own.logins),
            Route::Program | Route::InPlace(_) => {
                Program::new(own.network, staging, &own.url)?.list()
            }
        })
    }

    pub(super) fn fetch(&mut self, staging: &Repository, order: &Order) -> Result<()> {
        let by_program =
            |own: &mut Self| Program::new(own.network, staging, &own.url)?.fetch(order);
        if self.route != Route::Builtin {
            return self.persist(by_program);
        }
        let by_builtin = |own: &mut Self, budget| {
            builtin::fetch(own.network, staging, &own.url, &mut own.logins, order, budget)
        };
        let may_filter = !order.with_large_files && self.can_fall_back() && program::can_filter();
        let Err(error) = self.persist(|own| by_builtin(own, may_filter.then_some(BUDGET))) else {
            return Ok(());
        };
        let cause = Failure::cause_of(&error);
        if !matches!(cause, Some(Cause::Other | Cause::Large)) || !self.can_fall_back() {
            return Err(error);
        }
        // The program may lack a login that libgit2 was given, so its failure is no verdict.
        match self.persist(by_program) {
            Err(_) if cause == Some(Cause::Large) => self.persist(|own| by_builtin(own, None)),
            fetched => fetched.map_err(|_| error),
        }
    }

    fn can_fall_back(&self) -> bool {
        self.route == Route::Builtin && program::is_installed()
    }

    /// Tries again after a failure that may pass.
    fn persist<T>(&mut self, attempt: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        let network = self.network;
        let (mut patience, mut was_cut_off) = (Patience::new(&network.host), false);
        loop {
            let result = attempt(self);
            network.host.go_on()?;
            let asked = match result.as_ref().err().and_then(Failure::cause_of) {
                // Neither libgit2 nor the program passes on the headers of an answer.
                Some(Cause::Busy) => self.probe().ok().and_then(|reply| reply.retry_after),
                Some(Cause::Tls)
                    if self.probe().is_err_and(|error| {
                        error.root_cause().to_string().contains("certificate")
                    }) =>
                {
                    return Err(Failure::new(Cause::Certificate, failure::UNTRUSTED).into());
                }
                Some(Cause::Connection | Cause::Tls)
                    if !std::mem::replace(&mut was_cut_off, true) =>
                {
                    None
                }
                _ => return result,
            };
            if !patience.wait(asked)? {
                return result;
            }
        }
    }

    /// Makes the first request of git's protocol ourselves.
    fn probe(&self) -> Result<Reply> {
        let url = Url::parse(&format!("{}/info/refs?service=git-upload-pack", self.url))?;
        self.network.http.send_once(&Request::get(url))
    }

    /// libgit2 and git would take the credentials along to another host, so they may not go there
    /// by themselves.
    fn follow_redirect(&mut self) -> Result<()> {
        let (old, mut moved) = (Url::parse(&self.url)?, self.probe()?.url);
        if moved.origin() == old.origin() {
            _ = (moved.set_username(old.username()), moved.set_password(old.password()));
        }
        moved.set_query(None);
        let base = moved.as_str().strip_suffix("/info/refs");
        let elsewhere = || Failure::new(Cause::Missing, "it redirects to what is no repository");
        self.url = base.ok_or_else(elsewhere)?.to_owned();
        self.logins = Logins::default();
        Ok(())
    }
}
