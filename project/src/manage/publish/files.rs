//! Which of a package's files are published.

use crate::host::Host;
use crate::root::Root;
use anyhow::{Context, Result};
use git2::{ErrorCode, Odb, Repository};
use madpkg_package::contents::{Files, MANIFEST};
use std::path::{Path, PathBuf};

/// Those that `include` names, or else all that git does not ignore, less those that `exclude` names.
pub fn files(root: &Root, host: &Host) -> Result<Files> {
    let manifest = root.manifest();
    let failure = || format!("cannot tell which files of `{}` git ignores", manifest.name);
    let rules = manifest.include.is_none().then(|| Rules::of(root, host)).transpose();
    let rules = rules.with_context(failure)?;
    let (mut kept, mut ignored) = (Files::new(), Vec::new());
    for (path, bytes) in &root.contents.files {
        let is_readme = path == manifest.readme_path();
        // The manifest has asked for these two by name.
        if path != MANIFEST && !(is_readme && manifest.readme.is_some()) {
            let is_included = manifest.include.as_ref().is_none_or(|own| own.matches(path));
            if !is_included || manifest.exclude.matches(path) {
                continue;
            }
            if let Some(rules) = &rules
                && rules.hide(&root.folder.join(path)).with_context(failure)?
            {
                ignored.push(path.as_str());
                continue;
            }
        }
        kept.insert(path.clone(), bytes.clone());
    }
    if !ignored.is_empty() {
        host.note(format!("leaving out what git ignores: {}", ignored.join(", ")));
    }
    Ok(kept)
}

/// What git ignores below one folder.
struct Rules {
    repository: Repository,
    /// Canonical.
    top: PathBuf,
    has_index: bool,
}

impl Rules {
    /// Those of the package's repository. One that ignores the whole package has nothing to say about
    /// it. Without a repository the `.gitignore` files still count, so that a copy packs alike.
    fn of(root: &Root, host: &Host) -> Result<Rules> {
        let manifest = root.folder.join(MANIFEST);
        let checkout = root.folder.ancestors().find(|above| above.join(".git").exists());
        for top in checkout.into_iter().chain([root.top.as_path()]) {
            let rules = Rules::at(top, host)?;
            if manifest.starts_with(top) && !rules.ignore(&manifest)? {
                return Ok(rules);
            }
        }
        Rules::without_repository(&root.folder)
    }

    fn at(top: &Path, host: &Host) -> Result<Rules> {
        Rules::of_repository(top).or_else(|cause| {
            if cause.code() != ErrorCode::NotFound {
                let (top, cause) = (top.display(), cause.message());
                host.warn(format!("only the .gitignore files of {top} count, as {cause}"));
            }
            Rules::without_repository(top)
        })
    }

    fn of_repository(top: &Path) -> Result<Rules, git2::Error> {
        Ok(Rules { repository: Repository::open(top)?, top: top.to_owned(), has_index: true })
    }

    fn without_repository(top: &Path) -> Result<Rules> {
        let repository = Repository::from_odb(Odb::new()?)?;
        repository.set_workdir(top, false)?;
        Ok(Rules { repository, top: top.to_owned(), has_index: false })
    }

    /// Whether a file is ignored by its own name, by that which its links lead to, or in the
    /// submodule that holds it.
    fn hide(&self, file: &Path) -> Result<bool> {
        let real = file.canonicalize()?;
        let mut within = real.ancestors().take_while(|above| *above != self.top);
        let inner =
            within.find(|above| above.starts_with(&self.top) && above.join(".git").exists());
        let inner =
            inner.map(|top| Rules::of_repository(top).or_else(|_| Rules::without_repository(top)));
        Ok(self.ignore(file)? || inner.transpose()?.as_ref().unwrap_or(self).ignore(&real)?)
    }

    /// What is committed is not ignored, and neither is what lies behind a link or a submodule that is.
    fn ignore(&self, file: &Path) -> Result<bool> {
        let Ok(path) = file.strip_prefix(&self.top) else { return Ok(false) };
        let upwards = || path.ancestors().filter(|path| !path.as_os_str().is_empty());
        // libgit2 lets `!` bring back a file from an ignored folder, and git does not.
        let verdicts = upwards().map(|path| self.repository.is_path_ignored(path));
        if !verdicts.collect::<Result<Vec<_>, _>>()?.contains(&true) {
            return Ok(false);
        }
        let index = self.has_index.then(|| self.repository.index()).transpose()?;
        Ok(!index.is_some_and(|index| upwards().any(|path| index.get_path(path, 0).is_some())))
    }
}
