//! `madpkg new`, `init`, `add` and `remove`.

use crate::cli::packages::{Add, Init, New, Remove};
use crate::console;
use anyhow::Result;
use madpkg_package::PackageName;
use madpkg_package::contents::MANIFEST;
use madpkg_project::Host;
use madpkg_project::manage::edit::{self, Added, Addition};
use madpkg_project::manage::scaffold;
use std::path::Path;

pub(super) fn new(New { folder, name }: &New, host: &Host) -> Result<()> {
    scaffold::new(folder, name.clone(), host).map(|name| announce(&name, folder))
}

pub(super) fn init(Init { folder, name }: &Init, host: &Host) -> Result<()> {
    scaffold::init(folder, name.clone(), host).map(|name| announce(&name, folder))
}

fn announce(name: &PackageName, folder: &Path) {
    console::status("Created", format!("the package `{name}` in {}", folder.display()));
}

pub(super) fn add(arguments: &Add, host: &Host) -> Result<()> {
    let addition = Addition {
        packages: &arguments.packages,
        dev: arguments.dev,
        registry: arguments.registry.as_deref(),
        git: arguments.git.as_deref(),
        branch: arguments.branch.as_deref(),
        tag: arguments.tag.as_deref(),
        rev: arguments.rev.as_deref(),
        path: arguments.path.as_deref(),
    };
    for Added { name, version, modules } in edit::add(&addition, &arguments.member.choice(), host)?
    {
        let modules = if modules.is_empty() { "no modules".into() } else { modules.join(", ") };
        console::status("Added", format!("{name} {version} to {MANIFEST}, with {modules}"));
    }
    Ok(())
}

pub(super) fn remove(arguments: &Remove, host: &Host) -> Result<()> {
    edit::remove(&arguments.packages, arguments.dev, &arguments.member.choice(), host)?;
    for name in &arguments.packages {
        console::status("Removed", format!("{name} from {MANIFEST}"));
    }
    Ok(())
}
