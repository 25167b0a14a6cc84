use super::lexer::{Lexed, lex};
use super::{Expr, ExprKind, Ident, Language, Name, Token};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{FileId, Sources, Span};
use rustc_hash::FxHashSet;

/// A parser's position in the tokens of one file.
pub(crate) struct Cursor {
    pub lexed: Lexed,
    /// A copy of each expression and each name that has been parsed, if someone wants them.
    pub trail: Option<Vec<Expr>>,
    position: usize,
    pub language: Language,
    /// Names declared so far. A word that can be a keyword is a name once it is among them.
    pub declared: FxHashSet<Name>,
    /// Whether `->` here parts a macro from its body. Anywhere else it is an implication.
    pub defines_macros: bool,
}

/// A statement could not be parsed. There is no message if the lexer has given one.
pub(crate) struct Failure(pub Option<Box<Diagnostic>>);

pub(crate) type Parsed<T> = Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure(Some(Box::new(diagnostic)))
    }
}

impl Failure {
    pub(crate) fn report(self, diagnostics: &mut Diagnostics) {
        if let Some(diagnostic) = self.0 {
            diagnostics.push(*diagnostic);
        }
    }
}

/// Section 6.1.
pub(crate) const RESERVED: [&str; 21] = [
    "actions",
    "after",
    "axioms",
    "Boolean",
    "causes",
    "constraint",
    "exogenous",
    "false",
    "fluents",
    "if",
    "import",
    "inertial",
    "is",
    "module",
    "nonexecutable",
    "objects",
    "simple",
    "sorts",
    "staticallyDetermined",
    "true",
    "variables",
];

impl Cursor {
    pub(crate) fn new(
        sources: &Sources,
        file: FileId,
        language: Language,
        diagnostics: &mut Diagnostics,
    ) -> Cursor {
        let lexed = lex(sources, file, language, diagnostics);
        Cursor {
            lexed,
            trail: None,
            position: 0,
            language,
            declared: FxHashSet::default(),
            defines_macros: false,
        }
    }

    fn entry(&self, ahead: usize) -> &(Token, Span) {
        &self.lexed.tokens[(self.position + ahead).min(self.lexed.tokens.len() - 1)]
    }

    pub(crate) fn peek(&self, ahead: usize) -> &Token {
        &self.entry(ahead).0
    }

    /// The spelling of a word or symbol, or the empty string.
    pub(crate) fn text(&self, ahead: usize) -> &str {
        match self.peek(ahead) {
            Token::Word(word) => word,
            Token::Symbol(symbol) => symbol,
            _ => "",
        }
    }

    pub(crate) fn span(&self) -> Span {
        self.entry(0).1
    }

    pub(crate) fn previous_span(&self) -> Span {
        self.lexed.tokens[self.position.saturating_sub(1)].1
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    /// The words from an earlier position up to here.
    pub(crate) fn words_since(&self, start: usize) -> impl Iterator<Item = Name> + '_ {
        self.lexed.tokens[start..self.position].iter().filter_map(|(token, _)| match token {
            Token::Word(word) => Some(word.clone()),
            _ => None,
        })
    }

    /// The first place of a symbol in the whole file.
    pub(crate) fn find(&self, symbol: &'static str) -> Option<Span> {
        let mut tokens = self.lexed.tokens.iter();
        tokens.find(|(token, _)| *token == Token::Symbol(symbol)).map(|(_, span)| *span)
    }

    pub(crate) fn doc(&self) -> Option<String> {
        self.lexed.docs.get(&self.position).map(|doc| doc.trim_end().to_owned())
    }

    pub(crate) fn is_done(&self) -> bool {
        *self.peek(0) == Token::End
    }

    pub(crate) fn advance(&mut self) -> Span {
        let span = self.span();
        self.position += usize::from(!self.is_done());
        span
    }

    pub(crate) fn at(&self, text: &str) -> bool {
        self.text(0) == text
    }

    pub(crate) fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    pub(crate) fn expect(&mut self, text: &str) -> Parsed<Span> {
        match self.at(text) {
            true => Ok(self.advance()),
            false => Err(self.expected(&format!("`{text}`"))),
        }
    }

    pub(crate) fn is_name(&self, ahead: usize) -> bool {
        let is_reserved = |word: &str| match self.language {
            Language::Mad => RESERVED.contains(&word),
            Language::A => matches!(word, "after" | "causes" | "if" | "initially"),
            Language::Ccalc | Language::Bc | Language::BcPlus | Language::Pddl => false,
        };
        matches!(self.peek(ahead), Token::Word(word) if !is_reserved(word))
    }

    pub(crate) fn name(&mut self, what: &str) -> Parsed<Ident> {
        match self.peek(0).clone() {
            Token::Word(name) if self.is_name(0) => {
                let span = self.advance();
                if let Some(trail) = &mut self.trail {
                    trail.push(Expr { kind: ExprKind::Name(name.clone(), Vec::new()), span });
                }
                Ok(Ident { name, span })
            }
            _ => Err(self.expected(what)),
        }
    }

    pub(crate) fn expected(&self, what: &str) -> Failure {
        let found = match self.peek(0) {
            Token::Invalid => return Failure(None),
            Token::Word(word) if !self.is_name(0) => format!("the reserved word `{word}`"),
            Token::Word(_) | Token::Symbol(_) => format!("`{}`", self.text(0)),
            Token::Quoted(text) => format!("`'{}'`", text.escape_debug()),
            Token::Number(number) => format!("`{number}`"),
            Token::End => "the end of the file".into(),
        };
        let error =
            Diagnostic::error(Code::Syntax, self.span(), format!("expected {what}, found {found}"));
        let advice = match (self.text(0), self.language) {
            ("and", Language::Mad | Language::Ccalc) => "conjunction is written `&`",
            ("or", Language::Mad) => "disjunction is written `|`",
            ("or", Language::Ccalc) => "disjunction is written `++`",
            ("==", Language::Mad) => "equality is written `=`",
            ("//", _) => "a comment begins with `%`",
            _ => return error.into(),
        };
        error.help(advice).into()
    }

    /// Takes the mark that ends a statement. One missing at the end of a line is reported, and
    /// the statement still counts, so that the next line is read as it was meant.
    pub(crate) fn finish(&mut self, mark: &str, text: &str, found: &mut Diagnostics) -> Parsed<()> {
        if self.eat(mark) {
            return Ok(());
        }
        let last = self.previous_span();
        let gap = text.get(last.end as usize..self.span().start as usize).unwrap_or("");
        if !gap.contains('\n') && !self.is_done() {
            return Err(self.expected(&format!("`{mark}`")));
        }
        found.push(Diagnostic::error(Code::Syntax, last, format!("expected `{mark}` after this")));
        Ok(())
    }
}
