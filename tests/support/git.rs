//! Real git repositories, made without the git program.

use super::Sandbox;
use git2::{
    IndexAddOption, IndexEntry, IndexTime, Oid, Repository, RepositoryInitOptions, Signature,
};

pub(crate) struct Repo(pub Repository);

impl Repo {
    pub(crate) fn new(sandbox: &Sandbox, folder: &str) -> Repo {
        Repo(
            Repository::init_opts(
                sandbox.path(folder),
                RepositoryInitOptions::new().initial_head("main"),
            )
            .unwrap(),
        )
    }

    /// Commits all files on `main`, and tags the commit unless `tag` is empty.
    pub(crate) fn commit(&self, tag: &str) -> Oid {
        self.commit_with_submodules(tag, &[])
    }

    /// The same, with submodules at these paths and commits. `.gitmodules` is a file like any other.
    pub(crate) fn commit_with_submodules(&self, tag: &str, submodules: &[(&str, Oid)]) -> Oid {
        let mut index = self.0.index().unwrap();
        index.clear().unwrap();
        index.add_all(["*"], IndexAddOption::FORCE, None).unwrap();
        for &(path, id) in submodules {
            let time = IndexTime::new(0, 0);
            let entry = IndexEntry {
                ctime: time,
                mtime: time,
                dev: 0,
                ino: 0,
                mode: 0o160000,
                uid: 0,
                gid: 0,
                file_size: 0,
                id,
                flags: 0,
                flags_extended: 0,
                path: path.into(),
            };
            index.add(&entry).unwrap();
        }
        let tree = self.0.find_tree(index.write_tree().unwrap()).unwrap();
        let author =
            Signature::new("test", "test@example.invalid", &git2::Time::new(0, 0)).unwrap();
        let parent = self.0.head().and_then(|head| head.peel_to_commit()).ok();
        let id = self
            .0
            .commit(Some("HEAD"), &author, &author, tag, &tree, &parent.iter().collect::<Vec<_>>())
            .unwrap();
        if !tag.is_empty() {
            self.0.tag(tag, &self.0.find_object(id, None).unwrap(), &author, tag, true).unwrap();
        }
        id
    }
}
