//! What earlier releases stored. The files under `tests/fixtures` are never changed; a new format
//! gets a new folder.

use crate::support::Sandbox;
use crate::support::registry::Server;

/// The one that the fixture's registry issued to `ann`.
const TOKEN: &str = include_str!("../fixtures/format-1/token");

fn format_1() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/fixtures/format-1", "");
    sandbox
}

#[test]
fn a_manifest_a_lock_and_a_cache() {
    let sandbox = format_1();
    let lock = sandbox.read("app/mad.lock");
    sandbox.remove("app/vendor/lifts");
    sandbox.run("test app --locked --offline").ok().says("1 passed").never_says("warning");
    sandbox.run("info lifts --offline").ok().says("1.1.0 (yanked), 1.0.0");
    assert_eq!(sandbox.read("app/mad.lock"), lock);
}

#[test]
fn a_vendor_folder() {
    let sandbox = format_1();
    sandbox.remove("home/cache");
    sandbox.run("test app --locked --offline").ok().says("1 passed");
}

#[test]
fn an_archive_and_a_registry_folder() {
    let sandbox = format_1();
    let archive = "registry/archives/lifts/lifts-1.0.0.tar.gz";
    sandbox
        .run(&format!("diff {archive} {archive}"))
        .ok()
        .says("the declarations and the axioms are the same");
    let _server = Server::start(&sandbox);
    sandbox.run("search lift").ok().says("lifts  1.0.0 (lab)");
    Server::run_as(&sandbox, TOKEN.trim(), "", "yank lifts@1.1.0 --undo").ok();
    sandbox.run("info lifts").ok().says("lifts 1.1.0").says("modules: LIFT");
    assert_eq!(sandbox.run("owner lifts").ok().stdout, "ann\n");
}

#[test]
fn a_workspace_of_format_2() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/fixtures/format-2/workspace", "");
    sandbox.run("test --workspace --locked --offline").ok().says("1 passed").never_says("warning");
    let files = sandbox.run("package -p lifts --list").ok().stdout;
    assert_eq!(files, "README.md\nmad.toml\nsrc/main.mad\n");
    sandbox.run("publish").exits(2).says("`publish = false`");
}
