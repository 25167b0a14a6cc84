//! Why some actions cannot be executed in a state, each law at its source.

use super::Situation;
use crate::answer::explanation::Obstacle;
use crate::answer::json::Plain;
use crate::error::Error;
use crate::host::Host;
use crate::message::Message;
use crate::model::Model;
use crate::wording::{fact, listed};
use madpkg_compiler::Language;
use madpkg_compiler::grounding::Ground;
use madpkg_cplus::{Formula, Lengths, Meaning, NameId, Node, Query, SourceId, Theory, Value};
use madpkg_solver::execution::{Action, Blame, Stepper, blame};
use madpkg_solver::explanation::{Finding, Reason};
use madpkg_solver::tuning::Tuning;
use serde::{Serialize, Serializer};
use std::fmt;

/// Up to so many ground laws, those without simplification are asked first. They name the objects.
const SMALL: usize = 30_000;

/// Laws that together leave some actions no transition from a state, and of which none can be
/// spared. It displays as a sentence, such as `Open(Front) cannot be executed where IsLocked(Front)`.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Refusal {
    actions: Vec<String>,
    #[serde(serialize_with = "as_map")]
    fluents: Vec<(String, Value)>,
    left_out: Vec<String>,
    /// Further actions in the same step would make it executable.
    #[serde(skip)]
    pub(super) is_incomplete: bool,
    #[serde(skip)]
    pub(super) reasons: Vec<Obstacle>,
}

fn as_map<S: Serializer>(fluents: &[(String, Value)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(fluents.iter().map(|(name, value)| (name, Plain(value))))
}

impl Refusal {
    /// Those of the actions that have a part in it.
    pub fn actions(&self) -> &[String] {
        &self.actions
    }

    /// The fluents of the state on which it turns, with their values.
    pub fn fluents(&self) -> &[(String, Value)] {
        &self.fluents
    }

    /// Actions that were not given, and whose absence has a part in it.
    pub fn left_out(&self) -> &[String] {
        &self.left_out
    }

    /// A note at each law to blame, and at each declaration whose value nothing causes.
    pub fn laws(&self) -> impl ExactSizeIterator<Item = &Message> {
        self.reasons.iter().map(|reason| &reason.note)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.actions[..] {
            [] if !self.is_incomplete => write!(f, "no step can be executed")?,
            [] => write!(f, "the step cannot be executed")?,
            [only] => write!(f, "{only} cannot be executed")?,
            several => write!(f, "{} cannot be executed together", listed(several, "and"))?,
        }
        if self.is_incomplete {
            write!(f, " without {}", listed(&self.left_out, "or"))?;
        }
        let facts: Vec<_> = self.fluents.iter().map(|(name, value)| fact(name, value)).collect();
        if facts.is_empty() { Ok(()) } else { write!(f, " where {}", listed(&facts, "and")) }
    }
}

impl Model {
    /// The actions have no transition from the situation.
    pub(super) fn refusal(
        &self,
        situation: &Situation,
        actions: &[Action],
        host: &Host,
    ) -> Result<Refusal, Error> {
        let own = &*situation.ground;
        let ask = |blamed: &Ground| {
            let found =
                blame(&blamed.theory, &own.theory, &situation.history, actions, &host.stop())?;
            Some(self.worded(found, blamed, situation, actions))
        };
        // A PDDL task is mostly too large to be grounded whole.
        let as_written = || match self.language() == Language::Pddl && own.is_partial {
            true => ask(&self.plain_keeping(&own.theory, actions, host).ok()?),
            false => ask(self.plain(host).ok()?),
        };
        let has_law = |found: &Refusal| found.reasons.iter().any(Obstacle::is_law);
        let mut found = match own.theory.laws.len() <= SMALL {
            true => as_written().or_else(|| ask(own)),
            false => match ask(own) {
                Some(found) if has_law(&found) => Some(found),
                vague => as_written().or(vague),
            },
        };
        if let Some(found) = found.as_mut().filter(|found| !found.left_out.is_empty()) {
            let tuning = Tuning { stop: host.stop(), ..Tuning::default() };
            let stepper = Stepper::new(&own.theory, &Query::any("", Lengths::ALL), &tuning);
            found.is_incomplete = stepper.allows_with_others(&situation.history, actions);
        }
        host.go_on()?;
        let all = || actions.iter().map(|action| spelt(&own.theory, action)).collect();
        Ok(found.unwrap_or_else(|| Refusal { actions: all(), ..Refusal::default() }))
    }

    fn worded(
        &self,
        mut found: Blame,
        blamed: &Ground,
        situation: &Situation,
        actions: &[Action],
    ) -> Refusal {
        let (theory, own) = (&blamed.theory, &situation.ground.theory);
        let is_telling = |finding: &Finding| match finding.reason {
            Reason::Law(source) => !is_renaming(theory, source),
            _ => true,
        };
        if found.findings.iter().any(is_telling) {
            found.findings.retain(is_telling);
        }
        // The sentence spells out only the first few, and what can change says the most.
        found.fluents.sort_by_key(|(name, _)| theory.family(*name).rigid);
        let mut fluents = Vec::new();
        for (name, value) in found.fluents {
            let shown = match theory.counterpart(name, own).filter(|_| theory.family(name).hidden) {
                Some(hidden) => (visible_names(own, hidden).into_iter())
                    .map(|name| {
                        (
                            own.spell(name),
                            situation.history.value(own, situation.step(), name).clone(),
                        )
                    })
                    .collect(),
                None => vec![(theory.spell(name), value)],
            };
            for fluent in shown {
                fluents.extend((!fluents.contains(&fluent)).then_some(fluent));
            }
        }
        Refusal {
            actions: found.actions.iter().map(|&place| spelt(own, &actions[place])).collect(),
            fluents,
            left_out: found.left_out.iter().map(|&name| theory.spell(name)).collect(),
            is_incomplete: false,
            reasons: found.findings.iter().map(|finding| self.obstacle(blamed, finding)).collect(),
        }
    }
}

/// Whether a law only says that a hidden constant is another name for something. The imports that
/// lead to the other laws say as much.
fn is_renaming(theory: &Theory, source: SourceId) -> bool {
    let is_hidden = |side: Formula| {
        let atom = theory.formulas.as_atom(side);
        atom.is_some_and(|atom| theory.family(theory.constant(atom.constant).name).hidden)
    };
    let mut laws = theory.laws.iter().filter(|law| law.source == source);
    laws.any(|law| {
        let is_plain = law.condition == Formula::TRUE && law.after == Formula::TRUE;
        is_plain && matches!(theory.formulas.node(law.head), Node::Iff(a, b) if is_hidden(a) || is_hidden(b))
    })
}

/// The names that a hidden one stands for, or itself.
fn visible_names(theory: &Theory, hidden: NameId) -> Vec<NameId> {
    let name = |constant| theory.constant(constant).name;
    match theory.meaning(hidden) {
        Meaning::Same(constant) => vec![name(constant)],
        Meaning::Defined(formula, _) => {
            theory.formulas.atoms(formula).into_iter().map(|atom| name(atom.constant)).collect()
        }
        _ => vec![hidden],
    }
}

/// `Move(Box,P1)` or `Force = 2`.
pub(super) fn spelt(theory: &Theory, action: &Action) -> String {
    let family = &theory.families[action.family];
    let arguments = family.arguments.iter().zip(&action.positions);
    let arguments: Vec<_> = arguments.map(|(sort, &at)| sort[at as usize].to_string()).collect();
    match arguments.is_empty() {
        true => fact(&family.name, &action.value),
        false => fact(&format!("{}({})", family.name, arguments.join(",")), &action.value),
    }
}
