//! Several members of a workspace, from one resolution.

use super::{Input, Modules, Project, Target};
use crate::error::Error;
use crate::fetch::Network;
use crate::host::Host;
use crate::resolve;
use crate::workspace::Choice;
use anyhow::ensure;

impl Project {
    /// Whether it is a sound package that has no main module with objects to run.
    #[doc(hidden)]
    pub fn is_library(&self) -> bool {
        let runs =
            |modules: &Modules| modules.main.is_some_and(|main| modules.program.is_domain(main));
        !self.has_errors() && self.modules().is_some_and(|modules| !runs(modules))
    }

    /// As [`Project::load`], for each chosen package. There is at least one.
    #[doc(hidden)]
    pub fn load_each(input: &Input, choice: &Choice, host: &Host) -> Result<Vec<Project>, Error> {
        host.perform(|host| {
            let Target::Package(folder) = input.target(&*host.files) else {
                ensure!(
                    choice.is_default(),
                    "`--workspace` and `-p` are for packages, not for files"
                );
                return Ok(vec![Project::load(input, host)?]);
            };
            let roots = choice.open(folder, host)?;
            input.ensure_mad()?;
            let first = &roots[0];
            let graph = resolve::prepare(first, &Network::new(host, Some(first.manifest()))?)?;
            let load = |root| Project::of_package(root, &graph, &input.defines, input.with_tests);
            Ok(roots.iter().map(load).collect())
        })
    }
}
