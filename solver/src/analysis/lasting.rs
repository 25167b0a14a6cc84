//! Whether some reasons leave no history at any length, however great.
//!
//! With most laws left out most values are free, so the states cannot be listed. This looks for an
//! inductive invariant instead, by property directed reachability (Bradley 2011). Frame k is a set
//! of clauses that hold of every state within k steps of the start. A state of a frame from which
//! the goal is one step away is traced back, until it is excluded or found to be reachable. Once
//! two frames are equal they hold of all that can be reached.
//!
//! The start is the last step that the query names. Conditions that relate later steps are left
//! out, which only adds histories: "never" is right, but a length may turn out to have none.

use super::explain::{Encoding, Problem, Reason};
use crate::answer::Halt;
use crate::form::{Form, Moment, Probe};
use crate::meter::Meter;
use crate::sat::Lit;
use madpkg_cplus::{Atom, Condition, Item, Kind, Lengths, Query, Step, Theory};

pub(super) enum Reach {
    Never,
    /// There seems to be a history of this length.
    At(u32),
}

/// Values that constants do not have. A state is the conjunction of all those that it lacks, so a
/// part of it is a set of values for each constant.
type Cube = Vec<Atom>;

/// A query without a greatest length, in the parts that the search needs.
pub(super) struct Parts {
    /// Its histories end in the states from which the search starts.
    start: Query,
    /// What holds of each transition.
    step: Query,
    /// At the end of a transition.
    goal: Vec<Item>,
}

impl Parts {
    pub(super) fn new(theory: &Theory, query: &Query) -> Parts {
        let of_length = |length| Query::any("", Lengths::exactly(length));
        let mut parts =
            Parts { start: of_length(query.shortest()), step: of_length(1), goal: Vec::new() };
        for item in &query.items {
            let alone = Query { items: vec![item.clone()], claims: Vec::new(), ..query.clone() };
            let Form { numbered, always, last, early, .. } = Form::new(theory, &alone);
            let with = |conditions| Item { conditions, ..*item };
            let each = |probe: &Probe| match probe.moment {
                Moment::State => Condition::EachState(probe.formula),
                Moment::Event => Condition::EachEvent(probe.formula),
            };
            let numbered = numbered.iter().flat_map(|(&state, probes)| {
                probes.iter().map(move |own| {
                    Condition::At(Step::Number((state - own.delay()).into()), own.formula)
                })
            });
            parts
                .start
                .items
                .push(with(numbered.chain(always.iter().map(each)).chain(early).collect()));
            parts.step.items.push(with(always.iter().map(each).collect()));
            parts.goal.push(with(last.iter().map(|&own| Condition::At(Step::Last, own)).collect()));
        }
        parts
    }
}

/// The clauses that the search asks about.
pub(super) struct Search<'a> {
    theory: &'a Theory,
    parts: &'a Parts,
    start: Problem<'a>,
    step: Problem<'a>,
}

impl<'a> Search<'a> {
    pub(super) fn new(theory: &'a Theory, parts: &'a Parts) -> Search<'a> {
        let (start, step) =
            (Problem::new(theory, &parts.start, 0), Problem::of_step(theory, &parts.step));
        Search { theory, parts, start, step }
    }

    /// About the lengths above the query's least.
    pub(super) fn run(
        &self,
        is_wanted: &dyn Fn(Reason) -> bool,
        meter: &Meter,
    ) -> Result<Reach, Halt> {
        let mut start = self.start.encode(is_wanted, false, meter)?;
        let mut step = self.step.encode(is_wanted, false, meter)?;
        let is_goal = step.unrolling.solver.fresh();
        let items = self.parts.goal.iter().filter(|item| is_wanted(Reason::Item(item.source)));
        for condition in items.flat_map(|item| &item.conditions) {
            step.unrolling.require(condition, 1, &[!is_goal]);
        }
        let (start_selectors, step_selectors) = (start.all_selectors(), step.all_selectors());
        let mut frames = Frames {
            theory: self.theory,
            start: Side {
                encoding: start,
                selectors: start_selectors,
                state: self.parts.start.shortest(),
            },
            step: Side { encoding: step, selectors: step_selectors, state: 1 },
            frames: Vec::new(),
        };
        loop {
            meter.check()?;
            let level = frames.frames.len().saturating_sub(1);
            frames.open_up_to(level + 1);
            while frames.step.allows(&[frames.within(level), vec![is_goal]].concat(), &[])? {
                if let Some(steps) = frames.exclude(frames.state_before(), level)? {
                    return Ok(Reach::At(frames.start.state + steps));
                }
            }
            if frames.push_on(level)? {
                return Ok(Reach::Never);
            }
        }
    }
}

/// An encoding, and the state of it about which cubes are asked.
struct Side<'a> {
    encoding: Encoding<'a>,
    selectors: Vec<Lit>,
    state: u32,
}

impl Side<'_> {
    fn literal(&self, atom: Atom) -> Lit {
        !self.encoding.unrolling.atom(atom, self.state)
    }

    fn allows(&mut self, assumptions: &[Lit], cube: &[Atom]) -> Result<bool, Halt> {
        let cube: Vec<_> = cube.iter().map(|&atom| self.literal(atom)).collect();
        self.encoding.is_satisfiable(&[&self.selectors, assumptions, &cube].concat())
    }

    /// Whether the last refutation may have used a part of its cube.
    fn needed(&self, atom: Atom) -> bool {
        self.encoding.unrolling.solver.needed(self.literal(atom))
    }
}

struct Frames<'a> {
    theory: &'a Theory,
    start: Side<'a>,
    step: Side<'a>,
    frames: Vec<Frame>,
}

/// The cubes that are excluded up to this frame, and not known to be in the next.
struct Frame {
    is_active: Lit,
    excluded: Vec<Cube>,
}

impl Frames<'_> {
    fn open_up_to(&mut self, level: usize) {
        while self.frames.len() <= level {
            let is_active = self.step.encoding.unrolling.solver.fresh();
            self.frames.push(Frame { is_active, excluded: Vec::new() });
        }
    }

    /// The assumptions for "the state before is in this frame".
    fn within(&self, level: usize) -> Vec<Lit> {
        self.frames[level..].iter().map(|frame| frame.is_active).collect()
    }

    /// Of the transition just found.
    fn state_before(&self) -> Cube {
        let (theory, found) = (self.theory, self.step.encoding.unrolling.candidate());
        let fluents =
            theory.constant_ids().filter(|&own| theory.constant(own).kind != Kind::Action);
        let atoms = fluents.flat_map(|constant| {
            (0..theory.constant(constant).domain.len() as u32)
                .map(move |value| Atom { constant, value })
        });
        atoms.filter(|atom| found.steps[0][atom.constant.index()] != atom.value).collect()
    }

    /// Adds "if this holds, the state before is outside the cube".
    fn forbid(&mut self, cube: &[Atom], condition: Lit) {
        let unrolling = &mut self.step.encoding.unrolling;
        let clause: Vec<_> =
            cube.iter().map(|&atom| unrolling.atom(atom, 0)).chain([!condition]).collect();
        unrolling.solver.add(&clause);
    }

    fn learn(&mut self, cube: Cube, level: usize) {
        self.forbid(&cube, self.frames[level].is_active);
        self.frames[level].excluded.push(cube);
    }

    /// Excludes from a frame a state from which the goal is one step away. If that cannot be done,
    /// the number of steps from the start to the goal.
    fn exclude(&mut self, state: Cube, top: usize) -> Result<Option<u32>, Halt> {
        let mut path = vec![state];
        while let Some(state) = path.last() {
            let level = top + 1 - path.len();
            if self.start.allows(&[], state)? {
                return Ok(Some(path.len() as u32));
            }
            match self.core(state, level)? {
                None => path.push(self.state_before()),
                Some(core) => {
                    let cube = self.widened(core, level)?;
                    self.learn(cube, level);
                    path.pop();
                }
            }
        }
        Ok(None)
    }

    /// If a cube has no state of the start, and none to which one outside it in the frame before
    /// leads, a part of it of which the same is true.
    fn core(&mut self, cube: &[Atom], level: usize) -> Result<Option<Cube>, Halt> {
        if self.start.allows(&[], cube)? {
            return Ok(None);
        }
        if let Some(before) = level.checked_sub(1) {
            let is_outside = self.step.encoding.unrolling.solver.fresh();
            self.forbid(cube, is_outside);
            if self.step.allows(&[self.within(before), vec![is_outside]].concat(), cube)? {
                return Ok(None);
            }
        }
        let is_needed =
            |&atom: &Atom| self.start.needed(atom) || level > 0 && self.step.needed(atom);
        Ok(Some(cube.iter().copied().filter(is_needed).collect()))
    }

    /// Drops each member of a cube without which it can still be excluded.
    fn widened(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Halt> {
        for member in cube.clone() {
            let rest: Vec<_> = cube.iter().copied().filter(|&own| own != member).collect();
            if rest.len() < cube.len() {
                cube = self.core(&rest, level)?.unwrap_or(cube);
            }
        }
        Ok(cube)
    }

    /// Moves to the next frame what holds there too, and says whether two frames are then equal.
    fn push_on(&mut self, top: usize) -> Result<bool, Halt> {
        for level in 0..=top {
            for cube in self.frames[level].excluded.clone() {
                if !self.step.allows(&self.within(level), &cube)? {
                    self.frames[level].excluded.retain(|own| *own != cube);
                    self.learn(cube, level + 1);
                }
            }
            if self.frames[level].excluded.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
