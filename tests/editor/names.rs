//! Hover, definitions, references, the outline and the colours.

use super::{LAMP, MONKEY, document, each, editing};
use crate::support::Sandbox;
use serde_json::{Value, json};

#[test]
fn hover_has_the_signature_the_comment_and_the_renamings() {
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", MONKEY);
    let places = [
        "ClimbOn & ‸Walk",
        "constraint Elevation‸(Box)",
        "-> ‸Location",
        "‸Location(x) is",
        "Box: ‸Thing",
        "Walk(‸p);\n\n",
        "= ‸Lo;",
        "import ‸MOVE",
    ];
    let hovers =
        places.map(|place| format!("=== {}\n{}\n", place.trim(), editor.hover(&uri, place)));
    insta::assert_snapshot!(hovers.concat());
    assert_eq!(editor.about("hover", &uri, "‸constraint"), Value::Null);
}

#[test]
fn a_comment_stays_text_in_a_hover() {
    let sandbox = Sandbox::new();
    let text = LAMP.replace("    On:", "    %% ![a](b) <i> `x < y`\n    On:");
    let (mut editor, uri) = editing(&sandbox, "a.mad", &text);
    assert!(editor.hover(&uri, "-‸On").ends_with("\\!\\[a\\](b) \\<i\\> `x < y`"));
}

#[test]
fn a_definition_in_the_standard_library_opens_and_leads_further() {
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", MONKEY);
    let found = editor.about("definition", &uri, "-> ‸Location");
    assert_eq!(editor.spell(&found[0]), "main.mad: Location(Thing): simple(Place);");
    let copy = found[0]["uri"].as_str().unwrap();
    assert!(copy.starts_with(&sandbox.url("home/cache/")), "{copy}");
    assert_eq!(editor.cut(copy, &found[0]["range"]), "Location");

    editor.open(copy, &editor.text(copy));
    editor.expect(copy, &[]);
    let found = editor.about("definition", copy, "‸Value(x) is");
    assert_eq!(editor.spell(&found[0]), "main.mad: Value(Domain): simple(Range);");
    let found = editor.about("references", copy, "‸Move(Thing, Place)");
    assert!(each(&found, "uri").contains(&&*uri));
}

#[test]
fn references_follow_the_imports_that_keep_a_name() {
    let text = "\
module A; fluents On: simple; axioms inertial On;
module KEEPS; import A; axioms constraint On;
module RENAMES; fluents On: simple;
  import A; On is
    -On;
module OTHER; fluents On: rigid; % On
";
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", text);
    let mut lines = |marked: &str, with_declaration: bool| {
        let mut request = editor.at(&uri, marked);
        request["context"] = json!({ "includeDeclaration": with_declaration });
        let found = editor.ask("textDocument/references", request).unwrap();
        let lines =
            found.as_array().unwrap().iter().map(|own| own["range"]["start"]["line"].as_u64());
        lines.flatten().collect::<Vec<_>>()
    };
    assert_eq!(lines("constraint ‸On", true), [0, 0, 1, 3]);
    assert_eq!(lines("‸On is", false), [0, 1, 3]);
    assert_eq!(lines("-‸On", true), [2, 4]);
    assert_eq!(lines("‸On: rigid", true), [5]);
    assert_eq!(lines("module ‸A", false), [1, 3]);
    assert_eq!(editor.about("documentHighlight", &uri, "-‸On").as_array().unwrap().len(), 2);
}

#[test]
fn a_keyword_is_a_name_only_where_the_parser_reads_one() {
    let text = "module A; fluents default, length: simple; axioms default default; length;
                query Q; 0: length; expect length 0;";
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", text);
    for (marked, is_name) in [
        ("‸default default", false),
        ("default ‸default", true),
        ("0: ‸length", true),
        ("expect ‸length", false),
    ] {
        assert_eq!(editor.about("definition", &uri, marked).is_array(), is_name, "{marked}");
    }
}

#[test]
fn a_query_s_own_variable_hides_the_module_s() {
    let text = "module A; fluents P(1..3): simple; variables x: 1..3; axioms inertial P(x);
                query Own; variables x: 1..2; 0: count(x: P(x)) = 1;
                query Shared; 0: -P(x);";
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", text);
    assert!(editor.hover(&uri, "count(‸x").contains("x: 1..2"));
    assert!(editor.hover(&uri, "-P(‸x").contains("x: 1..3"));
    assert_eq!(editor.about("documentHighlight", &uri, "x: P(‸x").as_array().unwrap().len(), 3);
}

#[test]
fn names_work_in_and_around_statements_with_errors() {
    let broken = MONKEY
        .replace("constraint Elevation(Box) = Lo;", "constraint Elevation(Box, & Lo;")
        .replace("Walk(Place);", "Walk(Plaice);")
        .replace("  axioms", "  import NOWHERE;\n  axioms");
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", &broken);
    assert!(editor.hover(&uri, "‸Elevation(Box,").contains("Elevation(Thing): simple(Level)"));
    let found = editor.about("definition", &uri, "ClimbOn & ‸Walk");
    assert_eq!(editor.spell(&found[0]), "a.mad: Walk(Plaice);");
}

#[test]
fn the_outline_nests_a_module_s_parts() {
    let sandbox = Sandbox::new();
    let (mut editor, uri) = editing(&sandbox, "a.mad", MONKEY);
    let outline = editor.ask("textDocument/documentSymbol", document(&uri)).unwrap();
    assert_eq!(each(&outline, "name"), ["Level", "MONKEY"]);
    let parts = &outline[1]["children"];
    let names = "Monkey Box P1 P2 Hi Lo Walk ClimbOn Elevation x p import MOVE import MOVE Climb";
    assert_eq!(each(parts, "name").join(" "), names);
    assert_eq!(parts[8]["detail"], "Elevation(Thing): simple(Level)");
    assert_eq!(
        editor.cut(&uri, &outline[1]["range"]),
        MONKEY[MONKEY.find("module").unwrap()..].trim()
    );
    assert_eq!(
        editor.cut(&uri, &parts[13]["range"]),
        MONKEY[MONKEY.find("query").unwrap()..].trim()
    );
    assert_eq!(editor.cut(&uri, &parts[13]["selectionRange"]), "Climb");
}

#[test]
fn semantic_tokens_tell_the_kinds_apart() {
    let sandbox = Sandbox::new();
    let (mut editor, uri) =
        editing(&sandbox, "a.mad", "module 𝒳; /* a\nb */ actions Go; fluents rigid: rigid;");
    let found = editor.ask("textDocument/semanticTokens/full", document(&uri)).unwrap();
    let (namespace, function, property, keyword, comment) = (0, 5, 6, 8, 9);
    let expected = [
        [0, 0, 6, keyword, 0],
        [0, 7, 2, namespace, 0],
        [0, 4, 4, comment, 0],
        [1, 0, 4, comment, 0],
        [0, 5, 7, keyword, 0],
        [0, 8, 2, function, 0],
        [0, 4, 7, keyword, 0],
        [0, 8, 5, property, 0],
        [0, 7, 5, keyword, 0],
    ];
    assert_eq!(found["data"], json!(expected.concat()));
}
