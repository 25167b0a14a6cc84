//! Fetching with the `git` program, and so with all that the user has set up for git and ssh.

use super::failure::{Cause, Failure, TIMED_OUT};
use super::{FOLLOW_REDIRECTS, Order};
use crate::fetch::Network;
use crate::fetch::git::refs::Refs;
use crate::home::variable;
use crate::host::Event;
use anyhow::{Context, Result, ensure};
use git2::Repository;
use std::fs::{self, File};
use std::io::{IsTerminal, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use url::Url;

const REMOTE: &str = "madpkg";
/// Sources are hardly ever larger. One that is costs a second fetch.
const FILTER: &str = "--filter=blob:limit=256k";
const GLANCE: Duration = Duration::from_millis(5);
/// At a terminal, silence may be ssh or git waiting for an answer. They get this many time-outs.
const TIMEOUTS_AT_A_TERMINAL: u32 = 10;
/// Of what git prints, at most this much is kept: the end.
const MESSAGES: usize = 16 << 10;

const SETTINGS: [&str; 6] = [
    "core.hooksPath=/dev/null",
    "gc.auto=0",
    "maintenance.auto=false",
    "protocol.ext.allow=never",
    "fetch.writeCommitGraph=false",
    // Only a pack that is kept reports its progress, by which a slow fetch is told from a dead one.
    "fetch.unpackLimit=1",
];
/// Set when madpkg runs in a git hook. They would point git at the user's own repository.
const FOREIGN: [&str; 9] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_GRAFT_FILE",
    "GIT_INDEX_FILE",
    "GIT_NAMESPACE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_QUARANTINE_PATH",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];

pub(super) fn is_installed() -> bool {
    let name = format!("git{}", std::env::consts::EXE_SUFFIX);
    let path = variable("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| folder.join(&name).is_file())
}

/// With a filter, git fetches whatever it misses by starting itself again, which from a shallow
/// remote never ends. It can be told not to since version 2.45.
pub(super) fn can_filter() -> bool {
    let version = || {
        let text =
            String::from_utf8(Command::new("git").arg("version").output().ok()?.stdout).ok()?;
        let mut numbers = text.strip_prefix("git version ")?.split('.').map(str::parse::<u32>);
        Some([numbers.next()?.ok()?, numbers.next()?.ok()?])
    };
    version().is_some_and(|version| version >= [2, 45])
}

pub(super) struct Program<'a> {
    network: &'a Network,
    /// An empty bare repository.
    folder: &'a Path,
    /// The remote is a path, perhaps of a bundle, which a filter would break.
    is_local: bool,
    is_at_terminal: bool,
}

impl<'a> Program<'a> {
    /// The URL goes into a file, since other users can see a command line.
    pub(super) fn new(network: &'a Network, staging: &'a Repository, url: &str) -> Result<Self> {
        let key = format!("remote.{REMOTE}.url");
        let mut config = staging.config().map_err(Failure::from)?;
        config.set_str(&key, url).map_err(Failure::from)?;
        // git would take the credentials of the URL along to another host.
        match Url::parse(url)
            .is_ok_and(|url| url.password().is_some() || !url.username().is_empty())
        {
            true => config.set_bool(FOLLOW_REDIRECTS, false).map_err(Failure::from)?,
            false => _ = config.remove(FOLLOW_REDIRECTS),
        }
        let is_at_terminal = std::io::stdin().is_terminal() && std::io::stderr().is_terminal();
        Ok(Program {
            network,
            folder: staging.path(),
            is_local: Path::new(url).is_absolute(),
            is_at_terminal,
        })
    }

    pub(super) fn list(&self) -> Result<Refs> {
        let text = self.run(self.command().args(["ls-remote", REMOTE]))?;
        ensure!(
            text.split_once('\t').is_none_or(|(id, _)| id.len() == 40),
            "its commits have SHA-256 ids, and madpkg reads only those with SHA-1"
        );
        Ok(Refs::parse(&text))
    }

    pub(super) fn fetch(&self, order: &Order) -> Result<()> {
        let _finish = self.network.host.finally(Event::Finished);
        let mut command = self.command();
        command.args(["fetch", "--progress", "--no-tags", "--no-recurse-submodules"]);
        // Without `--update-shallow`, git takes no reference from a remote that is itself shallow.
        command
            .arg(order.depth.map_or("--update-shallow".into(), |depth| format!("--depth={depth}")));
        command.args((!order.with_large_files && !self.is_local && can_filter()).then_some(FILTER));
        self.run(command.arg(REMOTE).args(&order.refspecs)).map(drop)
    }

    fn command(&self) -> Command {
        let mut command = Command::new("git");
        command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting]));
        for name in FOREIGN {
            command.env_remove(name);
        }
        command
            .env("GIT_DIR", self.folder)
            .env("LC_ALL", "C")
            .env("GIT_NO_LAZY_FETCH", "1")
            .stdin(Stdio::null());
        command.envs(self.network.home.ca_file.as_ref().map(|file| ("GIT_SSL_CAINFO", file)));
        if !self.is_at_terminal {
            // No one is there to answer a question.
            command.env("GIT_TERMINAL_PROMPT", "0");
            if variable("SSH_ASKPASS").is_none() {
                command.env("SSH_ASKPASS", "false").env("SSH_ASKPASS_REQUIRE", "force");
            }
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
        }
        command
    }

    /// The output goes to files, as an ssh that stays to share its connection keeps a pipe open.
    fn run(&self, command: &mut Command) -> Result<String> {
        let [output, errors] = ["output", "errors"].map(|name| self.folder.join(name));
        command.stdout(File::create(&output)?).stderr(File::create(&errors)?);
        let (errors, mut messages) = (File::open(errors)?, Vec::new());
        let _hold = self.network.host.hold();
        let mut child = command.spawn().context("cannot run `git`")?;
        let status =
            self.watch(&mut child, errors, &mut messages).inspect_err(|_| end(&mut child))?;
        if !status.success() {
            return Err(Failure::read(&String::from_utf8_lossy(&messages)).into());
        }
        Ok(String::from_utf8_lossy(&fs::read(output)?).into_owned())
    }

    /// Waits until git ends, falls silent for too long, or the call is cancelled.
    fn watch(
        &self,
        child: &mut Child,
        mut errors: File,
        messages: &mut Vec<u8>,
    ) -> Result<ExitStatus> {
        let (host, mut last_heard) = (&self.network.host, Instant::now());
        let timeouts = if self.is_at_terminal { TIMEOUTS_AT_A_TERMINAL } else { 1 };
        loop {
            let status = child.try_wait()?;
            if errors.read_to_end(messages)? > 0 {
                last_heard = Instant::now();
                messages.drain(..messages.len().saturating_sub(MESSAGES));
                progress(&String::from_utf8_lossy(messages))
                    .into_iter()
                    .for_each(|event| host.tell(event));
            }
            if let Some(status) = status {
                return Ok(status);
            }
            host.go_on()?;
            if last_heard.elapsed() > self.network.home.timeout * timeouts {
                return Err(Failure::new(Cause::Connection, TIMED_OUT).into());
            }
            std::thread::sleep(GLANCE);
        }
    }
}

/// From the last line such as `Receiving objects:  40% (2/5)`.
fn progress(messages: &str) -> Option<Event<'static>> {
    let counts = messages.rsplit_once("Receiving objects:")?.1.split(['(', ')']).nth(1)?;
    let (done, total) = counts.split_once('/')?;
    Some(Event::Transfer {
        verb: "Receiving",
        done: done.parse().ok()?,
        total: total.parse().ok()?,
    })
}

/// Ends git, and if it leads a process group also the ssh or the helper that it has started.
fn end(child: &mut Child) {
    #[cfg(unix)]
    if let Ok(id) = child.id().try_into() {
        _ = nix::sys::signal::killpg(nix::unistd::Pid::from_raw(id), nix::sys::signal::SIGKILL);
    }
    _ = child.kill();
    _ = child.wait();
}
