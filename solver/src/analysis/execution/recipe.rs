//! From one transition to a recipe for many: the next values as formulas about the state before.
//!
//! ```text
//! Flip causes On(x) if -On(x).     next On(x) = forced by a law, if one fires;
//! Flip causes -On(x) if On(x).                  else as in the transition, if a default allows it;
//! inertial On(x).                               else what some default allows
//! ```
//!
//! "As in the transition" is the old value where the transition keeps it. So one recipe serves for
//! all the states of any number of lamps.
//!
//! Nothing rests on a recipe being good. A state is excluded only if what the recipe makes of it
//! meets all constraints and checks of a transition, so it has a successor. And the state of the
//! transition itself is excluded, so the search for stuck states ends: there the guess is a model,
//! each of whose values is forced or allowed, so every pass reproduces it.
//!
//! A constant that is derived once, after all that its laws read, meets its own constraints just if
//! no two values are forced and some value is forced or allowed. Asking that in their place leaves
//! nothing to prove of the many values that a step does not touch.

use super::demand::Demand;
use crate::answer::History;
use crate::bounded::unroll::Unrolling;
use crate::encode::completion::Layer;
use crate::encode::failure::Symbolic;
use crate::encode::rule::{Basis, Side, Timed, literal};
use crate::encode::tseitin::Encoder;
use crate::sat::Lit;
use madpkg_cplus::{
    Atom, ConstantId, DenseMemo, Formula, Formulas, Kind, Memo, Remember, Theory, Timing, graph,
};
use rustc_hash::FxHashMap;

/// The most passes over constants whose laws read each other in a circle.
const PASSES: usize = 3;

pub(super) struct Recipes<'a> {
    theory: &'a Theory,
    layer: Layer,
    /// For each constant, its laws whose heads are atoms.
    causes: Vec<Vec<Cause>>,
    /// For each constant, whether it stands in a head that is not an atom.
    is_tied: Vec<bool>,
    /// For each node of the layer's arena.
    has_action: Vec<bool>,
    /// The constraints that give a constant exactly one value.
    domains: FxHashMap<Formula, ConstantId>,
    /// Each group after those that its laws read.
    groups: Vec<Group>,
}

struct Cause {
    value: u32,
    /// In the layer. That of a default is without its head.
    body: Formula,
    is_default: bool,
}

struct Group {
    constants: Vec<ConstantId>,
    is_circle: bool,
}

/// For each constant, and each of its values, the formula under which it has that value.
type Values = Vec<Vec<Formula>>;

/// A recipe in the making, over the literals of the state before.
struct Recipe<'r> {
    recipes: &'r Recipes<'r>,
    formulas: Formulas<Lit>,
    before: Values,
    /// The event and the state after.
    next: Values,
    /// For a constant that was derived once, where it breaks its constraints.
    faults: Vec<Option<Formula>>,
}

struct Derived {
    values: Vec<Formula>,
    /// Two values are forced, or none is forced or allowed.
    fault: Formula,
}

impl<'a> Recipes<'a> {
    pub(super) fn new(theory: &'a Theory, always_refine: bool) -> Recipes<'a> {
        let mut layer = Layer::step(theory, always_refine);
        let mut causes: Vec<Vec<Cause>> = theory.constants.iter().map(|_| Vec::new()).collect();
        let mut is_tied = vec![false; causes.len()];
        for law in &theory.laws {
            let Some(Atom { constant, value }) = theory.assignment(law.head) else {
                let atoms = theory.formulas.atoms(law.head);
                atoms.into_iter().for_each(|atom| is_tied[atom.constant.index()] = true);
                continue;
            };
            let side = if law.timing == Timing::Action { Side::Before } else { Side::After };
            let conditions = theory.formulas.conjuncts(law.condition);
            let others = conditions.iter().filter(|&&own| own != law.head);
            let mut parts: Vec<_> = others.map(|&own| layer.import(theory, own, side)).collect();
            parts.push(layer.import(theory, law.after, Side::Before));
            let (body, is_default) = (layer.formulas.all(parts), conditions.contains(&law.head));
            causes[constant.index()].push(Cause { value, body, is_default });
        }
        let domains = domains(theory, &mut layer.formulas);
        let groups = groups(theory, &layer.formulas, &causes);
        let is_action = |timed: Timed| theory.constant(timed.atom.constant).kind == Kind::Action;
        let has_action = layer.formulas.any_atom(is_action);
        Recipes { theory, layer, causes, is_tied, has_action, domains, groups }
    }

    /// About what one call of [`Recipes::exclude`] takes.
    pub(super) fn work(&self) -> u64 {
        200 * self.layer.formulas.size() as u64
    }

    /// Adds that, if `asked`, the recipe of a transition does not work in the last state.
    pub(super) fn exclude(
        &self,
        unrolling: &mut Unrolling<'_>,
        demands: &[Demand],
        transition: &History,
        asked: Lit,
    ) {
        let mut recipe = Recipe::guess(self, unrolling, transition);
        let mut is_given = vec![false; self.theory.constants.len()];
        for demand in demands {
            if let Demand::Is(atom) = demand {
                is_given[atom.constant.index()] = true;
            }
        }
        let mut memo = DenseMemo::default();
        for Group { constants, is_circle } in &self.groups {
            let open = || constants.iter().copied().filter(|own| !is_given[own.index()]);
            if *is_circle {
                (0..PASSES.min(constants.len())).for_each(|_| recipe.revise(open()));
                continue;
            }
            for constant in open() {
                let Derived { values, fault } = recipe.derive(constant, &mut memo);
                recipe.next[constant.index()] = values;
                recipe.faults[constant.index()] =
                    (!self.is_tied[constant.index()]).then_some(fault);
            }
        }
        let fails = recipe.failure(demands, &mut memo, unrolling);
        Encoder::default()
            .writer(&recipe.formulas, &|literal| literal, &mut *unrolling.solver)
            .require(fails, &[!asked]);
    }
}

fn domains(theory: &Theory, formulas: &mut Formulas<Timed>) -> FxHashMap<Formula, ConstantId> {
    let mut found = FxHashMap::default();
    for constant in theory.constant_ids().filter(|&own| theory.constant(own).domain.len() > 2) {
        let values = 0..theory.constant(constant).domain.len() as u32;
        let literals: Vec<_> =
            values.map(|value| literal(formulas, theory, Atom { constant, value })).collect();
        let both = [formulas.any(literals.iter().copied()), !formulas.several(&literals)];
        found.extend(both.map(|formula| (formula, constant)));
    }
    found
}

/// The strongly connected components of "a law for this constant reads that one's next value".
fn groups(theory: &Theory, formulas: &Formulas<Timed>, causes: &[Vec<Cause>]) -> Vec<Group> {
    let count = causes.len() as u32;
    let node = |formula: Formula| count + formula.index() as u32;
    let of_constants = causes.iter().map(|own| own.iter().map(|own| node(own.body)).collect());
    let of_nodes = formulas.nodes().map(|own| match formulas.as_atom(own) {
        Some(timed) if is_next(theory, timed) => vec![timed.atom.constant.0],
        _ => formulas.parts(own).into_iter().map(node).collect(),
    });
    let reads: Vec<Vec<u32>> = of_constants.chain(of_nodes).collect();
    let group = |members: Vec<u32>| Group {
        is_circle: members.len() > 1,
        constants: members.into_iter().filter(|&own| own < count).map(ConstantId).collect(),
    };
    graph::components(&reads)
        .into_iter()
        .map(group)
        .filter(|own| !own.constants.is_empty())
        .collect()
}

fn is_next(theory: &Theory, timed: Timed) -> bool {
    timed.side == Side::After || theory.constant(timed.atom.constant).kind == Kind::Action
}

fn value_of(values: &Values, atom: Atom) -> Formula {
    values[atom.constant.index()][atom.value as usize]
}

impl<'r> Recipe<'r> {
    /// Keeps what the transition keeps, and else has its values.
    fn guess(recipes: &'r Recipes<'r>, unrolling: &Unrolling<'_>, transition: &History) -> Self {
        let (theory, step) = (recipes.theory, unrolling.length());
        let (formulas, before, next) = Default::default();
        let faults = vec![None; theory.constants.len()];
        let mut recipe = Recipe { recipes, formulas, before, next, faults };
        for constant in theory.constant_ids() {
            let own = theory.constant(constant);
            let values = || 0..own.domain.len() as u32;
            let only = |chosen| values().map(|value| Formula::from(value == chosen)).collect();
            let [old, new] = [0, 1].map(|step| transition.steps[step][constant.index()]);
            if own.kind == Kind::Action {
                recipe.before.push(Vec::new());
                recipe.next.push(only(old));
                continue;
            }
            let literal = |value| unrolling.atom(Atom { constant, value }, step);
            let before: Vec<_> =
                values().map(|value| leaf(&mut recipe.formulas, literal(value))).collect();
            recipe.next.push(if old == new { before.clone() } else { only(new) });
            recipe.before.push(before);
        }
        recipe
    }

    /// A formula of the layer, with the values as they stand.
    fn read(&mut self, formula: Formula, memo: &mut impl Remember) -> Formula {
        let Recipe { recipes, formulas, before, next, .. } = self;
        formulas.import(&recipes.layer.formulas, formula, memo, &mut |_, timed| {
            value_of(if is_next(recipes.theory, timed) { next } else { before }, timed.atom)
        })
    }

    /// A formula of the layer without actions, if the state stayed as it is.
    fn read_unchanged(&mut self, formula: Formula, memo: &mut impl Remember) -> Formula {
        let Recipe { recipes, formulas, before, .. } = self;
        formulas.import(&recipes.layer.formulas, formula, memo, &mut |_, timed| {
            value_of(before, timed.atom)
        })
    }

    /// Derives some constants at once, each from the others as they stand.
    fn revise(&mut self, constants: impl Iterator<Item = ConstantId>) {
        let mut memo = Memo::default();
        let revised: Vec<_> =
            constants.map(|own| (own, self.derive(own, &mut memo).values)).collect();
        revised.into_iter().for_each(|(own, values)| self.next[own.index()] = values);
    }

    fn derive(&mut self, constant: ConstantId, memo: &mut impl Remember) -> Derived {
        let guess = self.next[constant.index()].clone();
        let mut bodies = [(); 2].map(|()| vec![Vec::new(); guess.len()]);
        for cause in &self.recipes.causes[constant.index()] {
            let body = self.read(cause.body, memo);
            bodies[usize::from(cause.is_default)][cause.value as usize].push(body);
        }
        let formulas = &mut self.formulas;
        let [forced, allowed]: [Vec<_>; 2] =
            bodies.map(|own| own.into_iter().map(|bodies| formulas.any(bodies)).collect());
        let is_inertial = allowed == self.before[constant.index()];
        let is_free = !formulas.any(forced.iter().copied());
        let has_default =
            if is_inertial { Formula::TRUE } else { formulas.any(allowed.iter().copied()) };
        let faults = [formulas.several(&forced), formulas.and(is_free, !has_default)];
        let fault = formulas.any(faults);
        let chosen = if self.recipes.is_tied[constant.index()] {
            guess
        } else if is_inertial {
            allowed
        } else {
            choose(formulas, &guess, &allowed)
        };
        let value = |(forced, chosen)| {
            let by_default = formulas.and(is_free, chosen);
            formulas.or(forced, by_default)
        };
        let mut values: Vec<_> = forced.into_iter().zip(chosen).map(value).collect();
        if let [first, second] = &mut values[..] {
            *first = !*second;
        }
        Derived { values, fault }
    }

    /// A formula that can be made true exactly where the recipe gives no transition that meets
    /// the demands.
    fn failure(
        &mut self,
        demands: &[Demand],
        memo: &mut DenseMemo,
        unrolling: &mut Unrolling<'_>,
    ) -> Formula {
        let Recipes { theory, layer, .. } = self.recipes;
        let mut ways: Vec<_> = self.faults.iter().flatten().copied().collect();
        let mut unchanged = DenseMemo::default();
        for constraint in &layer.constraints {
            let owner = match constraint.basis {
                Basis::Domain => self.recipes.domains.get(&constraint.formula).copied(),
                Basis::Law(law) => theory.assignment(theory.laws[law].head).map(|own| own.constant),
                Basis::Cause(constant, _) => Some(constant),
                Basis::Loop(_) => None,
            };
            if owner.is_some_and(|own| self.faults[own.index()].is_some()) {
                continue;
            }
            let met = self.read(constraint.formula, memo);
            let is_of_every_state = match constraint.basis {
                Basis::Domain => true,
                Basis::Law(law) => theory.laws[law].timing == Timing::Static,
                Basis::Cause(..) | Basis::Loop(_) => false,
            };
            // What every state meets, the next one does if it is the same in that respect.
            let is_inherited = !met.is_constant()
                && is_of_every_state
                && !self.recipes.has_action[constraint.formula.index()]
                && met == self.read_unchanged(constraint.formula, &mut unchanged);
            ways.extend((!is_inherited).then_some(!met));
        }
        let Recipe { formulas, before, next, .. } = self;
        for demand in demands {
            ways.push(match *demand {
                Demand::Is(atom) => !value_of(next, atom),
                Demand::IsNot(atom) => value_of(next, atom),
                Demand::Holds(formula) => {
                    let mut value = |_: &mut _, atom| {
                        let timed = Timed { side: Side::Before, atom };
                        value_of(if is_next(theory, timed) { next } else { before }, atom)
                    };
                    !formulas.import(&theory.formulas, formula, &mut Memo::default(), &mut value)
                }
            });
        }
        let mut symbolic = Symbolic {
            theory,
            layer: &layer.formulas,
            formulas,
            value: &|timed| {
                value_of(if is_next(theory, timed) { next } else { before }, timed.atom)
            },
            memo,
            clauses: &mut *unrolling.solver,
        };
        ways.extend(layer.checks.iter().map(|check| symbolic.failure(check)));
        self.formulas.any(ways)
    }
}

/// The guess where a default allows it, and else the first value that one allows.
fn choose(formulas: &mut Formulas<Lit>, guess: &[Formula], allowed: &[Formula]) -> Vec<Formula> {
    if allowed.iter().all(|&own| own == Formula::TRUE) {
        return guess.to_vec();
    }
    let kept: Vec<_> = guess.iter().zip(allowed).map(|(&a, &b)| formulas.and(a, b)).collect();
    let mut is_open = !formulas.any(kept.iter().copied());
    let value = |(kept, &allowed): (Formula, &Formula)| {
        let is_first = formulas.and(is_open, allowed);
        is_open = formulas.and(is_open, !allowed);
        formulas.or(kept, is_first)
    };
    kept.into_iter().zip(allowed).map(value).collect()
}

fn leaf(formulas: &mut Formulas<Lit>, literal: Lit) -> Formula {
    let positive = match literal.is_constant() {
        true => Formula::TRUE,
        false => formulas.atom(Lit::of(literal.variable())),
    };
    positive.negated_if(literal.is_negated())
}
