//! One file for each command, or for a few that belong together.

mod build;
mod check;
mod dependencies;
mod diff;
mod doc;
mod edit;
mod format;
mod graph;
mod lsp;
mod members;
mod publish;
mod remote;
mod run;
mod serve;
mod solving;
mod step;
mod test;
mod validate;

use crate::cli::{Arguments, Command};
use crate::{console, host, interrupt};
use anyhow::Result;
use clap::CommandFactory;

pub(crate) fn execute(Arguments { command, access, .. }: Arguments) -> Result<()> {
    let settings = match &command {
        Command::Run(run) => Some(&run.input.settings),
        Command::Validate(validate) => Some(&validate.input.settings),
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
    let host = &host::new(access);
    match &command {
        Command::Run(arguments) => run::run(arguments, host),
        Command::Validate(arguments) => validate::validate(arguments, host),
        Command::Step(arguments) => step::step(arguments, host),
        Command::Check(arguments) => check::check(arguments, host),
        Command::Test(arguments) => test::test(arguments, host),
        Command::Build(arguments) => build::build(arguments, host),
        Command::Graph(arguments) => graph::graph(arguments, host),
        Command::Doc(arguments) => doc::doc(arguments, host),
        Command::Fmt(arguments) => format::format(arguments, host),
        Command::Lsp(_) => lsp::serve(host),
        Command::Diff(arguments) => diff::diff(arguments, host),
        Command::New(arguments) => edit::new(arguments, host),
        Command::Init(arguments) => edit::init(arguments, host),
        Command::Add(arguments) => edit::add(arguments, host),
        Command::Remove(arguments) => edit::remove(arguments, host),
        Command::Update(arguments) => dependencies::update(arguments, host),
        Command::Tree(arguments) => dependencies::tree(arguments, host),
        Command::Fetch(arguments) => dependencies::fetch(arguments, host),
        Command::Vendor(arguments) => dependencies::vendor(arguments, host),
        Command::Clean(arguments) => dependencies::clean(arguments, host),
        Command::Package(arguments) => publish::package(arguments, host),
        Command::Publish(arguments) => publish::publish(arguments, host),
        Command::Yank(arguments) => remote::yank(arguments, host),
        Command::Owner(arguments) => remote::owner(arguments, host),
        Command::Login(arguments) => remote::login(arguments, host),
        Command::Search(arguments) => remote::search(arguments, host),
        Command::Info(arguments) => remote::info(arguments, host),
        Command::Registry(command) => serve::registry(command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "madpkg", &mut script);
            console::print(script)
        }
    }
}
