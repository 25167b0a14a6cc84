//! Random domains with several objects that are alike, or nearly so. A* skips the images of a
//! state, and must agree with the search that lists them all.

use crate::definition::{ground, read, seeds};
use fastrand::Rng;
use madpkg_compiler::Language;
use madpkg_cplus::{Find, Query};
use madpkg_solver::tuning::Engine;
use madpkg_solver::{Options, solve};

const MODULE: &str = "sorts Thing; Place;
    module M;
      objects T1, T2, T3: Thing; P1, P2, P3: Place;
      actions Go(Place); Take(Thing); Drop(Thing);
      fluents Here: simple(Place); At(Thing): simple(Place); Held(Thing): simple;
      variables x, y: Thing; p, q: Place; a, b: action;
      axioms
        inertial Here; inertial At(x); inertial Held(x);
        exogenous Go(p); exogenous Take(x); exogenous Drop(x); nonexecutable a & b if a != b;
        Go(p) causes Here = p; Take(x) causes Held(x); Drop(x) causes -Held(x);
        nonexecutable Take(x) if At(x) != Here;
        At(x) = p if Held(x) & Here = p;\n";

/// `$T` and `$P` become an object, or else a variable.
const LAWS: [&str; 11] = [
    "constraint At(x) = $P & At(y) = $P & x != y -> Held(x) | Held(y) | Here != P2",
    "constraint Held(x) & Held(y) -> x = y",
    "constraint Held($T) -> Here != $P",
    "constraint Held(T1) -> -Held(T2)",
    "nonexecutable Go(P2) if Here = P1 & Held($T)",
    "nonexecutable Drop($T) if Here = P3 & exists y (y != T1 & Held(y))",
    "Go($P) costs 3",
    "Go(p) costs 2 if Held($T)",
    "Take($T) costs 1 if Here = $P",
    "Go(P3) causes -Held($T)",
    "constraint Here != P2 after Here = P3 & Held($T)",
];

fn text(random: &mut Rng) -> String {
    let mut text = MODULE.to_owned();
    for _ in 0..random.usize(..4) {
        let law = random
            .choice(LAWS)
            .unwrap()
            .replace("$T", random.choice(["x", "x", "T1", "T3"]).unwrap());
        text += &(law.replace("$P", random.choice(["p", "P1", "P2"]).unwrap()) + ";\n");
    }
    let places = |random: &mut Rng, spread: u8| {
        let shared = random.u8(1..=3);
        let place = |thing| {
            format!(
                "At(T{thing}) = P{}",
                if random.u8(..10) < spread { random.u8(1..=3) } else { shared }
            )
        };
        (1..=3).map(place).collect::<Vec<_>>().join(" & ")
    };
    let (first, goal) = (places(random, 7), places(random, 2));
    text + &format!("query Q; 0: Here = P1 & -Held(x) & {first}; maxstep: -Held(x) & {goal};")
}

#[test]
fn skipping_images_loses_no_best_plan() {
    let mut long = 0;
    for seed in seeds().unwrap_or(0..150) {
        let text = text(&mut Rng::with_seed(seed));
        let ground = ground(&read(&text, Language::Mad), true);
        for find in [Find::Shortest, Find::Cheapest] {
            let [ours, listed] = [Engine::Heuristic, Engine::Search].map(|engine| {
                let mut options = Options::default();
                options.tuning.engine = engine;
                let answer =
                    solve(&ground.theory, &Query { find, ..ground.queries[0].clone() }, &options)
                        .unwrap();
                assert_eq!(answer.statistics.engine, engine, "{text}");
                (answer.length, answer.cost.filter(|_| find == Find::Cheapest))
            });
            assert_eq!(ours, listed, "seed {seed}, {find:?}:\n{text}");
            long += usize::from(listed.0 > Some(5));
        }
    }
    assert!(long > 50, "{long}");
}
