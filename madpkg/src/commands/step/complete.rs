//! What Tab offers: commands, the actions that can be executed, fluents and their values.

use super::command;
use madpkg_cplus::Kind;
use madpkg_project::{Host, Model, Situation};
use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};
use std::cell::OnceCell;
use std::collections::HashSet;
use std::time::Duration;

/// If more actions can be executed than this, or finding them takes longer than that,
/// all actions are offered.
const MOST: usize = 2_000;
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct Completion<'a> {
    model: &'a Model,
    here: Situation,
    executable: OnceCell<Vec<String>>,
}

impl<'a> Completion<'a> {
    pub(super) fn new(model: &'a Model, here: Situation) -> Completion<'a> {
        Completion { model, here, executable: OnceCell::new() }
    }

    /// Where the text to be replaced starts, and what may replace it.
    fn candidates(&self, line: &str) -> (usize, Vec<String>) {
        let (word, rest) = match line.trim_start().split_once(' ') {
            Some((word, rest)) if command::words().any(|own| own == word) => (word, rest),
            _ => ("", line),
        };
        let item = last_item(rest);
        let (typed, all) = match (word, item.split_once('=')) {
            ("set" | "plan" | "why", Some((name, value))) => {
                (value.trim_start(), self.values(name))
            }
            ("set" | "plan" | "state", _) => (item.trim_start_matches('-'), self.names(false)),
            ("why" | "actions", _) => (item, self.names(true)),
            ("undo" | "next", _) => (item, vec!["all".into()]),
            ("", _) if item == line.trim_start() => {
                (item, command::words().map(str::to_owned).chain(self.executable()).collect())
            }
            ("" | "do", _) => (item, self.executable()),
            _ => (item, Vec::new()),
        };
        (line.len() - typed.len(), starting_with(all, typed))
    }

    fn executable(&self) -> Vec<String> {
        let find = || {
            let mut host = Host::default();
            host.timeout = Some(PATIENCE);
            let found = self.model.choices(&self.here, MOST, &host).ok();
            let Some(steps) = found.filter(|steps| steps.len() < MOST) else {
                return self.names(true);
            };
            let (mut seen, nothing) = (HashSet::new(), steps.iter().any(Vec::is_empty));
            let actions = steps.into_iter().flatten().filter(|own| seen.insert(own.clone()));
            actions.chain(nothing.then(|| "nothing".into())).collect()
        };
        self.executable.get_or_init(find).clone()
    }

    /// Of the visible actions, or else fluents.
    fn names(&self, of_actions: bool) -> Vec<String> {
        let families = self.here.view().0.theory.families.iter();
        let wanted = families.filter(|own| !own.hidden && (own.kind == Kind::Action) == of_actions);
        wanted.flat_map(|family| family.names().map(|name| family.spell(name))).collect()
    }

    fn values(&self, instance: &str) -> Vec<String> {
        let name = instance.split('(').next().unwrap_or_default().trim();
        let family = self.here.view().0.theory.families.iter().find(|own| own.name == name);
        family.iter().flat_map(|own| own.domain.iter()).map(ToString::to_string).collect()
    }
}

/// What follows the last comma or `&` that no parentheses enclose.
fn last_item(text: &str) -> &str {
    let (mut depth, mut start) = (0_usize, 0);
    for (at, character) in text.char_indices() {
        match character {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            ',' | '&' if depth == 0 => start = at + 1,
            _ => {}
        }
    }
    text[start..].trim_start()
}

/// Case counts only if some candidate has it, and spaces never do.
fn starting_with(all: Vec<String>, typed: &str) -> Vec<String> {
    let squeezed = |text: &str| text.replace(' ', "");
    let typed = squeezed(typed);
    let (exact, others): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|own| squeezed(own).starts_with(&typed));
    let folded = typed.to_lowercase();
    let alike = others.into_iter().filter(|own| squeezed(own).to_lowercase().starts_with(&folded));
    if exact.is_empty() { alike.collect() } else { exact }
}

impl Completer for Completion<'_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.candidates(&line[..position]))
    }
}

impl Hinter for Completion<'_> {
    type Hint = String;
}

impl Highlighter for Completion<'_> {}
impl Validator for Completion<'_> {}
impl Helper for Completion<'_> {}
