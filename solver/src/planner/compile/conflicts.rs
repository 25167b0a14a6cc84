//! Which deeds never happen together, whatever else does.
//!
//! Two are in conflict if a constraint says "one of these and one of those", or if their effects
//! contradict. Any number are if they alone break a constraint that further deeds cannot mend, as
//! `count(x: Cross(x)) <= 2` is. Either way no event has them all, so leaving out their sets loses
//! no transition.

use super::events::{Deeds, Set, deed};
use super::model::{Head, Model, Role};
use super::world::World;
use crate::meter::Meter;
use madpkg_cplus::{Atom, Formula, Node};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::ops::Range;

/// The most sets of several deeds in a complete list.
const MOST_SETS: usize = 2_000;
/// The most candidates for a further member that are looked at.
pub(super) const MOST_TRIES: usize = 4_000_000;
/// The most sets that are tried against the constraints on any number of deeds, and the work for one.
const MOST_TRIALS: usize = 50_000;
const TRIAL: u64 = 2_000;

/// Numbers of deeds. Ascending and apart, once normalised.
type Spans = SmallVec<[Range<u32>; 2]>;

pub(super) struct Conflicts<'s> {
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
    pub(super) fn new(deeds: &'s Deeds, model: &Model<'_>) -> Self {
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

    pub(super) fn allows(&self, a: u32, b: u32) -> bool {
        let (a, b) = (a.min(b) as usize, a.max(b) as usize);
        let contradicts = |own: &Atom| {
            self.effects[b].iter().any(|other| own.constant == other.constant && own != other)
        };
        self.deeds.deeds[a].constant != self.deeds.deeds[b].constant
            && !self.forbidden[a].iter().any(|span| span.contains(&(b as u32)))
            && !self.effects[a].iter().any(contradicts)
    }

    /// Every set of two deeds or more without a conflict, unless there are too many.
    pub(super) fn all_sets(&self, world: &mut World<'_>, meter: &Meter) -> Option<Vec<Set>> {
        let (count, mut tries) = (self.deeds.deeds.len() as u32, 0);
        let mut sets: Vec<Set> = (0..count).map(|deed| smallvec![deed]).collect();
        let (mut next, mut trials, mut is_cap) = (0, 0, None);
        while let Some(set) = sets.get(next).cloned() {
            let last = set[set.len() - 1];
            let mut start = last + 1;
            for span in self.forbidden[last as usize].iter().chain([&(count..count)]) {
                for other in start..span.start {
                    tries += 1;
                    meter.add(20);
                    if set.iter().all(|&own| self.allows(own, other)) {
                        let larger: Set = set.iter().copied().chain([other]).collect();
                        let is_cap = is_cap.get_or_insert_with(|| caps(&world.model));
                        let event: Vec<_> =
                            larger.iter().map(|&own| self.deeds.deeds[own as usize]).collect();
                        let mut changes =
                            world.specialiser.changes(&mut world.model, &event).into_iter();
                        if !changes.any(|(law, body)| body == Formula::TRUE && is_cap[law as usize])
                        {
                            sets.push(larger);
                        }
                        trials += 1;
                        meter.add(TRIAL);
                    }
                    if tries > MOST_TRIES
                        || trials > MOST_TRIALS
                        || sets.len() > count as usize + MOST_SETS
                    {
                        return None;
                    }
                }
                start = start.max(span.end);
            }
            next += 1;
        }
        Some(sets.split_off(count as usize))
    }

    /// The pairs without a conflict that share an effect, unless there are more than `most`. One
    /// after the other may not do what they do together: the first to cross takes the boat.
    pub(super) fn partners(&self, most: usize) -> Option<Vec<Set>> {
        let mut causes = BTreeMap::<Atom, Vec<u32>>::new();
        for (deed, effects) in (0..).zip(&self.effects).filter(|(_, effects)| effects.len() > 1) {
            effects.iter().for_each(|&effect| causes.entry(effect).or_default().push(deed));
        }
        let mut pairs = Vec::new();
        for deeds in causes.values() {
            for (place, &later) in deeds.iter().enumerate() {
                let earlier = deeds[..place].iter().filter(|&&own| self.allows(own, later));
                pairs.extend(earlier.map(|&own| smallvec![own, later]));
                if pairs.len() > most || place * place > MOST_TRIES {
                    return None;
                }
            }
        }
        Some(pairs)
    }
}

/// For each law, whether it is a constraint with no deed under a negation or an equivalence. Once
/// some deeds make its body true in every state, so do those with any others.
fn caps(model: &Model<'_>) -> Vec<bool> {
    // For each formula and for its negation, whether a further deed can never make it false.
    let mut rises: Vec<[bool; 2]> = Vec::with_capacity(model.formulas.node_count());
    let of = |rises: &[[bool; 2]], own: Formula| rises[own.index()][usize::from(own.is_negated())];
    for node in model.formulas.nodes() {
        let parts = model.formulas.parts(node);
        let signs =
            [false, true].map(|sign| parts.iter().all(|own| of(&rises, own.negated_if(sign))));
        rises.push(match model.formulas.node(node) {
            Node::Atom(own)
                if let Role::Choice { rest } = model.roles[own.atom.constant.index()] =>
            {
                [own.atom.value != rest, own.atom.value == rest]
            }
            Node::Iff(..) => [signs == [true; 2]; 2],
            _ => signs,
        });
    }
    model.laws.iter().map(|law| law.head == Head::Forbids && of(&rises, law.body)).collect()
}
