//! Packages, against a real server on loopback and real git repositories.

mod cache;
mod editing;
mod fixtures;
mod git;
mod git_http;
mod git_layout;
mod git_lock;
mod git_ssh;
mod mirrors;
mod network;
mod operating;
mod publishing;
mod resolution;
mod server;
mod story;
mod workspaces;

use crate::support::Sandbox;

/// The package `app`, with these lines under `[dependencies]`.
fn app(sandbox: &Sandbox, dependencies: &str, imports: &[&str]) {
    sandbox.package("app", "app", "0.1.0", &format!("[dependencies]\n{dependencies}"), imports);
}

/// The manifest's lines for packages of the registry `lab`, each given as `name requirement`.
fn from_lab(needs: &[&str]) -> String {
    let line = |need: &&str| {
        need.split_once(' ').map(|(name, wanted)| {
            format!("{name} = {{ version = \"{wanted}\", registry = \"lab\" }}\n")
        })
    };
    needs.iter().filter_map(line).collect()
}

/// `name version` for each dependency in the lock file of `app`.
fn locked(sandbox: &Sandbox) -> Vec<String> {
    let lock: toml::Table = sandbox.read("app/mad.lock").parse().unwrap();
    let entry = |package: &toml::Value| {
        format!("{} {}", package["name"].as_str().unwrap(), package["version"].as_str().unwrap())
    };
    lock["package"]
        .as_array()
        .unwrap()
        .iter()
        .map(entry)
        .filter(|entry| entry != "app 0.1.0")
        .collect()
}
