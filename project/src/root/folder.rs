//! Reading a package from its folder.

use crate::files::Files;
use anyhow::{Context, Result, ensure};
use madpkg_package::contents::{self, Contents, MANIFEST, is_packaged};
use madpkg_package::manifest::workspace::{self, Found, Manifests, Parent};
use madpkg_package::manifest::{Manifest, Report, Strictness};
use std::path::{Path, PathBuf};

/// The manifests among the user's files.
pub(crate) struct OnDisk<'a>(pub &'a dyn Files);

impl Manifests for OnDisk<'_> {
    fn manifest(&mut self, folder: &Path) -> Result<Option<Vec<u8>>> {
        let path = folder.join(MANIFEST);
        if self.0.is_file(&path) { self.0.read_if_present(&path) } else { Ok(None) }
    }

    fn prefix(&self, folder: &Path) -> String {
        self.0.prefix(folder)
    }
}

/// Reads the package in a canonical folder, with what it inherits from its workspace.
pub(crate) fn read_package(
    root: &Path,
    strictness: Strictness,
    files: &dyn Files,
) -> Result<(Contents, Report)> {
    // Before an error in the manifest can quote a file that is not the package's.
    Folder::new(root, None, strictness, files).read(MANIFEST)?;
    let found = workspace::find(root, &mut OnDisk(files))?;
    read_in(root, found.as_ref().and_then(Found::parent), strictness, files)
}

/// The same when the workspace is known.
pub(crate) fn read_in(
    root: &Path,
    parent: Option<Parent<'_>>,
    strictness: Strictness,
    files: &dyn Files,
) -> Result<(Contents, Report)> {
    let folder = Folder::new(root, parent, strictness, files);
    let (bytes, path) = (folder.read(MANIFEST)?, format!("{}{MANIFEST}", folder.shown));
    let (manifest, warnings) = Manifest::read_within(parent, &path, &bytes, strictness);
    let manifest = manifest?;
    let mut found = contents::Files::from([(MANIFEST.to_owned(), bytes)]);
    folder.gather(&manifest, &mut found)?;
    if let Some(path) = &manifest.outer_readme {
        found.remove(manifest.readme_path());
        if folder.has_text(path) {
            found.insert(manifest.readme_path().to_owned(), folder.read(path)?);
        }
    }
    Ok((Contents { manifest, files: found }, warnings))
}

struct Folder<'a> {
    root: &'a Path,
    shown: String,
    /// The links of a dependency stay within its repository, or else its workspace, or else its own
    /// folder. The user's own may lead anywhere.
    bounds: Option<PathBuf>,
    files: &'a dyn Files,
}

impl<'a> Folder<'a> {
    fn new(
        root: &'a Path,
        parent: Option<Parent<'_>>,
        strictness: Strictness,
        files: &'a dyn Files,
    ) -> Folder<'a> {
        let bounds = || {
            let repository = root.ancestors().find(|above| files.exists(&above.join(".git")));
            let workspace = parent.and_then(|parent| files.canonical(&root.join(parent.way)).ok());
            repository.map(Path::to_owned).or(workspace).unwrap_or(root.to_owned())
        };
        let bounds = (strictness == Strictness::Dependency).then(bounds);
        Folder { root, shown: files.prefix(root), bounds, files }
    }

    /// Hidden files beyond the package, such as `.git/config`, are where secrets are kept.
    fn may_reach(&self, real: &Path) -> bool {
        let is_visible =
            |inner: &Path| !inner.iter().any(|name| name.as_encoded_bytes().starts_with(b"."));
        let is_within = |bounds: &PathBuf| real.strip_prefix(bounds).is_ok_and(is_visible);
        real.starts_with(self.root) || self.bounds.as_ref().is_none_or(is_within)
    }

    /// Whether a licence or a README is there to be read.
    fn has_text(&self, path: &str) -> bool {
        let real = self.files.canonical(&self.root.join(path));
        real.is_ok_and(|real| self.may_reach(&real) && self.files.is_file(&real))
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let (shown, files) = (&self.shown, self.files);
        let failure = || format!("cannot read {shown}{path}");
        let real = files.canonical(&self.root.join(path)).with_context(failure)?;
        ensure!(self.may_reach(&real), "{shown}{path} is a link to a file outside its package");
        ensure!(files.is_file(&real), "{shown}{path} is not a regular file");
        files.read_limited(&real).with_context(failure)
    }

    fn gather(&self, manifest: &Manifest, found: &mut contents::Files) -> Result<()> {
        let Folder { root, shown, files, .. } = self;
        let is_code = |path: &str| ["src/", "tests/"].iter().any(|top| path.starts_with(top));
        let (mut folders, mut seen) = (vec![String::new()], vec![root.to_path_buf()]);
        while let Some(folder) = folders.pop() {
            let names = files.list(&root.join(&folder));
            for name in names.with_context(|| format!("cannot read {shown}{folder}"))? {
                let entry = root.join(&folder).join(&name);
                let path = format!("{folder}{}", name.to_string_lossy());
                if files.is_folder(&entry) {
                    let (inner, real) = (path + "/", files.canonical(&entry)?);
                    if is_code(&inner) && !inner.contains("/.") && !seen.contains(&real) {
                        ensure!(
                            self.may_reach(&real),
                            "{shown}{inner} is a link to a folder outside its package"
                        );
                        seen.push(real);
                        folders.push(inner);
                    }
                } else if path != MANIFEST && is_packaged(&path, manifest) {
                    // A licence or a README changes no answer, so a dependency does without it.
                    if is_code(&path) || self.bounds.is_none() || self.has_text(&path) {
                        found.insert(path.clone(), self.read(&path)?);
                    }
                }
            }
        }
        let readme = manifest.readme_path();
        if !found.contains_key(readme) && readme.contains('/') && self.has_text(readme) {
            found.insert(readme.to_owned(), self.read(readme)?);
        }
        Ok(())
    }
}
