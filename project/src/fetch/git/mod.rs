//! Git repositories. Each has a bare copy in the cache, and packages are read straight from its
//! objects: nothing is checked out, so no link, hook or filter of a repository ever takes effect.
//! libgit2 checks each object against its id as it reads it.

mod transport;
mod tree;

use super::Network;
use crate::home;
use anyhow::{Context, Result, bail, ensure};
use git2::{Oid, Repository};
use madpkg_package::PackageName;
use madpkg_package::address::Address;
use madpkg_package::contents::Contents;
use madpkg_package::manifest::Reference;
use madpkg_package::plain;
use semver::Version;
use std::collections::BTreeMap;
use std::fs;
use transport::is_remote;
use tree::find_package;

pub(crate) struct Git<'a> {
    network: &'a Network,
    address: Address,
    is_fetched: bool,
}

impl Network {
    pub(crate) fn git(&self, address: &Address) -> Git<'_> {
        Git { network: self, address: address.clone(), is_fetched: false }
    }
}

impl Git<'_> {
    /// Reads the copy, and fetches first if that is asked for or if what is wanted is missing. A
    /// copy that cannot be read is damaged, and is made anew.
    fn consult<T>(
        &mut self,
        must_fetch: bool,
        commit: Option<&str>,
        read: impl Fn(&Repository) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let path = self.network.home.cache_for("git", &self.address)?;
        let _lock = home::lock(&path)?;
        let is_offline = self.network.host.offline && self.address.local_path().is_none();
        let attempt = || {
            Repository::open_bare(&path)
                .map_err(Into::into)
                .and_then(|repository| read(&repository))
        };
        let is_damage = |error: &anyhow::Error| error.is::<git2::Error>();
        if !must_fetch || self.is_fetched || is_offline {
            match attempt() {
                Ok(None) => {}
                Err(error) if is_damage(&error) => {}
                settled => return settled,
            }
        }
        if is_offline {
            self.network.permit(format_args!(
                "{}, which the cache lacks or has only in part,",
                self.address
            ))?;
        }
        self.network.host.status("Fetching", &self.address);
        let had_copy = path.exists();
        let mut fetched = self.fetch(&path, commit).and_then(|()| attempt());
        // The old copy may hold the last trace of a commit, so it goes only once a new one works.
        if had_copy && fetched.as_ref().is_err_and(|error| is_damage(error) && !is_remote(error))
            || had_copy && commit.is_some() && matches!(fetched, Ok(None))
        {
            let fresh = path.with_extension("new");
            _ = fs::remove_dir_all(&fresh);
            fetched =
                self.fetch(&fresh, commit).and_then(|()| read(&Repository::open_bare(&fresh)?));
            if matches!(fetched, Ok(Some(_))) {
                fs::remove_dir_all(&path).and_then(|()| fs::rename(&fresh, &path))?;
            }
            _ = fs::remove_dir_all(&fresh);
        }
        // An empty copy would pass for a repository that has no tags.
        if !had_copy && fetched.as_ref().is_err_and(is_damage) {
            _ = fs::remove_dir_all(&path);
        }
        self.is_fetched = true;
        fetched.with_context(|| format!("cannot fetch {}", self.address))
    }

    /// The commit that a reference has now.
    pub(crate) fn commit(&mut self, reference: &Reference) -> Result<String> {
        let (name, shown, rev) = match reference {
            Reference::Branch(branch) => {
                (format!("refs/copy/heads/{branch}"), format!("branch `{branch}`"), None)
            }
            Reference::Tag(tag) => (format!("refs/copy/tags/{tag}"), format!("tag `{tag}`"), None),
            Reference::Rev(rev) => (rev.clone(), format!("commit `{rev}`"), Some(rev.as_str())),
            Reference::Head | Reference::Versions => {
                ("refs/copy/HEAD".into(), "default branch".into(), None)
            }
        };
        ensure!(
            rev.is_none_or(|rev| rev.bytes().all(|byte| byte.is_ascii_hexdigit())),
            "`rev` takes a commit id; for a name use `tag` or `branch`"
        );
        let find = |repository: &Repository| match repository.revparse_single(&name) {
            Ok(object) => Ok(Some(object.peel_to_commit()?.id().to_string())),
            Err(_) => Ok(None),
        };
        self.consult(rev.is_none(), rev, find)?
            .with_context(|| format!("{} has no {shown}", self.address))
    }

    /// The commit of each tag that is a version, with or without a `v`.
    pub(crate) fn versions(&mut self) -> Result<BTreeMap<Version, String>> {
        let list = |repository: &Repository| {
            let mut versions = BTreeMap::new();
            for reference in repository.references_glob("refs/copy/tags/*")? {
                let reference = reference?;
                let tag = reference.name().unwrap_or("").trim_start_matches("refs/copy/tags/");
                if let Ok(version) = Version::parse(tag.strip_prefix('v').unwrap_or(tag))
                    && reference.peel(git2::ObjectType::Any)?.kind()
                        == Some(git2::ObjectType::Commit)
                {
                    versions.insert(plain(&version), reference.peel_to_commit()?.id().to_string());
                }
            }
            Ok(Some(versions))
        };
        Ok(self.consult(true, None, list)?.unwrap_or_default())
    }

    /// The package of this name in a commit, if it has one.
    pub(crate) fn package(&mut self, commit: &str, name: &PackageName) -> Result<Option<Contents>> {
        let id = Oid::from_str(commit)?;
        let read = |repository: &Repository| match repository.odb()?.exists(id) {
            true => find_package(repository, &repository.find_commit(id)?.tree()?, name).map(Some),
            false => Ok(None),
        };
        match self.consult(false, Some(commit), read)? {
            Some(package) => Ok(package),
            None => bail!(
                "the locked commit {commit} of `{name}` is gone from {}; `madpkg update {name}` chooses another",
                self.address
            ),
        }
    }
}
