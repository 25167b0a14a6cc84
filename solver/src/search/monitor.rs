//! Follows the conditions that relate several steps along a history, with finite memory.
//!
//! The memory is what is left of the conditions, with times counted from now (progression, as in
//! Bacchus and Kabanza 1998). On the way into each state the formulas that are due are read, and
//! all times come one nearer. `prove each: q` leaves "q fails later" until q fails, and then
//! nothing.
//!
//! `maxstep - 2: p` is due before the end is known. So the monitor *guesses* the end, as far ahead
//! as the query looks back. A history has one end, and thus one run that accepts it, which keeps
//! counts exact. A variable over the steps gets one instance in each step, equally far ahead.
//!
//! Times in the past are decided and the rest lie within a bound, so there are finitely many
//! memories. The search over states and memories therefore ends, whatever the lengths.

use crate::form::{Form, Probe};
use indexmap::IndexSet;
use madpkg_cplus::{Condition, Formula, Formulas, Memo, Node, Operator, Relation, Step};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::ops::RangeInclusive;

/// The memory before the first state.
pub(super) const START: u64 = 0;
/// The memory in the last state of a history that meets the conditions.
pub(super) const END: u64 = 1;

/// The furthest that a condition may look back from the end or from a variable.
const FURTHEST: i64 = 10_000;
/// The variable of `each`, which is never inside another.
const EACH: u32 = u32::MAX;

/// One bit for each watch: whether all its probes hold.
pub(super) type Reading = SmallVec<[u64; 1]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Base {
    Now,
    /// The end, while it is not guessed.
    Last,
    Variable(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Time {
    base: Base,
    offset: i64,
}

impl Time {
    fn of(base: Base) -> Time {
        Time { base, offset: 0 }
    }

    fn plus(self, steps: i64) -> Time {
        Time { offset: self.offset + steps, ..self }
    }

    /// `None` unless the step is a number, or a number away from the end or from a variable.
    fn of_step(step: &Step) -> Option<Time> {
        match step {
            Step::Number(number) => {
                Some(Time::of(Base::Now).plus(i32::try_from(*number).ok()?.into()))
            }
            Step::Last => Some(Time::of(Base::Last)),
            Step::Variable(id) => Some(Time::of(Base::Variable(*id))),
            Step::Arithmetic(operator, sides) => {
                match (operator, Time::of_step(&sides[0])?, Time::of_step(&sides[1])?) {
                    (Operator::Add, time, Time { base: Base::Now, offset })
                    | (Operator::Add, Time { base: Base::Now, offset }, time) => {
                        Some(time.plus(offset))
                    }
                    (Operator::Subtract, time, Time { base: Base::Now, offset }) => {
                        Some(time.plus(-offset))
                    }
                    _ => None,
                }
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Leaf {
    /// A watch holds on the way into the state at this time, which lies in the history.
    At(Time, usize),
    AtMost(Time, Time),
    /// The formula holds for the steps that have no instance yet.
    Every(u32, Formula),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Memory {
    left: Formula,
    /// The steps to the end, once that is guessed.
    to_end: Option<i64>,
}

#[derive(Default)]
pub(super) struct Monitor {
    formulas: Formulas<Leaf>,
    watches: IndexSet<Vec<Probe>, FxBuildHasher>,
    whole: Vec<Formula>,
    /// How far the conditions look back from the end, and from a variable.
    end_lead: i64,
    variable_lead: i64,
    /// Those after [`END`].
    memories: IndexSet<Memory, FxBuildHasher>,
    moves: FxHashMap<(u64, Reading), SmallVec<[u64; 2]>>,
}

impl Monitor {
    /// `None` if a step is calculated in a way that no finite memory can follow.
    pub(super) fn new(form: &Form) -> Option<Monitor> {
        let mut monitor = Monitor::default();
        monitor.whole = monitor.conjuncts(form, form.early.iter().chain(&form.late))?;
        (monitor.end_lead.max(monitor.variable_lead) <= FURTHEST).then_some(monitor)
    }

    /// Conjunctions of probes, in the order of the bits of a [`Reading`].
    pub(super) fn watches(&self) -> impl Iterator<Item = &[Probe]> {
        self.watches.iter().map(Vec::as_slice)
    }

    /// The memories that can follow one, on the way into a state with this reading.
    pub(super) fn follow(&mut self, memory: u64, reading: Reading) -> SmallVec<[u64; 2]> {
        let key = (memory, reading);
        if let Some(known) = self.moves.get(&key) {
            return known.clone();
        }
        let mut found = SmallVec::new();
        for Memory { left, to_end } in self.guesses(memory) {
            let left = self.read(left, &key.1);
            // Past the end no formula holds, and no step is left for a variable.
            let at_the_end = |leaf| matches!(leaf, Leaf::Every(..));
            if to_end == Some(0) {
                let is_met = self.formulas.holds(left, &mut Memo::default(), &at_the_end);
                found.extend(is_met.then_some(END));
            } else if left != Formula::FALSE {
                found.push(END + 1 + self.memories.insert_full(Memory { left, to_end }).0 as u64);
            }
        }
        self.moves.insert(key, found.clone());
        found
    }

    pub(super) fn bytes(&self) -> usize {
        64 * (self.formulas.size() + self.moves.len())
    }

    /// Moves on by one state, makes the instances that are due, and guesses the end or not.
    fn guesses(&mut self, memory: u64) -> Vec<Memory> {
        let (left, to_end, is_first) = match memory {
            START => (self.formulas.all(self.whole.clone()), None, true),
            END => return Vec::new(),
            _ => {
                let Memory { left, to_end } = self.memories[(memory - END - 1) as usize];
                let earlier = Time::of(Base::Now).plus(-1);
                (self.place(left, Base::Now, earlier), to_end.map(|steps| steps - 1), false)
            }
        };
        let due = |lead: i64| if is_first { 0..=lead } else { lead..=lead };
        let left = self.instantiate(left, &due(self.variable_lead));
        let mut guesses = vec![Memory { left, to_end }];
        for steps in due(self.end_lead).filter(|_| to_end.is_none()) {
            let left = self.place(left, Base::Last, Time::of(Base::Now).plus(steps));
            guesses.push(Memory { left, to_end: Some(steps) });
        }
        guesses
    }

    /// Decides what is due now. What has no place yet lies further ahead than its lead.
    fn read(&mut self, formula: Formula, reading: &Reading) -> Formula {
        self.map(formula, &mut |this, leaf| {
            let earliest = |time: Time| match time.base {
                Base::Now => time.offset,
                Base::Last => time.offset + this.end_lead + 1,
                Base::Variable(_) => time.offset + this.variable_lead + 1,
            };
            match leaf {
                Leaf::At(time, watch) if earliest(time) <= 0 => {
                    debug_assert_eq!(time.base, Base::Now, "the leads cover every look back");
                    (time.offset == 0 && reading[watch / 64] >> (watch % 64) & 1 == 1).into()
                }
                Leaf::AtMost(a, b) if a.base == Base::Now && a.offset <= earliest(b) => {
                    Formula::TRUE
                }
                Leaf::AtMost(a, b) if b.base == Base::Now && earliest(a) > b.offset => {
                    Formula::FALSE
                }
                Leaf::Every(variable, body) => {
                    let body = this.read(body, reading);
                    this.every(variable, body)
                }
                _ => this.formulas.atom(leaf),
            }
        })
    }

    /// Gives each variable an instance at each of these distances from now.
    fn instantiate(&mut self, formula: Formula, distances: &RangeInclusive<i64>) -> Formula {
        self.map(formula, &mut |this, leaf| {
            let Leaf::Every(variable, body) = leaf else { return this.formulas.atom(leaf) };
            let body = this.instantiate(body, distances);
            let mut parts = vec![this.every(variable, body)];
            for distance in distances.clone() {
                let time = Time::of(Base::Now).plus(distance);
                parts.push(this.place(body, Base::Variable(variable), time));
            }
            this.flat(parts)
        })
    }

    /// Puts a time in the place of a base.
    fn place(&mut self, formula: Formula, base: Base, time: Time) -> Formula {
        let put = |own: Time| if own.base == base { time.plus(own.offset) } else { own };
        self.map(formula, &mut |this, leaf| match leaf {
            Leaf::At(own, watch) => this.formulas.atom(Leaf::At(put(own), watch)),
            Leaf::AtMost(a, b) => this.at_most(put(a), put(b)),
            Leaf::Every(variable, _) if base == Base::Variable(variable) => {
                this.formulas.atom(leaf)
            }
            Leaf::Every(variable, body) => {
                let body = this.place(body, base, time);
                this.every(variable, body)
            }
        })
    }

    /// Replaces the leaves. Conjunctions stay flat, so that the depth of a memory does not grow.
    fn map(
        &mut self,
        formula: Formula,
        replace: &mut dyn FnMut(&mut Self, Leaf) -> Formula,
    ) -> Formula {
        let mapped = match self.formulas.node(formula) {
            Node::True => Formula::TRUE,
            Node::Atom(leaf) => replace(self, leaf),
            Node::And(parts) => {
                let parts = Vec::from(parts).into_iter();
                let parts = parts.map(|part| self.map(part, replace)).collect();
                self.flat(parts)
            }
            Node::Iff(a, b) => {
                let [a, b] = [a, b].map(|side| self.map(side, replace));
                self.formulas.iff(a, b)
            }
        };
        mapped.negated_if(formula.is_negated())
    }

    fn flat(&mut self, parts: Vec<Formula>) -> Formula {
        let parts: Vec<_> = parts.iter().flat_map(|&part| self.formulas.conjuncts(part)).collect();
        self.formulas.all(parts)
    }

    fn every(&mut self, variable: u32, body: Formula) -> Formula {
        if body == Formula::TRUE { body } else { self.formulas.atom(Leaf::Every(variable, body)) }
    }

    fn at_most(&mut self, a: Time, b: Time) -> Formula {
        match a.base == b.base {
            true => (a.offset <= b.offset).into(),
            false => self.formulas.atom(Leaf::AtMost(a, b)),
        }
    }

    /// Formulas that are read at the same steps share one watch.
    fn conjuncts<'a>(
        &mut self,
        form: &Form,
        conditions: impl IntoIterator<Item = &'a Condition>,
    ) -> Option<Vec<Formula>> {
        let mut groups = indexmap::IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        let mut parts = Vec::new();
        for condition in conditions {
            let (time, probe) = match *condition {
                Condition::At(ref step, formula) => {
                    (Some(Time::of_step(step)?), form.probe(formula))
                }
                Condition::EachState(formula) => (None, Probe::of_state(formula)),
                Condition::EachEvent(formula) => (None, Probe::of_event(formula)),
                _ => {
                    parts.push(self.compound(form, condition)?);
                    continue;
                }
            };
            groups.entry((time, probe.delay())).or_default().push(probe);
        }
        for ((time, delay), probes) in groups {
            let watch = self.watches.insert_full(probes).0;
            let due = time.unwrap_or(Time::of(Base::Variable(EACH))).plus(delay.into());
            match due.base {
                Base::Now => {}
                Base::Last => self.end_lead = self.end_lead.max(-due.offset),
                Base::Variable(_) => self.variable_lead = self.variable_lead.max(-due.offset),
            }
            let holds = self.formulas.atom(Leaf::At(due, watch));
            parts.push(if time.is_some() { holds } else { self.up_to_the_end(EACH, due, holds) });
        }
        Some(parts)
    }

    fn compound(&mut self, form: &Form, condition: &Condition) -> Option<Formula> {
        let mut all = |conditions: &[Condition]| {
            let parts = self.conjuncts(form, conditions)?;
            Some(self.flat(parts))
        };
        Some(match condition {
            Condition::Not(inner) => !all(std::slice::from_ref(inner))?,
            Condition::All(parts) => all(parts)?,
            Condition::Iff(sides) => {
                let (a, b) = (all(&sides[..1])?, all(&sides[1..])?);
                self.formulas.iff(a, b)
            }
            Condition::EveryStep(variable, body) => {
                let body = all(std::slice::from_ref(body))?;
                self.up_to_the_end(*variable, Time::of(Base::Variable(*variable)), body)
            }
            Condition::Compare(relation, a, b) => {
                let (a, b) = (Time::of_step(a)?, Time::of_step(b)?);
                let (up, down) = (self.at_most(a, b), self.at_most(b, a));
                match relation {
                    Relation::AtMost => up,
                    Relation::Less => !down,
                    Relation::Equal => self.formulas.and(up, down),
                }
            }
            _ => all(std::slice::from_ref(condition))?,
        })
    }

    /// "For each value of the variable for which this time is not past the end."
    fn up_to_the_end(&mut self, variable: u32, time: Time, body: Formula) -> Formula {
        let is_inside = self.at_most(time, Time::of(Base::Last));
        let body = self.formulas.or(!is_inside, body);
        self.every(variable, body)
    }
}
