//! A sketch in rows, after Sugiyama, Tagawa and Toda (1981).
//!
//! Nodes are in the even rows and labels in the odd ones. A link has a place of its own in each row
//! that it crosses, and its label is one of those. So no link can run through a node or through
//! another's label, and each label lies on its link.

use super::sketch::Sketch;
use super::{Line, has_plan};
use anyhow::{Result, ensure};

/// Of a character and a line, in the fonts of `svg`.
pub(super) const NODE_FONT: Size = Size { width: 7.25, height: 15.0 };
pub(super) const LABEL_FONT: Size = Size { width: 6.65, height: 13.0 };
/// Between the text of a node and its border.
pub(super) const PADDING: f64 = 8.0;
/// Between the ends of two links at a node.
const PORT_WIDTH: f64 = 11.0;
const MOST_ITEMS: usize = 1_000_000;
/// Items times sweeps.
const SWEEPING: usize = 400_000;

#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub width: f64,
    pub height: f64,
}

/// A node, or where a link crosses a row.
#[derive(Default)]
pub(super) struct Item {
    pub row: usize,
    pub size: Size,
    /// The items in the rows before and after to which links lead, each with how much that link
    /// should be straight.
    pub neighbours: [Vec<(usize, f64)>; 2],
}

pub(super) struct Route {
    /// From the upper node to the lower one.
    pub items: Vec<usize>,
    /// The item that is the label.
    pub label: usize,
}

pub(super) struct Layers {
    /// The nodes come first.
    pub items: Vec<Item>,
    /// From left to right.
    pub rows: Vec<Vec<usize>>,
    /// One for each link.
    pub routes: Vec<Route>,
}

pub(super) fn text_size<'a>(lines: impl Iterator<Item = &'a String>, font: Size) -> Size {
    // East Asian characters take two columns.
    let columns = |line: &String| {
        line.chars().map(|own| if own < '\u{2e80}' { 1.0 } else { 2.0 }).sum::<f64>()
    };
    lines.fold(Size::default(), |Size { width, height }, line| Size {
        width: width.max(columns(line) * font.width),
        height: height + font.height,
    })
}

pub(super) fn label_size(lines: &[Line]) -> Size {
    text_size(lines.iter().map(|line| &line.text), LABEL_FONT)
}

impl Layers {
    pub(super) fn new(sketch: &Sketch) -> Result<Layers> {
        let mut layers = Layers { items: nodes(sketch), rows: Vec::new(), routes: Vec::new() };
        let rows = |node: usize| layers.items[node].row;
        let crossings: usize =
            sketch.links.iter().map(|link| rows(link.lower) - rows(link.upper)).sum();
        ensure!(
            crossings <= MOST_ITEMS,
            "this graph is too large to draw; write it as DOT, or lower `--max-states`"
        );
        layers.rows =
            vec![Vec::new(); layers.items.iter().map(|own| own.row + 1).max().unwrap_or(0)];
        layers.route(sketch);
        layers.fill_rows(sketch.nodes.len());
        layers.untangle();
        Ok(layers)
    }

    fn route(&mut self, sketch: &Sketch) {
        for link in &sketch.links {
            let between = self.items[link.upper].row + 1..self.items[link.lower].row;
            let first = self.items.len();
            self.items.extend(between.map(|row| Item { row, ..Item::default() }));
            let items: Vec<_> = [link.upper]
                .into_iter()
                .chain(first..self.items.len())
                .chain([link.lower])
                .collect();
            for pair in items.windows(2) {
                let is_inner = pair.iter().all(|&own| own >= first);
                let weight = if is_inner { 6.0 } else { 1.0 }
                    * if has_plan(&link.lines) { 4.0 } else { 1.0 };
                self.items[pair[0]].neighbours[1].push((pair[1], weight));
                self.items[pair[1]].neighbours[0].push((pair[0], weight));
            }
            self.routes.push(Route { items, label: first });
        }
        // The links with the least choice choose first. A label is best near where its arrow starts.
        let mut order: Vec<_> = (0..sketch.links.len()).collect();
        order.sort_by_key(|&link| self.routes[link].items.len());
        let mut taken = vec![0.0; self.rows.len()];
        for index in order {
            let (link, route) = (&sketch.links[index], &mut self.routes[index]);
            let mut places: Vec<_> = route.items.iter().copied().skip(1).step_by(2).collect();
            if !link.goes_down {
                places.reverse();
            }
            let cost = |&(distance, item): &(usize, usize)| {
                taken[self.items[item].row] + 90.0 * distance as f64
            };
            let best = places.into_iter().enumerate().min_by(|a, b| cost(a).total_cmp(&cost(b)));
            route.label = best.map_or(route.label, |(_, item)| item);
            let item = &mut self.items[route.label];
            item.size = label_size(&link.lines);
            taken[item.row] += item.size.width;
        }
    }

    /// In the order of a depth-first search, which leaves a tree without crossings.
    fn fill_rows(&mut self, nodes: usize) {
        let (mut is_placed, mut pending) =
            (vec![false; self.items.len()], Vec::from_iter((0..nodes).rev()));
        while let Some(item) = pending.pop() {
            if !std::mem::replace(&mut is_placed[item], true) {
                self.rows[self.items[item].row].push(item);
                pending.extend(self.items[item].neighbours.iter().flatten().rev().map(|own| own.0));
            }
        }
    }

    /// Sorts each row by the mean place of the neighbours, and keeps the best of many sweeps.
    fn untangle(&mut self) {
        let mut places = vec![0; self.items.len()];
        let number = |row: &[usize], places: &mut [usize]| {
            row.iter().enumerate().for_each(|(place, &item)| places[item] = place);
        };
        self.rows.iter().for_each(|row| number(row, &mut places));
        let mut best = (self.crossings(&places), self.rows.clone());
        for sweep in 0..(SWEEPING / self.items.len().max(1)).clamp(2, 40) {
            let (side, count) = (sweep % 2, self.rows.len());
            for row in (0..count).map(|row| if side == 0 { row } else { count - 1 - row }) {
                let mean = |item: usize| match &self.items[item].neighbours[side][..] {
                    [] => places[item] as f64,
                    some => {
                        some.iter().map(|own| places[own.0] as f64).sum::<f64>() / some.len() as f64
                    }
                };
                self.rows[row].sort_by(|&a, &b| mean(a).total_cmp(&mean(b)));
                number(&self.rows[row], &mut places);
            }
            (0..count).for_each(|row| self.swap_neighbours(row, &mut places, sweep % 4 >= 2));
            let crossings = self.crossings(&places);
            if crossings < best.0 {
                best = (crossings, self.rows.clone());
            }
        }
        self.rows = best.1;
    }

    /// Swapping at a tie lets the next sweep try something new.
    fn swap_neighbours(&mut self, row: usize, places: &mut [usize], at_a_tie: bool) {
        for right in 1..self.rows[row].len() {
            let (a, b) = (self.rows[row][right - 1], self.rows[row][right]);
            let crossings = |left: usize, right: usize| {
                let sides = self.items[left].neighbours.iter().zip(&self.items[right].neighbours);
                let pairs = sides.flat_map(|(ours, theirs)| {
                    ours.iter().flat_map(move |a| theirs.iter().map(move |b| (a.0, b.0)))
                });
                pairs.filter(|&(ours, theirs)| places[ours] > places[theirs]).count()
            };
            let (kept, swapped) = (crossings(a, b), crossings(b, a));
            if swapped < kept || at_a_tie && swapped == kept && kept > 0 {
                self.rows[row].swap(right - 1, right);
                places.swap(a, b);
            }
        }
    }

    fn crossings(&self, places: &[usize]) -> usize {
        let below = |row: &Vec<usize>| {
            let (mut earlier, mut count) = (Vec::new(), 0);
            for &item in row {
                let mut ends: Vec<_> =
                    self.items[item].neighbours[1].iter().map(|own| places[own.0]).collect();
                ends.sort_unstable();
                for end in ends {
                    let place = earlier.partition_point(|&other| other <= end);
                    count += earlier.len() - place;
                    earlier.insert(place, end);
                }
            }
            count
        };
        self.rows.iter().map(below).sum()
    }
}

/// Each node is one row of nodes below the lowest that a link puts above it.
fn nodes(sketch: &Sketch) -> Vec<Item> {
    let (mut rows, mut ends) =
        (vec![0; sketch.nodes.len()], vec![[0.0_f64; 2]; sketch.nodes.len()]);
    for link in &sketch.links {
        rows[link.lower] = rows[link.lower].max(rows[link.upper] + 2);
        ends[link.lower][0] += 1.0;
        ends[link.upper][1] += 1.0;
    }
    let item = |node: usize| {
        let text = text_size(sketch.nodes[node].lines.iter(), NODE_FONT);
        let (own_loop, ports) = (label_size(&sketch.loops[node]), ends[node][0].max(ends[node][1]));
        let size = Size {
            width: text.width.max(own_loop.width).max(ports * PORT_WIDTH) + 2.0 * PADDING,
            height: (text.height + own_loop.height).max(NODE_FONT.height) + 1.5 * PADDING,
        };
        Item { row: rows[node], size, ..Item::default() }
    };
    (0..sketch.nodes.len()).map(item).collect()
}
