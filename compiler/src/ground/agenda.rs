//! The first-order causal laws of a description, in the three batches in which they are grounded.
//! Each batch settles constants, so that the next never makes the instances that they rule out.

use super::table::Table;
use crate::description::Description;
use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{Formula, Term, Variable};
use crate::description::signature::{Constant, ConstantId, Role, Sort};
use crate::text::sources::Origin;
use madpkg_cplus::{Kind, Timing};

/// A causal law with variables, and the law or declaration of which it is part.
#[derive(Clone, Debug)]
pub(super) struct Schema {
    pub law: CausalLaw,
    pub origin: Origin,
}

/// The description's laws and those that its declarations imply, with no abbreviations.
pub(super) fn schemas(description: &Description) -> Vec<Schema> {
    let constants = &description.constants;
    let implied: Vec<_> =
        constants.iter().enumerate().filter_map(|(id, c)| c.implied_law(ConstantId(id))).collect();
    let expanded = description.laws.iter().chain(&implied).flat_map(|source| {
        source
            .expand(constants)
            .into_iter()
            .map(|law| Schema { law, origin: source.origin.clone() })
    });
    expanded.collect()
}

pub(super) struct Agenda {
    /// The laws about one time with no constant in their bodies: facts, and renamings.
    pub facts: Vec<Schema>,
    /// The other laws with a closed constant in their heads.
    pub closed: Vec<Schema>,
    pub rest: Vec<Schema>,
    /// For each declaration, whether its values depend on nothing that a history can choose.
    pub is_closed: Vec<bool>,
}

impl Agenda {
    pub(super) fn new(constants: &[Constant], schemas: Vec<Schema>) -> Agenda {
        let is_closed = closed_declarations(constants, &schemas);
        let (facts, others): (Vec<_>, Vec<_>) = schemas.into_iter().partition(|schema| {
            schema.law.timing != Timing::Dynamic && !schema.law.condition.mentions_constant()
        });
        let (closed, rest) = others.into_iter().partition(|Schema { law, .. }| {
            declarations_in(constants, &law.head, &law.variables).iter().any(|id| is_closed[id.0])
        });
        Agenda { facts, closed, rest, is_closed }
    }
}

fn closed_declarations(constants: &[Constant], schemas: &[Schema]) -> Vec<bool> {
    let may_be = |role: Role| role.kind() != Kind::Simple && !role.is_additive();
    let mut closed: Vec<_> =
        constants.iter().map(|constant| may_be(constant.signature.role)).collect();
    let mut dependents = vec![Vec::new(); closed.len()];
    for Schema { law, .. } in schemas {
        let heads = declarations_in(constants, &law.head, &law.variables);
        let Some(first) = heads.first() else { continue };
        for part in [&law.head, &law.condition, &law.after] {
            for read in declarations_in(constants, part, &law.variables) {
                dependents[read.0].push(first.0);
            }
        }
        dependents[first.0].extend(heads.iter().map(|head| head.0));
    }
    let mut open: Vec<_> = (0..closed.len()).filter(|&id| !closed[id]).collect();
    while let Some(id) = open.pop() {
        open.extend(
            dependents[id].iter().filter(|&&dependent| std::mem::take(&mut closed[dependent])),
        );
    }
    closed
}

/// The declarations whose instances a formula can mention.
pub(super) fn declarations_in(
    constants: &[Constant],
    formula: &Formula,
    variables: &[Variable],
) -> Vec<ConstantId> {
    let mut found = Vec::new();
    formula.visit_terms(&mut |term| match term {
        Term::Constant(id, ..) => found.push(*id),
        Term::ValueOf(variable, _) if let Sort::Constants(class) = variables[variable.0].sort => {
            let members = (0..constants.len()).filter(|&id| class.includes(&constants[id]));
            found.extend(members.map(ConstantId));
        }
        _ => {}
    });
    found
}

impl Schema {
    /// Whether this is `rigid c` for a constant whose instances are all fixed.
    pub(super) fn is_kept_anyway(&self, table: &Table) -> bool {
        let CausalLaw { head, condition, after, .. } = &self.law;
        matches!(condition, Formula::Not(changed) if **changed == *after)
            && *head == Formula::FALSE
            && after
                .as_equality()
                .is_some_and(|sides| sides.iter().all(|side| table.is_fixed(side)))
    }
}
