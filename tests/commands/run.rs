//! `run`, `test` and `new`: output, flags and exit statuses.

use crate::support::{Output, Sandbox};
use serde_json::json;
use std::io::Read;
use std::process::Stdio;

fn monkey() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/monkey", "");
    sandbox
}

/// Thirty pigeons in fewer holes, which no solver refutes soon.
const HARD: &str = ":- variables I, J :: 1..30. :- constants hole(1..30) :: inertialFluent(1..29).
    constraint hole(I) \\= hole(J) where I < J. :- query maxstep :: 0.";

#[test]
fn the_plan_for_people_and_as_json() {
    let sandbox = monkey();
    insta::assert_snapshot!(sandbox.run("run").ok().never_says("I2.").stdout);
    let state = |place, level| json!({ "Elevation(Monkey)": level, "Elevation(Box)": "Lo", "Location(Monkey)": place, "Location(Box)": "P2" });
    let solution = json!({ "states": [state("P1", "Lo"), state("P2", "Lo"), state("P2", "Hi")], "actions": [{ "Walk(P2)": true }, { "ClimbOn": true }] });
    let expected = json!({ "query": "Climb", "result": "solution", "length": 2, "count": 1, "optimal": true, "solutions": [solution] });
    assert_eq!(sandbox.run_in("src", "run --json --count").ok().json(), expected);
    assert_eq!(sandbox.run("run --json").json().get("count"), None);
    sandbox.run("run --hidden").says("I2.Move(Monkey,P2)");
}

#[test]
fn solutions_counts_and_lengths() {
    let sandbox = monkey();
    for (flags, listed) in [("", 1), ("--solutions 5", 5), ("--solutions all", 12)] {
        let answer =
            sandbox.run(&format!("run --query transitions --json --count {flags}")).ok().json();
        assert_eq!(
            (answer["solutions"].as_array().unwrap().len(), &answer["count"]),
            (listed, &json!(12))
        );
    }
    assert_eq!(
        sandbox.run("run --json --count --maxstep 0..1").exits(1).verdicts(),
        ["Climb no-solution - 0"]
    );
    assert_eq!(
        sandbox.run("run --json --maxstep 4..9").exits(1).says("expect length 2").verdicts(),
        ["Climb solution 4 -"]
    );
    sandbox.run("run --query Clim").exits(2).says("did you mean `Climb`");
    sandbox.run("run --module MONKY").exits(2).says("did you mean `MONKEY`");
    sandbox.run("run missing.mad").exits(2).says("cannot read missing.mad");
}

#[test]
fn large_counts_agree_between_the_engines() {
    let sandbox = Sandbox::with(
        "bits.cp",
        ":- constants bit(1..11) :: inertialFluent. constraint bit(1) ++ bit(2).",
    );
    for engine in ["sat", "search"] {
        assert_eq!(
            sandbox
                .run(&format!("run bits.cp --query states --count --json --engine {engine}"))
                .verdicts(),
            ["states solution 0 1536"]
        );
    }
}

#[test]
fn the_output_is_the_same_every_time() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/logistics", "");
    let first = sandbox.run("run -q --solutions 3").ok();
    (0..5).for_each(|_| assert_eq!(sandbox.run("run -q --solutions 3"), first));
}

#[test]
fn an_exhausted_search_ends_an_unbounded_query() {
    let text = "module M; actions Up; fluents N: simple(0..20); variables n: 0..20; axioms exogenous Up; inertial N;
        Up causes N = (n + 2) mod 20 if N = n;
        query Odd; 0: N = 0; maxstep: N = 7; query Invariant; 0: N = 0; prove each: N != 7;
        query Vacuous; 0: N = 0 & N = 1; prove 0: N = 2;";
    let output = Sandbox::with("m.mad", text).run("run m.mad").ok();
    output
        .says("Odd: no solution at any length")
        .says("Invariant: proved for all histories at any length")
        .says("only because no history");
}

#[test]
fn a_timeout_gives_unknown_while_solving_and_while_grounding() {
    let sandbox = Sandbox::with("hard.cp", HARD);
    sandbox.write("wide.cp", ":- variables A, B, C, D :: 1..900. :- constants p :: inertialFluent. caused p if A*B*C*D = -1. :- query maxstep :: 0.");
    for flags in ["hard.cp", "hard.cp --engine sat", "wide.cp --max-ground 200000000"] {
        let output = sandbox
            .run(&format!("run {flags} --timeout 0.3 --json"))
            .exits(3)
            .says("the time ran out");
        assert!(output.stdout.is_empty() || output.verdicts() == ["0 unknown - -"], "{output:?}");
    }
}

#[test]
fn a_new_package_runs_and_a_failed_expectation_is_status_1() {
    let sandbox = Sandbox::new();
    sandbox.run("new 'Mein Bär' --name bear").ok();
    sandbox.run("new 'Mein Bär'").exits(2).says("exists already");
    sandbox.run("run 'Mein Bär'").ok().says("do Press");
    sandbox.run("check 'Mein Bär' --deny-warnings").ok();
    sandbox.write(
        "Mein Bär/tests/thé vert.mad",
        "module T; import MAIN; query Q; 0: On; prove each: -On; expect proved;",
    );
    sandbox
        .run_in("Mein Bär", "test")
        .exits(1)
        .says("MAIN::Light ... ok")
        .says("T::Q ... FAILED")
        .says("1 passed, 1 failed");
    sandbox.run_in("Mein Bär", "run --module T").exits(1).says("refuted");
    sandbox.write("other/src/own.mad", "module OWN;");
    sandbox.run_in("other", "init").ok();
    assert!(
        !sandbox.path("other/src/main.mad").exists()
            && sandbox.read("other/mad.toml").contains("name = \"other\"")
    );
    sandbox.run("completions bash").ok().says("--solver-cmd");
}

#[test]
fn check_gives_json_and_can_deny_warnings() {
    let sandbox = monkey();
    sandbox.replace("src/main.mad", "p: Place;", "p, q: Place;");
    sandbox.run("add tower").ok();
    let messages = sandbox.run("check --json --deny-warnings").exits(1).json_lines();
    let summary: Vec<_> = messages
        .iter()
        .map(|message| format!("{} {} {}", message["code"], message["file"], message["line"]))
        .collect();
    assert_eq!(summary, [r#""unused" "src/main.mad" 18"#, r#""unused-dependency" "mad.toml" 10"#]);
    sandbox.run("check").ok().says("madpkg remove tower");
}

#[test]
fn symbols_are_set_from_the_command_line() {
    let sandbox =
        Sandbox::with("n.cp", ":- macros n -> 2. :- constants c :: inertialFluent(1..n).");
    sandbox.copy("examples/blocks", "blocks");
    assert_eq!(
        sandbox.run("run blocks -D Blocks=5 --json").ok().verdicts(),
        ["Rotate solution 8 -"]
    );
    assert_eq!(
        sandbox.run("run n.cp -D n=7 --query states --count --json").ok().verdicts(),
        ["states solution 0 7"]
    );
    sandbox.run("run blocks -D Block=5").exits(2).says("names no `numeric_symbol`");
    sandbox.run("run n.cp -D m=5").exits(2).says("does not use");
}

#[test]
fn show_and_hide_change_only_what_people_see() {
    let sandbox = Sandbox::with(
        "s.cp",
        ":- constants p, q :: inertialFluent. :- show p. :- query maxstep :: 0; 0: p, q.",
    );
    assert!(sandbox.run("run s.cp").ok().stdout.ends_with("0: p\n"));
    assert_eq!(
        sandbox.run("run s.cp --json").json()["solutions"][0]["states"][0],
        json!({ "p": true, "q": true })
    );
}

#[test]
fn a_closed_pipe_ends_quietly_and_colour_is_on_request() {
    let sandbox = Sandbox::with("bits.cp", ":- constants bit(1..13) :: inertialFluent.");
    let mut child = sandbox
        .command("", "run bits.cp --query states --solutions all")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    sandbox.write("bad.mad", "modul");
    sandbox.run("check bad.mad").exits(2).never_says("\x1b");
    sandbox.run("check bad.mad --color always").says("\x1b[");
}

#[cfg(unix)]
#[test]
fn an_outside_solver_is_not_taken_at_its_word() {
    let sandbox = monkey();
    let solver = |script: &str| {
        sandbox.write("my solver.sh", script);
        sandbox.run("run --query states --solver-cmd \"sh 'my solver.sh'\"")
    };
    solver("echo 's UNSATISFIABLE'; exit 20").ok().says("no solution");
    solver("echo 's SATISFIABLE'; echo 'v -1 -2 -3'; echo 'v -4 0'; exit 10")
        .exits(2)
        .says("does not satisfy");
    solver("echo 's UNSATISFIABLE'; exit 10").exits(2).says("no clear verdict");
    solver("echo 's UNKNOWN'").exits(2).says("no clear verdict");
    solver("echo 's UNSATISFIABLE'; echo 'out of memory' >&2; exit 1")
        .exits(2)
        .says("out of memory");
    solver("echo SATISFIABLE; exit 10").exits(2).says("did not give it");
    sandbox.run("run --solver-cmd no-such-solver").exits(2).says("cannot be run");
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_files_behind() {
    let sandbox = monkey();
    sandbox.write("tmp/.keep", "");
    // The solver interrupts madpkg itself, so the signal comes while its files exist.
    let mut command =
        sandbox.command("", "run --solver-cmd \"sh -c 'kill -INT $PPID; exec sleep 30'\"");
    Output::of(command.env("TMPDIR", sandbox.path("tmp"))).exits(130);
    assert_eq!(crate::support::entries(sandbox.path("tmp")).len(), 1);
}

#[test]
fn no_output_replaces_an_input() {
    let text = "module M; fluents On: simple; axioms inertial On; query Q; maxstep 0;";
    let sandbox = Sandbox::with("m.mad", text);
    for line in
        ["build m.mad --emit mad -o ./m.mad", "run m.mad --html m.mad", "graph m.mad -o m.mad"]
    {
        sandbox.run(line).exits(2).says("would be lost");
    }
    assert_eq!(sandbox.read("m.mad"), text);
}

#[test]
fn a_file_that_needs_its_package_says_so() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/office", "");
    sandbox.run("run src/main.mad").exits(2).says("read without its package");
}
