//! `madpkg fmt`.

use crate::support::{Output, Sandbox, files, repository};
use std::fs::{self, File};

const MESSY: &str = "module A;actions Go;axioms exogenous   Go ;";
const NEAT: &str = "module A;\n  actions Go;\n  axioms\n    exogenous Go;\n";

fn formatted(text: &str) -> String {
    let sandbox = Sandbox::with("a.mad", text);
    sandbox.run("fmt a.mad").ok();
    sandbox.run("fmt --check a.mad").ok();
    sandbox.read("a.mad")
}

#[test]
fn the_style() {
    let text = fs::read_to_string(repository().join("tests/commands/unformatted.txt")).unwrap();
    insta::assert_snapshot!(formatted(&text));
}

#[test]
fn check_changes_nothing_and_shows_the_first_difference() {
    let sandbox = Sandbox::with("a.mad", NEAT.replace("  axioms", "axioms"));
    let output = sandbox.run("fmt --check a.mad").exits(1);
    assert_eq!(output.stdout, "a.mad:3: not formatted\n- axioms\n+   axioms\n");
    assert_ne!(sandbox.read("a.mad"), NEAT);
    sandbox.run("fmt a.mad").ok().says("Formatted a.mad");
    assert_eq!(sandbox.read("a.mad"), NEAT);
    sandbox.run("fmt a.mad").ok().never_says("Formatted");
}

#[test]
fn a_file_with_a_syntax_error_is_left_as_it_is_and_the_others_are_formatted() {
    let broken = "module B;  axioms  P & ;";
    let sandbox = Sandbox::with("b.mad", broken);
    sandbox.write("c.mad", MESSY.replace("exogenous   Go", "exogenous Unknown"));
    sandbox
        .run("fmt b.mad gone.mad c.mad")
        .exits(2)
        .says("b.mad:1:24")
        .says("cannot read gone.mad");
    assert_eq!(sandbox.read("b.mad"), broken);
    assert_eq!(sandbox.read("c.mad"), NEAT.replace("exogenous Go", "exogenous Unknown"));
}

#[test]
fn a_package_is_formatted_without_what_it_has_from_others() {
    let sandbox = Sandbox::new();
    sandbox.run("fmt").exits(2).says("no mad.toml");
    sandbox.package("app", "app", "1.0.0", "", &[]);
    let own = ["app/src/main.mad", "app/src/deep/b.MAD", "app/tests/t.mad"];
    let foreign =
        ["app/vendor/x/src/main.mad", "app/target/a.mad", "app/.old/a.mad", "other/a.mad"];
    own.iter().chain(&foreign).for_each(|path| sandbox.write(path, MESSY));
    #[cfg(unix)]
    std::os::unix::fs::symlink(sandbox.path("other"), sandbox.path("app/link")).unwrap();
    sandbox.run_in("app/src", "fmt").ok();
    assert!(own.iter().all(|path| sandbox.read(path) == NEAT));
    assert!(foreign.iter().all(|path| sandbox.read(path) == MESSY));
    sandbox.run("fmt app/mad.toml").exits(2).says("only MAD");
}

#[test]
fn standard_input_is_filtered() {
    let sandbox = Sandbox::with("in", MESSY);
    let run =
        |line| Output::of(sandbox.command("", line).stdin(File::open(sandbox.path("in")).unwrap()));
    assert_eq!(run("fmt -").ok().stdout, NEAT);
    run("fmt --check -").exits(1).says("<stdin>:1");
    sandbox.write("in", "module ;");
    assert_eq!(run("fmt -").exits(2).stdout, "");
}

#[test]
fn damaged_utf_16_is_refused_rather_than_mended() {
    let units = "\u{feff}module  A; % ".encode_utf16().chain([0xd800]);
    let bytes: Vec<_> = units.flat_map(u16::to_le_bytes).collect();
    let sandbox = Sandbox::with("a.mad", &bytes);
    sandbox.run("fmt a.mad").exits(2).says("without loss");
    assert_eq!(fs::read(sandbox.path("a.mad")).unwrap(), bytes);
}

#[test]
fn texts_without_statements_and_odd_operators_survive() {
    assert_eq!(formatted(" \n\n"), "");
    assert_eq!(formatted("\n\n  % only\n\n\n/* this */"), "% only\n\n/* this */\n");
    assert_eq!(formatted("module A; variables x: S * *;"), "module A;\n  variables x: S* *;\n");
}

/// The files of the other tests have every construct of the language.
#[test]
fn every_mad_file_of_the_tests_is_formatted_in_one_run() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/language", "language");
    sandbox.copy("benches/domains", "benches");
    let squeezed = || {
        let texts =
            files(sandbox.path("")).into_iter().map(|path| fs::read_to_string(path).unwrap());
        texts.collect::<String>().replace(char::is_whitespace, "")
    };
    let before = squeezed();
    sandbox.run("fmt .").ok().says("Formatted");
    sandbox.run("fmt --check .").ok();
    assert_eq!(squeezed(), before);
}
