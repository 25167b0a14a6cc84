//! Compares the histories of one length.
//!
//! To show that one description allows nothing that the other forbids, a history of the first is
//! guessed and looked for in the second. If the second allows it, with some values for its other
//! constants, then every history that those values would admit is excluded from further guesses.

use super::shared::Sharing;
use crate::analysis::transition_system;
use crate::answer::{Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::encode::completion::Layer;
use crate::encode::rule::{Side, Timed};
use crate::encode::tseitin::Encoder;
use crate::meter::Meter;
use crate::sat::{self, Lit};
use madpkg_cplus::{Atom, Formula, Formulas, Meaning, Memo, NameId, Value};

/// `name = value` at a step, over the literals of an unrolling.
fn has_value(
    unrolling: &Unrolling<'_>,
    arena: &mut Formulas<Lit>,
    name: NameId,
    value: &Value,
    step: u32,
) -> Formula {
    let theory = unrolling.system.theory;
    let is = |position: u32| theory.family(name).domain[position as usize] == *value;
    match theory.meaning(name) {
        Meaning::Fixed(position) => is(position).into(),
        Meaning::Same(constant) => {
            match theory.constant(constant).domain.iter().position(|own| own == value) {
                Some(position) => {
                    arena.atom(unrolling.atom(Atom { constant, value: position as u32 }, step))
                }
                None => Formula::FALSE,
            }
        }
        Meaning::Defined(formula, [otherwise, then]) if is(otherwise) || is(then) => {
            let holds = arena.import(
                &theory.formulas,
                formula,
                &mut Memo::default(),
                &mut |arena, atom| arena.atom(unrolling.atom(atom, step)),
            );
            holds.negated_if(is(otherwise))
        }
        Meaning::Defined(..) => Formula::FALSE,
        Meaning::Path { .. } => unreachable!("a comparison has the laws of its closures"),
    }
}

/// A history of `own`, of this length, that `other` lacks.
pub(super) fn only_in_own(
    sharing: &Sharing<'_>,
    length: u32,
    meter: &Meter,
) -> Result<Option<History>, Halt> {
    let Sharing { own, other, ref pairs, ref names } = *sharing;
    let stamped = || {
        (0..=length).flat_map(|step| {
            let present = pairs.iter().filter(move |pair| step < length || !pair.is_action);
            present.map(move |pair| (step, pair.own, pair.other))
        })
    };
    let systems = [own, other].map(transition_system);
    let [mut guesser, mut checker] =
        [0, 1].map(|side| Unrolling::new(&systems[side], sat::built_in(meter), &[], meter));
    let layers = [Layer::first(other, false), Layer::step(other, false)];
    for _ in 0..length {
        guesser.extend().and_then(|()| checker.extend())?;
    }
    let [mut guessed, mut checked] = [(); 2].map(|()| (Formulas::default(), Encoder::default()));
    while let Some(guess) = guesser.find(&[])? {
        let value = |step: u32, name| own.value(name, &guess.steps[step as usize]);
        let same: Vec<_> = stamped()
            .map(|(step, name, theirs)| {
                has_value(&checker, &mut checked.0, theirs, value(step, name), step)
            })
            .collect();
        let mut writer = checked.1.writer(&checked.0, &|literal| literal, &mut *checker.solver);
        let assumptions: Vec<_> = same.into_iter().map(|formula| writer.literal(formula)).collect();
        let Some(witness) = checker.find(&assumptions)? else { return Ok(Some(guess)) };
        meter.check()?;

        let arena = &mut guessed.0;
        let translate = |arena: &mut Formulas<Lit>, atom: Atom, step: u32| {
            let constant = other.constant(atom.constant);
            match names.get(&atom.constant) {
                Some(&name) => {
                    has_value(&guesser, arena, name, &constant.domain[atom.value as usize], step)
                }
                None => (witness.steps[step as usize][atom.constant.index()] == atom.value).into(),
            }
        };
        let mut admitted = Vec::new();
        for state in 0..=length {
            let (layer, mut memo) = (&layers[usize::from(state > 0)], Memo::default());
            let mut replace = |arena: &mut _, timed: Timed| {
                translate(arena, timed.atom, state - u32::from(timed.side == Side::Before))
            };
            admitted.extend(
                layer
                    .constraints
                    .iter()
                    .map(|c| arena.import(&layer.formulas, c.formula, &mut memo, &mut replace)),
            );
            meter.add(100 * layer.formulas.size() as u64);
        }
        // Each shared name must also have the value that the other's constants give it. Where the
        // constraints are not the whole truth, only the guess itself is known to be admitted.
        let is_exact = layers.iter().take(length as usize + 1).all(|layer| layer.checks.is_empty());
        for (step, name, theirs) in stamped() {
            let domain = &other.family(theirs).domain;
            let has = |arena: &mut _, value| has_value(&guesser, arena, name, value, step);
            match other.meaning(theirs) {
                Meaning::Same(constant) if is_exact => {
                    let ways: Vec<_> = (0..)
                        .zip(other.constant(constant).domain.iter())
                        .map(|(position, value)| {
                            let (named, given) = (
                                has(arena, value),
                                translate(arena, Atom { constant, value: position }, step),
                            );
                            arena.and(named, given)
                        })
                        .collect();
                    admitted.push(arena.any(ways));
                }
                Meaning::Defined(formula, values) if is_exact => {
                    let holds = arena.import(
                        &other.formulas,
                        formula,
                        &mut Memo::default(),
                        &mut |arena, atom| translate(arena, atom, step),
                    );
                    let [otherwise, then] =
                        values.map(|position| has(arena, &domain[position as usize]));
                    admitted.extend([arena.or(holds, otherwise), arena.or(!holds, then)]);
                }
                _ => admitted.push(has(arena, value(step, name))),
            }
        }
        let admitted = arena.all(admitted);
        guessed
            .1
            .writer(&guessed.0, &|literal| literal, &mut *guesser.solver)
            .require(!admitted, &[]);
    }
    Ok(None)
}
