//! The parts of one file: its outline, its queries, and the kind of each word.

use super::{Indexed, Kind, Names, Owner, body};
use crate::mad::ModuleId;
use crate::mad::parser::Place;
use crate::mad::parser::layout::Statement;
use crate::syntax::Token;
use crate::text::sources::{FileId, Span};
use rustc_hash::FxHashSet;

/// A declaration, an import, a query, or a module with its own items.
pub struct Item {
    pub name: String,
    pub kind: Kind,
    pub detail: Option<String>,
    pub whole: Span,
    pub name_span: Span,
    pub parts: Vec<Item>,
}

/// A query and its module.
pub struct Runnable {
    pub module: ModuleId,
    pub query: String,
    pub heading: Span,
}

impl Names<'_> {
    pub fn outline(self, id: FileId) -> Vec<Item> {
        let Some(file) = self.index.files.get(&id) else { return Vec::new() };
        let (mut top, mut module) = (Vec::<Item>::new(), None);
        for section in
            file.layout.statements.chunk_by(|_, next| !next.is_heading || next.query.is_some())
        {
            let (first, last) = (&section[0], &section[section.len() - 1]);
            let whole = file.layout.span(&(first.tokens.start..last.tokens.end));
            let listed = section.iter().filter(|own| own.query.is_none());
            let mut items: Vec<_> = listed.flat_map(|own| self.items(file, own)).collect();
            if let Some(item) = items.first_mut().filter(|item| item.whole.start == whole.start) {
                item.whole = whole;
            }
            match (file.layout.text(first.tokens.start), module) {
                ("module", _) => {
                    module = (!items.is_empty()).then_some(top.len());
                    top.extend(items);
                }
                ("sorts" | "numeric_symbol", _) | (_, None) => top.extend(items),
                (_, Some(module)) => {
                    top[module].whole = top[module].whole.to(whole);
                    top[module].parts.extend(items);
                }
            }
        }
        top
    }

    fn items(self, file: &Indexed, statement: &Statement) -> Vec<Item> {
        let (layout, whole) = (&file.layout, file.layout.span(&statement.tokens));
        if statement.is_heading && statement.place == Place::Renamings {
            let heading = body(layout, statement);
            let (name, name_span) = (self.excerpt(layout, heading.clone()), layout.span(&heading));
            let (detail, parts) = Default::default();
            return vec![Item { name, kind: Kind::Keyword, detail, whole, name_span, parts }];
        }
        let declared = file.mentions_in(whole).iter().filter(|mention| mention.is_declaration);
        let item = |mention: &super::Mention| Item {
            name: self.sources.excerpt(mention.span),
            kind: self.kind(&mention.symbol),
            detail: matches!(mention.symbol.owner, Owner::Module(_) | Owner::Numbers(_))
                .then(|| self.signature(&mention.symbol)),
            whole,
            name_span: mention.span,
            parts: Vec::new(),
        };
        declared.map(item).collect()
    }

    pub fn runnables(self, file: FileId) -> Vec<Runnable> {
        let runnable = |mention: &super::Mention| {
            let Owner::Queries(module) = mention.symbol.owner else { return None };
            let (file, statement) = self.statement_at(mention.span)?;
            let heading = file.layout.span(&statement.tokens);
            Some(Runnable { module, query: mention.symbol.name.to_string(), heading })
        };
        self.in_file(file).iter().filter_map(runnable).collect()
    }

    /// The names, keywords and comments in the order of the text. A word that is no name counts as
    /// a keyword if it is one anywhere.
    pub fn words(self, id: FileId) -> Vec<(Span, Kind)> {
        let Some(file) = self.index.files.get(&id) else { return Vec::new() };
        let keywords: FxHashSet<_> = super::keywords::keywords().into_iter().collect();
        let word = |(token, span): &(Token, Span)| match (token, file.mentions_in(*span)) {
            (_, [mention]) => Some((*span, self.kind(&mention.symbol))),
            (Token::Word(word), _) if keywords.contains(&**word) => Some((*span, Kind::Keyword)),
            _ => None,
        };
        let comments = file.layout.comments.iter().map(|span| (*span, Kind::Comment));
        let mut words: Vec<_> =
            file.layout.tokens.iter().filter_map(word).chain(comments).collect();
        words.sort_by_key(|(span, _)| *span);
        words
    }

    /// The words of a file that are neither names nor keywords, but for the packages of imports.
    pub fn unknown_words(self, id: FileId) -> Vec<Span> {
        let Some(file) = self.index.files.get(&id) else { return Vec::new() };
        let known: FxHashSet<_> = self.words(id).into_iter().map(|(span, _)| span).collect();
        let is_unknown = |&token: &usize| {
            matches!(&file.layout.tokens[token], (Token::Word(_), span) if !known.contains(span))
                && file.layout.text(token + 1) != "::"
        };
        let unknown = (0..file.layout.tokens.len()).filter(is_unknown);
        unknown.map(|token| file.layout.tokens[token].1).collect()
    }
}
