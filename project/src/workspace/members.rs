//! Which packages are the members of a workspace.

use super::Workspace;
use crate::files::Files;
use crate::root::{OnDisk, Root, read_in};
use anyhow::{Result, bail};
use glob::Pattern;
use madpkg_package::contents::MANIFEST;
use madpkg_package::manifest::workspace::{self, Folders, Parent, way};
use madpkg_package::manifest::{Source, Strictness};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The root if it is a package, those that `members` lists, and their path dependencies that find
/// this workspace as their own. By name.
pub(super) fn read(workspace: &Workspace, files: &dyn Files) -> Result<Vec<Root>> {
    let mut pending =
        Vec::from_iter(workspace.declared.has_package.then(|| workspace.folder.clone()));
    for folders in &workspace.declared.members {
        pending.extend(listed(workspace, folders, files)?);
    }
    let (mut members, mut seen) = (Vec::new(), BTreeSet::new());
    while let Some(folder) = pending.pop() {
        if !seen.insert(folder.clone()) {
            continue;
        }
        let way = way(&folder, &workspace.folder);
        let parent =
            (!way.is_empty()).then_some(Parent { workspace: &workspace.declared, way: &way });
        let read = read_in(&folder, parent, Strictness::Own, files)?;
        let member = Root::new(folder, read, files);
        for needed in path_dependencies(&member, files) {
            if !seen.contains(&needed) && belongs(workspace, &needed, files)? {
                pending.push(needed);
            }
        }
        members.push(member);
    }
    members.sort_by(|a, b| (&a.manifest().name, &a.folder).cmp(&(&b.manifest().name, &b.folder)));
    if let Some([a, b]) =
        members.array_windows().find(|[a, b]| a.manifest().name == b.manifest().name)
    {
        let name = &a.manifest().name;
        bail!("{}{MANIFEST} and {}{MANIFEST} both name a member `{name}`", a.prefix, b.prefix);
    }
    Ok(members)
}

/// One that is missing is reported when the dependencies are resolved.
fn path_dependencies(member: &Root, files: &dyn Files) -> Vec<PathBuf> {
    let manifest = member.manifest();
    let all = manifest.dependencies.iter().chain(&manifest.dev_dependencies);
    let folders = all.filter_map(|dependency| match &dependency.source {
        Source::Path(path) => files.canonical(&member.folder.join(path)).ok(),
        _ => None,
    });
    folders.filter(|folder| files.is_file(&folder.join(MANIFEST))).collect()
}

/// Whether a command in a package's folder would come to this workspace.
fn belongs(workspace: &Workspace, folder: &Path, files: &dyn Files) -> Result<bool> {
    let found = workspace::find(folder, &mut OnDisk(files))?;
    Ok(found.is_some_and(|found| found.folder == workspace.folder))
}

/// The canonical folders of the packages that one entry of `members` names.
fn listed(workspace: &Workspace, folders: &Folders, files: &dyn Files) -> Result<Vec<PathBuf>> {
    let fault = |message| Err(workspace.fault(&folders.place, message));
    let mut paths = expand(&workspace.folder, folders, files);
    paths.retain(|path| files.is_file(&workspace.folder.join(path).join(MANIFEST)));
    if paths.is_empty() && !folders.is_glob() {
        return fault(format!("there is no package in `{}`", folders.pattern));
    }
    let mut found = Vec::new();
    for path in paths.iter().filter(|path| !workspace.declared.excludes(path)) {
        let folder = files.canonical(&workspace.folder.join(path))?;
        match workspace::find(&folder, &mut OnDisk(files))?.map(|own| own.folder) {
            _ if folder == workspace.folder && !workspace.declared.has_package => {}
            Some(root) if root == workspace.folder => found.push(folder),
            Some(root) => {
                let root = files.prefix(&root);
                return fault(format!(
                    "`{path}` belongs to the workspace {root}{MANIFEST}; leave it out, or `exclude` it"
                ));
            }
            None => {
                let back = way(&folder, &workspace.folder);
                return fault(format!(
                    "`{path}` is not below this folder, so its `[package]` needs `workspace = \"{back}\"`"
                ));
            }
        }
    }
    Ok(found)
}

/// The paths from the root that match, whether or not they hold packages.
fn expand(root: &Path, folders: &Folders, files: &dyn Files) -> Vec<String> {
    let join = |path: &str, name: &str| format!("{path}/{name}").trim_start_matches('/').to_owned();
    let inner = |path: &str| -> Vec<String> {
        let names = files.list(&root.join(path)).unwrap_or_default().into_iter();
        let names = names.filter_map(|name| name.into_string().ok());
        let is_open = |name: &String| {
            is_found_by_wildcards(&join(path, name)) && files.is_folder(&root.join(path).join(name))
        };
        names.filter(is_open).collect()
    };
    let mut paths = vec![String::new()];
    for part in folders.pattern.as_str().split_terminator('/') {
        if part == "**" {
            // A link may lead back up, so each real folder is entered once.
            let (mut seen, mut pending) = (BTreeSet::new(), std::mem::take(&mut paths));
            while let Some(path) = pending.pop() {
                let is_new = |real: PathBuf| {
                    real == root.join(&path) || !real.starts_with(root) && seen.insert(real)
                };
                if files.canonical(&root.join(&path)).is_ok_and(is_new) {
                    pending.extend(inner(&path).iter().map(|name| join(&path, name)));
                    paths.push(path);
                }
            }
        } else if let (true, Ok(pattern)) = (part.contains(['*', '?', '[']), Pattern::new(part)) {
            let matching = |path: &String| -> Vec<_> {
                let names = inner(path).into_iter().filter(|name| pattern.matches(name));
                names.map(|name| join(path, &name)).collect()
            };
            paths = paths.iter().flat_map(matching).collect();
        } else {
            paths = paths.iter().map(|path| join(path, part)).collect();
        }
    }
    paths.sort();
    paths
}

/// Hidden folders hold no members, and neither do those that madpkg fills.
fn is_found_by_wildcards(path: &str) -> bool {
    !matches!(path, "target" | "vendor")
        && !path.rsplit('/').next().is_some_and(|name| name.starts_with('.'))
}

/// Whether `members` would find a package at a path from the root.
pub(crate) fn is_listed(declared: &workspace::Workspace, path: &str) -> bool {
    let mut above = path.match_indices('/').map(|(end, _)| &path[..end]).chain([path]);
    let is_open = above.all(is_found_by_wildcards);
    declared.members.iter().any(|folders| folders.matches(path) && (is_open || !folders.is_glob()))
}
