//! `madpkg build`.

use super::answering;
use crate::cli::Access;
use crate::cli::solving::{Build, Format, Solving};
use crate::console::{self, Status};
use crate::input::{self, Loaded, Subject};
use crate::interrupt;
use anyhow::{Context, Result, ensure};
use madpkg_compiler::Language;
use madpkg_compiler::internal::{Code, Diagnostic, Ground};
use madpkg_cplus::Query;
use madpkg_solver::Outcome;
use std::path::Path;

pub(super) fn build(arguments: &Build, access: Access) -> Result<()> {
    let mut loaded = input::load(&arguments.input, access, false)?;
    let wanted = arguments.selection.query.as_deref();
    let mut description = loaded.description(arguments.input.module.as_deref(), wanted)?;
    let mut names = answering::select(&mut description, wanted)?;
    let output = arguments.output.as_deref();
    match (arguments.emit, &loaded.subject) {
        (Format::Mad, _) => {
            ensure!(
                matches!(description.language(), Language::Mad | Language::Pddl),
                "only MAD and PDDL can be written as a MAD module; try `--emit cplus`"
            );
            let text = description.to_mad();
            if output.is_none() {
                console::print(&text)?;
            }
            return deliver(&loaded, output, "flat.mad", text.as_bytes());
        }
        (Format::Asp, Subject::A(domain)) => {
            let program =
                domain.to_asp(arguments.selection.maxstep.and_then(|lengths| lengths.max));
            let program = loaded.diagnostics.report(program).unwrap_or_default();
            loaded.settle()?;
            return deliver(&loaded, output, "lp", program.as_bytes());
        }
        _ => {}
    }
    let ground = loaded.ground(&description, &arguments.input.settings, true)?;
    let queries = answering::queries(&ground, &names, &arguments.selection);
    console::settle(&loaded.sources, &ground.lost_in_export(&queries))?;
    if arguments.emit == Format::Cplus {
        let (text, warnings) = ground.to_cplus(&queries);
        console::diagnostics(&loaded.sources, &warnings);
        return deliver(&loaded, output, "ground.cp", text.as_bytes());
    }
    if names.is_empty() {
        console::note("there are no queries, so this is for `transitions`");
        names.push("transitions".into());
    }
    ensure!(
        output.is_none() || names.len() == 1,
        "one file holds one query; choose with `--query`: {}",
        names.join(", ")
    );
    for query in answering::queries(&ground, &names, &arguments.selection) {
        let (extension, written) = match arguments.emit {
            Format::Asp => ("lp", ground.to_asp(&query).map(String::into_bytes)),
            _ => ("cnf", dimacs(&ground, &query)?),
        };
        let bytes = written
            .or_else(|errors| console::settle(&loaded.sources, &errors).map(|()| Vec::new()))?;
        let label = query.name.replace(|c: char| !c.is_alphanumeric(), "_");
        deliver(
            &loaded,
            output,
            &if names.len() == 1 { extension.into() } else { format!("{label}.{extension}") },
            &bytes,
        )?;
    }
    Ok(())
}

fn deliver(loaded: &Loaded, output: Option<&Path>, extension: &str, bytes: &[u8]) -> Result<()> {
    if output == Some(Path::new("-")) {
        return console::print(bytes);
    }
    let path = output
        .map_or_else(|| loaded.target.join(format!("{}.{extension}", loaded.name)), Path::to_owned);
    loaded.write(&path, bytes)
}

/// Clauses speak of one length. For a range it is the one at which `madpkg run` would stop.
fn dimacs(ground: &Ground, query: &Query) -> Result<Result<Vec<u8>, Vec<Diagnostic>>> {
    let mut length = query.lengths.min;
    if query.lengths.max != Some(length) {
        let answer = answering::answer(ground, query, &answering::options(&Solving::default())?)?;
        if answer.outcome == Outcome::Unknown {
            answering::report_limit();
            return Err(Status::LimitReached.into());
        }
        let advice = || {
            format!(
                "query {} has no solution at any length; choose one with `--maxstep N`",
                query.name
            )
        };
        length = answer.length.or(query.lengths.max).with_context(advice)?;
        console::note(format!(
            "query {} is written for length {length}; `--maxstep N` chooses another",
            query.name
        ));
    }
    match madpkg_solver::internal::dimacs(&ground.theory, query, length, &interrupt::stop()) {
        Ok(text) => Ok(Ok(text)),
        Err(Some(law)) => {
            let message =
                "no exact CNF can be written, since this head ties too many constants together";
            let error = Diagnostic::error(Code::NotDefinite, ground.origin(law).span, message)
                .through(ground.origin(law));
            Ok(Err(vec![error.help("`madpkg run` is exact here because it checks each candidate and adds clauses as it goes")]))
        }
        Err(None) => {
            answering::report_limit();
            Err(Status::LimitReached.into())
        }
    }
}
