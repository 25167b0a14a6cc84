//! The requests about names, which are answered at once.

use crate::documents::Places;
use crate::present;
use crate::protocol::{AtPosition, InDocument, Location, References, Rename, Reply};
use crate::server::Server;
use anyhow::{Context, Result};
use madpkg_project::editor::{self, Analysis, Part};
use serde_json::{Value, json};
use std::path::Path;
use std::sync::Arc;

/// Where a request points.
struct Cursor<'a> {
    analysis: Arc<Analysis>,
    path: &'a Path,
    offset: usize,
}

impl Server {
    pub(crate) fn analysis(&self, uri: &str) -> Result<(Arc<Analysis>, &Path)> {
        let document = self.documents.get(uri)?;
        let analysis = self.scopes.analysis_of(document).context("the file could not be read")?;
        Ok((analysis, &document.path))
    }

    fn cursor(&self, AtPosition { text_document, position }: &AtPosition) -> Result<Cursor<'_>> {
        let (analysis, path) = self.analysis(&text_document.uri)?;
        let offset = self.documents.offset(self.documents.get(&text_document.uri)?, *position);
        Ok(Cursor { analysis, path, offset })
    }

    pub(crate) fn hover(&self, request: AtPosition) -> Reply {
        let Cursor { analysis, path, offset } = self.cursor(&request)?;
        let Some((spot, account)) = analysis.account(path, offset) else { return Ok(Value::Null) };
        let contents = present::hover(&account, self.client.abilities.markdown);
        Ok(json!({ "contents": contents, "range": self.documents.places().range(&spot) }))
    }

    pub(crate) fn definition(&self, request: AtPosition) -> Reply {
        let Cursor { analysis, path, offset } = self.cursor(&request)?;
        let Some(spot) = analysis.declaration(path, offset) else { return Ok(Value::Null) };
        Ok(json!([self.documents.places().location(&spot)?]))
    }

    pub(crate) fn references(&self, References { at, context }: References) -> Reply {
        let (Cursor { analysis, path, offset }, mut places) =
            (self.cursor(&at)?, self.documents.places());
        let found = analysis.references(path, offset, &self.scopes.analyses());
        let wanted = found.iter().filter(|own| context.include_declaration || !own.is_declaration);
        let locations: Result<Vec<_>> = wanted.map(|own| places.location(&own.spot)).collect();
        Ok(json!(locations?))
    }

    pub(crate) fn highlights(&self, request: AtPosition) -> Reply {
        let (Cursor { analysis, path, offset }, mut places) =
            (self.cursor(&request)?, self.documents.places());
        let found = analysis.namesakes(path, offset);
        Ok(found.iter().map(|own| json!({ "range": places.range(&own.spot) })).collect())
    }

    pub(crate) fn prepare_rename(&self, request: AtPosition) -> Reply {
        let Cursor { analysis, path, offset } = self.cursor(&request)?;
        if analysis.declaration(path, offset).is_none() {
            return Ok(Value::Null);
        }
        Ok(json!(self.documents.places().range(&analysis.renamable(path, offset)?)))
    }

    pub(crate) fn rename(&self, Rename { at, new_name }: Rename) -> Reply {
        let Cursor { analysis, path, offset } = self.cursor(&at)?;
        let replacements = analysis.rename(path, offset, &new_name, &self.scopes.analyses())?;
        Ok(self.documents.places().workspace_edit(&replacements)?)
    }

    pub(crate) fn completion(&self, request: AtPosition) -> Reply {
        let Cursor { analysis, path, offset } = self.cursor(&request)?;
        let Some((typed, suggestions)) = analysis.complete(path, offset) else {
            return Ok(json!([]));
        };
        let (range, abilities) = (self.documents.places().range(&typed), self.client.abilities);
        let ranked = suggestions.iter().enumerate();
        Ok(ranked.map(|(rank, own)| present::completion(own, rank, range, abilities)).collect())
    }

    pub(crate) fn outline(&self, InDocument { text_document }: InDocument) -> Reply {
        let (analysis, path) = self.analysis(&text_document.uri)?;
        let (parts, mut places) = (analysis.outline(path), self.documents.places());
        if self.client.abilities.nested_outline {
            return Ok(parts.iter().map(|part| nested(part, &mut places)).collect());
        }
        let with_containers = parts.iter().flat_map(|top| {
            [(top, "")].into_iter().chain(top.parts.iter().map(|part| (part, &*top.name)))
        });
        let flat = with_containers.map(|(part, container)| {
            let location = Location { uri: text_document.uri.clone(), range: places.range(&part.whole) };
            let kind = present::symbol_kind(part.kind);
            json!({ "name": part.name, "kind": kind, "location": location, "containerName": container })
        });
        Ok(flat.collect())
    }

    /// Each token is five numbers, and its place is told from that of the one before.
    pub(crate) fn semantic_tokens(&self, InDocument { text_document }: InDocument) -> Reply {
        let (analysis, path) = self.analysis(&text_document.uri)?;
        let (mut places, mut data, mut last) = (self.documents.places(), Vec::new(), (0, 0));
        for (spot, kind) in analysis.words(path) {
            let start = places.range(&spot).start;
            for (line, text) in
                (start.line..).zip(spot.text().lines()).filter(|own| !own.1.is_empty())
            {
                let column = if line == start.line { start.character } else { 0 };
                let (last_line, last_column) = std::mem::replace(&mut last, (line, column));
                let step = if line == last_line { column - last_column } else { column };
                let length = self.documents.units.count(text);
                data.extend([line - last_line, step, length, present::token_type(kind), 0]);
            }
        }
        Ok(json!({ "data": data }))
    }

    /// A text with a syntax error is left as it is. Its diagnostics say why.
    pub(crate) fn formatting(&self, InDocument { text_document }: InDocument) -> Reply {
        let document = self.documents.get(&text_document.uri)?;
        let is_own_mad = document.scope.is_mad(&document.path) && !document.is_copy;
        let Some(Ok(edits)) = is_own_mad.then(|| editor::format(&document.path, &document.text))
        else {
            return Ok(Value::Null);
        };
        let edits = self.documents.places().text_edits(&edits)?;
        Ok(json!(edits.into_values().flatten().collect::<Vec<_>>()))
    }
}

fn nested(part: &Part, places: &mut Places<'_>) -> Value {
    json!({
        "name": part.name,
        "detail": part.detail.as_deref().unwrap_or_default(),
        "kind": present::symbol_kind(part.kind),
        "range": places.range(&part.whole),
        "selectionRange": places.range(&part.name_spot),
        "children": part.parts.iter().map(|inner| nested(inner, places)).collect::<Value>(),
    })
}
