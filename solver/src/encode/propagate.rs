//! Unit propagation on many assignments at once. Each literal has one bit for each assignment, or
//! *lane*, so that one visit to a clause serves them all.

use crate::sat::{Cnf, Lit};
use std::collections::VecDeque;
use std::ops::{BitAnd, BitOr, BitOrAssign, Not};

/// Work for each literal that propagation visits.
pub(crate) const VISIT: u64 = 2;

const WORDS: usize = 4;
pub(crate) const LANES: usize = 64 * WORDS;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lanes([u64; WORDS]);

impl Lanes {
    pub(crate) const NONE: Lanes = Lanes([0; WORDS]);

    pub(crate) fn first(count: usize) -> Lanes {
        let word = |index: usize| {
            u64::MAX.checked_shr(64 - count.saturating_sub(64 * index).min(64) as u32).unwrap_or(0)
        };
        Lanes(std::array::from_fn(word))
    }

    pub(crate) fn only(lane: usize) -> Lanes {
        let mut lanes = Lanes::NONE;
        lanes.insert(lane);
        lanes
    }

    /// Each lane in the place of the next.
    pub(crate) fn one_up(self) -> Lanes {
        let carry = |index: usize| index.checked_sub(1).map_or(0, |below| self.0[below] >> 63);
        Lanes(std::array::from_fn(|index| self.0[index] << 1 | carry(index)))
    }

    /// Each lane in the place of the one before.
    pub(crate) fn one_down(self) -> Lanes {
        let carry = |index: usize| self.0.get(index + 1).map_or(0, |above| above << 63);
        Lanes(std::array::from_fn(|index| self.0[index] >> 1 | carry(index)))
    }

    pub(crate) fn insert(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    pub(crate) fn contains(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    pub(crate) fn for_each(self, visit: impl FnMut(usize)) {
        for_each_bit(&self.0, visit);
    }
}

pub(crate) fn for_each_bit(words: &[u64], mut visit: impl FnMut(usize)) {
    for (index, mut word) in words.iter().copied().enumerate() {
        while word != 0 {
            visit(index * 64 + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

impl BitAnd for Lanes {
    type Output = Lanes;

    fn bitand(self, other: Lanes) -> Lanes {
        Lanes(std::array::from_fn(|index| self.0[index] & other.0[index]))
    }
}

impl BitOr for Lanes {
    type Output = Lanes;

    fn bitor(self, other: Lanes) -> Lanes {
        Lanes(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }
}

impl BitOrAssign for Lanes {
    fn bitor_assign(&mut self, other: Lanes) {
        *self = *self | other;
    }
}

impl Not for Lanes {
    type Output = Lanes;

    fn not(self) -> Lanes {
        Lanes(self.0.map(|word| !word))
    }
}

/// A list for each literal, in one allocation.
struct ByLiteral<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> ByLiteral<T> {
    fn new(variables: usize, pairs: impl Iterator<Item = (Lit, T)> + Clone) -> Self {
        let mut starts = vec![0u32; 2 * variables + 2];
        pairs.clone().for_each(|(literal, _)| starts[literal.index() + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut items: Vec<_> = pairs.clone().map(|(_, item)| item).collect();
        for (literal, item) in pairs {
            items[starts[literal.index() + 1] as usize] = item;
            starts[literal.index() + 1] += 1;
        }
        ByLiteral { starts, items }
    }

    fn get(&self, literal: Lit) -> &[T] {
        &self.items
            [self.starts[literal.index()] as usize..self.starts[literal.index() + 1] as usize]
    }
}

/// Clauses, indexed by what can set them off.
pub(crate) struct Circuit {
    /// An empty clause is here as `FALSE`.
    units: Vec<Lit>,
    implied: ByLiteral<Lit>,
    /// The longer clauses in which a literal's negation occurs.
    threatened: ByLiteral<u32>,
}

impl Circuit {
    pub(crate) fn new(cnf: &Cnf) -> Circuit {
        let clauses = (0..cnf.len()).map(|index| (index as u32, cnf.clause(index)));
        let units = cnf
            .clauses()
            .filter(|clause| clause.len() < 2)
            .map(|clause| clause.first().copied().unwrap_or(Lit::FALSE));
        let pairs = clauses
            .clone()
            .filter(|(_, c)| c.len() == 2)
            .flat_map(|(_, c)| [(!c[0], c[1]), (!c[1], c[0])]);
        let long = clauses
            .filter(|(_, c)| c.len() > 2)
            .flat_map(|(index, c)| c.iter().map(move |&literal| (!literal, index)));
        Circuit {
            units: units.collect(),
            implied: ByLiteral::new(cnf.variables, pairs),
            threatened: ByLiteral::new(cnf.variables, long),
        }
    }
}

pub(crate) struct Propagator<'a> {
    cnf: &'a Cnf,
    circuit: &'a Circuit,
    /// For each literal, the lanes in which it is true.
    truth: Vec<Lanes>,
    /// The lanes without a conflict.
    live: Lanes,
    changed: VecDeque<Lit>,
    is_changed: Vec<bool>,
    /// One bit for each clause that must be looked at again.
    dirty: Vec<u64>,
    /// Literals looked at since this was last taken.
    pub visits: u64,
}

impl<'a> Propagator<'a> {
    pub(crate) fn new(cnf: &'a Cnf, circuit: &'a Circuit) -> Self {
        let (truth, is_changed) =
            (vec![Lanes::NONE; 2 * cnf.variables], vec![false; 2 * cnf.variables]);
        let dirty = vec![0; cnf.len().div_ceil(64)];
        Propagator {
            cnf,
            circuit,
            truth,
            live: Lanes::NONE,
            changed: VecDeque::new(),
            is_changed,
            dirty,
            visits: 0,
        }
    }

    /// Starts afresh with this many lanes.
    pub(crate) fn reset(&mut self, lanes: usize) {
        self.truth.fill(Lanes::NONE);
        self.visits += self.truth.len() as u64 / 2;
        self.live = Lanes::first(lanes);
        for &unit in [Lit::TRUE].iter().chain(&self.circuit.units) {
            self.assume(unit, self.live);
        }
    }

    pub(crate) fn live(&self) -> Lanes {
        self.live
    }

    pub(crate) fn truth(&self, literal: Lit) -> Lanes {
        self.truth[literal.index()]
    }

    pub(crate) fn unassigned(&self, literal: Lit) -> Lanes {
        !(self.truth(literal) | self.truth(!literal))
    }

    #[inline(always)]
    pub(crate) fn assume(&mut self, literal: Lit, lanes: Lanes) {
        let new = lanes & self.live & !self.truth(literal);
        if !new.is_empty() {
            self.truth[literal.index()] |= new;
            self.live = self.live & !(new & self.truth(!literal));
            if !std::mem::replace(&mut self.is_changed[literal.index()], true) {
                self.changed.push_back(literal);
            }
        }
    }

    /// Whether nothing new has been assumed since the last propagation.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.changed.is_empty()
    }

    pub(crate) fn propagate(&mut self) {
        while !self.is_at_rest() {
            self.follow_implications();
            for word in 0..self.dirty.len() {
                for_each_bit(&[std::mem::take(&mut self.dirty[word])], |bit| {
                    self.visit(word * 64 + bit)
                });
            }
            self.visits += self.dirty.len() as u64 / 4;
        }
    }

    fn follow_implications(&mut self) {
        while let Some(literal) = self.changed.pop_front() {
            self.is_changed[literal.index()] = false;
            let (lanes, implied, threatened) = (
                self.truth(literal),
                self.circuit.implied.get(literal),
                self.circuit.threatened.get(literal),
            );
            implied.iter().for_each(|&other| self.assume(other, lanes));
            threatened
                .iter()
                .for_each(|&clause| self.dirty[clause as usize / 64] |= 1 << (clause % 64));
            self.visits += (2 + implied.len() + threatened.len() / 2) as u64;
        }
    }

    fn visit(&mut self, clause: usize) {
        let clause = self.cnf.clause(clause);
        // The lanes in which one literal at least, and two at least, are not false.
        let (mut one, mut two) = (Lanes::NONE, Lanes::NONE);
        for &literal in clause {
            let open = !self.truth(!literal);
            two |= one & open;
            one |= open;
        }
        self.live = self.live & one;
        self.visits += clause.len() as u64;
        let unit = self.live & !two;
        if !unit.is_empty() {
            self.visits += clause.len() as u64;
            clause.iter().for_each(|&literal| self.assume(literal, unit & !self.truth(!literal)));
        }
    }
}
