//! Large input below the limits works, and input past one is refused with status 3.

use crate::support::Sandbox;

fn repeat(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(separator)
}

#[track_caller]
fn count_states(name: &str, text: String) -> u64 {
    Sandbox::with(name, text)
        .run(&format!("run {name} --query states --count --solutions 0 --json"))
        .ok()
        .json()["count"]
        .as_u64()
        .unwrap()
}

#[test]
fn a_law_with_fifty_thousand_conjuncts() {
    let all = repeat(50_000, " & ", |i| format!("P({i})"));
    let text = format!(
        "module M; fluents P(1..50000): simple; Q: staticallyDetermined; axioms constraint {all}; Q if {all};"
    );
    assert_eq!(count_states("long.mad", text), 1);
}

#[test]
fn a_hundred_thousand_facts() {
    let facts = repeat(100_000, "\n", |i| format!("edge({}, {}).", i % 400, i / 400));
    let text = format!(":- variables X, Y :: 0..399. :- constants edge(0..399, 0..399) :: boolean; at :: inertialFluent(0..399).
        default -edge(X, Y). constraint at = Y ->> edge(7, Y).\n{facts}");
    assert_eq!(count_states("facts.cp", text), 250);
}

const BASE: &str =
    "module M0; actions A; fluents F: simple; axioms exogenous A; inertial F; A causes F;\n";

#[test]
fn long_chains_and_stacked_diamonds_stay_small() {
    let chain = repeat(200, "\n", |i| {
        format!("module M{i}; actions A; fluents F: simple; import M{}; A is A; F is -F;", i - 1)
    });
    let side = |name: &str, i: usize| {
        format!("module {name}{i}; actions {name}; import M{}; A is {name};", i - 1)
    };
    let diamonds = repeat(30, "\n", |i| {
        format!(
            "{} {} module M{i}; actions A; import L{i}; L is A; import R{i}; R is A;",
            side("L", i),
            side("R", i)
        )
    });
    for modules in [chain, diamonds] {
        let sandbox = Sandbox::with("m.mad", format!("{BASE}{modules}"));
        assert_eq!(
            sandbox.run("run m.mad --query transitions --count --json").ok().verdicts(),
            ["transitions solution 1 4"]
        );
    }
}

/// The paper's translation would need 2^40 laws here.
#[test]
fn many_contributions_add_up_polynomially() {
    let text = ":- variables I :: 1..40. :- constants give(1..40) :: exogenousAction; pot :: additiveFluent(0..40).
        give(I) increments pot by 1. :- query maxstep :: 1; 0: pot = 0; 1: pot = 38.";
    assert_eq!(
        Sandbox::with("pot.cp", text)
            .run("run pot.cp --count --json --max-ground 20000")
            .ok()
            .verdicts(),
        ["0 solution 1 780"]
    );
}

#[test]
fn an_equation_is_solved_and_a_sparse_relation_is_indexed() {
    let text = ":- variables X, Y :: 1..3000; A, B, C, D :: 1..150. :- constants c :: inertialFluent(1..3000); up :: exogenousAction;
        next(1..150, 1..150) :: boolean; far(1..150) :: inertialFluent.
        up causes c = X if c = Y where X = Y + 1. default -next(A, B). next(A, A + 1) where A < 150.
        caused far(D) if far(A) & next(A, B) & next(B, C) & next(C, D).";
    Sandbox::with("join.cp", text).run("build join.cp --max-ground 60000").ok();
}

#[test]
fn each_limit_is_refused_by_name() {
    let doubling = repeat(40, "\n", |i| {
        format!(
            "module M{i}; actions A; B{i}; import M{0}; A is A & B{i}; import M{0}; A is A | B{i};",
            i - 1
        )
    });
    let cases = [
        (
            "a.mad",
            format!("{BASE} constraint {}F{};", "(".repeat(5_000), ")".repeat(5_000)),
            "nested more than",
        ),
        ("b.mad", format!("{BASE} constraint 1{} = 0;", " + 1".repeat(5_000)), "nested more than"),
        ("c.cp", ":- macros m -> m + 1. :- constants c :: 0..m.".into(), "expand to itself"),
        (
            "d.cp",
            format!(
                ":- macros m0 -> p; {}. m40.",
                repeat(40, "; ", |i| format!("m{i} -> (m{0} & m{0})", i - 1))
            ),
            "macros expand to more",
        ),
        (
            "e.mad",
            format!(
                "{BASE}{}",
                repeat(1_100, "\n", |i| format!("module M{i}; import M{};", i - 1))
            ),
            "imports are nested",
        ),
        ("f.mad", format!("{BASE}{doubling}"), "doubles at each level"),
        (
            "g.cp",
            ":- constants c :: inertialFluent(0..9000000000000).".into(),
            "more than 1000000 members",
        ),
        ("h.cp", ":- sorts n. :- objects z, s(n) :: n.".into(), "more than 1000000 members"),
        (
            "i.cp",
            ":- constants c(1..900, 1..900, 1..900) :: inertialFluent.".into(),
            "--max-ground",
        ),
        ("j.mad", " ".repeat(33 << 20), "larger than 32 MB"),
    ];
    let sandbox = Sandbox::new();
    for (name, text, message) in cases {
        sandbox.write(name, text);
        sandbox.run(&format!("run {name} --query states")).exits(3).says(message);
    }
    (0..70).for_each(|i| sandbox.write(&format!("inc{i}"), format!(":- include inc{}.", i + 1)));
    sandbox.run("run inc0").exits(3).says("includes are nested");
}
