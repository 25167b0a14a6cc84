//! Whether a plan works, and if not where it fails.

use super::posing::Posed;
use super::{Refusal, Situation};
use crate::answer::Solution;
use crate::answer::explanation::Obstacle;
use crate::answer::json::State;
use crate::error::Error;
use crate::host::Host;
use crate::message::Message;
use crate::model::Model;
use crate::plan::{self, Plan, Step};
use crate::question::Question;
use crate::wording::{fact, listed};
use madpkg_compiler::Language;
use madpkg_compiler::grounding::Ground;
use madpkg_compiler::messages::plural;
use madpkg_cplus::{Find, Query};
use madpkg_solver::execution::{Run, Unmet, Validity, first_state_query, validate};
use madpkg_solver::explanation::explain;
use serde::{Serialize, Serializer};
use std::fmt;

/// The verdict on a plan. It displays as a few words, such as `valid plan of length 3`, and
/// serialises to the JSON of `madpkg validate`.
#[derive(Clone, Debug, Default)]
pub struct Validation {
    query: String,
    length: usize,
    cost: Option<u128>,
    fault: Option<Fault>,
    step: Option<u32>,
    run: Option<Situation>,
    is_only_run: bool,
    refusal: Option<Refusal>,
    /// At the plan's own line.
    error: Option<Message>,
    reasons: Vec<Obstacle>,
}

/// What is wrong with a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// Its length is not one of the query's.
    Length,
    /// No state meets what the query says of the first one.
    NoFirstState,
    /// A step cannot be executed in a state to which the steps before it can lead.
    NotExecutable,
    /// It can be executed in a way that does not meet an item of the query.
    Unmet,
}

impl Model {
    /// Tells whether, from every first state that a query allows and under every outcome, each step
    /// of a plan can be executed and the query's items and claims hold.
    ///
    /// A step gives the actions that it names their values, and the other visible ones are false
    /// or `none`. Hidden actions, abnormalities and actions that have neither value take any value
    /// that the laws allow. This fails if the plan names something that is no action.
    pub fn validate(
        &self,
        question: &Question,
        plan: &Plan,
        host: &Host,
    ) -> Result<Validation, Error> {
        host.perform(|host| {
            let Posed { ground, theory, mut query } = self.pose(question, host)?;
            if let Some(objective) = query.objective.take() {
                query.items.retain(|item| item.source != objective.source);
            }
            let steps = plan.steps(&ground.theory, self.language(), &query.name)?;
            let actions: Vec<_> = steps.iter().map(|step| step.actions.clone()).collect();
            let validity = validate(&theory, &query, &actions, &question.tuning_for(host))?;
            let (name, length) = (query.name.clone(), steps.len());
            let mut found = Validation { query: name, length, ..Validation::default() };
            let mut follow = |Run { history, is_only }| {
                let with_hidden = question.with_hidden;
                let run = Situation { ground: ground.clone(), history, with_hidden };
                (found.run, found.is_only_run) = (Some(run.clone()), is_only);
                run
            };
            match validity.ok_or_else(|| host.gave_up())? {
                Validity::Valid { cost } => {
                    let has_costs = ground.theory.costs.is_some() || query.find == Find::Cheapest;
                    found.cost = cost.filter(|_| has_costs);
                }
                Validity::WrongLength => {
                    found.fault = Some(Fault::Length);
                    found.error = Some(self.wrong_length(plan, &steps, &query));
                }
                Validity::NoFirstState => {
                    found.fault = Some(Fault::NoFirstState);
                    found.reasons = self.against_first_states(&query, host).unwrap_or_default();
                }
                Validity::Stuck(run) => {
                    let run = follow(run);
                    let Step { actions, span } = &steps[run.step() as usize];
                    let refusal = self.refusal(&run, actions, host)?;
                    let mut error = plan::fault(refusal.to_string());
                    error.labels.extend(span.map(|span| (span, format!("step {}", run.step()))));
                    let is_pair = refusal.actions().len() + refusal.left_out().len() == 2;
                    if is_pair && refusal.reasons.is_empty() {
                        error = error.help("a law with `<->` ties the two to each other");
                    }
                    error.help.extend(refusal.is_incomplete.then(|| {
                        "a step names all its actions, also attributes and those that others cause".into()
                    }));
                    (found.fault, found.step) = (Some(Fault::NotExecutable), Some(run.step()));
                    (found.error, found.reasons) = (Some(plan.message(error)), refusal.reasons.clone());
                    found.refusal = Some(refusal);
                }
                Validity::Unmet(run, unmet) => {
                    let run = follow(run);
                    (found.fault, found.step) = (Some(Fault::Unmet), Some(unmet.step));
                    found.reasons = vec![self.unmet(ground, &run, &unmet)];
                }
            }
            Ok(found)
        })
    }

    fn wrong_length(&self, plan: &Plan, steps: &[Step], query: &Query) -> Message {
        let wanted = match query.lengths.max {
            Some(most) if most < query.shortest() => "no length".into(),
            Some(most) if most == query.shortest() => format!("exactly {most}"),
            Some(most) if steps.len() > most as usize => format!("at most {most}"),
            _ => format!("at least {}", query.shortest()),
        };
        let has = plural(steps.len(), "step");
        let mut error = plan::fault(format!("the plan has {has}, and the query allows {wanted}"));
        let is_long = steps.len() >= query.shortest() as usize;
        if let Some(empty) = steps.iter().find(|step| is_long && step.actions.is_empty()) {
            error
                .labels
                .extend(empty.span.map(|span| (span, "this is a step with no action".into())));
        }
        if !is_long && self.language() != Language::Pddl {
            error = error.help("a line `nothing` is a step with no action");
        }
        if steps.len() >= query.needs as usize {
            error = error.help(format!("`--maxstep {}` allows this length", steps.len()));
        }
        plan.message(error)
    }

    /// `None` if the laws as they are written are too many.
    fn against_first_states(&self, query: &Query, host: &Host) -> Option<Vec<Obstacle>> {
        let plain = self.plain(host).ok()?;
        let first = first_state_query(&plain.theory, &plain.query(&query.name)?);
        let found = explain(&plain.theory, &first, 0, &host.stop())?;
        Some(found.findings.iter().map(|finding| self.obstacle(plain, finding)).collect())
    }

    fn unmet(&self, ground: &Ground, run: &Situation, unmet: &Unmet) -> Obstacle {
        let theory = &ground.theory;
        let mut instances: Vec<(String, Vec<u32>)> = Vec::new();
        for grounds in unmet.grounds.chunk_by(|a, b| a.0 == b.0) {
            let step = grounds[0].0;
            let facts = grounds
                .iter()
                .map(|&(_, name)| fact(&theory.spell(name), run.history.value(theory, step, name)));
            instances.push((listed(&facts.collect::<Vec<_>>(), "and"), vec![step]));
        }
        self.unmet_item(ground, unmet.item, instances)
    }
}

impl Validation {
    /// Whether the plan works.
    pub fn is_valid(&self) -> bool {
        self.fault.is_none()
    }

    /// What is wrong, if anything.
    pub fn fault(&self) -> Option<Fault> {
        self.fault
    }

    /// The number of steps of the plan.
    pub fn length(&self) -> usize {
        self.length
    }

    /// What a valid plan costs, if there are cost laws or the query wants the cheapest, and the
    /// plan can run in only one way.
    pub fn cost(&self) -> Option<u128> {
        self.cost
    }

    /// The step that cannot be executed, or at which an item does not hold. The first is 0.
    pub fn step(&self) -> Option<u32> {
        self.step
    }

    /// A way in which the plan fails: up to the state in which a step cannot be executed, or whole
    /// if it does not meet an item.
    pub fn run(&self) -> Option<&Situation> {
        self.run.as_ref()
    }

    /// Whether the query and the laws leave the plan no other way to run that far.
    pub fn is_only_run(&self) -> bool {
        self.is_only_run
    }

    /// Why a step cannot be executed.
    pub fn refusal(&self) -> Option<&Refusal> {
        self.refusal.as_ref()
    }

    /// The fault at its place in the plan, and then the laws and items to blame.
    pub fn messages(&self) -> impl Iterator<Item = &Message> {
        self.error.iter().chain(self.reasons.iter().map(|reason| &reason.note))
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (length, step) = (self.length, self.step.unwrap_or(0));
        match (self.fault, self.cost) {
            (None, None) => write!(f, "valid plan of length {length}"),
            (None, Some(cost)) => write!(f, "valid plan of length {length} and cost {cost}"),
            (Some(Fault::Length), _) => {
                write!(f, "invalid plan; its length is not one of the query's")
            }
            (Some(Fault::NoFirstState), _) => {
                write!(f, "invalid plan; the query allows no first state")
            }
            (Some(Fault::NotExecutable), _) => {
                write!(f, "invalid plan; step {step} cannot be executed")
            }
            (Some(Fault::Unmet), _) => {
                write!(f, "invalid plan; the query does not hold at step {step}")
            }
        }
    }
}

#[derive(Serialize)]
struct Members<'a> {
    query: &'a str,
    result: &'static str,
    length: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<u128>,
    #[serde(flatten)]
    failure: Option<Failure<'a>>,
}

#[derive(Serialize)]
struct Failure<'a> {
    fault: Fault,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<State<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    blame: Option<&'a Refusal>,
    reasons: &'a [Obstacle],
    #[serde(skip_serializing_if = "Option::is_none")]
    run: Option<Solution<'a>>,
}

impl Serialize for Validation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let run = self.run.as_ref().map(Situation::history);
        let failure = self.fault.map(|fault| Failure {
            fault,
            message: self.error.as_ref().map_or_else(|| self.to_string(), |own| own.text().into()),
            step: self.step,
            state: run.zip(self.step).map(|(solution, step)| State { solution, step }),
            blame: self.refusal.as_ref(),
            reasons: &self.reasons,
            run,
        });
        let result = if self.is_valid() { "valid" } else { "invalid" };
        let (query, length, cost) = (&*self.query, self.length, self.cost);
        Members { query, result, length, cost, failure }.serialize(serializer)
    }
}
