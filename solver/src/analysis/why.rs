//! Traces a value of a solution back through the laws that cause it.

use super::derivation::Derivations;
use crate::answer::History;
use madpkg_cplus::{
    ConstantId, Formula, Kind, Law, Meaning, NameId, Node, SourceId, Theory, Timing, Value,
};
use rustc_hash::FxHashSet;

/// One line of a trace. The links that follow it at a greater depth are what it rests on.
#[derive(Clone, Debug)]
pub struct Link {
    pub depth: usize,
    pub step: u32,
    pub name: String,
    pub value: Value,
    pub because: Because,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Because {
    /// A simple fluent of the first state.
    Initial,
    /// A law caused it, with these values of its variables.
    Caused(SourceId, String),
    /// A law allowed it and none forbade it: an exogenous constant, or a default.
    Allowed(SourceId),
    /// Inertia has kept it since an earlier step.
    Kept(SourceId, u32),
    /// An additive constant, whose increments are what follows.
    Added,
    /// It is another name for what follows, or it has only one possible value.
    Defined,
    /// It was traced above.
    Seen,
}

/// `plain` is the description of `theory` ground without simplification, and `name` is one of its.
pub fn why(
    plain: &Theory,
    theory: &Theory,
    history: &History,
    step: u32,
    name: NameId,
) -> Vec<Link> {
    let names: Vec<_> =
        plain.constants.iter().map(|own| plain.counterpart(own.name, theory)).collect();
    let positions = |values: &Vec<u32>| {
        let position = |(constant, name): (&madpkg_cplus::Constant, &Option<NameId>)| {
            let value = name.map_or(&Value::Bool(false), |name| theory.value(name, values));
            constant.domain.iter().position(|own| own == value).unwrap_or(0) as u32
        };
        plain.constants.iter().zip(&names).map(position).collect()
    };
    let steps: Vec<_> = history.steps.iter().map(positions).collect();
    let mut laws_of = vec![Vec::new(); plain.constants.len()];
    for (index, law) in plain.laws.iter().enumerate() {
        plain
            .formulas
            .atoms(law.head)
            .iter()
            .for_each(|atom| laws_of[atom.constant.index()].push(index));
    }
    let derivations = Derivations::new(plain, &steps);
    let tracer = Tracer { theory: plain, steps, laws_of, derivations };

    let (mut links, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(0, step, name)];
    while let Some((depth, step, name)) = pending.pop() {
        let (because, grounds) = match plain.meaning(name) {
            _ if !seen.insert((step, name)) => (Because::Seen, Vec::new()),
            Meaning::Same(constant) => tracer.cause(constant, step),
            Meaning::Defined(formula, _) => (Because::Defined, tracer.grounds(formula, step)),
            Meaning::Fixed(_) | Meaning::Path { .. } => (Because::Defined, Vec::new()),
        };
        links.push(Link {
            depth,
            step,
            name: plain.spell(name),
            value: plain.value(name, &tracer.steps[step as usize]).clone(),
            because,
        });
        pending.extend(
            grounds
                .into_iter()
                .rev()
                .map(|(step, constant)| (depth + 1, step, plain.constant(constant).name)),
        );
    }
    links
}

struct Tracer<'a> {
    theory: &'a Theory,
    steps: Vec<Vec<u32>>,
    /// For each constant, the laws with it in the head.
    laws_of: Vec<Vec<usize>>,
    derivations: Derivations<'a>,
}

type Grounds = Vec<(u32, ConstantId)>;

impl Tracer<'_> {
    fn holds(&self, formula: Formula, step: u32) -> bool {
        self.theory.holds(formula, &self.steps[step as usize])
    }

    fn is_default(&self, law: &Law) -> bool {
        law.condition == law.head
            || self.theory.formulas.conjuncts(law.condition).contains(&law.head)
    }

    fn is_inertia(&self, law: &Law) -> bool {
        self.is_default(law) && self.theory.formulas.conjuncts(law.after).contains(&law.head)
    }

    /// The law that fires for a constant at a step. One that forces the value comes before a default.
    fn firing(&self, constant: ConstantId, step: u32) -> Option<usize> {
        let fires = |law: &Law| {
            self.holds(law.condition, step)
                && (law.timing != Timing::Dynamic || step > 0 && self.holds(law.after, step - 1))
        };
        let laws = self.laws_of[constant.index()]
            .iter()
            .copied()
            .filter(|&index| fires(&self.theory.laws[index]));
        laws.min_by_key(|&index| {
            let law = &self.theory.laws[index];
            (
                self.derivations.detour(law, constant, step, &self.steps[step as usize]),
                self.is_default(law),
                !self.theory.is_definite(law),
                !self.is_inertia(law),
                law.timing == Timing::Static,
            )
        })
    }

    fn cause(&self, constant: ConstantId, step: u32) -> (Because, Grounds) {
        let is_free = step == 0 && self.theory.constant(constant).kind == Kind::Simple;
        let Some(index) = self.firing(constant, step).filter(|_| !is_free) else {
            return (Because::Initial, Vec::new());
        };
        let law = &self.theory.laws[index];
        if self.is_inertia(law) {
            let is_kept = |&step: &u32| {
                step > 0
                    && self
                        .firing(constant, step)
                        .is_some_and(|index| self.is_inertia(&self.theory.laws[index]))
            };
            let since = (0..step).rev().find(|step| !is_kept(step)).unwrap_or(0);
            return (Because::Kept(law.source, since), vec![(since, constant)]);
        }
        let mut grounds =
            match self.derivations.grounds(law, constant, step, &self.steps[step as usize]) {
                Some(earlier) => earlier.into_iter().map(|other| (step, other)).collect(),
                None => self.grounds(law.condition, step),
            };
        if law.timing == Timing::Dynamic {
            grounds.extend(self.grounds(law.after, step - 1));
        }
        grounds.retain(|&ground| ground != (step, constant));
        // The trace ends at an action. Why its preconditions held is a question of its own.
        let is_executed = |&(step, other): &(u32, ConstantId)| {
            let own = self.theory.constant(other);
            own.kind == Kind::Action
                && !own.domain[self.steps[step as usize][other.index()] as usize].is_idle()
        };
        if grounds.iter().any(is_executed) {
            grounds.retain(is_executed);
        }
        let binding = self.theory.bindings.get(index).cloned().unwrap_or_default();
        (
            if self.is_default(law) {
                Because::Allowed(law.source)
            } else if law.source == self.theory.family(self.theory.constant(constant).name).source {
                Because::Added
            } else {
                Because::Caused(law.source, binding)
            },
            grounds,
        )
    }

    fn grounds(&self, formula: Formula, step: u32) -> Grounds {
        let constants = settling(self.theory, formula, &self.steps[step as usize]);
        constants.into_iter().map(|constant| (step, constant)).collect()
    }
}

/// Constants whose values settle a formula.
pub(super) fn settling(theory: &Theory, formula: Formula, values: &[u32]) -> Vec<ConstantId> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![formula]);
    while let Some(next) = pending.pop() {
        match theory.formulas.node(next) {
            _ if !seen.insert(next.positive()) => {}
            Node::Atom(atom) if !found.contains(&atom.constant) => found.push(atom.constant),
            Node::And(parts) if !theory.holds(next.positive(), values) => {
                pending.extend(parts.iter().find(|&&part| !theory.holds(part, values)))
            }
            _ => pending.extend(theory.formulas.parts(next).into_iter().rev()),
        }
    }
    found
}
