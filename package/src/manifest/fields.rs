//! The keys of `[package]` that `[workspace.package]` can hold for it.

use super::reader::{Reader, place};
use super::workspace::Inheritance;
use super::{FilePatterns, Publish, patterns};
use crate::contents::MANIFEST;
use crate::name::is_plain_name;
use crate::path::{is_safe_path, tidy};
use semver::Version;
use toml_edit::TableLike;

pub(super) const KEYS: [&str; 10] = [
    "version",
    "description",
    "license",
    "authors",
    "repository",
    "readme",
    "keywords",
    "publish",
    "include",
    "exclude",
];

#[derive(Clone, Debug, Default)]
pub(super) struct Fields {
    pub version: Option<Version>,
    pub description: Option<String>,
    pub license: Option<String>,
    pub authors: Option<Vec<String>>,
    pub repository: Option<String>,
    /// From the manifest's folder.
    pub readme: Option<String>,
    pub keywords: Option<Vec<String>>,
    pub publish: Option<Publish>,
    pub include: Option<FilePatterns>,
    pub exclude: Option<FilePatterns>,
}

/// A README from above the package is packed at its top.
pub(super) fn packed_name(readme: &str) -> &str {
    readme.rsplit_once('/').filter(|_| readme.starts_with("../")).map_or(readme, |(_, name)| name)
}

impl Reader<'_> {
    pub(super) fn fields(&mut self, table: &dyn TableLike, inheritance: Inheritance<'_>) -> Fields {
        let mut fields = Fields::default();
        for key in KEYS {
            let Some(request) = self.request_to_inherit(table, key, inheritance) else {
                self.own_field(table, key, &mut fields);
                continue;
            };
            let Some(parent) = request.parent else { continue };
            if !parent.workspace.shared_keys.contains(&key) {
                self.refuse::<()>(request.place, format!("`[workspace.package]` has no `{key}`"));
            }
            let shared = parent.workspace.fields.clone();
            match key {
                "version" => fields.version = shared.version,
                "description" => fields.description = shared.description,
                "license" => fields.license = shared.license,
                "authors" => fields.authors = shared.authors,
                "repository" => fields.repository = shared.repository,
                "readme" => fields.readme = shared.readme.map(|path| parent.rebase(&path)),
                "keywords" => fields.keywords = shared.keywords,
                "publish" => fields.publish = shared.publish,
                "include" => fields.include = shared.include,
                _ => fields.exclude = shared.exclude,
            }
        }
        fields
    }

    fn own_field(&mut self, table: &dyn TableLike, key: &str, fields: &mut Fields) {
        match key {
            "version" => fields.version = self.field(table, key, version),
            "description" => fields.description = self.text(table, key),
            "license" => fields.license = self.text(table, key),
            "authors" => fields.authors = self.texts(table, key),
            "repository" => fields.repository = self.text(table, key),
            "readme" => fields.readme = self.field(table, key, readme),
            "keywords" => fields.keywords = self.texts(table, key),
            "publish" => fields.publish = self.publish(table),
            "include" => fields.include = self.file_patterns(table, key),
            _ => fields.exclude = self.file_patterns(table, key),
        }
    }

    fn file_patterns(&mut self, table: &dyn TableLike, key: &str) -> Option<FilePatterns> {
        self.list(table, key, |text, _| patterns::Rule::new(text)).map(FilePatterns)
    }

    fn publish(&mut self, table: &dyn TableLike) -> Option<Publish> {
        let (key, item) = table.get_key_value("publish")?;
        if let Some(may) = item.as_bool() {
            return Some(if may { Publish::Anywhere } else { Publish::Nowhere });
        }
        if !item.is_array() {
            let message = "`publish` is `true`, `false`, or a list of registries' names";
            return self.refuse(place(key, item), message);
        }
        let names = self.list(table, "publish", |name, _| match is_plain_name(name) {
            true => Ok(name.to_owned()),
            false => Err("`publish` takes names from `[registries]`, not URLs".into()),
        })?;
        Some(if names.is_empty() { Publish::Nowhere } else { Publish::Only(names) })
    }
}

fn version(text: &str) -> Result<Version, String> {
    Version::parse(text)
        .map_err(|cause| format!("this is not a version such as \"1.2.0\": {cause}"))
}

fn readme(text: &str) -> Result<String, String> {
    let path = tidy(text);
    let is_fit = !text.starts_with('/')
        && is_safe_path(path.trim_start_matches("../"))
        && !packed_name(&path).eq_ignore_ascii_case(MANIFEST);
    is_fit.then_some(path).ok_or("`readme` must be the relative path of a file".into())
}
