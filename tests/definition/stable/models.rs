//! Stable models by their definition (Ferraris 2005), tried on every subset.

/// One bit for each atom.
pub(super) type Atoms = u64;

#[derive(Clone)]
pub(super) enum Proposition {
    Atom(Atoms),
    All(Vec<Proposition>),
    Any(Vec<Proposition>),
    Implies(Box<[Proposition; 2]>),
}

use Proposition::{All, Any, Atom, Implies};

impl Proposition {
    pub(super) fn truth(holds: bool) -> Proposition {
        if holds { All(Vec::new()) } else { Any(Vec::new()) }
    }

    pub(super) fn implies(self, other: Proposition) -> Proposition {
        Implies(Box::new([self, other]))
    }

    pub(super) fn denied(self) -> Proposition {
        self.implies(Proposition::truth(false))
    }

    /// `{F}`, which is `F | -F`.
    pub(super) fn chosen(self) -> Proposition {
        Any(vec![self.clone(), self.denied()])
    }

    pub(super) fn holds(&self, model: Atoms) -> bool {
        match self {
            Atom(bit) => model & bit != 0,
            All(parts) => parts.iter().all(|part| part.holds(model)),
            Any(parts) => parts.iter().any(|part| part.holds(model)),
            Implies(sides) => !sides[0].holds(model) || sides[1].holds(model),
        }
    }

    /// Each greatest subformula that is false in the model becomes `false`.
    fn reduct(&self, model: Atoms) -> Proposition {
        let reducts = |parts: &[Proposition]| parts.iter().map(|part| part.reduct(model)).collect();
        match self {
            _ if !self.holds(model) => Proposition::truth(false),
            Atom(_) => self.clone(),
            All(parts) => All(reducts(parts)),
            Any(parts) => Any(reducts(parts)),
            Implies(sides) => sides[0].reduct(model).implies(sides[1].reduct(model)),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Stable,
    /// No single atom can be left out, but several can.
    OnlyByLoop,
    Unstable,
}

/// Whether a model is stable, for the rules together with `facts`.
pub(super) fn status(rules: &[Proposition], model: Atoms, facts: Atoms) -> Status {
    if !rules.iter().all(|rule| rule.holds(model)) {
        return Status::Unstable;
    }
    let reduct: Vec<_> = rules.iter().map(|rule| rule.reduct(model)).collect();
    let can_lose = |lost: Atoms| reduct.iter().all(|rule| rule.holds(model & !lost));
    let open = model & !facts;
    let mut subsets = std::iter::successors(Some(open), |own| Some(own.checked_sub(1)? & open));
    if (0..Atoms::BITS).any(|bit| open >> bit & 1 == 1 && can_lose(1 << bit)) {
        Status::Unstable
    } else if subsets.any(|lost| lost != 0 && can_lose(lost)) {
        Status::OnlyByLoop
    } else {
        Status::Stable
    }
}
