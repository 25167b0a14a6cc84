//! The warning about a loop of laws that lets a fluent change for no other reason.

use madpkg_compiler::Language;
use madpkg_compiler::grounding::Ground;
use madpkg_compiler::messages::{Code, Diagnostic, Severity};
use madpkg_cplus::{Stop, Theory, Value};
use madpkg_solver::lint::{SelfSupport, self_supports};

/// The most values that one line of a transition shows.
const SHOWN: usize = 10;

pub(crate) fn warnings(ground: &Ground, language: Language, stop: &Stop) -> Vec<Diagnostic> {
    let advice = match language {
        Language::Mad => {
            "let the laws run one way only, or declare a fluent `derived` if its laws define it"
        }
        Language::Ccalc => {
            "let the laws run one way only; in BC+ (`--lang bc+`) a loop does not support itself"
        }
        _ => return Vec::new(),
    };
    let theory = &ground.theory;
    let warning = |found: SelfSupport| {
        let changed = &found.own.members[found.changed];
        let name = theory.spell(changed.name);
        let message =
            format!("`{name}` can become {} with no cause but a loop of laws", changed.value);
        let circle = found.own.circle(|member| found.is_unfounded[member as usize]);
        let source = circle.first()?.source;
        let warning = Diagnostic::new(Severity::Warning, Code::SelfSupport, message);
        let warning =
            ground.with_circle(warning, &found.own, &circle).through(ground.origin(source));
        Some(warning.help(transition(theory, &found)).help(advice))
    };
    self_supports(theory, stop).into_iter().filter_map(warning).collect()
}

/// The first state, with what changes in front; the actions; and the changes.
fn transition(theory: &Theory, found: &SelfSupport) -> String {
    let history = &found.transition;
    let states = history.state(theory, 0).into_iter().zip(history.state(theory, 1));
    let (changed, kept): (Vec<_>, Vec<_>) = states.partition(|(before, after)| before != after);
    let before = list(changed.iter().chain(&kept).map(|(before, _)| before));
    let after = list(changed.iter().map(|(_, after)| after));
    let mut actions = history.actions(theory, 0);
    actions.retain(|(_, value)| !value.is_idle());
    let actions = if actions.is_empty() { "no action".into() } else { list(actions.iter()) };
    format!("one such transition:\n  from {before}\n  by   {actions}\n  to   {after}")
}

fn list<'a>(values: impl Iterator<Item = &'a (String, &'a Value)>) -> String {
    let spell = |(name, value): &(String, &Value)| match value {
        Value::Bool(true) => name.clone(),
        Value::Bool(false) => format!("-{name}"),
        _ => format!("{name} = {value}"),
    };
    let mut shown: Vec<_> = values.take(SHOWN + 1).map(spell).collect();
    if let Some(more) = shown.get_mut(SHOWN) {
        *more = "...".into();
    }
    shown.join(", ")
}
