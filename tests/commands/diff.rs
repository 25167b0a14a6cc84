//! `madpkg diff`, and the check that `publish` makes with it.

use crate::support::Sandbox;
use crate::support::registry::Server;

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
