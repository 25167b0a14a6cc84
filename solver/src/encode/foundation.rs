//! Least fixpoints: a founded constant is true only if its laws derive it without a circle.
//!
//! Completion asks for a cause, and accepts a circle of constants that cause each other. So each
//! candidate is checked: the true constants that cannot be derived are an unfounded set Y. Its
//! loop formula (Lin and Zhao 2004) says that if one of Y is true, a law with its head in Y has a
//! body that holds without Y. That is so in every model, so it may be added to every step.
//!
//! ```text
//! p if q.  q if p.  q if r.     Y = {p, q}:     p | q -> r
//! ```

use super::rule::{Candidate, Rule, Timed};
use crate::meter::Meter;
use madpkg_cplus::graph;
use madpkg_cplus::{ConstantId, Formula, Formulas, Memo, Node, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

/// Founded constants that depend on each other, with the laws that make them true.
#[derive(Clone, Debug)]
pub(crate) struct Circle {
    pub constants: Vec<ConstantId>,
    rules: Vec<(ConstantId, Rule)>,
}

pub(super) fn circles(formulas: &Formulas<Timed>, theory: &Theory, rules: &[Rule]) -> Vec<Circle> {
    let founded = |literal: Formula| {
        let constant = formulas.as_atom(literal).filter(|_| !literal.is_negated())?.atom.constant;
        theory.constant(constant).is_founded.then_some(constant)
    };
    let mut needs = vec![Vec::new(); theory.constants.len()];
    let mut rules_of: FxHashMap<ConstantId, Vec<Rule>> = FxHashMap::default();
    for (head, rule) in rules.iter().filter_map(|rule| Some((founded(rule.head)?, rule))) {
        rules_of.entry(head).or_default().push(*rule);
        let (mut pending, mut seen) = (vec![rule.body], FxHashSet::default());
        while let Some(next) = pending.pop() {
            needs[head.index()].extend(founded(next).map(|constant| constant.0));
            if let Node::And(parts) = formulas.node(next) {
                let parts = parts.iter().map(|part| part.negated_if(next.is_negated()));
                pending.extend(parts.filter(|&part| seen.insert(part)));
            }
        }
    }
    let circle = |members: Vec<u32>| {
        let constants: Vec<_> = members.into_iter().map(ConstantId).collect();
        let rules = constants.iter().flat_map(|own| rules_of[own].iter().map(|rule| (*own, *rule)));
        Circle { rules: rules.collect(), constants }
    };
    let components = graph::components(&needs).into_iter();
    components.filter(|members| graph::is_circle(members, &needs)).map(circle).collect()
}

impl Circle {
    /// The constants that are true in a candidate, but cannot be derived.
    pub(super) fn unfounded(
        &self,
        formulas: &Formulas<Timed>,
        candidate: Candidate<'_>,
        meter: &Meter,
    ) -> FxHashSet<ConstantId> {
        let is_true = |constant: &ConstantId| candidate.after[constant.index()] == 1;
        let mut left: FxHashSet<_> = self.constants.iter().copied().filter(is_true).collect();
        loop {
            meter.add(100 * self.rules.len() as u64);
            let mut without = Without { formulas, removed: &left, memo: Memo::default() };
            let derived = self
                .rules
                .iter()
                .filter(|(head, rule)| left.contains(head) && without.holds(rule.body, candidate));
            let derived: Vec<_> = derived.map(|(head, _)| *head).collect();
            if derived.is_empty() {
                return left;
            }
            derived.iter().for_each(|head| _ = left.remove(head));
        }
    }

    pub(super) fn loop_formula(
        &self,
        formulas: &mut Formulas<Timed>,
        set: &FxHashSet<ConstantId>,
    ) -> Formula {
        let (mut heads, mut supports, mut memo) = (Vec::new(), Vec::new(), Memo::default());
        for (_, rule) in self.rules.iter().filter(|(head, _)| set.contains(head)) {
            heads.push(rule.head);
            supports.push(remove(formulas, rule.body, set, &mut memo));
        }
        supports.push(!formulas.any(heads));
        formulas.any(supports)
    }
}

fn is_removed(formulas: &Formulas<Timed>, literal: Formula, set: &FxHashSet<ConstantId>) -> bool {
    !literal.is_negated()
        && formulas.as_atom(literal).is_some_and(|own| set.contains(&own.atom.constant))
}

/// The formula with the positive occurrences of some constants made false.
fn remove(
    formulas: &mut Formulas<Timed>,
    formula: Formula,
    set: &FxHashSet<ConstantId>,
    memo: &mut Memo,
) -> Formula {
    if !matches!(formulas.node(formula), Node::And(_)) {
        return if is_removed(formulas, formula, set) { Formula::FALSE } else { formula };
    }
    if let Some(&known) = memo.get(&formula) {
        return known;
    }
    let (mut parts, negated) = (formulas.parts(formula), formula.is_negated());
    for part in &mut parts {
        *part = remove(formulas, part.negated_if(negated), set, memo).negated_if(negated);
    }
    *memo.entry(formula).or_insert(formulas.all(parts).negated_if(negated))
}

/// Evaluates what [`remove`] would make.
struct Without<'a> {
    formulas: &'a Formulas<Timed>,
    removed: &'a FxHashSet<ConstantId>,
    memo: Memo,
}

impl Without<'_> {
    fn holds(&mut self, formula: Formula, candidate: Candidate<'_>) -> bool {
        let Node::And(parts) = self.formulas.node(formula) else {
            let atom = |timed| candidate.holds(timed);
            return !is_removed(self.formulas, formula, self.removed)
                && self.formulas.holds(formula, &mut Memo::default(), &atom);
        };
        if let Some(&known) = self.memo.get(&formula) {
            return known == Formula::TRUE;
        }
        let holds = match formula.is_negated() {
            false => parts.iter().all(|&part| self.holds(part, candidate)),
            true => parts.iter().any(|&part| self.holds(!part, candidate)),
        };
        self.memo.insert(formula, holds.into());
        holds
    }
}
