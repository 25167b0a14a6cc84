//! `madpkg doc`.

use crate::cli::packages::Folder;
use crate::console;
use anyhow::Result;
use madpkg_package::PackageName;
use madpkg_project::Host;
use madpkg_project::manage::{Root, dependencies};
use madpkg_registry::html::{self, markdown, modules::modules};
use maud::html;

pub(super) fn doc(arguments: &Folder, host: &Host) -> Result<()> {
    let root = Root::open(arguments.folder.as_deref(), host)?;
    let graph = dependencies::graph(&root, host)?;
    let outlines = dependencies::outlines(&root, &graph, host)?;
    // No package's name has a dot, so none is confused with the front page.
    let file = |name: &str| {
        if name == graph.root.as_str() {
            "index.html".to_owned()
        } else {
            format!("package.{name}.html")
        }
    };
    let link = |name: &PackageName| html! { a href=(file(name.as_str())) { (name) } " " };
    let folder = root.target().join("doc");
    for (name, outline) in &outlines {
        let package = &graph.packages[name];
        let body = html! {
            header { (link(&graph.root)) @for other in outlines.keys().filter(|other| **other != graph.root) { span { (link(other)) } } }
            h1 { (name) " " small { (package.version) } }
            p { (package.contents().manifest.description.as_deref().unwrap_or("")) }
            @if let Some(readme) = package.contents().readme() { h2 { "README" } (markdown(&readme)) }
            (modules(name.as_str(), outline, &|other| Some(file(other))))
        };
        host.write(
            &folder.join(file(name.as_str())),
            html::page(&format!("{name} {}", package.version), body),
        )?;
    }
    console::status("Wrote", folder.join("index.html").display());
    Ok(())
}
