//! Edits that mend a problem.

use super::{Analysis, Problem, Replacement, Scope, Spot};
use crate::files::relative;
use crate::root::{Root, read_package};
use crate::workspace::members_at;
use madpkg_compiler::messages::{Code, closest};
use madpkg_compiler::sources::{Sources, Span};
use madpkg_package::contents::{Contents, MANIFEST};
use madpkg_package::manifest::Strictness;
use std::path::Path;
use std::sync::Arc;
use toml_edit::{DocumentMut, InlineTable, Item};

/// The most packages that are read in search of a module.
const NEIGHBOURS: usize = 100;

pub struct Fix {
    pub title: String,
    pub replacements: Vec<Replacement>,
}

impl Analysis {
    /// The likeliest comes first.
    pub fn fixes(&self, problem: &Problem) -> Vec<Fix> {
        let all = [self.dependency(problem), self.respelling(problem), self.missing_law(problem)];
        all.into_iter().flatten().collect()
    }

    fn respelling(&self, problem: &Problem) -> Option<Fix> {
        let (diagnostic, spot) = (problem.message.as_ref()?.parts().1, problem.spot.as_ref()?);
        let (written, meant) = match &diagnostic.misspelling {
            Some(misspelling) => (&*misspelling.written, &*misspelling.meant),
            None if diagnostic.code == Code::UnknownModule
                && matches!(self.scope, Scope::File { .. }) =>
            {
                let standard = madpkg_stdlib::PACKAGES.iter().flat_map(|package| package.modules());
                (spot.text(), closest(spot.text(), standard)?)
            }
            None => return None,
        };
        // The place at fault may have arguments after the word, and in PDDL a parenthesis before it.
        // The compiler has the word in its normal form, which may be longer or shorter.
        let is_edge = |c: char| c.is_whitespace() || "(),;%\"'".contains(c);
        let start = spot.text().find(|c| !is_edge(c))?;
        let word = spot.text()[start..].split(is_edge).next()?;
        let is_it = word.eq_ignore_ascii_case(written) || !word.is_ascii();
        let Span { file, start: from, .. } = spot.span();
        let from = from as usize + start;
        let spot = spot.with(Span::new(file, from..from + word.len()));
        let replacements = vec![Replacement { spot, text: meant.to_owned() }];
        (is_it && diagnostic.labels.first()?.0 == problem.spot.as_ref()?.span())
            .then(|| Fix { title: format!("Change to `{meant}`"), replacements })
    }

    fn missing_law(&self, problem: &Problem) -> Option<Fix> {
        let (view, (sources, warning)) = (self.view()?, problem.message.as_ref()?.parts());
        let can_edit = |file| self.paths.iter().any(|(_, own)| *own == file);
        let mend = Arc::ptr_eq(sources, &view.project.sources)
            .then(|| view.names.mend(warning, can_edit))??;
        let insertion = |(span, text)| Replacement { spot: view.spot(span), text };
        let replacements = mend.insertions.into_iter().map(insertion).collect();
        Some(Fix { title: format!("Add `{};`", mend.law), replacements })
    }

    /// Adds the package that an import names, or that has its module.
    fn dependency(&self, problem: &Problem) -> Option<Fix> {
        let (Scope::Package(folder), spot) = (&self.scope, problem.spot.as_ref()?) else {
            return None;
        };
        let inner = Path::new(spot.name()).strip_prefix(folder).ok()?;
        let is_test = inner.starts_with("tests");
        let is_own = is_test || inner.starts_with("src");
        if problem.code != Some(Code::UnknownModule.name()) || !is_own {
            return None;
        }
        let (name, entry) = standard(spot.text()).or_else(|| self.nearby(folder, spot.text()))?;
        let root = Root::open(Some(folder), &self.host).ok()?;
        let entry =
            root.entry_from_workspace(&name.parse().ok()?, None, None).ok()?.unwrap_or(entry);
        let manifest = self.manifest()?;
        let mut document: DocumentMut = manifest.text().parse().ok()?;
        let for_tests = document.get_mut("dev-dependencies").and_then(Item::as_table_like_mut);
        let moved = for_tests.filter(|_| !is_test).and_then(|table| table.remove(&name));
        let section = if is_test { "dev-dependencies" } else { "dependencies" };
        let table = document.entry(section).or_insert_with(toml_edit::table).as_table_like_mut()?;
        if table.insert(&name, moved.unwrap_or(entry)).is_some() {
            return None;
        }
        let title = format!("Add `{name}` to the {section} in {MANIFEST}");
        Some(Fix { title, replacements: vec![difference(&manifest, &document.to_string())] })
    }

    /// The name and the manifest's entry of a member of the workspace, or of a package in a folder
    /// within this one or beside it.
    fn nearby(&self, folder: &Path, wanted: &str) -> Option<(String, Item)> {
        let files = &*self.host.files;
        let mut others =
            folder.ancestors().find_map(|above| members_at(above, files)).unwrap_or_default();
        for parent in folder.ancestors().take(2) {
            let mut names = files.list(parent).unwrap_or_default();
            names.sort();
            others.extend(names.into_iter().map(|name| parent.join(name)));
        }
        others.retain(|other| other != folder && files.is_file(&other.join(MANIFEST)));
        others.iter().take(NEIGHBOURS).find_map(|other| {
            let (contents, _) = read_package(other, Strictness::Dependency, files).ok()?;
            let name = contents.manifest.name.to_string();
            let entry = InlineTable::from_iter([("path", relative(folder, other))]);
            (name.replace('-', "_") == wanted
                || contents.module_names().iter().any(|own| own == wanted))
            .then(|| (name, toml_edit::value(entry)))
        })
    }

    /// All of the package's manifest.
    pub(super) fn manifest(&self) -> Option<Spot> {
        let Scope::Package(folder) = &self.scope else { return None };
        let (path, mut sources) = (folder.join(MANIFEST), Sources::default());
        let file = sources.add(path.to_string_lossy(), &self.host.files.read(&path).ok()?);
        let whole = Span::new(file, 0..sources.text(file).len());
        Some(Spot::new(&Arc::new(sources), whole))
    }
}

/// The name and the manifest's entry of the standard package with this name or this module.
fn standard(wanted: &str) -> Option<(String, Item)> {
    let package = madpkg_stdlib::offering(wanted)
        .or_else(|| madpkg_stdlib::named(&wanted.replace('_', "-")))?;
    let version = Contents::standard(package.name)?.manifest.version;
    Some((package.name.to_owned(), toml_edit::value(version.to_string())))
}

/// The one replacement of whole lines that turns a file into another text.
fn difference(file: &Spot, new: &str) -> Replacement {
    let old = file.text();
    let same = |(old, new): (&str, &str)| (old == new).then_some(old.len());
    let start: usize =
        old.split_inclusive('\n').zip(new.split_inclusive('\n')).map_while(same).sum();
    let [olds, news] = [old, new].map(|text| text[start..].split_inclusive('\n').rev());
    let kept: usize = olds.zip(news).map_while(same).sum();
    let spot = file.with(Span::new(file.span().file, start..old.len() - kept));
    Replacement { spot, text: new[start..new.len() - kept].to_owned() }
}
