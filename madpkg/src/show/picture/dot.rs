//! The language of Graphviz.

use super::sketch::Sketch;
use super::{
    ARROW_COLOR, LABEL_COLOR, LOOP_COLOR, Line, Node, PLAN_COLOR, Picture, escaped, has_plan,
};

/// A string whose lines end with `end`.
fn quoted<'a>(lines: impl IntoIterator<Item = &'a String>, end: &str) -> String {
    let line =
        |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let mut text = lines.into_iter().map(line).collect::<Vec<_>>().join(end);
    // This end also says how the line before it is aligned.
    text.extend((end == "\\l" && !text.is_empty()).then_some(end));
    format!("\"{text}\"")
}

fn plan_style(is_of_plan: bool) -> String {
    if is_of_plan { format!(", color=\"{PLAN_COLOR}\", penwidth=2.2") } else { String::new() }
}

fn outline(node: &Node) -> String {
    plan_style(node.is_on_plan) + if node.is_goal { ", peripheries=2" } else { "" }
}

pub(super) fn of_picture(picture: &Picture) -> String {
    let mut text = String::from("digraph {\n  node [shape=box];\n");
    if !picture.caption.is_empty() {
        text += &format!("  labelloc=t; label={};\n", quoted(&picture.caption, "\\n"));
    }
    for (index, node) in picture.nodes.iter().enumerate() {
        let fill = match node.is_first || node.is_goal {
            true => format!(", style=filled, fillcolor=\"{}\"", node.fill()),
            false => String::new(),
        };
        text +=
            &format!("  n{index} [label={}{fill}{}];\n", quoted(&node.lines, "\\n"), outline(node));
    }
    for arrow in &picture.arrows {
        let label = quoted(arrow.lines.iter().map(|line| &line.text), "\\n");
        let style = plan_style(has_plan(&arrow.lines));
        text += &format!("  n{} -> n{} [label={label}{style}];\n", arrow.from, arrow.to);
    }
    text + "}\n"
}

/// Lines of a label with markup, in which those of the plan stand out.
fn marked_up(lines: &[Line], indent: &str) -> String {
    let line = |Line { text, is_of_plan }: &Line| {
        let text = escaped(text).replace('\\', "\\\\");
        match is_of_plan {
            true => format!(
                "<font color=\"{PLAN_COLOR}\"><b>{indent}{text}</b></font><br align=\"left\"/>"
            ),
            false => format!("{indent}{text}<br align=\"left\"/>"),
        }
    };
    lines.iter().map(line).collect()
}

fn markup(content: &str) -> String {
    if content.is_empty() { "\"\"".into() } else { format!("<{content}>") }
}

/// Graphviz measures text in whole pixels, so the sizes are those at which it does so exactly.
pub(super) fn of_sketch(sketch: &Sketch) -> String {
    let mut text = format!(
        "digraph {{
  graph [fontname=monospace, fontsize=10, labelloc=t, labeljust=l, label={}, nodesep=0.2, ranksep=0.36, pad=0.15, dpi=64];
  node [fontname=monospace, fontsize=10, shape=box, style=filled, margin=\"0.1,0.05\", height=0.3, color=\"{LABEL_COLOR}\"];
  edge [fontname=monospace, fontsize=8.75, arrowsize=0.65, decorate=true, color=\"{ARROW_COLOR}\", fontcolor=\"{LABEL_COLOR}\"];\n",
        quoted(&sketch.caption, "\\l")
    );
    for (index, (node, own_loop)) in sketch.nodes.iter().zip(&sketch.loops).enumerate() {
        let mut label = marked_up(&Vec::from_iter(node.lines.iter().cloned().map(Line::plain)), "");
        if !own_loop.is_empty() {
            let lines = marked_up(own_loop, "");
            label += &format!("<font color=\"{LOOP_COLOR}\" point-size=\"8.75\">{lines}</font>");
        }
        let label = markup(&label);
        text += &format!(
            "  n{index} [label={label}, fillcolor=\"{}\"{}];\n",
            node.fill(),
            outline(node)
        );
    }
    for link in &sketch.links {
        let direction = match (link.goes_down, link.goes_up) {
            (true, true) => "both",
            (true, false) => "forward",
            (false, _) => "back",
        };
        let (label, is_of_plan) =
            (markup(&marked_up(&link.lines, "&#160;")), has_plan(&link.lines));
        let (weight, style) = (if is_of_plan { 8 } else { 1 }, plan_style(is_of_plan));
        text += &format!(
            "  n{} -> n{} [label={label}, dir={direction}, weight={weight}{style}];\n",
            link.upper, link.lower
        );
    }
    text + "}\n"
}
