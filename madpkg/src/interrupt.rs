//! Ending early, on Ctrl-C or when `--timeout` runs out, with nothing left half written.

use crate::console::{self, Status};
use madpkg_project::Cancel;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How long a computation has to notice the time-out and report `unknown`.
const GRACE: Duration = Duration::from_millis(400);

static CANCEL: LazyLock<Cancel> = LazyLock::new(Cancel::default);

/// The number of holds, and the status to exit with once there are none.
static STATE: Mutex<(usize, Option<i32>)> = Mutex::new((0, None));

fn state() -> MutexGuard<'static, (usize, Option<i32>)> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn cancel() -> Cancel {
    CANCEL.clone()
}

fn end(status: i32) {
    let mut state = state();
    match state.0 {
        0 => std::process::exit(status),
        _ => state.1 = Some(status),
    }
    CANCEL.cancel();
}

pub(crate) fn handle_signals() {
    // Without a handler the signal still ends the program, and files are still replaced whole.
    _ = ctrlc::set_handler(|| match diverted().take() {
        Some(cancel) => cancel.cancel(),
        None => end(130),
    });
}

fn diverted() -> MutexGuard<'static, Option<Cancel>> {
    static DIVERTED: Mutex<Option<Cancel>> = Mutex::new(None);
    DIVERTED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While this is kept, the first signal only cancels a computation.
pub(crate) struct Diversion(());

pub(crate) fn divert(cancel: Cancel) -> Diversion {
    *diverted() = Some(cancel);
    Diversion(())
}

impl Drop for Diversion {
    fn drop(&mut self) {
        *diverted() = None;
    }
}

pub(crate) fn set_timeout(timeout: Duration) {
    std::thread::spawn(move || {
        std::thread::sleep(timeout);
        CANCEL.cancel();
        std::thread::sleep(GRACE);
        console::error("the time ran out");
        end(Status::LimitReached as i32);
    });
}

/// Until the matching [`release`], the program is not ended from outside.
pub(crate) fn hold() {
    state().0 += 1;
}

pub(crate) fn release() {
    let mut state = state();
    state.0 -= 1;
    if let (0, Some(status)) = *state {
        std::process::exit(status);
    }
}
