//! The names through which two descriptions are compared.

use crate::analysis::transition_system;
use crate::answer::Halt;
use crate::bounded::unroll::Unrolling;
use crate::encode::completion::Layer;
use crate::encode::rule::Timed;
use crate::encode::tseitin::Encoder;
use crate::meter::Meter;
use crate::sat;
use madpkg_cplus::{Atom, ConstantId, Formulas, Kind, Meaning, Memo, NameId, Theory};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Names {
    Visible,
    All,
}

/// One name, in each of the two descriptions.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub own: NameId,
    pub other: NameId,
    pub is_action: bool,
}

/// Two descriptions, of which `other` is to have every history of `own`.
pub(super) struct Sharing<'a> {
    pub own: &'a Theory,
    pub other: &'a Theory,
    pub pairs: Vec<Pair>,
    /// For a constant of `other` that has a shared name, that name in `own`.
    pub names: FxHashMap<ConstantId, NameId>,
}

impl<'a> Sharing<'a> {
    pub(super) fn new(own: &'a Theory, other: &'a Theory, which: Names) -> Sharing<'a> {
        let spellings = |theory: &'a Theory| {
            let families =
                theory.families.iter().filter(move |family| which == Names::All || !family.hidden);
            families.flat_map(|family| {
                let is_action = family.kind == Kind::Action;
                family.names().map(move |name| ((family.spell(name), is_action), name))
            })
        };
        let theirs: FxHashMap<_, _> = spellings(other).collect();
        let pairs: Vec<_> = spellings(own)
            .filter_map(|(key, own)| {
                Some(Pair { own, other: *theirs.get(&key)?, is_action: key.1 })
            })
            .collect();
        let named = pairs.iter().filter_map(|pair| match other.meaning(pair.other) {
            Meaning::Same(constant) => Some((constant, pair.own)),
            _ => None,
        });
        Sharing { own, other, names: named.collect(), pairs }
    }

    /// Whether no two states of `other` agree on the shared names. Then the transitions that match
    /// the steps of a history meet in the same states, and so make a history: nothing longer than
    /// one step needs to be tried.
    ///
    /// The second state is held only to the constraints, which every state meets. So `true` is
    /// certain, and a wrong `false` costs only time.
    pub(super) fn shows_whole_state(&self, meter: &Meter) -> Result<bool, Halt> {
        let theory = self.other;
        let is_private = |id: &ConstantId| {
            theory.constant(*id).kind != Kind::Action && !self.names.contains_key(id)
        };
        let private: Vec<_> = theory.constant_ids().filter(is_private).collect();
        if private.is_empty() {
            return Ok(true);
        }
        let system = transition_system(theory);
        let mut first = Unrolling::new(&system, sat::built_in(meter), &[], meter);
        let (mut arena, mut second, mut parts) =
            (Formulas::default(), FxHashMap::default(), Vec::new());
        let mut agreements = Vec::new();
        for constant in private {
            let size = theory.constant(constant).domain.len() as u32;
            // Of two values only the second has an atom.
            for atom in (u32::from(size == 2)..size).map(|value| Atom { constant, value }) {
                let literal = first.solver.fresh();
                second.insert(atom, literal);
                let [here, there] = [first.atom(atom, 0), literal].map(|own| arena.atom(own));
                agreements.push(arena.iff(here, there));
            }
        }
        parts.push(!arena.all(agreements));
        let (layer, mut memo) = (Layer::first(theory, false), Memo::default());
        let mut in_second = |arena: &mut Formulas<_>, Timed { atom, .. }| {
            arena.atom(second.get(&atom).copied().unwrap_or_else(|| first.atom(atom, 0)))
        };
        for constraint in &layer.constraints {
            parts.push(arena.import(
                &layer.formulas,
                constraint.formula,
                &mut memo,
                &mut in_second,
            ));
        }
        let whole = arena.all(parts);
        Encoder::default()
            .writer(&arena, &|literal| literal, &mut *first.solver)
            .require(whole, &[]);
        Ok(first.find(&[])?.is_none())
    }
}
