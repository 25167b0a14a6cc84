//! The registry server: one process and one folder.

mod accounts;
mod catalogue;
mod connection;
mod download;
mod gate;
mod log;
mod pages;
mod public_url;
mod routes;
mod service;
mod store;
mod verify;

pub use accounts::{Accounts, Token};
pub use verify::{Fault, Verdict, verify};

use anyhow::{Context, Result};
use connection::{Connection, PORTION};
use hyper::server::conn::http1;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use madpkg_package::address::Address;
use service::Service;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::net::TcpListener;

/// For the parser, which reads packages' sources.
const STACK: usize = 32 << 20;

/// What the operator chooses.
#[derive(Clone)]
pub struct Settings {
    /// Bounds the wait for a request's headers, the work on it, and each wait for the client to
    /// take more of the answer.
    pub timeout: Duration,
    /// Whether reading needs a token too.
    pub is_private: bool,
    /// Where users reach the registry. By default each request tells that.
    pub public_url: Option<Address>,
    /// The file that gets a line for each request; `-` is standard error.
    pub log: Option<PathBuf>,
}

/// Serves a registry that anyone can read, without a request log.
pub fn serve(
    root: &Path,
    listen: &str,
    timeout: Duration,
    listening: impl FnOnce(SocketAddr),
) -> Result<()> {
    let settings = Settings { timeout, is_private: false, public_url: None, log: None };
    serve_with(root, listen, settings, listening)
}

/// Serves until SIGINT or SIGTERM, and then finishes the requests in progress.
pub fn serve_with(
    root: &Path,
    listen: &str,
    settings: Settings,
    listening: impl FnOnce(SocketAddr),
) -> Result<()> {
    let timeout = settings.timeout;
    let service = Arc::new(Service::open(root, settings)?);
    let router = TowerToHyperService::new(routes::router(service.clone()));
    let prepare_searches = move || service.catalogue.read_archives(&service.store);
    std::thread::Builder::new().stack_size(STACK).spawn(prepare_searches)?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .thread_stack_size(STACK)
        .max_blocking_threads(16)
        .enable_all()
        .build()?;
    runtime.block_on(async {
        let listener = TcpListener::bind(listen)
            .await
            .with_context(|| format!("cannot listen on {listen}"))?;
        let mut stop = std::pin::pin!(stop_signal()?);
        listening(listener.local_addr()?);
        let connections = GracefulShutdown::new();
        loop {
            let accepted = tokio::select! {
                accepted = listener.accept() => accepted,
                () = &mut stop => break,
            };
            let Ok((stream, peer)) = accepted else {
                // Out of file descriptors, most likely. Some will be free once connections end.
                tokio::time::sleep(Duration::from_millis(50)).await;
                continue;
            };
            let router = router.clone();
            let answer = service_fn(move |mut request| {
                request.extensions_mut().insert(peer);
                router.call(request)
            });
            let mut builder = http1::Builder::new();
            builder.timer(TokioTimer::new()).header_read_timeout(timeout).max_buf_size(PORTION);
            let client = TokioIo::new(Connection::new(stream, timeout));
            tokio::spawn(connections.watch(builder.serve_connection(client, answer)));
        }
        drop(listener);
        _ = tokio::time::timeout(timeout, connections.shutdown()).await;
        Ok(())
    })
}

/// The handlers are in place when this returns.
#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
