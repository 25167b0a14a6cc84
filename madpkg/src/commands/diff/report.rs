use crate::console;
use madpkg_compiler::internal::plural;
use madpkg_registry::manifest::Manifest;
use semver::Version;
use serde_json::json;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Bump {
    Patch,
    Minor,
    Major,
}

impl Bump {
    /// As in cargo, the first number that is not zero is the major one.
    pub(crate) fn between(old: &Version, new: &Version) -> Bump {
        match (old.major, old.minor) {
            _ if old.major != new.major => Bump::Major,
            (0, 0) => Bump::Major,
            (0, minor) if minor != new.minor => Bump::Major,
            (0, _) => Bump::Minor,
            (_, minor) if minor != new.minor => Bump::Minor,
            _ => Bump::Patch,
        }
    }

    fn applied_to(self, old: &Version) -> Version {
        let next = |number: u64| number.saturating_add(1);
        match (self, old.major, old.minor) {
            // A pre-release promises nothing about its release.
            _ if !old.pre.is_empty() => Version::new(old.major, old.minor, old.patch),
            (Bump::Major, 1.., _) => Version::new(next(old.major), 0, 0),
            (Bump::Major, 0, 1..) | (Bump::Minor, 1.., _) => {
                Version::new(old.major, next(old.minor), 0)
            }
            _ => Version::new(old.major, old.minor, next(old.patch)),
        }
    }
}

impl fmt::Display for Bump {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["patch", "minor", "major"][*self as usize])
    }
}

pub(crate) struct Report {
    name: String,
    versions: [Version; 2],
    pub bump: Bump,
    changes: Vec<Change>,
    /// The domains of the old release on which behaviour was compared.
    pub(super) own_domains: Vec<String>,
    /// The modules for which domains were made, each with how many.
    pub(super) made_domains: Vec<String>,
    /// How many tests of the old release were run on both.
    pub(super) tests_run: usize,
    pub(super) not_compared: Vec<String>,
}

struct Change {
    bump: Bump,
    what: String,
    /// The lines that show it.
    evidence: String,
}

impl Report {
    pub(super) fn new(old: &Manifest, new: &Manifest) -> Report {
        let (changes, own_domains, made_domains, tests_run, not_compared) = Default::default();
        Report {
            name: new.name.to_string(),
            versions: [old.version.clone(), new.version.clone()],
            bump: Bump::Patch,
            changes,
            own_domains,
            made_domains,
            tests_run,
            not_compared,
        }
    }

    pub(super) fn add(&mut self, bump: Bump, what: String, evidence: String) {
        self.bump = self.bump.max(bump);
        self.changes.push(Change { bump, what, evidence });
    }

    /// Whether axioms changed in a way that the comparison could not judge.
    pub(crate) fn has_doubts(&self) -> bool {
        self.changes.iter().any(|change| change.bump == Bump::Patch)
    }

    pub(crate) fn tell(&self) -> String {
        let [old, new] = &self.versions;
        let mut text = format!("{} {old} -> {new}\n", self.name);
        for Change { bump, what, evidence } in &self.changes {
            text += &format!("  {bump}: {what}\n");
            text.extend(evidence.lines().map(|line| format!("    {line}\n")));
        }
        if self.changes.is_empty() {
            text += "  the declarations and the axioms are the same\n";
        }
        let (own, made) = (self.own_domains.join(", "), self.made_domains.join(", "));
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
        if self.tests_run > 0 {
            text +=
                &format!("Both releases ran {} of the old one.\n", plural(self.tests_run, "test"));
        }
        text.extend(self.not_compared.iter().map(|reason| format!("Not compared: {reason}.\n")));
        let proviso = match self.has_doubts() && self.bump < Bump::Major {
            true => ", if the axioms above change nothing for an importer",
            false => "",
        };
        console::inert(&format!(
            "{text}The smallest honest bump is {}, to {}{proviso}.\n",
            self.bump,
            self.bump.applied_to(old)
        ))
    }

    pub(super) fn to_json(&self) -> serde_json::Value {
        let changes = self.changes.iter().map(|Change { bump, what, evidence }| json!({ "bump": bump.to_string(), "change": what, "evidence": evidence }));
        json!({
            "old": self.versions[0],
            "new": self.versions[1],
            "bump": self.bump.to_string(),
            "smallest_version": self.bump.applied_to(&self.versions[0]),
            "changes": changes.collect::<Vec<_>>(),
            "compared": ([&self.own_domains[..], &self.made_domains[..]].concat()),
            "not_compared": self.not_compared,
        })
    }
}
