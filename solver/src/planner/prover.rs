//! Small questions about formulas of one transition. Atoms are taken as independent, so whatever
//! is proved holds, but not all that holds is proved.

use crate::encode::rule::Timed;
use crate::encode::tseitin::Encoder;
use crate::meter::Meter;
use crate::sat::{self, Lit};
use madpkg_cplus::{Formula, Formulas};
use rustc_hash::FxHashMap;

/// Whether formulas cannot all hold. False also if the meter runs out first.
pub(super) fn are_contradictory(
    formulas: &Formulas<Timed>,
    parts: &[Formula],
    meter: &Meter,
) -> bool {
    let mut solver = sat::built_in(meter);
    let mut literals: FxHashMap<Timed, Lit> = FxHashMap::default();
    for atom in parts.iter().flat_map(|&part| formulas.atoms(part)) {
        literals.entry(atom).or_insert_with(|| solver.fresh());
    }
    let (mut encoder, atom) = (Encoder::default(), |atom| literals[&atom]);
    let mut writer = encoder.writer(formulas, &atom, &mut *solver);
    parts.iter().for_each(|&part| writer.require(part, &[]));
    matches!(solver.solve(&[]), Ok(false))
}
