//! One file for each command, or for a few that belong together.

mod answering;
mod build;
mod check;
mod dependencies;
mod diff;
mod doc;
mod edit;
mod graph;
mod new;
mod publish;
mod remote;
mod run;
mod serve;
mod test;

use crate::cli::{Arguments, Command};
use crate::{console, interrupt};
use anyhow::Result;
use clap::CommandFactory;

pub(crate) fn execute(Arguments { command, access, .. }: Arguments) -> Result<()> {
    let settings = match &command {
        Command::Run(run) => Some(&run.input.settings),
        Command::Check(check) => Some(&check.input.settings),
        Command::Test(test) => Some(&test.input.settings),
        Command::Build(build) => Some(&build.input.settings),
        Command::Graph(graph) => Some(&graph.input.settings),
        Command::Diff(diff) => Some(&diff.settings),
        _ => None,
    };
    settings.and_then(|settings| settings.timeout).into_iter().for_each(interrupt::set_timeout);
    if !matches!(command, Command::Registry(_)) {
        interrupt::handle_signals();
    }
    match &command {
        Command::Run(arguments) => run::run(arguments, access),
        Command::Check(arguments) => check::check(arguments, access),
        Command::Test(arguments) => test::test(arguments, access),
        Command::Build(arguments) => build::build(arguments, access),
        Command::Graph(arguments) => graph::graph(arguments, access),
        Command::Doc(arguments) => doc::doc(arguments, access),
        Command::Diff(arguments) => diff::diff(arguments, access),
        Command::New(arguments) => new::new(arguments),
        Command::Init(arguments) => new::init(arguments),
        Command::Add(arguments) => edit::add(arguments, access),
        Command::Remove(arguments) => edit::remove(arguments, access),
        Command::Update(arguments) => dependencies::update(arguments, access),
        Command::Tree(arguments) => dependencies::tree(arguments, access),
        Command::Fetch(arguments) => dependencies::fetch(arguments, access),
        Command::Vendor(arguments) => dependencies::vendor(arguments, access),
        Command::Clean(arguments) => dependencies::clean(arguments),
        Command::Package(arguments) => publish::package(arguments, access),
        Command::Publish(arguments) => publish::publish(arguments, access),
        Command::Yank(arguments) => remote::yank(arguments, access),
        Command::Owner(arguments) => remote::owner(arguments, access),
        Command::Login(arguments) => remote::login(arguments, access),
        Command::Search(arguments) => remote::search(arguments, access),
        Command::Info(arguments) => remote::info(arguments, access),
        Command::Registry(command) => serve::registry(command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "madpkg", &mut script);
            console::print(script)
        }
    }
}
