//! The flags that choose among the members of a workspace.

use clap::Args;
use madpkg_project::manage::Choice;

const HEADING: &str = "Workspace options";

#[derive(Args)]
pub(crate) struct Member {
    /// This member of the workspace [default: the package around here]
    #[arg(id = "member", short = 'p', long = "package", value_name = "NAME", help_heading = HEADING)]
    name: Option<String>,
}

#[derive(Args)]
pub(crate) struct Members {
    /// These members of the workspace; a name may have wildcards [default: the package around here]
    #[arg(id = "member", short = 'p', long = "package", value_name = "NAME", help_heading = HEADING)]
    pub names: Vec<String>,
    /// All members of the workspace
    #[arg(long, help_heading = HEADING)]
    workspace: bool,
    /// With --workspace, not these
    #[arg(long, value_name = "NAME", requires = "workspace", help_heading = HEADING)]
    exclude: Vec<String>,
}

impl Member {
    pub(crate) fn choice(&self) -> Choice {
        Choice { packages: Vec::from_iter(self.name.clone()), needs_one: true, ..Choice::default() }
    }
}

impl Members {
    pub(crate) fn choice(&self) -> Choice {
        Choice {
            all: self.workspace,
            packages: self.names.clone(),
            exclude: self.exclude.clone(),
            needs_one: false,
        }
    }
}
