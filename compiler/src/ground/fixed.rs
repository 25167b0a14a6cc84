//! Finds the constants that have the same value in every history, and puts the value in.

use super::Grounder;
use super::table::{Ground, Leaf, Slot};
use madpkg_cplus::{Formula, Kind, Timing};

/// This only saves work for the solver, so a long chain of facts need not be followed to its end.
const ROUNDS: usize = 32;

/// What the laws can cause a constant to be.
#[derive(Clone, Copy, PartialEq)]
enum Support {
    Nothing,
    One { value: u32, by_default: bool },
    Several,
}

impl Grounder<'_> {
    /// `closed` tells, for each declaration, whether all laws with it in the head are ground.
    pub(super) fn fix_constants(&mut self, closed: &[bool]) {
        for _ in 0..if self.simplifies { ROUNDS } else { 0 } {
            if self.budget.is_spent() || !self.fix_round(closed) {
                break;
            }
            self.rewrite_laws();
        }
        for (layout, fixed) in self.table.layouts.iter().zip(&mut self.fixed_shares) {
            let count = layout
                .range()
                .filter(|&constant| self.table.fixed_value(constant).is_some())
                .count();
            *fixed = (count > 0, count == layout.range().len());
        }
    }

    fn fix_round(&mut self, closed: &[bool]) -> bool {
        let mut support = vec![Support::Nothing; self.table.cells.len()];
        let mut found = Vec::new();
        for (law, _) in &self.laws {
            let Some((constant, value)) = self.table.assignment(&self.formulas, law.head) else {
                for leaf in self.formulas.atoms(law.head) {
                    if let Leaf::Atom(constant, _) = leaf {
                        support[constant as usize] = Support::Several;
                    }
                }
                continue;
            };
            let is_default = law.timing != Timing::Dynamic && law.condition == law.head;
            if law.timing != Timing::Dynamic && law.condition == Formula::TRUE {
                found.push((constant, value));
            }
            support[constant as usize] = match support[constant as usize] {
                Support::Nothing => Support::One { value, by_default: is_default },
                Support::One { value: only, by_default } if only == value => {
                    Support::One { value, by_default: by_default || is_default }
                }
                _ => Support::Several,
            };
        }
        for (constant, support) in (0 as Ground..).zip(support) {
            let is_closed = closed[self.table.family(constant).0]
                && self.table.cell(constant).kind != Kind::Simple;
            if let (Support::One { value, by_default: true }, true) = (support, is_closed) {
                found.push((constant, value));
            }
        }
        for &(constant, value) in &found {
            self.table.cell_mut(constant).slot = Slot::Fixed(value);
        }
        !found.is_empty()
    }
}
