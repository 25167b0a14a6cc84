//! Finds packages among the files of a commit, and reads them.

use super::snapshot::{ENTRIES, Kind, Node, Snapshot, join};
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::sources::decode;
use madpkg_package::archive::{self, FILE_COUNT, UNPACKED_SIZE};
use madpkg_package::contents::{Contents, Files, MANIFEST, is_packaged};
use madpkg_package::manifest::workspace::{self, Manifests};
use madpkg_package::manifest::{Manifest, Report, Strictness};
use madpkg_package::path::is_safe_path;
use madpkg_package::{PackageName, plain};
use semver::Version;
use std::collections::{BTreeMap, HashSet, VecDeque};
use std::path::Path;

/// Of a commit that has been fetched, the cache keeps this many packages that no one has asked for
/// yet, so that they can be added offline.
const SPARE: usize = 200;

pub(crate) struct Packages<'r, 'a> {
    snapshot: Snapshot<'r, 'a>,
}

/// A package of a commit.
pub(crate) struct Found {
    pub contents: Contents,
    /// From the top of the repository, through no link.
    pub folder: String,
}

/// A folder whose manifest gives a name.
struct Candidate {
    folder: String,
    name: String,
}

/// Orders the packages that share a name. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// It does not state the version that is tagged or locked.
    is_unexpected: bool,
    /// Of the workspace at the top.
    is_no_member: bool,
    depth: usize,
}

impl<'r, 'a> Packages<'r, 'a> {
    pub(super) fn new(snapshot: Snapshot<'r, 'a>) -> Self {
        Packages { snapshot }
    }

    /// The package that a repository is about: the one at its top, or else its only one.
    pub(crate) fn obvious_name(&mut self) -> Result<PackageName> {
        let (candidates, broken) = self.candidates()?;
        let address = self.snapshot.address();
        let mut names: Vec<_> = candidates.iter().map(|found| found.name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        let top = candidates.iter().find(|found| found.folder.is_empty());
        let name = match (top, &names[..]) {
            (Some(top), _) => top.name.as_str(),
            (None, [only]) => only,
            (None, []) => match broken {
                Some(report) => return Err(report.into()),
                None => bail!("{address} holds no package"),
            },
            (None, _) => bail!("{address} holds several packages; name one: {}", names.join(", ")),
        };
        name.parse().map_err(anyhow::Error::msg)
    }

    /// The package of a name. Of several, the one with the best [`Rank`].
    pub(crate) fn named(
        &mut self,
        name: &PackageName,
        expected: Option<&Version>,
    ) -> Result<Option<Found>> {
        let (mut candidates, broken) = self.candidates()?;
        candidates.retain(|candidate| candidate.name == name.as_str());
        if let [only] = &candidates[..] {
            return self.at(&only.folder);
        }
        let rank = |Candidate { folder, .. }| (self.rank(&folder, expected), folder);
        let mut ranked: Vec<_> = candidates.into_iter().map(rank).collect();
        ranked.sort();
        let [(best, folder), (second, other), ..] = &ranked[..] else {
            return broken.map_or(Ok(None), |report| Err(report.into()));
        };
        let address = self.snapshot.address();
        ensure!(
            best != second,
            "{address} holds several packages named `{name}`, in {folder} and {other}"
        );
        // One within the other's folder is a sample or a copy.
        if (Rank { depth: best.depth, ..*second }) == *best && !Path::new(other).starts_with(folder)
        {
            self.snapshot.warn(format!(
                "{address} holds several packages named `{name}`; the one in {folder} is used, not that in {other}"
            ));
        }
        self.at(folder)
    }

    fn rank(&mut self, folder: &str, expected: Option<&Version>) -> Rank {
        let version =
            self.manifest(folder).ok().flatten().map(|(manifest, _)| plain(&manifest.version));
        let top = workspace::find(Path::new(""), &mut self.snapshot).ok().flatten();
        let is_member = top.is_some_and(|workspace::Found { workspace, .. }| {
            let is_listed = workspace.members.iter().any(|folders| folders.matches(folder));
            folder.is_empty() || is_listed && !workspace.excludes(folder)
        });
        Rank {
            is_unexpected: expected.is_none() || version.as_ref() != expected,
            is_no_member: !is_member,
            depth: folder.split_terminator('/').count(),
        }
    }

    /// The named packages, and what is wrong with the first manifest that is not TOML.
    fn candidates(&mut self) -> Result<(Vec<Candidate>, Option<Report>)> {
        let folders = match self.snapshot.known_manifests() {
            Some(folders) => folders,
            None => {
                let folders = self.snapshot.search_for_manifests()?;
                self.snapshot.may_fetch = false;
                folders.iter().take(SPARE).for_each(|folder| _ = self.at(folder));
                self.snapshot.may_fetch = true;
                folders
            }
        };
        let (mut candidates, mut broken) = (Vec::new(), None);
        for folder in folders {
            let path = join(&folder, MANIFEST);
            let Some(bytes) = self.snapshot.file(&path)? else { continue };
            match toml::from_str::<toml::Table>(&decode(&bytes).text) {
                Ok(table) => {
                    let name = table.get("package").and_then(|own| own.get("name")?.as_str());
                    candidates.extend(name.map(|name| Candidate { folder, name: name.into() }));
                }
                Err(_) => {
                    let report = || Manifest::read(&path, &bytes, Strictness::Dependency).0.err();
                    broken = broken.or_else(report);
                }
            }
        }
        Ok((candidates, broken))
    }

    /// With what it inherits from its workspace, and whether it is below the root of one.
    fn manifest(&mut self, folder: &str) -> Result<Option<(Manifest, bool)>> {
        let path = join(folder, MANIFEST);
        let Some(bytes) = self.snapshot.file(&path)? else { return Ok(None) };
        let found = workspace::find(Path::new(folder), &mut self.snapshot)?;
        let parent = found.as_ref().and_then(workspace::Found::parent);
        let manifest = Manifest::read_within(parent, &path, &bytes, Strictness::Dependency).0?;
        Ok(Some((manifest, parent.is_some())))
    }

    /// The package that a path from the top leads to.
    pub(crate) fn at(&mut self, path: &str) -> Result<Option<Found>> {
        let Some(top) = self.snapshot.locate(path)? else { return Ok(None) };
        let Some((manifest, is_member)) = self.manifest(&top.path)? else { return Ok(None) };
        let mut nodes = BTreeMap::new();
        // A licence or a README that is not in the repository changes no answer, and is left out.
        let beside = self.snapshot.list(&top)?.into_iter().map(|node| node.name().to_owned());
        for path in beside.chain([manifest.readme_path().to_owned()]) {
            if is_packaged(&path, &manifest) {
                let outer =
                    manifest.outer_readme.as_ref().filter(|_| path == manifest.readme_path());
                let node = self.snapshot.locate(&join(&top.path, outer.unwrap_or(&path)))?;
                nodes.extend(node.filter(|node| node.kind == Kind::File).map(|node| (path, node)));
            }
        }
        for part in [Part::Sources, Part::Tests] {
            self.gather(&top, part, &manifest, &mut nodes)?;
        }
        let (mut files, mut room) = (Files::new(), UNPACKED_SIZE);
        for (path, node) in nodes {
            ensure!(
                is_safe_path(&path) && files.len() < FILE_COUNT,
                "`{}` is not a safe path, or is one file too many",
                path.escape_debug()
            );
            let bytes = self.snapshot.read(&node)?;
            room = room.checked_sub(bytes.len()).with_context(|| {
                format!("`{}` is larger than {} MB", manifest.name, UNPACKED_SIZE >> 20)
            })?;
            files.insert(path, bytes);
        }
        if is_member {
            // A copy in `vendor/` has no workspace around it.
            files.insert(MANIFEST.into(), manifest.to_standalone_text()?.into_bytes());
        }
        archive::check_spellings(&files)?;
        Ok(Some(Found { contents: Contents { manifest, files }, folder: top.path }))
    }

    /// Adds the files of one part of a package, by their paths within the package. A folder that
    /// links lead to several times is read once.
    fn gather(
        &mut self,
        top: &Node,
        part: Part,
        manifest: &Manifest,
        files: &mut BTreeMap<String, Node>,
    ) -> Result<()> {
        let start = self.snapshot.list(top)?.into_iter().find(|node| node.name() == part.folder());
        let mut pending: VecDeque<_> =
            start.map(|node| (part.folder().to_owned(), node)).into_iter().collect();
        let (mut seen, mut count) = (HashSet::new(), 0);
        while let Some((path, node)) = pending.pop_front() {
            count += 1;
            ensure!(count <= ENTRIES, "the package has more than {ENTRIES} files");
            let target = match node.kind {
                Kind::Link => self.snapshot.locate(&node.path),
                _ => Ok(Some(node.clone())),
            };
            let target = match (target, part) {
                (Ok(Some(target)), _) => target,
                (_, Part::Tests) => continue,
                (Err(error), Part::Sources) => return Err(error),
                // By its name it is neither a source nor a folder, but only its target could tell.
                (Ok(None), Part::Sources)
                    if node.name().contains('.') && !is_packaged(&path, manifest) =>
                {
                    self.snapshot.warn(format!(
                        "`{}` of `{}` is a link to nothing in the repository, and is left out",
                        node.path, manifest.name
                    ));
                    continue;
                }
                (Ok(None), Part::Sources) => bail!(
                    "`{}` is a link to nothing in the repository, not a regular file or a folder",
                    node.path
                ),
            };
            match (target.kind, part) {
                (Kind::File, _) if is_packaged(&path, manifest) => _ = files.insert(path, target),
                (Kind::Folder, _) | (Kind::Submodule, Part::Sources)
                    if seen.insert(target.path.clone()) =>
                {
                    let inner = self.snapshot.list(&target)?.into_iter();
                    let visible = inner.filter(|node| !node.name().starts_with('.'));
                    pending.extend(visible.map(|node| (join(&path, node.name()), node)));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl Manifests for Snapshot<'_, '_> {
    fn manifest(&mut self, folder: &Path) -> Result<Option<Vec<u8>>> {
        self.file(&(self.prefix(folder) + MANIFEST))
    }

    fn prefix(&self, folder: &Path) -> String {
        folder.iter().map(|name| format!("{}/", name.display())).collect()
    }
}

#[derive(Clone, Copy)]
enum Part {
    /// All of these arrive, or the package is refused.
    Sources,
    /// A dependency's tests are never run, so no submodule is fetched for them.
    Tests,
}

impl Part {
    fn folder(self) -> &'static str {
        match self {
            Part::Sources => "src",
            Part::Tests => "tests",
        }
    }
}
