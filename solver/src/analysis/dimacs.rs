//! The clauses of a query at one length, for another solver.

use crate::bounded::unroll::Unrolling;
use crate::encode::System;
use crate::form::Form;
use crate::meter::Meter;
use crate::sat::{Clauses, Cnf};
use madpkg_cplus::{Atom, Kind, Lengths, Query, SourceId, Stop, Theory, Value};
use std::io::Write;

/// DIMACS text whose models, taken on the named variables, are the query's histories of this
/// length. The error is the law that no fixed set of clauses is known to express, or `None` if
/// the clauses would be too many.
pub fn dimacs(
    theory: &Theory,
    query: &Query,
    length: u32,
    stop: &Stop,
) -> Result<Vec<u8>, Option<SourceId>> {
    let query = Query { lengths: Lengths::exactly(length), ..query.clone() };
    let form = Form::new(theory, &query);
    let system = System::new(theory, &form, false);
    if let Some(check) = system.first.layer.checks.iter().chain(&system.step.layer.checks).next() {
        let is_tied = |head| {
            theory
                .formulas
                .atoms(head)
                .iter()
                .any(|atom| check.constants().contains(&atom.constant))
        };
        return Err(theory
            .laws
            .iter()
            .filter(|law| is_tied(law.head))
            .min_by_key(|law| (theory.is_definite(law), law.condition == law.head))
            .map(|law| law.source));
    }
    let mut unrolling =
        Unrolling::for_query(&system, Box::new(Cnf::new(1)), &form, &Meter::new(stop));
    while unrolling.length() < length {
        unrolling.extend_for_query(&form).map_err(|_| None)?;
    }
    form.ending().for_each(|condition| unrolling.require(&condition, length, &[]));
    if length < query.needs {
        unrolling.solver.add(&[]);
    }

    let mut text = format!(
        "c query {} at length {length}; variables without a name are helpers\n",
        query.name
    )
    .into_bytes();
    for (step, constant) in
        (0..=length).flat_map(|step| theory.constant_ids().map(move |constant| (step, constant)))
    {
        let own = theory.constant(constant);
        let first = usize::from(own.domain.len() == 2);
        for (value, name) in own
            .domain
            .iter()
            .enumerate()
            .skip(first)
            .filter(|_| step < length || own.kind != Kind::Action)
        {
            let mut literal = unrolling.atom(Atom { constant, value: value as u32 }, step);
            if literal.is_constant() || literal.is_negated() {
                let (named, meaning) = (unrolling.solver.fresh(), literal);
                [[!named, meaning], [named, !meaning]]
                    .iter()
                    .for_each(|clause| unrolling.solver.add(clause));
                literal = named;
            }
            let value = if first == 1 && *name == Value::Bool(true) {
                String::new()
            } else {
                format!("={name}")
            };
            writeln!(text, "c {} {step}:{}{value}", literal.variable(), theory.spell(own.name))
                .map_err(|_| None)?;
        }
    }
    unrolling.solver.write_dimacs(&[], &mut text).map_err(|_| None)?;
    Ok(text)
}
