//! `madpkg package` and `madpkg publish`.

use super::test;
use crate::cli::packages::{Package, Publish};
use crate::console::{self, Status};
use crate::show;
use anyhow::{Result, bail};
use madpkg_compiler::messages::plural;
use madpkg_package::address::Address;
use madpkg_package::index::Entry;
use madpkg_package::plain;
use madpkg_project::diff::Bump;
use madpkg_project::manage::publish::{self, Packed, Standing};
use madpkg_project::wording::inert;
use madpkg_project::{Host, Question, Selection};

pub(super) fn package(arguments: &Package, host: &Host) -> Result<()> {
    let roots = arguments.members.choice().open(arguments.folder.folder.as_deref(), host)?;
    if arguments.list {
        for root in &roots {
            let lead = if roots.len() > 1 { root.prefix.as_str() } else { "" };
            for path in publish::files(root, host)?.keys() {
                console::print_line(inert(&format!("{lead}{path}")))?;
            }
        }
        return Ok(());
    }
    let chosen = publish::registry(&roots, arguments.remote.registry.as_deref(), host);
    let registry = if arguments.remote.registry.is_some() { Some(chosen?) } else { chosen.ok() };
    publish::pack(roots, registry.as_ref(), host)?.iter().try_for_each(|own| verify(own, host))
}

/// Nothing is uploaded until every package has passed.
pub(super) fn publish(arguments: &Publish, host: &Host) -> Result<()> {
    let choice = arguments.members.choice();
    let roots = choice.open(arguments.folder.folder.as_deref(), host)?;
    let is_one = roots.len() == 1 && !choice.all;
    let roots = publish::publishable(roots, &choice.packages, host)?;
    let address = publish::registry(&roots, arguments.remote.registry.as_deref(), host)?;
    let all = publish::pack(roots, Some(&address), host)?;
    all.iter().try_for_each(|packed| packed.permit(&address))?;

    let mut due = Vec::new();
    for packed in &all {
        let (name, version) = (&packed.manifest().name, plain(&packed.manifest().version));
        let is_blind = host.offline && arguments.dry_run;
        let standing = if is_blind { Standing::New(None) } else { packed.standing(&address)? };
        let files = match standing {
            Standing::New(last) => {
                verify(packed, host)?;
                if let Some(last) = last.filter(|_| !arguments.allow_smaller_bump) {
                    check_bump(packed, &last, &address)?;
                }
                due.push(packed);
                continue;
            }
            Standing::Same if !is_one => {
                console::status(
                    "Skipping",
                    format!("{name} {version}, which is published already"),
                );
                continue;
            }
            Standing::Same => "these same files",
            Standing::Taken => "other files",
        };
        bail!(
            "`{name}` {version} is published already, with {files}, and a version is never replaced"
        );
    }
    if arguments.dry_run {
        console::status("Stopping", format!("before the upload to {address}, as `--dry-run` asks"));
        return Ok(());
    }
    upload(&due, &address)
}

fn upload(due: &[&Packed], address: &Address) -> Result<()> {
    for (done, packed) in due.iter().enumerate() {
        packed.upload(address).inspect_err(|_| {
            if done > 0 {
                let left: Vec<_> =
                    due[done..].iter().map(|own| own.manifest().name.as_str()).collect();
                console::note(format!("the same command goes on with {}", left.join(", ")));
            }
        })?;
        let (name, version) = (&packed.manifest().name, &packed.manifest().version);
        console::status("Published", format!("{name} {version} to {address}"));
    }
    Ok(())
}

/// Checks and tests what comes out of the archive again, and saves the archive.
fn verify(packed: &Packed, host: &Host) -> Result<()> {
    console::status("Verifying", packed.contents().folder_name());
    let (project, all) = (packed.load()?, Selection::default());
    console::settle(project.check(&all, host)?)?;
    test::run_tests(&project, &all, Question::new(""), host)?;
    let (path, files) = (packed.save()?, plural(packed.contents().files.len(), "file"));
    console::status("Packed", format!("{files} into {}", path.display()));
    Ok(())
}

fn check_bump(packed: &Packed, last: &Entry, registry: &Address) -> Result<()> {
    let given = packed.bump_from(last);
    if given == Bump::Major {
        return Ok(());
    }
    let Some(report) = packed.changes_since(last, registry)? else { return Ok(()) };
    if report.bump > given {
        console::print(show::changes::tell(&report))?;
        console::error(format!(
            "{} is a {given} bump from {}, but the changes call for a {} one",
            plain(&report.new),
            last.version,
            report.bump
        ));
        console::note("raise the version, or pass `--allow-smaller-bump`");
        return Err(Status::CheckFailed.into());
    }
    if report.has_doubts() || report.has_gaps {
        console::print(show::changes::tell(&report))?;
    }
    if report.has_doubts() {
        console::warning("axioms have changed, and no domain that was tried shows how");
    }
    if report.has_gaps {
        console::warning(format!("not all of {} {} could be compared", last.name, last.version));
    }
    Ok(())
}
