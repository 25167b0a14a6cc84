//! A premise as the formula F* of Ferraris, Lee and Lifschitz 2011, which says of a subset of a model
//! whether it satisfies the reduct of F. In the result a mark stands only on `c = v`, and says that
//! the subset has that atom. What has no mark is read in the model.
//!
//! ```text
//! c > 3      becomes      exists v (derived(c = v) & v > 3)
//! F -> G     becomes      (F* -> G*) & (F -> G)
//! ```

use crate::description::formula::{Context, Formula, Term, Variable, fresh};
use crate::description::signature::{Constant, ConstantId, Sort};
use crate::ground::agenda::declarations_in;

pub(super) struct Reduct<'a> {
    pub constants: &'a [Constant],
    pub variables: &'a mut Vec<Variable>,
    /// An unfounded set lies within one circle, so the subset has all other atoms of the model.
    pub is_circular: &'a dyn Fn(ConstantId) -> bool,
}

impl Reduct<'_> {
    pub(super) fn of(&mut self, premise: &Formula) -> Formula {
        if let Formula::Derived(atom) = premise {
            return self.of_atom(atom);
        }
        let mut starred = premise.clone();
        let (terms, formulas) = starred.parts_mut();
        formulas.iter_mut().for_each(|part| *part = self.of(part));
        for term in terms {
            if let Term::Sum(count) = term {
                count.condition = self.of(&count.condition);
            }
        }
        match premise {
            Formula::Implies(_) | Formula::Iff(_) if starred.has_marks() => {
                starred.and(premise.clone().unmarked())
            }
            _ => starred,
        }
    }

    /// A constant has one value, so a comparison is derived if it holds and its constants are.
    fn of_atom(&mut self, atom: &Formula) -> Formula {
        let mut circular = Vec::new();
        atom.visit_terms(&mut |term| circular.extend(self.is_on_circle(term).then_some(term)));
        let is_alone = circular.len() == 1;
        let derived = |constant: &Term| match atom.as_equality() {
            Some([own, value] | [value, own]) if own == constant && !value.mentions_constant() => {
                Formula::Derived(Box::new(constant.clone().equals(value.clone())))
            }
            // Saying which values will do keeps the others off the loop.
            _ => self
                .has_derived_value(constant, if is_alone { atom.clone() } else { Formula::TRUE }),
        };
        Formula::all([atom.clone()].into_iter().chain(circular.into_iter().map(derived)))
    }

    fn is_on_circle(&self, term: &Term) -> bool {
        match term {
            Term::Constant(id, ..) => (self.is_circular)(*id),
            Term::ValueOf(..) => {
                let members =
                    declarations_in(self.constants, &term.clone().holds(), self.variables);
                members.into_iter().any(self.is_circular)
            }
            _ => false,
        }
    }

    /// The constant has a value that is derived, and with which a formula holds.
    fn has_derived_value(&mut self, constant: &Term, mut formula: Formula) -> Formula {
        let context = Context { constants: self.constants, variables: self.variables };
        let domain = context.domain(constant).unwrap_or(Sort::Boolean);
        let value = fresh(self.variables, domain);
        formula.edit_terms(&mut |term| {
            if term == constant {
                *term = Term::Variable(value);
            }
        });
        let derived = Formula::Derived(Box::new(constant.clone().equals(Term::Variable(value))));
        Formula::Exists(value, Box::new(derived.and(formula)))
    }
}
