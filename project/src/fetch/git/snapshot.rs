//! The files of a commit as a checkout with its submodules would show them. Links are followed
//! within the commit, and a submodule is fetched when a path first leads into it.

use super::{Repositories, submodules};
use anyhow::{Context, Result, bail, ensure};
use git2::{ObjectType, Oid};
use madpkg_package::address::Address;
use madpkg_package::contents::MANIFEST;
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

/// Entries looked at in one commit. A small repository can hold a tree that repeats without end.
pub(super) const ENTRIES: usize = 500_000;
const PATH_LENGTH: usize = 1_000;
const LINKS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    File,
    Link,
    Folder,
    Submodule,
}

struct Entry {
    name: String,
    kind: Kind,
    id: Oid,
}

/// The commit at the top, or that of a submodule.
struct Mount {
    address: Address,
    commit: Oid,
    tree: Oid,
    /// Where its files appear.
    path: String,
}

/// Something in a snapshot.
#[derive(Clone)]
pub(super) struct Node {
    pub kind: Kind,
    /// From the top, through no link. That of the top is empty.
    pub path: String,
    id: Oid,
    mount: Rc<Mount>,
}

impl Node {
    pub(super) fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or("")
    }

    fn top(mount: Rc<Mount>) -> Node {
        Node { kind: Kind::Folder, path: mount.path.clone(), id: mount.tree, mount }
    }
}

pub(super) fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}

pub(super) struct Snapshot<'r, 'a> {
    repositories: &'r mut Repositories<'a>,
    top: Rc<Mount>,
    trees: HashMap<Oid, Rc<[Entry]>>,
    /// If not, what is neither in the cache nor fetched already is an error.
    pub may_fetch: bool,
}

impl<'r, 'a> Snapshot<'r, 'a> {
    pub(super) fn open(
        repositories: &'r mut Repositories<'a>,
        address: &Address,
        commit: Oid,
    ) -> Result<Option<Self>> {
        let top = mount(repositories, address, commit, "")?;
        Ok(top.map(|top| Snapshot { repositories, top, trees: HashMap::new(), may_fetch: true }))
    }

    pub(super) fn address(&self) -> &Address {
        &self.top.address
    }

    /// Nothing is said of packages that no one has asked for.
    pub(super) fn warn(&self, text: String) {
        if self.may_fetch {
            self.repositories.network.host.warn(crate::wording::one_line(&text));
        }
    }

    fn object(&mut self, node: &Node, kind: ObjectType) -> Result<Vec<u8>> {
        let Mount { address, commit, .. } = &*node.mount;
        let repository = self.repositories.at(address);
        let found = match self.may_fetch {
            true => repository.object(*commit, kind, node.id),
            false => repository.at_hand(kind, node.id),
        };
        found
            .and_then(|bytes| bytes.with_context(|| format!("{address} no longer has {commit}")))
            .with_context(|| format!("cannot read `./{}`", node.path))
    }

    /// The content of a file, or the target of a link.
    pub(super) fn read(&mut self, node: &Node) -> Result<Vec<u8>> {
        self.object(node, ObjectType::Blob)
    }

    /// What a folder or a submodule holds.
    pub(super) fn list(&mut self, node: &Node) -> Result<Vec<Node>> {
        let folder = match node.kind {
            Kind::Folder => node.clone(),
            Kind::Submodule => self.enter(node)?,
            Kind::File | Kind::Link => return Ok(Vec::new()),
        };
        if !self.trees.contains_key(&folder.id) {
            let entries = parse_tree(&self.object(&folder, ObjectType::Tree)?)?;
            self.trees.insert(folder.id, entries.into());
        }
        Ok(children(&folder, &self.trees[&folder.id]))
    }

    fn enter(&mut self, submodule: &Node) -> Result<Node> {
        let mut enter = || {
            ensure!(self.may_fetch, "it has not been fetched");
            let owner = &submodule.mount;
            let mut files = self.list(&Node::top(owner.clone()))?.into_iter();
            let settings =
                files.find(|file| file.name() == ".gitmodules" && file.kind == Kind::File);
            let settings = settings.map(|file| self.read(&file)).transpose()?.unwrap_or_default();
            let path = submodule.path[owner.path.len()..].trim_start_matches('/');
            let address = submodules::address(&settings, path, &owner.address)?;
            let found = mount(self.repositories, &address, submodule.id, &submodule.path)?;
            found.with_context(|| format!("{address} has no commit {}", submodule.id))
        };
        let mount =
            enter().with_context(|| format!("cannot use the submodule `{}`", submodule.path));
        mount.map(Node::top)
    }

    /// What a path from the top leads to. `None` if there is nothing, or if it leaves the repository.
    pub(super) fn locate(&mut self, path: &str) -> Result<Option<Node>> {
        let parts = |path: &str| path.rsplit('/').map(str::to_owned).collect::<Vec<_>>();
        let (mut trail, mut pending, mut links) =
            (vec![Node::top(self.top.clone())], parts(path), 0);
        while let (Some(part), Some(here)) = (pending.pop(), trail.last()) {
            if part == ".." {
                trail.pop();
            } else if !matches!(part.as_str(), "" | ".") {
                match self.list(here)?.into_iter().find(|child| child.name() == part) {
                    None => return Ok(None),
                    Some(link) if link.kind == Kind::Link => {
                        let target = String::from_utf8_lossy(&self.read(&link)?).into_owned();
                        links += 1;
                        if links > LINKS || target.starts_with('/') || target.len() > PATH_LENGTH {
                            return Ok(None);
                        }
                        pending.extend(parts(&target));
                    }
                    Some(child) => trail.push(child),
                }
            }
        }
        Ok(trail.pop())
    }

    /// The regular file that a path from the top leads to.
    pub(super) fn file(&mut self, path: &str) -> Result<Option<Vec<u8>>> {
        let file = self.locate(path)?.filter(|node| node.kind == Kind::File);
        file.map(|node| self.read(&node)).transpose()
    }

    fn manifests_name(&self) -> String {
        format!("manifests/{}", self.top.commit)
    }

    /// What an earlier [`Snapshot::search_for_manifests`] found.
    pub(super) fn known_manifests(&mut self) -> Option<Vec<String>> {
        let name = self.manifests_name();
        let text = self.repositories.at(&self.top.address).store.text(&name)?;
        Some(text.lines().map(str::to_owned).collect())
    }

    /// The folders that have a manifest, shallow ones first, apart from submodules and vendored
    /// copies. The cache keeps the list rather than all the trees.
    pub(super) fn search_for_manifests(&mut self) -> Result<Vec<String>> {
        let (mut found, mut seen) = (Vec::new(), 0);
        let mut pending = VecDeque::from([Node::top(self.top.clone())]);
        while let Some(folder) = pending.pop_front() {
            let repository = self.repositories.at(&self.top.address);
            let inner = match repository.passing(ObjectType::Tree, folder.id)? {
                Some(bytes) => children(&folder, &parse_tree(&bytes)?),
                None => self.list(&folder)?,
            };
            seen += inner.len();
            ensure!(seen <= ENTRIES, "the commit has more than {ENTRIES} files");
            let has = |name: &str| inner.iter().any(|node| node.name() == name);
            if has(MANIFEST) && (folder.path.is_empty() || !has(crate::vendor::LISTING)) {
                found.push(folder.path);
            }
            pending.extend(inner.into_iter().filter(|node| {
                node.kind == Kind::Folder
                    && node.path.len() < PATH_LENGTH
                    && !node.path.contains(char::is_control)
            }));
        }
        let (name, lines) = (self.manifests_name(), found.iter().map(|path| format!("{path}\n")));
        self.repositories
            .at(&self.top.address)
            .store
            .keep_text(&name, &lines.collect::<String>())?;
        Ok(found)
    }
}

fn mount(
    repositories: &mut Repositories<'_>,
    address: &Address,
    commit: Oid,
    path: &str,
) -> Result<Option<Rc<Mount>>> {
    let Some(bytes) = repositories.at(address).object(commit, ObjectType::Commit, commit)? else {
        return Ok(None);
    };
    let tree =
        || Oid::from_str(str::from_utf8(bytes.strip_prefix(b"tree ")?.get(..40)?).ok()?).ok();
    let tree = tree().with_context(|| format!("the commit {commit} of {address} is malformed"))?;
    Ok(Some(Rc::new(Mount { address: address.clone(), commit, tree, path: path.to_owned() })))
}

fn children(folder: &Node, entries: &[Entry]) -> Vec<Node> {
    let child = |Entry { name, kind, id }: &Entry| Node {
        kind: *kind,
        path: join(&folder.path, name),
        id: *id,
        mount: folder.mount.clone(),
    };
    entries.iter().map(child).collect()
}

/// Each entry is a mode in octal, a space, a name, a zero byte, and the 20 bytes of an id.
fn parse_tree(mut bytes: &[u8]) -> Result<Vec<Entry>> {
    fn first(bytes: &[u8]) -> Option<(Entry, &[u8])> {
        let (head, rest) = bytes.split_at(bytes.iter().position(|&byte| byte == 0)?);
        let (id, rest) = rest[1..].split_at_checked(20)?;
        let head = String::from_utf8_lossy(head);
        let (mode, name) = head.split_once(' ').filter(|(_, name)| !name.contains('/'))?;
        let kind = match u32::from_str_radix(mode, 8).ok()? & 0o170000 {
            0o040000 => Kind::Folder,
            0o120000 => Kind::Link,
            0o160000 => Kind::Submodule,
            _ => Kind::File,
        };
        Some((Entry { name: name.to_owned(), kind, id: Oid::from_bytes(id).ok()? }, rest))
    }
    let mut entries = Vec::new();
    while !bytes.is_empty() {
        let Some((entry, rest)) = first(bytes) else { bail!("the commit has a malformed tree") };
        entries.push(entry);
        bytes = rest;
    }
    Ok(entries)
}
