//! Files as people save them.

use crate::support::Sandbox;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// `comment` starts a comment in the file's language.
fn variants(text: &str, comment: char) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace("  ", "\t").into()),
        ("no final newline", text.trim_end().into()),
        (
            "Windows-1252",
            [&[comment as u8][..], b" caf\xe9 \x93x\x94\x85\n", text.as_bytes()].concat(),
        ),
    ]
}

#[test]
fn every_form_of_a_file_gives_the_same_result() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples", "");
    for (path, input) in [
        ("monkey/src/main.mad", "monkey"),
        ("monkey/mad.toml", "monkey"),
        ("ccalc/buying.cp", "ccalc/buying.cp"),
        ("language-a/yale.act", "language-a/yale.act"),
    ] {
        let (text, is_manifest) = (sandbox.read(path), path.ends_with("toml"));
        let run = || sandbox.run(&format!("run {input} --json --count -q"));
        let expected = run().ok();
        let mut forms = variants(&text, if is_manifest { '#' } else { '%' });
        forms.extend((!is_manifest).then(|| {
            ("from a PDF", text.replace(' ', "\u{a0}").replace('-', "−").replace("fl", "ﬂ").into())
        }));
        for (form, bytes) in forms {
            sandbox.write(path, bytes);
            assert_eq!(run(), expected, "{path} with {form}");
        }
        sandbox.write(path, text);
    }
}

#[test]
fn what_cannot_be_read_has_its_cause_named() {
    let sandbox = Sandbox::with("mad.toml", "[package]\nname = “x”\nversion = \"1.0.0\"\n");
    sandbox.run("check").exits(2).says("curly quotes");
    sandbox.write("mad.toml", "[package]\nname =\u{a0}\"x\"\nversion = \"1.0.0\"\n");
    sandbox.run("check").exits(2).says("no-break");
    sandbox.write("latin.mad", b"module M; fluents Caf\xe9: simple; axioms inertial Caf\xe9;");
    sandbox.run("run latin.mad --query states").ok().says("Windows-1252").says("Café");
    sandbox.write("picture.mad", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR");
    sandbox.run("run picture.mad").exits(2).says("not a text file");
}

#[test]
fn names_may_use_any_script_and_includes_any_quotes() {
    let text = "sorts 場所; module ΚΌΣΜΟΣ; objects дом, caf\u{e9}: 場所; fluents स्थान: simple(場所); axioms inertial स्थान;
        query Ö; maxstep 0; 0: स्थान = cafe\u{301};";
    let sandbox = Sandbox::with("é ü/wörld.mad", text);
    sandbox.run("run 'é ü/wörld.mad'").ok().says("स्थान = café");
    sandbox.run("build 'é ü/wörld.mad' -o 'é ü/base file'").ok();
    assert!(sandbox.read("é ü/base file").replace('Ö', "").is_ascii());
    sandbox.write("é ü/top", ":- include ‘base file’; 'base file'.");
    assert_eq!(sandbox.run("run 'é ü/top' --json --count").ok().verdicts(), ["Ö solution 0 1"]);
}
