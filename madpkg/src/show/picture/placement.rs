//! Coordinates for the items of the rows.

use super::layers::{Item, Layers};
use std::ops::Range;

/// Between two items of a row.
const GAP: f64 = 11.0;
/// The least and the most room between two rows, in which links go sideways.
const BAND: Range<f64> = 16.0..56.0;
/// Items times passes.
const RELAXING: usize = 2_000_000;
/// A link that has been straightened leaves room for the next.
const STRAIGHTENINGS: usize = 8;

pub(super) struct Placement {
    /// Of the middle of each item. The leftmost begins at 0.
    pub x: Vec<f64>,
    /// From the top to the bottom of each row.
    pub y: Vec<Range<f64>>,
    pub width: f64,
}

/// Neighbouring items that push against each other, and so move as one.
struct Block {
    /// Where its items would have the row begin, each times its weight.
    pull: f64,
    weight: f64,
    count: usize,
}

impl Placement {
    pub(super) fn new(layers: &Layers) -> Placement {
        let Layers { items, rows, .. } = layers;
        let mut x = vec![0.0; items.len()];
        for pass in 0..(RELAXING / items.len().max(1)).clamp(4, 300) {
            let order =
                (0..rows.len()).map(|row| if pass % 2 == 0 { row } else { rows.len() - 1 - row });
            order.for_each(|row| settle(&rows[row], items, &mut x));
        }
        (0..STRAIGHTENINGS).for_each(|_| straighten(layers, &mut x));
        let ends = |item: usize| {
            let half = items[item].size.width / 2.0;
            (x[item] - half, x[item] + half)
        };
        let (left, right) = (0..items.len())
            .map(ends)
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or_default();
        x.iter_mut().for_each(|own| *own -= left);

        let (mut y, mut top) = (Vec::new(), 0.0);
        for row in rows {
            let heights = row.iter().map(|&own| items[own].size.height);
            let bottom = top + heights.fold(0.0, f64::max);
            y.push(top..bottom);
            let x = &x;
            let shifts = row.iter().flat_map(|&own| {
                items[own].neighbours[1].iter().map(move |next| (x[own] - x[next.0]).abs())
            });
            top = bottom + (BAND.start + shifts.fold(0.0, f64::max) / 12.0).min(BAND.end);
        }
        Placement { x, y, width: right - left }
    }
}

/// Puts the items of a row as near to their neighbours as their order and their widths allow, by
/// pooling adjacent violators.
fn settle(row: &[usize], items: &[Item], x: &mut [f64]) {
    let (mut offsets, mut blocks, mut end) = (Vec::new(), Vec::<Block>::new(), 0.0);
    for &item in row {
        let Item { size, neighbours, .. } = &items[item];
        let offset = end + size.width / 2.0;
        offsets.push(offset);
        end += size.width + GAP;
        // A slight pull to the middle keeps parts that nothing links together.
        let pulls = neighbours
            .iter()
            .flatten()
            .map(|&(other, weight)| (x[other], weight))
            .chain([(0.0, 0.04)]);
        let mut block = Block { pull: 0.0, weight: 0.0, count: 1 };
        for (towards, weight) in pulls {
            block.pull += weight * (towards - offset);
            block.weight += weight;
        }
        while let Some(last) =
            blocks.pop_if(|last| last.pull / last.weight > block.pull / block.weight)
        {
            block = Block {
                pull: block.pull + last.pull,
                weight: block.weight + last.weight,
                count: block.count + last.count,
            };
        }
        blocks.push(block);
    }
    let starts =
        blocks.iter().flat_map(|block| std::iter::repeat_n(block.pull / block.weight, block.count));
    for ((&item, offset), start) in row.iter().zip(offsets).zip(starts) {
        x[item] = start + offset;
    }
}

/// Settling bends a long link a little in every row. This puts each stretch of it that has room for
/// that on one vertical line, and moves nothing else.
fn straighten(Layers { items, rows, routes }: &Layers, x: &mut [f64]) {
    let mut sides = vec![[None; 2]; items.len()];
    for pair in rows.iter().flat_map(|row| row.windows(2)) {
        (sides[pair[0]][1], sides[pair[1]][0]) = (Some(pair[1]), Some(pair[0]));
    }
    for route in routes {
        let mut rest = &route.items[1..route.items.len() - 1];
        while !rest.is_empty() {
            let (mut room, mut count) = (f64::MIN..f64::MAX, 0);
            for &item in rest {
                let apart =
                    |other: usize| items[item].size.width.midpoint(items[other].size.width) + GAP;
                let low =
                    sides[item][0].map_or(room.start, |left| room.start.max(x[left] + apart(left)));
                let high =
                    sides[item][1].map_or(room.end, |right| room.end.min(x[right] - apart(right)));
                if low > high && count > 0 {
                    break;
                }
                (room, count) = (low..high, count + 1);
            }
            let (stretch, later) = rest.split_at(count);
            let mean = stretch.iter().map(|&item| x[item]).sum::<f64>() / count as f64;
            stretch.iter().for_each(|&item| x[item] = mean.max(room.start).min(room.end));
            rest = later;
        }
    }
}
