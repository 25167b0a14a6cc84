//! Errors and warnings, on text that has not been saved.

use super::{LAMP, document, editing, editor};
use crate::support::git::Repo;
use crate::support::registry::Server;
use crate::support::{Sandbox, repository};
use serde_json::json;

#[test]
fn errors_and_the_warnings_of_check_come_and_go_with_the_edits() {
    let sandbox = Sandbox::with("a.mad", "what is saved does not count");
    let (mut editor, uri) = editing(&sandbox, "a.mad", LAMP);
    editor.expect(&uri, &[]);
    editor.replace(&uri, "exogenous Press", "exogenous Pres");
    let found = editor.expect(&uri, &["unknown-name"]);
    assert_eq!(found[0]["message"], "`Pres` is not declared\nhelp: did you mean `Press`?");
    assert_eq!(
        (editor.cut(&uri, &found[0]["range"]), &found[0]["severity"]),
        ("Pres".into(), &json!(1))
    );
    editor.replace(&uri, "exogenous Pres;", "exogenous Press; variables x: 1..2; axioms");
    let found = editor.expect(&uri, &["unused"]);
    assert_eq!((&found[0]["severity"], &found[0]["tags"]), (&json!(2), &json!([1])));
    editor.close(&uri);
    editor.expect(&uri, &[]);
}

#[test]
fn each_language_has_them() {
    let sandbox = Sandbox::new();
    let mut editor = editor(&sandbox);
    for (example, old, new, code) in [
        ("ccalc/commute.cp", "causes", "causes nope &", "unknown-name"),
        ("bc/crates.bc", " causes ", " causes nope & ", "unknown-name"),
        ("bc/grid.bcp", " causes ", " causes nope & ", "unknown-name"),
        ("language-a/yale.act", "causes", "causes causes", "syntax"),
    ] {
        let text = std::fs::read_to_string(repository().join("examples").join(example)).unwrap();
        let uri = sandbox.url(example);
        editor.open(&uri, &text);
        editor.expect(&uri, &[]);
        editor.replace(&uri, old, new);
        editor.expect(&uri, &[code]);
    }
}

#[test]
fn an_included_file_counts_as_it_is_in_the_editor() {
    let sandbox = Sandbox::with("lamp.cp", ":- constants on :: inertialFluent.\n");
    let (mut editor, uri) = editing(&sandbox, "q.cp", ":- include 'lamp.cp'.\nconstraint on.\n");
    editor.expect(&uri, &[]);
    editor.replace(&sandbox.url("lamp.cp"), " on ", " lit ");
    editor.expect(&uri, &["unknown-name"]);
}

#[test]
fn a_problem_in_pddl_is_read_with_its_domain() {
    let domain = |name: &str, predicate: &str| {
        format!(
            "(define (domain {name}) (:predicates ({predicate}))
               (:action go :parameters () :effect ({predicate})))"
        )
    };
    let sandbox = Sandbox::with("tasks/another-domain.pddl", domain("other", "dark"));
    sandbox.write("tasks/p01-domain.pddl", domain("lamp", "dim"));
    sandbox.write("tasks/p02-domain.pddl", domain("LAMP", "lit"));
    let problem = "; (:domain other)\n(define (problem p) (:domain Lamp) (:init) (:goal (lit)))";
    let (mut editor, uri) = editing(&sandbox, "tasks/p02.pddl", problem);
    editor.expect(&uri, &[]);
    editor.replace(&uri, "(lit)", "(lid)");
    editor.expect(&uri, &["unknown-name"]);
    let own = sandbox.url("tasks/p02-domain.pddl");
    editor.replace(&own, "(lit)", "(lid)");
    editor.expect(&own, &["unknown-name"]);
    editor.expect(&uri, &[]);
}

#[test]
fn an_edit_shows_in_the_other_files_of_its_package_and_of_those_that_use_it() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/office", "office");
    sandbox.remove("office/mad.lock");
    let (main, keys) =
        (sandbox.url("office/src/main.mad"), sandbox.url("office/keys/src/main.mad"));
    let (mut editor, _) =
        editing(&sandbox, "office/src/main.mad", &sandbox.read("office/src/main.mad"));
    editor.expect(&main, &[]);
    editor.replace(&keys, "Fits(Key", "Suits(Key");
    editor.expect(&keys, &["unknown-name"; 2]);
    editor.expect(&main, &["unknown-name"]);
    editor.close(&keys);
    editor.expect(&keys, &[]);
    editor.expect(&main, &[]);
    assert!(!sandbox.path("office/mad.lock").exists());
}

#[test]
fn a_broken_manifest_is_reported_and_the_names_still_work() {
    let sandbox = Sandbox::new();
    sandbox.package("", "app", "one", "", &[]);
    let (mut editor, uri) = editing(&sandbox, "src/main.mad", &format!("{LAMP} axioms &;"));
    editor.expect(&sandbox.url("mad.toml"), &["manifest"]);
    let found = editor.expect(&uri, &["", "syntax"]);
    assert!(found[0]["message"].as_str().unwrap().contains("cannot be loaded"));
    assert!(editor.hover(&uri, "inertial ‸On").contains("On: simple"));
    sandbox.replace("mad.toml", "one", "1.0.0");
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    editor.expect(&uri, &["syntax"]);
    editor.expect(&sandbox.url("mad.toml"), &[]);
}

#[test]
fn dependencies_are_fetched_and_can_be_visited() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.publish("lifts", "1.2.0", &[]);
    sandbox.package("doors", "doors", "1.0.0", "", &[]);
    Repo::new(&sandbox, "doors").commit("");
    let lifts = "lifts = { version = \"1\", registry = \"lab\" }";
    let rest = format!("[dependencies]\n{lifts}\ndoors = {{ git = \"{}\" }}", sandbox.url("doors"));
    sandbox.package("app", "app", "1.0.0", &rest, &["LIFTS", "DOORS", "NOPE"]);
    let (mut editor, uri) =
        editing(&sandbox, "app/src/main.mad", &sandbox.read("app/src/main.mad"));
    editor.expect(&uri, &["unknown-module"]);
    server.kill();
    editor.replace(&uri, "import NOPE;", "");
    editor.expect(&uri, &[]);
    for (module, folder) in [("LIFTS", "/lifts-1.2.0/src/"), ("DOORS", "/doors-1.0.0/src/")] {
        let found = editor.about("definition", &uri, &format!("import ‸{module}"));
        assert_eq!(editor.spell(&found[0]), format!("main.mad: module {module};"));
        assert!(found[0]["uri"].as_str().unwrap().contains(folder));
    }
}

#[test]
fn a_dependency_that_cannot_be_had_is_reported() {
    let sandbox = Sandbox::new();
    let _server = Server::start(&sandbox);
    let rest = "[dependencies]\nlifts = { version = \"1\", registry = \"lab\" }";
    sandbox.package("", "app", "1.0.0", rest, &["LIFTS"]);
    let (mut editor, uri) = editing(&sandbox, "src/main.mad", &sandbox.read("src/main.mad"));
    let message = editor.expect(&uri, &[""])[0]["message"].to_string();
    assert!(message.contains("lifts") && !message.contains("offline"), "{message}");
    sandbox.package("", "app", "1.0.0", "", &[]);
    editor.notify("textDocument/didSave", document(&uri));
    editor.expect(&uri, &["unknown-module"]);
}
