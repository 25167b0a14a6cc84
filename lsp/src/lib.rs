//! `madpkg lsp`: the Language Server Protocol over `madpkg_project::editor`. The Rust items are for
//! the `madpkg` program, and may change in any release.
//!
//! One thread owns the state. It takes in all the messages that are waiting, and only then reads
//! the scopes that have changed, which needs no grounding and no network. Whatever can take long,
//! that is a full check, a download or a query, has a thread of its own and a way to be cancelled.
#![doc(hidden)]

mod client;
mod diagnostics;
mod documents;
mod navigation;
mod positions;
mod present;
mod protocol;
mod queries;
mod scopes;
mod server;
mod tasks;

use madpkg_project::Host;
use std::io::{BufRead, Write};

/// How a session has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With `shutdown`, as the protocol asks.
    Orderly,
    Abrupt,
}

/// Serves one client, until it says `exit` or goes away. Of the host, only its home folder and
/// whether it is offline count. The calling thread has [`Host::STACK`].
pub fn serve(
    input: impl BufRead + Send + 'static,
    output: impl Write + 'static,
    host: &Host,
) -> Ending {
    let mut own = Host::default();
    (own.offline, own.home) = (host.offline, host.home.clone());
    own.has_deep_stack = true;
    let (tasks, events) = tasks::Tasks::new(own.clone());
    tasks.read(input);
    server::Server::new(client::Client::new(output), tasks, own).run(&events)
}
