//! A loop as a reason why there is no solution.

use madpkg_compiler::grounding::Ground;
use madpkg_compiler::messages::Diagnostic;
use madpkg_cplus::SourceId;
use madpkg_solver::explanation::Finding;

pub(super) fn wording() -> (String, Option<String>) {
    let help =
        "values that only cause each other do not hold; a law from outside the loop must start it";
    ("this loop has no outside support".into(), Some(help.into()))
}

/// Points at the laws of the loop that the finding names first, among those of a declaration.
pub(super) fn with_laws(
    note: Diagnostic,
    ground: &Ground,
    declaration: SourceId,
    finding: &Finding,
) -> Diagnostic {
    let theory = &ground.theory;
    let mut loops = theory.loops.iter().filter(|own| own.declaration(theory) == declaration);
    let named = finding.instances.first().map(|(text, _)| text);
    match loops.find(|own| named.is_none_or(|text| *text == own.spell(theory))) {
        Some(own) => ground.with_circle(note, own, &own.circle(|_| true)),
        None => note,
    }
}
