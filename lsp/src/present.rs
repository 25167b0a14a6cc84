//! The library's data in the words and the numbers of the protocol.

use crate::client::Abilities;
use crate::protocol::{Range, TextEdit};
use madpkg_project::editor::{Account, Kind, Renaming, Suggestion};
use serde_json::{Value, json};

/// The protocol's nearest notions to each kind.
struct Likeness {
    kind: Kind,
    token_type: &'static str,
    /// A `SymbolKind`.
    symbol: u8,
    /// A `CompletionItemKind`.
    completion: u8,
}

const LIKENESSES: [Likeness; 10] = [
    Likeness { kind: Kind::Module, token_type: "namespace", symbol: 2, completion: 9 },
    Likeness { kind: Kind::Query, token_type: "event", symbol: 24, completion: 23 },
    Likeness { kind: Kind::Sort, token_type: "type", symbol: 5, completion: 7 },
    Likeness { kind: Kind::Number, token_type: "number", symbol: 14, completion: 21 },
    Likeness { kind: Kind::Object, token_type: "enumMember", symbol: 22, completion: 20 },
    Likeness { kind: Kind::Action, token_type: "function", symbol: 12, completion: 3 },
    Likeness { kind: Kind::Fluent, token_type: "property", symbol: 7, completion: 10 },
    Likeness { kind: Kind::Variable, token_type: "variable", symbol: 13, completion: 6 },
    // In an outline this is an import.
    Likeness { kind: Kind::Keyword, token_type: "keyword", symbol: 4, completion: 14 },
    Likeness { kind: Kind::Comment, token_type: "comment", symbol: 15, completion: 1 },
];

pub(crate) fn token_types() -> [&'static str; LIKENESSES.len()] {
    LIKENESSES.map(|likeness| likeness.token_type)
}

/// A place in [`token_types`].
pub(crate) fn token_type(kind: Kind) -> usize {
    LIKENESSES.iter().position(|likeness| likeness.kind == kind).unwrap_or_default()
}

pub(crate) fn symbol_kind(kind: Kind) -> u8 {
    LIKENESSES[token_type(kind)].symbol
}

pub(crate) fn hover(account: &Account, markdown: bool) -> Value {
    let code = |text: &str| if markdown { format!("```mad\n{text}\n```") } else { text.to_owned() };
    let home = match (&account.module, &account.package) {
        (Some(module), Some(package)) => format!(" from `{module}` in the package `{package}`"),
        (Some(module), None) => format!(" from `{module}`"),
        (None, Some(package)) => format!(" in the package `{package}`"),
        (None, None) => String::new(),
    };
    let noun = account.noun.replacen('a', "A", 1);
    let mut paragraphs = vec![code(&account.signature), format!("{noun}{home}.")];
    paragraphs
        .extend(account.doc.as_ref().map(|doc| if markdown { inert(doc) } else { doc.clone() }));
    if !account.renamings.is_empty() {
        let lines: Vec<_> = account.renamings.iter().map(renaming).collect();
        paragraphs.extend(["The renamings that lead to it:".to_owned(), code(&lines.join("\n"))]);
    }
    let kind = if markdown { "markdown" } else { "plaintext" };
    json!({ "kind": kind, "value": paragraphs.join("\n\n") })
}

fn renaming(Renaming { depth, text, importer, imported, doc }: &Renaming) -> String {
    let indent = "  ".repeat(*depth);
    let doc = doc.iter().flat_map(|doc| doc.lines()).map(|line| format!("{indent}%% {line}\n"));
    let clause = format!("{indent}{text};  % {importer} imports {}", imported.module);
    doc.chain([clause]).collect()
}

/// A doc comment as Markdown in which only code spans count. It may come from anyone's package, and
/// a link or an image there must stay text.
fn inert(doc: &str) -> String {
    let escaped = |text: &str| -> String {
        let is_markup = |c: char| "\\`*_[]<>#&!|~:@".contains(c);
        text.chars().flat_map(|c| is_markup(c).then_some('\\').into_iter().chain([c])).collect()
    };
    let line = |line: &str| {
        let parts: Vec<_> = line.trim().split('`').collect();
        if parts.len() % 2 == 0 || line.contains("``") {
            return escaped(line.trim());
        }
        let each = parts.iter().enumerate();
        each.map(|(at, part)| if at % 2 == 0 { escaped(part) } else { format!("`{part}`") })
            .collect()
    };
    doc.lines().map(line).collect::<Vec<String>>().join("\n")
}

pub(crate) fn completion(
    own: &Suggestion,
    rank: usize,
    range: Range,
    abilities: Abilities,
) -> Value {
    let is_snippet = abilities.snippets && !own.arguments.is_empty();
    let new_text = if is_snippet {
        let holes = (1..).zip(&own.arguments).map(|(number, text)| format!("${{{number}:{text}}}"));
        format!("{}({}){}", own.name, holes.collect::<Vec<_>>().join(", "), own.ending)
    } else if own.arguments.is_empty() {
        format!("{}{}", own.name, own.ending)
    } else {
        own.name.clone()
    };
    let mut item = json!({
        "label": own.name,
        "kind": LIKENESSES[token_type(own.kind)].completion,
        "sortText": format!("{rank:06}"),
        "insertTextFormat": if is_snippet { 2 } else { 1 },
        "textEdit": TextEdit { range, new_text },
    });
    for (key, text) in [("detail", &own.detail), ("documentation", &own.doc)] {
        if let Some(text) = text {
            item[key] = json!(text);
        }
    }
    item
}
