//! The verdict on two releases.

use madpkg_package::manifest::Manifest;
use semver::Version;
use serde::{Serialize, Serializer};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Bump {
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

pub struct Report {
    pub name: String,
    pub old: Version,
    pub new: Version,
    pub bump: Bump,
    pub changes: Vec<Change>,
    /// The domains of the old release on which behaviour was compared.
    pub own_domains: Vec<String>,
    /// The modules for which domains were made, each with how many.
    pub made_domains: Vec<String>,
    /// How many tests of the old release were run on both.
    pub tests_run: usize,
    pub not_compared: Vec<String>,
    /// Whether something was not compared because packages that it needs could not be had.
    pub has_gaps: bool,
}

#[derive(Serialize)]
pub struct Change {
    pub bump: Bump,
    #[serde(rename = "change")]
    pub what: String,
    /// The lines that show it.
    pub evidence: String,
}

impl Report {
    pub(super) fn new(old: &Manifest, new: &Manifest) -> Report {
        let (changes, own_domains, made_domains, tests_run, not_compared) = Default::default();
        Report {
            name: new.name.to_string(),
            old: old.version.clone(),
            new: new.version.clone(),
            bump: Bump::Patch,
            changes,
            own_domains,
            made_domains,
            tests_run,
            not_compared,
            has_gaps: false,
        }
    }

    pub(super) fn add(&mut self, bump: Bump, what: String, evidence: String) {
        self.bump = self.bump.max(bump);
        self.changes.push(Change { bump, what, evidence });
    }

    /// Whether axioms changed in a way that the comparison could not judge.
    pub fn has_doubts(&self) -> bool {
        self.changes.iter().any(|change| change.bump == Bump::Patch)
    }

    pub fn smallest_version(&self) -> Version {
        self.bump.applied_to(&self.old)
    }
}

/// The output of `madpkg diff --json`.
#[derive(Serialize)]
struct Members<'a> {
    old: &'a Version,
    new: &'a Version,
    bump: Bump,
    smallest_version: Version,
    changes: &'a [Change],
    compared: Vec<&'a String>,
    not_compared: &'a [String],
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let members = Members {
            old: &self.old,
            new: &self.new,
            bump: self.bump,
            smallest_version: self.smallest_version(),
            changes: &self.changes,
            compared: self.own_domains.iter().chain(&self.made_domains).collect(),
            not_compared: &self.not_compared,
        };
        members.serialize(serializer)
    }
}
