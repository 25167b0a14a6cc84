//! Quick fixes. Each is applied, and must leave no problem behind.

use super::{LAMP, each, editing};
use crate::support::Sandbox;
use crate::support::editor::Editor;
use serde_json::{Value, json};

impl Editor {
    /// Applies the only fix of a diagnostic, and returns its title.
    #[track_caller]
    fn fix(&mut self, uri: &str, diagnostic: &Value) -> String {
        let context = json!({ "diagnostics": [diagnostic] });
        let request = json!({ "textDocument": { "uri": uri }, "range": diagnostic["range"], "context": context });
        let mut actions = self.ask("textDocument/codeAction", request).unwrap();
        actions.as_array_mut().unwrap().retain(|action| action["diagnostics"][0] == *diagnostic);
        let [title] = each(&actions, "title")[..] else { panic!("{actions}") };
        self.apply(&actions[0]["edit"]);
        title.to_owned()
    }
}

#[test]
fn what_was_meant_replaces_only_the_word() {
    let mad = "sorts Plätz;\nmodule A;\n import CARRY;\n objects Ann: Agent; P: Place; Q: Plätz;\n axioms\n constraint Location(Ann) = P;\n";
    let pddl = "(define (domain d) (:predicates (holds ?x))\n(:action a :parameters (?thing)\n:effect (holds ?thing)))";
    let ccalc = ":- constants light :: inertialFluent.\nconstraint light.";
    for (path, text, right, wrong, code) in [
        ("a.mad", mad, "Location(", "Locaton(", "unknown-name"),
        ("a.mad", mad, ": Plätz", ": Plätze", "unknown-sort"),
        ("a.mad", mad, "axioms", "axiom", "syntax"),
        ("a.mad", "module A; import CARRY;", "CARRY", "CARY", "unknown-module"),
        ("a.pddl", pddl, "(holds ?thing)", "(HOLD ?thing)", "unknown-name"),
        ("a.pddl", pddl, "?thing)))", "thing)))", "unknown-name"),
        ("a.cp", ccalc, "light.", "ligth.", "unknown-name"),
    ] {
        let sandbox = Sandbox::new();
        let (mut editor, uri) = editing(&sandbox, path, &text.replace(right, wrong));
        let found = editor.expect(&uri, &[code]);
        assert!(editor.fix(&uri, &found[0]).starts_with("Change to `"));
        assert_eq!(editor.text(&uri), text);
    }
}

#[test]
fn a_missing_law_is_added_to_the_axioms() {
    for (law, codes) in [
        ("inertial On;", &["nothing-keeps"][..]),
        ("exogenous Press;", &["no-transitions", "uncaused-action"]),
    ] {
        let sandbox = Sandbox::new();
        let without =
            LAMP.replace(&format!("    {law}\n"), "").replace("causes On;", "causes On; % yes");
        let (mut editor, uri) = editing(&sandbox, "a.mad", &without.replace('\n', "\r\n"));
        let found = editor.expect(&uri, codes);
        assert_eq!(editor.fix(&uri, &found[codes.len() - 1]), format!("Add `{law}`"));
        editor.expect(&uri, &[]);
        assert_eq!(
            editor.text(&uri),
            without.replace("% yes", &format!("% yes\n    {law}")).replace('\n', "\r\n")
        );
    }
}

#[test]
fn a_missing_law_gets_its_variables_and_its_sections() {
    let text = "\
numeric_symbol Max = 2;
sorts Place;
module ROADS;
  objects p: Place;
  fluents Open(Place, Place, 1..Max): simple;
query Any;
  1: Open(p, p, 1);
";
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", text);
    let found = editor.expect(&uri, &["no-transitions", "nothing-keeps"]);
    editor.fix(&uri, &found[1]);
    editor.expect(&uri, &[]);
    let added = "variables\n    p1: Place;\n    p2: Place;\n    n: 1..Max;\n  axioms\n    inertial Open(p1, p2, n);";
    assert_eq!(editor.text(&uri), text.replace("query", &format!("  {added}\nquery")));

    editor.replace(
        &uri,
        "  axioms",
        "  actions Shut(Place, 0..1);\n  axioms\n    Shut(p1, 0) causes -Open(p1, p1, 1);",
    );
    let found = editor.expect(&uri, &["no-transitions", "uncaused-action"]);
    assert_eq!(editor.fix(&uri, &found[1]), "Add `exogenous Shut(p1, n1);`");
    editor.expect(&uri, &[]);
}

#[test]
fn what_a_downloaded_module_lacks_is_shown_and_added_in_its_importer() {
    let sandbox = Sandbox::new();
    sandbox.package("lamp", "lamp", "1.0.0", "", &[]);
    sandbox.write("lamp/src/main.mad", LAMP.replace("inertial On;", ""));
    crate::support::git::Repo::new(&sandbox, "lamp").commit("");
    let rest = format!("[dependencies]\nlamp = {{ git = \"{}\" }}", sandbox.url("lamp"));
    sandbox.package("app", "app", "1.0.0", &rest, &[]);
    let (mut editor, uri) = editing(&sandbox, "app/src/main.mad", "module APP;\n  import LAMP;\n");
    let found = editor.expect(&uri, &["nothing-keeps"]);
    assert_eq!(editor.cut(&uri, &found[0]["range"]), "import LAMP");
    assert_eq!(
        editor.spell(&found[0]["relatedInformation"][0]["location"]),
        "main.mad: On: simple;"
    );
    editor.fix(&uri, &found[0]);
    editor.expect(&uri, &[]);
    assert_eq!(editor.text(&uri), "module APP;\n  import LAMP;\n  axioms\n    inertial On;\n");
}

#[test]
fn a_missing_dependency_is_added_to_the_manifest() {
    let sandbox = Sandbox::new();
    sandbox.package("", "app", "1.0.0", "\n[dependencies]  # ours", &[]);
    let (mut editor, uri) = editing(&sandbox, "src/main.mad", "module APP; import NOCONCURRENCY;");
    let found = editor.expect(&uri, &["unknown-module"]);
    assert_eq!(editor.fix(&uri, &found[0]), "Add `noconcurrency` to the dependencies in mad.toml");
    editor.expect(&uri, &[]);

    let test = sandbox.url("tests/t.mad");
    editor.open(&test, "module T; import move::LOCATION;");
    let found = editor.expect(&test, &["unknown-module"]);
    editor.fix(&test, &found[0]);
    editor.expect(&test, &[]);
    let manifest = editor.text(&sandbox.url("mad.toml"));
    assert!(manifest.contains("# ours\nnoconcurrency = \"1."), "{manifest}");
    assert!(manifest.contains("[dev-dependencies]\nmove = \"1."), "{manifest}");
}

#[test]
fn a_package_nearby_is_added_by_its_path() {
    let sandbox = Sandbox::new();
    sandbox.package("app", "app", "1.0.0", "", &["LIFTS"]);
    sandbox.package("doors", "doors", "1.0.0", "", &[]);
    sandbox.package("up and down", "lifts", "1.0.0", "", &[]);
    let (mut editor, uri) =
        editing(&sandbox, "app/src/main.mad", &sandbox.read("app/src/main.mad"));
    let found = editor.expect(&uri, &["unknown-module"]);
    editor.fix(&uri, &found[0]);
    editor.expect(&uri, &[]);
    let manifest = editor.text(&sandbox.url("app/mad.toml"));
    assert!(
        manifest.contains("[dependencies]\nlifts = { path = \"../up and down\" }"),
        "{manifest}"
    );
}

#[test]
fn saving_keeps_the_warnings_and_their_fixes() {
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", &LAMP.replace("inertial On;", ""));
    let found = editor.expect(&uri, &["nothing-keeps"]);
    sandbox.write("a.mad", editor.text(&uri));
    editor.notify("textDocument/didSave", super::document(&uri));
    assert_eq!(editor.fix(&uri, &found[0]), "Add `inertial On;`");
}

#[test]
fn in_a_workspace_a_dependency_is_added_as_add_would() {
    let root = "[workspace]\nmembers = [\"*/*\"]\n[workspace.dependencies]\nmove = \"1\"\n";
    let sandbox = Sandbox::with("mad.toml", root);
    sandbox.package("apps/app", "app", "1.0.0", "", &["LIFTS", "LOCATION"]);
    sandbox.package("parts/lifts", "lifts", "2.0.0", "", &[]);
    let path = "apps/app/src/main.mad";
    let (mut editor, uri) = editing(&sandbox, path, &sandbox.read(path));
    for left in [2, 1] {
        let found = editor.expect(&uri, &vec!["unknown-module"; left]);
        editor.fix(&uri, &found[0]);
    }
    sandbox.run_in("apps/app", "add lifts").ok();
    sandbox.run_in("apps/app", "add move").ok();
    assert_eq!(editor.text(&sandbox.url("apps/app/mad.toml")), sandbox.read("apps/app/mad.toml"));
}
