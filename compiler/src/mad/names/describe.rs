//! What there is to say about a symbol: its declaration, its comment, and where it comes from.

use super::{Imported, Kind, Mention, Names, Owner, Symbol, body};
use crate::description::signature::{Role, join};
use crate::mad::ModuleId;
use crate::mad::outline::Link;
use crate::syntax::Name;
use crate::text::sources::Span;
use rustc_hash::FxHashSet;

/// More would not be read.
const RENAMINGS: usize = 24;
const MEMBERS: usize = 12;

pub struct Account {
    /// Such as `a simple fluent`.
    pub noun: &'static str,
    /// In MAD, with the sorts that it has after the renamings.
    pub signature: String,
    pub doc: Option<String>,
    /// The package that declares it, unless that is the one in which it is named.
    pub package: Option<String>,
    /// The module that declares it, unless that is the one in which it is named.
    pub module: Option<String>,
    /// Each is followed by those that led to its own left side.
    pub renamings: Vec<Renaming>,
}

/// A renaming that has given a constant or an object a part of its meaning.
pub struct Renaming {
    /// The number of other renamings between this one and the symbol.
    pub depth: usize,
    pub text: String,
    pub importer: String,
    pub imported: Link,
    /// Of what is renamed.
    pub doc: Option<String>,
}

impl Names<'_> {
    pub fn account(self, Mention { span, symbol, .. }: &Mention) -> Account {
        let declaration = self.declaration(symbol);
        let unit_of = |span: Span| self.index.files.get(&span.file).map(|file| file.unit);
        let package = declaration.and_then(unit_of).filter(|&unit| Some(unit) != unit_of(*span));
        let package = package.map(|unit| self.program.units[unit.0].name.clone());
        let mut lineage = Lineage { names: self, seen: FxHashSet::default(), found: Vec::new() };
        let mut declarer = None;
        if let Owner::Module(module) = symbol.owner {
            lineage.follow(module, &symbol.name, 0);
            declarer = declaration.and_then(|declaration| self.module_at(declaration));
        }
        Account {
            noun: self.noun(symbol),
            signature: self.signature(symbol),
            doc: declaration.and_then(|span| self.doc_at(span)),
            package: package.filter(|name| !name.is_empty()),
            module: (declarer.filter(|&id| Some(id) != self.module_at(*span)))
                .map(|id| self.program.name(id).to_owned()),
            renamings: lineage.found,
        }
    }

    fn noun(self, symbol: &Symbol) -> &'static str {
        if let Owner::Module(module) = symbol.owner
            && let Some(constant) = self.constant(module, &symbol.name)
        {
            let role = constant.signature.role;
            return if role.is_abnormality() { "an abnormality" } else { role.noun() };
        }
        match self.kind(symbol) {
            Kind::Module => "a module",
            Kind::Query => "a query",
            Kind::Sort => "a sort",
            Kind::Number => "a numeric symbol",
            Kind::Object => "an object",
            Kind::Action => "an action",
            Kind::Fluent => "a fluent",
            Kind::Variable => "a variable",
            Kind::Keyword | Kind::Comment => "a word",
        }
    }

    pub(super) fn signature(self, symbol: &Symbol) -> String {
        let name = &symbol.name;
        match symbol.owner {
            Owner::Itself(module) => self.interface(module),
            Owner::Queries(_) => format!("query {name}"),
            Owner::Sorts(_) => format!("sorts {name}"),
            Owner::Numbers(unit) => match self.program.units[unit.0].globals.numbers.get(name) {
                Some(value) => format!("numeric_symbol {name} = {value}"),
                None => format!("numeric_symbol {name}"),
            },
            Owner::Module(module) => self.local_signature(module, name),
            Owner::Query(_) => {
                let sort = self.local(symbol).and_then(|local| self.after(local.declaration, ":"));
                format!("{name}: {}", sort.unwrap_or_default())
            }
        }
    }

    pub(super) fn local_signature(self, module: ModuleId, name: &Name) -> String {
        let declaration = self.index.locals[module.0].get(name).map(|local| local.declaration);
        if let Some(constant) = self.constant(module, name) {
            let attribute = declaration.filter(|_| constant.signature.role == Role::Attribute);
            let action = attribute.and_then(|span| self.after(span, "of"));
            let action = action.map_or(String::new(), |action| format!(" of {action}"));
            return constant.signature.declare(name) + &action;
        }
        if let Some(first) = self.objects(module, name).next() {
            let sorts = self.objects(module, name).map(|object| &object.sort);
            return format!("{}: {}", first.members, join(sorts, ", "));
        }
        let kind = declaration.and_then(|span| self.after(span, ":"));
        kind.map_or_else(|| name.to_string(), |kind| format!("{name}: {kind}"))
    }

    /// What follows a mark in the statement of a declaration.
    pub(super) fn after(self, declaration: Span, mark: &str) -> Option<String> {
        let (file, statement) = self.statement_at(declaration)?;
        let (layout, tokens) = (&file.layout, body(&file.layout, statement));
        let colon = tokens.clone().find(|&token| layout.text(token) == ":")?;
        let at = (colon..tokens.end).find(|&token| layout.text(token) == mark)?;
        Some(self.excerpt(layout, at + 1..tokens.end))
    }

    /// A module's heading, with the actions and the fluents that an importer gets.
    fn interface(self, module: ModuleId) -> String {
        let mut text = format!("module {};", self.program.name(module));
        for (heading, kind) in [("actions", Kind::Action), ("fluents", Kind::Fluent)] {
            let locals = self.index.locals[module.0].iter();
            let names: Vec<_> = locals.filter(|(_, local)| local.kind == kind).collect();
            if !names.is_empty() {
                text += &format!("\n  {heading}");
            }
            for (name, _) in names.iter().take(MEMBERS) {
                text += &format!("\n    {};", self.local_signature(module, name));
            }
            if names.len() > MEMBERS {
                text += &format!("\n    % and {} more", names.len() - MEMBERS);
            }
        }
        text
    }
}

/// A walk down the imports.
struct Lineage<'a> {
    names: Names<'a>,
    seen: FxHashSet<Symbol>,
    found: Vec<Renaming>,
}

impl Lineage<'_> {
    fn follow(&mut self, module: ModuleId, name: &Name, depth: usize) {
        let (names, symbol) =
            (self.names, Symbol { name: name.clone(), owner: Owner::Module(module) });
        if names.kind(&symbol) == Kind::Variable || !self.seen.insert(symbol.clone()) {
            return;
        }
        for import in &names.index.imports[module.0] {
            let is_kept = names.index.keeps(import, name);
            let below = names.constant(import.module, name).filter(|_| is_kept);
            let has_sort = |sort: &Name| {
                let signatures = below.iter().map(|constant| &constant.signature);
                let mut sorts =
                    signatures.flat_map(|own| own.arguments.iter().chain([&own.domain]));
                sorts.any(|own| own.name() == Some(sort))
            };
            for clause in &import.clauses {
                if !names.index.offers(import.module, &clause.left) {
                    if has_sort(&clause.left) {
                        self.note(module, import, clause.span, None, depth);
                    }
                } else if self.right_side_has(clause.span, &symbol) {
                    let left = names.index.locals[import.module.0][&clause.left].declaration;
                    self.note(module, import, clause.span, names.doc_at(left), depth);
                    self.follow(import.module, &clause.left, depth + 1);
                }
            }
            if is_kept {
                self.follow(import.module, name, depth);
            }
        }
    }

    /// Whether a renaming has a symbol after its `is`. An object counts only if it is all of that.
    fn right_side_has(&self, clause: Span, symbol: &Symbol) -> bool {
        let file = &self.names.index.files[&clause.file];
        let tokens = file.layout.within(clause);
        let Some(is) = tokens.clone().find(|&token| file.layout.text(token) == "is") else {
            return false;
        };
        let right = file.mentions_in(file.layout.span(&(is..tokens.end)));
        let looked_at = if self.names.kind(symbol) == Kind::Object { 1 } else { right.len() };
        right.iter().take(looked_at).any(|mention| mention.symbol == *symbol)
    }

    fn note(
        &mut self,
        importer: ModuleId,
        import: &Imported,
        clause: Span,
        doc: Option<String>,
        depth: usize,
    ) {
        let (names, layout) = (self.names, &self.names.index.files[&clause.file].layout);
        if self.found.len() < RENAMINGS {
            self.found.push(Renaming {
                depth,
                text: names.excerpt(layout, layout.within(clause)),
                importer: names.program.name(importer).to_owned(),
                imported: names.program.link(import.module),
                doc,
            });
        }
    }
}
