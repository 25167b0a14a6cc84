//! The states, transitions and solutions of a description. A history is a path of transitions (Babb
//! and Lee 2020, Theorem 2).

use super::models::{Atoms, Proposition, Status, status};
use super::syntax::{Description, LONGEST};
use super::translate::{LATER, Translation, Value};
use crate::definition::histories::{Expected, Verdict};
use crate::definition::squeeze;
use std::collections::BTreeSet;

/// The most assignments that are tried as transitions, and the most histories of the query.
const MOST_TRIED: usize = 3_000;
const MOST_HISTORIES: usize = 3_000;

/// For each step, its state and its event.
type History = Vec<Atoms>;

pub(super) struct Examined {
    pub expected: Expected,
    /// Some model is not stable only because several atoms support each other.
    pub needs_loops: bool,
}

/// `None` if the description is too large.
pub(super) fn examine(description: &Description) -> Option<Examined> {
    let translation = Translation::new(description);
    let ([first, step], mut needs_loops) = (translation.rules(), false);
    let mut is_stable = |rules: &[Proposition], model, facts| {
        let status = status(rules, model, facts);
        needs_loops |= status == Status::OnlyByLoop;
        status == Status::Stable
    };
    let (assignments, events) = (assignments(&translation, false), assignments(&translation, true));
    let states: Vec<_> =
        assignments.iter().copied().filter(|&own| is_stable(&first, own, 0)).collect();
    if states.len() * events.len() * assignments.len() > MOST_TRIED {
        return None;
    }
    let mut transitions = Vec::new();
    for (&state, &event) in
        states.iter().flat_map(|state| events.iter().map(move |own| (state, own)))
    {
        let nexts = assignments
            .iter()
            .filter(|&&next| is_stable(&step, state | event | next << LATER, state));
        transitions.extend(nexts.map(|&next| Transition { state, event, next }));
    }
    let all_facts =
        |histories: &[History]| histories.iter().map(|own| facts(&translation, own)).collect();
    let states: Vec<_> = states.into_iter().map(|state| vec![state]).collect();
    let expected = Expected {
        best: None,
        states: all_facts(&states),
        transitions: all_facts(&extended(&states, &transitions)),
        query: query(description, &translation, states, &transitions)
            .map(|(verdict, found)| (verdict, all_facts(&found))),
    };
    Some(Examined { expected, needs_loops })
}

struct Transition {
    state: Atoms,
    event: Atoms,
    next: Atoms,
}

/// Each way to give every action, or else every fluent, exactly one value.
fn assignments(translation: &Translation<'_>, of_actions: bool) -> Vec<Atoms> {
    let instances = translation.instances.iter().filter(|own| own.kind.is_action() == of_actions);
    instances.fold(vec![0], |all, own| {
        all.iter().flat_map(|rest| own.atoms.iter().map(move |atom| rest | atom.1)).collect()
    })
}

fn extended(histories: &[History], transitions: &[Transition]) -> Vec<History> {
    let mut longer = Vec::new();
    for (last, earlier) in histories.iter().filter_map(|history| history.split_last()) {
        let onwards = transitions.iter().filter(|own| own.state == *last);
        longer.extend(onwards.map(|own| [earlier, &[own.state | own.event, own.next]].concat()));
    }
    longer
}

fn query(
    description: &Description,
    translation: &Translation<'_>,
    mut histories: Vec<History>,
    transitions: &[Transition],
) -> Option<(Verdict, Vec<History>)> {
    for item in description.start.iter().map(|item| translation.closed(item)) {
        histories.retain(|history| item.holds(history[0]));
    }
    let (goal, vacuous) =
        (translation.closed(&description.goal), description.is_proof && histories.is_empty());
    for length in 0..=LONGEST {
        if length > 0 {
            histories =
                Some(extended(&histories, transitions)).filter(|own| own.len() < MOST_HISTORIES)?;
        }
        let found: Vec<_> =
            histories.iter().filter(|own| goal.holds(own[length])).cloned().collect();
        if !found.is_empty() {
            return Some((
                Verdict { length: Some(length), count: found.len() as u128, vacuous },
                found,
            ));
        }
    }
    Some((Verdict { length: None, count: 0, vacuous }, Vec::new()))
}

fn facts(translation: &Translation<'_>, history: &History) -> BTreeSet<String> {
    let mut facts = BTreeSet::new();
    for (step, atoms) in history.iter().enumerate() {
        for instance in &translation.instances {
            let value = match instance.atoms.iter().find(|atom| atoms & atom.1 != 0) {
                None | Some((Value::Truth(false), _)) => continue,
                Some((Value::Truth(true), _)) => "true".to_owned(),
                Some((Value::Number(number), _)) => number.to_string(),
            };
            facts.insert(format!("{step}:{}={value}", squeeze(&instance.name)));
        }
    }
    facts
}
