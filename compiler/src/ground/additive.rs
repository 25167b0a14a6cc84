//! Additive constants (Lee and Lifschitz 2003, section 5).
//!
//! The paper has a helper constant for what each action contributes, and a law for each combination
//! of their values, which is exponential. A helper's value follows from the state and the event, so
//! a number that depends on those can stand in its place, and `numbers` makes formulas about their sum.
//!
//! ```text
//! A increments c by 1;  B increments c by 2;       the sum is c + (1 if A) + (2 if B)
//! c = v after the sum is v;                        for each value v of c
//! false after the sum is no value of c;
//! ```
//!
//! No answer is lost, because under each state and event the body of a law here holds exactly when
//! that of one of the paper's laws with the same head does.

use super::body;
use super::grounder::Grounder;
use super::instances::Instances;
use super::numbers::Quantity;
use super::synonyms::Classes;
use super::table::{CellId, Leaf};
use super::universe::Value;
use crate::description::formula::{Formula as Syntax, Term};
use crate::description::{Law as SourceLaw, Statement};
use crate::elaborate::scope::Ordered;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Formula, Interval, Kind, Law, Linear, SourceId, Timing};
use std::collections::BTreeMap;

/// One action's part in one additive constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Contributor {
    action: CellId,
    target: CellId,
}

/// The conditions under which a contributor gives each amount.
struct Contribution {
    occasions: Ordered<Linear, Vec<Formula>>,
    /// The last law that gives a new one.
    source: SourceId,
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
    let mut sums: BTreeMap<CellId, Vec<Linear>> = BTreeMap::new();
    for (Contributor { target, .. }, contribution) in contributions {
        let amount = grounder.contribution(contribution, &mut laws);
        sums.entry(classes.find(target).0).or_default().push(amount);
    }
    for (id, constant) in description.constants.iter().enumerate() {
        if constant.signature.role.is_additive() {
            let source = grounder.begin(&constant.origin, Vec::new());
            let instances = grounder.table.layouts[id].range();
            for root in instances.filter(|&member| classes.find(member).0 == member) {
                grounder.add_up(root, sums.remove(&root).unwrap_or_default(), source, &mut laws);
            }
        }
    }
    for member in classes.members() {
        let next = grounder.numbers.next.get(&classes.find(member).0).cloned();
        grounder.numbers.next.extend(next.map(|next| (member, next)));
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
        let rewritten = self.with_open_amount(law, terms);
        let (law, amount) = rewritten.as_ref().map_or((law, amount), |(law, amount)| (law, amount));
        let is_open = !self.table.is_fixed(amount);
        let terms = [action, target, amount];
        self.each_instance(law, &terms, action.clone().holds(), &mut |this, condition, source| {
            let (actions, targets) = (this.instances(action), this.instances(target));
            let amounts = this.amounts(amount, is_open);
            for (&(first, action), &(second, target)) in
                actions.iter().flat_map(|a| targets.iter().map(move |t| (a, t)))
            {
                for (third, amount) in &amounts {
                    let given = this.formulas.all([condition, first, second, *third]);
                    match (action, target, amount) {
                        _ if given == Formula::FALSE || !this.may_go_on() => {}
                        (Value::Constant(action), Value::Constant(target), Ok(amount)) => {
                            let none = || Contribution { occasions: Ordered::default(), source };
                            let own = contributions
                                .entry(Contributor { action, target })
                                .or_insert_with(none);
                            if !own.occasions.contains_key(amount) {
                                own.source = source;
                            }
                            own.occasions.entry(amount.clone()).or_default().push(given);
                        }
                        // As in the paper's translation, the head of this instance is a false atom.
                        (Value::Constant(_), ..) => {
                            let given = match (target, amount) {
                                (Value::Fault(fault), _) | (_, &Err(Value::Fault(fault))) => {
                                    let fault = this.formulas.atom(Leaf::Fault(fault));
                                    this.formulas.and(given, fault)
                                }
                                _ => given,
                            };
                            this.forbid(given, source, laws);
                        }
                        _ => {}
                    }
                }
            }
        });
    }

    /// The cases of an amount: a sum, or a value that is no number.
    fn amounts(&mut self, amount: &Term, is_open: bool) -> Vec<(Formula, Result<Linear, Value>)> {
        if let Some(Quantity { sum, is_defined }) = is_open.then(|| self.quantity(amount)).flatten()
        {
            return vec![(is_defined, Ok(sum)), (!is_defined, Err(Value::Undefined))];
        }
        let case = |(given, value)| match value {
            Value::Int(number) => (given, Ok(Linear::constant(number.into()))),
            other => (given, Err(other)),
        };
        self.cases(amount).into_iter().map(case).collect()
    }

    fn forbid(&mut self, event: Formula, source: SourceId, laws: &mut Instances) {
        let (head, condition) = (Formula::FALSE, Formula::TRUE);
        self.add(laws, Law { timing: Timing::Dynamic, head, condition, after: event, source }, &[]);
    }

    /// Zero by default. Two different amounts at once leave no transition.
    fn contribution(&mut self, contribution: Contribution, laws: &mut Instances) -> Linear {
        let (mut numbers, mut sums) = (Vec::new(), Vec::new());
        for (amount, conditions) in contribution.occasions {
            let given = self.formulas.any(conditions);
            match amount.as_constant() {
                Some(number) => numbers.push((given, number)),
                None => sums.push((given, amount)),
            }
        }
        numbers.sort_unstable_by_key(|(_, number)| *number);
        let givens: Vec<_> = numbers.iter().map(|(given, _)| *given).collect();
        let clash = self.formulas.several(&givens);
        self.forbid(clash, contribution.source, laws);
        // A number has one value even where a law forbids the event.
        numbers.iter_mut().for_each(|(given, _)| *given = self.formulas.and(*given, !clash));
        let mut amount = self.calculator().cases(numbers);
        let mut is_taken = if sums.is_empty() { Formula::FALSE } else { self.formulas.any(givens) };
        // The first that applies counts, and each later one must agree with it.
        for (given, sum) in sums {
            if !self.may_go_on() {
                break;
            }
            let is_second = self.formulas.and(given, is_taken);
            if is_second != Formula::FALSE {
                let agrees = self.calculator().within(&amount.plus(-1, &sum), Interval::only(0));
                let clash = self.formulas.and(is_second, !agrees);
                self.forbid(clash, contribution.source, laws);
            }
            let is_first = self.formulas.and(given, !is_taken);
            amount = amount.plus(1, &self.calculator().when(is_first, sum));
            is_taken = self.formulas.or(is_taken, given);
        }
        amount
    }

    /// The laws that give a fluent its next value, or an action its value.
    fn add_up(
        &mut self,
        constant: CellId,
        mut amounts: Vec<Linear>,
        source: SourceId,
        laws: &mut Instances,
    ) {
        let domain = self.table.domain(constant).clone();
        let is_action = self.table.cell(constant).kind == Kind::Action;
        amounts.extend((!is_action).then(|| self.calculator().value(constant)));
        let parts = amounts.iter().flat_map(|amount| amount.parts().iter().copied());
        let sum = Linear::new(parts, amounts.iter().map(|amount| amount.offset).sum());
        let (whole, offset) = self.calculator().whole(&sum);
        if !is_action {
            self.numbers.next.insert(constant, sum);
        }
        let runs: Vec<_> =
            domain.runs().iter().map(|run| run.plus(Interval::only(-offset))).collect();
        let Some(window) = runs.iter().copied().reduce(Interval::hull) else { return };
        self.calculator().focus(whole, window);
        let mut is_past = Formula::TRUE;
        for run in runs {
            if !self.may_go_on() {
                return;
            }
            let is_short = !self.calculator().reaches(whole, run.low);
            let is_between = self.formulas.and(is_past, is_short);
            self.forbid(is_between, source, laws);
            is_past = self.calculator().reaches(whole, run.high + 1);
        }
        self.forbid(is_past, source, laws);
        for number in domain.numbers() {
            if !self.may_go_on() {
                return;
            }
            let body = self.calculator().equals(whole, i128::from(number) - offset);
            let head = self.table.atom(&mut self.formulas, constant, Value::Int(number));
            let (timing, condition, after) = match is_action {
                true => (Timing::Action, body, Formula::TRUE),
                false => (Timing::Dynamic, Formula::TRUE, body),
            };
            self.add(laws, Law { timing, head, condition, after, source }, &[]);
        }
    }
}
