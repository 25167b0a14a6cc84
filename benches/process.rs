//! The time and the peak memory of a whole process.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::Command;
use std::time::Instant;
use wait4::Wait4;

const RUNS: usize = 101;
/// The bytes of a run's output that are read.
const KEPT: u64 = 1 << 16;
/// Seconds after which no further run is started.
const PATIENCE: f64 = 1.5;

#[derive(Default)]
pub(crate) struct Run {
    pub seconds: f64,
    /// On all cores together.
    pub processor_seconds: f64,
    pub megabytes: f64,
    /// `None` if a signal ended the process.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// The run with the median time.
    pub(crate) fn of(mut command: impl FnMut() -> Command) -> Run {
        let [run] = Run::in_turns(|_| command());
        run
    }

    /// The same with fewer runs, for when there are many problems.
    pub(crate) fn briefly(mut command: impl FnMut() -> Command) -> Run {
        let [run] = Run::for_seconds(PATIENCE / 10.0, |_| command());
        run
    }

    /// The same for several commands, which take turns so that a change of load falls on all.
    pub(crate) fn in_turns<const N: usize>(command: impl FnMut(usize) -> Command) -> [Run; N] {
        Run::for_seconds(PATIENCE * N as f64, command)
    }

    fn for_seconds<const N: usize>(
        seconds: f64,
        mut command: impl FnMut(usize) -> Command,
    ) -> [Run; N] {
        let (mut all, started) = ([(); N].map(|()| Vec::new()), Instant::now());
        while all[0].len() < RUNS && started.elapsed().as_secs_f64() < seconds {
            (0..N).for_each(|index| all[index].push(Run::once(command(index))));
        }
        all.map(|mut runs| {
            runs.sort_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds));
            let (run, files) = runs.swap_remove(runs.len() / 2);
            let [stdout, stderr] = files.map(|mut file| {
                let mut bytes = Vec::new();
                file.rewind().and_then(|()| file.take(KEPT).read_to_end(&mut bytes)).unwrap();
                String::from_utf8_lossy(&bytes).into_owned()
            });
            Run { stdout, stderr, ..run }
        })
    }

    /// What is printed stays in the two files. Linux counts the peak memory of this process as a
    /// child's too, so this process must stay small.
    fn once(mut command: Command) -> (Run, [File; 2]) {
        let [out, err] = [(); 2].map(|()| tempfile::tempfile().unwrap());
        command.stdout(out.try_clone().unwrap()).stderr(err.try_clone().unwrap());
        let started = Instant::now();
        let child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let ended = child.wait4().unwrap();
        let run = Run {
            seconds: started.elapsed().as_secs_f64(),
            processor_seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
            megabytes: ended.rusage.maxrss as f64 / f64::from(1 << 20),
            status: ended.status.code(),
            ..Run::default()
        };
        (run, [out, err])
    }

    /// A figure that `madpkg run --stats` printed.
    pub(crate) fn stat(&self, name: &str) -> &str {
        let mut pairs = self.stderr.split_whitespace().filter_map(|word| word.split_once('='));
        pairs.find(|pair| pair.0 == name).unwrap_or_else(|| panic!("{}", self.stderr)).1
    }

    pub(crate) fn milliseconds(&self, phase: &str) -> f64 {
        1e3 * self.stat(phase).trim_end_matches('s').parse::<f64>().unwrap()
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Run {
        let printed = self.stdout.clone() + &self.stderr;
        assert!(printed.contains(text), "no {text:?} in:\n{printed}");
        self
    }
}
