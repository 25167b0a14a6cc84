//! The laws of one event, as a precondition and effects.

use super::model::{Head, Law};
use super::world::World;
use crate::encode::rule::{Side, Timed};
use crate::meter::Meter;
use madpkg_cplus::{Atom, Formula, Memo};
use smallvec::SmallVec;

/// Work for an operator, for each of its laws, and for each subformula that is rewritten.
const OPERATOR: u64 = 1_500;
const LAW: u64 = 150;
const REWRITING: u64 = 100;

#[derive(Clone, Debug)]
pub(crate) struct Operator {
    /// The choices that are not at rest, in order.
    pub event: SmallVec<[Atom; 1]>,
    /// The precondition: these values, and that formula.
    pub needs: SmallVec<[Atom; 4]>,
    pub condition: Formula,
    /// In the order of the groups of their variables.
    pub effects: SmallVec<[Law; 4]>,
    /// What must hold of the state and the next one together.
    pub check: Formula,
    /// The common laws that it replaces by its own.
    pub overrides: Vec<u32>,
    /// What it always costs, and what it adds where a formula holds.
    pub cost: u64,
    pub surcharges: Vec<(Formula, u64)>,
}

impl Operator {
    /// Everything that it reads, apart from the values that it needs.
    pub(crate) fn formulas(&self) -> impl Iterator<Item = Formula> {
        let bodies = self.effects.iter().map(|law| law.body);
        bodies
            .chain(self.surcharges.iter().map(|(formula, _)| *formula))
            .chain([self.condition, self.check])
    }

    /// The values that it gives whatever the state.
    pub(crate) fn certain_effects(&self) -> impl Iterator<Item = Atom> {
        self.effects.iter().filter_map(|law| match law.head {
            Head::Forces(atom) if law.body == Formula::TRUE => Some(atom),
            _ => None,
        })
    }
}

impl World<'_> {
    /// `None` if the event is plainly impossible in every state.
    pub(crate) fn operator(&mut self, event: &[Atom], meter: &Meter) -> Option<Operator> {
        let changes = self.specialiser.changes(&mut self.model, event);
        meter.add(OPERATOR * event.len() as u64 + LAW * changes.len() as u64);
        let (needs, effects, overrides, surcharges) = Default::default();
        let (condition, check) = (Formula::TRUE, Formula::TRUE);
        let mut operator = Operator {
            event: event.into(),
            needs,
            condition,
            effects,
            check,
            overrides,
            cost: 0,
            surcharges,
        };
        let mut forbidden = SmallVec::<[Formula; 8]>::new();
        for (id, body) in changes {
            operator.overrides.extend(self.places[id as usize]);
            match self.model.laws[id as usize].head {
                _ if body == Formula::FALSE => {}
                Head::Forbids if body == Formula::TRUE => return None,
                Head::Forbids => forbidden.push(body),
                Head::Costs(amount) if body == Formula::TRUE => {
                    operator.cost = operator.cost.saturating_add(amount)
                }
                Head::Costs(amount) => operator.surcharges.push((body, amount)),
                head => operator.effects.push(Law { head, body, is_static: false }),
            }
        }
        operator.overrides.sort_unstable();
        operator
            .effects
            .sort_by_key(|law| law.head.atom().map(|own| (self.ranks[own.constant.index()], own)));
        let mut memo = Memo::default();
        let (mut conditions, mut checks) = (SmallVec::<[Formula; 8]>::new(), Vec::new());
        for body in forbidden {
            let allowed = !self.foresee(&operator, body, &mut memo);
            if self.model.looks_ahead(allowed) {
                checks.push(allowed)
            } else {
                conditions.push(allowed)
            }
        }
        meter.add(REWRITING * memo.len() as u64);
        operator.check = self.model.formulas.all(checks);
        self.require(&mut operator, conditions).then_some(operator)
    }

    /// Adds to the precondition what the common constraints ask for the operator's effects. They
    /// are checked on each successor anyway, but a heuristic learns from them where it can go:
    /// "a traveller stays or follows an edge" makes an edge the precondition of each move.
    pub(crate) fn strengthen(&mut self, operator: &mut Operator, meter: &Meter) -> bool {
        let guards = operator.certain_effects().flat_map(|atom| {
            self.guards.get(atom.constant.0).iter().chain(self.value_guards.get(self.fact(atom)))
        });
        let guards = guards.filter(|id| operator.overrides.binary_search(id).is_err());
        let bodies: Vec<_> = guards.map(|&id| self.common[id as usize].body).collect();
        let (mut memo, mut conditions) = (Memo::default(), SmallVec::new());
        for body in bodies {
            let allowed = !self.foresee(operator, body, &mut memo);
            conditions.extend((!self.model.looks_ahead(allowed)).then_some(allowed));
        }
        meter.add(REWRITING * memo.len() as u64);
        conditions.is_empty() || self.require(operator, conditions)
    }

    /// Puts in what is certain of the next state: the effects, and that nothing else moves.
    fn foresee(&mut self, operator: &Operator, formula: Formula, memo: &mut Memo) -> Formula {
        if !self.model.looks_ahead(formula) {
            return formula;
        }
        let mut formulas = std::mem::take(&mut self.model.formulas);
        let foreseen = formulas.substitute(formula, memo, &mut |formulas, timed| {
            let is_about = |atom: Atom| atom.constant == timed.atom.constant;
            if timed.side == Side::Before {
                return formulas.atom(timed);
            }
            if let Some(effect) = operator.certain_effects().find(|&atom| is_about(atom)) {
                return (effect == timed.atom).into();
            }
            let may_change = !self.is_passive(timed.atom.constant)
                || operator.effects.iter().any(|law| law.head.atom().is_some_and(is_about));
            formulas
                .atom(Timed { side: if may_change { Side::After } else { Side::Before }, ..timed })
        });
        self.model.formulas = formulas;
        foreseen
    }

    /// Adds conditions, and says whether they may hold together.
    fn require(&mut self, operator: &mut Operator, conditions: SmallVec<[Formula; 8]>) -> bool {
        let mut rest = self.model.conjuncts(operator.condition);
        for condition in conditions {
            let is_long = self.model.formulas.parts(condition).len() > 12;
            let parts =
                if is_long { [condition][..].into() } else { self.model.conjuncts(condition) };
            for part in parts {
                match self.model.assignment(part) {
                    Some(timed) => operator.needs.push(timed.atom),
                    None => rest.push(part),
                }
            }
        }
        operator.needs.sort_unstable();
        operator.needs.dedup();
        operator.condition = self.model.formulas.all(rest);
        let mut effects: SmallVec<[_; 8]> = operator.certain_effects().collect();
        effects.dedup();
        let clash =
            |atoms: &[Atom]| atoms.windows(2).any(|pair| pair[0].constant == pair[1].constant);
        operator.condition != Formula::FALSE
            && operator.check != Formula::FALSE
            && !clash(&operator.needs)
            && !clash(&effects)
    }
}
