//! The threads beside the one that owns the state, and what they report to it.

use lsp_server::{Message, RequestId};
use madpkg_project::editor::{Problem, Report, Scope};
use madpkg_project::{Cancel, Error, Host};
use std::io::{BufRead, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

/// A result is `None` if its task has panicked, or for a check if it was cancelled.
pub(crate) enum Event {
    Message(Message),
    /// A message that could not be read, and why.
    Garbled(String),
    /// The client has gone away.
    Closed,
    Examined {
        scope: Scope,
        reading: u64,
        problems: Option<Vec<Problem>>,
    },
    Fetched {
        scope: Scope,
        result: Option<Result<(), Error>>,
    },
    Answered {
        request: RequestId,
        result: Option<Result<Report, Error>>,
    },
}

pub(crate) struct Tasks {
    events: Sender<Event>,
    host: Host,
}

/// Dropping it cancels its work.
pub(crate) struct Task(Cancel);

impl Task {
    pub(crate) fn cancel(&self) {
        self.0.cancel();
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl Tasks {
    pub(crate) fn new(host: Host) -> (Tasks, Receiver<Event>) {
        let (events, receiver) = mpsc::channel();
        (Tasks { events, host }, receiver)
    }

    /// Passes on the client's messages, however busy the server is.
    pub(crate) fn read(&self, mut input: impl BufRead + Send + 'static) {
        let events = self.events.clone();
        thread::spawn(move || {
            loop {
                let event = match Message::read(&mut input) {
                    Ok(Some(message)) => Event::Message(message),
                    Err(cause) if cause.kind() == ErrorKind::InvalidData => {
                        Event::Garbled(cause.to_string().chars().take(200).collect())
                    }
                    Ok(None) | Err(_) => break,
                };
                _ = events.send(event);
            }
            _ = events.send(Event::Closed);
        });
    }

    pub(crate) fn start<T>(
        &self,
        work: impl FnOnce(&Host) -> T + Send + 'static,
        report: impl FnOnce(Option<T>) -> Event + Send + 'static,
    ) -> Task {
        let (events, mut host) = (self.events.clone(), self.host.clone());
        (host.cancel, host.has_deep_stack) = (Cancel::default(), false);
        let task = Task(host.cancel.clone());
        thread::spawn(move || _ = events.send(report(guarded(|| work(&host)))));
        task
    }
}

/// A fault in one piece of work must not end the session. Its message has gone to standard error.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}
