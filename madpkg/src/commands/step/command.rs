//! What can be typed.

use anyhow::{Context, Result, bail, ensure};

pub(super) enum Command<'a> {
    Do(Step<'a>),
    Why(Step<'a>),
    /// Those that contain this text.
    Actions(&'a str),
    /// The fluents that contain this text.
    State(&'a str),
    Set(&'a str),
    Other,
    Undo(usize),
    Plan(Option<&'a str>),
    Next(usize),
    History,
    Help,
    Quit,
}

#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    /// As a line of a plan file.
    Written(&'a str),
    /// By its number in the last list of actions.
    Listed(usize),
}

/// How each command is written, and what it does.
const COMMANDS: [(&str, &str); 12] = [
    ("actions [TEXT]", "list what can be done, or only what contains the text"),
    (
        "do ACTIONS",
        "execute a step: actions with commas between them, `nothing`, or a listed number",
    ),
    ("why ACTIONS", "say why a step cannot be executed"),
    ("state [TEXT]", "show the state, or every fluent that contains the text"),
    ("set FACTS", "change the state, as in `set Location(Box) = P2, -On`"),
    ("other", "take another first state, or another outcome of the last step"),
    ("undo [N|all]", "take back steps"),
    ("plan [FACTS]", "plan from here, for the query's goal or for these facts"),
    ("next [N|all]", "execute steps of that plan"),
    ("history", "show the steps so far"),
    ("help", "show this"),
    ("quit", "end, as Ctrl-D does"),
];

pub(super) fn words() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().filter_map(|(usage, _)| usage.split(' ').next())
}

pub(super) fn help() -> String {
    let lines = COMMANDS.iter().map(|(usage, effect)| format!("  {usage:16}{effect}\n"));
    lines.collect::<String>()
        + "  `do` can be left out. Ctrl-C stops a command that takes too long.\n"
}

/// A line without its comment.
pub(super) fn code(line: &str) -> &str {
    let code = line.split('%').next().unwrap_or_default().trim();
    if code.starts_with(['#', ';']) { "" } else { code }
}

impl<'a> Command<'a> {
    /// `None` for a line with nothing to do.
    pub(super) fn parse(line: &'a str) -> Result<Option<Command<'a>>> {
        let line = code(line).trim_end_matches(';').trim_end();
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let rest = rest.trim();
        let alone = |command| match rest {
            "" => Ok(command),
            _ => bail!("`{word}` takes nothing after it"),
        };
        let given = |what: &str| -> Result<&'a str> {
            ensure!(!rest.is_empty(), "`{word}` needs {what}");
            Ok(rest)
        };
        Ok(Some(match word {
            "" => return Ok(None),
            "do" => Command::Do(Step::parse(given("some actions, or `nothing`")?)),
            "why" => Command::Why(Step::parse(given("some actions")?)),
            "actions" => Command::Actions(rest),
            "state" => Command::State(rest),
            "set" => Command::Set(given("some fluents with their values")?),
            "other" => alone(Command::Other)?,
            "undo" => Command::Undo(count(word, rest)?),
            "plan" => Command::Plan((!rest.is_empty()).then_some(rest)),
            "next" => Command::Next(count(word, rest)?),
            "history" => alone(Command::History)?,
            "help" | "?" => Command::Help,
            "quit" | "exit" => alone(Command::Quit)?,
            _ => Command::Do(Step::parse(line)),
        }))
    }
}

impl<'a> Step<'a> {
    fn parse(text: &'a str) -> Step<'a> {
        text.parse().map_or(Step::Written(text), Step::Listed)
    }
}

fn count(word: &str, text: &str) -> Result<usize> {
    match text {
        "" => Ok(1),
        "all" => Ok(usize::MAX),
        _ => (text.parse().ok().filter(|&count| count > 0))
            .with_context(|| format!("`{word}` takes a number of steps, or `all`")),
    }
}
