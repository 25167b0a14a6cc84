//! Takes the needless actions out of the history just found, while the solver still has it: looks
//! for one with the same first state and fewer of the same actions, until there is none.

use super::Numeric;
use super::cdcl::{Attempt, Bound};
use super::model::number;
use super::unroll::{self, Frame, Slot};
use crate::answer::{Halt, History};
use crate::needless::{self, Action};
use madpkg_cplus::{ConstantId, Kind};
use smallvec::{SmallVec, smallvec};

/// After this many conflicts it is left to `needless`, which drops one action at a time.
const CONFLICTS: u64 = 2_000;

/// Whether the history is known to be lean afterwards.
pub(super) fn make_lean(
    engine: &Numeric<'_>,
    frames: &[Frame],
    attempt: &mut Attempt<'_>,
    history: &mut History,
) -> Result<bool, Halt> {
    let theory = engine.model.theory;
    // Literals that together give a constant a value.
    let having = |frame: &Frame, constant: ConstantId, value: u32| -> SmallVec<[Bound; 3]> {
        match &frame.slots[constant.index()] {
            Slot::Absent => SmallVec::new(),
            Slot::Flags(flags) if flags.len() == 1 => {
                smallvec![flags[0].at_least(1).negated_if(value == 0)]
            }
            Slot::Flags(flags) => smallvec![flags[value as usize].at_least(1)],
            Slot::Scale { value: view, is_blank } => {
                let blank = is_blank.map_or(Bound::FALSE, |own| own.at_least(1));
                match number(&theory.constant(constant).domain[value as usize]) {
                    Some(own) => {
                        smallvec![!blank, view.at_least(own as i64), view.at_most(own as i64)]
                    }
                    None => smallvec![blank],
                }
            }
        }
    };
    for fluent in theory.constant_ids().filter(|&own| theory.constant(own).kind != Kind::Action) {
        let given = having(&frames[0], fluent, history.steps[0][fluent.index()]);
        given.into_iter().for_each(|literal| attempt.add_clause([literal]));
    }
    let (actions, mut conflicts) = (needless::actions(theory), CONFLICTS);
    loop {
        let mut dropped = Vec::new();
        for (frame, values) in frames[..frames.len() - 1].iter().zip(&history.steps) {
            for &Action { constant, idle } in &actions {
                let value = values[constant.index()];
                let is_idle = idle.map_or(Bound::FALSE, |idle| having(frame, constant, idle)[0]);
                having(frame, constant, value)
                    .into_iter()
                    .for_each(|kept| attempt.add_clause([kept, is_idle]));
                dropped.extend((idle != Some(value)).then_some(is_idle));
            }
        }
        attempt.add_clause(dropped);
        match attempt.find_within(&mut conflicts)? {
            Some(true) => *history = unroll::history(engine, frames, attempt),
            outcome => return Ok(outcome.is_some()),
        }
    }
}
