//! What the operator of a registry does, and what its pages show.

use crate::support::registry::{Server, pack};
use crate::support::{Sandbox, files};
use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

fn status(server: &Server, path: &str) -> u16 {
    server.request("GET", path).send().unwrap().status().as_u16()
}

fn text(server: &Server, path: &str) -> String {
    server.request("GET", path).send().unwrap().text().unwrap()
}

fn append(sandbox: &Sandbox, path: &str, bytes: &[u8]) {
    sandbox.write(path, [&std::fs::read(sandbox.path(path)).unwrap(), bytes].concat());
}

#[test]
fn a_private_registry_shows_nothing_without_a_token() {
    let sandbox = Sandbox::new();
    let server = Server::start_with(&sandbox, "--private");
    server.publish("lifts", "1.0.0", &[]);
    let paths = [
        "",
        "config.json",
        "index/li/lifts",
        "archives/lifts/lifts-1.0.0.tar.gz",
        "packages/lifts",
        "api/v1/search?q=lifts",
        "api/v1/packages/lifts/owners",
    ];
    for path in paths {
        let get = || server.request("GET", path);
        for request in [get(), get().bearer_auth("mad_0"), get().basic_auth("ann", Some("x"))] {
            let answer = request.header("if-none-match", "*").send().unwrap();
            assert_eq!(answer.status(), 401, "{path}");
            assert!(answer.headers()["www-authenticate"].as_bytes().starts_with(b"Basic "));
        }
        let token = &server.token;
        for request in [get().bearer_auth(token), get().basic_auth("anyone", Some(token))] {
            let answer = request.send().unwrap();
            assert_eq!(answer.status(), 200, "{path}");
            assert_eq!(answer.headers()["cache-control"], "private, no-cache");
        }
    }
    assert_eq!([status(&server, "index/no/none"), status(&server, "health")], [401, 200]);
    let yank = server.request("PUT", "api/v1/packages/lifts/versions/1.0.0/yank");
    assert_eq!(yank.basic_auth("ann", Some(&server.token)).send().unwrap().status(), 401);

    super::app(&sandbox, &super::from_lab(&["lifts 1"]), &["LIFTS"]);
    sandbox.run("check app").exits(2).says("madpkg login");
    Server::run_as(&sandbox, &server.token, "", "check app").ok();
    sandbox.run("registry revoke registry 1").ok();
    Server::run_as(&sandbox, &server.token, "", "info lifts").exits(2).says("revoked");
}

#[test]
fn the_lines_to_paste_have_the_port_and_the_prefix() {
    let sandbox = Sandbox::new();
    let paste = |server: &Server, headers: &[(&str, &str)]| {
        let request = server.request("GET", "packages/lifts");
        let request = headers.iter().fold(request, |all, (name, value)| all.header(*name, *value));
        let page = request.send().unwrap().text().unwrap();
        page.lines().find_map(|line| line.strip_prefix("lab = ")).unwrap().replace("&quot;", "'")
    };
    let server = Server::start(&sandbox);
    server.publish("lifts", "1.0.0", &[]);
    assert_eq!(paste(&server, &[]), format!("'{}'", server.url));
    let (secure, prefix) = (("x-forwarded-proto", "https"), ("x-forwarded-prefix", "/mad/"));
    for headers in [
        &[secure, prefix, ("host", "lab.test:8443")][..],
        &[secure, prefix, ("host", "lab.test"), ("x-forwarded-port", "8443")],
        &[secure, prefix, ("x-forwarded-host", "lab.test:8443, inner.test")],
    ] {
        assert_eq!(paste(&server, headers), "'https://lab.test:8443/mad'");
    }
    assert_eq!(paste(&server, &[secure, ("host", "a.test:443")]), "'https://a.test'");
    server.kill();
    let server = Server::start_with(&sandbox, "--public-url https://u:secret@lab.test:8443/mad/");
    assert_eq!(paste(&server, &[("host", "other.test")]), "'https://lab.test:8443/mad'");
    sandbox.run("registry serve other --public-url lab.test").exits(2).says("https://");
}

#[test]
fn the_log_has_a_line_for_each_request_and_no_token() {
    let sandbox = Sandbox::new();
    let server = Server::start_with(&sandbox, "--log requests.log");
    server.publish("lifts", "1.0.0", &[]);
    server.request("GET", "none?a=1").header("x-forwarded-for", "a\" b").send().unwrap();
    let log = sandbox.read("requests.log");
    let lines: Vec<_> = log.lines().map(|line| line.split_once("Z ").unwrap().1).collect();
    assert_eq!(lines.len(), 2, "{log}");
    assert!(lines[0].starts_with("127.0.0.1 ann \"PUT /api/v1/packages\" 201 "), "{log}");
    assert!(lines[1].starts_with("127.0.0.1 - \"GET /none?a=1\" 404 "), "{log}");
    assert!(lines[1].ends_with(r#"ms "a\" b""#) && !log.contains(&server.token), "{log}");

    // As logrotate does.
    sandbox.remove("requests.log");
    let length = text(&server, "index/li/lifts").len();
    assert!(sandbox.read("requests.log").contains(&format!("/index/li/lifts\" 200 {length} ")));
    sandbox.run("registry serve other --log no/such/log").exits(2).says("cannot write the log");
}

#[test]
fn the_operator_hands_a_package_to_new_owners() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.publish("lifts", "1.0.0", &[]);
    let bob = Server::token_for(&sandbox, "bob");
    sandbox.run("registry owners registry lifts bbo").exits(2).says("no user `bbo`");
    sandbox.run("registry owners registry lfits bob").exits(2).says("no package `lfits`");
    assert_eq!(sandbox.run("registry owners registry lifts").ok().stdout, "ann\n");
    sandbox.run("registry owners registry lifts bob").ok();
    assert_eq!(server.upload(pack("lifts", "1.0.1", "")).unwrap().0, 403);
    Server::run_as(&sandbox, &bob, "", "yank lifts@1.0.0").ok();
}

#[test]
fn damage_to_one_package_spoils_nothing_else() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    for (name, version) in
        [("lifts", "1.0.0"), ("doors", "1.0.0"), ("doors", "1.1.0"), ("gone", "1.0.0")]
    {
        server.publish(name, version, &[]);
    }
    server.kill();
    sandbox.replace("registry/index/do/doors", "\"version\":\"1.1.0\"", "\"version\":1.1");
    append(&sandbox, "registry/index/do/doors", b"\xff\0\n{\"format\":1,\"na");
    sandbox.write("registry/index/go/gone", "\0\0\0");
    sandbox.write("registry/index/fo/folder/file", "");
    sandbox.write("registry/.private/pending.json", "{");

    let mut server = Server::start(&sandbox);
    sandbox.run("info lifts").ok();
    sandbox.run("info doors").ok().says("versions: 1.0.0\n");
    sandbox.run("info gone").exits(2).says("line 1 of the index of `gone` is damaged");
    assert_eq!(status(&server, "packages/doors"), 200);
    server.publish("doors", "1.2.0", &[]);
    Server::run_as(&sandbox, &server.token, "", "yank doors@1.0.0").ok();
    // The version of a damaged line is not free again, but the same archive brings it back.
    assert_eq!(server.upload(pack("doors", "1.1.0", "license = \"MIT\"")).unwrap().0, 409);
    server.publish("doors", "1.1.0", &[]);
    sandbox.run("info doors").ok().says("versions: 1.2.0, 1.1.0, 1.0.0 (yanked)");
    // Nor is the name.
    server.token = Server::token_for(&sandbox, "bob");
    assert_eq!(server.upload(pack("gone", "2.0.0", "")).unwrap().0, 403);
}

#[test]
fn an_index_of_a_later_format_asks_for_a_newer_madpkg() {
    let sandbox = Sandbox::with("later/config.json", r#"{"format":99}"#);
    sandbox.write("later/index/li/lifts", r#"{"format":99,"name":"lifts"}"#);
    let line = format!("info lifts --registry {}", sandbox.url("later"));
    sandbox.run(&line).exits(2).says("newer madpkg");
}

#[test]
fn temporary_files_are_cleared_at_the_start() {
    let sandbox = Sandbox::new();
    Server::start(&sandbox).publish("lifts", "1.0.0", &[]);
    let before = files(sandbox.path("registry"));
    for folder in ["", ".private/", "index/li/", "index/do/", "archives/lifts/", "archives/doors/"]
    {
        sandbox.write(&format!("registry/{folder}.madpkg-a1B2c3"), "half");
    }
    let _server = Server::start(&sandbox);
    assert_eq!(files(sandbox.path("registry")), before);
}

#[test]
fn verify_names_each_fault_of_a_folder() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    for name in ["base", "bent", "lost", "twice", "torn"] {
        server.publish(name, "1.0.0", &[]);
    }
    server.publish("top", "1.0.0", &["base 1"]);
    let verify = || sandbox.run("registry verify registry");
    verify().ok().says("6 versions of 6 packages: no faults");

    let line = sandbox.read("registry/index/ba/base");
    sandbox.remove("registry/index/ba/base");
    append(&sandbox, "registry/archives/bent/bent-1.0.0.tar.gz", b"!");
    sandbox.remove("registry/archives/lost");
    sandbox.write("registry/index/tw/twice", sandbox.read("registry/index/tw/twice").repeat(2));
    append(&sandbox, "registry/index/to/torn", b"{\"for");
    sandbox.write("registry/index/xx/stray", "");
    verify()
        .exits(1)
        .says(&format!("base-1.0.0.tar.gz: the index lacks its line, which is {line}"))
        .says("index/to/top: 1.0.0 needs `base` ^1, which is not here")
        .says("bent-1.0.0.tar.gz: its checksum is")
        .says("lost-1.0.0.tar.gz: it is missing")
        .says("index/tw/twice: 1.0.0 is listed twice")
        .says("index/to/torn: line 2 is damaged: it is cut short")
        .says("index/xx/stray: no package")
        .says("7 faults");

    // A mirror has no accounts, and gets none.
    server.kill();
    sandbox.remove("registry/.private");
    verify().exits(1).says("7 faults");
    assert!(!sandbox.path("registry/.private").exists());
    Server::token_for(&sandbox, "ann");
    verify().exits(1).says("`top` has no owner");
    sandbox.run("registry verify nowhere").exits(2).says("no config.json");
}

#[test]
fn a_client_that_stops_reading_is_dropped_and_others_get_the_whole_archive() {
    let sandbox = Sandbox::new();
    let server = Server::start_with(&sandbox, "--timeout 1");
    let bytes: Vec<_> = (0..=250).cycle().take(2 << 20).collect();
    let path = "archives/big/big-1.0.0.tar.gz";
    sandbox.write(&format!("registry/{path}"), &bytes);
    let begin = |_| {
        let mut stream = TcpStream::connect(server.url.strip_prefix("http://")?).ok()?;
        stream.write_all(format!("GET /{path} HTTP/1.1\r\nHost: x\r\n\r\n").as_bytes()).ok()?;
        let mut head = [0; 12];
        stream.read_exact(&mut head).ok()?;
        (&head == b"HTTP/1.1 200").then_some(stream)
    };
    // On a busy machine the time may run out before the answer begins.
    let mut stalled = (0..30).find_map(begin).unwrap();
    let is_reset = (0..1200).any(|_| {
        std::thread::sleep(Duration::from_millis(50));
        stalled.take_error().unwrap().is_some_and(|own| own.kind() == ErrorKind::ConnectionReset)
    });
    assert!(is_reset);
    let mut received = Vec::new();
    _ = stalled.read_to_end(&mut received);
    assert!(received.len() < bytes.len());

    server.kill();
    let server = Server::start(&sandbox);
    let answer = server.request("GET", path).send().unwrap();
    assert_eq!(answer.content_length(), Some(bytes.len() as u64));
    assert!(answer.bytes().unwrap() == bytes);
}

#[test]
fn a_page_lists_the_packages_that_depend_on_it_now() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.publish("move", "1.0.0", &[]);
    for name in ["carts", "former", "yanked"] {
        server.publish(name, "1.0.0", &["move 1"]);
    }
    server.publish("former", "2.0.0", &[]);
    Server::run_as(&sandbox, &server.token, "", "yank yanked@1.0.0").ok();
    server.upload(pack("standard", "1.0.0", "[dependencies]\nmove = \"1\"")).unwrap();
    let dependents = |name: &str| {
        let page = text(&server, &format!("packages/{name}"));
        page.split_once("id=\"dependents\">").unwrap().1.split_once("</ul>").unwrap().0.to_owned()
    };
    assert_eq!(
        dependents("move"),
        r#"<li><a href="carts">carts</a> 1.0.0<span class="dim"> needs ^1</span></li>"#
    );
    assert!(dependents("carts").contains("none"));
}

#[test]
fn search_finds_modules_and_actions_also_after_a_restart() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.upload(pack("about", "1.0.0", "description = \"Nothing to hoist\"")).unwrap();
    sandbox.package("cranes", "cranes", "1.0.0", "", &[]);
    sandbox.write("cranes/src/more.mad", "module WINCH; actions Hoist; axioms exogenous Hoist;");
    sandbox.write("cranes/tests/t.mad", "module TRIAL;");
    sandbox.write("cranes/README.md", "[![build](https://x.test/b.svg)](https://x.test/ci)");
    Server::run_as(&sandbox, &server.token, "cranes", "publish").ok();
    server.kill();

    let server = Server::start(&sandbox);
    let search = |words: &str| sandbox.run(&format!("search {words} --registry lab")).ok().stdout;
    assert_eq!(search("HOIST"), "cranes  1.0.0  [action Hoist]\nabout   1.0.0  Nothing to hoist\n");
    assert_eq!(search("winch hoi"), "cranes  1.0.0  [module WINCH, action Hoist]\n");
    assert_eq!(search("trial"), "");
    assert!(text(&server, "?q=winch").contains("href=\"packages/cranes#WINCH\""));
    let badge = "<p><a href=\"https://x.test/ci\">build</a></p>";
    assert!(text(&server, "packages/cranes").contains(badge));
    let standard = sandbox.run("search MOVE").ok().stdout;
    assert!(standard.lines().next().unwrap().ends_with("[module MOVE, action Move]"), "{standard}");
}
