//! A problem as a query: the first state is closed, and the goal holds in the last.

use super::conditions::{conjuncts, is_timed};
use super::predicates::{Atom, Predicate};
use super::reader::Form;
use super::sections::Definition;
use super::variables::{Scope, too_many_variables};
use super::{Extension, Lowering};
use crate::description::formula::{Formula, Stamp, Term, Variable};
use crate::description::signature::{ConstantId, Role};
use crate::description::{Item, Law, Query, Statement};
use crate::elaborate::scope::Ordered;
use crate::limits;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;
use madpkg_cplus::{Find, Lengths};
use rustc_hash::FxHashMap;

/// What `:init` says of one atom.
struct Stated {
    holds: bool,
    span: Span,
}

type FirstState = Ordered<(ConstantId, Vec<Term>), Stated>;

fn item(step: Term, formula: Formula, variables: Vec<Variable>, span: Span) -> Item {
    let formula = Formula::At(Box::new(step), Stamp::Inside, Box::new(formula));
    Item { formula, each: false, claim: false, sense: None, needs: 0, variables, span }
}

impl Lowering<'_> {
    pub(super) fn problem(&mut self, problem: &Definition<'_>) {
        let mut first = FirstState::default();
        for form in problem.members(":init").flat_map(conjuncts) {
            self.state(form, &mut first);
        }
        let span = problem.sections(":init").next().map_or(problem.heading, |init| init.keyword);
        let mut items = self.first_state(first, span);
        items.extend(self.goal(problem));
        let name = &problem.name.name;
        let is_taken = madpkg_cplus::Query::built_in(name).is_some();
        self.description.queries.push(Query {
            name: if is_taken { "problem".into() } else { name.clone() },
            lengths: Lengths::ALL,
            find: Find::Cheapest,
            items,
            expectations: Vec::new(),
        });
    }

    /// One member of `:init`.
    fn state(&mut self, form: &Form, first: &mut FirstState) -> Option<()> {
        let (atom, holds) = match form.call().unwrap_or_default() {
            ("=", [function, value]) if function.list().is_some() => {
                return self.function_value([function, value], form.span);
            }
            ("=", [left, right]) if left.word() == right.word() => return None,
            ("at", [_, inner]) if is_timed(inner) => {
                return self.refuse(Extension::Time.refuse("at", form.head_span()));
            }
            ("or", _) => return self.refuse(Extension::Uncertainty.refuse("or", form.head_span())),
            ("not", [atom]) => (atom, false),
            _ => (form, true),
        };
        let (Atom { id, arguments, .. }, span) = (self.atom(atom, &Scope::default())?, form.span);
        if *self.role(id) == Role::Derived {
            let name = &self.description.constants[id.0].name;
            let message = format!("`{name}` is derived, so the first state cannot give it a value");
            return self.refuse(Diagnostic::error(Code::BadHead, span, message));
        }
        let stated = first.entry((id, arguments)).or_insert(Stated { holds, span });
        if stated.holds != holds {
            let message = "the first state has this atom both true and false";
            return self
                .refuse(Diagnostic::error(Code::Conflict, span, message).label(stated.span, ""));
        }
        Some(())
    }

    /// States an instance of a rigid constant.
    pub(super) fn fact(&mut self, atom: Atom) {
        self.admit(&atom, &Scope::default());
        let origin = atom.span.into();
        self.description.laws.push(Law::new(Statement::Caused(atom.holds()), Vec::new(), origin));
    }

    /// Adds the rigid facts, and returns for each other predicate an item that lists its true
    /// instances: `p(x, y) <-> x = a & y = b | ...`.
    fn first_state(&mut self, first: FirstState, span: Span) -> Vec<Item> {
        let mut tuples: FxHashMap<ConstantId, Vec<Vec<Term>>> = FxHashMap::default();
        for ((id, arguments), stated) in first.into_iter().filter(|(_, stated)| stated.holds) {
            let atom = Atom { id, arguments, span: stated.span };
            if *self.role(id) == Role::Rigid {
                self.fact(atom);
            } else {
                self.admit(&atom, &Scope::default());
                tuples.entry(id).or_default().push(atom.arguments);
            }
        }
        let changes =
            |own: &&Predicate| self.description.constants[own.id.0].signature.role == Role::Simple;
        let closed = |Predicate { id, skeleton }: &Predicate| {
            let (term, variables) = self.generic(*id, skeleton);
            let is_tuple = |objects: Vec<Term>| {
                Formula::all(term.parts().iter().zip(objects).map(|(x, own)| x.clone().equals(own)))
            };
            let formula = match Formula::any(tuples.remove(id).into_iter().flatten().map(is_tuple))
            {
                Formula::Truth(true) => term.holds(),
                Formula::Truth(false) => !term.holds(),
                listed => term.holds().iff(listed),
            };
            item(Term::Number(0), formula, variables, span)
        };
        self.declared_predicates().into_iter().filter(changes).map(closed).collect()
    }

    /// One item for each conjunct, so that an explanation can name the one at fault.
    fn goal(&mut self, problem: &Definition<'_>) -> Vec<Item> {
        if problem.sections(":goal").chain(problem.sections(":htn")).next().is_none() {
            let error =
                Diagnostic::error(Code::BadQuery, problem.heading, "this problem has no goal");
            self.diagnostics.push(error.help("add `(:goal CONDITION)`"));
        }
        let conjunct = |form: &Form| {
            let mut scope = Scope::default();
            let formula = self.condition(form, &mut scope);
            if scope.variables.len() > limits::VARIABLES {
                self.diagnostics.push(too_many_variables(form.span));
            }
            item(Term::Last, formula, scope.variables, form.span)
        };
        problem.members(":goal").flat_map(conjuncts).map(conjunct).collect()
    }
}
