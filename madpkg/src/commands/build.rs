//! `madpkg build`.

use super::{members, solving};
use crate::cli::solving::{Build, Format};
use crate::console;
use anyhow::{Result, ensure};
use madpkg_project::{Host, Project, Question, export};
use std::path::Path;

pub(super) fn build(arguments: &Build, host: &Host) -> Result<()> {
    let mut projects =
        solving::load_each(&arguments.input, &arguments.members.choice(), false, host)?;
    ensure!(
        arguments.output.is_none() || projects.len() == 1,
        "`--output` holds one package; choose with `-p`"
    );
    let needs_objects = arguments.input.module.is_none() && arguments.emit != Format::Mad;
    if projects.len() > 1 && needs_objects {
        for library in projects.extract_if(.., |project| project.is_library()) {
            console::status("Skipping", format!("{}, which has no domain to run", library.name()));
        }
    }
    members::for_each(&projects, Some("Building"), host, |project| {
        build_one(project, arguments, host)
    })
}

fn build_one(project: &Project, arguments: &Build, host: &Host) -> Result<()> {
    console::settle(project.messages())?;
    let (wanted, lengths) = (arguments.selection.query.as_deref(), arguments.selection.maxstep);
    let described = project.describe(&solving::selection(&arguments.input, wanted))?;
    console::messages(&described.warnings)?;
    let output = arguments.output.as_deref();
    let deliver = |extension: &str, bytes: &[u8]| match output {
        Some(path) if path == Path::new("-") => console::print(bytes),
        Some(path) => solving::write(project, path, bytes, host),
        None => {
            let path = project.target().join(format!("{}.{extension}", project.name()));
            solving::write(project, &path, bytes, host)
        }
    };
    if arguments.emit == Format::Mad {
        let text = export::mad(&described)?;
        if output.is_none() {
            console::print(&text)?;
        }
        return deliver("flat.mad", text.as_bytes());
    }
    if arguments.emit == Format::Asp
        && let Some(program) = export::asp_of_language_a(project, lengths.and_then(|own| own.max))?
    {
        return deliver("lp", program.as_bytes());
    }

    let model = solving::ground(described, host)?;
    let question = |name: &str| {
        let mut question = Question::new(name);
        question.lengths = lengths;
        question
    };
    let mut questions: Vec<_> = model.queries().iter().map(|name| question(name)).collect();
    console::settle(export::losses(&model, &questions)?)?;
    if arguments.emit == Format::Cplus {
        let (text, warnings) = export::cplus(&model, &questions)?;
        console::messages(&warnings)?;
        return deliver("ground.cp", text.as_bytes());
    }
    if questions.is_empty() {
        console::note("there are no queries, so this is for `transitions`");
        questions.push(question("transitions"));
    }
    ensure!(
        output.is_none() || questions.len() == 1,
        "one file holds one query; choose with `--query`: {}",
        model.queries().join(", ")
    );
    for question in &questions {
        let (extension, bytes) = match arguments.emit {
            Format::Asp => ("lp", export::asp(&model, question)?.into_bytes()),
            _ => ("cnf", export::dimacs(&model, question, host)?),
        };
        let label = question.query.replace(|c: char| !c.is_alphanumeric(), "_");
        match questions.len() {
            1 => deliver(extension, &bytes)?,
            _ => deliver(&format!("{label}.{extension}"), &bytes)?,
        }
    }
    Ok(())
}
