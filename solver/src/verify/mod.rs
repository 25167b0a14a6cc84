//! The last word on a history: it is held against the ground laws and the query before it is
//! returned. Nothing here is shared with the engines, so that a fault of theirs ends in an
//! internal error and not in a wrong answer.
//!
//! It follows the definition (Giunchiglia et al. 2004, sections 2.3 and 4.2): the heads of the laws
//! that fire hold, and no other values satisfy them. `stability` adds what a stable model needs.
//! Each formula is evaluated at 64 steps at once.

mod closures;
mod rival;
mod stability;

use crate::answer::{Error, History};
use madpkg_cplus::{Condition, ConstantId, Cost, Formula, Kind, Law, Node, Query, Theory, Timing};
use rustc_hash::FxHashMap;

/// One bit for each step of a stretch.
type Steps = u64;

/// The events of a stretch. Its last state is the first of the next.
const STRETCH: usize = Steps::BITS as usize - 1;

pub(crate) struct Verifier<'a> {
    theory: &'a Theory,
    query: &'a Query,
    costs: &'a [Cost],
    goal: Vec<Condition>,
    has_action: Vec<bool>,
}

/// For the formulas of the query, where they hold in each stretch.
type Truths = FxHashMap<Formula, Vec<Steps>>;

impl<'a> Verifier<'a> {
    pub(crate) fn new(theory: &'a Theory, query: &'a Query, costs: &'a [Cost]) -> Self {
        Verifier { theory, query, costs, goal: query.goal(), has_action: theory.mentions_action() }
    }

    /// The cost of a history that is a solution, or with claims a counterexample.
    pub(crate) fn verify(&self, history: &History) -> Result<u128, Error> {
        self.examine(history)
            .map_err(|fault| Error::internal(&format!("in the history found, {fault}")))
    }

    fn examine(&self, history: &History) -> Result<u128, String> {
        let length = history.length();
        if length < self.query.shortest() || !self.query.lengths.reaches(length) {
            return Err(format!("the length {length} is not one of the query's"));
        }
        let formulas = self.goal.iter().flat_map(Condition::formulas);
        let mut truths: Truths = formulas.map(|formula| (formula, Vec::new())).collect();
        let mut cost = 0;
        for first in (0..=length as usize).step_by(STRETCH) {
            let steps = &history.steps[first..history.steps.len().min(first + STRETCH + 1)];
            let stretch = Stretch::new(self.theory, steps, first)?;
            stretch.check_laws()?;
            stretch.check_stability()?;
            stretch.check_closures()?;
            truths.iter_mut().for_each(|(formula, found)| found.push(stretch.truth(*formula)));
            for Cost { event, amount, .. } in self.costs {
                let times = (stretch.truth(*event) & stretch.events).count_ones();
                cost += u128::from(*amount) * u128::from(times);
            }
        }
        match self.goal.iter().all(|own| self.meets(own, &truths, length, &mut Vec::new())) {
            true => Ok(cost),
            false => Err("the query is not met".into()),
        }
    }

    fn meets(
        &self,
        condition: &Condition,
        truths: &Truths,
        length: u32,
        bound: &mut Vec<(u32, u32)>,
    ) -> bool {
        let at = |formula: &Formula, step: usize| {
            truths[formula][step / STRETCH] >> (step % STRETCH) & 1 == 1
        };
        match condition {
            Condition::At(step, formula) => {
                let last = i64::from(length) - i64::from(self.has_action[formula.index()]);
                let step = step.value(length, bound).filter(|step| (0..=last).contains(step));
                step.is_some_and(|step| at(formula, step as usize))
            }
            Condition::EachState(formula) => (0..=length as usize).all(|step| at(formula, step)),
            Condition::EachEvent(formula) => (0..length as usize).all(|step| at(formula, step)),
            Condition::Compare(relation, a, b) => {
                let sides = a.value(length, bound).zip(b.value(length, bound));
                sides.is_some_and(|(a, b)| relation.holds(a.cmp(&b)))
            }
            Condition::Not(inner) => !self.meets(inner, truths, length, bound),
            Condition::All(parts) => {
                parts.iter().all(|part| self.meets(part, truths, length, bound))
            }
            Condition::Iff(sides) => {
                self.meets(&sides[0], truths, length, bound)
                    == self.meets(&sides[1], truths, length, bound)
            }
            Condition::EveryStep(variable, body) => (0..=length).all(|step| {
                bound.push((*variable, step));
                let holds = self.meets(body, truths, length, bound);
                bound.pop();
                holds
            }),
        }
    }
}

/// Holds histories against the laws alone.
pub(crate) fn of_theory<'h>(
    theory: &Theory,
    histories: impl IntoIterator<Item = &'h History>,
) -> Result<(), Error> {
    let query = Query::any("", madpkg_cplus::Lengths::ALL);
    let verifier = Verifier::new(theory, &query, &[]);
    histories.into_iter().try_for_each(|history| verifier.verify(history).map(drop))
}

struct Stretch<'a> {
    theory: &'a Theory,
    steps: &'a [Vec<u32>],
    /// The number of its first step.
    first: usize,
    states: Steps,
    events: Steps,
    /// For each node of the theory's arena.
    nodes: Vec<Steps>,
}

fn signed(steps: Steps, formula: Formula) -> Steps {
    if formula.is_negated() { !steps } else { steps }
}

impl<'a> Stretch<'a> {
    fn new(theory: &'a Theory, steps: &'a [Vec<u32>], first: usize) -> Result<Self, String> {
        let fits = |values: &Vec<u32>| {
            let mut pairs = values.iter().zip(&theory.constants);
            values.len() == theory.constants.len()
                && pairs.all(|(&value, constant)| (value as usize) < constant.domain.len())
        };
        if !steps.iter().all(fits) {
            return Err("a value is outside its domain".into());
        }
        let states = Steps::MAX >> (STRETCH + 1 - steps.len());
        let nodes = Vec::with_capacity(theory.formulas.node_count());
        let mut stretch = Stretch { theory, steps, first, states, events: states >> 1, nodes };
        for node in theory.formulas.nodes() {
            let truth = match theory.formulas.node(node) {
                Node::True => Steps::MAX,
                Node::Atom(atom) => steps.iter().rev().fold(0, |later, values| {
                    later << 1 | Steps::from(values[atom.constant.index()] == atom.value)
                }),
                Node::And(parts) => {
                    parts.iter().fold(Steps::MAX, |all, &part| all & stretch.truth(part))
                }
                Node::Iff(a, b) => !(stretch.truth(a) ^ stretch.truth(b)),
            };
            stretch.nodes.push(truth);
        }
        Ok(stretch)
    }

    fn truth(&self, formula: Formula) -> Steps {
        signed(self.nodes[formula.index()], formula)
    }

    /// The steps of which the head of a law is caused.
    fn fires(&self, law: &Law) -> Steps {
        self.truth(law.condition)
            & match law.timing {
                Timing::Static => self.states,
                Timing::Action => self.events,
                Timing::Dynamic => (self.truth(law.after) & self.events) << 1,
            }
    }

    fn fault(&self, what: &str, steps: Steps) -> String {
        format!("{what} at step {}", self.first + steps.trailing_zeros() as usize)
    }

    fn spell(&self, constant: ConstantId) -> String {
        format!("`{}`", self.theory.spell(self.theory.constant(constant).name))
    }

    fn check_laws(&self) -> Result<(), String> {
        // The first state of a stretch is the history's, or was explained with the stretch before.
        let needs_cause = |kind| match kind {
            Kind::Action => self.events,
            Kind::StaticallyDetermined if self.first == 0 => self.states,
            _ => self.states & !1,
        };
        let mut open: Vec<_> =
            self.theory.constants.iter().map(|own| needs_cause(own.kind)).collect();
        let mut loose = Vec::new();
        for law in &self.theory.laws {
            let fires = self.fires(law);
            match (fires & !self.truth(law.head), self.theory.assignment(law.head)) {
                (0, Some(atom)) => open[atom.constant.index()] &= !fires,
                (0, None) => loose.extend((fires != 0).then_some((law.head, fires))),
                (broken, _) => return Err(self.fault("a law is broken", broken)),
            }
        }
        let somewhere = open.iter().fold(0, |any, steps| any | steps);
        for step in (0..self.steps.len()).filter(|step| somewhere >> step & 1 == 1) {
            let is_now = |steps: Steps| steps >> step & 1 == 1;
            let free = self.theory.constant_ids().filter(|constant| is_now(open[constant.index()]));
            let heads = loose.iter().filter(|(_, fires)| is_now(*fires)).map(|(head, _)| *head);
            if let Some(constant) = rival::find(self.theory, &self.steps[step], free, heads) {
                return Err(
                    self.fault(&format!("{} has no cause", self.spell(constant)), 1 << step)
                );
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
