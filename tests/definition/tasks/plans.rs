//! The plans of a task by PDDL's own semantics: try every action, delete, then add.

use super::generate::{Atom, BASIC, Condition, Effect, PREDICATES, TYPES, Task, Term};
use std::collections::{BTreeMap, BTreeSet};

type Fact = (usize, Vec<usize>);
type State = BTreeSet<Fact>;

/// Each plan, as names such as `a1o0o2`, with its cost.
pub(super) type Plans = BTreeMap<Vec<String>, u64>;

fn object(term: Term, binding: &[usize]) -> usize {
    match term {
        Term::Object(own) => own,
        Term::Variable(number) => binding[number],
    }
}

fn fact(Atom(predicate, terms): &Atom, binding: &[usize]) -> Fact {
    (*predicate, terms.iter().map(|&term| object(term, binding)).collect())
}

/// Every way to extend a binding by variables of these types.
fn bindings(binding: &[usize], types: &[usize]) -> Vec<Vec<usize>> {
    types.iter().fold(vec![binding.to_vec()], |shorter, &kind| {
        let longer =
            |own: Vec<usize>| TYPES[kind].1.iter().map(move |&next| [&own[..], &[next]].concat());
        shorter.into_iter().flat_map(longer).collect()
    })
}

fn holds(condition: &Condition, state: &State, binding: &[usize]) -> bool {
    let part = |part: &Condition| holds(part, state, binding);
    match condition {
        Condition::Atom(atom) => state.contains(&fact(atom, binding)),
        Condition::Equal(a, b) => object(*a, binding) == object(*b, binding),
        Condition::Not(inner) => !part(inner),
        Condition::And(parts) => parts.iter().all(part),
        Condition::Or(parts) => parts.iter().any(part),
        Condition::Imply(sides) => !part(&sides[0]) || part(&sides[1]),
        Condition::Exists(kind, body) => {
            bindings(binding, &[*kind]).iter().any(|own| holds(body, state, own))
        }
        Condition::Forall(kind, body) => {
            bindings(binding, &[*kind]).iter().all(|own| holds(body, state, own))
        }
    }
}

#[derive(Default)]
struct Outcome {
    added: State,
    deleted: State,
    costs: Vec<Option<u64>>,
}

impl Task {
    fn with_derived(&self, basic: &State) -> State {
        let mut state = basic.clone();
        for predicate in BASIC..PREDICATES {
            let mut size = None;
            while size.replace(state.len()) != Some(state.len()) {
                for rule in self.derivations.iter().filter(|rule| rule.predicate == predicate) {
                    for binding in bindings(&[], &rule.parameters) {
                        if holds(&rule.condition, &state, &binding) {
                            state.insert((predicate, binding));
                        }
                    }
                }
            }
        }
        state
    }

    fn apply(&self, effects: &[Effect], state: &State, binding: &[usize], outcome: &mut Outcome) {
        for effect in effects {
            match effect {
                Effect::Add(atom) => _ = outcome.added.insert(fact(atom, binding)),
                Effect::Delete(atom) => _ = outcome.deleted.insert(fact(atom, binding)),
                Effect::When(given, _) if !holds(given, state, binding) => {}
                Effect::When(_, then) => self.apply(then, state, binding, outcome),
                Effect::Forall(kind, body) => bindings(binding, &[*kind])
                    .iter()
                    .for_each(|own| self.apply(body, state, own, outcome)),
                Effect::Cost(amount) => outcome.costs.push(Some(*amount)),
                Effect::Price(term) => outcome.costs.push(self.prices[object(*term, binding)]),
            }
        }
    }

    /// Each action that can be applied, its cost, and the next state.
    fn successors(&self, basic: &State) -> Vec<(String, u64, State)> {
        let (state, mut found) = (self.with_derived(basic), Vec::new());
        for (number, action) in self.actions.iter().enumerate() {
            for binding in bindings(&[], &action.parameters) {
                let mut outcome = Outcome::default();
                self.apply(&action.effects, &state, &binding, &mut outcome);
                let cost = if self.has_metric { outcome.costs.into_iter().sum() } else { Some(1) };
                if let Some(cost) = cost.filter(|_| holds(&action.precondition, &state, &binding)) {
                    let objects: String = binding.iter().map(|own| format!("o{own}")).collect();
                    let next = &(basic - &outcome.deleted) | &outcome.added;
                    found.push((format!("a{number}{objects}"), cost, next));
                }
            }
        }
        found
    }

    fn first_state(&self) -> State {
        self.first.iter().map(|atom| fact(atom, &[])).collect()
    }

    fn is_goal(&self, basic: &State) -> bool {
        holds(&self.goal, &self.with_derived(basic), &[])
    }

    /// The least cost of a plan, and the least length at that cost (Dijkstra's algorithm).
    pub(super) fn cheapest(&self) -> Option<(u64, u32)> {
        let (mut open, mut closed) =
            (BTreeSet::from([(0, 0, self.first_state())]), BTreeSet::new());
        while let Some((cost, length, state)) = open.pop_first() {
            if self.is_goal(&state) {
                return Some((cost, length));
            }
            if closed.insert(state.clone()) {
                let successors = self.successors(&state).into_iter();
                open.extend(successors.map(|(_, own, next)| (cost + own, length + 1, next)));
            }
        }
        None
    }

    pub(super) fn plans(&self, length: u32) -> Plans {
        let mut paths = vec![(Vec::new(), 0, self.first_state())];
        for _ in 0..length {
            let longer = |(plan, cost, state): (Vec<String>, u64, State)| {
                let successors = self.successors(&state).into_iter();
                successors
                    .map(move |(name, own, next)| ([&plan[..], &[name]].concat(), cost + own, next))
            };
            paths = paths.into_iter().flat_map(longer).collect();
        }
        paths.retain(|(.., state)| self.is_goal(state));
        paths.into_iter().map(|(plan, cost, _)| (plan, cost)).collect()
    }
}
