//! The `madpkg` program: flags and output, over `madpkg-project`.
//! `docs/architecture.md` describes its parts.

mod cli;
mod commands;
mod console;
mod host;
mod interrupt;
mod show;

use clap::Parser;
use console::Status;
use madpkg_project::Host;
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments = cli::Arguments::parse();
    let as_json = matches!(&arguments.command, cli::Command::Check(check) if check.json);
    console::configure(arguments.color, arguments.quiet, as_json);
    let work =
        move || commands::execute(arguments).map_or_else(console::conclude, |()| Status::Answered);
    match std::thread::Builder::new()
        .stack_size(Host::STACK)
        .spawn(work)
        .map(std::thread::JoinHandle::join)
    {
        Ok(Ok(status)) => ExitCode::from(status as u8),
        Ok(Err(panic)) => std::panic::resume_unwind(panic),
        Err(cause) => ExitCode::from(console::conclude(cause.into()) as u8),
    }
}
