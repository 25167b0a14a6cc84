//! Random multi-module descriptions, compared with a checker that follows the definitions and
//! shares no code with the product. `MADPKG_SEEDS=A..B` tries other seeds.

mod arithmetic;
mod causal;
mod comparison;
mod counting;
mod flatten;
mod formatting;
mod generate;
mod ground;
mod histories;
mod plans;
mod reachable;
mod renamings;
mod situations;
mod stable;
mod steps;
mod syntax;
mod tasks;
mod unbounded;
mod validation;
mod wide;

use crate::support::{Output, Sandbox};
use histories::{Expected, Verdict};
use madpkg_compiler::Language;
use madpkg_compiler::internal::{
    Description, Diagnostics, Ground, GroundOptions, Purpose, Sources, describe,
};
use madpkg_cplus::{Lengths, Query, Theory, Value};
use madpkg_solver::internal::{self, Comparison, Engine};
use madpkg_solver::{Answer, History, Options, Outcome, solve};
use std::collections::BTreeSet;

const DESCRIPTIONS: usize = 600;

struct Case {
    text: String,
    expected: Expected,
}

/// How many histories of which length a query has.
struct Tally {
    query: &'static str,
    length: Option<usize>,
    count: usize,
}

impl Case {
    /// For the states, the transitions and the description's own query.
    fn tallies(&self, own: &'static str) -> impl Iterator<Item = Tally> {
        let Expected { states, transitions, query, .. } = &self.expected;
        let built_in = [
            Tally { query: "states", length: Some(0), count: states.len() },
            Tally { query: "transitions", length: Some(1), count: transitions.len() },
        ];
        built_in.into_iter().chain(query.iter().map(move |(verdict, _)| Tally {
            query: own,
            length: verdict.length,
            count: verdict.count as usize,
        }))
    }
}

impl Tally {
    fn check_with_clingo(self, sandbox: &Sandbox, program: &str, case: &Case) {
        let Tally { query, length, count } = self;
        sandbox.write("program.lp", program);
        let found = crate::commands::export::clingo(&sandbox.path("program.lp"));
        assert_eq!(
            found,
            (length.filter(|_| count > 0), count),
            "{query}\n{}\n{program}",
            case.text
        );
    }
}

/// The seeds that `MADPKG_SEEDS` asks for.
fn seeds() -> Option<std::ops::Range<u64>> {
    let range = std::env::var("MADPKG_SEEDS").ok()?;
    range.split_once("..").map(|(from, to)| from.parse().unwrap()..to.parse().unwrap())
}

/// Descriptions that are small enough for the checker.
fn cases(count: usize) -> impl Iterator<Item = Case> {
    cases_from(generate::description, count)
}

fn cases_from(
    generate: fn(u64) -> Option<Vec<syntax::Module>>,
    count: usize,
) -> impl Iterator<Item = Case> {
    let seeds = seeds();
    let count = if seeds.is_some() { usize::MAX } else { count };
    let case = move |seed: u64| {
        let (modules, shortest) = (generate(seed)?, usize::from(seed.is_multiple_of(3)));
        let expected = Expected::of(&flatten::flatten(&modules), shortest)?;
        // Most random descriptions have no transitions, and would teach little.
        (!expected.transitions.is_empty() || seed.is_multiple_of(5)).then(|| Case {
            text: format!("% seed {seed}\n{}", syntax::text(&modules, shortest)),
            expected,
        })
    };
    seeds.unwrap_or(0..u64::MAX).filter_map(case).take(count)
}

fn read(text: &str, language: Language) -> Description {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
    let file = sources.add("random", text.as_bytes());
    let description = describe(&mut sources, file, language, &mut diagnostics);
    description.unwrap_or_else(|| {
        panic!(
            "{text}\n{}",
            diagnostics.take().iter().map(|found| sources.render(found, false)).collect::<String>()
        )
    })
}

fn ground(description: &Description, simplify: bool) -> Ground {
    description.ground(&GroundOptions { simplify, ..GroundOptions::default() }).unwrap()
}

fn ground_for_queries(description: &Description) -> Ground {
    let options = GroundOptions { purpose: Purpose::Queries, ..GroundOptions::default() };
    description.ground(&options).unwrap()
}

/// Names as the checker writes them and as the export to C+ does come out the same.
fn squeeze(text: &str) -> String {
    text.to_lowercase().replace(|c: char| !c.is_alphanumeric() && c != '-', "")
}

/// In the export to C+, helpers and renamed constants are ordinary ones, named `aux1` and `i1_...`.
fn facts(theory: &Theory, history: &History) -> BTreeSet<String> {
    let at = |step| {
        let values = history.state(theory, step).into_iter().chain(history.actions(theory, step));
        let listed = values.filter(|(name, value)| {
            !name.starts_with("aux")
                && !name.starts_with('i')
                && !matches!(value, Value::Bool(false) | Value::None)
        });
        listed.map(move |(name, value)| {
            format!("{step}:{}={}", squeeze(&name), squeeze(&value.to_string()))
        })
    };
    (0..=history.length()).flat_map(at).collect()
}

fn verdict(answer: &Answer) -> Verdict {
    Verdict {
        length: answer.length.map(|length| length as usize),
        count: answer.count.unwrap(),
        vacuous: answer.vacuous,
    }
}

fn check(case: &Case, ground: &Ground, engine: Engine, always_refine: bool, how: &str) {
    let mut options = Options::default();
    (options.solutions, options.count, options.tuning.engine, options.tuning.always_refine) =
        (usize::MAX, true, engine, always_refine);
    let context = format!("{how}, {engine:?}, refine {always_refine}:\n{}", case.text);
    for (name, expected) in
        [("states", &case.expected.states), ("transitions", &case.expected.transitions)]
    {
        let Some(query) = ground.query(name) else { continue };
        let answer = solve(&ground.theory, &query, &options).unwrap();
        let found: BTreeSet<_> =
            answer.histories.iter().map(|history| facts(&ground.theory, history)).collect();
        assert_eq!(&found, expected, "{name}, {context}");
        assert_eq!(answer.count, Some(expected.len() as u128), "{name}, {context}");
    }
    let Some((expected, histories)) = &case.expected.query else { return };
    options.solutions = 3;
    let answer = solve(&ground.theory, &ground.queries[0], &options).unwrap();
    if engine == Engine::Sat {
        options.tuning.always_narrow = true;
        let narrowed = solve(&ground.theory, &ground.queries[0], &options).unwrap();
        assert_eq!(&verdict(&narrowed), expected, "the query, narrowed, {context}");
    }
    assert_eq!(&verdict(&answer), expected, "the query, {context}");
    let found: BTreeSet<_> =
        answer.histories.iter().map(|history| facts(&ground.theory, history)).collect();
    assert!(
        found.is_subset(histories) && found.len() == histories.len().min(3),
        "the solutions, {context}"
    );
}

#[test]
fn states_transitions_and_queries_agree_with_the_definition() {
    let (mut total, mut with_transitions, mut not_definite, mut with_query) = (0, 0, 0, 0);
    let mut partial = 0;
    let mut features = [
        "<<",
        " is ",
        "attribute",
        "unless",
        "rigid",
        "increments",
        "exists",
        "(action)",
        "(-1..1)",
        "(Gaps)",
    ]
    .map(|word| (word, 0));
    for case in cases(DESCRIPTIONS) {
        let description = read(&case.text, Language::Mad);
        let simplified = ground(&description, true);
        let is_definite =
            simplified.theory.laws.iter().all(|law| simplified.theory.is_definite(law));
        for engine in [Engine::Sat, Engine::Search] {
            check(&case, &simplified, engine, false, "as written");
            if !is_definite {
                check(&case, &simplified, engine, true, "as written");
            }
        }
        if is_definite {
            check(&case, &simplified, Engine::Numeric, false, "as written");
        }
        let reached = ground_for_queries(&description);
        if reached.is_partial {
            check(&case, &reached, Engine::Auto, false, "for the query");
            partial += 1;
        }
        let plain = ground(&description, false);
        check(&case, &plain, Engine::Auto, false, "not simplified");
        let comparison = internal::compare(&simplified.theory, &plain.theory, &Default::default());
        assert!(matches!(comparison, Comparison::Same), "{comparison:?}\n{}", case.text);
        check(
            &case,
            &ground(&read(&description.to_mad(), Language::Mad), true),
            Engine::Auto,
            false,
            "through --emit mad",
        );
        let (exported, warnings) = simplified.to_cplus(&simplified.queries);
        assert_eq!(warnings.is_empty(), is_definite);
        let exported = read(&exported, Language::Ccalc);
        check(&case, &ground(&exported, true), Engine::Auto, false, "through --emit cplus");
        let reached = ground_for_queries(&exported);
        if reached.is_partial {
            check(&case, &reached, Engine::Auto, false, "through --emit cplus, for the query");
        }

        let is_lively = !case.expected.transitions.is_empty();
        features.iter_mut().for_each(|(word, count)| {
            *count += usize::from(is_lively && case.text.contains(*word))
        });
        total += 1;
        with_transitions += usize::from(is_lively);
        not_definite += usize::from(is_lively && !is_definite);
        with_query += usize::from(is_lively && case.expected.query.is_some());
    }
    println!(
        "{total} descriptions, {with_transitions} with transitions; of those {not_definite} not definite, {with_query} with a query, {partial} ground in part, {features:?}"
    );
    assert!(
        total >= 500
            && with_transitions > total / 2
            && not_definite > total / 6
            && with_query > total / 4
            && partial > total / 20
    );
    assert!(features.iter().all(|(_, count)| *count >= 15), "{features:?}");
}

/// Whatever the description, an explanation has no history, and has one without any one reason.
#[test]
fn explanations_are_minimal() {
    let mut explained = 0;
    for case in cases(150) {
        let plain = ground(&read(&case.text, Language::Mad), false);
        for query in ["transitions", "Q"].map(|name| plain.query(name).unwrap()) {
            let answer = solve(&plain.theory, &query, &Options::default()).unwrap();
            if answer.outcome == Outcome::NoSolution || answer.vacuous {
                crate::commands::explain::assert_minimal(&plain, &query, 0, &case.text);
                explained += 1;
            }
        }
    }
    assert!(explained > 50, "{explained}");
}

/// Reasons that are said to hold at every length hold far beyond those that they were found for.
#[test]
fn explanations_without_a_bound_last() {
    let (mut lasting, mut moved) = (0, 0);
    for case in cases(150) {
        let plain = ground(&read(&case.text, Language::Mad), false);
        let own = Query { claims: Vec::new(), objective: None, ..plain.query("Q").unwrap() };
        let query = Query { lengths: Lengths::ALL, ..own };
        if solve(&plain.theory, &query, &Options::default()).unwrap().outcome == Outcome::NoSolution
        {
            crate::commands::explain::assert_minimal(&plain, &query, 0, &case.text);
            let found = internal::explain(&plain.theory, &query, 0, &Default::default()).unwrap();
            if found.lengths.max.is_none() {
                let reasons: Vec<_> = found.findings.iter().map(|finding| finding.reason).collect();
                let far =
                    internal::hold_together(&plain.theory, &query, found.horizon + 10, &reasons);
                assert_eq!(far, Some(false), "{}", case.text);
                lasting += 1;
                moved += usize::from(found.horizon > query.shortest());
            }
        }
    }
    assert!(seeds().is_some() || lasting > 20 && moved > 0, "{lasting}, {moved}");
}

#[test]
#[ignore = "needs clingo"]
fn clingo_agrees_on_the_export() {
    let (sandbox, mut exported) = (Sandbox::new(), 0);
    for case in cases(250) {
        let ground = ground(&read(&case.text, Language::Mad), true);
        for tally in case.tallies("Q").filter(|tally| tally.count < 5_000) {
            let Ok(program) = ground.to_asp(&ground.query(tally.query).unwrap()) else { continue };
            tally.check_with_clingo(&sandbox, &program, &case);
            exported += 1;
        }
    }
    assert!(exported > 250, "{exported}");
}

#[test]
#[ignore = "needs minisat"]
fn minisat_agrees() {
    let sandbox = Sandbox::new();
    for case in cases(60).filter(|case| case.expected.transitions.len() < 40) {
        sandbox.write("random.mad", &case.text);
        let answer = Output::json(
            &sandbox
                .run("run random.mad --query transitions --count --json --solver-cmd minisat")
                .ok(),
        );
        assert_eq!(answer["count"], case.expected.transitions.len(), "{}", case.text);
    }
}
