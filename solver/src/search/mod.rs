//! The search engine: breadth first over states.
//!
//! Up to the query's least length, a state is told apart by its step, since the query may ask
//! different things of each. From there on a state that has been met is never worth meeting again.
//! If no new state appears, no length has a solution. Whether a claim has been broken on the way
//! is one more bit of the state.

mod expand;
mod pace;
mod schedule;
mod tree;

use crate::answer::{Found, Halt, History};
use crate::encode::System;
use crate::encode::propagate::LANES;
use crate::encode::uniqueness::Candidate;
use crate::meter::Meter;
use crate::options::{Engine, Options};
use expand::Expander;
use madpkg_cplus::Query;
use pace::Pace;
use schedule::Schedule;
use std::ops::Range;
use std::sync::atomic::Ordering;
use tree::Tree;

/// Bytes for the states that have been met.
const MEMORY: usize = 512 << 20;
/// Variables of a template. Each takes two bits in every lane.
const WIDEST: usize = 1 << 21;
/// Work for recording a transition, for each word of its state.
const RECORDING: u64 = 12;

pub(crate) fn solve(
    system: &System<'_>,
    query: &Query,
    options: &Options,
    meter: &Meter,
) -> Result<Found, Halt> {
    let (items, claims) =
        (Schedule::new(system, query, &query.items)?, Schedule::new(system, query, &query.claims)?);
    if system.step.cnf.variables.max(system.first.cnf.variables).max(16 * system.layout.state_width)
        > WIDEST
    {
        return Err(Halt::StandsAside("the states are too large"));
    }
    let words = (system.layout.state_width + 1).div_ceil(64);
    let tree = Tree::new(words, options.solutions, options.count);
    let mut search = Search {
        system,
        query,
        options,
        meter,
        items,
        claims,
        tree,
        pace: Pace::new(),
        goals: Vec::new(),
    };
    let mut frontier = search.layer(&mut Expander::new(system, &system.first, words), 0..1, 0)?;
    let (mut expander, mut length) = (Expander::new(system, &system.step, words), 0);
    while search.goals.is_empty() && !frontier.is_empty() && query.lengths.reaches(length + 1) {
        length += 1;
        options.tuning.progress.fetch_max(length, Ordering::Relaxed);
        frontier = search.layer(&mut expander, frontier, length)?;
    }
    search.found(length)
}

struct Search<'a> {
    system: &'a System<'a>,
    query: &'a Query,
    options: &'a Options,
    meter: &'a Meter,
    items: Schedule<'a>,
    claims: Schedule<'a>,
    tree: Tree,
    pace: Pace,
    goals: Vec<u32>,
}

impl Search<'_> {
    /// Finds the new states at a step, from those of the step before.
    fn layer(
        &mut self,
        expander: &mut Expander<'_>,
        mut sources: Range<u32>,
        step: u32,
    ) -> Result<Range<u32>, Halt> {
        if step <= self.query.shortest() {
            self.tree.forget();
        }
        let ([given, wanted], [claimed, finally_claimed]) =
            (self.items.literals(step), self.claims.literals(step));
        let (newest, flag) = (self.tree.len(), self.system.layout.state_width);
        let (word, bit) = (flag / 64, 1 << (flag % 64));
        let first_source = sources.start;
        self.pace.begin_layer(self.meter);
        while let Some(complete) =
            expander.advance(&mut sources, |node| self.tree.state(node), &given, self.meter)?
        {
            let [arrives, keeps, ends_well] = [&wanted, &claimed, &finally_claimed]
                .map(|all| schedule::all(&expander.propagator, all));
            for lane in (0..LANES).filter(|&lane| complete.contains(lane)) {
                let (source, event, target) = expander.transition(lane);
                if self.has_rival(source, event, target)? {
                    continue;
                }
                target[word] |=
                    if keeps.contains(lane) { self.tree.state(source)[word] & bit } else { bit };
                let refutes = self.query.claims.is_empty()
                    || target[word] & bit != 0
                    || !ends_well.contains(lane);
                let new = self.tree.insert(source, event, target, newest);
                self.goals.extend(new.filter(|_| {
                    step >= self.query.shortest() && arrives.contains(lane) && refutes
                }));
                self.meter.add(RECORDING * (4 + target.len() as u64));
            }
            if !self.options.count && self.goals.len() >= self.options.solutions.max(1) {
                break;
            }
            if self.tree.bytes() > MEMORY {
                return Err(Halt::StandsAside("the states do not fit in its memory"));
            }
            // Finding the first states says nothing about the cost of leaving them.
            if step > 0 {
                let (begun, waiting) =
                    (sources.start - first_source, self.tree.len() - sources.start);
                self.pace.keep(self.meter, self.tree.bytes(), begun, waiting);
            }
        }
        Ok(newest..self.tree.len())
    }

    fn values(&self, state: &[u64], event: &[u32]) -> Vec<u32> {
        self.system.layout.decode(self.system.theory, |is_action, place| match is_action {
            true => event.binary_search(&(place as u32)).is_ok(),
            false => state[place / 64] >> (place % 64) & 1 == 1,
        })
    }

    /// Whether a transition that satisfies the clauses fails the check for heads that are not atoms.
    fn has_rival(&self, source: u32, event: &[u32], target: &[u64]) -> Result<bool, Halt> {
        let layer = &(if source == 0 { &self.system.first } else { &self.system.step }).layer;
        if layer.knots.is_empty() {
            return Ok(false);
        }
        let (before, after) =
            (self.values(self.tree.state(source), event), self.values(target, &[]));
        for knot in &layer.knots {
            if knot
                .rival(
                    &layer.formulas,
                    self.system.theory,
                    Candidate { before: &before, after: &after },
                    self.meter,
                )?
                .is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn found(self, length: u32) -> Result<Found, Halt> {
        let count =
            self.goals.iter().fold(0, |sum: u128, &goal| sum.saturating_add(self.tree.count(goal)));
        if count == u128::MAX {
            return Err(Halt::StandsAside("the count does not fit in 128 bits"));
        }
        let mut found = Found { length: (count > 0).then_some(length), count, ..Found::default() };
        for path in
            self.goals.iter().flat_map(|&goal| self.tree.paths(goal)).take(self.options.solutions)
        {
            self.meter.add(5 * (path.len() * self.system.layout.after().end) as u64);
            self.meter.check()?;
            let events =
                [&[][..]].into_iter().chain(path.iter().map(|(_, edge)| self.tree.event(*edge)));
            let mut steps: Vec<_> = path
                .iter()
                .zip(events)
                .map(|((node, _), event)| self.values(self.tree.state(*node), event))
                .collect();
            steps.reverse();
            found.histories.push(History { steps });
        }
        let statistics = &mut found.statistics;
        (statistics.engine, statistics.horizon, statistics.states) =
            (Engine::Search, length, self.tree.len() as usize - 1);
        Ok(found)
    }
}
