//! Queries that start in a given state, posed to a description that is already ground.

use super::Situation;
use crate::host::Host;
use crate::model::Model;
use crate::plan::Facts;
use crate::question::Question;
use anyhow::{Result, ensure};
use madpkg_compiler::grounding::Ground;
use madpkg_cplus::{Atom, Condition, Formula, Item, Kind, Lengths, Meaning, NameId, Query, Step};
use madpkg_cplus::{Theory, Value};
use madpkg_solver::execution::Action;
use std::borrow::Cow;
use std::sync::Arc;

/// A fluent with a value has the shape of an action with one.
pub(super) type Fact = Action;

/// What a question puts in the place of its query's first state and goal.
#[derive(Clone, Debug)]
pub(crate) struct Start {
    pub situation: Situation,
    pub goal: Option<Facts>,
}

/// A ground query, ready for the solver.
pub(crate) struct Posed<'a> {
    pub ground: &'a Arc<Ground>,
    /// That of the grounding, with the atoms that only the query has. The histories are the same.
    pub theory: Cow<'a, Theory>,
    pub query: Query,
}

impl Model {
    pub(crate) fn pose<'a>(&'a self, question: &'a Question, host: &Host) -> Result<Posed<'a>> {
        let Some(Start { situation, goal }) = &question.start else {
            let (ground, query) = (self.ground_for(question, host)?, self.query(question)?);
            return Ok(Posed { ground, theory: Cow::Borrowed(&ground.theory), query });
        };
        ensure!(self.owns(&situation.ground), "the situation is of another model");
        let asked = self.query(question)?;
        // A grounding has all that can be reached from each of its situations, so this one loses
        // no answer. Only a closure that it has set aside cannot be spoken of.
        let mut ground = &situation.ground;
        let goal = goal.as_ref().map(|goal| goal.resolve(&ground.theory)).transpose()?;
        if goal.iter().flatten().any(|fact| is_set_aside(&ground.theory, fact)) {
            ground = self.complete(host)?;
        }
        let own =
            ground.query(&asked.name).unwrap_or_else(|| Query::any(&asked.name, Lengths::ALL));
        let mut query = match goal {
            Some(_) => constraints_of(own),
            None => without_first_state(own, &ground.theory)?,
        };
        (query.find, query.lengths) = (asked.find, question.lengths.unwrap_or(Lengths::ALL));

        let mut theory = Cow::Borrowed(&ground.theory);
        let first: Vec<_> =
            unknowns(&ground.theory).map(|name| situation.fact(name, &ground.theory)).collect();
        query.items.extend(items(&mut theory, &first, &Step::Number(0)));
        query.items.extend(items(&mut theory, &goal.unwrap_or_default(), &Step::Last));
        Ok(Posed { ground, theory, query })
    }
}

impl Situation {
    /// The value here of a fluent of any grounding of the same description.
    pub(super) fn fact(&self, name: NameId, theory: &Theory) -> Fact {
        let own = &self.ground.theory;
        let value = |name| self.history.value(own, self.step(), name);
        Fact::of(theory, name, theory.counterpart(name, own).map_or(&Value::Bool(false), value))
    }
}

/// The fluents whose values make up a state.
pub(super) fn unknowns(theory: &Theory) -> impl Iterator<Item = NameId> {
    theory.constants.iter().filter(|own| own.kind != Kind::Action).map(|own| own.name)
}

pub(super) fn name_of(theory: &Theory, fact: &Fact) -> Option<NameId> {
    theory.families[fact.family].find(&fact.positions)
}

fn is_set_aside(theory: &Theory, fact: &Fact) -> bool {
    name_of(theory, fact).is_some_and(|name| matches!(theory.meaning(name), Meaning::Path { .. }))
}

/// An item for each fact, whose source is the fluent's declaration.
pub(super) fn items(theory: &mut Cow<'_, Theory>, facts: &[Fact], step: &Step) -> Vec<Item> {
    let item = |fact: &Fact| {
        let (formula, source) = (formula(theory, fact), theory.families[fact.family].source);
        let conditions = vec![Condition::At(step.clone(), formula)];
        (formula != Formula::TRUE).then_some(Item { conditions, source })
    };
    facts.iter().filter_map(item).collect()
}

fn formula(theory: &mut Cow<'_, Theory>, fact: &Fact) -> Formula {
    let Some(name) = name_of(theory, fact) else {
        return (fact.value == Value::Bool(false)).into();
    };
    let is_it =
        |position: u32| theory.families[fact.family].domain[position as usize] == fact.value;
    match theory.meaning(name) {
        Meaning::Fixed(position) => is_it(position).into(),
        Meaning::Defined(formula, values) => match values.map(is_it) {
            [otherwise, then] if otherwise == then => then.into(),
            [otherwise, _] => formula.negated_if(otherwise),
        },
        Meaning::Same(constant) => {
            let domain = &theory.constant(constant).domain;
            let Some(position) = domain.iter().position(|own| *own == fact.value) else {
                return Formula::FALSE;
            };
            // Of two values only the second has an atom.
            let is_negated = domain.len() == 2 && position == 0;
            let atom = Atom { constant, value: if is_negated { 1 } else { position as u32 } };
            let known = theory.formulas.find_atom(atom);
            known.unwrap_or_else(|| theory.to_mut().formulas.atom(atom)).negated_if(is_negated)
        }
        Meaning::Path { .. } => unreachable!("facts about a closure go to the complete grounding"),
    }
}

fn is_each(condition: &Condition) -> bool {
    matches!(condition, Condition::EachState(_) | Condition::EachEvent(_))
}

/// Only what a query says of each step.
fn constraints_of(mut query: Query) -> Query {
    query.items.iter_mut().for_each(|item| item.conditions.retain(is_each));
    Query { items: query.items, ..Query::any(&query.name, Lengths::ALL) }
}

/// Fails unless the rest has a goal, and means the same wherever the history starts.
fn without_first_state(mut query: Query, theory: &Theory) -> Result<Query> {
    let has_action = theory.mentions_action();
    // `false` may be a goal that is never met, since grounding has lost its step.
    let is_of_state = |formula: Formula| formula != Formula::FALSE && !has_action[formula.index()];
    let is_first = |condition: &Condition| {
        let steps = steps(condition);
        !steps.is_empty()
            && steps.iter().all(|step| **step == Step::Number(0))
            && condition.formulas().into_iter().all(is_of_state)
    };
    query.items.iter_mut().for_each(|item| item.conditions.retain(|own| !is_first(own)));

    let name = &query.name;
    let rest = || query.items.iter().flat_map(|item| &item.conditions);
    let live = rest().filter(|own| !matches!(own, Condition::At(_, Formula::FALSE)));
    let mut named = live.flat_map(steps).chain(query.objective.iter().map(|own| &own.step));
    ensure!(query.claims.is_empty(), "query `{name}` asks for a proof, so a goal must be given");
    ensure!(
        !named.any(is_numbered),
        "query `{name}` speaks of numbered steps after its first state, so a goal must be given"
    );
    ensure!(!rest().all(is_each), "query `{name}` has no goal, so one must be given");
    Ok(Query { expectations: Vec::new(), ..query })
}

/// The steps at which a condition reads formulas.
fn steps(condition: &Condition) -> Vec<&Step> {
    match condition {
        Condition::At(step, _) => vec![step],
        Condition::EachState(_) | Condition::EachEvent(_) | Condition::Compare(..) => Vec::new(),
        Condition::Not(inner) | Condition::EveryStep(_, inner) => steps(inner),
        Condition::All(parts) => parts.iter().flat_map(steps).collect(),
        Condition::Iff(sides) => sides.iter().flat_map(steps).collect(),
    }
}

fn is_numbered(step: &Step) -> bool {
    match step {
        Step::Number(_) => true,
        Step::Last | Step::Variable(_) => false,
        Step::Arithmetic(_, sides) => sides.iter().all(is_numbered),
    }
}
