//! Getting packages from registries and git repositories, through the cache.

pub(crate) mod git;
mod http;
mod proxy;
pub(crate) mod registry;
mod retry;

use crate::files::is_read_only;
use crate::home::Home;
use crate::host::Host;
use anyhow::{Result, ensure};
use madpkg_package::checksum::checksum;
use madpkg_package::manifest::Manifest;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

/// What every download needs.
pub(crate) struct Network {
    pub home: Home,
    pub host: Host,
    /// Of the package being worked on, whose names for registries select tokens.
    manifest: Option<Manifest>,
    http: http::Http,
}

impl Network {
    pub(crate) fn new(host: &Host, manifest: Option<&Manifest>) -> Result<Network> {
        let home = Home::open(host)?;
        Ok(Network {
            http: http::Http::new(&home),
            home,
            host: host.clone(),
            manifest: manifest.cloned(),
        })
    }

    fn permit(&self, needed: impl std::fmt::Display) -> Result<()> {
        self.host.go_on()?;
        ensure!(!self.host.offline, "{needed} needs the network, and `--offline` forbids that");
        Ok(())
    }

    /// Puts a file into the cache, unless that is read-only.
    fn keep(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.host
            .write(path, bytes)
            .or_else(|error| if is_read_only(&error) { Ok(()) } else { Err(error) })
    }

    /// The same, after a line with its checksum.
    fn keep_text(&self, path: &Path, text: &[u8]) -> Result<()> {
        self.keep(path, &[checksum(text).as_bytes(), b"\n", text].concat())
    }

    /// What [`Network::keep_text`] stored, unless it is damaged.
    fn kept_text(&self, path: &Path) -> Option<String> {
        let whole = std::fs::read_to_string(path).ok()?;
        let (sum, text) = whole.split_once('\n')?;
        (checksum(text.as_bytes()) == sum).then(|| text.to_owned())
    }
}

/// Maps on a few threads. The results are in the order of the items.
pub(crate) fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    const THREADS: usize = 8;
    let next = AtomicUsize::new(0);
    let worker = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let helpers: Vec<_> = (1..THREADS.min(items.len())).map(|_| scope.spawn(worker)).collect();
        let own = worker();
        let others = helpers.into_iter().flat_map(|helper| {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        others.chain(own).collect::<Vec<_>>()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
