//! The little that madpkg asks of a SAT solver.

mod cdcl;
mod external;
mod minisat;

use crate::answer::Halt;
use crate::meter::Meter;
use crate::options::Tuning;
use std::ops::{Not, Range};

/// A variable and a sign. Variable 0 is true in every model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lit(u32);

impl Lit {
    pub(crate) const TRUE: Lit = Lit(0);
    pub(crate) const FALSE: Lit = Lit(1);

    pub(crate) fn of(variable: usize) -> Lit {
        Lit(variable as u32 * 2)
    }

    pub(crate) fn variable(self) -> usize {
        self.index() / 2
    }

    /// A number below twice the number of variables.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    pub(crate) fn is_constant(self) -> bool {
        self.variable() == 0
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.negated_if(true)
    }
}

impl From<bool> for Lit {
    fn from(truth: bool) -> Lit {
        Lit::FALSE.negated_if(truth)
    }
}

/// For each variable whose value is a constant, the literal that says so.
pub(crate) fn units(variables: Range<usize>, values: &[Lit]) -> impl Iterator<Item = Lit> {
    let known = variables.zip(values).filter(|(_, value)| value.is_constant());
    known.map(|(variable, value)| Lit::of(variable).negated_if(value.is_negated()))
}

/// Something that takes clauses.
pub(crate) trait Clauses {
    fn fresh(&mut self) -> Lit;
    fn add(&mut self, clause: &[Lit]);
    /// Advises deciding this literal early. A variable is named at most once.
    fn prefer(&mut self, _: Lit) {}
}

/// An incremental solver.
pub(crate) trait Solver: Clauses {
    /// Whether the clauses have a model in which the assumptions hold.
    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Halt>;
    /// In the model just found.
    fn value(&self, literal: Lit) -> bool;
    /// Whether the refutation just found may depend on an assumption.
    fn needed(&self, assumption: Lit) -> bool;
    /// The numbers of variables and of clauses that it was given.
    fn size(&self) -> (usize, usize);
}

pub(crate) fn built_in(meter: &Meter) -> Box<dyn Solver> {
    Box::new(minisat::MiniSat::new(meter))
}

pub(crate) fn chosen(tuning: &Tuning, meter: &Meter) -> Box<dyn Solver> {
    match &tuning.command {
        Some(command) => Box::new(external::External::new(command, meter)),
        None => built_in(meter),
    }
}

/// The solver for one length of a wide domain.
pub(crate) fn chosen_for_wide(tuning: &Tuning, meter: &Meter) -> Box<dyn Solver> {
    match tuning.command.is_some() || tuning.only_minisat {
        true => chosen(tuning, meter),
        false => Box::new(cdcl::Cdcl::new(meter)),
    }
}

/// Clauses in memory, without constant literals.
#[derive(Clone, Debug)]
pub(crate) struct Cnf {
    /// Variable 0 included.
    pub variables: usize,
    literals: Vec<Lit>,
    starts: Vec<u32>,
}

impl Cnf {
    pub(crate) fn new(variables: usize) -> Cnf {
        Cnf { variables, literals: Vec::new(), starts: vec![0] }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn literal_count(&self) -> usize {
        self.literals.len()
    }

    pub(crate) fn clause(&self, index: usize) -> &[Lit] {
        &self.literals[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    pub(crate) fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        (0..self.len()).map(|index| self.clause(index))
    }

    /// Adds a clause of another [`Cnf`], or part of one, which needs no tidying.
    pub(crate) fn add_in_order(&mut self, literals: impl Iterator<Item = Lit>) {
        self.literals.extend(literals);
        self.starts.push(self.literals.len() as u32);
    }

    /// The clauses with a literal in the place of each variable.
    pub(crate) fn translated(&self, values: &[Lit]) -> Cnf {
        let (mut cnf, mut scratch) = (Cnf::new(self.variables), Vec::new());
        self.clauses().for_each(|clause| cnf.add(translate(clause, values, &mut scratch)));
        cnf
    }

    /// The problem line and the clauses. DIMACS has no variable 0, and not every solver reads an
    /// empty clause, so that is written as two units.
    pub(crate) fn write_dimacs(
        &self,
        units: &[Lit],
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        let units = || units.iter().filter(|unit| !unit.is_constant()).map(std::slice::from_ref);
        let is_refuted = self.clauses().any(<[Lit]>::is_empty);
        if is_refuted {
            return writeln!(out, "p cnf {} 2\n1 0\n-1 0", self.variables.max(2) - 1);
        }
        writeln!(out, "p cnf {} {}", self.variables - 1, self.len() + units().count())?;
        for clause in self.clauses().chain(units()) {
            for literal in clause {
                write!(
                    out,
                    "{}{} ",
                    if literal.is_negated() { "-" } else { "" },
                    literal.variable()
                )?;
            }
            writeln!(out, "0")?;
        }
        Ok(())
    }
}

pub(crate) fn translate<'s>(
    clause: &[Lit],
    values: &[Lit],
    scratch: &'s mut Vec<Lit>,
) -> &'s [Lit] {
    scratch.clear();
    scratch.extend(
        clause.iter().map(|literal| values[literal.variable()].negated_if(literal.is_negated())),
    );
    scratch
}

impl Clauses for Cnf {
    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit::of(self.variables - 1)
    }

    fn add(&mut self, clause: &[Lit]) {
        let mut clause: smallvec::SmallVec<[Lit; 16]> =
            clause.iter().copied().filter(|&l| l != Lit::FALSE).collect();
        clause.sort_unstable();
        clause.dedup();
        if clause.first() != Some(&Lit::TRUE) && !clause.windows(2).any(|pair| pair[0] == !pair[1])
        {
            self.literals.extend_from_slice(&clause);
            self.starts.push(self.literals.len() as u32);
        }
    }
}
