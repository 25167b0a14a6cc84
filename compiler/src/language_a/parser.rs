use super::{Domain, Effect, Literal, ValueProposition};
use crate::syntax::Language;
use crate::syntax::cursor::{Cursor, Parsed};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{FileId, Sources};

pub(super) fn parse(
    domain: &mut Domain,
    sources: &Sources,
    file: FileId,
    diagnostics: &mut Diagnostics,
) {
    let mut parser =
        Parser { cursor: Cursor::new(sources, file, Language::A, diagnostics), domain };
    while !parser.cursor.is_done() && !diagnostics.is_full() {
        let parsed = parser
            .proposition()
            .and_then(|()| parser.cursor.finish(".", sources.text(file), diagnostics));
        if let Err(failure) = parsed {
            failure.report(diagnostics);
            while !parser.cursor.is_done() && !parser.cursor.eat(".") {
                parser.cursor.advance();
            }
        }
    }
}

struct Parser<'a> {
    cursor: Cursor,
    domain: &'a mut Domain,
}

impl Parser<'_> {
    fn proposition(&mut self) -> Parsed<()> {
        let start = self.cursor.span();
        if self.cursor.eat("?") {
            let question = self.value_proposition()?;
            self.domain.questions.push(question);
        } else if self.cursor.text(1) == "causes" {
            let action = self.name(true)?;
            self.cursor.advance();
            let literal = self.literal()?;
            let mut preconditions = Vec::new();
            while self.cursor.eat(if preconditions.is_empty() { "if" } else { "," }) {
                preconditions.push(self.literal()?);
            }
            self.domain.effects.push(Effect {
                action,
                literal,
                preconditions,
                span: start.to(self.cursor.previous_span()),
            });
        } else {
            let value = self.value_proposition()?;
            self.domain.values.push(value);
        }
        Ok(())
    }

    fn value_proposition(&mut self) -> Parsed<ValueProposition> {
        let start = self.cursor.span();
        let initially = self.cursor.eat("initially");
        let literal = self.literal()?;
        let mut actions = Vec::new();
        if !initially {
            self.cursor.expect("after")?;
            while actions.is_empty() || self.cursor.eat(";") {
                actions.push(self.name(true)?);
            }
        }
        Ok(ValueProposition { literal, actions, span: start.to(self.cursor.previous_span()) })
    }

    fn literal(&mut self) -> Parsed<Literal> {
        let positive = !(self.cursor.eat("-") || self.cursor.eat("~"));
        Ok(Literal { fluent: self.name(false)?, positive })
    }

    fn name(&mut self, is_action: bool) -> Parsed<usize> {
        let Domain { fluents, actions, .. } = self.domain;
        let (own, others, is, was) = match is_action {
            true => (actions, fluents, "an action", "a fluent"),
            false => (fluents, actions, "a fluent", "an action"),
        };
        let ident = self.cursor.name(is)?;
        if let Some(first) = others.get(&ident.name) {
            let error = Diagnostic::error(
                Code::Misuse,
                ident.span,
                format!("`{}` is used as {is} here", ident.name),
            );
            return Err(error.label(*first, format!("and as {was} here")).into());
        }
        let entry = own.entry(ident.name);
        let index = entry.index();
        entry.or_insert(ident.span);
        Ok(index)
    }
}
