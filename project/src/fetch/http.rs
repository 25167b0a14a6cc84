//! HTTP with time-outs, retries and size limits.
//!
//! Redirects are followed here rather than by reqwest, so that one rule decides where credentials
//! go: to the origin that was asked for, and to no other, however the chain of redirects runs.

use crate::home::Home;
use anyhow::{Context, Result, anyhow, bail, ensure};
use reqwest::blocking::{Client, Response};
use reqwest::{Certificate, Method, StatusCode, header, redirect};
use std::io::Read;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use url::Url;

const ATTEMPTS: u32 = 3;
const REDIRECTS: usize = 5;
/// reqwest's time-out bounds each read of a body, not their sum. This many bound the sum.
const TIMEOUTS_PER_BODY: u32 = 20;

pub(super) struct Http {
    ca_file: Option<PathBuf>,
    timeout: Duration,
    client: OnceLock<Result<Client, String>>,
}

pub(super) struct Request<'a> {
    pub method: Method,
    pub url: Url,
    pub token: Option<&'a str>,
    pub etag: Option<&'a str>,
    pub body: &'a [u8],
    /// The most bytes to accept.
    pub limit: usize,
}

pub(super) struct Reply {
    pub status: StatusCode,
    pub etag: Option<String>,
    pub body: Vec<u8>,
}

/// A failure that may go away by itself.
#[derive(Debug)]
struct Transient(String);

impl std::fmt::Display for Transient {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Transient {}

fn transient(error: impl Into<anyhow::Error>) -> anyhow::Error {
    Transient(error.into().root_cause().to_string()).into()
}

impl Http {
    pub(super) fn new(home: &Home) -> Http {
        Http { ca_file: home.ca_file.clone(), timeout: home.timeout, client: OnceLock::new() }
    }

    fn client(&self) -> Result<&Client> {
        let build = || {
            let agent = concat!("madpkg/", env!("CARGO_PKG_VERSION"));
            let mut builder = Client::builder()
                .user_agent(agent)
                .redirect(redirect::Policy::none())
                .timeout(self.timeout);
            if let Some(path) = &self.ca_file {
                let read = || {
                    let certificates = Certificate::from_pem_bundle(&std::fs::read(path)?)?;
                    ensure!(!certificates.is_empty(), "it holds no certificate in PEM form");
                    Ok(certificates)
                };
                builder = builder.tls_certs_merge(
                    read().with_context(|| format!("cannot use the CA file {}", path.display()))?,
                );
            }
            Ok(builder.build()?)
        };
        let client = self
            .client
            .get_or_init(|| build().map_err(|error: anyhow::Error| format!("{error:#}")));
        client.as_ref().map_err(|message| anyhow!("{message}"))
    }

    /// Only a GET is tried again, since anything else may have had its effect.
    pub(super) fn send(&self, request: &Request<'_>) -> Result<Reply> {
        for attempt in (1..ATTEMPTS).filter(|_| request.method == Method::GET) {
            match self.follow(request) {
                Ok(reply)
                    if reply.status.is_server_error()
                        || reply.status == StatusCode::TOO_MANY_REQUESTS => {}
                Err(error) if error.is::<Transient>() => {}
                settled => return settled,
            }
            std::thread::sleep(Duration::from_millis(150) * attempt * attempt);
        }
        self.follow(request)
    }

    fn follow(&self, request: &Request<'_>) -> Result<Reply> {
        let mut url = request.url.clone();
        for _ in 0..=REDIRECTS {
            let is_home = url.origin() == request.url.origin();
            let token = request.token.filter(|_| is_home);
            // reqwest turns the credentials of a URL into a header, which a token replaces.
            let keeps_credentials = is_home && token.is_none();
            _ = url.set_username(if keeps_credentials { request.url.username() } else { "" });
            _ = url.set_password(request.url.password().filter(|_| keeps_credentials));
            let mut builder = self.client()?.request(request.method.clone(), url.clone());
            if let Some(token) = token {
                builder = builder.bearer_auth(token);
            }
            if let Some(etag) = request.etag {
                builder = builder.header(header::IF_NONE_MATCH, etag);
            }
            if request.method == Method::PUT {
                // One time-out covers the whole upload.
                let allowed = if request.body.is_empty() { 1 } else { TIMEOUTS_PER_BODY };
                builder = builder.body(request.body.to_vec()).timeout(self.timeout * allowed);
            }
            let response = builder.send().map_err(|error| transient(error.without_url()))?;
            let location =
                text(&response, header::LOCATION).filter(|_| response.status().is_redirection());
            let Some(location) = location else { return self.read(response, request.limit) };
            let next = url
                .join(&location)
                .context("the server redirects to something that is not a URL")?;
            ensure!(
                next.scheme() == "https" || next.scheme() == url.scheme(),
                "the server redirects from {} to {}",
                url.scheme(),
                next.scheme()
            );
            ensure!(
                request.method == Method::GET || next.origin() == request.url.origin(),
                "the registry has moved to {}",
                next.origin().ascii_serialization()
            );
            url = next;
        }
        bail!("there are more than {REDIRECTS} redirects")
    }

    fn read(&self, mut response: Response, limit: usize) -> Result<Reply> {
        let (status, etag, started) =
            (response.status(), text(&response, header::ETAG), Instant::now());
        let (declared, mut body) = (response.content_length().unwrap_or(0), Vec::new());
        let mut chunk = [0; 16 << 10];
        loop {
            ensure!(
                declared.max(body.len() as u64) <= limit as u64,
                "the answer is larger than {} MB",
                limit >> 20
            );
            ensure!(
                started.elapsed() < self.timeout * TIMEOUTS_PER_BODY,
                "the answer arrives too slowly"
            );
            match response.read(&mut chunk).map_err(transient)? {
                0 => return Ok(Reply { status, etag, body }),
                length => body.extend_from_slice(&chunk[..length]),
            }
        }
    }
}

fn text(response: &Response, name: header::HeaderName) -> Option<String> {
    Some(response.headers().get(name)?.to_str().ok()?.to_owned())
}
