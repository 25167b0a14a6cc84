//! Running one query of a file.

use super::Analysis;
use crate::error::Error;
use crate::host::Host;
use crate::question::Question;
use anyhow::Context;
use madpkg_compiler::limits::GROUND_SIZE;
use madpkg_solver::Outcome;
use std::path::Path;

/// An answer for people.
pub struct Report {
    /// One line.
    pub summary: String,
    /// What `madpkg run` prints for the query.
    pub text: String,
    /// It has an answer, and that meets its `expect` lines.
    pub is_as_expected: bool,
}

impl Analysis {
    /// This can take long. It ends when the host is cancelled.
    pub fn run(
        &self,
        path: &Path,
        module: &str,
        query: &str,
        host: &Host,
    ) -> Result<Report, Error> {
        host.perform(|host| {
            self.failure.clone().map_or(Ok(()), Err)?;
            let missing = || format!("{} has no query `{query}` in `{module}`", path.display());
            let (view, file) = self.view_of(path).with_context(missing)?;
            view.project.ensure_sound()?;
            let program = &view.project.modules().with_context(missing)?.program;
            let mut all = view.names.runnables(file).into_iter();
            let found = all.find(|own| own.query == query && program.name(own.module) == module);
            let module = found.with_context(missing)?.module;

            let mut described = view.project.describe_module(Some(module), GROUND_SIZE)?;
            described.description.keep_query(query);
            described.queries = vec![query.to_owned()];
            let model = described.for_queries().ground(host)?;
            let answer = model.ask(&Question::new(query), host)?;
            host.go_on()?;

            let (summary, unmet) =
                (format!("query {query}: {answer}"), answer.unmet_expectations());
            let mut text = format!("{summary}\n");
            text.extend(answer.histories().iter().map(|history| answer.view().tell(history)));
            text.extend(unmet.iter().map(ToString::to_string));
            if answer.is_unexpectedly_empty() {
                text.extend(model.flaws_behind(&answer, host).iter().map(ToString::to_string));
            }
            let is_as_expected = unmet.is_empty() && answer.outcome() != Outcome::Unknown;
            let summary = unmet.iter().fold(summary, |line, own| format!("{line}; {}", own.text()));
            Ok(Report { summary, text, is_as_expected })
        })
    }
}
