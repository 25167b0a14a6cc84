//! `madpkg graph`.

use super::solving;
use crate::cli::solving::{self as flags, Graph};
use crate::console;
use crate::show::picture::Picture;
use anyhow::{Context, Result, ensure};
use madpkg_project::{Host, Project, View};
use std::collections::BTreeMap;

const TRANSITIONS_PER_STATE: usize = 25;
/// The most events that one arrow names.
const EVENTS_PER_ARROW: usize = 3;

pub(super) fn graph(arguments: &Graph, host: &Host) -> Result<()> {
    let project = solving::load(&arguments.input, false, host)?;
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
        picture.to_svg()
    } else {
        picture.to_dot()
    };
    let Some(path) = output else { return console::print(text) };
    solving::write(&project, path, text, host)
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
            picture.edges.push((
                picture.nodes.len(),
                to,
                (count > 1).then(|| format!("{count} times")).into_iter().collect(),
            ));
        }
        let is_own = program.modules(modules.unit).any(|own| own == module);
        let package = (!is_own).then(|| format!("({})", program.package_name(module)));
        picture
            .nodes
            .push(([program.name(module).to_owned()].into_iter().chain(package).collect(), is_own));
    }
    Ok(picture)
}

fn transitions(arguments: &Graph, project: &Project, host: &Host) -> Result<Picture> {
    let wanted = arguments.query.as_deref();
    let selection = solving::selection(&arguments.input, wanted.or(Some("states")));
    let model = solving::ground(project.describe(&selection)?, host)?;
    let ground = model.ground();
    let (query, most) = (wanted.and_then(|name| ground.query(name)), arguments.max_states);
    let Some(graph) = madpkg_solver::exploration::explore(
        &ground.theory,
        query.as_ref(),
        most,
        most.saturating_mul(TRANSITIONS_PER_STATE),
        &host.stop(),
    )?
    else {
        return Err(host.gave_up().into());
    };
    let sizes =
        format!("{} states and {} transitions", graph.states.len(), graph.transitions.len());
    let view = View::of(ground);
    let mut arrows: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (from, to, transition) in &graph.transitions {
        let actions = view.actions(transition, 0);
        // Nearly every state has a loop in which nothing happens.
        if !actions.is_empty() || from != to {
            arrows.entry((*from, *to)).or_default().push(if actions.is_empty() {
                "(nothing)".into()
            } else {
                actions.join(" & ")
            });
        }
    }
    let arrow = |((from, to), mut events): ((usize, usize), Vec<String>)| {
        let more = events.split_off(events.len().min(EVENTS_PER_ARROW)).len();
        events.extend((more > 0).then(|| format!("and {more} more")));
        (from, to, events)
    };
    let node = |(index, state)| (view.state(state, 0), query.is_some() && index < graph.starting);
    let mut picture = Picture {
        nodes: graph.states.iter().enumerate().map(node).collect(),
        edges: arrows.into_iter().map(arrow).collect(),
    };
    match graph.is_partial {
        true => {
            console::warning(format!(
                "only {sizes} are drawn; `--max-states N` allows more, and `--query` narrows them"
            ));
            picture.nodes.push((vec!["Only a part of the system is drawn.".into()], false));
        }
        false => console::note(format!("{sizes}; loops in which nothing happens are not drawn")),
    }
    Ok(picture)
}
