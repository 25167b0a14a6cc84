//! Lists the histories of one length. Clauses block those already found, and they speak only of
//! constants, so helper variables never multiply a count.

use super::unroll::Unrolling;
use crate::answer::{Found, Halt, History};
use crate::problem::Problem;
use crate::sat::Lit;
use rustc_hash::FxHashMap;

/// Blocking clauses slow the solver, so past this many the space is split and they are dropped.
const BLOCKED: usize = 512;

impl Unrolling<'_> {
    /// Enters as many of the histories that meet the assumptions as the problem asks for.
    pub(super) fn collect(
        &mut self,
        problem: &Problem<'_>,
        assumptions: &[Lit],
        found: &mut Found,
    ) -> Result<(), Halt> {
        self.enumerate(assumptions, |history| {
            found.count += 1;
            if found.count == 1 && problem.count {
                problem.offer(history.clone());
            }
            found.histories.extend((found.histories.len() < problem.solutions).then_some(history));
            problem.count || found.histories.len() < problem.solutions
        })
    }

    /// Calls `visit` on each history that meets the assumptions, until it returns false.
    pub(crate) fn enumerate(
        &mut self,
        assumptions: &[Lit],
        mut visit: impl FnMut(History) -> bool,
    ) -> Result<(), Halt> {
        let mut parts = vec![(assumptions.to_vec(), Vec::<Vec<Lit>>::new())];
        while let Some((cube, mut found)) = parts.pop() {
            let active = self.solver.fresh();
            let assumptions = [&cube[..], &[active]].concat();
            let mut blocked = 0;
            while found.len() < BLOCKED {
                for literals in &found[blocked..] {
                    self.solver.add(
                        &literals
                            .iter()
                            .chain([&active])
                            .map(|&literal| !literal)
                            .collect::<Vec<_>>(),
                    );
                }
                blocked = found.len();
                let Some(history) = self.find(&assumptions)? else { break };
                found.push(self.literals_of(&history));
                if !visit(history) {
                    return Ok(());
                }
            }
            self.solver.add(&[!active]);
            if let Some(pivot) = most_even(&found).filter(|_| found.len() == BLOCKED) {
                let (with, without) =
                    found.into_iter().partition(|literals| literals.contains(&pivot));
                parts.extend(
                    [(pivot, with), (!pivot, without)]
                        .map(|(side, found)| ([&cube[..], &[side]].concat(), found)),
                );
            }
        }
        Ok(())
    }
}

/// The literal that comes nearest to being in half of the lists.
fn most_even(lists: &[Vec<Lit>]) -> Option<Lit> {
    let mut counts: FxHashMap<Lit, usize> = FxHashMap::default();
    lists.iter().flatten().for_each(|&literal| *counts.entry(literal).or_default() += 1);
    counts
        .into_iter()
        .min_by_key(|&(literal, count)| ((2 * count).abs_diff(lists.len()), literal))
        .map(|(literal, _)| literal)
}
