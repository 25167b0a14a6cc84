//! A* with LM-cut, for the least cost and of those plans the shortest.
//!
//! A state waits under a bound that comes free from its parent's cuts, and is estimated only when
//! its turn comes. Bounds and estimates are never too high, and a state that is reached in a
//! better way is opened again, so the first goal to be taken is a best one.
//!
//! States are ordered by cost and then by length. The steps still to come are at least the cost
//! still to come over the most that one step can cost.

use super::compile::machine::Machine;
use super::compile::model::Head;
use super::estimate::landmark_cut::{Cuts, LandmarkCut};
use super::states::{Ending, States, Way};
use super::symmetry::Symmetries;
use super::task::Task;
use crate::answer::Halt;
use crate::meter::Meter;
use crate::problem::Problem;
use madpkg_cplus::Find;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// Work for each successor.
const GENERATING: u64 = 200;
/// The most work for finding symmetries at the start, and again once the search has proved long.
const FIRST_LOOK: u64 = 3_000_000;
const SECOND_LOOK: u64 = 600_000_000;
/// No plan whose cost is beyond this is searched for here.
const DEAREST: u64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Price {
    pub cost: u64,
    pub length: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    cost: u64,
    length: u64,
    /// Of equals, the state that seems nearest to the goal is first.
    to_come: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Bounded,
    Estimated,
    Expanded,
    DeadEnd,
}

#[derive(Clone, Copy)]
struct Node {
    price: Price,
    to_come: u64,
    stage: Stage,
    /// With the sum of their costs.
    cuts: Option<(Cuts, u32)>,
}

pub(super) struct Search<'a> {
    task: &'a Task<'a>,
    problem: &'a Problem<'a>,
    meter: &'a Meter,
    counts_costs: bool,
    dearest_step: u64,
    machine: Machine,
    heuristic: LandmarkCut<'a>,
    states: States,
    nodes: Vec<Node>,
    symmetries: Symmetries,
    /// The lowest images of the states, each with the least price at which one has been reached.
    images: States,
    image_prices: Vec<Price>,
    open: BTreeMap<Priority, Vec<u32>>,
    waiting: usize,
    depth: u32,
    /// For each operator, what it takes off the estimate of the state that is being expanded.
    shares: Vec<u64>,
    applicable: Vec<u32>,
}

impl<'a> Search<'a> {
    pub(super) fn new(task: &'a Task<'a>, problem: &'a Problem<'a>, meter: &'a Meter) -> Self {
        let counts_costs = problem.form.find == Find::Cheapest;
        let common = task
            .world
            .common
            .iter()
            .map(|law| if let Head::Costs(amount) = law.head { amount } else { 0 });
        let own = task
            .operators
            .iter()
            .map(|own| own.surcharges.iter().map(|own| own.1).fold(own.cost, u64::saturating_add));
        let dearest_step =
            if counts_costs { common.fold(own.max().unwrap_or(0), u64::saturating_add) } else { 1 };
        let costs = if counts_costs { task.relaxation.costs() } else { task.relaxation.steps() };
        let mut search = Search {
            task,
            problem,
            meter,
            counts_costs,
            dearest_step: dearest_step.max(1),
            machine: Machine::default(),
            heuristic: LandmarkCut::new(&task.relaxation, costs),
            states: States::new(task.world.words),
            nodes: Vec::new(),
            symmetries: Symmetries::default(),
            images: States::new(task.world.words),
            image_prices: Vec::new(),
            open: BTreeMap::new(),
            waiting: 0,
            depth: 0,
            shares: vec![0; task.operators.len()],
            applicable: Vec::new(),
        };
        search.find_symmetries(FIRST_LOOK);
        if let Some(start) = task.starts.first() {
            search.heuristic.tune(&task.world, start, meter);
        }
        for start in &task.starts {
            let id = search.states.insert(start, None);
            search.reach(id, None, Price { cost: 0, length: 0 }, 0);
        }
        search
    }

    /// Looks for a plan that is better than one that is `known`. `None` if the meter has passed
    /// `pause` first; it can then be called again.
    pub(super) fn run(&mut self, known: Option<Price>, pause: u64) -> Result<Option<Ending>, Halt> {
        let mut goal = None;
        while goal.is_none()
            && let Some((priority, id)) = self.peek()
        {
            self.meter.check()?;
            if self.meter.done() > pause {
                if self.symmetries.was_cut_short {
                    self.find_symmetries(SECOND_LOOK);
                    self.symmetries.was_cut_short = false;
                }
                return Ok(None);
            }
            if self.machine.has_guessed || priority.cost > DEAREST {
                return Err(Halt::StandsAside("an event has several outcomes, or costs too much"));
            }
            if known.is_some_and(|known| {
                (priority.cost, priority.length) >= (known.cost, known.length.into())
            }) {
                break;
            }
            if !self.counts_costs {
                let length = u32::try_from(priority.cost).unwrap_or(u32::MAX);
                if !self.problem.form.lengths.reaches(length) {
                    break;
                }
                self.problem.report_length(length);
            }
            self.drop_first();
            self.keep_to_memory()?;
            let node = self.nodes[id as usize];
            match node.stage {
                _ if priority != self.priority(node) => {}
                Stage::Bounded => self.estimate(id),
                Stage::Estimated => goal = self.expand(id).then_some(id),
                Stage::Expanded | Stage::DeadEnd => {}
            }
        }
        let path = goal.map(|goal| self.states.path(goal));
        Ok(Some(Ending {
            path,
            states: self.states.len(),
            depth: self.depth,
            has_guessed: self.machine.has_guessed,
        }))
    }

    fn find_symmetries(&mut self, work: u64) {
        let own = Meter::new(&self.problem.tuning.stop);
        own.grant(work);
        self.symmetries = Symmetries::new(&self.task.world, &self.task.operators, &own);
        // The proofs are tiny, and their conflicts far cheaper than the meter takes them to be.
        self.meter.add(own.done() / 4);
    }

    /// The cuts only save time, so they go first.
    fn keep_to_memory(&mut self) -> Result<(), Halt> {
        let bytes = self.states.bytes() + self.nodes.len() * size_of::<Node>() + 4 * self.waiting;
        let bytes = bytes + self.images.bytes() + self.image_prices.len() * size_of::<Price>();
        let cuts = self.heuristic.bytes();
        if bytes + cuts > self.problem.memory && cuts > self.problem.memory / 16 {
            self.heuristic.forget();
            self.nodes.iter_mut().for_each(|node| node.cuts = None);
        }
        self.problem.keep_to_memory(bytes + self.heuristic.bytes(), self.states.len())
    }

    fn priority(&self, Node { price, to_come, .. }: Node) -> Priority {
        let length = u64::from(price.length) + to_come.div_ceil(self.dearest_step);
        Priority { cost: price.cost.saturating_add(to_come), length, to_come }
    }

    fn peek(&self) -> Option<(Priority, u32)> {
        let (priority, ids) = self.open.first_key_value()?;
        Some((*priority, *ids.last()?))
    }

    fn drop_first(&mut self) {
        let Some(mut first) = self.open.first_entry() else { return };
        first.get_mut().pop();
        if first.get().is_empty() {
            first.remove();
        }
        self.waiting -= 1;
    }

    fn open(&mut self, id: u32) {
        self.open.entry(self.priority(self.nodes[id as usize])).or_default().push(id);
        self.waiting += 1;
    }

    /// Records a way into a state, new or known, of which `bound` is the least still to come.
    fn reach(&mut self, id: Result<u32, u32>, way: Option<Way>, price: Price, bound: u64) {
        let (Ok(number) | Err(number)) = id;
        if id.is_ok() {
            self.nodes.push(Node { price, to_come: bound, stage: Stage::Bounded, cuts: None });
            return self.open(number);
        }
        let node = &mut self.nodes[number as usize];
        let (is_better, is_further) = (price < node.price, bound > node.to_come);
        node.to_come = node.to_come.max(bound);
        if is_better {
            node.price = price;
            node.stage = if node.stage == Stage::Expanded { Stage::Estimated } else { node.stage };
            self.states.ways[number as usize] = way;
        }
        if (is_better || is_further) && matches!(node.stage, Stage::Bounded | Stage::Estimated) {
            self.open(number);
        }
    }

    fn estimate(&mut self, id: u32) {
        let way = self.states.ways[id as usize];
        let parent =
            way.and_then(|way| Some((self.nodes[way.parent as usize].cuts?.0, way.operator)));
        let estimate =
            self.heuristic.estimate(&self.task.world, self.states.get(id), parent, self.meter);
        let node = &mut self.nodes[id as usize];
        let Some(estimate) = estimate else { return node.stage = Stage::DeadEnd };
        node.cuts = u32::try_from(estimate.cost).ok().map(|cost| (estimate.cuts, cost));
        (node.to_come, node.stage) = (node.to_come.max(estimate.cost), Stage::Estimated);
        self.open(id);
    }

    /// Whether the machine's next state comes at a lower price than any image of it has.
    fn is_best_of_its_images(&mut self, price: Price) -> bool {
        if self.symmetries.is_empty() {
            return true;
        }
        let mut image = SmallVec::<[u64; 8]>::from_slice(self.machine.next());
        self.symmetries.lower(&self.task.world, &mut image, self.meter);
        match self.images.insert(&image, None) {
            Ok(_) => self.image_prices.push(price),
            Err(known) if price < self.image_prices[known as usize] => {
                self.image_prices[known as usize] = price
            }
            Err(_) => return false,
        }
        true
    }

    /// Says whether the state is a goal, and otherwise reaches its successors.
    fn expand(&mut self, id: u32) -> bool {
        let (task, node) = (self.task, self.nodes[id as usize]);
        self.machine.load(&task.world, self.states.get(id));
        if self.machine.holds(&task.world, task.world.model.goal) {
            return true;
        }
        self.nodes[id as usize].stage = Stage::Expanded;
        self.depth = self.depth.max(node.price.length);
        task.applicable(&mut self.machine, self.states.get(id), &mut self.applicable);
        self.applicable.iter().for_each(|&operator| self.shares[operator as usize] = 0);
        if let Some((cuts, _)) = node.cuts {
            self.heuristic
                .shares(cuts, |operator, cost| self.shares[operator as usize] += u64::from(cost));
        }
        for index in 0..self.applicable.len() {
            let operator = self.applicable[index];
            let Some(cost) = self.machine.step(&task.world, &task.operators[operator as usize])
            else {
                continue;
            };
            let cost = if self.counts_costs { cost } else { 1 };
            let kept = node.cuts.map_or(0, |(_, sum)| {
                u64::from(sum).saturating_sub(self.shares[operator as usize])
            });
            let price =
                Price { cost: node.price.cost.saturating_add(cost), length: node.price.length + 1 };
            if !self.is_best_of_its_images(price) {
                continue;
            }
            let way = Some(Way { parent: id, operator });
            let reached = self.states.insert(self.machine.next(), way);
            self.reach(reached, way, price, kept.max(node.to_come.saturating_sub(cost)));
        }
        self.meter.add(GENERATING * self.applicable.len() as u64 + self.machine.take_work());
        false
    }
}
