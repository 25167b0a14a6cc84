//! The name of every kind of message. The names appear in output and in JSON, so they stay.

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    BadCharacter = "bad-character",
    Encoding = "encoding",
    Unclosed = "unclosed",
    Syntax = "syntax",
    Unsupported = "unsupported",
    WrongLanguage = "wrong-language",
    Limit = "limit",
    UnknownName = "unknown-name",
    UnknownSort = "unknown-sort",
    UnknownModule = "unknown-module",
    AmbiguousModule = "ambiguous-module",
    ImportCycle = "import-cycle",
    NoModule = "no-module",
    DeclaredLater = "declared-later",
    Duplicate = "duplicate",
    Conflict = "conflict",
    Arity = "arity",
    Misuse = "misuse",
    BadDeclaration = "bad-declaration",
    BadLaw = "bad-law",
    BadHead = "bad-head",
    BadRenaming = "bad-renaming",
    BadCost = "bad-cost",
    BadQuery = "bad-query",
    Include = "include",
    Macro = "macro",
    Arithmetic = "arithmetic",
    AmbiguousMinus = "ambiguous-minus",
    IllSorted = "ill-sorted",
    NextState = "next-state",
    EmptyDomain = "empty-domain",
    OutOfDomain = "out-of-domain",
    NotDefinite = "not-definite",
    Manifest = "manifest",
    UnknownKey = "unknown-key",
    Expectation = "expectation",
    Unused = "unused",
    UnusedDependency = "unused-dependency",
    EmptySort = "empty-sort",
    NoStates = "no-states",
    NoTransitions = "no-transitions",
    SelfSupport = "self-support",
    NothingKeeps = "nothing-keeps",
    UncausedAction = "uncaused-action",
    NeverExecutable = "never-executable",
    ContradictoryEffects = "contradictory-effects",
    Unsettled = "unsettled",
    Reason = "reason",
    BadPlan = "bad-plan",
}
