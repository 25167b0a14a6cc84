//! The actions of a history alone: in the file that `--plan` writes, and for a PDDL task.

use madpkg_project::{Language, View};
use madpkg_solver::History;

/// The actions of each step. In PDDL there is one, written `(move a b)`.
fn steps(view: View<'_>, history: &History, language: Language) -> Vec<String> {
    let in_pddl = |step| {
        let executed =
            history.values(view.theory, step, true).filter(|(.., value)| !value.is_idle());
        let written = executed.map(|(family, name, _)| {
            let arguments: String =
                family.arguments_of(name).map(|own| format!(" {own}")).collect();
            format!("({}{arguments})", family.name)
        });
        written.collect()
    };
    let step = |step| match language {
        Language::Pddl => in_pddl(step),
        _ => view.plan(history, step).join(", "),
    };
    (0..history.length()).map(step).collect()
}

/// One step a line, and a last comment with the cost. For PDDL this is what VAL reads.
pub(crate) fn file(
    view: View<'_>,
    history: &History,
    cost: Option<i128>,
    language: Language,
) -> String {
    let theory = view.theory;
    let executed = |step| {
        let values = history.values(theory, step, true);
        values.filter(|(family, _, value)| {
            !family.hidden && !family.is_abnormality && **value == madpkg_cplus::Value::Bool(true)
        })
    };
    let cost = cost.unwrap_or_else(|| (0..history.length()).flat_map(executed).count() as i128);
    let kind = if theory.costs.is_some() { "general" } else { "unit" };
    let comment = if language == Language::Pddl { ';' } else { '%' };
    let lines: String =
        steps(view, history, language).into_iter().map(|step| step + "\n").collect();
    format!("{lines}{comment} cost = {cost} ({kind} cost)\n")
}

/// A plan for a PDDL task, each action with the step at which it starts.
pub(crate) fn tell(view: View<'_>, history: &History) -> String {
    if history.length() == 0 {
        return "  (the goal holds in the first state)\n".into();
    }
    let digits = (history.length() - 1).to_string().len();
    let numbered = steps(view, history, Language::Pddl).into_iter().enumerate();
    numbered.map(|(step, action)| format!("  {step:>digits$}: {action}\n")).collect()
}
