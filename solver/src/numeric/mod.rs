//! The engine for numbers: tries one length after another, as the SAT engine does, but with each
//! numeric constant as one integer, and each sum as one linear equation.
//!
//! Bounds travel forward from the first state and backward from the goal, which refutes most
//! lengths that are too short without any search.
//!
//! | module | takes | gives |
//! |---|---|---|
//! | `model` | formulas, and what the theory knows of their arithmetic | formulas about integers |
//! | `lift` | the laws for each value | rules for all values |
//! | `completion`, `balance` | rules | constraints on a state and on a transition |
//! | `unroll`, `numbers` | constraints | clauses and equations for each step |
//! | `tally` | what each step adds to a fluent | equations over all steps so far |
//! | `cdcl` | those | models |
//! | `lean` | a history | one without needless actions |

mod balance;
mod cdcl;
mod completion;
mod lean;
mod lift;
mod model;
mod numbers;
mod tally;
mod unroll;

use crate::answer::{Found, Halt};
use crate::bounded::PATIENCE;
use crate::form::Form;
use crate::meter::Meter;
use crate::options::Engine;
use crate::problem::{Problem, Strategy};
use completion::Constraints;
use madpkg_cplus::{Condition, Formula, Interval, Memo, Number, NumberId, Reading, Theory};
use model::Model;
use unroll::Unrolling;

/// With fewer values than this for each constant in a calculation, clauses serve as well.
const WIDE: usize = 12;
const FAR: i128 = 24;

pub(crate) struct Numeric<'a> {
    model: Model<'a>,
    constraints: Constraints,
    /// The formulas of the query, as the model reads them.
    probes: Memo,
}

/// Whether a theory calculates with a constant that has many values, or bounds a large count.
pub(crate) fn is_promising(theory: &Theory) -> bool {
    model::operands(theory).any(|constant| theory.constant(constant).domain.len() >= WIDE)
        || theory.arithmetic.readings.iter().any(|own| is_far_from_both_ends(theory, own))
}

/// Such a bound on a count or a sum is an adder in the clauses, through which SAT learns little.
fn is_far_from_both_ends(theory: &Theory, reading: &Reading) -> bool {
    let numbers = &theory.arithmetic.numbers;
    let Number::Sum(sum) = &numbers[reading.number.index()] else { return false };
    let is_summand =
        |(part, _): &(NumberId, i128)| matches!(numbers[part.index()], Number::Cases(_));
    if sum.parts().len() < 2 * FAR as usize || !sum.parts().iter().all(is_summand) {
        return false;
    }
    let nothing = Interval::only(0);
    let bounds = sum.bounds(|part| numbers[part.index()].bounds(|_| nothing, |_| nothing));
    (bounds.low + FAR..=bounds.high - FAR).contains(&reading.within.low)
}

impl<'a> Numeric<'a> {
    /// It stands aside if completion does not give the models of the theory.
    pub(crate) fn new(theory: &'a Theory, form: &Form) -> Result<Self, Halt> {
        let is_completed = theory.laws.iter().all(|law| theory.is_definite(law))
            && theory.closures.is_empty()
            && theory.loops.is_empty();
        if !is_completed {
            return Err(Halt::StandsAside(
                "a head is not an atom, or laws form a loop or a closure",
            ));
        }
        let mut model = Model::new(theory);
        let scaled: Vec<_> =
            theory.constant_ids().filter(|own| model.scales[own.index()].is_some()).collect();
        scaled.into_iter().for_each(|constant| drop(model.value(constant)));
        let constraints = completion::complete(&mut model);
        let asked = [true, false].into_iter().flat_map(|of_first| form.probes(of_first));
        let probes =
            asked.map(|probe| probe.formula.positive()).map(|own| (own, model.read(own))).collect();
        if model.overflows {
            return Err(Halt::StandsAside("the numbers are too large"));
        }
        Ok(Numeric { model, constraints, probes })
    }

    fn probe(&self, formula: Formula) -> Formula {
        self.probes[&formula.positive()].negated_if(formula.is_negated())
    }

    /// Induction on the length, as in the SAT engine.
    fn is_out_of_reach(&self, form: &Form, meter: &Meter) -> Result<bool, Halt> {
        let Some(reach) = form.window.filter(|&reach| reach <= form.lengths.min) else {
            return Ok(false);
        };
        let (mut window, length) = (Unrolling::new(self, meter)?, reach + 2);
        (0..length).try_for_each(|_| window.extend())?;
        for probe in &form.always {
            (0..=length - probe.delay()).for_each(|step| window.require_at(probe.formula, step));
        }
        let goal = Condition::All(form.ending().collect());
        let first_met =
            [window.condition(form, &goal, length), !window.condition(form, &goal, length - 1)];
        Ok(!window.solver.attempt(&first_met)?.find()?)
    }
}

impl Strategy for Numeric<'_> {
    fn run(&self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
        let (form, lengths) = (problem.form, problem.form.lengths);
        let (mut unrolling, mut found) =
            (Unrolling::new(self, meter)?, Found { is_optimal: true, ..Found::default() });
        unrolling.start_tally()?;
        loop {
            let length = unrolling.length();
            problem.report_length(length);
            for probe in form.entering(length) {
                unrolling.require_at(probe.formula, length - probe.delay());
            }
            for condition in form.early.iter().filter(|_| length == lengths.min) {
                let literal = unrolling.condition(form, condition, length);
                unrolling.solver.add_clause([literal]);
            }
            if length >= lengths.min {
                list_histories(&mut unrolling, problem, &mut found)?;
                let tries_induction = lengths.max.is_none() && length == lengths.min + PATIENCE;
                if found.count > 0
                    || !lengths.reaches(length + 1)
                    || unrolling.solver.is_refuted()
                    || tries_induction && self.is_out_of_reach(form, meter)?
                {
                    found.length = (found.count > 0).then_some(length);
                    let (statistics, solver) = (&mut found.statistics, &unrolling.solver);
                    (statistics.variables, statistics.clauses) =
                        (solver.variables(), solver.constraints());
                    (statistics.engine, statistics.horizon) = (Engine::Numeric, length);
                    return Ok(found);
                }
            }
            unrolling.extend()?;
        }
    }
}

/// Adds as many of the histories of the full length as are wanted.
fn list_histories(
    unrolling: &mut Unrolling<'_>,
    problem: &Problem<'_>,
    found: &mut Found,
) -> Result<(), Halt> {
    let (form, length) = (problem.form, unrolling.length());
    let goal: Vec<_> = form.ending().map(|own| unrolling.condition(form, &own, length)).collect();
    let Unrolling { engine, solver, frames, .. } = unrolling;
    let mut attempt = solver.attempt(&goal)?;
    while attempt.find()? {
        found.count += 1;
        if found.count == 1 && problem.count {
            problem.offer(unroll::history(engine, frames, &attempt));
        }
        if found.histories.len() < problem.solutions {
            found.histories.push(unroll::history(engine, frames, &attempt));
        }
        if !problem.count && found.histories.len() >= problem.solutions {
            break;
        }
        attempt.exclude(unroll::views(frames));
    }
    if let ([history], 1, false) = (&mut found.histories[..], problem.solutions, problem.count) {
        problem.offer(history.clone());
        found.is_lean = lean::make_lean(engine, frames, &mut attempt, history)?;
    }
    Ok(())
}
