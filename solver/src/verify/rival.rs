//! Whether heads that are not atoms leave a constant another value.

use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use madpkg_cplus::{ConstantId, Formula, Node, Theory};
use rustc_hash::FxHashMap;

/// One of the free constants that has another value in some interpretation that satisfies the
/// heads, and agrees with `values` on all the constants that are not free.
pub(super) fn find(
    theory: &Theory,
    values: &[u32],
    free: impl Iterator<Item = ConstantId>,
    heads: impl Iterator<Item = Formula>,
) -> Option<ConstantId> {
    let mut solver = BasicSolver::default();
    let truth = Lit::new(solver.new_var_default(), true);
    let (choices, nodes) = Default::default();
    let mut reduct = Reduct { theory, values, solver, truth, choices, nodes };
    reduct.add(vec![truth]);
    let mut changes = Vec::new();
    for constant in free {
        let choices = reduct.exactly_one(theory.constant(constant).domain.len());
        changes.push((constant, !choices[values[constant.index()] as usize]));
        reduct.choices.insert(constant, choices);
    }
    reduct.add(changes.iter().map(|(_, changed)| *changed).collect());
    for head in heads {
        let holds = reduct.literal(head);
        reduct.add(vec![holds]);
    }
    if reduct.solver.solve_limited(&[]) == lbool::FALSE {
        return None;
    }
    let changed =
        changes.iter().find(|(_, changed)| reduct.solver.value_lit(*changed) == lbool::TRUE);
    changed.or(changes.first()).map(|(constant, _)| *constant)
}

struct Reduct<'a> {
    theory: &'a Theory,
    values: &'a [u32],
    solver: BasicSolver,
    truth: Lit,
    /// For each free constant, a literal for each value.
    choices: FxHashMap<ConstantId, Vec<Lit>>,
    nodes: FxHashMap<Formula, Lit>,
}

impl Reduct<'_> {
    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn add(&mut self, mut clause: Vec<Lit>) {
        self.solver.add_clause_reuse(&mut clause);
    }

    fn exactly_one(&mut self, size: usize) -> Vec<Lit> {
        let (mut choices, mut earlier) = (Vec::new(), !self.truth);
        for _ in 0..size {
            let (choice, so_far) = (self.fresh(), self.fresh());
            for clause in [[!choice, !earlier], [!choice, so_far], [!earlier, so_far]] {
                self.add(clause.to_vec());
            }
            choices.push(choice);
            earlier = so_far;
        }
        self.add(choices.clone());
        choices
    }

    fn literal(&mut self, formula: Formula) -> Lit {
        let positive = match self.theory.formulas.node(formula) {
            _ if let Some(&known) = self.nodes.get(&formula.positive()) => known,
            Node::True => self.truth,
            Node::Atom(atom) => match self.choices.get(&atom.constant) {
                Some(choices) => choices[atom.value as usize],
                None => self.truth ^ (self.values[atom.constant.index()] != atom.value),
            },
            Node::And(parts) => {
                let all = self.fresh();
                let parts: Vec<_> = parts.iter().map(|&part| self.literal(part)).collect();
                parts.iter().for_each(|&part| self.add(vec![!all, part]));
                self.add(parts.iter().map(|&part| !part).chain([all]).collect());
                all
            }
            Node::Iff(a, b) => {
                let (same, a, b) = (self.fresh(), self.literal(a), self.literal(b));
                for clause in [[!same, !a, b], [!same, a, !b], [same, a, b], [same, !a, !b]] {
                    self.add(clause.to_vec());
                }
                same
            }
        };
        self.nodes.insert(formula.positive(), positive);
        positive ^ formula.is_negated()
    }
}
