//! Stable models and least fixpoints: no set of the members of a [`Loop`] may be unfounded.
//!
//! The *loop formula* of a set Y (Lin and Zhao 2004; Ferraris, Lee and Lifschitz 2006) says that if
//! one of Y holds, a support with its head in Y applies without Y. That is so in every model and of
//! every set, so it may be added to every step.
//!
//! ```text
//! p if q.  q if p.  q if r.     Y = {p, q}:     p | q -> r
//! ```
//!
//! A small loop gets the formulas of all its subsets. In a larger one they are too many, so each
//! candidate is checked, and teaches those of its unfounded sets. A loop that keeps failing has its
//! fixpoint spelt out after all.

use super::rule::{Candidate, Timed};
use super::tseitin::Encoder;
use crate::answer::Halt;
use crate::meter::Meter;
use crate::sat::{self, Lit};
use madpkg_cplus::{Formula, Formulas, Kind, Loop, Memo, Node, Premise, Support, Timing, graph};

/// The most members, and the most subformulas, of a loop that is spelt out.
const FEW_MEMBERS: usize = 4;
const FEW_PREMISES: usize = 256;
/// The most members, and the most subformulas, of a fixpoint that is spelt out because it keeps failing.
const MOST_ROUNDS: usize = 256;
const LARGEST: usize = 1 << 18;

/// A loop, or the part of one that matters in the first state, over the formulas of a layer.
#[derive(Clone, Debug)]
pub(crate) struct Circle {
    /// The position among the theory's loops.
    pub origin: usize,
    pub(super) own: Loop,
    is_monotone: bool,
}

/// For each member of a loop, whether it is in a set.
type Set = Vec<bool>;

/// `whole` has formulas of the layer.
pub(super) fn circles(origin: usize, mut whole: Loop, is_first: bool) -> Vec<Circle> {
    let parts = if is_first {
        whole.supports.retain(|support| support.timing == Timing::Static);
        whole.split(|member| whole.members[member as usize].kind != Kind::StaticallyDetermined)
    } else {
        vec![whole]
    };
    parts.into_iter().map(|own| Circle { origin, is_monotone: own.is_monotone(), own }).collect()
}

impl Circle {
    /// All the loop formulas, if they are few.
    pub(super) fn spelt_out(&self, formulas: &mut Formulas<Timed>) -> Option<Vec<Formula>> {
        let count = self.own.members.len();
        let is_small = count <= FEW_MEMBERS && self.own.premises.size() <= FEW_PREMISES;
        let set = |bits: u32| (0..count).map(|member| bits >> member & 1 == 1).collect();
        is_small.then(|| (1..1 << count).map(|bits| self.formula(formulas, &set(bits))).collect())
    }

    pub(super) fn passes(
        &self,
        formulas: &Formulas<Timed>,
        candidate: Candidate<'_>,
        meter: &Meter,
    ) -> Result<bool, Halt> {
        Ok(Trial::new(self, formulas, candidate).unfounded(meter)?.is_none())
    }

    /// If a candidate has an unfounded set, loop formulas that it breaks.
    pub(super) fn refine(
        &self,
        formulas: &mut Formulas<Timed>,
        candidate: Candidate<'_>,
        meter: &Meter,
    ) -> Result<Option<Formula>, Halt> {
        let mut trial = Trial::new(self, formulas, candidate);
        let Some(set) = trial.unfounded(meter)? else { return Ok(None) };
        let sets = if self.is_monotone { trial.cores(&set) } else { vec![set] };
        let lessons: Vec<_> = sets.iter().map(|set| self.formula(formulas, set)).collect();
        Ok(Some(formulas.all(lessons)))
    }

    /// After as many failures as a monotone loop has members, "all that hold are derived". A proof
    /// about all states could otherwise need a lesson for each of its subsets.
    ///
    /// The formula follows the least fixpoint round by round. Each round but the last derives a
    /// member, so there need be no more rounds than members.
    pub(super) fn after_failures(
        &self,
        formulas: &mut Formulas<Timed>,
        failures: usize,
    ) -> Option<Formula> {
        let Loop { members, supports, premises } = &self.own;
        let size = members.len() * (premises.size() + supports.len());
        if failures != members.len()
            || !self.is_monotone
            || failures > MOST_ROUNDS
            || size > LARGEST
        {
            return None;
        }
        let mut derived = vec![Formula::FALSE; members.len()];
        for _ in members {
            let (mut ways, mut memo) = (vec![Vec::new(); members.len()], Memo::default());
            let mut so_far = |_: &mut Formulas<Timed>, premise| match premise {
                Premise::Holds(formula) => formula,
                Premise::Derived(member) => derived[member as usize],
            };
            for support in supports {
                let condition =
                    formulas.import(premises, support.condition, &mut memo, &mut so_far);
                ways[support.head as usize].push(formulas.and(condition, support.after));
            }
            for ((own, ways), member) in derived.iter_mut().zip(ways).zip(members) {
                let is_supported = formulas.any(ways);
                *own = formulas.and(member.truth, is_supported);
            }
        }
        let founded =
            members.iter().zip(derived).map(|(member, own)| formulas.or(!member.truth, own));
        let founded: Vec<_> = founded.collect();
        Some(formulas.all(founded))
    }

    fn formula(&self, formulas: &mut Formulas<Timed>, set: &Set) -> Formula {
        let Loop { members, supports, premises } = &self.own;
        let mut without = |_: &mut Formulas<Timed>, premise| match premise {
            Premise::Holds(formula) => formula,
            Premise::Derived(member) if set[member as usize] => Formula::FALSE,
            Premise::Derived(member) => members[member as usize].truth,
        };
        let (mut ways, mut memo) = (Vec::new(), Memo::default());
        for support in supports.iter().filter(|support| set[support.head as usize]) {
            let condition = formulas.import(premises, support.condition, &mut memo, &mut without);
            ways.push(formulas.all([
                members[support.head as usize].truth,
                condition,
                support.after,
            ]));
        }
        let inside = members.iter().zip(set).filter(|(_, is_in)| **is_in);
        ways.push(!formulas.any(inside.map(|(member, _)| member.truth)));
        formulas.any(ways)
    }
}

/// A loop under one candidate.
struct Trial<'a> {
    circle: &'a Circle,
    formulas: &'a Formulas<Timed>,
    candidate: Candidate<'a>,
    memo: Memo,
    is_true: Set,
    /// The supports whose heads and `after` parts hold.
    live: Vec<&'a Support>,
}

impl<'a> Trial<'a> {
    fn new(circle: &'a Circle, formulas: &'a Formulas<Timed>, candidate: Candidate<'a>) -> Self {
        let mut memo = Memo::default();
        let mut holds = |formula| formulas.holds(formula, &mut memo, &|own| candidate.holds(own));
        let is_true: Set = circle.own.members.iter().map(|member| holds(member.truth)).collect();
        let supports = circle.own.supports.iter();
        let live = supports.filter(|own| is_true[own.head as usize] && holds(own.after)).collect();
        Trial { circle, formulas, candidate, memo, is_true, live }
    }

    fn holds(&mut self, formula: Formula) -> bool {
        self.formulas.holds(formula, &mut self.memo, &|timed| self.candidate.holds(timed))
    }

    /// Whether a formula of premises holds, whichever of the members in `left` are derived.
    fn follows(&mut self, formula: Formula, left: &Set, known: &mut Memo) -> bool {
        let (own, negated) = (&self.circle.own, formula.is_negated());
        match own.premises.node(formula) {
            Node::Atom(Premise::Holds(inner)) => self.holds(inner) != negated,
            Node::Atom(Premise::Derived(member)) => {
                !left[member as usize] && self.is_true[member as usize] != negated
            }
            _ if let Some(&truth) = known.get(&formula) => truth == Formula::TRUE,
            _ => {
                let mut parts = own.signed_parts(formula);
                let follows = |part| self.follows(part, left, known);
                let truth = if negated { parts.any(follows) } else { parts.all(follows) };
                known.insert(formula, truth.into());
                truth
            }
        }
    }

    /// A member with a support that applies whichever of those left are derived is in no unfounded
    /// set. If the loop is monotone, those that are left in the end are such a set.
    fn unfounded(&mut self, meter: &Meter) -> Result<Option<Set>, Halt> {
        let (mut left, mut open) = (self.is_true.clone(), self.live.clone());
        loop {
            meter.add(20 * self.circle.own.supports.len() as u64 + 80 * open.len() as u64);
            let (mut known, mut has_shrunk) = (Memo::default(), false);
            for support in &open {
                if left[support.head as usize] && self.follows(support.condition, &left, &mut known)
                {
                    (left[support.head as usize], has_shrunk) = (false, true);
                }
            }
            open.retain(|support| left[support.head as usize]);
            match (left.contains(&true), has_shrunk) {
                (false, _) => return Ok(None),
                (true, true) => {}
                (true, false) if self.circle.is_monotone => return Ok(Some(left)),
                (true, false) => return self.search(&left, &open, meter),
            }
        }
    }

    /// An unfounded set among the members that are left, by asking a solver.
    fn search(
        &mut self,
        left: &Set,
        open: &[&Support],
        meter: &Meter,
    ) -> Result<Option<Set>, Halt> {
        let (mut solver, premises) = (sat::built_in(meter), &self.circle.own.premises);
        let is_in: Vec<_> =
            left.iter().map(|&is_left| if is_left { solver.fresh() } else { Lit::FALSE }).collect();
        solver.add(&is_in);
        let (formulas, candidate) = (self.formulas, self.candidate);
        let atom = |premise| match premise {
            Premise::Holds(formula) => {
                formulas.holds(formula, &mut Memo::default(), &|own| candidate.holds(own)).into()
            }
            Premise::Derived(member) if self.is_true[member as usize] => !is_in[member as usize],
            Premise::Derived(_) => Lit::FALSE,
        };
        let mut encoder = Encoder::default();
        for support in open {
            let mut writer = encoder.writer(premises, &atom, &mut *solver);
            writer.require(!support.condition, &[!is_in[support.head as usize]]);
        }
        let is_found = solver.solve(&[])?;
        let is_chosen = |(&is_left, &own): (&bool, &Lit)| is_left && solver.value(own);
        Ok(is_found.then(|| left.iter().zip(&is_in).map(is_chosen).collect()))
    }

    /// The parts of an unfounded set that need nothing else in it. Each is unfounded on its own, and
    /// its formula excludes more candidates. What is false with all members derived needs nothing.
    fn cores(&mut self, set: &Set) -> Vec<Set> {
        let (own, nothing) = (&self.circle.own, vec![false; set.len()]);
        let (mut needs, mut known) = (vec![Vec::new(); set.len()], Memo::default());
        for support in self.live.clone().into_iter().filter(|support| set[support.head as usize]) {
            let read =
                own.readings([support.condition], |part| self.follows(part, &nothing, &mut known));
            let read = read.into_iter().map(|(member, _)| member);
            needs[support.head as usize].extend(read.filter(|&member| set[member as usize]));
        }
        let core = |members: Vec<u32>| {
            let mut core = set[members[0] as usize].then(|| nothing.clone())?;
            members.iter().for_each(|&member| core[member as usize] = true);
            let mut needed = members.iter().flat_map(|&member| &needs[member as usize]);
            needed.all(|&other| core[other as usize]).then_some(core)
        };
        graph::components(&needs).into_iter().filter_map(core).collect()
    }
}
