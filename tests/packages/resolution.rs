//! Which versions are chosen, what the lock file keeps, and what names mean across packages.

use super::{app, from_lab, locked};
use crate::support::Sandbox;
use crate::support::registry::Server;

fn registry(packages: &[(&str, &str, &[&str])]) -> (Sandbox, Server) {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    packages.iter().for_each(|(name, version, needs)| server.publish(name, version, needs));
    (sandbox, server)
}

#[test]
fn a_diamond_gets_one_version() {
    let (sandbox, _server) = registry(&[
        ("base", "1.0.0", &[]),
        ("base", "1.2.0", &[]),
        ("base", "1.3.0", &[]),
        ("left", "1.0.0", &["base >=1.1"]),
        ("right", "1.0.0", &["base <1.3"]),
    ]);
    app(&sandbox, &from_lab(&["left 1", "right 1"]), &["LEFT", "RIGHT"]);
    sandbox.run("check app").ok();
    assert_eq!(locked(&sandbox), ["base 1.2.0", "left 1.0.0", "right 1.0.0"]);
}

const LAYERS: &[(&str, &str, &[&str])] = &[
    ("base", "1.0.0", &[]),
    ("base", "2.0.0", &[]),
    ("inner", "1.0.0", &["base 1"]),
    ("inner", "2.0.0", &["base 2"]),
    ("left", "1.0.0", &["inner 1"]),
    ("left", "1.1.0", &["inner 2"]),
    ("right", "1.0.0", &["base 1"]),
];

#[test]
fn the_newest_version_is_given_up_if_it_leads_to_a_conflict() {
    let (sandbox, _server) = registry(LAYERS);
    app(&sandbox, &from_lab(&["left 1", "right 1"]), &[]);
    sandbox.run("fetch app").ok();
    assert_eq!(locked(&sandbox), ["base 1.0.0", "inner 1.0.0", "left 1.0.0", "right 1.0.0"]);
}

#[test]
fn a_conflict_reads_as_a_chain() {
    let (sandbox, server) = registry(LAYERS);
    let conflict = |dependencies: &str| {
        app(&sandbox, dependencies, &[]);
        sandbox.run("fetch app").exits(2).stderr.replace(&server.url, "URL")
    };
    server.publish("assign", "1.0.0", &[]);
    let sources = conflict(&format!("move = \"1\"\n{}", from_lab(&["assign 1"])));
    insta::assert_snapshot!(
        [conflict(&from_lab(&["left 1.1", "right 1"])), conflict(&from_lab(&["left 3"])), sources]
            .join("\n")
    );
    assert!(!sandbox.path("app/mad.lock").exists());
}

#[test]
fn the_lock_changes_only_as_far_as_it_must() {
    let (sandbox, server) =
        registry(&[("a", "1.0.0", &[]), ("b", "1.0.0", &[]), ("c", "1.0.0", &["a 1"])]);
    app(&sandbox, &from_lab(&["b 1", "a 1"]), &[]);
    sandbox.run("fetch app --locked").exits(2).says("mad.lock is missing");
    sandbox.run("fetch app").ok();
    assert!(
        sandbox.read("app/mad.lock").contains("format = 1")
            && sandbox.read("app/mad.lock").contains("checksum = ")
    );
    [("a", &[][..]), ("b", &[]), ("c", &["a 1.1"])]
        .iter()
        .for_each(|(name, needs)| server.publish(name, "1.1.0", needs));
    app(&sandbox, &from_lab(&["a 1", "b 1", "c 1"]), &[]);
    sandbox.run("fetch app --locked").exits(2).says("adding c 1.0.0");
    sandbox.run("fetch app").ok();
    assert_eq!(locked(&sandbox), ["a 1.0.0", "b 1.0.0", "c 1.0.0"]);
    sandbox.run_in("app", "update c").ok();
    assert_eq!(locked(&sandbox), ["a 1.1.0", "b 1.0.0", "c 1.1.0"]);
    sandbox.run_in("app", "update d").exits(2).says("not among");
    sandbox.run_in("app", "update").ok();
    assert_eq!(locked(&sandbox), ["a 1.1.0", "b 1.1.0", "c 1.1.0"]);
    sandbox.replace("app/mad.lock", "format = 1", "format = 99");
    sandbox.run("fetch app").exits(2).says("needs a newer madpkg");
}

#[test]
fn a_pre_release_is_chosen_only_when_named() {
    let (sandbox, _server) = registry(&[("a", "1.0.0", &[]), ("a", "1.1.0-rc.1", &[])]);
    for (wanted, chosen) in [("a 1", "a 1.0.0"), ("a 1.1.0-beta", "a 1.1.0-rc.1")] {
        app(&sandbox, &from_lab(&[wanted]), &[]);
        sandbox.run_in("app", "update").ok();
        assert_eq!(locked(&sandbox), [chosen]);
    }
}

/// No older library exists yet, so the lock is made to name a pre-release of today's.
#[test]
fn a_newer_standard_library_satisfies_an_older_lock() {
    let sandbox = Sandbox::new();
    app(&sandbox, "move = \"1.0.0-old\"", &["MOVE"]);
    sandbox.run("check app").ok();
    assert!(!sandbox.read("app/mad.lock").contains("checksum"));
    sandbox.replace("app/mad.lock", "\"1.0.0\"", "\"1.0.0-old\"");
    sandbox.run("check app --locked --offline").ok();
    assert_eq!(locked(&sandbox), ["move 1.0.0-old"]);
}

#[test]
fn a_patch_replaces_a_source_everywhere() {
    let (sandbox, _server) = registry(LAYERS);
    sandbox.package("mine", "base", "1.5.0", "", &[]);
    app(
        &sandbox,
        &format!(
            "{}[patch]\nbase = {{ path = \"../mine\" }}\nidle = \"1\"",
            from_lab(&["right 1"])
        ),
        &[],
    );
    sandbox.run("tree app").ok().says("base 1.5.0 (mine)").says("nothing depends on `idle`");
}

#[test]
fn a_module_sees_its_own_package_and_direct_dependencies() {
    let sandbox = Sandbox::new();
    app(&sandbox, "carry = \"1\"\n[dev-dependencies]\nswitch = \"1\"", &["MOVE"]);
    sandbox.run("check app").exits(2).says("no module `MOVE`");
    sandbox.write("app/src/main.mad", "module APP; import SWITCH;");
    sandbox.run("check app").exits(2).says("no module `SWITCH`");
    // Its own CARRY wins, `Place` comes from two packages below, and `Thing` is one sort.
    sandbox.write(
        "app/src/z.mad",
        "sorts Thing; module CARRY; fluents Own: simple; axioms inertial Own;",
    );
    sandbox.write(
        "app/src/main.mad",
        "module APP; import CARRY; import carry::CARRY; objects A: Agent; T: Thing; P, Q: Place;",
    );
    sandbox.write("app/tests/t.mad", "module T; import APP; import SWITCH; objects S: Switch; query Q; maxstep 0; expect count 16;");
    sandbox.run("test app").ok().says("1 passed");
}

#[test]
fn cycles_and_unknown_keys_in_dependencies_are_errors() {
    let sandbox = Sandbox::new();
    app(&sandbox, "lib = { path = \"../lib\" }", &["LIB"]);
    sandbox.package("lib", "lib", "1.0.0", "[dependencies]\napp = { path = \"../app\" }", &[]);
    sandbox.run("check app").exits(2).says("app -> lib -> app");
    sandbox.package("lib", "lib", "1.0.0", "licence = \"MIT\"", &[]);
    sandbox.run("check lib").ok().says("warning[unknown-key]").says("did you mean `license`");
    sandbox.run("check app").exits(2).says("error[unknown-key]");
}

#[cfg(unix)]
#[test]
fn a_dependency_reads_nothing_outside_its_folder() {
    let sandbox = Sandbox::with("secret", "hunter2");
    app(&sandbox, "lib = { path = \"../lib\" }", &[]);
    sandbox.package("lib", "lib", "1.0.0", "", &[]);
    std::os::unix::fs::symlink(sandbox.path("secret"), sandbox.path("lib/src/leak.mad")).unwrap();
    sandbox.run("check app").exits(2).says("outside its package").never_says("hunter2");
}
