//! What is published, whether it may be, and what becomes of an upload.

use super::workspaces::{member, team};
use super::{app, from_lab};
use crate::support::git::Repo;
use crate::support::http::{Mock, Request, response};
use crate::support::registry::{Server, pack};
use crate::support::{Output, Sandbox};
use madpkg_registry::archive;
use madpkg_registry::contents::Contents;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

fn publish(sandbox: &Sandbox, server: &Server, line: &str) -> Output {
    Server::run_as(sandbox, &server.token, "", &format!("publish {line}"))
}

fn published(sandbox: &Sandbox, name: &str, version: &str) -> Contents {
    let path = sandbox.path(&format!("registry/archives/{name}/{name}-{version}.tar.gz"));
    archive::unpack(&std::fs::read(path).unwrap()).unwrap()
}

fn listed(sandbox: &Sandbox, folder: &str) -> String {
    sandbox.run(&format!("package {folder} --list")).ok().stdout.trim().replace('\n', " ")
}

#[test]
fn the_manifest_says_where_a_package_may_go() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    let attempt = |key: &str, flags: &str| {
        let rest = format!("publish = {key}\n[registries]\nother = \"file:///none\"");
        sandbox.package("p", "secret", "1.0.0", &rest, &[]);
        publish(&sandbox, &server, &format!("p {flags}"))
    };
    for flags in ["", "--dry-run", "--registry lab --allow-smaller-bump", "--workspace"] {
        attempt("false", flags).exits(2).says("has `publish = false`");
    }
    sandbox.run("package p").ok().never_says("warning");
    app(&sandbox, "secret = { path = \"../p\" }", &["SECRET"]);
    sandbox.run("check app").ok();
    attempt("[]", "").exits(2).says("may not be published");
    attempt("\"false\"", "").exits(2).says("`publish` is `true`, `false`, or a list");
    for registry in ["lab", &server.url] {
        attempt("[\"other\"]", &format!("--registry {registry}")).exits(2).says("only to `other`");
    }
    for misplaced in ["publsh = false", "exlude = [\"src\"]", "private = true"] {
        sandbox.package("p", "secret", "1.0.0", misplaced, &[]);
        publish(&sandbox, &server, "p").exits(2).says("may be meant to hold something back");
    }
    assert!(!sandbox.path("registry/index").exists());
    attempt("[\"lab\"]", "").ok().says("Published secret 1.0.0");
}

#[test]
fn what_git_ignores_is_not_published() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    sandbox.package("repo/p", "open", "1.0.0", "", &[]);
    sandbox.write("repo/.gitignore", "draft*\r\n!draft-ok.mad\r\nnotes/\r\n");
    sandbox.write("repo/p/src/draft-committed.mad", "");
    let repo = Repo::new(&sandbox, "repo");
    repo.commit("");
    repo.0.index().unwrap().write().unwrap();
    sandbox.write("repo/.git/info/exclude", "LICENSE.old\n");
    sandbox.write("repo/p/tests/.gitignore", "/mine.mad\n");
    sandbox.write("user/.config/git/ignore", "*.tmp.mad\n");
    for file in [
        "src/draft.mad",
        "src/draft-ok.mad",
        "src/notes/draft-ok.mad",
        "src/a.tmp.mad",
        "src/new.mad",
        "tests/mine.mad",
        "LICENSE.old",
    ] {
        sandbox.write(&format!("repo/p/{file}"), "");
    }
    let expected = "mad.toml src/draft-committed.mad src/draft-ok.mad src/main.mad src/new.mad";
    assert_eq!(listed(&sandbox, "repo/p"), expected);
    publish(&sandbox, &server, "repo/p").ok().says("leaving out what git ignores: LICENSE.old, ");
    let files: Vec<_> = published(&sandbox, "open", "1.0.0").files.into_keys().collect();
    assert_eq!(files.join(" "), expected);

    // What is left out cannot make the tests pass.
    sandbox.write("repo/p/src/draft.mad", "module DRAFT;");
    sandbox.package("repo/p", "open", "2.0.0", "", &["DRAFT"]);
    sandbox.run("check repo/p").ok();
    publish(&sandbox, &server, "repo/p").exits(2).says("DRAFT");
}

#[test]
fn ignore_files_count_without_a_repository_and_in_an_inner_one() {
    let sandbox = Sandbox::new();
    for folder in ["plain", "dotfiles/p"] {
        sandbox.package(folder, "p", "1.0.0", "", &[]);
        sandbox.write(&format!("{folder}/.gitignore"), "/src/scratch.mad\n");
        sandbox.write(&format!("{folder}/src/scratch.mad"), "");
    }
    Repo::new(&sandbox, "dotfiles");
    sandbox.write("dotfiles/.gitignore", "*\n");
    assert_eq!(listed(&sandbox, "plain"), "mad.toml src/main.mad");
    assert_eq!(listed(&sandbox, "dotfiles/p"), "mad.toml src/main.mad");

    Repo::new(&sandbox, "plain");
    Repo::new(&sandbox, "plain/src/inner");
    sandbox.write("plain/src/inner/.git/info/exclude", "mine.mad\n");
    sandbox.write("plain/src/inner/mine.mad", "");
    sandbox.write("plain/src/inner/ours.mad", "");
    assert_eq!(listed(&sandbox, "plain"), "mad.toml src/inner/ours.mad src/main.mad");
}

#[test]
fn include_and_exclude_narrow_the_files() {
    let sandbox = Sandbox::with("p/.gitignore", "made.mad");
    for file in ["LICENSE", "src/made.mad", "src/old/a.mad", "src/old/b.mad", "tests/t.mad"] {
        sandbox.write(&format!("p/{file}"), "");
    }
    sandbox.package(
        "p",
        "p",
        "1.0.0",
        "exclude = [\"/tests\", \"old/\", \"!b.mad\", \"**.toml\"]",
        &[],
    );
    assert_eq!(listed(&sandbox, "p"), "LICENSE mad.toml src/main.mad src/old/b.mad");
    sandbox.package("p", "p", "1.0.0", "include = [\"src/*.mad\"]", &[]);
    assert_eq!(listed(&sandbox, "p"), "mad.toml src/made.mad src/main.mad");
}

#[cfg(unix)]
#[test]
fn linked_licences_and_readmes_are_packed_as_files_and_stop_no_dependency() {
    let sandbox = Sandbox::with("secret", "hunter2");
    let server = Server::start(&sandbox);
    let link = |target, name: &str| {
        _ = std::fs::remove_file(sandbox.path(name));
        std::os::unix::fs::symlink(target, sandbox.path(name)).unwrap();
    };
    Repo::new(&sandbox, "repo");
    sandbox.package("repo/a", "a", "1.0.0", "", &[]);
    sandbox.write("repo/LICENSE", "MIT");
    sandbox.write("repo/docs/about.md", "Shared words");
    link("../LICENSE", "repo/a/LICENSE");
    link("../docs/about.md", "repo/a/README.md");
    publish(&sandbox, &server, "repo/a").ok();
    let contents = published(&sandbox, "a", "1.0.0");
    assert_eq!(contents.files["LICENSE"], b"MIT");
    assert_eq!(contents.readme().unwrap(), "Shared words");

    app(&sandbox, "a = { path = \"../repo/a\" }", &["A"]);
    let page = || {
        sandbox.run("doc app").ok();
        sandbox.read("app/target/doc/package.a.html")
    };
    assert!(page().contains("Shared words"));
    for target in ["../../secret", "../.git/config", "nothing"] {
        link(target, "repo/a/README.md");
        assert!(!page().contains("README"), "{target}");
    }
    sandbox.remove("repo/a/README.md");
    sandbox.package("repo/a", "a", "1.0.1", "readme = \"../../secret\"", &[]);
    assert!(!page().contains("hunter2"));
    sandbox.package("repo/a", "a", "1.0.1", "readme = \"../docs/about.md\"", &[]);
    publish(&sandbox, &server, "repo/a").ok();
    assert_eq!(published(&sandbox, "a", "1.0.1").files["about.md"], b"Shared words");
}

const LIB: &str = "module LIB; fluents On: simple; axioms inertial On;\n";

#[test]
fn an_unpublished_dev_dependency_blocks_no_release_and_hides_no_break() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    sandbox.package("helper", "helper", "0.1.0", "", &[]);
    let release = |version: &str, rest: &str, source: &str| {
        sandbox.package("lib", "lib", version, rest, &[]);
        sandbox.write("lib/src/main.mad", source);
        publish(&sandbox, &server, "lib")
    };
    sandbox.write(
        "lib/tests/t.mad",
        "module T; import LIB; import HELPER;\nquery Q; 0: On; maxstep: On; expect length 0;\n",
    );
    let helper = "[dev-dependencies]\nhelper = { path = \"../helper\", version = \"0.1\" }";
    release("1.0.0", helper, LIB).ok();
    release("1.0.1", helper, LIB).ok().never_says("warning");
    let changed = LIB.replace("inertial", "exogenous");
    release("1.0.2", helper, &changed).exits(1).says("T (tests/t.mad)");
    sandbox.remove("lib/tests");
    release("1.0.2", "", &changed).exits(1).says("call for a major one");
    release("1.0.2", "", LIB).ok().says("Not compared: tests/t.mad").says("warning: not all of");
}

#[test]
fn what_has_become_of_the_old_dependencies_blocks_no_release() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    let release = |version: &str, needs: &[&str], source: &str| {
        sandbox.package(
            "lib",
            "lib",
            version,
            &format!("[dependencies]\n{}", from_lab(needs)),
            &[],
        );
        sandbox.write("lib/src/main.mad", source);
        publish(&sandbox, &server, "lib")
    };
    let (with_base, changed) =
        (LIB.replace("axioms", "import BASE; axioms"), LIB.replace("On", "Up"));
    server.publish("base", "1.0.0", &[]);
    release("1.0.0", &["base 1"], &with_base).ok();

    Server::run_as(&sandbox, &server.token, "", "yank base@1.0.0").ok();
    release("1.0.1", &[], &changed).exits(1).says("call for a major one");
    server.publish("base", "2.0.0", &[]);
    release("1.0.1", &["base 2"], &with_base).ok().never_says("warning");

    // The version is gone altogether, so the old release borrows the new one's.
    sandbox.remove("registry/index/ba/base");
    server.publish("base", "3.0.0", &[]);
    release("1.0.2", &["base 3"], &with_base.replace("On", "Up")).exits(1);
    release("1.0.2", &["base 3"], &with_base).ok().says("got those of the new release");

    sandbox.remove("registry/index/ba/base");
    release("1.0.3", &[], "module OTHER;").exits(1).says("module LIB is removed");
    release("1.0.3", &[], LIB).ok().says("only the names of the modules were compared");

    sandbox.remove("registry/archives/lib/lib-1.0.3.tar.gz");
    sandbox.remove("home/cache");
    release("1.0.4", &[], LIB).ok().says("the version was not checked against lib 1.0.3");
}

#[test]
fn a_newer_version_of_a_dependency_is_not_held_against_a_release() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    let release_base = |version: &str, source: &str| {
        sandbox.package("base", "base", version, "", &[]);
        sandbox.write("base/src/main.mad", source);
        publish(&sandbox, &server, "base --allow-smaller-bump").ok();
    };
    release_base("1.0.0", "module BASE;");
    app(&sandbox, &from_lab(&["base 1"]), &["BASE"]);
    sandbox.run("fetch app").ok();
    publish(&sandbox, &server, "app").ok();
    release_base("1.1.0", "module BASE; fluents New: simple; axioms inertial New;");
    sandbox.replace("app/mad.toml", "0.1.0", "0.1.1");
    publish(&sandbox, &server, "app").ok().never_says("warning");
}

/// What a faulty proxy does with a request, given a way to pass it on.
type Fault = fn(upload: usize, is_upload: bool, pass: &dyn Fn() -> Vec<u8>) -> Vec<u8>;

/// Publishes `lifts` through a proxy. The fault is told how many uploads have begun.
fn publish_through(fault: Fault) -> (Output, bool) {
    let sandbox = Sandbox::new();
    let (server, uploads) = (Arc::new(Server::start(&sandbox)), AtomicUsize::new(0));
    let behind = server.clone();
    let proxy = Mock::new(move |request: &Request| {
        let pass = || {
            let forwarded = behind.request(&request.method, &request.target[1..]);
            let answer =
                forwarded.bearer_auth(&behind.token).body(request.body.clone()).send().unwrap();
            response(answer.status().as_u16(), "", &answer.bytes().unwrap())
        };
        let is_upload = request.method == "PUT";
        let before = uploads.fetch_add(is_upload.into(), Ordering::SeqCst);
        fault(before + usize::from(is_upload), is_upload, &pass)
    });
    sandbox.write("home/config.toml", format!("[registries]\nlab = \"{}\"\n", proxy.url));
    sandbox.package("lifts", "lifts", "1.0.0", "", &[]);
    let output = publish(&sandbox, &server, "lifts");
    server.kill();
    (output, sandbox.path("registry/index/li/lifts").exists())
}

#[test]
fn a_publish_whose_answer_is_lost_finds_out_that_it_happened() {
    let faults: [Fault; 4] = [
        |_, is_upload, pass| if is_upload { pass()[..0].into() } else { pass() },
        |_, is_upload, pass| if is_upload { pass()[..70].into() } else { pass() },
        |_, is_upload, pass| if is_upload { (pass(), response(504, "", b"")).1 } else { pass() },
        // The proxy tries again by itself, and hands on the refusal.
        |_, is_upload, pass| if is_upload { (pass(), pass()).1 } else { pass() },
    ];
    for fault in faults {
        let (output, is_there) = publish_through(fault);
        output.ok().says("the answer was lost").says("Published lifts 1.0.0");
        assert!(is_there);
    }
}

#[test]
fn a_publish_that_did_not_arrive_is_sent_again_or_says_what_is_known() {
    let (output, is_there) =
        publish_through(
            |count, is_upload, pass| if is_upload && count == 1 { Vec::new() } else { pass() },
        );
    output.ok().says("Retrying").says("Published");
    assert!(is_there);
    let (output, is_there) =
        publish_through(
            |_, is_upload, pass| if is_upload { response(502, "", b"") } else { pass() },
        );
    output.exits(2).says("is not in the registry").never_says("Published");
    assert!(!is_there);
    let (output, is_there) =
        publish_through(|count, _, pass| if count > 0 { pass()[..0].into() } else { pass() });
    output.exits(2).says("it is not known whether `lifts` 1.0.0 was published");
    assert!(is_there);
}

#[test]
fn publishing_asks_the_registry_itself_and_not_its_mirror() {
    let sandbox = Sandbox::with("stale/config.json", r#"{"format":1}"#);
    let server = Server::start(&sandbox);
    let mirrors = format!("[mirrors]\nlab = \"{}\"\n", sandbox.url("stale"));
    sandbox.write("home/config.toml", sandbox.read("home/config.toml") + &mirrors);
    sandbox.package("lib", "lib", "1.0.0", "", &[]);
    publish(&sandbox, &server, "lib").ok();
    publish(&sandbox, &server, "lib").exits(2).says("published already, with these same files");
    sandbox.replace("lib/src/main.mad", "LIB", "OTHER");
    publish(&sandbox, &server, "lib").exits(2).says("published already, with other files");
    sandbox.replace("lib/mad.toml", "1.0.0", "1.0.1");
    publish(&sandbox, &server, "lib").exits(1).says("call for a major one");
}

fn uploads(output: &Output) -> Vec<&str> {
    let lines = output.stderr.lines().filter_map(|line| line.trim().strip_prefix("Published "));
    lines.filter_map(|rest| rest.split(" to ").next()).collect()
}

#[test]
fn members_are_published_in_order_and_stand_on_their_own() {
    let sandbox = team("");
    let server = Server::start(&sandbox);
    // Its path leads to `base`, which the packages under test take from the registry.
    member(&sandbox, "bench", "publish = false\n[dependencies]\nbase.workspace = true", &["BASE"]);
    let tested = "[dev-dependencies]\nbench = { path = \"../bench\" }\n[dependencies]";
    sandbox.replace("team/packages/arm/mad.toml", "[dependencies]", tested);
    sandbox.write("team/packages/arm/tests/t.mad", "module T; import ARM; import BENCH;");

    publish(&sandbox, &server, "team -p bench -p base").exits(2).says("`publish = false`");
    publish(&sandbox, &server, "team -p arm").exits(2).says("the member `motor` is taken from");
    publish(&sandbox, &server, "team --dry-run").ok().says("Verifying arm-1.0.0");
    sandbox.replace("team/packages/arm/src/main.mad", "length 0", "length 1");
    publish(&sandbox, &server, "team").exits(1);
    assert!(!sandbox.path("registry/index").exists());
    sandbox.replace("team/packages/arm/src/main.mad", "length 1", "length 0");
    let output =
        publish(&sandbox, &server, "team/packages/arm --workspace").ok().says("Skipping bench");
    assert_eq!(uploads(&output), ["base 1.0.0", "motor 1.0.0", "arm 1.0.0"]);

    let base = published(&sandbox, "base", "1.0.0");
    assert_eq!(base.readme().unwrap(), "All about the team");
    assert_eq!(base.manifest.license.unwrap(), "MIT");
    for name in ["base", "motor", "arm"] {
        let text = published(&sandbox, name, "1.0.0").manifest.text;
        assert!(text.starts_with("format = 1\n"), "{text}");
        assert!(!text.contains("workspace") && !text.contains("path"), "{text}");
    }
    app(&sandbox, &from_lab(&["arm 1"]), &["ARM"]);
    sandbox.run("tree app").ok().says(&format!("base 1.0.0 ({})", server.url));
    sandbox.run("check app").ok();

    // All go to the next version together, and each is compared with its last.
    sandbox.replace("team/mad.toml", "1.0.0", "1.0.1");
    assert_eq!(uploads(&publish(&sandbox, &server, "team").ok().never_says("warning")).len(), 3);
    sandbox.replace("team/packages/arm/src/main.mad", "module", "% Changed\nmodule");
    publish(&sandbox, &server, "team")
        .exits(2)
        .says("`arm` 1.0.1 is published already, with other");
}

#[test]
fn a_workspace_that_was_published_halfway_goes_on() {
    let sandbox = team("");
    let mut server = Server::start(&sandbox);
    let ann = std::mem::replace(&mut server.token, Server::token_for(&sandbox, "bob"));
    server.upload(pack("motor", "0.1.0", "")).unwrap();
    server.token = ann;
    let output = publish(&sandbox, &server, "team").exits(2).says("not an owner of `motor`");
    assert_eq!(uploads(&output.says("the same command goes on with motor, arm")), ["base 1.0.0"]);
    sandbox.run("registry owners registry motor ann").ok();
    let output = publish(&sandbox, &server, "team").ok().says("Skipping base 1.0.0");
    assert_eq!(uploads(&output), ["motor 1.0.0", "arm 1.0.0"]);
}

#[test]
fn a_workspace_is_packed_without_any_registry() {
    let sandbox = team("");
    sandbox.run("package team -p arm").exits(2).says("choose that with `--registry`");
    sandbox.run("package team").ok();
    assert!(sandbox.path("team/target/package/arm-1.0.0.tar.gz").exists());
    assert_eq!(listed(&sandbox, "team -p base"), "README.md mad.toml src/main.mad");
    assert!(listed(&sandbox, "team").starts_with("team/packages/arm/mad.toml "));
}
