//! Waiting between the attempts at a request.

use crate::host::Host;
use anyhow::{Result, ensure};
use std::time::{Duration, Instant, SystemTime};

const ATTEMPTS: u32 = 3;
/// A server that says when to come back is given more.
const INVITED_ATTEMPTS: u32 = 6;
/// For one request, in all.
const LONGEST_WAIT: Duration = Duration::from_secs(120);
const GLANCE: Duration = Duration::from_millis(10);

/// The attempts at one request.
pub(super) struct Patience<'a> {
    host: &'a Host,
    failures: u32,
    waited: Duration,
}

impl<'a> Patience<'a> {
    pub(super) fn new(host: &'a Host) -> Self {
        Patience { host, failures: 0, waited: Duration::ZERO }
    }

    /// After a failure, says whether to try again, and if so waits first: at least as long as the
    /// server has `asked`.
    pub(super) fn wait(&mut self, asked: Option<Duration>) -> Result<bool> {
        self.failures += 1;
        if self.failures >= if asked.is_some() { INVITED_ATTEMPTS } else { ATTEMPTS } {
            return Ok(false);
        }
        let own = Duration::from_millis(150) * self.failures.pow(2);
        let pause = asked.map_or(own, |asked| asked.max(own));
        let seconds = pause.as_secs_f64().ceil();
        self.waited = self.waited.saturating_add(pause);
        ensure!(
            self.waited <= LONGEST_WAIT,
            "the server is busy, and asks to try again in {seconds} s"
        );
        if pause > own {
            self.host.status("Waiting", format_args!("{seconds} s, as a busy server asks"));
        }
        let started = Instant::now();
        while started.elapsed() < pause {
            self.host.go_on()?;
            std::thread::sleep(GLANCE);
        }
        Ok(true)
    }
}

/// A `Retry-After` header gives seconds or a date. The date is by the server's clock, so it is
/// taken against the `Date` of the same answer.
pub(super) fn retry_after(value: &str, date: Option<&str>) -> Option<Duration> {
    if let Ok(seconds) = value.trim().parse() {
        return Some(Duration::from_secs(seconds));
    }
    let now = date.and_then(|date| httpdate::parse_http_date(date).ok());
    let then = httpdate::parse_http_date(value).ok()?;
    Some(then.duration_since(now.unwrap_or_else(SystemTime::now)).unwrap_or_default())
}
