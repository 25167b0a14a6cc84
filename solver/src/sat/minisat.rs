//! MiniSat, in its Rust port `batsat`.

use super::{Clauses, Lit, Solver};
use crate::answer::Halt;
use crate::meter::Meter;
use batsat::{Callbacks, SolverInterface, SolverOpts, Theory, TheoryArg, lbool};

/// Work for each literal that is added, for each that is assigned, and for each conflict.
const ADDING: u64 = 30;
const ASSIGNING: u64 = 60;
const CONFLICT: u64 = 14_000;

pub(super) struct MiniSat {
    solver: batsat::Solver<Pacer>,
    counter: Counter,
    scratch: Vec<batsat::Lit>,
    clauses: usize,
}

struct Pacer(Meter);

impl Callbacks for Pacer {
    fn stop(&self) -> bool {
        self.0.is_over()
    }
}

/// A theory that accepts everything. It is the only hook from which the trail can be seen.
struct Counter {
    meter: Meter,
    /// The length of the trail when last seen, and at the start of each decision level.
    seen: usize,
    levels: Vec<usize>,
}

impl Theory for Counter {
    fn final_check(&mut self, _: &mut TheoryArg) {}

    fn create_level(&mut self) {
        self.levels.push(self.seen);
    }

    fn pop_levels(&mut self, count: usize) {
        let kept = self.levels.len() - count;
        self.seen = self.levels.get(kept).copied().unwrap_or(self.seen);
        self.levels.truncate(kept);
        self.meter.add(CONFLICT);
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn partial_check(&mut self, state: &mut TheoryArg) {
        let length = state.model().len();
        self.meter.add(length.saturating_sub(self.seen) as u64 * ASSIGNING);
        self.seen = length;
    }

    fn explain_propagation(&mut self, _: batsat::Lit) -> &[batsat::Lit] {
        &[]
    }
}

fn convert(literal: Lit) -> batsat::Lit {
    batsat::Lit::new(batsat::Var::unsafe_from_idx(literal.variable() as u32), !literal.is_negated())
}

impl MiniSat {
    pub(super) fn new(meter: &Meter) -> MiniSat {
        let mut solver = batsat::Solver::new(SolverOpts::default(), Pacer(meter.clone()));
        solver.new_var_default();
        solver.add_clause_reuse(&mut vec![convert(Lit::TRUE)]);
        MiniSat {
            solver,
            counter: Counter { meter: meter.clone(), seen: 0, levels: Vec::new() },
            scratch: Vec::new(),
            clauses: 0,
        }
    }
}

impl Clauses for MiniSat {
    fn fresh(&mut self) -> Lit {
        self.counter.meter.add(2 * ADDING);
        Lit::of(self.solver.new_var_default().idx() as usize)
    }

    fn add(&mut self, clause: &[Lit]) {
        self.counter.meter.add(clause.len() as u64 * ADDING);
        self.clauses += 1;
        self.scratch.clear();
        self.scratch.extend(clause.iter().copied().map(convert));
        self.solver.add_clause_reuse(&mut self.scratch);
    }
}

impl Solver for MiniSat {
    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Halt> {
        self.scratch.clear();
        self.scratch.extend(assumptions.iter().copied().map(convert));
        self.counter.meter.add(ASSIGNING + u64::from(self.solver.num_vars()));
        match self.solver.solve_limited_th(&mut self.counter, &self.scratch) {
            result if result == lbool::UNDEF => Err(Halt::Stopped),
            result => Ok(result == lbool::TRUE),
        }
    }

    fn value(&self, literal: Lit) -> bool {
        self.solver.value_lit(convert(literal)) == lbool::TRUE
    }

    fn needed(&self, assumption: Lit) -> bool {
        self.solver.unsat_core_contains_var(convert(assumption).var())
    }

    fn size(&self) -> (usize, usize) {
        (self.solver.num_vars() as usize, self.clauses)
    }
}
