//! Tokens, redirects, retries, time-outs, proxies and certificates.

use super::cache::{point_at, published};
use super::{app, from_lab};
use crate::support::http::{self, Mock, response};
use crate::support::registry::Server;
use crate::support::socks::Socks;
use crate::support::{Output, Sandbox};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

fn redirect_to(base: &str, target: &str) -> Vec<u8> {
    response(302, &format!("Location: {base}{target}\r\n"), b"")
}

#[test]
fn a_token_goes_to_its_own_origin_only() {
    let sandbox = published();
    let (root, own_url) = (sandbox.path("registry"), Arc::new(OnceLock::<String>::new()));
    // The second hop stays on the other origin, which is where a per-hop rule would leak.
    let elsewhere = Mock::new({
        let own_url = own_url.clone();
        move |request| match request.target.strip_prefix("/again") {
            Some(target) => http::file(&root, target),
            None => redirect_to(&format!("{}/again", own_url.wait()), &request.target),
        }
    });
    own_url.set(elsewhere.url.clone()).unwrap();
    let registry = Mock::new(move |request| redirect_to(own_url.wait(), &request.target));
    point_at(&sandbox, &registry.url);
    Server::run_as(&sandbox, "s3cret", "", "fetch app").ok().never_says("s3cret");
    assert!(
        registry
            .requests()
            .iter()
            .all(|request| request.header("authorization") == Some("Bearer s3cret"))
    );
    let leaks = || {
        elsewhere
            .requests()
            .iter()
            .map(|request| request.header("authorization").is_some())
            .collect::<Vec<_>>()
    };
    assert!(matches!(&leaks()[..], seen @ [_, ..] if !seen.contains(&true)));

    // A project that gives the name `lab` to another URL gets neither the variable nor the saved token.
    sandbox.run("login s3cret --offline").ok();
    app(
        &sandbox,
        &format!("{}[registries]\nlab = \"{}/again\"", from_lab(&["top 1"]), elsewhere.url),
        &[],
    );
    Server::run_as(&sandbox, "s3cret", "", "fetch app").ok();
    assert!(matches!(&leaks()[..], seen @ [_, ..] if !seen.contains(&true)));
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::PermissionsExt::mode(
            &sandbox.path("home/credentials.toml").metadata().unwrap().permissions()
        ) & 0o777,
        0o600
    );
}

#[test]
fn credentials_in_a_url_are_used_and_never_shown() {
    let sandbox = published();
    let mirror = Mock::files(sandbox.path("registry"));
    point_at(&sandbox, &mirror.url.replace("//", "//me:hunter2@"));
    sandbox.run("tree app").ok().never_says("hunter2");
    assert!(
        mirror
            .requests()
            .iter()
            .all(|request| request.header("authorization") == Some("Basic bWU6aHVudGVyMg=="))
    );
    assert!(!sandbox.read("app/mad.lock").contains("hunter2"));
    app(
        &sandbox,
        &format!("lib = {{ git = \"{}/lib\" }}", mirror.url.replace("//", "//me:hunter2@")),
        &[],
    );
    sandbox.run("tree app").exits(2).never_says("hunter2");
}

#[test]
fn a_refusal_is_an_error_and_no_other_source_is_tried() {
    let sandbox = Sandbox::new();
    let (closed, other) =
        (Mock::new(|_| response(401, "", b"")), Mock::new(|_| response(404, "", b"")));
    sandbox.write(
        "home/config.toml",
        format!("[registries]\nlab = \"{}\"\nother = \"{}\"\n", closed.url, other.url),
    );
    app(&sandbox, &from_lab(&["move 1"]), &["MOVE"]);
    sandbox.run("check app").exits(2).says("authentication");
    assert!(other.requests().is_empty());
    point_at(&sandbox, &other.url);
    sandbox.run("check app").exits(2).says("is not a registry");
}

#[test]
fn retries_and_waits_are_bounded() {
    let sandbox = published();
    let (root, calls) = (sandbox.path("registry"), AtomicUsize::new(0));
    let flaky = Mock::new(move |request| {
        if calls.fetch_add(1, Ordering::SeqCst) < 2 {
            response(503, "", b"")
        } else {
            http::file(&root, &request.target)
        }
    });
    point_at(&sandbox, &flaky.url);
    sandbox.run("fetch app").ok();
    let broken = Mock::new(|_| response(500, "", b""));
    let silent = Mock::raw(|_, stream| _ = std::io::Read::read(stream, &mut [0]));
    let circular = Mock::new(|request| redirect_to("", &request.target));
    let huge = Mock::new(|_| b"HTTP/1.1 200 OK\r\nContent-Length: 999999999\r\n\r\n".to_vec());
    for (mock, message) in [
        (broken, "500"),
        (silent, "timed out"),
        (circular, "redirects"),
        (huge, "larger than 16 MB"),
    ] {
        point_at(&sandbox, &mock.url);
        sandbox.run("fetch app").exits(2).says(message);
        assert!(mock.requests().len() <= 6, "{message}");
    }
}

#[test]
fn the_proxy_variables_are_honoured() {
    let sandbox = published();
    let (root, direct) = (sandbox.path("registry"), Mock::new(|_| response(500, "", b"")));
    let prefix = direct.url.clone();
    let proxy =
        Mock::new(move |request| http::file(&root, request.target.strip_prefix(&prefix).unwrap()));
    point_at(&sandbox, &direct.url);
    Output::of(sandbox.command("", "fetch app").env("http_proxy", &proxy.url)).ok();
    assert!(direct.requests().is_empty() && !proxy.requests().is_empty());
}

#[test]
fn a_socks_proxy_is_spoken_to_in_socks_and_an_unknown_kind_is_refused() {
    let sandbox = published();
    let (registry, socks) = (Mock::files(sandbox.path("registry")), Socks::start());
    point_at(&sandbox, &registry.url);
    let update = |variables: &[(&str, &str)]| {
        Output::of(sandbox.command("app", "update").envs(variables.iter().copied()))
    };
    for name in ["all_proxy", "HTTP_PROXY"] {
        update(&[(name, &socks.url)]).ok();
        assert_eq!(socks.ports().len(), registry.requests().len());
    }
    let unknown = socks.url.replace("socks5h://", "socks6://me:hunter2@");
    update(&[("all_proxy", &unknown)]).exits(2).says("all_proxy is not").never_says("hunter2");
    assert!(registry.requests().is_empty());
    for (exempt, is_direct) in [
        ("example.org, 127.0.0.1", true),
        ("127.0.0.0/8", true),
        (registry.url.trim_start_matches("http://"), true),
        ("*", true),
        ("0.0.1,128.0.0.0/8,127.0.0.1:1,", false),
    ] {
        update(&[("all_proxy", &socks.url), ("no_proxy", exempt)]).ok();
        assert_eq!(socks.ports().is_empty(), is_direct, "{exempt}");
    }
}

#[test]
fn a_busy_registry_is_left_alone_for_as_long_as_it_asks() {
    let sandbox = published();
    let by_date =
        "Date: Sun, 06 Nov 1994 08:49:37 GMT\r\nRetry-After: Sun, 06 Nov 1994 08:49:38 GMT\r\n";
    for (status, headers) in [(429, "Retry-After: 1\r\n"), (503, by_date)] {
        let (root, first) = (sandbox.path("registry"), OnceLock::new());
        let busy = Mock::new(move |request| {
            match first.get_or_init(std::time::Instant::now).elapsed().as_secs() {
                0 => response(status, headers, b""),
                _ => http::file(&root, &request.target),
            }
        });
        point_at(&sandbox, &busy.url);
        sandbox.run_in("app", "update").ok().says("Waiting 1 s");
        assert_eq!(busy.requests().iter().filter(|sent| sent.target.ends_with("/top")).count(), 2);
    }
    let away = Mock::new(|_| response(429, "Retry-After: 3600\r\n", b""));
    point_at(&sandbox, &away.url);
    sandbox.run_in("app", "update").exits(2).says("try again in 3600 s");
    assert_eq!(away.requests().len(), 1);
}

#[test]
fn a_package_from_the_network_cannot_name_a_place_on_this_machine() {
    let sandbox = published();
    let mirror = Mock::files(sandbox.path("registry"));
    point_at(&sandbox, &mirror.url);
    sandbox.replace(
        "registry/index/to/top",
        "\"source\":\".\"",
        &format!("\"source\":\"{}\"", sandbox.url("registry")),
    );
    sandbox.run("fetch app").exits(2).says("may not read");
}

#[test]
#[ignore = "needs openssl"]
fn a_private_certificate_needs_the_ca_file() {
    use std::io::BufRead;
    use std::process::{Command, Stdio};
    let sandbox = published();
    let openssl = |line: &str| {
        let mut command = Command::new("openssl");
        command.args(line.split(' ')).current_dir(sandbox.path("registry"));
        command
    };
    Output::of(&mut openssl("req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out ca.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1")).ok();
    let mut server = openssl("s_server -accept 127.0.0.1:0 -key key.pem -cert ca.pem -WWW")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = std::io::BufReader::new(server.stdout.take().unwrap()).lines();
    let address =
        lines.find_map(|line| line.unwrap().strip_prefix("ACCEPT ").map(str::to_owned)).unwrap();
    sandbox.write("home/config.toml", format!("[registries]\nlab = \"https://{address}\"\n"));
    let without = sandbox.run("check app");
    let with = Output::of(
        sandbox.command("", "check app").env("MADPKG_CA_FILE", sandbox.path("registry/ca.pem")),
    );
    server.kill().unwrap();
    server.wait().unwrap();
    without.exits(2).says("certificate");
    with.ok();
}
