//! `minimize` and `maximize`: the best value of a term among the solutions of the length found.
//!
//! It takes a series of ordinary queries, so every engine can answer. They first gallop through the
//! bounds for the best few values. If none of those can be met, the term is fixed from its highest
//! bit down: a bit that is wrong in the best history so far is asked to be right.
//!
//! ```text
//! best 110      ask 0??: 011      ask 00?: none      ask 010: none      the least is 011
//! ```

use crate::answer::{Answer, Error, Halt, Outcome};
use crate::options::{Options, Tuning};
use crate::solve::{Wanted, solve_plainly};
use madpkg_cplus::Theory;
use madpkg_cplus::{Condition, Find, Formula, Item, Lengths, Objective, Query, Sense};

pub(crate) fn optimise(
    theory: &Theory,
    query: &Query,
    objective: &Objective,
    options: &Options,
) -> Result<Answer, Error> {
    let (wanted, tuning) = (Wanted::of(options), &options.tuning);
    let mut query = Query { objective: None, ..query.clone() };
    if query.find == Find::Any && wanted.is_several() {
        query.find = Find::Shortest;
    }
    let first =
        solve_plainly(theory, &query, Wanted { is_final: true, ..Wanted::WITNESS }, tuning)?;
    let is_settled = first.outcome != Outcome::Unknown;
    let Some(length) = first.length else {
        return Ok(Answer { count: (wanted.count && is_settled).then_some(0), ..first });
    };
    let step = objective.step.value(length, &[]).and_then(|step| u32::try_from(step).ok());
    let step = step.filter(|&step| step <= length);
    let step =
        step.ok_or_else(|| Error::internal("the objective's step is outside the history"))?;

    query.lengths = Lengths::exactly(length);
    let is_optimal = first.optimal;
    let mut descent = Descent { theory, objective, tuning, query, step, best: first };
    let is_done = is_settled && Halt::unless_cut_short(descent.run(wanted))?.is_some();
    let value = objective.value(|bit| descent.holds(bit));
    let mut best = Answer { cost: Some(value), optimal: is_optimal && is_done, ..descent.best };
    best.histories.truncate(wanted.solutions);
    if !is_done {
        best.outcome = Outcome::Unknown;
    }
    Ok(best)
}

struct Descent<'a> {
    theory: &'a Theory,
    objective: &'a Objective,
    tuning: &'a Tuning,
    /// With what has been settled of the term. Every best solution still meets it.
    query: Query,
    step: u32,
    /// It has a history.
    best: Answer,
}

impl Descent<'_> {
    fn run(&mut self, wanted: Wanted) -> Result<(), Halt> {
        match self.tightest_bound()? {
            Some(bound) => self.require(bound),
            None => self.fix_bits()?,
        }
        let all = self.ask(Wanted { solutions: wanted.solutions.max(1), ..wanted })?;
        if all.histories.is_empty() {
            return Err(Error::internal("the best history is lost").into());
        }
        self.best = all;
        Ok(())
    }

    /// `None` if no solution meets any of the bounds.
    fn tightest_bound(&mut self) -> Result<Option<Formula>, Halt> {
        let bounds = &self.objective.bounds;
        let mut refuted = 0;
        loop {
            let met = bounds.partition_point(|&bound| !self.holds(bound));
            if refuted >= met {
                return Ok(bounds.get(met).copied());
            }
            let next = (2 * refuted).min(refuted.midpoint(met));
            if !self.improves(bounds[next])? {
                refuted = next + 1;
            }
        }
    }

    fn fix_bits(&mut self) -> Result<(), Halt> {
        for &bit in self.objective.bits.iter().rev().filter(|bit| !bit.is_constant()) {
            let good = bit.negated_if(self.objective.sense == Sense::Least);
            let is_good = self.holds(good) || self.improves(good)?;
            self.require(good.negated_if(!is_good));
        }
        Ok(())
    }

    /// Whether some solution meets a formula too. It then becomes the best.
    fn improves(&mut self, formula: Formula) -> Result<bool, Halt> {
        self.require(formula);
        let found = self.ask(Wanted::WITNESS)?;
        self.query.items.pop();
        let is_dearer = self.query.find == Find::Cheapest
            && self.query.claims.is_empty()
            && found.cost != self.best.cost;
        let improves = found.length.is_some() && !is_dearer;
        if improves {
            self.best = found;
        }
        Ok(improves)
    }

    fn ask(&self, wanted: Wanted) -> Result<Answer, Halt> {
        let answer = solve_plainly(self.theory, &self.query, wanted, self.tuning)?;
        if answer.outcome == Outcome::Unknown { Err(Halt::Stopped) } else { Ok(answer) }
    }

    fn require(&mut self, formula: Formula) {
        let conditions = vec![Condition::At(self.objective.step.clone(), formula)];
        self.query.items.push(Item { conditions, source: self.objective.source });
    }

    /// In the best history so far.
    fn holds(&self, formula: Formula) -> bool {
        self.theory.holds(formula, &self.best.histories[0].steps[self.step as usize])
    }
}
