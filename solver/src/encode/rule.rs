//! The terms in which the causal rules of one step are stated.

use madpkg_cplus::{Atom, ConstantId, Formula, Formulas, Kind, Theory};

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
    /// A constant has exactly one value, or a closure has no circle.
    Domain,
    /// The body of this law implies its head.
    Law(usize),
    /// A constant needs a cause for a value, or for whichever value it has.
    Cause(ConstantId, Option<u32>),
    /// No members of this loop of the theory hold without support from outside.
    Loop(usize),
}

/// The values of one step. The actions are in `before`.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<'a> {
    pub before: &'a [u32],
    pub after: &'a [u32],
}

impl Candidate<'_> {
    pub(super) fn holds(self, timed: Timed) -> bool {
        let values = if timed.side == Side::Before { self.before } else { self.after };
        values[timed.atom.constant.index()] == timed.atom.value
    }

    pub(super) fn value(self, theory: &Theory, constant: ConstantId) -> u32 {
        let is_action = theory.constant(constant).kind == Kind::Action;
        (if is_action { self.before } else { self.after })[constant.index()]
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
