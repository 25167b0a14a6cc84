//! Parts of a description that are easier to ground and to solve than the whole.

use super::Description;
use madpkg_cplus::Timing;

impl Description {
    /// The same transition system.
    pub fn without_queries(&self) -> Description {
        Description { queries: Vec::new(), ..self.clone() }
    }

    /// The same states, since only static laws bear on those.
    pub fn of_states(&self) -> Description {
        let mut part = self.without_queries();
        let is_static = |law: &super::abbreviations::CausalLaw| law.timing == Timing::Static;
        part.laws.retain(|law| law.expand(&self.constants).iter().any(is_static));
        part
    }

    /// Whether it has queries, and each is expected to have no solution.
    pub fn expects_no_solution(&self) -> bool {
        use madpkg_cplus::Expectation::{Count, NoSolution};
        let is_empty = |query: &super::Query| {
            query.expectations.iter().any(|(expected, _)| matches!(expected, NoSolution | Count(0)))
        };
        !self.queries.is_empty() && self.queries.iter().all(is_empty)
    }
}
