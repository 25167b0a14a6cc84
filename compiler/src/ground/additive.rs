//! Additive constants (Lee and Lifschitz 2003, section 5).
//!
//! The paper has a helper constant for what each action contributes, and a law for each combination
//! of their values, which is exponential. A helper's value follows from the state and the event, so
//! a formula can stand in its place. Here the contributions are added in a balanced tree. Each node
//! has, for each possible partial sum, a formula for "at least that much".
//!
//! ```text
//! A increments c by 1;  B increments c by 2;       at least 1: A | B
//!                                                  at least 2: B
//!                                                  at least 3: A & B
//! c = 1 after c = 0 & (A | B) & -B;                and so on, for each start and each sum
//! false after c = 0 & A & B;                       if the range of c is 0..2
//! ```
//!
//! No answer is lost, because under each state and event the body of a law here holds exactly when
//! that of one of the paper's laws with the same head does.

use super::body;
use super::grounder::Grounder;
use super::instances::Instances;
use super::synonyms::Classes;
use super::table::{CellId, Leaf};
use super::universe::Value;
use crate::description::formula::{Formula as Syntax, Term};
use crate::description::{Law as SourceLaw, Statement};
use crate::elaborate::scope::Ordered;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Formula, Kind, Law, SourceId, Timing};
use std::collections::{BTreeMap, BTreeSet};

/// One action's part in one additive constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Contributor {
    action: CellId,
    target: CellId,
}

/// When a contributor gives one amount, and the first law that says so.
struct Occasions {
    conditions: Vec<Formula>,
    source: SourceId,
}

type Contribution = BTreeMap<i64, Occasions>;

/// A number that depends on the state and the event: its possible values, ascending.
#[derive(Clone)]
struct Sum(Vec<Threshold>);

#[derive(Clone, Copy)]
struct Threshold {
    value: i128,
    /// "This value or more".
    reached: Formula,
}

/// The values that matter, both ends included.
#[derive(Clone, Copy)]
struct Window {
    low: i128,
    high: i128,
}

impl Sum {
    fn zero() -> Sum {
        Sum(vec![Threshold { value: 0, reached: Formula::TRUE }])
    }

    fn least(&self) -> i128 {
        self.0[0].value
    }

    fn most(&self) -> i128 {
        self.0[self.0.len() - 1].value
    }

    fn at_least(&self, value: i128) -> Formula {
        let place = self.0.partition_point(|threshold| threshold.value < value);
        self.0.get(place).map_or(Formula::FALSE, |threshold| threshold.reached)
    }
}

/// Adds the laws that give the additive constants their values.
pub(super) fn instantiate(
    grounder: &mut Grounder<'_>,
    mut laws: Instances,
) -> Result<Instances, Vec<Diagnostic>> {
    let description = grounder.description;
    let (mut classes, mut contributions) = (Classes::default(), Ordered::default());
    for law in &description.laws {
        match &law.statement {
            Statement::Increments { action, target, amount } => {
                grounder.increments(law, [action, target, amount], &mut contributions, &mut laws)
            }
            Statement::SameAdditive(left, right) => {
                grounder.unite(law, [left, right], &mut classes)
            }
            _ => {}
        }
    }
    let mut sums: BTreeMap<CellId, Vec<Sum>> = BTreeMap::new();
    for (Contributor { target, .. }, contribution) in contributions {
        let sum = grounder.contribution(contribution, &mut laws);
        sums.entry(classes.find(target).0).or_default().push(sum);
    }
    for (id, constant) in description.constants.iter().enumerate() {
        if constant.signature.role.is_additive() {
            let source = grounder.begin(&constant.origin, Vec::new());
            let instances = grounder.table.layouts[id].range();
            for root in instances.filter(|&member| classes.find(member).0 == member) {
                grounder.add_up(root, &sums.remove(&root).unwrap_or_default(), source, &mut laws);
            }
        }
    }
    assert!(sums.is_empty(), "only additive constants are incremented");
    grounder.check().map(|()| laws)
}

impl Grounder<'_> {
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

    /// Puts the instances of two additive constants that are one into the same class.
    fn unite(&mut self, law: &SourceLaw, sides: [&Term; 2], classes: &mut Classes) {
        self.each_instance(law, &sides, Syntax::TRUE, &mut |this, _, _| {
            if let [Some((_, Value::Constant(a))), Some((_, Value::Constant(b)))] =
                sides.map(|side| this.instances(side).pop())
            {
                let (a, b) = (classes.find(a).0, classes.find(b).0);
                if a != b {
                    classes.attach(a.max(b), a.min(b), false);
                }
            }
        });
    }

    fn increments(
        &mut self,
        law: &SourceLaw,
        terms: [&Term; 3],
        contributions: &mut Ordered<Contributor, Contribution>,
        laws: &mut Instances,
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
                            let own = contributions.entry(Contributor { action, target });
                            let none = Occasions { conditions: Vec::new(), source };
                            own.or_default().entry(amount).or_insert(none).conditions.push(given);
                        }
                        // As in the paper's translation, the head of this instance is a false atom.
                        (Value::Constant(_), ..) => {
                            let fault =
                                [target, amount].into_iter().find_map(|value| match value {
                                    Value::Fault(fault) => {
                                        Some(this.formulas.atom(Leaf::Fault(fault)))
                                    }
                                    _ => None,
                                });
                            let given = this.formulas.and(given, fault.unwrap_or(Formula::TRUE));
                            this.forbid(given, source, laws);
                        }
                        _ => {}
                    }
                }
            }
        });
    }

    fn forbid(&mut self, event: Formula, source: SourceId, laws: &mut Instances) {
        let (head, condition) = (Formula::FALSE, Formula::TRUE);
        self.add(laws, Law { timing: Timing::Dynamic, head, condition, after: event, source }, &[]);
    }

    /// Zero by default. Two different amounts at once leave no transition.
    fn contribution(&mut self, contribution: Contribution, laws: &mut Instances) -> Sum {
        let Some(source) = contribution.values().last().map(|occasions| occasions.source) else {
            return Sum::zero();
        };
        let amounts: BTreeMap<_, _> = contribution
            .into_iter()
            .map(|(amount, occasions)| (amount, self.formulas.any(occasions.conditions)))
            .collect();
        let clash = self.formulas.several(&amounts.values().copied().collect::<Vec<_>>());
        self.forbid(clash, source, laws);
        let values: BTreeSet<_> = amounts.keys().copied().chain([0]).collect();
        let threshold = |value: i64| {
            let reached = match value > 0 {
                _ if !self.may_go_on() => Formula::FALSE,
                true => self.formulas.any(amounts.range(value..).map(|(_, given)| *given)),
                false => !self.formulas.any(amounts.range(..value).map(|(_, given)| *given)),
            };
            Threshold { value: value.into(), reached }
        };
        Sum(values.into_iter().map(threshold).collect())
    }

    /// The sum of some parts: exact within the window, and otherwise on the right side of it.
    ///
    /// A half needs no more than that for the window in which the other half can still bring the
    /// whole into this one. That window rests on the bounds of the other half, so values outside
    /// a window are merged into the nearest one, but never moved past the bounds.
    fn total(&mut self, parts: &[Sum], window: Window) -> Sum {
        let (left, right) = match parts {
            [] => return Sum::zero(),
            [only] => return only.clone(),
            _ => parts.split_at(parts.len() / 2),
        };
        let beside = |others: &[Sum]| Window {
            low: window.low - others.iter().map(Sum::most).sum::<i128>(),
            high: window.high - others.iter().map(Sum::least).sum::<i128>(),
        };
        let (left, right) = (self.total(left, beside(right)), self.total(right, beside(left)));
        let least = (window.low - 1).min(left.most() + right.most());
        let most = (window.high + 1).max(left.least() + right.least());
        let mut values = BTreeSet::new();
        for (a, b) in left.0.iter().flat_map(|a| right.0.iter().map(move |b| (a, b))) {
            values.insert((a.value + b.value).clamp(least, most));
            if !self.may_go_on() {
                break;
            }
        }
        let mut sum = Vec::new();
        for value in values {
            let mut ways = Vec::new();
            // Of the left values that need the same of the right, the least is the weakest demand.
            let mut needed = None;
            for own in left.0.iter().filter(|_| !sum.is_empty()) {
                let rest = right.at_least(value - own.value);
                if needed.replace(rest) != Some(rest) && self.may_go_on() {
                    ways.push(self.formulas.and(own.reached, rest));
                }
            }
            let reached = if sum.is_empty() { Formula::TRUE } else { self.formulas.any(ways) };
            sum.push(Threshold { value, reached });
        }
        let sum = Sum(sum);
        assert!(
            sum.least() >= parts.iter().map(Sum::least).sum()
                && sum.most() <= parts.iter().map(Sum::most).sum(),
            "a partial sum stays within the bounds of its parts"
        );
        sum
    }

    /// The laws that give a fluent its next value, or an action its value.
    fn add_up(&mut self, constant: CellId, parts: &[Sum], source: SourceId, laws: &mut Instances) {
        let numbers = self.table.domain(constant).values.iter().filter_map(|value| match value {
            Value::Int(number) => Some(*number),
            _ => None,
        });
        let numbers: Vec<_> = numbers.collect();
        let (Some(low), Some(high)) = (numbers.iter().min(), numbers.iter().max()) else { return };
        let (low, high) = (i128::from(*low), i128::from(*high));
        let is_action = self.table.cell(constant).kind == Kind::Action;
        let window = match is_action {
            true => Window { low, high },
            false => Window { low: low - high, high: high - low },
        };
        let total = self.total(parts, window);
        for &start in if is_action { &[0] } else { &numbers[..] } {
            let given = if is_action {
                Formula::TRUE
            } else {
                self.table.atom(&mut self.formulas, constant, Value::Int(start))
            };
            let (least, most) = (low - i128::from(start), high - i128::from(start));
            let outside = self.formulas.or(!total.at_least(least), total.at_least(most + 1));
            let overflow = self.formulas.and(given, outside);
            self.forbid(overflow, source, laws);
            let fitting = total.0.iter().skip_while(|sum| sum.value < least);
            for sum in fitting.take_while(|sum| sum.value <= most) {
                if !self.may_go_on() {
                    return;
                }
                let exactly = self.formulas.and(sum.reached, !total.at_least(sum.value + 1));
                let body = self.formulas.and(given, exactly);
                let result = Value::Int((i128::from(start) + sum.value) as i64);
                let head = self.table.atom(&mut self.formulas, constant, result);
                let (timing, condition, after) = match is_action {
                    true => (Timing::Action, body, Formula::TRUE),
                    false => (Timing::Dynamic, Formula::TRUE, body),
                };
                self.add(laws, Law { timing, head, condition, after, source }, &[]);
            }
        }
    }
}
