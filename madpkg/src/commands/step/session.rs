//! A walk through the states, and what each command does to it.

use super::command::{self, Command, Step};
use super::states;
use crate::console::Status;
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::messages::closest;
use madpkg_project::wording::listed;
use madpkg_project::{Execution, Facts, Host, Message, Model, Outcome, Question, Rest, Situation};
use std::collections::VecDeque;

/// The most first states, or outcomes of a step, that `other` goes through.
const ALTERNATIVES: usize = 20;
/// The most steps that `actions` lists, and the most among which it looks for them.
const LISTED: usize = 50;
const SEARCHED: usize = 5_000;

pub(super) struct Session<'a> {
    pub model: &'a Model,
    question: Question,
    first: Stop,
    later: Vec<Stop>,
    /// What `actions` has last listed, if the state is still the same.
    listing: Vec<String>,
    /// The steps of the last plan that are still to come, if the walk has not left it.
    plan: VecDeque<String>,
}

/// A state on the way, with those that could have been in its place.
struct Stop {
    /// The command that has led here.
    cause: String,
    /// The first is the one taken. Never empty.
    alternatives: Vec<Situation>,
}

/// What a command prints.
pub(super) struct Reply {
    pub text: String,
    pub status: Status,
}

impl From<String> for Reply {
    fn from(text: String) -> Reply {
        Reply { text, status: Status::Answered }
    }
}

impl<'a> Session<'a> {
    pub(super) fn start(model: &'a Model, question: Question, host: &Host) -> Result<Session<'a>> {
        let (alternatives, name) =
            (model.first_states(&question, ALTERNATIVES + 1, host)?, &question.query);
        ensure!(
            !alternatives.is_empty(),
            "query `{name}` allows no first state; `madpkg run --query {name} --explain` says why"
        );
        let first = Stop { cause: String::new(), alternatives };
        let (later, listing, plan) = Default::default();
        Ok(Session { model, question, first, later, listing, plan })
    }

    pub(super) fn greeting(&self) -> String {
        let (name, state) = (&self.question.query, states::tell(self.here()));
        format!("query {name} starts in:\n{state}{}", self.first.remark("first states"))
    }

    pub(super) fn here(&self) -> &Situation {
        self.later.last().unwrap_or(&self.first).taken()
    }

    /// How many commands `undo` can take back.
    pub(super) fn depth(&self) -> usize {
        self.later.len()
    }

    pub(super) fn apply(&mut self, command: Command<'_>, host: &Host) -> Result<Reply> {
        Ok(match command {
            Command::Do(step) => return self.execute(step, host),
            Command::Next(count) => return self.follow_plan(count, host),
            Command::Plan(goal) => return self.find_plan(goal, host),
            Command::Why(step) => self.why(step, host)?,
            Command::Actions(text) => self.list(text, host)?,
            Command::State("") => states::tell(self.here()),
            Command::State(text) => states::tell_matching(self.here(), text),
            Command::Set(facts) => self.set(facts, host)?,
            Command::Other => self.take_other()?,
            Command::Undo(count) => self.undo(count)?,
            Command::History => self.history(),
            Command::Help => command::help(),
            Command::Quit => String::new(),
        }
        .into())
    }

    /// Changes the state, and tells what is different.
    fn go(&mut self, change: impl FnOnce(&mut Self)) -> String {
        let old = self.here().clone();
        change(self);
        self.listing.clear();
        self.plan.clear();
        states::tell_changes(&old, self.here())
    }

    fn written(&self, step: Step<'_>) -> Result<String> {
        let number = match step {
            Step::Written(text) => return Ok(text.to_owned()),
            Step::Listed(number) => number,
        };
        ensure!(!self.listing.is_empty(), "numbers are those that `actions` lists for this state");
        let found = number.checked_sub(1).and_then(|place| self.listing.get(place));
        found.cloned().with_context(|| format!("the list has numbers 1 to {}", self.listing.len()))
    }

    fn attempt(&self, step: &str, host: &Host) -> Result<Execution> {
        // A plan file would read these as several steps.
        ensure!(
            !step.starts_with('(') || step.matches('(').count() == 1,
            "a line has one step, and so one action of PDDL"
        );
        let found = self.model.execute(self.here(), &[step], ALTERNATIVES + 1, host);
        found.map_err(|error| {
            let word = step.split_whitespace().next().unwrap_or_default();
            match closest(word, command::words()).filter(|_| !error.messages().is_empty()) {
                Some(near) => anyhow::anyhow!("`{word}` is no action; did you mean `{near}`?"),
                None => error.into(),
            }
        })
    }

    fn execute(&mut self, step: Step<'_>, host: &Host) -> Result<Reply> {
        let written = self.written(step)?;
        let alternatives = match self.attempt(&written, host)? {
            Execution::Outcomes(outcomes) => outcomes,
            Execution::Refused(refusal) => {
                let text = format!("{refusal}\n`why {written}` shows the laws.\n");
                return Ok(Reply { text, status: Status::CheckFailed });
            }
        };
        let stop = Stop { cause: format!("do {written}"), alternatives };
        let echo = match step {
            Step::Listed(_) => format!("{}\n", stop.cause),
            Step::Written(_) => String::new(),
        };
        let remark = stop.remark("outcomes");
        Ok((echo + &self.go(|session| session.later.push(stop)) + &remark).into())
    }

    fn why(&self, step: Step<'_>, host: &Host) -> Result<String> {
        let written = self.written(step)?;
        Ok(match self.attempt(&written, host)? {
            Execution::Outcomes(_) => format!("{written} can be executed\n"),
            Execution::Refused(refusal) => {
                let laws: String = refusal.laws().map(Message::to_string).collect();
                format!("{refusal}\n\n{laws}").trim_end().to_owned() + "\n"
            }
        })
    }

    fn list(&mut self, text: &str, host: &Host) -> Result<String> {
        let most = if text.is_empty() { LISTED + 1 } else { SEARCHED };
        let choices = self.model.choices(self.here(), most, host)?;
        let mut found: Vec<_> = choices.iter().map(|actions| line(actions)).collect();
        found.retain(|step| states::matches(step, text));
        let is_cut = found.len() > LISTED || choices.len() == most;
        found.truncate(LISTED);
        let digits = found.len().to_string().len();
        let numbered =
            (1..).zip(&found).map(|(number, step)| format!("  {number:>digits$}  {step}\n"));
        let mut told: String = numbered.collect();
        told += match (is_cut, found.is_empty(), text) {
            (true, _, "") => "There are more; `actions TEXT` narrows the list.\n",
            (true, ..) => "There may be more.\n",
            (false, true, "") => "No step can be executed.\n",
            (false, true, _) => "No such step can be executed.\n",
            (false, false, _) => "",
        };
        self.listing = found;
        Ok(told)
    }

    fn set(&mut self, facts: &str, host: &Host) -> Result<String> {
        let new = self.model.situation(&Facts::parse(facts), Rest::As(self.here()), host)?;
        let stop = Stop { cause: format!("set {facts}"), alternatives: vec![new] };
        Ok(self.go(|session| session.later.push(stop)))
    }

    fn take_other(&mut self) -> Result<String> {
        match self.later.last() {
            Some(last) => ensure!(last.alternatives.len() > 1, "`{}` has one outcome", last.cause),
            None => ensure!(self.first.alternatives.len() > 1, "the query has one first state"),
        }
        Ok(self.go(|session| {
            session.later.last_mut().unwrap_or(&mut session.first).alternatives.rotate_left(1);
        }))
    }

    fn undo(&mut self, count: usize) -> Result<String> {
        ensure!(self.depth() > 0, "there is nothing to undo");
        Ok(self.go(|session| session.later.truncate(session.later.len().saturating_sub(count))))
    }

    fn find_plan(&mut self, goal: Option<&str>, host: &Host) -> Result<Reply> {
        let goal = goal.map(Facts::parse);
        ensure!(!goal.as_ref().is_some_and(Facts::is_empty), "this goal names no fluent");
        let question = self.question.clone().starting_in(self.here().clone(), goal);
        let answer = self.model.ask(&question, host)?;
        let steps = answer.histories().first().map_or(Vec::new(), |history| {
            (0..history.length()).map(|step| line(&answer.view().plan(history, step))).collect()
        });
        let digits = (self.depth() + steps.len()).saturating_sub(1).to_string().len();
        let numbered = (self.depth()..).zip(&steps);
        let told: String =
            numbered.map(|(at, step)| format!("  {at:>digits$}: {step}\n")).collect();
        self.plan = steps.into();
        Ok(match (answer.outcome(), answer.length()) {
            (Outcome::Unknown, _) => {
                Reply { text: format!("{answer}\n{told}"), status: Status::LimitReached }
            }
            (_, Some(0)) => "The goal holds.\n".to_owned().into(),
            _ => format!("{answer}\n{told}").into(),
        })
    }

    /// Stops where a step has several outcomes, since the plan may count on another.
    fn follow_plan(&mut self, count: usize, host: &Host) -> Result<Reply> {
        if self.plan.is_empty() {
            bail!("there is no plan from here; `plan` finds one");
        }
        let mut text = String::new();
        for _ in 0..count {
            let mut rest = self.plan.clone();
            let Some(step) = rest.pop_front() else { break };
            let reply = self.execute(Step::Written(&step), host)?;
            text += &format!("do {step}\n{}", reply.text);
            if reply.status != Status::Answered {
                return Ok(Reply { text, ..reply });
            }
            if self.later.last().is_some_and(|last| last.alternatives.len() > 1) {
                text += "The plan may count on another, so `plan` again.\n";
                break;
            }
            self.plan = rest;
        }
        Ok(text.into())
    }

    fn history(&self) -> String {
        let (mut text, mut old) = (states::tell(self.first.taken()), self.first.taken());
        for (at, stop) in self.later.iter().enumerate() {
            text += &format!("{at}: {}\n{}", stop.cause, states::tell_changes(old, stop.taken()));
            old = stop.taken();
        }
        text
    }
}

impl Stop {
    fn taken(&self) -> &Situation {
        &self.alternatives[0]
    }

    /// Says so if the state is one of several.
    fn remark(&self, what: &str) -> String {
        let count = match self.alternatives.len() {
            1 => return String::new(),
            count if count > ALTERNATIVES => format!("more than {ALTERNATIVES}"),
            count => count.to_string(),
        };
        let mut names = Vec::new();
        for (name, _) in self.alternatives.iter().flat_map(|own| states::changes(self.taken(), own))
        {
            names.extend((!names.contains(&name)).then_some(name));
        }
        let names = match names.len() {
            0 => "nothing that is shown".to_owned(),
            _ => listed(&names, "and"),
        };
        format!("This is one of {count} {what}, which differ in {names}; `other` takes the next.\n")
    }
}

/// A step as a plan file has it.
fn line(actions: &[String]) -> String {
    if actions.is_empty() { "nothing".into() } else { actions.join(", ") }
}
