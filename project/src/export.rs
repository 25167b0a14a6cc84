//! A description in the languages of other programs.

use crate::error::Error;
use crate::host::Host;
use crate::load::{Project, Subject};
use crate::message::Message;
use crate::model::{Described, Model};
use crate::question::Question;
use anyhow::{Context, Result, ensure};
use madpkg_compiler::Language;
use madpkg_compiler::messages::{Code, Diagnostic};
use madpkg_cplus::Query;
use madpkg_solver::Outcome;

/// The single module that the imports amount to.
pub fn mad(Described { description, .. }: &Described) -> Result<String> {
    ensure!(
        matches!(description.language(), Language::Mad | Language::Pddl),
        "only MAD and PDDL can be written as a MAD module; try `--emit cplus`"
    );
    Ok(description.to_mad())
}

/// Language A has a translation of its own, which needs no grounding. `None` for other languages.
pub fn asp_of_language_a(project: &Project, depth: Option<u32>) -> Result<Option<String>, Error> {
    let Subject::A(domain) = &project.subject else { return Ok(None) };
    let failure = |error| Error::of(vec![Message::new(&project.sources, error)]);
    domain.to_asp(depth).map(Some).map_err(failure)
}

/// What every export of the ground description would lose.
pub fn losses(model: &Model, questions: &[Question]) -> Result<Vec<Message>> {
    let lost = model.ground.lost_in_export(&queries(model, questions)?);
    Ok(Message::all(&model.described.sources, lost))
}

fn queries(model: &Model, questions: &[Question]) -> Result<Vec<Query>> {
    questions.iter().map(|question| model.query(question)).collect()
}

/// Ground C+ with these queries, and the warnings about it.
pub fn cplus(model: &Model, questions: &[Question]) -> Result<(String, Vec<Message>)> {
    ensure_tight(model, "C+")?;
    let (text, warnings) = model.ground.to_cplus(&queries(model, questions)?);
    Ok((text, Message::all(&model.described.sources, warnings)))
}

pub fn asp(model: &Model, question: &Question) -> Result<String> {
    model.ground.to_asp(&model.query(question)?).map_err(|errors| refusal(model, errors))
}

/// Clauses speak of one length. For a range it is the one at which `madpkg run` would stop.
pub fn dimacs(model: &Model, question: &Question, host: &Host) -> Result<Vec<u8>> {
    ensure_tight(model, "this CNF")?;
    let (ground, query) = (&model.ground, model.query(question)?);
    let mut length = query.lengths.min;
    if query.lengths.max != Some(length) {
        let answer = model.ask(question, host)?;
        ensure!(answer.outcome() != Outcome::Unknown, host.gave_up());
        let advice = || {
            format!(
                "query {} has no solution at any length; choose one with `--maxstep N`",
                query.name
            )
        };
        length = answer.length().or(query.lengths.max).with_context(advice)?;
        host.note(format!(
            "query {} is written for length {length}; `--maxstep N` chooses another",
            query.name
        ));
    }
    madpkg_solver::export::dimacs(&ground.theory, &query, length, &host.stop()).map_err(|law| {
        let Some(origin) = law.map(|law| ground.origin(law)) else { return host.gave_up().into() };
        let message = "no exact CNF can be written, since this head ties too many constants together";
        let help = "`madpkg run` is exact here because it checks each candidate and adds clauses as it goes";
        let error = Diagnostic::error(Code::NotDefinite, origin.span, message);
        refusal(model, vec![error.through(origin).help(help)])
    })
}

fn ensure_tight(model: &Model, format: &str) -> Result<()> {
    let errors = model.ground.loops_in_export(format);
    if errors.is_empty() { Ok(()) } else { Err(refusal(model, errors)) }
}

fn refusal(model: &Model, errors: Vec<Diagnostic>) -> anyhow::Error {
    Error::of(Message::all(&model.described.sources, errors)).into()
}
