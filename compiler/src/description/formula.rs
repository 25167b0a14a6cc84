//! First-order terms and formulas, with every name resolved.

use super::signature::{Constant, ConstantId, Role, Sort};
use super::sum::{Bounded, Sum};
use crate::syntax::{Name, Order};
use crate::text::sources::Site;
use madpkg_cplus::{Operator, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct VariableId(pub usize);

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// Empty if the compiler made the variable.
    pub name: Name,
    pub sort: Sort,
}

/// Adds a variable that the author did not write.
pub(crate) fn fresh(variables: &mut Vec<Variable>, sort: Sort) -> VariableId {
    variables.push(Variable { name: "".into(), sort });
    VariableId(variables.len() - 1)
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Variable(VariableId),
    Number(i64),
    Truth(bool),
    None,
    Object(Name, Vec<Term>),
    /// The value of a constant.
    Constant(ConstantId, Vec<Term>, Site),
    /// A constant itself, as a value for variables that range over constants.
    Quoted(ConstantId, Vec<Term>),
    /// The value of the constant for which a variable stands.
    ValueOf(VariableId, Site),
    Arithmetic(Operator, Box<[Term; 2]>, Site),
    Sum(Box<Sum>),
    /// `maxstep`.
    Last,
    /// A step, and a term evaluated there.
    At(Box<[Term; 2]>, Stamp),
    /// The value that an additive fluent has after the event. Only the grounder makes it.
    Next(Box<Term>),
}

/// Whether a step is known to lie in every history that the query tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stamp {
    Inside,
    /// An atom at a step outside the history is false.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Truth(bool),
    Compare(Relation, Order, Box<[Term; 2]>),
    Member(Sort, Box<Term>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<[Formula; 2]>),
    Iff(Box<[Formula; 2]>),
    Exists(VariableId, Box<Formula>),
    Forall(VariableId, Box<Formula>),
    At(Box<Term>, Stamp, Box<Formula>),
    /// An atom with a mark: it holds, and not merely through a circle. Only a premise has marks.
    Derived(Box<Formula>),
}

/// What is needed to tell the role and the domain of a term.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub constants: &'a [Constant],
    pub variables: &'a [Variable],
}

impl Context<'_> {
    /// The role of the constant whose value a term is.
    pub(crate) fn role(self, term: &Term) -> Option<Role> {
        match term {
            Term::Constant(id, ..) => Some(self.constants[id.0].signature.role),
            Term::ValueOf(id, _) => match self.variables[id.0].sort {
                Sort::Constants(class) => Some(class.role()),
                _ => None,
            },
            _ => None,
        }
    }

    pub(crate) fn domain(self, term: &Term) -> Option<Sort> {
        match term {
            Term::Constant(id, ..) => Some(self.constants[id.0].signature.domain.clone()),
            Term::ValueOf(id, _) => match self.variables[id.0].sort {
                Sort::Constants(class) => Some(Sort::ValuesOf(class)),
                _ => None,
            },
            Term::Variable(id) => Some(self.variables[id.0].sort.clone()),
            Term::At(parts, _) => self.domain(&parts[1]),
            _ => None,
        }
    }

    /// The first constant in a formula whose role passes a test.
    pub(crate) fn find(self, formula: &Formula, test: impl Fn(Role) -> bool) -> Option<&Term> {
        formula.find_term(&mut |term| self.role(term).is_some_and(&test))
    }

    /// Whether a formula says just that a derived fluent holds, with no constant in its arguments.
    pub(crate) fn is_derivation(self, formula: &Formula) -> bool {
        matches!(formula.as_equality(), Some([term, Term::Truth(true)])
            if self.role(term) == Some(Role::Derived)
                && !term.parts().iter().any(Term::mentions_constant))
    }

    pub(crate) fn mentions_action(self, formula: &Formula) -> bool {
        self.find(formula, Role::is_action).is_some()
    }
}

impl Term {
    /// The terms directly below. A sum has a formula below it too.
    pub(crate) fn parts(&self) -> &[Term] {
        match self {
            Term::Object(_, parts) | Term::Constant(_, parts, _) | Term::Quoted(_, parts) => parts,
            Term::Arithmetic(_, parts, _) | Term::At(parts, _) => &parts[..],
            Term::Next(fluent) => std::slice::from_ref(fluent),
            Term::Sum(sum) => std::slice::from_ref(&sum.amount),
            _ => &[],
        }
    }

    pub(crate) fn parts_mut(&mut self) -> &mut [Term] {
        match self {
            Term::Object(_, parts) | Term::Constant(_, parts, _) | Term::Quoted(_, parts) => parts,
            Term::Arithmetic(_, parts, _) | Term::At(parts, _) => &mut parts[..],
            Term::Next(fluent) => std::slice::from_mut(fluent),
            Term::Sum(sum) => std::slice::from_mut(&mut sum.amount),
            _ => &mut [],
        }
    }

    /// The first subterm that passes a test, outer ones first.
    pub(crate) fn find<'a>(&'a self, test: &mut impl FnMut(&'a Term) -> bool) -> Option<&'a Term> {
        if test(self) {
            return Some(self);
        }
        self.parts().iter().find_map(|part| part.find(test)).or_else(|| match self {
            Term::Sum(sum) => sum.condition.find_term(test),
            _ => None,
        })
    }

    pub(crate) fn edit(&mut self, edit: &mut impl FnMut(&mut Term)) {
        edit(self);
        self.parts_mut().iter_mut().for_each(|part| part.edit(edit));
        if let Term::Sum(sum) = self {
            sum.condition.edit_terms(edit);
        }
    }

    /// Whether a formula in one of its sums passes a test.
    fn contains(&self, test: &impl Fn(&Formula) -> bool) -> bool {
        matches!(self, Term::Sum(sum) if sum.condition.contains(test))
            || self.parts().iter().any(|part| part.contains(test))
    }

    /// Visits the formulas in its sums, outer ones first.
    pub(crate) fn edit_formulas(&mut self, edit: &mut impl FnMut(&mut Formula)) {
        self.parts_mut().iter_mut().for_each(|part| part.edit_formulas(edit));
        if let Term::Sum(sum) = self {
            sum.condition.edit(edit);
        }
    }

    fn add_free_variables(&self, free: &mut Vec<VariableId>) {
        match self {
            Term::Sum(sum) => free.extend(sum.free_variables()),
            _ => {
                free.extend(self.variable());
                self.parts().iter().for_each(|part| part.add_free_variables(free));
            }
        }
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(self, Term::Constant(..) | Term::ValueOf(..))
    }

    pub(crate) fn mentions_constant(&self) -> bool {
        self.find(&mut |term| term.is_constant()).is_some()
    }

    pub(crate) fn variable(&self) -> Option<VariableId> {
        match self {
            Term::Variable(id) | Term::ValueOf(id, _) => Some(*id),
            _ => None,
        }
    }

    pub(crate) fn site(&self) -> Option<Site> {
        match self {
            Term::Constant(.., site) | Term::ValueOf(_, site) | Term::Arithmetic(.., site) => {
                Some(*site)
            }
            Term::Sum(sum) => Some(sum.site),
            _ => None,
        }
    }

    pub(crate) fn equals(self, other: Term) -> Formula {
        Formula::Compare(Relation::Equal, Order::Numeric, Box::new([self, other]))
    }

    pub(crate) fn holds(self) -> Formula {
        self.equals(Term::Truth(true))
    }
}

impl std::ops::Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Truth(truth) => Formula::Truth(!truth),
            Formula::Not(inner) => *inner,
            _ => Formula::Not(Box::new(self)),
        }
    }
}

impl Formula {
    pub(crate) const TRUE: Formula = Formula::Truth(true);
    pub(crate) const FALSE: Formula = Formula::Truth(false);

    pub(crate) fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut parts: Vec<_> = parts.into_iter().filter(|part| *part != Formula::TRUE).collect();
        match parts.len() {
            0 | 1 => parts.pop().unwrap_or(Formula::TRUE),
            _ => Formula::And(parts),
        }
    }

    pub(crate) fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut parts: Vec<_> = parts.into_iter().filter(|part| *part != Formula::FALSE).collect();
        match parts.len() {
            0 | 1 => parts.pop().unwrap_or(Formula::FALSE),
            _ => Formula::Or(parts),
        }
    }

    pub(crate) fn and(self, other: Formula) -> Formula {
        Formula::all([self, other])
    }

    pub(crate) fn iff(self, other: Formula) -> Formula {
        Formula::Iff(Box::new([self, other]))
    }

    pub(crate) fn as_equality(&self) -> Option<&[Term; 2]> {
        match self {
            Formula::Compare(Relation::Equal, _, sides) => Some(sides),
            _ => None,
        }
    }

    /// The terms and the formulas directly below.
    pub(crate) fn parts(&self) -> (&[Term], &[Formula]) {
        use std::slice::from_ref;
        match self {
            Formula::Truth(_) => (&[], &[]),
            Formula::Compare(.., sides) => (&sides[..], &[]),
            Formula::Member(_, term) => (from_ref(term), &[]),
            Formula::Not(f)
            | Formula::Derived(f)
            | Formula::Exists(_, f)
            | Formula::Forall(_, f) => (&[], from_ref(f)),
            Formula::And(parts) | Formula::Or(parts) => (&[], parts),
            Formula::Implies(sides) | Formula::Iff(sides) => (&[], &sides[..]),
            Formula::At(step, _, body) => (from_ref(step), from_ref(body)),
        }
    }

    pub(crate) fn parts_mut(&mut self) -> (&mut [Term], &mut [Formula]) {
        use std::slice::from_mut;
        match self {
            Formula::Truth(_) => (&mut [], &mut []),
            Formula::Compare(.., sides) => (&mut sides[..], &mut []),
            Formula::Member(_, term) => (from_mut(term), &mut []),
            Formula::Not(f)
            | Formula::Derived(f)
            | Formula::Exists(_, f)
            | Formula::Forall(_, f) => (&mut [], from_mut(f)),
            Formula::And(parts) | Formula::Or(parts) => (&mut [], parts),
            Formula::Implies(sides) | Formula::Iff(sides) => (&mut [], &mut sides[..]),
            Formula::At(step, _, body) => (from_mut(step), from_mut(body)),
        }
    }

    pub(crate) fn contains(&self, test: &impl Fn(&Formula) -> bool) -> bool {
        let (terms, formulas) = self.parts();
        test(self)
            || formulas.iter().any(|part| part.contains(test))
            || terms.iter().any(|term| term.contains(test))
    }

    pub(crate) fn edit(&mut self, edit: &mut impl FnMut(&mut Formula)) {
        edit(self);
        let (terms, formulas) = self.parts_mut();
        terms.iter_mut().for_each(|term| term.edit_formulas(edit));
        formulas.iter_mut().for_each(|part| part.edit(edit));
    }

    pub(crate) fn find_term<'a>(
        &'a self,
        test: &mut impl FnMut(&'a Term) -> bool,
    ) -> Option<&'a Term> {
        let (terms, formulas) = self.parts();
        let found = terms.iter().find_map(|term| term.find(test));
        found.or_else(|| formulas.iter().find_map(|formula| formula.find_term(test)))
    }

    pub(crate) fn visit_terms<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        self.find_term(&mut |term| {
            visit(term);
            false
        });
    }

    /// Visits each constant with the truth value that can only help the formula to have the value
    /// `sign`. There is none where either may, as under `<->`, or the constant is not a formula.
    pub(crate) fn visit_signed<'a>(
        &'a self,
        sign: Option<bool>,
        visit: &mut impl FnMut(&'a Term, Option<bool>),
    ) {
        if let Some(Bounded { count, is_from_below }) = self.as_bounded_count() {
            return count.condition.visit_signed(sign.map(|sign| sign == is_from_below), visit);
        }
        let (terms, formulas) = self.parts();
        for (place, part) in formulas.iter().enumerate() {
            let sign = match self {
                Formula::Iff(_) => None,
                Formula::Not(_) | Formula::Implies(_) if place == 0 => sign.map(|sign| !sign),
                _ => sign,
            };
            part.visit_signed(sign, visit);
        }
        let wanted = |part: &Term| match self.as_equality()? {
            [term, Term::Truth(value)] if std::ptr::eq(term, part) => Some(sign? == *value),
            _ => None,
        };
        for term in terms {
            term.find(&mut |part| {
                if part.is_constant() {
                    visit(part, wanted(part));
                }
                false
            });
        }
    }

    pub(crate) fn edit_terms(&mut self, edit: &mut impl FnMut(&mut Term)) {
        let (terms, formulas) = self.parts_mut();
        terms.iter_mut().for_each(|term| term.edit(edit));
        formulas.iter_mut().for_each(|part| part.edit_terms(edit));
    }

    pub(crate) fn mentions_constant(&self) -> bool {
        self.find_term(&mut |term| term.is_constant()).is_some()
    }

    /// In ascending order.
    pub(crate) fn free_variables(&self) -> Vec<VariableId> {
        let (terms, formulas) = self.parts();
        let mut free: Vec<_> = formulas.iter().flat_map(Formula::free_variables).collect();
        terms.iter().for_each(|term| term.add_free_variables(&mut free));
        if let Formula::Exists(bound, _) | Formula::Forall(bound, _) = self {
            free.retain(|variable| variable != bound);
        }
        free.sort_unstable();
        free.dedup();
        free
    }
}
