//! madpkg beside Fast Downward, on PDDL tasks that are listed in a table.

use crate::planning::figure;
use crate::process::Run;
use crate::support::Sandbox;
use crate::{Settings, from_shell};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Fast Downward's exit status when a heuristic cannot take a task.
const UNSUPPORTED: i32 = 34;

struct Task {
    /// The folder of its domain.
    name: String,
    files: [PathBuf; 2],
    /// Its least cost is known, so it is within reach of an optimal planner.
    is_small: bool,
}

/// A run that was to write a plan.
struct Planned {
    seconds: f64,
    megabytes: f64,
    cost: Option<u64>,
}

struct Pair {
    ours: Planned,
    theirs: Planned,
}

struct Bench<'a> {
    settings: &'a Settings,
    downward: PathBuf,
    sandbox: Sandbox,
}

pub(crate) fn compare(settings: &Settings, table: &Path, downward: &Path) {
    let bench = Bench { settings, downward: from_shell(downward), sandbox: Sandbox::new() };
    let tasks = read(&from_shell(table));
    let mut exported = Vec::new();
    for (find, peer) in [("any", "lama-first"), ("cheapest", "A* with LM-cut")] {
        let mut domains: BTreeMap<&str, Vec<Pair>> = BTreeMap::new();
        for task in tasks.iter().filter(|task| find == "any" || task.is_small) {
            let ours = bench.madpkg(&task.files, find);
            let theirs = bench.downward(task, find);
            if find == "cheapest" {
                let costs = ours.cost.zip(theirs.cost);
                assert!(costs.is_none_or(|(a, b)| a == b), "{costs:?} for {:?}", task.files);
                exported.push(bench.through_mad(task, &ours));
            }
            domains.entry(&task.name).or_default().push(Pair { ours, theirs });
        }
        let columns = [
            "domain",
            "tasks",
            "solved by each",
            "seconds of each",
            "times faster",
            "least",
            "cost against the peer's",
            "peak MB of each",
        ];
        crate::table(&format!("`{find}`, beside {peer}"), &columns);
        domains.iter().for_each(|(name, pairs)| row(name, &pairs.iter().collect::<Vec<_>>()));
        row("**all**", &domains.values().flatten().collect::<Vec<_>>());
    }
    let worst = exported.iter().copied().fold(0.0, f64::max);
    println!(
        "\nThrough `--emit mad`, `cheapest` takes {:.2} times as long, and at worst {worst:.2}.",
        mean(exported)
    );
}

/// Tab-separated, with the columns `domain`, `problem` and `cheapest`, which is `-` if unknown.
fn read(table: &Path) -> Vec<Task> {
    let text = std::fs::read_to_string(table).unwrap();
    let mut rows = text.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let heads = rows.next().unwrap();
    let [domain, problem, cheapest] = ["domain", "problem", "cheapest"]
        .map(|name| heads.iter().position(|own| *own == name).unwrap());
    let task = |row: Vec<&str>| Task {
        name: row[domain].split('/').next().unwrap().to_owned(),
        files: [domain, problem].map(|column| table.with_file_name(row[column])),
        is_small: row[cheapest] != "-",
    };
    rows.map(task).collect()
}

fn mean(figures: impl IntoIterator<Item = f64>) -> f64 {
    let logarithms: Vec<_> = figures.into_iter().map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

fn row(name: &str, pairs: &[&Pair]) {
    let sides = [0, 1].map(|side| pairs.iter().map(move |pair| [&pair.ours, &pair.theirs][side]));
    let solved = sides.clone().map(|runs| runs.filter(|run| run.cost.is_some()).count());
    let seconds = sides.clone().map(|runs| figure(mean(runs.map(|run| run.seconds))));
    let peak = sides.map(|runs| runs.map(|run| run.megabytes).fold(0.0, f64::max));
    let speeds = pairs.iter().map(|pair| pair.theirs.seconds / pair.ours.seconds);
    let costs =
        pairs.iter().filter_map(|pair| Some(pair.ours.cost? as f64 / pair.theirs.cost? as f64));
    println!(
        "| {name} | {} | {}, {} | {}, {} | {} | {} | {:.2} | {:.0}, {:.0} |",
        pairs.len(),
        solved[0],
        solved[1],
        seconds[0],
        seconds[1],
        figure(mean(speeds.clone())),
        figure(speeds.fold(f64::MAX, f64::min)),
        mean(costs),
        peak[0],
        peak[1],
    );
}

impl Bench<'_> {
    /// Both programs end a plan with `cost = N`. Without one, a run counts as the limit at least.
    fn planned(&self, run: Run) -> Planned {
        let plan = std::fs::read_to_string(self.sandbox.path("plan")).unwrap_or_default();
        _ = std::fs::remove_file(self.sandbox.path("plan"));
        let cost =
            plan.rsplit_once("cost = ").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
        let cost = cost.filter(|_| run.status == Some(0));
        let seconds =
            if cost.is_some() { run.seconds } else { run.seconds.max(self.settings.limit.into()) };
        Planned { seconds, megabytes: run.megabytes, cost }
    }

    fn madpkg(&self, files: &[PathBuf], find: &str) -> Planned {
        let line = format!("run --find {find} --plan plan --timeout {}", self.settings.limit);
        self.planned(Run::briefly(|| {
            let mut command = self.settings.command(&self.sandbox, "", &line);
            command.args(files);
            command
        }))
    }

    fn downward(&self, task: &Task, find: &str) -> Planned {
        let run = |before: &[&str], after: &[&str]| {
            Run::briefly(|| {
                let mut command = Command::new("python3");
                command.current_dir(self.sandbox.path("")).arg(&self.downward);
                command.args([
                    "--plan-file",
                    "plan",
                    "--overall-time-limit",
                    &self.settings.limit.to_string(),
                ]);
                command.args(before).args(&task.files).args(after);
                command
            })
        };
        self.planned(match find {
            "any" => run(&["--alias", "lama-first"], &[]),
            _ => match run(&[], &["--search", "astar(lmcut())"]) {
                refused if refused.status == Some(UNSUPPORTED) => {
                    run(&[], &["--search", "astar(blind())"])
                }
                run => run,
            },
        })
    }

    /// How many times as long the cheapest plan takes from the task as a MAD module.
    fn through_mad(&self, task: &Task, direct: &Planned) -> f64 {
        let mut export =
            self.settings.command(&self.sandbox, "", "build --emit mad --output task.mad");
        assert!(export.args(&task.files).output().unwrap().status.success(), "{:?}", task.files);
        let exported = self.madpkg(&[self.sandbox.path("task.mad")], "cheapest");
        let costs = direct.cost.zip(exported.cost);
        assert!(costs.is_none_or(|(a, b)| a == b), "{costs:?} for {:?}", task.files);
        exported.seconds / direct.seconds
    }
}
