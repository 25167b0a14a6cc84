//! Requirements as sets that PubGrub can intersect and complement.
//!
//! A requirement matches a pre-release only if it names one of the same version, so it is not a
//! range. It is two: one that counts for releases, and one for pre-releases. Each is built by
//! cutting the versions wherever a comparator could change its verdict, and asking `semver` about
//! each piece, so that no rule of `semver` is restated here.

use pubgrub::{Ranges, VersionSet};
use semver::{Prerelease, Version, VersionReq};
use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Versions {
    releases: Ranges<Version>,
    previews: Ranges<Version>,
}

impl Versions {
    /// No requirement at all matches pre-releases too.
    pub(super) fn matching(requirement: Option<&VersionReq>) -> Versions {
        let Some(requirement) = requirement else { return Versions::full() };
        let (mut releases, mut previews) =
            (BTreeSet::from([Version::new(0, 0, 0)]), BTreeSet::new());
        for comparator in &requirement.comparators {
            let (major, minor, patch) =
                (comparator.major, comparator.minor.unwrap_or(0), comparator.patch.unwrap_or(0));
            let base = Version::new(major, minor, patch);
            releases.extend(patch.checked_add(1).map(|next| Version::new(major, minor, next)));
            releases.extend(minor.checked_add(1).map(|next| Version::new(major, next, 0)));
            releases.extend(major.checked_add(1).map(|next| Version::new(next, 0, 0)));
            if !comparator.pre.is_empty() {
                // The least pre-release, the one named, the next after it, and the release.
                let cuts = [
                    "0".to_owned(),
                    comparator.pre.to_string(),
                    format!("{}.0", comparator.pre),
                    String::new(),
                ];
                previews.extend(cuts.iter().filter_map(|pre| {
                    Some(Version { pre: Prerelease::new(pre).ok()?, ..base.clone() })
                }));
            }
            releases.insert(base);
        }
        let pieces = |cuts: BTreeSet<Version>, is_preview: bool| {
            let ends = cuts.iter().skip(1).map(Some).chain([None]);
            let matching = cuts.iter().zip(ends).filter(|(start, _)| {
                start.pre.is_empty() != is_preview && requirement.matches(start)
            });
            matching.fold(Ranges::empty(), |all, (start, end)| {
                all.union(&end.map_or(Ranges::higher_than(start.clone()), |end| {
                    Ranges::between(start.clone(), end.clone())
                }))
            })
        };
        Versions { releases: pieces(releases, false), previews: pieces(previews, true) }
    }
}

impl VersionSet for Versions {
    type V = Version;

    fn empty() -> Self {
        Versions { releases: Ranges::empty(), previews: Ranges::empty() }
    }

    fn singleton(version: Version) -> Self {
        match version.pre.is_empty() {
            true => Versions { releases: Ranges::singleton(version), previews: Ranges::empty() },
            false => Versions { releases: Ranges::empty(), previews: Ranges::singleton(version) },
        }
    }

    fn complement(&self) -> Self {
        Versions { releases: self.releases.complement(), previews: self.previews.complement() }
    }

    fn intersection(&self, other: &Self) -> Self {
        Versions {
            releases: self.releases.intersection(&other.releases),
            previews: self.previews.intersection(&other.previews),
        }
    }

    fn contains(&self, version: &Version) -> bool {
        (if version.pre.is_empty() { &self.releases } else { &self.previews }).contains(version)
    }
}

impl std::fmt::Display for Versions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} (pre-releases: {})", self.releases, self.previews)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn version(random: &mut fastrand::Rng, parts: usize) -> String {
        let numbers: Vec<_> = (0..parts).map(|_| random.u8(0..3).to_string()).collect();
        let previews = ["", "", "", "-0", "-alpha", "-alpha.0", "-alpha.1", "-rc.1", "-1"];
        numbers.join(".") + if parts == 3 { previews[random.usize(..previews.len())] } else { "" }
    }

    #[test]
    fn agrees_with_semver() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut previews_matched = 0;
        for _ in 0..3_000 {
            let comparator = |random: &mut fastrand::Rng| {
                let (operator, parts) = (
                    ["", "^", "~", "=", ">", ">=", "<", "<="][random.usize(..8)],
                    [1, 2, 3, 3][random.usize(..4)],
                );
                format!("{operator}{}", version(random, parts))
            };
            let text: Vec<_> = (0..random.usize(1..4)).map(|_| comparator(&mut random)).collect();
            let requirement = VersionReq::parse(&text.join(", ")).unwrap();
            let set = Versions::matching(Some(&requirement));
            for _ in 0..60 {
                let candidate = Version::parse(&version(&mut random, 3)).unwrap();
                let matches = requirement.matches(&candidate);
                assert_eq!(set.contains(&candidate), matches, "{requirement} on {candidate}");
                assert_eq!(
                    set.complement().contains(&candidate),
                    !matches,
                    "not {requirement} on {candidate}"
                );
                previews_matched += usize::from(matches && !candidate.pre.is_empty());
            }
        }
        assert!(previews_matched > 100);
    }
}
