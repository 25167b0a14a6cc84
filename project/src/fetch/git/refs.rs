//! The references of a repository, and which of its tags are the versions of a package.

use git2::Oid;
use madpkg_package::{PackageName, plain};
use semver::Version;
use std::collections::BTreeMap;
use std::fmt;

/// `HEAD` and full names, each with what it leads to once tags are peeled.
#[derive(Default)]
pub(super) struct Refs(BTreeMap<String, Oid>);

/// The tag of one version.
pub(crate) struct Tagged {
    pub commit: String,
    /// The tag names no package, although this one has tags of its own. So it may well be about
    /// another, and counts only if the manifest there states its version.
    pub is_doubtful: bool,
}

/// Whether a `rev` is an id or the start of one, rather than a name.
pub(crate) fn is_commit_id(rev: &str) -> bool {
    (4..=40).contains(&rev.len()) && rev.bytes().all(|byte| byte.is_ascii_hexdigit())
}

impl Refs {
    /// From a server's list, in which `NAME^{}` follows an annotated tag and gives its target.
    pub(super) fn advertised<'n>(list: impl IntoIterator<Item = (&'n str, Oid)>) -> Refs {
        let peeled = |(name, id): (&str, Oid)| (name.trim_end_matches("^{}").to_owned(), id);
        Refs(list.into_iter().map(peeled).collect())
    }

    /// What `git ls-remote` prints, which is also how these are displayed.
    pub(super) fn parse(text: &str) -> Refs {
        Refs::advertised(text.lines().filter_map(|line| {
            let (id, name) = line.split_once('\t')?;
            Some((name, Oid::from_str(id).ok()?))
        }))
    }

    /// Those of a repository on this machine that lead to commits.
    pub(super) fn of(repository: &git2::Repository) -> Result<Refs, git2::Error> {
        let entry = |reference: git2::Reference<'_>| {
            Some((reference.name().ok()?.to_owned(), reference.peel_to_commit().ok()?.id()))
        };
        let all = repository.references()?.chain([repository.find_reference("HEAD")]);
        Ok(Refs(all.flatten().filter_map(entry).collect()))
    }

    /// A whole copy in the cache has the references of its original under `refs/copy`.
    pub(super) fn of_copy(copy: &git2::Repository) -> Option<Refs> {
        let original = |(name, id): (String, Oid)| match name.strip_prefix("refs/copy/")? {
            "HEAD" => Some(("HEAD".to_owned(), id)),
            rest => Some((format!("refs/{rest}"), id)),
        };
        Some(Refs(Refs::of(copy).ok()?.0.into_iter().filter_map(original).collect()))
    }

    /// Puts the commits of annotated tags in their place.
    pub(super) fn peel_in(&mut self, repository: &git2::Repository) {
        for id in self.0.values_mut() {
            let commit = repository.find_object(*id, None).and_then(|own| own.peel_to_commit());
            *id = commit.map_or(*id, |commit| commit.id());
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<Oid> {
        self.0.get(name).copied()
    }

    pub(super) fn targets(&self) -> impl Iterator<Item = Oid> {
        self.0.values().copied()
    }

    /// A name by which a commit can be asked for. `HEAD` comes last, as a tag may be called so.
    pub(super) fn name_of(&self, commit: Oid) -> Option<&str> {
        let names = self.0.iter().filter(|(_, id)| **id == commit).map(|(name, _)| name.as_str());
        names
            .filter(|name| !name.contains('*') && git2::Reference::is_valid_name(name))
            .min_by_key(|name| *name == "HEAD")
    }

    /// The names that begin with a prefix, without it.
    pub(super) fn under<'r>(&'r self, prefix: &'r str) -> impl Iterator<Item = (&'r str, Oid)> {
        self.0.iter().filter_map(move |(name, id)| Some((name.strip_prefix(prefix)?, *id)))
    }

    /// The tags `v1.2.0` and `lifts-v1.2.0`. The `v` may be left out, and the `-` be `/` or `@`.
    pub(super) fn versions(&self, package: &PackageName) -> BTreeMap<Version, Tagged> {
        let version = |text: &str| Version::parse(text.strip_prefix('v').unwrap_or(text)).ok();
        let own_version =
            |tag: &str| version(tag.strip_prefix(package.as_str())?.strip_prefix(['-', '/', '@'])?);
        let tags = || self.under("refs/tags/");
        let has_own = tags().any(|(tag, _)| own_version(tag).is_some());
        let shared = tags().filter_map(|(tag, id)| Some((version(tag)?, id, has_own)));
        let own = tags().filter_map(|(tag, id)| Some((own_version(tag)?, id, false)));
        let tagged = |(version, id, is_doubtful): (Version, Oid, bool)| {
            (plain(&version), Tagged { commit: id.to_string(), is_doubtful })
        };
        shared.chain(own).map(tagged).collect()
    }
}

impl fmt::Display for Refs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(name, id)| writeln!(f, "{id}\t{name}"))
    }
}
