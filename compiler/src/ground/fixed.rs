//! Finds the constants that have the same value in every history, and puts the value in.
//!
//! A constant `c` is fixed at `v` in two cases.
//!
//! 1. A law about one time causes `c = v` with no condition. Its head is then in every reduct, so
//!    every model of a reduct has that value, and putting it in changes no reduct's other models.
//! 2. `c` is no simple fluent, `c = v` is the only head that mentions it, and `c = v` is a default.
//!    With any other value nothing in the reduct would mention `c`, and the reduct would have
//!    several models. So `c = v` in every model, where the default makes it a case of the first
//!    kind. A simple fluent is left out because its first value needs no cause.
//!
//! ```text
//! Wide(Table);                                   Wide(Table) is true, by 1
//! default -Wide(x);                              Wide(Box) is false, by 2
//! Safe(x) if Wide(x);  default -Safe(x);         the next round fixes both instances of Safe
//! ```
//!
//! Facts that contradict each other need no care: one is put in, and the other becomes `false`.

use super::instances::Instances;
use super::table::{CellId, Leaf, Slot, Table};
use crate::description::signature::ConstantId;
use madpkg_cplus::{Formula, Formulas, Kind, Timing};

/// This only saves work for the solver, so a long chain of facts need not be followed to its end.
const ROUNDS: usize = 32;

/// What the laws can cause a constant to be.
#[derive(Clone, Copy, PartialEq)]
enum Support {
    Nothing,
    One { value: u32, by_default: bool },
    Several,
}

/// `is_complete` tells of a declaration whether all laws with it in their heads are among `laws`.
pub(super) fn fix(
    table: &mut Table,
    formulas: &mut Formulas<Leaf>,
    mut laws: Instances,
    is_complete: impl Fn(ConstantId) -> bool,
) -> Instances {
    for _ in 0..ROUNDS {
        let found = forced_values(table, formulas, &laws, &is_complete);
        if found.is_empty() {
            break;
        }
        for (constant, value) in found {
            table.cell_mut(constant).slot = Slot::Fixed(value);
        }
        laws = laws.rewritten(table, formulas);
    }
    laws
}

/// Constants, each with the position of its only value.
fn forced_values(
    table: &Table,
    formulas: &Formulas<Leaf>,
    laws: &Instances,
    is_complete: &impl Fn(ConstantId) -> bool,
) -> Vec<(CellId, u32)> {
    let mut support = vec![Support::Nothing; table.cells.len()];
    let mut found = Vec::new();
    for law in laws.laws().filter(|law| !law.head.is_constant()) {
        let Some((constant, value)) = table.assignment(formulas, law.head) else {
            for leaf in formulas.atoms(law.head) {
                if let Leaf::Atom(constant, _) = leaf {
                    support[constant as usize] = Support::Several;
                }
            }
            continue;
        };
        // Otherwise a head could speak of a constant under another name, and be overlooked.
        assert_eq!(table.cell(constant).slot, Slot::Open, "the laws are up to date");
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
    for (constant, support) in (0..).zip(support) {
        if let Support::One { value, by_default: true } = support
            && is_complete(table.family(constant))
            && table.cell(constant).kind != Kind::Simple
        {
            assert!(table.domain(constant).len() > 1, "an open constant has a second value");
            found.push((constant, value));
        }
    }
    found
}
