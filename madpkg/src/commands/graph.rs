//! `madpkg graph`.

use super::solving;
use crate::cli::solving::{self as flags, Graph, Layout};
use crate::console;
use crate::show;
use crate::show::picture::{Arrow, Line, Node, Picture, graphviz};
use anyhow::{Context, Result, ensure};
use madpkg_project::{Answer, Host, Model, Outcome, Project, Question, View};
use madpkg_solver::exploration::{self, Scope};
use std::collections::BTreeMap;
use std::time::Duration;

const TRANSITIONS_PER_STATE: usize = 25;
/// How long a plan is looked for. A system that can be drawn whole takes far less.
const PLANNING: Duration = Duration::from_secs(5);
/// How long Graphviz is waited for, unless it was asked for.
const DRAWING: Duration = Duration::from_secs(20);

pub(super) fn graph(arguments: &Graph, host: &Host) -> Result<()> {
    let project = solving::load(&arguments.input, &arguments.member, host)?;
    let picture = if arguments.imports {
        imports(arguments, &project)?
    } else {
        transitions(arguments, &project, host)?
    };
    let output = arguments.output.as_deref().filter(|path| path.as_os_str() != "-");
    let extension = output.and_then(|path| path.extension()?.to_str()).map(str::to_lowercase);
    ensure!(
        !matches!(extension.as_deref(), Some("png" | "pdf" | "jpg" | "jpeg")),
        "a graph is written as .svg or .dot"
    );
    let is_svg = extension.as_deref() == Some("svg");
    let text = if arguments.format.map_or(is_svg, |format| format == flags::Picture::Svg) {
        draw(&picture, arguments.layout, host)?
    } else {
        picture.to_dot()
    };
    let Some(path) = output else { return console::print(text) };
    solving::write(&project, path, text, host)
}

fn draw(picture: &Picture, layout: Layout, host: &Host) -> Result<String> {
    let patience = match layout {
        Layout::BuiltIn => return picture.to_svg(),
        Layout::Graphviz => None,
        Layout::Auto => Some(DRAWING),
    };
    match graphviz::draw(&picture.to_dot_for_drawing(), patience, host) {
        Ok(Some(drawn)) => Ok(drawn),
        _ if host.cancel.is_cancelled() => Err(host.gave_up().into()),
        failed if layout == Layout::Graphviz => {
            failed?.context("Graphviz's `dot` is not on the PATH")
        }
        Ok(None) => picture.to_svg(),
        Err(failure) => {
            console::warning(format!("{failure:#}; the built-in layout is used"));
            picture.to_svg()
        }
    }
}

fn imports(arguments: &Graph, project: &Project) -> Result<Picture> {
    let modules = project.modules().context("only MAD has imports")?;
    let program = &modules.program;
    let mut drawn: Vec<_> = match &arguments.input.module {
        Some(name) => vec![modules.named(name)?],
        None => program.modules(modules.unit).collect(),
    };
    let mut picture = Picture::default();
    while let Some(&module) = drawn.get(picture.nodes.len()) {
        let mut counts = BTreeMap::new();
        program.imports(module).for_each(|imported| *counts.entry(imported).or_insert(0) += 1);
        for (imported, count) in counts {
            drawn.extend((!drawn.contains(&imported)).then_some(imported));
            let to = drawn.iter().position(|&other| other == imported).unwrap_or(0);
            let lines = (count > 1).then(|| Line::plain(format!("{count} times")));
            picture.arrows.push(Arrow {
                from: picture.nodes.len(),
                to,
                lines: Vec::from_iter(lines),
            });
        }
        let is_own = program.modules(modules.unit).any(|own| own == module);
        let package = (!is_own).then(|| format!("({})", program.package_name(module)));
        let lines = [program.name(module).to_owned()].into_iter().chain(package).collect();
        picture.nodes.push(Node { lines, is_first: is_own, ..Node::default() });
    }
    Ok(picture)
}

fn transitions(arguments: &Graph, project: &Project, host: &Host) -> Result<Picture> {
    let wanted = arguments.query.as_deref();
    let selection = solving::selection(&arguments.input, wanted.or(Some("states")));
    let model = solving::ground(project.describe(&selection)?, host)?;
    let ground = model.ground();
    let (query, most_states) = (wanted.and_then(|name| ground.query(name)), arguments.max_states);
    let is_own = |name: &&str| ground.queries.iter().any(|query| query.name() == *name);
    let answer = wanted.filter(is_own).map(|name| plan(&model, name, host)).transpose()?;
    let scope = Scope {
        query: query.as_ref(),
        plan: answer.as_ref().and_then(|answer| answer.histories().first()),
        most_states,
        most_transitions: most_states.saturating_mul(TRANSITIONS_PER_STATE),
    };
    let graph = exploration::explore(&ground.theory, scope, &host.stop())?;
    let graph = graph.ok_or_else(|| host.gave_up())?;
    let sizes =
        format!("{} states and {} transitions", graph.states.len(), graph.transitions.len());
    match graph.is_partial {
        true => console::warning(format!(
            "only {sizes} are drawn; `--max-states N` allows more, and `--query` narrows them"
        )),
        false => console::note(format!("{sizes}; loops in which nothing happens are not drawn")),
    }
    let view = View { with_hidden: arguments.hidden, ..View::of(ground) };
    let mut picture = show::transitions::picture(view, &graph);
    picture.caption.splice(..0, answer.map(|answer| format!("query {}: {answer}", answer.query())));
    Ok(picture)
}

fn plan(model: &Model, query: &str, host: &Host) -> Result<Answer> {
    let mut hurried = host.clone();
    hurried.timeout = Some(PLANNING);
    let answer = model.ask(&Question::new(query), &hurried)?;
    if answer.outcome() == Outcome::Unknown && answer.length().is_none() {
        console::note(format!("no plan is marked, as none was found in {} s", PLANNING.as_secs()));
    }
    Ok(answer)
}
