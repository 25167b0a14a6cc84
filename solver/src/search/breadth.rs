//! Breadth first over states.
//!
//! Up to the query's least length, a node is told apart by its step, since the query may ask
//! different things of each. From there on a node that has been met is never worth meeting again.
//! If no new node appears, no length has a solution.

use super::expand::Expander;
use super::pace::Pace;
use super::stepper::Stepper;
use super::tree::{ROOT, Tree};
use crate::answer::{Found, Halt};
use crate::meter::Meter;
use crate::options::Engine;
use crate::problem::{Problem, Strategy};
use std::ops::Range;

/// The memory of [`Exhaustion`].
const LITTLE: usize = 8 << 20;

pub(crate) struct Breadth;

impl Strategy for Breadth {
    fn run(&self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
        search(problem, meter)
    }
}

/// The search in little memory, only to tell that the states have run out without a solution.
/// This ends the queries that SAT alone would try at ever greater lengths.
pub(crate) struct Exhaustion;

impl Strategy for Exhaustion {
    fn run(&self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
        let found =
            search(&Problem { solutions: 0, count: false, memory: LITTLE, ..*problem }, meter)?;
        if found.length.is_none() {
            Ok(found)
        } else {
            Err(Halt::StandsAside("there is a solution"))
        }
    }
}

fn search(problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
    let stepper = Stepper::new(problem.system(meter), problem.form, meter)?;
    let tree = Tree::new(stepper.node_words(), problem.solutions, problem.count);
    let (pace, goals) = (Pace::new(), Vec::new());
    let mut search = Search { problem, meter, stepper, tree, pace, goals };
    let mut frontier = search.layer(&mut search.stepper.expander(0), ROOT..ROOT + 1, 0)?;
    let (mut expander, mut length) = (search.stepper.expander(1), 0);
    while search.goals.is_empty()
        && !frontier.is_empty()
        && problem.form.lengths.reaches(length + 1)
    {
        length += 1;
        problem.report_length(length);
        frontier = search.layer(&mut expander, frontier, length)?;
    }
    let Search { stepper, tree, goals, .. } = search;
    let count = tree.total(&goals)?;
    let histories = stepper.histories(&tree, &goals, problem.solutions)?;
    let mut found =
        Found { length: (count > 0).then_some(length), count, histories, ..Found::default() };
    found.is_optimal = true;
    found.statistics.engine = Engine::Search;
    found.statistics.horizon = length;
    found.statistics.states = tree.len() as usize - 1;
    Ok(found)
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    meter: &'a Meter,
    stepper: Stepper<'a>,
    tree: Tree,
    pace: Pace,
    goals: Vec<u32>,
}

impl Search<'_> {
    /// Finds the new nodes at a step, from those of the step before.
    fn layer(
        &mut self,
        expander: &mut Expander<'_>,
        mut sources: Range<u32>,
        step: u32,
    ) -> Result<Range<u32>, Halt> {
        let Search { problem, meter, stepper, tree, pace, goals, .. } = self;
        if step <= problem.form.lengths.min {
            tree.forget();
        }
        let (leg, newest, first_source) = (stepper.leg(step), tree.len(), sources.start);
        pace.begin_layer(meter);
        while stepper.advance(expander, &leg, &mut sources, tree, |tree, arrival| {
            match tree.find(arrival.node) {
                Some(node) if node < newest => {}
                Some(node) => tree.add_way(node, arrival.source, arrival.event),
                None => {
                    let node = tree.insert(arrival.source, arrival.event, arrival.node);
                    goals.extend(arrival.is_goal.then_some(node));
                }
            }
        })? {
            if !problem.count && goals.len() >= problem.solutions.max(1) {
                break;
            }
            problem.keep_to_memory(tree.bytes() + stepper.bytes(), tree.len() as usize - 1)?;
            // Finding the first states says nothing about the cost of leaving them.
            if step > 0 {
                let (begun, waiting) = (sources.start - first_source, tree.len() - sources.start);
                pace.keep(meter, tree.bytes(), begun, waiting);
            }
        }
        Ok(newest..tree.len())
    }
}
