//! Commands that rewrite `mad.toml` and `mad.lock`, alone and at the same time.

use super::cache::{point_at, published};
use super::{app, from_lab, locked};
use crate::support::git::Repo;
use crate::support::http::{self, Mock};
use crate::support::registry::Server;
use crate::support::{Output, Sandbox};
use std::sync::{Mutex, mpsc};

#[test]
fn simultaneous_commands_all_take_effect() {
    let sandbox = published();
    point_at(&sandbox, &sandbox.url("registry"));
    app(&sandbox, &from_lab(&["p8 1", "p9 1"]), &[]);
    let adds = (0..5).map(|number| format!("add p{number} --registry lab"));
    let others = ["remove p8", "update", "vendor", "fetch", "vendor", "check"].map(String::from);
    let lines: Vec<_> = adds.chain(others).collect();
    std::thread::scope(|scope| {
        for line in &lines {
            scope.spawn(|| sandbox.run_in("app", line).ok());
        }
    });
    assert_eq!(
        locked(&sandbox),
        ["p0", "p1", "p2", "p3", "p4", "p9"].map(|name| format!("{name} 1.0.0"))
    );
    sandbox.run("check app --locked").ok();
}

/// Runs `slow` until it asks the registry for `p1`, then all of `quick`, and then the rest of `slow`.
fn overtake(slow: &str, quick: impl FnOnce(&Sandbox)) -> (Sandbox, Output) {
    let sandbox = published();
    let ((arrive, arrived), (release, released)) = (mpsc::channel(), mpsc::channel::<()>());
    let (root, released) = (sandbox.path("registry"), Mutex::new(Some(released)));
    let registry = Mock::new(move |request| {
        let first = released.lock().unwrap().take_if(|_| request.target.ends_with("/p1"));
        if let Some(released) = first {
            arrive.send(()).unwrap();
            _ = released.recv();
        }
        http::file(&root, &request.target)
    });
    sandbox.write("home/config.toml", format!("[registries]\nlab = \"{}\"\n", registry.url));
    app(&sandbox, &from_lab(&["p1 1"]), &[]);
    let output = std::thread::scope(|scope| {
        let slow = scope.spawn(|| sandbox.run_in("app", slow));
        arrived.recv().unwrap();
        quick(&sandbox);
        drop(release);
        slow.join().unwrap()
    });
    (sandbox, output)
}

#[test]
fn a_slow_command_does_not_write_a_stale_lock() {
    for slow in ["check", "update", "fetch"] {
        let (sandbox, output) =
            overtake(slow, |sandbox| _ = sandbox.run_in("app", "add move").ok());
        output.ok();
        assert_eq!(locked(&sandbox), ["move 1.0.0", "p1 1.0.0"]);
    }
}

#[test]
fn an_edit_by_hand_during_an_add_is_not_lost() {
    let edit = |sandbox: &Sandbox| sandbox.replace("app/mad.toml", "0.1.0", "0.2.0");
    let (sandbox, output) = overtake("add move", edit);
    output.exits(2).says("edited meanwhile");
    assert!(sandbox.read("app/mad.toml").contains("0.2.0"));
}

#[test]
fn add_finds_the_name_in_a_repository() {
    let sandbox = Sandbox::new();
    app(&sandbox, "", &[]);
    let (repo, url) = (Repo::new(&sandbox, "mono"), sandbox.url("mono"));
    sandbox.write("mono/README.md", "");
    repo.commit("empty");
    sandbox.package("mono/packages/doors", "doors", "1.0.0", "", &[]);
    repo.commit("one");
    sandbox.package("mono/packages/lifts", "lifts", "1.0.0", "", &[]);
    repo.commit("");
    sandbox
        .run_in("app", &format!("add --git {url} --tag empty"))
        .exits(2)
        .says("holds no package");
    sandbox.run_in("app", &format!("add --git {url}")).exits(2).says("name one: doors, lifts");
    sandbox.run_in("app/src", "add --git ../../mono --tag one").ok().says("Added doors 1.0.0");
    assert!(sandbox.read("app/mad.toml").contains("doors = { git = \"../mono\", tag = \"one\" }"));
}

#[test]
fn add_takes_a_pre_release_if_there_is_nothing_else_and_keeps_what_publishing_needs() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.publish("lifts", "1.0.0-rc.1", &[]);
    app(&sandbox, "", &[]);
    let entry = |line: &str| {
        sandbox.run_in("app", line).ok();
        sandbox
            .read("app/mad.toml")
            .lines()
            .find(|line| line.starts_with("lifts"))
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        entry("add lifts --registry lab"),
        r#"lifts = { version = "1.0.0-rc.1", registry = "lab" }"#
    );
    sandbox.package("lifts", "lifts", "1.0.0", "", &[]);
    assert_eq!(
        entry("add --path ../lifts"),
        r#"lifts = { path = "../lifts", version = "1.0.0-rc.1", registry = "lab" }"#
    );
    sandbox.package("next", "lifts", "2.0.0", "", &[]);
    assert_eq!(entry("add --path ../next"), r#"lifts = { path = "../next" }"#);
}
