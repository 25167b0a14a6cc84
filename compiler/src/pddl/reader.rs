//! Text to nested lists. Words are folded to lower case here, since PDDL ignores case.

use crate::limits;
use crate::syntax::lexer::{guessed_encoding, is_invisible, too_large};
use crate::syntax::operators::too_deep;
use crate::syntax::{Ident, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{FileId, Sources, Span};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

/// A word, or a list with its parentheses.
#[derive(Debug)]
pub(super) struct Form {
    pub span: Span,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    Word(Name),
    List(Vec<Form>),
}

impl Form {
    pub(super) fn word(&self) -> Option<&Name> {
        match &self.kind {
            Kind::Word(word) => Some(word),
            Kind::List(_) => None,
        }
    }

    pub(super) fn ident(&self) -> Option<Ident> {
        Some(Ident { name: self.word()?.clone(), span: self.span })
    }

    pub(super) fn list(&self) -> Option<&[Form]> {
        match &self.kind {
            Kind::Word(_) => None,
            Kind::List(members) => Some(members),
        }
    }

    /// The word that opens a list, and the other members.
    pub(super) fn call(&self) -> Option<(&str, &[Form])> {
        let (first, rest) = self.list()?.split_first()?;
        Some((first.word()?, rest))
    }

    /// The first member of a list, at which a message about a long list points.
    pub(super) fn head_span(&self) -> Span {
        self.list().and_then(<[Form]>::first).map_or(self.span, |first| first.span)
    }

    /// "Expected this, found that", at this form.
    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let found = match (self.word(), self.call()) {
            (Some(word), _) => format!("`{word}`"),
            (_, Some((word, []))) => format!("`({word})`"),
            (_, Some((word, _))) => format!("`({word} ...)`"),
            _ => "a list".into(),
        };
        Diagnostic::error(Code::Syntax, self.span, format!("expected {what}, found {found}"))
    }
}

/// The forms of a file. They are of no use if there was an error.
pub(super) fn read(sources: &Sources, file: FileId, diagnostics: &mut Diagnostics) -> Vec<Form> {
    let (text, guessed) = (sources.text(file), &sources.file(file).decoded.guessed[..]);
    let (names, forms, open) = Default::default();
    let mut reader = Reader { text, at: 0, file, guessed, names, forms, open, diagnostics };
    match reader.read() {
        Ok(()) => reader.forms,
        Err(error) => {
            diagnostics.push(error);
            Vec::new()
        }
    }
}

/// A list whose `)` has not come yet.
struct Open {
    bracket: Span,
    /// Where its members start among the reader's forms.
    first: usize,
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    file: FileId,
    /// The characters that were not UTF-8, until one of them has been reported.
    guessed: &'a [u32],
    names: FxHashMap<&'a str, Name>,
    /// The finished forms of the file, and then those of each open list.
    forms: Vec<Form>,
    open: Vec<Open>,
    diagnostics: &'a mut Diagnostics,
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || is_invisible(character)
}

fn is_foreign(character: char) -> bool {
    character.is_control() || matches!(character, ',' | '[' | ']' | '{' | '}')
}

impl<'a> Reader<'a> {
    fn read(&mut self) -> Result<(), Diagnostic> {
        let mut tokens = 0;
        while let Some(first) = self.next_character().filter(|_| !self.diagnostics.is_full()) {
            let start = self.at;
            tokens += 1;
            if self.text.len() > limits::FILE_SIZE || tokens > limits::TOKENS {
                return Err(too_large(self.span(start)));
            }
            self.at += first.len_utf8();
            match first {
                '(' => self.begin_list(self.span(start))?,
                ')' if self.open.is_empty() => {
                    let message = "this `)` closes nothing";
                    self.diagnostics.push(Diagnostic::error(
                        Code::Syntax,
                        self.span(start),
                        message,
                    ));
                }
                ')' => self.end_list(),
                '\0' => {
                    let message = "this is not a text file: it holds a zero byte";
                    return Err(Diagnostic::error(Code::Encoding, self.span(start), message));
                }
                _ if is_foreign(first) => self.bad_character(first, start),
                _ => self.word(start),
            }
        }
        self.close_down_to(0, None);
        Ok(())
    }

    fn span(&self, start: usize) -> Span {
        Span::new(self.file, start..self.at)
    }

    fn skip_while(&mut self, test: impl Fn(char) -> bool) {
        let rest = &self.text[self.at..];
        self.at += rest.find(|character| !test(character)).unwrap_or(rest.len());
    }

    /// Skips white space and comments.
    fn next_character(&mut self) -> Option<char> {
        loop {
            self.skip_while(is_blank);
            match self.text[self.at..].chars().next() {
                Some(';') => self.skip_while(|character| character != '\n'),
                other => return other,
            }
        }
    }

    /// Sections are the members of a `define`. One at another depth shows where a parenthesis is
    /// missing or in excess, which the end of the file could not.
    fn begin_list(&mut self, bracket: Span) -> Result<(), Diagnostic> {
        let is_section = self.next_character() == Some(':');
        if is_section && self.open.len() > 1 && !self.is_in_agent_list() {
            self.close_down_to(1, Some(bracket));
        } else if is_section && self.open.is_empty() {
            self.reopen_definition(bracket);
        }
        if self.open.len() == limits::NESTING {
            return Err(too_deep(bracket));
        }
        self.open.push(Open { bracket, first: self.forms.len() });
        Ok(())
    }

    /// Multi-agent PDDL has `(:private ...)` within a section, and is refused later, by name.
    fn is_in_agent_list(&self) -> bool {
        self.text[self.at..].get(..8).is_some_and(|word| word.eq_ignore_ascii_case(":private"))
    }

    fn end_list(&mut self) {
        let Some(Open { bracket, first }) = self.open.pop() else { return };
        let kind = Kind::List(self.forms.split_off(first));
        self.forms.push(Form { span: self.span(bracket.start as usize), kind });
    }

    fn close_down_to(&mut self, depth: usize, section: Option<Span>) {
        let Some(innermost) = self.open.get(depth..).and_then(<[Open]>::last) else { return };
        let mut error =
            Diagnostic::error(Code::Unclosed, innermost.bracket, "this `(` is not closed");
        error.labels.extend(section.map(|at| (at, "the next section begins here".into())));
        self.diagnostics.push(error.help("the missing `)` may belong to a list inside it"));
        self.open.truncate(depth);
    }

    fn reopen_definition(&mut self, section: Span) {
        let is_definition = |form: &&Form| matches!(form.call(), Some(("define", _)));
        let Some(&Form { span, .. }) = self.forms.iter().rfind(is_definition) else { return };
        let closing = Span { start: span.end - 1, ..span };
        let error =
            Diagnostic::error(Code::Syntax, closing, "this `)` ends the `define` too early");
        self.diagnostics.push(
            error.label(section, "a section follows").help("there is one `)` too many up to here"),
        );
        self.open.push(Open { bracket: Span { end: span.start + 1, ..span }, first: 0 });
    }

    /// A `?` begins a new word even with no space before it.
    fn word(&mut self, start: usize) {
        self.skip_while(|c| !is_blank(c) && !is_foreign(c) && !matches!(c, '(' | ')' | ';' | '?'));
        let (text, span) = (&self.text[start..self.at], self.span(start));
        let name = self.names.entry(text).or_insert_with(|| match text.is_ascii() {
            true => text.to_ascii_lowercase().into(),
            false => text.nfkc().collect::<String>().to_lowercase().into(),
        });
        self.forms.push(Form { span, kind: Kind::Word(name.clone()) });
        if let Some(warning) = guessed_encoding(&mut self.guessed, span) {
            self.diagnostics.push(warning);
        }
    }

    fn bad_character(&mut self, character: char, start: usize) {
        let message = format!("`{}` has no meaning here", character.escape_debug());
        let error = Diagnostic::error(Code::BadCharacter, self.span(start), message);
        self.diagnostics.push(match character {
            ',' => error.help("names are separated by spaces"),
            _ if character.is_control() => error,
            _ => error.help("lists are written in `(` and `)`"),
        });
    }
}
