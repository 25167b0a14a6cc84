//! Packed states, and the *common* laws: those that apply even when nothing is done.

use super::model::{Head, Law, Model, Role};
use super::specialise::Specialiser;
use crate::answer::Halt;
use crate::encode::rule::{Side, Timed};
use crate::meter::Meter;
use crate::planner::lists::Lists;
use crate::problem::Problem;
use madpkg_cplus::graph;
use madpkg_cplus::{Atom, ConstantId, Formula, Kind, Node};
use rustc_hash::FxHashSet;

/// Work for taking in a law or a subformula.
const READING: u64 = 200;
/// A static constraint with more atoms is not tried as a precondition.
const SMALL_CONSTRAINT: usize = 16;

/// Where a variable lies in a state.
#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    word: u32,
    shift: u32,
    mask: u32,
    /// The number of its first value among those of all variables.
    first_fact: u32,
}

/// How the variables of a group depend on each other within a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Single,
    /// They are founded, and have the one value of a least fixpoint.
    Founded,
    /// A circle that may support itself, and so have several values.
    Circle,
}

pub(crate) struct World<'a> {
    pub model: Model<'a>,
    pub(super) specialiser: Specialiser,
    pub variables: Vec<ConstantId>,
    slots: Vec<Slot>,
    /// Of a state.
    pub words: usize,
    /// Pairs of a variable and a value.
    pub facts: usize,
    /// The variables in groups, each after those that it depends on.
    pub(super) groups: Lists<ConstantId>,
    pub shapes: Vec<Shape>,
    /// For each variable, its group.
    pub ranks: Vec<u32>,
    pub common: Vec<Law>,
    /// For each law of the model, its place among the common ones.
    pub(super) places: Vec<Option<u32>>,
    /// For each variable, the common laws that give it a value.
    pub(super) causes: Lists<u32>,
    /// For each fact, the common laws that read it in the next state.
    pub(super) readers: Lists<u32>,
    /// For each fact, the links that read it.
    pub(super) link_readers: Lists<u32>,
    /// For each variable, the common constraints that may say when it can be given a value.
    pub(super) guards: Lists<u32>,
    /// For each fact, the static constraints that only its coming about can break, as far as its
    /// variable goes. A state satisfies them, so they say nothing about the other values.
    pub(super) value_guards: Lists<u32>,
    /// The groups that may change though nothing that they depend on does.
    pub(super) restless: Vec<u32>,
}

impl<'a> World<'a> {
    pub(crate) fn new(problem: &Problem<'a>, meter: &Meter) -> Result<World<'a>, Halt> {
        let mut model = Model::new(problem)?;
        meter.add(READING * problem.size());
        meter.check()?;
        let specialiser = Specialiser::new(&mut model);
        let is_variable =
            |own: &ConstantId| matches!(model.roles[own.index()], Role::Variable { .. });
        let variables: Vec<_> = model.theory.constant_ids().filter(is_variable).collect();
        let mut slots = vec![Slot::default(); model.roles.len()];
        let (mut bit, mut facts) = (0u32, 0);
        for variable in &variables {
            let size = model.size(*variable) as u32;
            let width = size.next_power_of_two().trailing_zeros();
            if bit % 64 + width > 64 {
                bit = bit.next_multiple_of(64);
            }
            slots[variable.index()] =
                Slot { word: bit / 64, shift: bit % 64, mask: (1 << width) - 1, first_fact: facts };
            (bit, facts) = (bit + width, facts + size);
        }
        let (groups, shapes, ranks, common, places, causes, readers, guards, restless) =
            Default::default();
        let (words, facts) = (bit.div_ceil(64).max(1) as usize, facts as usize);
        let mut world = World {
            model,
            specialiser,
            variables,
            slots,
            words,
            facts,
            groups,
            shapes,
            ranks,
            common,
            places,
            causes,
            readers,
            link_readers: Lists::default(),
            guards,
            value_guards: Lists::default(),
            restless,
        };
        world.group_variables(meter)?;
        world.index_common_laws(meter)?;
        world.index_links(meter)?;
        Ok(world)
    }

    /// The atoms of the next state in a formula.
    fn reads_ahead(&mut self, formula: Formula, meter: &Meter) -> Result<Vec<Atom>, Halt> {
        if !self.model.looks_ahead(formula) {
            return Ok(Vec::new());
        }
        let atoms = self.model.formulas.atoms(formula);
        meter.add(100 + 60 * atoms.len() as u64);
        meter.check()?;
        Ok(atoms.into_iter().filter(|own| own.side == Side::After).map(|own| own.atom).collect())
    }

    fn group_variables(&mut self, meter: &Meter) -> Result<(), Halt> {
        let number =
            |this: &Self, own: ConstantId| this.variables.partition_point(|other| *other < own);
        let mut needs = vec![Vec::new(); self.variables.len()];
        for index in 0..self.model.laws.len() {
            let law = self.model.laws[index];
            if let Some(head) = law.head.atom() {
                for atom in self.reads_ahead(law.body, meter)? {
                    needs[number(self, head.constant)].push(number(self, atom.constant) as u32);
                }
            }
        }
        self.ranks = vec![0; self.slots.len()];
        for numbers in graph::components(&needs) {
            let members = numbers.iter().map(|&own| self.variables[own as usize]);
            let founded = members.clone().filter(|&own| self.model.theory.constant(own).is_founded);
            self.shapes.push(match founded.count() {
                _ if !graph::is_circle(&numbers, &needs) => Shape::Single,
                0 => Shape::Circle,
                count if count == numbers.len() => Shape::Founded,
                _ => return Err(Halt::StandsAside("derived fluents share a circle with others")),
            });
            let rank = self.groups.push(members.clone());
            members.for_each(|own| self.ranks[own.index()] = rank);
        }
        match self.model.laws.iter().all(|law| self.is_monotone(law)) {
            true => Ok(()),
            false => Err(Halt::StandsAside("a derived fluent depends on its own negation")),
        }
    }

    /// False for a law that derives a member of a founded group from the absence of another.
    fn is_monotone(&self, law: &Law) -> bool {
        let Head::Forces(head @ Atom { value: 1, .. }) = law.head else { return true };
        let rank = self.ranks[head.constant.index()];
        if self.shapes[rank as usize] != Shape::Founded {
            return true;
        }
        self.denied_variables(law.body).iter().all(|own| self.ranks[own.index()] != rank)
    }

    /// The variables with an atom that stands negated in a formula, or under an equivalence.
    fn denied_variables(&self, formula: Formula) -> Vec<ConstantId> {
        let (mut pending, mut seen, mut found) = (vec![formula], FxHashSet::default(), Vec::new());
        while let Some(next) = pending.pop() {
            let parts = match self.model.formulas.node(next) {
                Node::Atom(Timed { atom, .. }) if next.is_negated() => {
                    found.push(atom.constant);
                    continue;
                }
                Node::True | Node::Atom(_) => continue,
                Node::And(parts) => {
                    parts.iter().map(|part| part.negated_if(next.is_negated())).collect()
                }
                Node::Iff(a, b) => vec![a, !a, b, !b],
            };
            pending.extend(parts.into_iter().filter(|&part| seen.insert(part)));
        }
        found
    }

    fn index_common_laws(&mut self, meter: &Meter) -> Result<(), Halt> {
        let (mut causes, mut readers, mut guards) = (Vec::new(), Vec::new(), Vec::new());
        let mut value_guards = Vec::new();
        for index in 0..self.model.laws.len() {
            let law = self.model.laws[index];
            let law = Law { body: self.specialiser.at_rest(law.body), ..law };
            let id = self.common.len() as u32;
            self.places.push((law.body != Formula::FALSE).then_some(id));
            if law.body == Formula::FALSE {
                continue;
            }
            self.common.push(law);
            causes.extend(law.head.atom().map(|atom| (atom.constant.0, id)));
            let mut atoms = self.reads_ahead(law.body, meter)?;
            readers.extend(atoms.iter().map(|&atom| (self.fact(atom), id)));
            if law.head == Head::Forbids && (!law.is_static || atoms.len() <= SMALL_CONSTRAINT) {
                if law.is_static {
                    let denied = self.denied_variables(law.body);
                    let asserted = atoms.extract_if(.., |atom| !denied.contains(&atom.constant));
                    value_guards.extend(asserted.map(|atom| (self.fact(atom), id)));
                }
                atoms.sort_unstable();
                atoms.dedup_by_key(|atom| atom.constant);
                guards.extend(atoms.iter().map(|atom| (atom.constant.0, id)));
            }
        }
        self.causes = Lists::grouped(self.slots.len(), &causes);
        self.readers = Lists::grouped(self.facts, &readers);
        self.guards = Lists::grouped(self.slots.len(), &guards);
        self.value_guards = Lists::grouped(self.facts, &value_guards);
        let restless = self.variables.iter().filter(|&&variable| !self.stays(variable));
        self.restless = restless.map(|variable| self.ranks[variable.index()]).collect();
        Ok(())
    }

    fn index_links(&mut self, meter: &Meter) -> Result<(), Halt> {
        let mut readers = Vec::new();
        for id in 0..self.model.links.len() {
            let atoms = self.reads_ahead(self.model.links[id].formula, meter)?;
            readers.extend(atoms.into_iter().map(|atom| (self.fact(atom), id as u32)));
        }
        self.link_readers = Lists::grouped(self.facts, &readers);
        Ok(())
    }

    /// Whether a variable keeps its value while what its static laws read does. A state satisfies
    /// its static laws, so those force nothing new, and there is only one value to fall back on.
    fn stays(&self, variable: ConstantId) -> bool {
        let laws = || self.causes.get(variable.0).iter().map(|&id| self.common[id as usize]);
        let mut defaults = laws().filter(|law| matches!(law.head, Head::Allows(_)));
        laws().all(|law| law.is_static)
            && match (self.model.theory.constant(variable).kind, defaults.next()) {
                (Kind::Simple, default) => self.is_inertial(variable) && default.is_none(),
                (_, first) => {
                    defaults.all(|other| first.is_some_and(|first| first.head == other.head))
                }
            }
    }

    pub(crate) fn is_inertial(&self, variable: ConstantId) -> bool {
        self.model.roles[variable.index()] == Role::Variable { is_inertial: true }
    }

    /// Whether a variable changes only by the effects of an event.
    pub(crate) fn is_passive(&self, variable: ConstantId) -> bool {
        self.is_inertial(variable) && self.causes.get(variable.0).is_empty()
    }

    /// Whether the laws fix the next state, unless several defaults happen to apply.
    pub(crate) fn is_exact(&self) -> bool {
        !self.shapes.contains(&Shape::Circle)
    }

    /// Whether doing nothing changes nothing.
    pub(crate) fn is_calm(&self) -> bool {
        self.restless.is_empty() && self.is_exact()
    }

    pub(crate) fn fact(&self, atom: Atom) -> u32 {
        self.slots[atom.constant.index()].first_fact + atom.value
    }

    #[inline]
    pub(crate) fn get(&self, state: &[u64], variable: ConstantId) -> u32 {
        let slot = self.slots[variable.index()];
        (state[slot.word as usize] >> slot.shift) as u32 & slot.mask
    }

    #[inline]
    pub(crate) fn has(&self, state: &[u64], atom: Atom) -> bool {
        self.get(state, atom.constant) == atom.value
    }

    #[inline]
    pub(crate) fn set(&self, state: &mut [u64], atom: Atom) {
        let slot = self.slots[atom.constant.index()];
        let word = &mut state[slot.word as usize];
        *word = *word & !(u64::from(slot.mask) << slot.shift) | u64::from(atom.value) << slot.shift;
    }

    /// The state of a step of a history.
    pub(crate) fn pack(&self, values: &[u32]) -> Vec<u64> {
        let mut state = vec![0; self.words];
        for &constant in &self.variables {
            self.set(&mut state, Atom { constant, value: values[constant.index()] });
        }
        state
    }

    /// The choices of a step of a history that are not at rest.
    pub(crate) fn event_of(&self, values: &[u32]) -> Vec<Atom> {
        let atoms = self
            .model
            .theory
            .constant_ids()
            .zip(values)
            .map(|(constant, &value)| Atom { constant, value });
        let is_made = |atom: &Atom| matches!(self.model.roles[atom.constant.index()], Role::Choice { rest } if rest != atom.value);
        atoms.filter(is_made).collect()
    }

    /// A step of a history.
    pub(crate) fn unpack(&self, state: &[u64], event: &[Atom]) -> Vec<u32> {
        let value = |(constant, role): (ConstantId, &Role)| match role {
            Role::Variable { .. } => self.get(state, constant),
            Role::Choice { rest } => *rest,
            Role::Defined => 0,
        };
        let mut values: Vec<_> =
            self.model.theory.constant_ids().zip(&self.model.roles).map(value).collect();
        event.iter().for_each(|atom| values[atom.constant.index()] = atom.value);
        self.model.complete(&mut values);
        values
    }
}
