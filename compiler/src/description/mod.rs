//! The first-order, single-module description to which every input language is lowered.

pub(crate) mod abbreviations;
mod circles;
pub(crate) mod conventions;
pub(crate) mod formula;
mod parts;
mod premises;
pub(crate) mod signature;
pub(crate) mod sum;

use crate::syntax::{Language, Name};
use crate::text::sources::{Origin, Span};
use conventions::Conventions;
use formula::{Formula, Term, Variable};
use madpkg_cplus::{Expectation, Find, Lengths, Sense};
use signature::{Constant, Object, Sort};
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub struct Description {
    pub(crate) name: Name,
    pub(crate) language: Language,
    pub(crate) conventions: Conventions,
    pub(crate) objects: Vec<(Object, Origin)>,
    /// A sort, and a sort that includes it.
    pub(crate) inclusions: Vec<(Sort, Name)>,
    /// Indexed by [`signature::ConstantId`].
    pub(crate) constants: Vec<Constant>,
    pub(crate) laws: Vec<Law>,
    /// If the description is in C+ but in the manner of BC+, the laws as that would read them.
    pub(crate) laws_as_stable: Vec<Law>,
    pub(crate) queries: Vec<Query>,
    pub(crate) shows: Vec<Show>,
    /// Fluents that people are not shown.
    pub(crate) helpers: BTreeSet<signature::ConstantId>,
}

impl Description {
    pub(crate) fn new(name: Name, language: Language) -> Description {
        let (objects, inclusions, constants, laws, queries, shows) = Default::default();
        let conventions = Conventions::of(language);
        Description {
            name,
            language,
            conventions,
            objects,
            inclusions,
            constants,
            laws,
            laws_as_stable: Vec::new(),
            queries,
            shows,
            helpers: BTreeSet::new(),
        }
    }

    /// The module, or the first file.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn language(&self) -> Language {
        self.language
    }

    pub fn query_names(&self) -> impl Iterator<Item = &str> {
        self.queries.iter().map(|query| &*query.name)
    }

    /// Drops the other queries, so that they need not be grounded.
    pub fn keep_query(&mut self, name: &str) {
        self.queries.retain(|query| &*query.name == name);
    }
}

/// A causal law or an abbreviation, for all values of its free variables.
#[derive(Clone, Debug)]
pub(crate) struct Law {
    pub statement: Statement,
    /// The `if` part.
    pub condition: Formula,
    /// For stable models, the condition at the head's step with marks on what must be derived. True
    /// if there are none.
    pub premise: Formula,
    pub after: Option<Formula>,
    pub unless: Option<Term>,
    /// The `where` part.
    pub guard: Formula,
    /// Indexed by [`formula::VariableId`]. Each quantifier has a variable of its own.
    pub variables: Vec<Variable>,
    pub origin: Origin,
}

/// The part of a law before `if`. Terms are constants with their arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Statement {
    Caused(Formula),
    Default(Formula),
    Constraint(Formula),
    Always(Formula),
    Nonexecutable(Formula),
    Causes {
        action: Formula,
        effect: Formula,
    },
    MayCause {
        action: Formula,
        effect: Formula,
    },
    Exogenous(Term),
    Inertial(Term),
    Rigid(Term),
    Increments {
        action: Term,
        target: Term,
        amount: Term,
    },
    /// No causal law: it leaves the transition system as it is.
    Costs {
        action: Formula,
        amount: Term,
    },
    /// Two additive constants are one, and the contributions to both add up.
    SameAdditive(Term, Term),
}

impl Law {
    pub(crate) fn new(statement: Statement, variables: Vec<Variable>, origin: Origin) -> Law {
        let [condition, premise, guard] = [Formula::TRUE; 3];
        Law { statement, condition, premise, after: None, unless: None, guard, variables, origin }
    }

    /// Every formula and every term that stands directly in the law.
    pub(crate) fn parts_mut(&mut self) -> (Vec<&mut Formula>, Vec<&mut Term>) {
        use Statement::*;
        let (mut formulas, mut terms) = match &mut self.statement {
            Caused(f) | Default(f) | Constraint(f) | Always(f) | Nonexecutable(f) => {
                (vec![f], vec![])
            }
            Causes { action, effect } | MayCause { action, effect } => {
                (vec![action, effect], vec![])
            }
            Exogenous(term) | Inertial(term) | Rigid(term) => (vec![], vec![term]),
            Increments { action, target, amount } => (vec![], vec![action, target, amount]),
            Costs { action, amount } => (vec![action], vec![amount]),
            SameAdditive(left, right) => (vec![], vec![left, right]),
        };
        formulas.extend([&mut self.condition, &mut self.guard].into_iter().chain(&mut self.after));
        terms.extend(&mut self.unless);
        (formulas, terms)
    }

    /// Visits every term, outer ones first.
    pub(crate) fn edit_terms(&mut self, edit: &mut impl FnMut(&mut Term)) {
        let (formulas, terms) = self.parts_mut();
        formulas.into_iter().for_each(|formula| formula.edit_terms(edit));
        terms.into_iter().for_each(|term| term.edit(edit));
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub name: Name,
    pub lengths: Lengths,
    pub find: Find,
    pub items: Vec<Item>,
    pub expectations: Vec<(Expectation, Span)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    /// Holds its time stamps, unless it is for `each` step.
    pub formula: Formula,
    pub each: bool,
    /// To be proved rather than assumed.
    pub claim: bool,
    /// For `minimize` or `maximize`. The formula is then `step: t <= t`, which says that the term
    /// is a number.
    pub sense: Option<Sense>,
    /// The least length that has the steps which the item names.
    pub needs: u32,
    pub variables: Vec<Variable>,
    pub span: Span,
}

/// `minimize step: term`, or `maximize`.
pub(crate) struct Aim<'a> {
    pub sense: Sense,
    pub step: &'a Term,
    pub term: &'a Term,
}

impl Item {
    pub(crate) fn aim(&self) -> Option<Aim<'_>> {
        let Formula::At(step, _, body) = &self.formula else { return None };
        Some(Aim { sense: self.sense?, step, term: body.parts().0.first()? })
    }
}

/// One pattern of CCalc's `:- show` or `:- hide`.
#[derive(Clone, Debug)]
pub(crate) struct Show {
    pub show: bool,
    /// `None` stands for all constants.
    pub constant: Option<Term>,
    pub value: Option<Term>,
    pub variables: Vec<Variable>,
    pub span: Span,
}
