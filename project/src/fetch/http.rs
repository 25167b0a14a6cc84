//! HTTP with time-outs, retries and size limits.
//!
//! Redirects are followed here rather than by reqwest, so that one rule decides where credentials
//! go: to the origin that was asked for, and to no other, however the chain of redirects runs.

use super::proxy::Proxy;
use super::retry::{Patience, retry_after};
use crate::home::Home;
use crate::host::Host;
use anyhow::{Context, Result, anyhow, bail, ensure};
use reqwest::blocking::{Client, Response};
use reqwest::{Certificate, Method, StatusCode, header, redirect};
use std::io::Read;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use url::Url;

const PROXY_SCHEMES: [&str; 6] = ["http", "https", "socks4", "socks4a", "socks5", "socks5h"];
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

impl Request<'_> {
    pub(super) fn get(url: Url) -> Self {
        Request { method: Method::GET, url, token: None, etag: None, body: &[], limit: 64 << 20 }
    }
}

pub(super) struct Reply {
    /// After all redirects.
    pub url: Url,
    pub retry_after: Option<Duration>,
    pub status: StatusCode,
    pub etag: Option<String>,
    pub body: Vec<u8>,
}

/// A failure that may go away by itself.
#[derive(Debug)]
pub(super) struct Transient(pub String);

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
                .proxy(reqwest::Proxy::custom(|url| Proxy::for_url(url).map(|proxy| proxy.url())))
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

    /// A GET is tried again after any failure that may pass. Anything else may have had its effect,
    /// and is sent again only if the server has turned it away as one too many.
    pub(super) fn send(&self, request: &Request<'_>, host: &Host) -> Result<Reply> {
        let (mut patience, is_get) = (Patience::new(host), request.method == Method::GET);
        loop {
            let result = self.send_once(request);
            let asked = match &result {
                Ok(Reply { status: StatusCode::TOO_MANY_REQUESTS, retry_after, .. })
                | Ok(Reply {
                    status: StatusCode::SERVICE_UNAVAILABLE,
                    retry_after: retry_after @ Some(_),
                    ..
                }) => *retry_after,
                Ok(reply) if is_get && reply.status.is_server_error() => reply.retry_after,
                Err(error) if is_get && error.is::<Transient>() => None,
                _ => return result,
            };
            if !patience.wait(asked)? {
                return result;
            }
        }
    }

    pub(super) fn send_once(&self, request: &Request<'_>) -> Result<Reply> {
        let mut url = request.url.clone();
        for _ in 0..=REDIRECTS {
            let is_home = url.origin() == request.url.origin();
            let token = request.token.filter(|_| is_home);
            // reqwest turns the credentials of a URL into a header, which a token replaces.
            let keeps_credentials = is_home && token.is_none();
            _ = url.set_username(if keeps_credentials { request.url.username() } else { "" });
            _ = url.set_password(request.url.password().filter(|_| keeps_credentials));
            let proxy = Proxy::for_url(&url);
            proxy.as_ref().map_or(Ok(()), check)?;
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
            let response = builder.send().map_err(|error| match &proxy {
                Some(Proxy { variable, .. }) => transient(error.without_url())
                    .context(format!("through the proxy in {variable}")),
                None => transient(error.without_url()),
            })?;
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
        let (url, date) = (response.url().clone(), text(&response, header::DATE));
        let retry_after = text(&response, header::RETRY_AFTER)
            .and_then(|value| retry_after(&value, date.as_deref()));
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
                0 => return Ok(Reply { url, retry_after, status, etag, body }),
                length => body.extend_from_slice(&chunk[..length]),
            }
        }
    }
}

/// reqwest would quietly go round a proxy that it does not understand.
fn check(proxy: &Proxy) -> Result<()> {
    let has_host = Url::parse(&proxy.url()).is_ok_and(|url| url.has_host());
    ensure!(
        has_host && PROXY_SCHEMES.contains(&proxy.scheme().as_str()),
        "{} is not the URL of a proxy, with one of the schemes {}",
        proxy.variable,
        PROXY_SCHEMES.join(", ")
    );
    Ok(())
}

fn text(response: &Response, name: header::HeaderName) -> Option<String> {
    Some(response.headers().get(name)?.to_str().ok()?.to_owned())
}
