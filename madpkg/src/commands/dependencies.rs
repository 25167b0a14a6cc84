//! `madpkg update`, `tree`, `fetch`, `vendor` and `clean`.

use crate::cli::packages::{Clean, Folder, Packages, Update};
use crate::console;
use anyhow::Result;
use madpkg_compiler::messages::plural;
use madpkg_package::PackageName;
use madpkg_package::manifest::Reference;
use madpkg_project::Host;
use madpkg_project::manage::{Graph, Origin, Root, dependencies};
use madpkg_project::wording::inert;
use std::collections::HashSet;

pub(super) fn update(arguments: &Update, host: &Host) -> Result<()> {
    let (root, named) =
        (Root::open_any(None, host)?, [&arguments.packages[..], &arguments.package].concat());
    if arguments.workspace {
        if !dependencies::follow_manifests(&root, host)? {
            console::status("Unchanged", "mad.lock has what the members need");
        }
    } else if !dependencies::update(&root, &named, host)? {
        console::status("Unchanged", "mad.lock has the newest versions that mad.toml allows");
    }
    Ok(())
}

pub(super) fn fetch(arguments: &Folder, host: &Host) -> Result<()> {
    let count = dependencies::fetch(&Root::open_any(arguments.folder.as_deref(), host)?, host)?;
    console::status("Fetched", plural(count, "package"));
    Ok(())
}

pub(super) fn vendor(arguments: &Folder, host: &Host) -> Result<()> {
    let root = Root::open_any(arguments.folder.as_deref(), host)?;
    let copies = plural(dependencies::vendor(&root, host)?, "package");
    console::status("Vendored", format!("{copies} into {}vendor", root.top_prefix));
    Ok(())
}

pub(super) fn tree(arguments: &Packages, host: &Host) -> Result<()> {
    let roots = arguments.members.choice().open(arguments.folder.folder.as_deref(), host)?;
    let graph = dependencies::graph(&roots[0], host)?;
    let trees: Vec<_> = roots.iter().map(|root| tree_of(root, &graph)).collect();
    console::print(inert(&trees.join("\n")))
}

fn tree_of(root: &Root, graph: &Graph) -> String {
    let top = &root.manifest().name;
    let mut tree = Tree { graph, top, shown: HashSet::new(), text: String::new() };
    tree.package(top, "", "");
    let for_tests: Vec<_> =
        root.manifest().dev_dependencies.iter().map(|dependency| &dependency.name).collect();
    if !for_tests.is_empty() {
        tree.text += "[dev-dependencies]\n";
        tree.branches(&for_tests, "");
    }
    tree.text
}

struct Tree<'a> {
    graph: &'a Graph,
    top: &'a PackageName,
    shown: HashSet<&'a PackageName>,
    text: String,
}

impl<'a> Tree<'a> {
    fn package(&mut self, name: &'a PackageName, lead: &str, indent: &str) {
        let (package, needs) =
            (&self.graph.packages[name], self.graph.needs(name).collect::<Vec<_>>());
        let origin = match &package.origin {
            _ if name == self.top => String::new(),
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

pub(super) fn clean(arguments: &Clean, host: &Host) -> Result<()> {
    let folder = match arguments.cache {
        true => dependencies::cache(host)?,
        false => Root::open_any(arguments.folder.folder.as_deref(), host)?.target(),
    };
    if dependencies::clean(&folder)? {
        console::status("Removed", folder.display());
    }
    Ok(())
}
