//! The registry server, spoken to directly.

use crate::support::registry::{Server, pack};
use crate::support::{Sandbox, files};
use madpkg_registry::{archive, index};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Mutex;

#[test]
fn of_sixteen_simultaneous_publishes_one_wins() {
    let sandbox = Sandbox::new();
    let server = &Server::start(&sandbox);
    let archives: Vec<_> =
        (0..16).map(|number| pack("race", &format!("1.0.0+build{number}"), "")).collect();
    let statuses: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = archives
            .iter()
            .map(|archive| scope.spawn(|| server.upload(archive.clone()).unwrap().0))
            .collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    assert_eq!(
        [201, 409].map(|status| statuses.iter().filter(|&&own| own == status).count()),
        [1, 15]
    );
    let stored =
        server.request("GET", "archives/race/race-1.0.0.tar.gz").send().unwrap().bytes().unwrap();
    assert_eq!(stored, archives[statuses.iter().position(|&status| status == 201).unwrap()]);
    assert_eq!(sandbox.read("registry/index/ra/race").lines().count(), 1);
}

#[test]
fn a_killed_server_keeps_what_it_acknowledged_and_nothing_half_there() {
    let (sandbox, acknowledged) = (Sandbox::new(), Mutex::new(Vec::new()));
    for round in 0..5 {
        let server = Server::start(&sandbox);
        std::thread::scope(|scope| {
            for writer in 0..4 {
                let (server, acknowledged) = (&server, &acknowledged);
                let versions = (0..200).map(move |patch| format!("{round}.{writer}.{patch}"));
                scope.spawn(move || {
                    versions
                        .take_while(|version| {
                            server
                                .upload(pack("busy", version, ""))
                                .is_some_and(|(status, _)| status == 201)
                        })
                        .for_each(|version| acknowledged.lock().unwrap().push(version))
                });
            }
            let (before, started) = (acknowledged.lock().unwrap().len(), std::time::Instant::now());
            while acknowledged.lock().unwrap().len() < before + 5 + round
                && started.elapsed().as_secs() < 60
            {
                std::thread::yield_now();
            }
            server.kill();
        });
    }
    let _server = Server::start(&sandbox);
    let name = "busy".parse().unwrap();
    let entries = index::parse(&name, sandbox.read("registry/index/bu/busy").as_bytes()).unwrap();
    assert!(
        acknowledged
            .lock()
            .unwrap()
            .iter()
            .all(|version| entries.iter().any(|entry| entry.version.to_string() == *version))
    );
    for entry in &entries {
        let bytes = std::fs::read(
            sandbox.path("registry").join(index::archive_path(&name, &entry.version)),
        )
        .unwrap();
        assert_eq!(archive::checksum(&bytes), entry.checksum);
    }
    assert!(entries.len() >= 35 && files(sandbox.path("registry/archives")).len() == entries.len());
}

/// An archive with a sound package, and one more entry whose name is not checked on the way in.
fn with_entry(name: &[u8], kind: tar::EntryType, size: usize) -> Vec<u8> {
    let mut builder =
        tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    let manifest = b"[package]\nname = \"evil\"\nversion = \"1.0.0\"\n".to_vec();
    for (name, kind, content) in [
        (&b"evil-1.0.0/mad.toml"[..], tar::EntryType::Regular, manifest),
        (name, kind, vec![0; size]),
    ] {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name);
        header.set_entry_type(kind);
        header.set_size(content.len() as u64);
        header.set_cksum();
        builder.append(&header, &content[..]).unwrap();
    }
    builder.into_inner().unwrap().finish().unwrap()
}

#[test]
fn bad_archives_are_refused_with_their_fault() {
    use tar::EntryType::{Link, Regular, Symlink};
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    let sound = with_entry(b"evil-1.0.0/src/a.mad", Regular, 0);
    let cases = [
        (with_entry(b"evil-1.0.0/../out", Regular, 0), "not a safe relative path"),
        (with_entry(b"/tmp/out", Regular, 0), "not a safe relative path"),
        (with_entry(b"evil-1.0.0/src\\..\\out", Regular, 0), "not a safe relative path"),
        (with_entry(b"other/out", Regular, 0), "outside the package"),
        (with_entry(b"evil-1.0.0/link", Symlink, 0), "not a regular file"),
        (with_entry(b"evil-1.0.0/link", Link, 0), "not a regular file"),
        (with_entry(b"evil-1.0.0/MAD.toml", Regular, 0), "one name on some systems"),
        (with_entry(b"evil-1.0.0/mad.toml", Regular, 0), "twice"),
        (with_entry(b"evil-1.0.0/mad.toml/x", Regular, 0), "one name on some systems"),
        (with_entry(b"evil-1.0.0/bomb", Regular, 65 << 20), "unpacks to more than"),
        ([&sound[..], &sound].concat(), "goes on after the end"),
        (sound[..sound.len() - 4].to_vec(), "not a whole gzip file"),
        (
            pack("evil", "1.0.0", "[dependencies]\nghost = { version = \"1\", registry = \".\" }"),
            "not in this registry",
        ),
        (pack("evil", "1.0.0", "[dependencies]\nmove = \"9\""), "not in the standard library"),
        (
            pack("evil", "1.0.0", "[dependencies]\nlocal = { path = \"../local\" }"),
            "cannot be published",
        ),
    ];
    for (archive, fault) in cases {
        let (status, body) = server.upload(archive).unwrap();
        assert!(status == 400 && body.contains(fault), "{status} {body}, not {fault}");
    }
    assert_eq!(server.upload(sound).unwrap().0, 201);
}

#[test]
fn etags_health_and_private_files() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    server.publish("lifts", "1.0.0", &[]);
    let get = |path: &str, tag: &str| {
        server.request("GET", path).header("if-none-match", tag).send().unwrap()
    };
    let tag = get("index/li/lifts", "").headers()["etag"].to_str().unwrap().to_owned();
    assert_eq!(get("index/li/lifts", &tag).status(), 304);
    server.publish("lifts", "1.0.1", &[]);
    assert_eq!([get("index/li/lifts", &tag).status(), get("health", "").status()], [200, 200]);
    for path in [
        ".private/accounts.sqlite",
        "index/..%2F.private/accounts.sqlite",
        "archives/lifts/..%2F..%2Fconfig.json",
        "index/xx/lifts",
        "packages/none",
    ] {
        assert_eq!(get(path, "").status(), 404, "{path}");
    }
    assert_eq!(
        server
            .request("PUT", "api/v1/packages")
            .body(pack("a", "1.0.0", ""))
            .send()
            .unwrap()
            .status(),
        401
    );
    sandbox.run("registry serve registry --listen 127.0.0.1:0").exits(2).says("another server");
}

fn begin(server: &Server, head: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.url.strip_prefix("http://").unwrap()).unwrap();
    stream.write_all(head.as_bytes()).unwrap();
    stream
}

fn upload_head(server: &Server, length: usize) -> String {
    format!(
        "PUT /api/v1/packages HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {}\r\nContent-Length: {length}\r\nExpect: 100-continue\r\n\r\n",
        server.token
    )
}

fn rest(mut stream: TcpStream) -> String {
    let mut answer = String::new();
    _ = stream.read_to_string(&mut answer);
    answer
}

#[test]
fn requests_that_are_too_large_or_too_slow_are_ended() {
    let sandbox = Sandbox::new();
    let server = Server::start_with(&sandbox, "--timeout 1");
    let streams =
        [upload_head(&server, 1 << 30), upload_head(&server, 100), "GET /health HT".into()]
            .map(|head| begin(&server, &head));
    let [large, slow, unfinished] = streams.map(rest);
    assert!(
        large.contains(" 413 ") && slow.contains(" 408 ") && !unfinished.contains("200"),
        "{large}{slow}{unfinished}"
    );
}

#[cfg(unix)]
#[test]
fn a_shutdown_finishes_the_request_in_progress() {
    let sandbox = Sandbox::new();
    let (server, archive) = (Server::start(&sandbox), pack("late", "1.0.0", ""));
    let mut stream = begin(&server, &upload_head(&server, archive.len()));
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue".len()]).unwrap();
    let mut process = server.process.lock().unwrap();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -TERM {}", process.id())])
        .status()
        .unwrap();
    stream.write_all(&archive).unwrap();
    assert!(rest(stream).contains(" 201 "));
    assert_eq!(process.wait().unwrap().code(), Some(0));
}
