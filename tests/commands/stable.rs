//! BC and BC+: the choice of the language, the commands, and the exports.

use crate::support::Sandbox;

const GEARS: &str = ":- constants left, right :: inertialFluent; push :: exogenousAction.
    left if right.
    right if left.
    push causes left.
    :- query label :: idle; maxstep :: 1; 0: ~left & ~push; 1: right.
    %% madpkg: the last item denies what is to be proved
    :- query label :: rests; maxstep :: 1; 0: ~left & ~push; 1: left.";

#[test]
fn the_extension_or_the_flag_chooses_the_language() {
    let sandbox = Sandbox::new();
    let stable = ["idle no-solution - 0", "rests proved - 0"];
    for name in ["g.bc", "g.bcp", "g.bc+", "g.bcplus", "g.BCP"] {
        sandbox.write(name, GEARS);
        let output = sandbox.run(&format!("run {name} --json --count")).ok().never_says("warning");
        assert_eq!(output.verdicts(), stable, "{name}");
    }
    sandbox.write("gears", GEARS);
    for language in ["bc", "bc+"] {
        let line = format!("run gears --json --count --lang {language}");
        assert_eq!(sandbox.run(&line).ok().verdicts(), stable, "{language}");
    }
    for input in ["gears", "g.bcp --lang ccalc"] {
        let output = sandbox.run(&format!("run {input} --query idle")).ok();
        output.says("idle: solution").says("`left` rests on `right`").says("--lang bc+");
    }
    sandbox.run("run g.bcp gears").exits(2).says("different languages");
    sandbox.write("main.cp", ":- include 'g.bcp'.");
    sandbox.run("check main.cp").ok().says("`g.bcp` is read as C+");
}

#[test]
fn only_a_loop_in_the_manner_of_bc_draws_the_warning() {
    let constants = ":- constants p, q :: inertialFluent.";
    for (laws, is_warned) in [
        ("caused p if q. caused q if p.", false),
        ("p if q. impossible p & ~q.", false),
        ("p if -q. -q if p.", false),
        ("caused p if q. caused q if p. impossible p & -q.", true),
        ("caused ~p if ~q. caused ~q if ~p.", true),
        ("p = q if true. q if p.", true),
    ] {
        let output =
            Sandbox::with("f.cp", format!("{constants} {laws}")).run("run f.cp --query states");
        assert_eq!(output.ok().stderr.contains("wrong-language"), is_warned, "{laws}");
    }
}

#[test]
fn every_error_says_what_to_write_in_json_too() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/diagnostics", "");
    for file in
        ["bcplus-laws.bcp", "bcplus-advice.bcp", "bc-not-bcplus.bc", "bc-as-cplus-braces.cp"]
    {
        let messages = sandbox.run(&format!("check {file} --json")).exits(2).json_lines();
        assert!(!messages.is_empty());
        for message in messages {
            assert!(message["help"].as_array().is_some_and(|help| !help.is_empty()), "{message}");
        }
    }
}

#[test]
fn the_graph_has_no_transition_that_only_a_loop_allows() {
    let sandbox = Sandbox::with("g.bcp", GEARS);
    sandbox.run("graph g.bcp").ok().says("4 transitions").never_says("(nothing)");
    sandbox.run("graph g.bcp --lang ccalc").ok().says("5 transitions").says("(nothing)");
}

#[test]
fn exports_are_exact_or_refuse_by_name() {
    let sandbox = Sandbox::with("g.bcp", GEARS);
    for format in ["cplus", "dimacs"] {
        let output = sandbox.run(&format!("build g.bcp --query idle --emit {format} -o out"));
        output.exits(2).says("`left` is derived from itself").says("--emit asp");
    }
    sandbox.run("build g.bcp --emit mad").exits(2).says("only MAD and PDDL");
    sandbox.replace("g.bcp", "right if left", "right ifcons left");
    sandbox.run("build g.bcp -o out.cp").ok();
    let [original, read_back] = ["g.bcp", "out.cp"]
        .map(|file| sandbox.run(&format!("run {file} --json --count")).ok().verdicts());
    assert_eq!(read_back, original);
}

#[test]
fn a_tight_description_has_the_ground_laws_of_its_twin() {
    let sandbox = Sandbox::new();
    sandbox.copy("benches/domains", "");
    for name in ["towers", "van"] {
        let [stable, causal] = ["bcp", "cp"].map(|extension| {
            let export = sandbox.run(&format!("build {name}.{extension} -o -")).ok().stdout;
            let words = |line: &str| {
                let mut words: Vec<_> =
                    line.split([' ', '(', ')', '.', ';']).map(str::to_owned).collect();
                words.sort();
                words
            };
            let mut lines: Vec<_> = export.lines().map(words).collect();
            lines.sort();
            lines
        });
        assert_eq!(stable, causal, "{name}");
    }
}

#[test]
fn the_planner_follows_a_recursive_definition() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/bc", "");
    for find in ["any", "shortest", "cheapest"] {
        let line = format!("run crates.bc --query reverse --engine heuristic --find {find}");
        sandbox.run(&line).ok().says("solution").never_says("stands aside");
    }
}

#[test]
fn check_warns_only_of_a_loop_that_can_change_a_fluent() {
    let constants = ":- constants p, q, r :: inertialFluent; c :: inertialFluent(0..2).";
    for (laws, is_warned) in [
        ("caused p if q. caused q if p.", true),
        ("caused p if -q. caused -q if p.", true),
        ("caused p if c \\= 0. caused c = 1 if p.", true),
        ("caused p if q. caused -q if -p.", false),
        ("caused p if p & q.", false),
        ("caused p if q & r. caused q if p. constraint -r.", false),
        ("caused p if q. caused q if p. default p.", false),
        ("caused p if q after p. caused q if p.", false),
    ] {
        let output = Sandbox::with("f.cp", format!("{constants} {laws}")).run("check f.cp").ok();
        assert_eq!(output.stderr.contains("[self-support]"), is_warned, "{laws}");
    }
    Sandbox::with("g.bcp", GEARS).run("check g.bcp --deny-warnings").ok();
}

/// A path from corner to corner needs six cells opened. The sets that could hold it up are too many
/// to be learnt one by one.
#[test]
fn a_loop_that_keeps_failing_is_spelt_out() {
    let text = ":- variables X, Y, U, V :: 1..4.
        :- constants open(1..4, 1..4) :: simpleFluent; wet(1..4, 1..4) :: sdFluent.
        default ~wet(X, Y). wet(1, 1).
        wet(U, V) if wet(X, Y) & open(U, V) & abs(X - U) + abs(Y - V) = 1.
        :- query label :: five; maxstep :: 0; 0: wet(4, 4) & {X, Y | open(X, Y)}5.
        :- query label :: six; maxstep :: 0; 0: wet(4, 4) & {X, Y | open(X, Y)}6.";
    let output = Sandbox::with("f.bcp", text).run("run f.bcp --json --count --engine sat").ok();
    assert_eq!(output.verdicts(), ["five no-solution - 0", "six solution 0 20"]);
}
