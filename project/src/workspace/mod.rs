//! Workspaces: packages that share a lock file, and what a command finds in a folder.

mod choice;
mod entry;
mod members;

pub use choice::Choice;
pub(crate) use members::is_listed;

use crate::files::Files;
use crate::message::Message;
use crate::root::{OnDisk, Root, read_in, surrounding};
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::messages::{Code, Diagnostic};
use madpkg_package::contents::MANIFEST;
use madpkg_package::manifest::workspace::{self, Found, way};
use madpkg_package::manifest::{Manifest, Report, Strictness};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Workspace {
    /// Canonical.
    pub folder: PathBuf,
    /// What goes before a file's path in messages.
    pub prefix: String,
    pub declared: workspace::Workspace,
    /// The root's text and patches, and the registries that any member names.
    pub settings: Manifest,
    /// By name. They do not know of their workspace: [`Workspace::package`] tells them.
    pub members: Vec<Root>,
    warnings: Vec<Message>,
}

impl Workspace {
    pub(crate) fn open(found: Found, files: &dyn Files) -> Result<Workspace> {
        let Found { folder, workspace: declared, warnings, .. } = found;
        let mut workspace = Workspace {
            prefix: files.prefix(&folder),
            folder,
            settings: declared.as_manifest()?,
            declared,
            members: Vec::new(),
            warnings: Message::all(&Arc::new(warnings.sources), warnings.diagnostics),
        };
        workspace.members = members::read(&workspace, files)?;
        workspace.share_registries()?;
        Ok(workspace)
    }

    /// All members are resolved together, so each needs the tokens that these names select.
    fn share_registries(&mut self) -> Result<()> {
        let known = &mut self.settings.registries;
        for member in &self.members {
            for (name, own) in &member.manifest().registries {
                let first = known.entry(name.clone()).or_insert(own.clone());
                ensure!(
                    first == own,
                    "the registry `{name}` is {own} in {}{MANIFEST}, and {first} in another member",
                    member.prefix
                );
            }
        }
        for member in &mut self.members {
            for (name, address) in known.iter() {
                member.contents.manifest.registries.entry(name.clone()).or_insert(address.clone());
            }
        }
        Ok(())
    }

    /// A member, to be worked on.
    fn package(self: &Arc<Self>, member: &Root) -> Root {
        let shared = if member.folder == self.folder { &[][..] } else { &self.warnings };
        Root {
            top: self.folder.clone(),
            top_prefix: self.prefix.clone(),
            warnings: [shared, &member.warnings].concat(),
            workspace: Some(self.clone()),
            ..member.clone()
        }
    }

    /// An error at a place in the root's manifest.
    fn fault(&self, place: &Range<usize>, message: String) -> anyhow::Error {
        let path = format!("{}{MANIFEST}", self.prefix);
        Report::new(&path, &self.declared.text, |span| {
            vec![Diagnostic::error(Code::Manifest, span(place.clone()), message)]
        })
        .into()
    }
}

/// What is in the folder of a manifest.
pub(crate) struct Site {
    /// There is none at the root of a workspace that is not a package itself.
    pub here: Option<Root>,
    pub workspace: Option<Arc<Workspace>>,
}

impl Site {
    /// In a folder, or with none around the current one.
    pub(crate) fn open(folder: Option<&Path>, files: &dyn Files) -> Result<Site> {
        let folder = match folder {
            Some(folder) if files.exists(&folder.join(MANIFEST)) => files.canonical(folder)?,
            Some(folder) => bail!("there is no {MANIFEST} in {}", folder.display()),
            None => surrounding(files).context(
                "there is no mad.toml here or in a folder above; `madpkg new DIR` makes a package",
            )?,
        };
        let Some(found) = workspace::find(&folder, &mut OnDisk(files))? else {
            let read = read_in(&folder, None, Strictness::Own, files)?;
            return Ok(Site { here: Some(Root::new(folder, read, files)), workspace: None });
        };
        let workspace = Arc::new(Workspace::open(found, files)?);
        let here = workspace.members.iter().find(|member| member.folder == folder);
        ensure!(
            here.is_some() || folder == workspace.folder,
            "`{}` is not a member of the workspace {}{MANIFEST}; add it to `members` or `exclude` there, or give it an empty `[workspace]` of its own",
            way(&workspace.folder, &folder),
            workspace.prefix
        );
        Ok(Site { here: here.map(|member| workspace.package(member)), workspace: Some(workspace) })
    }

    /// For commands that work outside a package too.
    pub(crate) fn around_here(files: &dyn Files) -> Result<Option<Site>> {
        surrounding(files).map(|folder| Site::open(Some(&folder), files)).transpose()
    }

    /// The manifest whose registries count here.
    pub(crate) fn settings(&self) -> Option<&Manifest> {
        self.here.as_ref().map(Root::manifest).or(self.workspace.as_ref().map(|own| &own.settings))
    }

    pub(crate) fn warnings(&self) -> &[Message] {
        let shared = self.workspace.as_ref().map(|workspace| &workspace.warnings);
        self.here.as_ref().map(|root| &root.warnings).or(shared).map_or(&[], Vec::as_slice)
    }

    /// By name.
    fn all(&self) -> Vec<Root> {
        match &self.workspace {
            Some(workspace) => workspace.members.iter().map(|own| workspace.package(own)).collect(),
            None => self.here.iter().cloned().collect(),
        }
    }

    /// The package here, or else the only one that is meant by default.
    pub(crate) fn package(self) -> Result<Root> {
        match self.here {
            Some(root) => Ok(root),
            None => choice::only(self.defaults()?),
        }
    }

    pub(crate) fn any_package(self) -> Result<Root> {
        let first = || {
            let workspace = self.workspace.as_ref()?;
            Some(workspace.package(workspace.members.first()?))
        };
        self.here.or_else(first).context(choice::NO_MEMBERS)
    }
}

/// The folders of the members, if a canonical folder is the root of a sound workspace.
pub(crate) fn members_at(folder: &Path, files: &dyn Files) -> Option<Vec<PathBuf>> {
    let found = workspace::find(folder, &mut OnDisk(files)).ok()?;
    let workspace = Workspace::open(found.filter(|found| found.folder == folder)?, files).ok()?;
    Some(workspace.members.into_iter().map(|member| member.folder).collect())
}
