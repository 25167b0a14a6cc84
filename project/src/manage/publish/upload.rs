//! Uploading an archive, and finding out what became of it when the answer does not say.

use super::Packed;
use crate::fetch::registry::{Unauthenticated, may_pass};
use anyhow::{Result, bail};
use madpkg_package::address::Address;
use madpkg_package::checksum::checksum;
use madpkg_package::protocol::Summary;
use reqwest::Method;
use std::time::Duration;

const ATTEMPTS: u32 = 3;
const PAUSE: Duration = Duration::from_millis(250);

impl Packed {
    /// A registry never replaces a version, so sending the archive again can do no harm. Whatever
    /// went wrong on the way, the publish has happened if the index has the archive's checksum.
    pub fn upload(&self, address: &Address) -> Result<()> {
        let (manifest, host) = (self.unpacked.manifest(), &self.network.host);
        let (name, version) = (&manifest.name, &manifest.version);
        let registry = self.network.registry(address).itself();
        self.permit(address)?;
        let mut attempt = 0;
        loop {
            attempt += 1;
            let error = match registry.call::<Summary>(Method::PUT, "packages", &self.bytes) {
                Ok(_) => return Ok(()),
                Err(error) if attempt == 1 && error.is::<Unauthenticated>() => return Err(error),
                Err(error) => error,
            };
            let is_unsure = may_pass(&error);
            if is_unsure {
                // The registry may still be at work on it.
                std::thread::sleep(PAUSE * attempt * attempt);
            }
            let published = registry.index(name);
            let found = published.map(|all| all.into_iter().find(|entry| entry.is(version)));
            match found {
                Ok(Some(entry)) if entry.checksum == checksum(&self.bytes) => {
                    host.note("the answer was lost, but the registry has this very archive");
                    return Ok(());
                }
                Ok(Some(_)) => {
                    bail!("`{name}` {version} has been published meanwhile, with other files")
                }
                _ if !is_unsure => return Err(error),
                _ if attempt < ATTEMPTS => {
                    host.status("Retrying", format!("the upload: {error:#}"))
                }
                Ok(None) => {
                    bail!("{error:#}; `{name}` {version} is not in the registry, so publish again")
                }
                Err(_) => bail!(
                    "{error:#}; it is not known whether `{name}` {version} was published. Publishing again is safe, and tells"
                ),
            }
        }
    }
}
