//! Dependencies from git.

use super::{app, locked};
use crate::support::git::Repo;
use crate::support::http::Mock;
use crate::support::{Sandbox, files};

/// The repository `doors`, with a tag for each version.
pub(super) fn doors(versions: &[&str]) -> (Sandbox, Repo, Vec<git2::Oid>) {
    let sandbox = Sandbox::new();
    let repo = Repo::new(&sandbox, "doors");
    let commit = |version: &&str| {
        sandbox.package("doors", "doors", version, "", &[]);
        repo.commit(&format!("v{version}"))
    };
    let commits = versions.iter().map(commit).collect();
    (sandbox, repo, commits)
}

pub(super) fn depend(sandbox: &Sandbox, url: &str, keys: &str) {
    app(sandbox, &format!("doors = {{ git = \"{url}\"{keys} }}"), &["DOORS"]);
}

#[test]
fn a_tag_a_branch_a_commit_or_the_best_version() {
    let (sandbox, repo, commits) = doors(&["1.0.0", "2.0.0", "2.10.0", "2.9.0", "3.0.0"]);
    repo.0.branch("stable", &repo.0.find_commit(commits[1]).unwrap(), false).unwrap();
    let rev = format!(", rev = \"{}\"", &commits[3].to_string()[..9]);
    for (keys, version, commit) in [
        ("", "3.0.0", 4),
        (", tag = \"v1.0.0\"", "1.0.0", 0),
        (", branch = \"stable\"", "2.0.0", 1),
        (&rev, "2.9.0", 3),
        (", version = \"^2\"", "2.10.0", 2),
    ] {
        depend(&sandbox, &sandbox.url("doors"), keys);
        sandbox.run("check app").ok();
        assert_eq!(locked(&sandbox), [format!("doors {version}")]);
        assert!(
            sandbox.read("app/mad.lock").contains(&format!("commit = \"{}\"", commits[commit]))
        );
        sandbox.run("check app --locked").ok().never_says("Fetching");
    }
    for (keys, message) in [
        (", tag = \"v9\"", "no tag `v9`"),
        (", version = \"4\"", "has only `doors` 1.0.0 to 3.0.0"),
    ] {
        depend(&sandbox, &sandbox.url("doors"), keys);
        sandbox.run("check app").exits(2).says(message);
    }
}

#[test]
fn a_moved_tag_changes_nothing_and_a_lost_commit_is_not_replaced() {
    let (sandbox, repo, commits) = doors(&["1.0.0"]);
    depend(&sandbox, &sandbox.url("doors"), ", tag = \"v1.0.0\"");
    sandbox.run("check app").ok();
    sandbox.write("doors/src/main.mad", "module CHANGED;");
    repo.commit("v1.0.0");
    sandbox.remove("home");
    sandbox.run("check app --locked").ok();

    sandbox.remove("doors/.git");
    Repo::new(&sandbox, "doors").commit("v1.0.0");
    sandbox.run("check app --locked").ok();
    sandbox.remove("home");
    sandbox
        .run("check app")
        .exits(2)
        .says(&format!("the locked commit {} of `doors` is gone", commits[0]));
    sandbox.run_in("app", "update doors").ok();
    sandbox.run("check app").exits(2).says("no module `DOORS`");
}

#[test]
fn one_repository_holds_several_packages() {
    let sandbox = Sandbox::new();
    sandbox.package("mono/packages/base", "base", "0.4.0", "", &[]);
    sandbox.package(
        "mono/doors",
        "doors",
        "1.0.0",
        "[dependencies]\nbase = { path = \"../packages/base\" }",
        &["BASE"],
    );
    Repo::new(&sandbox, "mono").commit("v1.0.0");
    for keys in ["", ", version = \"1\""] {
        depend(&sandbox, &sandbox.url("mono"), keys);
        sandbox.run("check app").ok();
        assert_eq!(locked(&sandbox).len(), 2);
    }
    sandbox.run("vendor app").ok();
    ["home", "mono"].iter().for_each(|gone| sandbox.remove(gone));
    sandbox.run("check app --locked").ok();
}

#[test]
fn a_damaged_copy_is_made_anew() {
    let (sandbox, ..) = doors(&["1.0.0"]);
    depend(&sandbox, &sandbox.url("doors"), "");
    sandbox.run("check app").ok();
    for part in ["/blob/", "/tree/", "/commit/", "/objects/"] {
        for file in files(sandbox.path("home/cache"))
            .iter()
            .filter(|file| file.to_str().unwrap().contains(part))
        {
            std::fs::remove_file(file).and_then(|()| std::fs::write(file, "damaged")).unwrap();
        }
        sandbox.run("check app --locked").ok().says("Fetching");
    }
}

#[cfg(unix)]
#[test]
fn a_link_in_a_repository_is_not_followed() {
    let (sandbox, repo, _) = doors(&["1.0.0"]);
    sandbox.write("secret", "hunter2");
    std::os::unix::fs::symlink(sandbox.path("secret"), sandbox.path("doors/src/leak.mad")).unwrap();
    repo.commit("");
    depend(&sandbox, &sandbox.url("doors"), "");
    sandbox.run("check app").exits(2).says("not a regular file").never_says("hunter2");
}

#[test]
fn odd_tags_change_neither_the_default_branch_nor_the_versions() {
    let (sandbox, ..) = doors(&["1.0.0", "1.1.0"]);
    let repository = git2::Repository::open(sandbox.path("doors")).unwrap();
    for (tag, target) in [("HEAD", "HEAD~1"), ("v1.9.0", "HEAD^{tree}")] {
        let object = repository.revparse_single(target).unwrap();
        repository.reference(&format!("refs/tags/{tag}"), object.id(), false, "").unwrap();
    }
    for rest in ["", ", version = \"1\""] {
        depend(&sandbox, &sandbox.url("doors"), rest);
        sandbox.run("check app").ok();
        assert_eq!(locked(&sandbox), ["doors 1.1.0"]);
    }
}

#[test]
fn a_silent_git_server_times_out() {
    let sandbox = Sandbox::with("home/config.toml", "[net]\ntimeout = 1\n");
    let silent = Mock::raw(|_, stream| _ = std::io::Read::read(stream, &mut [0]));
    depend(&sandbox, &format!("{}/doors", silent.url), "");
    sandbox.run("check app").exits(2).says("timed out");
}
