//! What a ground description can say and its exports cannot.

use crate::ground::Ground;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::graph::component_numbers;
use madpkg_cplus::{Constant, Find, Query};

impl Ground {
    /// An error for each derived fluent that an export would get wrong, and a warning if the
    /// costs, which every export leaves out, matter to one of these queries.
    pub fn lost_in_export(&self, queries: &[Query]) -> Vec<Diagnostic> {
        let mut families: Vec<_> =
            self.circular().map(|constant| self.theory.family(constant.name)).collect();
        families.dedup_by_key(|family| family.first);
        let errors = families.into_iter().map(|family| {
            let message = format!("`{}` is derived from itself, which no export can express", family.name);
            let origin = self.origin(family.source);
            let help = "there a circle of laws would support itself; `madpkg run` is exact, and so is `--emit mad`";
            Diagnostic::error(Code::Unsupported, origin.span, message).through(origin).help(help)
        });
        let is_wanted = queries.iter().any(|query| query.find == Find::Cheapest);
        let warning = self.theory.costs.iter().flatten().next().filter(|_| is_wanted).map(|cost| {
            let message =
                "the export has no costs, and asks for the shortest plan, not the cheapest";
            Diagnostic::warning(Code::Unsupported, self.origin(cost.source).span, message)
        });
        errors.chain(warning).collect()
    }

    /// The founded constants whose laws lead back to themselves through founded constants. For any
    /// other, the least fixpoint is the only one, and its laws say all as ordinary static laws.
    fn circular(&self) -> impl Iterator<Item = &Constant> {
        let (theory, formulas) = (&self.theory, &self.theory.formulas);
        let is_founded = |formula| {
            formulas.as_atom(formula).is_some_and(|atom| theory.constant(atom.constant).is_founded)
        };
        // A formula rests on its parts, and a founded atom on the conditions of its laws.
        let parts = |node| formulas.parts(node).iter().map(|part| part.index() as u32).collect();
        let mut rests_on: Vec<Vec<_>> = formulas.nodes().map(parts).collect();
        let derivations =
            || theory.laws.iter().filter(move |law| is_founded(law.head) && !law.head.is_negated());
        derivations().for_each(|law| rests_on[law.head.index()].push(law.condition.index() as u32));
        let component = component_numbers(&rests_on);
        let circular = derivations()
            .filter(|law| component[law.head.index()] == component[law.condition.index()]);
        let mut constants: Vec<_> =
            circular.filter_map(|law| Some(formulas.as_atom(law.head)?.constant)).collect();
        constants.sort_unstable();
        constants.into_iter().map(|constant| theory.constant(constant))
    }
}
