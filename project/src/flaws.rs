//! Modelling mistakes as warnings, each with its likely fix.

use madpkg_compiler::grounding::Ground;
use madpkg_compiler::messages::{Code, Diagnostic, Severity};
use madpkg_compiler::sources::Span;
use madpkg_cplus::{Family, NameId};
use madpkg_solver::lint::Flaw;

/// `Press`, or `Move(x1, x2)`.
pub(crate) fn pattern(family: &Family) -> String {
    match family.arguments.len() {
        0 => family.name.clone(),
        1 => format!("{}(x)", family.name),
        arity => format!(
            "{}({})",
            family.name,
            (1..=arity).map(|place| format!("x{place}")).collect::<Vec<_>>().join(", ")
        ),
    }
}

/// `module` is where a warning about the whole description points.
pub(crate) fn warnings(ground: &Ground, flaws: &[Flaw], module: Option<Span>) -> Vec<Diagnostic> {
    let theory = &ground.theory;
    let at_declaration = |code, name: NameId, message: String| {
        let origin = ground.origin(theory.family(name).source);
        Diagnostic::warning(code, origin.span, message).through(origin)
    };
    let of_whole = |code, what: &str, query: &str| {
        let warning =
            Diagnostic::new(Severity::Warning, code, format!("the description has no {what}"));
        let warning = module.into_iter().fold(warning, |warning, span| warning.label(span, ""));
        warning.help(format!("`madpkg run --query {query} --explain` shows the laws that clash, or the value that nothing causes"))
    };
    let warning = |flaw: &Flaw| {
        match *flaw {
        Flaw::NoStates => of_whole(Code::NoStates, "states", "states"),
        Flaw::NoTransitions => of_whole(Code::NoTransitions, "transitions", "transitions"),
        Flaw::NothingKeeps(name) => at_declaration(Code::NothingKeeps, name, format!("nothing keeps the value of `{}`", theory.spell(name)))
            .help(format!("a fluent needs a cause at every step; add `inertial {}`", pattern(theory.family(name)))),
        Flaw::UncausedAction(name) => at_declaration(Code::UncausedAction, name, format!("nothing causes the action `{}` to happen or not to", theory.spell(name)))
            .help(format!("an action needs a cause either way; add `exogenous {}`", pattern(theory.family(name)))),
        Flaw::NeverExecutable(name) => at_declaration(Code::NeverExecutable, name, format!("the action `{}` can never be executed", theory.family(name).name))
            .help("look at its `nonexecutable` laws and its effects; `--explain` on a query that executes it shows which"),
        Flaw::ContradictoryEffects(law, other) => Diagnostic::warning(Code::ContradictoryEffects, ground.origin(law).span, "this effect always contradicts another")
            .label(ground.origin(other).span, "whenever the first applies, so does this")
            .through(ground.origin(law))
            .help("the action cannot be executed then; give the two laws `if` parts that exclude each other"),
    }
    };
    flaws.iter().map(warning).collect()
}
