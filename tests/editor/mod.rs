//! `madpkg lsp`, through the protocol. `editors/tests` has the tests with a client of others.

mod completion;
mod diagnostics;
mod fixes;
mod names;
mod queries;
mod renaming;
mod session;
mod typing;

use crate::support::Sandbox;
use crate::support::editor::Editor;
use serde_json::{Value, json};

const MONKEY: &str = include_str!("../../examples/monkey/src/main.mad");

const LAMP: &str = "\
module LAMP;
  actions
    Press;
  fluents
    On: simple;
  axioms
    exogenous Press;
    inertial On;
    Press causes On;

query Light;
  0: -On;
  maxstep: On;
  expect length 1;
";

/// With the abilities of a full editor.
fn editor(sandbox: &Sandbox) -> Editor {
    let document = json!({
        "codeLens": {},
        "completion": { "completionItem": { "snippetSupport": true } },
        "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
    });
    let capabilities = json!({ "textDocument": document, "window": { "workDoneProgress": true } });
    Editor::start(sandbox.command("", "lsp --stdio"), capabilities)
}

/// An editor with one file open that has never been saved, and its URI.
fn editing(sandbox: &Sandbox, path: &str, text: &str) -> (Editor, String) {
    let (mut editor, uri) = (editor(sandbox), sandbox.url(path));
    editor.open(&uri, text);
    (editor, uri)
}

fn document(uri: &str) -> Value {
    json!({ "textDocument": { "uri": uri } })
}

/// A string member of each object in a list.
fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|member| member[key].as_str().unwrap()).collect()
}

impl Editor {
    /// The answer to a request about the place of the `‸`.
    #[track_caller]
    fn about(&mut self, method: &str, uri: &str, marked: &str) -> Value {
        self.ask(&format!("textDocument/{method}"), self.at(uri, marked)).unwrap()
    }

    #[track_caller]
    fn hover(&mut self, uri: &str, marked: &str) -> String {
        self.about("hover", uri, marked)["contents"]["value"].as_str().unwrap_or("").to_owned()
    }

    /// `name of the file: its line`.
    fn spell(&self, location: &Value) -> String {
        let (uri, line) = (location["uri"].as_str().unwrap(), &location["range"]["start"]["line"]);
        let (text, name) = (self.text(uri), uri.rsplit('/').next().unwrap());
        format!("{name}: {}", text.lines().nth(line.as_u64().unwrap() as usize).unwrap().trim())
    }
}
