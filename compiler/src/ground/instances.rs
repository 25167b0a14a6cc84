//! The ground laws made so far, which each phase takes and hands on.

use super::table::{Leaf, Table};
use madpkg_cplus::{DenseMemo, Formula, Formulas, Law};

pub(super) struct Instance {
    pub law: Law,
    /// The values of its variables, if they are recorded.
    pub binding: Option<Box<str>>,
}

/// No head is a conjunction or true, and no body is plainly false.
#[derive(Default)]
pub(super) struct Instances(Vec<Instance>);

impl Instances {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn laws(&self) -> impl Iterator<Item = &Law> {
        self.0.iter().map(|instance| &instance.law)
    }

    /// Adds a law for each conjunct of the head.
    pub(super) fn push(&mut self, formulas: &Formulas<Leaf>, Instance { law, binding }: Instance) {
        if law.condition == Formula::FALSE || law.after == Formula::FALSE {
            return;
        }
        if law.head.is_negated() || formulas.as_atom(law.head).is_some() {
            self.0.push(Instance { law, binding });
        } else {
            let part = |head| Instance { law: Law { head, ..law }, binding: binding.clone() };
            self.0.extend(formulas.conjuncts(law.head).into_iter().map(part));
        }
    }

    /// The same laws, brought up to date with the table: they mention open constants only.
    pub(super) fn rewritten(self, table: &mut Table, formulas: &mut Formulas<Leaf>) -> Instances {
        table.refresh(formulas);
        let (mut rewritten, mut memo) = (Instances::default(), DenseMemo::default());
        for mut instance in self {
            let Law { head, condition, after, .. } = &mut instance.law;
            for formula in [head, condition, after] {
                *formula = table.rewrite(formulas, *formula, &mut memo);
            }
            rewritten.push(formulas, instance);
        }
        rewritten
    }
}

impl IntoIterator for Instances {
    type Item = Instance;
    type IntoIter = std::vec::IntoIter<Instance>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
