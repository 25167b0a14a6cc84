//! One command on several members of a workspace.

use crate::console::{self, Status};
use anyhow::{Result, ensure};
use madpkg_project::{Host, Project};

/// Does some work on each project. A failure stops no other, and the worst status counts.
/// `verb` announces each of several.
pub(super) fn for_each(
    projects: &[Project],
    verb: Option<&str>,
    host: &Host,
    mut work: impl FnMut(&Project) -> Result<()>,
) -> Result<()> {
    if let [only] = projects {
        return work(only);
    }
    let (mut worst, mut failed) = (Status::Answered, Vec::new());
    for project in projects {
        if let Some(verb) = verb {
            console::status(verb, project.name());
        }
        match work(project).map_err(console::conclude) {
            Ok(()) => {}
            // No one reads the output any more.
            Err(Status::Answered) => break,
            Err(status) if host.cancel.is_cancelled() => return Err(status.into()),
            Err(status) => {
                worst = worst.max(status);
                failed.push(project.name());
            }
        }
    }
    if !failed.is_empty() {
        let (count, all) = (failed.len(), projects.len());
        console::error(format!("{count} of {all} packages failed: {}", failed.join(", ")));
    }
    worst.into_result()
}

/// Among several projects, `--module` chooses those that have it.
pub(super) fn having(mut projects: Vec<Project>, module: Option<&str>) -> Result<Vec<Project>> {
    if let Some(module) = module.filter(|_| projects.len() > 1) {
        projects.retain(|project| project.module_names().contains(&module));
        ensure!(!projects.is_empty(), "none of the packages has a module `{module}`");
    }
    Ok(projects)
}
