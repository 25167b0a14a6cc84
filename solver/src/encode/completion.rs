//! The causal rules of one step, and the formulas that their models satisfy.
//!
//! An interpretation is a model if it is the only one that satisfies the heads of the rules whose
//! bodies it satisfies (Giunchiglia et al. 2004, section 2.3). A head speaks of one time, so the
//! condition splits into one for the first state and one for each transition: a *layer*.
//!
//! Where all heads are atoms, it is literal completion (section 2.6): each value implies one of
//! the bodies that cause it. Other heads tie constants into *knots*, which `uniqueness` handles.

use super::uniqueness::{self, Knot};
use madpkg_cplus::{Atom, ConstantId, Formula, Formulas, Kind, Memo, Theory, Timing};
use rustc_hash::FxHashMap;

/// An action is on the side of the state in which it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Before,
    After,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Timed {
    pub side: Side,
    pub atom: Atom,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    pub head: Formula,
    pub body: Formula,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    pub formula: Formula,
    pub basis: Basis,
}

/// Why a constraint must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Basis {
    /// A constant has exactly one value.
    Domain,
    /// The body of this law implies its head.
    Law(usize),
    /// A constant needs a cause for a value, or for whichever value it has.
    Cause(ConstantId, Option<u32>),
}

#[derive(Clone, Default)]
pub(crate) struct Layer {
    /// The first state has no side before, and its simple fluents need no cause.
    pub is_first: bool,
    pub formulas: Formulas<Timed>,
    pub constraints: Vec<Constraint>,
    /// The knots for which the constraints are necessary but not sufficient.
    pub knots: Vec<Knot>,
    memos: [Memo; 2],
}

impl Layer {
    pub(crate) fn first(theory: &Theory, always_refine: bool) -> Layer {
        Layer { is_first: true, ..Layer::default() }.complete(theory, always_refine)
    }

    pub(crate) fn step(theory: &Theory, always_refine: bool) -> Layer {
        Layer::default().complete(theory, always_refine)
    }

    /// A formula of the theory, with its fluents on one side.
    pub(crate) fn import(&mut self, theory: &Theory, formula: Formula, side: Side) -> Formula {
        let memo = &mut self.memos[side as usize];
        self.formulas.import(&theory.formulas, formula, memo, &mut |formulas, atom| {
            formulas.atom(Timed { side, atom })
        })
    }

    /// Frees what only the making of clauses needed.
    pub(crate) fn shrink(&mut self) {
        (self.memos, self.constraints) = Default::default();
        if self.knots.is_empty() {
            self.formulas = Formulas::default();
        }
    }

    /// The same layer with no constraint but those of the domains.
    pub(crate) fn bare(&self) -> Layer {
        let constraints =
            self.constraints.iter().filter(|constraint| constraint.basis == Basis::Domain);
        Layer { constraints: constraints.copied().collect(), knots: Vec::new(), ..self.clone() }
    }

    pub(super) fn explains(&self, theory: &Theory, constant: ConstantId) -> bool {
        !self.is_first || theory.constant(constant).kind == Kind::StaticallyDetermined
    }

    fn complete(mut self, theory: &Theory, always_refine: bool) -> Layer {
        let mut rules = Vec::new();
        let mut causes: FxHashMap<Atom, Vec<Formula>> = FxHashMap::default();
        for (index, law) in theory.laws.iter().enumerate() {
            if self.is_first && law.timing != Timing::Static {
                continue;
            }
            let side = if law.timing == Timing::Action { Side::Before } else { Side::After };
            let (head, after) =
                (self.import(theory, law.head, side), self.import(theory, law.after, Side::Before));
            let condition = self.import(theory, law.condition, side);
            // A default has its head among its conditions, and can cause but never force it.
            let others = self.without(condition, head);
            let body = self.formulas.and(others.unwrap_or(condition), after);
            if let Some(atom) = theory.assignment(law.head) {
                causes.entry(atom).or_default().push(body);
            }
            if others.is_none() {
                let formula = self.formulas.or(!body, head);
                self.constraints.push(Constraint { formula, basis: Basis::Law(index) });
            }
            if head != Formula::FALSE {
                rules.push((index, head, body, others.is_some()));
            }
        }
        let is_tied = |&(index, ..): &(usize, _, _, _)| !theory.is_definite(&theory.laws[index]);
        let mut tied = vec![false; theory.constants.len()];
        if rules.iter().any(is_tied) {
            let mut rule = |&(_, head, body, is_default): &(usize, Formula, Formula, bool)| Rule {
                head,
                body: if is_default { self.formulas.and(head, body) } else { body },
            };
            let rules: Vec<_> = rules.iter().map(|entry| (rule(entry), is_tied(entry))).collect();
            uniqueness::tie(&mut self, theory, &rules, always_refine)
                .into_iter()
                .for_each(|constant| tied[constant.index()] = true);
        }
        for constant in theory.constant_ids() {
            let own = theory.constant(constant);
            if self.is_first && own.kind == Kind::Action {
                continue;
            }
            let atoms = (0..own.domain.len() as u32).map(|value| Atom { constant, value });
            let literals: Vec<_> =
                atoms.clone().map(|atom| literal(&mut self.formulas, theory, atom)).collect();
            if literals.len() > 2 {
                let domain = [
                    self.formulas.any(literals.iter().copied()),
                    !self.formulas.several(&literals),
                ];
                self.constraints
                    .extend(domain.map(|formula| Constraint { formula, basis: Basis::Domain }));
            }
            let is_completed = self.explains(theory, constant) && !tied[constant.index()];
            for (atom, literal) in atoms.zip(literals).filter(|_| is_completed) {
                let formula =
                    self.formulas.any(causes.remove(&atom).into_iter().flatten().chain([!literal]));
                self.constraints
                    .push(Constraint { formula, basis: Basis::Cause(constant, Some(atom.value)) });
            }
        }
        self.constraints.retain(|constraint| constraint.formula != Formula::TRUE);
        self
    }

    /// The rest of a conjunction, if it has this part.
    fn without(&mut self, conjunction: Formula, part: Formula) -> Option<Formula> {
        if conjunction == part {
            return Some(Formula::TRUE);
        }
        let parts = match self.formulas.node(conjunction) {
            madpkg_cplus::Node::And(parts)
                if !conjunction.is_negated() && parts.contains(&part) =>
            {
                parts.to_vec()
            }
            _ => return None,
        };
        Some(self.formulas.all(parts.into_iter().filter(|&other| other != part)))
    }
}

/// `constant = value` for a constant that the layer explains.
pub(crate) fn literal(formulas: &mut Formulas<Timed>, theory: &Theory, atom: Atom) -> Formula {
    let own = theory.constant(atom.constant);
    let side = if own.kind == Kind::Action { Side::Before } else { Side::After };
    let is_negation = own.domain.len() == 2 && atom.value == 0;
    formulas
        .atom(Timed { side, atom: Atom { value: atom.value + u32::from(is_negation), ..atom } })
        .negated_if(is_negation)
}
