//! A theory as clauses for the first state and for one transition. Both engines start from these.

mod acyclic;
pub(crate) mod check;
pub(crate) mod completion;
pub(crate) mod failure;
mod foundation;
mod groups;
mod invariable;
pub(crate) mod lemmas;
pub(crate) mod propagate;
pub(crate) mod rule;
pub(crate) mod tseitin;
mod uniqueness;
mod values;

use crate::form::{Form, Moment, Probe};
use crate::sat::{Clauses, Cnf, Lit};
use completion::Layer;
use madpkg_cplus::{Atom, ConstantId, Kind, Theory};
use propagate::Circuit;
use rule::{Side, Timed};
use rustc_hash::FxHashMap;
use std::ops::Range;
use tseitin::Encoder;

/// The variables of a template: the state before, the event, the state after, and then helpers.
/// A constant with two values has one variable, and any other has one for each value.
pub(crate) struct Layout {
    /// Of each constant's first variable, within a state or within an event.
    offsets: Vec<usize>,
    pub state_width: usize,
    pub event_width: usize,
}

impl Layout {
    pub(crate) fn new(theory: &Theory) -> Layout {
        let mut widths = [0, 0];
        let offsets = theory.constants.iter().map(|constant| {
            let width = &mut widths[usize::from(constant.kind == Kind::Action)];
            let own = if constant.domain.len() == 2 { 1 } else { constant.domain.len() };
            std::mem::replace(width, *width + own)
        });
        Layout { offsets: offsets.collect(), state_width: widths[0], event_width: widths[1] }
    }

    pub(crate) fn before(&self) -> Range<usize> {
        1..1 + self.state_width
    }

    pub(crate) fn event(&self) -> Range<usize> {
        self.before().end..self.before().end + self.event_width
    }

    pub(crate) fn after(&self) -> Range<usize> {
        self.event().end..self.event().end + self.state_width
    }

    /// The place of an atom's variable within a state or an event, and whether it is negated.
    pub(crate) fn place(&self, theory: &Theory, atom: Atom) -> (usize, bool) {
        match theory.constant(atom.constant).domain.len() {
            2 => (self.offsets[atom.constant.index()], atom.value == 0),
            _ => (self.offsets[atom.constant.index()] + atom.value as usize, false),
        }
    }

    pub(crate) fn literal(&self, theory: &Theory, timed: Timed) -> Lit {
        let (place, negated) = self.place(theory, timed.atom);
        let block = match (theory.constant(timed.atom.constant).kind, timed.side) {
            (Kind::Action, _) => self.event(),
            (_, Side::Before) => self.before(),
            (_, Side::After) => self.after(),
        };
        Lit::of(block.start + place).negated_if(negated)
    }

    /// The value of each constant. `holds` is told whether it is an action, and a variable's place.
    pub(crate) fn decode(&self, theory: &Theory, holds: impl Fn(bool, usize) -> bool) -> Vec<u32> {
        let value = |constant: ConstantId| {
            let (own, offset) = (theory.constant(constant), self.offsets[constant.index()]);
            let holds = |value: usize| holds(own.kind == Kind::Action, offset + value);
            match own.domain.len() {
                2 => u32::from(holds(0)),
                size => (0..size).position(holds).unwrap_or(0) as u32,
            }
        };
        theory.constant_ids().map(value).collect()
    }
}

/// The clauses of a layer.
pub(crate) struct Template {
    pub layer: Layer,
    pub cnf: Cnf,
    pub circuit: Circuit,
    /// A literal that is equivalent to each formula of the query.
    pub probes: FxHashMap<Probe, Lit>,
}

pub(crate) struct System<'a> {
    pub theory: &'a Theory,
    pub layout: Layout,
    /// For each node of the theory's arena.
    pub has_action: Vec<bool>,
    pub first: Template,
    pub step: Template,
}

impl<'a> System<'a> {
    pub(crate) fn new(theory: &'a Theory, form: &Form, always_refine: bool) -> System<'a> {
        let needs_steps = form.lengths.reaches(1);
        let mut step =
            if needs_steps { Layer::step(theory, always_refine) } else { Layer::default() };
        step.group_actions(theory);
        let mut system =
            System::of_layers(theory, form, [Layer::first(theory, always_refine), step]);
        if needs_steps {
            system.remove_invariable_values();
        }
        system
    }

    pub(crate) fn of_layers(theory: &'a Theory, form: &Form, layers: [Layer; 2]) -> System<'a> {
        let (layout, has_action) = (Layout::new(theory), theory.mentions_action());
        let [first, step] = layers.map(|mut layer| {
            let is_first = layer.is_first;
            let import = |probe: Probe| {
                let side = if probe.moment == Moment::Event { Side::Before } else { Side::After };
                (probe, layer.import(theory, probe.formula, side))
            };
            let probes: Vec<_> = form.probes(is_first).into_iter().map(import).collect();
            let roots = layer.constraints.iter().map(|constraint| constraint.formula);
            let mut encoder = Encoder::sharing(
                layer.formulas.uses(roots.chain(probes.iter().flat_map(|probe| [probe.1; 2]))),
            );
            let (mut cnf, atom) =
                (Cnf::new(layout.after().end), |timed| layout.literal(theory, timed));
            let mut writer = encoder.writer(&layer.formulas, &atom, &mut cnf);
            layer.constraints.iter().for_each(|constraint| writer.require(constraint.formula, &[]));
            let probes = probes
                .into_iter()
                .map(|(probe, timed)| (probe, writer.equivalent(timed)))
                .collect();
            if layer.is_first {
                (1..layout.after().start).for_each(|unused| cnf.add(&[!Lit::of(unused)]));
            }
            layer.shrink();
            Template { layer, circuit: Circuit::new(&cnf), cnf, probes }
        });
        System { theory, layout, has_action, first, step }
    }
}
