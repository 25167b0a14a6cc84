//! `madpkg login`, `yank`, `owner`, `search` and `info`.

use super::edit::split_version;
use crate::cli::Access;
use crate::cli::packages::{Info, Login, Owner, Remote, Search, Yank};
use crate::console::{self, one_line};
use crate::fetch::Network;
use crate::fetch::registry::Unauthenticated;
use crate::project::Project;
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::internal::{Diagnostics, Sources, Syntax};
use madpkg_registry::PackageName;
use madpkg_registry::address::Address;
use madpkg_registry::contents::Contents;
use madpkg_registry::index;
use madpkg_registry::protocol::{self, Owners, SearchResults, Summary, User};
use reqwest::Method;
use semver::{Version, VersionReq};
use std::io::IsTerminal;

/// These commands work inside a package or outside any.
struct Setting {
    project: Option<Project>,
    network: Network,
}

impl Setting {
    fn new(access: Access) -> Result<Setting> {
        let project = Project::open_if_any()?;
        Ok(Setting {
            network: Network::new(access, project.as_ref().map(Project::manifest))?,
            project,
        })
    }

    fn registry(&self, remote: &Remote) -> Result<Address> {
        self.network.home.choose_registry(
            remote.registry.as_deref(),
            self.project.as_ref().map(Project::manifest),
        )
    }

    fn name(&self, given: Option<PackageName>) -> Result<PackageName> {
        given
            .or_else(|| Some(self.project.as_ref()?.manifest().name.clone()))
            .context("there is no package here; name one")
    }
}

pub(super) fn login(arguments: &Login, access: Access) -> Result<()> {
    let setting = Setting::new(access)?;
    let address = setting.registry(&arguments.remote)?;
    let mut token = arguments.token.clone().unwrap_or_default();
    if arguments.token.is_none() {
        if std::io::stdin().is_terminal() {
            console::status("Paste", format!("the token for {address}, and press Enter"));
        }
        std::io::stdin().read_line(&mut token)?;
    }
    let token = token.trim();
    ensure!(
        !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()),
        "this is not a token; `madpkg registry token` makes one"
    );
    let user = (!access.offline)
        .then(|| setting.network.registry(&address).call_as(Some(token), Method::GET, "me", &[]));
    if let Some(Err(error)) = &user
        && let Some(Unauthenticated(message)) = error.downcast_ref()
    {
        bail!("{message}; nothing was saved");
    }
    let path = setting.network.home.save_token(&address, token)?;
    console::status("Saved", format!("the token for {address} in {}", path.display()));
    match user {
        Some(Ok(User { user })) => console::status("Logged in", format!("as {}", one_line(&user))),
        Some(Err(error)) => console::warning(format!("the token could not be confirmed: {error}")),
        None => {}
    }
    Ok(())
}

pub(super) fn yank(arguments: &Yank, access: Access) -> Result<()> {
    let setting = Setting::new(access)?;
    let (name, version) = match arguments.package.as_deref() {
        Some(text) if Version::parse(text).is_ok() => (None, Some(text)),
        Some(text) => split_version(text).map(|(name, version)| (Some(name), version))?,
        None => (None, None),
    };
    let version = version
        .map(Version::parse)
        .transpose()
        .context("give a whole version, such as 1.2.0")?
        .or(arguments.version.clone());
    let (name, version) = (
        setting.name(name)?,
        index::plain(&version.context("name the version: NAME@VERSION, or `--version`")?),
    );
    let (address, method) = (
        setting.registry(&arguments.remote)?,
        if arguments.undo { Method::DELETE } else { Method::PUT },
    );
    let registry = setting.network.registry(&address);
    let _: Summary =
        registry.call(method, &format!("packages/{name}/versions/{version}/yank"), &[])?;
    console::status(
        if arguments.undo { "Unyanked" } else { "Yanked" },
        format!("{name} {version}"),
    );
    // So that this machine's own projects hear of it at once.
    registry.index(&name).map(drop)
}

pub(super) fn owner(arguments: &Owner, access: Access) -> Result<()> {
    let setting = Setting::new(access)?;
    let (name, address) =
        (setting.name(arguments.package.clone())?, setting.registry(&arguments.remote)?);
    let (registry, path) = (setting.network.registry(&address), format!("packages/{name}/owners"));
    for (users, method, verb) in
        [(&arguments.add, Method::PUT, "Added"), (&arguments.remove, Method::DELETE, "Removed")]
    {
        for user in users {
            ensure!(protocol::is_plain_name(user), "`{user}` is not the name of a user");
            let _: Owners = registry.call(method.clone(), &format!("{path}/{user}"), &[])?;
            console::status(verb, format!("{user} as an owner of {name}"));
        }
    }
    if arguments.list || arguments.add.is_empty() && arguments.remove.is_empty() {
        let Owners { owners } = registry.call(Method::GET, &path, &[])?;
        owners.iter().try_for_each(|owner| console::print_line(one_line(owner)))?;
    }
    Ok(())
}

pub(super) fn module_names(contents: &Contents) -> Vec<String> {
    let unit = contents.unit("", Vec::new(), &mut Sources::default(), &mut Diagnostics::default());
    unit.files.iter().flat_map(Syntax::module_names).map(str::to_owned).collect()
}

pub(super) fn search(arguments: &Search, access: Access) -> Result<()> {
    let (setting, words) = (Setting::new(access)?, arguments.words.join(" "));
    let mut found = Vec::new();
    for package in madpkg_stdlib::PACKAGES.iter().filter(|_| arguments.remote.registry.is_none()) {
        let Some(Contents { manifest, .. }) = Contents::standard(package.name) else { continue };
        let description = manifest.description.unwrap_or_default();
        if protocol::rank(
            &words,
            package.name,
            &format!("{description} {}", package.modules().collect::<Vec<_>>().join(" ")),
        )
        .is_some()
        {
            found.push((
                Summary { name: manifest.name, version: manifest.version, description },
                "standard".to_owned(),
            ));
        }
    }
    let registries = match &arguments.remote.registry {
        Some(_) => vec![(String::new(), setting.registry(&arguments.remote)?)],
        None => setting
            .network
            .home
            .registries(setting.project.as_ref().map(Project::manifest))
            .into_iter()
            .collect(),
    };
    for (alias, address) in registries {
        let query = url::form_urlencoded::Serializer::new(String::new())
            .append_pair("q", &words)
            .append_pair("limit", &arguments.limit.to_string())
            .finish();
        match setting.network.registry(&address).call(Method::GET, &format!("search?{query}"), &[])
        {
            Ok(SearchResults { packages, total }) => {
                if total > packages.len() {
                    console::note(format!(
                        "{address} has {} more; `--limit` shows them",
                        total - packages.len()
                    ));
                }
                found.extend(packages.into_iter().map(|package| (package, alias.clone())));
            }
            Err(error) if arguments.remote.registry.is_none() => {
                console::warning(format!("{error}"))
            }
            Err(error) => return Err(error),
        }
    }
    if found.is_empty() {
        console::note("nothing was found");
    }
    let width = found.iter().map(|(package, _)| package.name.as_str().len()).max().unwrap_or(0);
    found.iter().try_for_each(|(Summary { name, version, description }, home)| {
        let home = if home.is_empty() { String::new() } else { format!(" ({home})") };
        console::print_line(
            format!("{name:width$}  {version}{home}  {}", one_line(description)).trim_end(),
        )
    })
}

pub(super) fn info(arguments: &Info, access: Access) -> Result<()> {
    let setting = Setting::new(access)?;
    let (name, wanted) = split_version(&arguments.package)?;
    let exact = |text: &str| {
        if Version::parse(text).is_ok() { format!("={text}") } else { text.to_owned() }
    };
    let wanted = wanted
        .map(|text| VersionReq::parse(&exact(text)))
        .transpose()
        .context("this is not a version requirement")?;
    let fits = |version: &Version| wanted.as_ref().is_none_or(|wanted| wanted.matches(version));
    let standard = Contents::standard(name.as_str())
        .filter(|own| arguments.remote.registry.is_none() && fits(&own.manifest.version));
    let (contents, home, versions) = match standard {
        Some(contents) => (contents, "the standard library".to_owned(), Vec::new()),
        None => {
            let address = setting
                .registry(&arguments.remote)
                .with_context(|| format!("`{}` is not a standard package", arguments.package))?;
            let mut entries = setting.network.registry(&address).index(&name)?;
            let versions = entries
                .iter()
                .rev()
                .map(|entry| {
                    format!("{}{}", entry.version, if entry.yanked { " (yanked)" } else { "" })
                })
                .collect();
            entries.retain(|entry| fits(&entry.version));
            let entry = index::best(&entries)
                .with_context(|| format!("{address} has no `{}`", arguments.package))?;
            (
                setting.network.registry(&address).contents(
                    &name,
                    &entry.version,
                    &entry.checksum,
                )?,
                address.to_string(),
                versions,
            )
        }
    };
    let manifest = &contents.manifest;
    let dependencies = manifest.dependencies.iter().map(|dependency| {
        format!("{} {}", dependency.name, dependency.version.clone().unwrap_or_default())
    });
    let facts = [
        ("description", manifest.description.iter().cloned().collect()),
        ("source", vec![home]),
        ("versions", versions),
        ("modules", module_names(&contents)),
        ("dependencies", dependencies.collect()),
        ("license", manifest.license.iter().cloned().collect()),
        ("authors", manifest.authors.clone()),
        ("keywords", manifest.keywords.clone()),
        ("repository", manifest.repository.iter().cloned().collect()),
    ];
    console::print_line(format!("{name} {}", manifest.version))?;
    let mut present = facts.iter().filter(|(_, values)| !values.is_empty());
    present.try_for_each(|(label, values)| {
        console::print_line(format!("{label:>13}: {}", one_line(&values.join(", "))))
    })
}
