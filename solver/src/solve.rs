//! From a query to its answer.

use crate::answer::{Answer, Error, Found, Halt, Outcome};
use crate::form::Form;
use crate::lineup;
use crate::options::Options;
use crate::problem::{LazyEncoding, Problem};
use crate::verify::Verifier;
use madpkg_cplus::{Query, Theory};

/// Answers a query at the shortest of its lengths that has a solution or a counterexample.
///
/// With no upper bound on the length and no solution, this returns once it can tell that no
/// longer history has one either, which in a large domain may be never.
pub fn solve(theory: &Theory, query: &Query, options: &Options) -> Result<Answer, Error> {
    let form = Form::new(theory, query);
    let encoding = LazyEncoding::new(theory, &form, &options.tuning);
    let Options { solutions, count, ref tuning } = *options;
    let problem = Problem { theory, form: &form, solutions, count, tuning, encoding: &encoding };
    let mut found = Halt::unless_cut_short(lineup::run(&problem))?;
    let mut vacuous = false;
    if found.as_ref().is_some_and(|found| found.length.is_none()) && !query.claims.is_empty() {
        let items = Query { claims: Vec::new(), find: form.find, ..query.clone() };
        let given =
            Problem { form: &Form::new(theory, &items), solutions: 0, count: false, ..problem };
        match Halt::unless_cut_short(lineup::run(&given))? {
            Some(witness) => vacuous = witness.length.is_none(),
            None => found = None,
        }
    }
    let outcome =
        match (found.as_ref().map(|found| found.length.is_some()), query.claims.is_empty()) {
            (None, _) => Outcome::Unknown,
            (Some(true), true) => Outcome::Solution,
            (Some(false), true) => Outcome::NoSolution,
            (Some(true), false) => Outcome::Refuted,
            (Some(false), false) => Outcome::Proved,
        };
    let count = found.as_ref().filter(|_| count).map(|found| found.count);
    let Found { length, mut histories, mut statistics, .. } = found.unwrap_or_default();
    histories.sort();
    let verifier = Verifier::new(theory, query, &[]);
    histories.iter().try_for_each(|history| verifier.verify(history).map(drop))?;
    statistics.encoding = encoding.time();
    Ok(Answer { outcome, length, count, cost: None, histories, vacuous, statistics })
}
