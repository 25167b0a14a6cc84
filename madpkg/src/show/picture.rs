//! Directed graphs as DOT or SVG.

use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::style::StyleAttr;
use layout::std_shapes::render::get_shape_size;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

const FONT_SIZE: usize = 13;

#[derive(Default)]
pub(crate) struct Picture {
    /// Lines of text, and whether the node stands out.
    pub nodes: Vec<(Vec<String>, bool)>,
    pub edges: Vec<(usize, usize, Vec<String>)>,
}

impl Picture {
    pub(crate) fn to_dot(&self) -> String {
        let label = |lines: &[String]| {
            lines
                .iter()
                .map(|line| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
                .collect::<Vec<_>>()
                .join("\\n")
        };
        let nodes = self.nodes.iter().enumerate().map(|(index, (lines, stands_out))| {
            format!(
                "  n{index} [label=\"{}\"{}];\n",
                label(lines),
                if *stands_out { ", style=filled, fillcolor=\"#fdeab3\"" } else { "" }
            )
        });
        let edges = self
            .edges
            .iter()
            .map(|(from, to, lines)| format!("  n{from} -> n{to} [label=\"{}\"];\n", label(lines)));
        format!("digraph {{\n  node [shape=box];\n{}}}\n", nodes.chain(edges).collect::<String>())
    }

    pub(crate) fn to_svg(&self) -> String {
        let mut graph = VisualGraph::new(Orientation::TopToBottom);
        let nobody = [(vec!["(empty)".to_owned()], false)];
        let node = |(lines, stands_out): &(Vec<String>, bool)| {
            let shape = ShapeKind::new_box(&lines.join("\n"));
            let look = StyleAttr::new(
                Color::fast("black"),
                1,
                Some(Color::new(if *stands_out { 0xfdea_b3ff } else { 0xffff_ffff })),
                6,
                FONT_SIZE,
            );
            let mut size = get_shape_size(Orientation::TopToBottom, &shape, FONT_SIZE, false);
            // The crate allows a whole em for each character, and draws about half of one.
            size.x = size.x * 0.6 + 16.0;
            graph.add_node(Element::create(shape, look, Orientation::LeftToRight, size))
        };
        let handles: Vec<_> = (if self.nodes.is_empty() { &nobody[..] } else { &self.nodes })
            .iter()
            .map(node)
            .collect();
        for (from, to, lines) in &self.edges {
            let mut arrow = Arrow::simple(&lines.join("\n"));
            arrow.look = StyleAttr::new(Color::fast("gray"), 1, None, 0, FONT_SIZE - 1);
            graph.add_edge(arrow, handles[*from], handles[*to]);
        }
        let mut writer = SVGWriter::new();
        graph.do_it(false, false, false, &mut writer);
        // The crate makes the canvas taller for each character of a label, so it is cut to size.
        let corners = || graph.iter_nodes().map(|node| graph.pos(node).bbox(true).1);
        let width = corners().map(|corner| corner.x).fold(0.0, f64::max).ceil();
        let height = corners().map(|corner| corner.y).fold(0.0, f64::max).ceil();
        let drawn = writer.finalize();
        let body = drawn
            .split_once("<svg")
            .and_then(|(_, rest)| rest.split_once('>'))
            .unwrap_or_default()
            .1;
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">{body}"#
        )
    }
}
