//! What lies beyond classical PDDL. It is refused by name where it is used.

use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;

#[derive(Clone, Copy)]
pub(super) enum Extension {
    Numbers,
    ObjectFluents,
    Time,
    Preferences,
    Trajectories,
    Hierarchies,
    Uncertainty,
    Agents,
    /// The parts of PDDL 1.2 that later versions dropped.
    FirstEdition,
}

use Extension::*;

impl Extension {
    pub(super) fn of_section(keyword: &str) -> Option<Extension> {
        Some(match keyword {
            ":durative-action" | ":process" | ":event" => Time,
            ":constraints" => Trajectories,
            ":task" | ":method" | ":htn" => Hierarchies,
            ":observation" | ":sensor" | ":goal-reward" => Uncertainty,
            ":private" | ":agents" => Agents,
            ":utility" | ":bound" => Preferences,
            ":axiom" | ":timeless" | ":extends" | ":domain-variables" | ":safety"
            | ":situation" => FirstEdition,
            _ => return None,
        })
    }

    /// Of a keyword within an action.
    pub(super) fn of_part(keyword: &str) -> Option<Extension> {
        Some(match keyword {
            ":duration" | ":condition" => Time,
            ":expansion" | ":only-in-expansions" | ":task" => Hierarchies,
            ":observe" => Uncertainty,
            ":agent" => Agents,
            ":vars" | ":maintain" => FirstEdition,
            _ => return None,
        })
    }

    /// Of a word that stands where a predicate would, and is not declared as one.
    pub(super) fn of_operator(word: &str) -> Option<Extension> {
        Some(match word {
            "<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "/" | "increase" | "decrease"
            | "assign" | "scale-up" | "scale-down" => Numbers,
            "preference" | "is-violated" => Preferences,
            "always" | "sometime" | "within" | "at-most-once" | "sometime-after"
            | "sometime-before" | "always-within" | "hold-during" | "hold-after" => Trajectories,
            "oneof" | "unknown" | "probabilistic" => Uncertainty,
            ":private" => Agents,
            _ => return None,
        })
    }

    pub(super) fn refuse(self, word: &str, span: Span) -> Diagnostic {
        let (name, help) = match self {
            Numbers => (
                "numeric fluents",
                "only `(increase (total-cost) ...)` is read; MAD has fluents with whole numbers",
            ),
            ObjectFluents => ("object fluents", "use a predicate; MAD has fluents with values"),
            Time => ("time and durative actions", "every action takes one step"),
            Preferences => ("preferences", "a goal is either required or left out"),
            Trajectories => (
                "trajectory constraints",
                "without them, `build --emit mad` makes a module, whose query can say `each: ...`",
            ),
            Hierarchies => ("hierarchical tasks", "a problem needs a `:goal` and plain actions"),
            Uncertainty => (
                "uncertain states and effects",
                "MAD has incomplete first states, and `may cause` for effects",
            ),
            Agents => ("multi-agent tasks", "make the agent a parameter of its actions"),
            FirstEdition => (
                "the constructs that only PDDL 1.2 has",
                "`:parameters` replaces `:vars`, `:derived` replaces `:axiom`, and `:init` replaces `:timeless`",
            ),
        };
        Diagnostic::error(Code::Unsupported, span, format!("`{word}`: {name} are not supported"))
            .help(help)
    }
}
