//! The top table of a manifest.

use super::fields;
use super::reader::{Reader, place};
use super::workspace::{Inheritance, Parent};
use super::{FORMAT, Manifest};
use crate::address::Address;
use crate::name::is_plain_name;
use madpkg_compiler::messages::{Code, Diagnostic, closest};
use std::collections::BTreeMap;
use toml_edit::{Item, Key, TableLike};

pub(super) const TOP: [&str; 7] =
    ["format", "package", "workspace", "dependencies", "dev-dependencies", "registries", "patch"];
/// The keys of `[package]` that cannot be inherited.
const OWN: [&str; 3] = ["name", "main", "workspace"];

impl Reader<'_> {
    pub(super) fn format(&mut self, top: &dyn TableLike) -> Option<()> {
        match top.get_key_value("format") {
            Some((key, item)) if !item.as_integer().is_some_and(|n| (1..=FORMAT).contains(&n)) => {
                let message = format!(
                    "this madpkg reads manifests up to format {FORMAT}; a newer one is needed"
                );
                self.refuse(place(key, item), message)
            }
            _ => Some(()),
        }
    }

    /// With those of the workspace, whose names a member cannot give to other registries.
    pub(super) fn registries(
        &mut self,
        top: &dyn TableLike,
        parent: Option<Parent<'_>>,
    ) -> BTreeMap<String, Address> {
        let mut known = parent.map(|own| own.workspace.registries.clone()).unwrap_or_default();
        let Some(table) = self.table(top, "registries") else { return known };
        for (name, _) in table.iter() {
            let check = |url: &str| match (Address::registry(url)?, known.get(name)) {
                _ if !is_plain_name(name) => {
                    Err("a registry's name is made of letters, digits, `-`, `_` and `.`".into())
                }
                (own, Some(shared)) if own != *shared => {
                    Err(format!("in the workspace, `{name}` is {shared}"))
                }
                (own, _) => Ok(own),
            };
            let address = self.field(table, name, check);
            known.extend(address.map(|address| (name.to_owned(), address)));
        }
        known
    }

    pub(super) fn manifest(
        &mut self,
        top: &dyn TableLike,
        text: &str,
        above: Option<Parent<'_>>,
    ) -> Option<Manifest> {
        self.format(top)?;
        self.known_keys(top, &TOP);
        let own = self.workspace(top, text);
        let parent = own.as_ref().map(|workspace| Parent { workspace, way: "" }).or(above);
        let inheritance = parent.map_or(Inheritance::NoWorkspace, Inheritance::From);
        let [dependencies, dev_dependencies] = ["dependencies", "dev-dependencies"]
            .map(|name| self.dependencies(top, name, inheritance));
        let (patches, registries) = match &own {
            Some(workspace) => (workspace.patches.clone(), workspace.registries.clone()),
            None => {
                (self.dependencies(top, "patch", Inheritance::Never), self.registries(top, above))
            }
        };
        if let (Some(key), None, Some(_)) = (top.key("patch"), &own, above) {
            let at = (self.span)(key.span().unwrap_or(0..0));
            let warning =
                Diagnostic::warning(Code::Manifest, at, "a member's patches have no effect");
            self.found.push(warning.help("move `[patch]` to the workspace's mad.toml"));
        }

        let Some(heading) = top.key("package").map(|key| Key::span(key).unwrap_or(0..0)) else {
            return self.refuse(
                0..0,
                match own {
                    Some(_) => "this is a workspace without a `[package]`; name one of its members",
                    None => "the manifest has no `[package]` table",
                },
            );
        };
        let package = self.table(top, "package")?;
        self.known_keys(package, &[&OWN[..], &fields::KEYS].concat());
        for missing in ["name", "version"].into_iter().filter(|name| !package.contains_key(name)) {
            self.refuse::<()>(heading.clone(), format!("the package has no `{missing}`"));
        }
        self.field(package, "workspace", |_| match own {
            Some(_) => Err("the root of a workspace cannot be a member of another".into()),
            None => Ok(()),
        });
        let name = self.field(package, "name", str::parse);
        let main = self.text(package, "main").zip(package.get("main").and_then(Item::span));
        let fields = self.fields(package, inheritance);
        Some(Manifest {
            name: name?,
            version: fields.version?,
            description: fields.description,
            license: fields.license,
            authors: fields.authors.unwrap_or_default(),
            repository: fields.repository,
            readme: fields.readme.as_deref().map(|path| fields::packed_name(path).to_owned()),
            outer_readme: fields.readme.filter(|path| path.starts_with("../")),
            keywords: fields.keywords.unwrap_or_default(),
            main,
            publish: fields.publish.unwrap_or_default(),
            include: fields.include,
            exclude: fields.exclude.unwrap_or_default(),
            doubtful_key: doubtful_key(top, package),
            dependencies,
            dev_dependencies,
            patches,
            registries,
            text: text.into(),
        })
    }
}

fn doubtful_key(top: &dyn TableLike, package: &dyn TableLike) -> Option<String> {
    let inner = package.iter().filter(|(key, _)| !fields::KEYS.contains(key));
    let mut unknown = inner.chain(top.iter().filter(|(key, _)| !TOP.contains(key)));
    let like = ["publish", "private", "include", "exclude"];
    let found = unknown.find(|(key, _)| like.contains(key) || closest(key, like).is_some());
    found.map(|(key, _)| key.to_owned())
}
