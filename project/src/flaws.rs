//! Modelling mistakes as warnings, each with its likely fix.

use crate::model::ground;
use crate::wording::listed;
use madpkg_compiler::descriptions::Description;
use madpkg_compiler::grounding::{Ground, GroundOptions, Purpose};
use madpkg_compiler::messages::{Code, Diagnostic, Diagnostics, Severity};
use madpkg_compiler::sources::Span;
use madpkg_cplus::{Family, NameId, Stop, Theory};
use madpkg_solver::lint::{Doubt, Endless, Flaw, state_flaws};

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

/// A description, and the ways to find its flaws.
pub(crate) struct Examination<'a> {
    pub description: &'a Description,
    pub options: &'a GroundOptions,
    /// Where a message about the whole description points.
    pub module: Option<Span>,
}

impl Examination<'_> {
    /// What `lint` finds in the whole transition system. Where its work runs out, or there is no
    /// state, it tries again with transitive closures as graphs, which are far easier.
    pub(crate) fn run(
        &self,
        whole: &Ground,
        lint: fn(&Theory, &Stop) -> Vec<Flaw>,
    ) -> Vec<Diagnostic> {
        let about_states =
            |flaw: &Flaw| matches!(flaw, Flaw::NoStates(None) | Flaw::Unsettled(Doubt::State));
        let is_vague = |flaw: &Flaw| about_states(flaw) || matches!(flaw, Flaw::Unsettled(_));
        let (stop, mut ground) = (&self.options.stop, whole);
        let mut flaws = lint(&whole.theory, stop);
        let easier = flaws
            .iter()
            .any(is_vague)
            .then(|| self.with_graphs(&self.description.without_queries()))
            .flatten();
        if let Some(easier) = &easier {
            let again = lint(&easier.theory, stop);
            if !again.contains(&Flaw::Unsettled(Doubt::State)) {
                (flaws, ground) = (again, easier);
            }
        }
        let mut messages: Vec<_> = flaws.iter().map(|flaw| self.message(ground, flaw)).collect();
        // A closure that only laws about actions read is a graph as far as states go.
        if let Some(place) = flaws.iter().position(about_states)
            && let Some(states) = self.with_graphs(&self.description.of_states())
            && let [found @ Flaw::NoStates(_)] = &state_flaws(&states.theory, stop)[..]
        {
            messages[place] = self.message(&states, found);
        }
        messages
    }

    /// `None` if that sets no closure aside.
    fn with_graphs(&self, description: &Description) -> Option<Ground> {
        let options = GroundOptions { purpose: Purpose::Queries, ..self.options.clone() };
        let found = ground(description, &options, &mut Diagnostics::default());
        found.filter(|ground| !ground.theory.closures.is_empty())
    }

    fn of_whole(&self, severity: Severity, code: Code, message: &str) -> Diagnostic {
        let diagnostic = Diagnostic::new(severity, code, message);
        self.module.into_iter().fold(diagnostic, |diagnostic, span| diagnostic.label(span, ""))
    }

    fn lacks(&self, code: Code, what: &str) -> Diagnostic {
        self.of_whole(Severity::Warning, code, &format!("the description has no {what}"))
    }

    fn message(&self, ground: &Ground, flaw: &Flaw) -> Diagnostic {
        let theory = &ground.theory;
        let at_declaration = |code, name: NameId, message: String| {
            let origin = ground.origin(theory.family(name).source);
            Diagnostic::warning(code, origin.span, message).through(origin)
        };
        let explain = |query: &str| {
            format!(
                "`madpkg run --query {query} --explain` shows the laws that clash, or the value that nothing causes"
            )
        };
        match *flaw {
            Flaw::NoStates(None) => self.lacks(Code::NoStates, "states").help(explain("states")),
            Flaw::NoStates(Some(ref circle)) => self.endless(ground, circle),
            Flaw::NoTransitions => {
                self.lacks(Code::NoTransitions, "transitions").help(explain("transitions"))
            }
            Flaw::NothingKeeps(name) => {
                let (spelt, law) = (theory.spell(name), pattern(theory.family(name)));
                at_declaration(
                    Code::NothingKeeps,
                    name,
                    format!("nothing keeps the value of `{spelt}`"),
                )
                .help(format!("a fluent needs a cause at every step; add `inertial {law}`"))
            }
            Flaw::UncausedAction(name) => {
                let (spelt, law) = (theory.spell(name), pattern(theory.family(name)));
                let message = format!("nothing causes the action `{spelt}` to happen or not to");
                at_declaration(Code::UncausedAction, name, message)
                    .help(format!("an action needs a cause either way; add `exogenous {law}`"))
            }
            Flaw::NeverExecutable(name) => {
                let message =
                    format!("the action `{}` can never be executed", theory.family(name).name);
                let help = "look at its `nonexecutable` laws and its effects; \
                    `--explain` on a query that executes it shows which";
                at_declaration(Code::NeverExecutable, name, message).help(help)
            }
            Flaw::ContradictoryEffects(law, other) => {
                let (origin, message) =
                    (ground.origin(law), "this effect always contradicts another");
                let help = "the action cannot be executed then; \
                    give the two laws `if` parts that exclude each other";
                Diagnostic::warning(Code::ContradictoryEffects, origin.span, message)
                    .label(ground.origin(other).span, "whenever the first applies, so does this")
                    .through(origin)
                    .help(help)
            }
            Flaw::Unsettled(Doubt::Execution(name)) => {
                let message = format!(
                    "it is not settled whether `{}` can be executed",
                    theory.family(name).name
                );
                let help =
                    "the work allowed for this ran out; a query that executes it has no such limit";
                Diagnostic {
                    severity: Severity::Note,
                    ..at_declaration(Code::Unsettled, name, message)
                }
                .help(help)
            }
            Flaw::Unsettled(doubt) => {
                let (what, rest) = match doubt {
                    Doubt::State => ("states", "transitions and actions"),
                    _ => ("transitions", "actions"),
                };
                let message = format!(
                    "it is not settled whether there are {what}, so {rest} were not examined"
                );
                self.of_whole(Severity::Note, Code::Unsettled, &message).help(format!(
                    "the work allowed for this ran out; `madpkg run --query {what}` has no such limit, and a smaller instance may be quicker"
                ))
            }
        }
    }

    fn endless(&self, ground: &Ground, Endless { relation, objects }: &Endless) -> Diagnostic {
        let family = ground.theory.family(*relation);
        let spell = |&position: &u32| family.arguments[0][position as usize].to_string();
        let objects = listed(&objects.iter().map(spell).collect::<Vec<_>>(), "and");
        let (name, origin) = (&family.name, ground.origin(family.source));
        self.lacks(Code::NoStates, "states")
            .label(origin.span, "no circle is allowed in this")
            .through(origin)
            .help(format!("`{name}` must tie each of {objects} to another of them, and so always has a circle"))
            .help("declare an object at which the chain can end, such as a floor for things to rest on")
    }
}
