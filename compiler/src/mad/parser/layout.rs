//! A file with all that the parser saw in it, for the formatter and for editors. They learn from
//! here what each token is, and so need no grammar of their own.

use super::{Parser, Place};
use crate::mad::ast::{File, Section};
use crate::syntax::lexer::Lexed;
use crate::syntax::{Expr, Token};
use crate::text::diagnostic::Diagnostics;
use crate::text::sources::{FileId, Sources, Span};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub(in crate::mad) struct Layout {
    pub file: File,
    /// Without [`Token::End`].
    pub tokens: Vec<(Token, Span)>,
    pub comments: Vec<Span>,
    /// The `%%` comment before a token, by the token's index.
    pub docs: FxHashMap<usize, String>,
    pub statements: Vec<Statement>,
}

/// A heading, or what ends with `;`.
pub(in crate::mad) struct Statement {
    /// Never empty.
    pub tokens: Range<usize>,
    pub is_heading: bool,
    /// Otherwise the parser has skipped a part of it.
    pub is_read: bool,
    /// What it is one of, or for a heading what follows it. Never [`Place::QueryVariables`].
    pub place: Place,
    /// The last module that has begun, among those of the file.
    pub module: Option<usize>,
    /// For an item of a query and for its own variables, the first token of the query's heading.
    pub query: Option<Span>,
    /// Names that stand alone are among them.
    pub expressions: Vec<Expr>,
}

impl Layout {
    pub(in crate::mad) fn read(sources: &Sources, file: FileId, found: &mut Diagnostics) -> Layout {
        let (mut parser, mut statements) =
            (Parser::new(sources, file, found), Vec::<Statement>::new());
        let mut query = None;
        while !parser.is_done() {
            let (start, is_heading) = (parser.cursor.position(), parser.at_heading());
            let (before, first) = (parser.place, parser.cursor.span());
            parser.cursor.trail = Some(Vec::new());
            let is_read = parser.step();
            let place = match (before, parser.place) {
                (_, Place::QueryVariables(_)) => Place::Declarations(Section::Variables),
                (_, after) if is_heading => after,
                (Place::QueryVariables(_), _) => {
                    let heading = statements.iter().rposition(|own| own.is_heading).unwrap_or(0);
                    statements[heading..].iter_mut().for_each(|own| own.query = query);
                    Place::Query
                }
                _ => before,
            };
            if is_heading && place == Place::Query {
                query = Some(first);
            }
            statements.push(Statement {
                tokens: start..parser.cursor.position(),
                is_heading,
                is_read,
                place,
                module: parser.file.modules.len().checked_sub(1),
                query: query.filter(|_| !is_heading && place == Place::Query),
                expressions: parser.cursor.trail.take().unwrap_or_default(),
            });
        }
        let Lexed { mut tokens, comments, docs } = parser.cursor.lexed;
        tokens.pop();
        Layout { file: parser.file, tokens, comments, docs, statements }
    }

    /// The spelling of a word or symbol, or the empty string.
    pub(in crate::mad) fn text(&self, token: usize) -> &str {
        match self.tokens.get(token) {
            Some((Token::Word(word), _)) => word,
            Some((Token::Symbol(symbol), _)) => symbol,
            _ => "",
        }
    }

    /// The tokens that begin within a span.
    pub(in crate::mad) fn within(&self, span: Span) -> Range<usize> {
        let before = |offset| self.tokens.partition_point(|(_, token)| token.start < offset);
        before(span.start)..before(span.end)
    }

    /// Of some tokens, at least one.
    pub(in crate::mad) fn span(&self, tokens: &Range<usize>) -> Span {
        self.tokens[tokens.start].1.to(self.tokens[tokens.end - 1].1)
    }

    /// The last statement that begins at or before a token.
    pub(in crate::mad) fn statement_at(&self, token: usize) -> Option<&Statement> {
        self.statements[..self.statements.partition_point(|own| own.tokens.start <= token)].last()
    }
}
