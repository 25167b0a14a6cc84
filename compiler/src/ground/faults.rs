//! Whether a division by zero or an overflow can matter. In `N != 0 & 6 / N = 3` it cannot,
//! though it stands in the ground formula, in the case that N is 0.

use super::grounder::Grounder;
use super::table::Leaf;
use madpkg_cplus::{Formula, Formulas, Memo};

/// Nodes that the trial of one formula may visit. After that a fault is taken to matter.
const EFFORT: usize = 100_000;

/// An atom as a constant, the step at which it is read, and a value; or else a leaf as it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Atom((u32, Option<u32>), u32),
    Other(Leaf),
}

impl Grounder<'_> {
    /// A fault that is left in a formula for some values of its constants.
    pub(super) fn live_fault(&self, formula: Formula) -> Option<u32> {
        if self.report.faults.is_empty() {
            return None;
        }
        let mut parts = Formulas::default();
        let formula = self.unstamped(&mut parts, formula, None);
        self.try_values(&mut parts, formula, &mut { EFFORT })
    }

    /// The same formula with no fault in it, if none can matter. Small formulas are tried before
    /// they are put together, as the trial of a large one gives up.
    pub(super) fn without_dead_faults(&mut self, formula: Formula) -> Formula {
        if self.report.faults.is_empty() || self.live_fault(formula).is_some() {
            return formula;
        }
        self.formulas.substitute(formula, &mut Memo::default(), &mut |formulas, leaf| match leaf {
            Leaf::Fault(_) => Formula::FALSE,
            _ => formulas.atom(leaf),
        })
    }

    fn unstamped(
        &self,
        parts: &mut Formulas<Part>,
        formula: Formula,
        step: Option<u32>,
    ) -> Formula {
        parts.import(&self.formulas, formula, &mut Memo::default(), &mut |parts, leaf| match leaf {
            Leaf::Atom(constant, value) => parts.atom(Part::Atom((constant, step), value)),
            Leaf::At(step, inner) => self.unstamped(parts, inner, Some(step)),
            Leaf::EveryStep(_, inner) => self.unstamped(parts, inner, None),
            _ => parts.atom(Part::Other(leaf)),
        })
    }

    fn try_values(
        &self,
        parts: &mut Formulas<Part>,
        formula: Formula,
        effort: &mut usize,
    ) -> Option<u32> {
        let atoms = parts.atoms(formula);
        let fault = atoms.iter().find_map(|part| match part {
            Part::Other(Leaf::Fault(fault)) => Some(*fault),
            _ => None,
        })?;
        let open = atoms.iter().find_map(|part| match part {
            Part::Atom(constant, _) => Some(*constant),
            Part::Other(_) => None,
        });
        let Some(constant) = open else { return Some(fault) };
        (0..self.table.domain(constant.0).len() as u32).find_map(|value| {
            let Some(left) = effort.checked_sub(atoms.len()) else { return Some(fault) };
            *effort = left;
            let rest =
                parts.substitute(formula, &mut Memo::default(), &mut |parts, part| match part {
                    Part::Atom(other, own) if other == constant => (own == value).into(),
                    _ => parts.atom(part),
                });
            self.try_values(parts, rest, effort)
        })
    }
}
