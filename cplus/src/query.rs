//! Ground queries. They are ground in everything but the length of the history.

use crate::{Formula, Operator, Relation, SourceId};

/// A question about the histories of one [`Theory`](crate::Theory).
#[derive(Clone, Debug)]
pub struct Query {
    #[doc(hidden)]
    pub name: String,
    #[doc(hidden)]
    pub lengths: Lengths,
    #[doc(hidden)]
    pub find: Find,
    /// Shorter histories lack a step that the query speaks of.
    #[doc(hidden)]
    pub needs: u32,
    /// What a history must meet.
    #[doc(hidden)]
    pub items: Vec<Item>,
    /// What is to be proved of all histories that meet the items.
    #[doc(hidden)]
    pub claims: Vec<Item>,
    #[doc(hidden)]
    pub objective: Option<Objective>,
    #[doc(hidden)]
    pub expectations: Vec<(Expectation, SourceId)>,
}

impl Query {
    /// The name or label of the query.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The query that all histories of these lengths meet.
    #[doc(hidden)]
    pub fn any(name: &str, lengths: Lengths) -> Query {
        let (find, items, claims, objective, expectations) = Default::default();
        Query {
            name: name.to_owned(),
            lengths,
            find,
            needs: 0,
            items,
            claims,
            objective,
            expectations,
        }
    }

    /// `states` or `transitions`.
    #[doc(hidden)]
    pub fn built_in(name: &str) -> Option<Query> {
        let length = ["states", "transitions"].iter().position(|&known| known == name)?;
        Some(Query::any(name, Lengths::exactly(length as u32)))
    }

    /// What a history must meet to be a solution or, with claims, a counterexample.
    #[doc(hidden)]
    pub fn goal(&self) -> Vec<Condition> {
        let conditions =
            |items: &[Item]| items.iter().flat_map(|item| item.conditions.clone()).collect();
        let mut goal: Vec<_> = conditions(&self.items);
        if !self.claims.is_empty() {
            goal.push(Condition::Not(Box::new(Condition::All(conditions(&self.claims)))));
        }
        goal
    }

    /// The first length worth trying.
    #[doc(hidden)]
    pub fn shortest(&self) -> u32 {
        self.lengths.min.max(self.needs)
    }
}

/// Which of the histories that meet a query is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Find {
    /// One with the fewest steps.
    #[default]
    Shortest,
    /// The least cost over all the query's lengths, and of those histories the shortest.
    Cheapest,
    /// Whichever is found first.
    Any,
}

/// A number that is to be least or greatest among the solutions of the length found.
#[derive(Clone, Debug)]
pub struct Objective {
    pub sense: Sense,
    pub step: Step,
    /// What the bits are added to.
    pub least: i128,
    /// The lowest first.
    pub bits: Vec<Formula>,
    /// For the best few values, best first: "that or better". A solver reasons far better with
    /// these than with bits.
    pub bounds: Vec<Formula>,
    pub source: SourceId,
}

impl Objective {
    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        self.bits.iter_mut().chain(&mut self.bounds)
    }

    pub fn value(&self, holds: impl Fn(Formula) -> bool) -> i128 {
        self.least + self.bits.iter().rev().fold(0, |high, &bit| 2 * high + i128::from(holds(bit)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Least,
    Greatest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lengths {
    pub min: u32,
    pub max: Option<u32>,
}

impl Lengths {
    pub const ALL: Lengths = Lengths { min: 0, max: None };

    pub fn exactly(length: u32) -> Lengths {
        Lengths { min: length, max: Some(length) }
    }

    pub fn reaches(self, length: u32) -> bool {
        self.max.is_none_or(|max| length <= max)
    }
}

impl std::fmt::Display for Lengths {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.max {
            Some(max) if max == self.min => write!(f, "{max}"),
            Some(max) => write!(f, "{}..{max}", self.min),
            None => write!(f, "{}..infinity", self.min),
        }
    }
}

/// One line of a query: the conjunction of its conditions.
#[derive(Clone, Debug)]
pub struct Item {
    pub conditions: Vec<Condition>,
    pub source: SourceId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// The step lies in the history, by [`Query::needs`] or by a comparison beside this condition.
    At(Step, Formula),
    /// The formula holds in every state.
    EachState(Formula),
    /// The formula holds of every event with the state in which it starts.
    EachEvent(Formula),
    Compare(Relation, Step, Step),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Iff(Box<[Condition; 2]>),
    /// The condition holds for each value from 0 to the length of this [`Step::Variable`].
    EveryStep(u32, Box<Condition>),
}

impl Condition {
    /// `each`, spelt with a step variable. Any other condition is left as it is.
    pub fn spelt_out(&self) -> Condition {
        const STEP: u32 = u32::MAX;
        let at = |formula| Condition::At(Step::Variable(STEP), formula);
        let body = match *self {
            Condition::EachState(formula) => at(formula),
            Condition::EachEvent(formula) => {
                let has_event =
                    Condition::Compare(Relation::Less, Step::Variable(STEP), Step::Last);
                Condition::Not(Box::new(Condition::All(vec![has_event, at(!formula)])))
            }
            _ => return self.clone(),
        };
        Condition::EveryStep(STEP, Box::new(body))
    }

    /// The formulas under the time stamps.
    pub fn formulas(&self) -> Vec<Formula> {
        match self {
            Condition::At(_, formula)
            | Condition::EachState(formula)
            | Condition::EachEvent(formula) => vec![*formula],
            Condition::Compare(..) => Vec::new(),
            Condition::Not(inner) | Condition::EveryStep(_, inner) => inner.formulas(),
            Condition::All(parts) => parts.iter().flat_map(Condition::formulas).collect(),
            Condition::Iff(sides) => sides.iter().flat_map(Condition::formulas).collect(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Number(i64),
    Last,
    Variable(u32),
    Arithmetic(Operator, Box<[Step; 2]>),
}

impl Step {
    /// `bound` holds the step variables in scope, innermost last.
    pub fn value(&self, length: u32, bound: &[(u32, u32)]) -> Option<i64> {
        match self {
            Step::Number(number) => Some(*number),
            Step::Last => Some(length.into()),
            Step::Variable(id) => bound.iter().rfind(|b| b.0 == *id).map(|b| b.1.into()),
            Step::Arithmetic(operator, sides) => {
                operator.apply(sides[0].value(length, bound)?, sides[1].value(length, bound)?)
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expectation {
    Solution,
    NoSolution,
    Proved,
    Refuted,
    Length(u32),
    Count(u128),
    Cost(i128),
}
