//! Ground descriptions as text for other programs.

mod asp;
mod cplus;
mod faithful;
mod helpers;
mod loops;
pub(crate) mod names;

use crate::ground::Ground;
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Severity};

impl Ground {
    /// A message for each source law that is not definite although synonyms are merged.
    fn not_definite(&self, severity: Severity, consequence: &str) -> Vec<Diagnostic> {
        let mut sources: Vec<_> = self
            .theory
            .laws
            .iter()
            .filter(|law| !self.theory.is_definite(law))
            .map(|law| law.source)
            .collect();
        sources.sort_unstable();
        sources.dedup();
        let message = |origin: &crate::text::sources::Origin| {
            Diagnostic::new(
                severity,
                Code::NotDefinite,
                format!("this law is not definite, so {consequence}"),
            )
            .label(origin.span, "its head is not a single atom")
            .through(origin)
            .help("`madpkg run` answers such descriptions exactly")
        };
        sources.into_iter().map(|source| message(self.origin(source))).collect()
    }
}
