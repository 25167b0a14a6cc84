//! The tables of dependencies.

use super::reader::Reader;
use super::workspace::{Inheritance, Parent};
use super::{Dependency, Reference, Source, THIS_REGISTRY};
use crate::address::Address;
use crate::name::is_plain_name;
use madpkg_compiler::messages::closest;
use semver::VersionReq;
use std::ops::Range;
use toml_edit::TableLike;

const DEPENDENCY: [&str; 8] =
    ["version", "registry", "path", "git", "branch", "tag", "rev", "workspace"];

impl Reader<'_> {
    /// By name.
    pub(super) fn dependencies(
        &mut self,
        top: &dyn TableLike,
        section: &str,
        inheritance: Inheritance<'_>,
    ) -> Vec<Dependency> {
        let Some(table) = self.table(top, section) else { return Vec::new() };
        let entry = |(name, _)| match self.request_to_inherit(table, name, inheritance) {
            Some(request) => self.inherited(name, request.parent?, request.place),
            None => self.dependency(table, name),
        };
        let mut dependencies: Vec<_> = table.iter().filter_map(entry).collect();
        dependencies.sort_by(|a, b| a.name.cmp(&b.name));
        dependencies
    }

    fn inherited(
        &mut self,
        name: &str,
        parent: Parent<'_>,
        at: Range<usize>,
    ) -> Option<Dependency> {
        let shared = &parent.workspace.dependencies;
        let Some(dependency) = shared.iter().find(|own| own.name.as_str() == name) else {
            let near = closest(name, shared.iter().map(|own| own.name.as_str()));
            let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
            return self.refuse(at, format!("`[workspace.dependencies]` has no `{name}`{hint}"));
        };
        let source = match &dependency.source {
            Source::Path(path) => Source::Path(parent.rebase(path)),
            Source::Git(path, reference) if Address::git(path, None).is_err() => {
                Source::Git(parent.rebase(path), reference.clone())
            }
            other => other.clone(),
        };
        Some(Dependency { source, place: at, ..dependency.clone() })
    }

    fn dependency(&mut self, section: &dyn TableLike, name: &str) -> Option<Dependency> {
        let (key, item) = section.get_key_value(name)?;
        let at = key.span().unwrap_or(0..0);
        let valid_name =
            name.parse().map_or_else(|message: String| self.refuse(at.clone(), message), Some);
        let requirement = |text: &str| {
            VersionReq::parse(text)
                .map_err(|cause| format!("this is not a requirement such as \"1.2\": {cause}"))
        };
        let Some(table) = item.as_table_like() else {
            let version = Some(self.field(section, name, requirement)?);
            return Some(Dependency {
                name: valid_name?,
                version,
                source: Source::Standard,
                registry: None,
                place: at,
            });
        };
        let errors = self.found.len();
        self.known_keys(table, &DEPENDENCY);
        let has_unknown_key = self.found.len() > errors;
        let version = self.field(table, "version", requirement);
        let registry = self.field(table, "registry", |name| {
            match is_plain_name(name) || name == THIS_REGISTRY {
                true => Ok(name.to_owned()),
                false => Err("`registry` takes a name from `[registries]`, not a URL".into()),
            }
        });
        let git = self.field(table, "git", |text| {
            Address::git(text, Some(std::path::Path::new("."))).map(|_| text.to_owned())
        });
        type Maker = fn(String) -> Reference;
        let makers: [(_, Maker); 3] =
            [("branch", Reference::Branch), ("tag", Reference::Tag), ("rev", Reference::Rev)];
        let mut references: Vec<_> = makers
            .into_iter()
            .filter_map(|(name, make)| self.text(table, name).map(make))
            .collect();
        let source = match (self.text(table, "path"), git, &registry) {
            _ if references.len() > 1 => {
                return self.refuse(at, "give only one of `branch`, `tag` and `rev`");
            }
            (Some(_), Some(_), _) => {
                return self.refuse(at, "give either `path` or `git`, not both");
            }
            (None, Some(url), _) => Source::Git(
                url,
                references.pop().unwrap_or(if version.is_some() {
                    Reference::Versions
                } else {
                    Reference::Head
                }),
            ),
            _ if table.contains_key("git") => return None,
            _ if !references.is_empty() => {
                return self.refuse(at, "`branch`, `tag` and `rev` go with `git`");
            }
            (Some(path), ..) => Source::Path(path),
            _ if !table.contains_key("version") => {
                return self.refuse(
                    at,
                    format!("`{name}` needs a `version`, a `path` or a `git` repository"),
                );
            }
            (.., Some(registry)) => Source::Registry(registry.clone()),
            // A misspelt `registry` or `git` must not quietly select the standard package.
            _ if has_unknown_key => {
                return self.refuse(
                    at,
                    format!("with an unknown key, the source of `{name}` is not clear"),
                );
            }
            _ => Source::Standard,
        };
        Some(Dependency { name: valid_name?, version, source, registry, place: at })
    }
}
