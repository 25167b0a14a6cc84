//! The lens that runs a query, and what happens while it runs.

use super::{LAMP, document, editing};
use crate::support::Sandbox;
use crate::support::editor::Editor;
use serde_json::{Value, json};

/// Its first query is not answered while anyone waits: 41 pigeons have no place in 40 holes.
const ENDLESS: &str = "\
module PIGEONS;
  fluents In(1..41, 1..40): simple;
  variables p, q: 1..41; h: 1..40;
  axioms inertial In(p, h);
query Hard;
  maxstep 0;
  0: exists h In(p, h);
  0: p < q -> -In(p, h) | -In(q, h);
";

fn commands(editor: &mut Editor, uri: &str) -> Vec<Value> {
    let lenses = editor.ask("textDocument/codeLens", document(uri)).unwrap();
    lenses.as_array().unwrap().iter().map(|lens| lens["command"].clone()).collect()
}

#[test]
fn a_lens_gives_what_run_prints_for_the_unsaved_text() {
    let sandbox = Sandbox::with("saved.mad", LAMP);
    let second = "module DARK; import LAMP; axioms nonexecutable Press;\nquery Light; 0: -On; 1: On; expect solution;";
    let (mut editor, uri) = editing(&sandbox, "a.mad", &format!("{LAMP}{second}"));
    let [first, second] = &commands(&mut editor, &uri)[..] else { panic!() };
    let answer = editor.ask("workspace/executeCommand", first.clone()).unwrap();
    assert_eq!(answer["text"], sandbox.run("run saved.mad").ok().stdout);
    assert_eq!(answer["ok"], true);
    let shown = editor.heard.iter().find(|(method, _)| method == "window/showMessage").unwrap();
    assert!(shown.1["message"].as_str().unwrap().contains("do Press"));

    let answer = editor.ask("workspace/executeCommand", second.clone()).unwrap();
    assert!(answer["summary"].as_str().unwrap().contains("no solution") && answer["ok"] == false);
    editor.replace(&uri, "causes On", "causes Off");
    let answer = editor.ask("workspace/executeCommand", first.clone()).unwrap();
    assert!(answer["text"].as_str().unwrap().contains("`Off` is not declared"));
}

#[test]
fn solving_blocks_nothing_and_ends_when_it_is_cancelled_or_stale() {
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", ENDLESS);
    let run = commands(&mut editor, &uri).remove(0);
    let start = |editor: &mut Editor| {
        editor.heard.clear();
        let id = editor.begin("workspace/executeCommand", run.clone());
        let begun = |(_, own): &&(String, Value)| own["value"]["kind"] == "begin";
        (id, editor.until(|editor| Some(editor.heard.iter().find(begun)?.1["token"].clone())))
    };

    let (id, _) = start(&mut editor);
    assert!(editor.hover(&uri, "inertial ‸In").contains("In(1..41, 1..40)"));
    editor.open(&sandbox.url("b.mad"), "module B");
    editor.replace(&sandbox.url("b.mad"), "B", "C");
    editor.expect(&sandbox.url("b.mad"), &["syntax"]);
    editor.notify("$/cancelRequest", json!({ "id": id }));
    assert_eq!(editor.finish(&id).unwrap_err().code, -32800);

    let (id, token) = start(&mut editor);
    editor.notify("window/workDoneProgress/cancel", json!({ "token": token }));
    assert_eq!(editor.finish(&id).unwrap_err().code, -32800);
    assert_eq!(editor.heard.last().unwrap().1["value"]["kind"], "end");

    let (id, _) = start(&mut editor);
    editor.replace(&uri, "inertial In", "inertial Out");
    assert_eq!(editor.finish(&id).unwrap_err().code, -32801);
    editor.expect(&uri, &["unknown-name"]);

    // The solvers have stopped, and not just been left behind. Four threads are always there.
    #[cfg(target_os = "linux")]
    {
        let threads =
            || crate::support::entries(format!("/proc/{}/task", editor.process.id())).len();
        let is_idle = |_| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            threads() <= 4
        };
        assert!((0..3000).any(is_idle), "{}", threads());
    }
}

#[test]
fn a_client_without_lenses_gets_an_action() {
    let sandbox = Sandbox::new();
    let (mut editor, uri) =
        (Editor::start(sandbox.command("", "lsp"), json!({})), sandbox.url("a.mad"));
    editor.open(&uri, LAMP);
    let position = &editor.at(&uri, "query ‸Light")["position"];
    let request =
        json!({ "textDocument": { "uri": uri }, "range": { "start": position, "end": position } });
    let actions = editor.ask("textDocument/codeAction", request).unwrap();
    assert_eq!(actions[0]["title"], "Run Light");
    assert_eq!(editor.ask("workspace/executeCommand", actions[0].clone()).unwrap()["ok"], true);
}
