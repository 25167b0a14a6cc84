//! From the values of some fluents to the one state that has them.

use super::Situation;
use super::posing::{Fact, items, name_of, unknowns};
use super::refusal::spelt;
use crate::error::Error;
use crate::host::Host;
use crate::model::Model;
use crate::plan::Facts;
use crate::wording::listed;
use anyhow::{Result, bail};
use madpkg_compiler::grounding::Ground;
use madpkg_cplus::{ConstantId, Family, Kind, Lengths, Meaning, NameId, Query, Step, Theory};
use madpkg_solver::{History, Options, Outcome};
use std::borrow::Cow;
use std::collections::HashSet;

/// The values of the simple fluents that some [`Facts`] do not mention. The other fluents always
/// follow from the laws.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Rest<'a> {
    /// The laws must imply them.
    Implied,
    /// Those that can be are false or `none`, as in PDDL.
    False,
    /// They are as in this situation.
    As(&'a Situation),
}

impl Model {
    /// The state in which some fluents have these values, as a situation at step 0. It need not be
    /// reachable from any query. This fails, and names the fluents at fault, if there is no such
    /// state or more than one: a plan from a state that the solver chose would be wishful.
    pub fn situation(
        &self,
        facts: &Facts,
        rest: Rest<'_>,
        host: &Host,
    ) -> Result<Situation, Error> {
        host.perform(|host| {
            let ground = self.complete(host)?;
            let (theory, given) = (&ground.theory, facts.resolve(&ground.theory)?);
            let touched: HashSet<_> = (given.iter().filter_map(|fact| name_of(theory, fact)))
                .flat_map(|name| constants(theory, name))
                .collect();
            let is_free = |name: &NameId| match theory.meaning(*name) {
                Meaning::Same(constant) => !touched.contains(&constant),
                _ => false,
            };
            let (mut all, mut found) = (given.clone(), Vec::new());
            match rest {
                Rest::Implied => {}
                Rest::False => {
                    all.extend(simple(ground).filter(is_free).filter_map(|own| idle(theory, own)));
                }
                Rest::As(old) => {
                    anyhow::ensure!(self.owns(&old.ground), "the situation is of another model");
                    // If nothing else has to change, nothing else does.
                    let same = unknowns(theory).filter(is_free).map(|own| old.fact(own, theory));
                    found = states(
                        theory,
                        &given.iter().cloned().chain(same).collect::<Vec<_>>(),
                        2,
                        host,
                    )?;
                    all.extend(simple(ground).filter(is_free).map(|own| old.fact(own, theory)));
                }
            }
            if found.is_empty() {
                found = states(theory, &all, 2, host)?;
            }
            match &found[..] {
                [] => bail!(impossible(theory, all, host)?),
                [only] => {
                    let (ground, history) = (ground.clone(), only.clone());
                    let with_hidden = matches!(rest, Rest::As(old) if old.with_hidden);
                    Ok(Situation { ground, history, with_hidden })
                }
                [one, other, ..] => bail!(open(theory, [one, other])),
            }
        })
    }
}

/// Those on which the value of a name depends.
fn constants(theory: &Theory, name: NameId) -> Vec<ConstantId> {
    match theory.meaning(name) {
        Meaning::Same(constant) => vec![constant],
        Meaning::Defined(formula, _) => {
            theory.formulas.atoms(formula).into_iter().map(|atom| atom.constant).collect()
        }
        Meaning::Fixed(_) | Meaning::Path { .. } => Vec::new(),
    }
}

/// The fluents that people see, and that need no cause in a first state.
fn simple(ground: &Ground) -> impl Iterator<Item = NameId> {
    let is_simple =
        |own: &&Family| own.kind == Kind::Simple && !own.hidden && !ground.filter.is_helper(own);
    ground.theory.families.iter().filter(is_simple).flat_map(Family::names)
}

/// That a fluent is `none`, or else false.
fn idle(theory: &Theory, name: NameId) -> Option<Fact> {
    let value = theory.family(name).domain.iter().filter(|value| value.is_idle()).max()?;
    Some(Fact::of(theory, name, value))
}

fn states(theory: &Theory, facts: &[Fact], most: usize, host: &Host) -> Result<Vec<History>> {
    let mut theory = Cow::Borrowed(theory);
    let items = items(&mut theory, facts, &Step::Number(0));
    let query = Query { items, ..Query::any("", Lengths::exactly(0)) };
    let mut options = Options::default();
    (options.solutions, options.tuning.stop) = (most, host.stop());
    let answer = madpkg_solver::solve(&theory, &query, &options)?;
    if answer.outcome == Outcome::Unknown {
        return Err(host.gave_up().into());
    }
    Ok(answer.histories)
}

/// Names facts that no state has together, and of which none can be spared. They are dropped in
/// ever smaller runs, so that a few among many take few calls.
fn impossible(theory: &Theory, mut facts: Vec<Fact>, host: &Host) -> Result<String> {
    let mut run = facts.len().next_power_of_two();
    while run > 0 {
        let mut start = 0;
        while start < facts.len() {
            let fewer = [&facts[..start], &facts[facts.len().min(start + run)..]].concat();
            match states(theory, &fewer, 1, host)?.is_empty() {
                true => facts = fewer,
                false => start += run,
            }
        }
        run /= 2;
    }
    let facts: Vec<_> = facts.iter().map(|fact| spelt(theory, fact)).collect();
    Ok(match &facts[..] {
        [] => "the description has no states".into(),
        [only] => format!("no state has {only}"),
        several => format!("no state has {} together", listed(several, "and")),
    })
}

/// Names fluents in which two states differ: hidden ones only if there is no other.
fn open(theory: &Theory, states: [&History; 2]) -> String {
    let [one, other] = states.map(|state| state.values(theory, 0, false));
    let mut differing: Vec<_> =
        one.zip(other).filter(|(a, b)| a.2 != b.2).map(|((own, name, _), _)| (own, name)).collect();
    if differing.iter().any(|(family, _)| !family.hidden) {
        differing.retain(|(family, _)| !family.hidden);
    }
    let names: Vec<_> = differing.iter().map(|(family, name)| family.spell(*name)).collect();
    format!("several states have these values; they differ in {}", listed(&names, "and"))
}
