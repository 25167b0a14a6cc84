//! Sets of tuples, numbered in the order of their arrival, and indexes on some of their columns.

use super::universe::Value;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxHasher;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

pub(super) type Row = u32;
pub(super) type Tuple = SmallVec<[Value; 8]>;
pub(super) type Columns = SmallVec<[usize; 4]>;

fn hash(values: impl IntoIterator<Item = Value>) -> u64 {
    let mut hasher = FxHasher::default();
    values.into_iter().for_each(|value| value.hash(&mut hasher));
    hasher.finish()
}

fn nth(values: &[Value], arity: usize, row: Row) -> &[Value] {
    &values[row as usize * arity..][..arity]
}

#[derive(Debug)]
pub(super) struct Relation {
    arity: usize,
    values: Vec<Value>,
    rows: HashTable<Row>,
}

impl Relation {
    pub(super) fn new(arity: usize) -> Relation {
        Relation::with_capacity(arity, 0)
    }

    pub(super) fn with_capacity(arity: usize, rows: usize) -> Relation {
        let values = Vec::with_capacity(arity * rows);
        Relation { arity, values, rows: HashTable::with_capacity(rows) }
    }

    pub(super) fn len(&self) -> Row {
        self.rows.len() as Row
    }

    pub(super) fn tuple(&self, row: Row) -> &[Value] {
        nth(&self.values, self.arity, row)
    }

    pub(super) fn tuples(&self) -> impl Iterator<Item = &[Value]> {
        (0..self.len()).map(|row| self.tuple(row))
    }

    pub(super) fn find(&self, tuple: &[Value]) -> Option<Row> {
        self.rows.find(hash(tuple.iter().copied()), |&row| self.tuple(row) == tuple).copied()
    }

    /// Says whether the tuple is new.
    pub(super) fn insert(&mut self, tuple: &[Value]) -> bool {
        debug_assert_eq!(tuple.len(), self.arity);
        let (next, stored) = (self.len(), |row: &Row| nth(&self.values, self.arity, *row));
        let rehash = |row: &Row| hash(stored(row).iter().copied());
        let entry =
            self.rows.entry(hash(tuple.iter().copied()), |row| stored(row) == tuple, rehash);
        let Entry::Vacant(place) = entry else { return false };
        place.insert(next);
        self.values.extend_from_slice(tuple);
        true
    }
}

/// The rows that agree in some columns, as a chain in ascending order.
struct Chain {
    first: Row,
    last: Row,
}

/// Finds the rows of one relation by their values in some columns.
pub(super) struct Index {
    columns: Columns,
    chains: HashTable<Chain>,
    next: Vec<Option<std::num::NonZeroU32>>,
}

impl Index {
    pub(super) fn new(columns: Columns) -> Index {
        Index { columns, chains: HashTable::new(), next: Vec::new() }
    }

    /// Takes in the rows that have arrived since the last call.
    pub(super) fn catch_up(&mut self, relation: &Relation) {
        let key = |row: Row| self.columns.iter().map(move |&column| relation.tuple(row)[column]);
        for row in self.next.len() as Row..relation.len() {
            self.next.push(None);
            let is_same = |chain: &Chain| key(chain.first).eq(key(row));
            match self.chains.entry(hash(key(row)), is_same, |chain| hash(key(chain.first))) {
                Entry::Vacant(place) => _ = place.insert(Chain { first: row, last: row }),
                Entry::Occupied(mut chain) => {
                    let last = std::mem::replace(&mut chain.get_mut().last, row);
                    self.next[last as usize] = row.try_into().ok();
                }
            }
        }
    }

    /// How many rows a key that occurs has on average.
    pub(super) fn fan_out(&self) -> f64 {
        self.next.len() as f64 / self.chains.len().max(1) as f64
    }

    pub(super) fn first(&self, relation: &Relation, key: &[Value]) -> Option<Row> {
        let has_key = |chain: &Chain| {
            let tuple = relation.tuple(chain.first);
            self.columns.iter().zip(key).all(|(&column, value)| tuple[column] == *value)
        };
        self.chains.find(hash(key.iter().copied()), has_key).map(|chain| chain.first)
    }

    pub(super) fn next(&self, row: Row) -> Option<Row> {
        self.next[row as usize].map(Row::from)
    }
}
