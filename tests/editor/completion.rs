//! What is offered where, in texts that are being typed.

use super::{each, editing};
use crate::support::Sandbox;
use serde_json::Value;

const START: &str = "\
numeric_symbol Max = 3;
sorts Level;
module OTHER; fluents Foreign: simple;
module A;
  objects Ann: Thing;
  actions Walk(Place);
  variables x: Thing; p: Place; l: Level;
";

/// The items at the `‸`, in a file that goes on after it.
fn offered(marked: &str) -> Value {
    let (sandbox, text) =
        (Sandbox::new(), format!("{START}{marked}\n  axioms exogenous Walk(p);\n"));
    let (mut editor, uri) = editing(&sandbox, "a.mad", &text.replace('‸', ""));
    editor.about("completion", &uri, &text)
}

#[test]
fn each_place_has_what_can_stand_there_and_no_more() {
    for (marked, has, lacks) in [
        ("import ‸", "OTHER MOVE CARRY", "A Walk axioms"),
        ("import MO‸", "MOVE MOUNT", "Ann"),
        ("import MOVE; import move::‸", "MOVE LOCATION", "OTHER CARRY"),
        ("import MOVE; ‸", "Move Location Thing Place axioms", "Assign Value Walk x Level"),
        ("import MOVE; Move(x, p) is Walk(p); Lo‸", "Location", "Move"),
        ("import MOVE; Move(‸", "Ann x", "Location Level"),
        ("import MOVE; Move(x, p) is ‸", "Walk Location false", "axioms causes"),
        ("import MOVE; Place is ‸", "Level", "Walk"),
        ("import MOVE; Move(x, p) is Walk(p); axioms ‸", "Location Walk inertial", "Move Foreign"),
        ("import CARRY; axioms Walk(p) causes Loc‸", "Location Carry Ann p Max if", "module"),
        ("import MOVE; axioms inertial ‸", "Location", "Walk Ann"),
        ("import MOVE; axioms constraint exists ‸", "x p", "Location Ann"),
        ("import MOVE; axioms Level << ‸", "Place Level", "Walk"),
        ("import MOVE; fluents At(‸", "Thing Level Max", "Walk simple"),
        ("fluents At: ‸", "simple derived Level", "Walk attribute"),
        ("actions Fast: attribute of ‸", "Walk", "Ann Level"),
        ("fluents ‸", "axioms import", "Walk Level"),
        ("query Q; ‸", "maxstep prove expect query", "Walk"),
        ("query Q; variables own: Level; 0: count(own: ‸", "own x Walk", "causes"),
        ("query Q; variables own: Level; 0: true; query R; 0: ‸", "x sum", "own"),
        ("query Q; variables own: Level; m‸", "maxstep minimize", "own"),
        ("query Q; expect ‸", "length proved", "Walk"),
        ("import MOVE; query Q; 0: -‸", "Location Walk exists", "causes"),
    ] {
        let found = offered(marked);
        let labels = each(&found, "label");
        assert!(has.split(' ').all(|word| labels.contains(&word)), "{marked}: {labels:?}");
        assert!(!lacks.split(' ').any(|word| labels.contains(&word)), "{marked}: {labels:?}");
    }
    for marked in ["axioms % Wa‸", "axioms /* ‸ */", "module ‸", "axioms x = 1‸"] {
        assert!(each(&offered(marked), "label").is_empty(), "{marked}");
    }
}

#[test]
fn an_item_has_its_arguments_its_signature_and_its_comment() {
    let item = |marked: &str, label: &str| {
        let found = offered(marked);
        found.as_array().unwrap().iter().find(|item| item["label"] == label).unwrap().clone()
    };
    let moving = item("import MOVE; Place is Level; Mo‸", "Move");
    assert_eq!(moving["textEdit"]["newText"], "Move(${1:x}, ${2:l}) is ");
    assert_eq!(moving["textEdit"]["range"]["start"]["character"], 29);
    assert_eq!(moving["detail"], "Move(Thing, Place)");
    assert_eq!(moving["documentation"], "Takes the thing to the place, from anywhere else.");
    let location = item("import MOVE; Place is Level; axioms Loc‸n(x) = l;", "Location");
    assert_eq!(location["textEdit"]["newText"], "Location");
    assert_eq!(location["detail"], "Location(Thing): simple(Level)");
    assert_eq!(
        item("import CARRY; axioms ‸", "Carry")["textEdit"]["newText"],
        "Carry(${1:Agent}, ${2:x}, ${3:p})"
    );
}
