//! The user's folder, `MADPKG_HOME`: settings, tokens, and the cache that all projects share.

use crate::files::DISK;
use crate::host::Host;
use anyhow::{Context, Result, anyhow, bail};
use madpkg_compiler::messages::closest;
use madpkg_package::address::Address;
use madpkg_package::atomic::{self, Durability, PRIVATE};
use madpkg_package::checksum::checksum;
use madpkg_package::manifest::Manifest;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

const FORMAT: u32 = 1;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Config {
    registries: BTreeMap<String, String>,
    /// By the name or the URL of the registry that each stands in for.
    mirrors: BTreeMap<String, String>,
    net: Net,
    #[serde(flatten)]
    unknown: toml::Table,
}

const CONFIG_KEYS: [&str; 4] = ["format", "registries", "mirrors", "net"];
const NET_KEYS: [&str; 3] = ["ca-file", "timeout", "git-fetch-with-cli"];

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct Net {
    ca_file: Option<PathBuf>,
    timeout: Option<u32>,
    git_fetch_with_cli: bool,
    #[serde(flatten)]
    unknown: toml::Table,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Credentials {
    format: u32,
    /// By the URL of the registry, so that no manifest can send a token elsewhere.
    tokens: BTreeMap<String, String>,
}

pub(crate) struct Home {
    /// There is none if no variable names one, which matters only once something is to be stored.
    folder: Option<PathBuf>,
    registries: BTreeMap<String, Address>,
    mirrors: BTreeMap<Address, Address>,
    pub ca_file: Option<PathBuf>,
    pub timeout: Duration,
    pub git_fetch_with_cli: bool,
}

/// One that is empty is not set.
pub(crate) fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

fn warn_of_unknown_keys(rest: &toml::Table, known: &[&str], host: &Host) {
    for key in rest.keys().filter(|key| !known.contains(&key.as_str())) {
        let near = closest(key, known.iter().copied());
        let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
        host.warn(format!("config.toml has the unknown key `{}`{hint}", key.escape_debug()));
    }
}

impl Home {
    pub(crate) fn open(host: &Host) -> Result<Home> {
        let folder = (host.home.clone())
            .or_else(|| variable("MADPKG_HOME").map(PathBuf::from))
            .or_else(|| Some(std::env::home_dir()?.join(".madpkg")));
        let config = folder
            .as_ref()
            .map(|folder| DISK.read_toml(&folder.join("config.toml"), FORMAT))
            .transpose()?;
        let Config { registries, mirrors, net, unknown } = config.flatten().unwrap_or_default();
        warn_of_unknown_keys(&unknown, &CONFIG_KEYS, host);
        warn_of_unknown_keys(&net.unknown, &NET_KEYS, host);
        let address = |(name, url): (String, String)| match Address::registry(&url) {
            Ok(address) => Ok((name, address)),
            Err(cause) => Err(anyhow!("the registry `{name}` in config.toml: {cause}")),
        };
        let registries: BTreeMap<_, _> =
            registries.into_iter().map(address).collect::<Result<_>>()?;
        let mirror = |(original, mirror): (&String, &String)| {
            let address = |text: &str| match registries.get(text) {
                Some(address) => Ok(address.clone()),
                None if text.contains("://") => Address::registry(text).map_err(anyhow::Error::msg),
                None => bail!("`{text}` is neither a URL nor a name under `[registries]` there"),
            };
            Ok((address(original)?, address(mirror)?))
        };
        let mirrors = mirrors.iter().map(mirror).collect::<Result<_>>();
        let mirrors = mirrors.context("`[mirrors]` in config.toml")?;
        let git_fetch_with_cli = variable("MADPKG_GIT_FETCH_WITH_CLI")
            .map_or(net.git_fetch_with_cli, |value| value != "false" && value != "0");
        let ca_file = variable("MADPKG_CA_FILE")
            .map(PathBuf::from)
            .or_else(|| Some(folder.as_ref()?.join(net.ca_file?)));
        Ok(Home {
            folder,
            registries,
            mirrors,
            git_fetch_with_cli,
            ca_file,
            timeout: Duration::from_secs(net.timeout.unwrap_or(30).max(1).into()),
        })
    }

    fn folder(&self) -> Result<&Path> {
        self.folder.as_deref().context("there is no home folder; set MADPKG_HOME")
    }

    pub(crate) fn cache_root(&self) -> Result<PathBuf> {
        Ok(self.folder()?.join("cache"))
    }

    /// A place in the cache. Each format of the cache has a folder of its own.
    pub(crate) fn cache(&self, kind: &str, name: &str) -> Result<PathBuf> {
        Ok(self.cache_root()?.join(format!("v{FORMAT}")).join(kind).join(name))
    }

    pub(crate) fn cache_for(&self, kind: &str, address: &Address) -> Result<PathBuf> {
        self.cache(kind, &checksum(address.to_string().as_bytes())[..24])
    }

    /// The registries that a manifest can name. Its own come before the user's.
    pub(crate) fn registries(&self, manifest: Option<&Manifest>) -> BTreeMap<String, Address> {
        let own = manifest.into_iter().flat_map(|manifest| &manifest.registries);
        self.registries
            .iter()
            .chain(own)
            .map(|(name, address)| (name.clone(), address.clone()))
            .collect()
    }

    /// Where the files of a registry are read.
    pub(crate) fn mirror<'a>(&'a self, registry: &'a Address) -> &'a Address {
        self.mirrors.get(registry).unwrap_or(registry)
    }

    /// The registry that an address stands for: itself, unless it is a mirror.
    pub(crate) fn original<'a>(&'a self, address: &'a Address) -> &'a Address {
        let mut originals = self.mirrors.iter().filter(|(_, mirror)| *mirror == address);
        match (originals.next(), originals.next()) {
            (Some((only, _)), None) => only,
            _ => address,
        }
    }

    /// A registry with the credentials that the user gives it, or else the root manifest does,
    /// whoever has named it here.
    pub(crate) fn with_credentials<'a>(
        &'a self,
        registry: &'a Address,
        manifest: Option<&'a Manifest>,
    ) -> &'a Address {
        let own = manifest.into_iter().flat_map(|manifest| manifest.registries.values());
        let mut named = self.registries.values().chain(self.mirrors.values()).chain(own);
        named.find(|known| *known == registry && known.has_credentials()).unwrap_or(registry)
    }

    /// The registry that `--registry` names, or the only one there is.
    pub(crate) fn choose_registry(
        &self,
        name: Option<&str>,
        manifest: Option<&Manifest>,
    ) -> Result<Address> {
        let known = self.registries(manifest);
        let names = || known.keys().cloned().collect::<Vec<_>>().join(", ");
        match (name, known.values().next()) {
            (Some(url), _) if url.contains("://") => {
                Address::registry(url).map_err(|cause| anyhow!(cause))
            }
            (Some(name), _) if known.contains_key(name) => Ok(known[name].clone()),
            (None, Some(only)) if known.len() == 1 => Ok(only.clone()),
            (_, None) => bail!(
                "no registry is known; name one under `[registries]` in mad.toml, or give `--registry URL`"
            ),
            (Some(name), _) => bail!("there is no registry `{name}`, only {}", names()),
            (None, _) => bail!("choose a registry with `--registry`: {}", names()),
        }
    }

    fn credentials(&self) -> Result<Credentials> {
        let read = self
            .folder
            .as_ref()
            .map(|folder| DISK.read_toml(&folder.join("credentials.toml"), FORMAT));
        Ok(read.transpose()?.flatten().unwrap_or_default())
    }

    /// A variable counts for the URL that the user gives its name, or else the root manifest does.
    pub(crate) fn token(
        &self,
        registry: &Address,
        manifest: Option<&Manifest>,
    ) -> Result<Option<String>> {
        let variable_name =
            |name: &str| format!("MADPKG_TOKEN_{}", name.to_uppercase().replace(['-', '.'], "_"));
        let is_users = |name: &str| {
            self.registries.keys().any(|own| variable_name(own) == variable_name(name))
        };
        let own = manifest
            .into_iter()
            .flat_map(|manifest| &manifest.registries)
            .filter(|(name, _)| !is_users(name));
        let mut names =
            self.registries.iter().chain(own).filter(|(_, address)| *address == registry);
        match names.find_map(|(name, _)| variable(&variable_name(name))) {
            Some(token) => Ok(Some(token.to_string_lossy().trim().to_owned())),
            None => Ok(self.credentials()?.tokens.remove(&registry.to_string())),
        }
    }

    pub(crate) fn save_token(
        &self,
        registry: &Address,
        token: &str,
        host: &Host,
    ) -> Result<PathBuf> {
        let path = self.folder()?.join("credentials.toml");
        let _lock = lock(&path)?;
        let mut credentials = Credentials { format: FORMAT, ..self.credentials()? };
        credentials.tokens.insert(registry.to_string(), token.to_owned());
        let text = toml::to_string(&credentials)?;
        host.writing(&path, || atomic::write(&path, text.as_bytes(), PRIVATE, Durability::Synced))?;
        Ok(path)
    }
}

/// The file whose lock gives the sole right to a path.
pub(crate) fn lock_file(path: &Path) -> std::io::Result<File> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    File::options().create(true).append(true).open(path.with_extension("lock"))
}

/// Waits for the sole right to a path. The system frees it when the file closes or the process dies.
fn lock(path: &Path) -> Result<File> {
    let acquire = || lock_file(path).and_then(|file| file.lock().map(|()| file));
    acquire().with_context(|| format!("cannot lock {}", path.display()))
}
