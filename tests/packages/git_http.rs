//! Git over HTTP: how much is fetched, credentials, redirects, proxies and failures.

use super::git::{depend, doors};
use super::locked;
use crate::support::git::Repo;
use crate::support::git_servers::{Tls, backend, git};
use crate::support::http::{self, Mock, response};
use crate::support::socks::{Socks, splice};
use crate::support::{Output, Sandbox};
use std::io::Write;
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

const LARGE: usize = 400_000;
const CHALLENGE: &str = "WWW-Authenticate: Basic realm=\"git\"\r\n";
/// me:hunter2
const LOGIN: &str = "Basic bWU6aHVudGVyMg==";

/// What a user has at hand for fetching.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Client {
    WithoutGit,
    Usual,
    WithCli,
}

impl Client {
    const ALL: [Client; 3] = [Client::WithoutGit, Client::Usual, Client::WithCli];

    /// Runs a command with an empty cache.
    fn run(self, sandbox: &Sandbox, line: &str, variables: &[(&str, &str)]) -> Output {
        _ = std::fs::remove_dir_all(sandbox.path("home/cache"));
        let mut command = sandbox.command("app", line);
        match self {
            Client::WithoutGit => command.env("PATH", sandbox.path("nothing")),
            Client::Usual => &mut command,
            Client::WithCli => command.env("MADPKG_GIT_FETCH_WITH_CLI", "true"),
        };
        Output::of(command.envs(variables.iter().copied()))
    }
}

/// A server for the sandbox's repositories, and the number of bytes that it has sent.
fn serve(sandbox: &Sandbox) -> (Mock, Arc<AtomicUsize>) {
    let (root, sent) = (sandbox.path(""), Arc::new(AtomicUsize::new(0)));
    let counter = sent.clone();
    let server = Mock::new(move |request| {
        let answer = backend(&root, request);
        counter.fetch_add(answer.len(), Ordering::SeqCst);
        answer
    });
    (server, sent)
}

/// Bytes that do not compress.
fn noise(length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut bytes = vec![0; length];
    random.fill(&mut bytes);
    bytes
}

#[test]
#[ignore = "needs git"]
fn only_the_commit_that_is_needed_is_fetched() {
    let sandbox = Sandbox::with("doors/film", noise(LARGE));
    let repo = Repo::new(&sandbox, "doors");
    sandbox.package("doors", "doors", "0.1.0", "", &[]);
    let oldest = repo.commit("v0.1.0");
    sandbox.remove("doors/film");
    let commit = |number| {
        sandbox.package("doors", "doors", &format!("1.{number}.0"), "", &[]);
        repo.commit(if number == 3 { "v1.3.0" } else { "" })
    };
    let commits: Vec<_> = (0..20).map(commit).collect();
    repo.0.reference("refs/pull/1/head", commits[5], false, "").unwrap();
    let (server, sent) = serve(&sandbox);
    let url = format!("{}/doors", server.url);
    let cases = [
        (String::new(), "1.19.0"),
        (", tag = \"v1.3.0\"".into(), "1.3.0"),
        (", version = \"1\"".into(), "1.3.0"),
        (", rev = \"refs/pull/1/head\"".into(), "1.5.0"),
        (format!(", rev = \"{}\"", commits[17]), "1.17.0"),
        (format!(", rev = \"{:.8}\"", commits[16].to_string()), "1.16.0"),
    ];
    for client in Client::ALL {
        for (keys, version) in &cases {
            depend(&sandbox, &url, keys);
            client.run(&sandbox, "update", &[]).ok();
            assert_eq!(locked(&sandbox), [format!("doors {version}")]);
            assert!(sent.swap(0, Ordering::SeqCst) < LARGE / 10, "{client:?} {keys}");
        }
        server.requests();
        sandbox.run_in("app", "update --offline").ok();
        assert!(server.requests().is_empty());
    }

    // What no branch leads to any more is still found, through the whole history of a tag.
    repo.0.tag_delete("v0.1.0").unwrap();
    repo.0.set_head("refs/heads/unborn").unwrap();
    repo.0.find_reference("refs/heads/main").unwrap().delete().unwrap();
    depend(&sandbox, &url, &format!(", rev = \"{oldest}\""));
    for client in Client::ALL {
        client.run(&sandbox, "update", &[]).ok();
        assert_eq!(locked(&sandbox), ["doors 0.1.0"]);
    }
    depend(&sandbox, &url, &format!(", rev = \"{}\"", "1".repeat(40)));
    for client in Client::ALL {
        client.run(&sandbox, "update", &[]).exits(2).says("has no commit");
    }
}

#[test]
#[ignore = "needs git"]
fn offline_the_best_tag_that_was_fetched_is_chosen() {
    let (sandbox, ..) = doors(&["1.0.0", "1.1.0"]);
    let url = format!("{}/doors", serve(&sandbox).0.url);
    depend(&sandbox, &url, ", version = \"=1.0.0\"");
    sandbox.run("check app").ok();
    Client::Usual.run(&sandbox, "check --locked", &[]).ok();
    depend(&sandbox, &url, ", version = \"1\"");
    sandbox.run_in("app", "update --offline").ok();
    assert_eq!(locked(&sandbox), ["doors 1.0.0"]);
    depend(&sandbox, &url, ", version = \"1.1\"");
    sandbox.run("check app --offline").exits(2).says("1.1.0 is not in the cache");
}

#[test]
#[ignore = "needs git"]
fn a_source_arrives_even_where_the_server_leaves_out_large_files() {
    let (sandbox, repo, _) = doors(&["1.0.0"]);
    repo.0.config().unwrap().set_bool("uploadpack.allowFilter", true).unwrap();
    sandbox.write("doors/src/large.mad", format!("%{}\nmodule LARGE;", "-".repeat(LARGE)));
    repo.commit("");
    let (server, _) = serve(&sandbox);
    depend(&sandbox, &format!("{}/doors", server.url), "");
    Client::WithCli.run(&sandbox, "vendor", &[]).ok();
    assert!(sandbox.read("app/vendor/doors/src/large.mad").ends_with("LARGE;"));
}

#[test]
#[ignore = "needs git"]
fn a_large_download_is_given_up_for_one_without_large_files() {
    let (sandbox, repo, _) = doors(&["1.0.0"]);
    repo.0.config().unwrap().set_bool("uploadpack.allowFilter", true).unwrap();
    sandbox.write("doors/film", noise(3 << 20));
    repo.commit("");
    let (server, _) = serve(&sandbox);
    depend(&sandbox, &format!("{}/doors", server.url), "");
    Client::Usual.run(&sandbox, "check", &[]).ok();
    let last = server.requests().pop().unwrap();
    assert!(String::from_utf8_lossy(&last.body).contains("filter blob:limit"));

    // If the program cannot do better, the download is made after all.
    sandbox.write("user/.gitconfig", "[protocol \"http\"]\nallow = never\n");
    Client::Usual.run(&sandbox, "check", &[]).ok();
}

#[test]
#[ignore = "needs git"]
fn shallow_remotes_bundles_and_plain_file_servers() {
    let (sandbox, ..) = doors(&["1.0.0", "1.1.0"]);
    git(&sandbox, "", &format!("clone -q --depth 1 {} shallow", sandbox.url("doors"))).ok();
    git(&sandbox, "doors", "bundle create -q ../doors.bundle --all").ok();
    git(&sandbox, "doors", "update-server-info").ok();
    let (smart, root) = (serve(&sandbox).0, sandbox.path(""));
    let dumb =
        Mock::new(move |request| http::file(&root, request.target.split('?').next().unwrap()));
    for (url, clients) in [
        (sandbox.url("shallow"), &Client::ALL[..]),
        (format!("{}/shallow", smart.url), &Client::ALL[1..]),
        ("../doors.bundle".into(), &Client::ALL[1..]),
        (format!("{}/doors/.git", dumb.url), &Client::ALL[1..]),
    ] {
        depend(&sandbox, &url, ", version = \"1\"");
        for client in clients {
            client.run(&sandbox, "update", &[]).ok();
            assert_eq!(locked(&sandbox), ["doors 1.1.0"]);
        }
    }
}

/// A server that wants [`LOGIN`].
fn private(sandbox: &Sandbox) -> Mock {
    let root = sandbox.path("");
    Mock::new(move |request| match request.header("authorization") {
        Some(LOGIN) => backend(&root, request),
        _ => response(401, CHALLENGE, b""),
    })
}

fn logins_sent(server: &Mock) -> usize {
    server.requests().iter().filter(|request| request.header("authorization").is_some()).count()
}

#[test]
#[ignore = "needs git"]
fn netrc_and_git_settings_count() {
    let (sandbox, ..) = doors(&["1.0.0"]);
    let server = private(&sandbox);
    depend(&sandbox, &format!("{}/doors", server.url), "");
    for client in Client::ALL {
        sandbox.write("user/.netrc", "machine other.invalid login me password hunter2\n");
        client.run(&sandbox, "check", &[]).exits(2).says("authentication failed");
        assert_eq!(logins_sent(&server), 0);
        let own = "# mine\nmachine other.invalid login a password b\nmachine 127.0.0.1\n  login me\n  password \"hunter2\"\n";
        sandbox.write("user/.netrc", own);
        client.run(&sandbox, "check", &[]).ok();
        server.requests();
    }
    sandbox.remove("user/.netrc");
    depend(&sandbox, "lab:doors", "");
    let rewritten = format!("[url \"{}/\"]\ninsteadOf = lab:\n", server.url);
    sandbox.write(
        "user/.gitconfig",
        format!("{rewritten}[http]\nextraHeader = Authorization: {LOGIN}\n"),
    );
    Client::Usual.run(&sandbox, "check", &[]).ok();
    sandbox.write("user/.gitconfig", rewritten.replace("//", "//me:hunter2@"));
    Client::WithoutGit.run(&sandbox, "check", &[]).ok();
    assert!(sandbox.read("app/mad.lock").contains("git+lab:doors"));
}

#[test]
#[ignore = "needs git"]
fn a_redirect_to_another_host_is_followed_without_the_credentials() {
    let (sandbox, ..) = doors(&["1.0.0"]);
    let (new, _) = serve(&sandbox);
    let location = new.url.replace("127.0.0.1", "localhost");
    let old = Mock::new(move |request| match request.header("authorization") {
        Some(LOGIN) => response(301, &format!("Location: {location}{}\r\n", request.target), b""),
        _ => response(401, CHALLENGE, b""),
    });
    depend(&sandbox, &format!("{}/doors", old.url.replace("//", "//me:hunter2@")), "");
    for client in Client::ALL {
        client.run(&sandbox, "check", &[]).ok();
        assert_eq!(logins_sent(&new), 0, "{client:?}");
    }
}

#[test]
#[ignore = "needs git"]
fn proxies_are_used_or_refused_and_never_quietly_passed_by() {
    let (sandbox, ..) = doors(&["1.0.0"]);
    let (server, socks) = (serve(&sandbox).0, Socks::start());
    let (root, prefix) = (sandbox.path(""), server.url.clone());
    let proxy = Mock::new(move |request| {
        let mut request = request.clone();
        request.target = request.target.strip_prefix(&prefix).unwrap().into();
        backend(&root, &request)
    });
    depend(&sandbox, &format!("{}/doors", server.url), "");
    for client in [Client::Usual, Client::WithCli] {
        for name in ["http_proxy", "ALL_PROXY"] {
            let output = client.run(&sandbox, "check", &[(name, &proxy.url)]);
            assert!(server.requests().is_empty(), "{client:?} {name}");
            output.ok();
        }
    }
    Client::WithoutGit.run(&sandbox, "check", &[("http_proxy", &proxy.url)]).ok().says("directly");
    server.requests();
    let through_socks = [("all_proxy", socks.url.as_str())];
    Client::WithoutGit.run(&sandbox, "check", &through_socks).exits(2).says("SOCKS");
    assert!(server.requests().is_empty());
    Client::Usual.run(&sandbox, "check", &through_socks).ok();
    assert_eq!(socks.ports().len(), server.requests().len());
    Client::WithoutGit
        .run(&sandbox, "check", &[through_socks[0], ("no_proxy", "127.0.0.0/8")])
        .ok();
}

#[test]
#[ignore = "needs git, nginx and openssl"]
fn https_needs_a_trusted_certificate_and_goes_through_a_proxy() {
    let (sandbox, ..) = doors(&["1.0.0"]);
    let front = Tls::before(&serve(&sandbox).0.url);
    let address = front.url.replace("https://", "");
    let proxy = Mock::raw(move |_, client| {
        client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        splice(client, &TcpStream::connect(&address).unwrap());
    });
    let trusted = ("MADPKG_CA_FILE", front.certificate.as_str());
    for client in Client::ALL {
        depend(&sandbox, &format!("{}/doors", front.url.replace("127.0.0.1", "localhost")), "");
        client.run(&sandbox, "check", &[trusted]).exits(2).says("certificate is not trusted");
        depend(&sandbox, &format!("{}/doors", front.url), "");
        client.run(&sandbox, "check", &[]).exits(2).says("certificate is not trusted");
        client.run(&sandbox, "check", &[trusted]).ok();
        client.run(&sandbox, "check", &[trusted, ("https_proxy", &proxy.url)]).ok();
        assert!(proxy.requests().iter().any(|request| request.method == "CONNECT"), "{client:?}");
    }
    Client::Usual.run(&sandbox, "check", &[("GIT_SSL_CAINFO", &front.certificate)]).ok();
}

#[test]
#[ignore = "needs git"]
fn a_busy_server_is_tried_again_when_it_asks() {
    let (sandbox, ..) = doors(&["1.0.0"]);
    for client in [Client::Usual, Client::WithCli] {
        let (root, calls) = (sandbox.path(""), AtomicUsize::new(0));
        let server = Mock::new(move |request| match calls.fetch_add(1, Ordering::SeqCst) {
            0 | 1 => response(503, "Retry-After: 1\r\n", b""),
            4 => response(502, "", b""),
            _ => backend(&root, request),
        });
        depend(&sandbox, &format!("{}/doors", server.url), "");
        client.run(&sandbox, "check", &[]).ok().says("Waiting 1 s");
    }
}

#[test]
fn a_failure_says_its_cause_in_plain_words() {
    let sandbox = Sandbox::with("plain/file", "");
    let answering = |status| format!("{}/doors", Mock::new(move |_| response(status, "", b"")).url);
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    for (url, message) in [
        (answering(404), "there is no git repository there"),
        (answering(403), "authentication failed"),
        (answering(503), "the server answers 503 Service Unavailable"),
        (answering(200), "not that of a git repository"),
        (format!("http://{closed}/doors"), "the connection was refused"),
        (sandbox.url("plain"), "there is no git repository there"),
        (sandbox.url("missing"), "there is no git repository there"),
        ("ext::sh -c true".into(), "not the address of a git repository"),
    ] {
        depend(&sandbox, &url, "");
        Client::WithoutGit.run(&sandbox, "check", &[]).exits(2).says(message).never_says("class=");
    }
}

#[test]
#[ignore = "needs git"]
fn git_over_http_with_each_credential_tried_once() {
    let (sandbox, ..) = doors(&["1.0.0", "1.1.0"]);
    let server = private(&sandbox);
    let url = |password: &str| {
        format!("{}/doors", server.url.replace("//", &format!("//me:{password}@")))
    };
    depend(&sandbox, &url("wrong"), ", version = \"1\"");
    sandbox.run("check app").exits(2).says("authentication failed").never_says("wrong");
    assert_eq!(logins_sent(&server), 1);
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
