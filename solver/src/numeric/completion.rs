//! The literal completion of a definite theory (Giunchiglia et al. 2004, section 2.6), with one
//! cause for each rule that `lift` has made: a body implies its head, and each value has a cause.

use super::balance::{self, Change};
use super::lift::{Ban, Body, Lifted, Rule, lift};
use super::model::{Model, number};
use madpkg_cplus::{Atom, ConstantId, Formula, Interval, Kind, Linear, Number, Timing};
use rustc_hash::FxHashMap;

/// Formulas of a model that every history meets.
#[derive(Default)]
pub(super) struct Constraints {
    pub first_state: Vec<Formula>,
    pub each_state: Vec<Formula>,
    /// Each is read of the step at which the transition starts.
    pub each_transition: Vec<Formula>,
    /// Of the fluents that change in one way only. They follow from the rest.
    pub changes: Vec<Change>,
}

/// A formula that explains a value, read of the step that its timing has: the state itself for a
/// static law, and else the start of the transition.
#[derive(Clone, Copy)]
struct Cause {
    formula: Formula,
    timing: Timing,
}

/// A cause for many values. It includes that the constant has the value.
struct Family {
    cause: Cause,
    runs: Vec<Interval>,
    /// The next value less the present one, if the rule is of that kind.
    change: Option<Linear>,
}

struct Completer<'m, 'a> {
    model: &'m mut Model<'a>,
    constraints: Constraints,
    singles: FxHashMap<Atom, Vec<Cause>>,
    families: Vec<Vec<Family>>,
}

pub(super) fn complete(model: &mut Model<'_>) -> Constraints {
    let (theory, Lifted { rules, bans, singles }) = (model.theory, lift(model));
    let families = theory.constants.iter().map(|_| Vec::new()).collect();
    let mut completer = Completer {
        model,
        constraints: Constraints::default(),
        singles: FxHashMap::default(),
        families,
    };
    singles.iter().for_each(|(head, body)| completer.add_single(*head, body));
    rules.into_iter().for_each(|(rule, values)| completer.add_rule(&rule, Interval::runs(values)));
    bans.into_iter().for_each(|(ban, values)| completer.add_ban(&ban, &Interval::runs(values)));
    let mut changes = Vec::new();
    for constant in theory.constant_ids() {
        if theory.constant(constant).kind == Kind::StaticallyDetermined {
            completer.explain(constant, true);
        }
        let is_ruled = completer.explain(constant, false);
        if is_ruled {
            changes.extend(completer.bound_change(constant));
        }
    }
    let Completer { model, mut constraints, .. } = completer;
    constraints.each_transition.extend(balance::consequences(model, &changes));
    constraints.changes = changes;
    constraints
}

impl Completer<'_, '_> {
    /// A formula about the step of a head, read of the step of its law.
    fn of_head(&mut self, formula: Formula, timing: Timing) -> Formula {
        if timing == Timing::Dynamic { self.model.next(formula) } else { formula }
    }

    fn read(&mut self, body: &Body) -> Formula {
        let [condition, after] =
            [&body.condition, &body.after].map(|part| self.model.read_conjunction(part));
        let condition = self.of_head(condition, body.timing);
        self.model.formulas.and(condition, after)
    }

    fn imply(&mut self, body: &Body, given: Formula, then: Formula) {
        let Constraints { each_state, each_transition, .. } = &mut self.constraints;
        let list = if body.timing == Timing::Static { each_state } else { each_transition };
        list.extend((!body.is_default).then(|| self.model.formulas.or(!given, then)));
    }

    fn add_single(&mut self, head: Formula, body: &Body) {
        let (formula, then) = (self.read(body), self.model.read(head));
        let then = self.of_head(then, body.timing);
        self.imply(body, formula, then);
        if let Some(atom) = self.model.theory.assignment(head) {
            self.singles.entry(atom).or_default().push(Cause { formula, timing: body.timing });
        }
    }

    fn add_ban(&mut self, ban: &Ban, runs: &[Interval]) {
        let (given, is_among) = (self.read(&ban.body), self.model.is_among(ban.constant, runs));
        let is_among =
            if ban.is_after { is_among } else { self.of_head(is_among, ban.body.timing) };
        self.imply(&ban.body, given, !is_among);
    }

    fn add_rule(&mut self, rule: &Rule, runs: Vec<Interval>) {
        let (&Rule { constant, ref body, outcome }, timing) = (rule, rule.body.timing);
        let (mut given, present) = (self.read(body), self.model.value(constant));
        let is_among = self.model.is_among(constant, &runs);
        let (mut then, mut change) = (self.of_head(is_among, timing), None);
        if let Some(outcome) = outcome {
            let (mut own, mut value) = (present.clone(), outcome.read(self.model));
            if timing == Timing::Dynamic {
                own = self.model.next_sum(&own);
                if outcome.is_after {
                    change = self.change(&present, &value);
                } else {
                    value = self.model.next_sum(&value);
                }
            }
            let applies = self.model.within_any(&value, &runs);
            given = self.model.formulas.and(given, applies);
            let agrees = self.model.within(&own.plus(-1, &value), Interval::only(0));
            then = self.model.formulas.and(then, agrees);
        }
        self.imply(body, given, then);
        let cause = Cause { formula: self.model.formulas.and(given, then), timing };
        self.families[constant.index()].push(Family { cause, runs, change });
    }

    /// What a value adds to the present one, if it is a sum with that in it.
    fn change(&self, present: &Linear, value: &Linear) -> Option<Linear> {
        let opened = match *value.parts() {
            [(only, 1)] if let Number::Sum(sum) = self.model.number(only) => {
                sum.clone().shifted(value.offset)
            }
            _ => value.clone(),
        };
        present
            .parts()
            .iter()
            .all(|&(own, _)| opened.factor(own) == 1)
            .then(|| opened.plus(-1, present))
    }

    /// Requires a cause for the value of a constant, in the first state or in each transition.
    /// Returns whether only rules can give one.
    fn explain(&mut self, constant: ConstantId, is_first: bool) -> bool {
        let own = self.model.theory.constant(constant);
        let read = |model: &mut Model<'_>, Cause { formula, timing }| match (is_first, timing) {
            (true, Timing::Static) | (false, Timing::Action | Timing::Dynamic) => formula,
            (true, _) => Formula::FALSE,
            (false, Timing::Static) => model.next(formula),
        };
        let families = &self.families[constant.index()];
        let mut ways: Vec<_> =
            families.iter().map(|family| read(self.model, family.cause)).collect();
        let mut required = Vec::new();
        for (value, written) in (0..).zip(own.domain.iter()) {
            let atom = Atom { constant, value };
            let Some(singles) = self.singles.get(&atom) else { continue };
            let causes: Vec<_> = singles.iter().map(|&cause| read(self.model, cause)).collect();
            let (is_caused, holds) = (self.model.formulas.any(causes), self.model.atom(atom));
            let holds =
                if is_first || own.kind == Kind::Action { holds } else { self.model.next(holds) };
            let has_rule = |value| {
                families.iter().flat_map(|family| &family.runs).any(|run| run.contains(value))
            };
            if number(written).is_some_and(has_rule) {
                ways.push(self.model.formulas.and(holds, is_caused));
            } else {
                ways.push(holds);
                required.push(self.model.formulas.or(!holds, is_caused));
            }
        }
        let is_ruled = ways.len() == families.len();
        if required.len() < own.domain.len() {
            required.push(self.model.formulas.any(ways));
        }
        let Constraints { first_state, each_transition, .. } = &mut self.constraints;
        if is_first { first_state } else { each_transition }.extend(required);
        is_ruled
    }

    /// One of its rules gives a fluent its next value, so it changes by no more than they allow.
    /// That lets bounds pass from step to step before any action is chosen.
    fn bound_change(&mut self, constant: ConstantId) -> Option<Change> {
        let families = &self.families[constant.index()];
        let changes: Vec<_> =
            families.iter().map(|family| family.change.clone()).collect::<Option<_>>()?;
        let bounds =
            changes.iter().map(|change| self.model.bounds(change)).reduce(Interval::hull)?;
        let present = self.model.value(constant);
        if let [only] = &changes[..] {
            return Some(Change { of: present, by: only.clone() });
        }
        let difference = self.model.next_sum(&present).plus(-1, &present);
        self.constraints.each_transition.push(self.model.within(&difference, bounds));
        None
    }
}
