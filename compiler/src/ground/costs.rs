//! Cost laws. They add up, but the instances of one law charge an action one amount only once.

use super::grounder::Grounder;
use super::table::Leaf;
use super::universe::{Arguments, Value};
use crate::description::formula::{Formula as Syntax, Term};
use crate::description::{Law, Statement};
use crate::elaborate::scope::Ordered;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Cost, Formula};
use smallvec::{SmallVec, smallvec};

impl Grounder<'_> {
    /// `None` if there is no cost law. An amount that is no cost leaves a fault in the event.
    pub(super) fn costs(&mut self) -> Option<Vec<Cost>> {
        let mut costs = None;
        for law in &self.description.laws {
            if let Statement::Costs { action, amount } = &law.statement {
                self.cost_law(law, action, amount, costs.get_or_insert_default());
            }
        }
        costs
    }

    fn cost_law(&mut self, law: &Law, action: &Syntax, amount: &Term, costs: &mut Vec<Cost>) {
        let mut charges: Ordered<(Arguments, u64), SmallVec<[Formula; 1]>> = Ordered::default();
        let variables = action.free_variables();
        self.each_instance(law, &[amount], action.clone(), &mut |this, condition, _| {
            // Any other formula of actions counts once for each value of its variables.
            let actions = match action.as_equality() {
                Some([constant, Term::Truth(true)]) if constant.is_constant() => {
                    let instances = this.instances(constant).into_iter();
                    instances.map(|(given, instance)| (given, smallvec![instance])).collect()
                }
                _ => {
                    let values = variables.iter().map(|id| this.scope.binding[id.0]).collect();
                    SmallVec::from_buf([(Formula::TRUE, values)])
                }
            };
            for (given, value) in this.cases(amount) {
                for (also, action) in &actions {
                    let mut event = this.formulas.all([condition, given, *also]);
                    let amount = match value {
                        _ if event == Formula::FALSE || !this.may_go_on() => continue,
                        Value::Int(0) => continue,
                        Value::Int(amount @ 1..) => amount.unsigned_abs(),
                        _ => {
                            let fault = this.no_cost(value);
                            event = this.formulas.and(event, fault);
                            0
                        }
                    };
                    charges.entry((Arguments::clone(action), amount)).or_default().push(event);
                }
            }
        });
        let source = self.scope.source;
        costs.extend(charges.into_iter().map(|((_, amount), events)| Cost {
            event: self.formulas.any(events),
            amount,
            source,
        }));
    }

    fn no_cost(&mut self, amount: Value) -> Formula {
        let message = match amount {
            Value::Int(_) => "this cost can be negative",
            _ => "this cost can be something other than a number",
        };
        let error = Diagnostic::error(Code::BadCost, self.origin().span, message)
            .help("a cost is a whole number, 0 or more; rule out the other cases after `if`");
        match if matches!(amount, Value::Fault(_)) { amount } else { self.fault(error) } {
            Value::Fault(fault) => self.formulas.atom(Leaf::Fault(fault)),
            _ => Formula::TRUE,
        }
    }
}
