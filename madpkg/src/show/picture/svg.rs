//! The built-in drawing.

use super::layers::{self, LABEL_FONT, Layers, NODE_FONT, PADDING, Size};
use super::placement::Placement;
use super::sketch::Sketch;
use super::{ARROW_COLOR, LABEL_COLOR, LOOP_COLOR, Line, PLAN_COLOR, escaped, has_plan};
use std::ops::Range;

const MARGIN: f64 = 14.0;
/// The length of an arrow's head.
const HEAD: f64 = 8.0;
/// From the top of a line of text to its base, as a part of its height.
const ASCENT: f64 = 0.78;

struct Drawing<'a> {
    sketch: &'a Sketch,
    layers: &'a Layers,
    placement: &'a Placement,
}

pub(super) fn draw(sketch: &Sketch, layers: &Layers, placement: &Placement) -> String {
    let drawing = Drawing { sketch, layers, placement };
    let caption = layers::text_size(sketch.caption.iter(), NODE_FONT);
    let top = if sketch.caption.is_empty() { MARGIN } else { caption.height + 2.0 * MARGIN };
    let width = (placement.width.max(caption.width) + 2.0 * MARGIN).ceil();
    let height = (top + placement.y.last().map_or(0.0, |row| row.end) + MARGIN).ceil();
    let mut links: Vec<_> = (0..sketch.links.len()).collect();
    links.sort_by_key(|&link| has_plan(&sketch.links[link].lines));
    let links: String = links.into_iter().map(|link| drawing.link(link)).collect();
    let nodes: String = (0..sketch.nodes.len()).map(|node| drawing.node(node)).collect();
    let caption =
        text(sketch.caption.iter().map(|line| (line, "caption")), MARGIN, MARGIN, NODE_FONT);
    let left = (width - placement.width) / 2.0;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<style>
text {{ font: 11px monospace; white-space: pre; fill: {LABEL_COLOR}; }}
.node text {{ fill: {LOOP_COLOR}; }}
text.caption, .node text.state {{ font-size: 12px; fill: #16191d; }}
g text.plan {{ font-weight: bold; fill: {PLAN_COLOR}; }}
.node rect {{ stroke: {LABEL_COLOR}; }}
.node.plan rect {{ stroke: {PLAN_COLOR}; stroke-width: 2; }}
.link {{ color: {ARROW_COLOR}; }}
.link.plan {{ color: {PLAN_COLOR}; stroke-width: 2.4; }}
.link:hover {{ color: #d1242f; stroke-width: 2.4; }}
.link path {{ fill: none; stroke: currentColor; }}
.link polygon {{ fill: currentColor; }}
.link rect {{ fill: white; }}
</style>
<rect width="100%" height="100%" fill="white"/>
{caption}<g transform="translate({left:.1} {top:.1})">
{links}{nodes}</g>
</svg>
"#
    )
}

/// Lines, each with its class, from a top left corner.
fn text<'a>(
    lines: impl Iterator<Item = (&'a String, &'a str)>,
    x: f64,
    top: f64,
    font: Size,
) -> String {
    let line = |(place, (line, class)): (usize, (&String, &str))| {
        let y = top + (place as f64 + ASCENT) * font.height;
        let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
        format!("<text x=\"{x:.1}\" y=\"{y:.1}\"{class}>{}</text>\n", escaped(line))
    };
    lines.enumerate().map(line).collect()
}

fn label(lines: &[Line], x: f64, top: f64) -> String {
    let classed = lines.iter().map(|line| (&line.text, if line.is_of_plan { "plan" } else { "" }));
    text(classed, x, top, LABEL_FONT)
}

fn rectangle(x: f64, y: f64, Size { width, height }: Size, more: &str) -> String {
    format!("<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"{more}/>\n")
}

/// The head of an arrow that comes from this far away.
fn head((x, y): (f64, f64), (dx, dy): (f64, f64)) -> String {
    let [(ax, ay), (bx, by)] = [0.45, -0.45].map(|side| (x + dx + side * dy, y + dy + side * dx));
    format!("<polygon points=\"{x:.1},{y:.1} {ax:.1},{ay:.1} {bx:.1},{by:.1}\"/>\n")
}

fn group(class: &str, is_of_plan: bool, content: &str) -> String {
    format!("<g class=\"{class}{}\">\n{content}</g>\n", if is_of_plan { " plan" } else { "" })
}

impl Drawing<'_> {
    fn row(&self, item: usize) -> &Range<f64> {
        &self.placement.y[self.layers.items[item].row]
    }

    fn size(&self, item: usize) -> Size {
        self.layers.items[item].size
    }

    /// The top left corner.
    fn corner(&self, item: usize) -> (f64, f64) {
        let (row, size) = (self.row(item), self.size(item));
        (self.placement.x[item] - size.width / 2.0, (row.start + row.end - size.height) / 2.0)
    }

    fn node(&self, index: usize) -> String {
        let (node, (x, y), size) =
            (&self.sketch.nodes[index], self.corner(index), self.size(index));
        let mut parts = rectangle(x, y, size, &format!(" rx=\"5\" fill=\"{}\"", node.fill()));
        if node.is_goal {
            let inner = Size { width: size.width - 7.0, height: size.height - 7.0 };
            parts += &rectangle(x + 3.5, y + 3.5, inner, " rx=\"3\" fill=\"none\"");
        }
        let (left, top) = (x + PADDING, y + 0.75 * PADDING);
        parts += &text(node.lines.iter().map(|line| (line, "state")), left, top, NODE_FONT);
        let below = top + node.lines.len() as f64 * NODE_FONT.height;
        parts += &label(&self.sketch.loops[index], left, below);
        group("node", node.is_on_plan, &parts)
    }

    /// Where the link to a neighbouring item meets a node. The links keep their order, each as near
    /// to its neighbour as leaves room for the others.
    fn port(&self, node: usize, side: usize, neighbour: usize) -> f64 {
        let x = &self.placement.x;
        let others = &self.layers.items[node].neighbours[side];
        let before = others.iter().filter(|other| x[other.0] < x[neighbour]).count() as f64;
        let share = (self.size(node).width - PADDING) / others.len() as f64;
        let start = self.corner(node).0 + PADDING / 2.0 + before * share;
        x[neighbour].clamp(start + 0.3 * share, start + 0.7 * share)
    }

    fn link(&self, index: usize) -> String {
        let (link, route) = (&self.sketch.links[index], &self.layers.routes[index]);
        let inner = &route.items[1..route.items.len() - 1];
        let start = (
            self.port(link.upper, 1, inner[0]),
            self.corner(link.upper).1 + self.size(link.upper).height,
        );
        let end = (self.port(link.lower, 0, inner[inner.len() - 1]), self.corner(link.lower).1);
        let room = |has_head| if has_head { HEAD } else { 0.0 };
        let (top, bottom) = (start.1 + room(link.goes_up), end.1 - room(link.goes_down));
        // It runs straight down through each row, and bends between them.
        let mut at = (start.0, self.row(link.upper).end.max(top));
        let mut path = format!("M{:.1} {top:.1}V{:.1}", at.0, at.1);
        let stretches = inner.iter().map(|&item| (self.placement.x[item], self.row(item).clone()));
        for (x, rows) in stretches.chain([(end.0, self.row(link.lower).start.min(bottom)..bottom)])
        {
            let middle = at.1.midpoint(rows.start);
            path += &format!(
                "C{:.1} {middle:.1} {x:.1} {middle:.1} {x:.1} {:.1}V{:.1}",
                at.0, rows.start, rows.end
            );
            at = (x, rows.end);
        }
        let mut parts = format!("<path d=\"{path}\"/>\n");
        parts.extend(link.goes_up.then(|| head(start, (0.0, HEAD))));
        parts.extend(link.goes_down.then(|| head(end, (0.0, -HEAD))));
        if !link.lines.is_empty() {
            let (x, y) = self.corner(route.label);
            parts += &(rectangle(x, y, self.size(route.label), "") + &label(&link.lines, x, y));
        }
        group("link", has_plan(&link.lines), &parts)
    }
}
