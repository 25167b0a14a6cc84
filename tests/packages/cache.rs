//! The shared cache, `--offline`, mirrors and `vendor/`.

use super::{app, from_lab};
use crate::support::http::{self, Mock};
use crate::support::registry::{Server, pack};
use crate::support::{Output, Sandbox, files};
use std::io::Write;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

/// `app` needs `top`, which needs ten more. The server has stopped, and its folder is left.
pub(super) fn published() -> Sandbox {
    let sandbox = Sandbox::new();
    let (server, names) =
        (Server::start(&sandbox), (0..10).map(|number| format!("p{number} 1")).collect::<Vec<_>>());
    names.iter().for_each(|name| server.publish(&name[..2], "1.0.0", &[]));
    server.publish("top", "1.0.0", &names.iter().map(String::as_str).collect::<Vec<_>>());
    app(&sandbox, &from_lab(&["top 1"]), &["TOP"]);
    sandbox
}

pub(super) fn point_at(sandbox: &Sandbox, url: &str) {
    sandbox
        .write("home/config.toml", format!("[registries]\nlab = \"{url}\"\n[net]\ntimeout = 1\n"));
}

fn mirrored() -> (Sandbox, Mock) {
    let sandbox = published();
    let mirror = Mock::files(sandbox.path("registry"));
    point_at(&sandbox, &mirror.url);
    (sandbox, mirror)
}

#[test]
fn any_file_server_is_a_mirror_and_a_warm_run_asks_it_nothing() {
    let (sandbox, mirror) = mirrored();
    sandbox.run("check app --offline").exits(2).says("--offline");
    assert!(mirror.requests().is_empty());
    sandbox.run("check app").ok().says("Downloaded 11 packages");
    assert_eq!(mirror.requests().len(), 22);
    sandbox.run("check app").ok();
    sandbox.remove("app/mad.lock");
    sandbox.run("check app --offline").ok();
    assert!(mirror.requests().is_empty());
    sandbox.run("search top --registry lab").exits(2).says("only a registry's files");
    point_at(&sandbox, &sandbox.url("registry"));
    sandbox.run("clean --cache").ok();
    sandbox.run("check app --offline").ok();
}

#[test]
fn a_damaged_cache_is_fetched_again() {
    let (sandbox, _mirror) = mirrored();
    sandbox.run("check app").ok();
    files(sandbox.path("home/cache"))
        .iter()
        .for_each(|file| std::fs::write(file, "damaged").unwrap());
    sandbox.run("check app --offline").exits(2).says("--offline");
    sandbox.run("check app --locked").ok().says("Downloaded 11 packages");
}

#[test]
fn a_changed_archive_or_checksum_is_refused() {
    let (sandbox, _mirror) = mirrored();
    sandbox.run("check app").ok();
    sandbox.remove("home/cache");
    let (path, other) =
        ("registry/archives/p3/p3-1.0.0.tar.gz", pack("p3", "1.0.0", "license = \"other\""));
    let sums = [&std::fs::read(sandbox.path(path)).unwrap(), &other]
        .map(|bytes| madpkg_registry::archive::checksum(bytes));
    sandbox.write(path, &other);
    sandbox.run("check app").exits(2).says("has the checksum");
    sandbox.replace("registry/index/p3/p3", &sums[0], &sums[1]);
    sandbox.run("check app").exits(2).says("not the one in mad.lock");
}

#[test]
fn eight_processes_share_a_cold_cache() {
    let (sandbox, _mirror) = mirrored();
    sandbox.package("lib", "lib", "1.0.0", "", &[]);
    crate::support::git::Repo::new(&sandbox, "lib").commit("v1.0.0");
    app(
        &sandbox,
        &format!("{}lib = {{ git = \"{}\" }}", from_lab(&["top 1"]), sandbox.url("lib")),
        &["TOP", "LIB"],
    );
    let runs: Vec<Output> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..8).map(|_| scope.spawn(|| sandbox.run("check app"))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    runs.into_iter().for_each(|output| drop(output.ok()));
    sandbox.run("check app --locked --offline").ok();
}

#[test]
fn a_client_killed_during_a_download_leaves_a_cache_that_works() {
    let sandbox = published();
    let (root, has_stalled, (stalling, stalled)) =
        (sandbox.path("registry"), AtomicBool::new(false), mpsc::channel());
    let mirror = Mock::raw(move |request, stream| {
        let answer = http::file(&root, &request.target);
        let stalls = request.target.ends_with("p5-1.0.0.tar.gz")
            && !has_stalled.swap(true, Ordering::SeqCst);
        _ = stream.write_all(&answer[..answer.len() - if stalls { 40 } else { 0 }]);
        if stalls {
            stalling.send(stream.try_clone().unwrap()).unwrap();
        }
    });
    point_at(&sandbox, &mirror.url);
    let mut client = sandbox.command("", "fetch app").stderr(Stdio::null()).spawn().unwrap();
    let _held_open = stalled.recv().unwrap();
    client.kill().unwrap();
    client.wait().unwrap();
    sandbox.run("check app").ok();
    sandbox.run("check app --offline --locked").ok();
}

#[test]
fn vendored_packages_need_neither_cache_nor_network() {
    let (sandbox, mirror) = mirrored();
    sandbox.write("app/vendor/mine/notes", "not madpkg's");
    sandbox.run("vendor app").ok().says("11 packages");
    sandbox.remove("home/cache");
    mirror.requests();
    sandbox.run("check app --locked").ok();
    assert!(mirror.requests().is_empty() && sandbox.path("app/vendor/mine/notes").exists());
    sandbox.replace("app/vendor/top/src/main.mad", "TOP", "POT");
    sandbox.run("check app").exits(2).says("missing or changed");
    sandbox.run("vendor app").ok();
    sandbox.run("check app").ok();
}
