//! The request log, and the messages for the operator.

use anyhow::{Context, Result};
use axum::response::Response;
use hyper::body::Body;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Instant, SystemTime};

/// A line on standard error. The server goes on if no one reads that.
pub(super) fn tell(severity: &str, text: impl Display) {
    _ = io::stderr().write_all(format!("{severity}: {text}\n").as_bytes());
}

pub(super) struct Log {
    /// `-` is standard error.
    path: Option<PathBuf>,
    is_failing: AtomicBool,
}

/// What the log says of a request. No header that may hold a token is among it.
pub(super) struct Request {
    started: Instant,
    peer: Option<SocketAddr>,
    line: String,
    forwarded_for: String,
    pub user: Option<String>,
}

impl Request {
    pub(super) fn begin(request: &axum::extract::Request) -> Request {
        let target = request.uri().path_and_query().map_or("", |target| target.as_str());
        let forwarded = request.headers().get("x-forwarded-for");
        Request {
            started: Instant::now(),
            peer: request.extensions().get().copied(),
            line: format!("{} {target}", request.method()),
            forwarded_for: forwarded.and_then(|value| value.to_str().ok()).unwrap_or("-").into(),
            user: None,
        }
    }
}

impl Log {
    pub(super) fn open(path: Option<&Path>) -> Result<Log> {
        if let Some(path) = path {
            append(path, "").with_context(|| format!("cannot write the log {}", path.display()))?;
        }
        Ok(Log { path: path.map(Path::to_owned), is_failing: AtomicBool::new(false) })
    }

    /// What the client chose is quoted and escaped, so that it cannot forge a field or a line.
    pub(super) fn request(&self, request: &Request, response: &Response) {
        let Some(path) = &self.path else { return };
        let line = format!(
            "{} {} {} {:?} {} {} {}ms {:?}\n",
            humantime::format_rfc3339_seconds(SystemTime::now()),
            request.peer.map_or("-".into(), |peer| peer.ip().to_string()),
            request.user.as_deref().unwrap_or("-"),
            request.line,
            response.status().as_u16(),
            response.body().size_hint().lower(),
            request.started.elapsed().as_millis(),
            request.forwarded_for,
        );
        let written = append(path, &line);
        let was_failing = self.is_failing.swap(written.is_err(), Ordering::Relaxed);
        if let (Err(cause), false) = (written, was_failing) {
            tell("warning", format!("cannot write the log {}: {cause}", path.display()));
        }
    }
}

/// The file is opened for each line, so that it can be rotated without a signal.
fn append(path: &Path, line: &str) -> io::Result<()> {
    if path == Path::new("-") {
        return io::stderr().write_all(line.as_bytes());
    }
    File::options().create(true).append(true).open(path)?.write_all(line.as_bytes())
}
