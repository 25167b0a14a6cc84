//! A query as a planning task: first states, operators and a goal.

use super::compile::events::{Deeds, Events};
use super::compile::machine::Machine;
use super::compile::model::Head;
use super::compile::operator::Operator;
use super::compile::world::World;
use super::estimate::relax::relax;
use super::estimate::relaxation::Relaxation;
use super::lists::Lists;
use super::states::Path;
use crate::answer::Halt;
use crate::bounded::unroll::Unrolling;
use crate::encode::System;
use crate::meter::Meter;
use crate::problem::Problem;
use crate::sat;
use madpkg_cplus::{Atom, ConstantId, Kind, Lengths};

/// The most first states that a search starts from.
const MOST_STARTS: usize = 1_000;

pub(super) struct Task<'a> {
    pub world: World<'a>,
    pub deeds: Deeds,
    pub operators: Vec<Operator>,
    pub starts: Vec<Vec<u64>>,
    pub relaxation: Relaxation,
    /// If any history meets the query, one of no greater length or cost is made of these operators
    /// and begins in one of these states. The machine may still have to guess on the way.
    pub is_complete: bool,
    /// Some deeds may happen together.
    pub is_concurrent: bool,
    /// For each fact the operators that are tried where it holds, and last those always tried.
    watches: Lists<u32>,
    watched: Vec<ConstantId>,
}

impl<'a> Task<'a> {
    pub(super) fn new(problem: &Problem<'a>, meter: &Meter) -> Result<Task<'a>, Halt> {
        let mut world = World::new(problem, meter)?;
        let deeds = Deeds::new(&mut world.model);
        let Events { mut operators, is_complete } = deeds.events(&mut world, meter)?;
        let is_concurrent = !is_complete || operators.iter().any(|own| own.event.len() > 1);
        let is_relevant = keep_relevant(&world, &mut operators, problem.form.lengths);
        let mut starts = match given_start(&world) {
            Some(starts) => starts,
            None => find_starts(problem, &world, &is_relevant, meter)?,
        };
        let is_complete = is_complete && world.is_exact() && starts.len() <= MOST_STARTS;
        starts.truncate(MOST_STARTS);
        let relaxation = relax(&mut world, &operators, &starts, meter)?;
        let (watches, watched) = watches(&world, &operators, &relaxation, starts.first());
        Ok(Task {
            world,
            deeds,
            operators,
            starts,
            relaxation,
            is_complete,
            is_concurrent,
            watches,
            watched,
        })
    }

    pub(super) fn events(&self, path: &Path) -> Vec<Vec<Atom>> {
        path.operators.iter().map(|&id| self.operators[id as usize].event.to_vec()).collect()
    }

    /// The operators whose preconditions hold in the state that the machine has loaded.
    pub(super) fn applicable(&self, machine: &mut Machine, state: &[u64], found: &mut Vec<u32>) {
        let facts = self.watched.iter().map(|&constant| {
            self.world.fact(Atom { constant, value: self.world.get(state, constant) })
        });
        let tried = facts.chain([self.world.facts as u32]).flat_map(|fact| self.watches.get(fact));
        found.clear();
        found.extend(
            tried.filter(|&&id| machine.is_applicable(&self.world, &self.operators[id as usize])),
        );
    }
}

/// Drops the operators that change nothing that matters, and tells which variables matter.
///
/// Where doing nothing changes nothing, such a step can be cut out of a history. The variables
/// that the goal, a common law, a link or a remaining operator reads then go through the same values.
fn keep_relevant(world: &World<'_>, operators: &mut Vec<Operator>, lengths: Lengths) -> Vec<bool> {
    let formulas = &world.model.formulas;
    if !world.is_calm() || lengths.min > 0 {
        return vec![true; world.model.roles.len()];
    }
    let writes = (0..).zip(&*operators).flat_map(|(id, operator)| {
        operator.effects.iter().filter_map(move |law| Some((law.head.atom()?.constant.0, id)))
    });
    let writers = Lists::grouped(world.model.roles.len(), &writes.collect::<Vec<(u32, u32)>>());
    let (mut is_relevant, mut is_kept) =
        (vec![false; world.model.roles.len()], vec![false; operators.len()]);
    let mut is_seen = vec![false; formulas.node_count()];
    let mut read: Vec<_> =
        world.common.iter().map(|law| law.body).chain([world.model.goal]).collect();
    read.extend(world.model.links.iter().map(|link| link.formula));
    let mut variables: Vec<_> =
        world.common.iter().filter_map(|law| Some(law.head.atom()?.constant)).collect();
    loop {
        while let Some(formula) = read.pop() {
            if !std::mem::replace(&mut is_seen[formula.index()], true) {
                variables.extend(formulas.as_atom(formula).map(|timed| timed.atom.constant));
                read.extend(formulas.parts(formula));
            }
        }
        let Some(variable) = variables.pop() else { break };
        if std::mem::replace(&mut is_relevant[variable.index()], true) {
            continue;
        }
        for &id in writers.get(variable.0) {
            if !std::mem::replace(&mut is_kept[id as usize], true) {
                variables.extend(operators[id as usize].needs.iter().map(|atom| atom.constant));
                read.extend(operators[id as usize].formulas());
            }
        }
    }
    let mut is_kept = is_kept.into_iter();
    operators.retain(|_| is_kept.next() == Some(true));
    is_relevant
}

/// The one first state or none, if the query gives every variable its value.
fn given_start(world: &World<'_>) -> Option<Vec<Vec<u64>>> {
    let model = &world.model;
    let (mut state, mut is_given) = (vec![0; world.words], vec![false; model.roles.len()]);
    for timed in
        model.formulas.conjuncts(model.start).into_iter().filter_map(|own| model.assignment(own))
    {
        world.set(&mut state, timed.atom);
        is_given[timed.atom.constant.index()] = true;
    }
    let is_known = |own: &ConstantId| {
        is_given[own.index()] && model.theory.constant(*own).kind == Kind::Simple
    };
    if !world.variables.iter().all(is_known) {
        return None;
    }
    let mut machine = Machine::default();
    machine.load(world, &state);
    let is_state = world.common.iter().filter(|law| law.is_static).all(|law| match law.head {
        Head::Forces(atom) if world.has(&state, atom) => true,
        Head::Forces(_) | Head::Forbids => !machine.holds(world, law.body),
        Head::Allows(_) | Head::Costs(_) => true,
    });
    let is_state = is_state && !model.links.iter().any(|&link| machine.is_on_circle(world, link));
    Some(if is_state && machine.holds(world, model.start) { vec![state] } else { Vec::new() })
}

/// One first state for each choice of the variables that matter, up to one more than is allowed.
fn find_starts(
    problem: &Problem<'_>,
    world: &World<'_>,
    is_relevant: &[bool],
    meter: &Meter,
) -> Result<Vec<Vec<u64>>, Halt> {
    let form = problem.form.first_state();
    let system = System::new(problem.theory, &form, false);
    meter.add(100 * problem.size());
    let mut unrolling = Unrolling::for_query(&system, sat::built_in(meter), &form, meter);
    let mut starts = Vec::new();
    while starts.len() <= MOST_STARTS
        && let Some(history) = unrolling.find(&[])?
    {
        let values = &history.steps[0];
        let relevant = world.variables.iter().filter(|own| is_relevant[own.index()]);
        let differs = relevant.map(|&constant| {
            !unrolling.atom(Atom { constant, value: values[constant.index()] }, 0)
        });
        let differs: Vec<_> = differs.collect();
        unrolling.solver.add(&differs);
        starts.push(world.pack(values));
    }
    Ok(starts)
}

/// Files each operator that can ever apply under the value that it needs most rarely.
fn watches(
    world: &World<'_>,
    operators: &[Operator],
    relaxation: &Relaxation,
    start: Option<&Vec<u64>>,
) -> (Lists<u32>, Vec<ConstantId>) {
    let mut needed = vec![0u32; world.facts];
    operators
        .iter()
        .flat_map(|own| &own.needs)
        .for_each(|&atom| needed[world.fact(atom) as usize] += 1);
    let (mut pairs, mut watched) = (Vec::new(), Vec::new());
    for (id, operator) in (0..).zip(operators).filter(|(id, _)| relaxation.may_apply[*id as usize])
    {
        let rarity = |atom: &&Atom| {
            let is_usual = start.is_some_and(|start| world.has(start, **atom));
            (is_usual && atom.value == 0, needed[world.fact(**atom) as usize])
        };
        let watch = operator.needs.iter().min_by_key(rarity);
        watched.extend(watch.map(|atom| atom.constant));
        pairs.push((watch.map_or(world.facts as u32, |&atom| world.fact(atom)), id));
    }
    watched.sort_unstable();
    watched.dedup();
    (Lists::grouped(world.facts + 1, &pairs), watched)
}
