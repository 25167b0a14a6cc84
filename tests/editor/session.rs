//! The protocol itself: phases, faulty messages, units of columns, and formatting.

use super::{LAMP, document, editing, editor};
use crate::support::Sandbox;
use crate::support::editor::Editor;
use serde_json::{Value, json};
use std::io::Write;

#[test]
fn the_phases_and_the_exit_status_are_those_of_the_protocol() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::spawn(sandbox.command("", "lsp"));
    let mut code = |method| editor.ask(method, json!({})).err().map(|error| error.code);
    let methods = ["textDocument/hover", "initialize", "initialize", "what", "textDocument/hover"];
    assert_eq!(
        methods.map(&mut code),
        [Some(-32002), None, Some(-32600), Some(-32601), Some(-32602)]
    );
    assert_eq!(["shutdown", "textDocument/hover"].map(code), [None, Some(-32600)]);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.process.wait().unwrap().code(), Some(0));
    sandbox.run("lsp").exits(1);
}

#[test]
fn faulty_messages_do_not_end_the_session() {
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", LAMP);
    editor.input.write_all(b"Content-Length: 5\r\n\r\n{nope").unwrap();
    editor.notify("textDocument/didChange", json!({ "textDocument": 1 }));
    let far =
        json!({ "textDocument": { "uri": uri }, "position": { "line": 99, "character": 99 } });
    assert_eq!(editor.ask("textDocument/hover", far).unwrap(), Value::Null);
    let closed = editor.ask("textDocument/codeLens", document("file:///closed.mad"));
    assert!(closed.unwrap_err().message.contains("is not open"));
    assert!(editor.hover(&uri, "inertial ‸On").contains("On: simple"));
    assert_eq!(editor.heard.iter().filter(|(method, _)| method == "window/logMessage").count(), 2);
}

#[test]
fn columns_are_counted_as_the_client_wishes() {
    let line = "module 門; fluents 𝒳é: simple; axioms /* 🚪 */ inertial 𝒳é & Nope;";
    for (encoding, count) in [
        ("utf-8", str::len as fn(&str) -> usize),
        ("utf-16", |text| text.encode_utf16().count()),
        ("utf-32", |text| text.chars().count()),
    ] {
        for (start, row) in [("", 0), ("\u{feff}", 0), ("%\r\n%\r%\n", 3)] {
            let sandbox = Sandbox::new();
            let capabilities = json!({ "general": { "positionEncodings": ["utf-7", encoding] } });
            let (mut editor, uri) =
                (Editor::start(sandbox.command("", "lsp"), capabilities), sandbox.url("a.mad"));
            editor.open(&uri, &format!("{start}{}", line.replace("inertial", "constraint")));
            let whole = format!(
                "{}{}",
                if row == 0 { start } else { "" },
                line.replace("inertial", "constraint")
            );
            let range = |word: &str, at: usize| {
                let [start, end] = [at, at + word.len()]
                    .map(|at| json!({ "line": row, "character": count(&whole[..at]) }));
                json!({ "start": start, "end": end })
            };
            let found = editor.expect(&uri, &["unknown-name"]);
            assert_eq!(found[0]["range"], range("Nope", whole.find("Nope").unwrap()), "{encoding}");
            let position = &range("𝒳é", whole.rfind('𝒳').unwrap())["start"];
            let request = json!({ "textDocument": { "uri": uri }, "position": position });
            let declared = editor.ask("textDocument/definition", request).unwrap();
            assert_eq!(declared[0]["range"], range("𝒳é", whole.find('𝒳').unwrap()), "{encoding}");
        }
    }
}

#[test]
fn a_uri_keeps_its_spelling_and_need_not_be_a_file() {
    let sandbox = Sandbox::new();
    let mut editor = editor(&sandbox);
    for uri in [format!("{}門 [1]%2B.mad", sandbox.url("")), "untitled:Untitled-1".into()] {
        editor.open(&uri, &LAMP.replace("causes On", "causes Off"));
        editor.expect(&uri, &["unknown-name"]);
        assert_eq!(editor.about("definition", &uri, "-‸On")[0]["uri"], uri);
    }
}

#[test]
fn formatting_gives_what_fmt_gives_and_leaves_a_broken_text() {
    let sandbox = Sandbox::new();
    let neat = LAMP.replace("Press", "押す𝒳").replace('\n', "\r\n");
    let (mut editor, uri) =
        editing(&sandbox, "a.mad", &neat.replace("  ", "").replace(";\r\n", " ; "));
    let edits = editor.ask("textDocument/formatting", document(&uri)).unwrap();
    editor.edit(&uri, &edits);
    assert_eq!(editor.text(&uri), neat);
    assert_eq!(editor.ask("textDocument/formatting", document(&uri)).unwrap(), json!([]));
    editor.replace(&uri, "-On", "-  (");
    assert_eq!(editor.ask("textDocument/formatting", document(&uri)).unwrap(), Value::Null);
    editor.open(&sandbox.url("a.cp"), "module  A;");
    assert_eq!(
        editor.ask("textDocument/formatting", document(&sandbox.url("a.cp"))).unwrap(),
        Value::Null
    );
}
