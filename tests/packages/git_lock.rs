//! What the lock file and the cache keep of a git dependency, and which sources are one.

use super::git::{depend, doors};
use super::{app, locked};
use crate::support::git::Repo;
use crate::support::{Output, Sandbox};

#[test]
fn a_lock_never_hides_what_the_manifest_asks_for() {
    let (sandbox, repo, _) = doors(&["1.0.0"]);
    let line = |name: &str, keys: &str| {
        format!("{name} = {{ git = \"{}\", branch = \"main\"{keys} }}\n", sandbox.url("doors"))
    };
    let check = |dependencies: &str| {
        app(&sandbox, dependencies, &[]);
        sandbox.run("check app")
    };
    let release = |version: &str, rest: &str| {
        sandbox.package("doors", "doors", version, rest, &[]);
        repo.commit("");
    };
    check(&line("doors", ", version = \"1\"")).ok();
    release("1.1.0", "");
    check(&line("doors", ", version = \">=1\"")).ok().never_says("Fetching");

    // A higher version, asked for here or by another package.
    app(&sandbox, &line("doors", ", version = \"1.1\""), &[]);
    sandbox.run("check app --locked").exits(2).says("must change");
    sandbox.run("check app").ok().says("-> 1.1.0");
    release("1.2.0", "");
    let raised = format!("[dependencies]\n{}", line("doors", ", version = \"1.2\""));
    sandbox.package("lib", "lib", "1.0.0", &raised, &[]);
    check(&(line("doors", "") + "lib = { path = \"../lib\" }")).ok().says("-> 1.2.0");

    // A package that the locked commit does not have yet.
    sandbox.package("doors/hinges", "hinges", "1.0.0", "", &[]);
    release("1.3.0", "[dependencies]\nmove = \"1\"");
    check(&(line("doors", "") + &line("hinges", ""))).ok();
    assert_eq!(locked(&sandbox), ["doors 1.3.0", "hinges 1.0.0", "move 1.0.0"]);

    // A requirement that clashes with one of the locked commit.
    sandbox.package("move", "move", "2.0.0", "", &[]);
    release("1.4.0", "");
    check(&(line("doors", "") + "move = { path = \"../move\" }")).ok().says("-> 1.4.0");

    let before = sandbox.read("app/mad.lock");
    check(&line("doors", ", version = \"9\"")).exits(2).says("has only `doors` 1.4.0");
    assert_eq!(sandbox.read("app/mad.lock"), before);
}

#[test]
fn spellings_of_one_repository_or_one_commit_are_one_source() {
    let (sandbox, _repo, commits) = doors(&["1.0.0", "1.1.0"]);
    std::fs::rename(sandbox.path("doors"), sandbox.path("doors.git")).unwrap();
    let [first, second] = [0, 1].map(|index| commits[index].to_string());
    let both = |own: (&str, &str), other: (&str, &str)| {
        let line = |(folder, rev)| {
            format!("doors = {{ git = \"{}\", rev = \"{rev}\" }}\n", sandbox.url(folder))
        };
        sandbox.package("lib", "lib", "1.0.0", &format!("[dependencies]\n{}", line(other)), &[]);
        app(&sandbox, &(line(own) + "lib = { path = \"../lib\" }"), &["DOORS"]);
    };
    both(("doors", &first[..7]), ("doors.git/", &first));
    sandbox.run("check app").ok();
    both(("doors.git", &first[..12].to_uppercase()), ("doors", &first[..9]));
    sandbox.run("check app --locked").ok().never_says("Fetching");
    both(("doors", &first[..7]), ("doors", &second[..7]));
    sandbox.run("check app").exits(2).says("one source only");

    // Two folders are two repositories, whatever their names.
    sandbox.package("doors", "doors", "5.0.0", "", &[]);
    Repo::new(&sandbox, "doors").commit("");
    for (folder, version) in [("doors.git", "doors 1.1.0"), ("doors", "doors 5.0.0")] {
        depend(&sandbox, &sandbox.url(folder), "");
        sandbox.run("check app").ok();
        assert_eq!(locked(&sandbox), [version]);
    }
}

#[test]
fn a_rev_can_be_the_full_name_of_a_reference() {
    let (sandbox, repo, commits) = doors(&["1.0.0", "1.1.0", "1.2.0"]);
    let point = |index: usize| {
        drop(repo.0.reference("refs/pull/7/head", commits[index], true, "").unwrap())
    };
    point(0);
    depend(&sandbox, &sandbox.url("doors"), ", rev = \"refs/pull/7/head\"");
    sandbox.run("check app").ok();
    point(1);
    sandbox.run("check app").ok();
    assert_eq!(locked(&sandbox), ["doors 1.0.0"]);
    sandbox.run_in("app", "update").ok();
    assert_eq!(locked(&sandbox), ["doors 1.1.0"]);
    for (keys, message) in [
        (", rev = \"refs/pull/8/head\"", "has no reference `refs/pull/8/head`"),
        (", rev = \"main\"", "use `tag` or `branch`"),
        (", rev = \"abcdef1\"", "has no commit `abcdef1`"),
        (", branch = \"mian\"", "did you mean `main`?"),
    ] {
        depend(&sandbox, &sandbox.url("doors"), keys);
        sandbox.run("check app").exits(2).says(message);
    }
}

#[test]
fn a_relative_repository_stays_relative_in_the_lock() {
    let (sandbox, repo, _) = doors(&["1.0.0"]);
    depend(&sandbox, "../doors", "");
    sandbox.run("check app").ok();
    let lock = sandbox.read("app/mad.lock");
    assert!(lock.contains("source = \"git+../doors\""), "{lock}");

    sandbox.replace("app/mad.lock", "../doors", &sandbox.url("doors"));
    sandbox.run("check app --locked").ok();

    sandbox.write("app/mad.lock", lock);
    sandbox.package("doors", "doors", "1.1.0", "", &[]);
    repo.commit("");
    std::fs::create_dir(sandbox.path("moved")).unwrap();
    for folder in ["app", "doors"] {
        std::fs::rename(sandbox.path(folder), sandbox.path(&format!("moved/{folder}"))).unwrap();
    }
    sandbox.run("tree moved/app --locked").ok().says("doors 1.0.0");
}

/// The lock gives `hinges`, which a path leads to, the version of the tag rather than its own.
#[test]
fn a_stored_lock_opens_with_either_kind_of_cache() {
    for cache in ["copy", "objects"] {
        let sandbox = Sandbox::new();
        sandbox.copy("tests/fixtures/git-cache-1/app", "app");
        sandbox.copy(&format!("tests/fixtures/git-cache-1/{cache}"), "home");
        sandbox.run("check app --locked --offline").ok().never_says("warning");
        sandbox.run("vendor app --locked --offline").ok();
        sandbox.remove("home");
        sandbox.run("check app --locked --offline").ok();

        sandbox.copy(&format!("tests/fixtures/git-cache-1/{cache}"), "home");
        sandbox.run_in("app", "update --offline").ok();
        assert_eq!(locked(&sandbox), ["doors 2.0.0", "hinges 0.3.0"]);
    }
}

#[test]
fn a_copy_of_a_repository_at_another_address_keeps_the_locked_version() {
    let (sandbox, repo, _) = doors(&["1.0.0"]);
    depend(&sandbox, &sandbox.url("doors"), ", version = \"1\"");
    sandbox.run("check app").ok();
    sandbox.package("doors", "doors", "1.1.0", "", &[]);
    repo.commit("v1.1.0");
    std::fs::rename(sandbox.path("doors"), sandbox.path("mirror")).unwrap();
    depend(&sandbox, &sandbox.url("mirror"), ", version = \"1\"");
    sandbox.run("check app").ok();
    assert_eq!(locked(&sandbox), ["doors 1.0.0"]);
    assert!(sandbox.read("app/mad.lock").contains("/mirror?versions"));
}

#[cfg(unix)]
#[test]
fn a_cache_that_cannot_be_written_still_serves() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    let (sandbox, ..) = doors(&["1.0.0"]);
    depend(&sandbox, &sandbox.url("doors"), "");
    sandbox.run("check app").ok();
    sandbox.remove("doors");
    let chmod = |mode: &str| {
        Output::of(std::process::Command::new("chmod").args(["-R", mode]).arg(sandbox.path("home")))
            .ok()
    };
    chmod("a+rX,a-w");
    // Root may write anywhere, so it runs a copy of the program as nobody.
    let mut command = sandbox.command("", "tree app --locked --offline");
    if sandbox.path("").metadata().unwrap().uid() == 0 {
        std::fs::set_permissions(sandbox.path(""), PermissionsExt::from_mode(0o755)).unwrap();
        let copy = sandbox.path("madpkg");
        Output::of(std::process::Command::new("cp").arg(crate::support::MADPKG).arg(&copy)).ok();
        command = sandbox.command_of(&copy, "", "tree app --locked --offline");
        command.uid(65534).gid(65534);
    }
    let output = Output::of(&mut command);
    chmod("u+w");
    output.ok().says("doors 1.0.0");
}
