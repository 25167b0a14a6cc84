use crate::execution::Situation;
use crate::execution::posing::Start;
use crate::host::Host;
use crate::plan::Facts;
use madpkg_cplus::{Find, Lengths};
use madpkg_solver::tuning::Tuning;

/// A query of a [`Model`](crate::Model), and what is wanted of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Question {
    /// The name of the query.
    pub query: String,
    /// Which history is wanted, in place of what the query says.
    pub find: Option<Find>,
    /// The most solutions to return. The default is 1.
    pub solutions: usize,
    /// Whether to count the shortest histories, or the cheapest.
    pub count: bool,
    /// Whether solutions also list the constants that imports have renamed, such as `I1.Move`.
    pub with_hidden: bool,
    #[doc(hidden)]
    pub lengths: Option<Lengths>,
    #[doc(hidden)]
    pub tuning: Tuning,
    pub(crate) start: Option<Start>,
}

impl Question {
    /// Asks for one solution.
    pub fn new(query: impl Into<String>) -> Question {
        Question {
            query: query.into(),
            find: None,
            solutions: 1,
            count: false,
            with_hidden: false,
            lengths: None,
            tuning: Tuning::default(),
            start: None,
        }
    }

    /// Tries these lengths in place of the query's own.
    pub fn with_lengths(self, shortest: u32, longest: Option<u32>) -> Question {
        Question { lengths: Some(Lengths { min: shortest, max: longest }), ..self }
    }

    /// Makes [`ask`](crate::Model::ask) and [`validate`](crate::Model::validate) start in a
    /// situation of the model, in place of the query's first states, and allow every length.
    /// Nothing is grounded again.
    ///
    /// With a goal, only the query's `find` and its items for `each` step remain; the query `states`
    /// has none. Without one, the query must have a goal, no claims, and no other numbered steps.
    pub fn starting_in(self, situation: Situation, goal: Option<Facts>) -> Question {
        Question { start: Some(Start { situation, goal }), ..self }
    }

    /// Its tuning for one call.
    pub(crate) fn tuning_for(&self, host: &Host) -> Tuning {
        let (progress, states) = Default::default();
        Tuning { stop: host.stop(), progress, states, ..self.tuning.clone() }
    }
}
