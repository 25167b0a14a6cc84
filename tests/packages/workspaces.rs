//! Several packages under one root.

use super::app;
use crate::support::git::Repo;
use crate::support::registry::Server;
use crate::support::{Sandbox, packages_in};

/// A member in `team/packages`, whose module imports `imports` and has a test. `rest` continues its
/// `[package]` table.
pub(super) fn member(sandbox: &Sandbox, name: &str, rest: &str, imports: &[&str]) {
    let (folder, module) = (format!("team/packages/{name}"), name.to_uppercase());
    let imports: String = imports.iter().map(|module| format!("  import {module};\n")).collect();
    sandbox.write(
        &format!("{folder}/mad.toml"),
        format!("[package]\nname = \"{name}\"\nversion.workspace = true\n{rest}\n"),
    );
    sandbox.write(
        &format!("{folder}/src/main.mad"),
        format!(
            "module {module};\n  fluents On_{name}: simple;\n{imports}  axioms inertial On_{name};\n\
             query Stays; 0: On_{name}; maxstep: On_{name}; expect length 0;\n"
        ),
    );
}

/// `arm` needs `motor`, which needs `base`. `rest` continues the root's manifest.
pub(super) fn team(rest: &str) -> Sandbox {
    let sandbox = Sandbox::with(
        "team/mad.toml",
        format!(
            r#"[workspace]
members = ["packages/*"]

[workspace.package]
version = "1.0.0"
license = "MIT"
readme = "README.md"

[workspace.dependencies]
base = {{ path = "packages/base", version = "1" }}
motor = {{ path = "packages/motor", version = "1" }}
{rest}
"#
        ),
    );
    sandbox.write("team/README.md", "All about the team");
    member(&sandbox, "base", "license.workspace = true\nreadme.workspace = true", &[]);
    member(&sandbox, "motor", "[dependencies]\nbase.workspace = true", &["BASE"]);
    member(&sandbox, "arm", "[dependencies]\nmotor = { workspace = true }", &["MOTOR"]);
    sandbox
}

/// The packages that `madpkg check` works on.
fn checked(sandbox: &Sandbox, folder: &str, flags: &str) -> String {
    let output = sandbox.run_in(folder, &format!("check {flags}")).ok();
    let names = output.stderr.lines().filter_map(|line| line.trim().strip_prefix("Checked "));
    names.filter_map(|rest| rest.split(':').next()).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_members_share_one_lock_file_whichever_is_worked_on() {
    let sandbox = team("lifts = { version = \"1\", registry = \"lab\" }");
    let server = Server::start(&sandbox);
    for (name, version) in [("lifts", "1.0.0"), ("lifts", "1.1.0"), ("lifts", "1.2.0")] {
        server.publish(name, version, &[]);
    }
    member(&sandbox, "cart", "[dependencies]\nlifts.workspace = true", &["LIFTS"]);
    let older = "[dev-dependencies]\nlifts = { version = \"<1.2\", registry = \"lab\" }";
    member(&sandbox, "dock", older, &[]);
    sandbox.run_in("team/packages/cart/src", "tree").ok().says("lifts 1.1.0").never_says("dock");
    let lock = sandbox.read("team/mad.lock");
    for folder in ["team", "team/packages", "team/packages/base", "team/packages/arm"] {
        sandbox.run_in(folder, "test --locked --offline").ok();
        sandbox.remove("team/mad.lock");
        sandbox.run_in(folder, "fetch").ok().says("Fetched 1 package\n");
        assert_eq!(sandbox.read("team/mad.lock"), lock);
    }
    assert!(!sandbox.path("team/packages/cart/mad.lock").exists());

    sandbox.replace("team/packages/dock/mad.toml", "<1.2", "2");
    server.publish("lifts", "2.0.0", &[]);
    let conflict = sandbox.run_in("team/packages/base", "check").exits(2);
    conflict.says("\n  cart 1.0.0 requires lifts ^1\n").says("\n  dock 1.0.0 requires lifts ^2\n");
    sandbox.remove("team/packages/dock");
    sandbox.run_in("team", "update --workspace").ok().says("Removing dock").never_says("lifts");
    sandbox.run_in("team", "update -p lifts").ok().says("lifts 1.1.0 -> 1.2.0");

    sandbox.run_in("team/packages/base", "vendor").ok().says("into ../../vendor");
    server.kill();
    sandbox.remove("home/cache");
    sandbox.run_in("team", "test --locked --offline -p cart").ok();
}

#[test]
fn flags_and_folders_choose_the_members() {
    let sandbox = team("");
    assert_eq!(checked(&sandbox, "team", ""), "arm base motor");
    assert_eq!(checked(&sandbox, "team/packages/arm", ""), "arm");
    assert_eq!(checked(&sandbox, "team/packages/arm", "--workspace --exclude base"), "arm motor");
    assert_eq!(checked(&sandbox, "", "team -p motor --package 'b*'"), "base motor");
    assert_eq!(checked(&sandbox, "team", "--module MOTOR"), "motor");
    sandbox.run_in("team", "check -p motro").exits(2).says("did you mean `motor`");
    sandbox.run_in("team", "run").exits(2).says("choose with `-p`: arm, base, motor");
    assert_eq!(sandbox.run_in("team", "run -p arm --json").verdicts(), ["Stays solution 0 -"]);
    sandbox.run_in("team", "graph -p arm --imports").ok().says("MOTOR");
    sandbox.run_in("team", "diff -p arm packages/arm").ok().says("arm 1.0.0 -> 1.0.0");
    sandbox.run("check team/packages/base/src/main.mad -p base").exits(2).says("not for files");
    let trees = sandbox.run_in("team", "tree -p base -p motor").ok().stdout;
    assert_eq!(trees, "base 1.0.0\n\nmotor 1.0.0\n└── base 1.0.0 (packages/base)\n");

    sandbox.replace("team/mad.toml", "members", "default-members = [\"packages/m*\"]\nmembers");
    assert_eq!(checked(&sandbox, "team", ""), "motor");
    assert_eq!(checked(&sandbox, "team/packages/base", ""), "base");
    sandbox.run_in("team", "run").ok();
    sandbox.replace("team/mad.toml", "packages/m*", "packages/x");
    sandbox.run_in("team", "check").exits(2).says("no member in `packages/x`").says("mad.toml:2");
}

#[test]
fn one_failing_member_stops_no_other() {
    let sandbox = team("");
    sandbox.replace("team/packages/arm/src/main.mad", "length 0", "length 1");
    let output = sandbox.run_in("team", "test").exits(1);
    output.says("MOTOR::Stays ... ok").says("1 of 3 packages failed: arm");
    sandbox.replace("team/packages/motor/src/main.mad", "inertial On_motor", "inertial Off");
    let output = sandbox.run_in("team", "test").exits(2).says("BASE::Stays ... ok");
    output.says("packages/motor/src/main.mad:4").says("failed: arm, motor");
}

#[test]
fn what_is_made_goes_to_the_root() {
    let sandbox = team("");
    member(&sandbox, "parts", "", &[]);
    let library = "sorts Part;\nmodule PARTS; fluents Fits(Part): simple; variables p: Part; axioms inertial Fits(p);";
    sandbox.write("team/packages/parts/src/main.mad", library);
    sandbox.run_in("team/packages/arm", "build --workspace").ok().says("Skipping parts");
    sandbox.run_in("team/packages/arm", "doc --workspace").ok();
    assert!(sandbox.read("team/target/motor.ground.cp").contains("_motor"));
    assert!(sandbox.read("team/target/doc/base/index.html").contains("All about the team"));
    assert!(sandbox.read("team/target/doc/arm/index.html").contains("module ARM"));
    sandbox.run_in("team", "build -o all.cp").exits(2).says("choose with `-p`");
    sandbox.run_in("team", "clean").ok();
    assert!(
        !sandbox.path("team/target").exists() && !sandbox.path("team/packages/arm/target").exists()
    );
}

#[test]
fn a_root_package_globs_exclusions_and_members_by_dependency() {
    let sandbox = Sandbox::new();
    let rest = r#"license.workspace = true
[dependencies]
near = { path = "tools/near" }
far = { path = "../far" }
[workspace]
members = ["./deep/**/", "../beside"]
exclude = ["deep/old"]
package.license = "MIT""#;
    sandbox.package("top", "top", "1.0.0", rest, &[]);
    for folder in [
        "top/tools/near",
        "far",
        "top/deep/a",
        "top/deep/x/b",
        "top/deep/old/c",
        "top/deep/.d",
        "top/stray",
    ] {
        let name = folder.rsplit(['/', '.']).next().unwrap();
        sandbox.package(folder, name, "1.0.0", "", &[]);
    }
    sandbox.package("beside", "beside", "1.0.0", "", &[]);
    sandbox.run("check top").exits(2).says("needs `workspace = \"../top\"`");
    sandbox.package(
        "beside",
        "beside",
        "1.0.0",
        "workspace = \"../top\"\nlicense.workspace = true",
        &[],
    );
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", sandbox.path("top/deep/x/up")).unwrap();
    assert_eq!(checked(&sandbox, "top", ""), "top");
    assert_eq!(checked(&sandbox, "beside", "--workspace"), "a b beside near top");

    assert_eq!(checked(&sandbox, "top/deep/old/c", "--workspace"), "c");
    assert!(sandbox.path("top/deep/old/c/mad.lock").exists());
    sandbox.run("check top/stray").exits(2).says("`stray` is not a member of the workspace");
    sandbox.package("top/stray", "stray", "1.0.0", "[workspace]", &[]);
    assert_eq!(checked(&sandbox, "top/stray", "--workspace"), "stray");
}

#[test]
fn faults_in_a_workspace_are_shown_at_their_place() {
    let (root, arm) = ("team/mad.toml", "team/packages/arm/mad.toml");
    let patch = "[patch]\nmove = { workspace = true }\n[workspace]";
    let cases = [
        (root, "packages/*", "packages/none", "there is no package in `packages/none`"),
        (root, "packages/*", "packages/[", "this is not a pattern"),
        (root, "packages/*", "/packages", "starts from this folder"),
        (root, "version = \"1.0.0\"", "version = \"1\"", "this is not a version"),
        (root, "members = [", "members = [[", "mad.toml:"),
        (root, "[workspace]", "[dependencies]\n[workspace]", "share those in `[workspace.dep"),
        (root, "[workspace]", patch, "nothing is inherited in this table"),
        (root, "[workspace]", "format = 99\n[workspace]", "a newer one is needed"),
        (arm, "motor = ", "motro = ", "has no `motro`; did you mean `motor`"),
        (
            arm,
            "{ workspace = true",
            "{ workspace = true, version = \"2\"",
            "or `version`, not both",
        ),
        (arm, "{ workspace = true", "{ workspace = false", "can only be `true`"),
        (arm, "[dep", "authors.workspace = true\n[dep", "`[workspace.package]` has no `authors`"),
        (arm, "\"arm\"", "\"base\"", "both name a member `base`"),
        (arm, "[dep", "[workspace]\n[dep", "belongs to the workspace"),
        (arm, "[dep", "workspace = \"..\"\n[dep", "names `..` as its workspace, but none"),
    ];
    for (file, old, new, fault) in cases {
        let sandbox = team("");
        sandbox.replace(file, old, new);
        sandbox.run_in("team/packages/base", "check").exits(2).says(fault).says("mad.toml");
    }
    let sandbox = team("");
    sandbox.replace(root, "[workspace]", "[workspace]\nmebmers = []");
    let warnings = sandbox.run_in("team", "check").ok().says("did you mean `members`").stderr;
    assert_eq!(warnings.matches("unknown key").count(), 1);
    sandbox.remove(root);
    sandbox.run("check team/packages/arm").exits(2).says("the package is in no workspace");
}

#[test]
fn the_roots_patches_and_registries_hold_for_all() {
    let sandbox =
        team("[patch]\nlifts = { path = \"../lifts\" }\n[registries]\nown = \"file:///none\"");
    sandbox.package("lifts", "lifts", "1.5.0", "", &[]);
    let needs = "[dependencies]\nlifts = { version = \"1\", registry = \"own\" }";
    member(
        &sandbox,
        "cart",
        &format!("{needs}\n[patch]\nlifts = {{ path = \"none\" }}"),
        &["LIFTS"],
    );
    let tree = sandbox.run_in("team/packages/cart", "tree").ok();
    tree.says("lifts 1.5.0 (../../../lifts)").says("a member's patches have no effect");
    member(&sandbox, "cart", "[registries]\nown = \"file:///other\"", &[]);
    sandbox.run_in("team", "check").exits(2).says("in the workspace, `own` is file:///none");
}

#[test]
fn a_member_stands_in_for_the_published_package_of_its_name() {
    let sandbox = team("");
    let server = Server::start(&sandbox);
    server.publish("base", "1.0.0", &[]);
    server.publish("lifts", "1.0.0", &["base 1"]);
    member(&sandbox, "cart", &format!("[dependencies]\n{}", super::from_lab(&["lifts 1"])), &[]);
    sandbox.run_in("team", "tree -p cart").ok().says("── base 1.0.0 (packages/base)");
    sandbox.package("other", "base", "1.0.0", "", &[]);
    member(&sandbox, "cart", "[dependencies]\nbase = { path = \"../../../other\" }", &[]);
    sandbox.run_in("team", "tree").exits(2).says("`base` can come from one source only");
}

#[test]
fn new_joins_the_workspace_and_add_uses_what_it_shares() {
    let sandbox = team("tower = \"1\"");
    let before = sandbox.read("team/mad.toml");
    sandbox.run_in("team/packages", "new cart").ok().says("Joining the workspace ../mad.toml");
    assert_eq!(sandbox.read("team/mad.toml"), before);
    assert!(!sandbox.path("team/packages/cart/.gitignore").exists());
    sandbox.run_in("team", "new apps/base").exits(2).says("names a member `base` already");
    assert!(!sandbox.path("team/apps").exists());

    let listed = "[\r\n  \"packages/*\" # libraries\r\n]";
    sandbox
        .write("team/mad.toml", before.replace('\n', "\r\n").replace("[\"packages/*\"]", listed));
    sandbox.run("new team/apps/demo").ok();
    let listed = "[\r\n  \"packages/*\", # libraries\r\n  \"apps/demo\",\r\n]\r\n";
    assert!(sandbox.read("team/mad.toml").contains(listed), "{}", sandbox.read("team/mad.toml"));

    sandbox.run_in("team", "add tower").exits(2).says("choose with `-p`");
    sandbox.run_in("team", "add -p demo tower motor arm move").ok();
    sandbox.run_in("team", "remove -p demo move").ok();
    assert_eq!(
        sandbox.read("team/apps/demo/mad.toml"),
        r#"format = 2

[package]
name = "demo"
version.workspace = true
license.workspace = true
readme.workspace = true

[dependencies]
tower = { workspace = true }
motor = { workspace = true }
arm = { version = "1.0.0", path = "../../packages/arm" }
"#
    );
    sandbox.run_in("team/apps/demo", "add tower@1.0").exits(2).says("[workspace.dependencies]");
    sandbox.run_in("team", "test --locked").ok().says("MAIN::Light ... ok");

    let empty = Sandbox::with("mad.toml", "[workspace]\n");
    empty.run("check").exits(2).says("has no members");
    empty.run("search move").ok();
    empty.run("new one").ok();
    assert_eq!(empty.read("mad.toml"), "[workspace]\nmembers = [\"one\"]\n");
    empty.run("run").ok();
}

#[test]
fn simultaneous_changes_to_a_workspace_all_arrive() {
    let sandbox = team("");
    let lines = ["add -p arm tower", "add -p base grid", "add -p motor door"];
    std::thread::scope(|scope| {
        for line in lines {
            scope.spawn(|| sandbox.run_in("team", line).ok());
        }
    });
    sandbox.run_in("team", "tree --locked").ok().says("tower").says("grid").says("door");
    std::thread::scope(|scope| {
        for line in ["new a", "new b", "new c", "new d"] {
            scope.spawn(|| sandbox.run_in("team", line).ok());
        }
    });
    assert_eq!(checked(&sandbox, "team", ""), "a arm b base c d motor");
}

#[test]
fn a_member_inherits_when_it_is_reached_by_path_or_through_git() {
    let sandbox = team("");
    Repo::new(&sandbox, "team").commit("v1.0.0");
    let url = sandbox.url("team");
    // The user's own workspace has nothing to do with it.
    sandbox.write("mad.toml", "[workspace]\nmembers = [\"app\"]\npackage.version = \"9.0.0\"");
    let sources = [
        "path = \"../team/packages/arm\"".to_owned(),
        format!("git = \"{url}\""),
        format!("git = \"{url}\", version = \"1\""),
    ];
    for source in sources {
        app(&sandbox, &format!("arm = {{ {source} }}"), &["ARM"]);
        sandbox.run("tree").ok().says("arm 1.0.0").says("motor 1.0.0").says("base 1.0.0");
        assert_eq!(checked(&sandbox, "", "--workspace"), "app");
        sandbox.run("doc").ok();
        assert!(sandbox.read("target/doc/package.base.html").contains("All about the team"));
    }
    sandbox.run("tree --locked --offline").ok();
    sandbox.run("vendor").ok();
    sandbox.remove("team");
    sandbox.remove("home");
    sandbox.run("tree --locked --offline").ok().says("base 1.0.0");
}

#[test]
fn the_standard_library_is_a_workspace() {
    let sandbox = Sandbox::new();
    sandbox.copy("stdlib-mad", "std");
    let trees =
        sandbox.run("tree std --offline").ok().never_says("(standard)").never_says("warning");
    let tops = trees.stdout.split("\n\n").filter_map(|tree| tree.split(' ').next());
    let folders: Vec<_> = tops.map(|name| format!("stdlib-mad/{name}")).collect();
    assert_eq!(folders, packages_in("stdlib-mad"));
    sandbox.run("test std -p carry").ok();
    sandbox.replace("std/move/src/main.mad", "module MOVE;", "module GO;");
    sandbox.run("test std -p carry").exits(2).says("MOVE");
}
