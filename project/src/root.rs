//! The package that is being worked on, and reading a package from its folder.

use crate::files::Files;
use crate::host::{Event, Host};
use crate::message::Message;
use anyhow::{Context, Result, bail, ensure};
use madpkg_package::address::Address;
use madpkg_package::contents::{self, Contents, MANIFEST, is_packaged};
use madpkg_package::manifest::{Manifest, Report, Strictness, THIS_REGISTRY};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The package at the root of a graph of dependencies.
#[derive(Clone)]
pub struct Root {
    /// Canonical.
    pub(crate) folder: PathBuf,
    pub contents: Contents,
    /// What goes before a file's path in messages.
    pub prefix: String,
    /// About its manifest.
    pub(crate) warnings: Vec<Message>,
}

impl Root {
    /// The package in a folder, or with none the one around the current folder.
    pub fn open(folder: Option<&Path>, host: &Host) -> Result<Root> {
        let root = Root::open_quietly(folder, &*host.files)?;
        host.tell(Event::Messages(&root.warnings));
        Ok(root)
    }

    pub(crate) fn open_quietly(folder: Option<&Path>, files: &dyn Files) -> Result<Root> {
        let folder = match folder {
            Some(folder) if files.exists(&folder.join(MANIFEST)) => files.canonical(folder)?,
            Some(folder) => bail!("there is no {MANIFEST} in {}", folder.display()),
            None => surrounding(files).context(
                "there is no mad.toml here or in a folder above; `madpkg new DIR` makes a package",
            )?,
        };
        let (contents, report) = read_package(&folder, Strictness::Own, files)?;
        let warnings = Message::all(&Arc::new(report.sources), report.diagnostics);
        Ok(Root { prefix: files.prefix(&folder), folder, contents, warnings })
    }

    /// For commands that work outside a package too.
    pub(crate) fn open_if_any(host: &Host) -> Result<Option<Root>> {
        surrounding(&*host.files).map(|folder| Root::open(Some(&folder), host)).transpose()
    }

    /// A package that has no folder. It gets one in which no lock file can be.
    pub(crate) fn in_memory(mut contents: Contents, registry: Option<&Address>) -> Root {
        let this = registry.map(|address| (THIS_REGISTRY.to_owned(), address.clone()));
        contents.manifest.registries.extend(this);
        Root {
            folder: Path::new("\0").join(contents.folder_name()),
            prefix: format!("{}/", contents.folder_name()),
            contents,
            warnings: Vec::new(),
        }
    }

    pub fn manifest(&self) -> &Manifest {
        &self.contents.manifest
    }

    pub fn target(&self) -> PathBuf {
        Path::new(&self.prefix).join("target")
    }
}

pub(crate) fn surrounding(files: &dyn Files) -> Option<PathBuf> {
    let here = files.canonical(Path::new(".")).ok()?;
    here.ancestors().find(|folder| files.is_file(&folder.join(MANIFEST))).map(Path::to_owned)
}

/// Reads the files of the package in a canonical folder. A link in a dependency may not leave it.
pub(crate) fn read_package(
    root: &Path,
    strictness: Strictness,
    files: &dyn Files,
) -> Result<(Contents, Report)> {
    let shown = files.prefix(root);
    let read = |path: &str| {
        let full = files
            .canonical(&root.join(path))
            .with_context(|| format!("cannot read {shown}{path}"))?;
        ensure!(
            strictness == Strictness::Own || full.starts_with(root),
            "{shown}{path} is a link to a file outside its package"
        );
        ensure!(files.is_file(&full), "{shown}{path} is not a regular file");
        files.read_limited(&full).with_context(|| format!("cannot read {shown}{path}"))
    };
    let bytes = read(MANIFEST)?;
    let (manifest, warnings) = Manifest::read(&format!("{shown}{MANIFEST}"), &bytes, strictness);
    let manifest = manifest?;
    let mut found = contents::Files::from([(MANIFEST.to_owned(), bytes)]);
    let (mut folders, mut seen) = (vec![String::new()], vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for name in files
            .list(&root.join(&folder))
            .with_context(|| format!("cannot read {shown}{folder}"))?
        {
            let entry = root.join(&folder).join(&name);
            let path = format!("{folder}{}", name.to_string_lossy());
            let leads_on = |path: &str| {
                ["src/", "tests/"].iter().any(|top| path.starts_with(top)) && !path.contains("/.")
                    || manifest.readme_path().starts_with(path)
            };
            if files.is_folder(&entry) {
                let (inner, real) = (path + "/", files.canonical(&entry)?);
                if leads_on(&inner) && !seen.contains(&real) {
                    ensure!(
                        strictness == Strictness::Own || real.starts_with(root),
                        "{shown}{inner} is a link to a folder outside its package"
                    );
                    seen.push(real);
                    folders.push(inner);
                }
            } else if path != MANIFEST && is_packaged(&path, &manifest) {
                found.insert(path.clone(), read(&path)?);
            }
        }
    }
    Ok((Contents { manifest, files: found }, warnings))
}
