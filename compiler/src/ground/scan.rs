//! Joins over listed constants. Where a body needs an instance of one to be true, its variables are
//! bound row by row from the listing, since all other bindings make the body false.

use super::agenda::Schema;
use super::body::Conjunct;
use super::grounder::Grounder;
use super::listing::Listing;
use super::relation::{Columns, Index, Row, Tuple};
use super::table::CellId;
use super::universe::{Extent, Value};
use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{Formula, Term, VariableId};
use crate::description::signature::{ConstantId, Sort};
use std::rc::Rc;

/// An argument that needs no evaluation.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Variable(VariableId),
    Value(Value),
}

/// The formula that a Boolean constant with such arguments is true.
pub(super) struct PlainAtom {
    pub id: ConstantId,
    arguments: Vec<Operand>,
}

pub(super) struct Scan {
    listing: Rc<Listing>,
    first: CellId,
    /// On the arguments that have values before the scan, which are the key.
    index: Option<Rc<Index>>,
    key: Vec<Operand>,
    pub binds: Vec<Bind>,
    /// The part of the body to which the atom belongs, unless it only guides the join.
    pub is_after: Option<bool>,
}

pub(super) struct Bind {
    pub variable: VariableId,
    column: usize,
    /// An earlier column has bound the variable, and this one must agree.
    is_repeat: bool,
    /// The variable's sort, if the column can hold other values.
    within: Option<Rc<Extent>>,
}

impl Grounder<'_> {
    pub(super) fn plain_atom(&self, formula: &Formula) -> Option<PlainAtom> {
        let [Term::Constant(id, arguments, _), Term::Truth(true)] = formula.as_equality()? else {
            return None;
        };
        let operand = |argument: &Term| match *argument {
            Term::Variable(own) if matches!(self.scope.variables[own.0].sort, Sort::Step(_)) => {
                None
            }
            Term::Variable(own) => Some(Operand::Variable(own)),
            _ => self.universe.ground_term(argument).map(Operand::Value),
        };
        let is_boolean = self.description.constants[id.0].signature.is_boolean();
        let arguments =
            is_boolean.then(|| arguments.iter().map(operand).collect::<Option<_>>())??;
        Some(PlainAtom { id: *id, arguments })
    }

    fn values(&self, operands: &[Operand]) -> Tuple {
        let value = |operand: &Operand| match *operand {
            Operand::Variable(variable) => self.scope.binding[variable.0],
            Operand::Value(value) => value,
        };
        operands.iter().map(value).collect()
    }

    /// The atom under the current binding.
    pub(super) fn look_up(&mut self, atom: &PlainAtom) -> madpkg_cplus::Formula {
        let (layout, values) = (&self.table.layouts[atom.id.0], self.values(&atom.arguments));
        let Some(cell) = layout.instance(&values) else {
            self.scope.left_domain |=
                self.description.conventions.warns_of_false_heads && !layout.spans(&values);
            return false.into();
        };
        self.atom(cell, Value::Bool(true))
    }

    /// Takes out the conjunct over a listing that binds the most variables, the shortest first.
    pub(super) fn next_scan(
        &mut self,
        unbound: &[VariableId],
        conjuncts: &mut Vec<Conjunct>,
    ) -> Option<Scan> {
        let candidate = |(place, conjunct): (usize, &Conjunct)| {
            let atom = self.plain_atom(&conjunct.formula)?;
            let listing = self.table.layouts[atom.id.0].listing.clone()?;
            let open = unbound.iter().filter(|&&variable| conjunct.has(variable)).count();
            let promise = (std::cmp::Reverse(open), conjunct.is_guide, listing.tuples.len());
            (open > 0).then_some((promise, place, atom, listing))
        };
        let candidates = conjuncts.iter().enumerate().filter_map(candidate);
        let (_, place, atom, listing) = candidates.min_by_key(|candidate| candidate.0)?;
        let (mut columns, mut key, mut binds) = (Columns::new(), Vec::new(), Vec::<Bind>::new());
        for (column, &argument) in atom.arguments.iter().enumerate() {
            match argument {
                Operand::Variable(variable) if unbound.contains(&variable) => {
                    let is_repeat = binds.iter().any(|earlier| earlier.variable == variable);
                    let within = Some(self.extent_of(variable)).filter(|own| {
                        !Rc::ptr_eq(own, &self.table.layouts[atom.id.0].arguments[column])
                    });
                    binds.push(Bind { variable, column, is_repeat, within });
                }
                _ => {
                    columns.push(column);
                    key.push(argument);
                }
            }
        }
        let conjunct = conjuncts.remove(place);
        Some(Scan {
            first: self.table.layouts[atom.id.0].first,
            index: (!key.is_empty()).then(|| listing.index(columns)),
            listing,
            key,
            binds,
            is_after: (!conjunct.is_guide).then_some(conjunct.is_after),
        })
    }

    /// The rows that agree with the variables that have values.
    pub(super) fn rows<'s>(&self, scan: &'s Scan) -> impl Iterator<Item = Row> + use<'s> {
        let first = match &scan.index {
            Some(index) => index.first(&scan.listing.tuples, &self.values(&scan.key)),
            None => Some(0),
        };
        let next = |&row: &Row| scan.index.as_ref().map_or(Some(row + 1), |index| index.next(row));
        std::iter::successors(first, next).take_while(|&row| row < scan.listing.tuples.len())
    }

    /// Binds the variables to a row, and returns its instance if they can take those values.
    pub(super) fn bind_row(&mut self, scan: &Scan, row: Row) -> Option<CellId> {
        let tuple = scan.listing.tuples.tuple(row);
        let fits = |bind: &Bind| {
            let value = tuple[bind.column];
            let old = std::mem::replace(&mut self.scope.binding[bind.variable.0], value);
            (!bind.is_repeat || old == value)
                && bind.within.as_ref().is_none_or(|sort| sort.position(value).is_some())
        };
        scan.binds.iter().all(fits).then_some(scan.first + row)
    }

    /// `exogenous c` and `inertial c` say `c = v` for both truth values. For a listed constant they
    /// become one law about `c` and one about `-c`, each of which a scan can follow.
    pub(super) fn by_truth_value(&self, schema: Schema) -> Vec<Schema> {
        let CausalLaw { head, after, variables, .. } = &schema.law;
        let has_value = |formula: &Formula| {
            let [constant @ Term::Constant(id, arguments, _), Term::Variable(value)] =
                formula.as_equality()?
            else {
                return None;
            };
            self.table.layouts[id.0].listing.as_ref()?;
            let sorts = &self.description.constants[id.0].signature.arguments;
            let is_within = |(argument, sort): (&Term, &Sort)| matches!(argument, Term::Variable(own) if variables[own.0].sort == *sort);
            // Where a constant can be undefined, not being true does not make it false.
            let is_defined = self.description.conventions.outside_is_none
                || arguments.iter().zip(sorts).all(is_within);
            (is_defined && variables[value.0].sort == Sort::Boolean)
                .then(|| (constant.clone(), *value))
        };
        let Some((constant, value)) = has_value(head).or_else(|| has_value(after)) else {
            return vec![schema];
        };
        let (general, holds) = (constant.clone().equals(Term::Variable(value)), constant.holds());
        let case = |truth: bool| {
            let mut case = schema.clone();
            for part in [&mut case.law.head, &mut case.law.condition, &mut case.law.after] {
                part.edit(&mut |formula| {
                    if *formula == general {
                        *formula = if truth { holds.clone() } else { !holds.clone() };
                    }
                });
                part.edit_terms(&mut |term| {
                    if *term == Term::Variable(value) {
                        *term = Term::Truth(truth);
                    }
                });
            }
            case
        };
        vec![case(false), case(true)]
    }
}
