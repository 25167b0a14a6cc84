//! Ending early, on Ctrl-C or when `--timeout` runs out, with nothing left half written.

use crate::console::{self, Status};
use anyhow::{Context, Result};
use madpkg_cplus::Stop;
use madpkg_registry::atomic::{self, Durability};
use std::path::Path;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How long a computation has to notice the time-out and report `unknown`.
const GRACE: Duration = Duration::from_millis(400);

static STOP: LazyLock<Stop> = LazyLock::new(Stop::default);

/// The number of [`Delay`]s, and the status to exit with once there are none.
static STATE: Mutex<(usize, Option<i32>)> = Mutex::new((0, None));

fn state() -> MutexGuard<'static, (usize, Option<i32>)> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn stop() -> Stop {
    STOP.clone()
}

fn end(status: i32) {
    let mut state = state();
    match state.0 {
        0 => std::process::exit(status),
        _ => state.1 = Some(status),
    }
    STOP.request();
}

pub(crate) fn handle_signals() {
    // Without a handler the signal still ends the program, and files are still replaced whole.
    _ = ctrlc::set_handler(|| end(130));
}

pub(crate) fn set_timeout(timeout: Duration) {
    std::thread::spawn(move || {
        std::thread::sleep(timeout);
        STOP.request();
        std::thread::sleep(GRACE);
        console::error("the time ran out");
        end(Status::LimitReached as i32);
    });
}

/// While one of these exists, the program is not ended from outside.
pub(crate) struct Delay(());

pub(crate) fn delay() -> Delay {
    state().0 += 1;
    Delay(())
}

impl Drop for Delay {
    fn drop(&mut self) {
        let mut state = state();
        state.0 -= 1;
        if let (0, Some(status)) = *state {
            std::process::exit(status);
        }
    }
}

pub(crate) fn write_with(
    path: &Path,
    bytes: &[u8],
    mode: u32,
    durability: Durability,
) -> Result<()> {
    let _delay = delay();
    atomic::write(path, bytes, mode, durability)
        .with_context(|| format!("cannot write {}", path.display()))
}

/// Replaces a file that could be made again.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, bytes.as_ref(), atomic::SHARED, Durability::Cached)
}
