//! One repository: its references and its objects, from the cache where that has them.

use super::download::{Download, Wanted};
use super::refs::{Refs, Tagged, is_commit_id};
use super::store::Store;
use crate::fetch::Network;
use anyhow::{Context, Result, bail, ensure};
use git2::{ObjectType, Oid};
use madpkg_compiler::messages::closest;
use madpkg_package::PackageName;
use madpkg_package::address::Address;
use madpkg_package::archive::UNPACKED_SIZE;
use madpkg_package::checksum::checksum;
use madpkg_package::manifest::Reference;
use semver::Version;
use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) struct Repository<'a> {
    network: &'a Network,
    address: Address,
    pub(super) store: Store<'a>,
    /// The whole bare copies that a cache may have under `git/`. They are only ever read.
    copies: OnceCell<Vec<git2::Repository>>,
    download: Download<'a>,
    /// The references as last seen, once they have been needed offline.
    remembered: Option<Refs>,
    has_kept_refs: bool,
    /// The reference on which a commit is likeliest to be found.
    branch: String,
}

impl<'a> Repository<'a> {
    pub(super) fn new(network: &'a Network, address: &Address) -> Self {
        Repository {
            network,
            address: address.clone(),
            store: Store::new(network, address),
            copies: OnceCell::new(),
            download: Download::new(network),
            remembered: None,
            has_kept_refs: false,
            branch: "HEAD".into(),
        }
    }

    /// With or without `.git` or credentials, of which the server may accept only one.
    pub(super) fn is_also_spelt(&mut self, address: &Address) {
        self.download.add_address(address);
    }

    /// Says on which reference to look for commits that the server does not give by their ids.
    pub(crate) fn look_on(&mut self, reference: &Reference) {
        self.branch = full_name(reference).unwrap_or("HEAD".into());
    }

    fn copies(&self) -> &[git2::Repository] {
        let open = |suffix: &str| {
            let name = checksum(format!("{}{suffix}", self.address.stem()).as_bytes());
            git2::Repository::open_bare(self.network.home.cache("git", &name[..24]).ok()?).ok()
        };
        self.copies.get_or_init(|| ["", ".git", "/.git"].into_iter().filter_map(open).collect())
    }

    fn refs(&mut self) -> Result<&Refs> {
        if self.is_cut_off() && self.remembered.is_none() {
            let stored = self.store.text("refs").map(|text| Refs::parse(&text));
            self.remembered = stored.or_else(|| self.copies().iter().find_map(Refs::of_copy));
        }
        if let Some(refs) = &self.remembered {
            return Ok(refs);
        }
        let is_news = !self.has_kept_refs && !self.download.is_local();
        let refs = self.download.refs()?;
        if is_news {
            self.store.keep_text("refs", &refs.to_string())?;
            self.has_kept_refs = true;
        }
        Ok(refs)
    }

    /// Whether a commit can be had: offline, only one that has been fetched before.
    pub(crate) fn can_supply(&self, commit: &str) -> bool {
        let is_at_hand = |id| matches!(self.at_hand(ObjectType::Commit, id), Ok(Some(_)));
        !self.is_cut_off() || Oid::from_str(commit).is_ok_and(is_at_hand)
    }

    fn is_cut_off(&self) -> bool {
        self.network.host.offline && !self.download.is_local()
    }

    /// The commit that a reference has now.
    pub(crate) fn commit(&mut self, reference: &Reference) -> Result<String> {
        let address = self.address.clone();
        let (kind, prefix, name) = match reference {
            Reference::Rev(rev) if is_commit_id(rev) => {
                let found = self.expand(&rev.to_ascii_lowercase())?;
                return Ok(found
                    .with_context(|| format!("{address} has no commit `{rev}`"))?
                    .to_string());
            }
            Reference::Rev(rev) if rev.starts_with("refs/") => ("reference", "", rev),
            Reference::Rev(_) => bail!(
                "`rev` takes a commit id, or a full name such as refs/pull/7/head; for other names use `tag` or `branch`"
            ),
            Reference::Branch(branch) => ("branch", "refs/heads/", branch),
            Reference::Tag(tag) => ("tag", "refs/tags/", tag),
            Reference::Head | Reference::Versions => {
                let head = self.refs()?.get("HEAD").map(|id| id.to_string());
                return head.with_context(|| {
                    format!("{address} has no default branch; name a `branch` or a `tag`")
                });
            }
        };
        let refs = self.refs()?;
        refs.get(&format!("{prefix}{name}")).map(|id| id.to_string()).with_context(|| {
            let near = closest(name, refs.under(prefix).map(|(name, _)| name));
            let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
            format!("{address} has no {kind} `{name}`{hint}")
        })
    }

    /// The commit whose id begins so.
    fn expand(&mut self, start: &str) -> Result<Option<Oid>> {
        let only = |ids: Vec<Oid>| {
            let mut fitting: BTreeSet<_> =
                ids.into_iter().filter(|id| id.to_string().starts_with(start)).collect();
            ensure!(fitting.len() < 2, "several commits begin with `{start}`; give more of the id");
            Ok(fitting.pop_first())
        };
        let copied = || self.copies().iter().find_map(|copy| Wanted::Start(start).find(copy));
        if let Some(id) = only(self.store.commits())?.or_else(copied) {
            return Ok(Some(id));
        }
        match only(self.refs()?.targets().collect())? {
            Some(tip) => Ok(Some(tip)),
            None => self.download.commit(Wanted::Start(start), &self.branch),
        }
    }

    /// The tags that are versions of a package.
    pub(crate) fn versions(&mut self, package: &PackageName) -> Result<BTreeMap<Version, Tagged>> {
        Ok(self.refs()?.versions(package))
    }

    /// An object from the cache, or from what has been fetched already.
    pub(super) fn at_hand(&self, kind: ObjectType, id: Oid) -> Result<Option<Vec<u8>>> {
        if let Some(bytes) = self.store.object(kind, id) {
            return Ok(Some(bytes));
        }
        let found = self.passing(kind, id)?;
        found.iter().try_for_each(|bytes| self.store.keep_object(kind, id, bytes))?;
        Ok(found)
    }

    /// An object of what has been fetched already, which the cache need not keep. libgit2 checks
    /// it against its id.
    pub(super) fn passing(&self, kind: ObjectType, id: Oid) -> Result<Option<Vec<u8>>> {
        for source in self.download.sources().chain(self.copies()) {
            let Ok(objects) = source.odb() else { continue };
            let Ok((size, _)) = objects.read_header(id) else { continue };
            ensure!(size <= UNPACKED_SIZE, "it is larger than {} MB", UNPACKED_SIZE >> 20);
            if let Some(object) = objects.read(id).ok().filter(|object| object.kind() == kind) {
                return Ok(Some(object.data().to_vec()));
            }
        }
        Ok(None)
    }

    /// An object of a commit, which is fetched if need be. `None` if the commit is not to be had.
    pub(super) fn object(
        &mut self,
        commit: Oid,
        kind: ObjectType,
        id: Oid,
    ) -> Result<Option<Vec<u8>>> {
        if let Some(bytes) = self.at_hand(kind, id)? {
            return Ok(Some(bytes));
        }
        // They come with any fetch, and serve offline.
        self.refs()?;
        if self.download.commit(Wanted::Whole(commit), &self.branch)? != Some(commit) {
            return Ok(None);
        }
        if let Some(bytes) = self.at_hand(kind, id)? {
            return Ok(Some(bytes));
        }
        self.download.with_large_files(commit, &self.branch)?;
        let damaged = || format!("{} is damaged: it lacks the {kind} {id}", self.address);
        self.at_hand(kind, id)?.with_context(damaged).map(Some)
    }
}

fn full_name(reference: &Reference) -> Option<String> {
    match reference {
        Reference::Branch(branch) => Some(format!("refs/heads/{branch}")),
        Reference::Tag(tag) => Some(format!("refs/tags/{tag}")),
        Reference::Rev(rev) if !is_commit_id(rev) => Some(rev.clone()),
        Reference::Rev(_) | Reference::Head | Reference::Versions => None,
    }
}
