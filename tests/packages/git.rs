//! Dependencies from git.

use super::{app, locked};
use crate::support::git::Repo;
use crate::support::http::{Mock, Request, response};
use crate::support::{Sandbox, files};
use std::io::Write;
use std::process::{Command, Stdio};

/// The repository `doors`, with a tag for each version.
fn doors(versions: &[&str]) -> (Sandbox, Repo, Vec<git2::Oid>) {
    let sandbox = Sandbox::new();
    let repo = Repo::new(&sandbox, "doors");
    let commit = |version: &&str| {
        sandbox.package("doors", "doors", version, "", &[]);
        repo.commit(&format!("v{version}"))
    };
    let commits = versions.iter().map(commit).collect();
    (sandbox, repo, commits)
}

fn depend(sandbox: &Sandbox, url: &str, keys: &str) {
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
    for part in ["objects", "git"] {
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

/// `git http-backend` is a CGI program.
fn backend(root: &std::path::Path, request: &Request) -> Vec<u8> {
    let (path, query) = request.target.split_once('?').unwrap_or((&request.target, ""));
    let variables = [
        ("GIT_HTTP_EXPORT_ALL", "1"),
        ("PATH_INFO", path),
        ("QUERY_STRING", query),
        ("REQUEST_METHOD", &request.method),
        ("CONTENT_TYPE", request.header("content-type").unwrap_or("")),
    ];
    let mut child = Command::new("git")
        .arg("http-backend")
        .envs(variables)
        .env("GIT_PROJECT_ROOT", root)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(&request.body).unwrap();
    let output = child.wait_with_output().unwrap().stdout;
    let end = output.windows(4).position(|window| window == b"\r\n\r\n").unwrap();
    response(200, std::str::from_utf8(&output[..end + 2]).unwrap(), &output[end + 4..])
}

#[test]
#[ignore = "needs git"]
fn git_over_http_with_each_credential_tried_once() {
    let (sandbox, ..) = doors(&["1.0.0", "1.1.0"]);
    let root = sandbox.path("");
    let server = Mock::new(move |request| match request.header("authorization") {
        Some("Basic bWU6aHVudGVyMg==") => backend(&root, request),
        _ => response(401, "WWW-Authenticate: Basic realm=\"git\"\r\n", b""),
    });
    let url = |password: &str| {
        format!("{}/doors", server.url.replace("//", &format!("//me:{password}@")))
    };
    depend(&sandbox, &url("wrong"), ", version = \"1\"");
    sandbox.run("check app").exits(2).says("authentication failed").never_says("wrong");
    assert_eq!(
        server
            .requests()
            .iter()
            .filter(|request| request.header("authorization").is_some())
            .count(),
        1
    );
    depend(&sandbox, &url("hunter2"), ", version = \"1\"");
    sandbox.run("check app --offline").exits(2).says("--offline");
    sandbox.run("check app").ok().never_says("hunter2");
    assert!(
        locked(&sandbox) == ["doors 1.1.0"]
            && !sandbox.read("app/mad.lock").contains("hunter2")
            && !server.requests().is_empty()
    );
    sandbox.run("check app").ok();
    assert!(server.requests().is_empty());
}

#[test]
#[ignore = "needs git"]
fn a_stored_password_goes_to_its_own_host_only() {
    let (sandbox, ..) = doors(&["1.0.0"]);
    let root = sandbox.path("");
    let server = Mock::new(move |request| match request.header("authorization") {
        Some(_) => backend(&root, request),
        None => response(401, "WWW-Authenticate: Basic realm=\"git\"\r\n", b""),
    });
    sandbox.write("user/.gitconfig", "[credential]\nhelper = store\n");
    sandbox.write("user/.git-credentials", "http://me:hunter2@other.invalid\n");
    depend(&sandbox, &format!("{}/doors", server.url), "");
    sandbox.run("check app").exits(2).says("authentication failed");
    assert!(server.requests().iter().all(|request| request.header("authorization").is_none()));
    sandbox.write("user/.git-credentials", server.url.replace("//", "//me:hunter2@") + "\n");
    sandbox.run("check app").ok();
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
