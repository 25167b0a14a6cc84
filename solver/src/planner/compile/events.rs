//! The events that get an operator.
//!
//! An event is a set of *deeds* (an action with a value other than false or none), with a value
//! for each of their attributes and for each action that always has one. Where the laws let few
//! deeds happen together, every such set is listed, and a search over them is complete. Otherwise
//! only small ones are, and a search may find a plan but cannot rule one out.

use super::conflicts::{Conflicts, MOST_TRIES};
use super::model::{Head, Model, Role};
use super::operator::Operator;
use super::world::World;
use crate::answer::Halt;
use crate::encode::rule::Side;
use crate::meter::Meter;
use madpkg_cplus::{Atom, ConstantId, Formula, Node, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// The most pairs that are tried where the list is not complete.
const MOST_PAIRS: usize = 20_000;
/// The most events beyond one for each deed.
const MOST_EVENTS: usize = 100_000;

/// Numbers of deeds, ascending.
pub(super) type Set = SmallVec<[u32; 4]>;

pub(crate) struct Events {
    pub operators: Vec<Operator>,
    pub is_complete: bool,
}

/// The parts of which events are made.
pub(crate) struct Deeds {
    pub(super) deeds: Vec<Atom>,
    attributes: FxHashMap<Atom, Vec<ConstantId>>,
    /// Choices that have no value for "not executed".
    settings: Vec<ConstantId>,
    /// Values that a law forbids outright.
    never: FxHashSet<Atom>,
}

impl Deeds {
    pub(crate) fn new(model: &mut Model<'_>) -> Deeds {
        let (mut attributes, mut never) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        let mut owned = FxHashSet::default();
        for index in 0..model.laws.len() {
            let law = model.laws[index];
            if law.head != Head::Forbids {
                continue;
            }
            never.extend(deed(model, law.body));
            if let Some((attribute, action)) =
                attribute(model, law.body).filter(|(own, _)| owned.insert(*own))
            {
                attributes.entry(action).or_default().push(attribute);
            }
        }
        let (mut deeds, mut settings) = (Vec::new(), Vec::new());
        for constant in model.theory.constant_ids().filter(|own| !owned.contains(own)) {
            let Role::Choice { rest } = model.roles[constant.index()] else { continue };
            if !model.theory.constant(constant).domain[rest as usize].is_idle() {
                settings.push(constant);
                continue;
            }
            let atoms = (0..model.size(constant) as u32).map(|value| Atom { constant, value });
            deeds.extend(atoms.filter(|atom| atom.value != rest && !never.contains(atom)));
        }
        Deeds { deeds, attributes, settings, never }
    }

    /// The deeds of an event, each with its attributes.
    pub(crate) fn split(&self, event: &[Atom]) -> Vec<Vec<Atom>> {
        let with_attributes = |deed: &Atom| {
            let attributes = self.attributes.get(deed).map_or(&[][..], Vec::as_slice);
            event
                .iter()
                .copied()
                .filter(|own| own == deed || attributes.contains(&own.constant))
                .collect()
        };
        event.iter().filter(|atom| self.number(**atom).is_some()).map(with_attributes).collect()
    }

    /// Whether some deed may be the attribute of an action that others cause. It can then be
    /// dropped only together with them.
    pub(crate) fn may_be_attributes(&self, model: &Model<'_>) -> bool {
        self.deeds
            .iter()
            .any(|deed| model.theory.constant(deed.constant).domain.contains(&Value::None))
    }

    pub(super) fn number(&self, deed: Atom) -> Option<u32> {
        self.deeds.binary_search(&deed).ok().map(|number| number as u32)
    }

    pub(crate) fn events(&self, world: &mut World<'_>, meter: &Meter) -> Result<Events, Halt> {
        let conflicts = Conflicts::new(self, &world.model);
        meter.add(500 * self.deeds.len() as u64);
        let mut lister = Lister { deeds: self, world, meter, operators: Vec::new(), tried: 0 };
        lister.add(&[])?;
        let mut lonely = Vec::new();
        for deed in 0..self.deeds.len() as u32 {
            lonely.extend((!lister.add(&[deed])?).then_some(deed));
        }
        let all = conflicts.all_sets(lister.world, meter).filter(|sets| {
            sets.iter()
                .map(|set| self.variants(&lister.world.model, set))
                .fold(0, usize::saturating_add)
                <= MOST_EVENTS / 4
        });
        let is_complete = all.is_some();
        // A deed that is impossible alone may need a partner.
        let pairs = || {
            let mut seen = FxHashSet::default();
            let partners = |&deed: &u32| {
                let others = (0..self.deeds.len() as u32)
                    .filter(|other| *other > deed || lonely.binary_search(other).is_err());
                let others = others.filter(|&other| conflicts.allows(deed, other));
                others
                    .map(|other| smallvec![deed.min(other), deed.max(other)])
                    .collect::<Vec<Set>>()
            };
            lonely
                .iter()
                .take(MOST_TRIES / self.deeds.len().max(1))
                .flat_map(partners)
                .take(MOST_PAIRS)
                .chain(conflicts.partners(MOST_PAIRS / 2).unwrap_or_default())
                .filter(|pair| seen.insert(pair.clone()))
                .collect()
        };
        for set in all.unwrap_or_else(pairs) {
            lister.add(&set)?;
        }
        Ok(Events { operators: lister.operators, is_complete })
    }

    /// The attributes of a set and the settings, each with the values that it may have.
    fn options(&self, model: &Model<'_>, set: &[u32]) -> Vec<Vec<Atom>> {
        let attributes =
            set.iter().filter_map(|&deed| self.attributes.get(&self.deeds[deed as usize]));
        let values = |&constant: &ConstantId| {
            let values = (0..).zip(model.theory.constant(constant).domain.iter());
            let atoms = values
                .filter(|(_, own)| **own != Value::None)
                .map(|(value, _)| Atom { constant, value });
            atoms.filter(|atom| !self.never.contains(atom)).collect()
        };
        attributes.flatten().chain(&self.settings).map(values).collect()
    }

    fn variants(&self, model: &Model<'_>, set: &[u32]) -> usize {
        self.options(model, set).iter().map(Vec::len).fold(1, usize::saturating_mul)
    }
}

/// The value that a literal gives a choice, unless that is its value at rest.
pub(super) fn deed(model: &Model<'_>, literal: Formula) -> Option<Atom> {
    let atom = model.assignment(literal)?.atom;
    matches!(model.roles[atom.constant.index()], Role::Choice { rest } if rest != atom.value)
        .then_some(atom)
}

/// From the constraint "the attribute is `none` exactly when its action is false", those two.
fn attribute(model: &mut Model<'_>, forbidden: Formula) -> Option<(ConstantId, Atom)> {
    let Node::Iff(a, b) = model.formulas.node(forbidden) else { return None };
    [(a, b), (b, a)].into_iter().find_map(|(attribute, action)| {
        let (constant, executed) =
            (model.formulas.as_atom(attribute)?.atom.constant, deed(model, action)?);
        let Role::Choice { rest } = model.roles[constant.index()] else { return None };
        let value = |constant, value: u32| &model.theory.constant(constant).domain[value as usize];
        let fits = *value(constant, rest) == Value::None
            && model.theory.constant(executed.constant).domain[..]
                == [Value::Bool(false), Value::Bool(true)];
        let is_none = model.literal(Side::Before, Atom { constant, value: rest });
        (fits && model.formulas.iff(is_none, action) == forbidden).then_some((constant, executed))
    })
}

struct Lister<'s, 'a> {
    deeds: &'s Deeds,
    world: &'s mut World<'a>,
    meter: &'s Meter,
    operators: Vec<Operator>,
    tried: usize,
}

impl Lister<'_, '_> {
    /// Adds the operators of a set of deeds, and says whether its own laws allow one.
    fn add(&mut self, set: &[u32]) -> Result<bool, Halt> {
        let (options, mut is_allowed) = (self.deeds.options(&self.world.model, set), false);
        let variants = options.iter().map(Vec::len).fold(1, usize::saturating_mul);
        self.tried = self.tried.saturating_add(variants);
        if self.tried > self.deeds.deeds.len() + MOST_EVENTS {
            return Err(Halt::StandsAside("the actions have too many combinations of values"));
        }
        for mut rest in 0..variants {
            self.meter.check()?;
            let mut event: SmallVec<[_; 4]> =
                set.iter().map(|&deed| self.deeds.deeds[deed as usize]).collect();
            for values in &options {
                let atom = values[rest % values.len()];
                event.extend(
                    (self.world.model.roles[atom.constant.index()]
                        != Role::Choice { rest: atom.value })
                    .then_some(atom),
                );
                rest /= values.len();
            }
            event.sort_unstable();
            let Some(mut operator) = self.world.operator(&event, self.meter) else { continue };
            is_allowed = true;
            if self.world.strengthen(&mut operator, self.meter) {
                self.operators.push(operator);
            }
        }
        Ok(is_allowed)
    }
}
