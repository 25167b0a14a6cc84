//! What is on the user's disk: a package's folder, its lock file, and the user's own folder.

pub(crate) mod home;
pub(crate) mod lock;
pub(crate) mod vendor;

use crate::console;
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::internal::FILE_SIZE;
use madpkg_registry::contents::{Contents, Files, MANIFEST, is_packaged};
use madpkg_registry::manifest::{Manifest, Report, Strictness};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};

/// The package that a command works on.
#[derive(Clone)]
pub(crate) struct Project {
    /// Absolute.
    pub root: PathBuf,
    pub contents: Contents,
    /// What goes before a file's path in messages.
    pub prefix: String,
}

impl Project {
    /// The package in a folder, or with none the one around the current folder.
    pub(crate) fn open(folder: Option<&Path>) -> Result<Project> {
        let (project, warnings) = Project::open_quietly(folder)?;
        console::diagnostics(&warnings.sources, &warnings.diagnostics);
        Ok(project)
    }

    pub(crate) fn open_quietly(folder: Option<&Path>) -> Result<(Project, Report)> {
        let root = match folder {
            Some(folder) if folder.join(MANIFEST).exists() => folder.canonicalize()?,
            Some(folder) => bail!("there is no {MANIFEST} in {}", folder.display()),
            None => surrounding().context(
                "there is no mad.toml here or in a folder above; `madpkg new DIR` makes a package",
            )?,
        };
        let (contents, warnings) = read_package(&root, Strictness::Own)?;
        Ok((Project { prefix: prefix(&root), root, contents }, warnings))
    }

    /// For commands that work outside a package too.
    pub(crate) fn open_if_any() -> Result<Option<Project>> {
        surrounding().map(|root| Project::open(Some(&root))).transpose()
    }

    pub(crate) fn manifest(&self) -> &Manifest {
        &self.contents.manifest
    }

    pub(crate) fn target(&self) -> PathBuf {
        Path::new(&self.prefix).join("target")
    }
}

fn surrounding() -> Option<PathBuf> {
    let here = std::env::current_dir().ok()?.canonicalize().ok()?;
    here.ancestors().find(|folder| folder.join(MANIFEST).is_file()).map(Path::to_owned)
}

/// The way from one absolute path to another, with `/` between its parts.
pub(crate) fn relative(from: &Path, to: &Path) -> String {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let parts: Vec<_> = up
        .chain(to.components().skip(shared))
        .map(|part| part.as_os_str().to_string_lossy())
        .collect();
    parts.join("/")
}

/// A folder as seen from the current one, ready to go before a file's name.
pub(crate) fn prefix(folder: &Path) -> String {
    match std::env::current_dir()
        .and_then(|here| here.canonicalize())
        .map(|here| relative(&here, folder))
    {
        Ok(way) if way.is_empty() => way,
        Ok(way) if way.len() < folder.as_os_str().len() => way + "/",
        _ => format!("{}/", folder.display()),
    }
}

/// Reads one byte past the limit on a source file at most, so that the compiler can refuse it.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(FILE_SIZE as u64 + 1).read_to_end(&mut bytes))?;
    if bytes.len() > FILE_SIZE {
        console::error(format!("{} is larger than {} MB", path.display(), FILE_SIZE >> 20));
        return Err(console::Status::LimitReached.into());
    }
    Ok(bytes)
}

pub(crate) fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    path.exists()
        .then(|| read_file(path).with_context(|| format!("cannot read {}", path.display())))
        .transpose()
}

/// Reads the files of the package in a canonical folder. A link in a dependency may not leave it.
pub(crate) fn read_package(root: &Path, strictness: Strictness) -> Result<(Contents, Report)> {
    let shown = prefix(root);
    let read = |path: &str| {
        let full =
            root.join(path).canonicalize().with_context(|| format!("cannot read {shown}{path}"))?;
        ensure!(
            strictness == Strictness::Own || full.starts_with(root),
            "{shown}{path} is a link to a file outside its package"
        );
        ensure!(full.is_file(), "{shown}{path} is not a regular file");
        read_file(&full).with_context(|| format!("cannot read {shown}{path}"))
    };
    let bytes = read(MANIFEST)?;
    let (manifest, warnings) = Manifest::read(&format!("{shown}{MANIFEST}"), &bytes, strictness);
    let manifest = manifest?;
    let mut files = Files::from([(MANIFEST.to_owned(), bytes)]);
    let (mut folders, mut seen) = (vec![String::new()], vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&folder))
            .with_context(|| format!("cannot read {shown}{folder}"))?
        {
            let entry = entry?;
            let path = format!("{folder}{}", entry.file_name().to_string_lossy());
            let leads_on = |path: &str| {
                ["src/", "tests/"].iter().any(|top| path.starts_with(top)) && !path.contains("/.")
                    || manifest.readme_path().starts_with(path)
            };
            if entry.path().is_dir() {
                let (inner, real) = (path + "/", entry.path().canonicalize()?);
                if leads_on(&inner) && !seen.contains(&real) {
                    ensure!(
                        strictness == Strictness::Own || real.starts_with(root),
                        "{shown}{inner} is a link to a folder outside its package"
                    );
                    seen.push(real);
                    folders.push(inner);
                }
            } else if path != MANIFEST && is_packaged(&path, &manifest) {
                files.insert(path.clone(), read(&path)?);
            }
        }
    }
    Ok((Contents { manifest, files }, warnings))
}
