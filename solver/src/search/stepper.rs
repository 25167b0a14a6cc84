//! The ways on from some nodes of a search: the transitions that the laws and the query allow.
//!
//! A node is the bits of a state. If the query relates several steps, one more word holds the
//! memory of its [`Monitor`].

use super::expand::Expander;
use super::monitor::{self, Monitor, Reading};
use super::tree::{ROOT, Tree};
use crate::answer::{Halt, History};
use crate::encode::propagate::{LANES, Lanes, Propagator};
use crate::encode::rule::Candidate;
use crate::encode::{System, Template};
use crate::form::{Form, Probe};
use crate::meter::Meter;
use crate::sat::Lit;

/// Variables of a template. Each takes two bits in every lane.
const WIDEST: usize = 1 << 21;
/// Work for recording a transition, for each word of its state.
const RECORDING: u64 = 12;

pub(super) struct Stepper<'a> {
    system: &'a System<'a>,
    form: &'a Form,
    meter: &'a Meter,
    monitor: Option<Monitor>,
    /// The words of a state.
    words: usize,
}

/// What the query asks on the way into the states of one step.
pub(super) struct Leg<'a> {
    step: u32,
    template: &'a Template,
    given: Vec<Lit>,
    last: Vec<Lit>,
    watches: Vec<Vec<Lit>>,
    costs: Vec<(Lit, u64)>,
}

pub(super) struct Arrival<'a> {
    pub source: u32,
    /// The true places of the event.
    pub event: &'a [u32],
    pub node: &'a [u64],
    /// Of the transition, if the cheapest history is wanted.
    pub cost: u128,
    /// Whether a history that ends here meets the query.
    pub is_goal: bool,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(
        system: &'a System<'a>,
        form: &'a Form,
        meter: &'a Meter,
    ) -> Result<Self, Halt> {
        let width = system.step.cnf.variables.max(system.first.cnf.variables);
        if width.max(16 * system.layout.state_width) > WIDEST {
            return Err(Halt::StandsAside("the states are too large"));
        }
        let unsuited = Halt::StandsAside("the query calculates with its steps");
        let monitor = match form.early.is_empty() && form.late.is_empty() {
            true => None,
            false => Some(Monitor::new(form).ok_or(unsuited)?),
        };
        let words = system.layout.state_width.div_ceil(64).max(1);
        Ok(Stepper { system, form, meter, monitor, words })
    }

    pub(super) fn node_words(&self) -> usize {
        self.words + usize::from(self.monitor.is_some())
    }

    pub(super) fn bytes(&self) -> usize {
        self.monitor.as_ref().map_or(0, Monitor::bytes)
    }

    fn template(&self, step: u32) -> &'a Template {
        if step == 0 { &self.system.first } else { &self.system.step }
    }

    /// It serves the first step only, or all the others.
    pub(super) fn expander(&self, step: u32) -> Expander<'a> {
        Expander::new(self.system, self.template(step), self.words)
    }

    pub(super) fn leg(&self, step: u32) -> Leg<'a> {
        let template = self.template(step);
        let literal = |probe: Probe| match probe.delay() <= step {
            true => template.probes[&probe],
            false => Lit::FALSE,
        };
        let watches = self.monitor.iter().flat_map(Monitor::watches);
        Leg {
            step,
            template,
            costs: self
                .form
                .costs
                .iter()
                .map(|cost| (literal(Probe::of_event(cost.event)), cost.amount))
                .collect(),
            given: self.form.entering(step).map(literal).collect(),
            last: self.form.last.iter().copied().map(Probe::of_state).map(literal).collect(),
            watches: watches.map(|watch| watch.iter().copied().map(literal).collect()).collect(),
        }
    }

    /// Visits the arrivals of one batch, and returns false when the sources have no more.
    pub(super) fn advance(
        &mut self,
        expander: &mut Expander<'_>,
        leg: &Leg<'_>,
        sources: &mut impl Iterator<Item = u32>,
        tree: &mut Tree,
        mut visit: impl FnMut(&mut Tree, Arrival<'_>),
    ) -> Result<bool, Halt> {
        let state = |node| &tree.state(node)[..self.words];
        let Some(complete) = expander.advance(sources, state, &leg.given, self.meter)? else {
            return Ok(false);
        };
        let is_long_enough = leg.step >= self.form.lengths.min;
        let arrives = all(&expander.propagator, &leg.last);
        let watches: Vec<_> =
            leg.watches.iter().map(|own| all(&expander.propagator, own)).collect();
        let mut costs = [0; LANES];
        for &(literal, amount) in &leg.costs {
            (complete & expander.propagator.truth(literal))
                .for_each(|lane| costs[lane] += u128::from(amount));
        }
        let mut node = Vec::new();
        for lane in (0..LANES).filter(|&lane| complete.contains(lane)) {
            let (source, event, target) = expander.transition(lane);
            self.meter.add(RECORDING * (4 + target.len() + watches.len()) as u64);
            if !self.passes_checks(leg.template, tree.state(source), event, target)? {
                continue;
            }
            let is_goal = is_long_enough && arrives.contains(lane);
            let Some(monitor) = &mut self.monitor else {
                visit(tree, Arrival { source, event, node: target, cost: costs[lane], is_goal });
                continue;
            };
            let mut reading = Reading::from_elem(0, watches.len().div_ceil(64));
            for (index, watch) in watches.iter().enumerate() {
                reading[index / 64] |= u64::from(watch.contains(lane)) << (index % 64);
            }
            let before =
                if source == ROOT { monitor::START } else { tree.state(source)[self.words] };
            for memory in monitor.follow(before, reading) {
                if memory != monitor::END || is_goal {
                    node.clear();
                    node.extend(target.iter().chain([&memory]));
                    let is_goal = memory == monitor::END;
                    visit(tree, Arrival { source, event, node: &node, cost: costs[lane], is_goal });
                }
            }
        }
        Ok(true)
    }

    fn values(&self, state: &[u64], event: &[u32]) -> Vec<u32> {
        self.system.layout.decode(self.system.theory, |is_action, place| match is_action {
            true => event.binary_search(&(place as u32)).is_ok(),
            false => state[place / 64] >> (place % 64) & 1 == 1,
        })
    }

    /// Whether a transition that satisfies the clauses also passes what they leave out.
    fn passes_checks(
        &self,
        template: &Template,
        source: &[u64],
        event: &[u32],
        target: &[u64],
    ) -> Result<bool, Halt> {
        let layer = &template.layer;
        if layer.checks.is_empty() {
            return Ok(true);
        }
        let (before, after) = (self.values(source, event), self.values(target, &[]));
        let candidate = Candidate { before: &before, after: &after };
        for check in &layer.checks {
            if !check.passes(&layer.formulas, self.system.theory, candidate, self.meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Up to `most` of the histories that end in these nodes.
    pub(super) fn histories(
        &self,
        tree: &Tree,
        ends: &[u32],
        most: usize,
    ) -> Result<Vec<History>, Halt> {
        let mut histories = Vec::new();
        for path in ends.iter().flat_map(|&end| tree.paths(end)).take(most) {
            self.meter.add(5 * (path.len() * self.system.layout.after().end) as u64);
            self.meter.check()?;
            let events =
                [&[][..]].into_iter().chain(path.iter().map(|(_, edge)| tree.event(*edge)));
            let steps = path
                .iter()
                .zip(events)
                .map(|((node, _), event)| self.values(tree.state(*node), event));
            let mut steps: Vec<_> = steps.collect();
            steps.reverse();
            histories.push(History { steps });
        }
        Ok(histories)
    }
}

/// The lanes in which all the literals hold.
fn all(propagator: &Propagator<'_>, literals: &[Lit]) -> Lanes {
    literals.iter().fold(!Lanes::NONE, |lanes, &literal| lanes & propagator.truth(literal))
}
