//! The SAT engine: tries one length after another, in one incremental solver unless `afresh` is
//! quicker.

mod afresh;
mod corridor;
mod enumerate;
pub(crate) mod unroll;

use crate::answer::{Found, Halt};
use crate::form::Form;
use crate::meter::Meter;
use crate::options::Engine;
use crate::problem::{Problem, Strategy};
use crate::sat::{self, Clauses};
use madpkg_cplus::Condition;
use unroll::Unrolling;

/// An unbounded query that has failed at this many lengths is worth an attempt at induction.
pub(crate) const PATIENCE: u32 = 4;

pub(crate) struct Bounded;

impl Strategy for Bounded {
    fn run(&self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
        let (form, lengths) = (problem.form, problem.form.lengths);
        let system = problem.system(meter);
        if let Some(found) = afresh::attempt(problem, meter)? {
            return Ok(found);
        }
        let solver = sat::chosen(problem.tuning, meter);
        let mut unrolling = Unrolling::for_query(system, solver, form, meter);
        let mut found = Found { is_optimal: true, ..Found::default() };
        loop {
            let length = unrolling.length();
            problem.report_length(length);
            if length >= lengths.min {
                let active = unrolling.solver.fresh();
                form.ending().for_each(|own| unrolling.require(&own, length, &[!active]));
                unrolling.collect(problem, &[active], &mut found)?;
                let is_hopeless = || !unrolling.solver.needed(active);
                let tries_induction = lengths.max.is_none() && length == lengths.min + PATIENCE;
                if found.count > 0
                    || !lengths.reaches(length + 1)
                    || is_hopeless()
                    || tries_induction && is_out_of_reach(problem, &unrolling, meter)?
                {
                    found.length = (found.count > 0).then_some(length);
                    (found.statistics.variables, found.statistics.clauses) =
                        unrolling.solver.size();
                    (found.statistics.engine, found.statistics.horizon) = (Engine::Sat, length);
                    return Ok(found);
                }
                unrolling.solver.add(&[!active]);
            }
            unrolling.extend_for_query(form)?;
        }
    }
}

/// Induction on the length: whether no few steps, from any state, first miss the goal and then
/// meet it. If so, and one length has no solution, no greater length has one.
fn is_out_of_reach(
    problem: &Problem<'_>,
    so_far: &Unrolling<'_>,
    meter: &Meter,
) -> Result<bool, Halt> {
    let form = problem.form;
    let Some(reach) = form.window.filter(|&reach| reach <= form.lengths.min) else {
        return Ok(false);
    };
    let mut window = Unrolling::new(so_far.system, sat::chosen(problem.tuning, meter), &[], meter);
    let length = reach + 2;
    (0..length).try_for_each(|_| window.extend())?;
    for probe in &form.always {
        (0..=length - probe.delay()).for_each(|step| window.require_at(probe.formula, step, &[]));
    }
    let goal = Condition::All(form.ending().collect());
    window.require(&goal, length, &[]);
    window.require(&Condition::Not(Box::new(goal)), length - 1, &[]);
    Ok(window.find(&[])?.is_none())
}

/// An unrolling that holds all of a query but its ending.
impl<'a, S: Clauses + ?Sized> Unrolling<'a, S> {
    pub(crate) fn for_query(
        system: &'a crate::encode::System<'a>,
        solver: Box<S>,
        form: &Form,
        meter: &Meter,
    ) -> Self {
        let initially: Vec<_> = form.entering(0).map(|probe| probe.formula).collect();
        let mut unrolling = Unrolling::new(system, solver, &initially, meter);
        unrolling.require_of_newest(form);
        unrolling
    }

    pub(crate) fn extend_for_query(&mut self, form: &Form) -> Result<(), Halt> {
        self.extend()?;
        self.require_of_newest(form);
        Ok(())
    }

    fn require_of_newest(&mut self, form: &Form) {
        let length = self.length();
        for probe in form.entering(length) {
            self.require_at(probe.formula, length - probe.delay(), &[]);
        }
        if length == form.lengths.min {
            form.early.iter().for_each(|condition| self.require(condition, length, &[]));
        }
    }
}
