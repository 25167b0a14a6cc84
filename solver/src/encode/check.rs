//! What the clauses of a layer leave out. It is checked on each candidate, and a failure teaches
//! a formula that holds at every step.

use super::acyclic::Graph;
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
    /// The edges that are there form no circle.
    Acyclic(Graph),
}

impl Check {
    /// The constants whose causes it is about. A knot has at least one, and the others have none.
    pub(crate) fn constants(&self) -> &[ConstantId] {
        match self {
            Check::Knot(knot) => &knot.constants,
            Check::Circle(_) | Check::Acyclic(_) => &[],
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
            Check::Circle(circle) => circle.passes(formulas, candidate, meter)?,
            Check::Acyclic(graph) => graph.circle(formulas, candidate, meter).is_none(),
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
            Check::Circle(circle) => circle.refine(formulas, candidate, meter),
            Check::Acyclic(graph) => {
                Ok(graph.circle(formulas, candidate, meter).map(|edges| !formulas.all(edges)))
            }
        }
    }

    /// After this many failures, perhaps a formula that every model satisfies and that ends them.
    pub(crate) fn after_failures(
        &self,
        formulas: &mut Formulas<Timed>,
        failures: usize,
    ) -> Option<Formula> {
        match self {
            Check::Knot(_) => None,
            Check::Circle(circle) => circle.after_failures(formulas, failures),
            Check::Acyclic(graph) => graph.after_failures(formulas, failures),
        }
    }
}
