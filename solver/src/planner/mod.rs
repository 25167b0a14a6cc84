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
mod states;
mod task;

use crate::answer::{Found, Halt, History};
use crate::meter::Meter;
use crate::options::Engine;
use crate::problem::{Problem, Strategy};
use compile::events::Deeds;
use compile::world::World;
use madpkg_cplus::{Find, Lengths};
use plan::{Freedom, Plan};
use states::{Ending, Path};
use task::Task;

/// The work after which a search for the best plan looks for any plan, to have one at a time-out.
const PATIENCE: u64 = 200_000_000;
/// The most work for that, and for each of the ways of shortening a plan that are not promised.
const ASIDE: u64 = 1_000_000_000;

pub(crate) struct Planner;

impl Strategy for Planner {
    fn run(&self, problem: &Problem<'_>, meter: &Meter) -> Result<Found, Halt> {
        if problem.count || problem.solutions > 1 {
            return Err(Halt::StandsAside("it finds one solution only"));
        }
        let mut task = Task::new(problem, meter)?;
        if problem.form.find == Find::Any {
            let ending = greedy::search(&task, problem, meter, u64::MAX)?;
            return conclude(&mut task, problem, meter, ending, false);
        }
        if !task.is_complete {
            offer(&task, problem, meter);
            return Err(Halt::StandsAside("it cannot list every way on from a state"));
        }
        let mut search = optimal::Search::new(&task, problem, meter);
        let mut pause = meter.done() + PATIENCE;
        let ending = loop {
            let result = search.run(pause);
            if let Ok(Some(ending)) = result {
                break ending;
            }
            if std::mem::replace(&mut pause, u64::MAX) < u64::MAX {
                offer(&task, problem, meter);
            }
            result?;
        };
        conclude(&mut task, problem, meter, ending, true)
    }
}

/// Leaves a plan, if a short greedy search finds one, for the case that time runs out.
fn offer(task: &Task<'_>, problem: &Problem<'_>, meter: &Meter) {
    if let Ok(Ending { path: Some(path), .. }) =
        greedy::search(task, problem, meter, meter.done() + ASIDE)
        && let Ok(mut world) = World::new(problem, meter)
    {
        let events = events(task, &path);
        let history = replay(
            &mut world,
            &task.deeds,
            problem,
            meter,
            path.start,
            &events,
            Some(task.is_concurrent),
        );
        history.into_iter().for_each(|history| problem.offer(history));
    }
}

fn events(task: &Task<'_>, path: &Path) -> Vec<Vec<madpkg_cplus::Atom>> {
    path.operators.iter().map(|&id| task.operators[id as usize].event.to_vec()).collect()
}

fn conclude(
    task: &mut Task<'_>,
    problem: &Problem<'_>,
    meter: &Meter,
    ending: Ending,
    is_optimal: bool,
) -> Result<Found, Halt> {
    let mut found = Found { is_optimal, ..Found::default() };
    found.statistics.engine = Engine::Heuristic;
    found.statistics.states = ending.states;
    found.statistics.horizon = ending.depth;
    let is_exhaustive = task.is_complete && !ending.has_guessed;
    let Some(path) = ending.path.filter(|_| is_exhaustive || !is_optimal) else {
        return if is_exhaustive {
            Ok(found)
        } else {
            Err(Halt::StandsAside("it has not tried every event"))
        };
    };
    let (events, shorten) = (events(task, &path), (!is_optimal).then_some(task.is_concurrent));
    let history =
        replay(&mut task.world, &task.deeds, problem, meter, path.start, &events, shorten)
            .ok_or(Halt::StandsAside("its plan has none of the query's lengths"))?;
    (found.length, found.count) = (Some(history.length()), 1);
    // A best plan of single actions has none to spare, and a shortened one has just lost them.
    found.is_lean = is_exhaustive
        && !task.is_concurrent
        && task.world.is_calm()
        && problem.form.lengths.min == 0;
    found.histories.extend((problem.solutions > 0).then_some(history));
    Ok(found)
}

/// The history of a plan, if its length is one of the query's. With `shorten` it is made shorter
/// first, and if that holds true, also by doing actions together.
fn replay(
    world: &mut World<'_>,
    deeds: &Deeds,
    problem: &Problem<'_>,
    meter: &Meter,
    start: Vec<u64>,
    events: &[Vec<madpkg_cplus::Atom>],
    shorten: Option<bool>,
) -> Option<History> {
    let lengths = problem.form.lengths;
    let mut plan = Plan::new(world, deeds, meter, start, events)?;
    if let Some(is_concurrent) = shorten {
        let freedom = Freedom { cascades: true, lengths, may_cost_more: true };
        if !plan.prune(freedom, 1, meter.done() + ASIDE) {
            plan.prune(Freedom { cascades: false, ..freedom }, 1, u64::MAX);
        }
        if is_concurrent {
            plan.pack(lengths.min, meter.done() + ASIDE / 2);
        }
    }
    (plan.len() >= lengths.min && lengths.reaches(plan.len())).then(|| plan.history())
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
    is_done && plan.is_certain()
}
