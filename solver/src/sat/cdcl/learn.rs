//! From a conflict to a clause: resolution up to the first unique implication point (Marques-Silva
//! and Sakallah 1999), and then the literals that the others imply are left out (Sörensson and
//! Biere 2009).

use super::order::Order;
use super::trail::{Assignment, Conflict, Reason, Trail};
use crate::sat::Lit;

/// The longest chain of reasons that is followed to show a literal needless.
const DEPTH: u32 = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unseen,
    /// In the clause, or implied by it.
    Covered,
    Needed,
}

#[derive(Default)]
pub(super) struct Learner {
    /// The literal to assert comes first, and then one of the highest other level.
    pub clause: Vec<Lit>,
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// For each level, the last count in which it was met.
    stamps: Vec<u64>,
    stamp: u64,
}

pub(super) struct Lesson {
    /// The level at which the clause asserts its first literal.
    pub level: u32,
    pub glue: u32,
}

impl Learner {
    /// The conflict is above level 0, and `now` is its number.
    pub(super) fn learn(
        &mut self,
        trail: &mut Trail,
        order: &mut Order,
        conflict: Conflict,
        now: u64,
    ) -> Lesson {
        self.marks.resize(trail.assignments.len(), Mark::Unseen);
        self.stamps.resize(self.stamps.len().max(trail.levels.len() + 1), 0);
        self.clause.clear();
        self.clause.push(Lit::FALSE);
        let mut open = u32::from(self.meet(trail, conflict.falsified));
        let (mut reason, mut place) = (conflict.reason, trail.literals.len());
        self.clause[0] = loop {
            for &literal in trail.literals_of(&reason) {
                open += u32::from(self.meet(trail, literal));
            }
            self.note_use(trail, reason, now);
            place -= 1;
            while self.marks[trail.literals[place].variable()] == Mark::Unseen {
                place -= 1;
            }
            open -= 1;
            if open == 0 {
                break !trail.literals[place];
            }
            reason = trail.assignments[trail.literals[place].variable()].reason;
        };
        self.marked.iter().for_each(|&variable| order.bump(variable));
        order.decay();

        let mut clause = std::mem::take(&mut self.clause);
        self.count_levels(trail, &clause);
        let asserted = clause[0];
        clause.retain(|&own| own == asserted || !self.follows(trail, own.variable(), 0));
        let glue = self.count_levels(trail, &clause);
        trail.visits += 16 * self.marked.len() as u64;
        self.marked.drain(..).for_each(|variable| self.marks[variable] = Mark::Unseen);
        let level_at = |at: usize| trail.assignments[clause[at].variable()].level;
        let highest = (1..clause.len()).map(|at| (level_at(at), at)).max();
        let level = highest.map_or(0, |(level, at)| {
            clause.swap(1, at);
            level
        });
        self.clause = clause;
        Lesson { level, glue }
    }

    /// Enters a false literal, and says whether it is a new one of the current level.
    #[inline]
    fn meet(&mut self, trail: &Trail, literal: Lit) -> bool {
        let variable = literal.variable();
        if self.marks[variable] != Mark::Unseen || trail.assignments[variable].level == 0 {
            return false;
        }
        self.marks[variable] = Mark::Covered;
        self.marked.push(variable);
        let is_current = trail.assignments[variable].level == trail.level();
        self.clause.extend((!is_current).then_some(literal));
        is_current
    }

    fn note_use(&mut self, trail: &mut Trail, reason: Reason, now: u64) {
        let Reason::Clause(index) = reason else { return };
        let mut glue = trail.clauses[index as usize].glue;
        if glue > super::CORE {
            glue = glue.min(self.count_levels(trail, trail.literals_of(&reason)));
        }
        let clause = &mut trail.clauses[index as usize];
        (clause.glue, clause.used) = (glue, now);
    }

    /// Stamps the levels of some literals.
    fn count_levels(&mut self, trail: &Trail, literals: &[Lit]) -> u32 {
        self.stamp += 1;
        let levels = literals.iter().map(|own| trail.assignments[own.variable()].level as usize);
        let is_new =
            |&level: &usize| std::mem::replace(&mut self.stamps[level], self.stamp) != self.stamp;
        levels.filter(is_new).count() as u32
    }

    /// Whether the literals of a variable's reason are in the clause, or follow from it in turn.
    fn follows(&mut self, trail: &Trail, variable: usize, depth: u32) -> bool {
        let Assignment { level, reason } = trail.assignments[variable];
        if level == 0 || depth > 0 && self.marks[variable] != Mark::Unseen {
            return level == 0 || self.marks[variable] == Mark::Covered;
        }
        if reason == Reason::Decided || self.stamps[level as usize] != self.stamp || depth > DEPTH {
            return false;
        }
        let mut others = trail.literals_of(&reason).iter().map(|own| own.variable());
        let follows =
            others.all(|other| other == variable || self.follows(trail, other, depth + 1));
        if depth > 0 {
            self.marks[variable] = if follows { Mark::Covered } else { Mark::Needed };
            self.marked.push(variable);
        }
        follows
    }
}
