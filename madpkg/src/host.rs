//! The program as the library's host: the disk, the terminal, and the process's time-out.

use crate::cli::Access;
use crate::{console, interrupt};
use indicatif::ProgressBar;
use madpkg_project::wording::one_line;
use madpkg_project::{Event, Host, Observer};
use std::sync::{Arc, Mutex, PoisonError};

/// For the thread that `main` starts.
pub(crate) fn new(access: Access) -> Host {
    let mut host = Host::default();
    host.observer = Arc::new(Terminal::default());
    host.cancel = interrupt::cancel();
    (host.offline, host.locked) = (access.offline, access.locked);
    host.has_deep_stack = true;
    host
}

#[derive(Default)]
struct Terminal {
    /// Of the download or the query that is under way.
    bar: Mutex<Option<ProgressBar>>,
}

impl Terminal {
    fn draw(&self, length: Option<usize>, update: impl FnOnce(&ProgressBar)) {
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        *bar = bar.take().or_else(|| console::progress(length));
        if let Some(bar) = &*bar {
            update(bar);
        }
    }
}

impl Observer for Terminal {
    fn event(&self, event: Event<'_>) {
        match event {
            Event::Status { verb, text, .. } => console::status(verb, text),
            Event::Note(text) => console::note(text),
            Event::Warning(text) => console::warning(text),
            Event::Messages(messages) => _ = console::messages(messages),
            Event::Transfer { verb, done, total, .. } => self.draw(Some(total), |bar| {
                bar.set_prefix(verb.to_owned());
                bar.set_length(total as u64);
                bar.set_position(done as u64);
            }),
            Event::Solving { query, length, states, .. } => self.draw(None, |spinner| {
                let query = one_line(query);
                let length =
                    if length > 0 { format!(", trying length {length}") } else { String::new() };
                let states = if states > 0 {
                    format!(", {} states", indicatif::HumanCount(states as u64))
                } else {
                    String::new()
                };
                spinner.set_message(format!("query {query}: solving{length}{states}"));
                spinner.tick();
            }),
            Event::Finished => *self.bar.lock().unwrap_or_else(PoisonError::into_inner) = None,
            Event::Hold => interrupt::hold(),
            Event::Release => interrupt::release(),
            _ => {}
        }
    }
}
