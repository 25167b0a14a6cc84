//! The rules to which laws are relaxed: Datalog with typed variables and arithmetic tests.

use crate::ground::universe::{Extent, Universe, Value};
use crate::syntax::Name;
use madpkg_cplus::{Operator, Relation as Comparison};
use std::rc::Rc;

/// The relation with the number of a declaration holds the instances of it that can be true.
pub(super) type RelationId = usize;

/// A term without constants. Variables are numbered within a rule.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expr {
    Variable(usize),
    Value(Value),
    Object(Name, Vec<Expr>),
    Arithmetic(Operator, Box<[Expr; 2]>),
}

/// Its arguments are variables and values only.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Atom {
    pub relation: RelationId,
    pub arguments: Vec<Expr>,
}

/// When an atom of a body is read, seen from the head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum When {
    Earlier,
    SameState,
}

#[derive(Clone, Debug)]
pub(super) enum Test {
    Compare(Comparison, [Expr; 2]),
    Member(Rc<Extent>, Expr),
    /// Of a relation that is complete before the rule is applied.
    Listed(RelationId, Vec<Expr>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Body {
    pub atoms: Vec<(Atom, When)>,
    /// Each test, and the outcome that is wanted.
    pub tests: Vec<(Test, bool)>,
}

/// Which way a set of rules may err.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bound {
    /// What cannot be told counts as true.
    Upper,
    Lower,
}

#[derive(Debug)]
pub(super) struct Rule {
    pub head: Atom,
    pub body: Body,
    /// Of each variable.
    pub extents: Rc<[Rc<Extent>]>,
}

impl Expr {
    /// `None` where the value is undefined, or depends on the language.
    pub(super) fn value(&self, binding: &[Value], universe: &Universe) -> Option<Value> {
        match self {
            Expr::Variable(variable) => Some(binding[*variable]),
            Expr::Value(value) => Some(*value),
            Expr::Object(name, parts) => {
                let values = parts.iter().map(|part| part.value(binding, universe));
                universe.object(name, values.collect::<Option<_>>()?)
            }
            Expr::Arithmetic(operator, sides) => {
                match (sides[0].value(binding, universe)?, sides[1].value(binding, universe)?) {
                    (Value::Int(a), Value::Int(b)) => operator.apply(a, b).map(Value::Int),
                    _ => None,
                }
            }
        }
    }

    /// The first variable that passes a test.
    pub(super) fn find(&self, test: &impl Fn(usize) -> bool) -> Option<usize> {
        match self {
            Expr::Variable(variable) => test(*variable).then_some(*variable),
            Expr::Value(_) => None,
            Expr::Object(_, parts) => parts.iter().find_map(|part| part.find(test)),
            Expr::Arithmetic(_, sides) => sides.iter().find_map(|side| side.find(test)),
        }
    }
}

impl Test {
    pub(super) fn parts(&self) -> &[Expr] {
        match self {
            Test::Compare(_, sides) => sides,
            Test::Member(_, part) => std::slice::from_ref(part),
            Test::Listed(_, parts) => parts,
        }
    }
}

impl Body {
    pub(super) fn is_empty(&self) -> bool {
        self.atoms.is_empty() && self.tests.is_empty()
    }

    pub(super) fn extend(&mut self, other: &Body) {
        self.atoms.extend_from_slice(&other.atoms);
        self.tests.extend_from_slice(&other.tests);
    }
}
