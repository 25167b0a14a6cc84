//! What a ground description can say and its exports cannot.

use crate::ground::Ground;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Find, Query};

impl Ground {
    /// A warning if the costs, which every export leaves out, matter to one of these queries, and
    /// one for each `minimize` or `maximize`.
    pub fn lost_in_export(&self, queries: &[Query]) -> Vec<Diagnostic> {
        let is_wanted = queries.iter().any(|query| query.find == Find::Cheapest);
        let warning = self.theory.costs.iter().flatten().next().filter(|_| is_wanted).map(|cost| {
            let message =
                "the export has no costs, and asks for the shortest plan, not the cheapest";
            Diagnostic::warning(Code::Unsupported, self.origin(cost.source).span, message)
        });
        let objectives = queries.iter().flat_map(|query| &query.objective).map(|own| {
            let message = "the export leaves this out, and asks for all solutions, not the best";
            Diagnostic::warning(Code::Unsupported, self.origin(own.source).span, message)
        });
        warning.into_iter().chain(objectives).collect()
    }

    /// An error for each declaration with a loop, for a format that has only the laws.
    pub fn loops_in_export(&self, format: &str) -> Vec<Diagnostic> {
        let theory = &self.theory;
        let family = |own: &madpkg_cplus::Loop| theory.family(own.members[0].name);
        let mut loops: Vec<_> = theory.loops.iter().collect();
        loops.sort_by_key(|own| family(own).first);
        loops.dedup_by_key(|own| family(own).first);
        let error = |own| {
            let (name, origin) = (&family(own).name, self.origin(family(own).source));
            let message = format!("`{name}` is derived from itself, which {format} cannot express");
            let error = Diagnostic::error(Code::Unsupported, origin.span, message);
            self.with_circle(error, own, &own.circle(|_| true)).through(origin).help(
                "there a loop of laws would support itself; `madpkg run` is exact, and so is `--emit asp`",
            )
        };
        loops.into_iter().map(error).collect()
    }
}
