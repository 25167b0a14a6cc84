//! `madpkg validate`.

use super::solving;
use crate::cli::solving::Validate;
use crate::console::{self, Status};
use crate::show;
use anyhow::{Context, Result, bail, ensure};
use madpkg_project::{Host, Plan, Question, unanswered};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// JSON has every state of a history, and so is far larger than any source.
const PLAN_SIZE: u64 = 1 << 30;

pub(super) fn validate(arguments: &Validate, host: &Host) -> Result<()> {
    let project = solving::load(&arguments.input, &arguments.member, host)?;
    let plan = read(&arguments.plan)?;
    let wanted = arguments.selection.query.as_deref();
    let described = project.describe(&solving::selection(&arguments.input, wanted))?;
    console::messages(&described.warnings)?;
    let mut question = match &described.queries[..] {
        [only] => Question::new(only),
        [] => bail!("a plan is validated against a query, and there is none"),
        names => bail!("a plan is for one query; choose with `--query`: {}", names.join(", ")),
    };
    (question.with_hidden, question.lengths) = (arguments.hidden, arguments.selection.maxstep);
    let validation = solving::ground(described.for_queries(), host)
        .and_then(|model| Ok(model.validate(&question, &plan, host)?));
    if validation.is_err() && arguments.json && host.cancel.is_cancelled() {
        console::print_json(&unanswered(&question.query))?;
    }
    let validation = validation?;
    match arguments.json {
        true => console::print_json(&validation)?,
        false => console::print(show::validation::tell(&question.query, &validation))?,
    }
    if validation.is_valid() { Ok(()) } else { Err(Status::CheckFailed.into()) }
}

fn read(path: &Path) -> Result<Plan> {
    let is_piped = path.as_os_str() == "-";
    let name = if is_piped { "standard input".into() } else { path.display().to_string() };
    let mut content = Vec::new();
    let mut fill = |source: &mut dyn Read| source.take(PLAN_SIZE + 1).read_to_end(&mut content);
    let size = match is_piped {
        true => fill(&mut io::stdin()),
        false => File::open(path).and_then(|mut file| fill(&mut file)),
    };
    let size = size.with_context(|| format!("cannot read {name}"))?;
    ensure!(size as u64 <= PLAN_SIZE, "{name} is larger than {} MB", PLAN_SIZE >> 20);
    Ok(Plan::new(&name, content))
}
