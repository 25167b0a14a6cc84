//! The relaxed task: facts, and rules that give some facts once they have others.

use crate::planner::compile::world::World;
use crate::planner::lists::Lists;
use madpkg_cplus::Atom;
use smallvec::SmallVec;

/// Costs are cut off here, which only lowers an estimate, so that sums stay within 32 bits.
const DEAREST: u64 = 1 << 20;
pub(super) const UNREACHED: u32 = u32::MAX;

/// When a state has a fact. The other facts come from rules only.
#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    Always,
    Is(Atom),
    Not(Atom),
    Both([Atom; 2]),
}

impl Source {
    #[inline]
    pub(super) fn holds(self, world: &World<'_>, state: &[u64]) -> bool {
        match self {
            Source::Always => true,
            Source::Is(atom) => world.has(state, atom),
            Source::Not(atom) => !world.has(state, atom),
            Source::Both(atoms) => atoms.iter().all(|&atom| world.has(state, atom)),
        }
    }
}

pub(super) struct Rule {
    pub needs: SmallVec<[u32; 4]>,
    pub gives: SmallVec<[u32; 4]>,
    /// The operator of which it is a case. Any other rule takes no step and costs nothing.
    pub operator: Option<u32>,
    pub cost: u64,
}

/// The first facts are the world's.
pub(super) struct Draft {
    facts: u32,
    pub rules: Vec<Rule>,
    pub sources: Vec<(u32, Source)>,
}

pub(crate) struct Relaxation {
    pub(super) goal: u32,
    pub(super) sources: Vec<(u32, Source)>,
    /// For each rule. It needs one fact at least.
    pub(super) needs: Lists<u32>,
    pub(super) gives: Lists<u32>,
    pub(super) operators: Vec<Option<u32>>,
    pub(super) costs: Vec<u32>,
    /// For each fact.
    pub(super) needed_by: Lists<u32>,
    pub(super) given_by: Lists<u32>,
    /// For each operator, whether the first states may lead to one in which it applies.
    pub may_apply: Vec<bool>,
}

impl Draft {
    pub(super) fn new(world: &World<'_>) -> Draft {
        let atoms = world.variables.iter().flat_map(|&constant| {
            (0..world.model.size(constant) as u32).map(move |value| Atom { constant, value })
        });
        let sources = atoms.map(|atom| (world.fact(atom), Source::Is(atom))).collect();
        Draft { facts: world.facts as u32, rules: Vec::new(), sources }
    }

    pub(super) fn fresh(&mut self) -> u32 {
        self.facts += 1;
        self.facts - 1
    }

    /// Keeps the rules that the first states can reach and that lead towards the goal. A later
    /// state has only facts that the first states reach, so its estimates are the same.
    pub(super) fn finish(
        mut self,
        world: &World<'_>,
        goal: u32,
        operators: usize,
        starts: &[Vec<u64>],
    ) -> Relaxation {
        let always = self.fresh();
        self.sources.push((always, Source::Always));
        for rule in &mut self.rules {
            rule.needs.extend(rule.needs.is_empty().then_some(always));
            for facts in [&mut rule.needs, &mut rule.gives] {
                facts.sort_unstable();
                facts.dedup();
            }
        }
        let fires = self.firing(world, starts);
        let mut may_apply = vec![false; operators];
        let firing = || (0..).zip(&self.rules).filter(|(id, _)| fires[*id as usize]);
        firing()
            .filter_map(|(_, rule)| rule.operator)
            .for_each(|own| may_apply[own as usize] = true);

        let news = firing().flat_map(|(id, rule)| {
            rule.gives.iter().filter(|fact| !rule.needs.contains(fact)).map(move |&fact| (fact, id))
        });
        let given_by: Lists<u32> = Lists::grouped(self.facts as usize, &news.collect::<Vec<_>>());
        let (mut is_wanted, mut is_kept) =
            (vec![false; self.facts as usize], vec![false; self.rules.len()]);
        let mut pending = vec![goal];
        while let Some(fact) = pending.pop() {
            if !std::mem::replace(&mut is_wanted[fact as usize], true) {
                let new = given_by
                    .get(fact)
                    .iter()
                    .filter(|&&id| !std::mem::replace(&mut is_kept[id as usize], true));
                pending.extend(new.flat_map(|&id| &self.rules[id as usize].needs));
            }
        }
        let mut count = 0;
        let number = |&is_wanted: &bool| is_wanted.then(|| (count, count += 1).0);
        let numbers: Vec<Option<u32>> = is_wanted.iter().map(number).collect();
        let renumbered = |fact: &u32| numbers[*fact as usize];
        let (mut needs, mut gives) = (Lists::default(), Lists::default());
        let kept = || {
            self.rules.iter().zip(&is_kept).filter(|(_, is_kept)| **is_kept).map(|(rule, _)| rule)
        };
        for rule in kept() {
            needs.push(rule.needs.iter().filter_map(renumbered));
            gives.push(
                rule.gives.iter().filter(|fact| !rule.needs.contains(fact)).filter_map(renumbered),
            );
        }
        Relaxation {
            goal: renumbered(&goal).unwrap_or(0),
            sources: self
                .sources
                .iter()
                .filter_map(|(fact, source)| Some((renumbered(fact)?, *source)))
                .collect(),
            operators: kept().map(|rule| rule.operator).collect(),
            costs: kept().map(|rule| rule.cost.min(DEAREST) as u32).collect(),
            needed_by: needs.inverse(count as usize),
            given_by: gives.inverse(count as usize),
            needs,
            gives,
            may_apply,
        }
    }

    /// For each rule, whether the first states reach what it needs.
    fn firing(&self, world: &World<'_>, starts: &[Vec<u64>]) -> Vec<bool> {
        let needs = (0..)
            .zip(&self.rules)
            .flat_map(|(id, rule)| rule.needs.iter().map(move |&fact| (fact, id)));
        let needed_by: Lists<u32> = Lists::grouped(self.facts as usize, &needs.collect::<Vec<_>>());
        let mut missing: Vec<_> = self.rules.iter().map(|rule| rule.needs.len()).collect();
        let initial = self
            .sources
            .iter()
            .filter(|(_, source)| starts.iter().any(|own| source.holds(world, own)));
        let mut pending: Vec<_> = initial.map(|(fact, _)| *fact).collect();
        let mut is_reached = vec![false; self.facts as usize];
        while let Some(fact) = pending.pop() {
            if !std::mem::replace(&mut is_reached[fact as usize], true) {
                for &id in needed_by.get(fact) {
                    missing[id as usize] -= 1;
                    if missing[id as usize] == 0 {
                        pending.extend(&self.rules[id as usize].gives);
                    }
                }
            }
        }
        missing.into_iter().map(|missing| missing == 0).collect()
    }
}

impl Relaxation {
    /// The facts that the goal needs.
    pub(super) fn goals(&self) -> impl Iterator<Item = u32> {
        self.given_by.get(self.goal).iter().flat_map(|&id| self.needs.get(id)).copied()
    }

    pub(super) fn fact_count(&self) -> usize {
        self.needed_by.len() as usize
    }

    /// Proportional to the work of one pass over it.
    pub(super) fn size(&self) -> u64 {
        (self.sources.len() + self.needs.item_count() + self.gives.item_count()) as u64
    }

    pub(super) fn facts_of(&self, world: &World<'_>, state: &[u64]) -> impl Iterator<Item = u32> {
        self.sources
            .iter()
            .filter(move |(_, source)| source.holds(world, state))
            .map(|(fact, _)| *fact)
    }

    /// For each rule, 1 if it takes a step.
    pub(crate) fn steps(&self) -> Vec<u32> {
        self.operators.iter().map(|operator| u32::from(operator.is_some())).collect()
    }

    pub(crate) fn costs(&self) -> Vec<u32> {
        self.costs.clone()
    }
}
