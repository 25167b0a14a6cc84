//! The package that is being worked on.

mod folder;

pub(crate) use folder::{OnDisk, read_in, read_package};

use crate::files::Files;
use crate::host::{Event, Host};
use crate::message::Message;
use crate::workspace::{Site, Workspace};
use anyhow::Result;
use madpkg_package::address::Address;
use madpkg_package::contents::{Contents, MANIFEST};
use madpkg_package::manifest::{Manifest, Report, THIS_REGISTRY};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// No path on a disk begins with this.
const NOWHERE: &str = "\0";

/// The package at the root of a graph of dependencies.
#[derive(Clone)]
pub struct Root {
    /// Canonical.
    pub(crate) folder: PathBuf,
    pub contents: Contents,
    /// What goes before a file's path in messages.
    pub prefix: String,
    /// Where `mad.lock`, `vendor/` and `target/` are: the root of its workspace, or its own folder.
    pub(crate) top: PathBuf,
    pub top_prefix: String,
    /// About its manifest, and that of its workspace.
    pub(crate) warnings: Vec<Message>,
    pub(crate) workspace: Option<Arc<Workspace>>,
    /// Packages that are used in place of any other of their names.
    pub(crate) stand_ins: Vec<Root>,
}

impl Root {
    /// The package in a folder, or with none the one around the current folder.
    pub fn open(folder: Option<&Path>, host: &Host) -> Result<Root> {
        let root = Root::open_quietly(folder, &*host.files)?;
        host.tell(Event::Messages(&root.warnings));
        Ok(root)
    }

    pub(crate) fn open_quietly(folder: Option<&Path>, files: &dyn Files) -> Result<Root> {
        Site::open(folder, files)?.package()
    }

    /// The same, or else any member of the workspace there: for work on what the members share.
    pub fn open_any(folder: Option<&Path>, host: &Host) -> Result<Root> {
        let root = Site::open(folder, &*host.files)?.any_package()?;
        host.tell(Event::Messages(&root.warnings));
        Ok(root)
    }

    /// A package in a canonical folder, as if it were in no workspace.
    pub(crate) fn new(folder: PathBuf, read: (Contents, Report), files: &dyn Files) -> Root {
        let ((contents, report), prefix) = (read, files.prefix(&folder));
        let warnings = Message::all(&Arc::new(report.sources), report.diagnostics);
        Root { warnings, ..Root::bare(folder, prefix, contents) }
    }

    /// A package that has no folder. It gets one in which no lock file can be.
    pub(crate) fn in_memory(mut contents: Contents, registry: Option<&Address>) -> Root {
        let this = registry.map(|address| (THIS_REGISTRY.to_owned(), address.clone()));
        contents.manifest.registries.extend(this);
        let name = contents.folder_name();
        Root::bare(Path::new(NOWHERE).join(&name), name + "/", contents)
    }

    fn bare(folder: PathBuf, prefix: String, contents: Contents) -> Root {
        Root {
            top: folder.clone(),
            top_prefix: prefix.clone(),
            folder,
            prefix,
            contents,
            warnings: Vec::new(),
            workspace: None,
            stand_ins: Vec::new(),
        }
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        self.folder.starts_with(NOWHERE)
    }

    /// The package as it would be with another text in its manifest.
    pub(crate) fn with_manifest(&self, text: &str, host: &Host) -> Result<Root> {
        let mut texts = crate::files::Texts::over_shared(host.files.clone());
        texts.insert(self.folder.join(MANIFEST), text);
        Root::open_quietly(Some(&self.folder), &texts)
    }

    pub fn manifest(&self) -> &Manifest {
        &self.contents.manifest
    }

    /// The manifest whose `[patch]` counts, which is the one at the top.
    pub(crate) fn top_manifest(&self) -> &Manifest {
        self.workspace.as_ref().map_or(self.manifest(), |workspace| &workspace.settings)
    }

    pub(crate) fn without_patches(&self) -> Root {
        let mut root = self.clone();
        match &mut root.workspace {
            Some(workspace) => Arc::make_mut(workspace).settings.patches.clear(),
            None => root.contents.manifest.patches.clear(),
        }
        root
    }

    /// The packages that share its lock file, itself first.
    pub(crate) fn members(&self) -> impl Iterator<Item = &Root> {
        let all = self.workspace.iter().flat_map(|workspace| &workspace.members);
        [self].into_iter().chain(all.filter(|member| member.folder != self.folder))
    }

    /// Whether it shares `target/` with other packages.
    pub fn has_siblings(&self) -> bool {
        self.members().count() > 1
    }

    pub fn target(&self) -> PathBuf {
        Path::new(&self.top_prefix).join("target")
    }
}

/// The nearest folder with a manifest, from the current one up.
pub(crate) fn surrounding(files: &dyn Files) -> Option<PathBuf> {
    let here = files.canonical(Path::new(".")).ok()?;
    here.ancestors().find(|folder| files.is_file(&folder.join(MANIFEST))).map(Path::to_owned)
}
