//! LM-cut (Helmert and Domshlak 2009), which never overestimates.
//!
//! Each round finds a *cut*: rules of which every relaxed plan has one. Its least cost is added to
//! the estimate and taken off all its rules, so no cost is counted twice.
//!
//! A state starts from the cuts of its parent (Pommerening and Helmert 2013). A plan from the
//! state, with the operator that led there put in front, is a plan from the parent. So a cut with
//! no case of that operator is a cut of the state too, and most states need only a round or two.

use super::queue::Queue;
use super::relaxation::{Relaxation, UNREACHED};
use crate::meter::Meter;
use crate::planner::compile::world::World;
use crate::planner::lists::Lists;

/// Work for each unit of the relaxation's size, in the first pass and in each round.
const PASS: u64 = 4;
const ROUND: u64 = 3;
const NO_FACT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Rule {
    /// What the cuts so far have left of its cost.
    cost: u32,
    missing: u32,
    /// Its costliest need, once it misses none.
    supporter: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Zone {
    Unseen,
    /// It leads to the goal at no cost.
    Goal,
    /// The state leads to it outside the goal's zone.
    Start,
}

/// The cuts of one state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cuts(u32);

pub(crate) struct Estimate {
    pub cost: u64,
    pub cuts: Cuts,
}

pub(crate) struct LandmarkCut<'a> {
    relaxation: &'a Relaxation,
    /// How ties between supporters are broken.
    seeks_borders: bool,
    fresh: Vec<Rule>,
    rules: Vec<Rule>,
    /// For each fact, the cost of the costliest chain of needs in the cheapest way to it.
    costs: Vec<u32>,
    zones: Vec<Zone>,
    queue: Queue,
    initial: Vec<u32>,
    pending: Vec<u32>,
    /// The rules and the cost of each cut, and the cuts of each state.
    cuts: Lists<u32>,
    cut_costs: Vec<u32>,
    states: Lists<u32>,
}

impl<'a> LandmarkCut<'a> {
    /// `costs` has one for each rule.
    pub(crate) fn new(relaxation: &'a Relaxation, costs: Vec<u32>) -> Self {
        let rule = |(id, cost)| Rule {
            cost,
            missing: relaxation.needs.get(id).len() as u32,
            supporter: NO_FACT,
        };
        let fresh: Vec<_> = (0..).zip(costs).map(rule).collect();
        let (costs, zones) =
            (vec![0; relaxation.fact_count()], vec![Zone::Unseen; relaxation.fact_count()]);
        let (queue, initial, pending, cuts, cut_costs, states) = Default::default();
        LandmarkCut {
            relaxation,
            seeks_borders: false,
            rules: fresh.clone(),
            fresh,
            costs,
            zones,
            queue,
            initial,
            pending,
            cuts,
            cut_costs,
            states,
        }
    }

    /// Keeps the way of breaking ties that gives a state the higher estimate. Neither is always best.
    pub(crate) fn tune(&mut self, world: &World<'_>, state: &[u64], meter: &Meter) {
        let [plain, with_borders] = [false, true].map(|seeks_borders| {
            self.seeks_borders = seeks_borders;
            self.estimate(world, state, None, meter).map(|estimate| estimate.cost)
        });
        self.seeks_borders = with_borders >= plain;
    }

    pub(crate) fn bytes(&self) -> usize {
        self.cuts.bytes() + 4 * self.cut_costs.len() + self.states.bytes()
    }

    /// Frees all cuts. No [`Cuts`] from before may be used again.
    pub(crate) fn forget(&mut self) {
        (self.cuts, self.cut_costs, self.states) = Default::default();
    }

    /// Visits each operator with the cost of each cut that has a case of it. With those taken off,
    /// the estimate of a state bounds that of its successor before anything is computed.
    pub(crate) fn shares(&self, cuts: Cuts, mut visit: impl FnMut(u32, u32)) {
        for &cut in self.states.get(cuts.0) {
            let mut last = None;
            for &id in self.cuts.get(cut) {
                let operator = self.relaxation.operators[id as usize];
                if let Some(operator) =
                    operator.filter(|_| std::mem::replace(&mut last, operator) != operator)
                {
                    visit(operator, self.cut_costs[cut as usize]);
                }
            }
        }
    }

    /// `None` if not even the relaxation has a plan. `parent` has the operator that led here.
    pub(crate) fn estimate(
        &mut self,
        world: &World<'_>,
        state: &[u64],
        parent: Option<(Cuts, u32)>,
        meter: &Meter,
    ) -> Option<Estimate> {
        let relaxation = self.relaxation;
        self.rules.copy_from_slice(&self.fresh);
        let mut found = Vec::new();
        if let Some((cuts, operator)) = parent {
            let is_applied = |&id: &u32| relaxation.operators[id as usize] == Some(operator);
            found.extend(
                self.states
                    .get(cuts.0)
                    .iter()
                    .filter(|&&cut| !self.cuts.get(cut).iter().any(is_applied)),
            );
            for &cut in &found {
                let cost = self.cut_costs[cut as usize];
                self.cuts.get(cut).iter().for_each(|&id| self.rules[id as usize].cost -= cost);
            }
        }
        meter.add(PASS * relaxation.size());
        self.initial.clear();
        self.initial.extend(relaxation.facts_of(world, state));
        self.explore();
        if self.costs[relaxation.goal as usize] == UNREACHED {
            return None;
        }
        while self.costs[relaxation.goal as usize] > 0 {
            meter.add(ROUND * relaxation.size());
            let cut = self.cut();
            let cost = cut.iter().map(|&id| self.rules[id as usize].cost).min().unwrap_or(0);
            assert!(cost > 0, "a rule that is free does not leave the goal's zone");
            cut.iter().for_each(|&id| self.rules[id as usize].cost -= cost);
            self.lower(&cut);
            found.push(self.cuts.push(cut));
            self.cut_costs.push(cost);
        }
        let cost = found.iter().map(|&cut| u64::from(self.cut_costs[cut as usize])).sum();
        Some(Estimate { cost, cuts: Cuts(self.states.push(found)) })
    }

    #[inline]
    fn fire(&mut self, id: u32, needs_cost: u32) {
        let cost = needs_cost.saturating_add(self.rules[id as usize].cost).min(UNREACHED - 1);
        for &fact in self.relaxation.gives.get(id) {
            if cost < self.costs[fact as usize] {
                self.costs[fact as usize] = cost;
                self.queue.push(cost, fact);
            }
        }
    }

    fn explore(&mut self) {
        self.costs.fill(UNREACHED);
        for &fact in &self.initial {
            self.costs[fact as usize] = 0;
            self.queue.push(0, fact);
        }
        while let Some((cost, fact)) = self.queue.pop() {
            if cost == self.costs[fact as usize] {
                for &id in self.relaxation.needed_by.get(fact) {
                    let rule = &mut self.rules[id as usize];
                    rule.missing -= 1;
                    if rule.missing == 0 {
                        rule.supporter = fact;
                        self.fire(id, cost);
                    }
                }
            }
        }
    }

    /// Brings costs and supporters up to date after the rules of a cut have become cheaper.
    fn lower(&mut self, cut: &[u32]) {
        cut.iter().for_each(|&id| self.refire(id));
        while let Some((cost, fact)) = self.queue.pop() {
            if cost == self.costs[fact as usize] {
                for &id in self.relaxation.needed_by.get(fact) {
                    if self.rules[id as usize].supporter == fact {
                        self.refire(id);
                    }
                }
            }
        }
    }

    #[inline]
    fn refire(&mut self, id: u32) {
        let mut supporter = self.rules[id as usize].supporter;
        for &need in self.relaxation.needs.get(id) {
            if self.costs[need as usize] > self.costs[supporter as usize] {
                supporter = need;
            }
        }
        self.rules[id as usize].supporter = supporter;
        self.fire(id, self.costs[supporter as usize]);
    }

    /// Any costliest need may be the supporter. Cuts are smaller and more if the goal's zone stays
    /// small, so one that is in it is best, and then one that no free rule gives (Lauer and
    /// Fickert 2020).
    fn narrowest_supporter(&self, id: u32) -> u32 {
        let (relaxation, present) = (self.relaxation, self.rules[id as usize].supporter);
        let needs = relaxation.needs.get(id).iter().copied();
        let mut tied =
            needs.filter(|&need| self.costs[need as usize] == self.costs[present as usize]);
        if !self.seeks_borders || tied.clone().nth(1).is_none() {
            return present;
        }
        let is_border = |&need: &u32| {
            relaxation.given_by.get(need).iter().all(|&id| self.rules[id as usize].cost > 0)
        };
        let inside = tied.clone().find(|&need| self.zones[need as usize] == Zone::Goal);
        inside
            .or(Some(present).filter(is_border))
            .or_else(|| tied.find(is_border))
            .unwrap_or(present)
    }

    /// The rules that lead from the state's side into the goal's zone, ascending.
    fn cut(&mut self) -> Vec<u32> {
        let relaxation = self.relaxation;
        self.zones.fill(Zone::Unseen);
        self.pending.push(relaxation.goal);
        while let Some(fact) = self.pending.pop() {
            if std::mem::replace(&mut self.zones[fact as usize], Zone::Goal) != Zone::Goal {
                for &id in relaxation.given_by.get(fact) {
                    if let Rule { cost: 0, missing: 0, .. } = self.rules[id as usize] {
                        let supporter = self.narrowest_supporter(id);
                        self.rules[id as usize].supporter = supporter;
                        self.pending.push(supporter);
                    }
                }
            }
        }
        self.initial.iter().for_each(|&fact| self.zones[fact as usize] = Zone::Start);
        self.pending.extend(&self.initial);
        let mut cut = Vec::new();
        while let Some(fact) = self.pending.pop() {
            for &id in relaxation.needed_by.get(fact) {
                if self.rules[id as usize].supporter != fact {
                    continue;
                }
                let gives = relaxation.gives.get(id);
                if gives.iter().any(|&given| self.zones[given as usize] == Zone::Goal) {
                    cut.push(id);
                    continue;
                }
                for &given in gives {
                    if self.zones[given as usize] == Zone::Unseen {
                        self.zones[given as usize] = Zone::Start;
                        self.pending.push(given);
                    }
                }
            }
        }
        cut.sort_unstable();
        cut
    }
}
