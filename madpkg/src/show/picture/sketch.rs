//! A picture with less to draw, and with a top and a bottom.
//!
//! What all nodes say goes into the caption, two opposite arrows become one link with two heads,
//! and an arrow from a node to itself becomes a line in that node.

use super::{Line, Node, Picture};
use madpkg_cplus::graph;
use std::collections::{BTreeMap, VecDeque};

/// The characters after which a line of a node, of a label and of the caption is broken.
const NODE_WIDTH: usize = 34;
const LABEL_WIDTH: usize = 40;
const CAPTION_WIDTH: usize = 100;
/// Up to so many lines of a node stay as they are.
const FEW_LINES: usize = 6;
const LOOP: char = '↻';

pub(super) struct Sketch {
    pub nodes: Vec<Node>,
    /// For each node, the lines that stand for its arrow to itself.
    pub loops: Vec<Vec<Line>>,
    /// They form no circle, and are in the order of their upper ends, from the top.
    pub links: Vec<Link>,
    pub caption: Vec<String>,
}

pub(super) struct Link {
    pub upper: usize,
    pub lower: usize,
    pub goes_down: bool,
    pub goes_up: bool,
    pub lines: Vec<Line>,
}

impl Sketch {
    pub(super) fn new(picture: &Picture) -> Sketch {
        let (mut nodes, mut caption) = (picture.nodes.clone(), picture.caption.clone());
        if let [first, _, ..] = &picture.nodes[..] {
            let mut common = first.lines.clone();
            common.retain(|line| picture.nodes.iter().all(|node| node.lines.contains(line)));
            nodes.iter_mut().for_each(|node| node.lines.retain(|line| !common.contains(line)));
            if let Some(first) = common.first_mut() {
                first.insert_str(0, "In every state drawn: ");
            }
            caption.extend(packed(&common, ",", CAPTION_WIDTH));
        }
        for node in nodes.iter_mut().filter(|node| node.lines.len() > FEW_LINES) {
            node.lines = packed(&node.lines, ",", NODE_WIDTH);
        }
        caption.extend(nodes.is_empty().then(|| "(empty)".into()));

        let heights = heights(picture);
        let (mut loops, mut pairs) =
            (vec![Vec::new(); nodes.len()], BTreeMap::<_, [Option<_>; 2]>::new());
        for arrow in &picture.arrows {
            let lines: Vec<_> = arrow.lines.iter().flat_map(broken).collect();
            let (from, to) = ((heights[arrow.from], arrow.from), (heights[arrow.to], arrow.to));
            match arrow.from == arrow.to {
                true => loops[arrow.from] = marked(LOOP, lines).collect(),
                false => {
                    pairs.entry([from.min(to), from.max(to)]).or_default()[usize::from(to < from)] =
                        Some(lines)
                }
            }
        }
        if loops.iter().any(|lines| !lines.is_empty()) {
            caption.push(format!("{LOOP} marks an event that leaves the state as it is"));
        }
        let links =
            pairs.into_iter().map(|([(_, upper), (_, lower)], ways)| link(upper, lower, ways));
        Sketch { nodes, loops, links: links.collect(), caption }
    }
}

fn link(upper: usize, lower: usize, [down, up]: [Option<Vec<Line>>; 2]) -> Link {
    let (goes_down, goes_up) = (down.is_some(), up.is_some());
    let [down, up] = [down, up].map(Option::unwrap_or_default);
    let lines = if goes_up { marked('↓', down).chain(marked('↑', up)).collect() } else { down };
    Link { upper, lower, goes_down, goes_up, lines }
}

/// Puts a mark before each line that begins an event.
fn marked(mark: char, lines: Vec<Line>) -> impl Iterator<Item = Line> {
    lines.into_iter().map(move |line| match line.text.starts_with(' ') {
        true => line,
        false => Line { text: format!("{mark} {}", line.text), ..line },
    })
}

/// A long event on several lines, the later ones indented.
fn broken(line: &Line) -> Vec<Line> {
    let actions: Vec<_> = line.text.split(" & ").map(str::to_owned).collect();
    let indented = |(place, text): (usize, String)| Line {
        text: if place == 0 { text } else { format!("    {text}") },
        is_of_plan: line.is_of_plan,
    };
    packed(&actions, " &", LABEL_WIDTH).into_iter().enumerate().map(indented).collect()
}

/// As many items on each line as fit, with a mark after each but the last.
fn packed(items: &[String], mark: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        lines.last_mut().into_iter().for_each(|last| last.push_str(mark));
        match lines.last_mut().filter(|last| last.chars().count() + item.chars().count() < width) {
            Some(last) => last.extend([" ", item]),
            None => lines.push(item.clone()),
        }
    }
    lines
}

/// For each node, its place from the top. Without circles every arrow points down, and otherwise
/// the nodes are in the order in which a breadth-first search from the first ones meets them.
fn heights(picture: &Picture) -> Vec<usize> {
    let mut successors = vec![Vec::new(); picture.nodes.len()];
    for arrow in picture.arrows.iter().filter(|arrow| arrow.from != arrow.to) {
        successors[arrow.from].push(arrow.to as u32);
    }
    let count = successors.len();
    let numbers = graph::component_numbers(&successors);
    if numbers.contains(&count.wrapping_sub(1)) {
        return numbers.into_iter().map(|number| count - number).collect();
    }
    let (mut heights, mut met) = (vec![None; count], 0);
    let mut queue: VecDeque<_> = (0..count).filter(|&node| picture.nodes[node].is_first).collect();
    let mut rest = 0..count;
    while let Some(node) = queue.pop_front().or_else(|| rest.next()) {
        if heights[node].is_none() {
            (heights[node], met) = (Some(met), met + 1);
            queue.extend(successors[node].iter().map(|&next| next as usize));
        }
    }
    heights.into_iter().flatten().collect()
}
