//! Random conditions over several steps. The search follows them with a finite memory, and SAT
//! spells them out for each length. The two must agree, and the search must end without a bound.

use super::{ground, read};
use fastrand::Rng;
use madpkg_compiler::Language;
use madpkg_cplus::{Condition, Formula, Item, Lengths, Operator, Query, Relation, Step};
use madpkg_solver::tuning::Engine;
use madpkg_solver::{Options, Outcome, solve};

const TEXT: &str = "module M;
    actions Up; Flip;
    fluents N: simple(0..2); P: simple;
    axioms
      exogenous Up; exogenous Flip; inertial N; inertial P; nonexecutable Up & Flip;
      Up causes N = 1 if N = 0; Up causes N = 2 if N = 1; nonexecutable Up if N = 2;
      Flip causes P if -P; Flip causes -P if P; nonexecutable Flip if N = 1;
  query Formulas; 0: P; 0: N = 0; 0: N = 2; 0: Up; 0: Flip | N = 1;";
const LONGEST: u32 = 5;

struct Maker {
    random: Rng,
    /// The first three are about a state.
    formulas: Vec<Formula>,
}

impl Maker {
    fn step(&mut self, variables: u32) -> Step {
        let base = match self.random.u32(..2 + 2 * variables) {
            0 => return Step::Number(self.random.i64(0..4)),
            1 => Step::Last,
            choice => Step::Variable(choice / 2 - 1),
        };
        let operator =
            self.random.choice([Operator::Add, Operator::Subtract, Operator::Subtract]).unwrap();
        match self.random.i64(-2..3) {
            ..=0 => base,
            distance => Step::Arithmetic(operator, Box::new([base, Step::Number(distance)])),
        }
    }

    fn formula(&mut self, among: usize) -> Formula {
        self.formulas[self.random.usize(..among)].negated_if(self.random.bool())
    }

    fn condition(&mut self, depth: u8, variables: u32) -> Condition {
        let condition = match self.random.u8(if depth == 0 { 0..6 } else { 4..12 }) {
            0 => {
                let relation = self
                    .random
                    .choice([Relation::Less, Relation::AtMost, Relation::Equal])
                    .unwrap();
                Condition::Compare(relation, self.step(variables), self.step(variables))
            }
            5 if self.random.bool() => Condition::EachState(self.formula(3)),
            5 => Condition::EachEvent(self.formula(5)),
            1..5 => Condition::At(self.step(variables), self.formula(5)),
            6 => Condition::Iff(Box::new([(); 2].map(|()| self.condition(depth - 1, variables)))),
            7..10 => Condition::All((0..2).map(|_| self.condition(depth - 1, variables)).collect()),
            _ => {
                Condition::EveryStep(variables, Box::new(self.condition(depth - 1, variables + 1)))
            }
        };
        if self.random.bool() { Condition::Not(Box::new(condition)) } else { condition }
    }
}

#[test]
fn the_search_follows_conditions_over_several_steps() {
    let ground = ground(&read(TEXT, Language::Mad), true);
    let items = &ground.queries[0].items;
    let formulas: Vec<_> = items.iter().flat_map(|item| item.conditions[0].formulas()).collect();
    let (mut late, mut never) = (0, 0);
    for seed in super::seeds().unwrap_or(0..400) {
        let mut maker = Maker { random: Rng::with_seed(seed), formulas: formulas.clone() };
        let shortest = maker.random.u32(..3);
        let mut item = |depth| Item { conditions: vec![maker.condition(depth, 0)], ..items[0] };
        let (items, claims) =
            (vec![item(3), item(1)], (seed % 3 == 0).then(|| item(2)).into_iter().collect());
        let query = Query { items, claims, ..Query::any("Q", Lengths::ALL) };
        let answer = |engine, max| {
            let mut options = Options::default();
            (options.tuning.engine, options.count) = (engine, true);
            let answer = solve(
                &ground.theory,
                &Query { lengths: Lengths { min: shortest, max }, ..query.clone() },
                &options,
            )
            .unwrap();
            assert!(answer.outcome != Outcome::Unknown && answer.statistics.stood_aside.is_none());
            answer.length.filter(|&length| length <= LONGEST).zip(answer.count)
        };
        let expected = answer(Engine::Sat, Some(LONGEST));
        assert_eq!(answer(Engine::Search, None), expected, "seed {seed}: {query:?}");
        late += usize::from(expected.is_some_and(|(length, _)| length > shortest));
        never += usize::from(expected.is_none());
    }
    assert!(late > 30 && never > 30, "{late} {never}");
}
