//! A query with no greatest length is ended by arguments of its own (induction, an exhausted
//! search). They must agree with simply trying the lengths, which the definition has checked.

use super::{cases, ground, read};
use madpkg_compiler::Language;
use madpkg_cplus::{Lengths, Query, Theory};
use madpkg_solver::internal::Engine;
use madpkg_solver::{Answer, Options, Outcome, solve};
use std::sync::atomic::Ordering;

const TRIED: u32 = 14;

/// `unknown` if the engine has gone well past the lengths that are compared.
fn answer(theory: &Theory, query: &Query, max: Option<u32>, engine: Engine) -> Answer {
    let query = Query { lengths: Lengths { max, ..query.lengths }, ..query.clone() };
    let mut options = Options::default();
    options.tuning.engine = engine;
    std::thread::scope(|scope| {
        let solver = scope.spawn(|| solve(theory, &query, &options).unwrap());
        while !solver.is_finished() && options.tuning.progress.load(Ordering::Relaxed) < 3 * TRIED {
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        options.tuning.stop.request();
        solver.join().unwrap()
    })
}

#[test]
fn unbounded_queries_agree_with_bounded_ones() {
    let mut ended_without_a_history = 0;
    for case in cases(300) {
        let ground = ground(&read(&case.text, Language::Mad), true);
        let (theory, query) = (&ground.theory, &ground.queries[0]);
        let bounded = answer(theory, query, Some(TRIED), Engine::Sat);
        for engine in [Engine::Sat, Engine::Search, Engine::Numeric] {
            let unbounded = answer(theory, query, None, engine);
            if unbounded.outcome != Outcome::Unknown {
                let length = unbounded.length.filter(|&length| length <= TRIED);
                assert_eq!(length, bounded.length, "{engine:?}\n{}", case.text);
                ended_without_a_history += usize::from(unbounded.length.is_none());
            }
        }
    }
    assert!(ended_without_a_history > 100, "{ended_without_a_history}");
}
