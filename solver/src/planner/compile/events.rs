//! The events that get an operator.
//!
//! An event is a set of *deeds* (an action with a value other than false or none), with a value
//! for each of their attributes and for each action that always has one. Where the laws let few
//! deeds happen together, every such set is listed, and a search over them is complete. Otherwise
//! only small ones are, and a search may find a plan but cannot rule one out.
//!
//! A set is left out of a complete list only if a law plainly forbids two of its members, whatever
//! else happens: a constraint "one of these and one of those", or effects that contradict.

use super::model::{Head, Model, Role};
use super::operator::Operator;
use super::world::World;
use crate::answer::Halt;
use crate::encode::rule::Side;
use crate::meter::Meter;
use madpkg_cplus::{Atom, ConstantId, Formula, Node, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

/// The most sets of several deeds in a complete list, and the most pairs tried otherwise.
const MOST_SETS: usize = 2_000;
const MOST_PAIRS: usize = 20_000;
/// The most candidates for a further member that are looked at.
const MOST_TRIES: usize = 4_000_000;
/// The most events beyond one for each deed.
const MOST_EVENTS: usize = 100_000;

/// Numbers of deeds. Ascending and apart, once normalised.
type Spans = SmallVec<[Range<u32>; 2]>;
type Set = SmallVec<[u32; 4]>;

pub(crate) struct Events {
    pub operators: Vec<Operator>,
    pub is_complete: bool,
}

/// The parts of which events are made.
pub(crate) struct Deeds {
    deeds: Vec<Atom>,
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

    fn number(&self, deed: Atom) -> Option<u32> {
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
        let all = conflicts.all_sets(meter).filter(|sets| {
            sets.iter()
                .map(|set| self.variants(&lister.world.model, set))
                .fold(0, usize::saturating_add)
                <= MOST_EVENTS / 4
        });
        let is_complete = all.is_some();
        // A deed that is impossible alone may need a partner.
        let pairs = || {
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
fn deed(model: &Model<'_>, literal: Formula) -> Option<Atom> {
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

/// Which deeds never happen together.
struct Conflicts<'s> {
    deeds: &'s Deeds,
    /// For each deed, the later ones that a constraint forbids beside it, and its certain effects.
    forbidden: Vec<Spans>,
    effects: Vec<SmallVec<[Atom; 4]>>,
}

fn normalise(spans: &mut Spans) {
    spans.sort_unstable_by_key(|span| span.start);
    spans.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        earlier.end = if touches { earlier.end.max(later.end) } else { earlier.end };
        touches
    });
}

impl<'s> Conflicts<'s> {
    fn new(deeds: &'s Deeds, model: &Model<'_>) -> Self {
        let count = deeds.deeds.len();
        let (forbidden, effects) = (vec![Spans::new(); count], vec![SmallVec::new(); count]);
        let mut conflicts = Conflicts { deeds, forbidden, effects };
        let mut members = FxHashMap::default();
        for law in &model.laws {
            match law.head {
                Head::Forces(effect) => {
                    let own = deed(model, law.body).and_then(|own| deeds.number(own));
                    own.into_iter().for_each(|own| conflicts.effects[own as usize].push(effect));
                }
                Head::Forbids => {
                    for case in model
                        .formulas
                        .conjuncts(!law.body)
                        .into_iter()
                        .filter(|own| own.is_negated())
                    {
                        if let Node::And(&[a, b]) = model.formulas.node(case) {
                            let ours = conflicts.members(model, a, &mut members);
                            if !ours.is_empty() {
                                let theirs = conflicts.members(model, b, &mut members);
                                conflicts.forbid(&ours, &theirs);
                                conflicts.forbid(&theirs, &ours);
                            }
                        }
                    }
                }
                Head::Allows(_) | Head::Costs(_) => {}
            }
        }
        conflicts.forbidden.iter_mut().for_each(normalise);
        conflicts
    }

    fn forbid(&mut self, ours: &Spans, theirs: &Spans) {
        let Some(end) = theirs.last().map(|span| span.end) else { return };
        for deed in ours.iter().flat_map(|span| span.start..span.end.min(end)) {
            let known = &mut self.forbidden[deed as usize];
            for span in theirs.iter().filter(|span| span.end > deed) {
                match known.last_mut() {
                    Some(last) if last.end == span.start => last.end = span.end,
                    Some(last) if last.start == span.end => last.start = span.start,
                    _ => known.push(span.clone()),
                }
            }
        }
    }

    /// Deeds each of which makes a formula true.
    fn members(
        &self,
        model: &Model<'_>,
        formula: Formula,
        known: &mut FxHashMap<Formula, Spans>,
    ) -> Spans {
        match model.formulas.node(formula) {
            Node::And(_) if let Some(spans) = known.get(&formula) => spans.clone(),
            Node::And(parts) if formula.is_negated() => {
                let mut spans =
                    parts.iter().flat_map(|&part| self.members(model, !part, known)).collect();
                normalise(&mut spans);
                known.entry(formula).or_insert(spans).clone()
            }
            _ => deed(model, formula)
                .and_then(|own| self.deeds.number(own))
                .map(|own| own..own + 1)
                .into_iter()
                .collect(),
        }
    }

    fn allows(&self, a: u32, b: u32) -> bool {
        let (a, b) = (a.min(b) as usize, a.max(b) as usize);
        let contradicts = |own: &Atom| {
            self.effects[b].iter().any(|other| own.constant == other.constant && own != other)
        };
        self.deeds.deeds[a].constant != self.deeds.deeds[b].constant
            && !self.forbidden[a].iter().any(|span| span.contains(&(b as u32)))
            && !self.effects[a].iter().any(contradicts)
    }

    /// Every set of two deeds or more without a conflict, unless there are too many.
    fn all_sets(&self, meter: &Meter) -> Option<Vec<Set>> {
        let (count, mut tries) = (self.deeds.deeds.len() as u32, 0);
        let mut sets: Vec<Set> = (0..count).map(|deed| smallvec![deed]).collect();
        let mut next = 0;
        while let Some(set) = sets.get(next).cloned() {
            let last = set[set.len() - 1];
            let mut start = last + 1;
            for span in self.forbidden[last as usize].iter().chain([&(count..count)]) {
                for other in start..span.start {
                    tries += 1;
                    meter.add(20);
                    if set.iter().all(|&own| self.allows(own, other)) {
                        sets.push(set.iter().copied().chain([other]).collect());
                    }
                    if tries > MOST_TRIES || sets.len() > count as usize + MOST_SETS {
                        return None;
                    }
                }
                start = start.max(span.end);
            }
            next += 1;
        }
        Some(sets.split_off(count as usize))
    }
}
