//! The instances of a declaration that have cells, where the others are false and have none.

use super::relation::{Columns, Index, Relation, Row};
use super::universe::Extent;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// In the order in which the full product of the argument sorts has them.
pub(super) struct Listing {
    pub tuples: Relation,
    /// Row by row, the position of each argument in its sort.
    pub positions: Arc<[u32]>,
    indexes: RefCell<FxHashMap<Columns, Rc<Index>>>,
}

impl Listing {
    pub(super) fn new(found: &Relation, columns: &[Rc<Extent>]) -> Listing {
        let arity = columns.len();
        let mut positions = Vec::with_capacity(found.len() as usize * arity);
        for tuple in found.tuples() {
            positions.extend(
                tuple.iter().zip(columns).filter_map(|(&value, sort)| sort.position(value)),
            );
        }
        assert_eq!(
            positions.len(),
            found.len() as usize * arity,
            "every tuple is within its sorts"
        );
        let place = |row: Row| &positions[row as usize * arity..][..arity];
        let mut rows: Vec<_> = (0..found.len()).collect();
        rows.sort_unstable_by_key(|&row| place(row));
        let mut tuples = Relation::with_capacity(arity, rows.len());
        rows.iter().for_each(|&row| _ = tuples.insert(found.tuple(row)));
        let positions: Vec<_> = rows.into_iter().flat_map(place).copied().collect();
        Listing { tuples, positions: positions.into(), indexes: RefCell::default() }
    }

    pub(super) fn index(&self, columns: Columns) -> Rc<Index> {
        let build = |columns: &Columns| {
            let mut index = Index::new(columns.clone());
            index.catch_up(&self.tuples);
            Rc::new(index)
        };
        self.indexes.borrow_mut().entry(columns).or_insert_with_key(build).clone()
    }
}
