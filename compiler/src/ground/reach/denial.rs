//! What constraints and first states forbid. An action has a cause whenever it is exogenous, and a
//! simple fluent needs none at first, so only these bound them.

use super::fixpoint::Database;
use super::relax::{self, Bodies, Reading, Relaxer, Sorts};
use super::rule::{Atom, Body, Bound, Rule, Test, When};
use crate::description::formula::{Formula, Term, Variable};
use crate::description::signature::ConstantId;
use crate::ground::relation::Relation;

/// A formula, and the truth value that it is to have.
type Signed<'f> = (&'f Formula, bool);

/// The atom `subject` is never true together with all of `rest`, for any values of the variables.
pub(super) struct Denial<'f> {
    subject: &'f Term,
    rest: Vec<Signed<'f>>,
    variables: &'f [Variable],
}

/// More conjuncts than this would give a quadratic number of denials, and each says little.
const WIDEST: usize = 64;

/// Calls `found` with each denial that follows if `formula` never has the truth value `sign`.
/// Of a query item, only what it says of step 0 is used.
pub(super) fn each<'f>(
    (formula, sign): Signed<'f>,
    variables: &'f [Variable],
    found: &mut impl FnMut(ConstantId, Denial<'f>),
) {
    cases((formula, sign), &[], &mut |conjuncts| {
        for (place, (conjunct, sign)) in conjuncts.iter().enumerate() {
            if let Some([subject @ Term::Constant(id, ..), Term::Truth(true)]) =
                conjunct.as_equality()
                && *sign
            {
                let rest = [&conjuncts[..place], &conjuncts[place + 1..]].concat();
                found(*id, Denial { subject, rest, variables });
            }
        }
    });
}

/// Splits a forbidden formula into forbidden conjunctions, each of which includes `given`.
fn cases<'f>(
    (formula, sign): Signed<'f>,
    given: &[Signed<'f>],
    found: &mut impl FnMut(&[Signed<'f>]),
) {
    let with = |more| {
        let mut longer = given.to_vec();
        conjuncts(more, &mut longer);
        longer
    };
    match (formula, sign) {
        _ if given.len() > WIDEST => {}
        (Formula::Not(inner), _) => cases((inner, !sign), given, found),
        (Formula::At(step, _, body), _) if **step == Term::Number(0) => {
            cases((body, sign), given, found)
        }
        (Formula::Exists(_, body), true) | (Formula::Forall(_, body), false) => {
            cases((body, sign), given, found)
        }
        (Formula::Or(parts), true) | (Formula::And(parts), false) => {
            parts.iter().for_each(|part| cases((part, sign), given, found))
        }
        (Formula::Implies(sides), false) => {
            cases((&sides[1], false), &with((&sides[0], true)), found)
        }
        (Formula::Iff(sides), _) => {
            for first in [true, false] {
                let mut both = with((&sides[0], first));
                conjuncts((&sides[1], first == sign), &mut both);
                cases((&Formula::TRUE, true), &both, found);
            }
        }
        _ => Some(with((formula, sign)))
            .filter(|all| all.len() <= WIDEST)
            .iter()
            .for_each(|all| found(all)),
    }
}

/// A disjunction that must be false stays whole, since it may be a long list.
fn conjuncts<'f>((formula, sign): Signed<'f>, found: &mut Vec<Signed<'f>>) {
    match (formula, sign) {
        (Formula::Truth(own), _) if *own == sign => {}
        (Formula::Not(inner), _) => conjuncts((inner, !sign), found),
        (Formula::At(step, _, body), _) if **step == Term::Number(0) => {
            conjuncts((body, sign), found)
        }
        (Formula::And(parts), true) => parts.iter().for_each(|part| conjuncts((part, true), found)),
        (Formula::Implies(sides), false) => {
            conjuncts((&sides[0], true), found);
            conjuncts((&sides[1], false), found);
        }
        _ => found.push((formula, sign)),
    }
}

/// The rules that bound one declaration.
pub(super) struct Bounds {
    /// Of the instances that no denial rules out.
    pub upper: Vec<Rule>,
    /// Of the instances that are denied one by one.
    pub lower: Vec<Rule>,
}

/// `when` says how the fluents in the denials stand to the declaration's own step.
pub(super) fn bounds(
    id: ConstantId,
    denials: &[Denial<'_>],
    when: When,
    sorts: &mut Sorts<'_>,
    database: &mut Database,
) -> Bounds {
    let reading = Reading { when, has_actions: false };
    let columns = sorts.columns(id.0).cloned().unwrap_or_default();
    let (mut general, mut lower, mut denied) = (Vec::new(), Vec::new(), None);
    for denial in denials {
        if !sorts.has_instances(denial.variables) {
            continue;
        }
        if let Some(arguments) = sorts.generic(denial.subject, denial.variables) {
            let mut free = denial.rest.iter().flat_map(|(part, _)| part.free_variables());
            general.extend(free.all(|own| arguments.contains(&own)).then_some((denial, arguments)));
        } else {
            let relation =
                *denied.get_or_insert_with(|| database.add(Relation::new(columns.len())));
            let (mut relaxer, mut body) = (Relaxer::new(sorts, Bound::Lower), Body::default());
            relaxer.enter(denial.variables);
            let Some(head) = relaxer.atom(relation, denial.subject, &mut body) else { continue };
            let parts = denial.rest.iter().map(|&(part, sign)| relaxer.relax(part, sign, reading));
            let parts = parts.chain([vec![body]]).collect();
            let bodies = relaxer.all(parts);
            lower.extend(relaxer.rules(id, &head, bodies));
        }
    }

    let mut relaxer = Relaxer::new(sorts, Bound::Upper);
    let arguments: Vec<_> = columns.iter().map(|column| relaxer.fresh(column.clone())).collect();
    let tests = denied.map(|relation| (Test::Listed(relation, arguments.clone()), false));
    let mut parts: Vec<Bodies> =
        vec![vec![Body { atoms: Vec::new(), tests: tests.into_iter().collect() }]];
    for (denial, own) in general {
        relaxer.enter(denial.variables);
        own.iter()
            .zip(&arguments)
            .for_each(|(&own, argument)| relaxer.let_be(own, argument.clone()));
        let escapes = denial.rest.iter().map(|&(part, sign)| relaxer.relax(part, !sign, reading));
        parts.push(relax::any(escapes.collect()));
    }
    let bodies = relaxer.all(parts);
    Bounds { upper: relaxer.rules(id, &Atom { relation: id.0, arguments }, bodies), lower }
}
