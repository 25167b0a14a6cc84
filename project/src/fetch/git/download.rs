//! Getting one commit of a repository with as little else as its server allows.
//!
//! Each fetch goes into an empty repository of its own, which is gone when the resolution ends. A
//! repository on this machine is read where it is.

use super::refs::Refs;
use super::transport::{Cause, Failure, Order, Transport};
use crate::fetch::Network;
use anyhow::{Context, Result, bail};
use git2::Oid;
use madpkg_package::address::Address;
use std::fs;
use std::path::Path;
use std::time::Duration;
use tempfile::TempDir;

/// How far back a branch is searched, step by step, before all history is fetched.
const DEPTHS: [u16; 2] = [16, 256];
/// A staging folder of this age was left by a process that was killed.
const ABANDONED: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    Whole(Oid),
    /// The first digits of an id, or all of them.
    Start(&'a str),
}

impl Wanted<'_> {
    /// The id of an annotated tag stands for its commit.
    pub(super) fn find(self, repository: &git2::Repository) -> Option<Oid> {
        let object = match self {
            Wanted::Whole(id) => repository.find_object(id, None),
            Wanted::Start(start) => repository.find_object_by_prefix(start, None),
        };
        Some(object.ok()?.peel_to_commit().ok()?.id())
    }

    fn id(self) -> Option<Oid> {
        match self {
            Wanted::Whole(id) => Some(id),
            Wanted::Start(start) => Oid::from_str(start).ok().filter(|_| start.len() == 40),
        }
    }
}

/// A repository that objects can be read from.
struct Source {
    repository: git2::Repository,
    _staging: Option<TempDir>,
}

/// A repository that has answered.
struct Contact<'a> {
    transport: Transport<'a>,
    refs: Refs,
}

pub(super) struct Download<'a> {
    network: &'a Network,
    /// The ways in which manifests spell the repository. There is at least one.
    addresses: Vec<Address>,
    contact: Option<Contact<'a>>,
    sources: Vec<Source>,
}

impl<'a> Download<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        Download { network, addresses: Vec::new(), contact: None, sources: Vec::new() }
    }

    pub(super) fn add_address(&mut self, address: &Address) {
        if self.addresses.iter().all(|known| known.reveal() != address.reveal()) {
            self.addresses.push(address.clone());
        }
    }

    pub(super) fn is_local(&self) -> bool {
        self.addresses[0].local_path().is_some()
    }

    pub(super) fn sources(&self) -> impl Iterator<Item = &git2::Repository> {
        self.sources.iter().rev().map(|source| &source.repository)
    }

    /// As the repository gave them when it was first asked.
    pub(super) fn refs(&mut self) -> Result<&Refs> {
        Ok(&self.contact()?.refs)
    }

    fn failed(&self) -> String {
        format!("cannot fetch {}", self.addresses[0])
    }

    fn contact(&mut self) -> Result<&mut Contact<'a>> {
        let contact = match self.contact.take() {
            Some(contact) => contact,
            None => self.connect()?,
        };
        Ok(self.contact.insert(contact))
    }

    fn connect(&mut self) -> Result<Contact<'a>> {
        let addresses = self.addresses.clone();
        if !self.is_local() {
            self.network.permit(format_args!(
                "{}, which the cache lacks or has only in part,",
                addresses[0]
            ))?;
        }
        self.network.host.status("Fetching", &addresses[0]);
        let mut result = self.connect_to(&addresses[0]);
        for other in &addresses[1..] {
            let cause = result.as_ref().err().and_then(Failure::cause_of);
            if matches!(cause, Some(Cause::Missing | Cause::Denied)) {
                result = self.connect_to(other).or(result);
            }
        }
        result.with_context(|| self.failed())
    }

    fn connect_to(&mut self, address: &Address) -> Result<Contact<'a>> {
        let (repository, staging) = stage(self.network)?;
        let mut transport = Transport::new(self.network, address, &repository)?;
        let Some(local) = transport.open_in_place()? else {
            let mut refs = transport.list(&repository)?;
            // A bundle does not say what its tags lead to, and can only be read whole.
            if address.local_path().is_some_and(|path| path.is_file()) {
                let refspecs = vec!["+refs/*:refs/fetched/*".into()];
                transport
                    .fetch(&repository, &Order { refspecs, depth: None, with_large_files: true })?;
                refs.peel_in(&repository);
                self.sources.push(Source { repository, _staging: Some(staging) });
            }
            return Ok(Contact { transport, refs });
        };
        let refs = Refs::of(&local).map_err(Failure::from)?;
        self.sources.push(Source { repository: local, _staging: None });
        Ok(Contact { transport, refs })
    }

    /// Makes the objects of a commit readable, perhaps without large files. `None` if it is gone.
    pub(super) fn commit(&mut self, wanted: Wanted<'_>, branch: &str) -> Result<Option<Oid>> {
        let is_in_place = self.contact()?.transport.is_in_place();
        let found = self.sources().find_map(|source| wanted.find(source));
        match found {
            None if !is_in_place => self.fetch(wanted, branch, false),
            found => Ok(found),
        }
    }

    pub(super) fn with_large_files(&mut self, commit: Oid, branch: &str) -> Result<()> {
        self.fetch(Wanted::Whole(commit), branch, true).map(drop)
    }

    /// Tries ever larger orders until one brings the commit. A server may refuse any but the last.
    fn fetch(&mut self, wanted: Wanted<'_>, branch: &str, is_whole: bool) -> Result<Option<Oid>> {
        let (network, failed) = (self.network, self.failed());
        let Contact { transport, refs } = self.contact()?;
        let mut orders = orders(wanted, branch, refs).into_iter().peekable();
        while let Some(order) = orders.next() {
            let (repository, staging) = stage(network)?;
            match transport.fetch(&repository, &Order { with_large_files: is_whole, ..order }) {
                Err(error)
                    if orders.peek().is_some()
                        && Failure::cause_of(&error) == Some(Cause::Other) =>
                {
                    continue;
                }
                fetched => fetched.with_context(|| failed.clone())?,
            }
            let found = wanted.find(&repository);
            // A tag may lead to something other than a commit.
            if found.is_some()
                || wanted.id().is_some_and(|id| repository.find_object(id, None).is_ok())
            {
                self.sources.push(Source { repository, _staging: Some(staging) });
                return Ok(found);
            }
        }
        let listed = wanted.id().and_then(|id| refs.name_of(id));
        listed.map_or(Ok(None), |name| {
            bail!("{failed}: it lists `{name}`, but does not give its commit")
        })
    }
}

/// From the commit alone to the history of all branches and tags.
fn orders(wanted: Wanted<'_>, branch: &str, refs: &Refs) -> Vec<Order> {
    let one = |name: &str, depth| Order {
        refspecs: vec![format!("+{name}:refs/fetched/one")],
        depth,
        with_large_files: false,
    };
    let tip = wanted.id().and_then(|id| refs.name_of(id));
    let branch = refs.get(branch).and_then(|id| refs.name_of(id));
    let mut orders: Vec<_> = tip.map(|name| one(name, Some(1))).into_iter().collect();
    orders.extend(wanted.id().map(|id| one(&id.to_string(), Some(1))));
    match (tip, branch) {
        (Some(name), _) => orders.push(one(name, None)),
        (None, Some(name)) => orders.extend(DEPTHS.map(|depth| one(name, Some(depth)))),
        (None, None) => {}
    }
    let mut all =
        ["heads", "tags"].map(|kind| format!("+refs/{kind}/*:refs/fetched/{kind}/*")).to_vec();
    all.extend(branch.into_iter().flat_map(|name| one(name, None).refspecs));
    orders.push(Order { refspecs: all, depth: None, with_large_files: false });
    orders
}

/// An empty repository in a folder that only the user can read: in the cache, or where that cannot
/// be written, among the system's temporary files.
fn stage(network: &Network) -> Result<(git2::Repository, TempDir)> {
    let mut builder = tempfile::Builder::new();
    builder.prefix("madpkg-");
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let in_cache = network.home.cache("staging", "").ok().and_then(|parent| {
        remove_abandoned(&parent);
        fs::create_dir_all(&parent).and_then(|()| builder.tempdir_in(parent)).ok()
    });
    let folder = in_cache.map_or_else(|| builder.tempdir(), Ok);
    let folder = folder.context("cannot make a temporary folder")?;
    let mut options = git2::RepositoryInitOptions::new();
    options.bare(true).external_template(false).initial_head("main");
    let repository = git2::Repository::init_opts(folder.path(), &options).map_err(Failure::from)?;
    Ok((repository, folder))
}

fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let age = entry.metadata().ok().and_then(|data| data.modified().ok()?.elapsed().ok());
        if age.is_some_and(|age| age > ABANDONED) {
            _ = fs::remove_dir_all(entry.path());
        }
    }
}
