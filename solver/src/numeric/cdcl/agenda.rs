//! Which variable to decide next, and how: the one most active in recent conflicts, or else the
//! oldest, towards the value that it last had.

use super::{Bound, View};

const DECAY: f64 = 0.95;
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Record {
    activity: f64,
    /// In the heap, or [`ABSENT`].
    place: u32,
    value: i32,
    /// "At least this" was last met in a conflict.
    pivot: i32,
}

pub(super) struct Agenda {
    records: Vec<Record>,
    /// Every variable that has several values is in it.
    heap: Vec<u32>,
    increment: f64,
}

impl Default for Agenda {
    fn default() -> Self {
        Agenda { records: Vec::new(), heap: Vec::new(), increment: 1.0 }
    }
}

impl Agenda {
    pub(super) fn add(&mut self, value: i32) {
        self.records.push(Record { activity: 0.0, place: ABSENT, value, pivot: i32::MIN });
        self.release(self.records.len() - 1, value, false);
    }

    /// A variable loses its only value, which may be worth coming back to.
    pub(super) fn release(&mut self, variable: usize, value: i32, is_worth_keeping: bool) {
        let record = &mut self.records[variable];
        if is_worth_keeping {
            record.value = value;
        }
        if record.place == ABSENT {
            self.heap.push(variable as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    pub(super) fn bump(&mut self, cause: Bound) {
        let record = &mut self.records[cause.view.variable()];
        record.pivot = cause.negated_if(cause.view.0 & 1 == 1).least;
        record.activity += self.increment;
        let place = record.place;
        if place != ABSENT {
            self.sift_up(place as usize);
        }
    }

    pub(super) fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 1e100 {
            self.records.iter_mut().for_each(|record| record.activity /= self.increment);
            self.increment = 1.0;
        }
    }

    /// A literal that is neither true nor false, given the lower bound of each view.
    pub(super) fn decision(&mut self, lower: &[i32]) -> Option<Bound> {
        loop {
            let variable = *self.heap.first()? as usize;
            let view = View::of(variable);
            let (low, high) = (lower[view.index()], -lower[(-view).index()]);
            if low < high {
                let Record { value, pivot, .. } = self.records[variable];
                let least =
                    if low < pivot && pivot <= high { pivot } else { value.clamp(low + 1, high) };
                return Some(Bound { view, least }.negated_if(value < least));
            }
            self.records[variable].place = ABSENT;
            self.heap.swap_remove(0);
            if !self.heap.is_empty() {
                self.sift_down();
            }
        }
    }

    fn precedes(&self, a: u32, b: u32) -> bool {
        let [first, second] = [a, b].map(|own| self.records[own as usize].activity);
        first > second || first == second && a < b
    }

    fn put(&mut self, variable: u32, place: usize) {
        self.heap[place] = variable;
        self.records[variable as usize].place = place as u32;
    }

    fn sift_up(&mut self, mut place: usize) {
        let variable = self.heap[place];
        while place > 0 && self.precedes(variable, self.heap[(place - 1) / 2]) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(variable, place);
    }

    fn sift_down(&mut self) {
        let (variable, mut place) = (self.heap[0], 0);
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let goes_right =
                self.heap.get(2 * place + 2).is_some_and(|&right| self.precedes(right, left));
            let child = 2 * place + 1 + usize::from(goes_right);
            if !self.precedes(self.heap[child], variable) {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(variable, place);
    }
}
