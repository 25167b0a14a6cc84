//! A MAD file as it is written.

use crate::syntax::{Expr, Ident, Name};
use crate::text::sources::Span;

#[derive(Debug, Default)]
pub(crate) struct File {
    pub sorts: Vec<(Ident, Option<String>)>,
    pub numbers: Vec<(Ident, Expr)>,
    pub modules: Vec<Module>,
    /// Queries above the first module of the file.
    pub leading_queries: Vec<Query>,
    /// The words of the statements that could not be parsed.
    pub doubtful: Vec<Name>,
}

#[derive(Debug)]
pub(crate) struct Module {
    pub name: Ident,
    pub doc: Option<String>,
    pub declarations: Vec<Declaration>,
    pub imports: Vec<Import>,
    pub axioms: Vec<(Expr, Option<String>)>,
    pub helpers: Vec<Ident>,
    pub queries: Vec<Query>,
    /// An import could not be parsed, so any name may be missing.
    pub is_incomplete: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    Objects,
    Actions,
    Fluents,
    Variables,
}

/// `A, B(S): kind;`, or with `of Action` after the kind.
#[derive(Debug)]
pub(crate) struct Declaration {
    pub section: Section,
    pub doc: Option<String>,
    pub subjects: Vec<Expr>,
    pub kind: Option<Expr>,
    pub of: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Import {
    pub package: Option<Ident>,
    pub module: Ident,
    pub span: Span,
    /// The two sides of each `is`.
    pub renamings: Vec<[Expr; 2]>,
}

#[derive(Debug)]
pub(crate) struct Query {
    pub name: Ident,
    /// Only its own items see them.
    pub variables: Vec<Declaration>,
    pub lines: Vec<(Line, Span)>,
}

#[derive(Debug)]
pub(crate) enum Line {
    Lengths(Expr),
    Find(madpkg_cplus::Find),
    /// No step stands for `each`.
    Item {
        claim: bool,
        step: Option<Expr>,
        formula: Expr,
    },
    /// The step and the term.
    Objective(madpkg_cplus::Sense, [Expr; 2]),
    Expect(Expected),
}

#[derive(Debug)]
pub(crate) enum Expected {
    Outcome(madpkg_cplus::Expectation),
    Length(Expr),
    Count(Expr),
    Cost(Expr),
}
