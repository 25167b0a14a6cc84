//! The texts that the client has open, and the way between its places and the library's.

use crate::positions::Units;
use crate::protocol::{Location, Position, Range, TextDocument, TextEdit};
use anyhow::{Context, Result};
use madpkg_compiler::formatting::line_end;
use madpkg_compiler::sources::decode;
use madpkg_project::editor::{self, Point, Replacement, Scope, Spot, real_path};
use madpkg_project::{Disk, Host, Texts};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use url::Url;

const BYTE_ORDER_MARK: &str = "\u{feff}";

pub(crate) struct Document {
    /// Real. One that is in no file has a path at which no file is.
    pub path: PathBuf,
    pub text: String,
    pub version: Option<i64>,
    pub scope: Scope,
    /// It shows a file of a standard or a downloaded package.
    pub is_copy: bool,
    language: String,
}

pub(crate) struct Documents {
    /// By URI.
    pub open: BTreeMap<String, Document>,
    pub units: Units,
    host: Host,
}

impl Documents {
    pub(crate) fn new(host: Host) -> Documents {
        Documents { open: BTreeMap::new(), units: Units::default(), host }
    }

    pub(crate) fn insert(
        &mut self,
        TextDocument { uri, version, language_id, text }: TextDocument,
    ) {
        let path = path_of(&uri);
        let scope = Scope::of(&path, &language_id, &*self.host().files);
        let is_copy = editor::is_copy(&path, &self.host);
        self.open
            .insert(uri, Document { path, text, version, scope, is_copy, language: language_id });
    }

    /// A manifest may have come or gone.
    pub(crate) fn find_scopes(&mut self) {
        let files = self.host().files;
        for document in self.open.values_mut() {
            document.scope = Scope::of(&document.path, &document.language, &*files);
        }
    }

    /// With the open texts in front of the disk.
    pub(crate) fn host(&self) -> Host {
        let (mut texts, mut host) = (Texts::over(Disk), self.host.clone());
        self.open.values().for_each(|document| texts.insert(&document.path, &document.text));
        host.files = Arc::new(texts);
        host
    }

    pub(crate) fn get(&self, uri: &str) -> Result<&Document> {
        self.open.get(uri).with_context(|| format!("{uri} is not open"))
    }

    /// In the decoded text.
    pub(crate) fn offset(&self, document: &Document, position: Position) -> usize {
        let before = &document.text[..self.units.offset(&document.text, position)];
        decode(before.as_bytes()).text.len()
    }

    pub(crate) fn places(&self) -> Places<'_> {
        Places { documents: self, files: HashMap::new() }
    }
}

fn path_of(uri: &str) -> PathBuf {
    let url = Url::parse(uri).ok().filter(|url| url.scheme() == "file");
    real_path(&url.and_then(|url| url.to_file_path().ok()).unwrap_or_else(|| {
        let name = uri.split(['?', '#']).next().unwrap_or(uri).replace(['/', '\\', ':'], "_");
        let root = std::env::temp_dir().ancestors().last().map(Path::to_owned).unwrap_or_default();
        root.join("unsaved").join(name)
    }))
}

/// Turns spots into the client's terms, and looks at each file once.
pub(crate) struct Places<'a> {
    documents: &'a Documents,
    /// By the name of the source.
    files: HashMap<String, Shown<'a>>,
}

/// A source as the client has it.
#[derive(Clone)]
struct Shown<'a> {
    uri: String,
    path: PathBuf,
    text: Option<&'a str>,
}

impl<'a> Places<'a> {
    fn file(&mut self, spot: &Spot) -> Result<&Shown<'a>> {
        if !self.files.contains_key(spot.name()) {
            let path = spot.path(&self.documents.host)?;
            let shown = match self.documents.open.iter().find(|(_, open)| open.path == path) {
                Some((uri, open)) => Shown { uri: uri.clone(), path, text: Some(&open.text) },
                None => {
                    let url = Url::from_file_path(&path).ok().context("a path is not absolute")?;
                    Shown { uri: url.into(), path, text: None }
                }
            };
            self.files.insert(spot.name().to_owned(), shown);
        }
        Ok(&self.files[spot.name()])
    }

    pub(crate) fn range(&mut self, spot: &Spot) -> Range {
        let units = self.documents.units;
        // The library does not see a byte-order mark, but a client that sends one counts it.
        let text = self.file(spot).ok().and_then(|file| file.text);
        let is_marked = text.is_some_and(|text| text.starts_with(BYTE_ORDER_MARK));
        let [start, end] = spot.ends().map(|Point { line, before }| {
            let mark = if line == 0 && is_marked { units.count(BYTE_ORDER_MARK) } else { 0 };
            Position { line, character: mark + units.count(before) }
        });
        Range { start, end }
    }

    pub(crate) fn location(&mut self, spot: &Spot) -> Result<Location> {
        Ok(Location { uri: self.file(spot)?.uri.clone(), range: self.range(spot) })
    }

    /// New lines end as those of their file do.
    pub(crate) fn text_edits(
        &mut self,
        replacements: &[Replacement],
    ) -> Result<BTreeMap<String, Vec<TextEdit>>> {
        let (mut edits, mut line_ends) = (BTreeMap::<_, Vec<_>>::new(), HashMap::new());
        for Replacement { spot, text } in replacements {
            let file = self.file(spot)?.clone();
            let line_end = *line_ends.entry(spot.name()).or_insert_with(|| {
                let saved = || std::fs::read_to_string(&file.path).unwrap_or_default();
                file.text.map_or_else(|| line_end(&saved()), line_end)
            });
            let edit = TextEdit { range: self.range(spot), new_text: text.replace('\n', line_end) };
            edits.entry(file.uri).or_default().push(edit);
        }
        Ok(edits)
    }

    pub(crate) fn workspace_edit(&mut self, replacements: &[Replacement]) -> Result<Value> {
        Ok(json!({ "changes": self.text_edits(replacements)? }))
    }
}
