//! The values that constraints on a single fluent rule out in every state.

use madpkg_cplus::{Atom, Formula, Kind, Memo, Theory, Timing};
use rustc_hash::FxHashSet;

/// The most atoms that are evaluated for one constraint.
const EFFORT: usize = 10_000;

fn constraints(theory: &Theory) -> impl Iterator<Item = Formula> {
    let laws =
        theory.laws.iter().filter(|law| law.head == Formula::FALSE && law.timing == Timing::Static);
    laws.map(|law| law.condition)
}

/// The determined Boolean fluents that are left one value, as by `constraint -Less(x, x)`.
pub(super) fn pinned(theory: &Theory) -> Vec<Atom> {
    let mut atoms: Vec<_> =
        constraints(theory).filter_map(|broken| theory.assignment(!broken)).collect();
    atoms.retain(|atom| {
        let own = theory.constant(atom.constant);
        own.kind == Kind::StaticallyDetermined && own.domain.len() == 2 && !own.is_founded
    });
    atoms.sort_unstable();
    atoms.dedup_by_key(|atom| atom.constant);
    atoms
}

/// The values that simple fluents with more than two never have, as the places of other cities
/// for a truck. Their atoms are false on both sides of every transition.
pub(super) fn impossible(theory: &Theory) -> FxHashSet<Atom> {
    let mut found = FxHashSet::default();
    for broken in constraints(theory).filter(|&broken| theory.formulas.parts(broken).len() <= 64) {
        let atoms = theory.formulas.atoms(broken);
        let Some(&Atom { constant, .. }) = atoms.first() else { continue };
        let own = theory.constant(constant);
        let is_wide = own.kind == Kind::Simple && own.domain.len() > 2;
        if is_wide
            && atoms.iter().all(|atom| atom.constant == constant)
            && atoms.len() * own.domain.len() <= EFFORT
        {
            let values = (0..own.domain.len() as u32).map(|value| Atom { constant, value });
            found.extend(values.filter(|&atom| {
                theory.formulas.holds(broken, &mut Memo::default(), &|other| other == atom)
            }));
        }
    }
    found
}
