//! Grounding for a query against grounding everything, on descriptions made to lead it astray:
//! circles of static laws, defaults, heads that are no atoms, missing causes, open first states.

use super::{facts, ground, ground_for_queries, read, seeds};
use fastrand::Rng;
use madpkg_compiler::Language;
use madpkg_compiler::internal::Ground;
use madpkg_solver::{Options, solve};
use std::collections::BTreeSet;

const DESCRIPTIONS: u64 = 400;

const DECLARATIONS: &str = "sorts Node; Few; Void;
module RANDOM;
  objects 1..3: Node; 1..2: Few;
  actions A(Node); B(Node, Few);
  fluents P(Node), Q(Few, Node), Flag: simple; Level: simple(Few);
    S(Node), T(Node): staticallyDetermined; D(Node), E(Node): derived; R(Node, Node): rigid;
  variables x, y: Node; f: Few; v: Void; a, b: action;
  axioms";

/// Of each group one line is chosen, the first most often. `#` is a term, `@` a literal about a
/// state, `$` one of a simple fluent, `!` an action, and `~` a literal that is not derived.
const AXIOMS: &[&[&str]] = &[
    &[
        "inertial P(x)",
        "inertial P(f); default P(3)",
        "default -P(x)",
        "inertial P(x) if @",
        "exogenous P(x)",
    ],
    &["inertial Q(f, x)", "inertial Q(f, x); default -Q(f, f)", "default -Q(f, x) after true"],
    &["inertial Flag; inertial Level"],
    &[
        "exogenous A(x); exogenous B(x, f)",
        "exogenous a",
        "default -A(x); A(x) if !; exogenous B(x, f)",
        "exogenous A(f); exogenous A(3) if @; -A(3) if @; exogenous B(x, f)",
    ],
    &[
        "nonexecutable a & b if a != b",
        "nonexecutable a & b if a != b; always exists a a",
        "nonexecutable a & b if a != b; always (forall a -a) | (exists b -b & Flag)",
    ],
    &[
        "default -R(x, y); R(#, #); R(#, #)",
        "default -R(x, y); R(x, x + 1) if x < 3",
        "default R(x, y); -R(x, #)",
        "default -R(x, y); R(#, 1) if x = # & v = v",
    ],
    &[
        "default -S(x); default -T(x)",
        "default -S(x); default T(x); -T(#) if @",
        "-S(f) if -S(f); exogenous S(3); default -T(x)",
    ],
    &[
        "S(#) if @ & @",
        "S(x) if T(x); T(x) if S(x) & @",
        "S(x) <-> P(x)",
        "S(#) | T(#) if @",
        "S(Level)",
        "(exists y S(y)) if @",
        "S(x) <-> -Flag",
    ],
    &[
        "T(#) if @",
        "T(x) if S(y) & R(y, x)",
        "default T(#) if @",
        "T(x) if forall y (R(x, y) -> @)",
        "-T(#) -> S(#)",
    ],
    &[
        "D(#) if ~; D(y) if D(x) & R(x, y)",
        "D(x) if E(x) & ~; E(x) if D(#) | ~",
        "D(x) if S(x); S(x) if D(x); E(#) if -D(#)",
    ],
    &[
        "",
        "P(#) if @ & @",
        "P(x) if Q(1, x); Q(1, x) if P(x)",
        "constraint @ | @ | @",
        "Flag if P(#) after @",
    ],
    &[
        "nonexecutable A(x) if -P(x)",
        "nonexecutable A(x) if @",
        "always A(x) -> @ & @",
        "nonexecutable A(f) if @",
        "nonexecutable A(x) if -exists y (R(x, y) & @)",
    ],
    &[
        "nonexecutable B(x, f) if -R(x, f)",
        "nonexecutable B(x, f) if -(@ & (@ | @))",
        "nonexecutable B(f, f)",
        "nonexecutable B(x, f) if R(f, x) | -Q(f, x)",
    ],
    &[
        "nonexecutable ! if @",
        "nonexecutable A(x) if v = v",
        "nonexecutable ! if # != #",
        "always ! <-> @",
        "nonexecutable A(x) & -!",
        "false if @ after !",
    ],
    &["! causes $", "! causes $ if @", "! may cause $", "! causes $ | $", "! causes P(Level)"],
    &[
        "! causes $ if @",
        "A(x) causes P(y) if R(x, y)",
        "B(x, f) causes Q(f, x) & -P(x)",
        "! causes Level = f if P(f)",
        "$ after -! & @",
    ],
];

const ITEMS: &[&[&str]] = &[
    &[
        "0: P(x) <-> x = 1",
        "0: -P(x)",
        "0: P(x) -> @",
        "0: -P(f)",
        "0: P(x) <-> x = 2 | x = 3",
        "0: P(x) <-> Q(1, x)",
        "0: -P(1) & -P(3)",
        "each: -P(3)",
        "each: P(x) -> A(x)",
        "1: -P(x)",
    ],
    &[
        "0: -Q(f, x)",
        "0: Q(f, x) <-> f = 1 & x = 2 | f = 2 & x = 2",
        "0: Q(f, x) -> P(x) & f = 1",
        "0: forall f, x (Q(f, x) -> R(x, f))",
        "0: Q(f, x) -> A(x) & f = 2",
        "0: -Q(f, f) & -Q(f, 3)",
    ],
    &["0: -Flag & Level = 1", "0: Flag", "0: -Flag | v = v", "prove 0: P(x) <-> x = 3"],
    &["", "maxstep: @", "maxstep: exists x (@)", "prove maxstep: @", "0: exists a -a", "0: -!"],
];

const TERMS: &[&str] = &["x", "x", "x", "y", "f", "1", "2", "3", "x + 1"];
const SIMPLE: &[&str] = &["P(#)", "P(#)", "Q(#, #)", "Flag"];
const DEFINED: &[&str] = &["P(#)", "Q(#, #)", "Flag", "S(#)", "T(#)", "R(#, #)", "(Level = #)"];
const STATE: &[&str] = &["~", "~", "~", "D(#)", "E(#)", "-D(#)", "(P(#) <-> S(#))"];

fn expand(template: &str, random: &mut Rng) -> String {
    let mut text = String::new();
    for (at, character) in template.char_indices() {
        let (choices, may_negate) = match character {
            '#' => (TERMS, false),
            '$' => (SIMPLE, true),
            '~' => (DEFINED, true),
            '@' => (STATE, false),
            '!' if !template[at..].starts_with("!=") => (&["A(#)", "B(#, #)"][..], false),
            _ => {
                text.push(character);
                continue;
            }
        };
        let part = expand(choices[random.usize(..choices.len())], random);
        text += &if may_negate && random.usize(..3) == 0 { format!("(-{part})") } else { part };
    }
    text
}

fn lines(groups: &[&[&str]], random: &mut Rng) -> String {
    let line = |group: &&[&str]| {
        let choice = if random.usize(..5) < 2 { 0 } else { random.usize(..group.len()) };
        (!group[choice].is_empty()).then(|| format!("\n    {};", expand(group[choice], random)))
    };
    groups.iter().filter_map(line).collect()
}

/// The outcome, and with few histories the histories themselves.
fn answer(ground: &Ground) -> (String, BTreeSet<BTreeSet<String>>) {
    let mut options = Options::default();
    (options.solutions, options.count) = (40, true);
    let answer = solve(&ground.theory, &ground.queries[0], &options).unwrap();
    let histories = answer.histories.iter().filter(|_| answer.count <= Some(40));
    let outcome = format!("{:?} {:?} {}", answer.outcome, answer.count, answer.vacuous);
    (outcome, histories.map(|history| facts(&ground.theory, history)).collect())
}

#[test]
fn leaving_out_what_a_query_cannot_reach_changes_no_answer() {
    let (mut total, mut pruned) = (0, 0);
    for seed in seeds().unwrap_or(0..DESCRIPTIONS) {
        let random = &mut Rng::with_seed(seed);
        let (axioms, items) = (lines(AXIOMS, random), lines(ITEMS, random));
        let text = format!(
            "% seed {seed}\n{DECLARATIONS}{axioms}\nquery Q0; maxstep {};{items}",
            seed % 3
        );
        let description = read(&text, Language::Mad);
        let (reached, whole) = (ground_for_queries(&description), ground(&description, true));
        let expected = answer(&whole);
        assert_eq!(answer(&reached), expected, "{text}");
        total += 1;
        let is_smaller = reached.theory.constants.len() < whole.theory.constants.len();
        pruned += usize::from(is_smaller && !expected.1.is_empty());
    }
    assert!(pruned > total / 8, "{pruned} of {total}");
}
