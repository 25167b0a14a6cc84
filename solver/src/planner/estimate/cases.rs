//! Splits an operator by the value of a variable, where the relaxation would lose too much.
//!
//! `Step(North)` has one conditional effect for each cell. Relaxed, one step would fire them all
//! in turn. Split by the cell, it is one plain operator for each. The cases exclude each other and
//! cover every state, so each real step is exactly one of them, and estimates stay admissible.

use crate::encode::rule::{Side, Timed};
use crate::meter::Meter;
use crate::planner::compile::model::{Law, Model};
use crate::planner::compile::operator::Operator;
use madpkg_cplus::{Atom, ConstantId, Formula, Memo, Node};
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet};

/// The most cases of one operator.
const MOST: usize = 20_000;
/// The most variables by which one operator is split.
const DEEPEST: u32 = 2;

#[derive(Clone)]
pub(super) struct Case {
    pub needs: SmallVec<[Atom; 4]>,
    pub condition: Formula,
    pub effects: SmallVec<[Law; 4]>,
    /// The least that it costs.
    pub cost: u64,
    surcharges: Vec<(Formula, u64)>,
}

pub(super) fn cases(
    model: &mut Model<'_>,
    operator: &Operator,
    meter: &Meter,
    found: &mut Vec<Case>,
) {
    let Operator { needs, condition, effects, cost, surcharges, .. } = operator;
    let whole = Case {
        needs: needs.clone(),
        condition: *condition,
        effects: effects.clone(),
        cost: *cost,
        surcharges: surcharges.clone(),
    };
    whole.split(model, DEEPEST, MOST, meter, found);
}

impl Case {
    fn split(
        self,
        model: &mut Model<'_>,
        depth: u32,
        room: usize,
        meter: &Meter,
        found: &mut Vec<Case>,
    ) {
        let Some(variable) = self.pivot(model).filter(|&own| depth > 0 && model.size(own) <= room)
        else {
            return found.push(self);
        };
        // An effect that needs a value of the variable is tried for that value only.
        let size = model.size(variable);
        let mut effects = vec![Vec::new(); size + 1];
        for law in &self.effects {
            let needs =
                model.conjuncts(law.body).into_iter().filter_map(|own| model.assignment(own));
            let mut needs =
                needs.filter(|own| own.side == Side::Before && own.atom.constant == variable);
            effects[needs.next().map_or(size, |own| own.atom.value as usize)].push(*law);
        }
        let given = self.needs.iter().find(|own| own.constant == variable).map(|own| own.value);
        let excluded: BTreeSet<_> =
            (model.conjuncts(self.condition).into_iter().filter(|own| own.is_negated()))
                .filter_map(|own| Some(model.formulas.as_atom(own)?.atom))
                .collect();
        let atoms = (0..size as u32).map(|value| Atom { constant: variable, value });
        for atom in atoms
            .filter(|own| given.is_none_or(|given| given == own.value) && !excluded.contains(own))
        {
            let mut memo = Memo::default();
            let mut put_in = |formula| {
                model.formulas.substitute(formula, &mut memo, &mut |formulas, own: Timed| {
                    let is_known = own.side == Side::Before && own.atom.constant == variable;
                    if is_known { (own.atom == atom).into() } else { formulas.atom(own) }
                })
            };
            let condition = put_in(self.condition);
            let (needs, effects_here, surcharges) =
                (self.needs.clone(), SmallVec::new(), Vec::new());
            let mut case =
                Case { needs, condition, effects: effects_here, cost: self.cost, surcharges };
            case.needs.push(atom);
            if condition != Formula::FALSE {
                let laws = effects[atom.value as usize].iter().chain(&effects[size]);
                let laws = laws.map(|law| Law { body: put_in(law.body), ..*law });
                case.effects.extend(laws.filter(|law| law.body != Formula::FALSE));
                for &(formula, amount) in &self.surcharges {
                    match put_in(formula) {
                        Formula::TRUE => case.cost = case.cost.saturating_add(amount),
                        Formula::FALSE => {}
                        open => case.surcharges.push((open, amount)),
                    }
                }
            }
            meter.add(300 + 60 * memo.len() as u64);
            if condition != Formula::FALSE && !meter.is_over() {
                case.split(model, depth - 1, room / size, meter, found);
            }
        }
    }

    /// The variable with more than two values on which the effects and costs depend most, or else
    /// one of whose values the precondition mostly says what they need.
    fn pivot(&self, model: &Model<'_>) -> Option<ConstantId> {
        let is_wide = |own: &Timed| own.side == Side::Before && model.size(own.atom.constant) > 2;
        let bodies =
            self.effects.iter().map(|law| law.body).chain(self.surcharges.iter().map(|own| own.0));
        let mut mentions: BTreeMap<ConstantId, usize> = BTreeMap::new();
        for body in bodies.filter(|body| !body.is_constant()) {
            for timed in model.formulas.atoms(body).into_iter().filter(is_wide) {
                *mentions.entry(timed.atom.constant).or_default() += 1;
            }
        }
        if let Some((&variable, 2..)) = mentions.iter().max_by_key(|(_, count)| **count) {
            return Some(variable);
        }
        let excludes = |literal: Formula| {
            model.formulas.as_atom(literal).filter(|own| literal.is_negated() && is_wide(own))
        };
        let (mut excluded, mut guarded) = (BTreeMap::<_, usize>::new(), BTreeSet::new());
        for conjunct in model.conjuncts(self.condition) {
            let guards = match model.formulas.node(conjunct) {
                Node::And(parts) if conjunct.is_negated() => parts,
                _ => &[],
            };
            let guards = guards
                .iter()
                .filter_map(|&part| excludes(!part))
                .inspect(|own| _ = guarded.insert(own.atom.constant));
            guards
                .chain(excludes(conjunct))
                .for_each(|own| *excluded.entry(own.atom.constant).or_default() += 1);
        }
        guarded.into_iter().find(|&variable| 2 * excluded[&variable] >= model.size(variable))
    }
}
