//! What the three languages share below the level of meaning: tokens, and an untyped tree for
//! terms and formulas. Only a scope can tell a term from a formula, which `elaborate` does.

pub(crate) mod braces;
pub(crate) mod cursor;
pub(crate) mod lexer;
pub(crate) mod operators;

use crate::text::sources::Span;
use madpkg_cplus::Operator;
use std::sync::Arc;

pub(crate) use lexer::Token;

pub(crate) type Name = Arc<str>;

/// An input language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// MAD (Ren 2009), with madpkg's extensions.
    Mad,
    /// C+ in the input language of CCalc 2.
    Ccalc,
    /// Language A (Gelfond and Lifschitz 1993).
    A,
    /// Classical PDDL, with derived predicates and action costs.
    Pddl,
    /// BC (Lee, Lifschitz and Yang 2013), in the input language of Cplus2ASP.
    Bc,
    /// BC+ (Babb and Lee 2020), in the input language of Cplus2ASP.
    BcPlus,
}

impl Language {
    /// The language of a file with this extension, in any case. What is not known is C+.
    #[doc(hidden)]
    pub fn of_extension(extension: &str) -> Language {
        match &*extension.to_ascii_lowercase() {
            "mad" => Language::Mad,
            "act" => Language::A,
            "pddl" => Language::Pddl,
            "bc" => Language::Bc,
            "bc+" | "bcp" | "bcplus" => Language::BcPlus,
            _ => Language::Ccalc,
        }
    }

    /// Whether its histories are stable models. Such a language has the tokens and the operators
    /// of CCalc.
    #[doc(hidden)]
    pub fn is_stable(self) -> bool {
        matches!(self, Language::Bc | Language::BcPlus)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Name(Name, Vec<Expr>),
    Number(i64),
    Prefix(Prefix, Box<Expr>),
    Infix(Infix, Box<[Expr; 2]>),
    List(Separator, Vec<Expr>),
    /// The first part is the variable, the second the body.
    Quantified(Quantifier, Box<[Expr; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
    /// `count(x, y: F)`. It and the next make terms, and have a list of variables.
    Count,
    /// `sum(x, y: t if F)`.
    Sum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    /// A sign or a negation, depending on the operand.
    Minus,
    Not,
    /// `~` in CCalc's syntax: a negation in C+, and in BC+ the value `false`.
    Tilde,
    Parentheses,
    Braces,
    /// `S*`.
    OrNone,
    Law(Opening),
}

/// A word that opens a law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opening {
    Caused,
    Default,
    Constraint,
    Always,
    Never,
    Nonexecutable,
    Exogenous,
    Inertial,
    Rigid,
}

/// Cplus2ASP's word for `never`. It is no operator of CCalc, so a description may use it as a name.
pub(crate) const IMPOSSIBLE: &str = "impossible";

impl Opening {
    pub(crate) fn of(word: &str) -> Option<Opening> {
        Some(match word {
            "caused" => Opening::Caused,
            "default" => Opening::Default,
            "constraint" => Opening::Constraint,
            "always" => Opening::Always,
            "never" | IMPOSSIBLE => Opening::Never,
            "nonexecutable" => Opening::Nonexecutable,
            "exogenous" => Opening::Exogenous,
            "inertial" => Opening::Inertial,
            "rigid" => Opening::Rigid,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    And,
    Or,
    Comma,
    Semicolon,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Infix {
    Arithmetic(Operator),
    Compare(Comparison),
    Implies,
    /// `->` between formulas of CCalc: an implication, except where Prolog reads "if then else".
    Arrow,
    Iff,
    Range,
    Subsort,
    Supersort,
    /// `step: formula`.
    Stamp,
    /// `::`.
    Declared,
    /// `->` in a macro definition.
    Expands,
    Of,
    Where,
    Unless,
    After,
    Ifcons,
    If,
    By,
    Causes,
    MayCause,
    Increments,
    Decrements,
    Costs,
    /// The three parts of `L{X | F}U`; see [`braces`].
    LowerBound,
    UpperBound,
    SuchThat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    /// `==`: constants are compared as terms, not by their values.
    Identical,
    Different,
    Less(Order),
    AtMost(Order),
    Greater(Order),
    AtLeast(Order),
}

impl Comparison {
    pub(crate) fn holds(self, ordering: std::cmp::Ordering) -> bool {
        match self {
            Comparison::Equal | Comparison::Identical => ordering.is_eq(),
            Comparison::Unequal | Comparison::Different => ordering.is_ne(),
            Comparison::Less(_) => ordering.is_lt(),
            Comparison::AtMost(_) => ordering.is_le(),
            Comparison::Greater(_) => ordering.is_gt(),
            Comparison::AtLeast(_) => ordering.is_ge(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Order {
    Numeric,
    /// Prolog's order of terms.
    Standard,
}

impl Expr {
    pub(crate) fn ungrouped(&self) -> &Expr {
        match &self.kind {
            ExprKind::Prefix(Prefix::Parentheses, inner) => inner.ungrouped(),
            _ => self,
        }
    }

    /// A name with no arguments.
    pub(crate) fn as_word(&self) -> Option<&Name> {
        match &self.ungrouped().kind {
            ExprKind::Name(name, arguments) if arguments.is_empty() => Some(name),
            _ => None,
        }
    }

    pub(crate) fn is_word(&self, word: &str) -> bool {
        self.as_word().is_some_and(|name| &**name == word)
    }

    pub(crate) fn as_infix(&self, wanted: Infix) -> Option<&[Expr; 2]> {
        match &self.ungrouped().kind {
            ExprKind::Infix(infix, sides) if *infix == wanted => Some(sides),
            _ => None,
        }
    }

    /// The left side and the right side if this is such an operation, or else the whole.
    pub(crate) fn split(&self, infix: Infix) -> (&Expr, Option<&Expr>) {
        self.as_infix(infix).map_or((self, None), |[left, right]| (left, Some(right)))
    }

    /// The members of such a list, however it is bracketed. Anything else is a list of one.
    pub(crate) fn members(&self, wanted: Separator) -> Vec<&Expr> {
        match &self.ungrouped().kind {
            ExprKind::List(separator, members) if *separator == wanted => {
                members.iter().flat_map(|member| member.members(wanted)).collect()
            }
            _ => vec![self],
        }
    }

    pub(crate) fn parts(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Name(_, parts) | ExprKind::List(_, parts) => parts,
            ExprKind::Number(_) => &[],
            ExprKind::Prefix(_, inner) => std::slice::from_ref(inner),
            ExprKind::Infix(_, sides) | ExprKind::Quantified(_, sides) => &sides[..],
        }
    }

    pub(crate) fn parts_mut(&mut self) -> &mut [Expr] {
        match &mut self.kind {
            ExprKind::Name(_, parts) | ExprKind::List(_, parts) => parts,
            ExprKind::Number(_) => &mut [],
            ExprKind::Prefix(_, inner) => std::slice::from_mut(inner),
            ExprKind::Infix(_, sides) | ExprKind::Quantified(_, sides) => &mut sides[..],
        }
    }

    pub(crate) fn contains(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.contains(test))
    }
}
