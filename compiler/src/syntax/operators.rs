//! One precedence-climbing parser, with an operator table for MAD and one for CCalc. A law is an
//! expression too: `A causes F if G` is `if(causes(A, F), G)`.

use super::cursor::{Cursor, Parsed};
use super::{Comparison, Expr, ExprKind, Infix, Language, Opening, Order, Prefix};
use super::{IMPOSSIBLE, Quantifier, Separator, Token};
use crate::limits;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;
use madpkg_cplus::Operator;

/// Loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Semicolon,
    Declaration,
    Macro,
    Unless,
    After,
    Ifcons,
    If,
    By,
    Law,
    Stamp,
    Comma,
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Not,
    Range,
    Sum,
    Product,
    Sign,
}

#[derive(Clone, Copy)]
enum Binding {
    Infix(Infix),
    List(Separator),
}

/// An expression and the depth of its tree.
pub(super) type Nested = (Expr, usize);

impl Cursor {
    /// An expression whose operators are no looser than `level`.
    pub(crate) fn expression(&mut self, level: Level) -> Parsed<Expr> {
        let (expr, _) = self.climb(level, true, 0)?;
        self.trail.iter_mut().for_each(|trail| trail.push(expr.clone()));
        Ok(expr)
    }

    /// `commas` says whether a comma continues the expression, as it does outside argument lists.
    pub(super) fn climb(&mut self, level: Level, commas: bool, depth: usize) -> Parsed<Nested> {
        let (mut left, mut height) = self.operand(commas, self.deeper(depth)?)?;
        while let Some((binding, own, tighter)) = self.operator(commas).filter(|op| op.1 >= level) {
            let start = left.span;
            let kind = match binding {
                Binding::Infix(Infix::Arithmetic(Operator::Multiply))
                    if !self.starts_operand(1) =>
                {
                    self.advance();
                    ExprKind::Prefix(Prefix::OrNone, Box::new(left))
                }
                Binding::Infix(infix) => {
                    self.advance();
                    if infix == Infix::MayCause {
                        self.advance();
                    }
                    let outer = self.defines_macros;
                    self.defines_macros &= infix != Infix::Expands;
                    let right = self.climb(tighter, commas, depth + 1);
                    self.defines_macros = outer;
                    let (right, below) = right?;
                    height = height.max(below);
                    ExprKind::Infix(infix, Box::new([left, right]))
                }
                Binding::List(separator) => {
                    let mut members = vec![left];
                    while self.operator(commas).is_some_and(|next| next.1 == own) {
                        self.advance();
                        let (member, below) = self.climb(tighter, commas, depth + 1)?;
                        height = height.max(below);
                        members.push(member);
                    }
                    ExprKind::List(separator, members)
                }
            };
            (left, height) = self.node(kind, start, height)?;
        }
        Ok((left, height))
    }

    pub(super) fn at_operator(&self) -> bool {
        self.operator(true).is_some()
    }

    /// The operator here, its level, and the level of its right operand.
    fn operator(&self, commas: bool) -> Option<(Binding, Level, Level)> {
        use {Comparison as C, Infix as I, Level as L, Operator as O, Order::*};
        let ccalc = self.language == Language::Ccalc;
        let compare = |comparison| (I::Compare(comparison), L::Comparison, L::Not);
        let list = |separator, own, tighter| Some((Binding::List(separator), own, tighter));
        let (infix, own, tighter) = match self.text(0) {
            ";" if ccalc => return list(Separator::Semicolon, L::Semicolon, L::Declaration),
            "," if ccalc && commas => return list(Separator::Comma, L::Comma, L::Iff),
            "++" => return list(Separator::Or, L::Or, L::And),
            "|" => return list(Separator::Or, L::Or, L::And),
            "&" | "&&" => return list(Separator::And, L::And, L::Comparison),
            "::" if ccalc => (I::Declared, L::Declaration, L::Macro),
            "where" if ccalc => (I::Where, L::Declaration, L::Macro),
            "->" if self.defines_macros => (I::Expands, L::Macro, L::Unless),
            "unless" => (I::Unless, L::Unless, L::After),
            "after" => (I::After, L::After, L::Ifcons),
            "ifcons" if ccalc => (I::Ifcons, L::Ifcons, L::If),
            "of" if ccalc => (I::Of, L::After, L::If),
            "if" => (I::If, L::If, L::By),
            "by" => (I::By, L::By, L::Law),
            "causes" => (I::Causes, L::Law, L::Stamp),
            "may" if self.text(1) == "cause" => (I::MayCause, L::Law, L::Stamp),
            "increments" => (I::Increments, L::Law, L::Stamp),
            "costs" if self.language == Language::Mad => (I::Costs, L::Law, L::Stamp),
            "decrements" => (I::Decrements, L::Law, L::Stamp),
            ":" if ccalc => (I::Stamp, L::Stamp, L::Stamp),
            // Looser than a comma: in `s >> a, b` both are subsorts.
            ">>" if ccalc => (I::Supersort, L::Stamp, L::Comma),
            "<<" if ccalc => (I::Subsort, L::Stamp, L::Comma),
            "<->" => (I::Iff, L::Iff, L::Iff),
            "->" if ccalc => (I::Arrow, L::Implies, L::Implies),
            "->" | "->>" => (I::Implies, L::Implies, L::Implies),
            "=" => compare(C::Equal),
            "=:=" | "is" if ccalc => compare(C::Equal),
            "!=" | "\\=" | "<>" | "=\\=" => compare(C::Unequal),
            "==" if ccalc => compare(C::Identical),
            "\\==" if ccalc => compare(C::Different),
            "<" => compare(C::Less(Numeric)),
            ">" => compare(C::Greater(Numeric)),
            "<=" | "=<" => compare(C::AtMost(Numeric)),
            ">=" => compare(C::AtLeast(Numeric)),
            "@<" if ccalc => compare(C::Less(Standard)),
            "@>" if ccalc => compare(C::Greater(Standard)),
            "@=<" if ccalc => compare(C::AtMost(Standard)),
            "@>=" if ccalc => compare(C::AtLeast(Standard)),
            "<<" => (I::Subsort, L::Comparison, L::Not),
            ".." => (I::Range, L::Range, L::Sum),
            "+" => (I::Arithmetic(O::Add), L::Sum, L::Product),
            "-" => (I::Arithmetic(O::Subtract), L::Sum, L::Product),
            "*" => (I::Arithmetic(O::Multiply), L::Product, L::Sign),
            "/" | "//" => (I::Arithmetic(O::Divide), L::Product, L::Sign),
            "mod" => (I::Arithmetic(O::Modulo), L::Product, L::Sign),
            "rem" if ccalc => (I::Arithmetic(O::Remainder), L::Product, L::Sign),
            "**" | "^" if ccalc => (I::Arithmetic(O::Power), L::Sign, L::Sign),
            _ => return None,
        };
        Some((Binding::Infix(infix), own, tighter))
    }

    fn operand(&mut self, commas: bool, depth: usize) -> Parsed<Nested> {
        let ccalc = self.language == Language::Ccalc;
        let start = self.span();
        let (prefix, level) = match self.text(0) {
            "(" => return self.group(depth).and_then(|group| self.perhaps_bound(group, depth)),
            "{" => return self.braces(depth),
            "[" if ccalc => return self.bracketed_quantifier(depth),
            "∀" | "∃" if !ccalc => return self.quantifier(depth),
            "forall" | "exists" if !ccalc && self.is_name(1) && self.starts_operand(1) => {
                return self.quantifier(depth);
            }
            "count" | "sum" if self.language == Language::Mad && self.at_sum() => {
                return self.sum(depth);
            }
            "possibly" if ccalc && self.text(1) == "caused" => {
                self.advance();
                (Prefix::Law(Opening::Default), Level::Stamp)
            }
            "-" => (Prefix::Minus, Level::Sign),
            "~" if ccalc => (Prefix::Tilde, Level::Comparison),
            "~" | "¬" => (Prefix::Not, Level::Comparison),
            "not" | "\\+" if ccalc && self.starts_operand(1) => (Prefix::Not, Level::Comparison),
            _ => match self.opening() {
                Some(opening) => (Prefix::Law(opening), Level::Stamp),
                None => {
                    return self.application(depth).and_then(|own| self.perhaps_bound(own, depth));
                }
            },
        };
        self.advance();
        let (mut inner, mut height) = self.climb(level, commas, depth)?;
        let takes_list =
            matches!(prefix, Prefix::Law(Opening::Inertial | Opening::Exogenous | Opening::Rigid));
        if takes_list && self.language == Language::Mad && self.at(",") {
            let (first, mut members) = (inner.span, vec![inner]);
            while self.eat(",") {
                let (member, below) = self.climb(level, commas, depth)?;
                height = height.max(below);
                members.push(member);
            }
            (inner, height) =
                self.node(ExprKind::List(Separator::Comma, members), first, height)?;
        }
        self.node(ExprKind::Prefix(prefix, Box::new(inner)), start, height)
    }

    /// The word that opens a law, unless it is used as a name here.
    fn opening(&self) -> Option<Opening> {
        let word = self.text(0);
        let opening = Opening::of(word)?;
        // `ccalc::impossible` decides on that word, once all declarations are known.
        let may_be_declared = self.declared.contains(word) || word == IMPOSSIBLE;
        let is_name = matches!(self.text(1), "(" | "-") && may_be_declared;
        let is_foreign = self.language == Language::Mad && opening == Opening::Never;
        (!self.is_name(0) || self.starts_operand(1) && !is_name && !is_foreign).then_some(opening)
    }

    fn starts_operand(&self, ahead: usize) -> bool {
        const INFIX_WORDS: [&str; 11] = [
            "after",
            "by",
            "causes",
            "decrements",
            "if",
            "increments",
            "is",
            "mod",
            "of",
            "unless",
            "where",
        ];
        match self.peek(ahead) {
            Token::Word(word) if &**word == "may" => self.text(ahead + 1) != "cause",
            Token::Word(word) => !INFIX_WORDS.contains(&&**word),
            Token::Symbol(symbol) => {
                matches!(*symbol, "(" | "[" | "{" | "-" | "~" | "¬" | "\\+" | "∀" | "∃")
            }
            Token::Quoted(_) | Token::Number(_) | Token::Invalid => true,
            Token::End => false,
        }
    }

    pub(super) fn application(&mut self, depth: usize) -> Parsed<Nested> {
        let start = self.span();
        let name = match self.peek(0).clone() {
            Token::Number(number) => {
                self.advance();
                return self.node(ExprKind::Number(number), start, 0);
            }
            Token::Quoted(name) => name,
            Token::Word(name)
                if self.is_name(0) || matches!(&*name, "true" | "false" | "Boolean") =>
            {
                name
            }
            _ => return Err(self.expected("a term or a formula")),
        };
        self.advance();
        let (mut arguments, mut height) = (Vec::new(), 0);
        if self.at("(") {
            let opening = self.advance();
            while arguments.is_empty() || self.eat(",") {
                let (argument, below) = self.climb(Level::Stamp, false, depth)?;
                height = height.max(below);
                arguments.push(argument);
            }
            self.close(")", opening)?;
        }
        self.node(ExprKind::Name(name, arguments), start, height)
    }

    pub(super) fn group(&mut self, depth: usize) -> Parsed<Nested> {
        let start = self.advance();
        let level = if self.language == Language::Ccalc { Level::Semicolon } else { Level::Iff };
        let (inner, height) = self.climb(level, true, depth)?;
        self.close(")", start)?;
        self.node(ExprKind::Prefix(Prefix::Parentheses, Box::new(inner)), start, height)
    }

    /// `exists x, y F`.
    fn quantifier(&mut self, depth: usize) -> Parsed<Nested> {
        let is_universal = matches!(self.text(0), "∀" | "forall");
        let quantifier = if is_universal { Quantifier::Forall } else { Quantifier::Exists };
        let start = self.advance();
        let mut bound = Vec::new();
        while bound.is_empty() || self.eat(",") {
            let variable = self.name("a variable")?;
            let kind = ExprKind::Name(variable.name, Vec::new());
            bound.push((quantifier, Expr { kind, span: variable.span }));
        }
        let body = self.climb(Level::Comparison, false, depth)?;
        self.quantify(bound, body, start)
    }

    /// Whether `(x, y:` follows. No constant or object can be written so.
    fn at_sum(&self) -> bool {
        let mut ahead = 2;
        while self.is_name(ahead) && self.text(ahead + 1) == "," {
            ahead += 2;
        }
        self.text(1) == "(" && self.is_name(ahead) && self.text(ahead + 1) == ":"
    }

    /// `count(x, y: F)` or `sum(x, y: t if F)`.
    fn sum(&mut self, depth: usize) -> Parsed<Nested> {
        let kind = if self.at("count") { Quantifier::Count } else { Quantifier::Sum };
        let (start, opening) = (self.advance(), self.advance());
        let (first, mut variables) = (self.span(), Vec::new());
        while variables.is_empty() || self.eat(",") {
            let variable = self.name("a variable")?;
            variables.push(Expr {
                kind: ExprKind::Name(variable.name, Vec::new()),
                span: variable.span,
            });
        }
        let (list, _) = self.node(ExprKind::List(Separator::Comma, variables), first, 0)?;
        self.expect(":")?;
        let (body, height) = self.climb(Level::If, false, depth)?;
        self.close(")", opening)?;
        self.node(ExprKind::Quantified(kind, Box::new([list, body])), start, height)
    }

    /// `[/\X \/Y | F]`.
    fn bracketed_quantifier(&mut self, depth: usize) -> Parsed<Nested> {
        let start = self.advance();
        let mut bound = Vec::new();
        while bound.is_empty() || !self.eat("|") {
            let quantifier = match self.text(0) {
                "/\\" | "∀" => Quantifier::Forall,
                "\\/" | "∃" => Quantifier::Exists,
                _ if bound.is_empty() => return Err(self.expected("`/\\` or `\\/`")),
                _ => return Err(self.expected("`|`")),
            };
            self.advance();
            bound.push((quantifier, self.application(depth)?.0));
        }
        let body = self.climb(Level::Declaration, true, depth)?;
        self.close("]", start)?;
        self.quantify(bound, body, start)
    }

    fn quantify(
        &self,
        bound: Vec<(Quantifier, Expr)>,
        body: Nested,
        start: Span,
    ) -> Parsed<Nested> {
        bound.into_iter().rev().try_fold(body, |(body, height), (quantifier, variable)| {
            self.node(ExprKind::Quantified(quantifier, Box::new([variable, body])), start, height)
        })
    }

    pub(super) fn close(&mut self, bracket: &str, opening: Span) -> Parsed<()> {
        self.expect(bracket).map(drop).map_err(|mut failure| {
            if let Some(error) = &mut failure.0 {
                error.labels.push((opening, "to close this".into()));
            }
            failure
        })
    }

    pub(super) fn node(&self, kind: ExprKind, start: Span, below: usize) -> Parsed<Nested> {
        Ok((Expr { kind, span: start.to(self.previous_span()) }, self.deeper(below)?))
    }

    fn deeper(&self, depth: usize) -> Parsed<usize> {
        match depth < limits::NESTING {
            true => Ok(depth + 1),
            false => Err(too_deep(self.span()).into()),
        }
    }
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this is nested more than {} levels deep", limits::NESTING);
    Diagnostic::error(Code::Limit, span, message)
}
