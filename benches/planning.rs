//! madpkg beside clingo, each with a description written for it.

use crate::Settings;
use crate::families::{Group, Problem};
use crate::process::Run;
use crate::support::Sandbox;
use serde_json::Value;
use std::fmt;
use std::process::Command;

pub(crate) fn compare(settings: &Settings, problems: &[Problem]) {
    let sandbox = Sandbox::new();
    sandbox.copy("benches/domains", "");
    let columns = ["problem", "length", "madpkg", "clingo", "times faster"];
    let details = ["processor time of each", "laws", "read, ground, encode, solve (ms)", "engine"];
    crate::table("Planning", &[&columns[..], &details].concat());
    let rows: Vec<_> = problems.iter().map(|problem| row(settings, &sandbox, problem)).collect();
    println!();
    for (group, title) in [
        (Group::Wide, "Wide domains"),
        (Group::Long, "Long plans"),
        (Group::Routes, "Routes with fuel"),
        (Group::Given, "Given files"),
    ] {
        let rows: Vec<_> = rows.iter().filter(|row| row.group == group).collect();
        if !rows.is_empty() {
            summarise(title, &rows);
        }
    }
}

/// The command lines, to run in `benches/domains`.
pub(crate) fn list(settings: &Settings, problems: &[Problem]) {
    for problem in problems {
        println!("madpkg {}", madpkg_line(settings, &problem.madpkg));
        println!("clingo {}", clingo_line(settings, &problem.clingo));
    }
}

struct Row {
    group: Group,
    /// clingo's time by madpkg's. A run without a plan counts as if it had ended at the limit.
    ratio: f64,
    madpkg_has_plan: bool,
    clingo_has_plan: bool,
}

fn row(settings: &Settings, sandbox: &Sandbox, problem: &Problem) -> Row {
    let ours = Attempt::of_madpkg(settings, sandbox, &problem.madpkg);
    let theirs = Attempt::of_clingo(settings, sandbox, &problem.clingo);
    let ratio = theirs.charged(settings) / ours.charged(settings);
    let (length, verdict) = match (ours.length(), theirs.length()) {
        (Some(length), Some(other)) => {
            assert_eq!(length, other, "the lengths of the plans for {}", problem.title);
            (length.to_string(), figure(ratio))
        }
        (Some(length), None) => (length.to_string(), format!("over {}", figure(ratio))),
        (None, Some(length)) => (length.to_string(), format!("under {}", figure(ratio))),
        (None, None) => (String::new(), "no plan from either".into()),
    };
    let details = ours.length().map_or(" | | ".into(), |_| {
        let phases = ["read", "ground", "encode", "solve"]
            .map(|phase| format!("{:.0}", ours.run.milliseconds(phase)));
        format!("{} | {} | {}", ours.run.stat("laws"), phases.join(", "), ours.run.stat("engine"))
    });
    println!(
        "| {} | {length} | {ours} | {theirs} | {verdict} | {:.2} s, {:.2} s | {details} |",
        problem.title, ours.run.processor_seconds, theirs.run.processor_seconds
    );
    Row {
        group: problem.group,
        ratio,
        madpkg_has_plan: ours.length().is_some(),
        clingo_has_plan: theirs.length().is_some(),
    }
}

fn summarise(title: &str, rows: &[&Row]) {
    let mean = rows.iter().map(|row| row.ratio.ln()).sum::<f64>() / rows.len() as f64;
    let count = |test: fn(&Row) -> bool| rows.iter().filter(|row| test(row)).count();
    println!(
        "- {title}: the geometric mean is {}. madpkg loses {} of {}. It finds no plan on {}, and clingo none on {}.",
        figure(mean.exp()),
        count(|row| row.ratio < 1.0 || !row.madpkg_has_plan),
        rows.len(),
        count(|row| !row.madpkg_has_plan),
        count(|row| !row.clingo_has_plan),
    );
}

/// A ratio, with at least two significant digits.
pub(crate) fn figure(ratio: f64) -> String {
    format!("{ratio:.*}", (1.0 - ratio.log10().floor()).max(0.0) as usize)
}

/// One program on one problem that has a plan.
pub(crate) struct Attempt {
    pub run: Run,
    outcome: Outcome,
}

enum Outcome {
    Plan {
        length: u64,
    },
    OutOfTime {
        limit: u32,
    },
    /// The program stopped at a limit of its own.
    TooLarge,
    /// By a signal, as when memory runs out.
    Killed,
}

fn madpkg_line(settings: &Settings, problem: &str) -> String {
    format!("run {problem} --json --stats --timeout {}", settings.limit)
}

fn clingo_line(settings: &Settings, problem: &str) -> String {
    format!("{problem} --quiet=2 --outf=2 --time-limit={}", settings.limit)
}

impl Attempt {
    pub(crate) fn of_madpkg(settings: &Settings, sandbox: &Sandbox, problem: &str) -> Attempt {
        const LIMIT_REACHED: i32 = 3;
        let run = Run::of(|| settings.command(sandbox, "", &madpkg_line(settings, problem)));
        // The members before the plan, which may be cut off.
        let head = run.stdout.split(r#","solutions""#).next().unwrap_or_default().to_owned() + "}";
        let answer: Value = serde_json::from_str(&head).unwrap_or_default();
        let outcome = match answer["length"].as_u64() {
            Some(length) if answer["result"] == "solution" => Outcome::Plan { length },
            _ if run.status == Some(LIMIT_REACHED) && run.stderr.contains("[limit]") => {
                Outcome::TooLarge
            }
            _ => Outcome::without_plan(settings, &run, problem),
        };
        Attempt { run, outcome }
    }

    fn of_clingo(settings: &Settings, sandbox: &Sandbox, problem: &str) -> Attempt {
        let run = Run::of(|| {
            let mut command = Command::new("clingo");
            command.current_dir(sandbox.path(""));
            command.args(clingo_line(settings, problem).split_whitespace());
            command
        });
        let summary: Value = serde_json::from_str(&run.stdout).unwrap_or_default();
        let outcome = match summary["Calls"].as_u64() {
            Some(calls) if summary["Result"] == "SATISFIABLE" => {
                Outcome::Plan { length: calls - 1 }
            }
            _ => Outcome::without_plan(settings, &run, problem),
        };
        Attempt { run, outcome }
    }

    pub(crate) fn length(&self) -> Option<u64> {
        match self.outcome {
            Outcome::Plan { length } => Some(length),
            _ => None,
        }
    }

    fn charged(&self, settings: &Settings) -> f64 {
        self.length().map_or(settings.limit.into(), |_| self.run.seconds)
    }
}

impl Outcome {
    /// A program that ends early and by itself has a wrong answer or bad input: that is no loss,
    /// but a fault.
    fn without_plan(settings: &Settings, run: &Run, problem: &str) -> Outcome {
        match run.status {
            _ if run.seconds >= settings.limit.into() => {
                Outcome::OutOfTime { limit: settings.limit }
            }
            None => Outcome::Killed,
            Some(_) => panic!("no plan for {problem}:\n{}{}", run.stdout, run.stderr),
        }
    }
}

impl fmt::Display for Attempt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Run { seconds, megabytes, .. } = self.run;
        match self.outcome {
            Outcome::Plan { .. } => write!(f, "{seconds:.3} s"),
            Outcome::OutOfTime { limit } => write!(f, "over {limit} s"),
            Outcome::TooLarge => write!(f, "refused as too large after {seconds:.1} s"),
            Outcome::Killed => write!(f, "killed after {seconds:.1} s"),
        }?;
        write!(f, ", {megabytes:.0} MB")
    }
}
