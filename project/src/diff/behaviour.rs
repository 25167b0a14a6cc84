//! Whether the old release's own domains have the same histories under the new release, and its
//! tests the same answers.

use super::trial::{Both, Obstacle, Trial, report_witness};
use super::{Bump, Report};
use crate::answer::Answer;
use crate::ask::expects_count;
use crate::host::Host;
use crate::model::Model;
use crate::question::Question;
use anyhow::Result;
use madpkg_compiler::modules::{ModuleId, Program};
use madpkg_cplus::{Expectation, Find, Query};
use madpkg_solver::Outcome;
use madpkg_solver::comparison::{self, Comparison};
use std::collections::BTreeSet;

/// Compares the domains of one test file, or with none those among the sources. Returns the names
/// of the modules that make up the domains which differ.
pub(super) fn compare(
    trial: &Trial<'_>,
    test: Option<&str>,
    report: &mut Report,
) -> Result<BTreeSet<String>> {
    let (file, mut told_apart) = (test.unwrap_or("src"), BTreeSet::new());
    match trial.compiles() {
        Ok(()) => {}
        Err(Obstacle::Unsettled(error)) => {
            let reason = format!("{file}, which the old release itself cannot compile ({error})");
            report.not_compared.push(reason);
            report.has_gaps = true;
            return Ok(told_apart);
        }
        Err(Obstacle::Broken(error)) => {
            report.add(Bump::Major, format!("the old {file} no longer compiles"), error);
            return Ok(told_apart);
        }
    }
    for (name, module) in trial.modules() {
        let Some(program) = trial.old.modules().map(|own| &own.program) else { continue };
        // A test's domains are those that can run. Among the sources, only those with queries count.
        let has_queries = program.query_names(module.old).next().is_some();
        if !(has_queries || test.is_some() && program.is_domain(module.old)) {
            continue;
        }
        let (parts, domain) = (with_imports(program, module.old), format!("{name} ({file})"));
        let mut has_old_queries = true;
        let models = trial.describe(&module).and_then(|mut both| {
            // A test file is the old one on both sides. The sources have queries of their own.
            has_old_queries =
                test.is_some() || both.new.description.adopt_queries(&both.old.description);
            trial.ground(both)
        });
        trial.host.go_on()?;
        let differs = match models {
            Ok(models) => {
                let differs = compare_histories(&models, &domain, trial.host, report)?;
                let tests = Tests { module: &name, file, has_other_histories: differs };
                differs | (has_old_queries && tests.run(&models, trial.host, report)?)
            }
            Err(Obstacle::Unsettled(error)) => {
                report.not_compared.push(format!("{domain}: {error}"));
                false
            }
            Err(Obstacle::Broken(error)) => {
                report.add(Bump::Major, format!("{domain} no longer runs"), error);
                true
            }
        };
        told_apart.extend(parts.into_iter().filter(|_| differs));
    }
    Ok(told_apart)
}

fn with_imports(program: &Program, top: ModuleId) -> Vec<String> {
    let (mut reached, mut pending) = (BTreeSet::new(), vec![top]);
    while let Some(next) = pending.pop() {
        if reached.insert(next) {
            pending.extend(program.imports(next));
        }
    }
    reached.into_iter().map(|id| program.name(id).to_owned()).collect()
}

/// Says whether they differ.
fn compare_histories(
    models: &Both<Model>,
    domain: &str,
    host: &Host,
    report: &mut Report,
) -> Result<bool> {
    let comparison =
        comparison::compare(&models.old.ground.theory, &models.new.ground.theory, &host.stop());
    host.go_on()?;
    match &comparison {
        Comparison::Unknown => {
            report.not_compared.push(format!("{domain}, which is too large"));
            return Ok(false);
        }
        Comparison::Failed(error) => anyhow::bail!("{error}"),
        Comparison::Same => {}
        Comparison::SameUpTo(length) => {
            report.not_compared.push(format!("histories longer than {length} in {domain}"));
        }
        Comparison::Different(witness) => report_witness(witness, models, domain, report),
    }
    report.own_domains.push(domain.to_owned());
    Ok(matches!(comparison, Comparison::Different(_)))
}

/// The queries with an `expect` in one domain of the old release.
struct Tests<'a> {
    module: &'a str,
    file: &'a str,
    has_other_histories: bool,
}

impl Tests<'_> {
    /// Says whether one of them has another answer now.
    fn run(&self, models: &Both<Model>, host: &Host, report: &mut Report) -> Result<bool> {
        let mut differs = false;
        for name in models.old.tests() {
            let Some(query) = models.new.ground.query(name) else { continue };
            let question = Question { count: expects_count(&query), ..Question::new(name) };
            let before = models.old.ask(&question, host)?;
            let question = question.with_lengths(query.lengths.min, self.longest(&query, &before));
            let after = models.new.ask(&question, host)?;
            host.go_on()?;
            let test = format!("the old test {}::{name} ({})", self.module, self.file);
            if before.outcome() == Outcome::Unknown || after.outcome() == Outcome::Unknown {
                report.not_compared.push(format!("{test}, which is too large"));
                continue;
            }
            report.tests_run += 1;
            if Gist::of(&query, &before) != Gist::of(&query, &after) {
                let evidence = format!("from {before}\nto   {after}");
                report.add(Bump::Major, format!("{test} has another answer"), evidence);
                differs = true;
            }
        }
        Ok(differs)
    }

    /// A solution that is lost might be looked for without end, and a longer one differs anyway.
    /// Only a cheaper one can be longer although the histories are the same.
    fn longest(&self, query: &Query, before: &Answer) -> Option<u32> {
        let is_bounded = self.has_other_histories || query.find != Find::Cheapest;
        let found = before.length().filter(|_| is_bounded);
        query.lengths.max.or(found.map(|length| length.max(query.shortest())))
    }
}

/// What does not depend on which of several solutions is found.
#[derive(PartialEq)]
struct Gist {
    outcome: Outcome,
    is_vacuous: bool,
    length: Option<u32>,
    count: Option<u128>,
    cost: Option<i128>,
}

impl Gist {
    fn of(query: &Query, answer: &Answer) -> Gist {
        let mut expected = query.expectations.iter();
        let has_cost = query.find == Find::Cheapest
            || query.objective.is_some()
            || expected.any(|(own, _)| matches!(own, Expectation::Cost(_)));
        Gist {
            outcome: answer.outcome(),
            is_vacuous: answer.is_vacuous(),
            length: answer.length().filter(|_| query.find != Find::Any),
            count: answer.count(),
            cost: answer.cost().filter(|_| has_cost),
        }
    }
}
