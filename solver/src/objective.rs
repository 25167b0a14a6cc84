//! `minimize` and `maximize`: the best value of a term among the solutions of the length found.
//!
//! The term comes as one formula for each bit. From the highest bit down, a bit that is wrong in
//! the best history so far is asked to be right, with the higher ones kept. That is an ordinary
//! query, so every engine can answer it, and there are at most as many as bits.
//!
//! ```text
//! best 110      ask 0??: 011      ask 00?: none      ask 010: none      the least is 011
//! ```

use crate::answer::{Answer, Error, History, Outcome};
use crate::options::Options;
use crate::solve::{Wanted, solve_plainly};
use madpkg_cplus::{Condition, Find, Item, Lengths, Objective, Query, Sense, SourceId, Theory};

pub(crate) fn optimise(
    theory: &Theory,
    query: &Query,
    objective: &Objective,
    options: &Options,
) -> Result<Answer, Error> {
    let wanted = Wanted::of(options);
    let mut query = Query { objective: None, ..query.clone() };
    if query.find == Find::Any && wanted.is_several() {
        query.find = Find::Shortest;
    }
    let tuning = &options.tuning;
    let mut best =
        solve_plainly(theory, &query, Wanted { is_final: true, ..Wanted::WITNESS }, tuning)?;
    let (Some(length), is_optimal, price) = (best.length, best.optimal, best.cost) else {
        return Ok(Answer { count: (wanted.count && is_settled(&best)).then_some(0), ..best });
    };
    let step = objective.step.value(length, &[]).and_then(|step| u32::try_from(step).ok());
    let step = step.filter(|&step| step <= length);
    let step =
        step.ok_or_else(|| Error::internal("the objective's step is outside the history"))?;
    let holds = |history: &History, bit| theory.holds(bit, &history.steps[step as usize]);
    let is_cheapest = query.find == Find::Cheapest && query.claims.is_empty();

    query.lengths = Lengths::exactly(length);
    let mut is_cut_short = !is_settled(&best);
    for &bit in objective.bits.iter().rev().filter(|bit| !bit.is_constant()) {
        let good = bit.negated_if(objective.sense == Sense::Least);
        let item = |formula| Item {
            conditions: vec![Condition::At(objective.step.clone(), formula)],
            source: SourceId(0),
        };
        query.items.push(item(good));
        if is_cut_short || holds(&best.histories[0], good) {
            continue;
        }
        let better = solve_plainly(theory, &query, Wanted::WITNESS, tuning)?;
        is_cut_short = !is_settled(&better);
        if !is_cut_short && better.length.is_some() && (!is_cheapest || better.cost == price) {
            best = better;
        } else {
            query.items.pop();
            query.items.push(item(!good));
        }
    }
    if !is_cut_short {
        let all = solve_plainly(
            theory,
            &query,
            Wanted { solutions: wanted.solutions.max(1), ..wanted },
            tuning,
        )?;
        is_cut_short = !is_settled(&all);
        if !is_cut_short {
            best = all;
        }
    }

    let history =
        best.histories.first().ok_or_else(|| Error::internal("the best history is lost"))?;
    best.cost = Some(objective.value(|bit| holds(history, bit)));
    best.optimal = is_optimal && !is_cut_short;
    best.histories.truncate(wanted.solutions);
    if is_cut_short {
        best.outcome = Outcome::Unknown;
    }
    Ok(best)
}

fn is_settled(answer: &Answer) -> bool {
    answer.outcome != Outcome::Unknown
}
