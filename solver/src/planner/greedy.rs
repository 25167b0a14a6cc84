//! Greedy best-first search, as in LAMA's first round (Richter and Westphal 2010).
//!
//! Two estimates take turns, each with one list of all successors and one of those that a relaxed
//! plan begins with. The second kind gets more turns after each advance. A successor waits under
//! its parent's estimate, and is computed only when its turn comes.
//!
//! An unlucky tie can cost such a search a thousandfold. So after each turn in which it does not
//! advance, a fresh start that breaks ties in another way gets a turn. If that keeps failing, so does
//! a search that goes after one goal at a time and prefers novel states. Its plans are longer.

use super::compile::machine::Machine;
use super::estimate::agenda::agenda;
use super::estimate::landmarks::Landmarks;
use super::estimate::novelty::Novelty;
use super::estimate::relaxed_plan::{RelaxedPlan, Shuffle};
use super::states::{Ending, States, Way};
use super::task::Task;
use crate::answer::Halt;
use crate::meter::Meter;
use crate::problem::Problem;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

/// The turns that the preferred successors gain with each advance.
const BOOST: i64 = 1_000;
/// The states that the shortest turn may meet, for each step of the first relaxed plan.
const TURN: usize = 8;
/// The same for a search for one goal at a time, for each fact.
const PLATEAU: usize = 3;
/// With fewer goals than this, taking one at a time changes little.
const FEW_GOALS: usize = 4;
/// What is added to the estimate of a state that is not novel.
const STALE: u32 = 1 << 30;
/// Work for each successor that is put on the lists, and for each that is taken off.
const WAITING: u64 = 25;
const TAKING: u64 = 150;

/// Successors by their parent's estimate, oldest first.
#[derive(Default)]
struct List {
    waiting: BTreeMap<u32, VecDeque<Way>>,
    len: usize,
    turns: i64,
}

impl List {
    fn extend(&mut self, estimate: u32, parent: u32, operators: &[u32]) {
        if !operators.is_empty() {
            let ways = operators.iter().map(|&operator| Way { parent, operator });
            self.waiting.entry(estimate).or_default().extend(ways);
            self.len += operators.len();
        }
    }

    fn pop(&mut self) -> Option<Way> {
        let mut best = self.waiting.first_entry()?;
        let way = best.get_mut().pop_front();
        if best.get().is_empty() {
            best.remove();
        }
        (self.len, self.turns) = (self.len - 1, self.turns + 1);
        way
    }
}

/// The lists of one estimate, and its lowest value so far.
#[derive(Default)]
struct Guide {
    preferred: List,
    all: List,
    best: Option<u32>,
    novelty: Novelty,
}

struct Search<'a> {
    task: &'a Task<'a>,
    meter: &'a Meter,
    machine: Machine,
    relaxed_plan: RelaxedPlan<'a>,
    landmarks: Rc<Landmarks>,
    goal: Option<u32>,
    states: States,
    /// For each state, the landmarks that its path has met, and its steps.
    met: Vec<u64>,
    depths: Vec<u32>,
    guides: [Guide; 2],
    applicable: Vec<u32>,
}

/// The first search, and the fresh starts beside it.
pub(super) struct Greedy<'a> {
    first: Search<'a>,
    /// The states of the shortest turn.
    unit: usize,
    restarts: u32,
}

impl<'a> Greedy<'a> {
    pub(super) fn new(task: &'a Task<'a>, meter: &'a Meter) -> Self {
        let landmarks = Landmarks::new(&task.relaxation, &task.world, &task.starts, meter);
        let first = Search::new(
            task,
            Rc::new(landmarks),
            RelaxedPlan::new(&task.relaxation, Shuffle(0)),
            meter,
        );
        Greedy { unit: TURN * first.best()[0].unwrap_or(0).max(4) as usize, first, restarts: 0 }
    }

    /// `None` if the meter has passed `pause` first. It can then be called again.
    pub(super) fn run(
        &mut self,
        problem: &Problem<'_>,
        pause: u64,
    ) -> Result<Option<Ending>, Halt> {
        while self.first.meter.done() <= pause {
            let (turn, best) = (self.unit * luby(self.restarts + 1), self.first.best());
            let keep_to_memory = |bytes, states| problem.keep_to_memory(bytes, states);
            if let Some(ending) = self.first.run(2 * turn, keep_to_memory)? {
                return Ok(Some(ending));
            }
            if self.first.best() != best {
                continue;
            }
            self.restarts += 1;
            let mut ending =
                self.start_afresh(problem, Shuffle(self.restarts), Vec::new(), turn)?;
            // It cannot pause, and so would keep a search for a best plan waiting.
            if ending.is_none() && pause == u64::MAX && self.restarts.is_power_of_two() {
                ending = self.one_goal_at_a_time(problem, turn)?;
            }
            if ending.is_some() {
                return Ok(ending);
            }
        }
        Ok(None)
    }

    fn one_goal_at_a_time(
        &self,
        problem: &Problem<'_>,
        turn: usize,
    ) -> Result<Option<Ending>, Halt> {
        let Task { relaxation, world, starts, .. } = self.first.task;
        let Some(start) = starts.first() else { return Ok(None) };
        let shuffle = Shuffle(self.restarts.ilog2());
        let goals = agenda(relaxation, world, start, shuffle);
        if goals.len() < FEW_GOALS {
            return Ok(None);
        }
        self.start_afresh(problem, shuffle, goals, turn.max(PLATEAU * world.facts))
    }

    /// With an agenda it keeps its turn while it advances.
    fn start_afresh(
        &self,
        problem: &Problem<'_>,
        shuffle: Shuffle,
        agenda: Vec<u32>,
        turn: usize,
    ) -> Result<Option<Ending>, Halt> {
        let first = &self.first;
        let mut relaxed_plan = RelaxedPlan::new(&first.task.relaxation, shuffle);
        relaxed_plan.follow(agenda);
        let mut other = Search::new(first.task, first.landmarks.clone(), relaxed_plan, first.meter);
        let keep_to_memory = |bytes, states| {
            problem.keep_to_memory(first.bytes() + bytes, first.states.len() + states)
        };
        loop {
            let best = other.best();
            if let Some(ending) = other.run(turn, keep_to_memory)? {
                return Ok(Some(Ending { states: ending.states + first.states.len(), ..ending }));
            }
            if !other.relaxed_plan.is_serial() || other.best() == best {
                return Ok(None);
            }
        }
    }
}

/// 1, 1, 2, 1, 1, 2, 4, ... from position 1 (Luby, Sinclair and Zuckerman 1993).
fn luby(position: u32) -> usize {
    let half = 1 << position.ilog2();
    if position == 2 * half - 1 { half as usize } else { luby(position + 1 - half) }
}

impl<'a> Search<'a> {
    fn new(
        task: &'a Task<'a>,
        landmarks: Rc<Landmarks>,
        relaxed_plan: RelaxedPlan<'a>,
        meter: &'a Meter,
    ) -> Self {
        let (machine, goal, met, depths, guides, applicable) = Default::default();
        let states = States::new(task.world.words);
        let mut search = Search {
            task,
            meter,
            machine,
            relaxed_plan,
            landmarks,
            goal,
            states,
            met,
            depths,
            guides,
            applicable,
        };
        search.goal = task.starts.iter().find_map(|start| search.visit(start, None));
        search
    }

    /// `None` if it has not ended after meeting this many more states.
    fn run(
        &mut self,
        turn: usize,
        keep_to_memory: impl Fn(usize, usize) -> Result<(), Halt>,
    ) -> Result<Option<Ending>, Halt> {
        let (task, pause, mut next) = (self.task, self.states.len() + turn, Vec::new());
        while self.goal.is_none() {
            if self.states.len() >= pause {
                return Ok(None);
            }
            let Some(way) = self.pop() else { break };
            self.meter.add(TAKING + self.machine.take_work());
            self.meter.check()?;
            keep_to_memory(self.bytes(), self.states.len())?;
            self.machine.load(&task.world, self.states.get(way.parent));
            if self.machine.step(&task.world, &task.operators[way.operator as usize]).is_some() {
                next.clear();
                next.extend_from_slice(self.machine.next());
                self.goal = self.visit(&next, Some(way));
            }
        }
        Ok(Some(Ending {
            path: self.goal.map(|goal| self.states.path(goal)),
            states: self.states.len(),
            depth: self.depths.iter().copied().max().unwrap_or(0),
            has_guessed: self.machine.has_guessed,
        }))
    }

    fn best(&self) -> [Option<u32>; 2] {
        self.guides.each_ref().map(|guide| guide.best)
    }

    fn bytes(&self) -> usize {
        let waiting: usize =
            self.guides.iter().map(|guide| guide.preferred.len + guide.all.len).sum();
        self.states.bytes()
            + self.guides.iter().map(|guide| guide.novelty.bytes()).sum::<usize>()
            + 8 * self.met.len()
            + 4 * self.depths.len()
            + waiting * size_of::<Way>()
    }

    fn pop(&mut self) -> Option<Way> {
        if self.relaxed_plan.is_serial() {
            // Its plateaus are short, and crossed by what is not preferred, such as making way.
            let Guide { preferred, all, .. } = &mut self.guides[0];
            let lists = [preferred, all].into_iter().filter(|list| list.len > 0);
            return lists.min_by_key(|list| list.waiting.keys().next().copied())?.pop();
        }
        let lists = self.guides.iter_mut().flat_map(|guide| [&mut guide.preferred, &mut guide.all]);
        lists.filter(|list| list.len > 0).min_by_key(|list| list.turns)?.pop()
    }

    /// Expands a state if it is new, and returns it if it is a goal.
    fn visit(&mut self, state: &[u64], way: Option<Way>) -> Option<u32> {
        let (world, words) = (&self.task.world, self.landmarks.words());
        let id = self.states.insert(state, way).ok()?;
        self.depths.push(way.map_or(0, |way| self.depths[way.parent as usize] + 1));
        match way {
            Some(way) => self
                .met
                .extend_from_within(way.parent as usize * words..(way.parent as usize + 1) * words),
            None => self.met.resize(self.met.len() + words, 0),
        }
        self.machine.load(world, state);
        if self.machine.holds(world, world.model.goal) {
            return Some(id);
        }
        let estimates = [
            self.relaxed_plan.estimate(world, state, self.meter)?,
            self.landmarks.estimate(world, state, &mut self.met[id as usize * words..], self.meter),
        ];
        self.task.applicable(&mut self.machine, state, &mut self.applicable);
        self.meter.add(WAITING * self.applicable.len() as u64);
        let is_preferred = |own: &u32| self.relaxed_plan.preferred.binary_search(own).is_ok();
        let may_spoil =
            |&own: &u32| self.relaxed_plan.may_spoil(own, &self.task.operators[own as usize]);
        self.applicable.sort_by_cached_key(|own| {
            (
                !is_preferred(own),
                is_preferred(own) && may_spoil(own),
                self.relaxed_plan.shuffle.rank(*own),
            )
        });
        let preferred = &self.applicable[..self.applicable.partition_point(is_preferred)];
        let mut has_advanced = false;
        let guides = if self.relaxed_plan.is_serial() { 1 } else { 2 };
        for (guide, estimate) in self.guides[..guides].iter_mut().zip(estimates) {
            let is_stale =
                self.relaxed_plan.is_serial() && !guide.novelty.note(world, state, estimate);
            let rank = estimate.saturating_add(if is_stale { STALE } else { 0 });
            guide.preferred.extend(rank, id, preferred);
            guide.all.extend(rank, id, &self.applicable);
            if guide.best.is_none_or(|best| estimate < best) {
                (guide.best, has_advanced) = (Some(estimate), true);
            }
        }
        for guide in self.guides.iter_mut().filter(|_| has_advanced) {
            guide.preferred.turns -= BOOST;
        }
        None
    }
}
