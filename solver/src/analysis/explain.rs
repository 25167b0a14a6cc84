//! Why a query has no solution: a minimal set of reasons that cannot hold together.
//!
//! Dropping a law from a causal theory can remove models as well as add them, so a law is not a
//! reason as it stands. Its two effects are. "If the body holds, so does the head" is one reason
//! for each source law. "Nothing else causes this value" is one for each declaration. Both only
//! ever remove histories, so a minimal set of them and of query items means what it should.
//!
//! For a query with no greatest length, a set that rules out the lengths up to some horizon may
//! only rule out those. If it has a longer history, the horizon moves past that and the search
//! begins again, until a set is found that has none at all.

use super::lasting::{Parts, Reach, Search};
use crate::answer::Halt;
use crate::bounded::unroll::Unrolling;
use crate::encode::System;
use crate::encode::check::Check;
use crate::encode::completion::Layer;
use crate::encode::rule::{Basis, Candidate};
use crate::encode::tseitin::Encoder;
use crate::form::Form;
use crate::meter::Meter;
use crate::sat::{self, Lit};
use madpkg_cplus::{ConstantId, Kind, Lengths, Query, SourceId, Stop, Theory};
use std::collections::{BTreeMap, BTreeSet};

/// The work spent on finding the objects and steps, after the reasons are known.
pub(super) const DETAIL: u64 = 120_000_000;
/// The work spent on reasons that hold at every length.
const LASTING: u64 = 4_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reason {
    Item(SourceId),
    Law(SourceId),
    /// The constants of this declaration take only values that some law causes.
    Uncaused(SourceId),
    /// The loops that begin in this declaration hold only with support from outside.
    Loop(SourceId),
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub reason: Reason,
    /// The instances involved (`x = Box`, or for a missing cause `On = true`) with their steps.
    pub instances: Vec<(String, Vec<u32>)>,
}

#[derive(Clone, Debug)]
pub struct Explanation {
    /// The reasons leave no history of any of these lengths.
    pub lengths: Lengths,
    /// Without any one of them there is a history of at most this length. The instances are those
    /// that the lengths up to it need.
    pub horizon: u32,
    pub findings: Vec<Finding>,
}

/// A reason, or with details one instance of it at one step.
pub(super) type Member = (Reason, Option<(String, u32)>);

/// `theory` is best ground without simplification. A query that has no bound is explained for all
/// lengths if the work allows that, and else at least up to `horizon`. `None` if the query has a
/// solution, or if stopped.
pub fn explain(theory: &Theory, query: &Query, horizon: u32, stop: &Stop) -> Option<Explanation> {
    let (mut problem, meter) = (Problem::new(theory, query, horizon), Meter::new(stop));
    let mut reasons = problem.minimal_reasons(&meter).ok()?;
    let mut is_lasting = false;
    if query.lengths.max.is_none() {
        let (parts, patience) = (Parts::new(theory, query), Meter::new(stop));
        let search = Search::new(theory, &parts);
        patience.grant(LASTING);
        loop {
            match search.run(&|reason| reasons.contains(&reason), &patience) {
                Ok(Reach::At(length)) if length > problem.horizon() => {
                    let further =
                        Problem::new(theory, query, length.max(problem.horizon() * 3 / 2));
                    let Ok(others) = further.minimal_reasons(&patience) else { break };
                    (problem, reasons) = (further, others);
                }
                reach => {
                    is_lasting = matches!(reach, Ok(Reach::Never));
                    break;
                }
            }
        }
    }
    let is_wanted = |reason| reasons.contains(&reason);
    let fine = problem.encode(&is_wanted, true, &meter);
    meter.grant(DETAIL);
    let members = fine.and_then(|mut fine| fine.minimise()).unwrap_or_default();
    Some(Explanation {
        lengths: Lengths { max: problem.lengths.max.filter(|_| !is_lasting), ..problem.lengths },
        horizon: problem.horizon(),
        findings: findings(&reasons, members),
    })
}

/// Each reason with those of its instances that are among the members.
pub(super) fn findings(reasons: &BTreeSet<Reason>, members: Vec<Member>) -> Vec<Finding> {
    let mut instances: BTreeMap<Reason, BTreeMap<String, Vec<u32>>> = BTreeMap::new();
    for (reason, detail) in members {
        if let Some((text, step)) = detail {
            instances.entry(reason).or_default().entry(text).or_default().push(step);
        }
    }
    let finding = |reason| Finding {
        reason,
        instances: instances.remove(&reason).unwrap_or_default().into_iter().collect(),
    };
    reasons.iter().copied().map(finding).collect()
}

/// Whether some history of the explanation's lengths meets just these reasons.
pub fn hold_together(
    theory: &Theory,
    query: &Query,
    horizon: u32,
    reasons: &[Reason],
) -> Option<bool> {
    let (problem, meter) = (Problem::new(theory, query, horizon), Meter::new(&Stop::default()));
    let is_wanted = |reason| reasons.contains(&reason);
    let mut encoding = problem.encode(&is_wanted, false, &meter).ok()?;
    let all = encoding.all_selectors();
    encoding.is_satisfiable(&all).ok()
}

pub(super) struct Problem<'a> {
    query: &'a Query,
    lengths: Lengths,
    layers: [Layer; 2],
    /// The templates hold the domains only. Everything else is added under a selector.
    system: System<'a>,
}

pub(super) struct Encoding<'a> {
    problem: &'a Problem<'a>,
    pub unrolling: Unrolling<'a>,
    meter: Meter,
    layers: [Layer; 2],
    is_wanted: &'a dyn Fn(Reason) -> bool,
    has_details: bool,
    selectors: BTreeMap<Member, Lit>,
    /// For each state, "the history reaches it".
    reaches: Vec<Lit>,
    was_cut_short: bool,
}

impl<'a> Problem<'a> {
    pub(super) fn new(theory: &'a Theory, query: &'a Query, horizon: u32) -> Self {
        let lengths = Lengths {
            min: query.shortest(),
            max: query.lengths.max.or(Some(horizon.max(query.shortest()))),
        };
        Problem::of_layers(theory, query, lengths, Layer::first(theory, false))
    }

    /// One transition, from a state that needs no reasons.
    pub(super) fn of_step(theory: &'a Theory, query: &'a Query) -> Self {
        Problem::of_layers(theory, query, Lengths::exactly(1), Layer::first(theory, false).bare())
    }

    fn of_layers(theory: &'a Theory, query: &'a Query, lengths: Lengths, first: Layer) -> Self {
        let layers = [first, Layer::step(theory, false)];
        let system = System::of_layers(
            theory,
            &Form::any(theory, lengths),
            [layers[0].bare(), layers[1].bare()],
        );
        Problem { query, lengths, layers, system }
    }

    fn horizon(&self) -> u32 {
        self.lengths.max.unwrap_or(0)
    }

    fn minimal_reasons(&self, meter: &Meter) -> Result<BTreeSet<Reason>, Halt> {
        let mut coarse = self.encode(&|_| true, false, meter)?;
        let reasons = coarse.minimise()?.into_iter().map(|(reason, _)| reason).collect();
        if coarse.was_cut_short { Err(Halt::Stopped) } else { Ok(reasons) }
    }

    pub(super) fn encode(
        &'a self,
        is_wanted: &'a dyn Fn(Reason) -> bool,
        has_details: bool,
        meter: &Meter,
    ) -> Result<Encoding<'a>, Halt> {
        let unrolling = Unrolling::new(&self.system, sat::built_in(meter), &[], meter);
        let (layers, selectors, reaches) = (self.layers.clone(), BTreeMap::new(), vec![Lit::TRUE]);
        let mut encoding = Encoding {
            problem: self,
            unrolling,
            meter: meter.clone(),
            layers,
            is_wanted,
            has_details,
            selectors,
            reaches,
            was_cut_short: false,
        };
        let mut ends = Vec::new();
        for state in (0..).take_while(|&state| self.lengths.reaches(state)) {
            if state > 0 {
                encoding.unrolling.extend()?;
                let reached = encoding.unrolling.solver.fresh();
                encoding.unrolling.solver.add(&[!reached, encoding.reaches[state as usize - 1]]);
                encoding.reaches.push(reached);
            }
            encoding.add_layer(state);
            if state >= self.lengths.min {
                ends.push(encoding.add_query(state));
            }
        }
        encoding.unrolling.solver.add(&ends);
        Ok(encoding)
    }
}

impl Encoding<'_> {
    fn theory(&self) -> &Theory {
        self.problem.system.theory
    }

    fn selector(
        &mut self,
        reason: Reason,
        detail: impl FnOnce(&Theory) -> Option<(String, u32)>,
    ) -> Option<Lit> {
        let detail = (self.is_wanted)(reason)
            .then(|| self.has_details.then(|| detail(self.theory())).flatten())?;
        Some(
            *self
                .selectors
                .entry((reason, detail))
                .or_insert_with(|| self.unrolling.solver.fresh()),
        )
    }

    fn cause_selector(
        &mut self,
        constant: ConstantId,
        value: Option<u32>,
        state: u32,
    ) -> Option<Lit> {
        let own = self.theory().constant(constant).clone();
        self.selector(Reason::Uncaused(self.theory().family(own.name).source), |theory| {
            let value =
                value.map_or(String::new(), |value| format!(" = {}", own.domain[value as usize]));
            Some((theory.spell(own.name) + &value, state - u32::from(own.kind == Kind::Action)))
        })
    }

    fn loop_selector(&mut self, origin: usize, state: u32) -> Option<Lit> {
        let theory = self.problem.system.theory;
        let own = &theory.loops[origin];
        let step = state - u32::from(own.is_about_actions());
        self.selector(Reason::Loop(own.declaration(theory)), |_| Some((own.spell(theory), step)))
    }

    fn check_selector(&mut self, check: &Check, state: u32) -> Option<Lit> {
        match check {
            Check::Circle(circle) => self.loop_selector(circle.origin, state),
            _ => self.cause_selector(check.constants()[0], None, state),
        }
    }

    fn add_layer(&mut self, state: u32) {
        let layer = &self.problem.layers[usize::from(state > 0)];
        let mut encoder = Encoder::sharing(
            layer.formulas.uses(layer.constraints.iter().map(|constraint| constraint.formula)),
        );
        for constraint in &layer.constraints {
            let selector = match constraint.basis {
                Basis::Domain => None,
                Basis::Cause(constant, value) => self.cause_selector(constant, value, state),
                Basis::Loop(origin) => self.loop_selector(origin, state),
                Basis::Law(index) => {
                    self.selector(Reason::Law(self.theory().laws[index].source), |theory| {
                        let step = state
                            - u32::from(theory.laws[index].timing != madpkg_cplus::Timing::Static);
                        Some((theory.bindings.get(index).cloned().unwrap_or_default(), step))
                    })
                }
            };
            if let Some(selector) = selector {
                let unless = [!selector, !self.reaches[state as usize]];
                self.unrolling.require_timed(
                    &layer.formulas,
                    &mut encoder,
                    constraint.formula,
                    state,
                    &unless,
                );
            }
        }
    }

    /// Returns the literal for "the history has this length".
    fn add_query(&mut self, length: u32) -> Lit {
        let ends = self.unrolling.solver.fresh();
        self.unrolling.solver.add(&[!ends, self.reaches[length as usize]]);
        for item in &self.problem.query.items {
            if let Some(selector) = self.selector(Reason::Item(item.source), |_| None) {
                item.conditions.iter().for_each(|condition| {
                    self.unrolling.require(condition, length, &[!selector, !ends])
                });
            }
        }
        ends
    }

    pub(super) fn is_satisfiable(&mut self, selected: &[Lit]) -> Result<bool, Halt> {
        let problem = self.problem;
        while self.unrolling.solver.solve(selected)? {
            let history = self.unrolling.candidate();
            let reached = self
                .reaches
                .iter()
                .take_while(|&&reached| self.unrolling.solver.value(reached))
                .count();
            let mut has_rival = false;
            for (state, after) in (0..).zip(&history.steps[..reached]) {
                let (candidate, layer) = (
                    Candidate { before: &history.steps[state.max(1) as usize - 1], after },
                    usize::from(state > 0),
                );
                for check in &problem.layers[layer].checks {
                    let Some(selector) =
                        self.check_selector(check, state).filter(|own| selected.contains(own))
                    else {
                        continue;
                    };
                    let formulas = &mut self.layers[layer].formulas;
                    if let Some(formula) =
                        check.refine(formulas, problem.system.theory, candidate, &self.meter)?
                    {
                        let unless = [!selector, !self.reaches[state as usize]];
                        self.unrolling.require_timed(
                            formulas,
                            &mut Encoder::default(),
                            formula,
                            state,
                            &unless,
                        );
                        has_rival = true;
                    }
                }
            }
            if !has_rival {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// With those of the checks, which have no clauses yet.
    pub(super) fn all_selectors(&mut self) -> Vec<Lit> {
        let problem = self.problem;
        for state in 0..self.reaches.len() as u32 {
            problem.layers[usize::from(state > 0)]
                .checks
                .iter()
                .for_each(|check| _ = self.check_selector(check, state));
        }
        self.selectors.values().copied().collect()
    }

    pub(super) fn minimise(&mut self) -> Result<Vec<Member>, Halt> {
        Ok(self.minimise_with(&[])?.0)
    }

    /// Drops each member and each premise in turn, and keeps it if the rest then has a model. If
    /// the work runs out on the way, the set so far is returned, which is still without a model.
    pub(super) fn minimise_with(
        &mut self,
        premises: &[Lit],
    ) -> Result<(Vec<Member>, Vec<Lit>), Halt> {
        let mut untried = [&self.all_selectors(), premises].concat();
        if self.is_satisfiable(&untried)? {
            return Err(Halt::Stopped);
        }
        untried.retain(|&selector| self.unrolling.solver.needed(selector));
        let mut kept = Vec::new();
        while let Some(dropped) = untried.pop() {
            match self.is_satisfiable(&[&kept[..], &untried].concat()) {
                Ok(true) => kept.push(dropped),
                Ok(false) => untried.retain(|&selector| self.unrolling.solver.needed(selector)),
                Err(_) => {
                    self.was_cut_short = true;
                    kept.extend(untried.drain(..).chain([dropped]));
                }
            }
        }
        let kept: BTreeSet<_> = kept.into_iter().collect();
        let members = self.selectors.iter().filter(|(_, selector)| kept.contains(selector));
        let premises = premises.iter().copied().filter(|premise| kept.contains(premise));
        Ok((members.map(|(member, _)| member.clone()).collect(), premises.collect()))
    }
}
