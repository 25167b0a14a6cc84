//! Grounds `count` and `sum`. The instances are found by a join, as those of `exists` are. Each
//! becomes a number, which `numbers` adds up in a formula that grows linearly with them.

use super::body::split;
use super::grounder::Grounder;
use super::join::MemoKey;
use super::numbers::Quantity;
use super::plan::{Join, Memoized};
use super::table::Leaf;
use super::term::Cases;
use super::universe::Value;
use crate::description::sum::Sum;
use madpkg_cplus::{Formula, Linear, Operator};
use rustc_hash::FxHashMap;
use smallvec::smallvec;
use std::rc::Rc;

/// What is known of the sums in the law at hand.
#[derive(Default)]
pub(super) struct Sums {
    plans: FxHashMap<Sum, Rc<Plan>>,
    quantities: FxHashMap<MemoKey, Option<Quantity>>,
    cases: FxHashMap<MemoKey, Cases>,
}

struct Plan {
    memoized: Memoized,
    join: Join,
}

impl Grounder<'_> {
    fn plan_sum(&mut self, sum: &Sum) -> Rc<Plan> {
        if let Some(known) = self.scope.sums.plans.get(sum) {
            return known.clone();
        }
        let mut conjuncts = Vec::new();
        split(sum.condition.clone(), false, &mut conjuncts);
        let plan = Rc::new(Plan {
            memoized: self.memoized(sum.free_variables()),
            join: self.plan_join(sum.variables.clone(), conjuncts),
        });
        self.scope.sums.plans.insert(sum.clone(), plan.clone());
        plan
    }

    /// Calls `visit` under each binding that may count, with the formula under which it does.
    fn each_summand(&mut self, plan: &Plan, mut visit: impl FnMut(&mut Self, Formula)) {
        // What is outside a sort in here says nothing about the head around it.
        let left_domain = self.scope.left_domain;
        self.run(&plan.join, &mut |this, start| {
            let condition = this.undecided(start, false);
            let condition = this.without_dead_faults(condition);
            if condition != Formula::FALSE {
                visit(this, condition);
            }
        });
        self.scope.left_domain = left_domain;
    }

    /// `None` if an amount can be very large.
    pub(super) fn sum_as_quantity(&mut self, sum: &Sum) -> Option<Quantity> {
        let plan = self.plan_sum(sum);
        let key = self.key(&plan.memoized);
        if let Some(known) = self.scope.sums.quantities.get(&key) {
            return known.clone();
        }
        let (mut summands, mut faults) = (Vec::new(), Vec::new());
        self.each_summand(&plan, |this, condition| {
            summands.push(match this.quantity(&sum.amount) {
                Some(amount) => {
                    let given = this.formulas.and(condition, amount.is_defined);
                    Some(this.calculator().when(given, amount.sum))
                }
                None => this.summand_by_cases(sum, condition, &mut faults),
            });
        });
        let quantity = summands.into_iter().collect::<Option<Vec<_>>>().map(|summands| {
            let parts = summands.iter().flat_map(|summand| summand.parts().iter().copied());
            let sum = Linear::new(parts, summands.iter().map(|summand| summand.offset).sum());
            Quantity { sum, is_defined: !self.formulas.any(faults) }
        });
        self.scope.sums.quantities.insert(key, quantity.clone());
        quantity
    }

    /// An amount that may be an object or a fault. A fault that matters is left in `faults`.
    fn summand_by_cases(
        &mut self,
        sum: &Sum,
        condition: Formula,
        faults: &mut Vec<Formula>,
    ) -> Option<Linear> {
        let mut numbers = Vec::new();
        for (given, value) in self.amounts_added(sum, condition) {
            match value {
                Value::Int(number) => numbers.push((given, number.into())),
                Value::Fault(fault) => {
                    let fault = self.formulas.atom(Leaf::Fault(fault));
                    faults.push(self.formulas.and(given, fault));
                }
                _ => return None,
            }
        }
        Some(self.calculator().cases(numbers))
    }

    /// The cases in which one instance adds something, or fails.
    fn amounts_added(&mut self, sum: &Sum, condition: Formula) -> Cases {
        let mut amounts = Cases::new();
        for (given, value) in self.cases(&sum.amount) {
            let given = self.formulas.and(condition, given);
            let counts = match value {
                Value::Int(amount) => amount != 0,
                Value::Fault(fault) => {
                    let fault = self.formulas.atom(Leaf::Fault(fault));
                    let fails = self.formulas.and(given, fault);
                    self.live_fault(fails).is_some()
                }
                Value::Step(_) => true,
                _ => false,
            };
            amounts.extend((counts && given != Formula::FALSE).then_some((given, value)));
        }
        amounts
    }

    /// For where each value is needed, as in an argument or a cost. It takes a formula for each
    /// instance and each value of the sum so far.
    pub(super) fn cases_of_sum(&mut self, sum: &Sum) -> Cases {
        let plan = self.plan_sum(sum);
        let key = self.key(&plan.memoized);
        if let Some(known) = self.scope.sums.cases.get(&key) {
            return known.clone();
        }
        let mut total: Cases = smallvec![(Formula::TRUE, Value::Int(0))];
        self.each_summand(&plan, |this, condition| {
            let mut amounts = this.amounts_added(sum, condition);
            let adds = this.formulas.any(amounts.iter().map(|(given, _)| *given));
            amounts.push((!adds, Value::Int(0)));
            let mut longer = Cases::new();
            for &(given, so_far) in &total {
                for &(also, amount) in &amounts {
                    let both = this.formulas.and(given, also);
                    if both != Formula::FALSE && this.may_go_on() {
                        longer.push((
                            both,
                            this.calculate(Operator::Add, so_far, amount, sum.site.0),
                        ));
                    }
                }
            }
            total = this.merge(longer);
        });
        self.scope.sums.cases.insert(key, total.clone());
        total
    }
}
