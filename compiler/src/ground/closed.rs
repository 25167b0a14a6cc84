//! Query items that list all true instances of a fluent in the first state:
//!
//! ```text
//! 0: On(x, y) <-> x = A & y = B | x = B & y = C;        0: -Holding(x);
//! ```
//!
//! Read as a formula, such an item compares every instance with every tuple.

use super::grounder::Grounder;
use super::relation::{Relation, Tuple};
use super::universe::{Universe, Value};
use crate::description::Item;
use crate::description::formula::{Formula, Term};
use crate::description::signature::{Constant, ConstantId};
use madpkg_cplus::Kind;

pub(super) struct Closed {
    pub id: ConstantId,
    /// Those that lie within the sorts of the fluent's arguments.
    pub tuples: Relation,
}

impl Closed {
    pub(super) fn of(
        item: &Item,
        constants: &[Constant],
        universe: &mut Universe,
    ) -> Option<Closed> {
        let Formula::At(step, _, body) = &item.formula else { return None };
        let (atom, listed) = match &**body {
            _ if **step != Term::Number(0) => return None,
            Formula::Not(atom) => (&**atom, &[][..]),
            Formula::Iff(sides) if let Formula::Or(tuples) = &sides[1] => (&sides[0], &tuples[..]),
            Formula::Iff(sides) => (&sides[0], &sides[1..]),
            _ => return None,
        };
        let [Term::Constant(id, arguments, _), Term::Truth(true)] = atom.as_equality()? else {
            return None;
        };
        let signature = &constants[id.0].signature;
        let is_generic =
            arguments.iter().zip(&signature.arguments).enumerate().all(|(place, (own, sort))| {
                matches!(own, Term::Variable(variable) if item.variables[variable.0].sort == *sort)
                    && sort.is_of_objects()
                    && !arguments[..place].contains(own)
            });
        if !is_generic || !signature.is_boolean() || signature.role.kind() != Kind::Simple {
            return None;
        }
        let columns = signature.arguments.iter().map(|sort| universe.extent(sort).ok());
        let columns: Vec<_> = columns.collect::<Option<_>>()?;
        let mut tuples = Relation::with_capacity(arguments.len(), listed.len());
        for formula in listed {
            let tuple = tuple(formula, arguments, universe)?;
            if tuple.iter().zip(&columns).all(|(&value, column)| column.position(value).is_some()) {
                tuples.insert(&tuple);
            }
        }
        Some(Closed { id: *id, tuples })
    }
}

/// The values that `x = A & y = B` gives to the variables, if it gives one to each.
fn tuple(formula: &Formula, variables: &[Term], universe: &Universe) -> Option<Tuple> {
    let equations = match formula {
        Formula::And(parts) => &parts[..],
        _ => std::slice::from_ref(formula),
    };
    let value_of = |variable: &Term| {
        let mut sides = equations.iter().filter_map(Formula::as_equality);
        universe.ground_term(&sides.find(|sides| sides[0] == *variable)?[1])
    };
    (equations.len() == variables.len()).then(|| variables.iter().map(value_of).collect())?
}

impl Universe {
    /// The value of a number, or of an object that is written out.
    pub(super) fn ground_term(&self, term: &Term) -> Option<Value> {
        match term {
            Term::Number(number) => Some(Value::Int(*number)),
            Term::Object(name, parts) => self.object(
                name,
                parts.iter().map(|part| self.ground_term(part)).collect::<Option<_>>()?,
            ),
            _ => None,
        }
    }
}

impl Grounder<'_> {
    /// A literal for each instance that has a cell, at the step at hand.
    pub(super) fn closed(&mut self, Closed { id, tuples }: &Closed) -> madpkg_cplus::Formula {
        let layout = &self.table.layouts[id.0];
        let (first, mut holds) = (layout.first, vec![false; layout.range().len()]);
        for tuple in tuples.tuples() {
            let Some(cell) = layout.instance(tuple) else { return false.into() };
            holds[(cell - first) as usize] = true;
        }
        let literal = |(cell, holds)| self.may_go_on().then(|| self.atom(cell, Value::Bool(holds)));
        let literals: Vec<_> = (first..).zip(holds).map_while(literal).collect();
        self.formulas.all(literals)
    }
}
