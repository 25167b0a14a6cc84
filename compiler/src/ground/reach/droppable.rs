//! Which declarations can lose the instances that are never true, with no other change of meaning.

use super::relax::Sorts;
use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{Formula, Term, Variable, VariableId};
use crate::description::signature::{Constant, Sort};
use crate::description::{Description, Law, Statement};
use crate::ground::agenda::Schema;
use madpkg_cplus::Timing;

/// Keeps among the candidates those that may be false without any other cause, and whose false
/// instances nothing counts or names.
pub(super) fn narrow(
    candidates: &mut [bool],
    description: &Description,
    schemas: &[Schema],
    sorts: &mut Sorts<'_>,
) {
    let constants = &description.constants;
    let mut may_be_false = vec![false; constants.len()];
    // The sorts of constants whose members matter even where they are false.
    let mut counted: Vec<&Sort> = Vec::new();
    let mut is_quoted = false;
    let mut look_for_quotes = |formula: &Formula| {
        is_quoted |= formula.find_term(&mut |term| matches!(term, Term::Quoted(..))).is_some();
    };
    for Schema { law, .. } in schemas {
        let parts = [&law.head, &law.condition, &law.after];
        parts.into_iter().for_each(&mut look_for_quotes);
        match kept_false(law) {
            Some(Term::ValueOf(id, _)) => members(&law.variables[id.0].sort, constants)
                .for_each(|member| may_be_false[member] = true),
            Some(term @ Term::Constant(id, ..))
                if sorts.generic(term, &law.variables).is_some() =>
            {
                may_be_false[id.0] = true
            }
            _ => counted.extend(unguarded(&law.variables, || {
                Formula::all([!law.head.clone(), law.condition.clone(), law.after.clone()])
            })),
        }
    }
    for law in &description.laws {
        if let Some(applies) = applies(law) {
            look_for_quotes(&applies);
            counted.extend(unguarded(&law.variables, || applies));
        }
    }
    for item in description.queries.iter().flat_map(|query| &query.items) {
        look_for_quotes(&item.formula);
        counted.extend(unguarded(&item.variables, || !item.formula.clone()));
    }
    counted.extend(constants.iter().flat_map(|constant| &constant.signature.arguments));

    counted.retain(|sort| !sort.is_of_objects());
    counted.dedup();
    for member in counted.into_iter().flat_map(|sort| members(sort, constants)) {
        may_be_false[member] = false;
    }
    // `:- show` and `:- hide` speak of false instances too.
    let is_named = is_quoted || !description.shows.is_empty();
    for (candidate, may_be_false) in candidates.iter_mut().zip(may_be_false) {
        *candidate &= may_be_false && !is_named;
    }
}

/// The declarations whose instances are members of a sort.
fn members<'c>(sort: &'c Sort, constants: &'c [Constant]) -> impl Iterator<Item = usize> + 'c {
    fn includes(sort: &Sort, constant: &Constant) -> bool {
        match sort {
            Sort::Constants(class) => class.includes(constant),
            Sort::OrNone(inner) => includes(inner, constant),
            Sort::Union(sorts) => sorts.iter().any(|sort| includes(sort, constant)),
            _ => false,
        }
    }
    (0..constants.len()).filter(move |&id| includes(sort, &constants[id]))
}

/// The constant of a law `default -c`, `exogenous c` or `inertial c`. Where it is false, and was
/// so before, such a law causes that.
fn kept_false(law: &CausalLaw) -> Option<&Term> {
    let has_no_other_body = law.timing != Timing::Dynamic || law.after == law.head;
    let constant = match &law.head {
        Formula::Not(inner) => inner.as_equality().filter(|sides| sides[1] == Term::Truth(true))?,
        head => head.as_equality().filter(|[constant, value]| match value {
            Term::Variable(id) => {
                matches!(law.variables[id.0].sort, Sort::Boolean | Sort::ValuesOf(_))
                    && !constant.parts().contains(value)
            }
            _ => *value == Term::Truth(false),
        })?,
    };
    let is_plain = law.variables.iter().all(|own| !matches!(own.sort, Sort::ValuesOf(_)))
        || matches!(constant[0], Term::ValueOf(..));
    (law.condition == law.head && has_no_other_body && is_plain).then_some(&constant[0])
}

/// When a law that is no causal law has an effect, with all its terms.
fn applies(law: &Law) -> Option<Formula> {
    let (action, terms) = match &law.statement {
        Statement::Costs { action, amount } => (action.clone(), vec![amount]),
        Statement::Increments { action, target, amount } => {
            (action.clone().holds(), vec![target, amount])
        }
        Statement::SameAdditive(left, right) => (Formula::TRUE, vec![left, right]),
        _ => return None,
    };
    let terms = terms.into_iter().map(|term| term.clone().equals(Term::None));
    Some(Formula::all([action, law.condition.clone(), law.applies()].into_iter().chain(terms)))
}

/// The sorts of the variables over constants for which a false instance can make a difference.
/// A law or an item has an effect only where `matters` holds.
fn unguarded(variables: &[Variable], matters: impl FnOnce() -> Formula) -> Vec<&Sort> {
    let over_constants = |own: &Variable| {
        !own.sort.is_of_objects() && !matches!(own.sort, Sort::ValuesOf(_) | Sort::Step(_))
    };
    if !variables.iter().any(over_constants) {
        return Vec::new();
    }
    let matters = matters();
    let free = matters.free_variables();
    let is_unguarded = |id: VariableId| {
        free.contains(&id) && truth_if_false(&matters, id) != Some(false)
            || matters.contains(&|part| match part {
                Formula::Exists(own, body) if *own == id => truth_if_false(body, id) != Some(false),
                Formula::Forall(own, body) if *own == id => truth_if_false(body, id) != Some(true),
                _ => false,
            })
            || matters
                .find_term(&mut |part| {
                    matches!(part, Term::Sum(sum) if sum.variables.contains(&id)
                    && truth_if_false(&sum.condition, id) != Some(false))
                })
                .is_some()
    };
    let all = variables.iter().enumerate();
    all.filter(|&(id, own)| over_constants(own) && is_unguarded(VariableId(id)))
        .map(|(_, own)| &own.sort)
        .collect()
}

/// The truth value of a formula, if it is settled by the falsity of the constant for which a
/// variable stands.
fn truth_if_false(formula: &Formula, variable: VariableId) -> Option<bool> {
    let truth = |part| truth_if_false(part, variable);
    match formula {
        Formula::Truth(own) => Some(*own),
        Formula::Not(inner) => truth(inner).map(|own| !own),
        Formula::And(parts) => parts.iter().any(|part| truth(part) == Some(false)).then_some(false),
        Formula::Or(parts) => parts.iter().any(|part| truth(part) == Some(true)).then_some(true),
        Formula::Implies(sides) => {
            (truth(&sides[0]) == Some(false) || truth(&sides[1]) == Some(true)).then_some(true)
        }
        Formula::Exists(_, body) => truth(body).filter(|own| !own),
        Formula::Forall(_, body) => truth(body).filter(|own| *own),
        Formula::At(step, _, body) if step.variable().is_none() => truth(body),
        _ => match formula.as_equality()? {
            [Term::ValueOf(own, _), Term::Truth(true)] if *own == variable => Some(false),
            _ => None,
        },
    }
}
