//! The least fixpoint of rules, semi-naively: each combination of rows meets a rule once.

use super::order::{Order, Step};
use super::rule::{Bound, Expr, RelationId, Rule, Test};
use crate::ground::relation::{Columns, Index, Relation, Row, Tuple};
use crate::ground::universe::{Extent, Universe, Value};
use crate::limits;
use madpkg_cplus::{Relation as Comparison, Stop};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The rules need more rows or more tries than the limit allows, or the time is up.
pub(super) struct GaveUp;

/// Relations, with the indexes that joins have asked for.
#[derive(Default)]
pub(super) struct Database {
    pub relations: Vec<Relation>,
    indexes: Vec<Index>,
    index_numbers: FxHashMap<(RelationId, Columns), usize>,
}

impl Database {
    pub(super) fn add(&mut self, relation: Relation) -> RelationId {
        self.relations.push(relation);
        self.relations.len() - 1
    }

    /// The number of an index, which is up to date.
    pub(super) fn index(&mut self, relation: RelationId, columns: Columns) -> usize {
        let number = *self.index_numbers.entry((relation, columns)).or_insert_with_key(|key| {
            self.indexes.push(Index::new(key.1.clone()));
            self.indexes.len() - 1
        });
        self.indexes[number].catch_up(&self.relations[relation]);
        number
    }

    pub(super) fn fan_out(&self, index: usize) -> f64 {
        self.indexes[index].fan_out()
    }
}

/// How far a rule has got.
#[derive(Default)]
struct Progress {
    /// For each atom of the body, the rows that the rule has met. `None` before its first turn.
    seen: Option<Vec<Row>>,
    /// The order of the join that starts from the new rows of each atom.
    orders: FxHashMap<usize, Order>,
    /// The rows of the body's relations together, when those orders were chosen.
    planned_for: usize,
}

pub(super) struct Fixpoint<'a> {
    pub database: Database,
    universe: &'a Universe,
    stop: &'a Stop,
    rows_left: usize,
    tries_left: usize,
    binding: Vec<Value>,
}

/// One run of a rule's join.
struct Pass<'p> {
    rule: &'p Rule,
    order: &'p Order,
    bound: Bound,
    /// For each atom, the rows that take part.
    rows: &'p [std::ops::Range<Row>],
}

impl<'a> Fixpoint<'a> {
    pub(super) fn new(
        database: Database,
        universe: &'a Universe,
        limit: usize,
        stop: &'a Stop,
    ) -> Self {
        let tries_left = limit.saturating_mul(limits::TRIES_PER_UNIT);
        Fixpoint { database, universe, stop, rows_left: limit, tries_left, binding: Vec::new() }
    }

    pub(super) fn saturate(&mut self, rules: &[Rule], bound: Bound) -> Result<(), GaveUp> {
        let mut readers = vec![Vec::new(); self.database.relations.len()];
        for (number, rule) in rules.iter().enumerate() {
            rule.body.atoms.iter().for_each(|(atom, _)| readers[atom.relation].push(number));
        }
        let mut progress: Vec<_> = rules.iter().map(|_| Progress::default()).collect();
        let (mut queue, mut is_queued) =
            (VecDeque::from_iter(0..rules.len()), vec![true; rules.len()]);
        while let Some(number) = queue.pop_front() {
            is_queued[number] = false;
            let rows_left = self.rows_left;
            self.advance(&rules[number], &mut progress[number], bound)?;
            if self.rows_left < rows_left {
                let readers = readers[rules[number].head.relation].iter();
                queue.extend(
                    readers.filter(|&&reader| !std::mem::replace(&mut is_queued[reader], true)),
                );
            }
        }
        Ok(())
    }

    /// Applies a rule to the combinations of rows that it has not met.
    fn advance(
        &mut self,
        rule: &Rule,
        progress: &mut Progress,
        bound: Bound,
    ) -> Result<(), GaveUp> {
        let sizes =
            rule.body.atoms.iter().map(|(atom, _)| self.database.relations[atom.relation].len());
        if sizes.clone().any(|size| size == 0) {
            return Ok(());
        }
        let sizes: Vec<_> = sizes.collect();
        self.binding.resize(rule.extents.len(), Value::Undefined);
        let Some(seen) = progress.seen.replace(sizes.clone()) else {
            let order = Order::choose(rule, None, &mut self.database);
            let rows: Vec<_> = sizes.iter().map(|&size| 0..size).collect();
            return self.run(&Pass { rule, order: &order, bound, rows: &rows });
        };
        let total = sizes.iter().map(|&size| size as usize).sum();
        if total > 2 * progress.planned_for {
            progress.orders.clear();
            progress.planned_for = total;
        }
        let mut rows: Vec<_> = seen.iter().map(|&seen| 0..seen).collect();
        for atom in (0..sizes.len()).filter(|&atom| seen[atom] < sizes[atom]) {
            let choose = || Order::choose(rule, Some(atom), &mut self.database);
            let order = progress.orders.entry(atom).or_insert_with(choose);
            rows[atom] = seen[atom]..sizes[atom];
            self.run(&Pass { rule, order, bound, rows: &rows })?;
            rows[atom] = 0..sizes[atom];
        }
        Ok(())
    }

    fn run(&mut self, pass: &Pass<'_>) -> Result<(), GaveUp> {
        for step in &pass.order.steps {
            if let Step::Match { atom, index: Some(index), .. } = *step {
                let relation = &self.database.relations[pass.rule.body.atoms[atom].0.relation];
                self.database.indexes[index].catch_up(relation);
            }
        }
        self.descend(pass, 0).map(drop)
    }

    /// Says whether the steps from this one on have a solution. Once the head is bound, one is
    /// enough. Steps that bind nothing are a loop, so the depth is at most that of the variables.
    fn descend(&mut self, pass: &Pass<'_>, mut depth: usize) -> Result<bool, GaveUp> {
        self.tries_left = self.tries_left.checked_sub(1).ok_or(GaveUp)?;
        if self.tries_left.is_multiple_of(4096) && self.stop.is_requested() {
            return Err(GaveUp);
        }
        let Rule { head, body, extents } = pass.rule;
        loop {
            let passes = match pass.order.steps.get(depth) {
                None => {
                    let tuple = self.tuple(&head.arguments);
                    let is_new = self.database.relations[head.relation].insert(&tuple);
                    self.rows_left = self.rows_left.checked_sub(is_new.into()).ok_or(GaveUp)?;
                    return Ok(true);
                }
                Some(&Step::Test(test)) => {
                    let (test, wanted) = &body.tests[test];
                    self.outcome(test).map_or(pass.bound == Bound::Upper, |found| found == *wanted)
                }
                Some(&Step::Find(atom)) => {
                    let own = &body.atoms[atom].0;
                    let row =
                        self.database.relations[own.relation].find(&self.tuple(&own.arguments));
                    row.is_some_and(|row| pass.rows[atom].contains(&row))
                }
                Some(Step::Match { .. }) => return self.each_row(pass, depth),
                Some(Step::Assign { variable, equals }) => {
                    let known = equals.as_ref().and_then(|e| e.value(&self.binding, self.universe));
                    return self.each_value(pass, depth, *variable, &extents[*variable], known);
                }
            };
            if !passes {
                return Ok(false);
            }
            depth += 1;
        }
    }

    fn each_value(
        &mut self,
        pass: &Pass<'_>,
        depth: usize,
        variable: usize,
        extent: &Extent,
        known: Option<Value>,
    ) -> Result<bool, GaveUp> {
        let only = known.filter(|&value| extent.position(value).is_some());
        for &value in if known.is_some() { only.as_slice() } else { &extent.values } {
            self.binding[variable] = value;
            if self.descend(pass, depth + 1)? && depth >= pass.order.head_bound {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn each_row(&mut self, pass: &Pass<'_>, depth: usize) -> Result<bool, GaveUp> {
        let Step::Match { atom, index, key, binds } = &pass.order.steps[depth] else {
            return Ok(false);
        };
        let (relation, rows) = (pass.rule.body.atoms[*atom].0.relation, &pass.rows[*atom]);
        let mut next = match index {
            Some(index) => self.database.indexes[*index]
                .first(&self.database.relations[relation], &self.tuple(key)),
            None => Some(rows.start),
        };
        while let Some(row) = next.filter(|&row| row < rows.end) {
            let tuple = self.database.relations[relation].tuple(row);
            binds.iter().for_each(|&(variable, column)| self.binding[variable] = tuple[column]);
            if self.descend(pass, depth + 1)? && depth >= pass.order.head_bound {
                return Ok(true);
            }
            next = index.map_or(Some(row + 1), |index| self.database.indexes[index].next(row));
        }
        Ok(false)
    }

    /// The values of the arguments of an atom.
    fn tuple(&self, arguments: &[Expr]) -> Tuple {
        let value = |argument: &Expr| match *argument {
            Expr::Variable(variable) => self.binding[variable],
            Expr::Value(value) => value,
            _ => Value::Undefined,
        };
        arguments.iter().map(value).collect()
    }

    fn outcome(&self, test: &Test) -> Option<bool> {
        let value = |part: &Expr| part.value(&self.binding, self.universe);
        match test {
            Test::Compare(comparison, [left, right]) => match (value(left)?, value(right)?) {
                (Value::Int(a), Value::Int(b)) => Some(comparison.holds(a.cmp(&b))),
                (a, b) => (*comparison == Comparison::Equal).then_some(a == b),
            },
            Test::Member(extent, part) => Some(extent.position(value(part)?).is_some()),
            Test::Listed(relation, parts) => {
                let tuple: Tuple = parts.iter().map(value).collect::<Option<_>>()?;
                Some(self.database.relations[*relation].find(&tuple).is_some())
            }
        }
    }
}
