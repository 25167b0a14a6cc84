//! The reasons why there is no solution, each at its source.

use super::json;
use madpkg_compiler::internal::{Code, Diagnostic, Ground, Severity, Sources};
use madpkg_cplus::{Kind, SourceId};
use madpkg_solver::internal::{Explanation, Finding, Reason};
use serde_json::{Value as Json, json};

/// The most instances of one reason that people are shown.
const SHOWN: usize = 4;

fn source(reason: Reason) -> SourceId {
    let (Reason::Item(source) | Reason::Law(source) | Reason::Uncaused(source)) = reason;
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
        format!("no law gives it any value; add `{word} {}`", super::flaws::pattern(family))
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
    help.into_iter().fold(diagnostic, Diagnostic::help)
}

pub(crate) fn tell(sources: &Sources, ground: &Ground, explanation: &Explanation) -> String {
    let lengths = super::of_lengths(explanation.lengths);
    let heading = match explanation.findings.len() {
        0 => {
            return "  The lengths that are allowed lack a step that the query speaks of.\n".into();
        }
        1 => format!("No history {lengths} meets this:"),
        count => format!(
            "No history {lengths} meets these {count} together, and each of them is needed for that:"
        ),
    };
    let reasons: String = explanation
        .findings
        .iter()
        .map(|finding| sources.render(&diagnostic(ground, finding), false))
        .collect();
    format!("\n{heading}\n\n{}\n", reasons.trim_end())
}

pub(crate) fn to_json(sources: &Sources, ground: &Ground, explanation: &Explanation) -> Json {
    let reason = |finding: &Finding| {
        let kind = match finding.reason {
            Reason::Item(_) => "query-item",
            Reason::Law(_) => "law",
            Reason::Uncaused(_) => "no-cause",
        };
        let instances: Vec<_> = finding
            .instances
            .iter()
            .map(|(text, steps)| json!({ "instance": text, "steps": steps }))
            .collect();
        let (origin, (message, help)) =
            (ground.origin(source(finding.reason)), wording(ground, finding.reason));
        json!({ "kind": kind, "message": message, "help": help, "source": json::origin(sources, origin), "instances": instances })
    };
    let reasons: Vec<_> = explanation.findings.iter().map(reason).collect();
    json!({ "lengths": [explanation.lengths.min, explanation.lengths.max], "reasons": reasons })
}
