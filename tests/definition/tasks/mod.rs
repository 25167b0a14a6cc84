//! Random PDDL tasks, compared with an interpreter of PDDL that knows nothing of causal laws.

mod generate;
mod plans;

use super::{ground, ground_for_queries, read, seeds, squeeze};
use madpkg_compiler::Language;
use madpkg_compiler::internal::Ground;
use madpkg_cplus::{Find, Lengths, Query, Theory};
use madpkg_solver::{History, Options, solve};
use plans::Plans;

const TASKS: u64 = 200;

fn cost(theory: &Theory, history: &History) -> u64 {
    let Some(costs) = &theory.costs else { return history.length().into() };
    let of_step = |step| {
        let is_true =
            |own: &madpkg_cplus::Constant| !history.value(theory, step, own.name).is_idle();
        let values: Vec<_> = theory.constants.iter().map(|own| is_true(own).into()).collect();
        costs
            .iter()
            .filter(|cost| theory.holds(cost.event, &values))
            .map(|cost| cost.amount)
            .sum::<u64>()
    };
    (0..history.length()).map(of_step).sum()
}

fn plans(ground: &Ground, length: u32) -> Plans {
    let (theory, mut options) = (&ground.theory, Options::default());
    options.solutions = usize::MAX;
    let query = Query {
        lengths: Lengths::exactly(length),
        find: Find::Shortest,
        ..ground.queries[0].clone()
    };
    let histories = solve(theory, &query, &options).unwrap().histories;
    let plan = |history: &History| {
        let names =
            |step| history.actions(theory, step).iter().map(|(name, _)| squeeze(name)).collect();
        ((0..length).map(names).collect(), cost(theory, history))
    };
    let plans: Plans = histories.iter().map(plan).collect();
    assert_eq!(plans.len(), histories.len(), "a plan has one history");
    plans
}

#[test]
fn plans_and_their_costs_agree_with_the_semantics_of_pddl() {
    let (mut total, mut with_plans, mut pruned) = (0, 0, 0);
    for seed in seeds().unwrap_or(0..TASKS) {
        let (task, length) = (generate::task(seed), [1, 2, 2, 3][seed as usize % 4]);
        let (text, expected) = (task.text(), task.plans(length));
        let description = read(&text, Language::Pddl);
        let reached = ground_for_queries(&description);
        let module = ground_for_queries(&read(&description.to_mad(), Language::Mad));
        let whole = ground(&description, seed % 3 > 0);
        for (how, ground) in
            [("for the query", &reached), ("through --emit mad", &module), ("whole", &whole)]
        {
            assert_eq!(
                plans(ground, length),
                expected,
                "seed {seed}, length {length}, {how}\n{text}"
            );
        }
        let cheapest = task.cheapest().map(|(cost, length)| (u128::from(cost), length));
        for Ground { theory, queries, .. } in [&reached, &module] {
            let answer = solve(theory, &queries[0], &Options::default()).unwrap();
            assert_eq!(
                answer.cost.map(i128::unsigned_abs).zip(answer.length),
                cheapest,
                "seed {seed}\n{text}"
            );
        }
        total += 1;
        with_plans += usize::from(!expected.is_empty());
        pruned += usize::from(!expected.is_empty() && reached.is_partial);
    }
    assert!(with_plans > total / 4 && pruned > total / 5, "{with_plans} and {pruned} of {total}");
}
