//! Each module that was rewritten, on small domains made for it. Where those show nothing, the
//! axioms that changed are listed, since an importer may still tell them apart.

use super::trial::{Both, Obstacle, Trial, report_witness};
use super::{Bump, Report};
use crate::load::Project;
use crate::model::Described;
use anyhow::Result;
use madpkg_compiler::messages::plural;
use madpkg_compiler::modules::ModuleId;
use madpkg_compiler::revisions::{Revision, Sample};
use madpkg_compiler::sources::Span;
use madpkg_solver::comparison::{Comparison, compare_within};
use std::collections::BTreeSet;

/// What the solver may spend on one small domain, in units of about a nanosecond.
const WORK: u64 = 1_000_000_000;

/// `told_apart` names the modules in which a domain of the old release has shown a difference.
pub(super) fn compare(
    trial: &Trial<'_>,
    told_apart: &BTreeSet<String>,
    report: &mut Report,
) -> Result<()> {
    let mut modules = trial.modules();
    // An axiom is listed once, with the first module that has it: imported ones come first.
    modules.sort_by_key(|(_, module)| module.old);
    let mut listed = Both { old: BTreeSet::new(), new: BTreeSet::new() };
    for (name, module) in modules {
        let flat = match trial.describe(&module) {
            Ok(flat) => flat,
            Err(Obstacle::Unsettled(error) | Obstacle::Broken(error)) => {
                report.not_compared.push(format!("{name}: {error}"));
                continue;
            }
        };
        let Revision { mut removed, mut added, is_empty } =
            Revision::between(&flat.old.description, &flat.new.description);
        removed.retain(|&span| listed.old.insert(span));
        added.retain(|&span| listed.new.insert(span));
        if is_empty || told_apart.contains(&name) || try_samples(trial, &module, &flat, report)? {
            continue;
        }
        let lines =
            [quote(&trial.old, "removed", &removed), quote(&trial.new, "added  ", &added)].concat();
        if !lines.is_empty() {
            let what =
                format!("axioms of {name} have changed, and no domain that was tried shows how");
            report.add(Bump::Patch, what, lines.join("\n"));
        }
    }
    Ok(())
}

fn quote(Project { sources, .. }: &Project, label: &str, axioms: &[Span]) -> Vec<String> {
    let line =
        |&span: &Span| format!("{label} {}    ({})", sources.excerpt(span), sources.locate(span));
    axioms.iter().map(line).collect()
}

/// Says whether a small domain tells the two versions of a module apart.
fn try_samples(
    trial: &Trial<'_>,
    module: &Both<ModuleId>,
    flat: &Both<Described>,
    report: &mut Report,
) -> Result<bool> {
    let (Some(old), Some(new)) = (trial.old.modules(), trial.new.modules()) else {
        return Ok(false);
    };
    let spans = Both { old: old.program.span(module.old), new: new.program.span(module.new) };
    let name = flat.old.description.name();
    let (mut compared, mut differs) = (0, false);
    let (mut failure, mut shortest) = (None, None);
    for sample in Sample::all(&flat.old.description, &flat.new.description) {
        let domain = format!("{name} {sample}").trim_end().to_owned();
        let models = trial.ground(Both {
            old: flat.old.replaced(sample.applied_to(&flat.old.description, spans.old)),
            new: flat.new.replaced(sample.applied_to(&flat.new.description, spans.new)),
        });
        trial.host.go_on()?;
        let models = match models {
            Ok(models) => models,
            Err(Obstacle::Unsettled(error)) => {
                failure.get_or_insert(format!("{domain} ({error})"));
                continue;
            }
            Err(Obstacle::Broken(error)) => {
                report.add(Bump::Major, format!("{domain} no longer runs"), error);
                (compared, differs) = (compared + 1, true);
                break;
            }
        };
        let stop = trial.host.stop();
        let comparison =
            compare_within(&models.old.ground.theory, &models.new.ground.theory, WORK, &stop);
        trial.host.go_on()?;
        match comparison {
            Comparison::Failed(error) => return Err(error.into()),
            Comparison::Same => {}
            Comparison::SameUpTo(length) => shortest = Some(length.min(shortest.unwrap_or(length))),
            Comparison::Different(witness) => {
                report_witness(&witness, &models, &domain, report);
                (compared, differs) = (compared + 1, true);
                break;
            }
            Comparison::Unknown => {
                failure = Some(format!("{domain}, which is too large, and larger domains"));
                break;
            }
        }
        compared += 1;
    }
    if compared > 0 {
        report.made_domains.push(format!("{name} ({})", plural(compared, "domain")));
    }
    if !differs {
        let longer =
            |length| format!("histories longer than {length} in some small domains of {name}");
        report.not_compared.extend(failure.into_iter().chain(shortest.map(longer)));
    }
    Ok(differs)
}
