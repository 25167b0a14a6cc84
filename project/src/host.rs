//! What the caller hands in: files, an observer, and a way to stop.

use crate::error::Error;
use crate::files::{Disk, Files};
use crate::message::Message;
use anyhow::{Context, Result};
use madpkg_cplus::Stop;
use madpkg_package::atomic::{self, Durability};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// How often a call with a time-out looks at the clock and at its [`Cancel`].
const GLANCE: Duration = Duration::from_millis(10);
/// How often a long computation reports its progress.
const TICK: Duration = Duration::from_millis(250);

/// The surroundings of a call. Cloning is cheap, so each call can have a time-out or a [`Cancel`]
/// of its own.
#[derive(Clone)]
#[non_exhaustive]
pub struct Host {
    /// Where sources, manifests and lock files are read.
    pub files: Arc<dyn Files>,
    /// Who hears of the progress. By default no one does.
    pub observer: Arc<dyn Observer>,
    /// Ends the calls that were given this host.
    pub cancel: Cancel,
    /// The time that each call may take.
    pub timeout: Option<Duration>,
    /// Fail rather than use the network.
    pub offline: bool,
    /// Fail rather than change `mad.lock`.
    pub locked: bool,
    /// The folder of the settings and the cache. By default `MADPKG_HOME`, or else `~/.madpkg`.
    pub home: Option<PathBuf>,
    /// The calling thread has [`Host::STACK`], so that no other need be started.
    #[doc(hidden)]
    pub has_deep_stack: bool,
}

/// Asks calls to give up, from any thread. Its clones are one and the same, and it stays cancelled.
///
/// A query then has the outcome [`Unknown`](crate::Outcome::Unknown), and other calls fail with
/// [`Cancelled`](crate::ErrorKind::Cancelled). A request to a registry that is under way is
/// finished first.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Stop);

impl Cancel {
    /// Asks, and returns at once.
    pub fn cancel(&self) {
        self.0.request();
    }

    /// Whether that has been asked.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_requested()
    }
}

/// Hears what a call is doing, possibly from several threads at once.
pub trait Observer: Send + Sync {
    /// The call waits until this returns.
    fn event(&self, event: Event<'_>);
}

impl<F: Fn(Event<'_>) + Send + Sync> Observer for F {
    fn event(&self, event: Event<'_>) {
        self(event);
    }
}

/// Something that happens during a call.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A step of the work, such as `Fetching` and an address.
    #[non_exhaustive]
    Status {
        /// One word.
        verb: &'a str,
        /// What it applies to.
        text: &'a str,
    },
    /// A remark that may help.
    Note(&'a str),
    /// A problem that has no place in a source, such as a yanked dependency.
    Warning(&'a str),
    /// Warnings that are known before the call returns, such as those about a manifest.
    Messages(&'a [Message]),
    /// How far a download has come.
    #[non_exhaustive]
    Transfer {
        /// One word.
        verb: &'a str,
        /// The packages or git objects that have arrived.
        done: usize,
        /// How many there are.
        total: usize,
    },
    /// A query is still being solved. This comes a few times a second.
    #[non_exhaustive]
    Solving {
        /// Its name.
        query: &'a str,
        /// The length that is being tried. The shorter ones are ruled out.
        length: u32,
        /// The most states that a search has met.
        states: usize,
    },
    /// The download or the query is over.
    Finished,
    /// Until the matching [`Event::Release`], ending the process would leave files half written or
    /// another program running. These nest.
    Hold,
    /// The end of an [`Event::Hold`].
    Release,
}

/// On the disk.
impl Default for Host {
    fn default() -> Host {
        Host::new(Disk)
    }
}

impl Host {
    /// Recursion is bounded by the limits on nesting and imports. Untouched stack costs nothing.
    #[doc(hidden)]
    pub const STACK: usize = 512 << 20;

    /// A host with these files, which may use the network and has no time-out.
    pub fn new(files: impl Files + 'static) -> Host {
        Host {
            files: Arc::new(files),
            observer: Arc::new(|_: Event<'_>| {}),
            cancel: Cancel::default(),
            timeout: None,
            offline: false,
            locked: false,
            home: None,
            has_deep_stack: false,
        }
    }

    /// Runs the work of a public call: within its time-out, and on a stack that is deep enough.
    pub(crate) fn perform<T: Send>(
        &self,
        work: impl FnOnce(&Host) -> Result<T> + Send,
    ) -> Result<T, Error> {
        let mut inner = Host { timeout: None, has_deep_stack: true, ..self.clone() };
        let result = match self.timeout {
            None => self.on_deep_stack(|| work(&inner)),
            Some(timeout) => {
                // The time-out of one call must not cancel the others of this host.
                inner.cancel = Cancel::default();
                let started = Instant::now();
                let glance = || {
                    if self.cancel.is_cancelled() || started.elapsed() >= timeout {
                        inner.cancel.cancel();
                    }
                };
                glance();
                meanwhile(GLANCE, glance, || self.on_deep_stack(|| work(&inner)))
            }
        };
        result.map_err(Error::from).map_err(|error| match inner.cancel.is_cancelled() {
            true => error.once_cancelled(),
            false => error,
        })
    }

    fn on_deep_stack<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        if self.has_deep_stack {
            return work();
        }
        thread::scope(|scope| {
            let worker =
                thread::Builder::new().stack_size(Host::STACK).spawn_scoped(scope, work)?;
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Reports progress every so often while some work is done.
    pub(crate) fn ticking<'a, T>(
        &self,
        progress: impl Fn() -> Event<'a> + Send,
        work: impl FnOnce() -> T,
    ) -> T {
        let _finish = self.finally(Event::Finished);
        meanwhile(TICK, move || self.tell(progress()), work)
    }

    #[doc(hidden)]
    pub fn stop(&self) -> Stop {
        self.cancel.0.clone()
    }

    /// Fails once the call is cancelled.
    pub(crate) fn go_on(&self) -> Result<(), Error> {
        if self.cancel.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }

    /// Why the solver has come back without a result.
    #[doc(hidden)]
    pub fn gave_up(&self) -> Error {
        self.go_on().err().unwrap_or_else(|| {
            Error::limit("the histories have grown too large to go on; bound them with `--maxstep`")
        })
    }

    pub(crate) fn tell(&self, event: Event<'_>) {
        self.observer.event(event);
    }

    pub(crate) fn status(&self, verb: &str, text: impl Display) {
        self.tell(Event::Status { verb, text: &text.to_string() });
    }

    pub(crate) fn note(&self, text: impl Display) {
        self.tell(Event::Note(&text.to_string()));
    }

    pub(crate) fn warn(&self, text: impl Display) {
        self.tell(Event::Warning(&text.to_string()));
    }

    pub(crate) fn finally(&self, event: Event<'static>) -> Finally<'_> {
        Finally { host: self, event }
    }

    /// Asks that the process not be ended while the result is kept.
    pub(crate) fn hold(&self) -> Finally<'_> {
        self.tell(Event::Hold);
        self.finally(Event::Release)
    }

    /// Replaces a file on the disk that could be made again.
    #[doc(hidden)]
    pub fn write(&self, path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.writing(path, || {
            atomic::write(path, bytes.as_ref(), atomic::SHARED, Durability::Cached)
        })
    }

    /// Replaces one of the user's files.
    pub(crate) fn save(&self, path: &Path, text: &str) -> Result<()> {
        self.writing(path, || self.files.save(path, text.as_bytes()))
    }

    pub(crate) fn writing(
        &self,
        path: &Path,
        write: impl FnOnce() -> std::io::Result<()>,
    ) -> Result<()> {
        let _hold = self.hold();
        write().with_context(|| format!("cannot write {}", path.display()))
    }
}

/// Reports an event when it is dropped.
pub(crate) struct Finally<'a> {
    host: &'a Host,
    event: Event<'static>,
}

impl Drop for Finally<'_> {
    fn drop(&mut self) {
        self.host.tell(self.event);
    }
}

/// Does some work, and until it is done repeats a chore on another thread.
fn meanwhile<T>(every: Duration, chore: impl Fn() + Send, work: impl FnOnce() -> T) -> T {
    thread::scope(|scope| {
        let (_working, end) = mpsc::channel::<()>();
        scope.spawn(move || {
            while end.recv_timeout(every) == Err(RecvTimeoutError::Timeout) {
                chore();
            }
        });
        work()
    })
}
