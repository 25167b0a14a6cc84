//! The points on which input languages read the same laws differently. The grounder asks these,
//! and never which language a description came from.

use crate::syntax::Language;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Conventions {
    /// Outside its argument sorts a function is `none` and a predicate is false. Otherwise both
    /// are equal to nothing.
    pub outside_is_none: bool,
    /// `<` compares objects by their names, as in Cplus2ASP and clingo. Otherwise it holds between
    /// numbers only.
    pub orders_names: bool,
    /// A law whose head leaves its domain, and so forbids its body, gets a warning.
    pub warns_of_false_heads: bool,
    /// An empty sort of values is an error even for a constant that has no instances.
    pub refuses_every_empty_domain: bool,
    /// A state lists its false fluents, also those that the grounder has left out.
    pub names_false_fluents: bool,
    /// Unless the grounding is for the queries, a declaration with at most so many instances keeps
    /// those that rigid facts rule out, so that an explanation can blame the facts.
    pub kept_whole: usize,
    /// The histories are stable models: what a law's premise marks must be derived without a circle.
    pub is_stable: bool,
}

impl Conventions {
    pub(crate) fn of(language: Language) -> Conventions {
        let (is_mad, is_stable) = (language == Language::Mad, language.is_stable());
        let is_ccalc = language == Language::Ccalc || is_stable;
        Conventions {
            outside_is_none: !is_ccalc,
            orders_names: is_ccalc,
            warns_of_false_heads: is_ccalc,
            refuses_every_empty_domain: is_mad,
            names_false_fluents: language != Language::Pddl,
            kept_whole: if language == Language::Pddl { 2_000 } else { 100_000 },
            is_stable,
        }
    }
}
