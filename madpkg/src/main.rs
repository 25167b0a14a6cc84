//! The `madpkg` program. `docs/architecture.md` describes its parts.

mod cli;
mod commands;
mod console;
mod fetch;
mod input;
mod interrupt;
mod project;
mod resolve;
mod show;

use clap::Parser;
use console::Status;
use std::process::ExitCode;

/// Recursion is bounded by the limits on nesting and imports. Untouched stack costs nothing.
const STACK: usize = 512 << 20;

fn main() -> ExitCode {
    let arguments = cli::Arguments::parse();
    console::configure(arguments.color, arguments.quiet);
    let work =
        move || commands::execute(arguments).map_or_else(console::conclude, |()| Status::Answered);
    match std::thread::Builder::new()
        .stack_size(STACK)
        .spawn(work)
        .map(std::thread::JoinHandle::join)
    {
        Ok(Ok(status)) => ExitCode::from(status as u8),
        Ok(Err(panic)) => std::panic::resume_unwind(panic),
        Err(cause) => ExitCode::from(console::conclude(cause.into()) as u8),
    }
}
