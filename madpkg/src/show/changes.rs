//! What has changed between two releases, for people.

use madpkg_compiler::messages::plural;
use madpkg_project::diff::{Bump, Change, Report};
use madpkg_project::wording::inert;

pub(crate) fn tell(report: &Report) -> String {
    let Report { name, old, new, .. } = report;
    let mut text = format!("{name} {old} -> {new}\n");
    for Change { bump, what, evidence } in &report.changes {
        text += &format!("  {bump}: {what}\n");
        text.extend(evidence.lines().map(|line| format!("    {line}\n")));
    }
    if report.changes.is_empty() {
        text += "  the declarations and the axioms are the same\n";
    }
    let (own, made) = (report.own_domains.join(", "), report.made_domains.join(", "));
    text += &match (own.is_empty(), made.is_empty()) {
        (true, true) => String::new(),
        (true, false) => format!("Behaviour was compared on small domains only: {made}.\n"),
        (false, true) => {
            format!("Behaviour was compared on the old release's test domains only: {own}.\n")
        }
        (false, false) => format!(
            "Behaviour was compared on the old release's test domains: {own}; and on small domains: {made}.\n"
        ),
    };
    if report.tests_run > 0 {
        text +=
            &format!("Both releases ran {} of the old one.\n", plural(report.tests_run, "test"));
    }
    text.extend(report.not_compared.iter().map(|reason| format!("Not compared: {reason}.\n")));
    let proviso = match report.has_doubts() && report.bump < Bump::Major {
        true => ", if the axioms above change nothing for an importer",
        false => "",
    };
    inert(&format!(
        "{text}The smallest honest bump is {}, to {}{proviso}.\n",
        report.bump,
        report.smallest_version()
    ))
}
