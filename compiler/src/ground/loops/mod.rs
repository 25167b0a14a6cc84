//! Finds the positive loops of a description that has stable models.
//!
//! Every other phase reads the laws as C+, and keeps their models. Those are the supported histories,
//! of which the stable ones are a part. So this phase does not trust the ground laws, in which
//! `p if p | -p` has become a fact, but grounds the laws on circles once more, from their premises.
//! The members of a loop need no constant of their own: one that is fixed still has to be derived.
//!
//! | module | job |
//! |---|---|
//! | `circles` | which declarations rest on themselves, and which of those are plain definitions |
//! | `patterns` | which of their laws can be on a circle, by the sorts and values in their atoms |
//! | `reduct` | a premise to the formula that says whether it holds without a set of atoms |
//! | `supports` | laws to ground supports |
//! | `report` | loops in messages |
//!
//! Where no law can be on a circle nothing is grounded here. Where no ground atom is on one, the
//! theory is the one that C+ would have.

mod circles;
mod patterns;
mod reduct;
mod report;
mod supports;

use super::Ground;
use super::closures::Found as Closure;
use super::grounder::Grounder;
use crate::description::signature::ConstantId;
use crate::text::diagnostic::Diagnostic;
use circles::Circles;
use madpkg_cplus::{Formula, Loop, NameId};
use supports::Supports;

/// Until they are copied, the formulas are the grounder's and the names are cells.
#[derive(Default)]
pub(super) struct Loops {
    loops: Vec<Loop>,
    /// The instances of definitions, whose loops can be read off the ground laws.
    founded: Vec<NameId>,
    /// The description is in C+, and these are the loops that it would have in BC+.
    are_of_other_reading: bool,
}

pub(super) fn find(
    grounder: &mut Grounder<'_>,
    closures: &[Closure],
) -> Result<Loops, Vec<Diagnostic>> {
    let description = grounder.description;
    let is_stable = description.conventions.is_stable;
    let laws = if is_stable { &description.laws } else { &description.laws_as_stable };
    if !is_stable && (laws.is_empty() || !grounder.options.simplify) {
        return Ok(Loops::default());
    }
    let mut circles = Circles::new(&description.constants, laws);
    // A closure has no circle, so its one supported value is derived along the paths.
    closures.iter().flat_map(|closure| &closure.declarations).for_each(|&id| circles.forget(id));
    let (mut founded, mut single) = (Vec::new(), Vec::new());
    if is_stable {
        circles.refuse_additive_actions().map_err(|error| vec![error])?;
        for id in circles.take_definitions() {
            founded.extend(grounder.table.layouts[id.0].range().map(NameId));
        }
        let has_one_value = |id: &ConstantId| {
            grounder.table.layouts[id.0].domain.len() == 1
                && !description.constants[id.0].signature.role.is_additive()
        };
        single.extend((0..description.constants.len()).map(ConstantId).filter(has_one_value));
    }

    let is_tight = circles.is_empty() && single.is_empty();
    let loops = if is_tight { Vec::new() } else { ground(grounder, &circles, &single) };
    grounder.check()?;
    Ok(Loops { loops, founded, are_of_other_reading: !is_stable })
}

/// The laws off the circles are grounded only for the declarations that turn out to have a loop.
fn ground(grounder: &mut Grounder<'_>, circles: &Circles<'_>, single: &[ConstantId]) -> Vec<Loop> {
    let (circular, mut others) = circles.partition(grounder);
    let mut supports = Supports::new(grounder);
    single.iter().for_each(|&id| supports.ask_for_cause(id));
    circular.into_iter().for_each(|schema| supports.add(schema));
    let looping = supports.looping_declarations();
    if looping.is_empty() {
        return Vec::new();
    }
    others.retain(|rule| rule.heads.iter().any(|head| looping.binary_search(head).is_ok()));
    others.into_iter().for_each(|rule| supports.add(rule.schema));
    supports.loops()
}

impl Loops {
    /// `names` has the name of each cell.
    pub(super) fn copy(&mut self, names: &[NameId], mut copy: impl FnMut(Formula) -> Formula) {
        for own in &mut self.loops {
            *own = own.copied(|formula, _| copy(formula));
            own.members.iter_mut().for_each(|member| member.name = names[member.name.0 as usize]);
        }
        self.founded.iter_mut().for_each(|name| *name = names[name.0 as usize]);
        self.founded.sort_unstable();
    }

    /// Gives a finished theory all its loops, those of derived fluents too.
    pub(super) fn enter(self, ground: &mut Ground) {
        if self.are_of_other_reading {
            let warning = self.loops.first().map(|own| ground.warning_of_other_reading(own));
            return ground.warnings.extend(warning);
        }
        let theory = &mut ground.theory;
        for constant in &mut theory.constants {
            constant.is_founded |= self.founded.binary_search(&constant.name).is_ok();
        }
        theory.loops = theory.derived_loops();
        if theory.loops.is_empty() && !self.founded.is_empty() {
            theory.constants.iter_mut().for_each(|constant| constant.is_founded = false);
        }
        theory.loops.extend(self.loops);
    }
}
