//! MAD's statements. After an error the parser skips to the next `;` or section and goes on.

pub(super) mod layout;

use super::ast::{Declaration, Expected, File, Import, Line, Module, Query, Section};
use crate::syntax::cursor::{Cursor, Parsed};
use crate::syntax::operators::Level;
use crate::syntax::{Expr, ExprKind, Ident, Language, Separator, Token};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics, closest};
use crate::text::sources::{FileId, Sources};
use madpkg_cplus::{Expectation, Find, Sense};

pub(crate) fn parse(sources: &Sources, file: FileId, diagnostics: &mut Diagnostics) -> File {
    let mut parser = Parser::new(sources, file, diagnostics);
    while !parser.is_done() {
        parser.step();
    }
    parser.file
}

pub(super) const HEADINGS: [&str; 8] =
    ["sorts", "module", "objects", "actions", "fluents", "variables", "axioms", "import"];

/// What the next plain statement is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Top,
    Sorts,
    Declarations(Section),
    Axioms,
    Renamings,
    Query,
    /// Variables that follow a query, from this declaration of the module on. They are the query's
    /// own if it goes on after them.
    QueryVariables(usize),
    /// Under a heading that had an error.
    Lost,
}

struct Parser<'a> {
    cursor: Cursor,
    text: &'a str,
    diagnostics: &'a mut Diagnostics,
    file: File,
    place: Place,
}

impl<'a> Parser<'a> {
    fn new(sources: &'a Sources, file: FileId, diagnostics: &'a mut Diagnostics) -> Self {
        let cursor = Cursor::new(sources, file, Language::Mad, diagnostics);
        let text = sources.text(file);
        Parser { cursor, text, diagnostics, file: File::default(), place: Place::Top }
    }

    fn is_done(&self) -> bool {
        self.cursor.is_done() || self.diagnostics.is_full()
    }

    /// Reads a statement or else skips it, and says whether it was read.
    fn step(&mut self) -> bool {
        let start = self.cursor.position();
        let Err(failure) = self.statement() else { return true };
        failure.report(self.diagnostics);
        self.recover(start);
        false
    }

    fn at_heading(&self) -> bool {
        let cursor = &self.cursor;
        HEADINGS.contains(&cursor.text(0))
            || cursor.at("query")
                && (cursor.is_name(1) || matches!(cursor.peek(1), Token::Number(_)))
                && cursor.text(2) == ";"
            || cursor.at("numeric_symbol") && cursor.is_name(1) && cursor.text(2) == "="
    }

    fn recover(&mut self, start: usize) {
        if self.cursor.position() == start {
            self.cursor.advance();
        }
        while !self.cursor.is_done() && !self.at_heading() && !self.cursor.eat(";") {
            self.cursor.advance();
        }
        if !matches!(self.place, Place::Axioms | Place::Query) {
            self.file.doubtful.extend(self.cursor.words_since(start));
        }
    }

    fn end(&mut self) -> Parsed<()> {
        self.cursor.finish(";", self.text, self.diagnostics)
    }

    fn statement(&mut self) -> Parsed<()> {
        if self.at_heading() {
            return self.heading();
        }
        if let Place::QueryVariables(first) = self.place
            && self.module().declarations.len() > first
            && !self.at_variables()
        {
            let own = self.module().declarations.split_off(first);
            if let Some(query) = self.queries().last_mut() {
                query.variables.extend(own);
            }
            self.place = Place::Query;
        }
        if let Some(error) = self.misspelt_heading() {
            self.place = Place::Lost;
            return Err(error.into());
        }
        let doc = self.cursor.doc();
        match self.place {
            Place::Lost => return Err(crate::syntax::cursor::Failure(None)),
            Place::Top => {
                self.place = Place::Lost;
                return Err(self.cursor.expected(match self.file.modules.is_empty() {
                    true => "`sorts` or `module`",
                    false => "a section, such as `fluents` or `axioms`",
                }));
            }
            Place::Sorts => loop {
                let name = self.cursor.name("the name of a sort")?;
                self.cursor.declared.insert(name.name.clone());
                self.file.sorts.push((name, doc.clone()));
                if !self.cursor.eat(",") {
                    break;
                }
            },
            Place::Declarations(section) => {
                let declaration = self.declaration(section, doc)?;
                self.module().declarations.push(declaration);
            }
            Place::QueryVariables(_) => {
                let declaration = self.declaration(Section::Variables, doc)?;
                self.module().declarations.push(declaration);
            }
            Place::Axioms if self.at_helpers() => self.helpers()?,
            Place::Axioms => {
                let axiom = self.cursor.expression(Level::Unless)?;
                self.end()?;
                self.module().axioms.push((axiom, doc));
                return Ok(());
            }
            Place::Renamings => {
                let left = self.cursor.expression(Level::Range)?;
                self.cursor.expect("is")?;
                let right = self.cursor.expression(Level::Iff)?;
                if let Some(import) = self.module().imports.last_mut() {
                    import.renamings.push([left, right]);
                }
            }
            Place::Query => {
                let start = self.cursor.span();
                let line = (self.line()?, start.to(self.cursor.previous_span()));
                if let Some(query) = self.queries().last_mut() {
                    query.lines.push(line);
                }
            }
        }
        self.end()
    }

    /// Whether this is `x, y: Sort` rather than a line of a query.
    fn at_variables(&self) -> bool {
        let (cursor, file) = (&self.cursor, &self.file);
        let is_step = matches!(cursor.text(0), "maxstep" | "each")
            || file.numbers.iter().any(|(symbol, _)| cursor.at(&symbol.name));
        let word = cursor.text(2);
        let may_be_sort = file.sorts.iter().any(|(sort, _)| *sort.name == *word)
            || cursor.is_name(2) && !cursor.declared.contains(word);
        let is_range = (3..)
            .map(|ahead| cursor.text(ahead))
            .take(32)
            .take_while(|text| *text != ";")
            .any(|text| text == "..");
        let has_sort = is_range || may_be_sort && matches!(cursor.text(3), ";" | "+");
        cursor.is_name(0)
            && (cursor.text(1) == "," || cursor.text(1) == ":" && (has_sort || !is_step))
    }

    /// A word that is nearly a heading and is followed by another word, as no name can be.
    fn misspelt_heading(&self) -> Option<Diagnostic> {
        let cursor = &self.cursor;
        let word = cursor.text(0);
        let continues = matches!(
            cursor.text(1),
            "is" | "causes"
                | "if"
                | "after"
                | "may"
                | "unless"
                | "increments"
                | "decrements"
                | "costs"
        );
        if !cursor.is_name(0)
            || !matches!(cursor.peek(1), Token::Word(_))
            || continues
            || cursor.declared.contains(word)
        {
            return None;
        }
        let meant = closest(word, HEADINGS.into_iter().chain(["query", "numeric_symbol"]))?;
        let error = Diagnostic::error(
            Code::Syntax,
            cursor.span(),
            format!("`{word}` does not begin a section"),
        );
        Some(error.meant(word, meant))
    }

    /// `helper` is a keyword only before a list of names.
    fn at_helpers(&self) -> bool {
        let cursor = &self.cursor;
        cursor.at("helper")
            && cursor.is_name(1)
            && (matches!(cursor.text(2), "," | ";") || !super::print::is_keyword(cursor.text(1)))
    }

    fn helpers(&mut self) -> Parsed<()> {
        self.cursor.advance();
        loop {
            let written = self.cursor.expression(Level::Range)?;
            let Some(name) = written.as_word().cloned() else {
                let message = "a helper is given by its name alone, without arguments";
                return Err(Diagnostic::error(Code::Syntax, written.span, message).into());
            };
            self.module().helpers.push(Ident { name, span: written.span });
            if !self.cursor.eat(",") {
                return Ok(());
            }
        }
    }

    fn heading(&mut self) -> Parsed<()> {
        let (doc, word) = (self.cursor.doc(), self.cursor.text(0).to_owned());
        let start = self.cursor.advance();
        let before = std::mem::replace(&mut self.place, Place::Lost);
        let place = match word.as_str() {
            "sorts" => Place::Sorts,
            "numeric_symbol" => {
                let name = self.cursor.name("a name")?;
                self.cursor.expect("=")?;
                self.file.numbers.push((name, self.cursor.expression(Level::Sum)?));
                self.place = Place::Top;
                return self.end();
            }
            "module" => {
                let name = self.cursor.name("the name of the module");
                let stand_in = Ident { name: format!("?{}", start.start).into(), span: start };
                self.begin_module(name.as_ref().map_or(stand_in, Ident::clone), doc);
                self.place = Place::Top;
                return name.and_then(|_| self.end());
            }
            "query" => {
                let name = match *self.cursor.peek(0) {
                    Token::Number(label) => {
                        Ident { name: label.to_string().into(), span: self.cursor.advance() }
                    }
                    _ => self.cursor.name("the name of the query")?,
                };
                self.queries().push(Query { name, variables: Vec::new(), lines: Vec::new() });
                self.place = Place::Query;
                return self.end();
            }
            "objects" => Place::Declarations(Section::Objects),
            "actions" => Place::Declarations(Section::Actions),
            "fluents" => Place::Declarations(Section::Fluents),
            "variables" if before == Place::Query && !self.file.modules.is_empty() => {
                Place::QueryVariables(self.module().declarations.len())
            }
            "variables" => Place::Declarations(Section::Variables),
            "axioms" => Place::Axioms,
            _ => Place::Renamings,
        };
        if place != Place::Sorts && self.file.modules.is_empty() {
            let error = Diagnostic::error(
                Code::Syntax,
                start,
                format!("`{word}` stands outside any module"),
            );
            self.diagnostics.push(error.help("begin with `module NAME;`"));
            self.begin_module(Ident { name: "?".into(), span: start }, None);
        }
        if place == Place::Renamings {
            let was_incomplete = std::mem::replace(&mut self.module().is_incomplete, true);
            let first = self.cursor.name("the name of a module")?;
            let (package, module) = match self.cursor.eat("::") {
                true => (Some(first), self.cursor.name("the name of a module")?),
                false => (None, first),
            };
            let span = start.to(module.span);
            self.module().imports.push(Import { package, module, span, renamings: Vec::new() });
            self.module().is_incomplete = was_incomplete;
            self.place = place;
            return self.end();
        }
        self.place = place;
        Ok(())
    }

    fn begin_module(&mut self, name: Ident, doc: Option<String>) {
        let (declarations, imports, axioms, queries) = Default::default();
        self.file.modules.push(Module {
            name,
            doc,
            declarations,
            imports,
            axioms,
            helpers: Vec::new(),
            queries,
            is_incomplete: false,
        });
    }

    /// The places that call this are entered only once there is a module.
    fn module(&mut self) -> &mut Module {
        let last = self.file.modules.len() - 1;
        &mut self.file.modules[last]
    }

    fn queries(&mut self) -> &mut Vec<Query> {
        self.file
            .modules
            .last_mut()
            .map_or(&mut self.file.leading_queries, |module| &mut module.queries)
    }

    fn declaration(&mut self, section: Section, doc: Option<String>) -> Parsed<Declaration> {
        let mut subjects = Vec::new();
        while subjects.is_empty() || self.cursor.eat(",") {
            match self.cursor.peek(0).clone() {
                Token::Word(word) if self.cursor.is_name(0) => {
                    self.cursor.declared.extend([word]);
                }
                Token::Number(_) | Token::Symbol("-" | "(") if section == Section::Objects => {}
                _ => return Err(self.cursor.expected("a name to declare")),
            }
            subjects.push(self.cursor.expression(Level::Range)?);
        }
        if section == Section::Actions && !self.cursor.at(":") {
            return Ok(Declaration { section, doc, subjects, kind: None, of: None });
        }
        self.cursor.expect(":")?;
        let mut kinds = vec![self.kind()?];
        while section == Section::Objects && self.cursor.eat(",") {
            kinds.push(self.kind()?);
        }
        let kind = match &kinds[..] {
            [first, .., last] => Some(Expr {
                span: first.span.to(last.span),
                kind: ExprKind::List(Separator::Comma, kinds),
            }),
            _ => kinds.pop(),
        };
        let of = self.cursor.eat("of").then(|| self.cursor.expression(Level::Range)).transpose()?;
        Ok(Declaration { section, doc, subjects, kind, of })
    }

    /// A sort, or a kind such as `simple(Place)`.
    fn kind(&mut self) -> Parsed<Expr> {
        let name = self.cursor.text(0).into();
        if !matches!(self.cursor.text(0), "simple" | "staticallyDetermined" | "rigid") {
            return self.cursor.expression(Level::Range);
        }
        let (start, mut arguments) = (self.cursor.advance(), Vec::new());
        if self.cursor.eat("(") {
            arguments.push(self.cursor.expression(Level::Range)?);
            self.cursor.expect(")")?;
        }
        Ok(Expr {
            kind: ExprKind::Name(name, arguments),
            span: start.to(self.cursor.previous_span()),
        })
    }

    fn line(&mut self) -> Parsed<Line> {
        let cursor = &mut self.cursor;
        if cursor.at("maxstep") && !matches!(cursor.text(1), ":" | "-") {
            cursor.advance();
            return Ok(Line::Lengths(cursor.expression(Level::Range)?));
        }
        let has_word = matches!(cursor.peek(1), Token::Word(word) if &**word != "mod");
        if has_word && cursor.eat("find") {
            let find = match cursor.text(0) {
                "shortest" => Find::Shortest,
                "cheapest" => Find::Cheapest,
                "any" => Find::Any,
                _ => return Err(cursor.expected("`shortest`, `cheapest` or `any`")),
            };
            cursor.advance();
            return Ok(Line::Find(find));
        }
        if cursor.text(1) != ":" && cursor.eat("expect") {
            let outcome = match cursor.text(0) {
                word @ ("length" | "count" | "cost") => {
                    let make = match word {
                        "length" => Expected::Length,
                        "count" => Expected::Count,
                        _ => Expected::Cost,
                    };
                    cursor.advance();
                    return Ok(Line::Expect(make(cursor.expression(Level::Sum)?)));
                }
                "solution" => Expectation::Solution,
                "no" if cursor.text(1) == "solution" => {
                    cursor.advance();
                    Expectation::NoSolution
                }
                "proved" => Expectation::Proved,
                "refuted" => Expectation::Refuted,
                _ => {
                    return Err(cursor.expected(
                        "`solution`, `no solution`, `length`, `count`, `cost`, `proved` or `refuted`",
                    ));
                }
            };
            cursor.advance();
            return Ok(Line::Expect(Expected::Outcome(outcome)));
        }
        let has_step = has_word || matches!(cursor.peek(1), Token::Number(_) | Token::Symbol("("));
        if has_step && matches!(cursor.text(0), "minimize" | "maximize") {
            let sense = if cursor.at("minimize") { Sense::Least } else { Sense::Greatest };
            cursor.advance();
            let is_each = cursor.at("each");
            let step = cursor.expression(Level::Sum)?;
            if is_each || !cursor.eat(":") {
                let message = "a term is minimized or maximized at one step";
                let help = match is_each {
                    true => "to add up over all steps, write `costs` laws and `find cheapest`",
                    false => "write `0: ...` or `maxstep: ...` before it",
                };
                return Err(Diagnostic::error(Code::Syntax, step.span, message).help(help).into());
            }
            return Ok(Line::Objective(sense, [step, cursor.expression(Level::Iff)?]));
        }
        let claim = cursor.text(1) != ":" && cursor.eat("prove");
        let start = cursor.span();
        let step = if cursor.eat("each") { None } else { Some(cursor.expression(Level::Sum)?) };
        if !cursor.eat(":") {
            let error = Diagnostic::error(
                Code::Syntax,
                start,
                "a query item begins with its step and a colon",
            );
            return Err(error.help("write `0: ...`, `maxstep: ...` or `each: ...`").into());
        }
        Ok(Line::Item { claim, step, formula: cursor.expression(Level::Iff)? })
    }
}
