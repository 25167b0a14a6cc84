//! Whether a plan works from every first state that a query allows, under every outcome.

use super::Stepper;
use super::demand::{self, Action, Demand};
use super::runs::{Runs, Stamped};
use crate::analysis::why::settling;
use crate::answer::{Error, Halt, History};
use crate::costs;
use crate::form::at_length;
use crate::options::Tuning;
use crate::verify::Verifier;
use madpkg_cplus::{Formula, Item, Lengths, Memo, NameId, Query, SourceId, Theory};

#[derive(Clone, Debug)]
pub enum Validity {
    Valid {
        /// What the plan costs, if it has only one run.
        cost: Option<u128>,
    },
    /// The plan's length is not one of the query's.
    WrongLength,
    NoFirstState,
    /// The next step cannot be executed in the last state of this run.
    Stuck(Run),
    /// A whole run does not meet an item of the query.
    Unmet(Run, Unmet),
}

/// A history that executes the first steps of a plan.
#[derive(Clone, Debug)]
pub struct Run {
    pub history: History,
    /// No other history executes them.
    pub is_only: bool,
}

#[derive(Clone, Debug)]
pub struct Unmet {
    pub item: SourceId,
    /// The step at which it is plain.
    pub step: u32,
    /// Names whose values at steps make the item false.
    pub grounds: Vec<(u32, NameId)>,
}

/// `None` if stopped.
pub fn validate(
    theory: &Theory,
    query: &Query,
    plan: &[Vec<Action>],
    tuning: &Tuning,
) -> Result<Option<Validity>, Error> {
    let fits = |length| length >= query.shortest() && query.lengths.reaches(length);
    if !plan.len().try_into().is_ok_and(fits) {
        return Ok(Some(Validity::WrongLength));
    }
    Halt::unless_cut_short(Stepper::new(theory, query, tuning).validate(query, plan, &[]))
}

impl Stepper<'_> {
    /// Of the first states, only those that meet `given` count.
    pub(super) fn validate(
        &self,
        query: &Query,
        plan: &[Vec<Action>],
        given: &[Demand],
    ) -> Result<Validity, Halt> {
        let (theory, anything) = (self.theory(), Query::any("", Lengths::ALL));
        let costs = costs::of(theory);
        let verifier = Verifier::new(theory, &anything, &costs);
        let Some(mut runs) = Runs::start(self, given)? else { return Ok(Validity::NoFirstState) };
        for actions in plan {
            if let Some(history) = runs.advance(&demand::of_step(theory, actions))? {
                verifier.verify(&history)?;
                return Ok(Validity::Stuck(Run { history, is_only: runs.is_single() }));
            }
        }
        for item in query.items.iter().chain(&query.claims) {
            let mut formulas = Stamped::default();
            let parts = self.parts(item, plan.len() as u32, &mut formulas);
            let whole = formulas.all(parts.iter().copied());
            if let Some(history) = runs.find(&formulas, !whole)? {
                verifier.verify(&history)?;
                let unmet = unmet(theory, item.source, &formulas, &parts, &history);
                return Ok(Validity::Unmet(Run { history, is_only: runs.is_single() }, unmet));
            }
        }
        let cost = verifier.verify(&runs.sample)?;
        Ok(Validity::Valid { cost: runs.is_single().then_some(cost) })
    }

    /// The conjuncts of an item for histories of one length.
    fn parts(&self, item: &Item, length: u32, formulas: &mut Stamped) -> Vec<Formula> {
        let conjuncts = |condition| {
            let whole = at_length(condition, length, &self.system.has_action, formulas);
            formulas.conjuncts(whole)
        };
        item.conditions.iter().flat_map(conjuncts).collect()
    }
}

/// What is wrong at the first step at which some conjuncts are false.
fn unmet(
    theory: &Theory,
    item: SourceId,
    formulas: &Stamped,
    parts: &[Formula],
    history: &History,
) -> Unmet {
    let state = |step: u32| &history.steps[step as usize];
    let leaf = |(step, own): (u32, Formula)| theory.holds(own, state(step));
    let last_step = |part: Formula| {
        let leaves = formulas.atoms(part).into_iter().filter(|(_, own)| !own.is_constant());
        leaves.map(|(step, _)| step).max().unwrap_or(history.length())
    };
    let mut broken = parts.to_vec();
    broken.retain(|&part| !formulas.holds(part, &mut Memo::default(), &leaf));
    let step = broken.iter().map(|&part| last_step(part)).min().unwrap_or(history.length());
    let mut grounds = Vec::new();
    for part in broken.into_iter().filter(|&part| last_step(part) == step) {
        for (step, own) in formulas.atoms(part) {
            let constants = settling(theory, own, state(step)).into_iter();
            grounds.extend(constants.map(|constant| (step, theory.constant(constant).name)));
        }
    }
    grounds.sort_unstable();
    grounds.dedup();
    Unmet { item, step, grounds }
}
