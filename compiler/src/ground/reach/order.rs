//! The order of a rule's join. Whatever is bound is tested at once, and next comes the atom with
//! the fewest rows for the values known so far.

use super::fixpoint::Database;
use super::rule::{Expr, Rule, Test};
use crate::ground::relation::Columns;
use madpkg_cplus::Relation as Comparison;

/// Atoms and tests are given by their places in the body.
pub(super) enum Step {
    /// Runs through the rows of an atom, or with an index through those that have the key.
    Match {
        atom: usize,
        index: Option<usize>,
        key: Vec<Expr>,
        binds: Vec<(usize, usize)>,
    },
    /// Looks up an atom whose variables all have values.
    Find(usize),
    Test(usize),
    /// Gives a variable the value of a term, or else each value of its sort.
    Assign {
        variable: usize,
        equals: Option<Expr>,
    },
}

pub(super) struct Order {
    pub steps: Vec<Step>,
    /// The number of steps after which the head has all its values.
    pub head_bound: usize,
}

struct Chooser<'a> {
    rule: &'a Rule,
    steps: Vec<Step>,
    is_bound: Vec<bool>,
    /// Those that have no step yet.
    atoms: Vec<usize>,
    tests: Vec<usize>,
}

impl Order {
    /// `start` is an atom of which only the newest rows count, so that it must come first.
    pub(super) fn choose(rule: &Rule, start: Option<usize>, database: &mut Database) -> Order {
        let mut chooser = Chooser {
            rule,
            steps: Vec::new(),
            is_bound: vec![false; rule.extents.len()],
            atoms: (0..rule.body.atoms.len()).collect(),
            tests: (0..rule.body.tests.len()).collect(),
        };
        let (mut start, mut head_bound) = (start, None);
        loop {
            let in_head = chooser.unbound(&rule.head.arguments);
            head_bound = head_bound.or(in_head.is_none().then_some(chooser.steps.len()));
            if let Some(atom) = start.take() {
                chooser.scan(atom, Columns::new(), database);
                continue;
            }
            chooser.check_what_is_bound();
            if let Some((variable, equals)) = chooser.equation() {
                chooser.assign(variable, Some(equals));
            } else if let Some(atom) = chooser.narrowest(database) {
                chooser.scan(atom, chooser.known_columns(atom), database);
            } else if let Some(variable) = chooser.in_a_test().or(in_head) {
                chooser.assign(variable, None);
            } else {
                return Order { head_bound: head_bound.unwrap_or(0), steps: chooser.steps };
            }
        }
    }
}

impl Chooser<'_> {
    fn unbound(&self, parts: &[Expr]) -> Option<usize> {
        parts.iter().find_map(|part| part.find(&|variable| !self.is_bound[variable]))
    }

    fn arguments(&self, atom: usize) -> &[Expr] {
        &self.rule.body.atoms[atom].0.arguments
    }

    fn check_what_is_bound(&mut self) {
        let (mut tests, mut atoms) =
            (std::mem::take(&mut self.tests), std::mem::take(&mut self.atoms));
        let is_ready = |parts: &[Expr]| self.unbound(parts).is_none();
        let ready = tests.extract_if(.., |test| is_ready(self.rule.body.tests[*test].0.parts()));
        let mut steps: Vec<_> = ready.map(Step::Test).collect();
        steps.extend(atoms.extract_if(.., |atom| is_ready(self.arguments(*atom))).map(Step::Find));
        self.steps.extend(steps);
        (self.tests, self.atoms) = (tests, atoms);
    }

    /// A variable without a value that a test equates with a term that has one.
    fn equation(&self) -> Option<(usize, Expr)> {
        self.tests.iter().find_map(|&test| {
            let (Test::Compare(Comparison::Equal, [a, b]), true) = &self.rule.body.tests[test]
            else {
                return None;
            };
            [(a, b), (b, a)].into_iter().find_map(|(side, other)| match *side {
                Expr::Variable(variable) if self.unbound(std::slice::from_ref(other)).is_none() => {
                    Some((variable, other.clone()))
                }
                _ => None,
            })
        })
    }

    /// A variable of a test. One that an equation will give comes last.
    fn in_a_test(&self) -> Option<usize> {
        self.tests.iter().find_map(|&test| {
            let parts = self.rule.body.tests[test].0.parts();
            let mut computed = parts.iter().filter(|part| !matches!(part, Expr::Variable(_)));
            computed
                .find_map(|part| self.unbound(std::slice::from_ref(part)))
                .or(self.unbound(parts))
        })
    }

    fn known_columns(&self, atom: usize) -> Columns {
        let arguments = self.arguments(atom);
        (0..arguments.len()).filter(|&at| self.unbound(&arguments[at..=at]).is_none()).collect()
    }

    fn narrowest(&self, database: &mut Database) -> Option<usize> {
        if let [only] = self.atoms[..] {
            return Some(only);
        }
        let with_width = |&atom: &usize| {
            let (relation, columns) =
                (self.rule.body.atoms[atom].0.relation, self.known_columns(atom));
            if columns.is_empty() {
                // It multiplies the combinations so far, and can remove none.
                return (atom, 4.0 * f64::from(database.relations[relation].len()));
            }
            let index = database.index(relation, columns);
            (atom, database.fan_out(index))
        };
        self.atoms.iter().map(with_width).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(atom, _)| atom)
    }

    fn scan(&mut self, atom: usize, columns: Columns, database: &mut Database) {
        let own = &self.rule.body.atoms[atom].0;
        let key = columns.iter().map(|&column| own.arguments[column].clone()).collect();
        let mut binds = Vec::new();
        for (column, argument) in own.arguments.iter().enumerate() {
            if let Expr::Variable(variable) = *argument
                && !std::mem::replace(&mut self.is_bound[variable], true)
            {
                binds.push((variable, column));
            }
        }
        // A column that is neither in the key nor bound from it is checked by looking the atom up.
        if binds.len() + columns.len() == own.arguments.len() {
            self.atoms.retain(|&other| other != atom);
        }
        let index = (!columns.is_empty()).then(|| database.index(own.relation, columns));
        self.steps.push(Step::Match { atom, index, key, binds });
    }

    fn assign(&mut self, variable: usize, equals: Option<Expr>) {
        self.is_bound[variable] = true;
        self.steps.push(Step::Assign { variable, equals });
    }
}
