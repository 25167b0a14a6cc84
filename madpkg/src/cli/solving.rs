//! The commands that compile a description.

use super::members::{Member, Members};
use clap::{Args, ValueEnum, value_parser};
use madpkg_compiler::limits::{GROUND_SIZE, STEPS};
use madpkg_cplus::Lengths;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Args)]
pub(crate) struct Input {
    /// Files to read as one description, or a package's folder [default: the package around here]
    #[arg(value_name = "FILE|DIR")]
    pub paths: Vec<PathBuf>,
    /// The module to use [default: the package's `main`, or else the last one]
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
    /// The language of the files [default: .mad is MAD, .act is A, .pddl is PDDL, .bc is BC,
    /// .bcp, .bc+ and .bcplus are BC+, anything else CCalc]
    #[arg(long, value_name = "LANGUAGE")]
    pub lang: Option<Lang>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args, Clone)]
pub(crate) struct Settings {
    /// Set a numeric symbol, or in CCalc a macro
    #[arg(short = 'D', value_name = "SYMBOL=N", value_parser = definition)]
    pub defines: Vec<(String, i64)>,
    /// Give up after this long, with exit status 3
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// The most ground laws and subformulas
    #[arg(long, value_name = "N", default_value_t = GROUND_SIZE)]
    pub max_ground: usize,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Lang {
    Mad,
    #[value(alias = "cplus", alias = "c+")]
    Ccalc,
    Bc,
    #[value(name = "bc+", alias = "bcp", alias = "bcplus")]
    BcPlus,
    #[value(alias = "act", alias = "A")]
    A,
    Pddl,
}

#[derive(Args)]
pub(crate) struct Selection {
    /// Only this query; `states` and `transitions` are built in
    #[arg(long, value_name = "NAME")]
    pub query: Option<String>,
    /// Use these lengths in place of the query's own
    #[arg(long, value_name = "N|A..B", value_parser = lengths)]
    pub maxstep: Option<Lengths>,
}

#[derive(Args, Clone, Default)]
pub(crate) struct Solving {
    /// SAT, a search over all states, a heuristic search, or those that suit at once
    #[arg(long, default_value = "auto")]
    pub engine: Engine,
    /// The most memory that a search over states may take [default: 1024]
    #[arg(long, value_name = "MB", value_parser = value_parser!(u32).range(1..))]
    pub max_memory: Option<u32>,
    /// Use this built-in SAT solver only
    #[arg(long, value_name = "NAME", conflicts_with = "solver_cmd")]
    pub solver: Option<Solver>,
    /// A program that solves DIMACS files, with its arguments, to use instead
    #[arg(long, value_name = "CMD")]
    pub solver_cmd: Option<String>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub(crate) enum Engine {
    Sat,
    Search,
    Heuristic,
    Numeric,
    #[default]
    Auto,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Find {
    /// The fewest steps
    Shortest,
    /// The least cost, and then the fewest steps
    Cheapest,
    /// Whichever is found first, which is by far the fastest
    Any,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Solver {
    Minisat,
}

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    pub selection: Selection,
    /// Which plan to look for [default: the query's `find`, or else the shortest; in PDDL the cheapest]
    #[arg(long, value_name = "PLAN")]
    pub find: Option<Find>,
    /// How many solutions to show
    #[arg(long, value_name = "N|all", default_value = "1", value_parser = amount)]
    pub solutions: usize,
    /// Count the shortest histories, or the cheapest
    #[arg(long)]
    pub count: bool,
    /// Print one line of JSON for each query
    #[arg(long)]
    pub json: bool,
    /// When there is no solution, show a minimal set of reasons
    #[arg(long)]
    pub explain: bool,
    /// Trace a value of the solution back to an action or the initial state
    #[arg(long, value_name = "STEP: FLUENT")]
    pub why: Option<String>,
    /// Write the actions of the solution, one step a line; for PDDL, as VAL reads them
    #[arg(long, value_name = "FILE")]
    pub plan: Option<PathBuf>,
    /// Write a timeline of the solution as a web page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Also show helper fluents, renamed constants such as I1.Move, and fixed rigid fluents
    #[arg(long)]
    pub hidden: bool,
    /// Print the actions only, and no states
    #[arg(long, conflicts_with = "json")]
    pub actions: bool,
    /// Print sizes and the time of each phase on standard error
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub member: Member,
}

#[derive(Args)]
pub(crate) struct Validate {
    /// One step a line, or the JSON of `run`, or a PDDL plan; `-` is standard input
    #[arg(long, value_name = "FILE")]
    pub plan: PathBuf,
    #[command(flatten)]
    pub selection: Selection,
    /// Print the verdict as one line of JSON
    #[arg(long)]
    pub json: bool,
    /// Also show helper fluents, renamed constants such as I1.Move, and fixed rigid fluents
    #[arg(long)]
    pub hidden: bool,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub member: Member,
}

#[derive(Args)]
pub(crate) struct Check {
    /// Exit with status 1 if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// Print one line of JSON for each message, on standard output
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub members: Members,
}

#[derive(Args)]
pub(crate) struct Test {
    /// Only the queries whose names contain this
    #[arg(long, value_name = "TEXT")]
    pub query: Option<String>,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub members: Members,
}

#[derive(Args)]
pub(crate) struct Build {
    /// What to write
    #[arg(long, value_name = "FORMAT", default_value = "cplus")]
    pub emit: Format,
    /// Where to write it, or `-` for standard output [default: a file in target/]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub members: Members,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    /// Ground C+ in the language of CCalc, with the queries
    Cplus,
    /// The single module without imports, also printed on standard output
    Mad,
    /// A program for clingo 5, one for each query
    Asp,
    /// Clauses, one file for each query
    Dimacs,
}

#[derive(Args)]
pub(crate) struct Graph {
    /// Draw the modules and their imports, not the states
    #[arg(long, conflicts_with = "query")]
    pub imports: bool,
    /// Draw only what the initial states of this query reach, and mark its goal and its plan
    #[arg(long, value_name = "NAME")]
    pub query: Option<String>,
    /// The most states to draw
    #[arg(long, value_name = "N", default_value_t = 40)]
    pub max_states: usize,
    /// The kind of picture [default: by the extension of the output, or else dot]
    #[arg(long)]
    pub format: Option<Picture>,
    /// What lays out an SVG
    #[arg(long, default_value = "auto")]
    pub layout: Layout,
    /// Also show helper fluents, renamed constants such as I1.Move, and fixed rigid fluents
    #[arg(long, conflicts_with = "imports")]
    pub hidden: bool,
    /// Where to write it [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub member: Member,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Picture {
    Dot,
    Svg,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Layout {
    /// Graphviz if it is installed, and else madpkg itself
    Auto,
    Graphviz,
    BuiltIn,
}

fn definition(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text.split_once('=').ok_or("write a name, `=` and a number")?;
    Ok((
        name.trim().to_owned(),
        value.trim().parse().map_err(|_| format!("`{value}` is not a whole number"))?,
    ))
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero() && duration.as_secs() < 1 << 32)
        .ok_or("give a positive number of seconds".into())
}

fn amount(text: &str) -> Result<usize, String> {
    if text == "all" {
        Ok(usize::MAX)
    } else {
        text.parse().map_err(|_| "give a number or `all`".into())
    }
}

fn lengths(text: &str) -> Result<Lengths, String> {
    let length = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|&n| n <= STEPS)
            .ok_or(format!("`{text}` is not a length from 0 to {STEPS}"))
    };
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    let lengths =
        Lengths { min: length(low)?, max: (high != "infinity").then(|| length(high)).transpose()? };
    if lengths.reaches(lengths.min) { Ok(lengths) } else { Err("this range is empty".into()) }
}
