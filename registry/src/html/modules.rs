//! The documentation of a package's modules.

use super::markdown;
use madpkg_compiler::outline::{Entry, Link, ModuleOutline, Outline};
use maud::{Markup, html};

/// `page_of` gives the address of another package's page, if it has one.
pub fn modules(
    package: &str,
    outline: &Outline,
    page_of: &dyn Fn(&str) -> Option<String>,
) -> Markup {
    let link = |link: &Link| {
        let page =
            if link.package == package { Some(String::new()) } else { page_of(&link.package) };
        html! {
            @match page {
                Some(page) => a href={ (page) "#" (link.module) } { (link.module) },
                None => (link.module),
            }
        }
    };
    html! {
        h2 { "Modules" }
        p { @for module in &outline.modules { a href={ "#" (module.name) } { code { (module.name) } } " " } }
        (entries("Sorts declared here", &outline.sorts, &link))
        @for module in &outline.modules { (section(module, &link)) }
    }
}

fn section(module: &ModuleOutline, link: &dyn Fn(&Link) -> Markup) -> Markup {
    html! {
        section.module id=(module.name) {
            h3 { "module " (module.name) }
            @if let Some(doc) = &module.doc { (markdown(doc)) }
            @if !module.sorts.is_empty() {
                h4 { "Sorts" }
                code { (module.sorts.join(", ")) }
                @for inclusion in &module.inclusions { br; code { (inclusion) } }
            }
            (entries("Objects", &module.objects, link))
            (entries("Actions", &module.actions, link))
            (entries("Fluents", &module.fluents, link))
            @if !module.imports.is_empty() {
                h4 { "Imports" }
                dl {
                    @for (imported, renamings) in &module.imports {
                        dt { code { (link(imported)) } }
                        @for renaming in renamings { dd { code { (renaming) } } }
                    }
                }
            }
            (entries("Axioms", &module.axioms, link))
        }
    }
}

fn entries(heading: &str, entries: &[Entry], link: &dyn Fn(&Link) -> Markup) -> Markup {
    html! {
        @if !entries.is_empty() {
            h4 { (heading) }
            dl {
                @for entry in entries {
                    dt {
                        code { (entry.text) }
                        @if let Some(from) = &entry.from { span.dim { " from " (link(from)) } }
                    }
                    @if let Some(doc) = &entry.doc { dd { (markdown(doc)) } }
                }
            }
        }
    }
}
