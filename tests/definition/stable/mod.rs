//! Random descriptions in BC and BC+, compared with a checker that tries every subset of a model.

mod generate;
mod histories;
mod models;
mod syntax;
mod translate;

use super::{Case, check, facts, ground, ground_for_queries, read, seeds};
use crate::support::Sandbox;
use histories::Examined;
use madpkg_compiler::Language;
use madpkg_compiler::internal::{Description, Encoding, Ground, GroundOptions};
use madpkg_cplus::{Find, Query};
use madpkg_solver::internal::Engine;
use madpkg_solver::{Options, Outcome, solve};

const WITH_LOOPS: usize = 500;

struct Stable {
    case: Case,
    description: Description,
    simplified: Ground,
    needs_loops: bool,
}

impl Stable {
    fn of(seed: u64) -> Option<Stable> {
        let generated = generate::description(seed);
        let Examined { expected, needs_loops } = histories::examine(&generated)?;
        // Many random descriptions have no transitions, and would teach little.
        (!expected.transitions.is_empty() || seed.is_multiple_of(7)).then(|| {
            let text = format!("% seed {seed}\n{generated}");
            let description =
                read(&text, if generated.is_bc { Language::Bc } else { Language::BcPlus });
            let simplified = ground(&description, true);
            Stable { case: Case { text, expected }, description, simplified, needs_loops }
        })
    }

    fn has_loops(&self) -> bool {
        !self.simplified.theory.loops.is_empty()
    }
}

/// Descriptions until so many have had ground loops. The tight ones between them come too.
fn cases(with_loops: usize) -> impl Iterator<Item = Stable> {
    let mut left = if seeds().is_some() { usize::MAX } else { with_loops };
    seeds().unwrap_or(0..u64::MAX).filter_map(Stable::of).take_while(move |own| {
        let is_wanted = left > 0;
        left -= usize::from(is_wanted && own.has_loops());
        is_wanted
    })
}

#[test]
fn stable_models_agree_with_the_definition() {
    let mut seen = [
        ("with loops", 0),
        ("tight", 0),
        ("where several atoms support each other", 0),
        ("with a loop that is not monotone", 0),
        ("with a loop of actions", 0),
        ("with a loop through a fixed constant", 0),
        ("with a loop and a count", 0),
        ("with a loop that the planner follows", 0),
        ("with a loop, ground in part", 0),
    ];
    for own in cases(WITH_LOOPS) {
        let Stable { case, description, simplified, needs_loops } = &own;
        let (loops, has_loops) = (&simplified.theory.loops, own.has_loops());
        for engine in [Engine::Sat, Engine::Search] {
            check(case, simplified, engine, has_loops, "as written");
        }
        check(case, simplified, Engine::Numeric, false, "as written");
        check(case, &ground(description, false), Engine::Auto, false, "not simplified");
        let reached = ground_for_queries(description);
        if reached.is_partial {
            check(case, &reached, Engine::Auto, false, "for the query");
        }
        if case.text.contains("(0..2)") {
            let options = GroundOptions { encoding: Encoding::Binary, ..GroundOptions::default() };
            check(case, &description.ground(&options).unwrap(), Engine::Sat, false, "in binary");
        }
        if !has_loops {
            let exported = read(&simplified.to_cplus(&simplified.queries).0, Language::Ccalc);
            check(case, &ground(&exported, true), Engine::Sat, false, "through --emit cplus");
        }
        let is_planned = check_plans(case, &reached);

        let features = [
            has_loops,
            !has_loops,
            *needs_loops,
            loops.iter().any(|own| !own.is_monotone()),
            loops.iter().any(|own| own.is_about_actions()),
            loops.iter().flat_map(|own| &own.members).any(|member| member.truth.is_constant()),
            has_loops && case.text.contains("if 1{") | case.text.contains("if 2{"),
            has_loops && is_planned,
            has_loops && reached.is_partial,
        ];
        seen.iter_mut().zip(features).for_each(|((_, count), has)| *count += usize::from(has));
    }
    println!("{seen:?}");
    assert!(
        seeds().is_some() || seen[0].1 == WITH_LOOPS && seen.iter().all(|own| own.1 >= 15),
        "{seen:?}"
    );
}

/// Asks for one plan of each kind, and says whether the planner itself answered.
fn check_plans(case: &Case, ground: &Ground) -> bool {
    let Some((verdict, solutions)) = &case.expected.query else { return false };
    let (mut options, mut is_planned) = (Options::default(), false);
    options.tuning.engine = Engine::Heuristic;
    for find in [Find::Shortest, Find::Any, Find::Cheapest] {
        let query = Query { find, ..ground.queries[0].clone() };
        let answer = solve(&ground.theory, &query, &options).unwrap();
        let context = format!("{find:?}:\n{}", case.text);
        assert_eq!(answer.length.is_some(), verdict.length.is_some(), "{context}");
        if let (Find::Shortest, Some(history)) = (find, answer.histories.first()) {
            assert!(solutions.contains(&facts(&ground.theory, history)), "{context}");
        }
        is_planned |= answer.statistics.stood_aside.is_none();
    }
    is_planned
}

#[test]
fn explanations_with_loops_are_minimal() {
    let mut explained = 0;
    for Stable { case, description, .. } in cases(100) {
        let plain = ground(&description, false);
        for query in ["transitions", "q"].map(|name| plain.query(name).unwrap()) {
            let answer = solve(&plain.theory, &query, &Options::default()).unwrap();
            if answer.outcome == Outcome::NoSolution || answer.vacuous {
                crate::commands::explain::assert_minimal(&plain, &query, 0, &case.text);
                explained += 1;
            }
        }
    }
    assert!(seeds().is_some() || explained > 20, "{explained}");
}

#[test]
#[ignore = "needs clingo"]
fn clingo_agrees_on_the_export_of_loops() {
    let sandbox = Sandbox::new();
    for Stable { case, simplified, .. } in cases(WITH_LOOPS).filter(Stable::has_loops) {
        for tally in case.tallies("q") {
            let program = simplified.to_asp(&simplified.query(tally.query).unwrap()).unwrap();
            tally.check_with_clingo(&sandbox, &program, &case);
        }
    }
}
