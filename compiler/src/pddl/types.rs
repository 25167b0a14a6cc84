//! Typed lists, the hierarchy of types, and the objects. Every type becomes a named sort.

use super::reader::Form;
use super::sections::Section;
use crate::description::Description;
use crate::description::signature::{Members, Object, Sort, join};
use crate::elaborate::scope::Ordered;
use crate::syntax::{Ident, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// The type of everything.
pub(super) const OBJECT: &str = "object";

/// After this, types are taken to overlap and not to include each other. That loses only warnings
/// and narrower sorts, and bounds the time for a hierarchy of any shape.
const EFFORT: usize = 5_000_000;

/// Members of a typed list that share a type.
pub(super) struct Group<'a> {
    pub members: &'a [Form],
    /// One name, those of an `either`, or none if no type is written.
    pub types: Vec<Ident>,
}

/// `a b - t c - (either u v) d`.
pub(super) fn groups<'a>(mut list: &'a [Form], diagnostics: &mut Diagnostics) -> Vec<Group<'a>> {
    let after_dash = |form: &'a Form| form.word()?.strip_prefix('-');
    let mut found = Vec::new();
    while let Some(dash) = list.iter().position(|form| after_dash(form).is_some()) {
        let span = list[dash].span;
        let (types, rest) = match (after_dash(&list[dash]), &list[dash + 1..]) {
            (Some(""), [written, rest @ ..]) => (type_names(written), rest),
            (Some("") | None, rest) => {
                (Err(Diagnostic::error(Code::Syntax, span, "expected a type after this `-`")), rest)
            }
            (Some(name), rest) => (Ok(vec![Ident { name: name.into(), span }]), rest),
        };
        let types = diagnostics.report(types).unwrap_or_default();
        found.push(Group { members: &list[..dash], types });
        list = rest;
    }
    found.extend((!list.is_empty()).then_some(Group { members: list, types: Vec::new() }));
    found
}

fn type_names(written: &Form) -> Result<Vec<Ident>, Diagnostic> {
    match written.call() {
        Some(("either", members @ [_, ..])) => members.iter().map(|m| name(m, "a type")).collect(),
        _ => Ok(vec![name(written, "a type")?]),
    }
}

/// A word that is neither a variable nor a keyword.
pub(super) fn name(form: &Form, what: &str) -> Result<Ident, Diagnostic> {
    form.ident()
        .filter(|word| !word.name.starts_with(['?', ':']))
        .ok_or_else(|| form.expected(what))
}

#[derive(Default)]
struct Type {
    parents: Vec<Name>,
    /// Of an `either`.
    alternatives: Vec<Name>,
}

struct Declared {
    sort: Name,
    span: Span,
}

pub(super) struct Types {
    types: Ordered<Name, Type>,
    objects: Ordered<Name, Declared>,
    /// The types that include each type, itself among them, as far as they were asked for.
    above: FxHashMap<Name, FxHashSet<Name>>,
    overlaps: FxHashMap<[Name; 2], bool>,
    /// The types visited in answering such questions.
    effort: usize,
}

impl Types {
    /// A type may be declared several times, and is declared by being another's parent.
    pub(super) fn declare<'a>(
        sections: impl Iterator<Item = Section<'a>>,
        diagnostics: &mut Diagnostics,
    ) -> Types {
        let (types, objects, above, overlaps, effort) = Default::default();
        let mut all = Types { types, objects, above, overlaps, effort };
        all.types.insert(OBJECT.into(), Type::default());
        for section in sections {
            for Group { members, types: parents } in groups(section.members, diagnostics) {
                let parents: Vec<_> = parents.into_iter().map(|parent| parent.name).collect();
                for member in members.iter().filter_map(|m| diagnostics.report(name(m, "a type"))) {
                    all.types.entry(member.name).or_default().parents.extend_from_slice(&parents);
                }
                parents.into_iter().for_each(|parent| _ = all.types.entry(parent).or_default());
            }
        }
        all
    }

    /// An object that is declared twice, or with `either`, has all those types.
    pub(super) fn declare_objects(&mut self, section: Section<'_>, diagnostics: &mut Diagnostics) {
        for Group { members, types } in groups(section.members, diagnostics) {
            let known = types.iter().filter_map(|written| diagnostics.report(self.find(written)));
            let known = known.collect();
            let sort = self.both(known);
            for member in members {
                if let Some((keyword @ ":private", _)) = member.call() {
                    diagnostics.push(super::Extension::Agents.refuse(keyword, member.head_span()));
                } else if let Some(object) = diagnostics.report(name(member, "an object")) {
                    let sort = match self.objects.get(&object.name) {
                        Some(earlier) => self.both(vec![earlier.sort.clone(), sort.clone()]),
                        None => sort.clone(),
                    };
                    self.objects.insert(object.name, Declared { sort, span: object.span });
                }
            }
        }
    }

    fn find(&self, written: &Ident) -> Result<Name, Diagnostic> {
        let Ident { name, span } = written;
        if self.types.contains_key(name) {
            return Ok(name.clone());
        }
        let message = format!("the type `{name}` is not declared");
        let error = Diagnostic::error(Code::UnknownSort, *span, message);
        Err(error.suggest(name, self.types.keys().map(|known| &**known)))
    }

    /// The sort of a variable that is written with these types.
    pub(super) fn either(&mut self, written: &[Ident]) -> Result<Name, Diagnostic> {
        let alternatives: Vec<_> =
            written.iter().map(|one| self.find(one)).collect::<Result<_, _>>()?;
        let (sort, is_new) = self.compound("either", &alternatives);
        if is_new {
            self.above.clear();
            alternatives.iter().for_each(|member| self.types[member].parents.push(sort.clone()));
            self.types.insert(sort.clone(), Type { parents: Vec::new(), alternatives });
        }
        Ok(sort)
    }

    fn both(&mut self, mut parents: Vec<Name>) -> Name {
        parents.retain(|parent| &**parent != OBJECT);
        parents.dedup();
        let (sort, is_new) = self.compound("both", &parents);
        if is_new {
            self.types.insert(sort.clone(), Type { parents, alternatives: Vec::new() });
        }
        sort
    }

    /// A name made of others, which no declared type can have, and whether it is new.
    fn compound(&self, word: &str, parts: &[Name]) -> (Name, bool) {
        let name: Name = match parts {
            [] => OBJECT.into(),
            [only] => only.clone(),
            _ => format!("({word} {})", join(parts, " ")).into(),
        };
        let is_new = !self.types.contains_key(&name);
        (name, is_new)
    }

    pub(super) fn of_object(&self, object: &str) -> Option<&Name> {
        self.objects.get(object).map(|declared| &declared.sort)
    }

    pub(super) fn object_names(&self) -> impl Iterator<Item = &str> {
        self.objects.keys().map(|name| &**name)
    }

    fn above(&mut self, sort: &Name) -> &FxHashSet<Name> {
        if !self.above.contains_key(sort) {
            let (mut found, mut pending) = (FxHashSet::default(), vec![&**sort, OBJECT]);
            while let Some((name, own)) = pending.pop().and_then(|n| self.types.get_key_value(n)) {
                if found.insert(name.clone()) {
                    pending.extend(own.parents.iter().map(|parent| &**parent));
                }
            }
            self.effort += found.len();
            self.above.insert(sort.clone(), found);
        }
        &self.above[sort]
    }

    /// Whether the declarations say that everything of one sort is of the other.
    pub(super) fn is_within(&mut self, lower: &Name, upper: &Name) -> bool {
        if lower == upper || self.effort > EFFORT {
            return lower == upper;
        }
        self.above(lower).contains(upper) || {
            let alternatives = self.types[lower].alternatives.clone();
            !alternatives.is_empty()
                && alternatives.iter().all(|one| self.above(one).contains(upper))
        }
    }

    /// Whether an object can be of both sorts.
    pub(super) fn overlap(&mut self, a: &Name, b: &Name) -> bool {
        if self.is_within(a, b) || self.is_within(b, a) || self.effort > EFFORT {
            return true;
        }
        let pair = [a.clone(), b.clone()];
        if let Some(&known) = self.overlaps.get(&pair) {
            return known;
        }
        let all: Vec<_> = self.types.keys().cloned().collect();
        self.effort += all.len();
        let is_shared = all.iter().any(|sort| {
            self.effort > EFFORT || pair.iter().all(|one| self.above(sort).contains(one))
        });
        *self.overlaps.entry(pair).or_insert(is_shared)
    }

    pub(super) fn finish(self, description: &mut Description) {
        let mut inclusions = Ordered::default();
        for (name, own) in &self.types {
            // A declared parent leads up to `object`, unless the types form a circle.
            let earlier =
                |parent: &Name| self.types.get_index_of(parent) < self.types.get_index_of(name);
            let implied = (!own.parents.iter().any(earlier)).then(|| Name::from(OBJECT));
            for parent in own.parents.iter().cloned().chain(implied).filter(|parent| parent != name)
            {
                inclusions.insert((Sort::Named(name.clone()), parent), ());
            }
        }
        description.inclusions = inclusions.into_keys().collect();
        let object = |(name, Declared { sort, span })| {
            (Object { members: Members::Named(name, Vec::new()), sort }, span.into())
        };
        description.objects.splice(..0, self.objects.into_iter().map(object));
    }
}
