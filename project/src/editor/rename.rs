//! All the mentions of a name, in every package that shares it, and changing them.

use super::{Absolute, Analysis, Kind, Reference, Replacement, Scope, Spot, is_copy, real_path};
use crate::host::Host;
use crate::message::Severity;
use anyhow::{Context, Result, bail, ensure};
use madpkg_compiler::formatting::{Edit, apply};
use madpkg_compiler::names::is_name;
use madpkg_compiler::sources::{Span, decode};
use madpkg_package::contents::MANIFEST;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file and an offset, which are the same in every analysis.
type Address = (PathBuf, usize);

fn address(spot: &Spot) -> Address {
    let path = Path::new(spot.name());
    (if spot.is_editable() { real_path(path) } else { path.to_owned() }, spot.span().start as usize)
}

/// What one analysis knows of the name.
struct Share {
    analysis: Arc<Analysis>,
    at: Address,
    count: usize,
}

#[derive(Default)]
struct Search {
    shares: Vec<Share>,
    found: BTreeMap<Address, Reference>,
}

impl Search {
    /// Follows a name into each analysis that has one of its files, and into the packages that own
    /// those files or lie around them, whose tests and modules may mention it too.
    fn run(first: &Arc<Analysis>, at: Address, others: &[Arc<Analysis>]) -> Search {
        let (mut search, mut waiting) = (Search::default(), others.to_vec());
        let mut scopes: Vec<_> =
            others.iter().chain([first]).map(|own| own.scope.clone()).collect();
        waiting.retain(|other| other.scope != first.scope && other.failure.is_none());
        let mut next = Some((first.clone(), at));
        while let Some((analysis, at)) = next {
            search.add(analysis, at);
            let mut files: Vec<_> = search.found.keys().map(|(path, _)| path).collect();
            files.dedup();
            for scope in files.into_iter().flat_map(|path| packages_around(path, &first.host)) {
                if !scopes.contains(&scope) {
                    waiting.push(Arc::new(Analysis::load(&scope, &[], &first.host)));
                    scopes.push(scope);
                }
            }
            let shared = |other: &Analysis| {
                let mut known = search.found.keys();
                known.find(|(path, offset)| other.mention(path, *offset).is_some()).cloned()
            };
            let place =
                waiting.iter().enumerate().find_map(|(place, own)| Some((place, shared(own)?)));
            next = place.map(|(place, at)| (waiting.remove(place), at));
        }
        search
    }

    fn add(&mut self, analysis: Arc<Analysis>, at: Address) {
        let mut count = 0;
        if let Some((view, mention)) = analysis.mention(&at.0, at.1) {
            for own in view.names.mentions(&mention.symbol) {
                let reference = view.reference(own);
                self.found.insert(address(&reference.spot), reference);
                count += 1;
            }
        }
        self.shares.push(Share { analysis, at, count });
    }
}

fn packages_around(path: &Path, host: &Host) -> Vec<Scope> {
    let folders = path.ancestors().skip(1).filter(|folder| folder.is_absolute());
    let packages = folders.filter(|folder| host.files.is_file(&folder.join(MANIFEST)));
    let with_members = |folder: &Path| {
        crate::workspace::members_at(folder, &*host.files).unwrap_or(vec![folder.to_owned()])
    };
    let mut seen = std::collections::HashSet::new();
    let all = packages.flat_map(with_members).filter(|folder| seen.insert(folder.clone()));
    all.map(Scope::Package).collect()
}

impl Analysis {
    /// The mentions of the name at an offset. `others` are the scopes that are open beside this one.
    pub fn references(
        self: &Arc<Self>,
        path: &Path,
        offset: usize,
        others: &[Arc<Analysis>],
    ) -> Vec<Reference> {
        Search::run(self, (path.to_owned(), offset), others).found.into_values().collect()
    }

    /// The name at an offset, or why it cannot be renamed.
    pub fn renamable(&self, path: &Path, offset: usize) -> Result<Spot> {
        ensure!(self.failure.is_none(), "nothing can be renamed until the package can be loaded");
        ensure!(
            !is_copy(path, &self.host),
            "this is a copy of a package's file, and cannot be edited"
        );
        let (view, mention) = self.mention(path, offset).context("there is no name here")?;
        let (name, mentions) = (mention.symbol.name(), view.names.mentions(&mention.symbol));
        let mut spots = mentions.iter().map(|own| view.spot(own.span));
        if let Some(foreign) = spots.find(|spot| !spot.is_editable()) {
            let package = foreign.name().split('/').next().unwrap_or_default();
            let advice = match view.names.kind(&mention.symbol) {
                Kind::Module | Kind::Number | Kind::Query | Kind::Variable => String::new(),
                _ => format!("; under the import, `{name} is ...` gives it another name"),
            };
            bail!("`{name}` is a name of {package}, which cannot be edited{advice}");
        }
        Ok(view.spot(mention.span))
    }

    /// The edits that give the name at an offset another spelling. They are tried first, and
    /// refused if any word would then stand for something else.
    pub fn rename(
        self: &Arc<Self>,
        path: &Path,
        offset: usize,
        new: &str,
        others: &[Arc<Analysis>],
    ) -> Result<Vec<Replacement>> {
        let old = self.renamable(path, offset)?;
        ensure!(is_name(new), "`{new}` cannot be a name in MAD");
        let Search { shares, found } = Search::run(self, (path.to_owned(), offset), others);
        let mut spots: Vec<_> = found.into_values().map(|reference| reference.spot).collect();
        for Share { analysis, at, .. } in &shares {
            analysis.renamable(&at.0, at.1)?;
            spots.extend(analysis.main_in_manifest(at));
        }
        let mut edits: BTreeMap<PathBuf, Vec<Edit>> = BTreeMap::new();
        for spot in &spots {
            let (path, start) = address(spot);
            let edit = Edit { range: start..start + spot.text().len(), text: new.to_owned() };
            edits.entry(path).or_default().push(edit);
        }
        let mut texts = Absolute::overlay(&self.host.files);
        for (path, edits) in &edits {
            let text = decode(&self.host.files.read(path)?).text;
            let is_fresh = |edit: &Edit| text.get(edit.range.clone()).is_some();
            ensure!(edits.iter().all(is_fresh), "{} has changed meanwhile", path.display());
            texts.insert(path, apply(&text, edits));
        }
        let host = Host { files: Arc::new(texts), ..self.host.clone() };
        for share in &shares {
            let (path, offset) = &share.at;
            let before = edits[path].iter().take_while(|edit| edit.range.start <= *offset).count();
            let earlier = &edits[path][..before - 1];
            let removed: usize = earlier.iter().map(|edit| edit.range.len()).sum();
            let moved = edits[path][before - 1].range.start - removed + earlier.len() * new.len();
            (share.check(&Analysis::load(&share.analysis.scope, &[], &host), moved))
                .with_context(|| format!("`{}` cannot become `{new}`", old.text()))?;
        }
        Ok(spots.into_iter().map(|spot| Replacement { spot, text: new.to_owned() }).collect())
    }

    /// The value of `main`, if it names the module at an address.
    fn main_in_manifest(&self, (path, offset): &Address) -> Option<Spot> {
        let ((view, mention), file) = (self.mention(path, *offset)?, self.manifest()?);
        let document = toml_edit::Document::parse(file.text()).ok()?;
        let value = document.get("package")?.get("main")?;
        let (name, place) = (value.as_str()?, value.span()?);
        let modules = view.project.modules()?;
        let main = modules.program.span(modules.main?);
        let start = place.start + file.text().get(place)?.find(name)?;
        (view.names.declaration(&mention.symbol) == Some(main))
            .then(|| file.with(Span::new(file.span().file, start..start + name.len())))
    }
}

impl Share {
    /// `offset` is where its mention is after the edits.
    fn check(&self, after: &Analysis, offset: usize) -> Result<()> {
        let errors = |analysis: &Analysis| {
            let mut found = analysis.problems();
            found.retain(|problem| problem.severity == Severity::Error);
            found
        };
        let (known, found) = (errors(&self.analysis), errors(after));
        let mut new = found.iter().filter(|own| known.iter().all(|old| old.text != own.text));
        if let Some(error) = new.next().filter(|_| found.len() > known.len()) {
            bail!("{}", error.text.lines().next().unwrap_or_default());
        }
        let mention = after.mention(&self.at.0, offset);
        let count = mention.map_or(0, |(view, own)| view.names.mentions(&own.symbol).len());
        ensure!(count == self.count, "that name already stands for something else");
        Ok(())
    }
}
