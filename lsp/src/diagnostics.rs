//! Problems as diagnostics, and their quick fixes.

use crate::documents::Places;
use crate::protocol::{
    CodeActions, Diagnostic, Level, Location, Range, Related, Reply, UNNECESSARY,
};
use crate::server::Server;
use madpkg_project::Severity;
use madpkg_project::editor::{Analysis, Problem};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// What the client has been told about one file.
#[derive(Default, PartialEq)]
pub(crate) struct Published {
    version: Option<i64>,
    diagnostics: Vec<Diagnostic>,
}

/// A problem in one file.
struct Shown<'a> {
    uri: String,
    diagnostic: Diagnostic,
    problem: &'a Problem,
    analysis: &'a Analysis,
}

impl Server {
    /// A problem without a place is at the top of each open document of its scope.
    fn shown(&self) -> Vec<Shown<'_>> {
        let (mut places, mut all) = (self.documents.places(), Vec::new());
        for (scope, analysis, problems) in self.scopes.problems() {
            let own = || self.documents.open.iter().filter(|(_, open)| open.scope == *scope);
            for problem in problems {
                let locations = match problem.spot.as_ref().and_then(|at| places.location(at).ok())
                {
                    Some(location) => vec![location],
                    None => own().map(|(uri, _)| top_of(uri)).collect(),
                };
                for Location { uri, range } in locations {
                    let diagnostic = diagnostic(problem, range, &mut places);
                    all.push(Shown { uri, diagnostic, problem, analysis });
                }
            }
        }
        all
    }

    /// Tells the client of each file whose diagnostics or whose version have changed.
    pub(crate) fn publish(&mut self) {
        let open = self.documents.open.iter();
        let mut current: BTreeMap<_, _> = open
            .map(|(uri, own)| {
                (uri.clone(), Published { version: own.version, ..Published::default() })
            })
            .collect();
        for Shown { uri, diagnostic, .. } in self.shown() {
            // Two scopes that share a file find the same faults in it.
            let list = &mut current.entry(uri).or_default().diagnostics;
            if !list.contains(&diagnostic) {
                list.push(diagnostic);
            }
        }
        let (old, empty) = (std::mem::take(&mut self.published), Published::default());
        let gone = old.keys().filter(|uri| !current.contains_key(*uri)).map(|uri| (uri, &empty));
        let changed = current.iter().filter(|(uri, own)| old.get(*uri) != Some(own));
        for (uri, Published { version, diagnostics }) in gone.chain(changed) {
            let mut parameters = json!({ "uri": uri, "diagnostics": diagnostics });
            if let Some(version) = version {
                parameters["version"] = json!(version);
            }
            self.client.notify("textDocument/publishDiagnostics", parameters);
        }
        self.published = current;
    }

    /// The fixes for the problems on some lines. A client without lenses can also run a query.
    pub(crate) fn code_actions(&self, request: CodeActions) -> Reply {
        let (uri, Range { start, end }) = (&request.text_document.uri, request.range);
        let meets = |range: Range| range.start.line <= end.line && start.line <= range.end.line;
        let only = request.context.only.as_ref();
        let wants_fixes = only.is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix"));
        let (mut places, mut actions) = (self.documents.places(), Vec::<Value>::new());
        for Shown { uri: own, diagnostic, problem, analysis } in self.shown() {
            if own != *uri || !meets(diagnostic.range) || !wants_fixes {
                continue;
            }
            for (rank, fix) in analysis.fixes(problem).into_iter().enumerate() {
                let edit = places.workspace_edit(&fix.replacements)?;
                if actions.iter().all(|known| known["edit"] != edit) {
                    actions.push(json!({
                        "title": fix.title,
                        "kind": "quickfix",
                        "diagnostics": [diagnostic],
                        "isPreferred": rank == 0,
                        "edit": edit,
                    }));
                }
            }
        }
        if only.is_none() && !self.client.abilities.lenses {
            let queries = self.query_commands(uri)?.into_iter();
            actions.extend(queries.filter(|(range, _)| meets(*range)).map(|(_, command)| command));
        }
        Ok(actions.into())
    }
}

fn top_of(uri: &str) -> Location {
    Location { uri: uri.to_owned(), range: Range::default() }
}

fn diagnostic(problem: &Problem, range: Range, places: &mut Places<'_>) -> Diagnostic {
    let related = problem.related.iter().filter_map(|(spot, message)| {
        Some(Related { location: places.location(spot).ok()?, message: message.clone() })
    });
    Diagnostic {
        range,
        severity: match problem.severity {
            Severity::Error => Level::Error,
            Severity::Warning => Level::Warning,
            _ => Level::Information,
        },
        code: problem.code,
        source: "madpkg",
        message: problem.text.clone(),
        tags: problem.is_needless.then_some(UNNECESSARY).into_iter().collect(),
        related_information: related.collect(),
    }
}
