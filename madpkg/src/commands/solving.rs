//! From the flags of the commands that compile a description to what the library takes.

use super::members;
use crate::cli::members::Member;
use crate::cli::solving::{self, Input, Lang, Solving};
use crate::console;
use anyhow::{Context, Result, ensure};
use madpkg_project::manage::Choice;
use madpkg_project::{Described, Host, Language, Model, Project, Question, Selection};
use madpkg_solver::tuning::Engine;
use std::path::Path;

/// Loads the files, or each chosen package, without showing their messages.
pub(super) fn load_each(
    flags: &Input,
    choice: &Choice,
    with_tests: bool,
    host: &Host,
) -> Result<Vec<Project>> {
    let mut input = madpkg_project::Input::new(&flags.paths);
    input.language = flags.lang.map(|lang| match lang {
        Lang::Mad => Language::Mad,
        Lang::Ccalc => Language::Ccalc,
        Lang::Bc => Language::Bc,
        Lang::BcPlus => Language::BcPlus,
        Lang::A => Language::A,
        Lang::Pddl => Language::Pddl,
    });
    input.defines.clone_from(&flags.settings.defines);
    input.with_tests = with_tests || flags.module.is_some();
    members::having(Project::load_each(&input, choice, host)?, flags.module.as_deref())
}

/// Loads the input, and fails if it has errors.
pub(super) fn load(flags: &Input, member: &Member, host: &Host) -> Result<Project> {
    let project = load_each(flags, &member.choice(), false, host)?.remove(0);
    console::settle(project.messages())?;
    Ok(project)
}

pub(super) fn selection(flags: &Input, query: Option<&str>) -> Selection {
    let mut selection = Selection::default();
    selection.module.clone_from(&flags.module);
    selection.query = query.map(str::to_owned);
    selection.max_ground = flags.settings.max_ground;
    selection
}

/// Grounds a description, and shows the warnings.
pub(super) fn ground(described: Described, host: &Host) -> Result<Model> {
    let model = described.ground(host)?;
    console::messages(model.warnings())?;
    Ok(model)
}

/// What is asked of each query. The name is still to be filled in.
pub(super) fn question(flags: &Solving) -> Result<Question> {
    let mut question = Question::new("");
    question.tuning.engine = match flags.engine {
        solving::Engine::Sat => Engine::Sat,
        solving::Engine::Search => Engine::Search,
        solving::Engine::Heuristic => Engine::Heuristic,
        solving::Engine::Numeric => Engine::Numeric,
        solving::Engine::Auto => Engine::Auto,
    };
    question.tuning.only_minisat = flags.solver.is_some();
    if let Some(megabytes) = flags.max_memory {
        question.tuning.memory = (megabytes as usize).saturating_mul(1 << 20);
    }
    if let Some(command) = &flags.solver_cmd {
        let is_program = Path::new(command).is_file();
        let words = if is_program { Some(vec![command.clone()]) } else { shlex::split(command) };
        question.tuning.command =
            Some(words.filter(|words| !words.is_empty()).context(
                "`--solver-cmd` takes a program and its arguments, with matching quotes",
            )?);
    }
    Ok(question)
}

/// Writes a result, unless that would replace a file that was read.
pub(super) fn write(
    project: &Project,
    path: &Path,
    bytes: impl AsRef<[u8]>,
    host: &Host,
) -> Result<()> {
    let real = path.canonicalize().ok().filter(|real| real.is_file());
    let is_input = |name| real.is_some() && Path::new(name).canonicalize().ok() == real;
    ensure!(
        !project.file_names().any(is_input),
        "{} is an input, and would be lost; choose another name",
        path.display()
    );
    host.write(path, bytes)?;
    console::status("Wrote", path.display());
    Ok(())
}
