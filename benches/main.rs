//! The benchmarks. They print the tables of `docs/benchmarks.md`, which describes the method and
//! the arguments of `cargo bench --bench measure`.
#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod competition;
mod compiling;
mod editing;
mod families;
mod packages;
mod planning;
mod process;
mod scaling;
mod sizes;
#[path = "../tests/support/mod.rs"]
#[allow(dead_code, reason = "shared with the tests")]
mod support;
mod twins;

use clap::Parser;
use families::{FAMILIES, Problem};
use std::path::{Path, PathBuf};
use std::process::Command;
use support::Sandbox;

const PARTS: &[&str] =
    &["planning", "sizes", "pddl", "scaling", "compiling", "twins", "packages", "editing"];

#[derive(Parser)]
struct Settings {
    /// A part (planning, sizes, pddl, scaling, compiling, twins, packages, editing), a family (blocks), one size of a family
    /// (blocks:6,6), or "FILE,CLINGO ARGUMENTS". By default, all parts
    #[arg(value_parser = Selection::parse)]
    what: Vec<Selection>,
    /// The program to measure
    #[arg(long, default_value = support::MADPKG)]
    madpkg: PathBuf,
    /// Seconds for each run of a planning problem
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,
    /// For `pddl`: a table of tasks, with the columns `domain`, `problem` and `cheapest`
    #[arg(long, requires = "downward")]
    tasks: Option<PathBuf>,
    /// For `pddl`: the path of fast-downward.py
    #[arg(long, requires = "tasks")]
    downward: Option<PathBuf>,
    /// Prints the command lines of the planning problems, and measures nothing
    #[arg(long)]
    commands: bool,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, PartialEq)]
enum Selection {
    Part(&'static str),
    Problems(Vec<Problem>),
}

impl Selection {
    fn parse(argument: &str) -> Result<Selection, String> {
        match PARTS.iter().find(|part| **part == argument) {
            Some(part) => Ok(Selection::Part(part)),
            None => families::select(argument).map(Selection::Problems),
        }
    }
}

impl Settings {
    fn wants(&self, part: &'static str) -> bool {
        self.what.is_empty() || self.what.contains(&Selection::Part(part))
    }

    fn problems(&self) -> Vec<Problem> {
        let all = FAMILIES.iter().filter(|_| self.wants("planning"));
        let mut problems: Vec<_> = all.flat_map(families::Family::problems).collect();
        for selection in &self.what {
            if let Selection::Problems(chosen) = selection {
                problems.extend_from_slice(chosen);
            }
        }
        problems
    }

    /// A command line of the program that is measured, to run in a folder of the sandbox.
    fn command(&self, sandbox: &Sandbox, folder: &str, line: &str) -> Command {
        sandbox.command_of(&from_shell(&self.madpkg), folder, line)
    }
}

fn main() {
    let settings = Settings::parse();
    let problems = settings.problems();
    if settings.commands {
        return planning::list(&settings, &problems);
    }
    if !problems.is_empty() {
        planning::compare(&settings, &problems);
    }
    if settings.wants("sizes") {
        sizes::measure(&settings);
    }
    match settings.tasks.as_ref().zip(settings.downward.as_ref()) {
        _ if !settings.wants("pddl") => {}
        Some((tasks, downward)) => competition::compare(&settings, tasks, downward),
        None => eprintln!("`pddl` is left out, since it needs --tasks and --downward"),
    }
    if settings.wants("scaling") {
        scaling::measure(&settings);
    }
    if settings.wants("compiling") {
        compiling::measure(&settings);
    }
    if settings.wants("twins") {
        twins::measure(&settings);
    }
    if settings.wants("packages") {
        packages::measure(&settings);
    }
    if settings.wants("editing") {
        editing::measure(&settings);
    }
}

/// Cargo runs a benchmark in its package's folder, and the shell remembers the user's.
fn from_shell(path: impl AsRef<Path>) -> PathBuf {
    Path::new(&std::env::var("PWD").unwrap_or_default()).join(path)
}

/// Starts a Markdown table.
fn table(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
