//! The one form in which every engine reads a query.
//!
//! A query is a list of conditions, and perhaps claims. A history is wanted if it meets the
//! conditions and, where there are claims, breaks one. [`Form::new`] is the only place that tells
//! the conditions apart, by the part of the history that they speak of:
//!
//! ```text
//! 0: p;  2: A;              numbered    checked once, on the way into a known state
//! each: -B & r;             always      checked on the way into every state
//! maxstep: q;               last        checked of the state in which a history would end
//! (0: p) | (1: p)           early       relates numbered steps, so longer histories inherit it
//! maxstep - 1: p;           late        anything else
//! prove each: q;            late        "a claim is broken" is one more condition
//! ```

use madpkg_cplus::{
    Condition, Cost, Find, Formula, Formulas, Item, Lengths, Operator, Query, Step, Theory,
};
use std::collections::BTreeMap;

/// What a formula is read of, on the way into a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Moment {
    /// The state itself.
    State,
    /// The event that leads to it, with the state in which that starts. The first state has none.
    Event,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Probe {
    pub formula: Formula,
    pub moment: Moment,
}

impl Probe {
    pub(crate) fn of_state(formula: Formula) -> Probe {
        Probe { formula, moment: Moment::State }
    }

    pub(crate) fn of_event(formula: Formula) -> Probe {
        Probe { formula, moment: Moment::Event }
    }

    /// How many states after the step of its formula it can be checked.
    pub(crate) fn delay(self) -> u32 {
        u32::from(self.moment == Moment::Event)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Form {
    /// The least is the first that has all the steps which the query names.
    pub lengths: Lengths,
    pub find: Find,
    /// What transitions cost, if the cheapest history is wanted.
    pub costs: Vec<Cost>,
    /// By the state on the way into which they are checked. None is past the least length.
    pub numbered: BTreeMap<u32, Vec<Probe>>,
    pub always: Vec<Probe>,
    pub last: Vec<Formula>,
    /// They speak only of steps that a history of the least length has.
    pub early: Vec<Condition>,
    pub late: Vec<Condition>,
    /// If the last so many steps tell whether a history is the first to meet `last` and `late`,
    /// given that it does, that number.
    pub window: Option<u32>,
    /// For each node of the theory's arena.
    pub has_action: Vec<bool>,
}

fn conditions(items: &[Item]) -> impl Iterator<Item = &Condition> {
    items.iter().flat_map(|item| &item.conditions)
}

impl Form {
    pub(crate) fn new(theory: &Theory, query: &Query) -> Form {
        let mut form = Form {
            lengths: Lengths { min: query.shortest(), max: query.lengths.max },
            find: if query.claims.is_empty() { query.find } else { Find::Shortest },
            costs: Vec::new(),
            numbered: BTreeMap::new(),
            always: Vec::new(),
            last: Vec::new(),
            early: Vec::new(),
            late: Vec::new(),
            window: None,
            has_action: theory.mentions_action(),
        };
        conditions(&query.items).for_each(|condition| form.add(condition));
        form.window = joint_reach(&form.late);
        if !query.claims.is_empty() {
            let claims: Vec<_> = conditions(&query.claims).cloned().collect();
            // If nothing else depends on the length, the first history to break a claim about each
            // step breaks it in its last step.
            let is_alone = form.last.is_empty() && form.late.is_empty();
            let reach = joint_reach(claims.iter().filter(|claim| !(is_alone && is_each(claim))));
            let broken = Condition::Not(Box::new(Condition::All(claims)));
            if form.is_early(&broken) {
                form.early.push(broken);
            } else {
                form.late.push(broken);
                form.window = form.window.zip(reach).map(|(items, claims)| items.max(claims));
            }
        }
        form
    }

    /// The form that all histories of these lengths meet.
    pub(crate) fn any(theory: &Theory, lengths: Lengths) -> Form {
        Form::new(theory, &Query::any("", lengths))
    }

    fn add(&mut self, condition: &Condition) {
        match *condition {
            Condition::EachState(formula) => self.always.push(Probe::of_state(formula)),
            Condition::EachEvent(formula) => self.always.push(Probe::of_event(formula)),
            Condition::At(Step::Last, formula) if !self.has_action[formula.index()] => {
                self.last.push(formula)
            }
            Condition::At(ref step, formula) if let Some(state) = self.state_of(step, formula) => {
                let probe = self.probe(formula);
                self.numbered.entry(state).or_default().push(probe)
            }
            _ if self.is_early(condition) => self.early.push(condition.clone()),
            _ => self.late.push(condition.clone()),
        }
    }

    /// The state on the way into which a formula at a step is checked, if that is the same in
    /// every history that the query tries.
    fn state_of(&self, step: &Step, formula: Formula) -> Option<u32> {
        let is_known =
            matches!(step, Step::Number(_)) || self.lengths.max == Some(self.lengths.min);
        let step = step.value(self.lengths.min, &[]).filter(|_| is_known)?;
        let state = u32::try_from(step).ok()?.checked_add(self.probe(formula).delay())?;
        (state <= self.lengths.min).then_some(state)
    }

    fn is_early(&self, condition: &Condition) -> bool {
        match condition {
            Condition::At(step @ Step::Number(_), formula) => {
                self.state_of(step, *formula).is_some()
            }
            Condition::Not(inner) => self.is_early(inner),
            Condition::All(parts) => parts.iter().all(|part| self.is_early(part)),
            Condition::Iff(sides) => sides.iter().all(|side| self.is_early(side)),
            _ => false,
        }
    }

    /// How a formula under a time stamp is read.
    pub(crate) fn probe(&self, formula: Formula) -> Probe {
        let moment = if self.has_action[formula.index()] { Moment::Event } else { Moment::State };
        Probe { formula, moment }
    }

    /// What must hold on the way into a state, whatever the length.
    pub(crate) fn entering(&self, state: u32) -> impl Iterator<Item = Probe> {
        let always = self.always.iter().filter(move |probe| probe.delay() <= state);
        self.numbered.get(&state).into_iter().flatten().chain(always).copied()
    }

    /// What a history must meet, but a longer one need not at the same steps.
    pub(crate) fn ending(&self) -> impl Iterator<Item = Condition> {
        let last = self.last.iter().map(|&formula| Condition::At(Step::Last, formula));
        last.chain(self.late.iter().cloned())
    }

    /// Whether the query asks for no more than a first state, a goal, and something of each step.
    pub(crate) fn is_plain(&self) -> bool {
        self.early.is_empty() && self.late.is_empty() && self.numbered.keys().all(|&at| at == 0)
    }

    /// The form that the first states of a plain query meet.
    pub(crate) fn first_state(&self) -> Form {
        Form { lengths: Lengths::exactly(0), last: Vec::new(), costs: Vec::new(), ..self.clone() }
    }

    /// Every probe that an engine may ask about on the way into the first state, or into another.
    pub(crate) fn probes(&self, of_first: bool) -> Vec<Probe> {
        let numbered = self.numbered.iter().filter(|&(&state, _)| (state == 0) == of_first);
        let mut probes: Vec<_> = numbered.flat_map(|(_, probes)| probes).copied().collect();
        probes.extend(&self.always);
        probes.extend(self.costs.iter().map(|cost| Probe::of_event(cost.event)));
        probes.extend(self.last.iter().copied().map(Probe::of_state));
        self.early.iter().chain(&self.late).for_each(|own| self.leaves(own, &mut probes));
        probes.retain(|probe| !of_first || probe.moment == Moment::State);
        probes
    }

    fn leaves(&self, condition: &Condition, found: &mut Vec<Probe>) {
        match condition {
            Condition::At(_, formula) => found.push(self.probe(*formula)),
            Condition::EachState(formula) => found.push(Probe::of_state(*formula)),
            Condition::EachEvent(formula) => found.push(Probe::of_event(*formula)),
            Condition::Compare(..) => {}
            Condition::Not(inner) | Condition::EveryStep(_, inner) => self.leaves(inner, found),
            Condition::All(parts) => parts.iter().for_each(|part| self.leaves(part, found)),
            Condition::Iff(sides) => sides.iter().for_each(|side| self.leaves(side, found)),
        }
    }
}

fn is_each(condition: &Condition) -> bool {
    matches!(condition, Condition::EachState(_) | Condition::EachEvent(_))
}

/// If the conditions speak only of steps `maxstep - N`, the greatest such N.
fn joint_reach<'a>(conditions: impl IntoIterator<Item = &'a Condition>) -> Option<u32> {
    let reach = |condition: &Condition| match condition {
        Condition::At(Step::Last, _) => Some(0),
        Condition::At(Step::Arithmetic(Operator::Subtract, sides), _) => match **sides {
            [Step::Last, Step::Number(back)] => back.try_into().ok(),
            _ => None,
        },
        Condition::Not(inner) => joint_reach(std::slice::from_ref(&**inner)),
        Condition::All(parts) => joint_reach(&parts[..]),
        Condition::Iff(sides) => joint_reach(&sides[..]),
        _ => None,
    };
    conditions.into_iter().try_fold(0, |most, condition| Some(most.max(reach(condition)?)))
}

/// A condition on the histories of one length, as a formula whose atoms are formulas of the theory
/// at steps. `has_action` is for each node of the theory's arena.
pub(crate) fn at_length(
    condition: &Condition,
    length: u32,
    has_action: &[bool],
    formulas: &mut Formulas<(u32, Formula)>,
) -> Formula {
    AtLength { length, has_action, bound: Vec::new(), formulas }.read(condition)
}

struct AtLength<'a> {
    length: u32,
    has_action: &'a [bool],
    /// The step variables in scope, with their values.
    bound: Vec<(u32, u32)>,
    formulas: &'a mut Formulas<(u32, Formula)>,
}

impl AtLength<'_> {
    fn read(&mut self, condition: &Condition) -> Formula {
        let value = |step: &Step| step.value(self.length, &self.bound);
        match condition {
            Condition::At(step, formula) => {
                let last = i64::from(self.length) - i64::from(self.has_action[formula.index()]);
                let step = value(step).filter(|step| (0..=last).contains(step));
                step.map_or(Formula::FALSE, |step| self.formulas.atom((step as u32, *formula)))
            }
            Condition::EachState(_) | Condition::EachEvent(_) => self.read(&condition.spelt_out()),
            Condition::Compare(relation, a, b) => {
                value(a).zip(value(b)).is_some_and(|(a, b)| relation.holds(a.cmp(&b))).into()
            }
            Condition::Not(inner) => !self.read(inner),
            Condition::All(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.read(part)).collect();
                self.formulas.all(parts)
            }
            Condition::Iff(sides) => {
                let [a, b] = sides.each_ref().map(|side| self.read(side));
                self.formulas.iff(a, b)
            }
            Condition::EveryStep(variable, body) => {
                let mut parts = Vec::new();
                for step in 0..=self.length {
                    self.bound.push((*variable, step));
                    parts.push(self.read(body));
                    self.bound.pop();
                }
                self.formulas.all(parts)
            }
        }
    }
}
