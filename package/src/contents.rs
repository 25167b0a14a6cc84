//! A package in memory, wherever it came from.

use crate::manifest::{Manifest, Strictness};
use crate::search::Declared;
use anyhow::{Context, Result};
use madpkg_compiler::messages::Diagnostics;
use madpkg_compiler::modules::{Syntax, Unit, UnitId};
use madpkg_compiler::sources::{Sources, decode};
use std::collections::BTreeMap;

/// By path within the package, with `/` between folders.
pub type Files = BTreeMap<String, Vec<u8>>;

pub const MANIFEST: &str = "mad.toml";

#[derive(Clone, Debug)]
pub struct Contents {
    pub manifest: Manifest,
    pub files: Files,
}

impl Contents {
    /// For a package that someone else wrote, whose warnings are of no use here.
    pub fn new(files: Files) -> Result<Contents> {
        let bytes = files.get(MANIFEST).context("the package has no mad.toml")?;
        let manifest = Manifest::read(MANIFEST, bytes, Strictness::Dependency).0?;
        Ok(Contents { manifest, files })
    }

    pub fn standard(name: &str) -> Option<Contents> {
        let files = madpkg_stdlib::named(name)?.files.iter();
        Contents::new(
            files.map(|(path, text)| ((*path).to_owned(), text.as_bytes().to_vec())).collect(),
        )
        .ok()
    }

    /// `name-1.2.3`
    pub fn folder_name(&self) -> String {
        format!("{}-{}", self.manifest.name, crate::version::plain(&self.manifest.version))
    }

    pub fn readme(&self) -> Option<String> {
        self.files.get(self.manifest.readme_path()).map(|bytes| decode(bytes).text)
    }

    /// The `.mad` files under `src` or `tests`.
    pub fn mad_files<'a>(&'a self, folder: &'a str) -> impl Iterator<Item = (&'a str, &'a [u8])> {
        let is_wanted = move |path: &str| {
            path.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/')) && is_mad(path)
        };
        self.files
            .iter()
            .map(|(path, bytes)| (path.as_str(), &bytes[..]))
            .filter(move |(path, _)| is_wanted(path))
    }

    pub fn module_names(&self) -> Vec<String> {
        let unit = self.unit("", Vec::new(), &mut Sources::default(), &mut Diagnostics::default());
        unit.files.iter().flat_map(Syntax::module_names).map(str::to_owned).collect()
    }

    /// What a search finds it by.
    pub fn declared(&self) -> Declared {
        let unit = self.unit("", Vec::new(), &mut Sources::default(), &mut Diagnostics::default());
        Declared {
            modules: unit.files.iter().flat_map(Syntax::module_names).map(str::to_owned).collect(),
            actions: unit.files.iter().flat_map(Syntax::action_names).map(str::to_owned).collect(),
        }
    }

    /// Parses the sources. `prefix` goes before their paths in messages.
    pub fn unit(
        &self,
        prefix: &str,
        dependencies: Vec<UnitId>,
        sources: &mut Sources,
        diagnostics: &mut Diagnostics,
    ) -> Unit {
        let mut files: Vec<_> = self.mad_files("src").collect();
        // The last module of the unit is then the last one of `src/main.mad`.
        files.sort_by_key(|(path, _)| *path == "src/main.mad");
        let parse = |(path, bytes)| {
            let file = sources.add(format!("{prefix}{path}"), bytes);
            Syntax::parse(sources, file, diagnostics)
        };
        let files = files.into_iter().map(parse).collect();
        Unit {
            name: self.manifest.name.to_string(),
            files,
            dependencies,
            parent: None,
            in_order: false,
        }
    }
}

fn is_mad(path: &str) -> bool {
    path.rsplit_once('.').is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("mad"))
}

/// Whether a file belongs to a package, by its path within the package's folder.
pub fn is_packaged(path: &str, manifest: &Manifest) -> bool {
    let is_licence = !path.contains('/')
        && ["LICENSE", "LICENCE", "COPYING", "NOTICE"].iter().any(|name| path.starts_with(name));
    let is_source = (path.starts_with("src/") || path.starts_with("tests/"))
        && is_mad(path)
        && !path.contains("/.");
    path == MANIFEST || path == manifest.readme_path() || is_licence || is_source
}
