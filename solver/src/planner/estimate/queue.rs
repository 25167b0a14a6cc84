use std::cmp::Reverse;
use std::collections::BinaryHeap;

const BUCKETS: u32 = 1024;

/// Facts by cost. The usual small costs have a bucket each.
#[derive(Default)]
pub(super) struct Queue {
    buckets: Vec<Vec<u32>>,
    lowest: usize,
    in_buckets: usize,
    costly: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Queue {
    #[inline]
    pub(super) fn push(&mut self, cost: u32, fact: u32) {
        if cost >= BUCKETS {
            return self.costly.push(Reverse((cost, fact)));
        }
        let cost = cost as usize;
        if cost >= self.buckets.len() {
            self.buckets.resize_with(cost + 1, Vec::new);
        }
        self.buckets[cost].push(fact);
        self.lowest = if self.in_buckets == 0 { cost } else { self.lowest.min(cost) };
        self.in_buckets += 1;
    }

    /// The least cost, and a fact that has it.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<(u32, u32)> {
        while self.in_buckets > 0 {
            if let Some(fact) = self.buckets[self.lowest].pop() {
                self.in_buckets -= 1;
                return Some((self.lowest as u32, fact));
            }
            self.lowest += 1;
        }
        self.costly.pop().map(|entry| entry.0)
    }

    pub(super) fn clear(&mut self) {
        while self.in_buckets > 0 {
            self.in_buckets -= self.buckets[self.lowest].len();
            self.buckets[self.lowest].clear();
            self.lowest += 1;
        }
        self.costly.clear();
    }
}
