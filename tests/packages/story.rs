//! Three authors, and the commands that they use.

use super::{app, from_lab, locked};
use crate::support::Sandbox;
use crate::support::git_servers::{Sshd, git};
use crate::support::registry::Server;

#[test]
fn one_publishes_move_another_carry_and_a_third_runs_a_query() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox);
    sandbox.copy("stdlib-mad/move", "move");
    sandbox.run_in("move", "publish").exits(2).says("madpkg login");
    sandbox.run_in("move", &format!("login {}", server.token)).ok().says("as ann");
    sandbox.run_in("move", "login mistyped").exits(2).says("nothing was saved");
    sandbox
        .run_in("move", "publish --dry-run")
        .ok()
        .says("MOVERS::Arrives ... ok")
        .never_says("Published");
    sandbox.run_in("move", "publish").ok().says("Published move 1.0.0");

    sandbox.copy("stdlib-mad/carry", "carry");
    sandbox.run_in("carry", "add move --registry lab").ok();
    server.token = Server::token_for(&sandbox, "bob");
    Server::run_as(&sandbox, &server.token, "carry", "publish").ok();

    let third = Sandbox::new();
    third.copy("examples/deliver", "");
    third.replace(
        "mad.toml",
        "carry = \"1\"\n",
        &format!("{}[registries]\nlab = \"{}\"\n", from_lab(&["carry 1"]), server.url),
    );
    let answer = third.run("run --json --count").ok();
    assert_eq!(answer.verdicts(), ["Both solution 1 1"]);
    let tree = format!(
        "deliver 0.1.0\n└── carry 1.0.0 ({0})\n    └── move 1.0.0 ({0})\n        └── assign 1.0.0 (standard)\n",
        server.url
    );
    assert_eq!(third.run("tree").ok().stdout, tree);

    // Later, on another machine, when there is a newer version.
    server.publish("carry", "1.1.0", &[]);
    third.remove("home");
    assert_eq!(third.run("run --json --count --locked").ok().stdout, answer.stdout);
    third.run("search carry").ok().says("carry  1.1.0 (lab)").says("carry  1.0.0 (standard)");
    third
        .run("info carry@1.0.0 --registry lab")
        .ok()
        .says("modules: CARRY")
        .says("versions: 1.1.0, 1.0.0")
        .says("move ^1.0.0");
}

/// Each author has a machine of their own, and the two servers are on a fourth.
#[test]
#[ignore = "needs git and sshd"]
fn a_team_shares_a_workspace_over_ssh_and_a_private_registry() {
    let (lab, sshd) = (Sandbox::new(), Sshd::start());
    let server = Server::start_with(&lab, "--private");
    git(&lab, "", "init -q --bare -b main actions.git").ok();
    let repository = format!("lab:{}", lab.path("actions").display());
    let [ann, bob, cat] =
        [(); 3].map(|()| Sandbox::with("home/config.toml", lab.read("home/config.toml")));
    let log_in = |author: &Sandbox, name: &str| {
        author.run(&format!("login {}", Server::token_for(&lab, name))).ok();
    };

    // Ann publishes `move`.
    log_in(&ann, "ann");
    ann.copy("stdlib-mad/move", "move");
    ann.run_in("move", "publish").ok().says("Published move 1.0.0");

    // Bob builds a workspace on it, and pushes that with a tag for one member.
    log_in(&bob, "bob");
    sshd.admit(&bob);
    let shared = "[workspace.package]\nversion = \"1.0.0\"\n[workspace.dependencies]\n";
    bob.write(
        "actions/mad.toml",
        format!("[workspace]\nmembers = [\"packages/*\"]\n{shared}{}", from_lab(&["move 1"])),
    );
    bob.copy("stdlib-mad/carry", "actions/packages/carry");
    bob.replace("actions/packages/carry/mad.toml", "move = \"1\"", "move.workspace = true");
    let errands = "[package]\nname = \"errands\"\nversion.workspace = true\n";
    bob.write("actions/packages/errands/mad.toml", errands);
    bob.write("actions/packages/errands/src/main.mad", "module ERRANDS;\n  import CARRY;\n");
    bob.run_in("actions", "add carry -p errands").ok();
    bob.run_in("actions", "test --workspace").ok();
    let push = |tag: &str| {
        let commit = "-c user.name=bob -c user.email=bob@example.invalid commit -q -m release";
        let push = format!("push -q --tags {repository}.git HEAD:refs/heads/main");
        for line in ["init -q", "add -A", commit, &format!("tag {tag}"), &push] {
            git(&bob, "actions", line).ok();
        }
    };
    push("errands-v1.0.0");

    // Cat takes that member from git, and with it its sibling and Ann's package.
    sshd.admit(&cat);
    cat.copy("examples/deliver", "app");
    cat.replace("app/src/main.mad", "import CARRY", "import ERRANDS");
    cat.run_in("app", "remove carry").ok();
    let add = format!("add errands@1 --git {repository}");
    cat.run_in("app", &add).exits(2).says("madpkg login");
    log_in(&cat, "cat");
    cat.run_in("app", &add).ok();
    let answer = cat.run("run app --json --count").ok();
    assert_eq!(answer.verdicts(), ["Both solution 1 1"]);
    let tree = format!(
        "deliver 0.1.0\n└── errands 1.0.0 ({repository})\n    └── carry 1.0.0 ({repository})\n        \
         └── move 1.0.0 ({})\n            └── assign 1.0.0 (standard)\n",
        server.url
    );
    assert_eq!(cat.run("tree app").ok().stdout, tree);

    // Bob moves on. Cat's lock holds with an empty cache, until she updates.
    bob.replace("actions/mad.toml", "1.0.0", "1.1.0");
    bob.run_in("actions", "check --workspace").ok();
    push("errands-v1.1.0");
    cat.run("clean --cache").ok();
    assert_eq!(cat.run("run app --json --count --locked").ok().stdout, answer.stdout);
    cat.run_in("app", "update errands").ok().says("-> 1.1.0");

    // He publishes the workspace, and she takes it from the registry instead.
    bob.run_in("actions", "publish --workspace").ok().says("Published carry 1.0.0");
    cat.run_in("app", "add errands --registry lab").ok().says("Added errands 1.1.0");
    assert!(!cat.read("app/mad.lock").contains("git+"));
    assert_eq!(cat.run("run app --json --count").ok().stdout, answer.stdout);
}

#[test]
fn add_and_remove_keep_comments_and_write_nothing_on_failure() {
    let sandbox = Sandbox::new();
    app(&sandbox, "# needed\ntower = \"1\" # stacks\n", &["MOVE"]);
    sandbox.write("app/mad.toml", sandbox.read("app/mad.toml").replace('\n', "\r\n"));
    let before = sandbox.read("app/mad.toml");
    sandbox.run_in("app", "check").exits(2).says("run `madpkg add move`");
    sandbox.run_in("app", "add mvoe").exits(2).says("did you mean `move`");
    sandbox.run_in("app", "add MOVE").exits(2).says("in the package `move`");
    sandbox.run_in("app", "add move@2").exits(2).says("has only `move` 1.0.0");
    sandbox.run_in("app", "add move --locked").exits(2);
    assert_eq!(sandbox.read("app/mad.toml"), before);
    sandbox.package("shelves", "shelves", "0.3.0", "", &[]);
    for line in ["add move", "add tower@1.0", "add --path ../shelves", "add --dev carry", "check"] {
        sandbox.run_in("app", line).ok();
    }
    let text = sandbox.read("app/mad.toml");
    assert!(text.contains("# needed\r\ntower = \"1.0\" # stacks\r\nmove = \"1.0.0\"\r\nshelves = { path = \"../shelves\" }\r\n"), "{text}");
    sandbox.run_in("app", "remove carry").exits(2).says("--dev");
    sandbox.run_in("app", "remove shelves tower").ok();
    assert_eq!(locked(&sandbox), ["carry 1.0.0", "move 1.0.0"]);
}

#[test]
fn a_package_is_tested_as_it_is_packed_and_always_packs_alike() {
    let sandbox = Sandbox::new();
    sandbox.copy("stdlib-mad/move", "a");
    sandbox.copy("stdlib-mad/move", "elsewhere");
    sandbox.write("elsewhere/notes.txt", "not packed");
    let archive = |folder: &str| {
        sandbox.run_in(folder, "package").ok();
        std::fs::read(sandbox.path(&format!("{folder}/target/package/move-1.0.0.tar.gz"))).unwrap()
    };
    assert_eq!(archive("a"), archive("elsewhere"));
    assert_eq!(
        sandbox.run("package a --list").stdout,
        "README.md\nmad.toml\nsrc/main.mad\ntests/promises.mad\n"
    );
    sandbox.replace("a/tests/promises.mad", "count 9", "count 8");
    sandbox.run("package a").exits(1).says("FAILED");
    sandbox.write("elsewhere/src/MAIN.mad", "");
    sandbox.run("package elsewhere").exits(2).says("would be one name");
}

#[test]
fn a_path_dependency_is_published_only_with_a_registry_version() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    let publish = |folder| Server::run_as(&sandbox, &server.token, folder, "publish");
    sandbox.package("base", "base", "1.0.0", "", &[]);
    app(&sandbox, "base = { path = \"../base\" }", &["BASE"]);
    publish("app").exits(2).says("give it also a `version`");
    app(&sandbox, "base = { path = \"../base\", version = \"1\", registry = \"lab\" }", &["BASE"]);
    publish("app").exits(2).says("has no package `base`");
    publish("base").ok();
    publish("app").ok();
    publish("app").exits(2).says("published already");
}

#[test]
fn a_yanked_version_stays_where_it_is_locked() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    ["1.0.0", "1.1.0"].iter().for_each(|version| server.publish("lifts", version, &[]));
    app(&sandbox, &from_lab(&["lifts 1"]), &["LIFTS"]);
    sandbox.run("check app").ok();
    Server::run_as(&sandbox, &server.token, "", "yank lifts@1.1.0").ok();
    sandbox.run("check app").ok().says("1.1.0 is yanked");
    sandbox.remove("home/cache");
    sandbox.run("check app --locked").ok().says("1.1.0 is yanked");
    sandbox.run_in("app", "update").ok().says("1.1.0 -> 1.0.0");
    app(&sandbox, &from_lab(&["lifts 1.1"]), &[]);
    sandbox.run("check app").exits(2).says("`lifts` 1.1.0 is yanked");
    Server::run_as(&sandbox, &server.token, "", "yank lifts --version 1.1.0 --undo").ok();
    sandbox.run("check app").ok().never_says("yanked");
}

#[test]
fn owners_and_revoked_tokens() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.publish("lifts", "1.0.0", &[]);
    let (ann, bob) = (&server.token, &Server::token_for(&sandbox, "bob"));
    let run = |token, line| Server::run_as(&sandbox, token, "", line);
    sandbox.package("lifts", "lifts", "2.0.0", "", &[]);
    for line in ["publish lifts", "yank lifts@1.0.0", "owner lifts --add bob"] {
        run(bob, line).exits(2).says("`bob` is not an owner");
    }
    run(ann, "owner lifts --remove ann").exits(2).says("last owner");
    run(ann, "owner lifts --add nobody").exits(2).says("no user");
    assert_eq!(run(ann, "owner lifts --add bob --list").ok().stdout, "ann\nbob\n");
    run(bob, "publish lifts").ok();
    sandbox.run("registry revoke registry 2").ok();
    sandbox.run("registry tokens registry").ok().says("revoked").never_says(bob);
    run(bob, "yank lifts@2.0.0").exits(2).says("authentication");
    let stored = std::fs::read(sandbox.path("registry/.private/accounts.sqlite")).unwrap();
    assert!(!stored.windows(ann.len()).any(|window| window == ann.as_bytes()));
}

#[test]
fn add_requires_the_published_version_and_not_that_of_a_patch() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.publish("lifts", "1.0.0", &[]);
    sandbox.package("lifts", "lifts", "1.1.0", "", &[]);
    app(&sandbox, "[patch]\nlifts = { path = \"../lifts\" }", &[]);
    sandbox.run_in("app", "add lifts --registry lab").ok();
    assert!(sandbox.read("app/mad.toml").contains("lifts = { version = \"1.0.0\""));
    assert_eq!(locked(&sandbox), ["lifts 1.1.0"]);
}

#[test]
fn vendoring_again_loses_no_file_that_was_added() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.publish("lifts", "1.0.0", &[]);
    app(&sandbox, &from_lab(&["lifts 1"]), &["LIFTS"]);
    sandbox.run("vendor app").ok();
    sandbox.write("app/vendor/lifts/src/mine.mad", "module MINE;");
    sandbox.run("vendor app").exits(2).says("would be lost");
    assert_eq!(sandbox.read("app/vendor/lifts/src/mine.mad"), "module MINE;");
}
