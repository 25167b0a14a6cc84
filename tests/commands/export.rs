//! `madpkg build`.

use crate::support::{Output, Sandbox, entries, repository, small_examples};
use std::path::Path;
use std::process::Command;

/// The length and the number of the answer sets of an incremental program.
pub(crate) fn clingo(program: &Path) -> (Option<usize>, usize) {
    let output =
        Output::of(Command::new("clingo").arg(program).args(["0", "--quiet=2", "--outf=2"]));
    assert_eq!(output.stderr, "", "{}", program.display());
    let summary = output.json();
    let count = summary["Models"]["Number"].as_u64().unwrap() as usize;
    ((count > 0).then(|| summary["Calls"].as_u64().unwrap() as usize - 1), count)
}

/// Every small example in MAD or CCalc, as an argument to madpkg.
fn examples(sandbox: &Sandbox) -> Vec<String> {
    sandbox.copy("examples", "examples");
    let files = entries(repository().join("examples/ccalc")).into_iter();
    files
        .map(|path| format!("examples/ccalc/{}", path.file_name().unwrap().display()))
        .chain(small_examples())
        .collect()
}

#[test]
fn exports_read_back_with_the_same_answers() {
    let sandbox = Sandbox::new();
    for example in examples(&sandbox) {
        let original = sandbox.run(&format!("run {example} --json --count")).ok().verdicts();
        assert!(!original.is_empty());
        sandbox.run(&format!("build {example} -o out.cp")).ok().never_says("not-definite");
        assert_eq!(
            sandbox.run("run out.cp --json --count").ok().verdicts(),
            original,
            "{example} as C+"
        );
        if !example.contains("ccalc") {
            sandbox.run(&format!("build {example} --emit mad -o out.mad")).ok();
            assert_eq!(
                sandbox.run("run out.mad --json --count").ok().never_says("warning").verdicts(),
                original,
                "{example} as MAD"
            );
        }
    }
}

/// The heads and the bodies of the laws of an export to C+.
fn formulas(export: &str) -> impl Iterator<Item = &str> {
    let laws = export.lines().filter_map(|line| line.strip_prefix("caused "));
    laws.flat_map(|law| law.split(" if ")).flat_map(|part| part.split(" after "))
}

/// How deep parentheses nest, leaving aside those around a negative number.
fn nesting(formula: &str) -> usize {
    let (mut open, mut deepest) = (Vec::new(), 0);
    for (index, character) in formula.char_indices() {
        match character {
            '(' => open.push(!formula[..index].ends_with('=')),
            ')' => drop(open.pop()),
            _ => {}
        }
        deepest = deepest.max(open.iter().filter(|&&groups| groups).count());
    }
    deepest
}

#[track_caller]
fn assert_shallow(export: &str) {
    for formula in formulas(export) {
        let atoms = formula.split(' ').count().div_ceil(2);
        assert!(nesting(formula) == 0 || nesting(formula) == 1 && atoms <= 16, "{formula}");
    }
}

#[test]
fn exports_have_shallow_bodies_and_only_the_directives_of_ccalc() {
    let sandbox = Sandbox::new();
    for example in examples(&sandbox) {
        let export = sandbox.run(&format!("build {example} -o -")).ok().stdout;
        assert_shallow(&export);
        for directive in export.lines().filter_map(|line| line.strip_prefix(":- ")) {
            assert!(["sorts", "objects", "constants", "query"].contains(&directive), "{directive}");
        }
    }
}

#[test]
fn deep_formulas_are_named_wherever_they_stand() {
    let deep = |last: &str| {
        let connectives = ["&", "|", "<->", "&", "|"].iter().zip(1..);
        connectives.fold(last.to_owned(), |inner, (sign, i)| format!("(P({i}) {sign} -{inner})"))
    };
    let (of_state, of_event) = (deep("P(6)"), deep("A"));
    let text = format!(
        "module M; actions A, B; fluents P(1..6), Q: simple; D: staticallyDetermined;
         variables i: 1..6;
         axioms inertial P(i); inertial Q; exogenous A; default -B; default -D;
           D if {of_state}; B if {of_event}; B causes Q if {}; A causes -Q if -{of_state};
         query Plan; 0: -Q; each: {} | Q; maxstep: Q;
         query Proof; maxstep 1; prove 0: B <-> {of_event};",
        deep("Q"),
        deep("-P(6)"),
    );
    let sandbox = Sandbox::with("m.mad", text);
    sandbox.run("build m.mad -o out.cp").ok();
    assert_shallow(&sandbox.read("out.cp"));
    assert!(sandbox.read("out.cp").contains("aux2"));
    for query in ["", "--query states", "--query transitions"] {
        let [original, read_back] = ["m.mad", "out.cp"]
            .map(|file| sandbox.run(&format!("run {file} {query} --json --count")).ok().verdicts());
        assert_eq!(read_back, original);
    }
}

#[test]
fn no_name_of_an_export_is_a_word_of_ccalc_or_prolog() {
    let actions = "Tests Eq Loadf Astep Table Discontiguous Thread_local Impossible SdFluent";
    let objects = "Of Xor Rdiv Divmod Initialization Strong_noconcurrency Tests_";
    let laws = actions.split(' ').map(|name| format!("exogenous {name}; {name} causes Known;"));
    let text = format!(
        "sorts S; module LAB; objects {}: S; actions {}; fluents Known: simple; Dynamic: simple(S);
         axioms inertial Known; {} exogenous Dynamic; query tests; 0: -Known; maxstep: Known;",
        objects.replace(' ', ", "),
        actions.replace(' ', ", "),
        laws.collect::<String>()
    );
    let sandbox = Sandbox::with("m.mad", text);
    sandbox.run("build m.mad -o out.cp").ok();
    let export = sandbox.read("out.cp").replace("label :: ('tests')", "").to_lowercase();
    let words: Vec<_> = export.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    for name in format!("{actions} {objects} Dynamic").to_lowercase().split(' ') {
        let name = name.trim_end_matches('_');
        assert!(!words.contains(&name) && words.contains(&&*format!("{name}_")), "{name}");
    }
    for file in ["m.mad", "out.cp"] {
        let verdicts = sandbox.run(&format!("run {file} --json --count")).ok().verdicts();
        assert_eq!(verdicts, [format!("tests solution 1 {}", 511 * 7 * 7)]);
    }
}

#[test]
fn the_monkey_as_one_module_and_as_cplus() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/monkey", "");
    let printed = sandbox.run("build --emit mad").ok().stdout;
    assert_eq!(printed, sandbox.read("target/monkey.flat.mad"));
    insta::assert_snapshot!("monkey_flat", printed);
    sandbox.run("build").ok().says("target/monkey.ground.cp");
    insta::assert_snapshot!("monkey_ground", sandbox.read("target/monkey.ground.cp"));
    sandbox.run("clean").ok();
    assert!(!sandbox.path("target").exists());
}

#[test]
fn dimacs_names_each_atom_and_has_the_right_models() {
    let text = "module M; actions A, B; fluents On: simple; axioms exogenous A; exogenous B; inertial On; A causes On; B causes -On;";
    let dimacs = Sandbox::with("m.mad", text).run("build m.mad --emit dimacs -o -").ok().stdout;
    let names: Vec<_> = dimacs
        .lines()
        .filter_map(|line| line.strip_prefix("c ")?.split_once(' '))
        .skip(1)
        .collect();
    assert_eq!(
        names.iter().map(|(_, name)| *name).collect::<Vec<_>>(),
        ["0:A", "0:B", "0:On", "1:On"]
    );
    let numbers = |line: &str| {
        line.split(' ')
            .filter_map(|word| word.parse().ok())
            .filter(|&literal| literal != 0)
            .collect::<Vec<i32>>()
    };
    let header = numbers(dimacs.lines().find(|line| line.starts_with("p cnf")).unwrap());
    let clauses: Vec<_> =
        dimacs.lines().filter(|line| !line.starts_with(['c', 'p'])).map(numbers).collect();
    assert_eq!(clauses.len(), header[1] as usize);
    let holds = |bits: u32, literal: i32| (bits >> (literal.abs() - 1) & 1 == 1) == (literal > 0);
    let models = (0..1 << header[0]).filter(|&bits| {
        clauses.iter().all(|clause| clause.iter().any(|&literal| holds(bits, literal)))
    });
    let histories: std::collections::BTreeSet<Vec<_>> = models
        .map(|bits| names.iter().map(|(number, _)| holds(bits, number.parse().unwrap())).collect())
        .collect();
    assert_eq!(histories.len(), 6);
}

#[test]
#[ignore = "needs clingo"]
fn clingo_finds_the_same_lengths_and_counts() {
    let sandbox = Sandbox::new();
    for example in examples(&sandbox) {
        for answer in sandbox.run(&format!("run {example} --json --count")).ok().json_lines() {
            // clingo would never finish with an unbounded query that has no solution.
            let bound = if answer["length"].is_null() && example.ends_with("office") {
                "--maxstep 0..6"
            } else {
                ""
            };
            sandbox
                .run(&format!(
                    "build {example} --emit asp --query {} {bound} -o out.lp",
                    answer["query"]
                ))
                .ok();
            let expected = (
                answer["length"].as_u64().map(|length| length as usize),
                answer["count"].as_u64().unwrap() as usize,
            );
            assert_eq!(clingo(&sandbox.path("out.lp")), expected, "{example} {}", answer["query"]);
        }
    }
}

#[test]
#[ignore = "needs clingo"]
fn the_translation_of_language_a_is_sound_but_incomplete() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/language-a", "");
    let entailed = |name: &str| {
        sandbox.run(&format!("build {name}.act --emit asp -o out.lp")).ok();
        let output = Output::of(
            Command::new("clingo")
                .arg(sandbox.path("out.lp"))
                .args(["--enum-mode=cautious", "--quiet=1"]),
        );
        assert_eq!(output.stderr, "");
        (0..2).filter(|label| output.stdout.contains(&format!("entailed({label})"))).count()
    };
    assert_eq!(["yale", "mystery", "fragile", "backwards"].map(entailed), [1, 2, 0, 0]);
}

#[test]
#[ignore = "needs minisat"]
fn minisat_reads_the_clauses_and_finds_the_plan() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/bananas", "");
    assert_eq!(
        sandbox.run("run --json --count --solver-cmd 'minisat -verb=0'").ok().verdicts(),
        ["Eat solution 4 1", "Predict proved - 0", "Postdict proved - 0"]
    );
    for (length, status) in [(3, 20), (4, 10)] {
        sandbox.run(&format!("build --emit dimacs --query Eat --maxstep {length} -o out.cnf")).ok();
        Output::of(Command::new("minisat").arg(sandbox.path("out.cnf"))).exits(status);
    }
}
