//! Files to a list of statements, with includes followed and macros expanded.

use super::macros::{Macros, View};
use super::vocabulary::Vocabulary;
use super::{Includes, manner};
use crate::elaborate::scope::Globals;
use crate::limits;
use crate::syntax::cursor::{Cursor, Parsed};
use crate::syntax::operators::Level;
use crate::syntax::{Expr, ExprKind, IMPOSSIBLE, Language, Name, Separator};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::text::sources::{FileId, Sources};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Directive {
    Sorts,
    Objects,
    Variables,
    Constants,
    Query,
    /// A query under the comment [`PROOF`](super::PROOF).
    Proof,
    Show,
    Hide,
    Macros,
    Include,
    MaxAdditive,
    /// No directive at all.
    Law,
}

const DIRECTIVES: [(&str, Directive); 11] = [
    ("sorts", Directive::Sorts),
    ("objects", Directive::Objects),
    ("variables", Directive::Variables),
    ("constants", Directive::Constants),
    ("query", Directive::Query),
    ("show", Directive::Show),
    ("hide", Directive::Hide),
    ("macros", Directive::Macros),
    ("include", Directive::Include),
    ("maxAdditive", Directive::MaxAdditive),
    ("maxAFValue", Directive::MaxAdditive),
];

#[derive(Default)]
pub(super) struct Text {
    pub statements: Vec<(Directive, Expr)>,
    /// The words of the statements that had errors.
    pub doubtful: FxHashSet<Name>,
    pub max_additive: Option<i64>,
    /// An include failed, so any name may be missing.
    pub is_incomplete: bool,
    /// Some law begins with `impossible`.
    pub says_impossible: bool,
    /// The description is in C+, and has what only BC and BC+ have. No other error then matters.
    pub wrong_language: Option<Diagnostic>,
}

impl Text {
    pub(super) fn all(&self, wanted: Directive) -> impl DoubleEndedIterator<Item = &Expr> {
        self.statements.iter().filter(move |(kind, _)| *kind == wanted).map(|(_, expr)| expr)
    }
}

pub(super) fn read(
    language: Language,
    sources: &mut Sources,
    files: &[FileId],
    includes: &mut dyn Includes,
    defines: &[(String, i64)],
    diagnostics: &mut Diagnostics,
) -> Text {
    let mut reader = Reader {
        language,
        sources,
        includes,
        diagnostics,
        macros: Macros::new(defines),
        text: Text::default(),
    };
    for &file in files {
        if reader.includes.begin(reader.sources.name(file)) {
            reader.file(file, 0);
        }
    }
    reader.expand();
    for name in reader.macros.unused_defines() {
        let message = format!("`-D {name}` sets a symbol that the description does not use");
        reader.diagnostics.push(Diagnostic::new(Severity::Error, Code::UnknownName, message));
    }
    reader.text
}

struct Reader<'a> {
    language: Language,
    sources: &'a mut Sources,
    includes: &'a mut dyn Includes,
    diagnostics: &'a mut Diagnostics,
    macros: Macros,
    text: Text,
}

impl Reader<'_> {
    fn file(&mut self, file: FileId, depth: usize) {
        let mut cursor = Cursor::new(self.sources, file, Language::Ccalc, self.diagnostics);
        self.refuse_in_cplus(|| cursor.find("{").map(|at| manner::wrong_language(at, "braces")));
        while !cursor.is_done() && !self.diagnostics.is_full() {
            self.text.says_impossible |= cursor.at(IMPOSSIBLE);
            let (start, is_directive) = (cursor.position(), cursor.at(":"));
            match self.parse(&mut cursor, file) {
                Ok((directive, expr)) => self.obey(directive, expr, depth),
                Err(failure) => {
                    failure.report(self.diagnostics);
                    while !cursor.is_done() && !cursor.eat(".") {
                        cursor.advance();
                    }
                    self.text.doubtful.extend(cursor.words_since(start).filter(|_| is_directive));
                }
            }
        }
    }

    fn refuse_in_cplus(&mut self, error: impl FnOnce() -> Option<Diagnostic>) {
        if self.language == Language::Ccalc && self.text.wrong_language.is_none() {
            self.text.wrong_language = error();
        }
    }

    fn parse(&mut self, cursor: &mut Cursor, file: FileId) -> Parsed<(Directive, Expr)> {
        let mut directive = Directive::Law;
        let is_proof = cursor.doc().is_some_and(|doc| doc.ends_with(super::PROOF));
        if cursor.eat(":") {
            cursor.expect("-")?;
            let word = cursor.name("a directive")?;
            let Some((_, known)) = DIRECTIVES.iter().find(|(name, _)| **name == *word.name) else {
                let error = Diagnostic::error(
                    Code::Syntax,
                    word.span,
                    format!("`{}` is not a directive", word.name),
                );
                return Err(error.suggest(&word.name, DIRECTIVES.map(|(name, _)| name)).into());
            };
            directive =
                if is_proof && *known == Directive::Query { Directive::Proof } else { *known };
            if directive == Directive::MaxAdditive {
                if !cursor.eat("=") {
                    cursor.expect("::")?;
                }
            } else if cursor.eat(".") {
                return Ok((
                    directive,
                    Expr {
                        kind: ExprKind::List(Separator::Semicolon, Vec::new()),
                        span: word.span,
                    },
                ));
            }
        }
        cursor.defines_macros = directive == Directive::Macros;
        let expr = cursor.expression(Level::Semicolon)?;
        cursor.finish(".", self.sources.text(file), self.diagnostics)?;
        Ok((directive, expr))
    }

    fn obey(&mut self, directive: Directive, expr: Expr, depth: usize) {
        self.refuse_in_cplus(|| manner::refuse_ifcons(&expr));
        let each = || expr.members(Separator::Semicolon).into_iter();
        let position = self.text.statements.len();
        match directive {
            Directive::Macros => each()
                .for_each(|definition| self.macros.define(definition, position, self.diagnostics)),
            Directive::Include => {
                each()
                    .flat_map(|list| list.members(Separator::Comma))
                    .for_each(|name| self.include(name, depth));
            }
            _ => {
                if directive == Directive::MaxAdditive {
                    self.macros.announce_max_additive(&expr, position + 1);
                }
                self.text.statements.push((directive, expr));
            }
        }
    }

    /// Expands the macros in every statement, now that all files have been read.
    fn expand(&mut self) {
        let bound = self.macros.foresee_max_additive();
        let vocabulary = self.macros.any_is_late().then(|| self.vocabulary());
        let statements = std::mem::take(&mut self.text.statements);
        let end = View { position: statements.len(), vocabulary: vocabulary.as_ref() };
        for (position, (directive, expr)) in statements.into_iter().enumerate() {
            if self.text.max_additive.is_none()
                && matches!(directive, Directive::Constants | Directive::Variables)
            {
                let earlier = View { position, vocabulary: None };
                self.text.max_additive =
                    self.macros.adopt_max_additive(expr.span, earlier, self.sources);
            }
            let expanded = self.macros.expand(&expr, View { position, ..end }, self.sources);
            let Some(expanded) = self.diagnostics.report(expanded) else { continue };
            let expr = expanded.unwrap_or(expr);
            if directive == Directive::MaxAdditive {
                let value = self.diagnostics.resolved(Globals::default().integer(&expr));
                self.text.max_additive =
                    value.map(|value| self.macros.set_max_additive(value, expr.span));
            } else {
                self.text.statements.push((directive, expr));
            }
        }
        if let (None, Some(span)) = (self.text.max_additive, bound) {
            self.text.max_additive = self.macros.adopt_max_additive(span, end, self.sources);
        }
    }

    /// The names that the statements introduce when each sees only the macros before it.
    fn vocabulary(&mut self) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        for (position, (directive, expr)) in self.text.statements.iter().enumerate() {
            let earlier = View { position, vocabulary: None };
            // An error that later macros do not mend is reported when the statement is expanded.
            let expanded = self.macros.expand(expr, earlier, self.sources).ok().flatten();
            vocabulary.learn(*directive, expanded.as_ref().unwrap_or(expr));
        }
        self.macros.forget_output();
        vocabulary
    }

    fn include(&mut self, expr: &Expr, depth: usize) {
        let name =
            expr.as_word().map_or_else(|| self.sources.excerpt(expr.span), ToString::to_string);
        if depth == limits::INCLUDE_DEPTH {
            let message = format!("includes are nested more than {} deep", limits::INCLUDE_DEPTH);
            return self.diagnostics.push(Diagnostic::error(Code::Limit, expr.span, message));
        }
        match self.includes.open(self.sources.name(expr.span.file), &name) {
            Ok(Some((name, bytes))) => {
                if self.language == Language::Ccalc {
                    manner::warn_of_include(&name, expr.span, self.diagnostics);
                }
                let file = self.sources.add(name, &bytes);
                self.sources.mark_included(file, expr.span);
                self.file(file, depth + 1);
            }
            Ok(None) => {}
            // CCalc's own file for additive fluents, which are built in here.
            Err(_) if name == "additive" => {}
            Err(cause) => {
                self.diagnostics.push(Diagnostic::error(
                    Code::Include,
                    expr.span,
                    format!("cannot include `{name}`: {cause}"),
                ));
                self.text.is_incomplete = true;
            }
        }
    }
}
