//! `madpkg lsp`.

use crate::console::{self, Status};
use anyhow::Result;
use madpkg_lsp::Ending;
use madpkg_project::Host;
use std::io::{self, BufReader, IsTerminal};

pub(super) fn serve(host: &Host) -> Result<()> {
    if io::stdin().is_terminal() {
        console::note("this command is for an editor to start, and now waits for its messages");
    }
    match madpkg_lsp::serve(BufReader::new(io::stdin()), io::stdout(), host) {
        Ending::Orderly => Ok(()),
        // The protocol asks for status 1.
        Ending::Abrupt => Status::CheckFailed.into_result(),
    }
}
