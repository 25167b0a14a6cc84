//! The causal rules of one step, and the formulas that their models satisfy.
//!
//! An interpretation is a model if it is the only one that satisfies the heads of the rules whose
//! bodies it satisfies (Giunchiglia et al. 2004, section 2.3). A head speaks of one time, so the
//! condition splits into one for the first state and one for each transition: a *layer*.
//!
//! Where all heads are atoms, it is literal completion (section 2.6): each value implies one of
//! the bodies that cause it. Other heads tie constants into *knots*, which `uniqueness` handles.
//! A theory with loops asks for more than that, which `foundation` adds.

use super::acyclic::{self, Graph};
use super::check::Check;
use super::rule::{Basis, Constraint, Rule, Side, Timed, literal};
use super::{foundation, uniqueness};
use madpkg_cplus::{Atom, Closure, ConstantId, Formula, Formulas, Kind, Memo, Theory, Timing};
use rustc_hash::FxHashMap;

#[derive(Clone, Default)]
pub(crate) struct Layer {
    /// The first state has no side before, and its simple fluents need no cause.
    pub is_first: bool,
    pub formulas: Formulas<Timed>,
    pub constraints: Vec<Constraint>,
    /// Without these, the constraints are necessary but not sufficient.
    pub checks: Vec<Check>,
    memos: [Memo; 2],
}

/// A law whose head is not false, as a rule of the layer.
struct Cause {
    /// The body of a default is without its head.
    rule: Rule,
    is_default: bool,
    is_definite: bool,
}

impl Cause {
    fn whole(&self, formulas: &mut Formulas<Timed>) -> Rule {
        let Rule { head, body } = self.rule;
        Rule { head, body: if self.is_default { formulas.and(head, body) } else { body } }
    }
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
        if self.checks.is_empty() {
            self.formulas = Formulas::default();
        }
    }

    /// The same layer with no constraint but those of the domains.
    pub(crate) fn bare(&self) -> Layer {
        let constraints =
            self.constraints.iter().filter(|constraint| constraint.basis == Basis::Domain);
        Layer { constraints: constraints.copied().collect(), checks: Vec::new(), ..self.clone() }
    }

    fn explains(&self, theory: &Theory, constant: ConstantId) -> bool {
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
                let is_definite = theory.is_definite(law);
                rules.push(Cause {
                    rule: Rule { head, body },
                    is_default: others.is_some(),
                    is_definite,
                });
            }
        }
        let tied = self.tie(theory, &rules, always_refine);
        (0..theory.loops.len()).for_each(|origin| self.found(theory, origin, always_refine));
        theory
            .closures
            .iter()
            .for_each(|closure| self.forbid_circles(theory, closure, always_refine));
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

    /// Forbids the unfounded sets of one of the theory's loops.
    fn found(&mut self, theory: &Theory, origin: usize, always_refine: bool) {
        let own = &theory.loops[origin];
        let whole = own.copied(|formula, is_after| {
            let is_before = is_after || own.is_about_actions();
            self.import(theory, formula, if is_before { Side::Before } else { Side::After })
        });
        for circle in foundation::circles(origin, whole, self.is_first) {
            let constraint = |formula| Constraint { formula, basis: Basis::Loop(origin) };
            match (!always_refine).then(|| circle.spelt_out(&mut self.formulas)).flatten() {
                Some(formulas) => self.constraints.extend(formulas.into_iter().map(constraint)),
                None => self.checks.push(Check::Circle(circle)),
            }
        }
    }

    fn forbid_circles(&mut self, theory: &Theory, closure: &Closure, always_refine: bool) {
        let mut graph = Graph { edges: closure.edges.clone() };
        for edge in graph.edges.iter_mut().flatten() {
            edge.formula = self.import(theory, edge.formula, Side::After);
        }
        let most = if always_refine { 0 } else { acyclic::SMALL };
        let formula = graph.constraint(&mut self.formulas, most).unwrap_or_else(|| {
            let loops = (0..).zip(&graph.edges).flat_map(|(from, edges)| {
                edges.iter().filter(move |edge| edge.to == from).map(|edge| edge.formula)
            });
            let has_loop = self.formulas.any(loops);
            self.checks.push(Check::Acyclic(graph));
            !has_loop
        });
        self.constraints.push(Constraint { formula, basis: Basis::Domain });
    }

    /// Adds what the knots need, and tells for each constant whether it is in one.
    fn tie(&mut self, theory: &Theory, causes: &[Cause], always_refine: bool) -> Vec<bool> {
        let mut tied = vec![false; theory.constants.len()];
        if causes.iter().all(|cause| cause.is_definite) {
            return tied;
        }
        let rules: Vec<_> = causes.iter().map(|cause| cause.whole(&mut self.formulas)).collect();
        let loose = (0..causes.len()).filter(|&index| !causes[index].is_definite);
        let explains = |constant| self.explains(theory, constant);
        for knot in uniqueness::knots(&self.formulas, theory, &rules, loose, explains) {
            knot.constants.iter().for_each(|constant| tied[constant.index()] = true);
            if always_refine || !knot.spell_out(&mut self.formulas, theory, &mut self.constraints) {
                self.checks.push(Check::Knot(knot));
            }
        }
        tied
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
