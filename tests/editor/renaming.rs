//! Renaming changes every mention, or refuses.

use super::{MONKEY, editing};
use crate::support::Sandbox;
use crate::support::editor::Editor;
use serde_json::json;

impl Editor {
    /// Applies a renaming, or returns why there is none.
    fn rename(&mut self, uri: &str, marked: &str, new: &str) -> Result<(), String> {
        let mut request = self.at(uri, marked);
        request["newName"] = json!(new);
        let edit = self.ask("textDocument/rename", request).map_err(|error| error.message)?;
        self.apply(&edit);
        Ok(())
    }
}

#[test]
fn each_kind_of_name_can_be_renamed() {
    let (sandbox, text) =
        (Sandbox::new(), format!("numeric_symbol Most = 5;\n{MONKEY}").replace("0..5", "0..Most"));
    let (mut editor, uri) = editing(&sandbox, "a.mad", &text);
    let mut expected = text.clone();
    for (marked, old, new) in [
        ("is ‸Elevation", "Elevation", "高さ𝒳"),
        ("is ‸Level", "Level", "Storey"),
        ("0..‸Most", "Most", "M"),
        ("Move(‸Monkey, p)", "Monkey", "Ape"),
        ("module ‸MONKEY", "MONKEY", "APE"),
        ("query ‸Climb", "query Climb", "query Up"),
    ] {
        editor.rename(&uri, marked, new.trim_start_matches("query ")).unwrap();
        expected = expected.replace(old, new);
        assert_eq!(editor.text(&uri), expected);
    }
    editor.expect(&uri, &[]);
}

#[test]
fn a_renaming_that_would_change_the_meaning_is_refused() {
    let text = "\
sorts S;
module A; objects O: S; fluents P: simple; F: simple(S + none); axioms inertial P; F = none;
module B; import A; fluents Q: simple; axioms inertial Q;
module C; import MOVE; objects Ann: Thing; fluents R: simple; axioms Location(Ann) = none;
";
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", text);
    for (marked, new, reason) in [
        ("‸P: simple", "F", "`F` is declared twice"),
        ("‸Q: simple", "P", "already stands for something else"),
        ("‸P: simple", "Q", "already stands for something else"),
        ("‸O: S", "none", "already stands for something else"),
        ("‸R: simple", "Location", "this import brings `Location`"),
        ("sorts ‸S", "Thing", "already stands for something else"),
        ("‸P: simple", "if", "cannot be a name"),
        ("‸P: simple", "P; Q", "cannot be a name"),
        ("‸P: simple", "", "cannot be a name"),
        ("‸Location(", "At", "is a name of move-1"),
        ("‸inertial", "kept", "there is no name here"),
    ] {
        let refusal = editor.rename(&uri, marked, new).unwrap_err();
        assert!(refusal.contains(reason), "{marked} to {new}: {refusal}");
    }
    let refusal = editor.ask("textDocument/prepareRename", editor.at(&uri, "Ann: ‸Thing"));
    assert!(refusal.unwrap_err().message.contains("`Thing is ...`"));
}

#[test]
fn a_renaming_reaches_tests_other_packages_and_the_manifest() {
    for (start, marked) in [("src/main.mad", "‸Fits(Brass"), ("keys/src/main.mad", "‸Fits(Key")]
    {
        let sandbox = Sandbox::new();
        sandbox.copy("examples/office", "");
        sandbox.write(
            "keys/tests/t.mad",
            "module T; import KEYS; variables k: Key; d: Door; axioms Fits(k, d);",
        );
        sandbox.replace("mad.toml", "[package]\n", "[package]\nmain = \"OFFICE\"\n");
        let (mut editor, uri) = editing(&sandbox, start, &sandbox.read(start));
        editor.rename(&uri, marked, "Suits").unwrap();
        for path in ["src/main.mad", "keys/src/main.mad", "keys/tests/t.mad"] {
            assert_eq!(
                editor.text(&sandbox.url(path)),
                sandbox.read(path).replace("Fits", "Suits")
            );
        }
        editor.rename(&sandbox.url("src/main.mad"), "module ‸OFFICE", "BUREAU").unwrap();
        assert!(editor.text(&sandbox.url("mad.toml")).contains("main = \"BUREAU\""));
        editor.expect(&sandbox.url("src/main.mad"), &[]);
    }
}

#[test]
fn a_renaming_reaches_the_other_members_of_a_workspace() {
    let root = "[workspace]\nmembers = [\"*\"]\npackage.license = \"MIT\"\n";
    let sandbox = Sandbox::with("mad.toml", root);
    sandbox.package("base", "base", "1.0.0", "license.workspace = true\nmain = \"BASE\"", &[]);
    sandbox.package("arm", "arm", "1.0.0", "[dependencies]\nbase.path = \"../base\"", &["BASE"]);
    let start = "base/src/main.mad";
    let (mut editor, uri) = editing(&sandbox, start, &sandbox.read(start));
    editor.rename(&uri, "module ‸BASE", "FOOT").unwrap();
    assert!(editor.text(&sandbox.url("arm/src/main.mad")).contains("import FOOT;"));
    assert!(editor.text(&sandbox.url("base/mad.toml")).contains("main = \"FOOT\""));

    let (mut editor, uri) =
        editing(&sandbox, "mad.toml", &root.replace("members", "lost = 1\nmembers"));
    editor.expect(&uri, &["unknown-key"]);
}
