//! `madpkg diff`.

use crate::cli::packages::Diff;
use crate::{console, show};
use anyhow::Result;
use madpkg_project::manage::remote::Remote;
use madpkg_project::{Host, diff};

pub(super) fn diff(arguments: &Diff, host: &Host) -> Result<()> {
    let remote = Remote::new(arguments.remote.registry.as_deref(), host)?;
    let settings = diff::Settings {
        defines: arguments.settings.defines.clone(),
        max_ground: arguments.settings.max_ground,
    };
    let (old, new) = (&arguments.old, arguments.new.as_deref());
    let report = diff::releases(old, new, &arguments.member.choice(), &settings, &remote);
    // A download that the time-out cuts short fails in a way of its own.
    if report.is_err() && host.cancel.is_cancelled() {
        return Err(host.gave_up().into());
    }
    match arguments.json {
        true => console::print_json(&report?),
        false => console::print(show::changes::tell(&report?)),
    }
}
