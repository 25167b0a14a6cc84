//! One registry, as a client sees it.

use super::Network;
use super::http::{Reply, Request, Transient};
use anyhow::{Context, Result, bail, ensure};
use madpkg_package::address::Address;
use madpkg_package::archive::{self, PACKED_SIZE};
use madpkg_package::checksum::checksum;
use madpkg_package::contents::Contents;
use madpkg_package::index::{self, CONFIG, Config, Entry, INDEX_SIZE};
use madpkg_package::{PackageName, protocol};
use reqwest::{Method, StatusCode};
use semver::Version;
use serde::de::DeserializeOwned;
use std::fs;
use std::io::Read;
use std::path::PathBuf;

pub(crate) struct Registry<'a> {
    network: &'a Network,
    address: &'a Address,
    uses_mirror: bool,
}

/// The registry does not accept the token.
#[derive(Debug)]
pub(crate) struct Unauthenticated(pub String);

impl std::fmt::Display for Unauthenticated {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}; `madpkg login` saves a token", self.0)
    }
}

impl std::error::Error for Unauthenticated {}

#[derive(Debug)]
struct Unreachable(Address);

impl std::fmt::Display for Unreachable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "cannot reach {}", self.0)
    }
}

/// Whether a request may have had its effect, or may succeed if it is made again.
pub(crate) fn may_pass(error: &anyhow::Error) -> bool {
    error.is::<Transient>()
}

/// Whether a failure says nothing about what the registry holds.
pub(crate) fn is_of_access(error: &anyhow::Error) -> bool {
    may_pass(error) || error.is::<Unreachable>() || error.is::<Unauthenticated>()
}

enum Fetched {
    Missing,
    Unchanged,
    File(Vec<u8>, Option<String>),
}

impl Network {
    pub(crate) fn registry<'a>(&'a self, address: &'a Address) -> Registry<'a> {
        Registry { network: self, address, uses_mirror: true }
    }

    fn archive_path(&self, expected: &str) -> Result<PathBuf> {
        self.home.cache("archives", &format!("{expected}.tar.gz"))
    }

    /// The archive with this checksum, if the cache has it undamaged.
    pub(crate) fn cached_archive(&self, expected: &str) -> Option<Vec<u8>> {
        fs::read(self.archive_path(expected).ok()?).ok().filter(|bytes| checksum(bytes) == expected)
    }
}

impl Registry<'_> {
    fn send(
        &self,
        method: Method,
        path: &str,
        token: Option<&str>,
        etag: Option<&str>,
        body: &[u8],
    ) -> Result<Reply> {
        let address =
            self.network.home.with_credentials(self.address, self.network.manifest.as_ref());
        let url = format!("{}/{path}", address.reveal()).parse()?;
        self.network.permit(format_args!("{}", self.address))?;
        let request =
            Request { method, url, token, etag, body, limit: PACKED_SIZE.max(INDEX_SIZE) };
        let reply = self.network.http.send(&request, &self.network.host);
        reply.with_context(|| Unreachable(self.address.clone()))
    }

    /// Where the files are read: at the mirror, if the user has named one.
    fn reader(&self) -> Registry<'_> {
        let mirror = self.uses_mirror.then(|| self.network.home.mirror(self.address));
        self.network.registry(mirror.unwrap_or(self.address))
    }

    /// The same without its mirror, which may lag behind.
    pub(crate) fn itself(self) -> Self {
        Registry { uses_mirror: false, ..self }
    }

    /// Whether the files need the network, and that is forbidden.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.network.host.offline && self.reader().address.local_path().is_none()
    }

    fn token(&self) -> Result<Option<String>> {
        self.network.home.token(self.address, self.network.manifest.as_ref())
    }

    fn refusal(&self, reply: &Reply) -> anyhow::Error {
        let said = serde_json::from_slice::<protocol::Failure>(&reply.body)
            .ok()
            .map(|failure| crate::wording::one_line(&failure.error));
        match (reply.status, said) {
            (StatusCode::UNAUTHORIZED, said) | (StatusCode::FORBIDDEN, said @ None) => {
                let cause = said.unwrap_or(reply.status.to_string());
                Unauthenticated(format!("authentication with {} failed: {cause}", self.address))
                    .into()
            }
            (status, said) if status.is_server_error() || matches!(status.as_u16(), 408 | 429) => {
                let said = said.map_or(String::new(), |said| format!(": {said}"));
                Transient(format!("{} answers {status}{said}", self.address)).into()
            }
            (_, Some(said)) => anyhow::anyhow!("{} refuses: {said}", self.address),
            (status, None) => anyhow::anyhow!("{} answers {status}", self.address),
        }
    }

    fn file(&self, path: &str, etag: Option<&str>, limit: usize) -> Result<Fetched> {
        if let Some(folder) = self.address.local_path() {
            let mut bytes = Vec::new();
            return match fs::File::open(folder.join(path))
                .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
            {
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Fetched::Missing),
                Ok(length) if length > limit => {
                    bail!("{}/{path} is larger than {} MB", self.address, limit >> 20)
                }
                read => read
                    .map(|_| Fetched::File(bytes, None))
                    .with_context(|| format!("cannot read {}/{path}", self.address)),
            };
        }
        let reply = self.send(Method::GET, path, self.token()?.as_deref(), etag, &[])?;
        match reply.status {
            StatusCode::OK => Ok(Fetched::File(reply.body, reply.etag)),
            StatusCode::NOT_MODIFIED if etag.is_some() => Ok(Fetched::Unchanged),
            StatusCode::NOT_FOUND | StatusCode::GONE => Ok(Fetched::Missing),
            _ => Err(self.refusal(&reply)),
        }
    }

    fn index_cache(&self, name: &PackageName) -> Result<PathBuf> {
        Ok(self.network.home.cache_for("index", self.address)?.join(name.as_str()))
    }

    /// The cached index and its ETag. The file has a checksum, the ETag and the index, line by line.
    fn cached_index(&self, name: &PackageName) -> Option<(String, String)> {
        let text = self.network.kept_text(&self.index_cache(name).ok()?)?;
        text.split_once('\n').map(|(etag, lines)| (lines.to_owned(), etag.to_owned()))
    }

    /// The checksum that the registry gives for a version. One that it gave before stands, as a
    /// version is never replaced.
    pub(crate) fn checksum_of(
        &self,
        name: &PackageName,
        version: &Version,
    ) -> Result<Option<String>> {
        let find = |entries: Vec<Entry>| {
            entries.into_iter().find(|entry| entry.is(version)).map(|entry| entry.checksum)
        };
        let cached = self
            .cached_index(name)
            .and_then(|(lines, _)| index::parse(name, lines.as_bytes()).ok());
        match cached.and_then(find) {
            Some(checksum) => Ok(Some(checksum)),
            None => self.index(name).map(find),
        }
    }

    /// Whether a version was yanked when the index was last seen.
    pub(crate) fn was_yanked(&self, name: &PackageName, version: &Version) -> bool {
        let Some((lines, _)) = self.cached_index(name) else { return false };
        let suspects = lines.lines().filter(|line| line.contains("true"));
        suspects
            .flat_map(|line| index::parse(name, line.as_bytes()).unwrap_or_default())
            .any(|entry| entry.yanked && entry.is(version))
    }

    /// The versions of a package, in ascending order. Offline they come from the cache.
    pub(crate) fn index(&self, name: &PackageName) -> Result<Vec<Entry>> {
        let cached = self.cached_index(name);
        let etag = cached.as_ref().map(|(_, etag)| etag.as_str()).filter(|etag| !etag.is_empty());
        let fetched = match &cached {
            _ if !self.is_cut_off() => {
                self.reader().file(&index::index_path(name), etag, INDEX_SIZE)?
            }
            Some(_) => Fetched::Unchanged,
            None => bail!(
                "`{name}` from {} is not in the cache, and `--offline` forbids the network",
                self.address
            ),
        };
        let parse = |bytes: &[u8]| {
            let entries = index::parse(name, bytes)
                .with_context(|| format!("cannot use {}", self.address))?;
            ensure!(
                !entries.is_empty() || bytes.trim_ascii().is_empty(),
                "{} lists `{name}` in a format that needs a newer madpkg",
                self.address
            );
            Ok(entries)
        };
        match fetched {
            Fetched::Unchanged => parse(cached.unwrap_or_default().0.as_bytes()),
            Fetched::Missing => self.reader().check_format().map(|()| Vec::new()),
            Fetched::File(bytes, etag) => {
                let (entries, rest) =
                    (parse(&bytes)?, [etag.unwrap_or_default().as_bytes(), b"\n", &bytes].concat());
                self.network.keep_text(&self.index_cache(name)?, &rest)?;
                Ok(entries)
            }
        }
    }

    /// Tells a missing package from a wrong address.
    fn check_format(&self) -> Result<()> {
        let Fetched::File(bytes, _) = self.file(CONFIG, None, INDEX_SIZE)? else {
            bail!("{} is not a registry: it has no {CONFIG}", self.address)
        };
        let Config { format } = serde_json::from_slice(&bytes)
            .with_context(|| format!("{} is not a registry", self.address))?;
        ensure!(
            format <= index::FORMAT,
            "{} has format {format}, which needs a newer madpkg",
            self.address
        );
        Ok(())
    }

    /// A package, from the cache or else downloaded, verified, and then cached.
    pub(crate) fn contents(
        &self,
        name: &PackageName,
        version: &Version,
        expected: &str,
    ) -> Result<Contents> {
        let what = || format!("`{name}` {version} from {}", self.address);
        let unpack = |bytes: &[u8]| {
            let contents =
                archive::unpack(bytes).with_context(|| format!("cannot use {}", what()))?;
            let is_same = contents.manifest.name == *name
                && contents.manifest.version.cmp_precedence(version).is_eq();
            ensure!(is_same, "the archive of {} holds {}", what(), contents.folder_name());
            Ok(contents)
        };
        if let Some(bytes) = self.network.cached_archive(expected) {
            return unpack(&bytes);
        }
        if self.is_cut_off() {
            self.network.permit(format_args!(
                "{}, which is not in the cache or is damaged there,",
                what()
            ))?;
        }
        let Fetched::File(bytes, _) =
            self.reader().file(&index::archive_path(name, version), None, PACKED_SIZE)?
        else {
            bail!("the archive of {} is missing", what())
        };
        ensure!(
            checksum(&bytes) == expected,
            "the archive of {} has the checksum {}, not {expected}",
            what(),
            checksum(&bytes)
        );
        let contents = unpack(&bytes)?;
        self.network.keep(&self.network.archive_path(expected)?, &bytes)?;
        Ok(contents)
    }

    /// Calls the API with the saved token.
    pub(crate) fn call<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: &[u8],
    ) -> Result<T> {
        let token = self.token()?;
        let is_missing =
            token.is_none() && method != Method::GET && self.address.local_path().is_none();
        ensure!(
            !is_missing,
            "there is no token for {}; run `madpkg login`, or set MADPKG_TOKEN_<NAME>",
            self.address
        );
        self.call_as(token.as_deref(), method, path, body)
    }

    pub(crate) fn call_as<T: DeserializeOwned>(
        &self,
        token: Option<&str>,
        method: Method,
        path: &str,
        body: &[u8],
    ) -> Result<T> {
        let read_only = || {
            format!(
                "{} has only a registry's files; this needs `madpkg registry serve`",
                self.address
            )
        };
        if self.address.local_path().is_some() {
            self.check_format()?;
            bail!(read_only());
        }
        let reply = self.send(method, &format!("{}/{path}", protocol::API), token, None, body)?;
        let is_ours = serde_json::from_slice::<protocol::Failure>(&reply.body).is_ok();
        match reply.status {
            status if status.is_success() => {
                serde_json::from_slice(&reply.body).with_context(read_only)
            }
            StatusCode::NOT_FOUND
            | StatusCode::METHOD_NOT_ALLOWED
            | StatusCode::NOT_IMPLEMENTED
                if !is_ours =>
            {
                bail!(read_only())
            }
            _ => Err(self.refusal(&reply)),
        }
    }
}
