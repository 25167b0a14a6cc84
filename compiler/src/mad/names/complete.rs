//! What can be written at a place.

use super::keywords::{self, headings};
use super::resolve::{Reader, Slot, slots};
use super::{Indexed, Kind, Names, Owner, Symbol};
use crate::description::signature::Members;
use crate::mad::ModuleId;
use crate::mad::ast::Section;
use crate::mad::parser::Place;
use crate::mad::parser::layout::Statement;
use crate::syntax::{Name, Token};
use crate::text::sources::{FileId, Span};

pub struct Completions {
    /// The part of a word that has been typed.
    pub typed: Span,
    /// The likelier ones come first.
    pub suggestions: Vec<Suggestion>,
    /// The module of an import is wanted, and no package has been named for it.
    pub wants_module: bool,
}

pub struct Suggestion {
    pub name: String,
    pub kind: Kind,
    pub detail: Option<String>,
    pub doc: Option<String>,
    /// A stand-in for each argument: a variable of its sort, or else the sort.
    pub arguments: Vec<String>,
    /// What must follow the name and its arguments.
    pub ending: &'static str,
}

impl Suggestion {
    pub fn plain(name: &str, kind: Kind) -> Suggestion {
        let (detail, doc, arguments, ending) = Default::default();
        Suggestion { name: name.to_owned(), kind, detail, doc, arguments, ending }
    }
}

impl Names<'_> {
    pub fn complete(self, id: FileId, offset: usize) -> Option<Completions> {
        let file = self.index.files.get(&id)?;
        let (layout, text) = (&file.layout, self.sources.text(id));
        let covers = |span: &Span| {
            let is_open = text[span.range()].starts_with('%');
            (span.start as usize) < offset && offset < span.end as usize + usize::from(is_open)
        };
        if layout.comments.iter().any(covers) {
            return None;
        }
        let mut token = layout.within(Span::new(id, offset..offset)).start;
        let mut typed = Span::new(id, offset..offset);
        match layout.tokens[..token].last() {
            Some((Token::Word(_), span)) if offset <= span.end as usize => {
                (token, typed.start) = (token - 1, span.start);
            }
            Some((Token::Number(_), span)) if offset <= span.end as usize => return None,
            _ => {}
        }
        let previous = token.checked_sub(1).and_then(|before| layout.statement_at(before));
        let module = previous.and_then(|statement| file.module_of(statement));
        let query = previous.and_then(|statement| statement.query);
        let mut list =
            List { names: self, file, module, query, found: Vec::new(), wants_module: false };
        match previous {
            Some(statement) if !has_ended(file, statement, token) => list.within(statement, token),
            _ => list.after(previous, typed),
        }
        // What follows the word has been written already.
        let rest = text.get(offset..)?.trim_start_matches(unicode_ident::is_xid_continue);
        for suggestion in &mut list.found {
            if rest.starts_with('(') || rest.trim_start_matches(' ').starts_with("is ") {
                (suggestion.arguments, suggestion.ending) = Default::default();
            }
        }
        Some(Completions { typed, suggestions: list.found, wants_module: list.wants_module })
    }
}

/// Whether a word before this token would begin the next statement.
fn has_ended(file: &Indexed, statement: &Statement, token: usize) -> bool {
    let is_one_word = statement.is_heading && statement.is_read && statement.tokens.len() == 1;
    token == statement.tokens.end && (is_one_word || file.layout.text(token - 1) == ";")
}

struct List<'a> {
    names: Names<'a>,
    file: &'a Indexed,
    module: Option<ModuleId>,
    query: Option<Span>,
    found: Vec<Suggestion>,
    wants_module: bool,
}

impl List<'_> {
    /// At the start of a statement.
    fn after(&mut self, previous: Option<&Statement>, typed: Span) {
        match previous.map(|statement| (statement, statement.place)) {
            Some((statement, Place::Renamings)) => self.renamable(statement, typed),
            Some((_, Place::Axioms | Place::Lost)) => {
                self.keywords(keywords::LAW_OPENINGS);
                self.formula();
            }
            Some((statement, place)) if place == Place::Query || statement.query.is_some() => {
                self.keywords(keywords::QUERY_OPENINGS);
            }
            _ => {}
        }
        self.found.extend(headings().map(|word| Suggestion::plain(word, Kind::Keyword)));
    }

    fn within(&mut self, statement: &Statement, token: usize) {
        let (layout, start) = (&self.file.layout, statement.tokens.start);
        let has = |mark: &str| (start..token).any(|before| layout.text(before) == mark);
        let (index, program) = (self.names.index, self.names.program);
        match (slots(layout, statement).nth(token - start), statement.place) {
            (Some(Slot::ImportedModule), _) => {
                self.modules(has("::").then(|| layout.text(start + 1)));
            }
            (Some(Slot::Global), _) if statement.is_heading => self.numbers(),
            (Some(Slot::Global), place) => {
                match (place, layout.text(token - 1)) {
                    (Place::Declarations(Section::Fluents), ":") => {
                        self.keywords(keywords::FLUENT_KINDS);
                    }
                    (Place::Declarations(Section::Actions), _) if has(":") => {
                        self.keywords(keywords::ACTION_KINDS);
                    }
                    _ => {}
                }
                self.sorts();
                self.numbers();
                if matches!(place, Place::Declarations(section) if section != Section::Objects) {
                    self.keywords(keywords::SORTS);
                }
            }
            (Some(Slot::Any), Place::Declarations(_)) => {
                self.locals(|kind| kind == Kind::Action);
                self.found.iter_mut().for_each(|action| action.arguments.clear());
            }
            (Some(Slot::Any), _)
                if matches!(layout.text(token - 1), "forall" | "exists" | "∀" | "∃") =>
            {
                self.locals(|kind| kind == Kind::Variable);
            }
            (Some(Slot::Any), _) if layout.text(token - 1) == "inertial" => {
                self.locals(|kind| kind == Kind::Fluent);
            }
            (Some(Slot::Any), Place::Renamings) if !has("is") => {
                self.locals(|kind| matches!(kind, Kind::Variable | Kind::Object | Kind::Action));
                self.keywords(&["is"]);
            }
            (Some(Slot::Any), Place::Renamings) => {
                match (Reader { index, program, file: self.file, statement }).renames_sort() {
                    true => self.sorts(),
                    false => self.formula(),
                }
            }
            (Some(Slot::Any), Place::Query) if !has(":") => {
                let mut phrases = keywords::QUERY_PHRASES.iter();
                let words = phrases.find(|(first, _)| *first == layout.text(start));
                self.keywords(words.map_or(&[], |(_, words)| words));
                self.numbers();
            }
            (Some(Slot::Any), Place::Query) => self.formula(),
            (Some(Slot::Any), _) => {
                self.formula();
                self.keywords(keywords::LAW_PARTS);
            }
            _ => {}
        }
    }

    fn keywords(&mut self, words: &[&str]) {
        self.found.extend(words.iter().map(|word| Suggestion::plain(word, Kind::Keyword)));
    }

    fn formula(&mut self) {
        self.locals(|_| true);
        self.numbers();
        self.sorts();
        self.keywords(keywords::FORMULAS);
    }

    fn locals(&mut self, is_wanted: impl Fn(Kind) -> bool) {
        let Some(module) = self.module else { return };
        let query = self.query.map(Owner::Query);
        let own = query.and_then(|query| self.names.index.locals_of(query));
        for (name, owner) in
            own.into_iter().flat_map(|own| own.keys()).zip(query.into_iter().cycle())
        {
            let detail = Some(self.names.signature(&Symbol { name: name.clone(), owner }));
            self.found.push(Suggestion { detail, ..Suggestion::plain(name, Kind::Variable) });
        }
        for (name, local) in &self.names.index.locals[module.0] {
            let is_hidden = name.contains('.') || own.is_some_and(|own| own.contains_key(name));
            if is_wanted(local.kind) && !is_hidden {
                let sorts = self.argument_sorts(module, name);
                self.found.push(self.local(module, name, &sorts));
            }
        }
    }

    fn argument_sorts(&self, module: ModuleId, name: &Name) -> Vec<String> {
        if let Some(constant) = self.names.constant(module, name) {
            return self.names.written_sorts(constant);
        }
        match self.names.objects(module, name).next().map(|object| &object.members) {
            Some(Members::Named(_, sorts)) => sorts.iter().map(ToString::to_string).collect(),
            _ => Vec::new(),
        }
    }

    fn local(&self, module: ModuleId, name: &Name, sorts: &[String]) -> Suggestion {
        let local = &self.names.index.locals[module.0][name];
        let variables = self.module.map_or(Vec::new(), |own| self.names.variables_for(own, sorts));
        let stand_in = |(variable, sort): (Option<Name>, &String)| {
            variable.map_or_else(|| sort.clone(), |variable| variable.to_string())
        };
        Suggestion {
            detail: Some(self.names.local_signature(module, name)),
            doc: self.names.doc_at(local.declaration),
            arguments: variables.into_iter().zip(sorts).map(stand_in).collect(),
            ..Suggestion::plain(name, local.kind)
        }
    }

    fn global(&self, name: &Name, owner: Owner) -> Suggestion {
        let (names, symbol) = (self.names, Symbol { name: name.clone(), owner });
        let declared = names.program.units.iter().flat_map(|unit| &unit.sorts);
        let mut docs = declared.filter(|(own, ..)| own == name).filter_map(|(.., doc)| doc.clone());
        Suggestion {
            detail: Some(names.signature(&symbol)),
            doc: docs.next_back(),
            ..Suggestion::plain(name, names.kind(&symbol))
        }
    }

    fn sorts(&mut self) {
        for name in self.names.program.units[self.file.unit.0].globals.sorts.keys() {
            self.found.push(self.global(name, Owner::Sorts(self.file.unit)));
        }
    }

    fn numbers(&mut self) {
        let numbers = &self.names.program.units[self.file.unit.0].globals.numbers;
        let mut names: Vec<_> = numbers.keys().collect();
        names.sort();
        for name in names {
            self.found.push(self.global(name, Owner::Numbers(self.file.unit)));
        }
    }

    /// The modules that can be imported without a cycle.
    fn modules(&mut self, package: Option<&str>) {
        let program = self.names.program;
        let mut above = vec![false; program.modules.len()];
        for (id, module) in program.modules.iter().enumerate() {
            let imports_it = module.imports.iter().any(|import| above[import.module.0]);
            above[id] = imports_it || self.module == Some(ModuleId(id));
        }
        let units =
            [self.file.unit].into_iter().chain(program.units[self.file.unit.0].below.clone());
        let is_meant = |own: &str| package.is_none_or(|package| own.replace('-', "_") == package);
        for unit in units.map(|id| &program.units[id.0]).filter(|unit| is_meant(&unit.name)) {
            for (name, &id) in &unit.modules {
                if !above[id.0] && !name.starts_with('?') {
                    self.found.push(Suggestion {
                        detail: Some(format!("package {}", unit.name))
                            .filter(|_| !unit.name.is_empty()),
                        doc: self.names.doc_at(program.span(id)),
                        ..Suggestion::plain(name, Kind::Module)
                    });
                }
            }
        }
        self.wants_module = package.is_none();
    }

    /// What the import above has and has not renamed yet.
    fn renamable(&mut self, previous: &Statement, typed: Span) {
        let (names, program) = (self.names, self.names.program);
        let Some(import) = names.index.import_over(self.file, previous) else { return };
        let is_free = |name: &Name| {
            import.clauses.iter().all(|own| own.left != *name || own.span.start == typed.start)
        };
        let mut checked = self.module.iter().flat_map(|own| &program.modules[own.0].imports);
        let renamed = checked.find(|own| own.span == import.span).map(|own| &own.sorts);
        let new_sort = |sort: String| match renamed.and_then(|sorts| sorts.get(&*sort)) {
            Some(new) => new.to_string(),
            None => sort,
        };
        for (name, local) in &names.index.locals[import.module.0] {
            let sorts = self.argument_sorts(import.module, name);
            let is_fixed = local.kind == Kind::Object && !sorts.is_empty();
            if names.index.offers(import.module, name) && is_free(name) && !is_fixed {
                let sorts: Vec<_> = sorts.into_iter().map(new_sort).collect();
                self.found.push(self.local(import.module, name, &sorts));
            }
        }
        let module = &program.modules[import.module.0];
        for name in module.sorts.keys().filter(|name| is_free(name)) {
            self.found.push(self.global(name, Owner::Sorts(module.unit)));
        }
        self.found.iter_mut().for_each(|suggestion| suggestion.ending = " is ");
    }
}
