//! Git repositories. Each has a bare copy in the cache, and packages are read straight from its
//! objects: nothing is checked out, so no link, hook or filter of a repository ever takes effect.
//! libgit2 checks each object against its id as it reads it.

use super::Network;
use crate::console;
use crate::project::home;
use anyhow::{Context, Result, bail, ensure};
use git2::{
    Cred, CredentialType, FetchOptions, FetchPrune, Oid, ProxyOptions, RemoteCallbacks, Repository,
    Tree,
};
use madpkg_compiler::internal::decode;
use madpkg_registry::PackageName;
use madpkg_registry::address::Address;
use madpkg_registry::archive::{self, FILE_COUNT, UNPACKED_SIZE};
use madpkg_registry::contents::{Contents, Files, MANIFEST, is_packaged};
use madpkg_registry::index::plain;
use madpkg_registry::manifest::{Manifest, Reference, Strictness};
use semver::Version;
use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::sync::OnceLock;

const REFSPECS: [&str; 3] =
    ["+refs/heads/*:refs/copy/heads/*", "+refs/tags/*:refs/copy/tags/*", "+HEAD:refs/copy/HEAD"];
const ATTEMPTS: usize = 2;
/// Entries looked at in one commit. A small repository can hold a tree that repeats without end.
const ENTRIES: usize = 500_000;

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
        let is_offline = self.network.access.offline && self.address.local_path().is_none();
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
        console::status("Fetching", &self.address);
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

    fn fetch(&self, path: &std::path::Path, commit: Option<&str>) -> Result<()> {
        self.configure()?;
        let repository = Repository::init_bare(path)?;
        let fetch = |refspecs: &[&str]| {
            repository.remote_anonymous(self.address.reveal())?.fetch(
                refspecs,
                Some(&mut options()),
                None,
            )
        };
        let is_transient = |error: &git2::Error| {
            error.class() == git2::ErrorClass::Net || error.code() == git2::ErrorCode::Timeout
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

    /// libgit2 has no time-outs unless it is given some.
    #[expect(unsafe_code, reason = "libgit2's global options have no safe setters")]
    fn configure(&self) -> Result<()> {
        static DONE: OnceLock<Result<(), String>> = OnceLock::new();
        let home = &self.network.home;
        let milliseconds = home.timeout.as_millis().min(i32::MAX as u128) as i32;
        // SAFETY: the options are not synchronised, and only one thread ever uses libgit2.
        let set = || unsafe {
            git2::opts::set_server_connect_timeout_in_milliseconds(milliseconds)?;
            git2::opts::set_server_timeout_in_milliseconds(milliseconds)?;
            home.ca_file.as_ref().map_or(Ok(()), |file| git2::opts::set_ssl_cert_file(file))
        };
        DONE.get_or_init(|| set().map_err(|error| error.message().to_owned()))
            .clone()
            .map_err(anyhow::Error::msg)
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
                if let Ok(version) = Version::parse(tag.strip_prefix('v').unwrap_or(tag)) {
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

fn is_remote(error: &anyhow::Error) -> bool {
    use git2::ErrorClass::{Callback, Http, Net, Ssh, Ssl};
    error
        .downcast_ref::<git2::Error>()
        .is_some_and(|error| matches!(error.class(), Net | Http | Ssl | Ssh | Callback))
}

/// libgit2 asks for credentials again for as long as it is given any, so each kind is offered once.
/// It checks ssh hosts against `known_hosts` unless a callback overrides that, and none does.
fn options<'a>() -> FetchOptions<'a> {
    let (mut callbacks, mut tried) = (RemoteCallbacks::new(), CredentialType::empty());
    callbacks.credentials(move |url, user, allowed| {
        let kinds = [CredentialType::USERNAME, CredentialType::SSH_KEY, CredentialType::USER_PASS_PLAINTEXT];
        let kind = kinds.into_iter().find(|&kind| allowed.contains(kind) && !tried.contains(kind));
        tried |= kind.unwrap_or(CredentialType::empty());
        let offered = match kind {
            Some(CredentialType::USERNAME) => Cred::username(user.unwrap_or("git")).ok(),
            Some(CredentialType::SSH_KEY) => Cred::ssh_key_from_agent(user.unwrap_or("git")).ok(),
            Some(_) => git2::Config::open_default().and_then(|config| Cred::credential_helper(&config, url, user)).ok(),
            None => None,
        };
        let message = "authentication failed; madpkg tries the URL's credentials, git's credential helper and the ssh agent";
        offered.ok_or_else(|| git2::Error::new(git2::ErrorCode::Auth, git2::ErrorClass::Callback, message))
    });
    if let Some(bar) = console::progress(Some(0)) {
        bar.set_prefix("Receiving");
        callbacks.transfer_progress(move |progress| {
            bar.set_length(progress.total_objects() as u64);
            bar.set_position(progress.received_objects() as u64);
            true
        });
    }
    let (mut options, mut proxy) = (FetchOptions::new(), ProxyOptions::new());
    proxy.auto();
    options
        .remote_callbacks(callbacks)
        .proxy_options(proxy)
        .prune(FetchPrune::On)
        .download_tags(git2::AutotagOption::None);
    options
}

/// A path, an object, and whether it is a regular file.
type File = (String, Oid, bool);

/// The files of a tree, shallow ones first.
fn files(repository: &Repository, tree: &Tree<'_>) -> Result<Vec<File>> {
    let (mut found, mut pending, mut seen) =
        (Vec::new(), VecDeque::from([(String::new(), tree.id())]), 0);
    while let Some((folder, id)) = pending.pop_front() {
        for entry in &repository.find_tree(id)? {
            seen += 1;
            ensure!(seen <= ENTRIES, "the commit has more than {ENTRIES} files");
            let path = format!("{folder}{}", String::from_utf8_lossy(entry.name_bytes()));
            match entry.kind() {
                Some(git2::ObjectType::Tree) if path.len() < 1_000 => {
                    pending.push_back((path + "/", entry.id()))
                }
                _ => found.push((path, entry.id(), entry.filemode() & 0o170000 == 0o100000)),
            }
        }
    }
    Ok(found)
}

fn find_package(
    repository: &Repository,
    tree: &Tree<'_>,
    name: &PackageName,
) -> Result<Option<Contents>> {
    let (all, mut room) = (files(repository, tree)?, UNPACKED_SIZE);
    let mut read = |(path, id, is_regular): &File| -> Result<Vec<u8>> {
        ensure!(*is_regular, "`{path}` is a link or a submodule, not a regular file");
        let size = repository.odb()?.read_header(*id)?.0;
        room = room
            .checked_sub(size)
            .with_context(|| format!("`{name}` is larger than {} MB", UNPACKED_SIZE >> 20))?;
        Ok(repository.find_blob(*id)?.content().to_vec())
    };
    let mut broken = None;
    for file in all.iter().filter(|file| file.2) {
        let Some(folder) = file
            .0
            .strip_suffix(MANIFEST)
            .filter(|folder| folder.is_empty() || folder.ends_with('/'))
        else {
            continue;
        };
        let bytes = read(file)?;
        let manifest = Manifest::read(&file.0, &bytes, Strictness::Dependency).0;
        let table = toml::from_str::<toml::Table>(&decode(&bytes).text);
        let manifest = match table
            .as_ref()
            .map(|table| table.get("package").and_then(|package| package.get("name")?.as_str()))
        {
            Ok(own) if own == Some(name.as_str()) => manifest?,
            Ok(_) => continue,
            Err(_) => {
                broken = broken.or(manifest.err());
                continue;
            }
        };
        let mut files = Files::new();
        for other in &all {
            if let Some(path) = other
                .0
                .strip_prefix(folder)
                .filter(|path| is_packaged(path, &manifest) || matches!(*path, "src" | "tests"))
            {
                ensure!(
                    archive::is_safe_path(path) && files.len() < FILE_COUNT,
                    "`{path}` is not a safe path, or is one file too many"
                );
                files.insert(path.to_owned(), read(other)?);
            }
        }
        archive::check_spellings(&files)?;
        return Ok(Some(Contents { manifest, files }));
    }
    broken.map_or(Ok(None), |report| Err(report.into()))
}
