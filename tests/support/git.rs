//! Real git repositories, made without the git program.

use super::Sandbox;
use git2::{IndexAddOption, Oid, Repository, RepositoryInitOptions, Signature};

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
        let mut index = self.0.index().unwrap();
        index.add_all(["*"], IndexAddOption::FORCE, None).unwrap();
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
