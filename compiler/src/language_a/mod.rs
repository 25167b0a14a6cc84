//! Language A (Gelfond and Lifschitz 1993, section 2).

pub(crate) mod asp;
mod lower;
mod parser;

use crate::description::Description;
use crate::elaborate::scope::Ordered;
use crate::syntax::Name;
use crate::text::diagnostic::Diagnostics;
use crate::text::sources::{FileId, Sources, Span};

/// The propositions of a domain, and the questions about it. Names are indices.
#[derive(Debug, Default)]
pub struct Domain {
    name: String,
    fluents: Ordered<Name, Span>,
    actions: Ordered<Name, Span>,
    effects: Vec<Effect>,
    values: Vec<ValueProposition>,
    questions: Vec<ValueProposition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Literal {
    fluent: usize,
    positive: bool,
}

impl std::ops::Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal { positive: !self.positive, ..self }
    }
}

/// `action causes literal if preconditions`.
#[derive(Debug)]
struct Effect {
    action: usize,
    literal: Literal,
    preconditions: Vec<Literal>,
    span: Span,
}

/// `literal after actions`.
#[derive(Debug)]
struct ValueProposition {
    literal: Literal,
    actions: Vec<usize>,
    span: Span,
}

impl Domain {
    pub fn parse(sources: &Sources, files: &[FileId], diagnostics: &mut Diagnostics) -> Domain {
        let name = files.first().map_or("", |&file| sources.name(file)).into();
        let mut domain = Domain { name, ..Domain::default() };
        files.iter().for_each(|&file| parser::parse(&mut domain, sources, file, diagnostics));
        domain
    }

    pub fn describe(&self, diagnostics: &mut Diagnostics) -> Description {
        lower::lower(self, diagnostics)
    }
}
