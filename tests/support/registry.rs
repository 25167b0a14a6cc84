//! The real registry server, on loopback.

use super::{Output, Sandbox};
use madpkg_registry::archive;
use madpkg_registry::contents::{Contents, Files};
use reqwest::blocking::{Client, RequestBuilder};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::Mutex;

pub(crate) struct Server {
    pub process: Mutex<Child>,
    pub url: String,
    /// Of the user `ann`.
    pub token: String,
    client: Client,
}

/// An archive with one module. `rest` continues the manifest's `[package]` table.
pub(crate) fn pack(name: &str, version: &str, rest: &str) -> Vec<u8> {
    let manifest = format!("[package]\nname = \"{name}\"\nversion = \"{version}\"\n{rest}\n");
    let source = format!("% {version}\nmodule {};\n", name.to_uppercase().replace('-', "_"));
    let files =
        Files::from([("mad.toml".into(), manifest.into()), ("src/main.mad".into(), source.into())]);
    archive::pack(&Contents::new(files).unwrap()).unwrap()
}

impl Server {
    /// Serves the sandbox's folder `registry`, and names it `lab` in the user's configuration.
    pub(crate) fn start(sandbox: &Sandbox) -> Server {
        Server::start_with(sandbox, "")
    }

    pub(crate) fn start_with(sandbox: &Sandbox, flags: &str) -> Server {
        let mut command =
            sandbox.command("", &format!("registry serve registry --listen 127.0.0.1:0 {flags}"));
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let url = line.strip_prefix("listening on ").unwrap().to_owned();
        sandbox.write("home/config.toml", format!("[registries]\nlab = \"{url}\"\n"));
        Server {
            process: process.into(),
            url,
            token: Server::token_for(sandbox, "ann"),
            client: Client::builder().no_proxy().build().unwrap(),
        }
    }

    pub(crate) fn kill(&self) {
        if let Ok(mut process) = self.process.lock() {
            _ = process.kill();
            _ = process.wait();
        }
    }

    pub(crate) fn token_for(sandbox: &Sandbox, user: &str) -> String {
        sandbox.run(&format!("registry token registry {user}")).ok().stdout.trim().to_owned()
    }

    /// Runs madpkg with a token in its environment.
    pub(crate) fn run_as(sandbox: &Sandbox, token: &str, folder: &str, line: &str) -> Output {
        Output::of(sandbox.command(folder, line).env("MADPKG_TOKEN_LAB", token))
    }

    pub(crate) fn request(&self, method: &str, path: &str) -> RequestBuilder {
        self.client.request(method.parse().unwrap(), format!("{}/{path}", self.url))
    }

    /// The status and the body of the answer, or `None` if there was none.
    pub(crate) fn upload(&self, archive: Vec<u8>) -> Option<(u16, String)> {
        let response = self
            .request("PUT", "api/v1/packages")
            .bearer_auth(&self.token)
            .body(archive)
            .send()
            .ok()?;
        Some((response.status().as_u16(), response.text().ok()?))
    }

    /// Publishes a package that needs others of this registry, each given as `name requirement`.
    pub(crate) fn publish(&self, name: &str, version: &str, needs: &[&str]) {
        let line = |need: &&str| {
            need.split_once(' ').map(|(name, wanted)| {
                format!("{name} = {{ version = \"{wanted}\", registry = \".\" }}\n")
            })
        };
        let dependencies: String = needs.iter().filter_map(line).collect();
        let (status, body) =
            self.upload(pack(name, version, &format!("[dependencies]\n{dependencies}"))).unwrap();
        assert_eq!(status, 201, "{body}");
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}
