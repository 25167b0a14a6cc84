//! Which files are read together with an open one.

use crate::files::Files;
use crate::format::is_mad;
use crate::load::{Input, language_of};
use madpkg_compiler::Language;
use madpkg_compiler::sources::decode;
use madpkg_package::contents::MANIFEST;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};

/// The most files that are opened in search of a PDDL domain.
const CANDIDATES: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Scope {
    /// The package in a folder, with its tests.
    Package(PathBuf),
    /// A file on its own, with what it includes, or with its domain if it is a problem in PDDL.
    File {
        path: PathBuf,
        /// The extension that it is read as having, if it has none.
        extension: Option<String>,
    },
}

impl Scope {
    /// `language` is the editor's word for the language, which counts for a file without an
    /// extension. The path is [real](super::real_path).
    pub fn of(path: &Path, language: &str, files: &dyn Files) -> Scope {
        if let Some(folder) = path.parent().filter(|_| path.ends_with(MANIFEST)) {
            return Scope::Package(folder.to_owned());
        }
        let owns = |folder: &&Path| {
            let inner = path.strip_prefix(folder).unwrap_or(path);
            (inner.starts_with("src") || inner.starts_with("tests"))
                && !inner.iter().any(|part| part.as_encoded_bytes().starts_with(b"."))
                && files.is_file(&folder.join(MANIFEST))
        };
        match path.ancestors().skip(1).filter(|_| is_mad(path)).find(owns) {
            Some(folder) => Scope::Package(folder.to_owned()),
            None => {
                let extension = path.extension().is_none().then(|| language.to_owned());
                Scope::File { path: path.to_owned(), extension }
            }
        }
    }

    /// Whether a file of this scope is in MAD.
    pub fn is_mad(&self, file: &Path) -> bool {
        match self {
            Scope::Package(_) => is_mad(file),
            Scope::File { .. } => self.language() == Some(Language::Mad),
        }
    }

    fn language(&self) -> Option<Language> {
        let Scope::File { path, extension } = self else { return None };
        let stand_in = extension.as_ref().map(|extension| PathBuf::from(format!("_.{extension}")));
        Some(language_of(stand_in.as_ref().unwrap_or(path)))
    }

    pub(super) fn input(&self, files: &dyn Files) -> Input {
        let language = self.language();
        match self {
            Scope::Package(folder) => {
                // A root that is no package is checked along with any of its members.
                let members = crate::workspace::members_at(folder, files).unwrap_or_default();
                let member = members.first().filter(|_| !members.contains(folder));
                Input { with_tests: true, ..Input::new([member.unwrap_or(folder)]) }
            }
            Scope::File { path, .. } => {
                let domain = language.filter(|own| *own == Language::Pddl);
                let domain = domain.and_then(|_| domain_of(path, files));
                Input { language, ..Input::new(domain.iter().chain([path])) }
            }
        }
    }

    /// Whether another file than those that were read might come to be read: a new one or a
    /// manifest in the package of one of them, or a domain beside a problem.
    pub(super) fn may_choose(&self, read: &Path, other: &Path) -> bool {
        match self {
            Scope::Package(_) => {
                let is_top = |folder: &&Path| folder.ends_with("src") || folder.ends_with("tests");
                let mut roots = read.ancestors().filter(is_top).filter_map(Path::parent);
                other.ends_with(MANIFEST) || roots.any(|root| other.starts_with(root.join("src")))
            }
            Scope::File { .. } => is_pddl(read) && is_pddl(other) && is_named_domain(other),
        }
    }
}

fn is_pddl(path: &Path) -> bool {
    language_of(path) == Language::Pddl
}

fn is_named_domain(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().contains("dom"))
}

/// The file with the domain of a problem: in its folder or the one above, by the name after
/// `:domain`. Competitions give each problem a domain of the same name, as in `p01-domain.pddl`, so
/// files that are named more like the problem are tried first.
fn domain_of(problem: &Path, files: &dyn Files) -> Option<PathBuf> {
    let words = words_of(problem, files);
    if defined_domain(&words).is_some() {
        return None;
    }
    let wanted = words.iter().skip_while(|word| *word != ":domain").nth(1);
    let stem = problem.file_stem()?.to_string_lossy();
    let mut candidates = Vec::new();
    for (distance, folder) in problem.ancestors().skip(1).take(2).enumerate() {
        for name in files.list(folder).unwrap_or_default() {
            let (path, name) = (folder.join(&name), name.to_string_lossy().into_owned());
            let shared = name.chars().zip(stem.chars()).take_while(|(a, b)| a == b).count();
            let likeness = Reverse((name.contains(&*stem), shared));
            if is_pddl(&path) && path != problem {
                candidates.push((!is_named_domain(&path), distance, likeness, path));
            }
        }
    }
    candidates.sort();
    let mut first = None;
    for (_, distance, _, path) in candidates.into_iter().take(CANDIDATES) {
        match defined_domain(&words_of(&path, files)) {
            Some(name) if Some(name) == wanted => return Some(path),
            Some(_) if distance == 0 => first = first.or(Some(path)),
            _ => {}
        }
    }
    // With a misspelt name, the compiler says that the problem is for another domain.
    first
}

/// The words that bear on domains. They are found even where the parentheses do not match.
fn words_of(path: &Path, files: &dyn Files) -> Vec<String> {
    let bytes = files.is_file(path).then(|| files.read(path).ok()).flatten();
    let text = decode(&bytes.unwrap_or_default()).text;
    let code = text.lines().filter_map(|line| line.split(';').next());
    let words = code.flat_map(|line| line.split(|c: char| c.is_whitespace() || "()".contains(c)));
    let (mut kept, mut wanted) = (Vec::new(), 0);
    for word in words.filter(|word| !word.is_empty()) {
        if ["define", ":domain"].iter().any(|mark| word.eq_ignore_ascii_case(mark)) {
            wanted = 3;
        }
        if wanted > 0 {
            kept.push(word.to_lowercase());
            wanted -= 1;
        }
    }
    kept
}

fn defined_domain(words: &[String]) -> Option<&String> {
    let mut triples = words.array_windows();
    triples
        .find(|[first, second, _]| first == "define" && second == "domain")
        .map(|[.., name]| name)
}
