//! `madpkg registry`.

use crate::cli::packages::Registry;
use crate::console::{self, Status};
use anyhow::{Result, ensure};
use madpkg_compiler::messages::plural;
use madpkg_package::{PackageName, index};
use madpkg_project::wording::one_line;
use madpkg_registry::server::{self, Accounts, Fault, Settings, Token, Verdict};
use std::path::Path;

pub(super) fn registry(command: &Registry) -> Result<()> {
    match command {
        Registry::Serve { dir, listen, timeout, private, public_url, log } => {
            let settings = Settings {
                timeout: *timeout,
                is_private: *private,
                public_url: public_url.clone(),
                log: log.clone(),
            };
            server::serve_with(dir, listen, settings, |address| {
                _ = console::print_line(format!("listening on http://{address}"))
            })?;
            console::status("Stopped", dir.display());
            Ok(())
        }
        Registry::Token { dir, user } => {
            let is_new = !dir.join(index::CONFIG).exists();
            let token = Accounts::open(dir)?.new_token(user)?;
            if is_new {
                console::status("Created", format!("a new registry in {}", dir.display()));
            }
            console::print_line(token)
        }
        Registry::Tokens { dir } => existing(dir)?.tokens()?.into_iter().try_for_each(
            |Token { id, user, created, revoked }| {
                console::print_line(format!(
                    "{id}\t{user}\t{created}\t{}",
                    if revoked { "revoked" } else { "active" }
                ))
            },
        ),
        Registry::Revoke { dir, number } => {
            existing(dir)?.revoke(*number)?;
            console::status("Revoked", format!("token {number}"));
            Ok(())
        }
        Registry::Owners { dir, package, users } => owners(dir, package, users),
        Registry::Verify { dir } => verify(dir),
    }
}

fn existing(dir: &Path) -> Result<Accounts> {
    ensure!(dir.join(index::CONFIG).is_file(), "{} is not a registry's folder", dir.display());
    Accounts::open(dir)
}

fn owners(dir: &Path, package: &PackageName, users: &[String]) -> Result<()> {
    let mut accounts = existing(dir)?;
    ensure!(dir.join(index::index_path(package)).exists(), "there is no package `{package}`");
    if users.is_empty() {
        let owners = accounts.owners(package)?;
        if owners.is_empty() {
            console::note(format!("`{package}` has no owner"));
        }
        return owners.iter().try_for_each(console::print_line);
    }
    for user in users {
        ensure!(
            accounts.is_user(user)?,
            "there is no user `{user}`; `madpkg registry token` makes one"
        );
    }
    accounts.set_owners(package, users)?;
    let owners = accounts.owners(package)?.join(", ");
    console::status("Set", format!("the owners of {package} to {owners}"));
    Ok(())
}

fn verify(dir: &Path) -> Result<()> {
    let Verdict { packages, versions, faults } = server::verify(dir)?;
    for Fault { file, what } in &faults {
        console::print_line(one_line(&format!("{file}: {what}")))?;
    }
    let found = if faults.is_empty() { "no faults".into() } else { plural(faults.len(), "fault") };
    let (versions, packages) = (plural(versions, "version"), plural(packages, "package"));
    console::status("Verified", format!("{versions} of {packages}: {found}"));
    if faults.is_empty() { Ok(()) } else { Err(Status::CheckFailed.into()) }
}
