//! All the histories that execute the steps of a plan so far.
//!
//! While there is only one, a step is propagation from a known state. From where they part, they
//! are the models of a SAT problem. That the next step can be executed at the end of each is a
//! question of the form "for all states there is a transition", which is settled by refinement
//! on counterexamples: a transition from one state gives a [recipe](super::recipe),
//! and SAT looks for a run that ends in a state for which no recipe so far works.

use super::demand::{self, Demand};
use super::recipe::Recipes;
use super::{Stepper, some};
use crate::answer::{Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::encode::tseitin::Encoder;
use crate::sat::Lit;
use madpkg_cplus::{Formula, Formulas, Memo};
use rustc_hash::FxHashMap;

pub(super) struct Runs<'s> {
    stepper: &'s Stepper<'s>,
    /// One of them.
    pub sample: History,
    /// Unless the sample is the only one.
    branches: Option<Branches<'s>>,
    /// Made when they are first needed.
    recipes: Option<Recipes<'s>>,
}

struct Branches<'s> {
    /// The step of the plan that is step 0 of the unrolling. Before it all runs are the same.
    start: u32,
    unrolling: Unrolling<'s>,
}

/// Formulas of the theory at steps.
pub(super) type Stamped = Formulas<(u32, Formula)>;

impl<'s> Runs<'s> {
    /// The first states that meet some further demands. `None` if there is none.
    pub(super) fn start(
        stepper: &'s Stepper<'s>,
        demands: &[Demand],
    ) -> Result<Option<Runs<'s>>, Halt> {
        let mut unrolling = stepper.at_start();
        demands.iter().for_each(|demand| demand.require(&mut unrolling, 0, &[]));
        let mut states = some(&mut unrolling, 2)?.into_iter();
        let Some(sample) = states.next() else { return Ok(None) };
        let branches = states.next().map(|_| Branches { start: 0, unrolling });
        Ok(Some(Runs { stepper, sample, branches, recipes: None }))
    }

    pub(super) fn is_single(&self) -> bool {
        self.branches.is_none()
    }

    /// Executes a step at the end of every run, or else returns one at whose end that cannot be done.
    pub(super) fn advance(&mut self, demands: &[Demand]) -> Result<Option<History>, Halt> {
        let most = if self.is_single() { 2 } else { 1 };
        let state = self.sample.last_state();
        let mut found = self.stepper.transitions(state, demands, most)?.into_iter();
        let Some(transition) = found.next() else { return Ok(Some(self.sample.clone())) };
        if found.next().is_some() {
            let unrolling = self.stepper.at_state(state);
            self.branches = Some(Branches { start: self.sample.length(), unrolling });
        } else if let Some(stuck) = self.stuck_branch(demands, transition.clone())? {
            return Ok(Some(stuck));
        }
        if let Some(branches) = &mut self.branches {
            demand::extend(&mut branches.unrolling, demands)?;
        }
        self.sample.append(transition);
        Ok(None)
    }

    fn stuck_branch(
        &mut self,
        demands: &[Demand],
        mut transition: History,
    ) -> Result<Option<History>, Halt> {
        let Some(Branches { start, unrolling }) = &mut self.branches else { return Ok(None) };
        let recipes = self
            .recipes
            .get_or_insert_with(|| Recipes::new(self.stepper.theory(), self.stepper.always_refine));
        let asked = unrolling.solver.fresh();
        loop {
            recipes.exclude(unrolling, demands, &transition, asked);
            self.stepper.meter.add(recipes.work());
            let Some(branch) = unrolling.find(&[asked])? else { break };
            match self.stepper.transitions(branch.last_state(), demands, 1)?.pop() {
                Some(other) => transition = other,
                None => return Ok(Some(joined(&self.sample, *start, branch))),
            }
        }
        unrolling.solver.add(&[!asked]);
        Ok(None)
    }

    /// A run of which a formula holds.
    pub(super) fn find(
        &mut self,
        formulas: &Stamped,
        formula: Formula,
    ) -> Result<Option<History>, Halt> {
        let (theory, sample) = (self.stepper.theory(), &self.sample);
        let in_sample =
            |(step, own): (u32, Formula)| theory.holds(own, &sample.steps[step as usize]);
        if formulas.holds(formula, &mut Memo::default(), &in_sample) {
            return Ok(Some(sample.clone()));
        }
        let Some(Branches { start, unrolling }) = &mut self.branches else { return Ok(None) };
        let mut leaves = FxHashMap::default();
        for (step, own) in formulas.atoms(formula) {
            let literal = match step.checked_sub(*start) {
                None => in_sample((step, own)).into(),
                Some(later) => {
                    let literal = unrolling.solver.fresh();
                    unrolling.require_at(own, later, &[!literal]);
                    unrolling.require_at(!own, later, &[literal]);
                    literal
                }
            };
            leaves.insert((step, own), literal);
        }
        let (asked, leaf) = (unrolling.solver.fresh(), |leaf| -> Lit { leaves[&leaf] });
        Encoder::default()
            .writer(formulas, &leaf, &mut *unrolling.solver)
            .require(formula, &[!asked]);
        Ok(unrolling.find(&[asked])?.map(|branch| joined(sample, *start, branch)))
    }
}

/// The steps of a run before `start`, and then a branch.
fn joined(run: &History, start: u32, branch: History) -> History {
    let before = run.steps[..start as usize].iter().cloned();
    History { steps: before.chain(branch.steps).collect() }
}
