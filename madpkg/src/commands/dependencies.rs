//! `madpkg update`, `tree`, `fetch`, `vendor` and `clean`.

use crate::cli::Access;
use crate::cli::packages::{Clean, Folder, Update};
use crate::console;
use crate::fetch::Network;
use crate::project::home::Home;
use crate::project::{Project, vendor};
use crate::resolve::{self, Graph, Mode, Origin};
use anyhow::{Context, Result};
use madpkg_compiler::internal::plural;
use madpkg_registry::PackageName;
use madpkg_registry::manifest::Reference;
use std::collections::HashSet;
use std::path::Path;

fn resolved(
    folder: Option<&Path>,
    access: Access,
    mode: Mode<'_>,
) -> Result<(Project, Network, Graph)> {
    let project = Project::open(folder)?;
    let network = Network::new(access, Some(project.manifest()))?;
    let graph = resolve::resolve(&project, &network, mode)?;
    graph.save(&project, &network)?;
    Ok((project, network, graph))
}

pub(super) fn update(arguments: &Update, access: Access) -> Result<()> {
    let (.., graph) = resolved(None, access, Mode::Update(&arguments.packages))?;
    if graph.changes().is_empty() {
        console::status("Unchanged", "mad.lock has the newest versions that mad.toml allows");
    }
    Ok(())
}

pub(super) fn fetch(arguments: &Folder, access: Access) -> Result<()> {
    let (_, network, graph) = resolved(arguments.folder.as_deref(), access, Mode::KeepFromSources)?;
    // The packages are here, which is what was asked. News of yanks is worth no failure.
    if let Some(error) = (!access.offline).then(|| graph.refresh(&network).err()).flatten() {
        console::warning(format!("cannot check for yanked versions: {error}"));
    }
    console::status("Fetched", plural(graph.packages.len() - 1, "package"));
    Ok(())
}

pub(super) fn vendor(arguments: &Folder, access: Access) -> Result<()> {
    // Copies that are sound serve when their sources are gone.
    let folder = arguments.folder.as_deref();
    let (project, _, graph) = resolved(folder, access, Mode::Keep)
        .or_else(|_| resolved(folder, access, Mode::KeepFromSources))?;
    let downloaded = graph
        .lock
        .packages
        .iter()
        .filter(|locked| locked.checksum.is_some() || locked.commit.is_some());
    let copies: Vec<_> =
        downloaded.map(|locked| (locked, graph.packages[&locked.name].contents())).collect();
    vendor::write(&project.root, &copies)?;
    console::status(
        "Vendored",
        format!("{} into {}vendor", plural(copies.len(), "package"), project.prefix),
    );
    Ok(())
}

pub(super) fn tree(arguments: &Folder, access: Access) -> Result<()> {
    let (project, _, graph) = resolved(arguments.folder.as_deref(), access, Mode::Keep)?;
    let mut tree = Tree { graph: &graph, shown: HashSet::new(), text: String::new() };
    tree.package(&graph.root, "", "");
    let for_tests: Vec<_> =
        project.manifest().dev_dependencies.iter().map(|dependency| &dependency.name).collect();
    if !for_tests.is_empty() {
        tree.text += "[dev-dependencies]\n";
        tree.branches(&for_tests, "");
    }
    console::print(console::inert(&tree.text))
}

struct Tree<'a> {
    graph: &'a Graph,
    shown: HashSet<&'a PackageName>,
    text: String,
}

impl<'a> Tree<'a> {
    fn package(&mut self, name: &'a PackageName, lead: &str, indent: &str) {
        let (package, needs) =
            (&self.graph.packages[name], self.graph.needs(name).collect::<Vec<_>>());
        let origin = match &package.origin {
            _ if *name == self.graph.root => String::new(),
            Origin::Standard => " (standard)".into(),
            Origin::Git(address, Reference::Versions) => format!(" ({address})"),
            origin => format!(" ({origin})"),
        };
        let is_repeated = !self.shown.insert(name) && !needs.is_empty();
        self.text += &format!(
            "{lead}{name} {}{origin}{}\n",
            package.version,
            if is_repeated { " (*)" } else { "" }
        );
        if !is_repeated {
            self.branches(&needs, indent);
        }
    }

    fn branches(&mut self, names: &[&'a PackageName], indent: &str) {
        for (index, name) in names.iter().enumerate() {
            let (lead, below) = if index + 1 == names.len() {
                ("└── ", "    ")
            } else {
                ("├── ", "│   ")
            };
            self.package(name, &format!("{indent}{lead}"), &format!("{indent}{below}"));
        }
    }
}

pub(super) fn clean(arguments: &Clean) -> Result<()> {
    let folder = if arguments.cache {
        Home::open()?.cache_root()?
    } else {
        Project::open(arguments.folder.folder.as_deref())?.target()
    };
    if folder.exists() {
        std::fs::remove_dir_all(&folder)
            .with_context(|| format!("cannot remove {}", folder.display()))?;
        console::status("Removed", folder.display());
    }
    Ok(())
}
