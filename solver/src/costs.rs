//! What transitions cost.

use madpkg_cplus::{Atom, Cost, Formula, Kind, Meaning, Theory, Value};

/// The description's cost laws. Without any, 1 for each visible Boolean action that is executed.
pub(crate) fn of(theory: &Theory) -> Vec<Cost> {
    if let Some(costs) = &theory.costs {
        return costs.clone();
    }
    let is_charged = |family: &&madpkg_cplus::Family| {
        let is_boolean = family.domain[..] == [Value::Bool(false), Value::Bool(true)];
        family.kind == Kind::Action && is_boolean && !family.hidden && !family.is_abnormality
    };
    let executed = |name| match theory.meaning(name) {
        Meaning::Fixed(value) => Some(Formula::from(value == 1)),
        Meaning::Defined(formula, [_, then]) => Some(formula.negated_if(then == 0)),
        // An action that no formula mentions has no cause, and is in no transition.
        Meaning::Same(constant) => theory.formulas.find_atom(Atom { constant, value: 1 }),
        Meaning::Path { .. } => unreachable!("a closure is no action"),
    };
    let costs = theory.families.iter().filter(is_charged).flat_map(|family| {
        family.names().filter_map(executed).map(|event| Cost {
            event,
            amount: 1,
            source: family.source,
        })
    });
    costs.filter(|cost| cost.event != Formula::FALSE).collect()
}
