//! `madpkg diff`, and the check that `publish` makes with it.

use crate::support::registry::Server;
use crate::support::{Output, Sandbox};

const LAW: &str = "    nonexecutable Move(x, p) if Location(x) = p;\n";

/// Two copies of MOVE, each with its axioms spelt out.
fn releases() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["old", "new"] {
        sandbox.copy("stdlib-mad/move", folder);
        sandbox.replace(
            &format!("{folder}/src/main.mad"),
            LAW,
            &format!("{LAW}    inertial Location(x);\n"),
        );
    }
    sandbox
}

#[test]
fn a_reordering_is_a_patch() {
    let sandbox = releases();
    sandbox.replace(
        "new/src/main.mad",
        &format!("{LAW}    inertial Location(x);\n"),
        &format!("    inertial Location(x);\n{LAW}"),
    );
    sandbox
        .run_in("new", "diff ../old")
        .ok()
        .says("bump is patch, to 1.0.1")
        .says("test domains only: MOVERS");
}

#[test]
fn a_new_module_is_minor_and_a_lost_one_major() {
    let sandbox = releases();
    sandbox.write("new/src/more.mad", "module MORE;");
    sandbox.run("diff old new").ok().says("minor: the module MORE is new").says("to 1.1.0");
    assert_eq!(sandbox.run("diff new old --json").ok().json()["bump"], "major");
}

#[test]
fn a_lost_law_is_major_with_the_transition_that_shows_it() {
    let sandbox = releases();
    sandbox.replace("new/src/main.mad", LAW, "");
    let output = sandbox
        .run("diff old new")
        .ok()
        .says("only the new release allows this transition")
        .says("to 2.0.0");
    let stays = |thing: &str, place: &str| {
        output.stdout.contains(&format!("Location({thing}) = {place}"))
            && output.stdout.contains(&format!("Move({thing},{place})"))
    };
    assert!(
        ["A", "B"].iter().any(|thing| ["P1", "P2", "P3"].iter().any(|place| stays(thing, place))),
        "{}",
        output.stdout
    );
    sandbox.run("diff new old").ok().says("only the old release allows this transition");
}

#[test]
fn a_changed_signature_is_major() {
    let sandbox = releases();
    sandbox.write(
        "new/src/main.mad",
        sandbox.read("new/src/main.mad").replace("Location", "Position"),
    );
    sandbox
        .run("diff old new")
        .ok()
        .says("major: `Location` of MOVE is gone")
        .says("no longer compiles");
}

#[test]
fn publish_refuses_too_small_a_bump() {
    let sandbox = releases();
    let server = Server::start(&sandbox);
    let publish = |folder, flags| {
        Server::run_as(&sandbox, &server.token, folder, &format!("publish {flags}"))
    };
    publish("old", "").ok();
    sandbox.replace("new/src/main.mad", LAW, "");
    sandbox.remove("new/tests");
    sandbox.replace("new/mad.toml", "1.0.0", "1.1.0");
    sandbox.run_in("new", "diff 1.0.0").ok().says("bump is major");
    publish("new", "").exits(1).says("call for a major one");
    publish("new", "--allow-smaller-bump").ok();
    sandbox.run("diff move@1.0.0 move@1.1.0").ok().says("bump is major");
    sandbox.replace("new/mad.toml", "1.1.0", "1.1.1");
    publish("new", "").ok();
}

/// The verdict on two of the releases in `releases/`.
fn judged(pair: &str, new: &str, bump: &str) -> Output {
    let sandbox = Sandbox::new();
    sandbox.copy(&format!("tests/commands/releases/{pair}"), "pair");
    assert_eq!(sandbox.run_in("pair", &format!("diff old {new} --json")).ok().json()["bump"], bump);
    sandbox.run_in("pair", &format!("diff old {new}")).ok()
}

/// The verdict on two releases that have one source file each, and no tests.
fn judged_texts(old: &str, new: &str) -> Output {
    let sandbox = Sandbox::new();
    for (folder, text) in [("old", old), ("new", new)] {
        let manifest = "[package]\nname = \"lib\"\nversion = \"1.0.0\"\n";
        sandbox.write(&format!("{folder}/mad.toml"), manifest);
        sandbox.write(&format!("{folder}/src/main.mad"), text);
    }
    sandbox.run("diff old new").ok()
}

const TOGGLE: &str = "module LIB; actions Go; fluents p: simple;
    axioms exogenous Go; inertial p; Go causes p if -p; Go causes -p if p;";

#[test]
fn a_restriction_through_a_new_fluent_is_major() {
    for new in ["new-minor", "new-patch"] {
        judged("two-steps", new, "major")
            .says("only the old release allows this history")
            .says("the old test T::Twice (tests/t.mad) has another answer");
    }
}

#[test]
fn a_restriction_is_found_however_many_steps_it_takes() {
    let counted = format!(
        "{TOGGLE} fluents I1.Uses: simple(0..40); variables n: 0..39;
        axioms inertial I1.Uses; Go causes I1.Uses = n + 1 if I1.Uses = n;
          nonexecutable Go if I1.Uses = 40;"
    );
    judged_texts(TOGGLE, &counted).says("only the old release allows this history").says("41: ");
    judged_texts(&counted, TOGGLE).says("only the new release allows this history");
}

#[test]
fn a_restriction_is_found_where_the_transitions_are_too_many_to_list() {
    let wide = format!(
        "{TOGGLE} fluents Noise(1..20): simple; variables i: 1..20; axioms exogenous Noise(i);"
    );
    let once = format!(
        "{wide} fluents Used: simple; axioms inertial Used; Go causes Used; nonexecutable Go if Used;"
    );
    judged_texts(&wide, &once).says("only the old release allows this history");
}

#[test]
fn a_new_fluent_that_restricts_nothing_is_minor() {
    let noted = format!("{TOGGLE} fluents Used: simple; axioms inertial Used; Go causes Used;");
    let output = judged_texts(TOGGLE, &noted).says("bump is minor").says("added   Go causes Used");
    assert!(!output.stdout.contains("Not compared"), "{}", output.stdout);
}

#[test]
fn a_numeric_symbol_is_part_of_the_signature() {
    judged("numeric-symbol", "removed", "major").says("the numeric symbol `Max` is gone");
    judged("numeric-symbol", "changed", "major").says("from Max = 3").says("to   Max = 7");
    judged_texts(TOGGLE, &format!("numeric_symbol Max = 1; {TOGGLE}")).says("bump is minor");
}

#[test]
fn an_attribute_of_another_action_is_major() {
    judged("attribute", "new", "major").says("to   Kind: attribute(K) of B");
}

#[test]
fn an_axiom_that_nothing_tells_apart_is_named() {
    judged("axiom-removed", "new", "patch")
        .says("removed constraint -(Holder(i) = g & Holder(j) = g & Holder(k) = g")
        .says("old/src/main.mad:12");
}

#[test]
fn a_package_without_tests_is_compared_on_small_domains() {
    let hands = "sorts Item; module LIB; fluents Held(Item): simple; variables i, j, k: Item;
        axioms exogenous Held(i);";
    let two = "constraint -(Held(i) & Held(j) & Held(k) & i != j & j != k & i != k);";
    judged_texts(&format!("{hands} {two}"), hands)
        .says("in LIB with Item1, Item2, Item3: Item, only the new release allows this state");

    let levels = "sorts Level; module LIB; actions Up; fluents At: simple(Level);
        variables n: Level; axioms exogenous Up; inertial At; Up causes At = n + 1 if At = n;";
    judged_texts(levels, &levels.replace("n + 1", "n + 2")).says("in LIB with 0, 1: Level");

    let roads = "sorts Town; module LIB; actions Go(Town); fluents At: simple(Town);
        Road(Town, Town): rigid; variables a, b: Town;
        axioms exogenous Go(a); inertial At; default -Road(a, b); Go(a) causes At = a;
          nonexecutable Go(b) if At = a & -Road(a, b);";
    judged_texts(roads, &roads.replace("& -Road(a, b)", "& -Road(b, a)"))
        .says("any Road, only the")
        .says("bump is major");
}

#[test]
fn other_names_for_variables_change_no_axiom() {
    let text = "sorts S; module LIB; fluents p(S): simple; variables x: S; axioms inertial p(x);";
    judged_texts(text, &text.replace("x:", "y:").replace("(x)", "(y)"))
        .says("the declarations and the axioms are the same");
}

#[test]
fn the_old_queries_among_the_sources_are_put_to_the_new_release() {
    let old = format!("{TOGGLE} query Q; 0: -p; maxstep: p; expect length 1;");
    let new = TOGGLE.replace("Go causes p if -p;", "").replace("actions Go;", "actions Idle; Go;")
        + "exogenous Idle; query Other; 0: p;";
    judged_texts(&old, &new).says("the old test LIB::Q (src) has another answer");
}
