//! A manifest as a text that stands on its own.

use super::{Dependency, Manifest, Reference, Source};
use anyhow::Result;
use toml::{Table, Value};

impl Manifest {
    /// What a user of the package needs, with all that was inherited spelt out. It has format 1,
    /// so that every release can read it.
    pub fn to_standalone_text(&self) -> Result<String> {
        let mut package = Table::new();
        for (key, text) in [
            ("name", Some(self.name.to_string())),
            ("version", Some(self.version.to_string())),
            ("description", self.description.clone()),
            ("license", self.license.clone()),
            ("repository", self.repository.clone()),
            ("readme", self.readme.clone()),
            ("main", self.main.as_ref().map(|(name, _)| name.clone())),
        ] {
            package.extend(text.map(|text| (key.into(), text.into())));
        }
        for (key, texts) in [("authors", &self.authors), ("keywords", &self.keywords)] {
            package.insert(key.into(), texts.clone().into());
        }
        let registries = self.registries.iter();
        let tables = [
            ("package", package),
            ("dependencies", self.dependencies.iter().map(entry).collect()),
            ("dev-dependencies", self.dev_dependencies.iter().map(entry).collect()),
            (
                "registries",
                registries.map(|(name, url)| (name.clone(), url.reveal().into())).collect(),
            ),
        ];
        let mut top = Table::from_iter([("format".to_owned(), 1.into())]);
        for (key, table) in tables.into_iter().filter(|(_, table)| !table.is_empty()) {
            top.insert(key.into(), table.into());
        }
        Ok(toml::to_string(&top)?)
    }
}

fn entry(Dependency { name, version, source, registry, .. }: &Dependency) -> (String, Value) {
    let version = version.as_ref().map(ToString::to_string);
    let mut members = vec![("version", version.as_ref()), ("registry", registry.as_ref())];
    match source {
        Source::Standard => return (name.to_string(), version.unwrap_or("*".into()).into()),
        Source::Registry(alias) => members.push(("registry", Some(alias))),
        Source::Path(path) => members.push(("path", Some(path))),
        Source::Git(url, reference) => {
            members.push(("git", Some(url)));
            members.extend(match reference {
                Reference::Branch(name) => Some(("branch", Some(name))),
                Reference::Tag(name) => Some(("tag", Some(name))),
                Reference::Rev(name) => Some(("rev", Some(name))),
                Reference::Head | Reference::Versions => None,
            });
        }
    }
    let present =
        members.into_iter().filter_map(|(key, text)| Some((key.into(), text?.clone().into())));
    (name.to_string(), Table::from_iter(present).into())
}
