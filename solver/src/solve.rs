//! From a query to its answer.

use crate::answer::{Answer, Error, Found, Halt, History, Outcome};
use crate::form::Form;
use crate::options::Options;
use crate::problem::{Interim, LazyEncoding, Problem};
use crate::verify::Verifier;
use crate::{costs, lineup, needless};
use madpkg_cplus::{Find, Query, Theory};

/// Answers a query with a best history of the kind that it asks for: by default at the shortest
/// of its lengths that has a solution or a counterexample.
///
/// With no upper bound on the length and no solution, this returns once it can tell that no
/// longer history has one either, which in a large domain may be never.
pub fn solve(theory: &Theory, query: &Query, options: &Options) -> Result<Answer, Error> {
    let Options { solutions, count, ref tuning } = *options;
    let mut form = Form::new(theory, query);
    if form.find == Find::Any && (count || solutions > 1) {
        form.find = Find::Shortest;
    }
    let has_costs = theory.costs.is_some() || form.find == Find::Cheapest;
    let costs = if has_costs { costs::of(theory) } else { Vec::new() };
    if form.find == Find::Cheapest {
        form.costs.clone_from(&costs);
    }
    let (encoding, interim) = (LazyEncoding::new(theory, &form, tuning), Interim::default());
    let problem = Problem {
        theory,
        form: &form,
        // A cost is that of a history, so one is needed even if none is shown.
        solutions: solutions.max(has_costs.into()),
        count,
        tuning,
        memory: tuning.memory,
        encoding: &encoding,
        interim: &interim,
    };
    let verifier = Verifier::new(theory, query, &costs);
    let mut answer = match Halt::unless_cut_short(lineup::run(&problem))? {
        Some(found) => conclude(&problem, query, &verifier, found)?,
        None => unknown(&problem),
    };
    answer.histories.sort();
    for history in answer.histories.iter().rev() {
        answer.cost = Some(verifier.verify(history)?).filter(|_| has_costs);
    }
    answer.histories.truncate(solutions);
    answer.statistics.encoding = encoding.time();
    Ok(answer)
}

fn conclude(
    problem: &Problem<'_>,
    query: &Query,
    verifier: &Verifier<'_>,
    mut found: Found,
) -> Result<Answer, Error> {
    if let ([history], 1, false) = (&mut found.histories[..], problem.solutions, found.is_lean) {
        let cost = |history: &History| Ok(verifier.verify(history)?);
        verifier.verify(history)?;
        Halt::unless_cut_short(needless::remove(problem, history, found.is_optimal, cost))?;
    }
    let mut vacuous = false;
    if found.length.is_none() && !query.claims.is_empty() {
        let items = Query { claims: Vec::new(), find: Find::Shortest, ..query.clone() };
        let (form, interim) = (&Form::new(problem.theory, &items), &Interim::default());
        let given = Problem { form, interim, solutions: 0, count: false, ..*problem };
        match Halt::unless_cut_short(lineup::run(&given))? {
            Some(witness) => vacuous = witness.length.is_none(),
            None => return Ok(unknown(problem)),
        }
    }
    let outcome = match (found.length.is_some(), query.claims.is_empty()) {
        (true, true) => Outcome::Solution,
        (false, true) => Outcome::NoSolution,
        (true, false) => Outcome::Refuted,
        (false, false) => Outcome::Proved,
    };
    Ok(Answer {
        outcome,
        length: found.length,
        count: problem.count.then_some(found.count),
        cost: None,
        optimal: found.is_optimal && found.length.is_some(),
        no_solution_up_to: None,
        histories: found.histories,
        vacuous,
        statistics: found.statistics,
    })
}

/// What is known when a limit has been reached.
fn unknown(problem: &Problem<'_>) -> Answer {
    let best = problem.interim.take_best();
    let tried = problem.interim.length();
    Answer {
        outcome: Outcome::Unknown,
        length: best.as_ref().map(History::length),
        count: None,
        cost: None,
        optimal: false,
        no_solution_up_to: (tried > problem.form.lengths.min).then(|| tried - 1),
        histories: best.into_iter().collect(),
        vacuous: false,
        statistics: problem.interim.statistics(),
    }
}
