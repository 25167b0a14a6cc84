//! Plans the order in which variables are bound. Each conjunct is tested as soon as its variables
//! have values, an equation is solved rather than searched, and a sparse relation is indexed.

use super::body::{Conjunct, split};
use super::grounder::Grounder;
use super::scan::{PlainAtom, Scan};
use super::universe::Extent;
use crate::description::formula::{Formula, Stamp, Term, VariableId};
use crate::description::signature::{Sort, Steps};
use crate::syntax::Order;
use madpkg_cplus::{Operator, Relation};
use std::rc::Rc;

/// A formula with a plan for each quantifier.
pub(super) enum Goal {
    /// A truth value or a comparison.
    Atom(Formula),
    Plain(PlainAtom),
    Derived(Formula),
    Member(Rc<Extent>, Term),
    /// The same two, about numbers with too many cases to be spelt out.
    WideAtom(Formula),
    WideMember(Rc<Extent>, Term),
    Not(Box<Goal>),
    And(Vec<Goal>),
    Iff(Box<[Goal; 2]>),
    Exists(Memoized, Box<Join>),
    SomeStep(VariableId, Box<Goal>),
    At(Term, Stamp, Box<Goal>),
}

/// A result that depends on these variables only, and is kept for each of their values.
pub(super) struct Memoized {
    pub id: u32,
    pub key: Vec<VariableId>,
}

pub(super) struct Join {
    pub first: Vec<Test>,
    pub stages: Vec<Stage>,
}

pub(super) struct Test {
    pub goal: Goal,
    pub is_after: bool,
}

pub(super) struct Stage {
    pub binder: Binder,
    pub tests: Vec<Test>,
}

pub(super) enum Binder {
    Variable(Range),
    Scan(Scan),
}

/// The values that one variable is given.
pub(super) struct Range {
    pub variable: VariableId,
    pub extent: Rc<Extent>,
    pub candidates: Candidates,
}

pub(super) enum Candidates {
    All,
    /// The possible values of a term.
    Solved(Term),
    /// The values that pass the first test.
    Indexed(Memoized),
}

/// A variable that could be bound next.
struct Choice {
    variable: VariableId,
    /// The term that it equals.
    solution: Option<Term>,
    promise: Promise,
}

/// The least promises the fewest bindings. The fields are in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Promise {
    filtering: Filtering,
    size: usize,
    /// Binding a variable that an equation will give anyway would waste the equation.
    is_derivable: bool,
}

/// How soon the values of a variable are thinned out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Filtering {
    ToOne,
    AtOnce,
    Later,
    Never,
}

impl Grounder<'_> {
    pub(super) fn plan_head(&mut self, head: Formula) -> Goal {
        self.scope.is_in_head = true;
        let goal = self.plan(head);
        self.scope.is_in_head = false;
        goal
    }

    pub(super) fn plan(&mut self, formula: Formula) -> Goal {
        let not = |goal| Goal::Not(Box::new(goal));
        match formula {
            Formula::Compare(..)
                if (!self.scope.is_in_head || formula.has_sum()) && self.is_wide(&formula) =>
            {
                Goal::WideAtom(formula)
            }
            Formula::Member(sort, term)
                if !self.scope.is_in_head
                    && self.combinations(&term).is_some_and(|count| count > 1) =>
            {
                Goal::WideMember(self.extent(&sort), *term)
            }
            Formula::Truth(_) | Formula::Compare(..) => {
                self.plain_atom(&formula).map_or(Goal::Atom(formula), Goal::Plain)
            }
            Formula::Member(sort, term) => Goal::Member(self.extent(&sort), *term),
            Formula::Derived(atom) => Goal::Derived(*atom),
            Formula::Not(inner) => not(self.plan(*inner)),
            Formula::And(parts) => {
                Goal::And(parts.into_iter().map(|part| self.plan(part)).collect())
            }
            Formula::Or(parts) => {
                not(Goal::And(parts.into_iter().map(|part| self.plan(!part)).collect()))
            }
            Formula::Implies(sides) => {
                let [given, then] = *sides;
                not(Goal::And(vec![self.plan(given), self.plan(!then)]))
            }
            Formula::Iff(sides) => Goal::Iff(Box::new(sides.map(|side| self.plan(side)))),
            Formula::Forall(variable, body) => {
                not(self.plan(Formula::Exists(variable, Box::new(!*body))))
            }
            Formula::Exists(variable, body)
                if let Sort::Step(steps) = self.scope.variables[variable.0].sort =>
            {
                let sides = Box::new([Term::Variable(variable), Term::Last]);
                let has_event = Formula::Compare(Relation::Less, Order::Numeric, sides);
                let parts =
                    (steps == Steps::WithEvent).then_some(has_event).into_iter().chain([*body]);
                Goal::SomeStep(variable, Box::new(self.plan(Formula::all(parts))))
            }
            Formula::Exists(..) => self.plan_quantifiers(formula),
            Formula::At(step, stamp, body) => Goal::At(*step, stamp, Box::new(self.plan(*body))),
        }
    }

    /// A run of existential quantifiers is one join.
    fn plan_quantifiers(&mut self, mut formula: Formula) -> Goal {
        let (key, mut bound, mut conjuncts) = (formula.free_variables(), Vec::new(), Vec::new());
        let body = loop {
            formula = match formula {
                Formula::Exists(variable, body)
                    if !matches!(self.scope.variables[variable.0].sort, Sort::Step(_)) =>
                {
                    bound.push(variable);
                    *body
                }
                Formula::Not(inner) if matches!(*inner, Formula::Forall(..)) => match *inner {
                    Formula::Forall(variable, body) => Formula::Exists(variable, Box::new(!*body)),
                    other => other,
                },
                body => break body,
            }
        };
        split(body, false, &mut conjuncts);
        Goal::Exists(self.memoized(key), Box::new(self.plan_join(bound, conjuncts)))
    }

    pub(super) fn memoized(&mut self, key: Vec<VariableId>) -> Memoized {
        self.scope.memo_count += 1;
        Memoized { id: self.scope.memo_count, key }
    }

    /// The other variables of the conjuncts have values when the join runs.
    pub(super) fn plan_join(
        &mut self,
        mut unbound: Vec<VariableId>,
        mut conjuncts: Vec<Conjunct>,
    ) -> Join {
        conjuncts.sort_by_cached_key(|conjunct| {
            (conjunct.formula.mentions_constant(), !self.table.is_selective(&conjunct.formula))
        });
        let mut known =
            super::body::free_variables(&conjuncts).iter().filter(|v| !unbound.contains(v)).count();
        let ready = |unbound: &[VariableId], conjuncts: &mut Vec<Conjunct>| -> Vec<Conjunct> {
            conjuncts
                .extract_if(.., |conjunct| !unbound.iter().any(|&variable| conjunct.has(variable)))
                .filter(|conjunct| !conjunct.is_guide)
                .collect()
        };
        let first = ready(&unbound, &mut conjuncts);
        let mut join = Join { first: self.tests(first), stages: Vec::new() };
        while let Some(Choice { variable, solution, .. }) = self.next_variable(&unbound, &conjuncts)
        {
            if solution.is_none()
                && let Some(scan) = self.next_scan(&unbound, &mut conjuncts)
            {
                let is_bound =
                    |own: &mut VariableId| scan.binds.iter().any(|bind| bind.variable == *own);
                known += unbound.extract_if(.., is_bound).count();
                let tests = self.tests(ready(&unbound, &mut conjuncts));
                join.stages.push(Stage { binder: Binder::Scan(scan), tests });
                continue;
            }
            unbound.retain(|&other| other != variable);
            let tests = ready(&unbound, &mut conjuncts);
            let sparse = tests
                .first()
                .filter(|test| test.free.len() <= known && self.table.is_selective(&test.formula));
            let candidates = match (solution, sparse) {
                (Some(term), _) => Candidates::Solved(term),
                (None, Some(test)) => Candidates::Indexed(
                    self.memoized(test.free.iter().copied().filter(|&v| v != variable).collect()),
                ),
                (None, None) => Candidates::All,
            };
            let range = Range { variable, extent: self.extent_of(variable), candidates };
            join.stages.push(Stage { binder: Binder::Variable(range), tests: self.tests(tests) });
            known += 1;
        }
        join
    }

    fn tests(&mut self, conjuncts: Vec<Conjunct>) -> Vec<Test> {
        conjuncts
            .into_iter()
            .map(|conjunct| Test { goal: self.plan(conjunct.formula), is_after: conjunct.is_after })
            .collect()
    }

    /// The variable that promises the fewest bindings.
    fn next_variable(&mut self, unbound: &[VariableId], conjuncts: &[Conjunct]) -> Option<Choice> {
        let sizes: Vec<_> =
            unbound.iter().map(|&variable| self.extent_of(variable).len()).collect();
        let score = |(&variable, size): (&VariableId, usize)| {
            let open =
                |conjunct: &Conjunct| unbound.iter().filter(|&&other| conjunct.has(other)).count();
            let own = || conjuncts.iter().filter(|conjunct| conjunct.has(variable));
            let mut solutions = own()
                .filter(|conjunct| open(conjunct) == 1)
                .filter_map(|conjunct| solve(&conjunct.formula, variable));
            let solution = solutions.find(|term| self.table.is_fixed(term));
            let is_derivable = own().any(|c| {
                solve(&c.formula, variable).is_some_and(|term| self.table.is_fixed(&term))
            });
            let nearest_filter =
                own().filter(|conjunct| self.table.is_selective(&conjunct.formula)).map(open).min();
            let filtering = match nearest_filter {
                _ if solution.is_some() || size <= 1 => Filtering::ToOne,
                Some(1) => Filtering::AtOnce,
                Some(_) => Filtering::Later,
                None => Filtering::Never,
            };
            Choice { variable, solution, promise: Promise { filtering, size, is_derivable } }
        };
        unbound.iter().zip(sizes).map(score).min_by_key(|choice| (choice.promise, choice.variable))
    }
}

/// From an equation in which a variable occurs once, under sums and differences only, the term
/// that the variable equals.
fn solve(formula: &Formula, variable: VariableId) -> Option<Term> {
    let has = |term: &Term| term.find(&mut |part| part.variable() == Some(variable)).is_some();
    let [left, right] = formula.as_equality()?;
    let (mut side, mut other) = match (has(left), has(right)) {
        (true, false) => (left, right.clone()),
        (false, true) => (right, left.clone()),
        _ => return None,
    };
    while *side != Term::Variable(variable) {
        let Term::Arithmetic(operator, parts, site) = side else { return None };
        let [a, b] = &**parts;
        let (inner, operator, operands) = match (operator, has(a), has(b)) {
            (Operator::Add, true, false) => (a, Operator::Subtract, [other, b.clone()]),
            (Operator::Add, false, true) => (b, Operator::Subtract, [other, a.clone()]),
            (Operator::Subtract, true, false) => (a, Operator::Add, [other, b.clone()]),
            (Operator::Subtract, false, true) => (b, Operator::Subtract, [a.clone(), other]),
            _ => return None,
        };
        (side, other) = (inner, Term::Arithmetic(operator, Box::new(operands), *site));
    }
    Some(other)
}
