//! Text to tokens. Mathematical signs and the look-alikes of a PDF become their ASCII forms here.

use super::{Language, Name};
use crate::limits;
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{FileId, Sources, Span};
use rustc_hash::FxHashMap;
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Word(Name),
    Quoted(Name),
    Number(i64),
    Symbol(&'static str),
    /// Text that has already been reported.
    Invalid,
    End,
}

#[derive(Debug, Default)]
pub(crate) struct Lexed {
    /// Ends with [`Token::End`].
    pub tokens: Vec<(Token, Span)>,
    /// The `%%` comment before a token, by the token's index.
    pub docs: FxHashMap<usize, String>,
    pub comments: Vec<Span>,
}

/// Longer spellings come before their prefixes.
const SYMBOLS: &[&str] = &[
    "<->", "->>", "@=<", "@>=", "=:=", "=\\=", "\\==", "->", "<<", ">>", "<=", ">=", "=<", "==",
    "!=", "\\=", "<>", "@<", "@>", "++", "&&", "::", "..", "//", "/\\", "\\/", "\\+", "**", "^",
    "(", ")", "[", "]", ",", ";", ":", ".", "=", "<", ">", "+", "-", "*", "/", "&", "|", "~", "?",
];

fn sign(character: char) -> Option<&'static str> {
    Some(match character {
        '≠' => "!=",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '⊤' => "true",
        '⊥' => "false",
        '¬' | '∼' => "~",
        '∀' => "∀",
        '∃' => "∃",
        '∧' => "&",
        '∨' => "++",
        '→' | '⊃' => "->>",
        '↔' | '≡' => "<->",
        '≪' => "<<",
        '∗' | '×' => "*",
        _ => return None,
    })
}

fn is_dash(character: char) -> bool {
    matches!(character, '−' | '–' | '‐' | '‑' | '‒')
}

pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{feff}' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{1a}')
}

fn is_quote(character: char) -> bool {
    matches!(character, '\'' | '"' | '‘' | '’' | '“' | '”')
}

pub(super) fn lex(
    sources: &Sources,
    file: FileId,
    language: Language,
    diagnostics: &mut Diagnostics,
) -> Lexed {
    let text = sources.text(file);
    let guessed = &sources.file(file).decoded.guessed[..];
    let (lexed, names) = Default::default();
    let mut lexer = Lexer { text, at: 0, file, language, guessed, lexed, names, diagnostics };
    while lexer.skip_blanks() && !lexer.diagnostics.is_full() {
        let start = lexer.at;
        if text.len() > limits::FILE_SIZE || lexer.lexed.tokens.len() == limits::TOKENS {
            lexer.diagnostics.push(too_large(lexer.span(start)));
            lexer.lexed.tokens.clear();
            break;
        }
        let token = lexer.token();
        lexer.lexed.tokens.push((token, lexer.span(start)));
    }
    let end = lexer.lexed.tokens.last().map_or(0, |(_, span)| span.end as usize);
    lexer.lexed.tokens.push((Token::End, Span::new(file, end..end)));
    lexer.lexed
}

pub(crate) fn too_large(span: Span) -> Diagnostic {
    let (megabytes, tokens) = (limits::FILE_SIZE >> 20, limits::TOKENS);
    let message = format!("the file is larger than {megabytes} MB or {tokens} tokens");
    Diagnostic::error(Code::Limit, span, message)
}

/// A warning if a token holds one of the characters that were not UTF-8. A file gets only one.
pub(crate) fn guessed_encoding(guessed: &mut &[u32], token: Span) -> Option<Diagnostic> {
    guessed.get(guessed.partition_point(|&at| at < token.start)).filter(|&&at| at < token.end)?;
    *guessed = &[];
    let message = "this text is not UTF-8, and was read as Windows-1252";
    Some(Diagnostic::warning(Code::Encoding, token, message).help("save the file as UTF-8"))
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    file: FileId,
    language: Language,
    guessed: &'a [u32],
    lexed: Lexed,
    names: FxHashMap<&'a str, Name>,
    diagnostics: &'a mut Diagnostics,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, start: usize) -> Span {
        Span::new(self.file, start..self.at)
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !test(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn fail(&mut self, code: Code, start: usize, message: impl Into<String>) -> Token {
        self.diagnostics.push(Diagnostic::error(code, self.span(start), message));
        Token::Invalid
    }

    /// Skips white space and comments, and says whether any text is left.
    fn skip_blanks(&mut self) -> bool {
        loop {
            self.take_while(|c| c.is_whitespace() || is_invisible(c));
            let (start, rest) = (self.at, self.rest());
            if rest.starts_with('%') {
                let line = self.take_while(|c| c != '\n');
                self.lexed.comments.push(self.span(start));
                if let Some(doc) = line.strip_prefix("%%").filter(|doc| !doc.starts_with('%')) {
                    let text = self.lexed.docs.entry(self.lexed.tokens.len()).or_default();
                    text.extend([doc.strip_prefix(' ').unwrap_or(doc).trim_end(), "\n"]);
                }
            } else if let Some(inside) = rest.strip_prefix("/*") {
                self.at += 2;
                if !inside.contains("*/") {
                    self.fail(Code::Unclosed, start, "this comment has no closing `*/`");
                }
                self.at += inside.find("*/").map_or(inside.len(), |end| end + 2);
                self.lexed.comments.push(self.span(start));
            } else if !(self.language == Language::Ccalc && self.skip_foreign_block()) {
                return !rest.is_empty();
            }
        }
    }

    /// Cplus2ASP's `:- begin_asp. ... :- end_asp.`, whose inside is not made of our tokens.
    fn skip_foreign_block(&mut self) -> bool {
        let start = self.at;
        let directive = self.rest().strip_prefix(":-").unwrap_or(self.rest()).trim_start();
        let opens = |kind: &&str| {
            let rest = directive.strip_prefix("begin_").and_then(|rest| rest.strip_prefix(kind));
            rest.is_some_and(|rest| rest.starts_with(|c: char| c == '.' || c.is_whitespace()))
        };
        let Some(kind) = ["asp", "lua", "f2lp"].into_iter().find(opens) else { return false };
        self.at = self.text.len() - directive.len() + "begin_".len() + kind.len();
        let span = self.span(start);
        let closing = format!("end_{kind}");
        let inside = self.rest().split(&closing).next().unwrap_or("");
        self.at = self.text.len().min(self.at + inside.len() + closing.len());
        self.take_while(|c| c == '.' || c == ' ');
        let only_display = inside.lines().all(|line| {
            let code = line.split('%').next().unwrap_or("").trim().trim_end_matches(":-");
            code.split_inclusive('.').map(str::trim).all(|statement| {
                matches!(statement, "" | ".")
                    || ["#hide", "#show"].iter().any(|d| statement.starts_with(d))
            })
        });
        self.diagnostics.push(match kind == "asp" && only_display {
            true => {
                let message = "this `begin_asp` block only hides and shows atoms, and is skipped";
                Diagnostic::warning(Code::Unsupported, span, message)
                    .help("`:- show` and `:- hide` choose what is printed")
            }
            false => {
                Diagnostic::error(Code::Unsupported, span, format!("`begin_{kind}` is not C+"))
                    .help("madpkg runs no embedded code; write the block as causal laws")
            }
        });
        true
    }

    fn token(&mut self) -> Token {
        let (start, rest) = (self.at, self.rest());
        let first = rest.chars().next().unwrap_or_default();
        let is_ccalc = self.language == Language::Ccalc;
        let token = if first.is_ascii_digit() {
            match self.take_while(|c| c.is_ascii_digit()).parse() {
                Ok(number) => Token::Number(number),
                Err(_) => self.fail(Code::Arithmetic, start, "this number does not fit in 64 bits"),
            }
        } else if is_xid_start(first) || is_ccalc && matches!(first, '_' | '#') {
            self.word(first)
        } else if is_ccalc && is_quote(first) {
            self.quoted(first)
        } else if is_dash(first) {
            let tail = &rest[first.len_utf8()..];
            let arrow = ["->>", "->"].into_iter().find(|arrow| tail.starts_with(&arrow[1..]));
            self.at += first.len_utf8() + arrow.map_or(0, |arrow| arrow.len() - 1);
            Token::Symbol(arrow.unwrap_or("-"))
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            self.at += symbol.len();
            Token::Symbol(symbol)
        } else {
            self.at += first.len_utf8();
            match sign(first) {
                Some(word @ ("true" | "false")) => Token::Word(word.into()),
                _ if is_ccalc && first == '¬' => Token::Symbol("¬"),
                _ if is_ccalc && first == '{' => Token::Symbol("{"),
                _ if is_ccalc && first == '}' => Token::Symbol("}"),
                Some(symbol) => Token::Symbol(symbol),
                None => self.bad_character(first, start),
            }
        };
        let span = self.span(start);
        if let Some(warning) = guessed_encoding(&mut self.guessed, span) {
            self.diagnostics.push(warning);
        }
        token
    }

    fn word(&mut self, first: char) -> Token {
        let start = self.at;
        self.at += first.len_utf8();
        let mut segment = start;
        loop {
            self.take_while(|c| is_xid_continue(c) || c == '\u{ad}');
            let continues =
                self.rest().strip_prefix('.').is_some_and(|r| r.starts_with(is_xid_start));
            if !(self.language == Language::Mad
                && continues
                && is_import_mark(&self.text[segment..self.at]))
            {
                break;
            }
            self.at += 1;
            segment = self.at;
        }
        let text = &self.text[start..self.at];
        let name = self.names.entry(text).or_insert_with(|| match text.is_ascii() {
            true => text.into(),
            false => text.nfkc().filter(|&c| !is_invisible(c)).collect::<String>().into(),
        });
        Token::Word(name.clone())
    }

    fn quoted(&mut self, opening: char) -> Token {
        let start = self.at;
        self.at += opening.len_utf8();
        let closes = |c: char| if opening.is_ascii() { c == opening } else { is_quote(c) };
        let inside = self.take_while(|c| !closes(c) && c != '\n');
        match self.rest().chars().next().filter(|&c| closes(c)) {
            Some(closing) => {
                self.at += closing.len_utf8();
                Token::Quoted(inside.into())
            }
            None => self.fail(Code::Unclosed, start, "this quotation is not closed on its line"),
        }
    }

    fn bad_character(&mut self, character: char, start: usize) -> Token {
        let message = match character {
            '\0' => {
                self.fail(Code::Encoding, start, "this is not a text file: it holds a zero byte");
                self.at = self.text.len();
                return Token::Invalid;
            }
            _ if character.is_ascii_graphic() => format!("`{character}` has no meaning here"),
            _ => format!(
                "`{}` (U+{:04X}) has no meaning here",
                character.escape_debug(),
                character as u32
            ),
        };
        let error = Diagnostic::error(Code::BadCharacter, self.span(start), message);
        self.diagnostics.push(match character {
            '!' => error.help("negation is written `-`"),
            '#' => error.help("a comment starts with `%`"),
            '_' => error.help("a name starts with a letter"),
            _ if is_quote(character) => error.help("names are not quoted in this language"),
            _ => error,
        });
        Token::Invalid
    }
}

/// `I1`, `I2`, ...: the prefix that an import gives to the constants that it renames.
fn is_import_mark(word: &str) -> bool {
    word.strip_prefix('I').is_some_and(|n| !n.is_empty() && n.bytes().all(|b| b.is_ascii_digit()))
}
