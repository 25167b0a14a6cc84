//! From a query to its answer.

use crate::answer::{Answer, Error, Found, Halt, History, Outcome};
use crate::form::Form;
use crate::options::{Options, Tuning};
use crate::problem::{Interim, LazyEncoding, Problem};
use crate::verify::Verifier;
use crate::{costs, lineup, needless, objective};
use madpkg_cplus::{Find, Query, Theory};

/// Answers a query with a best history of the kind that it asks for: by default at the shortest
/// of its lengths that has a solution or a counterexample.
///
/// With no upper bound on the length and no solution, this returns once it can tell that no
/// longer history has one either, which in a large domain may be never.
pub fn solve(theory: &Theory, query: &Query, options: &Options) -> Result<Answer, Error> {
    match &query.objective {
        Some(own) => objective::optimise(theory, query, own, options),
        None => solve_plainly(theory, query, Wanted::of(options), &options.tuning),
    }
}

/// How much of an answer is needed.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub solutions: usize,
    pub count: bool,
    /// The answer is shown: its history has no needless action, and a vacuous proof is marked.
    pub is_final: bool,
}

impl Wanted {
    pub(crate) const WITNESS: Wanted = Wanted { solutions: 1, count: false, is_final: false };

    pub(crate) fn of(options: &Options) -> Wanted {
        Wanted { solutions: options.solutions, count: options.count, is_final: true }
    }

    pub(crate) fn is_several(self) -> bool {
        self.count || self.solutions > 1
    }
}

/// Leaves the objective aside.
pub(crate) fn solve_plainly(
    theory: &Theory,
    query: &Query,
    wanted: Wanted,
    tuning: &Tuning,
) -> Result<Answer, Error> {
    let Wanted { solutions, count, is_final } = wanted;
    let mut form = Form::new(theory, query);
    if form.find == Find::Any && wanted.is_several() {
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
        Some(found) => conclude(&problem, query, &verifier, found, is_final)?,
        None => unknown(&problem),
    };
    answer.histories.sort();
    for history in answer.histories.iter().rev() {
        answer.cost = i128::try_from(verifier.verify(history)?).ok().filter(|_| has_costs);
    }
    answer.cost_of_plan = answer.cost;
    answer.histories.truncate(solutions);
    answer.statistics.encoding = encoding.time();
    Ok(answer)
}

fn conclude(
    problem: &Problem<'_>,
    query: &Query,
    verifier: &Verifier<'_>,
    mut found: Found,
    is_final: bool,
) -> Result<Answer, Error> {
    if let ([history], 1, false) =
        (&mut found.histories[..], problem.solutions, found.is_lean || !is_final)
    {
        let cost = |history: &History| Ok(verifier.verify(history)?);
        verifier.verify(history)?;
        Halt::unless_cut_short(needless::remove(problem, history, found.is_optimal, cost))?;
    }
    let mut vacuous = false;
    if found.length.is_none() && !query.claims.is_empty() && is_final {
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
        cost_of_plan: None,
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
        cost_of_plan: None,
        optimal: false,
        no_solution_up_to: (tried > problem.form.lengths.min).then(|| tried - 1),
        histories: best.into_iter().collect(),
        vacuous: false,
        statistics: problem.interim.statistics(),
    }
}
