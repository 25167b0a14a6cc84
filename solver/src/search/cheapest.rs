//! The cheapest histories of any theory and any query, by uniform-cost search (Dijkstra 1959).
//!
//! Nodes are taken by cost and then by length, which grows with every step even where the cost
//! does not. So all the best ways into a node are known when it is taken, and counts are exact.
//! As in the breadth-first search, a node is told apart by its step up to the least length. If the
//! length is bounded it always is, since a dearer way may be the only one that is short enough.

use super::stepper::Stepper;
use super::tree::{ROOT, Tree};
use crate::answer::{Found, Halt};
use crate::meter::Meter;
use crate::options::Engine;
use crate::problem::{Problem, Strategy};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Price {
    cost: u128,
    length: u32,
}

struct Node {
    price: Price,
    is_goal: bool,
}

pub(crate) struct Cheapest;

impl Strategy for Cheapest {
    fn run(&self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
        let lengths = problem.form.lengths;
        let mut stepper = Stepper::new(problem.system(meter), problem.form, meter)?;
        let words = stepper.node_words();
        let mut tree = Tree::new(words + 1, problem.solutions, problem.count);
        let mut nodes = vec![Node { price: Price { cost: 0, length: 0 }, is_goal: false }];
        let mut open: BTreeMap<Price, Vec<u32>> = BTreeMap::new();
        // The least length, past the query's least, at which each state has been taken.
        let mut taken: FxHashMap<Box<[u64]>, u32> = FxHashMap::default();
        let (mut expander, mut sources) = (stepper.expander(0), vec![ROOT]);
        let (mut paid, mut step, mut key) = (0, 0, Vec::new());
        let mut found = Found { is_optimal: true, ..Found::default() };
        let goals = loop {
            let (leg, mut waiting) = (stepper.leg(step), sources.into_iter());
            let tag = if lengths.max.is_some() { step } else { step.min(lengths.min) };
            while stepper.advance(
                &mut expander,
                &leg,
                &mut waiting,
                &mut tree,
                |tree, arrival| {
                    let price = Price { cost: paid + arrival.cost, length: step };
                    key.clear();
                    key.extend(arrival.node.iter().copied().chain([u64::from(tag)]));
                    let node = match tree.find(&key) {
                        Some(node) if price > nodes[node as usize].price => return,
                        Some(node) if price == nodes[node as usize].price => {
                            return tree.add_way(node, arrival.source, arrival.event);
                        }
                        Some(node) => {
                            tree.replace_ways(node, arrival.source, arrival.event);
                            nodes[node as usize].price = price;
                            node
                        }
                        None => {
                            nodes.push(Node { price, is_goal: arrival.is_goal });
                            tree.insert(arrival.source, arrival.event, &key)
                        }
                    };
                    open.entry(price).or_default().push(node);
                },
            )? {
                let bytes = tree.bytes() + stepper.bytes() + nodes.len() * size_of::<Node>();
                problem.keep_to_memory(bytes + taken.len() * (40 + 8 * words), nodes.len())?;
            }
            if step == 0 {
                expander = stepper.expander(1);
            }
            found.statistics.horizon = found.statistics.horizon.max(step);
            let Some((price, mut next)) = open.pop_first() else { break Vec::new() };
            next.retain(|&node| nodes[node as usize].price == price);
            let goals: Vec<_> =
                next.iter().copied().filter(|&node| nodes[node as usize].is_goal).collect();
            if !goals.is_empty() {
                found.length = Some(price.length);
                break goals;
            }
            next.retain(|_| lengths.reaches(price.length + 1));
            if lengths.max.is_some() && price.length >= lengths.min {
                // A state that was taken before, at no greater cost and length, has more room.
                next.retain(|&node| {
                    let least = taken.entry(tree.state(node)[..words].into()).or_insert(u32::MAX);
                    std::mem::replace(least, price.length.min(*least)) > price.length
                });
            }
            (sources, paid, step) = (next, price.cost, price.length + 1);
        };
        found.count = tree.total(&goals)?;
        found.histories = stepper.histories(&tree, &goals, problem.solutions)?;
        found.statistics.engine = Engine::Search;
        found.statistics.states = nodes.len() - 1;
        Ok(found)
    }
}
