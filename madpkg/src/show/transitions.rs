//! A transition system as a picture.

use super::picture::{Arrow, Line, Node, Picture};
use madpkg_project::View;
use madpkg_solver::exploration::{Graph, State, Transition};
use std::collections::BTreeMap;

/// The most events that one arrow names, beside those of the plan.
const EVENTS_PER_ARROW: usize = 3;

pub(crate) fn picture(view: View<'_>, graph: &Graph) -> Picture {
    let node = |State { history, is_first, is_goal }: &State| Node {
        lines: view.state(history, 0),
        is_first: *is_first,
        is_goal: *is_goal,
        is_on_plan: false,
    };
    let mut nodes: Vec<_> = graph.states.iter().map(node).collect();
    let mut arrows: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for Transition { from, to, history, steps } in &graph.transitions {
        let (actions, is_of_plan) = (view.actions(history, 0), !steps.is_empty());
        [*from, *to].into_iter().for_each(|end| nodes[end].is_on_plan |= is_of_plan);
        // Nearly every state has a loop in which nothing happens.
        if is_of_plan || !actions.is_empty() || from != to {
            let event = if actions.is_empty() { "(nothing)".into() } else { actions.join(" & ") };
            let steps = steps.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
            let text = if is_of_plan { format!("{steps}: {event}") } else { event };
            arrows.entry((*from, *to)).or_default().push(Line { text, is_of_plan });
        }
    }
    let arrow = |((from, to), mut lines): ((usize, usize), Vec<Line>)| {
        let most = EVENTS_PER_ARROW.max(lines.iter().filter(|line| line.is_of_plan).count());
        let more = lines.split_off(lines.len().min(most)).len();
        lines.extend((more > 0).then(|| Line::plain(format!("and {more} more"))));
        Arrow { from, to, lines }
    };
    let has = |mark: fn(&Node) -> bool, meaning| nodes.iter().any(mark).then_some(meaning);
    let key = [
        has(|node| node.is_first, "yellow: first state"),
        has(|node| node.is_goal, "double border: goal"),
        has(|node| node.is_on_plan, "blue: the plan"),
    ];
    let key = key.into_iter().flatten().collect::<Vec<_>>().join("; ");
    let part = graph.is_partial.then(|| "Only a part of the system is drawn.".into());
    let caption = part.into_iter().chain((!key.is_empty()).then_some(key)).collect();
    Picture { nodes, arrows: arrows.into_iter().map(arrow).collect(), caption }
}
