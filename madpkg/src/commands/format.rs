//! `madpkg fmt`.

use crate::cli::editing::Format;
use crate::console::{self, Status};
use anyhow::{Context, Result, ensure};
use madpkg_compiler::limits::FILE_SIZE;
use madpkg_project::Host;
use madpkg_project::format::{self, Change};
use madpkg_project::wording::inert;
use std::io::Read;
use std::path::Path;

const STANDARD_INPUT: &str = "<stdin>";

pub(super) fn format(arguments: &Format, host: &Host) -> Result<()> {
    if arguments.paths.iter().any(|path| path == "-") {
        ensure!(arguments.paths.len() == 1, "`-` stands for standard input, and must be alone");
        return filter(arguments.check)?.into_result();
    }
    let paths = format::files(&arguments.paths, host)?;
    if paths.is_empty() {
        console::note("there are no MAD files to format");
    }
    // A file that cannot be formatted does not hold up the others.
    let each = paths.iter().map(|path| file(path, arguments.check, host));
    let worst = each.map(|result| result.unwrap_or_else(console::conclude)).max();
    worst.map_or(Ok(()), Status::into_result)
}

fn file(path: &Path, only_check: bool, host: &Host) -> Result<Status> {
    let name = path.to_string_lossy();
    match format::change(&name, &format::read(path, host)?)? {
        Some(change) if only_check => return Ok(complain(&name, &change)),
        Some(change) => {
            format::save(path, &change, host)?;
            console::status("Formatted", name);
        }
        None => {}
    }
    Ok(Status::Answered)
}

fn filter(only_check: bool) -> Result<Status> {
    let mut bytes = Vec::new();
    let mut input = std::io::stdin().take(FILE_SIZE as u64 + 1);
    input.read_to_end(&mut bytes).context("cannot read standard input")?;
    ensure!(bytes.len() <= FILE_SIZE, "standard input is larger than {} MB", FILE_SIZE >> 20);
    match (format::change(STANDARD_INPUT, &bytes)?, only_check) {
        (Some(change), true) => return Ok(complain(STANDARD_INPUT, &change)),
        (None, true) => {}
        (change, false) => console::print(change.map_or(bytes, |change| change.bytes))?,
    }
    Ok(Status::Answered)
}

fn complain(name: &str, Change { line, old, new, .. }: &Change) -> Status {
    let shown = |line: &str| line.chars().take(200).collect::<String>();
    let difference = match old == new {
        true => "  (the file must end with one line end)".into(),
        false => format!("- {}\n+ {}", shown(old), shown(new)),
    };
    // The status counts even if no one reads this.
    _ = console::print_line(inert(&format!("{name}:{line}: not formatted\n{difference}")));
    Status::CheckFailed
}
