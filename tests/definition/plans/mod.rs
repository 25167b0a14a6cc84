//! Any, shortest and cheapest plans on every engine, against the listed transitions of random
//! planning domains: with static laws in circles, derived fluents, nondeterminism, attributes,
//! concurrency, open first states and costs that may be zero.

mod alike;
mod domain;

use super::{ground, read};
use domain::{Domain, Kind};
use madpkg_compiler::Language;
use madpkg_cplus::{Find, Query, Theory};
use madpkg_solver::tuning::Engine;
use madpkg_solver::{Answer, History, Options, Outcome, solve};
use std::collections::{BTreeMap, BTreeSet};

const DOMAINS: u64 = 500;

type Values = Vec<usize>;

struct Transition {
    event: Values,
    target: Values,
    cost: u128,
}

/// The least cost of the histories of one length, and how many have it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Best {
    cost: u128,
    length: usize,
    count: u128,
}

struct System {
    domain: Domain,
    starts: Vec<Values>,
    from: BTreeMap<Values, Vec<Transition>>,
}

impl System {
    /// The goal is made from a state that is as far from the first ones as any.
    fn of(seed: u64) -> Option<System> {
        let domain = domain::domain(seed);
        let is_allowed = |state: &[usize]| {
            let mut derived = state.to_vec();
            domain.derivations.iter().for_each(|(head, _)| derived[*head] = 0);
            while let Some((head, _)) = domain
                .derivations
                .iter()
                .find(|(head, body)| derived[*head] == 0 && body.holds(&derived))
            {
                derived[*head] = 1;
            }
            derived == state && domain.each.holds(state)
        };
        let mut starts = domain.state.models(100_000)?;
        starts.retain(|state| is_allowed(state) && domain.first.holds(state));
        let mut from: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for model in domain.step.models(400_000)? {
            let (step, target) = model.split_at(domain.constants.len());
            let (source, event) = step.split_at(domain.fluents);
            let executed = domain
                .constants
                .iter()
                .zip(step)
                .filter(|(own, value)| own.kind == Kind::Action && **value == 1);
            let cost = match &domain.costs {
                Some(costs) => costs
                    .iter()
                    .filter(|(when, _)| when.holds(step))
                    .map(|(_, amount)| amount)
                    .sum(),
                None => executed.count() as u128,
            };
            if is_allowed(source) && is_allowed(target) {
                from.entry(source.to_vec()).or_default().push(Transition {
                    event: event.to_vec(),
                    target: target.to_vec(),
                    cost,
                });
            }
        }
        let (mut reached, mut next) = (starts.clone(), 0);
        while let Some(state) = reached.get(next).cloned() {
            for Transition { target, .. } in from.get(&state).into_iter().flatten() {
                reached.extend((!reached.contains(target)).then(|| target.clone()));
            }
            next += 1;
        }
        let domain = domain.aim_at(&reached.pop().unwrap_or_default(), seed);
        Some(System { domain, starts, from })
    }

    fn onwards(&self, state: &Values) -> &[Transition] {
        self.from.get(state).map_or(&[], Vec::as_slice)
    }

    /// Past the least length a best history repeats no state, which bounds the lengths to try.
    fn best(&self, counts_costs: bool) -> Option<Best> {
        let merge = |known: &mut Best, new: Best| match new.cost.cmp(&known.cost) {
            std::cmp::Ordering::Less => *known = new,
            std::cmp::Ordering::Equal if new.length == known.length => {
                known.count = known.count.saturating_add(new.count)
            }
            _ => {}
        };
        let start = Best { cost: 0, length: 0, count: 1 };
        let mut layer: BTreeMap<_, _> = self.starts.iter().map(|state| (state, start)).collect();
        let (mut best, Domain { shortest, longest, goal, .. }) = (None, &self.domain);
        for length in 0..=longest.unwrap_or(shortest + self.from.len()) {
            for (_, &own) in
                layer.iter().filter(|(state, _)| length >= *shortest && goal.holds(state))
            {
                merge(best.get_or_insert(Best { count: 0, ..own }), own);
            }
            let mut next = BTreeMap::new();
            for (state, own) in layer {
                for Transition { target, cost, .. } in self.onwards(state) {
                    let new = Best {
                        cost: own.cost + cost * u128::from(counts_costs),
                        length: length + 1,
                        ..own
                    };
                    merge(next.entry(target).or_insert(Best { count: 0, ..new }), new);
                }
            }
            layer = next;
        }
        best
    }

    /// The costs of the ways in which these events lead from a state to the goal.
    fn costs(&self, start: &Values, events: &[Values]) -> BTreeSet<u128> {
        let mut reached = BTreeSet::from([(start, 0)]);
        for event in events {
            let onwards = reached.into_iter().flat_map(|(state, paid)| {
                let fitting = self.onwards(state).iter().filter(|own| own.event == *event);
                fitting.map(move |own| (&own.target, paid + own.cost))
            });
            reached = onwards.collect();
        }
        reached
            .into_iter()
            .filter(|(state, _)| self.domain.goal.holds(state))
            .map(|(_, cost)| cost)
            .collect()
    }

    fn read(&self, theory: &Theory, history: &History) -> (Values, Vec<Values>) {
        let values = |listed: Vec<(String, &madpkg_cplus::Value)>, of_actions: bool| {
            let value = |own: &domain::Constant| {
                let found = listed.iter().find(|(name, _)| *name == own.name);
                found.map_or(0, |(_, value)| {
                    (0..own.size).find(|&at| own.spell(at) == value.to_string()).unwrap()
                })
            };
            self.domain
                .constants
                .iter()
                .filter(|own| own.is_action() == of_actions)
                .map(value)
                .collect()
        };
        let events = (0..history.length()).map(|step| values(history.actions(theory, step), true));
        (values(history.state(theory, 0), false), events.collect())
    }

    /// The plan works, costs what is said, and needs each of its actions.
    fn check_plan(&self, theory: &Theory, answer: &Answer, find: Find, context: &str) {
        let (start, events) = self.read(theory, &answer.histories[0]);
        let costs = self.costs(&start, &events);
        assert!(self.starts.contains(&start) && !costs.is_empty(), "{context}");
        assert!(answer.cost.is_none_or(|cost| costs.contains(&cost.unsigned_abs())), "{context}");
        let kinds: Vec<_> =
            self.domain.constants[self.domain.fluents..].iter().map(|own| own.kind).collect();
        for (step, action) in
            (0..events.len()).flat_map(|step| (0..kinds.len()).map(move |action| (step, action)))
        {
            if kinds[action] == Kind::Action && events[step][action] == 1 {
                let mut fewer = events.clone();
                fewer[step][action] = 0;
                if action == 0 && kinds.last() == Some(&Kind::Attribute) {
                    fewer[step][kinds.len() - 1] = 0;
                }
                let is_as_good = |cost: &u128| {
                    find != Find::Cheapest || Some(*cost) <= answer.cost.map(i128::unsigned_abs)
                };
                assert!(
                    !self.costs(&start, &fewer).iter().any(is_as_good),
                    "needless at {step}, {context}"
                );
            }
        }
    }
}

#[test]
fn plans_agree_with_the_listed_transitions() {
    let seeds = super::seeds().unwrap_or(0..DOMAINS);
    let (mut tried, mut long, mut detours, mut by_heuristic, mut refuted_by_heuristic) =
        (0, 0, 0, 0, 0);
    for seed in seeds {
        let Some(system) = System::of(seed) else { continue };
        let domain = &system.domain;
        let ground = ground(&read(&domain.text, Language::Mad), true);
        let (shortest, cheapest) = (system.best(false), system.best(true));
        for find in [Find::Any, Find::Shortest, Find::Cheapest] {
            let (query, best) = (
                Query { find, ..ground.queries[0].clone() },
                if find == Find::Cheapest { cheapest } else { shortest },
            );
            for (engine, count) in
                [(Engine::Heuristic, false), (Engine::Search, true), (Engine::Sat, false)]
            {
                let mut options = Options::default();
                (options.tuning.engine, options.count) = (engine, count);
                let context = format!("seed {seed}, {find:?} by {engine:?}:\n{}", domain.text);
                let answer = solve(&ground.theory, &query, &options)
                    .unwrap_or_else(|error| panic!("{error}, {context}"));
                let is_own = usize::from(answer.statistics.engine == Engine::Heuristic);
                let Some(best) = best else {
                    assert_eq!(answer.outcome, Outcome::NoSolution, "{context}");
                    refuted_by_heuristic += is_own;
                    continue;
                };
                assert_eq!(answer.outcome, Outcome::Solution, "{context}");
                assert!(answer.optimal || find == Find::Any, "{context}");
                assert!(
                    !answer.optimal || answer.length == Some(best.length as u32),
                    "{answer:?}, {context}"
                );
                assert!(
                    find != Find::Cheapest
                        || answer.cost.map(i128::unsigned_abs) == Some(best.cost),
                    "{answer:?}, {context}"
                );
                assert_eq!(answer.count, count.then_some(best.count), "{context}");
                system.check_plan(&ground.theory, &answer, find, &context);
                by_heuristic += is_own;
            }
        }
        tried += 1;
        long += usize::from(shortest.is_some_and(|best| best.length >= 2));
        detours += usize::from(shortest.zip(cheapest).is_some_and(|(a, b)| a.length < b.length));
    }
    println!(
        "{tried} domains, {long} long, {detours} with detours; heuristic: {by_heuristic} plans, {refuted_by_heuristic} without"
    );
    assert!(
        long > tried / 10
            && detours > tried / 200
            && by_heuristic > tried / 2
            && refuted_by_heuristic > tried / 5
    );
}
