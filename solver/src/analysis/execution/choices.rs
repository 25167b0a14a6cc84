//! What can be done in a state.
//!
//! All events are too many wherever actions can be concurrent. So each action that can be executed
//! at all gets one event, from which none of the other actions can be dropped: `Walk(P1)` on its
//! own, but `go` with an attribute `destination = P1`.

use super::Stepper;
use super::demand::{self, Action, Demand};
use crate::answer::{Error, Halt, History};
use crate::bounded::unroll::Unrolling;
use crate::sat::Lit;
use crate::verify;
use madpkg_cplus::{Formula, Kind, NameId, Theory, Value};

/// One step from a known state.
struct Chooser<'s> {
    theory: &'s Theory,
    unrolling: Unrolling<'s>,
    /// The actions that a step can leave out, each with a literal that does so.
    switches: Vec<(NameId, Lit)>,
}

/// An event as a plan would name it, and a transition that shows it to be executable.
struct Choice {
    actions: Vec<Action>,
    witness: History,
}

impl Stepper<'_> {
    /// Up to `most` events that can be executed in the last state of a history, the empty one
    /// first if it is among them. `None` if stopped.
    pub fn choices(
        &self,
        history: &History,
        most: usize,
    ) -> Result<Option<Vec<Vec<Action>>>, Error> {
        let found = Chooser::new(self.theory(), self.at_state(history.last_state()))
            .and_then(|mut chooser| chooser.list(most));
        let Some(found) = Halt::unless_cut_short(found)? else { return Ok(None) };
        verify::of_theory(self.theory(), found.iter().map(|choice| &choice.witness))?;
        Ok(Some(found.into_iter().map(|choice| choice.actions).collect()))
    }
}

impl<'s> Chooser<'s> {
    fn new(theory: &'s Theory, mut unrolling: Unrolling<'s>) -> Result<Chooser<'s>, Halt> {
        unrolling.extend()?;
        let mut chooser = Chooser { theory, unrolling, switches: Vec::new() };
        for name in demand::left_out(theory, &[]) {
            if chooser.literal(name, |value| !value.is_idle()).is_some() {
                let idle = chooser.literal(name, Value::is_idle).unwrap_or(Lit::FALSE);
                chooser.switches.push((name, idle));
            }
        }
        Ok(chooser)
    }

    fn list(&mut self, most: usize) -> Result<Vec<Choice>, Halt> {
        let theory = self.theory;
        let mut found = Vec::new();
        if let Some(witness) = self.find(Lit::TRUE, &[])? {
            found.push(Choice { actions: Vec::new(), witness });
        }
        let families = theory.families.iter().filter(|own| own.kind == Kind::Action);
        for family in families.filter(|own| !own.hidden && !own.is_abnormality) {
            let can_be_left_out = family.domain.iter().any(Value::is_idle);
            for name in family.names() {
                if found.len() >= most {
                    break;
                }
                let mut own = Vec::new();
                for value in family.domain.iter().filter(|value| !value.is_idle()) {
                    let Some(wanted) = self.literal(name, |own| own == value) else { continue };
                    let witness = match can_be_left_out {
                        true => self.least_with(name, wanted)?,
                        false => self.find(wanted, &[])?,
                    };
                    own.extend(witness.map(|witness| self.choice(name, witness)));
                }
                // An action that always has a value, such as a sum, is mostly no one's choice.
                if can_be_left_out || own.len() > 1 {
                    own.retain(|new| found.iter().all(|old| old.actions != new.actions));
                    found.append(&mut own);
                }
            }
        }
        found.truncate(most);
        Ok(found)
    }

    /// A literal that gives an action one of some values, unless propagation has ruled that out.
    fn literal(&mut self, name: NameId, is_allowed: impl Fn(&Value) -> bool) -> Option<Lit> {
        let demands = demand::of_name(self.theory, name, is_allowed);
        let is_hopeless = |demand: &Demand| match *demand {
            Demand::Is(atom) => self.unrolling.atom(atom, 0) == Lit::FALSE,
            Demand::IsNot(atom) => self.unrolling.atom(atom, 0) == Lit::TRUE,
            Demand::Holds(formula) => formula == Formula::FALSE,
        };
        if demands.iter().any(is_hopeless) {
            return None;
        }
        let literal = self.unrolling.solver.fresh();
        demands.iter().for_each(|demand| demand.require(&mut self.unrolling, 0, &[!literal]));
        Some(literal)
    }

    /// A transition in which a literal holds, and no actions are executed but perhaps these.
    fn find(&mut self, wanted: Lit, allowed: &[NameId]) -> Result<Option<History>, Halt> {
        let idle = self.switches.iter().filter(|(name, _)| !allowed.contains(name));
        let assumptions: Vec<_> = idle.map(|&(_, idle)| idle).chain([wanted]).collect();
        if assumptions.contains(&Lit::FALSE) {
            return Ok(None);
        }
        self.unrolling.find(&assumptions)
    }

    /// A transition with an action, of whose other actions no proper subset would do.
    fn least_with(&mut self, name: NameId, wanted: Lit) -> Result<Option<History>, Halt> {
        let Some(mut best) = self.unrolling.find(&[wanted])? else { return Ok(None) };
        let executed = self.executed(&best);
        if executed.len() > 1
            && let Some(alone) = self.find(wanted, &[name])?
        {
            return Ok(Some(alone));
        }
        for other in executed.into_iter().filter(|&other| other != name) {
            let mut rest = self.executed(&best);
            if let Some(place) = rest.iter().position(|&own| own == other) {
                rest.remove(place);
                best = self.find(wanted, &rest)?.unwrap_or(best);
            }
        }
        Ok(Some(best))
    }

    fn executed(&self, transition: &History) -> Vec<NameId> {
        let mut reader = transition.reader(self.theory, 0);
        let names = self.switches.iter().map(|&(name, _)| name);
        names.filter(|&name| !reader.value(name).is_idle()).collect()
    }

    fn choice(&self, name: NameId, witness: History) -> Choice {
        let mut names = self.executed(&witness);
        names.extend((!names.contains(&name)).then_some(name));
        let action = |name| Action::of(self.theory, name, witness.value(self.theory, 0, name));
        Choice { actions: names.into_iter().map(action).collect(), witness }
    }
}
