//! The reasons why there is no solution, each at its source.

use super::Answer;
use crate::error::Error;
use crate::host::Host;
use crate::message::{Excerpt, Message};
use crate::model::Model;
use madpkg_compiler::grounding::Ground;
use madpkg_compiler::messages::{Code, Diagnostic, Severity};
use madpkg_cplus::{Kind, Lengths, Query, SourceId};
use madpkg_solver::Outcome;
use madpkg_solver::explanation::{self, Finding, Reason};
use serde::{Serialize, Serializer};

/// The explanation of a query without a bound begins with the lengths up to where the engines
/// stopped, but with no more than this.
const LONGEST_EXPLAINED: u32 = 24;
/// The most instances of one reason that people are shown.
const SHOWN: usize = 4;

/// Reasons that together leave no history, and of which none can be spared.
#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    #[serde(serialize_with = "as_pair")]
    pub lengths: Lengths,
    pub reasons: Vec<Obstacle>,
    /// The instances are those that the lengths up to this need.
    #[serde(skip)]
    pub horizon: u32,
    /// The query has longer histories, of which the reasons are not known to hold.
    #[serde(skip)]
    pub is_partial: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Obstacle {
    kind: &'static str,
    message: String,
    help: Option<String>,
    source: Excerpt,
    instances: Vec<Instance>,
    /// The same for people.
    #[serde(skip)]
    pub note: Message,
}

#[derive(Clone, Debug, Serialize)]
struct Instance {
    instance: String,
    steps: Vec<u32>,
}

fn as_pair<S: Serializer>(lengths: &Lengths, serializer: S) -> Result<S::Ok, S::Error> {
    (lengths.min, lengths.max).serialize(serializer)
}

impl Model {
    /// Adds to an answer that has no history the reasons for that.
    #[doc(hidden)]
    pub fn explain(&self, answer: &mut Answer, host: &Host) -> Result<(), Error> {
        if answer.outcome() != Outcome::NoSolution && !answer.is_vacuous() {
            return Ok(());
        }
        let (plain, query) = (self.plain(host)?, &answer.query);
        let own = plain.query(&query.name).unwrap_or_else(|| query.clone());
        let own = Query { lengths: query.lengths, ..own };
        // In a part of the system the engines may see at once that the goal is out of reach. All
        // that is within reach is so in as many steps as there are fluents.
        let constants = answer.ground.theory.constants.iter().filter(|_| answer.ground.is_partial);
        let depth = constants.filter(|own| own.kind != madpkg_cplus::Kind::Action).count() as u32;
        let horizon =
            (answer.statistics().horizon.max(depth) + 1).min(query.shortest() + LONGEST_EXPLAINED);
        let found = explanation::explain(&plain.theory, &own, horizon, &host.stop())
            .ok_or_else(|| host.gave_up())?;
        let reasons = found.findings.iter().map(|finding| self.obstacle(plain, finding)).collect();
        let (lengths, horizon) = (found.lengths, found.horizon);
        let is_partial = lengths.max != own.lengths.max;
        answer.explanation = Some(Explanation { lengths, reasons, horizon, is_partial });
        Ok(())
    }

    pub(crate) fn obstacle(&self, plain: &Ground, finding: &Finding) -> Obstacle {
        let (sources, (message, help)) = (&self.described.sources, wording(plain, finding.reason));
        let instances = finding.instances.iter().cloned();
        Obstacle {
            kind: match finding.reason {
                Reason::Item(_) => "query-item",
                Reason::Law(_) => "law",
                Reason::Uncaused(_) => "no-cause",
                Reason::Loop(_) => "loop",
            },
            message,
            help,
            source: Excerpt::new(sources, plain.origin(source(finding.reason))),
            instances: instances.map(|(instance, steps)| Instance { instance, steps }).collect(),
            note: Message::new(sources, diagnostic(plain, finding)),
        }
    }

    /// An item that a history does not meet, with the values that make it false at their steps.
    pub(crate) fn unmet_item(
        &self,
        ground: &Ground,
        item: SourceId,
        instances: Vec<(String, Vec<u32>)>,
    ) -> Obstacle {
        let finding = Finding { reason: Reason::Item(item), instances };
        let message = "the plan does not meet this".to_owned();
        let error = Diagnostic {
            severity: Severity::Error,
            code: Code::BadPlan,
            message: message.clone(),
            ..diagnostic(ground, &finding)
        };
        let note = Message::new(&self.described.sources, error);
        Obstacle { message, note, ..self.obstacle(ground, &finding) }
    }
}

impl Obstacle {
    pub(crate) fn is_law(&self) -> bool {
        self.kind == "law"
    }
}

fn source(reason: Reason) -> SourceId {
    let (Reason::Item(source)
    | Reason::Law(source)
    | Reason::Uncaused(source)
    | Reason::Loop(source)) = reason;
    source
}

/// `step 2`, `steps 0 to 3` or `steps 0, 2`.
fn steps(steps: &[u32]) -> String {
    match steps {
        [only] => format!("step {only}"),
        [first, _, .., last] if (last - first) as usize + 1 == steps.len() => {
            format!("steps {first} to {last}")
        }
        _ => format!("steps {}", steps.iter().map(u32::to_string).collect::<Vec<_>>().join(", ")),
    }
}

/// What a reason says, and how to mend it if that is plain.
fn wording(ground: &Ground, reason: Reason) -> (String, Option<String>) {
    if let Reason::Loop(_) = reason {
        return super::loops::wording();
    }
    let Reason::Uncaused(source) = reason else {
        return (
            if matches!(reason, Reason::Item(_)) {
                "the query asks for this"
            } else {
                "this law applies"
            }
            .into(),
            None,
        );
    };
    let theory = &ground.theory;
    let Some(family) = theory.families.iter().find(|family| family.source == source) else {
        return Default::default();
    };
    let is_own = |atom: &madpkg_cplus::Atom| {
        theory.family(theory.constant(atom.constant).name).source == source
    };
    let has_laws = theory.laws.iter().any(|law| theory.formulas.atoms(law.head).iter().any(is_own));
    let word = if family.kind == Kind::Action { "exogenous" } else { "inertial" };
    let help = (!has_laws && family.kind != Kind::StaticallyDetermined).then(|| {
        format!("no law gives it any value; add `{word} {}`", crate::flaws::pattern(family))
    });
    (format!("nothing causes this value of `{}`", family.name), help)
}

fn diagnostic(ground: &Ground, finding: &Finding) -> Diagnostic {
    let instance = |(text, at): &(String, Vec<u32>)| match text.is_empty() {
        true => format!("at {}", steps(at)),
        false => format!("{text} at {}", steps(at)),
    };
    let mut instances: Vec<_> = finding.instances.iter().take(SHOWN).map(instance).collect();
    instances.extend(
        (finding.instances.len() > SHOWN)
            .then(|| format!("and {} more", finding.instances.len() - SHOWN)),
    );
    let (origin, (message, help)) =
        (ground.origin(source(finding.reason)), wording(ground, finding.reason));
    let diagnostic = Diagnostic::new(Severity::Note, Code::Reason, message)
        .label(origin.span, instances.join("; "))
        .through(origin);
    let diagnostic = match finding.reason {
        Reason::Loop(source) => super::loops::with_laws(diagnostic, ground, source, finding),
        _ => diagnostic,
    };
    help.into_iter().fold(diagnostic, Diagnostic::help)
}
