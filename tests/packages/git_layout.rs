//! What is where in a repository: paths between packages, links, submodules and tags per package.

use super::{app, locked};
use crate::support::git::Repo;
use crate::support::{Sandbox, files};

/// A dependency on a package of the repository `mono`.
fn from_mono(sandbox: &Sandbox, name: &str, keys: &str) -> String {
    format!("{name} = {{ git = \"{}\"{keys} }}\n", sandbox.url("mono"))
}

fn needs(name: &str, path: &str) -> String {
    format!("[dependencies]\n{name} = {{ path = \"{path}\" }}")
}

#[test]
fn a_path_leads_to_its_folder_and_not_to_a_namesake() {
    let sandbox = Sandbox::new();
    sandbox.package("mono/packages/a", "a", "1.0.0", &needs("b", "../b"), &["B"]);
    sandbox.package("mono/packages/b", "b", "2.0.0", &needs("c", "../../deep/er/c"), &["C"]);
    sandbox.package("mono/deep/er/c", "c", "1.0.0", "", &[]);
    sandbox.package("mono/b", "b", "0.1.0", "", &[]);
    sandbox.package("mono/c", "c", "1.0.0", "", &[]);
    sandbox.write("mono/c/src/main.mad", "module OTHER;");
    Repo::new(&sandbox, "mono").commit("v1.0.0");
    for keys in ["", ", version = \"1\"", ", tag = \"v1.0.0\""] {
        app(&sandbox, &from_mono(&sandbox, "a", keys), &["A"]);
        sandbox.run("check app").ok();
        assert_eq!(locked(&sandbox), ["a 1.0.0", "b 2.0.0", "c 1.0.0"]);
        sandbox.run("check app --locked").ok().never_says("Fetching");
    }

    sandbox.run("vendor app").ok();
    sandbox.remove("app/vendor/c");
    sandbox.run("check app --locked").ok();

    // The name alone means the other `c`, although both have one version.
    app(&sandbox, &(from_mono(&sandbox, "a", "") + &from_mono(&sandbox, "c", "")), &["A"]);
    sandbox.run("check app").exits(2).says("`./deep/er/c`").says("one source only");
}

#[test]
fn a_path_that_leads_nowhere_is_an_error() {
    for (path, message) in [
        ("../gone", "`./gone`"),
        ("../other", "has no package `b`"),
        ("../../b", "outside its repository"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.package("mono/a", "a", "1.0.0", &needs("b", path), &[]);
        sandbox.package("mono/b", "b", "1.0.0", "", &[]);
        sandbox.package("mono/other", "other", "1.0.0", "", &[]);
        Repo::new(&sandbox, "mono").commit("");
        app(&sandbox, &from_mono(&sandbox, "a", ""), &[]);
        sandbox.run("check app").exits(2).says(message);
    }
}

#[test]
fn a_name_that_two_packages_have_is_not_guessed() {
    let sandbox = Sandbox::new();
    sandbox.package("mono/attic/b", "b", "0.1.0", "", &[]);
    sandbox.package("mono/packages/b", "b", "2.0.0", "", &[]);
    let repo = Repo::new(&sandbox, "mono");
    repo.commit("v2.0.0");
    app(&sandbox, &from_mono(&sandbox, "b", ""), &[]);
    sandbox.run("check app").exits(2).says("attic/b and packages/b");
    app(&sandbox, &from_mono(&sandbox, "b", ", version = \"2\""), &[]);
    sandbox.run("vendor app").ok();
    assert!(sandbox.read("app/vendor/b/mad.toml").contains("2.0.0"));

    app(&sandbox, &from_mono(&sandbox, "b", ""), &[]);
    sandbox.package("mono/old", "b", "0.2.0", "", &[]);
    repo.commit("");
    sandbox.run_in("app", "update").ok().says("the one in old is used, not that in attic/b");
    sandbox.write("mono/mad.toml", "[workspace]\nmembers = [\"packages/*\"]");
    repo.commit("");
    sandbox.run_in("app", "update").ok().never_says("warning");
    assert_eq!(locked(&sandbox), ["b 2.0.0"]);
}

#[test]
fn each_package_can_have_tags_of_its_own() {
    let sandbox = Sandbox::new();
    let repo = Repo::new(&sandbox, "mono");
    let release = |name: &str, version: &str, tag: &str| {
        let rest = if name == "base" { String::new() } else { needs("base", "../base") };
        sandbox.package(&format!("mono/{name}"), name, version, &rest, &[]);
        repo.commit(tag);
    };
    release("base", "0.3.0", "base-v0.3.0");
    release("lifts", "1.0.0", "v1.0.0");
    release("lifts", "1.2.0", "lifts-v1.2.0");
    release("doors", "1.2.0", "doors/1.2.0");
    release("doors", "1.3.0-dev", "v1.9.0");
    let want = |needs: &[(&str, &str)]| {
        let line = |&(name, wanted): &(&str, &str)| {
            from_mono(&sandbox, name, &format!(", version = \"{wanted}\""))
        };
        app(&sandbox, &needs.iter().map(line).collect::<String>(), &[]);
        sandbox.run("check app")
    };
    want(&[("lifts", "=1.0.0")]).ok();
    assert_eq!(locked(&sandbox), ["base 0.3.0", "lifts 1.0.0"]);
    sandbox.remove("app/mad.lock");
    // Three commits have `base`, with the same files in each.
    want(&[("lifts", "1"), ("doors", "1"), ("base", "0.3")]).ok();
    assert_eq!(locked(&sandbox), ["base 0.3.0", "doors 1.2.0", "lifts 1.2.0"]);
    sandbox.run("check app --locked").ok().never_says("Fetching");

    release("lifts", "1.3.0", "lifts-v1.3.0");
    release("doors", "1.3.0", "doors@1.3.0");
    sandbox.run_in("app", "update lifts").ok();
    assert_eq!(locked(&sandbox), ["base 0.3.0", "doors 1.2.0", "lifts 1.3.0"]);

    release("base", "0.4.0", "");
    release("lifts", "2.0.0", "lifts-v2.0.0");
    want(&[("lifts", "2"), ("doors", "1")]).exits(2).says("`base` can come from one source only");
}

#[cfg(unix)]
#[test]
fn links_within_a_repository_are_followed() {
    let sandbox = Sandbox::with("mono/LICENSE", "the licence");
    let link =
        |path: &str, target: &str| std::os::unix::fs::symlink(target, sandbox.path(path)).unwrap();
    sandbox.package("mono/a", "a", "1.0.0", "", &["SHARED", "ONE"]);
    sandbox.write("mono/docs/a.md", "read me");
    sandbox.write("mono/common/inner/shared.mad", "module SHARED;");
    sandbox.write("mono/one.txt", "module ONE;");
    link("mono/a/LICENSE", "../LICENSE");
    link("mono/a/NOTICE", "/etc/hostname");
    link("mono/a/README.md", "../docs/a.md");
    link("mono/a/src/shared", "../../alias");
    link("mono/alias", "common");
    link("mono/common/inner/again", "..");
    link("mono/a/src/one.mad", "../../one.txt");
    let repo = Repo::new(&sandbox, "mono");
    repo.commit("");
    app(&sandbox, &from_mono(&sandbox, "a", ""), &["A"]);
    sandbox.run("check app").ok();
    sandbox.run("vendor app").ok();
    assert_eq!(sandbox.read("app/vendor/a/LICENSE"), "the licence");
    assert_eq!(sandbox.read("app/vendor/a/README.md"), "read me");
    assert!(!sandbox.path("app/vendor/a/NOTICE").exists());

    link("mono/a/src/notes.txt", "missing");
    repo.commit("");
    sandbox.run_in("app", "update").ok().says("`a/src/notes.txt` of `a` is a link to nothing");
    for target in ["../../../outside", "missing", "stray"] {
        link("mono/a/src/stray", target);
        repo.commit("");
        sandbox.run_in("app", "update").exits(2).says("`a/src/stray` is a link to nothing");
        sandbox.remove("mono/a/src/stray");
    }
}

#[test]
fn submodules_with_sources_arrive_and_others_are_not_fetched() {
    let sandbox = Sandbox::with("inner/inner.mad", "module INNER;");
    let inner = Repo::new(&sandbox, "inner").commit("");
    let modules = |entries: &[(&str, &str)]| -> String {
        let section = |(path, url): &(&str, &str)| {
            format!("[submodule \"{path}\"]\r\n\tpath = {path}\r\n\turl = \"{url}\" ; why\r\n")
        };
        entries.iter().map(section).collect()
    };
    sandbox.write("shared/shared.mad", "module SHARED;");
    sandbox.write("shared/.gitmodules", modules(&[("more", &sandbox.url("inner"))]));
    let shared_repo = Repo::new(&sandbox, "shared");
    let shared = shared_repo.commit_with_submodules("", &[("more", inner)]);
    sandbox.write("shared/shared.mad", "module LATER;");
    shared_repo.commit("");
    sandbox.package("b", "b", "1.0.0", "", &[]);
    let b = Repo::new(&sandbox, "b").commit("");

    sandbox.package("mono", "a", "1.0.0", &needs("b", "lib/b"), &["SHARED", "INNER", "B"]);
    let urls = [("src/shared", "../shared"), ("lib/b", "../b.git"), ("tests/data", "../gone")];
    sandbox.write("mono/.gitmodules", modules(&urls));
    std::fs::rename(sandbox.path("b"), sandbox.path("b.git")).unwrap();
    let (repo, unused) = (Repo::new(&sandbox, "mono"), [("tests/data", b), ("website", b)]);
    repo.commit_with_submodules(
        "",
        &[&[("src/shared", shared), ("lib/b", b)], &unused[..]].concat(),
    );
    app(&sandbox, &from_mono(&sandbox, "a", ""), &["A"]);
    sandbox.run("check app").ok().never_says("gone");
    sandbox.run("check app --locked").ok().never_says("Fetching");

    repo.commit_with_submodules("", &[("src/shared", b), ("lib/b", b)]);
    sandbox.run_in("app", "update").exits(2).says("submodule `src/shared`").says("has no commit");
    repo.commit_with_submodules("", &[("src/unlisted", shared), ("lib/b", b)]);
    sandbox.run_in("app", "update").exits(2).says(".gitmodules has no URL");
}

#[test]
fn the_cache_keeps_the_packages_of_a_commit_and_nothing_else() {
    let sandbox = Sandbox::with("mono/assets/film", vec![7; 300_000]);
    sandbox.package("mono/a", "a", "1.0.0", "", &[]);
    sandbox.package("mono/b", "b", "1.0.0", "", &[]);
    Repo::new(&sandbox, "mono").commit("");
    app(&sandbox, &from_mono(&sandbox, "a", ""), &["A"]);
    sandbox.run("check app").ok();
    let sizes = files(sandbox.path("home")).into_iter().map(|file| file.metadata().unwrap().len());
    assert!(sizes.sum::<u64>() < 2_000);
    sandbox.remove("mono");
    app(&sandbox, &(from_mono(&sandbox, "a", "") + &from_mono(&sandbox, "b", "")), &["A", "B"]);
    sandbox.run("check app --offline").ok();
}
