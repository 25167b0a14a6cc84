//! The laws of one transition, with every constant sorted into one of three roles.
//!
//! A constant that its laws define, without a circle, is replaced by its definition. That is what
//! completion says of it, so no transition is lost or gained:
//!
//! ```text
//! Follows(x, c) if Inside(x) = c.   default -Follows(x, c).
//! Location(x) = p if Follows(x, c) & ...      becomes      ... if Inside(x) = c & ...
//! ```
//!
//! The other fluents are the variables of a state. The other actions are the choices of an event,
//! and their completion becomes constraints, which are trivial for an exogenous action.

use super::limited;
use crate::answer::Halt;
use crate::encode::rule::{Side, Timed};
use crate::form::{Moment, Probe};
use crate::problem::Problem;
use madpkg_cplus::graph;
use madpkg_cplus::{Atom, ConstantId, Formula, Formulas, Kind, Memo, Node, Theory, Timing};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// The longest chain of definitions that is put in. It bounds the depth of formulas.
const DEEPEST: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Variable {
        is_inertial: bool,
    },
    /// `rest` is its value in the event in which nothing is done.
    Choice {
        rest: u32,
    },
    Defined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    /// The variable has this value in the next state.
    Forces(Atom),
    /// It may have this value.
    Allows(Atom),
    /// There is no such transition.
    Forbids,
    Costs(u64),
}

impl Head {
    pub(crate) fn atom(self) -> Option<Atom> {
        match self {
            Head::Forces(atom) | Head::Allows(atom) => Some(atom),
            Head::Forbids | Head::Costs(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Law {
    pub head: Head,
    pub body: Formula,
    /// It speaks of the next state only, and holds of every state.
    pub is_static: bool,
}

/// An edge of a closure, which is in the next state where its formula holds. The nodes of all
/// closures are numbered in one row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub from: u32,
    pub to: u32,
    pub formula: Formula,
}

pub(crate) struct Model<'a> {
    pub theory: &'a Theory,
    pub formulas: Formulas<Timed>,
    pub roles: Vec<Role>,
    /// Without the laws of inertia, which the roles stand for.
    pub laws: Vec<Law>,
    /// Ordered by where they start, and then by where they end. No state has a circle of them.
    pub links: Vec<Link>,
    /// What the query asks of the first state and of the last, on the side before.
    pub start: Formula,
    pub goal: Formula,
    /// For a side and a defined constant, when it has each value.
    definitions: FxHashMap<(Side, ConstantId), Vec<Formula>>,
    /// Values that no state has.
    impossible: FxHashSet<Atom>,
    memos: [Memo; 2],
    /// For each node made so far, whether it speaks of the next state.
    looks_ahead: Vec<bool>,
}

/// A law of the theory whose head is an atom.
struct Cause {
    value: u32,
    is_default: bool,
    /// The conjuncts of its condition, without the head of a default.
    conditions: SmallVec<[Formula; 2]>,
    after: Formula,
    timing: Timing,
}

impl Cause {
    fn new(theory: &Theory, law: &madpkg_cplus::Law, value: u32) -> Cause {
        let mut conditions = match theory.formulas.node(law.condition) {
            Node::And(parts) if !law.condition.is_negated() => SmallVec::from_slice(parts),
            _ => smallvec![law.condition],
        };
        let is_default = conditions.contains(&law.head);
        conditions.retain(|part| *part != law.head && *part != Formula::TRUE);
        Cause { value, is_default, conditions, after: law.after, timing: law.timing }
    }
}

type Causes = SmallVec<[Cause; 2]>;

impl<'a> Model<'a> {
    pub(crate) fn new(problem: &Problem<'a>) -> Result<Model<'a>, Halt> {
        let Problem { theory, form, .. } = *problem;
        if !form.is_plain() {
            return Err(Halt::StandsAside(
                "the query speaks of steps between the first and the last",
            ));
        }
        if !theory.loops.iter().all(|own| own.is_of_founded_constants(theory)) {
            return Err(Halt::StandsAside("laws form a loop that is more than a definition"));
        }
        let mut causes: Vec<Causes> = theory.constants.iter().map(|_| Causes::new()).collect();
        for law in theory.laws.iter().filter(|law| law.head != Formula::FALSE) {
            let Some(atom) = theory.assignment(law.head) else {
                return Err(Halt::StandsAside("a law has a head that is not an atom"));
            };
            let cause = Cause::new(theory, law, atom.value);
            // A law that needs its own head derives nothing, and is no default either.
            if !(cause.is_default && atom.value == 1 && theory.constant(atom.constant).is_founded) {
                causes[atom.constant.index()].push(cause);
            }
        }
        let (formulas, laws, links, definitions, impossible, memos, looks_ahead) =
            Default::default();
        let (roles, start, goal) =
            (vec![Role::Defined; causes.len()], Formula::TRUE, Formula::TRUE);
        let mut model = Model {
            theory,
            formulas,
            roles,
            laws,
            links,
            start,
            goal,
            definitions,
            impossible,
            memos,
            looks_ahead,
        };
        let mut is_defined = vec![false; causes.len()];
        let pinned = limited::pinned(theory);
        model.impossible = limited::impossible(theory);
        for &Atom { constant, value } in &pinned {
            for side in [Side::Before, Side::After] {
                model
                    .definitions
                    .insert((side, constant), vec![(value == 0).into(), (value == 1).into()]);
            }
            is_defined[constant.index()] = true;
        }
        for constant in definable(theory, &causes, &is_defined) {
            model.define(constant, &causes[constant.index()]);
            is_defined[constant.index()] = true;
        }
        for atom in pinned {
            model.constrain(atom.constant, &causes[atom.constant.index()], Side::After);
        }
        for constant in theory.constant_ids().filter(|constant| !is_defined[constant.index()]) {
            let causes = &causes[constant.index()];
            model.roles[constant.index()] = match theory.constant(constant).kind {
                Kind::Action => model.choice(constant, causes),
                _ => model.variable(constant, causes),
            };
        }
        for law in theory.laws.iter().filter(|law| law.head == Formula::FALSE) {
            let side = if law.timing == Timing::Action { Side::Before } else { Side::After };
            let body = model.body(&[law.condition], side, law.after);
            model.add(Head::Forbids, body, law.timing == Timing::Static);
        }
        model.add_closures();
        model.add_query(problem);
        model.memos = Default::default();
        Ok(model)
    }

    fn add_closures(&mut self) {
        let mut first = 0;
        for closure in &self.theory.closures {
            for (from, edges) in (first..).zip(&closure.edges) {
                for edge in edges {
                    let formula = self.import(edge.formula, Side::After);
                    self.links.push(Link { from, to: first + edge.to, formula });
                }
            }
            first += closure.edges.len() as u32;
        }
    }

    fn add_query(&mut self, problem: &Problem<'_>) {
        for &Probe { formula, moment } in &problem.form.always {
            let side = if moment == Moment::State { Side::After } else { Side::Before };
            let body = !self.import(formula, side);
            self.add(Head::Forbids, body, moment == Moment::State);
        }
        for cost in &problem.form.costs {
            let body = self.import(cost.event, Side::Before);
            self.add(Head::Costs(cost.amount), body, false);
        }
        let start: Vec<_> = problem.form.entering(0).map(|probe| probe.formula).collect();
        self.start = self.body(&start, Side::Before, Formula::TRUE);
        self.goal = self.body(&problem.form.last, Side::Before, Formula::TRUE);
    }

    fn add(&mut self, head: Head, body: Formula, is_static: bool) {
        self.laws.extend((body != Formula::FALSE).then_some(Law { head, body, is_static }));
    }

    fn import(&mut self, formula: Formula, side: Side) -> Formula {
        let Model { definitions, impossible, .. } = self;
        let mut replace = |formulas: &mut Formulas<Timed>, atom: Atom| match definitions
            .get(&(side, atom.constant))
        {
            Some(values) => values[atom.value as usize],
            None if impossible.contains(&atom) => Formula::FALSE,
            None => formulas.atom(Timed { side, atom }),
        };
        self.formulas.import(
            &self.theory.formulas,
            formula,
            &mut self.memos[side as usize],
            &mut replace,
        )
    }

    fn body(&mut self, conditions: &[Formula], side: Side, after: Formula) -> Formula {
        let mut parts: SmallVec<[_; 8]> = smallvec![self.import(after, Side::Before)];
        parts.extend(conditions.iter().map(|&condition| self.import(condition, side)));
        self.formulas.all(parts)
    }

    fn define(&mut self, constant: ConstantId, causes: &[Cause]) {
        let own = self.theory.constant(constant);
        let default = causes.iter().find(|cause| cause.is_default).map(|cause| cause.value);
        let is_static = own.kind != Kind::Action;
        for &side in &[Side::Before, Side::After][..if is_static { 2 } else { 1 }] {
            let mut bodies = vec![Vec::new(); own.domain.len()];
            for cause in causes.iter().filter(|cause| !cause.is_default) {
                bodies[cause.value as usize].push(self.body(&cause.conditions, side, cause.after));
            }
            let mut values: Vec<_> = bodies.into_iter().map(|own| self.formulas.any(own)).collect();
            if side == Side::After || !is_static {
                let (clash, some) =
                    (self.formulas.several(&values), self.formulas.any(values.clone()));
                self.add(Head::Forbids, clash, is_static);
                self.add(
                    Head::Forbids,
                    if default.is_none() { !some } else { Formula::FALSE },
                    is_static,
                );
            }
            if let Some(default) = default {
                values[default as usize] = Formula::FALSE;
                values[default as usize] = !self.formulas.any(values.clone());
            }
            self.definitions.insert((side, constant), values);
        }
    }

    fn choice(&mut self, constant: ConstantId, causes: &[Cause]) -> Role {
        self.constrain(constant, causes, Side::Before);
        Role::Choice { rest: self.theory.constant(constant).idle().unwrap_or(0) }
    }

    /// Adds the completion of a constant whose value does not come from its laws, as constraints.
    fn constrain(&mut self, constant: ConstantId, causes: &[Cause], side: Side) {
        let (domain, is_static) = (&self.theory.constant(constant).domain, side == Side::After);
        let has = |this: &mut Self, value: u32| match this.definitions.get(&(side, constant)) {
            Some(values) => values[value as usize],
            None => this.literal(side, Atom { constant, value }),
        };
        let mut supports: SmallVec<[SmallVec<[Formula; 2]>; 2]> =
            smallvec![smallvec![]; domain.len()];
        for cause in causes {
            let body = self.body(&cause.conditions, side, cause.after);
            supports[cause.value as usize].push(body);
            if !cause.is_default {
                let head = has(self, cause.value);
                let broken = self.formulas.and(body, !head);
                self.add(Head::Forbids, broken, is_static);
            }
        }
        for (value, supports) in
            (0..).zip(supports).filter(|(_, own)| !own.contains(&Formula::TRUE))
        {
            let head = has(self, value);
            let uncaused = self.formulas.all(supports.into_iter().map(|body| !body).chain([head]));
            self.add(Head::Forbids, uncaused, is_static);
        }
    }

    fn variable(&mut self, constant: ConstantId, causes: &[Cause]) -> Role {
        let (mut kept, mut inertia) = (Vec::new(), Vec::new());
        for cause in causes {
            let atom = Atom { constant, value: cause.value };
            let body = self.body(&cause.conditions, Side::After, cause.after);
            if self.impossible.contains(&atom) {
                let forced = if cause.is_default { Formula::FALSE } else { body };
                self.add(Head::Forbids, forced, cause.timing == Timing::Static);
                kept.push(atom.value);
            } else if cause.is_default && body == self.literal(Side::Before, atom) {
                kept.push(atom.value);
                inertia.push((atom, body));
            } else {
                let head = if cause.is_default { Head::Allows(atom) } else { Head::Forces(atom) };
                self.add(head, body, cause.timing == Timing::Static);
            }
        }
        kept.sort_unstable();
        kept.dedup();
        let is_inertial = kept.len() == self.size(constant);
        for (atom, body) in inertia.into_iter().filter(|_| !is_inertial) {
            self.add(Head::Allows(atom), body, false);
        }
        Role::Variable { is_inertial }
    }

    pub(crate) fn size(&self, constant: ConstantId) -> usize {
        self.theory.constant(constant).domain.len()
    }

    pub(crate) fn literal(&mut self, side: Side, atom: Atom) -> Formula {
        let is_negation = atom.value == 0 && self.size(atom.constant) == 2;
        let atom = Atom { value: atom.value + u32::from(is_negation), ..atom };
        self.formulas.atom(Timed { side, atom }).negated_if(is_negation)
    }

    /// The value that a literal asserts, if it leaves only one.
    pub(crate) fn assignment(&self, literal: Formula) -> Option<Timed> {
        let Timed { side, atom } = self.formulas.as_atom(literal)?;
        match literal.is_negated() {
            false => Some(Timed { side, atom }),
            true => (self.size(atom.constant) == 2)
                .then_some(Timed { side, atom: Atom { value: 0, ..atom } }),
        }
    }

    /// Whether a formula speaks of the next state.
    pub(crate) fn looks_ahead(&mut self, formula: Formula) -> bool {
        // Without optimisation, `skip` would step through all the old nodes on every call.
        let count = self.formulas.node_count() - self.looks_ahead.len();
        let new: Vec<_> = self.formulas.nodes().rev().take(count).collect();
        for node in new.into_iter().rev() {
            let known = |part: &Formula| self.looks_ahead[part.index()];
            let looks_ahead = match self.formulas.node(node) {
                Node::True => false,
                Node::Atom(timed) => timed.side == Side::After,
                Node::And(parts) => parts.iter().any(known),
                Node::Iff(a, b) => known(&a) || known(&b),
            };
            self.looks_ahead.push(looks_ahead);
        }
        self.looks_ahead[formula.index()]
    }

    /// The conjuncts of a formula. A long conjunction within it, which is likely shared, stays one.
    pub(crate) fn conjuncts(&self, formula: Formula) -> SmallVec<[Formula; 8]> {
        const SHORT: usize = 12;
        let (mut found, mut pending) =
            (SmallVec::new(), SmallVec::<[_; 8]>::from_slice(&[formula]));
        let mut opened = 0;
        while let Some(next) = pending.pop() {
            match self.formulas.node(next) {
                Node::And(parts)
                    if !next.is_negated()
                        && (next == formula || parts.len() <= SHORT && opened < 4096) =>
                {
                    pending.extend_from_slice(parts);
                    opened += 1;
                }
                _ if next == Formula::TRUE => {}
                _ => found.push(next),
            }
        }
        found
    }

    /// Gives the defined constants of a step their values, from the others.
    pub(crate) fn complete(&self, values: &mut [u32]) {
        let mut memo = Memo::default();
        let holds = |timed: Timed| values[timed.atom.constant.index()] == timed.atom.value;
        let of_step = self.definitions.iter().filter(|((side, _), _)| *side == Side::Before);
        let found = of_step.map(|((_, constant), cases)| {
            (constant, cases.iter().position(|&case| self.formulas.holds(case, &mut memo, &holds)))
        });
        for (constant, value) in found.collect::<Vec<_>>() {
            values[constant.index()] = value.unwrap_or(0) as u32;
        }
    }
}

/// The other constants that have a definition, each after those that it mentions.
fn definable(theory: &Theory, causes: &[Causes], is_pinned: &[bool]) -> Vec<ConstantId> {
    let is_candidate = |constant: &ConstantId| {
        let mut defaults = causes[constant.index()].iter().filter(|cause| cause.is_default);
        let is_plain = |first: &Cause| first.conditions.is_empty();
        theory.constant(*constant).kind != Kind::Simple
            && !is_pinned[constant.index()]
            && defaults
                .next()
                .is_none_or(|first| is_plain(first) && defaults.all(|own| own.value == first.value))
    };
    let candidates: Vec<_> = theory.constant_ids().filter(is_candidate).collect();
    let mentions = |constant: &ConstantId| {
        let conditions = causes[constant.index()].iter().flat_map(|cause| &cause.conditions);
        let atoms = conditions.flat_map(|&condition| theory.formulas.atoms(condition));
        atoms
            .filter_map(|atom| Some(candidates.binary_search(&atom.constant).ok()? as u32))
            .collect()
    };
    let needs: Vec<Vec<u32>> = candidates.iter().map(mentions).collect();
    let (mut depths, mut found) = (vec![0; candidates.len()], Vec::new());
    for members in graph::components(&needs) {
        let own = members[0] as usize;
        let depth = needs[own].iter().map(|&other| depths[other as usize] + 1).max().unwrap_or(1);
        if !graph::is_circle(&members, &needs) && depth <= DEEPEST {
            depths[own] = depth;
            found.push(candidates[own]);
        }
    }
    found
}
