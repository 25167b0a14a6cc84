//! Which variable to decide next: the one that is most active in recent conflicts (Moskewicz et al.
//! 2001), and among those that have been in none, the first of a fixed list.

/// What a conflict counts for, beside the one after it.
const DECAY: f64 = 0.97;
const ABSENT: u32 = u32::MAX;

pub(super) struct Order {
    activity: Vec<f64>,
    increment: f64,
    /// The variables with some activity that may be unassigned, and where each is.
    heap: Vec<u32>,
    position: Vec<u32>,
    /// All variables, and where each is. Those before `next` are assigned or in the heap.
    list: Vec<u32>,
    rank: Vec<u32>,
    next: usize,
}

impl Order {
    pub(super) fn new() -> Order {
        let (activity, heap, position, list, rank) = Default::default();
        Order { activity, increment: 1.0, heap, position, list, rank, next: 0 }
    }

    pub(super) fn add_variable(&mut self) {
        self.activity.push(0.0);
        self.position.push(ABSENT);
        self.rank.push(self.list.len() as u32);
        self.list.push(self.list.len() as u32);
    }

    /// Puts these distinct variables at the head of the list.
    pub(super) fn begin_with(&mut self, first: Vec<u32>) {
        first.iter().for_each(|&variable| self.rank[variable as usize] = ABSENT);
        let rest = std::mem::replace(&mut self.list, first);
        self.list.extend(rest.into_iter().filter(|&own| self.rank[own as usize] != ABSENT));
        assert_eq!(self.list.len(), self.rank.len());
        (0..).zip(&self.list).for_each(|(rank, &variable)| self.rank[variable as usize] = rank);
        self.next = 0;
    }

    /// The variable is assigned.
    pub(super) fn bump(&mut self, variable: usize) {
        self.activity[variable] += self.increment;
        if self.position[variable] != ABSENT {
            self.rise(variable as u32, self.position[variable] as usize);
        }
    }

    pub(super) fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 1e100 {
            self.activity.iter_mut().for_each(|activity| *activity *= 1e-100);
            self.increment *= 1e-100;
            // An activity may have become zero.
            self.next = 0;
        }
    }

    #[inline]
    pub(super) fn release(&mut self, variable: usize) {
        if self.activity[variable] == 0.0 {
            self.next = self.next.min(self.rank[variable] as usize);
        } else if self.position[variable] == ABSENT {
            self.heap.push(variable as u32);
            self.rise(variable as u32, self.heap.len() - 1);
        }
    }

    /// The best of the open variables. `None` only if there is none.
    pub(super) fn best(&mut self, is_open: impl Fn(usize) -> bool) -> Option<usize> {
        while let Some(&top) = self.heap.first() {
            if is_open(top as usize) {
                return Some(top as usize);
            }
            self.position[top as usize] = ABSENT;
            if let Some(last) = self.heap.pop().filter(|&last| last != top) {
                self.sink(last);
            }
        }
        while !is_open(*self.list.get(self.next)? as usize) {
            self.next += 1;
        }
        Some(self.list[self.next] as usize)
    }

    pub(super) fn activity(&self, variable: usize) -> f64 {
        self.activity[variable]
    }

    fn put(&mut self, variable: u32, at: usize) {
        self.heap[at] = variable;
        self.position[variable as usize] = at as u32;
    }

    fn rise(&mut self, variable: u32, mut at: usize) {
        let own = self.activity[variable as usize];
        while at > 0 && self.activity[self.heap[(at - 1) / 2] as usize] < own {
            self.put(self.heap[(at - 1) / 2], at);
            at = (at - 1) / 2;
        }
        self.put(variable, at);
    }

    fn sink(&mut self, variable: u32) {
        let (own, mut at) = (self.activity[variable as usize], 0);
        while 2 * at + 1 < self.heap.len() {
            let of = |place: usize| self.activity[self.heap[place] as usize];
            let left = 2 * at + 1;
            let child = left + usize::from(left + 1 < self.heap.len() && of(left + 1) > of(left));
            if of(child) <= own {
                break;
            }
            self.put(self.heap[child], at);
            at = child;
        }
        self.put(variable, at);
    }
}
