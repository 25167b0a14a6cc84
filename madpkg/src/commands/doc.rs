//! `madpkg doc`.

use crate::cli::packages::Packages;
use crate::console;
use anyhow::Result;
use madpkg_package::PackageName;
use madpkg_project::Host;
use madpkg_project::manage::{Graph, Root, dependencies};
use madpkg_registry::html::{self, markdown, modules::modules};
use maud::html;

pub(super) fn doc(arguments: &Packages, host: &Host) -> Result<()> {
    let roots = arguments.members.choice().open(arguments.folder.folder.as_deref(), host)?;
    let graph = dependencies::graph(&roots[0], host)?;
    roots.iter().try_for_each(|root| document(root, &graph, host))
}

fn document(root: &Root, graph: &Graph, host: &Host) -> Result<()> {
    let (own, outlines) = (&root.manifest().name, dependencies::outlines(root, graph, host)?);
    // No package's name has a dot, so none is confused with the front page.
    let file = |name: &str| {
        if name == own.as_str() { "index.html".to_owned() } else { format!("package.{name}.html") }
    };
    let link = |name: &PackageName| html! { a href=(file(name.as_str())) { (name) } " " };
    let mut folder = root.target().join("doc");
    folder.extend(root.has_siblings().then_some(own.as_str()));
    for (name, outline) in &outlines {
        let package = &graph.packages[name];
        let body = html! {
            header { (link(own)) @for other in outlines.keys().filter(|other| *other != own) { span { (link(other)) } } }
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
