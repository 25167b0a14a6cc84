//! Directed graphs as DOT or SVG.
//!
//! ```text
//! Picture --> DOT
//!    '--> Sketch --> Graphviz --> SVG
//!            '--> Layers --> Placement --> SVG
//! ```

mod dot;
pub(crate) mod graphviz;
mod layers;
mod placement;
mod sketch;
mod svg;

use anyhow::Result;
use sketch::Sketch;

const PLAN_COLOR: &str = "#0b5cd5";
const ARROW_COLOR: &str = "#8a8f98";
const LABEL_COLOR: &str = "#3d434d";
const LOOP_COLOR: &str = "#646b76";
const FIRST_FILL: &str = "#fdeab3";
const GOAL_FILL: &str = "#c9efcf";
const PLAIN_FILL: &str = "#f4f5f7";

#[derive(Default)]
pub(crate) struct Picture {
    pub nodes: Vec<Node>,
    /// At most one from a node to a node.
    pub arrows: Vec<Arrow>,
    /// Lines of text above the graph.
    pub caption: Vec<String>,
}

#[derive(Clone, Default)]
pub(crate) struct Node {
    pub lines: Vec<String>,
    /// The picture starts here.
    pub is_first: bool,
    pub is_goal: bool,
    pub is_on_plan: bool,
}

pub(crate) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub lines: Vec<Line>,
}

#[derive(Clone)]
pub(crate) struct Line {
    pub text: String,
    pub is_of_plan: bool,
}

impl Line {
    pub(crate) fn plain(text: String) -> Line {
        Line { text, is_of_plan: false }
    }
}

impl Node {
    fn fill(&self) -> &'static str {
        match (self.is_first, self.is_goal) {
            (true, _) => FIRST_FILL,
            (false, true) => GOAL_FILL,
            (false, false) => PLAIN_FILL,
        }
    }
}

impl Picture {
    /// Each node and each arrow as it is.
    pub(crate) fn to_dot(&self) -> String {
        dot::of_picture(self)
    }

    /// What Graphviz is given to draw.
    pub(crate) fn to_dot_for_drawing(&self) -> String {
        dot::of_sketch(&Sketch::new(self))
    }

    pub(crate) fn to_svg(&self) -> Result<String> {
        let sketch = Sketch::new(self);
        let layers = layers::Layers::new(&sketch)?;
        Ok(svg::draw(&sketch, &layers, &placement::Placement::new(&layers)))
    }
}

fn has_plan(lines: &[Line]) -> bool {
    lines.iter().any(|line| line.is_of_plan)
}

/// Text as the content of an XML element.
fn escaped(text: &str) -> String {
    let is_illegal = |own: char| own.is_control() || matches!(own, '\u{fffe}' | '\u{ffff}');
    maud::html! { (text.replace(is_illegal, "\u{fffd}")) }.into_string()
}
