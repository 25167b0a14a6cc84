//! Additive constants (Lee and Lifschitz 2003, section 5).
//!
//! The paper has one law for each combination of contributions, which is exponential. Here the
//! contributions are added in a balanced tree. Each node knows, for each possible partial sum, a
//! formula for "at least that much", so the size is polynomial and no helper constant is needed.

use super::Grounder;
use super::body;
use super::synonyms::Classes;
use super::table::Ground;
use super::universe::Value;
use crate::description::formula::{Formula as Syntax, Term};
use crate::description::{Law as SourceLaw, Statement};
use crate::elaborate::scope::Ordered;
use madpkg_cplus::{Formula, Kind, Law, SourceId, Timing};
use std::collections::{BTreeMap, BTreeSet};

/// When one action contributes each amount to one constant.
type Contribution = BTreeMap<i64, (Vec<Formula>, SourceId)>;

/// Ascending values, each with the formula for "this or more". The first formula is true.
type Sum = Vec<(i128, Formula)>;

fn at_least(sum: &Sum, value: i128) -> Formula {
    sum.get(sum.partition_point(|entry| entry.0 < value)).map_or(Formula::FALSE, |entry| entry.1)
}

impl Grounder<'_> {
    pub(super) fn additive_constants(&mut self) {
        let description = self.description;
        let (mut classes, mut contributions) = (Classes::default(), Ordered::default());
        for law in &description.laws {
            match &law.statement {
                Statement::Increments { action, target, amount } => {
                    self.increments(law, [action, target, amount], &mut contributions)
                }
                Statement::SameAdditive(left, right) => {
                    self.each_instance(law, &[left, right], Syntax::TRUE, &mut |this, _, _| {
                        if let [Some((_, Value::Constant(a))), Some((_, Value::Constant(b)))] =
                            [left, right].map(|side| this.instances(side).pop())
                        {
                            let (a, b) = (classes.find(a).0, classes.find(b).0);
                            if a != b {
                                classes.attach(a.max(b), a.min(b), false);
                            }
                        }
                    })
                }
                _ => {}
            }
        }
        let mut sums: BTreeMap<Ground, Vec<Sum>> = BTreeMap::new();
        for ((_, target), contribution) in contributions {
            let sum = self.contribution(contribution);
            sums.entry(classes.find(target).0).or_default().push(sum);
        }
        for (id, constant) in
            description.constants.iter().enumerate().filter(|(_, c)| c.signature.role.is_additive())
        {
            let source = self.begin(&constant.origin, Vec::new());
            for root in
                self.table.layouts[id].range().filter(|&member| classes.find(member).0 == member)
            {
                self.add_up(root, &sums.remove(&root).unwrap_or_default(), source);
            }
        }
    }

    /// Calls `visit` with the condition of each instance of a law that is no causal law.
    pub(super) fn each_instance(
        &mut self,
        law: &SourceLaw,
        terms: &[&Term],
        also: Syntax,
        visit: &mut dyn FnMut(&mut Self, Formula, SourceId),
    ) {
        let (source, mut conjuncts) = (self.begin(&law.origin, law.variables.clone()), Vec::new());
        body::split(
            Syntax::all([also, law.condition.clone(), law.applies()]),
            false,
            &mut conjuncts,
        );
        let in_terms = body::Conjunct::new(
            Syntax::And(terms.iter().map(|&term| term.clone().holds()).collect()),
            false,
        );
        let plan =
            self.plan_join(body::free_variables(conjuncts.iter().chain([&in_terms])), conjuncts);
        self.run(&plan, &mut |this, start| {
            let condition = this.undecided(start, false);
            visit(this, condition, source);
        });
    }

    fn increments(
        &mut self,
        law: &SourceLaw,
        terms: [&Term; 3],
        contributions: &mut Ordered<(Ground, Ground), Contribution>,
    ) {
        let [action, target, amount] = terms;
        self.each_instance(law, &terms, action.clone().holds(), &mut |this, condition, source| {
            let (actions, targets, amounts) =
                (this.instances(action), this.instances(target), this.cases(amount));
            for (&(first, action), &(second, target)) in
                actions.iter().flat_map(|a| targets.iter().map(move |t| (a, t)))
            {
                for &(third, amount) in &amounts {
                    let given = this.formulas.all([condition, first, second, third]);
                    match (action, target, amount) {
                        _ if given == Formula::FALSE || !this.may_go_on() => {}
                        (Value::Constant(action), Value::Constant(target), Value::Int(amount)) => {
                            let contribution = contributions.entry((action, target)).or_default();
                            contribution
                                .entry(amount)
                                .or_insert((Vec::new(), source))
                                .0
                                .push(given);
                        }
                        // As in the paper's translation, the head of this instance is a false atom.
                        (Value::Constant(_), ..) => {
                            let fault =
                                [target, amount].into_iter().find_map(|value| match value {
                                    Value::Fault(fault) => {
                                        Some(this.formulas.atom(super::table::Leaf::Fault(fault)))
                                    }
                                    _ => None,
                                });
                            let given = this.formulas.and(given, fault.unwrap_or(Formula::TRUE));
                            this.forbid(given, source);
                        }
                        _ => {}
                    }
                }
            }
        });
    }

    fn forbid(&mut self, event: Formula, source: SourceId) {
        self.add(
            Law {
                timing: Timing::Dynamic,
                head: Formula::FALSE,
                condition: Formula::TRUE,
                after: event,
                source,
            },
            &[],
        );
    }

    /// Zero by default. Two different amounts at once leave no transition.
    fn contribution(&mut self, contribution: Contribution) -> Sum {
        let Some(source) = contribution.values().last().map(|(_, source)| *source) else {
            return vec![(0, Formula::TRUE)];
        };
        let amounts: Vec<_> = contribution
            .into_iter()
            .map(|(amount, (givens, _))| (amount, self.formulas.any(givens)))
            .collect();
        let clash =
            self.formulas.several(&amounts.iter().map(|amount| amount.1).collect::<Vec<_>>());
        self.forbid(clash, source);
        let values: BTreeSet<_> = amounts.iter().map(|amount| amount.0).chain([0]).collect();
        let threshold = |value: i64| {
            let reached = match value > 0 {
                _ if !self.may_go_on() => Formula::FALSE,
                true => self
                    .formulas
                    .any(amounts.iter().filter(|amount| amount.0 >= value).map(|amount| amount.1)),
                false => !self
                    .formulas
                    .any(amounts.iter().filter(|amount| amount.0 < value).map(|amount| amount.1)),
            };
            (value.into(), reached)
        };
        values.into_iter().map(threshold).collect()
    }

    /// The sum of some parts. Values that cannot end within `window` count as the nearest such.
    fn total(&mut self, parts: &[Sum], window: (i128, i128)) -> Sum {
        let (left, right) = match parts {
            [] => return vec![(0, Formula::TRUE)],
            [only] => return only.clone(),
            _ => parts.split_at(parts.len() / 2),
        };
        let beside = |others: &[Sum]| {
            others.iter().fold(window, |(low, high), other| {
                (low - other[other.len() - 1].0, high - other[0].0)
            })
        };
        let (left, right) = (self.total(left, beside(right)), self.total(right, beside(left)));
        // A value never moves past the bounds of the sum: the window of the other side rests on them.
        let least = (window.0 - 1).min(left[left.len() - 1].0 + right[right.len() - 1].0);
        let most = (window.1 + 1).max(left[0].0 + right[0].0);
        let mut values = BTreeSet::new();
        for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a.0, b.0))) {
            values.insert((a + b).clamp(least, most));
            if !self.may_go_on() {
                break;
            }
        }
        let mut sum = Sum::new();
        for value in values {
            let mut ways = Vec::new();
            // Of the left values that need the same of the right, the least is the weakest demand.
            let mut needed = None;
            for &(own, reached) in left.iter().filter(|_| !sum.is_empty()) {
                let rest = at_least(&right, value - own);
                if needed.replace(rest) != Some(rest) && self.may_go_on() {
                    ways.push(self.formulas.and(reached, rest));
                }
            }
            let reached = if sum.is_empty() { Formula::TRUE } else { self.formulas.any(ways) };
            sum.push((value, reached));
        }
        sum
    }

    /// The laws that give a fluent its next value, or an action its value.
    fn add_up(&mut self, constant: Ground, parts: &[Sum], source: SourceId) {
        let numbers = self.table.domain(constant).values.iter().filter_map(|value| match value {
            Value::Int(number) => Some(*number),
            _ => None,
        });
        let numbers: Vec<_> = numbers.collect();
        let (Some(low), Some(high)) = (numbers.iter().min(), numbers.iter().max()) else { return };
        let (low, high) = (i128::from(*low), i128::from(*high));
        let is_action = self.table.cell(constant).kind == Kind::Action;
        let total =
            self.total(parts, if is_action { (low, high) } else { (low - high, high - low) });
        for &start in if is_action { &[0] } else { &numbers[..] } {
            let given = if is_action {
                Formula::TRUE
            } else {
                self.table.atom(&mut self.formulas, constant, Value::Int(start))
            };
            let (least, most) = (low - i128::from(start), high - i128::from(start));
            let outside = self.formulas.or(!at_least(&total, least), at_least(&total, most + 1));
            let overflow = self.formulas.and(given, outside);
            self.forbid(overflow, source);
            for &(sum, reached) in
                total.iter().skip_while(|entry| entry.0 < least).take_while(|entry| entry.0 <= most)
            {
                if !self.may_go_on() {
                    return;
                }
                let exactly = self.formulas.and(reached, !at_least(&total, sum + 1));
                let body = self.formulas.and(given, exactly);
                let head = self.table.atom(
                    &mut self.formulas,
                    constant,
                    Value::Int((i128::from(start) + sum) as i64),
                );
                let (timing, condition, after) = match is_action {
                    true => (Timing::Action, body, Formula::TRUE),
                    false => (Timing::Dynamic, Formula::TRUE, body),
                };
                self.add(Law { timing, head, condition, after, source }, &[]);
            }
        }
    }
}
