//! The reductions for wide domains against the plain laws, on random worlds of stacked things:
//! closures and near misses of them, bases with circles, and first states that are left open.

use super::{facts, ground, ground_for_queries, read, seeds};
use fastrand::Rng;
use madpkg_compiler::Language;
use madpkg_compiler::grounding::Ground;
use madpkg_solver::tuning::Engine;
use madpkg_solver::{Options, Outcome, solve};
use std::collections::BTreeSet;

const DESCRIPTIONS: u64 = 200;
const MOST_LISTED: usize = 200;

const DECLARATIONS: &str = "sorts Node; Few; Spot;
module RANDOM;
  objects 1..3: Node; 1..2: Few; Table: Spot;
  actions Put(Node, Spot);
  fluents On(Node): simple(Spot); Flag: simple; Near(Spot, Spot): rigid;
    R(Node, Node), S(Node, Node): staticallyDetermined;
  variables x, y, z: Node; f: Few; s, t: Spot;
  axioms
    Node << Spot; inertial On(x); Put(x, s) causes On(x) = s; exogenous Put(x, s);";

/// Of each group one line is chosen, the first as often as the number says in ten.
const AXIOMS: &[(usize, &[&str])] = &[
    (
        6,
        &[
            "R(x, y) if On(x) = y",
            "R(y, x) if On(x) = y",
            "R(x, y) if On(x) = y; R(x, y) if On(x) = y",
            "R(x, y) if On(x) = y; R(y, x) if On(x) = y & Flag",
            "R(x, y) if On(x) = y & Flag",
            "R(x, y) if On(x) = y; R(x, y) if Near(x, y) & Flag",
            "R(x, y) if On(x) = z & On(y) = Table & x != y",
            "R(x, y) if On(x) = y; R(x, x) if Flag & On(x) = Table",
            "R(x, y) if On(x) = y | Near(x, y)",
            "R(f, y) if On(f) = y",
            "R(x, y) if On(x) = y; R(1, 2) if Flag",
            "R(x, y) if On(x) = y & -R(y, x)",
        ],
    ),
    (
        3,
        &[
            "R(x, z) if R(x, y) & R(y, z)",
            "R(z, x) if R(y, x) & R(z, y)",
            "R(x, z) if On(x) = y & R(y, z)",
            "R(x, z) if R(x, y) & On(y) = z",
            "R(x, z) if On(x) = y & R(y, z); R(x, z) if R(x, y) & On(y) = z",
            "R(x, z) if On(x) = y & R(y, z); R(x, z) if R(x, y) & R(y, z)",
            "R(x, z) if On(x) = y & Flag & R(y, z)",
            "R(x, z) if R(x, y) & R(y, z) & Flag",
            "R(x, z) if R(x, f) & R(f, z)",
            "R(x, z) if R(x, y) & R(z, y) & x != z",
            "R(x, z) if On(y) = x & R(y, z)",
            "R(x, z) if R(x, z) & R(z, z)",
        ],
    ),
    (
        6,
        &[
            "default -R(x, y); constraint -R(x, x); default -S(x, y)",
            "default -S(x, y); constraint -R(x, x); S(x, y) <-> R(x, y)",
            "default -R(x, y); constraint -S(y, y); R(y, x) <-> S(y, x)",
            "default -S(x, y); constraint -R(x, x); S(x, y) <-> R(y, x)",
            "default -R(x, y); constraint -R(f, f); default -S(x, y)",
            "default -R(x, y); default -S(x, y)",
            "default -R(x, y) if Flag; constraint -R(x, x); default -S(x, y)",
            "default -R(x, y); constraint -R(x, x); default -S(x, y); S(x, y) if R(y, x)",
        ],
    ),
    (
        5,
        &[
            "",
            "constraint R(x, z) -> Node(On(x))",
            "constraint R(x, z) & On(x) = y & y != z -> R(y, z)",
            "constraint R(x, z) -> Node(On(x)); constraint R(x, z) & On(x) = y & y != z -> R(y, z)",
            "constraint R(x, z) -> Few(On(x))",
            "constraint R(x, z) -> Node(On(z))",
            "constraint R(x, z) & On(x) = y -> R(y, z)",
            "nonexecutable Put(x, s) if R(y, x)",
        ],
    ),
    (
        4,
        &[
            "default -Near(s, t); Near(s, Table); Near(Table, s)",
            "default -Near(s, t); Near(x, x + 1) if x < 3; Near(3, Table); Near(Table, 1)",
            "default -Near(s, t); Near(1, 2); Near(s, Table) if -Near(s, 2)",
            "default -Near(s, t); Near(1, 2) | Near(2, 1); Near(s, Table)",
            "default -Near(s, t); Near(s, t) <-> Near(t, s); Near(x, Table)",
            "default -Near(s, t); Near(1, 2) <-> -Near(2, 1); Near(3, 1) <-> Near(1, 2)",
        ],
    ),
    (
        2,
        &[
            "nonexecutable Put(x, s) if On(y) = x; nonexecutable Put(x, y) & Put(y, s)",
            "nonexecutable Put(x, s) if On(y) = x; nonexecutable Put(x, y) & Put(y, s);
             nonexecutable Put(x, z) if On(y) = z; constraint On(x) = z & On(y) = z -> x = y",
            "nonexecutable Put(x, s) if On(x) = t & -Near(t, s)",
            "nonexecutable Put(x, s) if On(x) = t & -Near(t, s); nonexecutable Put(x, s) if On(y) = x",
            "",
        ],
    ),
    (
        5,
        &[
            "nonexecutable Put(x, s) & Put(y, t) & x < y",
            "nonexecutable Put(x, s) & Put(y, t) & x < y if Flag | y = 3",
        ],
    ),
    (4, &["inertial Flag", "exogenous Flag", "inertial Flag; Put(x, Table) causes Flag"]),
];

const ITEMS: &[(usize, &[&str])] = &[
    (5, &["maxstep 0..3", "maxstep 2", "maxstep 1..2"]),
    (
        3,
        &[
            "0: On(1) = Table & On(2) = 1 & On(3) = 2",
            "0: On(x) = Table & -Flag",
            "0: On(1) = 2 & On(3) = Table",
            "0: On(x) != Table",
            "0: On(1) = 2 & On(2) = 3 & Flag",
            "",
        ],
    ),
    (
        2,
        &[
            "maxstep: On(3) = Table & On(2) = 3 & On(1) = 2",
            "maxstep: On(2) = Table & On(1) = 3 & On(3) = 2",
            "maxstep: On(1) = 2 & On(2) = 1",
            "maxstep: On(x) = Table",
            "maxstep: On(2) = 1 & On(3) != Table & Flag",
            "maxstep: On(1) = 3; prove maxstep: exists x On(x) = Table",
            "maxstep: R(1, 3) & On(1) != 3",
        ],
    ),
    (6, &["", "each: On(2) != 3", "each: -Put(1, Table)", "1: On(3) = 1", "maxstep - 1: Flag"]),
];

fn lines(groups: &[(usize, &[&str])], random: &mut Rng) -> String {
    let line = |&(odds, group): &(usize, &[&str])| {
        let choice = if random.usize(..10) < odds { 0 } else { random.usize(..group.len()) };
        (!group[choice].is_empty()).then(|| format!("\n    {};", group[choice]))
    };
    groups.iter().filter_map(line).collect()
}

#[derive(Debug, PartialEq)]
struct Summary {
    outcome: Outcome,
    length: Option<u32>,
    count: Option<u128>,
    vacuous: bool,
    /// Empty if there are many.
    histories: BTreeSet<BTreeSet<String>>,
}

fn answer(ground: &Ground, engine: Engine, is_lazy: bool) -> Summary {
    let mut options = Options::default();
    (options.solutions, options.count, options.tuning.engine) = (MOST_LISTED, true, engine);
    (options.tuning.always_refine, options.tuning.always_narrow) = (is_lazy, true);
    let answer = solve(&ground.theory, &ground.queries[0], &options).unwrap();
    let histories = answer.histories.iter().filter(|_| answer.histories.len() < MOST_LISTED);
    Summary {
        outcome: answer.outcome,
        length: answer.length,
        count: answer.count,
        vacuous: answer.vacuous,
        histories: histories.map(|history| facts(&ground.theory, history)).collect(),
    }
}

#[test]
fn closures_and_corridors_change_no_answer() {
    let (mut total, mut with_closure, mut with_steps) = (0, 0, 0);
    for seed in seeds().unwrap_or(0..DESCRIPTIONS) {
        let random = &mut Rng::with_seed(seed);
        let (axioms, items) = (lines(AXIOMS, random), lines(ITEMS, random));
        let text = format!("% seed {seed}\n{DECLARATIONS}{axioms}\nquery Q;{items}");
        let description = read(&text, Language::Mad);
        let expected = answer(&ground(&description, false), Engine::Search, false);
        let reduced = ground_for_queries(&description);
        let has_closure = !reduced.theory.closures.is_empty();
        // Counting with SAT takes a call for each history.
        let engines = [Engine::Search, Engine::Sat];
        for &engine in &engines[..if expected.count < Some(1_000) { 2 } else { 1 }] {
            for is_lazy in [false, true].into_iter().filter(|&own| has_closure || !own) {
                let found = answer(&reduced, engine, is_lazy);
                assert_eq!(found, expected, "{engine:?}, lazy {is_lazy}\n{text}");
            }
        }
        let mut options = Options::default();
        options.tuning.engine = Engine::Heuristic;
        let planned = solve(&reduced.theory, &reduced.queries[0], &options).unwrap();
        assert_eq!(planned.length, expected.length, "by heuristic search\n{text}");
        total += 1;
        with_closure += usize::from(has_closure && !expected.histories.is_empty());
        with_steps += usize::from(expected.length >= Some(2));
    }
    assert!(with_closure > total / 10 && with_steps > total / 6, "{with_closure}, {with_steps}");
}

/// Cayley's formula counts the ways to stack five things. They can form 84 circles, so a solver
/// that checks its candidates goes over to the whole constraint on the way.
#[test]
fn the_states_of_a_closure_are_the_forests() {
    let text = "sorts Node; Spot;
        module M;
          objects 1..5: Node; Table: Spot;
          fluents On(Node): simple(Spot); R(Node, Node): staticallyDetermined;
          variables x, y, z: Node;
          axioms Node << Spot; inertial On(x); R(x, y) if On(x) = y; R(x, z) if R(x, y) & R(y, z);
            default -R(x, y); constraint -R(x, x);
        query Q; maxstep 0;";
    let ground = ground_for_queries(&read(text, Language::Mad));
    assert_eq!(ground.theory.closures.len(), 1);
    for (engine, is_lazy) in [(Engine::Sat, false), (Engine::Sat, true), (Engine::Search, true)] {
        assert_eq!(answer(&ground, engine, is_lazy).count, Some(6u128.pow(4)));
    }
}
