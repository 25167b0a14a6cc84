//! What each name in the text of a program stands for. This is what an editor asks about.
//!
//! The checker has settled which names each module has, and the parser which words are names.
//! `resolve` puts the two together token by token, so that a statement with an error in it still
//! has its names. Nothing here is computed unless it is asked for.

pub(crate) mod complete;
pub(crate) mod describe;
pub(crate) mod keywords;
pub(crate) mod mend;
mod resolve;
pub(crate) mod structure;

use super::parser::layout::{Layout, Statement};
use super::{ModuleId, Program, UnitId};
use crate::description::signature::{Constant, Members, Object};
use crate::elaborate::scope::Ordered;
use crate::syntax::Name;
use crate::text::diagnostic::Diagnostics;
use crate::text::sources::{FileId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ops::Range;

/// A name as one module or one unit knows it. [`Names::mentions`] follows it through the imports.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    name: Name,
    owner: Owner,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Owner {
    /// The name is that of this module.
    Itself(ModuleId),
    Queries(ModuleId),
    Sorts(UnitId),
    Numbers(UnitId),
    /// A constant, an object or a variable.
    Module(ModuleId),
    /// A variable of the query whose heading begins there.
    Query(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Module,
    Query,
    Sort,
    Number,
    Object,
    Action,
    Fluent,
    Variable,
    Keyword,
    Comment,
}

/// A word that stands for a symbol.
#[derive(Clone, Debug)]
pub struct Mention {
    pub span: Span,
    pub symbol: Symbol,
    pub is_declaration: bool,
}

/// The mentions in every file of a program.
pub struct Index {
    files: Ordered<FileId, Indexed>,
    /// For each module, its constants, objects and variables, also those whose declarations have errors.
    locals: Vec<Ordered<Name, Local>>,
    /// For the queries that have variables of their own.
    query_variables: FxHashMap<Span, Ordered<Name, Local>>,
    /// For each module, its imports that name a module.
    imports: Vec<Vec<Imported>>,
}

struct Indexed {
    unit: UnitId,
    layout: Layout,
    /// For each of the layout's.
    modules: Vec<Option<ModuleId>>,
    /// In the order of the text.
    mentions: Vec<Mention>,
}

struct Local {
    kind: Kind,
    /// It begins with the name, in this module or in the one that it comes from.
    declaration: Span,
    /// Its places among the module's constants, or among its objects, where it has one for each sort.
    checked: SmallVec<[usize; 1]>,
}

struct Imported {
    module: ModuleId,
    /// From `import` to the module's name.
    span: Span,
    clauses: Vec<Clause>,
}

/// A renaming.
struct Clause {
    left: Name,
    /// Without the `;`.
    span: Span,
}

/// An index with what it was made from.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    program: &'a Program,
    sources: &'a Sources,
    index: &'a Index,
}

impl Symbol {
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Index {
    pub fn new(program: &Program, sources: &Sources) -> Index {
        let mut files = Ordered::default();
        let ids: FxHashMap<_, _> =
            (0..program.modules.len()).map(|id| (program.modules[id].span, ModuleId(id))).collect();
        for (unit, checked) in program.units.iter().enumerate() {
            for &file in &checked.files {
                let layout = Layout::read(sources, file, &mut Diagnostics::default());
                let modules = layout.file.modules.iter();
                let modules = modules.map(|module| ids.get(&module.name.span).copied()).collect();
                let (unit, mentions) = (UnitId(unit), Vec::new());
                files.insert(file, Indexed { unit, layout, modules, mentions });
            }
        }
        let locals = program.modules.iter().map(checked_locals).collect();
        let imports = program.modules.iter().map(|_| Vec::new()).collect();
        let mut index = Index { files, locals, query_variables: FxHashMap::default(), imports };
        index.resolve(program);
        index
    }

    /// The program and the sources are those that it was made from.
    pub fn names<'a>(&'a self, program: &'a Program, sources: &'a Sources) -> Names<'a> {
        Names { program, sources, index: self }
    }

    fn locals_of(&self, owner: Owner) -> Option<&Ordered<Name, Local>> {
        match owner {
            Owner::Module(module) => Some(&self.locals[module.0]),
            Owner::Query(heading) => self.query_variables.get(&heading),
            _ => None,
        }
    }

    /// Whether an importer of a module gets this name from it.
    fn offers(&self, module: ModuleId, name: &str) -> bool {
        self.locals[module.0].get(name).is_some_and(|local| local.kind != Kind::Variable)
    }

    fn keeps(&self, import: &Imported, name: &str) -> bool {
        self.offers(import.module, name) && import.clauses.iter().all(|own| *own.left != *name)
    }
}

fn checked_locals(module: &super::Module) -> Ordered<Name, Local> {
    let mut locals = Ordered::default();
    let mut note = |name: &Name, kind, declaration, place| {
        let new = || Local { kind, declaration, checked: SmallVec::new() };
        let local: &mut Local = locals.entry(name.clone()).or_insert_with(new);
        local.checked.extend((local.kind == kind).then_some(place));
    };
    for (place, Constant { name, signature, origin, .. }) in module.constants.iter().enumerate() {
        let kind = if signature.role.is_action() { Kind::Action } else { Kind::Fluent };
        note(name, kind, origin.span, place);
    }
    for (place, (object, origin)) in module.objects.iter().enumerate() {
        if let Members::Named(name, _) = &object.members {
            note(name, Kind::Object, origin.span, place);
        }
    }
    locals
}

impl Indexed {
    fn module_of(&self, statement: &Statement) -> Option<ModuleId> {
        self.modules[statement.module?]
    }

    fn mentions_in(&self, span: Span) -> &[Mention] {
        let before = |offset| self.mentions.partition_point(|own| own.span.start < offset);
        &self.mentions[before(span.start)..before(span.end)]
    }
}

impl<'a> Names<'a> {
    /// The name at an offset, or else the one that ends there.
    pub fn at(self, file: FileId, offset: usize) -> Option<&'a Mention> {
        let mentions = self.in_file(file);
        let begun = mentions.partition_point(|own| own.span.start as usize <= offset);
        mentions[..begun].last().filter(|own| offset <= own.span.end as usize)
    }

    pub fn in_file(self, file: FileId) -> &'a [Mention] {
        self.index.files.get(&file).map_or(&[], |file| &file.mentions)
    }

    /// Every mention of a symbol, in all the modules that share it, in the order of the files.
    pub fn mentions(self, symbol: &Symbol) -> Vec<&'a Mention> {
        let owners = self.sharers(symbol);
        let all = self.index.files.values().flat_map(|file| &file.mentions);
        all.filter(|own| own.symbol.name == symbol.name && owners.contains(&own.symbol.owner))
            .collect()
    }

    /// The name in the declaration. Of a sort's several, the unit's own or else one with a comment.
    pub fn declaration(self, symbol: &Symbol) -> Option<Span> {
        if let Some(local) = self.local(symbol) {
            return Some(self.at(local.declaration.file, local.declaration.start as usize)?.span);
        }
        let declarations = self.mentions(symbol).into_iter().filter(|own| own.is_declaration);
        let rank = |own: &&Mention| (own.symbol != *symbol, self.doc_at(own.span).is_none());
        declarations.min_by_key(rank).map(|own| own.span)
    }

    pub fn kind(self, symbol: &Symbol) -> Kind {
        match symbol.owner {
            Owner::Itself(_) => Kind::Module,
            Owner::Queries(_) => Kind::Query,
            Owner::Sorts(_) => Kind::Sort,
            Owner::Numbers(_) => Kind::Number,
            Owner::Module(_) | Owner::Query(_) => {
                self.local(symbol).map_or(Kind::Variable, |local| local.kind)
            }
        }
    }

    fn local(self, symbol: &Symbol) -> Option<&'a Local> {
        self.index.locals_of(symbol.owner)?.get(&symbol.name)
    }

    fn constant(self, module: ModuleId, name: &str) -> Option<&'a Constant> {
        let local = self.index.locals[module.0].get(name).filter(|own| own.kind != Kind::Object)?;
        self.program.modules[module.0].constants.get(*local.checked.first()?)
    }

    fn objects(self, module: ModuleId, name: &str) -> impl Iterator<Item = &'a Object> + use<'a> {
        let local = self.index.locals[module.0].get(name).filter(|own| own.kind == Kind::Object);
        let objects = &self.program.modules[module.0].objects;
        let places = local.into_iter().flat_map(|local| &local.checked);
        places.filter_map(move |&place| Some(objects.get_index(place)?.0))
    }

    /// The owners for which a symbol's name means the same thing: an import that does not rename a
    /// name shares it, and sorts of one name are one wherever they meet.
    fn sharers(self, Symbol { name, owner }: &Symbol) -> FxHashSet<Owner> {
        let mut ties: FxHashMap<Owner, Vec<Owner>> = FxHashMap::default();
        let mut tie = |one: Owner, other: Owner| {
            ties.entry(one).or_default().push(other);
            ties.entry(other).or_default().push(one);
        };
        for (importer, imports) in self.index.imports.iter().enumerate() {
            for import in imports.iter().filter(|import| self.index.keeps(import, name)) {
                tie(Owner::Module(ModuleId(importer)), Owner::Module(import.module));
            }
        }
        let globals = |unit: &UnitId| &self.program.units[unit.0].globals;
        for (id, unit) in self.program.units.iter().enumerate() {
            for below in unit.below.iter().filter(|below| globals(below).sorts.contains_key(name)) {
                tie(Owner::Sorts(UnitId(id)), Owner::Sorts(*below));
            }
            let last = unit.below.iter().rfind(|below| globals(below).numbers.contains_key(name));
            if let Some(below) = last.filter(|_| !unit.own_globals.contains(name)) {
                tie(Owner::Numbers(UnitId(id)), Owner::Numbers(*below));
            }
        }
        let (mut found, mut open) = (FxHashSet::from_iter([*owner]), vec![*owner]);
        while let Some(next) = open.pop() {
            open.extend(ties.get(&next).into_iter().flatten().filter(|&&own| found.insert(own)));
        }
        found
    }

    /// The file and the statement in which a span begins.
    fn statement_at(self, span: Span) -> Option<(&'a Indexed, &'a Statement)> {
        let file = self.index.files.get(&span.file)?;
        Some((file, file.layout.statement_at(file.layout.within(span).start)?))
    }

    fn module_at(self, span: Span) -> Option<ModuleId> {
        self.statement_at(span).and_then(|(file, statement)| file.module_of(statement))
    }

    fn doc_at(self, span: Span) -> Option<String> {
        let (file, statement) = self.statement_at(span)?;
        file.layout.docs.get(&statement.tokens.start).map(|doc| doc.trim_end().to_owned())
    }

    /// Some tokens as they are written, on one line and without comments.
    fn excerpt(self, layout: &Layout, tokens: Range<usize>) -> String {
        let (mut text, mut end) = (String::new(), None);
        for (_, span) in layout.tokens.get(tokens).unwrap_or_default() {
            text.extend(end.replace(span.end).is_some_and(|end| end < span.start).then_some(' '));
            text += &self.sources.text(span.file)[span.range()];
        }
        text
    }
}

/// The tokens of a statement without the `;` at its end.
fn body(layout: &Layout, statement: &Statement) -> Range<usize> {
    let Range { start, end } = statement.tokens;
    start..end - usize::from(end - start > 1 && layout.text(end - 1) == ";")
}
