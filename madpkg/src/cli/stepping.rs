//! The command that walks through a description.

use super::members::Member;
use super::solving::Input;
use clap::Args;

#[derive(Args)]
#[command(
    after_help = "Type `help` at the prompt. If standard input is no terminal, it is read as a script.",
    mut_arg("timeout", |flag| flag.help("Give up on a command after this long"))
)]
pub(crate) struct Step {
    /// Start in a first state of this query, and plan for its goal [default: the first one]
    #[arg(long, value_name = "NAME")]
    pub query: Option<String>,
    /// Also show helper fluents, renamed constants such as I1.Move, and fixed rigid fluents
    #[arg(long)]
    pub hidden: bool,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub member: Member,
}
