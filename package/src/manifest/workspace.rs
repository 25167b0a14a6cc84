//! `[workspace]`: what the root of a workspace declares, and how a package finds its root.

use super::fields::{self, Fields};
use super::patterns::{self, BY_NAME};
use super::read::TOP;
use super::reader::{self, Reader, place};
use super::{Dependency, Manifest, Report, Strictness};
use crate::address::Address;
use crate::contents::MANIFEST;
use crate::path::tidy;
use anyhow::{Context, Result};
use glob::Pattern;
use madpkg_compiler::sources::decode;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use toml_edit::{Document, TableLike};

const KEYS: [&str; 5] = ["members", "default-members", "exclude", "package", "dependencies"];

#[derive(Clone, Debug)]
pub struct Workspace {
    pub members: Vec<Folders>,
    /// What a command at the root works on.
    pub default_members: Option<Vec<Folders>>,
    pub exclude: Vec<Folders>,
    /// The keys of `[workspace.package]`.
    pub shared_keys: Vec<&'static str>,
    pub(super) fields: Fields,
    pub dependencies: Vec<Dependency>,
    pub patches: Vec<Dependency>,
    pub registries: BTreeMap<String, Address>,
    /// Whether the root is a package too.
    pub has_package: bool,
    /// The text, with `\n` line ends.
    pub text: Arc<str>,
}

/// The path of a folder from the root, in which there may be wildcards.
#[derive(Clone, Debug)]
pub struct Folders {
    pub pattern: Pattern,
    pub place: Range<usize>,
}

impl Folders {
    pub fn is_glob(&self) -> bool {
        self.pattern.as_str().contains(['*', '?', '['])
    }

    pub fn matches(&self, path: &str) -> bool {
        self.pattern.matches_with(path, BY_NAME)
    }
}

/// A workspace as one of its packages sees it.
#[derive(Clone, Copy)]
pub struct Parent<'a> {
    pub workspace: &'a Workspace,
    /// From the package's folder to the root.
    pub way: &'a str,
}

impl Parent<'_> {
    /// A path that starts from the root, as it starts from the package.
    pub(super) fn rebase(&self, path: &str) -> String {
        if self.way.is_empty() || Path::new(path).is_absolute() {
            return path.to_owned();
        }
        Some(tidy(&format!("{}/{path}", self.way)))
            .filter(|way| !way.is_empty())
            .unwrap_or(".".into())
    }
}

/// What `workspace = true` means in some table.
#[derive(Clone, Copy)]
pub(super) enum Inheritance<'a> {
    From(Parent<'a>),
    NoWorkspace,
    Never,
}

/// A key whose value is `{ workspace = true }`.
pub(super) struct Request<'a> {
    /// There is none if the request has been refused.
    pub parent: Option<Parent<'a>>,
    pub place: Range<usize>,
}

impl Workspace {
    fn read(path: &str, bytes: &[u8]) -> (Result<Workspace, Report>, Report) {
        reader::document(path, bytes, Strictness::Own, |reader, top, text| {
            reader.format(top)?;
            reader.known_keys(top, &TOP);
            reader.workspace(top, text)
        })
    }

    /// What holds for the whole workspace, in the form in which a single package has it.
    pub fn as_manifest(&self) -> Result<Manifest> {
        let blank = b"package = { name = 'workspace', version = '0.0.0' }";
        Ok(Manifest {
            patches: self.patches.clone(),
            registries: self.registries.clone(),
            text: self.text.clone(),
            ..Manifest::read(MANIFEST, blank, Strictness::Own).0?
        })
    }

    /// Whether a folder is left out, by its path from the root. Naming it as a member wins.
    pub fn excludes(&self, path: &str) -> bool {
        let above = path.match_indices('/').map(|(end, _)| &path[..end]);
        let is_excluded = |path| self.exclude.iter().any(|folders| folders.matches(path));
        above.chain([path]).any(is_excluded)
            && !self.members.iter().any(|folders| folders.pattern.as_str() == path)
    }
}

impl Reader<'_> {
    pub(super) fn workspace(&mut self, top: &dyn TableLike, text: &str) -> Option<Workspace> {
        let table = self.table(top, "workspace")?;
        self.known_keys(table, &KEYS);
        let has_package = top.contains_key("package");
        for name in ["dependencies", "dev-dependencies"].into_iter().filter(|_| !has_package) {
            let Some(key) = top.key(name) else { continue };
            let message = format!(
                "without a `[package]` there are no `[{name}]`; members share those in `[workspace.dependencies]`"
            );
            self.refuse::<()>(key.span().unwrap_or(0..0), message);
        }
        let [members, default_members, exclude] =
            ["members", "default-members", "exclude"].map(|name| {
                self.list(table, name, |text, place| match Path::new(text).has_root() {
                    true => Err("give a path that starts from this folder".into()),
                    false => Ok(Folders { pattern: patterns::pattern(&tidy(text))?, place }),
                })
            });
        let (mut fields, mut shared_keys) = Default::default();
        if let Some(package) = self.table(table, "package") {
            self.known_keys(package, &fields::KEYS);
            fields = self.fields(package, Inheritance::Never);
            shared_keys =
                fields::KEYS.into_iter().filter(|key| package.contains_key(key)).collect();
        }
        Some(Workspace {
            members: members.unwrap_or_default(),
            default_members,
            exclude: exclude.unwrap_or_default(),
            shared_keys,
            fields,
            dependencies: self.dependencies(table, "dependencies", Inheritance::Never),
            patches: self.dependencies(top, "patch", Inheritance::Never),
            registries: self.registries(top, None),
            has_package,
            text: text.into(),
        })
    }

    pub(super) fn request_to_inherit<'a>(
        &mut self,
        table: &dyn TableLike,
        name: &str,
        inheritance: Inheritance<'a>,
    ) -> Option<Request<'a>> {
        let (key, item) = table.get_key_value(name)?;
        let members = item.as_table_like()?;
        let (flag, value) = members.get_key_value("workspace")?;
        let (at, other) =
            (key.span().unwrap_or(0..0), members.iter().find(|own| own.0 != "workspace"));
        let parent = match (inheritance, other) {
            _ if value.as_bool() != Some(true) => {
                self.refuse(place(flag, value), "`workspace` can only be `true`")
            }
            (Inheritance::Never, _) => {
                self.refuse(at.clone(), "nothing is inherited in this table")
            }
            (_, Some((other, _))) => {
                let other = other.escape_debug();
                self.refuse(at.clone(), format!("give either `workspace` or `{other}`, not both"))
            }
            (Inheritance::NoWorkspace, _) => {
                let message =
                    format!("`{name}` is to be inherited, but the package is in no workspace");
                self.refuse(at.clone(), message)
            }
            (Inheritance::From(parent), None) => Some(parent),
        };
        Some(Request { parent, place: at })
    }
}

/// Where manifests are: on a disk, or in a commit.
pub trait Manifests {
    /// That of a folder, if it has one.
    fn manifest(&mut self, folder: &Path) -> Result<Option<Vec<u8>>>;

    /// What goes before its name in messages.
    fn prefix(&self, folder: &Path) -> String;
}

/// The workspace of a package.
pub struct Found {
    pub folder: PathBuf,
    pub workspace: Workspace,
    pub warnings: Report,
    /// From the package's folder to the root.
    way: String,
}

impl Found {
    /// None for the root itself.
    pub fn parent(&self) -> Option<Parent<'_>> {
        (!self.way.is_empty()).then_some(Parent { workspace: &self.workspace, way: &self.way })
    }
}

/// The workspace that a folder's manifest declares or names, or else the nearest one above that does
/// not exclude the folder. The folder's path has no links and no `..`, and need not exist yet.
pub fn find(folder: &Path, manifests: &mut dyn Manifests) -> Result<Option<Found>> {
    let open = |root: &Path, prefix: String, bytes: &[u8]| -> Result<Found> {
        let (workspace, warnings) = Workspace::read(&(prefix + MANIFEST), bytes);
        Ok(Found { folder: root.into(), workspace: workspace?, warnings, way: way(folder, root) })
    };
    let own = manifests.manifest(folder)?.unwrap_or_default();
    match Role::of(&own) {
        Role::Root => return open(folder, manifests.prefix(folder), &own).map(Some),
        Role::MemberOf(path) => {
            let root = follow(folder, &path);
            let bytes = root.as_ref().map(|root| manifests.manifest(root)).transpose()?.flatten();
            let (root, bytes) = root
                .zip(bytes.filter(|bytes| Role::of(bytes) == Role::Root))
                .with_context(|| {
                    format!(
                        "{}{MANIFEST} names `{path}` as its workspace, but none is there",
                        manifests.prefix(folder)
                    )
                })?;
            return open(&root, manifests.prefix(&root), &bytes).map(Some);
        }
        Role::Plain => {}
    }
    for root in folder.ancestors().skip(1) {
        // What is above a package and cannot be read is none of its business.
        let Ok(Some(bytes)) = manifests.manifest(root) else { continue };
        if Role::of(&bytes) == Role::Root {
            let found = open(root, manifests.prefix(root), &bytes)?;
            if !found.workspace.excludes(&way(root, folder)) {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}

#[derive(PartialEq)]
enum Role {
    Root,
    /// By `workspace` under `[package]`.
    MemberOf(String),
    Plain,
}

impl Role {
    fn of(manifest: &[u8]) -> Role {
        let text = decode(manifest).text;
        let Ok(document) = Document::parse(text.as_str()) else {
            // Its members must hear of the error, and not go on as if they stood alone.
            let is_heading = |line: &str| line.trim_start().starts_with("[workspace");
            return if text.lines().any(is_heading) { Role::Root } else { Role::Plain };
        };
        let named = document.get("package").and_then(|package| package.get("workspace")?.as_str());
        match named {
            _ if document.contains_key("workspace") => Role::Root,
            Some(path) => Role::MemberOf(path.to_owned()),
            None => Role::Plain,
        }
    }
}

/// Where a relative path leads, unless that is above the top.
fn follow(from: &Path, path: &str) -> Option<PathBuf> {
    let mut folder = from.to_owned();
    for part in Path::new(path).components() {
        match part {
            Component::Normal(name) => folder.push(name),
            Component::CurDir => {}
            Component::ParentDir if folder.pop() => {}
            _ => return None,
        }
    }
    Some(folder)
}

/// The way from one folder to another, with `/` between its parts.
pub fn way(from: &Path, to: &Path) -> String {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let parts = up.chain(to.components().skip(shared));
    parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}
