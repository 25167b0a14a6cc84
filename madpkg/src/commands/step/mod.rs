//! `madpkg step`: commands from a prompt or a script, applied to a walk through the states.

mod command;
mod complete;
mod script;
mod session;
mod states;

use super::solving;
use crate::cli::stepping::Step;
use crate::console::{self, Status};
use crate::interrupt;
use anyhow::{Context, Result};
use command::Command;
use complete::Completion;
use madpkg_project::wording::inert;
use madpkg_project::{Cancel, Error, Host, Question};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use session::Session;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;

pub(super) fn step(arguments: &Step, host: &Host) -> Result<()> {
    let mut host = host.clone();
    host.timeout = arguments.input.settings.timeout;
    let project = solving::load(&arguments.input, &arguments.member, &host)?;
    let wanted = arguments.query.as_deref();
    let model = project.compile(&solving::selection(&arguments.input, wanted), &host)?;
    console::messages(model.warnings())?;
    let mut question = Question::new(model.queries().first().map_or("states", String::as_str));
    question.with_hidden = arguments.hidden;
    let mut session = Session::start(&model, question, &host)?;
    console::print(inert(&session.greeting()))?;
    match io::stdin().is_terminal() {
        true => converse(&mut session, &host),
        false => follow_script(&mut session, &host),
    }
}

fn converse(session: &mut Session<'_>, host: &Host) -> Result<()> {
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
    let mut editor = Editor::<Completion<'_>, DefaultHistory>::with_config(config.build())?;
    console::note("`help` lists the commands, and Tab completes");
    loop {
        editor.set_helper(Some(Completion::new(session.model, session.here().clone())));
        let line = match editor.readline(&format!("{}> ", session.depth())) {
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            line => line.context("cannot read from the terminal")?,
        };
        // Pasted text may have several lines.
        for line in line.lines() {
            let mut host = host.clone();
            host.cancel = Cancel::default();
            let _diversion = interrupt::divert(host.cancel.clone());
            if obey(session, line, &host)?.is_break() {
                return Ok(());
            }
        }
    }
}

/// Prints each command before its result, and goes on after one that fails.
fn follow_script(session: &mut Session<'_>, host: &Host) -> Result<()> {
    let mut worst = Status::Answered;
    for line in script::lines(io::stdin().lock()) {
        let line = line.context("cannot read standard input")?;
        if command::code(&line).is_empty() {
            continue;
        }
        console::print_line(format_args!("{}> {}", session.depth(), inert(line.trim())))?;
        match obey(session, &line, host)? {
            ControlFlow::Continue(status) => worst = worst.max(status),
            ControlFlow::Break(()) => break,
        }
    }
    worst.into_result()
}

/// Carries out a line. This fails only if the result cannot be written.
fn obey(session: &mut Session<'_>, line: &str, host: &Host) -> Result<ControlFlow<(), Status>> {
    let reply = match Command::parse(line) {
        Ok(None) => return Ok(ControlFlow::Continue(Status::Answered)),
        Ok(Some(Command::Quit)) => return Ok(ControlFlow::Break(())),
        Ok(Some(command)) => session.apply(command, host),
        Err(error) => Err(error),
    };
    Ok(ControlFlow::Continue(match reply {
        Ok(reply) => console::print(inert(&reply.text)).map(|()| reply.status)?,
        Err(failure) => report(&failure.into(), host),
    }))
}

/// Unlike [`console::report`], this shows a mistake again when it is made again.
fn report(failure: &Error, host: &Host) -> Status {
    match failure.text() {
        Some(_) if host.cancel.is_cancelled() => console::error("interrupted"),
        Some(_) if failure.messages().is_empty() => return console::report(failure),
        Some(text) => console::error(text),
        None => {}
    }
    for message in failure.messages() {
        // The line is just above, so its place need not be shown.
        console::error(message.text());
        message.help().iter().for_each(console::note);
    }
    Status::of(failure)
}
