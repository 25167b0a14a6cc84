//! Questions about a place in a MAD file, or about the file as a whole.

use super::{Account, Analysis, Kind, Scope, Spot, Suggestion, View};
use madpkg_compiler::names::{Item, Mention};
use madpkg_compiler::sources::FileId;
use std::path::Path;

/// A declaration, an import, a query, or a module with its own parts.
pub struct Part {
    pub name: String,
    pub kind: Kind,
    pub detail: Option<String>,
    pub whole: Spot,
    pub name_spot: Spot,
    pub parts: Vec<Part>,
}

pub struct Query {
    pub module: String,
    pub name: String,
    pub heading: Spot,
}

pub struct Reference {
    pub spot: Spot,
    pub is_declaration: bool,
}

impl Analysis {
    pub(super) fn view_of(&self, path: &Path) -> Option<(View<'_>, FileId)> {
        Some((self.view()?, self.file(path)?))
    }

    pub(super) fn mention(&self, path: &Path, offset: usize) -> Option<(View<'_>, &Mention)> {
        let (view, file) = self.view_of(path)?;
        Some((view, view.names.at(file, offset)?))
    }

    /// The name at an offset, and what there is to say about it.
    pub fn account(&self, path: &Path, offset: usize) -> Option<(Spot, Account)> {
        let (view, mention) = self.mention(path, offset)?;
        Some((view.spot(mention.span), view.names.account(mention)))
    }

    pub fn declaration(&self, path: &Path, offset: usize) -> Option<Spot> {
        let (view, mention) = self.mention(path, offset)?;
        view.names.declaration(&mention.symbol).map(|span| view.spot(span))
    }

    /// The mentions of the name at an offset, within its file.
    pub fn namesakes(&self, path: &Path, offset: usize) -> Vec<Reference> {
        let Some((view, mention)) = self.mention(path, offset) else { return Vec::new() };
        let all = view.names.mentions(&mention.symbol).into_iter();
        all.filter(|own| own.span.file == mention.span.file)
            .map(|own| view.reference(own))
            .collect()
    }

    /// What has been typed of a word, and what it may become. The likelier ones come first.
    pub fn complete(&self, path: &Path, offset: usize) -> Option<(Spot, Vec<Suggestion>)> {
        let (view, file) = self.view_of(path)?;
        let mut found = view.names.complete(file, offset)?;
        if found.wants_module {
            let is_new =
                |own: &Suggestion| found.suggestions.iter().all(|known| known.name != own.name);
            let others: Vec<_> = self.standard_modules(view).filter(is_new).collect();
            found.suggestions.extend(others);
        }
        Some((view.spot(found.typed), found.suggestions))
    }

    /// Loose files can import them as they are, and a package once a quick fix has added them.
    fn standard_modules(&self, view: View<'_>) -> impl Iterator<Item = Suggestion> {
        let is_package = matches!(self.scope, Scope::Package(_));
        let remark = if is_package { ", not yet a dependency" } else { "" };
        let packages = madpkg_stdlib::PACKAGES.iter();
        let others = packages.filter(move |own| !is_package || own.name != view.project.name());
        others.flat_map(move |package| {
            package.modules().map(move |name| Suggestion {
                detail: Some(format!("package {}{remark}", package.name)),
                ..Suggestion::plain(name, Kind::Module)
            })
        })
    }

    pub fn outline(&self, path: &Path) -> Vec<Part> {
        let Some((view, file)) = self.view_of(path) else { return Vec::new() };
        view.names.outline(file).into_iter().map(|item| view.part(item)).collect()
    }

    pub fn queries(&self, path: &Path) -> Vec<Query> {
        let Some((view, file)) = self.view_of(path) else { return Vec::new() };
        let Some(modules) = view.project.modules() else { return Vec::new() };
        let each = view.names.runnables(file).into_iter().map(|runnable| Query {
            module: modules.program.name(runnable.module).to_owned(),
            name: runnable.query,
            heading: view.spot(runnable.heading),
        });
        each.collect()
    }

    /// The names, keywords and comments of a file, in order.
    pub fn words(&self, path: &Path) -> Vec<(Spot, Kind)> {
        let Some((view, file)) = self.view_of(path) else { return Vec::new() };
        view.names.words(file).into_iter().map(|(span, kind)| (view.spot(span), kind)).collect()
    }

    /// The words of a file that are neither names nor keywords. Without errors it has none.
    pub fn unknown_words(&self, path: &Path) -> Vec<Spot> {
        let Some((view, file)) = self.view_of(path) else { return Vec::new() };
        view.names.unknown_words(file).into_iter().map(|span| view.spot(span)).collect()
    }
}

impl View<'_> {
    pub(super) fn reference(self, mention: &Mention) -> Reference {
        Reference { spot: self.spot(mention.span), is_declaration: mention.is_declaration }
    }

    fn part(self, Item { name, kind, detail, whole, name_span, parts }: Item) -> Part {
        let parts = parts.into_iter().map(|item| self.part(item)).collect();
        Part { name, kind, detail, whole: self.spot(whole), name_spot: self.spot(name_span), parts }
    }
}
