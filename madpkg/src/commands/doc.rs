//! `madpkg doc`.

use crate::cli::Access;
use crate::cli::packages::Folder;
use crate::fetch::Network;
use crate::input::package;
use crate::project::Project;
use crate::{console, interrupt, resolve};
use anyhow::Result;
use madpkg_registry::PackageName;
use madpkg_registry::html::{self, markdown, modules::modules};
use maud::html;

pub(super) fn doc(arguments: &Folder, access: Access) -> Result<()> {
    let project = Project::open(arguments.folder.as_deref())?;
    let graph = resolve::prepare(&project, &Network::new(access, Some(project.manifest()))?)?;
    let mut loaded = package::load(&project, &graph, &[], false);
    loaded.settle()?;
    let Some(checked) = loaded.modules() else { return Ok(()) };
    // No package's name has a dot, so none is confused with the front page.
    let file = |name: &str| {
        if name == graph.root.as_str() {
            "index.html".to_owned()
        } else {
            format!("package.{name}.html")
        }
    };
    let link = |name: &PackageName| html! { a href=(file(name.as_str())) { (name) } " " };
    let folder = project.target().join("doc");
    for (name, unit) in &checked.packages {
        let (package, outline) =
            (&graph.packages[name], checked.program.outline(*unit, &loaded.sources));
        let body = html! {
            header { (link(&graph.root)) @for other in checked.packages.keys().filter(|other| **other != graph.root) { span { (link(other)) } } }
            h1 { (name) " " small { (package.version) } }
            p { (package.contents().manifest.description.as_deref().unwrap_or("")) }
            @if let Some(readme) = package.contents().readme() { h2 { "README" } (markdown(&readme)) }
            (modules(name.as_str(), &outline, &|other| Some(file(other))))
        };
        interrupt::write(
            &folder.join(file(name.as_str())),
            html::page(&format!("{name} {}", package.version), body),
        )?;
    }
    console::status("Wrote", folder.join("index.html").display());
    Ok(())
}
