//! The laws of BC and BC+, whose premises mark what must be derived and not merely hold.

use super::formula::{Formula, Term};
use super::{Law, Statement};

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

impl Law {
    /// `c = V if d = V` as the `c = d` from which it was made. It has no premise, and is for messages.
    pub(crate) fn as_written(&self) -> Law {
        let mut law = Law { premise: Formula::TRUE, ..self.clone() };
        let (Statement::Caused(head) | Statement::Default(head)) = &mut law.statement else {
            return law;
        };
        law.condition.edit(&mut |part| {
            if let Some([read, made @ Term::Variable(id)]) = part.as_equality()
                && self.variables[id.0].name.is_empty()
            {
                head.edit_terms(&mut |term| {
                    if term == made {
                        *term = read.clone();
                    }
                });
                *part = Formula::TRUE;
            }
        });
        law
    }
}
