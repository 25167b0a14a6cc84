//! Counts what the steps so far have added to each fluent: the state equation of a Petri net.
//!
//! ```text
//! Saw adds 5 planks, and Build takes 7        planks = planks at first + 5 * saws - 7 * builds
//! Saw and Build exclude each other            saws + builds <= steps
//! ```
//!
//! These only sum the equations of the single steps, so they lose no answer. But with them, bounds
//! tell how often each action is needed, and a search need not try the orders in which to do them.

use super::cdcl::{Bound, LARGEST, Term, View};
use super::model::Fact;
use super::numbers::once;
use super::unroll::Unrolling;
use crate::answer::Halt;
use madpkg_cplus::{ConstantId, Number, NumberId};
use std::collections::btree_map::{BTreeMap, Entry};

/// With more actions or terms than this, the counts would cost more than they save.
const MOST: usize = 256;

/// For each term of a change, its sum over the steps so far.
#[derive(Default)]
pub(super) struct Tally(BTreeMap<NumberId, View>);

impl Unrolling<'_> {
    /// Before the first transition.
    pub(super) fn start_tally(&mut self) -> Result<(), Halt> {
        let changes = &self.engine.constraints.changes;
        if self.groups.len() <= MOST
            && changes.iter().map(|own| own.by.parts().len()).sum::<usize>() <= MOST
        {
            self.groups = self.exclusive_groups()?;
            self.tally = Some(Tally::default());
        }
        Ok(())
    }

    /// What excludes what in a transition from any state does so at every step.
    fn exclusive_groups(&self) -> Result<Vec<Vec<ConstantId>>, Halt> {
        let mut any = Unrolling::new(self.engine, &self.meter)?;
        let actions = std::mem::take(&mut any.groups).concat();
        any.extend()?;
        let mut groups: Vec<Vec<ConstantId>> = Vec::new();
        for action in actions {
            let Some(mut raised) = any.solver.consequences(&[any.executed(action, 0)])? else {
                continue;
            };
            raised.sort_unstable();
            let is_excluded =
                |&other: &ConstantId| raised.binary_search(&!any.executed(other, 0)).is_ok();
            match groups.iter_mut().find(|group| group.iter().all(is_excluded)) {
                Some(group) => group.push(action),
                None => groups.push(vec![action]),
            }
        }
        Ok(groups)
    }

    /// Adds the transition that starts at a step. The tally ends when a count grows too large.
    pub(super) fn continue_tally(&mut self, step: usize) {
        let Some(Tally(earlier)) = self.tally.take() else { return };
        let (changes, steps) = (&self.engine.constraints.changes, step as i64 + 1);
        let mut counts = BTreeMap::new();
        for &(part, _) in changes.iter().flat_map(|change| change.by.parts()) {
            if let Entry::Vacant(entry) = counts.entry(part) {
                let own = self.number(part, step);
                let Some(count) = self.add_to(earlier.get(&part), own) else { return };
                entry.insert(count);
            }
        }
        for change in changes {
            let [first, present, next] = [0, step, step + 1].map(|step| self.sum(&change.of, step));
            // The change has a variable of its own, for the bounds that probing finds.
            let by = self.sum(&change.by, step);
            self.solver.add_equation(Bound::TRUE, &[once(present), once(by), once(-next)], 0);
            let added = change
                .by
                .parts()
                .iter()
                .map(|(part, factor)| Term { view: counts[part], factor: *factor as i64 });
            let terms: Vec<_> = added.chain([once(first), once(-next)]).collect();
            self.solver.add_equation(Bound::TRUE, &terms, -steps * change.by.offset as i64);
        }
        let of_actions: BTreeMap<_, _> = counts
            .iter()
            .filter_map(|(&part, &count)| Some((self.action_of(part)?, count)))
            .collect();
        for group in &self.groups {
            let members =
                group.iter().filter_map(|action| of_actions.get(action).copied().map(once));
            self.solver.add_limit(Bound::TRUE, members, steps);
        }
        self.tally = Some(Tally(counts));
    }

    fn add_to(&mut self, count: Option<&View>, more: View) -> Option<View> {
        let (Some(&count), solver) = (count, &mut self.solver) else { return Some(more) };
        let (low, high) =
            (solver.low(count) + solver.low(more), solver.high(count) + solver.high(more));
        let sum = (-low <= LARGEST && high <= LARGEST).then(|| solver.variable(low, high))?;
        solver.add_equation(Bound::TRUE, &[once(count), once(more), once(-sum)], 0);
        Some(sum)
    }

    /// The constant with two values whose second makes a number 1, where it is otherwise 0.
    fn action_of(&self, number: NumberId) -> Option<ConstantId> {
        let model = &self.engine.model;
        let Number::Cases(cases) = model.number(number) else { return None };
        match cases[..] {
            [(given, 1)]
                if !given.is_negated()
                    && let Some(Fact::Is(atom)) = model.formulas.as_atom(given) =>
            {
                Some(atom.constant)
            }
            _ => None,
        }
    }
}
