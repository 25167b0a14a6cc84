//! Signs that a file which is read as C+ was written in BC or BC+.

use super::reader::{Directive, Text};
use crate::syntax::{Expr, ExprKind, Infix, Language, Prefix};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::Span;

pub(crate) const CHOOSE_LANGUAGE: &str =
    "for BC+ pass `--lang bc+` or name the file `.bcp`; for BC, `--lang bc` or `.bc`";

/// The one error of a file in C+ that has what only those languages have.
pub(super) fn wrong_language(span: Span, what: &str) -> Diagnostic {
    let message = format!("this file is read as C+, which has no {what}");
    Diagnostic::error(Code::WrongLanguage, span, message).help(CHOOSE_LANGUAGE)
}

/// An included file is in the language of the one that includes it, whatever its name says.
pub(super) fn warn_of_include(name: &str, span: Span, diagnostics: &mut Diagnostics) {
    if name.rsplit_once('.').is_some_and(|(_, own)| Language::of_extension(own).is_stable()) {
        let message = format!("`{name}` is read as C+, like the file that includes it");
        diagnostics
            .push(Diagnostic::warning(Code::WrongLanguage, span, message).help(CHOOSE_LANGUAGE));
    }
}

/// That error, for the first `ifcons` of a statement.
pub(super) fn refuse_ifcons(statement: &Expr) -> Option<Diagnostic> {
    match &statement.kind {
        ExprKind::Infix(Infix::Ifcons, sides) => Some(wrong_language(sides[1].span, "`ifcons`")),
        _ => statement.parts().iter().find_map(refuse_ifcons),
    }
}

/// Whether some law has `impossible`, or `~`, or a body and no `caused`. C+ allows all these, but
/// they are the manner of BC+.
pub(super) fn is_of_bc(text: &Text) -> bool {
    let has_tilde =
        |law: &Expr| law.contains(&|part| matches!(part.kind, ExprKind::Prefix(Prefix::Tilde, _)));
    text.says_impossible
        || text.all(Directive::Law).any(|law| has_tilde(law) || lacks_caused(law, false))
}

fn lacks_caused(law: &Expr, has_body: bool) -> bool {
    match &law.ungrouped().kind {
        ExprKind::Infix(Infix::If | Infix::After, sides) => lacks_caused(&sides[0], true),
        ExprKind::Infix(Infix::Where | Infix::Unless, sides) => lacks_caused(&sides[0], has_body),
        ExprKind::Infix(Infix::Causes | Infix::MayCause | Infix::By, _)
        | ExprKind::Prefix(Prefix::Law(_), _) => false,
        _ => has_body,
    }
}
