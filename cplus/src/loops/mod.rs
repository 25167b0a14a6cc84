//! Positive loops: values that are each other's conditions within one step.
//!
//! The laws of a theory ask for a cause of each value, and accept values that cause each other. A
//! loop asks more, namely that no set of its members is *unfounded* (Ferraris, Lee and Lifschitz
//! 2006): all of the set hold, and none has a support that applies without the set.
//!
//! ```text
//! p if q.  q if p.  q if r.  default -p.  default -q.       without r, {p, q} is unfounded
//! ```
//!
//! The histories of the laws in which no set is unfounded are the stable models. For derived fluents
//! they are the least fixpoints.

mod of_laws;

use crate::graph;
use crate::{Formula, Formulas, Kind, Memo, NameId, Node, SourceId, Theory, Timing, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::hash::Hash;

/// Its members are all about fluents, or all about actions.
#[derive(Clone, Debug, Default)]
pub struct Loop {
    pub members: Vec<Member>,
    /// Every way in which a member can be caused, except that the first state needs none for a
    /// simple fluent.
    pub supports: Vec<Support>,
    /// Holds the conditions of the supports. It has no equivalences.
    pub premises: Formulas<Premise>,
}

/// That a name has a value.
#[derive(Clone, Debug)]
pub struct Member {
    pub name: NameId,
    pub value: Value,
    pub kind: Kind,
    /// Of the theory. It is constant if the laws leave the name one value.
    pub truth: Formula,
}

#[derive(Clone, Copy, Debug)]
pub struct Support {
    /// The position of a member.
    pub head: u32,
    pub timing: Timing,
    /// Of the loop's premises, at the step of the head.
    pub condition: Formula,
    /// Of the theory, as in a law.
    pub after: Formula,
    pub source: SourceId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Premise {
    /// A formula of the theory, read as it is.
    Holds(Formula),
    /// The member at this position holds, and is not in the set that is being tried.
    Derived(u32),
}

impl Premise {
    /// A formula of the theory as one of premises.
    pub fn holds(premises: &mut Formulas<Premise>, formula: Formula) -> Formula {
        match formula.is_constant() {
            true => formula,
            false => {
                premises.atom(Premise::Holds(formula.positive())).negated_if(formula.is_negated())
            }
        }
    }
}

impl Member {
    /// `p`, or `c = v`.
    pub fn spell(&self, theory: &Theory) -> String {
        let name = theory.spell(self.name);
        match &self.value {
            Value::Bool(true) => name,
            value => format!("{name} = {value}"),
        }
    }
}

impl Loop {
    pub fn is_about_actions(&self) -> bool {
        self.members.first().is_some_and(|member| member.kind == Kind::Action)
    }

    /// That of its first member.
    pub fn declaration(&self, theory: &Theory) -> SourceId {
        theory.family(self.members[0].name).source
    }

    /// Its first few members.
    pub fn spell(&self, theory: &Theory) -> String {
        const SHOWN: usize = 4;
        let shown: Vec<_> = self.members.iter().take(SHOWN).map(|own| own.spell(theory)).collect();
        match self.members.len().saturating_sub(SHOWN) {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        }
    }

    /// Whether the least fixpoint of the founded constants says all that this loop does.
    pub fn is_of_founded_constants(&self, theory: &Theory) -> bool {
        self.members.iter().all(|member| {
            let atom = theory.formulas.as_atom(member.truth);
            atom.is_some_and(|atom| theory.constant(atom.constant).is_founded)
        })
    }

    /// The strongly connected parts that have a circle, without the members that `is_given` picks.
    ///
    /// An edge leads from a head to each member whose being derived can only help its condition.
    /// Take an unfounded set, and a part of it that is strongly connected and has no edge to the
    /// rest. Deriving the rest helps no support of that part, so it is unfounded too. It lies in one
    /// of the results, or is one member without a circle, which the laws already deny a cause.
    pub fn split(&self, is_given: impl Fn(u32) -> bool) -> Vec<Loop> {
        let count = self.members.len() as u32;
        let signed = |own: Formula| count + 2 * own.index() as u32 + u32::from(own.is_negated());
        let mut needs = vec![Vec::new(); count as usize];
        let mut supports_of = vec![Vec::new(); count as usize];
        for support in self.supports.iter().filter(|support| !is_given(support.head)) {
            needs[support.head as usize].push(signed(support.condition));
            supports_of[support.head as usize].push(support);
        }
        for formula in self.premises.nodes().flat_map(|node| [node, !node]) {
            needs.push(match self.premises.node(formula) {
                Node::Atom(Premise::Derived(member)) if !formula.is_negated() => vec![member],
                _ => self.signed_parts(formula).map(signed).collect(),
            });
        }
        let part = |mut members: Vec<u32>| {
            members.retain(|&node| node < count);
            members.sort_unstable();
            let supports = members.iter().flat_map(|&own| &supports_of[own as usize]);
            self.part(&members, supports.copied())
        };
        let components = graph::components(&needs).into_iter();
        components.filter(|nodes| nodes.len() > 1).map(part).collect()
    }

    /// `members` is ascending.
    fn part<'s>(&self, members: &[u32], supports: impl Iterator<Item = &'s Support>) -> Loop {
        let position = |member: u32| members.binary_search(&member).ok().map(|at| at as u32);
        let (mut premises, mut memo) = (Formulas::default(), Memo::default());
        let mut replace = |premises: &mut Formulas<Premise>, premise| match premise {
            Premise::Holds(_) => premises.atom(premise),
            Premise::Derived(member) => match position(member) {
                Some(own) => premises.atom(Premise::Derived(own)),
                None => Premise::holds(premises, self.members[member as usize].truth),
            },
        };
        let copy = |support: &Support| {
            let condition =
                premises.import(&self.premises, support.condition, &mut memo, &mut replace);
            Some(Support { head: position(support.head)?, condition, ..*support })
        };
        let supports = supports.filter_map(copy).collect();
        let members = members.iter().map(|&own| self.members[own as usize].clone()).collect();
        Loop { members, supports, premises }
    }

    /// The same loop over another arena. `copy` is told whether a formula is an `after` part.
    pub fn copied(&self, mut copy: impl FnMut(Formula, bool) -> Formula) -> Loop {
        let (mut premises, mut memo) = (Formulas::default(), Memo::default());
        let member = |own: &Member| Member { truth: copy(own.truth, false), ..own.clone() };
        let members = self.members.iter().map(member).collect();
        let support = |own: &Support| {
            let mut replace = |premises: &mut Formulas<Premise>, premise| match premise {
                Premise::Holds(formula) => Premise::holds(premises, copy(formula, false)),
                Premise::Derived(_) => premises.atom(premise),
            };
            let condition = premises.import(&self.premises, own.condition, &mut memo, &mut replace);
            Support { condition, after: copy(own.after, true), ..*own }
        };
        let supports = self.supports.iter().map(support).collect();
        Loop { members, supports, premises }
    }

    /// "The members that hold and are chosen are an unfounded set, and not the empty one", in
    /// another arena. `read` is as in [`Loop::copied`]. Also gives, for each member, "it is in".
    pub fn unfounded<A: Copy + Eq + Hash>(
        &self,
        formulas: &mut Formulas<A>,
        is_chosen: &[Formula],
        mut read: impl FnMut(&mut Formulas<A>, Formula, bool) -> Formula,
    ) -> (Formula, Vec<Formula>) {
        let (mut is_in, mut is_out) = (Vec::new(), Vec::new());
        for (member, &is_chosen) in self.members.iter().zip(is_chosen) {
            let holds = read(formulas, member.truth, false);
            is_in.push(formulas.and(holds, is_chosen));
            is_out.push(formulas.and(holds, !is_chosen));
        }
        let (mut parts, mut memo) = (vec![formulas.any(is_in.iter().copied())], Memo::default());
        for support in &self.supports {
            let mut replace = |formulas: &mut Formulas<A>, premise| match premise {
                Premise::Holds(formula) => read(formulas, formula, false),
                Premise::Derived(member) => is_out[member as usize],
            };
            let condition =
                formulas.import(&self.premises, support.condition, &mut memo, &mut replace);
            let after = read(formulas, support.after, true);
            parts.push(!formulas.all([is_in[support.head as usize], condition, after]));
        }
        (formulas.all(parts), is_in)
    }

    /// The conjuncts of a conjunction of premises, or the disjuncts of a disjunction.
    pub fn signed_parts(&self, formula: Formula) -> impl Iterator<Item = Formula> {
        let parts = match self.premises.node(formula) {
            Node::And(parts) => parts,
            Node::True | Node::Atom(_) => &[],
            Node::Iff(..) => unreachable!("premises have no equivalences"),
        };
        parts.iter().map(move |part| part.negated_if(formula.is_negated()))
    }

    /// The members that conditions read, each with whether its being derived helps. Only the
    /// subformulas that pass a test are looked into.
    pub fn readings(
        &self,
        conditions: impl IntoIterator<Item = Formula>,
        mut test: impl FnMut(Formula) -> bool,
    ) -> Vec<(u32, bool)> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<_> = conditions.into_iter().collect();
        while let Some(next) = pending.pop() {
            match self.premises.as_atom(next) {
                _ if !seen.insert(next) || !test(next) => {}
                Some(Premise::Derived(member)) => found.push((member, !next.is_negated())),
                _ => pending.extend(self.signed_parts(next)),
            }
        }
        found
    }

    /// Whether deriving a member never hinders a support. Then the greatest unfounded set is what a
    /// least fixpoint leaves.
    pub fn is_monotone(&self) -> bool {
        let conditions = self.supports.iter().map(|support| support.condition);
        self.readings(conditions, |_| true).iter().all(|&(_, helps)| helps)
    }

    /// A circle among the members that pass a test, as supports of which each needs the head of the
    /// next, and the last that of the first. Empty if there is none.
    pub fn circle(&self, is_allowed: impl Fn(u32) -> bool) -> Vec<Support> {
        let mut edges = vec![Vec::new(); self.members.len()];
        for support in self.supports.iter().filter(|support| is_allowed(support.head)) {
            let needed = self.readings([support.condition], |_| true).into_iter();
            let needed = needed.filter(|&(_, helps)| helps).map(|(member, _)| (member, support));
            edges[support.head as usize].extend(needed);
        }
        let ends = |own: &Vec<(u32, _)>| own.iter().map(|&(member, _)| member).collect();
        let needs: Vec<Vec<u32>> = edges.iter().map(ends).collect();
        let components = graph::components(&needs);
        let circular = components.iter().filter(|own| graph::is_circle(own, &needs));
        let Some(&start) = circular.flatten().min() else { return Vec::new() };

        let (mut reached_by, mut queue) = (FxHashMap::default(), VecDeque::from([start]));
        while let Some(member) = queue.pop_front() {
            for &(next, support) in &edges[member as usize] {
                reached_by.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    *support
                });
            }
        }
        let earlier = |own: &Support| (own.head != start).then(|| reached_by[&own.head]);
        let mut circle: Vec<_> = std::iter::successors(Some(reached_by[&start]), earlier).collect();
        circle.reverse();
        circle
    }
}
