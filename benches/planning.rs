//! madpkg beside clingo, on the same problems.

use crate::process::Run;
use crate::support::Sandbox;
use serde::Deserialize;
use serde_json::Value;
use std::path::Path;
use std::process::Command;

/// Seconds for each program. A clingo run that is cut off counts as if it had ended there.
const LIMIT: u32 = 20;
/// Below this many seconds of clingo, starting the process is much of the time.
const COUNTED_FROM: f64 = 0.3;

/// The arguments of madpkg, and after a comma those of clingo for a direct encoding.
const INSTANCES: &[&str] = &[
    "blocks.mad -D Towers=3 -D Height=4",
    "blocks.mad -D Towers=4 -D Height=5",
    "blocks.mad -D Towers=5 -D Height=6",
    "hanoi.mad -D Disks=6, hanoi.lp -c n=6",
    "hanoi.mad -D Disks=8 -D Pegs=4, hanoi.lp -c n=8 -c pegs=4",
    "hanoi.mad -D Disks=10, hanoi.lp -c n=10",
    "ferry.mad -D Sheep=60, ferry.lp -c n=60",
    "ferry.mad -D Sheep=120, ferry.lp -c n=120",
    "logistics.mad -D Cities=4 -D Planes=2 -D Parcels=12",
    "logistics.mad -D Cities=5 -D Planes=2 -D Parcels=10",
    "logistics.mad -D Cities=6 -D Planes=3 -D Parcels=12",
    "grid.mad -D Side=10 -D Robots=3",
    "grid.mad -D Side=16 -D Robots=4",
    "tanks.mad -D Tanks=4 -D Water=40",
    "tanks.mad -D Tanks=8 -D Water=40",
];

/// A whole plan as a `Value` would raise the memory that later runs seem to need.
#[derive(Deserialize)]
struct Answer {
    length: Option<u64>,
}

pub(crate) fn compare(files: &[String]) {
    let sandbox = Sandbox::new();
    sandbox.copy("benches/domains", "");
    let columns = ["problem", "length", "laws", "read, ground, encode, solve (ms)", "engine"];
    let figures = ["madpkg", "clingo on export", "clingo direct", "times faster"];
    crate::table("Planning", &[&columns[..], &figures].concat());
    // Cargo runs a benchmark in its package's folder, and the shell remembers the user's.
    let here = std::env::var("PWD").unwrap_or_default();
    let given = files.iter().map(|file| Path::new(&here).join(file).display().to_string());
    let ratios: Vec<_> = (given.chain(INSTANCES.iter().map(|&instance| instance.into())))
        .filter_map(|instance| row(&sandbox, &instance))
        .collect();
    let mean = ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64;
    println!(
        "\nOver the {} problems on which clingo needs {COUNTED_FROM} s or more, the geometric mean is {:.1} and the least ratio {:.1}.",
        ratios.len(),
        mean.exp(),
        ratios.iter().copied().fold(f64::INFINITY, f64::min)
    );
}

/// Prints a row, and returns its ratio if that counts.
fn row(sandbox: &Sandbox, instance: &str) -> Option<f64> {
    let (problem, direct) = instance.split_once(',').unwrap_or((instance, ""));
    let line = format!("run {problem} --json --stats --timeout {LIMIT}");
    let ours = Run::of(|| sandbox.command("", &line));
    let Answer { length } = serde_json::from_str(&ours.stdout).expect(&ours.stderr);
    sandbox.run(&format!("build {problem} --emit asp -o export.lp")).ok();
    let theirs =
        ["export.lp", direct].map(|line| (!line.is_empty()).then(|| clingo(sandbox, line, length)));
    let best = theirs.iter().flatten().map(|run| run.seconds).fold(f64::INFINITY, f64::min);
    let cell = |run: &Run| match run.seconds < f64::from(LIMIT) {
        true => format!("{:.3} s, {:.0} MB", run.seconds, run.megabytes),
        false => format!("over {LIMIT} s, {:.0} MB", run.megabytes),
    };
    let [export, direct] = theirs.map(|run| run.as_ref().map(cell).unwrap_or_default());
    let phases = ["read", "ground", "encode", "solve"]
        .map(|phase| format!("{:.0}", ours.milliseconds(phase)));
    println!(
        "| {} | {} | {} | {} | {} | {} | {export} | {direct} | {:.1} |",
        problem.rsplit('/').next()?.replace("-D ", ""),
        length.map_or("none".into(), |length| length.to_string()),
        ours.stat("laws"),
        phases.join(", "),
        ours.stat("engine"),
        cell(&ours),
        best / ours.seconds
    );
    (best >= COUNTED_FROM).then(|| best / ours.seconds)
}

/// Runs clingo, and checks that a plan that it finds has the same length as ours.
fn clingo(sandbox: &Sandbox, line: &str, length: Option<u64>) -> Run {
    let run = Run::of(|| {
        let mut command = Command::new("clingo");
        command.current_dir(sandbox.path("")).args(line.split_whitespace());
        command.args(["--quiet=2", "--outf=2", &format!("--time-limit={LIMIT}")]);
        command
    });
    if run.seconds < f64::from(LIMIT) {
        let summary: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
        let calls = summary["Calls"].as_u64().filter(|_| summary["Result"] == "SATISFIABLE");
        assert_eq!(calls.map(|calls| calls - 1), length, "clingo {line}");
    }
    run
}
