//! The marks by which a premise of BC+ tells what must be derived from what need only hold.

use super::formula::Formula;

impl Formula {
    pub(crate) fn has_marks(&self) -> bool {
        self.contains(&|part| matches!(part, Formula::Derived(_)))
    }

    /// The formula as classical logic reads it.
    pub(crate) fn unmarked(mut self) -> Formula {
        self.edit(&mut |part| {
            if let Formula::Derived(atom) = part {
                *part = std::mem::replace(&mut **atom, Formula::TRUE);
            }
        });
        self
    }

    /// The atoms that have marks.
    pub(crate) fn marked_atoms(&self) -> Vec<Formula> {
        let mut atoms = Vec::new();
        self.clone().edit(&mut |part| {
            if let Formula::Derived(atom) = part {
                atoms.push((**atom).clone());
            }
        });
        atoms
    }
}
