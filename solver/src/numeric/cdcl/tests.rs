use super::*;
use fastrand::Rng;
use madpkg_cplus::Stop;
use std::collections::BTreeSet;

/// Random constraints, kept so that they can be evaluated without the solver.
struct Instance {
    ranges: Vec<(View, i64, i64)>,
    clauses: Vec<Vec<Bound>>,
    limits: Vec<(Bound, Vec<Term>, i64)>,
}

impl Instance {
    fn view(&self, random: &mut Rng) -> View {
        let (view, ..) = self.ranges[random.usize(..self.ranges.len())];
        if random.bool() { view } else { -view }
    }

    fn bound(&self, random: &mut Rng) -> Bound {
        self.view(random).at_least(random.i64(-1..=2))
    }

    fn random(random: &mut Rng, solver: &mut Solver) -> Instance {
        let mut range = |_| {
            let (low, high) =
                if random.bool() { (0, 1) } else { (random.i64(-3..=0), random.i64(1..=2)) };
            (solver.variable(low, high), low, high)
        };
        let mut own = Instance {
            ranges: (0..7).map(&mut range).collect(),
            clauses: Vec::new(),
            limits: Vec::new(),
        };
        for _ in 0..random.usize(4..16) {
            let clause: Vec<_> = (0..random.usize(2..=4)).map(|_| own.bound(random)).collect();
            solver.add_clause(clause.clone());
            own.clauses.push(clause);
        }
        for _ in 0..random.usize(1..5) {
            let guard = if random.u8(..4) == 0 { Bound::TRUE } else { own.bound(random) };
            let terms: Vec<_> = (0..random.usize(2..=5))
                .map(|_| Term { view: own.view(random), factor: random.i64(-4..=4) })
                .collect();
            let sum = random.i64(-2..=2);
            solver.add_equation(guard, &terms, sum);
            own.limits.push((guard, terms, sum));
            solver.settle().unwrap();
            solver.probe(&[own.bound(random), own.bound(random)][random.usize(..2)..]).unwrap();
        }
        own
    }

    fn models(&self, assumption: Bound) -> BTreeSet<Vec<i64>> {
        let mut all = vec![vec![0]];
        for &(_, low, high) in &self.ranges {
            all = all
                .iter()
                .flat_map(|start| (low..=high).map(move |next| [&start[..], &[next]].concat()))
                .collect();
        }
        all.retain(|values| {
            let value = |view: View| values[view.variable()] * if view.0 & 1 == 1 { -1 } else { 1 };
            let holds = |bound: &Bound| value(bound.view) >= bound.least.into();
            holds(&assumption)
                && self.clauses.iter().all(|clause| clause.iter().any(holds))
                && self.limits.iter().all(|(guard, terms, sum)| {
                    !holds(guard)
                        || terms.iter().map(|term| term.factor * value(term.view)).sum::<i64>()
                            == *sum
                })
        });
        all.into_iter().collect()
    }
}

#[test]
fn each_attempt_finds_just_the_models_that_trying_all_values_finds() {
    let (mut with_models, mut without) = (0, 0);
    for seed in 0..600 {
        let (mut random, mut solver) =
            (Rng::with_seed(seed), Solver::new(&Meter::new(&Stop::default())));
        let instance = Instance::random(&mut random, &mut solver);
        for assumption in [instance.bound(&mut random), Bound::TRUE] {
            let (mut attempt, mut found) =
                (solver.attempt(&[assumption]).unwrap(), BTreeSet::new());
            let views = (0..=instance.ranges.len()).map(View::of);
            while attempt.find().unwrap() {
                assert!(
                    found.insert(views.clone().map(|view| attempt.value(view)).collect()),
                    "seed {seed}"
                );
                attempt.exclude(views.clone());
            }
            assert_eq!(found, instance.models(assumption), "seed {seed}");
            *if found.is_empty() { &mut without } else { &mut with_models } += 1;
        }
    }
    assert!(with_models > 150 && without > 200, "{with_models} and {without}");
}

/// Hard enough for restarts, and for learnt clauses to be dropped.
#[test]
fn nine_queens_have_352_solutions() {
    let mut solver = Solver::new(&Meter::new(&Stop::default()));
    let rows: Vec<_> = (0..9).map(|_| solver.variable(1, 9)).collect();
    for (first, second) in (0..9).flat_map(|first| (0..first).map(move |second| (first, second))) {
        let (apart, difference) = ((first - second) as i64, solver.variable(-8, 8));
        let terms = [rows[first], -rows[second], -difference].map(|view| Term { view, factor: 1 });
        solver.add_equation(Bound::TRUE, &terms, 0);
        for attack in [-apart, 0, apart] {
            solver.add_clause([difference.at_most(attack - 1), difference.at_least(attack + 1)]);
        }
    }
    let (mut attempt, mut count) = (solver.attempt(&[]).unwrap(), 0);
    while attempt.find().unwrap() {
        count += 1;
        attempt.exclude(rows.iter().copied());
    }
    assert_eq!(count, 352);
}
