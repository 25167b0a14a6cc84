//! Whether a history is a stable model: no proper subset of what holds in it satisfies the reduct
//! (Babb and Lee 2020, section 2). The laws have given each value a cause, so only the members of
//! one loop at one step can be missing from such a subset.

use super::{Steps, Stretch};
use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use madpkg_cplus::{Formula, Kind, Loop, Node, Premise, Support, Timing};

impl Stretch<'_> {
    pub(super) fn check_stability(&self) -> Result<(), String> {
        for own in &self.theory.loops {
            let derived = self.derive(own);
            let doubted = own.members.iter().zip(&derived).map(|(member, derived)| {
                let steps = if member.kind == Kind::Action { self.events } else { self.states };
                self.truth(member.truth) & steps & !derived
            });
            let somewhere = doubted.fold(0, |any, steps| any | steps);
            for step in (0..Steps::BITS).map(|step| 1 << step).filter(|step| somewhere & step != 0)
            {
                if let Some(member) = self.dispensable(own, &derived, step) {
                    let name = own.members[member].spell(self.theory);
                    return Err(self.fault(&format!("`{name}` supports itself"), step));
                }
            }
        }
        Ok(())
    }

    /// The steps of the head at which a support is in the program, and its `after` part holds.
    fn applies(&self, support: &Support) -> Steps {
        match support.timing {
            Timing::Static => self.states,
            Timing::Action => self.events,
            Timing::Dynamic => (self.truth(support.after) & self.events) << 1,
        }
    }

    /// For each member, steps at which it is in every subset that satisfies the reduct.
    fn derive(&self, own: &Loop) -> Vec<Steps> {
        // The first state of a stretch is the history's, or was explained with the stretch before.
        let is_given = |kind| kind == Kind::Simple || kind != Kind::Action && self.first > 0;
        let truths: Vec<_> = own.members.iter().map(|member| self.truth(member.truth)).collect();
        let given = own.members.iter().map(|member| Steps::from(is_given(member.kind)));
        let mut derived: Vec<_> = given.zip(&truths).map(|(given, truth)| given & truth).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            // For each node, where it and where its negation follow from what is derived so far.
            let mut follows: Vec<[Steps; 2]> = Vec::with_capacity(own.premises.node_count());
            let of = |follows: &[[Steps; 2]], formula: Formula| {
                follows[formula.index()][usize::from(formula.is_negated())]
            };
            for node in own.premises.nodes() {
                follows.push(match own.premises.node(node) {
                    Node::Atom(Premise::Holds(inner)) => [self.truth(inner), self.truth(!inner)],
                    Node::Atom(Premise::Derived(at)) => {
                        [derived[at as usize], !truths[at as usize]]
                    }
                    _ => own.signed_parts(node).fold([Steps::MAX, 0], |[all, any], part| {
                        [all & of(&follows, part), any | of(&follows, !part)]
                    }),
                });
            }
            for support in &own.supports {
                let head = support.head as usize;
                let fires = of(&follows, support.condition) & self.applies(support) & truths[head];
                has_grown |= fires & !derived[head] != 0;
                derived[head] |= fires;
            }
        }
        derived
    }

    /// A member that holds at a step, and that some subset which satisfies the reduct lacks.
    fn dispensable(&self, own: &Loop, derived: &[Steps], step: Steps) -> Option<usize> {
        let mut solver = BasicSolver::default();
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        let holds = |formula| self.truth(formula) & step != 0;
        let (mut is_kept, mut doubted) = (Vec::new(), Vec::new());
        for (position, member) in own.members.iter().enumerate() {
            if holds(member.truth) && derived[position] & step == 0 {
                doubted.push(position);
                is_kept.push(Lit::new(solver.new_var_default(), true));
            } else {
                is_kept.push(truth ^ !holds(member.truth));
            }
        }
        solver.add_clause_reuse(&mut doubted.iter().map(|&member| !is_kept[member]).collect());

        let mut nodes: Vec<Lit> = Vec::with_capacity(own.premises.node_count());
        let of = |nodes: &[Lit], formula: Formula| nodes[formula.index()] ^ formula.is_negated();
        for node in own.premises.nodes() {
            nodes.push(match own.premises.node(node) {
                Node::Atom(Premise::Holds(inner)) => truth ^ !holds(inner),
                Node::Atom(Premise::Derived(member)) => is_kept[member as usize],
                _ => {
                    let all = Lit::new(solver.new_var_default(), true);
                    let mut converse = vec![all];
                    for part in own.signed_parts(node).map(|part| of(&nodes, part)) {
                        solver.add_clause_reuse(&mut vec![!all, part]);
                        converse.push(!part);
                    }
                    solver.add_clause_reuse(&mut converse);
                    all
                }
            });
        }
        for support in own.supports.iter().filter(|support| self.applies(support) & step != 0) {
            if holds(own.members[support.head as usize].truth) {
                let (body, head) = (of(&nodes, support.condition), is_kept[support.head as usize]);
                solver.add_clause_reuse(&mut vec![!body, head]);
            }
        }
        if solver.solve_limited(&[]) == lbool::FALSE {
            return None;
        }
        let is_lacking = |member: &&usize| solver.value_lit(is_kept[**member]) == lbool::FALSE;
        doubted.iter().find(is_lacking).or(doubted.first()).copied()
    }
}
