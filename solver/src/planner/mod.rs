//! Heuristic search, for queries that ask for a way from a first state to a goal.
//!
//! The laws are compiled to operators (`compile`), and relaxed for the estimates (`estimate`).
//! Estimates only choose what to try next, or bound what is left; successors always come from the
//! exact laws. Whatever the compilation cannot follow makes this engine stand aside, and it says
//! "no solution" only when it has left nothing out.

mod compile;
mod estimate;
mod greedy;
mod lists;
mod optimal;
mod plan;
mod prover;
mod states;
mod symmetry;
mod task;

use crate::answer::{Found, Halt, History};
use crate::meter::Meter;
use crate::options::Engine;
use crate::problem::{Problem, Strategy};
use compile::events::Deeds;
use compile::world::World;
use greedy::Greedy;
use madpkg_cplus::{Atom, Find, Lengths};
use optimal::Price;
use plan::{Freedom, Plan};
use states::{Ending, Path};
use task::Task;

/// The work after which a search for the best plan looks for any plan, to have one at a time-out.
const PATIENCE: u64 = 200_000_000;
/// The most work for that where A* cannot run, and for each of the ways of shortening a plan that are not promised.
const ASIDE: u64 = 600_000_000;

pub(crate) struct Planner;

impl Strategy for Planner {
    fn run(&self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
        if problem.count || problem.solutions > 1 {
            return Err(Halt::StandsAside("it finds one solution only"));
        }
        let mut task = Task::new(problem, meter)?;
        if problem.form.find != Find::Any {
            return best(&mut task, problem, meter);
        }
        let ending = Greedy::new(&task, meter).run(problem, u64::MAX)?.ok_or(Halt::Stopped)?;
        // Shortening is no part of the race, and need not be waited for where every length will do.
        if ending.path.is_some() && problem.form.lengths == Lengths::ALL {
            meter.limit_rivals();
        }
        let meter = &Meter::new(&problem.tuning.stop);
        let plan = ending.path.as_ref().map(|path| {
            let events = task.events(path);
            shorten(&mut task.world, &task.deeds, task.is_concurrent, path, &events, problem, meter)
        });
        match plan {
            Some(None) => Err(UNFIT),
            None if !task.is_complete || ending.has_guessed => Err(INCOMPLETE),
            plan => Ok(found(&task, problem, &ending, plan.flatten().map(|plan| plan.history))),
        }
    }
}

const INCOMPLETE: Halt = Halt::StandsAside("it cannot follow every way on from a state");
const UNFIT: Halt = Halt::StandsAside("its plan has none of the query's lengths");

/// A plan that may not be a best one.
struct Draft {
    history: History,
    price: Price,
}

/// The shortest or the cheapest plan. If that takes a while, a greedy search gets a third of the
/// time until it has a plan. That is left for a time-out, and A* need only rule out better ones.
fn best(task: &mut Task<'_>, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
    if !task.is_complete {
        let ending = Greedy::new(task, meter).run(problem, meter.done() + ASIDE)?;
        ending.and_then(|ending| draft(task, ending, problem, meter));
        return Err(INCOMPLETE);
    }
    let (mut search, mut greedy) = (optimal::Search::new(task, problem, meter), None);
    let mut known: Option<Draft> = None;
    let ending = loop {
        let result = search.run(None, meter.done() + PATIENCE);
        if let Ok(Some(ending)) = result {
            break ending;
        }
        let turn = greedy
            .get_or_insert_with(|| Greedy::new(task, meter))
            .run(problem, meter.done() + PATIENCE / 2);
        if matches!(turn, Ok(None)) && result.is_ok() {
            continue;
        }
        greedy = None;
        known = turn.ok().flatten().and_then(|ending| draft(task, ending, problem, meter));
        result?;
        break search.run(known.as_ref().map(|own| own.price), u64::MAX)?.ok_or(Halt::Stopped)?;
    };
    drop((search, greedy));
    if ending.has_guessed {
        return Err(INCOMPLETE);
    }
    let history = match &ending.path {
        Some(path) => {
            let events = task.events(path);
            let plan = Plan::new(&mut task.world, &task.deeds, meter, path.start.clone(), &events);
            let mut plan = plan.ok_or(UNFIT)?;
            let cost = plan.cost();
            let is_best = plan.fit(problem.form.lengths) && plan.cost() == cost;
            Some(is_best.then(|| plan.history()).ok_or(UNFIT)?)
        }
        None => known.map(|own| own.history),
    };
    Ok(Found { is_optimal: true, ..found(task, problem, &ending, history) })
}

fn draft(task: &Task<'_>, ending: Ending, problem: &Problem<'_>, meter: &Meter) -> Option<Draft> {
    let path = ending.path?;
    // Shortening adds to a world, and A* is using the task's.
    let (mut world, events) = (World::new(problem, meter).ok()?, task.events(&path));
    let draft =
        shorten(&mut world, &task.deeds, task.is_concurrent, &path, &events, problem, meter)?;
    problem.offer(draft.history.clone());
    Some(draft)
}

/// Drops what a plan can do without, and packs the rest. `None` unless its length is the query's.
fn shorten(
    world: &mut World<'_>,
    deeds: &Deeds,
    is_concurrent: bool,
    path: &Path,
    events: &[Vec<Atom>],
    problem: &Problem<'_>,
    meter: &Meter,
) -> Option<Draft> {
    let lengths = problem.form.lengths;
    let mut plan = Plan::new(world, deeds, meter, path.start.clone(), events)?;
    let freedom = Freedom { cascades: true, lengths, may_cost_more: true };
    if !plan.prune(freedom, 1, meter.done() + ASIDE) {
        plan.prune(Freedom { cascades: false, ..freedom }, 1, u64::MAX);
    }
    if is_concurrent {
        plan.pack(lengths.min, meter.done() + ASIDE / 2);
    }
    let fits = plan.fit(lengths);
    let cost = if problem.form.find == Find::Cheapest { plan.cost() } else { plan.len().into() };
    fits.then(|| Draft { history: plan.history(), price: Price { cost, length: plan.len() } })
}

fn found(
    task: &Task<'_>,
    problem: &Problem<'_>,
    ending: &Ending,
    history: Option<History>,
) -> Found {
    let mut found = Found { length: history.as_ref().map(History::length), ..Found::default() };
    found.count = history.is_some().into();
    found.histories.extend(history.filter(|_| problem.solutions > 0));
    // A best plan of single actions has none to spare, and a shortened one has just lost them.
    let is_plain = task.is_complete && !task.is_concurrent && !ending.has_guessed;
    found.is_lean = is_plain && task.world.is_calm() && problem.form.lengths.min == 0;
    found.statistics.engine = Engine::Heuristic;
    found.statistics.states = ending.states;
    found.statistics.horizon = ending.depth;
    found
}

/// Takes the needless actions out of any engine's history, and says whether none is left for sure.
pub(crate) fn make_lean(
    problem: &Problem<'_>,
    history: &mut History,
    is_optimal: bool,
    meter: &Meter,
) -> bool {
    let Ok(mut world) = World::new(problem, meter) else { return false };
    let deeds = Deeds::new(&mut world.model);
    let (length, start) = (history.length(), world.pack(&history.steps[0]));
    let events: Vec<_> =
        history.steps[..length as usize].iter().map(|values| world.event_of(values)).collect();
    // If the only action of a step were needless, the step could go, and a better plan remain.
    let fewest =
        if is_optimal && world.is_calm() && length > problem.form.lengths.min { 2 } else { 1 };
    let has_plain_deeds = !deeds.may_be_attributes(&world.model);
    let Some(mut plan) = Plan::new(&mut world, &deeds, meter, start, &events) else { return false };
    // Where an event has several outcomes, the machine may have taken another.
    if !plan.passes_through(history) {
        return false;
    }
    let may_cost_more = problem.form.find != Find::Cheapest;
    let freedom = Freedom { cascades: true, lengths: Lengths::exactly(length), may_cost_more };
    // Dropping a detour with its way back is a favour, so it gets little time.
    let favour = meter.done() + meter.done().max(3_000_000);
    let is_done = plan.prune(freedom, fewest, favour)
        || plan.prune(Freedom { cascades: false, ..freedom }, fewest, u64::MAX);
    *history = plan.history();
    is_done && has_plain_deeds && plan.is_certain()
}
