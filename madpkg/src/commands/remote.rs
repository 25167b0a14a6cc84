//! `madpkg login`, `yank`, `owner`, `search` and `info`.

use crate::cli::packages::{self, Login, Owner, Search, Yank};
use crate::console;
use anyhow::Result;
use madpkg_package::protocol::Summary;
use madpkg_project::Host;
use madpkg_project::manage::remote::{Found, Info, Remote};
use madpkg_project::wording::one_line;
use std::io::IsTerminal;

pub(super) fn login(arguments: &Login, host: &Host) -> Result<()> {
    let remote = Remote::new(arguments.remote.registry.as_deref(), host)?;
    let address = remote.address()?;
    let mut token = arguments.token.clone().unwrap_or_default();
    if arguments.token.is_none() {
        if std::io::stdin().is_terminal() {
            console::status("Paste", format!("the token for {address}, and press Enter"));
        }
        std::io::stdin().read_line(&mut token)?;
    }
    let login = remote.login(token.trim())?;
    console::status("Saved", format!("the token for {address} in {}", login.file.display()));
    match login.user {
        Some(Ok(user)) => console::status("Logged in", format!("as {}", one_line(&user))),
        Some(Err(error)) => console::warning(format!("the token could not be confirmed: {error}")),
        None => {}
    }
    Ok(())
}

pub(super) fn yank(arguments: &Yank, host: &Host) -> Result<()> {
    let remote = Remote::new(arguments.remote.registry.as_deref(), host)?;
    remote.yank(arguments.package.as_deref(), arguments.version.clone(), arguments.undo)
}

pub(super) fn owner(arguments: &Owner, host: &Host) -> Result<()> {
    let remote = Remote::new(arguments.remote.registry.as_deref(), host)?;
    let name = remote.name(arguments.package.clone())?;
    for (users, is_owner, verb) in
        [(&arguments.add, true, "Added"), (&arguments.remove, false, "Removed")]
    {
        for user in users {
            remote.set_owner(&name, user, is_owner)?;
            console::status(verb, format!("{user} as an owner of {name}"));
        }
    }
    if arguments.list || arguments.add.is_empty() && arguments.remove.is_empty() {
        remote.owners(&name)?.iter().try_for_each(|owner| console::print_line(one_line(owner)))?;
    }
    Ok(())
}

pub(super) fn search(arguments: &Search, host: &Host) -> Result<()> {
    let remote = Remote::new(arguments.remote.registry.as_deref(), host)?;
    let found = remote.search(&arguments.words.join(" "), arguments.limit)?;
    if found.is_empty() {
        console::note("nothing was found");
    }
    let width = found.iter().map(|found| found.package.name.as_str().len()).max().unwrap_or(0);
    for Found { package, home } in &found {
        let Summary { name, version, description, modules, actions } = package;
        let home = home.as_ref().map_or(String::new(), |home| format!(" ({home})"));
        let names: Vec<_> = (modules.iter().map(|module| format!("module {module}")))
            .chain(actions.iter().map(|action| format!("action {action}")))
            .collect();
        let names =
            if names.is_empty() { String::new() } else { format!("[{}]", names.join(", ")) };
        let about = one_line(&format!("{description} {names}"));
        console::print_line(format!("{name:width$}  {version}{home}  {about}").trim_end())?;
    }
    Ok(())
}

pub(super) fn info(arguments: &packages::Info, host: &Host) -> Result<()> {
    let remote = Remote::new(arguments.remote.registry.as_deref(), host)?;
    let Info { contents, registry, versions } = remote.info(&arguments.package)?;
    let home = registry.map_or("the standard library".to_owned(), |address| address.to_string());
    let versions = versions
        .iter()
        .rev()
        .map(|entry| format!("{}{}", entry.version, if entry.yanked { " (yanked)" } else { "" }));
    let manifest = &contents.manifest;
    let dependencies = manifest.dependencies.iter().map(|dependency| {
        format!("{} {}", dependency.name, dependency.version.clone().unwrap_or_default())
    });
    let facts = [
        ("description", manifest.description.iter().cloned().collect()),
        ("source", vec![home]),
        ("versions", versions.collect()),
        ("modules", contents.module_names()),
        ("dependencies", dependencies.collect()),
        ("license", manifest.license.iter().cloned().collect()),
        ("authors", manifest.authors.clone()),
        ("keywords", manifest.keywords.clone()),
        ("repository", manifest.repository.iter().cloned().collect()),
    ];
    console::print_line(format!("{} {}", manifest.name, manifest.version))?;
    let mut present = facts.iter().filter(|(_, values)| !values.is_empty());
    present.try_for_each(|(label, values)| {
        console::print_line(format!("{label:>13}: {}", one_line(&values.join(", "))))
    })
}
