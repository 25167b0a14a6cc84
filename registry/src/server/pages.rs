//! The registry's web pages. Links are relative, so that it can be served under any path.

use super::catalogue::Dependent;
use super::service::{Outcome, Refusal, Service};
use crate::html::{is_web_link, markdown, modules::modules, page};
use madpkg_compiler::messages::Diagnostics;
use madpkg_compiler::modules::{Program, UnitId};
use madpkg_compiler::sources::Sources;
use madpkg_package::contents::Contents;
use madpkg_package::index::{self, Home, Requirement};
use madpkg_package::protocol::{SearchResults, Summary};
use madpkg_package::{PackageName, plain};
use maud::{Markup, html};
use semver::Version;
use std::collections::HashMap;

/// The most packages that are read to document one.
const MOST_DEPENDENCIES: usize = 200;
/// Further dependents are folded away.
const DEPENDENTS_SHOWN: usize = 15;

fn banner(root: &str, query: &str) -> Markup {
    html! {
        header {
            a href=(root) { "madpkg registry" }
            form action=(root) role="search" {
                input type="search" name="q" value=(query) placeholder="Package, module or action" aria-label="Search packages, modules and actions";
                button { "Search" }
            }
        }
    }
}

pub(super) fn search(query: &str, results: &SearchResults) -> String {
    let body = html! {
        (banner("./", query))
        p.dim {
            (madpkg_compiler::messages::plural(results.total, "package"))
            @if !query.is_empty() { " for “" (query) "”" }
            @if results.total > results.packages.len() { ", of which these are the first " (results.packages.len()) }
        }
        ul.results {
            @for package in &results.packages {
                li {
                    a href={ "packages/" (package.name) } { b { (package.name) } } " " span.dim { (package.version) }
                    @if !package.description.is_empty() { br; (package.description) }
                    @if !package.modules.is_empty() || !package.actions.is_empty() { (matches(package)) }
                }
            }
        }
    };
    page("madpkg registry", body)
}

/// The modules and actions by which a package was found.
fn matches(package: &Summary) -> Markup {
    html! {
        div.matches {
            @for module in &package.modules {
                span { span.dim { "module " } a href={ "packages/" (package.name) "#" (module) } { code { (module) } } } " "
            }
            @for action in &package.actions { span { span.dim { "action " } code { (action) } } " " }
        }
    }
}

pub(super) fn failure(message: &str) -> String {
    page(message, html! { (banner("../", "")) p { (message) } })
}

pub(super) fn package(
    service: &Service,
    name: &PackageName,
    version: Option<&Version>,
    address: &str,
) -> Outcome<String> {
    let entries = service.entries(name)?;
    let entry = match version {
        Some(version) => service.entry(name, version)?,
        None => index::best(&entries)
            .cloned()
            .ok_or_else(|| Refusal::NotFound("there is no version".into()))?,
    };
    let (contents, owners) = (service.store.contents(&entry)?, service.owners(name)?);
    let (manifest, version) = (&contents.manifest, plain(&entry.version));
    let mut documenter = Documenter {
        service,
        program: Program::default(),
        sources: Sources::default(),
        units: HashMap::new(),
    };
    let (unit, is_complete) = documenter.add(&contents);
    let page_of = |other: &str| {
        documenter.units.get(other).filter(|(_, is_here)| *is_here).map(|_| other.to_owned())
    };
    let body = html! {
        (banner("../", ""))
        h1 { (name) " " small { (entry.version) } }
        p { (entry.description) }
        @if entry.yanked { p.notice { "This version is yanked. It keeps working where it is locked, and is never newly chosen." } }
        div.columns {
            main {
                pre #paste { "[registries]\nlab = " (serde_json::Value::from(address)) "\n\n[dependencies]\n" (name) " = { version = \"" (version) "\", registry = \"lab\" }" }
                @if service.settings.is_private { p.dim { "Reading needs a token. " code { "madpkg login --registry lab" } " saves yours." } }
                @if let Some(readme) = contents.readme() { h2 { "README" } div #readme { (markdown(&readme)) } }
                (modules(name.as_str(), &documenter.program.outline(unit, &documenter.sources), &page_of))
                @if !is_complete { p.notice { "Some of what these modules import could not be read here, so their signatures may be incomplete." } }
            }
            aside {
                h4 { "Versions" }
                ul #versions {
                    @for other in entries.iter().rev() {
                        li { a href={ "?version=" (plain(&other.version)) } { (other.version) } @if other.yanked { span.dim { " yanked" } } }
                    }
                }
                h4 { "Dependencies" }
                ul #dependencies {
                    @for dependency in &entry.dependencies { li { (requirement(dependency)) } }
                    @if entry.dependencies.is_empty() { li.dim { "none" } }
                }
                h4 { "Dependents" }
                (dependents(&service.catalogue.dependents(name)))
                @let facts = [("Owners", owners.join(", ")), ("Authors", manifest.authors.join(", ")), ("Keywords", manifest.keywords.join(", ")), ("Licence", manifest.license.clone().unwrap_or_default())];
                @for (heading, text) in facts.iter().filter(|(_, text)| !text.is_empty()) { h4 { (heading) } (text) }
                @if let Some(url) = &manifest.repository {
                    h4 { "Repository" }
                    @if is_web_link(url) { a href=(url) rel="nofollow" { (url) } } @else { (url) }
                }
            }
        }
    };
    Ok(page(&format!("{name} {version}"), body))
}

fn requirement(Requirement { name, version, source }: &Requirement) -> Markup {
    html! {
        @match source {
            Home::ThisRegistry => { a href=(name) { (name) } " " (version) }
            Home::Standard => { (name) " " (version) span.dim { " standard" } }
            Home::Registry(address) => { (name) " " (version) span.dim { " " (address) } }
        }
    }
}

fn dependents(all: &[Dependent]) -> Markup {
    let list = |some: &[Dependent]| {
        html! {
            @for Dependent { name, version, wants } in some {
                li { a href=(name) { (name) } " " (version) span.dim { " needs " (wants) } }
            }
        }
    };
    let (first, rest) = all.split_at(all.len().min(DEPENDENTS_SHOWN));
    html! {
        ul #dependents {
            (list(first))
            @if all.is_empty() { li.dim { "none" } }
            @if !rest.is_empty() { li { details { summary { (rest.len()) " more" } ul { (list(rest)) } } } }
        }
    }
}

/// Checks a package against the newest versions of its dependencies that this server has.
struct Documenter<'a> {
    service: &'a Service,
    program: Program,
    sources: Sources,
    /// Each with whether it has a page here. There is no unit while a package is being read.
    units: HashMap<String, (Option<UnitId>, bool)>,
}

impl Documenter<'_> {
    /// The unit, and whether it was checked without errors.
    fn add(&mut self, contents: &Contents) -> (UnitId, bool) {
        let requirements = index::requirements(&contents.manifest).unwrap_or_default();
        let dependencies =
            requirements.iter().filter_map(|requirement| self.dependency(requirement)).collect();
        let mut diagnostics = Diagnostics::default();
        let unit = contents.unit("", dependencies, &mut self.sources, &mut diagnostics);
        (self.program.add(unit, &mut diagnostics), !diagnostics.has_errors())
    }

    fn dependency(
        &mut self,
        Requirement { name, version, source }: &Requirement,
    ) -> Option<UnitId> {
        if self.units.contains_key(name.as_str()) || self.units.len() == MOST_DEPENDENCIES {
            return self.units.get(name.as_str())?.0;
        }
        let is_here = *source == Home::ThisRegistry;
        self.units.insert(name.to_string(), (None, is_here));
        let contents = match source {
            Home::Standard => Contents::standard(name.as_str())?,
            Home::ThisRegistry => {
                let mut entries = self.service.store.entries(name).ok()?;
                entries.retain(|entry| version.matches(&entry.version));
                self.service.store.contents(index::best(&entries)?).ok()?
            }
            Home::Registry(_) => return None,
        };
        let (unit, _) = self.add(&contents);
        self.units.insert(name.to_string(), (Some(unit), is_here));
        Some(unit)
    }
}
