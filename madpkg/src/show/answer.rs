//! What `--explain` and `--why` add to an answer.

use madpkg_project::explanation::Explanation;
use madpkg_project::trace::Cause;
use madpkg_project::wording::{inert, of_lengths};

pub(crate) fn explanation(explanation: &Explanation) -> String {
    let Explanation { lengths, reasons, horizon, is_partial } = explanation;
    let scope = match (is_partial, lengths.max) {
        (true, _) => "\nLonger histories may fail for other reasons; none were found that hold at every length.\n".into(),
        (false, None) => format!("\nThe objects and steps are those that matter up to length {horizon}.\n"),
        (false, Some(_)) => String::new(),
    };
    let lengths = of_lengths(*lengths);
    let heading = match reasons.len() {
        0 => {
            return "  The lengths that are allowed lack a step that the query speaks of.\n".into();
        }
        1 => format!("No history {lengths} meets this:"),
        count => format!(
            "No history {lengths} meets these {count} together, and each of them is needed for that:"
        ),
    };
    let reasons: String = reasons.iter().map(|reason| reason.note.render(false)).collect();
    format!("\n{heading}\n\n{}\n{scope}", reasons.trim_end())
}

pub(crate) fn trace(causes: &[Cause]) -> String {
    let line = |cause: &Cause| {
        let indent = "  ".repeat(1 + cause.depth.min(20));
        let law = cause.law.as_ref().map_or(String::new(), |law| {
            let import =
                law.imports.last().map_or(String::new(), |at| format!(", imported at {at}"));
            format!("\n{indent}    {}    ({}{import})", law.text, law.place)
        });
        format!("{indent}{}: {}{law}\n", cause.step, cause.sentence)
    };
    inert(&format!("\nwhy:\n{}", causes.iter().map(line).collect::<String>()))
}
