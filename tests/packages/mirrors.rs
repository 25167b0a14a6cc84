//! A registry at another address, and one that is reached through another's packages.

use super::cache::point_at;
use super::{app, from_lab, locked};
use crate::support::http::{self, Mock, response};
use crate::support::registry::{Server, pack};
use crate::support::{Output, Sandbox};

/// `app` has locked `lifts` 1.0.0 and `base` 1.0.0, and there are newer ones. The server has stopped.
fn outdated() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    let release = |version| {
        server.publish("base", version, &[]);
        server.publish("lifts", version, &["base 1"]);
    };
    release("1.0.0");
    app(&sandbox, &from_lab(&["lifts 1"]), &["LIFTS"]);
    sandbox.run("check app").ok();
    release("1.1.0");
    (sandbox, server.url.clone())
}

#[test]
fn pointing_a_name_at_a_mirror_leaves_the_lock_as_it_is() {
    let (sandbox, _) = outdated();
    let (lock, mirror) = (sandbox.read("app/mad.lock"), Mock::files(sandbox.path("registry")));
    point_at(&sandbox, &mirror.url);
    sandbox.run("check app --locked --offline").ok();
    sandbox.remove("home/cache");
    sandbox.run("check app").ok();
    assert!(sandbox.read("app/mad.lock") == lock && !mirror.requests().is_empty());
    sandbox.run("check app --locked").ok();
    assert!(mirror.requests().is_empty());
    sandbox.run_in("app", "update lifts").ok();
    assert_eq!(locked(&sandbox), ["base 1.0.0", "lifts 1.1.0"]);
}

#[test]
fn a_manifest_that_names_a_mirror_keeps_the_versions_and_locks_the_address() {
    for name in ["lab", "near"] {
        let (sandbox, old) = outdated();
        let registries = format!("[registries]\n{name} = \"{}\"", sandbox.url("registry"));
        app(&sandbox, &(from_lab(&["lifts 1"]).replace("lab", name) + &registries), &[]);
        sandbox.run("check app").ok();
        assert_eq!(locked(&sandbox), ["base 1.0.0", "lifts 1.0.0"]);
        assert!(!sandbox.read("app/mad.lock").contains(&old));
    }
}

#[test]
fn a_mirror_that_differs_is_refused() {
    let (sandbox, _) = outdated();
    let (lock, index) = (sandbox.read("app/mad.lock"), sandbox.read("registry/index/li/lifts"));
    let (first, second) = index.split_once('\n').unwrap();
    let entry: serde_json::Value = serde_json::from_str(first).unwrap();
    let changed = index.replace(entry["checksum"].as_str().unwrap(), &"0".repeat(64));
    point_at(&sandbox, &sandbox.url("registry"));
    for (lines, message) in [(second, "lacks it"), (&changed, "another checksum")] {
        sandbox.write("registry/index/li/lifts", lines);
        sandbox.run("check app").exits(2).says(message).says("`madpkg update`");
        assert_eq!(sandbox.read("app/mad.lock"), lock);
    }
    sandbox.run_in("app", "update").ok();
}

/// A second registry, as files. Its `top` needs `lifts` from the registry at `url`.
fn partner(url: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let rest = format!("[dependencies]\n{}[registries]\nlab = \"{url}\"", from_lab(&["lifts 1"]));
    let (status, body) = Server::start(&sandbox).upload(pack("top", "1.0.0", &rest)).unwrap();
    assert_eq!(status, 201, "{body}");
    sandbox
}

const TOP: &str = "top = { version = \"1\", registry = \"partner\" }\n";

#[test]
fn a_mirror_applies_however_its_registry_is_reached() {
    let (sandbox, _) = outdated();
    let [original, mirror] = [(); 2].map(|()| Mock::files(sandbox.path("registry")));
    let other = partner(&original.url);
    let configure = |lab: &str, rest: &str| {
        let names = format!("partner = \"{}\"\nlab = \"{lab}\"", other.url("registry"));
        sandbox.write("home/config.toml", format!("[registries]\n{names}\n{rest}"));
        sandbox.remove("home/cache");
    };
    app(&sandbox, &(from_lab(&["lifts 1"]) + TOP), &["TOP"]);
    configure(&original.url, "");
    sandbox.run_in("app", "update").ok();
    let lock = sandbox.read("app/mad.lock");
    original.requests();

    configure(&mirror.url, "");
    sandbox.run("check app --locked").ok();
    sandbox.run_in("app", "update").exits(2).says("`[mirrors]`");
    original.requests();
    for (lab, mirrored) in [(&original.url, "lab"), (&mirror.url, &original.url)] {
        configure(lab, &format!("[mirrors]\n\"{mirrored}\" = \"{}\"", mirror.url));
        sandbox.remove("app/mad.lock");
        sandbox.run("check app").ok();
        assert_eq!(sandbox.read("app/mad.lock"), lock);
        assert!(original.requests().is_empty());
    }

    configure(&original.url, &format!("[mirrors]\nlab = \"{}\"", mirror.url));
    mirror.requests();
    Server::run_as(&sandbox, "s3cret", "", "check app").ok();
    let requests = mirror.requests();
    assert!(
        !requests.is_empty() && requests.iter().all(|sent| sent.header("authorization").is_none())
    );
}

#[test]
fn credentials_apply_however_their_registry_is_reached() {
    let (sandbox, _) = outdated();
    let root = sandbox.path("registry");
    let private = Mock::new(move |request| match request.header("authorization") {
        Some("Basic bWU6aHVudGVyMg==" | "Bearer s3cret") => http::file(&root, &request.target),
        _ => response(401, "", b""),
    });
    let other = partner(&private.url);
    let open = Mock::files(other.path("registry"));
    let configure = |lab: &str| {
        sandbox.write(
            "home/config.toml",
            format!("[registries]\npartner = \"{}\"\nlab = \"{lab}\"", open.url),
        );
        sandbox.remove("home/cache");
    };
    let by_manifest = format!("{}[registries]\nlab = \"{}\"", from_lab(&["lifts 1"]), private.url);
    for dependencies in [TOP, &by_manifest] {
        app(&sandbox, dependencies, &[]);
        configure(&private.url.replace("//", "//me:hunter2@"));
        sandbox.run_in("app", "update").ok().never_says("hunter2");
        configure(&private.url);
        sandbox.run_in("app", "update").exits(2).says("madpkg login");
        Output::of(sandbox.command("app", "update").env("MADPKG_TOKEN_LAB", "s3cret")).ok();
    }
    assert!(open.requests().iter().all(|request| request.header("authorization").is_none()));
}

#[test]
fn mistakes_in_the_settings_are_named() {
    let sandbox = Sandbox::with("home/config.toml", "format = 1\n[mirror]\n[net]\nca_file = \"x\"");
    app(&sandbox, "", &[]);
    sandbox
        .run("check app")
        .ok()
        .says("`ca_file`; did you mean `ca-file`?")
        .says("`mirror`; did you mean `mirrors`?")
        .never_says("format");
    sandbox.write("home/config.toml", "[mirrors]\nlab = \"file:///mirror\"");
    sandbox.run("check app").exits(2).says("`lab` is neither a URL nor a name");
}
