//! States made from values, what can be done in them and plans from them, against the list of all
//! transitions.

use super::ground::Grounding;
use super::validation::{Run, Step, System, compile, is_idle};
use super::{flatten, generate, seeds, syntax};
use fastrand::Rng;
use madpkg_project::{Facts, Host, Model, Question, Rest, Situation};
use std::collections::{BTreeMap, BTreeSet};

/// The value of each visible fluent.
type Values = BTreeMap<String, String>;

fn values(system: &System, state: &Run) -> Values {
    let constants = Grounding::signature(&system.module, 0).constants;
    let visible = constants.iter().zip(state).filter(|((_, name, _), _)| !name.contains('.'));
    visible.map(|((_, name, all), &own)| (name.clone(), all[own].clone())).collect()
}

fn values_of(situation: &Situation) -> Values {
    situation.state().into_iter().map(|(name, value)| (name, value.to_string())).collect()
}

fn facts(values: &Values) -> Facts {
    values.iter().collect()
}

/// From `A`, `-A` and `A = v`.
fn step(actions: &[String]) -> Step {
    let pair = |text: &String| {
        let plain = text.strip_prefix('-').map_or((&**text, "true"), |name| (name, "false"));
        let (name, value) = text.split_once(" = ").unwrap_or(plain);
        (name.to_owned(), value.to_owned())
    };
    actions.iter().map(pair).collect()
}

fn distance(system: &System, start: &Run, goal: &Values) -> Option<u32> {
    let (mut seen, mut layer) = (BTreeSet::from([start.clone()]), vec![start.clone()]);
    for length in 0.. {
        let meets = |all: Values| goal.iter().all(|(name, value)| all[name] == *value);
        if layer.iter().any(|state| meets(values(system, state))) {
            return Some(length);
        }
        let onwards = layer.iter().flat_map(|state| system.onwards(state));
        let targets = onwards.map(|own| own[own.len() - system.state_size..].to_vec());
        layer = targets.filter(|state| seen.insert(state.clone())).collect();
        if layer.is_empty() {
            break;
        }
    }
    None
}

/// Each choice can be executed, and each action that can be executed is in a choice.
fn compare_choices(system: &System, state: &Run, choices: &[Step], context: &str) {
    let can = |step: &Step| system.onwards(state).any(|own| system.executes(own, step));
    assert!(choices.iter().all(can), "{choices:?}\n{context}");
    assert_eq!(choices.contains(&Step::new()), can(&Step::new()), "{context}");
    for (name, all, value) in system.onwards(state).flat_map(|own| system.event(own)) {
        let is_chosen = !is_idle(value) && all.iter().any(|own| is_idle(own));
        let has_it = |step: &&Step| step.get(name).is_some_and(|own| own == value);
        let is_least = |step: &Step| {
            let without = |other| step.clone().into_iter().filter(|own| own.0 != other).collect();
            step.keys().all(|other| other == name || !can(&without(other.clone())))
        };
        assert!(!is_chosen || choices.iter().filter(has_it).any(is_least), "{name}\n{context}");
    }
}

/// The situation with some values, if the definition has exactly one such state.
fn observe(system: &System, model: &Model, host: &Host, given: &Values) -> Option<Situation> {
    let has = |all: &Values| given.iter().all(|(name, value)| all[name] == *value);
    let expected: Vec<_> =
        system.states.iter().map(|own| values(system, own)).filter(has).collect();
    let found = model.situation(&facts(given), Rest::Implied, host);
    let agrees = match (&found, &expected[..]) {
        (Ok(situation), [only]) => values_of(situation) == *only,
        (Err(error), []) => error.to_string().starts_with("no state has"),
        (Err(error), [_, _, ..]) => error.to_string().starts_with("several states"),
        _ => false,
    };
    assert!(agrees, "{given:?}\n{found:?}\n{expected:?}");
    found.ok()
}

#[test]
fn situations_choices_and_plans_from_them_agree_with_the_definition() {
    let mut lengths = BTreeMap::<Option<u32>, usize>::new();
    for seed in seeds().unwrap_or(0..50) {
        let Some(modules) = generate::description(seed) else { continue };
        let Some(system) = System::new(flatten::flatten(&modules)) else { continue };
        let (mut random, text) = (Rng::with_seed(seed), syntax::text(&modules, 0));
        let (model, host) = compile(&text);
        let mut any = |keep: u8| {
            let mut all = values(&system, &system.states[random.usize(..system.states.len())]);
            all.retain(|_, _| random.u8(..4) < keep);
            all
        };
        // Those of the query are in its own grounding, which may be only a part of the whole.
        let mut situations = model.first_states(&Question::new("Q"), 2, &host).unwrap();
        let mixed = any(4).into_iter().chain(any(2)).collect();
        for given in [any(4), any(3), mixed] {
            situations.extend(observe(&system, &model, &host, &given));
        }
        for situation in situations {
            let (own, goal) = (values_of(&situation), any(3));
            let mut states = system.states.iter().filter(|state| values(&system, state) == own);
            let (state, None) = (states.next().unwrap(), states.next()) else { continue };
            let context = format!("seed {seed}, from {own:?} to {goal:?}\n{text}");

            let choices = model.choices(&situation, usize::MAX, &host).unwrap();
            let choices: Vec<_> = choices.iter().map(|actions| step(actions)).collect();
            compare_choices(&system, state, &choices, &context);

            let question = Question::new("states").starting_in(situation, Some(facts(&goal)));
            let length = model.ask(&question, &host).unwrap().length();
            assert_eq!(length, distance(&system, state, &goal), "{context}");
            *lengths.entry(length.map(|length| length.min(1))).or_default() += 1;
        }
    }
    println!("{lengths:?}");
    assert!(seeds().is_some() || lengths.len() == 3);
}
