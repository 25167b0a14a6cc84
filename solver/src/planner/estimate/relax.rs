//! Builds the relaxation from the operators and the common laws.
//!
//! Every value that some history reaches is reached in the relaxation, by the cases of that
//! history's events, for three reasons. Constraints are dropped or become preconditions that the
//! event meets. A value that was not there before has a law that causes it, and that law is a rule
//! here. The body of the law holds of the state before, or of the variables of earlier groups,
//! except within a circle, which may support itself: there those conditions are dropped.

use super::cases::{Case, cases};
use super::relaxation::{Draft, Relaxation, Rule, Source};
use crate::answer::Halt;
use crate::encode::rule::{Side, Timed};
use crate::meter::Meter;
use crate::planner::compile::model::Law;
use crate::planner::compile::operator::Operator;
use crate::planner::compile::world::{Shape, World};
use madpkg_cplus::{Atom, ConstantId, Formula, Node};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;

/// Work for each rule.
const RULE: u64 = 400;
const MOST_RULES: usize = 4_000_000;

type Facts = SmallVec<[u32; 4]>;

struct Builder<'s, 'a> {
    world: &'s World<'a>,
    draft: Draft,
    /// The fact of a formula, and the circle within which it is read.
    formulas: FxHashMap<(Formula, Option<u32>), u32>,
    /// The facts "this variable has not this value".
    differs: BTreeMap<Atom, u32>,
    /// For each value that a static law gives, the values that this law needs in the same state.
    /// `None` if it can come about in another way.
    company: FxHashMap<Atom, Option<Vec<Vec<Atom>>>>,
}

pub(crate) fn relax(
    world: &mut World<'_>,
    operators: &[Operator],
    starts: &[Vec<u64>],
    meter: &Meter,
) -> Result<Relaxation, Halt> {
    let (mut all, mut ends) = (Vec::new(), Vec::new());
    for operator in operators {
        cases(&mut world.model, operator, meter, &mut all);
        ends.push(all.len());
        meter.add(RULE);
        meter.check()?;
        if all.len() > MOST_RULES {
            return Err(Halt::StandsAside("the actions have too many cases"));
        }
    }
    let (formulas, differs, company) = Default::default();
    let mut builder = Builder { world, draft: Draft::new(world), formulas, differs, company };
    for (index, case) in all.iter().enumerate() {
        builder.add_case(case, ends.partition_point(|&end| end <= index) as u32);
    }
    for law in &world.common {
        builder.add_law(law, None);
    }
    let goal = builder.goal();
    builder.add_changes();
    meter.add(RULE * builder.draft.rules.len() as u64);
    Ok(builder.draft.finish(world, goal, operators.len(), starts))
}

impl Builder<'_, '_> {
    fn add_free(&mut self, needs: Facts, gives: Facts) {
        self.draft.rules.push(Rule { needs, gives, operator: None, cost: 0 });
    }

    fn add_case(&mut self, case: &Case, operator: u32) {
        let (certain, conditional): (SmallVec<[&Law; 8]>, SmallVec<[&Law; 8]>) =
            case.effects.iter().partition(|law| law.body == Formula::TRUE);
        let certain: SmallVec<[Atom; 8]> =
            certain.into_iter().filter_map(|law| law.head.atom()).collect();
        let mut gives: Facts = certain.iter().map(|&atom| self.world.fact(atom)).collect();
        let mut needs: Facts = case.needs.iter().map(|&atom| self.world.fact(atom)).collect();
        // "Not there yet" only ever delays what would be no news.
        let mut conjuncts = self.world.model.conjuncts(case.condition);
        let formulas = &self.world.model.formulas;
        conjuncts.retain(|own| {
            !own.is_negated()
                || formulas.as_atom(*own).is_none_or(|own| !certain.contains(&own.atom))
        });
        needs.extend(self.all(&conjuncts, None));
        for atom in certain.into_iter().filter(|atom| !self.world.is_passive(atom.constant)) {
            self.company.insert(atom, None);
        }
        if !conditional.is_empty() {
            let done = self.draft.fresh();
            gives.push(done);
            conditional.into_iter().for_each(|law| self.add_law(law, Some(done)));
        }
        self.draft.rules.push(Rule { needs, gives, operator: Some(operator), cost: case.cost });
    }

    /// `done` is the fact that the operator whose law it is has been applied.
    fn add_law(&mut self, law: &Law, done: Option<u32>) {
        let (world, Some(head)) = (self.world, law.head.atom()) else { return };
        let rank = world.ranks[head.constant.index()];
        let conjuncts = world.model.conjuncts(law.body);
        let mut needs =
            self.all(&conjuncts, (world.shapes[rank as usize] == Shape::Circle).then_some(rank));
        needs.extend(done);
        self.add_free(needs, smallvec![world.fact(head)]);
        let company = self.company.entry(head).or_insert(Some(Vec::new()));
        match company {
            Some(lists) if law.is_static => lists.push(
                conjuncts
                    .iter()
                    .filter_map(|&own| Some(world.model.assignment(own)?.atom))
                    .collect(),
            ),
            _ => *company = None,
        }
    }

    /// Facts that are all reached if the conjuncts hold.
    fn all(&mut self, conjuncts: &[Formula], circle: Option<u32>) -> Facts {
        let world = self.world;
        let (mut facts, mut excluded) = (Facts::new(), SmallVec::<[Atom; 8]>::new());
        let is_dropped = |own: Timed| {
            own.side == Side::After && circle == Some(world.ranks[own.atom.constant.index()])
        };
        for &conjunct in conjuncts {
            match (world.model.formulas.as_atom(conjunct), world.model.assignment(conjunct)) {
                (Some(timed), _) if is_dropped(timed) => {}
                (_, Some(timed)) => facts.push(world.fact(timed.atom)),
                (Some(timed), None) => excluded.push(timed.atom),
                (None, None) => facts.push(self.compound(conjunct, circle)),
            }
        }
        excluded.sort_unstable();
        excluded.dedup();
        for atoms in excluded.chunk_by(|a, b| a.constant == b.constant) {
            self.exclude(atoms, &mut facts);
        }
        facts
    }

    /// "One variable has none of these values." If few are left, it says which.
    fn exclude(&mut self, atoms: &[Atom], facts: &mut Facts) {
        let constant = atoms[0].constant;
        let size = self.world.model.size(constant);
        if atoms.len() == 1 || 3 * atoms.len() < size {
            for &atom in atoms {
                facts.push(*self.differs.entry(atom).or_insert_with(|| self.draft.fresh()));
            }
            return;
        }
        let fact = self.draft.fresh();
        let others = (0..size as u32).map(|value| Atom { constant, value });
        for atom in others.filter(|own| atoms.binary_search(own).is_err()) {
            self.add_free(smallvec![self.world.fact(atom)], smallvec![fact]);
        }
        facts.push(fact);
    }

    fn compound(&mut self, formula: Formula, circle: Option<u32>) -> u32 {
        if let Some(&known) = self.formulas.get(&(formula, circle)) {
            return known;
        }
        let (model, fact) = (&self.world.model, self.draft.fresh());
        self.formulas.insert((formula, circle), fact);
        let ways: Vec<SmallVec<[Formula; 8]>> = match model.formulas.node(formula) {
            Node::And(parts) if formula.is_negated() => {
                let way = |&part: &Formula| match model.formulas.parts(part).len() > 12 {
                    true => smallvec![!part],
                    false => model.conjuncts(!part),
                };
                parts.iter().map(way).collect()
            }
            Node::Iff(a, b) => {
                let b = b.negated_if(formula.is_negated());
                vec![smallvec![a, b], smallvec![!a, !b]]
            }
            _ if formula == Formula::FALSE => Vec::new(),
            _ => vec![model.conjuncts(formula)],
        };
        for way in ways {
            let needs = self.all(&way, circle);
            self.add_free(needs, smallvec![fact]);
        }
        fact
    }

    /// A variable that has a value differs from it once any rule has given it another.
    fn add_changes(&mut self) {
        let mut changed: Vec<Option<u32>> = vec![None; self.world.facts];
        let differs: Vec<_> = std::mem::take(&mut self.differs).into_iter().collect();
        for own in differs.chunk_by(|a, b| a.0.constant == b.0.constant) {
            let (constant, fact) = (own[0].0.constant, self.draft.fresh());
            let first = self.world.fact(Atom { constant, value: 0 }) as usize;
            changed[first..first + self.world.model.size(constant)].fill(Some(fact));
            self.add_free(smallvec![fact], own.iter().map(|(_, differs)| *differs).collect());
        }
        for rule in self.draft.rules.iter_mut().filter(|_| !differs.is_empty()) {
            let also: Facts =
                rule.gives.iter().filter_map(|&fact| *changed.get(fact as usize)?).collect();
            rule.gives.extend(also);
        }
        self.draft
            .sources
            .extend(differs.into_iter().map(|(atom, fact)| (fact, Source::Not(atom))));
    }

    fn goal(&mut self) -> u32 {
        let model = &self.world.model;
        let conjuncts = model.formulas.conjuncts(model.goal);
        let wanted: BTreeMap<ConstantId, Atom> = conjuncts
            .iter()
            .filter_map(|&own| model.assignment(own))
            .map(|own| (own.atom.constant, own.atom))
            .collect();
        let (mut needs, goal) = (self.all(&conjuncts, None), self.draft.fresh());
        let pairs: Vec<_> = wanted
            .values()
            .filter_map(|&first| Some([first, self.undone_by(first, &wanted)?]))
            .collect();
        let mut pairs_of: FxHashMap<u32, Vec<(Atom, u32)>> = FxHashMap::default();
        for [first, second] in pairs {
            let both = self.draft.fresh();
            self.draft.sources.push((both, Source::Both([first, second])));
            pairs_of.entry(self.world.fact(second)).or_default().push((first, both));
            needs.push(both);
        }
        for index in 0..if pairs_of.is_empty() { 0 } else { self.draft.rules.len() } {
            let gives = self.draft.rules[index].gives.clone();
            for &(first, both) in gives.iter().filter_map(|fact| pairs_of.get(fact)).flatten() {
                let done = self.draft.fresh();
                self.draft.rules[index].gives.push(done);
                self.add_free(smallvec![done, self.world.fact(first)], smallvec![both]);
            }
        }
        self.add_free(needs, smallvec![goal]);
        goal
    }

    /// A goal that is false whenever another one comes about. A parcel gets to the door only
    /// while it is held, and is wanted there and not held. Both come to hold together only when
    /// the second does with the first true before, so the pair is a fact that needs the release.
    fn undone_by(&self, goal: Atom, wanted: &BTreeMap<ConstantId, Atom>) -> Option<Atom> {
        let ways =
            self.company.get(&goal)?.as_ref().filter(|_| !self.world.is_passive(goal.constant))?;
        let contradicts = |own: &Atom, other: Atom| own.constant == other.constant && *own != other;
        let mut others = ways.first()?.iter().filter_map(|own| wanted.get(&own.constant).copied());
        others.find(|&other| {
            other != goal && ways.iter().all(|way| way.iter().any(|own| contradicts(own, other)))
        })
    }
}
