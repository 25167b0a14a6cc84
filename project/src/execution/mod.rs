//! Executing given actions: one step at a time, or as a plan that is validated.

mod observed;
pub(crate) mod posing;
mod refusal;
mod validation;

pub use observed::Rest;
pub use refusal::Refusal;
pub use validation::{Fault, Validation};

use crate::answer::Solution;
use crate::answer::view::View;
use crate::error::Error;
use crate::host::Host;
use crate::model::Model;
use crate::plan::Plan;
use crate::question::Question;
use madpkg_compiler::grounding::Ground;
use madpkg_cplus::{Lengths, Query, Value};
use madpkg_solver::History;
use madpkg_solver::execution::Stepper;
use madpkg_solver::tuning::Tuning;
use std::fmt;
use std::sync::Arc;

/// A state, with the history that has led to it from a first state.
#[derive(Clone)]
pub struct Situation {
    ground: Arc<Ground>,
    history: History,
    with_hidden: bool,
}

/// What comes of [executing](Model::execute) some actions.
#[derive(Clone, Debug)]
pub enum Execution {
    /// What they can lead to. There is at least one outcome.
    Outcomes(Vec<Situation>),
    /// Why they cannot be executed.
    Refused(Refusal),
}

impl Model {
    /// Up to `most` of the first states that a query allows: those that meet what it says of the
    /// fluents at step 0. The query `states` allows all.
    pub fn first_states(
        &self,
        question: &Question,
        most: usize,
        host: &Host,
    ) -> Result<Vec<Situation>, Error> {
        host.perform(|host| {
            let (ground, query) = (self.ground_for(question, host)?, self.query(question)?);
            let found = Stepper::new(&ground.theory, &query, &question.tuning_for(host))
                .first_states(most)?;
            let with_hidden = question.with_hidden;
            let situation = |history| Situation { ground: ground.clone(), history, with_hidden };
            Ok(found.ok_or_else(|| host.gave_up())?.into_iter().map(situation).collect())
        })
    }

    /// Executes one step in a situation of this model, and gives up to `most` outcomes, though at
    /// least one. The actions are written as in a [`Plan`], and mean what they do there.
    pub fn execute(
        &self,
        situation: &Situation,
        actions: &[impl AsRef<str> + Sync],
        most: usize,
        host: &Host,
    ) -> Result<Execution, Error> {
        host.perform(|host| {
            anyhow::ensure!(self.owns(&situation.ground), "the situation is of another model");
            let (theory, plan) = (&situation.ground.theory, Plan::of_steps([actions]));
            let steps = plan.steps(theory, self.language(), "")?;
            let actions: Vec<_> = steps.into_iter().flat_map(|step| step.actions).collect();
            let tuning = Tuning { stop: host.stop(), ..Tuning::default() };
            let stepper = Stepper::new(theory, &Query::any("", Lengths::ALL), &tuning);
            let found = stepper.successors(&situation.history, &actions, most.max(1))?;
            let outcome = |transition| {
                let mut next = situation.clone();
                next.history.append(transition);
                next
            };
            Ok(match found.ok_or_else(|| host.gave_up())? {
                none if none.is_empty() => {
                    Execution::Refused(self.refusal(situation, &actions, host)?)
                }
                transitions => Execution::Outcomes(transitions.into_iter().map(outcome).collect()),
            })
        })
    }

    /// Up to `most` steps that can be executed in a situation, each as the actions that
    /// [`Model::execute`] takes. The step without actions comes first, if it can be executed.
    ///
    /// Each action that can be executed at all is in one of them, with only such others as it
    /// needs, like its attributes. Further combinations are not listed.
    pub fn choices(
        &self,
        situation: &Situation,
        most: usize,
        host: &Host,
    ) -> Result<Vec<Vec<String>>, Error> {
        host.perform(|host| {
            anyhow::ensure!(self.owns(&situation.ground), "the situation is of another model");
            let theory = &situation.ground.theory;
            let tuning = Tuning { stop: host.stop(), ..Tuning::default() };
            let stepper = Stepper::new(theory, &Query::any("", Lengths::ALL), &tuning);
            let found = stepper.choices(&situation.history, most)?.ok_or_else(|| host.gave_up())?;
            let spelt = |action| refusal::spelt(theory, action);
            Ok(found.iter().map(|step| step.iter().map(spelt).collect()).collect())
        })
    }
}

impl Situation {
    /// The number of steps that have led here.
    pub fn step(&self) -> u32 {
        self.history.length()
    }

    /// Every fluent with its value.
    pub fn state(&self) -> Vec<(String, &Value)> {
        self.history().state(self.step())
    }

    /// The states and events from the first state to this one.
    pub fn history(&self) -> Solution<'_> {
        Solution::new(&self.ground.theory, &self.history, self.with_hidden)
    }

    /// The same state at step 0, for a caller that takes steps without end.
    pub fn without_past(&self) -> Situation {
        let (ground, history) = (self.ground.clone(), self.history.end());
        Situation { ground, history, with_hidden: self.with_hidden }
    }

    /// How people see it.
    #[doc(hidden)]
    pub fn view(&self) -> (View<'_>, &History) {
        (View { with_hidden: self.with_hidden, ..View::of(&self.ground) }, &self.history)
    }
}

impl fmt::Debug for Situation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (view, history) = self.view();
        write!(f, "Situation({}: {})", self.step(), view.state(history, self.step()).join(", "))
    }
}
