//! A model's constraints, step after step in one solver. Each step is written under the bounds that
//! the steps before have left, so what cannot happen yet costs nothing.

use super::Numeric;
use super::cdcl::{Attempt, Bound, Solver, View};
use super::model::{Fact, Scale, number};
use super::numbers::once;
use super::tally::Tally;
use crate::answer::{Halt, History};
use crate::form::{Form, at_length};
use crate::meter::Meter;
use madpkg_cplus::{Atom, Condition, ConstantId, Formula, Formulas, Kind, Node};
use smallvec::SmallVec;
use std::hash::Hash;

/// The most bytes for all steps together.
const ROOM: usize = 512 << 20;
/// Trying the actions of a step may take this much work, and this many times that of writing it.
const FREE_PROBING: u64 = 100_000;
const PROBING: u64 = 2;
/// It ends for good after this many steps at which it has shown nothing.
const FRUITLESS: u32 = 3;

/// The variables of a constant at one step.
#[derive(Clone)]
pub(super) enum Slot {
    /// An action of the last step.
    Absent,
    Scale {
        value: View,
        is_blank: Option<View>,
    },
    /// From 0 to 1, for each value. Of two values only the second has one.
    Flags(SmallVec<[View; 1]>),
}

/// A state, and the event that starts in it.
pub(super) struct Frame {
    pub slots: Vec<Slot>,
    /// For each node and each number of the model, once it is needed.
    literals: Vec<Option<Bound>>,
    pub numbers: Vec<Option<View>>,
}

pub(super) struct Unrolling<'a> {
    pub engine: &'a Numeric<'a>,
    pub solver: Solver,
    pub frames: Vec<Frame>,
    /// The actions with two values, in groups whose members exclude each other.
    pub groups: Vec<Vec<ConstantId>>,
    pub tally: Option<Tally>,
    pub meter: Meter,
    /// The steps in a row at which trying the actions has shown nothing.
    fruitless: u32,
}

impl<'a> Unrolling<'a> {
    /// Starts with a state of which nothing else is known.
    pub(super) fn new(engine: &'a Numeric<'a>, meter: &Meter) -> Result<Self, Halt> {
        let theory = engine.model.theory;
        let is_flag = |own: &ConstantId| {
            theory.constant(*own).kind == Kind::Action && theory.constant(*own).domain.len() == 2
        };
        let mut own = Unrolling {
            groups: theory.constant_ids().filter(is_flag).map(|action| vec![action]).collect(),
            tally: None,
            engine,
            solver: Solver::new(meter),
            frames: Vec::new(),
            meter: meter.clone(),
            fruitless: 0,
        };
        own.add_state();
        engine.constraints.first_state.iter().for_each(|&formula| own.require(formula, 0));
        own.solver.settle()?;
        Ok(own)
    }

    pub(super) fn length(&self) -> u32 {
        self.frames.len() as u32 - 1
    }

    pub(super) fn extend(&mut self) -> Result<(), Halt> {
        self.solver.settle()?;
        self.meter.check()?;
        let (engine, step, started) = (self.engine, self.frames.len() - 1, self.meter.done());
        let Frame { slots, literals, numbers } = &self.frames[step];
        let frame =
            size_of_val(&slots[..]) + size_of_val(&literals[..]) + size_of_val(&numbers[..]);
        if self.solver.bytes() + self.frames.len() * frame > ROOM {
            return Err(Halt::Stopped);
        }
        self.declare(step, true);
        self.add_state();
        engine.constraints.each_transition.iter().for_each(|&formula| self.require(formula, step));
        self.continue_tally(step);
        self.solver.settle()?;
        self.probe_actions(step, FREE_PROBING + PROBING * (self.meter.done() - started))
    }

    /// What holds with each of some actions, and with none of them, holds anyway. That is how an
    /// attribute comes to have the bounds that its action needs, and how actions that exclude each
    /// other count as one in the bounds of a sum.
    fn probe_actions(&mut self, step: usize, work: u64) -> Result<(), Halt> {
        let end = self.meter.done() + work;
        self.fruitless += 1;
        for group in 0..self.groups.len() {
            if self.fruitless > FRUITLESS || self.meter.done() > end {
                break;
            }
            let executed: Vec<_> =
                self.groups[group].iter().map(|&own| self.executed(own, step)).collect();
            if self.solver.probe(&executed)? {
                self.fruitless = 0;
            }
        }
        Ok(())
    }

    /// Of an action with two values, that it has the second.
    pub(super) fn executed(&self, action: ConstantId, step: usize) -> Bound {
        match &self.frames[step].slots[action.index()] {
            Slot::Flags(flags) => flags[0].at_least(1),
            _ => unreachable!("an action with two values has a flag at a step with an event"),
        }
    }

    fn add_state(&mut self) {
        let (model, step) = (&self.engine.model, self.frames.len());
        self.meter.add(4 * (model.formulas.node_count() + model.scales.len()) as u64);
        self.frames.push(Frame {
            slots: vec![Slot::Absent; model.scales.len()],
            literals: vec![None; model.formulas.node_count()],
            numbers: vec![None; model.numbers.len()],
        });
        self.declare(step, false);
        self.engine.constraints.each_state.iter().for_each(|&formula| self.require(formula, step));
    }

    fn declare(&mut self, step: usize, actions: bool) {
        let model = &self.engine.model;
        for (index, constant) in model.theory.constants.iter().enumerate() {
            if (constant.kind == Kind::Action) == actions {
                self.frames[step].slots[index] = match &model.scales[index] {
                    Some(scale) => self.scale(scale),
                    None if constant.domain.len() == 2 => {
                        Slot::Flags([self.solver.variable(0, 1)].into())
                    }
                    None => self.one_of(constant.domain.len()),
                };
            }
        }
    }

    fn scale(&mut self, scale: &Scale) -> Slot {
        let is_blank = scale.blank.map(|_| self.solver.variable(0, 1));
        let value = self.solver.variable(scale.bounds().low as i64, scale.bounds().high as i64);
        let blank = is_blank.map_or(Bound::FALSE, |own| own.at_least(1));
        let mut is_short = Bound::FALSE;
        for run in &scale.runs {
            self.solver.add_clause([blank, is_short, value.at_least(run.low as i64)]);
            is_short = value.at_most(run.high as i64);
        }
        self.solver.add_clause([blank, is_short]);
        self.solver.add_clause([!blank, value.at_least(0)]);
        self.solver.add_clause([!blank, value.at_most(0)]);
        Slot::Scale { value, is_blank }
    }

    fn one_of(&mut self, values: usize) -> Slot {
        let flags: SmallVec<_> = (0..values).map(|_| self.solver.variable(0, 1)).collect();
        self.solver.add_clause(flags.iter().map(|flag: &View| flag.at_least(1)));
        self.solver.add_limit(Bound::TRUE, flags.iter().map(|&view| once(view)), 1);
        Slot::Flags(flags)
    }

    /// Adds that a formula of the model holds of a step.
    pub(super) fn require(&mut self, formula: Formula, step: usize) {
        let formulas = &self.engine.model.formulas;
        match formulas.node(formula) {
            Node::And(parts) if formula.is_negated() => {
                let mut clause = SmallVec::<[Bound; 8]>::new();
                for &part in parts {
                    match !self.literal(part, step) {
                        Bound::TRUE => return,
                        literal => clause.push(literal),
                    }
                }
                self.solver.add_clause(clause);
            }
            Node::And(parts) => parts.iter().for_each(|&part| self.require(part, step)),
            Node::Atom(Fact::Next(inner)) => {
                self.require(inner.negated_if(formula.is_negated()), step + 1)
            }
            _ => {
                let literal = self.literal(formula, step);
                self.solver.add_clause([literal]);
            }
        }
    }

    /// A literal that is equivalent to a formula of the model at a step.
    pub(super) fn literal(&mut self, formula: Formula, step: usize) -> Bound {
        let (formulas, node) = (&self.engine.model.formulas, formula.positive());
        let literal =
            self.frames[step].literals[node.index()].unwrap_or_else(|| match formulas.node(node) {
                Node::Atom(Fact::Is(Atom { constant, value })) => match &self.frames[step].slots
                    [constant.index()]
                {
                    Slot::Flags(flags) => flags[(value as usize).min(flags.len() - 1)].at_least(1),
                    Slot::Scale { is_blank: Some(flag), .. } => flag.at_least(1),
                    _ => unreachable!("an atom is of a value that has a variable at its step"),
                },
                Node::Atom(Fact::AtLeast(number, least)) => {
                    self.number(number, step).at_least(least)
                }
                Node::Atom(Fact::Next(inner)) => self.literal(inner, step + 1),
                _ => self.gate(formulas, node, &mut |this, part| this.literal(part, step)),
            });
        self.frames[step].literals[node.index()] = Some(literal);
        match literal.negated_if(formula.is_negated()) {
            literal if self.solver.holds(literal) => Bound::TRUE,
            literal if self.solver.holds(!literal) => Bound::FALSE,
            literal => literal,
        }
    }

    /// A literal for a node that is no atom, given a way to get those of its parts.
    fn gate<A: Copy + Eq + Hash>(
        &mut self,
        formulas: &Formulas<A>,
        node: Formula,
        literal: &mut dyn FnMut(&mut Self, Formula) -> Bound,
    ) -> Bound {
        if let Node::Iff(a, b) = formulas.node(node) {
            let (a, b, same) = (literal(self, a), literal(self, b), self.solver.boolean());
            for clause in [[!same, !a, b], [!same, a, !b], [same, a, b], [same, !a, !b]] {
                self.solver.add_clause(clause);
            }
            return same;
        }
        let mut open = SmallVec::<[Bound; 8]>::new();
        for part in formulas.parts(node) {
            match literal(self, part) {
                Bound::TRUE => {}
                Bound::FALSE => return Bound::FALSE,
                own => open.push(own),
            }
        }
        if open.len() <= 1 {
            return open.pop().unwrap_or(Bound::TRUE);
        }
        let all = self.solver.boolean();
        open.iter().for_each(|&own| self.solver.add_clause([!all, own]));
        self.solver.add_clause(open.into_iter().map(|own| !own).chain([all]));
        all
    }

    /// Adds that a formula of the query holds of a step.
    pub(super) fn require_at(&mut self, formula: Formula, step: u32) {
        self.require(self.engine.probe(formula), step as usize);
    }

    /// A literal that is equivalent to a condition on the history of some length.
    pub(super) fn condition(&mut self, form: &Form, condition: &Condition, length: u32) -> Bound {
        let mut formulas = Formulas::default();
        let whole = at_length(condition, length, &form.has_action, &mut formulas);
        let mut literals: Vec<Bound> = Vec::new();
        let signed =
            |literals: &[Bound], own: Formula| literals[own.index()].negated_if(own.is_negated());
        for node in formulas.nodes() {
            literals.push(match formulas.as_atom(node) {
                Some((step, formula)) => self.literal(self.engine.probe(formula), step as usize),
                None => self.gate(&formulas, node, &mut |_, part| signed(&literals, part)),
            });
        }
        signed(&literals, whole)
    }
}

/// The variables that tell histories apart.
pub(super) fn views(frames: &[Frame]) -> impl Iterator<Item = View> {
    frames.iter().flat_map(|frame| &frame.slots).flat_map(|slot| match slot {
        Slot::Absent => SmallVec::new(),
        Slot::Scale { value, is_blank } => is_blank.iter().chain([value]).copied().collect(),
        Slot::Flags(flags) => flags.clone(),
    })
}

/// The history of the model that has just been found.
pub(super) fn history(engine: &Numeric<'_>, frames: &[Frame], attempt: &Attempt<'_>) -> History {
    let model = &engine.model;
    let is_set = |flag: &View| attempt.value(*flag) == 1;
    let position = |(index, slot): (usize, &Slot)| match slot {
        Slot::Absent => None,
        Slot::Flags(flags) if flags.len() == 1 => Some(is_set(&flags[0]).into()),
        Slot::Flags(flags) => flags.iter().position(is_set),
        Slot::Scale { value, is_blank } => {
            let own = (!is_blank.iter().any(is_set)).then(|| attempt.value(*value).into());
            model.theory.constants[index].domain.iter().position(|value| number(value) == own)
        }
    };
    let step = |frame: &Frame| {
        frame.slots.iter().enumerate().map(|slot| position(slot).unwrap_or(0) as u32).collect()
    };
    History { steps: frames.iter().map(step).collect() }
}
