//! Tries each length in a solver of its own, which gets only the clauses of its corridor.
//!
//! In a wide domain most lengths are refuted before any solver is made, and the others need a
//! fraction of the clauses. Where that is not so, making solvers soon costs more than they save,
//! and the incremental solver takes over. It also does all the reasoning about unbounded lengths.

use super::corridor::{Corridor, LONGEST};
use super::unroll::Unrolling;
use crate::answer::{Found, Halt};
use crate::encode::lemmas::lemmas;
use crate::encode::propagate::Circuit;
use crate::meter::Meter;
use crate::options::Engine;
use crate::problem::Problem;
use crate::sat;

/// The least number of clauses in a transition for which this pays.
const WIDE: usize = 1_000;
/// The most solvers to make.
const ATTEMPTS: u32 = 10;
/// Work for each literal of a step that the incremental solver is given whole.
const UNROLLING: u64 = 50;

/// The answer, or `None` if it is left to the incremental solver.
pub(super) fn attempt(problem: &Problem<'_>, meter: &Meter) -> Result<Option<Found>, Halt> {
    let (form, system) = (problem.form, problem.encoding.system());
    let is_wide = system.step.cnf.len() >= WIDE || problem.tuning.always_narrow;
    if !is_wide || form.last.is_empty() || !form.lengths.reaches(1) || form.lengths.min > LONGEST {
        return Ok(None);
    }
    let mut cnf = system.step.cnf.clone();
    lemmas(system, meter)?.clauses().for_each(|lemma| cnf.add_in_order(lemma.iter().copied()));
    let circuit = Circuit::new(&cnf);
    meter.add(10 * cnf.literal_count() as u64);
    let Some(mut corridor) = Corridor::new(system, form, (&cnf, &circuit), meter) else {
        return Ok(None);
    };
    let (mut found, mut attempts) = (Found { is_optimal: true, ..Found::default() }, 0);
    let (mut making, mut solving) = (0, 0);
    for length in 0..=LONGEST {
        meter.check()?;
        problem.report_length(length);
        if length > 0 && !corridor.advance() {
            break;
        }
        if length < form.lengths.min {
            continue;
        }
        if corridor.fronts_meet(length) {
            let started = meter.done();
            if let Some(mut unrolling) = unroll(problem, &mut corridor, length, meter)? {
                let made = meter.done();
                unrolling.collect(problem, &[], &mut found)?;
                (found.statistics.variables, found.statistics.clauses) = unrolling.solver.size();
                (making, solving) = (making + made - started, solving + meter.done() - made);
            } else {
                making += meter.done() - started;
            }
            attempts += 1;
        } else if corridor.is_steady_at(length) {
            break;
        }
        if found.count > 0 || !form.lengths.reaches(length + 1) {
            found.length = (found.count > 0).then_some(length);
            (found.statistics.engine, found.statistics.horizon) = (Engine::Sat, length);
            return Ok(Some(found));
        }
        let incremental = UNROLLING * u64::from(length + 1) * cnf.literal_count() as u64;
        if attempts == ATTEMPTS || making > solving + incremental {
            break;
        }
    }
    Ok(None)
}

/// The whole query at one length, unless propagation refutes it.
fn unroll<'a>(
    problem: &Problem<'a>,
    corridor: &mut Corridor<'_>,
    length: u32,
    meter: &Meter,
) -> Result<Option<Unrolling<'a>>, Halt> {
    let steps = match (length > 0).then(|| corridor.steps(length)) {
        Some(None) => return Ok(None),
        steps => steps.flatten().into_iter().flatten(),
    };
    let (form, solver) = (problem.form, sat::chosen_for_wide(problem.tuning, meter));
    let mut unrolling = Unrolling::for_query(problem.encoding.system(), solver, form, meter);
    for step in steps {
        unrolling.extend_by(&step)?;
        unrolling.require_of_newest(form);
    }
    form.ending().for_each(|condition| unrolling.require(&condition, length, &[]));
    Ok(Some(unrolling))
}
