//! The formulas that exclude each value of one constant as a rival, in linear size.
//!
//! Putting each of N values into each of N heads takes quadratic time. But a head treats alike
//! all the values that it does not mention. So it is read once, as what it is for those and a short
//! list of exceptions, and what the heads say of the other values is shared:
//!
//! ```text
//! c != 5     true, except false for 5: it excludes 5 alone
//! c < 2      false, except true for 0 and 1: it is in the shared part of all but those two
//! ```

use super::rule::{Basis, Constraint, Rule, Timed, literal};
use madpkg_cplus::{Atom, ConstantId, Formula, Formulas, Node, Theory};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

/// A formula with each value of the constant put in.
struct Cases {
    otherwise: Formula,
    exceptions: BTreeMap<u32, Formula>,
}

impl Cases {
    fn at(&self, value: u32) -> Formula {
        self.exceptions.get(&value).copied().unwrap_or(self.otherwise)
    }
}

struct Splitter<'a> {
    formulas: &'a mut Formulas<Timed>,
    constant: ConstantId,
    /// Of formulas without their outer negation.
    known: FxHashMap<Formula, Rc<Cases>>,
}

/// For each value: "the constant has it, or putting it in breaks the head of a rule that fires".
pub(super) fn exclude_each(
    formulas: &mut Formulas<Timed>,
    theory: &Theory,
    constant: ConstantId,
    rules: impl Iterator<Item = Rule>,
) -> Vec<Constraint> {
    let size = theory.constant(constant).domain.len();
    let mut splitter = Splitter { formulas, constant, known: FxHashMap::default() };
    let mut ways = vec![Vec::new(); size];
    let (mut assignments, mut shared) = (Vec::new(), Vec::new());
    // For each value, the shared ways that do not exclude it.
    let mut spared = vec![Vec::new(); size];
    for Rule { head, body } in rules {
        let (cases, negated) = (splitter.cases(head), head.is_negated());
        let mut breaks = |case: Formula| splitter.formulas.and(body, !case.negated_if(negated));
        let otherwise = breaks(cases.otherwise);
        if otherwise == body && cases.exceptions.len() == 1 {
            // The head allows one value. Where it fires the constant has that value, for which
            // the formula holds anyway, so it need not be spared.
            assignments.push(body);
            continue;
        }
        for (&value, &case) in &cases.exceptions {
            ways[value as usize].push(breaks(case));
            spared[value as usize].extend((otherwise != Formula::FALSE).then_some(shared.len()));
        }
        shared.extend((otherwise != Formula::FALSE).then_some(otherwise));
    }
    let assigned = formulas.any(assignments);
    let shared = Spans::new(formulas, shared);
    let constraint = |(value, (mut ways, spared)): (u32, (Vec<Formula>, Vec<usize>))| {
        let mut start = 0;
        for end in spared.into_iter().chain([shared.len]) {
            shared.cover(start..end, &mut ways);
            start = end + 1;
        }
        ways.extend([assigned, literal(formulas, theory, Atom { constant, value })]);
        Constraint { formula: formulas.any(ways), basis: Basis::Cause(constant, None) }
    };
    (0..).zip(ways.into_iter().zip(spared)).map(constraint).collect()
}

impl Splitter<'_> {
    /// Leaves the outer negation aside.
    fn cases(&mut self, formula: Formula) -> Rc<Cases> {
        let formula = formula.positive();
        if let Some(known) = self.known.get(&formula) {
            return known.clone();
        }
        let cases = match self.formulas.node(formula) {
            Node::Atom(Timed { atom, .. }) if atom.constant == self.constant => Cases {
                otherwise: Formula::FALSE,
                exceptions: [(atom.value, Formula::TRUE)].into(),
            },
            Node::True | Node::Atom(_) => Cases { otherwise: formula, exceptions: BTreeMap::new() },
            Node::Iff(a, b) => {
                let (a, b) = (self.cases(a), self.cases(b));
                let values = a.exceptions.keys().chain(b.exceptions.keys());
                let case = |&value: &u32| (value, self.formulas.iff(a.at(value), b.at(value)));
                let exceptions = values.map(case).collect();
                Cases { otherwise: self.formulas.iff(a.otherwise, b.otherwise), exceptions }
            }
            Node::And(_) => self.conjunction(&self.formulas.parts(formula)),
        };
        self.known.entry(formula).or_insert(Rc::new(cases)).clone()
    }

    /// The parts that are true but for their exceptions cost only those exceptions.
    fn conjunction(&mut self, parts: &[Formula]) -> Cases {
        let mut exceptions: BTreeMap<u32, Vec<Formula>> = BTreeMap::new();
        let mut others = Vec::new();
        for &part in parts {
            let (cases, negated) = (self.cases(part), part.is_negated());
            for (&value, case) in &cases.exceptions {
                exceptions.entry(value).or_default().push(case.negated_if(negated));
            }
            if cases.otherwise.negated_if(negated) != Formula::TRUE {
                others.push((cases, negated));
            }
        }
        let mut all = |value: Option<u32>, mut parts: Vec<Formula>| {
            for (cases, negated) in &others {
                parts.push(
                    value.map_or(cases.otherwise, |value| cases.at(value)).negated_if(*negated),
                );
                if parts.last() == Some(&Formula::FALSE) {
                    break;
                }
            }
            self.formulas.all(parts)
        };
        let otherwise = all(None, Vec::new());
        let exceptions =
            exceptions.into_iter().map(|(value, parts)| (value, all(Some(value), parts)));
        Cases { otherwise, exceptions: exceptions.collect() }
    }
}

/// The disjunctions of the spans of a list, as a binary tree in an array.
struct Spans {
    len: usize,
    nodes: Vec<Formula>,
}

impl Spans {
    fn new(formulas: &mut Formulas<Timed>, leaves: Vec<Formula>) -> Spans {
        let len = leaves.len();
        let mut nodes = [vec![Formula::FALSE; len], leaves].concat();
        (1..len).rev().for_each(|at| nodes[at] = formulas.or(nodes[2 * at], nodes[2 * at + 1]));
        Spans { len, nodes }
    }

    /// Adds a few formulas whose disjunction is that of the span.
    fn cover(&self, span: Range<usize>, found: &mut Vec<Formula>) {
        let (mut start, mut end) = (span.start + self.len, span.end + self.len);
        while start < end {
            found.extend((start % 2 == 1).then(|| self.nodes[start]));
            found.extend((end % 2 == 1).then(|| self.nodes[end - 1]));
            (start, end) = (start.div_ceil(2), end / 2);
        }
    }
}
