//! `madpkg registry`.

use crate::cli::packages::Registry;
use crate::console;
use anyhow::{Result, ensure};
use madpkg_registry::server::{self, Accounts, Token};
use std::path::Path;

pub(super) fn registry(command: &Registry) -> Result<()> {
    let existing = |dir: &Path| {
        ensure!(
            dir.join(madpkg_package::index::CONFIG).is_file(),
            "{} is not a registry's folder",
            dir.display()
        );
        Accounts::open(dir)
    };
    match command {
        Registry::Serve { dir, listen, timeout } => {
            server::serve(dir, listen, *timeout, |address| {
                _ = console::print_line(format!("listening on http://{address}"))
            })?;
            console::status("Stopped", dir.display());
            Ok(())
        }
        Registry::Token { dir, user } => {
            let is_new = !dir.join(madpkg_package::index::CONFIG).exists();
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
    }
}
