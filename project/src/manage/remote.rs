//! Logging in to a registry, changing what it holds, and asking it about packages.

use super::request::split_version;
use crate::fetch::Network;
use crate::fetch::registry::Unauthenticated;
use crate::host::{Event, Host};
use crate::root::Root;
use crate::workspace::Site;
use anyhow::{Context, Result, bail, ensure};
use madpkg_package::address::Address;
use madpkg_package::contents::Contents;
use madpkg_package::manifest::Manifest;
use madpkg_package::protocol::{Owners, SearchResults, Summary, User};
use madpkg_package::{PackageName, index, is_plain_name, plain, search};
use reqwest::Method;
use semver::{Version, VersionReq};
use std::path::PathBuf;

/// The registries as seen from the current folder, which may be inside a package or outside any.
pub struct Remote {
    site: Option<Site>,
    pub(crate) network: Network,
    /// The name or the URL of the registry, if the user chose one.
    pub(crate) choice: Option<String>,
}

/// A token that has been saved.
pub struct Login {
    pub file: PathBuf,
    /// Whose it is. Offline the registry is not asked.
    pub user: Option<Result<String>>,
}

/// A package that a search has found.
pub struct Found {
    pub package: Summary,
    /// `standard`, or the name of its registry unless the user chose that.
    pub home: Option<String>,
}

/// One version of a package.
pub struct Info {
    pub contents: Contents,
    /// None for a standard package.
    pub registry: Option<Address>,
    /// All that the registry has, in ascending order.
    pub versions: Vec<index::Entry>,
}

impl Remote {
    pub fn new(registry: Option<&str>, host: &Host) -> Result<Remote> {
        let site = Site::around_here(&*host.files)?;
        site.iter().for_each(|site| host.tell(Event::Messages(site.warnings())));
        let network = Network::new(host, site.as_ref().and_then(Site::settings))?;
        Ok(Remote { site, network, choice: registry.map(str::to_owned) })
    }

    /// The package around the current folder.
    pub(crate) fn here(&self) -> Option<&Root> {
        self.site.as_ref()?.here.as_ref()
    }

    fn manifest(&self) -> Option<&Manifest> {
        self.site.as_ref()?.settings()
    }

    /// The chosen registry, or the only one there is.
    pub fn address(&self) -> Result<Address> {
        self.network.home.choose_registry(self.choice.as_deref(), self.manifest())
    }

    /// The given name, or else that of the package here.
    pub fn name(&self, given: Option<PackageName>) -> Result<PackageName> {
        given
            .or_else(|| Some(self.here()?.manifest().name.clone()))
            .context("there is no package here; name one")
    }

    /// Saves a token, unless the registry refuses it.
    pub fn login(&self, token: &str) -> Result<Login> {
        let (address, host) = (self.address()?, &self.network.host);
        ensure!(
            !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()),
            "this is not a token; `madpkg registry token` makes one"
        );
        let ask = || self.network.registry(&address).call_as(Some(token), Method::GET, "me", &[]);
        let user = (!host.offline).then(|| ask().map(|User { user }| user));
        if let Some(Err(error)) = &user
            && let Some(Unauthenticated(message)) = error.downcast_ref()
        {
            bail!("{message}; nothing was saved");
        }
        Ok(Login { file: self.network.home.save_token(&address, token, host)?, user })
    }

    /// `package` is a name, a version or `NAME@VERSION`.
    pub fn yank(&self, package: Option<&str>, version: Option<Version>, undo: bool) -> Result<()> {
        let (name, written) = match package {
            Some(text) if Version::parse(text).is_ok() => (None, Some(text)),
            Some(text) => split_version(text).map(|(name, version)| (Some(name), version))?,
            None => (None, None),
        };
        let written = written.map(Version::parse).transpose();
        let version = written.context("give a whole version, such as 1.2.0")?.or(version);
        let name = self.name(name)?;
        let version = plain(&version.context("name the version: NAME@VERSION, or `--version`")?);
        let (method, verb) =
            if undo { (Method::DELETE, "Unyanked") } else { (Method::PUT, "Yanked") };
        let address = self.address()?;
        let registry = self.network.registry(&address);
        let _: Summary =
            registry.call(method, &format!("packages/{name}/versions/{version}/yank"), &[])?;
        self.network.host.status(verb, format!("{name} {version}"));
        // So that this machine's own projects hear of it at once.
        registry.index(&name).map(drop)
    }

    pub fn owners(&self, name: &PackageName) -> Result<Vec<String>> {
        self.call_owners(Method::GET, &format!("packages/{name}/owners"))
    }

    pub fn set_owner(&self, name: &PackageName, user: &str, is_owner: bool) -> Result<()> {
        ensure!(is_plain_name(user), "`{user}` is not the name of a user");
        let method = if is_owner { Method::PUT } else { Method::DELETE };
        self.call_owners(method, &format!("packages/{name}/owners/{user}")).map(drop)
    }

    fn call_owners(&self, method: Method, path: &str) -> Result<Vec<String>> {
        let Owners { owners } = self.network.registry(&self.address()?).call(method, path, &[])?;
        Ok(owners)
    }

    /// Searches the chosen registry, or else the standard library and every known registry.
    pub fn search(&self, words: &str, limit: usize) -> Result<Vec<Found>> {
        let (mut found, registries): (_, Vec<_>) = match self.choice {
            Some(_) => (Vec::new(), vec![(None, self.address()?)]),
            None => {
                let known = self.network.home.registries(self.manifest()).into_iter();
                (
                    search_standard(words),
                    known.map(|(name, address)| (Some(name), address)).collect(),
                )
            }
        };
        let query = url::form_urlencoded::Serializer::new(String::new())
            .append_pair("q", words)
            .append_pair("limit", &limit.to_string())
            .finish();
        let host = &self.network.host;
        for (home, address) in registries {
            match self.network.registry(&address).call(Method::GET, &format!("search?{query}"), &[])
            {
                Ok(SearchResults { packages, total }) => {
                    if total > packages.len() {
                        let more = total - packages.len();
                        host.note(format!("{address} has {more} more; `--limit` shows them"));
                    }
                    found.extend(
                        packages.into_iter().map(|package| Found { package, home: home.clone() }),
                    );
                }
                Err(error) if self.choice.is_none() => host.warn(error),
                Err(error) => return Err(error),
            }
        }
        Ok(found)
    }

    /// `package` is a name, or `NAME@REQUIREMENT`.
    pub fn info(&self, package: &str) -> Result<Info> {
        let (name, wanted) = split_version(package)?;
        let exact = |text: &str| {
            if Version::parse(text).is_ok() { format!("={text}") } else { text.to_owned() }
        };
        let wanted = wanted
            .map(|text| VersionReq::parse(&exact(text)))
            .transpose()
            .context("this is not a version requirement")?;
        let fits = |version: &Version| wanted.as_ref().is_none_or(|wanted| wanted.matches(version));
        let standard = Contents::standard(name.as_str())
            .filter(|own| self.choice.is_none() && fits(&own.manifest.version));
        if let Some(contents) = standard {
            return Ok(Info { contents, registry: None, versions: Vec::new() });
        }
        let address =
            self.address().with_context(|| format!("`{package}` is not a standard package"))?;
        let registry = self.network.registry(&address);
        let versions = registry.index(&name)?;
        let fitting: Vec<_> =
            versions.iter().filter(|entry| fits(&entry.version)).cloned().collect();
        let entry =
            index::best(&fitting).with_context(|| format!("{address} has no `{package}`"))?;
        let contents = registry.contents(&name, &entry.version, &entry.checksum)?;
        Ok(Info { contents, registry: Some(address), versions })
    }
}

fn search_standard(words: &str) -> Vec<Found> {
    let hit = |package: &madpkg_stdlib::Package| {
        let contents = Contents::standard(package.name)?;
        let declared = contents.declared();
        let Manifest { name, version, description, keywords, .. } = contents.manifest;
        let summary = Summary::new(name, version, description.unwrap_or_default());
        search::hit(words, summary, &keywords, &declared)
    };
    let mut hits: Vec<_> = madpkg_stdlib::PACKAGES.iter().filter_map(hit).collect();
    hits.sort_by_key(|hit| hit.rank);
    let found = |hit: search::Hit| Found { package: hit.package, home: Some("standard".into()) };
    hits.into_iter().map(found).collect()
}
