//! The comparison of two descriptions, against the lists of all their short histories.

use madpkg_compiler::{Compiled, Language, compile};
use madpkg_cplus::{Lengths, Query};
use madpkg_solver::comparison::{Comparison, compare};
use madpkg_solver::{History, Options, solve};
use std::collections::BTreeSet;

const LONGEST: u32 = 3;

/// A law that keeps, changes or reads the hidden fluent `I1.h`.
fn law(random: &mut fastrand::Rng) -> String {
    let mut literal = |name: &str| format!("{}{name}", if random.bool() { "-" } else { "" });
    let (go, p, h, next) = (literal("Go"), literal("p"), literal("I1.h"), literal("I1.h"));
    match random.u8(..6) {
        0 => format!("{next} after {go} & {h};"),
        1 => format!("{next} after {go} & {p};"),
        2 | 3 => format!("nonexecutable {go} if {h};"),
        4 => format!("constraint {p} | {h};"),
        _ => format!("default {next} after {p};"),
    }
}

fn description(laws: &[String]) -> (String, Compiled) {
    let text = format!(
        "module M; actions Go; fluents p, I1.h: simple;
         axioms exogenous Go; inertial p; inertial I1.h; Go causes p if -p; Go causes -p if p; {}",
        laws.join(" ")
    );
    let compiled = compile(&text, Language::Mad).unwrap();
    (text, compiled)
}

fn visible(compiled: &Compiled, history: &History) -> String {
    let theory = compiled.theory();
    let step =
        |step| format!("{:?}{:?}", history.state(theory, step), history.actions(theory, step));
    (0..=history.length()).map(step).collect()
}

fn all_visible(compiled: &Compiled, length: u32) -> BTreeSet<String> {
    let mut options = Options::default();
    options.solutions = usize::MAX;
    let query = Query::any("", Lengths::exactly(length));
    let answer = solve(compiled.theory(), &query, &options).unwrap();
    answer.histories.iter().map(|history| visible(compiled, history)).collect()
}

#[test]
fn the_comparison_agrees_with_the_lists_of_histories() {
    let (mut same, mut only_over_several_steps) = (0, 0);
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let laws: Vec<_> = (0..random.usize(1..4)).map(|_| law(&mut random)).collect();
        let ((_, old), (text, new)) = (description(&laws[1..]), description(&laws));
        match compare(old.theory(), new.theory(), &Default::default()) {
            Comparison::Same => {
                for length in 0..=LONGEST {
                    assert_eq!(all_visible(&old, length), all_visible(&new, length), "{text}");
                }
                same += 1;
            }
            Comparison::Different(witness) => {
                let (own, other) = if witness.is_of_first { (&old, &new) } else { (&new, &old) };
                let (shown, length) = (visible(own, &witness.history), witness.history.length());
                assert!(all_visible(own, length).contains(&shown), "{text}");
                assert!(!all_visible(other, length).contains(&shown), "{text}");
                only_over_several_steps += usize::from(length > 1);
            }
            unsettled => panic!("{unsettled:?} for {text}"),
        }
    }
    assert!(same >= 20 && only_over_several_steps >= 5, "{same}, {only_over_several_steps}");
}
