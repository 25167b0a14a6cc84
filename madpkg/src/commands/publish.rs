//! `madpkg package` and `madpkg publish`.

use super::test;
use crate::cli::packages::{Package, Publish};
use crate::console::{self, Status};
use crate::show;
use anyhow::Result;
use madpkg_compiler::messages::plural;
use madpkg_package::address::Address;
use madpkg_package::index::Entry;
use madpkg_package::plain;
use madpkg_package::protocol::Summary;
use madpkg_project::diff::Bump;
use madpkg_project::manage::Root;
use madpkg_project::manage::publish::{self, Packed};
use madpkg_project::wording::inert;
use madpkg_project::{Host, Question, Selection};

pub(super) fn package(arguments: &Package, host: &Host) -> Result<()> {
    let root = Root::open(arguments.folder.folder.as_deref(), host)?;
    if arguments.list {
        return root.contents.files.keys().try_for_each(|path| console::print_line(inert(path)));
    }
    let chosen = publish::registry(&root, arguments.remote.registry.as_deref(), host);
    let registry = if arguments.remote.registry.is_some() { Some(chosen?) } else { chosen.ok() };
    pack(&root, registry.as_ref(), host).map(drop)
}

pub(super) fn publish(arguments: &Publish, host: &Host) -> Result<()> {
    let root = Root::open(arguments.folder.folder.as_deref(), host)?;
    let address = publish::registry(&root, arguments.remote.registry.as_deref(), host)?;
    let packed = pack(&root, Some(&address), host)?;
    let last =
        if host.offline && arguments.dry_run { None } else { packed.predecessor(&address)? };
    if let Some(last) = last.filter(|_| !arguments.allow_smaller_bump) {
        check_bump(&packed, &last, &address)?;
    }
    if arguments.dry_run {
        console::status("Stopping", format!("before the upload to {address}, as `--dry-run` asks"));
        return Ok(());
    }
    let Summary { name, version, .. } = packed.upload(&address)?;
    console::status("Published", format!("{name} {version} to {address}"));
    Ok(())
}

/// Packs a package, and checks and tests what comes out of the archive again.
fn pack(root: &Root, registry: Option<&Address>, host: &Host) -> Result<Packed> {
    let packed = Packed::new(root, registry, host)?;
    console::status("Verifying", packed.contents().folder_name());
    let (project, all) = (packed.load()?, Selection::default());
    console::settle(project.check(&all, host)?)?;
    test::run_tests(&project, &all, Question::new(""), host)?;
    let (path, files) = (packed.save()?, plural(packed.contents().files.len(), "file"));
    console::status("Packed", format!("{files} into {}", path.display()));
    Ok(packed)
}

fn check_bump(packed: &Packed, last: &Entry, registry: &Address) -> Result<()> {
    let given = packed.bump_from(last);
    if given == Bump::Major {
        return Ok(());
    }
    let report = packed.changes_since(last, registry)?;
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
    if report.has_doubts() {
        console::print(show::changes::tell(&report))?;
        console::warning("axioms have changed, and no domain that was tried shows how");
    }
    Ok(())
}
