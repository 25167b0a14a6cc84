//! What wide ranges get, forced on descriptions that are small enough for the checker, and tried on
//! comparisons that are wide of themselves.

use super::generate::numbers::{self, Operand, comparison};
use super::syntax::{Expr, calculate};
use super::{Case, cases, cases_from, check, facts, read};
use fastrand::Rng;
use madpkg_compiler::Language;
use madpkg_compiler::internal::{Description, Encoding, Ground, GroundOptions};
use madpkg_solver::internal::Engine;
use madpkg_solver::{Options, Value, solve};
use std::collections::BTreeSet;

const ENCODINGS: [Encoding; 3] = [Encoding::BySize, Encoding::Wide, Encoding::Binary];

fn ground(description: &Description, encoding: Encoding, simplify: bool) -> Ground {
    description.ground(&GroundOptions { encoding, simplify, ..GroundOptions::default() }).unwrap()
}

#[test]
fn each_encoding_of_numbers_agrees_with_the_definition() {
    let with_numbers = cases(150).filter(|case| case.text.contains("additive"));
    let (mut lively, mut rewritten) = (0, 0);
    for case in cases_from(numbers::description, 300).chain(with_numbers) {
        let description = read(&case.text, Language::Mad);
        let grounds = ENCODINGS.map(|encoding| ground(&description, encoding, true));
        for (ground, encoding) in grounds.iter().zip(ENCODINGS) {
            for engine in [Engine::Sat, Engine::Search, Engine::Numeric] {
                check(&case, ground, engine, false, &format!("{encoding:?}"));
            }
        }
        assert_lean(&case, &grounds[1]);
        let plain = ground(&description, Encoding::Wide, false);
        check(&case, &plain, Engine::Numeric, false, "wide, and not simplified");
        let [narrow, _, binary] = &grounds;
        let exported = read(&binary.to_cplus(&binary.queries).0, Language::Ccalc);
        let exported = ground(&exported, Encoding::BySize, true);
        check(&case, &exported, Engine::Sat, false, "in binary, through --emit cplus");
        lively += usize::from(!case.expected.transitions.is_empty());
        rewritten += usize::from(narrow.theory.laws.len() != binary.theory.laws.len());
    }
    assert!(lively > 200 && rewritten > 80, "{lively} lively, {rewritten} rewritten");
}

/// No solution has the first state of the one that is shown, and its actions but for one.
fn assert_lean(case: &Case, ground: &Ground) {
    let Some((_, solutions)) = &case.expected.query else { return };
    let mut options = Options::default();
    options.tuning.engine = Engine::Numeric;
    let answer = solve(&ground.theory, &ground.queries[0], &options).unwrap();
    let Some(history) = answer.histories.first() else { return assert!(solutions.is_empty()) };
    let shown = facts(&ground.theory, history);
    assert!(solutions.contains(&shown), "{}", case.text);
    let chosen = |facts: &BTreeSet<String>| -> BTreeSet<String> {
        let is_result =
            |fact: &str| !fact.starts_with("0:") && (fact.contains(":x=") || fact.contains(":y="));
        facts.iter().filter(|fact| !is_result(fact)).cloned().collect()
    };
    for action in shown.iter().filter(|fact| fact.ends_with(":a=true") || fact.ends_with(":b=true"))
    {
        let mut fewer = chosen(&shown);
        fewer.remove(action);
        assert!(solutions.iter().all(|other| chosen(other) != fewer), "{action} in {}", case.text);
    }
}

/// A formula's value is 0 or 1.
fn evaluate(expr: &Expr, values: [i32; 3]) -> i32 {
    match expr {
        Expr::Value(number) => number.parse().unwrap(),
        Expr::Constant(name, _) => values["XYZ".find(name).unwrap()],
        Expr::Not(inner) => 1 - evaluate(inner, values),
        Expr::Binary(sign, sides) => {
            match (*sign, sides.each_ref().map(|side| evaluate(side, values))) {
                ("=", [a, b]) => (a == b).into(),
                ("<", [a, b]) => (a < b).into(),
                ("<=", [a, b]) => (a <= b).into(),
                (operator, [a, b]) => calculate(operator, a, b),
            }
        }
        _ => panic!("{expr} is not arithmetic"),
    }
}

#[test]
fn wide_comparisons_hold_where_arithmetic_says() {
    let mut divided = 0;
    for seed in 0..120 {
        let mut random = Rng::with_seed(seed);
        let ranges = [(-14..=3, 17), (-6..=20, 9), (1..=3, 2)].map(|(starts, more)| {
            let low = random.i32(starts);
            low..=low + more
        });
        let operands = ["X", "Y", "Z"].map(|name| Operand {
            term: Expr::Constant(name.into(), Vec::new()),
            may_divide: name == "Z",
        });
        let formula = comparison(&mut random, &operands, 3);
        let [x, y, z] =
            ranges.clone().map(|range| format!("simple({}..{})", range.start(), range.end()));
        let text =
            format!("module M; fluents X: {x}; Y: {y}; Z: {z}; axioms constraint {formula};");
        let mut expected = BTreeSet::new();
        for x in ranges[0].clone() {
            for y in ranges[1].clone() {
                let states = ranges[2].clone().map(|z| [x, y, z]);
                let holding = states.filter(|&state| evaluate(&formula, state) == 1);
                expected
                    .extend(holding.map(|state| state.map(|own| Value::Int(own.into())).to_vec()));
            }
        }
        let description = read(&text, Language::Mad);
        for encoding in ENCODINGS {
            let ground = ground(&description, encoding, true);
            for engine in [Engine::Search, Engine::Numeric] {
                let mut options = Options::default();
                (options.solutions, options.tuning.engine) = (usize::MAX, engine);
                let answer =
                    solve(&ground.theory, &ground.query("states").unwrap(), &options).unwrap();
                let states =
                    answer.histories.iter().map(|history| history.state(&ground.theory, 0));
                let found: BTreeSet<Vec<_>> = states
                    .map(|state| state.into_iter().map(|(_, value)| value.clone()).collect())
                    .collect();
                assert_eq!(found, expected, "{encoding:?}, {engine:?}: {text}");
            }
        }
        divided += usize::from((1..18 * 10 * 3).contains(&expected.len()));
    }
    assert!(divided > 60, "{divided} comparisons hold of some states and not of others");
}
