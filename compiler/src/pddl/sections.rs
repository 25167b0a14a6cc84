//! Finds the domain and the problem among the forms of the files, and sorts their sections.

use super::reader::Form;
use super::refusal::Extension;
use crate::syntax::Ident;
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::Span;

const DOMAIN_SECTIONS: [&str; 7] =
    [":requirements", ":types", ":constants", ":predicates", ":functions", ":derived", ":action"];

const PROBLEM_SECTIONS: [&str; 7] =
    [":domain", ":requirements", ":objects", ":init", ":goal", ":metric", ":length"];

/// A flag neither allows nor forbids anything, so this list serves only to catch misspellings.
const REQUIREMENTS: [&str; 30] = [
    ":action-costs",
    ":action-expansions",
    ":adl",
    ":conditional-effects",
    ":constraints",
    ":continuous-effects",
    ":derived-predicates",
    ":disjunctive-preconditions",
    ":domain-axioms",
    ":duration-inequalities",
    ":durative-actions",
    ":equality",
    ":existential-preconditions",
    ":fluents",
    ":goal-utilities",
    ":hierarchy",
    ":method-preconditions",
    ":multi-agent",
    ":negative-preconditions",
    ":non-deterministic",
    ":numeric-fluents",
    ":object-fluents",
    ":preferences",
    ":probabilistic-effects",
    ":quantified-preconditions",
    ":strips",
    ":time",
    ":timed-initial-literals",
    ":typing",
    ":universal-preconditions",
];

/// `(define (domain NAME) ...)` or `(define (problem NAME) ...)`.
pub(super) struct Definition<'a> {
    pub name: Ident,
    /// `(domain NAME)`.
    pub heading: Span,
    sections: &'a [Form],
}

/// `(:keyword ...)`.
#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    pub keyword: Span,
    pub span: Span,
    pub members: &'a [Form],
}

impl<'a> Definition<'a> {
    /// A section may be repeated, and the order of the sections is free.
    pub(super) fn sections(&self, wanted: &str) -> impl Iterator<Item = Section<'a>> {
        self.sections.iter().filter_map(move |form| {
            let (_, members) = form.call().filter(|(keyword, _)| *keyword == wanted)?;
            Some(Section { keyword: form.head_span(), span: form.span, members })
        })
    }

    pub(super) fn members(&self, wanted: &str) -> impl Iterator<Item = &'a Form> {
        self.sections(wanted).flat_map(|section| section.members)
    }

    fn check(&self, kind: &str, diagnostics: &mut Diagnostics) {
        let (own, other, others) = match kind {
            "domain" => (DOMAIN_SECTIONS, "problem", PROBLEM_SECTIONS),
            _ => (PROBLEM_SECTIONS, "domain", DOMAIN_SECTIONS),
        };
        for form in self.sections {
            let Some((keyword, _)) = form.call() else {
                diagnostics.push(form.expected(&format!("a section, such as `({} ...)`", own[2])));
                continue;
            };
            let span = form.head_span();
            let error = || {
                let message = format!("`{keyword}` is not a section of a {kind}");
                Diagnostic::error(Code::Syntax, span, message)
            };
            diagnostics.push(match Extension::of_section(keyword) {
                _ if own.contains(&keyword) => continue,
                Some(extension) => extension.refuse(keyword, span),
                None if others.contains(&keyword) => {
                    error().help(format!("it belongs in the {other}"))
                }
                None => error().suggest(keyword, own),
            });
        }
        for flag in self.members(":requirements") {
            match flag.word() {
                Some(word) if REQUIREMENTS.contains(&&**word) => {}
                Some(word) => {
                    let message = format!("the requirement `{word}` is not known, and is ignored");
                    let warning = Diagnostic::warning(Code::UnknownName, flag.span, message);
                    diagnostics.push(warning.suggest(word, REQUIREMENTS));
                }
                None => diagnostics.push(flag.expected("a requirement, such as `:strips`")),
            }
        }
    }
}

/// A domain, with or without a problem.
pub(super) struct Task<'a> {
    pub domain: Definition<'a>,
    pub problem: Option<Definition<'a>>,
}

impl<'a> Task<'a> {
    /// `start` is where a message points if there is no form at all.
    pub(super) fn find(
        forms: &'a [Form],
        start: Span,
        diagnostics: &mut Diagnostics,
    ) -> Option<Self> {
        let (errors, mut domain, mut problem) = (diagnostics.error_count(), None, None);
        // Files from the time of Lisp planners begin with `(in-package "PDDL")`.
        for form in forms.iter().filter(|form| !matches!(form.call(), Some(("in-package", _)))) {
            let Some((kind, found)) = diagnostics.report(definition(form)) else { continue };
            found.check(kind, diagnostics);
            match if kind == "domain" { &mut domain } else { &mut problem } {
                Some(Definition { heading, .. }) => {
                    let message = format!("this is a second {kind}");
                    let error = Diagnostic::error(Code::Duplicate, found.heading, message);
                    let help = "a task is one domain and one problem";
                    diagnostics.push(error.label(*heading, "the first").help(help));
                }
                place => *place = Some(found),
            }
        }
        let Some(domain) = domain else {
            if diagnostics.error_count() == errors {
                let span = problem.map_or(start, |problem| problem.heading);
                let error = Diagnostic::error(Code::NoModule, span, "there is no domain");
                diagnostics
                    .push(error.help("give the domain's file too: `DOMAIN.pddl PROBLEM.pddl`"));
            }
            return None;
        };
        let named = problem.iter().flat_map(|problem| problem.members(":domain"));
        for Ident { name, span } in named.filter_map(Form::ident) {
            if name != domain.name.name {
                let message =
                    format!("the problem is for `{name}`, not for `{}`", domain.name.name);
                let warning = Diagnostic::warning(Code::Conflict, span, message);
                diagnostics.push(warning.label(domain.name.span, "the domain that was given"));
            }
        }
        Some(Task { domain, problem })
    }
}

/// A definition, and whether it is of a `domain` or a `problem`.
fn definition(form: &Form) -> Result<(&str, Definition<'_>), Diagnostic> {
    let Some(("define", [heading, sections @ ..])) = form.call() else {
        let error = form.expected("`(define (domain NAME) ...)` or `(define (problem NAME) ...)`");
        return Err(Diagnostic { labels: vec![(form.head_span(), String::new())], ..error });
    };
    match heading.call() {
        Some((kind @ ("domain" | "problem"), [name])) if let Some(name) = name.ident() => {
            Ok((kind, Definition { name, heading: heading.span, sections }))
        }
        _ => Err(heading.expected("`(domain NAME)` or `(problem NAME)`")),
    }
}
