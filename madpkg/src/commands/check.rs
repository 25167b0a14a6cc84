//! `madpkg check`.

use super::{members, solving};
use crate::cli::solving::Check;
use crate::console::{self, Status};
use anyhow::Result;
use madpkg_compiler::messages::{Code, plural};
use madpkg_project::{Host, Project, Severity};

pub(super) fn check(arguments: &Check, host: &Host) -> Result<()> {
    let projects = solving::load_each(&arguments.input, &arguments.members.choice(), true, host)?;
    members::for_each(&projects, None, host, |project| check_one(project, arguments, host))
}

fn check_one(project: &Project, arguments: &Check, host: &Host) -> Result<()> {
    let found = project.check(&solving::selection(&arguments.input, None), host)?;
    let warnings = found.iter().filter(|message| message.severity() == Severity::Warning).count();
    let unsettled = found.iter().filter(|message| message.code() == Code::Unsettled.name()).count();
    console::settle(found)?;
    if host.cancel.is_cancelled() {
        return Err(host.gave_up().into());
    }
    let summary = match (warnings, unsettled) {
        (0, 0) => "no problems".into(),
        (_, 0) => plural(warnings, "warning"),
        _ => format!(
            "{}, and {} not settled",
            plural(warnings, "warning"),
            plural(unsettled, "question")
        ),
    };
    console::status("Checked", format!("{}: {summary}", project.name()));
    if arguments.deny_warnings && warnings > 0 { Err(Status::CheckFailed.into()) } else { Ok(()) }
}
