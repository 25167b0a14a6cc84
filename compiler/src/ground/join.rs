//! Runs plans: enumerates bindings, and turns goals into ground formulas.

use super::grounder::Grounder;
use super::plan::{Binder, Candidates, Goal, Join, Memoized, Range, Stage, Test};
use super::scan::Scan;
use super::table::Leaf;
use super::universe::{Arguments, Value};
use madpkg_cplus::{Formula, Step};
use smallvec::SmallVec;
use std::rc::Rc;

/// A memoized plan, the step at which it runs, and the values of its variables.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct MemoKey {
    plan: u32,
    time: Option<super::term::Time>,
    values: Arguments,
}

/// A conjunct that is neither plainly true nor plainly false.
pub(super) struct Undecided {
    pub formula: Formula,
    /// In the `after` part.
    pub is_after: bool,
}

type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Grounder<'a>, usize);

impl<'a> Grounder<'a> {
    /// Calls `visit` for each binding under which no conjunct is plainly false. The conjuncts
    /// that are still undecided are in `pending`, from the position that `visit` gets.
    pub(super) fn run(&mut self, join: &Join, visit: Visit<'_, 'a>) {
        let start = self.scope.pending.len();
        if self.pass(&join.first) {
            self.descend(&join.stages, start, visit);
        }
        self.scope.pending.truncate(start);
    }

    /// The conjunction of the undecided conjuncts of one part.
    pub(super) fn undecided(&mut self, start: usize, is_after: bool) -> Formula {
        let part = self.scope.pending[start..].iter().filter(|part| part.is_after == is_after);
        self.formulas.all(part.map(|part| part.formula))
    }

    fn pass(&mut self, tests: &[Test]) -> bool {
        tests.iter().all(|test| {
            let formula = self.ground(&test.goal);
            if formula != Formula::TRUE {
                self.scope.pending.push(Undecided { formula, is_after: test.is_after });
            }
            formula != Formula::FALSE
        })
    }

    fn descend(&mut self, stages: &[Stage], start: usize, visit: Visit<'_, 'a>) {
        let Some((Stage { binder, tests }, later)) = stages.split_first() else {
            return visit(self, start);
        };
        let go_on = &mut |this: &mut Self| {
            if this.pass(tests) {
                this.descend(later, start, visit);
            }
        };
        match binder {
            Binder::Variable(range) => self.each_value(range, tests, go_on),
            Binder::Scan(scan) => self.each_row(scan, go_on),
        }
    }

    fn each_row(&mut self, scan: &Scan, go_on: &mut impl FnMut(&mut Self)) {
        let outer: Arguments =
            scan.binds.iter().map(|bind| self.scope.binding[bind.variable.0]).collect();
        let depth = self.scope.pending.len();
        for row in self.rows(scan) {
            if !self.may_go_on() {
                break;
            }
            let Some(cell) = self.bind_row(scan, row) else { continue };
            let atom =
                |is_after| Undecided { formula: self.atom(cell, Value::Bool(true)), is_after };
            match scan.is_after.map(atom) {
                Some(Undecided { formula: Formula::FALSE, .. }) => continue,
                Some(Undecided { formula: Formula::TRUE, .. }) | None => {}
                Some(undecided) => self.scope.pending.push(undecided),
            }
            go_on(self);
            self.scope.pending.truncate(depth);
        }
        for (bind, value) in scan.binds.iter().zip(outer) {
            self.scope.binding[bind.variable.0] = value;
        }
    }

    fn each_value(&mut self, range: &Range, tests: &[Test], go_on: &mut impl FnMut(&mut Self)) {
        // A formula that stands in both the head and the body has its quantifiers run twice.
        let outer = self.scope.binding[range.variable.0];
        let (solved, indexed);
        let values = match &range.candidates {
            Candidates::All => &range.extent.values[..],
            Candidates::Solved(term) => {
                solved =
                    self.cases(term).into_iter().map(|(_, value)| value).collect::<Arguments>();
                let is_opaque =
                    solved.iter().any(|value| matches!(value, Value::Step(_) | Value::Fault(_)));
                if is_opaque { &range.extent.values[..] } else { &solved[..] }
            }
            Candidates::Indexed(memoized) => {
                indexed = self.index(range, &tests[0], memoized);
                &indexed[..]
            }
        };
        let is_solved = matches!(range.candidates, Candidates::Solved(_));
        for &value in
            values.iter().filter(|&&value| !is_solved || range.extent.position(value).is_some())
        {
            if !self.may_go_on() {
                break;
            }
            let depth = self.scope.pending.len();
            self.scope.binding[range.variable.0] = value;
            go_on(self);
            self.scope.pending.truncate(depth);
        }
        self.scope.binding[range.variable.0] = outer;
    }

    pub(super) fn key(&self, memoized: &Memoized) -> MemoKey {
        let values = memoized.key.iter().map(|variable| self.scope.binding[variable.0]).collect();
        MemoKey { plan: memoized.id, time: self.scope.time, values }
    }

    fn index(&mut self, range: &Range, test: &Test, memoized: &Memoized) -> Rc<[Value]> {
        let key = self.key(memoized);
        if let Some(known) = self.scope.indexes.get(&key) {
            return known.clone();
        }
        let passing = range.extent.values.iter().copied().filter(|&value| {
            self.scope.binding[range.variable.0] = value;
            self.ground(&test.goal) != Formula::FALSE
        });
        let passing: Rc<[Value]> = passing.collect();
        self.scope.indexes.insert(key, passing.clone());
        passing
    }

    /// A goal under the current binding.
    pub(super) fn ground(&mut self, goal: &Goal) -> Formula {
        match goal {
            Goal::Atom(_) | Goal::Plain(_) | Goal::WideAtom(_) if !self.may_go_on() => {
                Formula::FALSE
            }
            Goal::Atom(atom) => self.comparison(atom),
            Goal::Derived(atom) => self.derived(atom),
            Goal::Plain(atom) => self.look_up(atom),
            Goal::Member(extent, term) => self.membership(extent, term),
            Goal::WideAtom(atom) => self.wide_comparison(atom),
            Goal::WideMember(extent, term) => {
                self.wide_membership(extent, term).unwrap_or_else(|| self.membership(extent, term))
            }
            Goal::Not(inner) => !self.ground(inner),
            Goal::And(parts) => {
                let mut grounded = SmallVec::<[Formula; 8]>::new();
                for part in parts {
                    match self.ground(part) {
                        Formula::FALSE => return Formula::FALSE,
                        formula => grounded.push(formula),
                    }
                }
                self.formulas.all(grounded)
            }
            Goal::Iff(sides) => {
                let (a, b) = (self.ground(&sides[0]), self.ground(&sides[1]));
                self.formulas.iff(a, b)
            }
            Goal::Exists(memoized, join) => self.exists(memoized, join),
            Goal::SomeStep(variable, body) => {
                self.scope.binding[variable.0] =
                    Value::Step(self.step(Step::Variable(variable.0 as u32)));
                match !self.ground(body) {
                    never if never.is_constant() => !never,
                    never => !self.formulas.atom(Leaf::EveryStep(variable.0 as u32, never)),
                }
            }
            Goal::At(step, stamp, body) => {
                self.at(step, *stamp, |this| this.ground(body)).unwrap_or(Formula::FALSE)
            }
        }
    }

    fn exists(&mut self, memoized: &Memoized, join: &Join) -> Formula {
        let key = self.key(memoized);
        if let Some(&known) = self.scope.quantified.get(&key) {
            return known;
        }
        let mut instances = Vec::new();
        self.run(join, &mut |this, start| instances.push(this.undecided(start, false)));
        let formula = self.formulas.any(instances);
        self.scope.quantified.insert(key, formula);
        formula
    }
}
