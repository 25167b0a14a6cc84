//! From the tokens of each statement to the symbols that they mention.

use super::{Clause, Imported, Index, Indexed, Kind, Local, Mention, Owner, Symbol, body};
use crate::mad::ast::Section;
use crate::mad::parser::Place;
use crate::mad::parser::layout::{Layout, Statement};
use crate::mad::{ModuleId, Program, UnitId};
use crate::syntax::cursor::RESERVED;
use crate::syntax::{Expr, ExprKind, Name, Token};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// What a word can be, by where it stands in its statement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    /// No name is looked up here.
    Nothing,
    NewModule,
    NewQuery,
    NewSort,
    NewNumber,
    NewLocal(Section),
    ImportedModule,
    /// The left side of a renaming.
    Renamed,
    /// A sort or a numeric symbol.
    Global,
    /// In a term or a formula.
    Any,
}

impl Index {
    pub(super) fn resolve(&mut self, program: &Program) {
        for place in 0..self.files.len() {
            self.gather(program, place);
        }
        for place in 0..self.files.len() {
            let (file, mut mentions) = (&self.files[place], Vec::new());
            for statement in &file.layout.statements {
                let reader = Reader { index: self, program, file, statement };
                mentions.extend(reader.mentions());
            }
            self.files[place].mentions = mentions;
        }
    }

    /// Notes the declarations and the renamings of a file, which the checker keeps only in part.
    fn gather(&mut self, program: &Program, place: usize) {
        let (file, mut import) = (&self.files[place], None);
        let layout = &file.layout;
        for statement in &layout.statements {
            let Some(module) = file.module_of(statement) else { continue };
            let (imports, whole) =
                (&mut self.imports[module.0], layout.span(&body(layout, statement)));
            if statement.is_heading {
                let checked = &program.modules[module.0].imports;
                let checked = checked
                    .iter()
                    .find(|own| (own.span.file, own.span.start) == (whole.file, whole.start));
                import = checked.map(|_| imports.len());
                imports.extend(checked.map(|own| Imported {
                    module: own.module,
                    span: own.span,
                    clauses: Vec::new(),
                }));
            } else if let (Some(import), Place::Renamings) = (import, statement.place) {
                let left = word(layout, statement.tokens.start).cloned();
                imports[import].clauses.extend(left.map(|left| Clause { left, span: whole }));
            }
            let numbers = &program.units[file.unit.0].globals.numbers;
            for (token, slot) in statement.tokens.clone().zip(slots(layout, statement)) {
                let (Slot::NewLocal(section), Some(name)) = (slot, word(layout, token)) else {
                    continue;
                };
                let kind = match section {
                    Section::Objects if numbers.contains_key(name) => continue,
                    Section::Objects => Kind::Object,
                    Section::Actions => Kind::Action,
                    Section::Fluents => Kind::Fluent,
                    Section::Variables => Kind::Variable,
                };
                let local =
                    Local { kind, declaration: layout.tokens[token].1, checked: SmallVec::new() };
                let locals = match statement.query {
                    Some(heading) => self.query_variables.entry(heading).or_default(),
                    None => &mut self.locals[module.0],
                };
                locals.entry(name.clone()).or_insert(local);
            }
        }
    }

    /// The import under which a renaming stands, if it names a module.
    pub(super) fn import_over(&self, file: &Indexed, statement: &Statement) -> Option<&Imported> {
        let statements = &file.layout.statements;
        let after = statements.partition_point(|own| own.tokens.start <= statement.tokens.start);
        let heading = statements[..after].iter().rfind(|own| own.is_heading)?;
        let start = file.layout.tokens[heading.tokens.start].1;
        let imports = &self.imports[file.module_of(heading)?.0];
        imports.iter().find(|own| (own.span.file, own.span.start) == (start.file, start.start))
    }
}

/// A word that is not reserved.
fn word(layout: &Layout, token: usize) -> Option<&Name> {
    match &layout.tokens[token].0 {
        Token::Word(word) if !RESERVED.contains(&&**word) => Some(word),
        _ => None,
    }
}

/// The slot of each token of a statement, and that of a word which might follow them.
pub(super) fn slots<'a>(
    layout: &'a Layout,
    statement: &'a Statement,
) -> impl Iterator<Item = Slot> + 'a {
    let start = statement.tokens.start;
    let is_inclusion = statement.tokens.clone().any(|token| layout.text(token) == "<<");
    let (mut depth, mut is_past_colon) = (0_usize, false);
    (start..=statement.tokens.end).map(move |token| {
        let previous = if token > start { layout.text(token - 1) } else { "" };
        match previous {
            "(" => depth += 1,
            ")" => depth = depth.saturating_sub(1),
            ":" => is_past_colon = true,
            _ => {}
        }
        let is_subject = depth == 0 && !is_past_colon && (token == start || previous == ",");
        match (statement.is_heading, statement.place) {
            (true, _) => match (layout.text(start), token - start) {
                ("module", 1) => Slot::NewModule,
                ("query", 1) => Slot::NewQuery,
                ("numeric_symbol", 1) => Slot::NewNumber,
                ("numeric_symbol", 3..) => Slot::Global,
                ("import", 1) if layout.text(token + 1) != "::" => Slot::ImportedModule,
                ("import", 3) if previous == "::" => Slot::ImportedModule,
                _ => Slot::Nothing,
            },
            (_, Place::Sorts) if is_subject => Slot::NewSort,
            (_, Place::Sorts) => Slot::Nothing,
            (_, Place::Declarations(section)) if is_subject => Slot::NewLocal(section),
            (_, Place::Declarations(_)) if is_past_colon && previous == "of" => Slot::Any,
            (_, Place::Declarations(_)) => Slot::Global,
            (_, Place::Renamings) if token == start => Slot::Renamed,
            _ if is_inclusion => Slot::Global,
            _ => Slot::Any,
        }
    })
}

/// Resolves the words of one statement.
pub(super) struct Reader<'a> {
    pub index: &'a Index,
    pub program: &'a Program,
    pub file: &'a Indexed,
    pub statement: &'a Statement,
}

impl Reader<'_> {
    fn mentions(&self) -> Vec<Mention> {
        let (layout, statement) = (&self.file.layout, self.statement);
        let mut operands = FxHashSet::default();
        statement.expressions.iter().for_each(|expr| note_names(expr, &mut operands));
        let renames_sort = self.renames_sort();
        let mention = |(token, slot): (usize, Slot)| {
            let span = layout.tokens[token].1;
            let name = match (slot, &layout.tokens[token].0) {
                (Slot::NewQuery, Token::Number(label)) => label.to_string().into(),
                _ => word(layout, token)?.clone(),
            };
            // Where the parser has read a word as a keyword, it is one, whatever is declared.
            let is_keyword = statement.is_read && !operands.contains(&span.start);
            let owner = match slot {
                Slot::Any | Slot::Global if is_keyword => return None,
                Slot::Any if renames_sort => self.owner(&name, Slot::Global, token)?,
                _ => self.owner(&name, slot, token)?,
            };
            let is_declaration = match (slot, owner) {
                (Slot::NewModule | Slot::NewQuery | Slot::NewSort | Slot::NewNumber, _) => true,
                (Slot::NewLocal(_), Owner::Module(_) | Owner::Query(_)) => true,
                // An abnormality may be declared by its use.
                (_, Owner::Module(module)) => {
                    let declared = self.index.locals[module.0].get(&name)?.declaration;
                    (declared.file, declared.start) == (span.file, span.start)
                }
                _ => false,
            };
            Some(Mention { span, symbol: Symbol { name, owner }, is_declaration })
        };
        statement.tokens.clone().zip(slots(layout, statement)).filter_map(mention).collect()
    }

    pub(super) fn renames_sort(&self) -> bool {
        let (first, statement) = (self.statement.tokens.start, self.statement);
        let left = word(&self.file.layout, first);
        let left = left.filter(|_| statement.place == Place::Renamings && !statement.is_heading);
        matches!(
            left.and_then(|left| self.owner(left, Slot::Renamed, first)),
            Some(Owner::Sorts(_))
        )
    }

    fn owner(&self, name: &Name, slot: Slot, token: usize) -> Option<Owner> {
        let (unit, module) = (self.file.unit, self.file.module_of(self.statement));
        let has_it =
            |owner: &Owner| self.index.locals_of(*owner).is_some_and(|own| own.contains_key(name));
        let owners = [self.statement.query.map(Owner::Query), module.map(Owner::Module)];
        let local = owners.into_iter().flatten().find(has_it);
        let layout = &self.file.layout;
        let [sort, number] = [self.sort(unit, name), self.number(unit, name)];
        match slot {
            Slot::Nothing => None,
            Slot::NewModule => module.map(Owner::Itself),
            Slot::NewQuery => module.map(Owner::Queries),
            Slot::NewSort => Some(Owner::Sorts(unit)),
            Slot::NewNumber => Some(Owner::Numbers(unit)),
            Slot::NewLocal(_) => local.or(number),
            Slot::ImportedModule => self.imported().map(Owner::Itself),
            Slot::Renamed => match self.imported()? {
                imported if self.index.offers(imported, name) => Some(Owner::Module(imported)),
                imported => self.sort(self.program.modules[imported.0].unit, name),
            },
            Slot::Global
                if [token.max(1) - 1, token + 1].iter().any(|&at| layout.text(at) == "..") =>
            {
                number.or(sort)
            }
            Slot::Global => sort.or(number),
            Slot::Any if layout.text(token + 1) == "(" => local.or(sort).or(number),
            Slot::Any => local.or(number).or(sort),
        }
    }

    fn imported(&self) -> Option<ModuleId> {
        self.index.import_over(self.file, self.statement).map(|import| import.module)
    }

    fn sort(&self, unit: UnitId, name: &Name) -> Option<Owner> {
        self.program.units[unit.0].globals.sorts.contains_key(name).then_some(Owner::Sorts(unit))
    }

    /// Also one whose value has an error.
    fn number(&self, id: UnitId, name: &Name) -> Option<Owner> {
        let unit = &self.program.units[id.0];
        let is_broken = unit.own_globals.contains(name) && !unit.globals.sorts.contains_key(name);
        (unit.globals.numbers.contains_key(name) || is_broken).then_some(Owner::Numbers(id))
    }
}

/// Where the names of an expression begin.
fn note_names(expr: &Expr, starts: &mut FxHashSet<u32>) {
    if matches!(expr.kind, ExprKind::Name(..)) {
        starts.insert(expr.span.start);
    }
    expr.parts().iter().for_each(|part| note_names(part, starts));
}
