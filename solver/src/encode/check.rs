//! What the clauses of a layer leave out. It is checked on each candidate, and a failure teaches
//! a formula that holds at every step.

use super::foundation::Circle;
use super::rule::{Candidate, Timed};
use super::uniqueness::Knot;
use crate::answer::Halt;
use crate::meter::Meter;
use madpkg_cplus::{ConstantId, Formula, Formulas, Theory};

#[derive(Clone, Debug)]
pub(crate) enum Check {
    /// No other values satisfy the heads that apply.
    Knot(Knot),
    /// What is true can be derived.
    Circle(Circle),
}

impl Check {
    /// The constants whose values it is about. There is at least one.
    pub(crate) fn constants(&self) -> &[ConstantId] {
        match self {
            Check::Knot(knot) => &knot.constants,
            Check::Circle(circle) => &circle.constants,
        }
    }

    pub(crate) fn passes(
        &self,
        formulas: &Formulas<Timed>,
        theory: &Theory,
        candidate: Candidate<'_>,
        meter: &Meter,
    ) -> Result<bool, Halt> {
        Ok(match self {
            Check::Knot(knot) => knot.rival(formulas, theory, candidate, meter)?.is_none(),
            Check::Circle(circle) => circle.unfounded(formulas, candidate, meter).is_empty(),
        })
    }

    /// If a candidate fails, a formula that it breaks and every model satisfies.
    pub(crate) fn refine(
        &self,
        formulas: &mut Formulas<Timed>,
        theory: &Theory,
        candidate: Candidate<'_>,
        meter: &Meter,
    ) -> Result<Option<Formula>, Halt> {
        match self {
            Check::Knot(knot) => knot.refine(formulas, theory, candidate, meter),
            Check::Circle(circle) => {
                let set = circle.unfounded(formulas, candidate, meter);
                Ok((!set.is_empty()).then(|| circle.loop_formula(formulas, &set)))
            }
        }
    }
}
