//! Random descriptions with `count`, `sum`, `minimize` and `maximize`.

use super::{cases_from, check, generate, ground_for_queries, read};
use madpkg_compiler::Language;
use madpkg_compiler::internal::{Encoding, GroundOptions};
use madpkg_solver::internal::Engine;
use madpkg_solver::{Options, solve};

#[test]
fn the_formulas_grow_linearly_with_the_things_counted() {
    for comparison in
        ["count(i: On(i)) <= 3", "count(i: On(i)) = N / 2", "sum(i: i mod 7 if On(i)) > N"]
    {
        let [few, many] = [200, 2_000].map(|size| {
            let text = format!(
                "numeric_symbol N = {size};
                 module M; fluents On(1..N): simple; variables i: 1..N; axioms constraint {comparison};"
            );
            super::ground(&read(&text, Language::Mad), true).theory.formulas.size()
        });
        assert!(many <= 11 * few, "{comparison}: {few}, then {many}");
    }
}

#[test]
fn counts_sums_and_objectives_agree_with_the_definition() {
    let (mut total, mut lively, mut optimised, mut defining) = (0, 0, 0, 0);
    for case in cases_from(generate::description_that_counts, 200) {
        let description = read(&case.text, Language::Mad);
        let ground = |encoding, simplify| {
            let options = GroundOptions { encoding, simplify, ..GroundOptions::default() };
            description
                .ground(&options)
                .unwrap_or_else(|errors| panic!("{errors:?}\n{}", case.text))
        };
        let usual = ground(Encoding::BySize, true);
        for engine in [Engine::Sat, Engine::Search, Engine::Numeric] {
            check(&case, &usual, engine, false, "as written");
        }
        check(&case, &ground(Encoding::Binary, true), Engine::Auto, false, "in binary");
        check(&case, &ground(Encoding::Wide, false), Engine::Auto, false, "not simplified");
        let again = read(&description.to_mad(), Language::Mad);
        check(&case, &ground_for_queries(&again), Engine::Auto, false, "through --emit mad");

        if let Some((_, solutions)) = &case.expected.query {
            let mut options = Options::default();
            options.tuning.engine = Engine::Heuristic;
            let answer = solve(&usual.theory, &usual.queries[0], &options).unwrap();
            assert_eq!(answer.cost, case.expected.best.map(i128::from), "{}", case.text);
            let mut shown = answer.histories.iter().map(|own| super::facts(&usual.theory, own));
            assert!(shown.all(|facts| solutions.contains(&facts)), "{}", case.text);
        }
        total += 1;
        lively += usize::from(!case.expected.transitions.is_empty());
        optimised += usize::from(case.expected.best.is_some());
        defining += usize::from(case.text.contains("= sum(") || case.text.contains("= count("));
    }
    assert!(
        lively > total / 2 && optimised > total / 6 && defining > total / 6,
        "of {total}: {lively} lively, {optimised} optimised, {defining} equate a sum"
    );
}
