//! Git over ssh, against a real sshd.

use super::git::{depend, doors};
use super::locked;
use crate::support::git_servers::{Sshd, git};
use crate::support::{Output, Sandbox};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::Stdio;

fn check_cold(sandbox: &Sandbox) -> Output {
    _ = std::fs::remove_dir_all(sandbox.path("home/cache"));
    sandbox.run("check app")
}

#[test]
#[ignore = "needs git and sshd"]
fn what_git_can_reach_madpkg_can() {
    let ((sandbox, ..), sshd) = (doors(&["1.0.0", "1.1.0"]), Sshd::start());
    sshd.admit(&sandbox);
    let known = format!("broken\n[127.0.0.*]:{} {}\n", sshd.port, sshd.public_key("host"));
    sandbox.write("user/.ssh/known_hosts", known);
    git(&sandbox, "", &format!("clone -q --depth 1 {} 'shallow copy'", sandbox.url("doors"))).ok();
    let folder = sandbox.path("").display().to_string();
    for url in [
        format!("lab:{folder}doors"),
        format!("ssh://127.0.0.1:{}{folder}shallow copy", sshd.port),
        format!("git+ssh://lab{folder}doors"),
    ] {
        depend(&sandbox, &url, ", version = \"1\"");
        check_cold(&sandbox).ok();
        assert_eq!(locked(&sandbox), ["doors 1.1.0"]);
    }

    // In a git hook, these point at the user's own repository.
    sandbox.remove("home/cache");
    let hook = ["GIT_DIR", "GIT_OBJECT_DIRECTORY"].map(|name| (name, sandbox.path("own")));
    Output::of(sandbox.command("", "check app").envs(hook)).ok();
    assert!(!sandbox.path("own").exists());
}

#[test]
#[ignore = "needs git and sshd"]
fn what_ssh_refuses_madpkg_refuses_and_says_why() {
    let ((sandbox, ..), sshd) = (doors(&["1.0.0"]), Sshd::start());
    sshd.admit(&sandbox);
    depend(&sandbox, &format!("lab:{}", sandbox.path("missing").display()), "");
    check_cold(&sandbox).exits(2).says("there is no git repository there");
    depend(&sandbox, &format!("lab:{}", sandbox.path("doors").display()), "");
    let (known, key) = (sandbox.read("user/.ssh/known_hosts"), sshd.public_key("host"));
    for (lines, message) in [
        (format!("{known}@revoked * {key}\n"), "marked as revoked"),
        (known.replace(&key, &sshd.public_key("stranger")), "not the one in known_hosts"),
        (String::new(), "is not in known_hosts"),
    ] {
        sandbox.write("user/.ssh/known_hosts", lines);
        check_cold(&sandbox).exits(2).says(message);
    }
    sshd.admit(&sandbox);
    sandbox.replace("user/.ssh/config", &sshd.key_file("user"), &sshd.key_file("stranger"));
    check_cold(&sandbox).exits(2).says("accepts none of your ssh keys");
}

#[test]
#[ignore = "needs git and sshd"]
fn without_the_git_program_the_agent_serves_and_a_revoked_key_is_still_refused() {
    let ((sandbox, ..), sshd) = (doors(&["1.0.0"]), Sshd::start());
    sshd.admit(&sandbox);
    let tool = |name: &str, line: &str| {
        let mut command = sandbox.command_of(Path::new(name), "", line);
        command.env("SSH_AUTH_SOCK", sandbox.path("agent"));
        command
    };
    let mut agent = tool("ssh-agent", "-D -s -a agent").stdout(Stdio::piped()).spawn().unwrap();
    let mut said = BufReader::new(agent.stdout.take().unwrap());
    said.read_line(&mut String::new()).unwrap();
    let added = Output::of(&mut tool("ssh-add", &sshd.key_file("user")));
    let user = Output::of(&mut tool("id", "-un")).stdout;
    let folder = sandbox.path("doors").display().to_string();
    depend(&sandbox, &format!("ssh://{}@127.0.0.1:{}{folder}", user.trim(), sshd.port), "");
    let update = || {
        Output::of(
            tool(crate::support::MADPKG, "update")
                .current_dir(sandbox.path("app"))
                .env("PATH", sandbox.path("nothing")),
        )
    };
    let trusted = update();
    let known = sandbox.read("user/.ssh/known_hosts");
    sandbox
        .write("user/.ssh/known_hosts", format!("{known}@revoked * {}\n", sshd.public_key("host")));
    let revoked = update();
    agent.kill().unwrap();
    agent.wait().unwrap();
    added.ok();
    trusted.ok();
    revoked.exits(2).says("marked as revoked");
}

#[test]
#[ignore = "needs git and ssh"]
fn a_silent_server_times_out_and_no_ssh_is_left_running() {
    let sandbox = Sandbox::with("home/config.toml", "[net]\ntimeout = 1\n");
    sandbox.write("user/.gitconfig", "[core]\nsshCommand = ssh -F /dev/null\n");
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    depend(&sandbox, &format!("ssh://{}/doors", silent.local_addr().unwrap()), "");
    sandbox.run("check app").exits(2).says("timed out");
    let (mut connection, _) = silent.accept().unwrap();
    connection.set_read_timeout(Some(std::time::Duration::from_secs(30))).unwrap();
    connection.read_to_end(&mut Vec::new()).expect("ssh has closed the connection");
}
