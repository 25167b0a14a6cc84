//! The command line. The doc comments here are the help text.

pub(crate) mod editing;
pub(crate) mod members;
pub(crate) mod packages;
pub(crate) mod solving;
pub(crate) mod stepping;

use clap::{Args, Parser, Subcommand, ValueEnum};
use packages::*;
use solving::*;

/// A package manager, compiler and planner for the action languages MAD, C+ and A
#[derive(Parser)]
#[command(name = "madpkg", version, after_help = EXIT_STATUS)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub access: Access,
    /// Print no progress and no notes
    #[arg(short, long, global = true, help_heading = "Global options")]
    pub quiet: bool,
    /// When to colour messages
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        help_heading = "Global options"
    )]
    pub color: Color,
}

const EXIT_STATUS: &str = "Exit status: 0 answered (\"no solution\" too), 1 an expectation or a check failed, \
    2 bad input or a failed operation, 3 a limit was reached.";

#[derive(Args, Clone, Copy, Default)]
pub(crate) struct Access {
    /// Fail rather than change mad.lock
    #[arg(long, global = true, help_heading = "Global options")]
    pub locked: bool,
    /// Fail rather than use the network
    #[arg(long, global = true, help_heading = "Global options")]
    pub offline: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Color {
    Auto,
    Always,
    Never,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Answer the queries of a package or of some files
    Run(Run),
    /// Tell whether a plan works from every first state of a query, under every outcome
    Validate(Validate),
    /// Execute actions at a prompt, undo them, and plan from where they lead
    Step(stepping::Step),
    /// Report errors and likely modelling mistakes
    Check(Check),
    /// Run every query that has an `expect` line
    Test(Test),
    /// Write the description as C+, as one MAD module, as ASP or as DIMACS
    Build(Build),
    /// Draw the transition system or the imports
    Graph(Graph),
    /// Write HTML documentation to target/doc
    Doc(Packages),
    /// Lay out MAD files in the standard way
    Fmt(editing::Format),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp(editing::Serve),
    /// Compare two releases of a package, and name the smallest honest version bump
    Diff(Diff),
    /// Make a package in a new folder
    New(New),
    /// Make a package in a folder that exists
    Init(Init),
    /// Add dependencies to mad.toml
    Add(Add),
    /// Remove dependencies from mad.toml
    Remove(Remove),
    /// Choose the newest versions that mad.toml allows
    Update(Update),
    /// Show the dependencies as a tree
    Tree(Packages),
    /// Download the dependencies, for working offline
    Fetch(Folder),
    /// Copy the dependencies into vendor/, which is then used in place of the cache
    Vendor(Folder),
    /// Remove target/
    Clean(Clean),
    /// Check, test and pack the package into target/package
    Package(Package),
    /// Check, test and pack the package, and upload it to a registry
    Publish(Publish),
    /// Keep a published version from being newly chosen
    Yank(Yank),
    /// List or change who may publish a package
    Owner(Owner),
    /// Save a token for a registry
    Login(Login),
    /// Find packages in the standard library and in a registry
    Search(Search),
    /// Show a package's versions, dependencies and modules
    Info(Info),
    /// Run a registry, and manage its tokens, owners and folder
    #[command(subcommand)]
    Registry(Registry),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}
