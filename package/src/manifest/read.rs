//! Reads a manifest, and reports every fault in it at its place.

use super::{Dependency, FORMAT, Manifest, Reference, Source, Strictness, THIS_REGISTRY};
use crate::address::Address;
use crate::name::is_plain_name;
use madpkg_compiler::messages::{Code, Diagnostic, Severity};
use madpkg_compiler::sources::{Decoded, Span};
use semver::{Version, VersionReq};
use std::ops::Range;
use toml_edit::{Document, Item, Key, TableLike};

const LARGEST: usize = 1 << 20;
const TOP: [&str; 6] =
    ["format", "package", "dependencies", "dev-dependencies", "registries", "patch"];
const PACKAGE: [&str; 9] = [
    "name",
    "version",
    "description",
    "license",
    "authors",
    "repository",
    "readme",
    "keywords",
    "main",
];
const DEPENDENCY: [&str; 7] = ["version", "registry", "path", "git", "branch", "tag", "rev"];

pub(super) fn read(
    decoded: &Decoded,
    strictness: Strictness,
    span: &dyn Fn(Range<usize>) -> Span,
) -> (Option<Manifest>, Vec<Diagnostic>) {
    let mut reader = Reader { span, strictness, guessed: &decoded.guessed, found: Vec::new() };
    let text = decoded.text.as_str();
    let manifest = match (text.len() <= LARGEST).then(|| Document::parse(text)) {
        Some(Ok(document)) => reader.manifest(document.as_table(), text),
        Some(Err(error)) => reader.syntax_error(text, &error),
        None => reader.refuse(0..0, format!("the manifest is larger than {} MB", LARGEST >> 20)),
    };
    let is_sound = reader.found.iter().all(|diagnostic| diagnostic.severity != Severity::Error);
    reader.found.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.0));
    (manifest.filter(|_| is_sound), reader.found)
}

struct Reader<'a> {
    span: &'a dyn Fn(Range<usize>) -> Span,
    strictness: Strictness,
    guessed: &'a [u32],
    found: Vec<Diagnostic>,
}

fn place(key: &Key, item: &Item) -> Range<usize> {
    item.span().or(key.span()).unwrap_or(0..0)
}

impl Reader<'_> {
    fn refuse<T>(&mut self, at: Range<usize>, message: impl Into<String>) -> Option<T> {
        self.found.push(Diagnostic::error(Code::Manifest, (self.span)(at), message));
        None
    }

    fn syntax_error<T>(&mut self, text: &str, error: &toml_edit::TomlError) -> Option<T> {
        let at = error.span().unwrap_or(0..0);
        let start = text[..text.floor_char_boundary(at.start)].rfind('\n').map_or(0, |end| end + 1);
        let line = text[start..].lines().next().unwrap_or("");
        let mut diagnostic =
            Diagnostic::error(Code::Manifest, (self.span)(at), error.message().trim());
        if line.contains(['“', '”', '‘', '’']) {
            diagnostic =
                diagnostic.help("this line has curly quotes; TOML needs straight ones (\")");
        } else if let Some(odd) = line.chars().find(|&c| !c.is_ascii() && !c.is_alphanumeric()) {
            let name = if odd.is_whitespace() {
                "a no-break or other special space".into()
            } else {
                format!("`{}`", odd.escape_debug())
            };
            diagnostic = diagnostic.help(format!(
                "this line has {name} (U+{:04X}); type it again in plain ASCII",
                u32::from(odd)
            ));
        }
        self.found.push(diagnostic);
        None
    }

    fn known_keys(&mut self, table: &dyn TableLike, known: &[&str]) {
        for (name, _) in table.iter().filter(|(name, _)| !known.contains(name)) {
            let severity = if self.strictness == Strictness::Own {
                Severity::Warning
            } else {
                Severity::Error
            };
            let at = table.key(name).and_then(Key::span).unwrap_or(0..0);
            let diagnostic = Diagnostic::new(
                severity,
                Code::UnknownKey,
                format!("unknown key `{}`", name.escape_debug()),
            );
            self.found
                .push(diagnostic.label((self.span)(at), "").suggest(name, known.iter().copied()));
        }
    }

    fn table<'t>(&mut self, parent: &'t dyn TableLike, name: &str) -> Option<&'t dyn TableLike> {
        let (key, item) = parent.get_key_value(name)?;
        item.as_table_like()
            .or_else(|| self.refuse(place(key, item), format!("`{name}` must be a table")))
    }

    /// A string, checked and converted.
    fn field<T>(
        &mut self,
        table: &dyn TableLike,
        name: &str,
        convert: impl FnOnce(&str) -> Result<T, String>,
    ) -> Option<T> {
        let (key, item) = table.get_key_value(name)?;
        let at = place(key, item);
        if self.guessed.iter().any(|&guess| at.contains(&(guess as usize))) {
            let warning = Diagnostic::warning(
                Code::Encoding,
                (self.span)(at.clone()),
                "this text is not UTF-8, and was read as Windows-1252",
            );
            self.found.push(warning.help("save the file as UTF-8"));
        }
        let text = item.as_str().ok_or_else(|| format!("`{name}` must be a string in quotes"));
        text.and_then(convert).map_or_else(|message| self.refuse(at, message), Some)
    }

    fn text(&mut self, table: &dyn TableLike, name: &str) -> Option<String> {
        self.field(table, name, |text| Ok(text.to_owned()))
    }

    fn texts(&mut self, table: &dyn TableLike, name: &str) -> Vec<String> {
        let Some((key, item)) = table.get_key_value(name) else { return Vec::new() };
        let texts = item.as_array().and_then(|array| {
            array.iter().map(|value| value.as_str().map(str::to_owned)).collect()
        });
        texts
            .or_else(|| {
                self.refuse(place(key, item), format!("`{name}` must be a list of strings"))
            })
            .unwrap_or_default()
    }

    fn manifest(&mut self, top: &dyn TableLike, text: &str) -> Option<Manifest> {
        if let Some((key, item)) = top
            .get_key_value("format")
            .filter(|(_, item)| !item.as_integer().is_some_and(|n| (1..=FORMAT).contains(&n)))
        {
            return self.refuse(
                place(key, item),
                format!("this madpkg reads manifests up to format {FORMAT}; a newer one is needed"),
            );
        }
        self.known_keys(top, &TOP);
        let [dependencies, dev_dependencies, patches] =
            ["dependencies", "dev-dependencies", "patch"].map(|name| self.dependencies(top, name));
        let registries = self.table(top, "registries").map(|table| {
            let address = |(name, _): (&str, _)| {
                let check = |url: &str| {
                    if is_plain_name(name) {
                        Address::registry(url)
                    } else {
                        Err("a registry's name is made of letters, digits, `-`, `_` and `.`".into())
                    }
                };
                Some((name.to_owned(), self.field(table, name, check)?))
            };
            table.iter().filter_map(address).collect()
        });
        let Some((key, _)) = top.get_key_value("package") else {
            return self.refuse(0..0, "the manifest has no `[package]` table");
        };
        let package = self.table(top, "package")?;
        self.known_keys(package, &PACKAGE);
        for missing in ["name", "version"].into_iter().filter(|name| !package.contains_key(name)) {
            self.refuse::<()>(
                key.span().unwrap_or(0..0),
                format!("the package has no `{missing}`"),
            );
        }
        let name = self.field(package, "name", str::parse);
        let version = self.field(package, "version", |text| {
            Version::parse(text)
                .map_err(|cause| format!("this is not a version such as \"1.2.0\": {cause}"))
        });
        let readme = self.field(package, "readme", |path| {
            let path = path.strip_prefix("./").unwrap_or(path);
            crate::path::is_safe_path(path)
                .then(|| path.to_owned())
                .ok_or("`readme` must be a file inside the package".into())
        });
        let [description, license, repository, main] =
            ["description", "license", "repository", "main"].map(|name| self.text(package, name));
        let [authors, keywords] = ["authors", "keywords"].map(|name| self.texts(package, name));
        let main = main.zip(package.get("main").and_then(Item::span));
        let (registries, text) = (registries.unwrap_or_default(), text.into());
        Some(Manifest {
            name: name?,
            version: version?,
            description,
            license,
            authors,
            repository,
            readme,
            keywords,
            main,
            dependencies,
            dev_dependencies,
            patches,
            registries,
            text,
        })
    }

    fn dependencies(&mut self, top: &dyn TableLike, section: &str) -> Vec<Dependency> {
        let Some(table) = self.table(top, section) else { return Vec::new() };
        let mut dependencies: Vec<_> =
            table.iter().filter_map(|(name, _)| self.dependency(table, name)).collect();
        dependencies.sort_by(|a, b| a.name.cmp(&b.name));
        dependencies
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
