//! Why some actions cannot be executed in a state: a minimal set of laws, and of the values and
//! the missing actions on which they turn.

use super::demand::{self, Action, Demand};
use crate::analysis::explain::{self, Encoding, Finding, Problem, Reason};
use crate::answer::{Halt, History};
use crate::meter::Meter;
use crate::sat::Lit;
use madpkg_cplus::{Formula, Kind, Lengths, NameId, Query, Stop, Theory, Value};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default)]
pub struct Blame {
    /// Laws and missing causes. There is none if grounding has left the action out.
    pub findings: Vec<Finding>,
    /// Fluents of the state.
    pub fluents: Vec<(NameId, Value)>,
    /// The places of the actions at fault among those that were given.
    pub actions: Vec<usize>,
    /// Actions that were not given, and whose absence has a part.
    pub left_out: Vec<NameId>,
}

enum Premise {
    Action(usize),
    Fluent(NameId, Value),
    LeftOut(NameId),
}

/// The state is the last of a history of `theory`. The result speaks of `blamed`, which is a
/// grounding of the same description, best one without simplification.
///
/// `None` if stopped, or if the laws of `blamed` allow the actions. Its closures are not consulted.
pub fn blame(
    blamed: &Theory,
    theory: &Theory,
    history: &History,
    actions: &[Action],
    stop: &Stop,
) -> Option<Blame> {
    let without_closures;
    let blamed = match blamed.closures.is_empty() {
        true => blamed,
        false => {
            without_closures = Theory { closures: Vec::new(), ..blamed.clone() };
            &without_closures
        }
    };
    let premises = premises(blamed, theory, history, actions);
    minimise(blamed, premises, history.length(), &Meter::new(stop)).ok()
}

/// Those that are best spared come last.
fn premises(
    blamed: &Theory,
    theory: &Theory,
    history: &History,
    actions: &[Action],
) -> Vec<(Premise, Vec<Demand>)> {
    let action = |(place, action)| (Premise::Action(place), demand::of_action(blamed, action));
    let mut reader = history.reader(theory, history.length());
    let fluent = |name: NameId| {
        let own = blamed.counterpart(name, theory);
        let value = own.map_or(&Value::Bool(false), |own| reader.value(own));
        (Premise::Fluent(name, value.clone()), demand::of_name(blamed, name, |own| own == value))
    };
    let fluents = blamed.constants.iter().filter(|own| own.kind != Kind::Action);
    let idle = |name| (Premise::LeftOut(name), demand::of_name(blamed, name, Value::is_idle));
    (actions.iter().enumerate().map(action))
        .chain(fluents.map(|own| own.name).map(fluent))
        .chain(demand::left_out(blamed, actions).map(idle))
        .filter(|(_, demands)| !demands.is_empty())
        .map(|(premise, demands)| (premise, demands.into_vec()))
        .collect()
}

fn minimise(
    theory: &Theory,
    premises: Vec<(Premise, Vec<Demand>)>,
    step: u32,
    meter: &Meter,
) -> Result<Blame, Halt> {
    let mut blame = Blame::default();
    let is_absurd = |demand: &Demand| matches!(demand, Demand::Holds(Formula::FALSE));
    if let Some(place) = premises.iter().position(|(_, own)| own.iter().any(is_absurd)) {
        premises.into_iter().skip(place).take(1).for_each(|(premise, _)| blame.add(premise));
        return Ok(blame);
    }
    let query = Query::any("", Lengths::exactly(1));
    let problem = Problem::of_step(theory, &query);
    let mut coarse = problem.encode(&|_| true, false, meter)?;
    let demands = premises.iter().flat_map(|(_, demands)| demands);
    demands.for_each(|demand| demand.require(&mut coarse.unrolling, 0, &[]));
    let reasons: BTreeSet<_> = coarse.minimise()?.into_iter().map(|(reason, _)| reason).collect();
    meter.check()?;

    let is_wanted = |reason: Reason| reasons.contains(&reason);
    let mut fine = problem.encode(&is_wanted, true, meter)?;
    let selectors: Vec<_> = premises.iter().map(|(_, own)| select(&mut fine, own)).collect();
    meter.grant(explain::DETAIL + meter.done());
    let (members, needed) = fine.minimise_with(&selectors)?;
    let needed: FxHashSet<_> = needed.into_iter().collect();
    for ((premise, _), _) in
        premises.into_iter().zip(selectors).filter(|(_, own)| needed.contains(own))
    {
        blame.add(premise);
    }
    blame.findings = explain::findings(&reasons, members);
    let steps =
        blame.findings.iter_mut().flat_map(|own| &mut own.instances).flat_map(|own| &mut own.1);
    steps.for_each(|own| *own += step);
    Ok(blame)
}

/// A literal that implies some demands.
fn select(encoding: &mut Encoding<'_>, demands: &[Demand]) -> Lit {
    let selector = encoding.unrolling.solver.fresh();
    demands.iter().for_each(|demand| demand.require(&mut encoding.unrolling, 0, &[!selector]));
    selector
}

impl Blame {
    fn add(&mut self, premise: Premise) {
        match premise {
            Premise::Action(place) => self.actions.push(place),
            Premise::Fluent(name, value) => self.fluents.push((name, value)),
            Premise::LeftOut(name) => self.left_out.push(name),
        }
    }
}
