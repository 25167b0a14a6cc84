//! States and their differences, for people.

use madpkg_project::wording::fact;
use madpkg_project::{Situation, Value};
use std::collections::HashMap;

const WIDTH: usize = 100;

/// Whether a name contains some text, whatever the case and the spaces.
pub(super) fn matches(name: &str, text: &str) -> bool {
    let folded = |text: &str| text.split_whitespace().collect::<String>().to_lowercase();
    folded(name).contains(&folded(text))
}

pub(super) fn tell(situation: &Situation) -> String {
    let (view, history) = situation.view();
    view.tell_state(history, situation.step())
}

/// Also the false, rigid and helper fluents.
pub(super) fn tell_matching(situation: &Situation, text: &str) -> String {
    let state = situation.state();
    let found = state.iter().filter(|(name, _)| matches(name, text));
    wrap(found.map(|(name, value)| fact(name, value)), "(no such fluent)")
}

pub(super) fn tell_changes(old: &Situation, new: &Situation) -> String {
    let changes = changes(old, new);
    wrap(changes.iter().map(|(name, value)| fact(name, value)), "(no change)")
}

/// The new values of the fluents that differ, and that people see with either value.
pub(super) fn changes<'a>(old: &'a Situation, new: &'a Situation) -> Vec<(String, &'a Value)> {
    let [before, after] = [old, new].map(fluents);
    // The two may be of different groundings, and what a grounding leaves out is false.
    let absent = Fluent { name: String::new(), value: &Value::Bool(false), is_shown: false };
    let [in_before, in_after] = [&before, &after]
        .map(|all| all.iter().map(|own| (own.name.as_str(), own)).collect::<HashMap<_, _>>());
    let gone = before.iter().filter(|own| !in_after.contains_key(own.name.as_str()));
    let change = |Fluent { name, .. }: &Fluent<'a>| {
        let [old, new] =
            [&in_before, &in_after].map(|all| all.get(name.as_str()).copied().unwrap_or(&absent));
        (old.value != new.value && (old.is_shown || new.is_shown))
            .then(|| (name.clone(), new.value))
    };
    after.iter().chain(gone).filter_map(change).collect()
}

struct Fluent<'a> {
    name: String,
    value: &'a Value,
    is_shown: bool,
}

fn fluents(situation: &Situation) -> Vec<Fluent<'_>> {
    let (view, history) = situation.view();
    (history.values(view.theory, situation.step(), false))
        .map(|(family, name, value)| Fluent {
            name: family.spell(name),
            value,
            is_shown: view.shows(family, name, value),
        })
        .collect()
}

fn wrap(items: impl Iterator<Item = String>, if_empty: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.chars().count() + item.chars().count() + 5 <= WIDTH => {
                *line += &format!(", {item}");
            }
            _ => lines.push(item),
        }
    }
    format!("  {}\n", if lines.is_empty() { if_empty.to_owned() } else { lines.join(",\n  ") })
}
