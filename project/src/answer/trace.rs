//! `--why`: a value, the law that caused it, and so on back.

use super::{Answer, json};
use crate::host::Host;
use crate::message::Excerpt;
use crate::model::Model;
use crate::wording::fact;
use anyhow::{Context, Result, ensure};
use madpkg_cplus::{Kind, NameId, SourceId, Theory, Value};
use madpkg_solver::History;
use madpkg_solver::explanation::{Because, Link, why};
use serde::Serialize;

/// One line of a trace. Those that follow it at a greater depth are what it rests on.
#[derive(Clone, Debug, Serialize)]
pub struct Cause {
    pub depth: usize,
    pub step: u32,
    name: String,
    #[serde(serialize_with = "json::value")]
    value: Value,
    because: &'static str,
    pub law: Option<Excerpt>,
    /// The value and its cause for people, up to where the law follows.
    #[serde(skip)]
    pub sentence: String,
}

impl Model {
    /// Adds to an answer the trace of `STEP: FLUENT` in its first solution, if it has one.
    #[doc(hidden)]
    pub fn trace(&self, answer: &mut Answer, wanted: &str, host: &Host) -> Result<()> {
        let Some(history) = answer.histories().first() else { return Ok(()) };
        let (plain, theory) = (self.plain(host)?, &answer.ground.theory);
        let (step, name) = target(wanted, &plain.theory, theory, history)?;
        let cause = |Link { depth, step, name, value, because }| {
            let (because, phrase, law) = parts(&because);
            let law = law.map(|law| Excerpt::new(&self.described.sources, plain.origin(law)));
            let sentence = format!("{} {phrase}", fact(&name, &value));
            Cause { depth, step, name, value, because, law, sentence }
        };
        let links = why(&plain.theory, theory, history, step, name);
        answer.why = Some(links.into_iter().map(cause).collect());
        Ok(())
    }
}

/// The step and the name in `STEP: FLUENT`. A value may be given too, and must then be the one.
/// The name is one of `plain`, and the history one of `theory`.
fn target(text: &str, plain: &Theory, theory: &Theory, history: &History) -> Result<(u32, NameId)> {
    let squeezed = from_pddl(text).unwrap_or_else(|| text.split_whitespace().collect());
    let (step, atom) = squeezed
        .split_once(':')
        .context("`--why` takes a step and a fluent, such as '2: Location(Box)'")?;
    let step = match step.strip_prefix("maxstep") {
        Some("") => Some(history.length()),
        Some(back) => {
            back.strip_prefix('-').and_then(|back| history.length().checked_sub(back.parse().ok()?))
        }
        None => step.parse().ok(),
    };
    let step = step
        .filter(|&step| step <= history.length())
        .with_context(|| format!("the solution has steps 0 to {}", history.length()))?;
    let (name, claimed) = match (atom.strip_prefix('-'), atom.split_once('=')) {
        (Some(name), None) => (name, Some("false")),
        (_, Some((name, value))) => (name, Some(value)),
        _ => (atom, None),
    };
    let names: Vec<_> = plain
        .families
        .iter()
        .flat_map(|family| family.names().map(|id| (family.spell(id), id)))
        .collect();
    let unknown = || {
        crate::wording::unknown(
            "fluent or action",
            name,
            names.iter().map(|(known, _)| known.as_str()).collect(),
        )
    };
    let id = names.iter().find(|(known, _)| known == name).with_context(unknown)?.1;
    let is_action = plain.family(id).kind == Kind::Action;
    ensure!(!is_action || step < history.length(), "no action is executed at the last step");
    let value = (plain.counterpart(id, theory))
        .map_or(&Value::Bool(false), |own| history.value(theory, step, own));
    ensure!(
        claimed.is_none_or(|claimed| claimed == value.to_string()),
        "at step {step} of this solution, {name} is {value}"
    );
    Ok((step, id))
}

/// `2: (AT ball room)` as `2:at(ball,room)`, and `2: (not (lit))` as `2:-lit`.
fn from_pddl(text: &str) -> Option<String> {
    let (step, atom) =
        text.split_once(':').filter(|(_, atom)| atom.trim_start().starts_with('('))?;
    let (step, atom) = (step.replace(' ', ""), atom.to_lowercase().replace(['(', ')'], " "));
    let words: Vec<_> = atom.split_whitespace().collect();
    let (sign, words) = words.strip_prefix(&["not"]).map_or(("", &words[..]), |rest| ("-", rest));
    Some(match words.split_first()? {
        (name, []) => format!("{step}:{sign}{name}"),
        (name, arguments) => format!("{step}:{sign}{name}({})", arguments.join(",")),
    })
}

/// A word for programs, a phrase for people, and the law.
fn parts(because: &Because) -> (&'static str, String, Option<SourceId>) {
    match because {
        Because::Initial => ("initial", "holds in the initial state".into(), None),
        Because::Caused(law, binding) if binding.is_empty() => {
            ("caused", "is caused by".into(), Some(*law))
        }
        Because::Caused(law, binding) => {
            ("caused", format!("is caused, with {binding}, by"), Some(*law))
        }
        Because::Allowed(law) => ("allowed", "is allowed by".into(), Some(*law)),
        Because::Kept(law, since) => ("kept", format!("is kept from step {since} by"), Some(*law)),
        Because::Added => ("added", "results from adding up the increments".into(), None),
        Because::Defined => ("defined", "holds by definition".into(), None),
        Because::Seen => ("seen", "is traced above".into(), None),
    }
}
