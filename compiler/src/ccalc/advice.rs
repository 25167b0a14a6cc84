//! Descriptions in BC and BC+ are often written by a program that reads the error and tries again.
//! So an error that names only what is wrong is given a line that says what to write.

use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Severity};
use crate::text::sources::Sources;

const LAW: &str = "a law reads `F if G after H.`, `a causes F if G.`, `a increments c by N if G.`, `nonexecutable a if G.` or `impossible F.`";
const FORMULA: &str = "a formula is `p`, `~p`, `c = v`, a comparison or `L{X | F}U`, or joins formulas by `&`, `|`, `->` and `not`; a term is an object, a variable, a constant, or arithmetic on those";
const DECLARATION: &str = "declarations read `:- sorts s >> t.`, `:- objects a, 1..3 :: s.`, `:- variables X :: s.` and `:- constants c(s) :: inertialFluent(t); a :: exogenousAction; d :: attribute(t) of a.`";
const QUERY: &str = "a query reads `:- query label :: 1; maxstep :: 0..9; 0: F; maxstep: G.`";

pub(super) fn add(error: &mut Diagnostic, sources: &Sources) {
    let Some(&(span, _)) = error.labels.first().filter(|_| error.severity == Severity::Error)
    else {
        return;
    };
    let excerpt = sources.excerpt(span);
    let rest = sources.text(span.file).get(span.end as usize..).unwrap_or_default();
    let name = excerpt.split('(').next().unwrap_or_default().trim();
    let advice = match error.code {
        // A name that is close to another may still be a new one.
        Code::UnknownName if error.message.ends_with("is not declared") => declare(name, &excerpt),
        Code::UnknownSort if !error.help.iter().any(|help| help.contains(":- sorts")) => {
            format!("if it is new, declare it: `:- sorts {name}.`")
        }
        _ if !error.help.is_empty() => return,
        Code::UnknownName => format!("write a number, or define it: `:- macros {name} -> 3.`"),
        Code::Arity => format!("give `{name}` one argument for each sort in its declaration"),
        Code::Duplicate => format!("keep one declaration of `{name}`, or rename the other"),
        Code::BadCharacter | Code::Unclosed => {
            "remove it, or make the line a comment with `%`".into()
        }
        Code::Syntax if error.message == "expected `.` after this" => {
            "end each law and directive with `.`, and part the lines of a directive with `;`".into()
        }
        Code::Syntax if excerpt == "|" => "a disjunction is written `F | G`, with one bar".into(),
        Code::Misuse if rest.trim_start().starts_with(":-") => {
            "write `F if G.`, or `impossible G.` for a constraint; `:-` only begins a directive".into()
        }
        Code::Misuse if excerpt.contains('{') => {
            "`L{X | F}U` is a formula, and no number; put a calculated bound in parentheses".into()
        }
        Code::Misuse if error.message.ends_with("of braces") => {
            "write `{X | F}` with a declared variable, and a disjunction in parentheses: `{(F | G)}`".into()
        }
        Code::Syntax => statement_form(sources.text(span.file), span.start as usize).into(),
        Code::Misuse => FORMULA.into(),
        Code::BadLaw | Code::BadHead => LAW.into(),
        Code::BadDeclaration => DECLARATION.into(),
        Code::BadQuery => QUERY.into(),
        Code::Macro => "write `:- macros n -> 3; twice(#1) -> 2 * #1.`".into(),
        Code::Include => {
            "name a file beside this one, in quotes: `:- include 'domain.bcp'.`".into()
        }
        _ => return,
    };
    error.help.push(advice);
}

fn declare(name: &str, written: &str) -> String {
    if name.starts_with(char::is_uppercase) && name == written {
        return format!("if it is a variable, declare it: `:- variables {name} :: SORT.`");
    }
    let subject = if name == written { name.to_owned() } else { format!("{name}(SORT)") };
    format!(
        "if it is new, declare it: `:- objects {subject} :: SORT.`, or `:- constants {subject} :: inertialFluent.` with the right kind"
    )
}

/// The form of the statement in which a place lies, told by the directive that is still open there.
fn statement_form(text: &str, place: usize) -> &'static str {
    let lines = text.get(..place).unwrap_or_default().lines().rev();
    let mut code = lines.map(|line| line.split('%').next().unwrap_or_default().trim());
    let opening = code.find(|line| line.starts_with(":-") || line.ends_with('.'));
    match opening.filter(|line| !line.ends_with('.')).map(|line| line[2..].trim_start()) {
        Some(directive) if directive.starts_with("query") => QUERY,
        Some(_) => DECLARATION,
        None => LAW,
    }
}
