//! The rules that bound the true instances of each Boolean constant.
//!
//! | instance | can be true only if |
//! |---|---|
//! | of an action | no constraint forbids it in the state in which it starts |
//! | of a simple fluent, at step 0 | the query's items do not forbid it |
//! | of any other fluent | the body of a law holds whose head may affirm it |
//!
//! The last holds since otherwise the reduct would have a second model, with the instance false.
//! A least fixpoint needs each body to rest on something earlier. But static laws such as `p if q`
//! and `q if p` support each other, so the atoms on such a circle are taken as true.

use super::denial::{self, Bounds, Denial};
use super::fixpoint::Database;
use super::relax::{Reading, Relaxer, Sorts};
use super::rule::{Body, Bound, Expr, Rule, Test, When};
use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{Context, Formula, Term};
use crate::description::signature::{ConstantId, Role, Sort};
use crate::description::{Description, Query};
use crate::ground::agenda::{Schema, declarations_in};
use crate::ground::closed::Closed;
use crate::ground::relation::{Relation, Tuple};
use crate::ground::universe::Value;
use madpkg_cplus::graph::component_numbers;
use madpkg_cplus::{Kind, Timing};
use rustc_hash::FxHashMap;

pub(super) struct Program {
    /// Holds the facts.
    pub database: Database,
    /// Rules with no atoms in their bodies, for the relations that `upper` tests.
    pub lower: Vec<Rule>,
    pub upper: Vec<Rule>,
    /// The declarations of which every instance may be true. No rule mentions them.
    pub is_unbounded: Vec<bool>,
}

type Denials<'f> = FxHashMap<ConstantId, Vec<Denial<'f>>>;

impl Program {
    /// Without queries, any state may be the first.
    pub(super) fn new(
        description: &Description,
        schemas: &[Schema],
        queries: Option<&[Query]>,
        sorts: &mut Sorts<'_>,
    ) -> Program {
        let (constants, mut database) = (&description.constants, Database::default());
        for constant in constants.iter().chain(constants) {
            database.add(Relation::new(constant.signature.arguments.len()));
        }
        let is_open =
            |id: usize| queries.is_none() && constants[id].signature.role.kind() == Kind::Simple;
        let is_unbounded =
            (0..constants.len()).map(|id| sorts.columns(id).is_none() || is_open(id));
        let (lower, upper, is_unbounded) = (Vec::new(), Vec::new(), is_unbounded.collect());
        let mut program = Program { database, lower, upper, is_unbounded };

        let laws = || schemas.iter().map(|schema| &schema.law);
        program.actions(laws(), sorts);
        queries.into_iter().flatten().for_each(|query| program.first_state(query, sorts));
        laws().for_each(|law| program.causes(law, sorts));
        laws().for_each(|law| program.certainties(law, sorts));
        program.break_circles(sorts);
        program.drop_what_is_unbounded(sorts);
        program.keep_to_sorts(sorts);
        program
    }

    fn add(&mut self, rules: Vec<Rule>, bound: Bound) {
        for rule in rules {
            let value = |argument: &Expr| {
                if let Expr::Value(value) = *argument { Some(value) } else { None }
            };
            match rule.head.arguments.iter().map(value).collect::<Option<Tuple>>() {
                Some(fact) if rule.body.is_empty() => {
                    _ = self.database.relations[rule.head.relation].insert(&fact)
                }
                _ if bound == Bound::Lower => self.lower.push(rule),
                _ => self.upper.push(rule),
            }
        }
    }

    /// Bounds the declarations of one kind by what is denied of them.
    fn deny(
        &mut self,
        ids: &[ConstantId],
        denials: &Denials<'_>,
        when: When,
        sorts: &mut Sorts<'_>,
    ) {
        for &id in ids {
            let own = denials.get(&id).map_or(&[][..], Vec::as_slice);
            let Bounds { upper, lower } = denial::bounds(id, own, when, sorts, &mut self.database);
            self.add(upper, Bound::Upper);
            self.add(lower, Bound::Lower);
        }
    }

    fn bounded(&self, kind: Kind, sorts: &Sorts<'_>) -> Vec<ConstantId> {
        let fits = |&id: &usize| {
            !self.is_unbounded[id] && sorts.constants[id].signature.role.kind() == kind
        };
        (0..sorts.constants.len()).filter(fits).map(ConstantId).collect()
    }

    fn actions<'l>(&mut self, laws: impl Iterator<Item = &'l CausalLaw>, sorts: &mut Sorts<'_>) {
        let mut denials = Denials::default();
        for law in laws.filter(|law| law.head == Formula::FALSE) {
            let forbidden = match law.timing {
                Timing::Dynamic if law.condition == Formula::TRUE => &law.after,
                Timing::Action => &law.condition,
                _ => continue,
            };
            denial::each((forbidden, true), &law.variables, &mut |id, found| {
                denials.entry(id).or_default().push(found)
            });
        }
        self.deny(&self.bounded(Kind::Action, sorts), &denials, When::Earlier, sorts);
    }

    fn first_state(&mut self, query: &Query, sorts: &mut Sorts<'_>) {
        let (mut denials, mut open) = (Denials::default(), self.bounded(Kind::Simple, sorts));
        let mut is_closed = vec![false; sorts.constants.len()];
        for item in query.items.iter().filter(|item| !item.claim) {
            let context = Context { constants: sorts.constants, variables: &item.variables };
            if let Some(Closed { id, tuples }) = Closed::of(item, sorts.constants, sorts.universe) {
                is_closed[id.0] = true;
                tuples.tuples().for_each(|tuple| _ = self.database.relations[id.0].insert(tuple));
            // A history of length 0 has no event, at which the item would hold.
            } else if !(item.each && context.mentions_action(&item.formula)) {
                denial::each((&item.formula, false), &item.variables, &mut |id, found| {
                    denials.entry(id).or_default().push(found)
                });
            }
        }
        open.retain(|id| !is_closed[id.0]);
        self.deny(&open, &denials, When::SameState, sorts);
    }

    fn causes(&mut self, law: &CausalLaw, sorts: &mut Sorts<'_>) {
        if law.timing == Timing::Action {
            return;
        }
        let mut affirmed = Vec::new();
        law.head.visit_signed(Some(true), &mut |term, wanted| {
            affirmed.extend((wanted != Some(false)).then_some(term));
        });
        for term in affirmed {
            let &Term::Constant(id, ..) = term else {
                let members =
                    declarations_in(sorts.constants, &term.clone().holds(), &law.variables);
                members.into_iter().for_each(|id| self.is_unbounded[id.0] = true);
                continue;
            };
            if self.is_unbounded[id.0] {
                continue;
            }
            let (mut relaxer, mut body) = (Relaxer::new(sorts, Bound::Upper), Body::default());
            relaxer.enter(&law.variables);
            // Of the instances of a head `c = v`, only that for `true` can make `c` true.
            if let Some([own, Term::Variable(value)]) = law.head.as_equality()
                && std::ptr::eq(own, term)
                && law.variables[value.0].sort == Sort::Boolean
            {
                relaxer.let_be(*value, Expr::Value(Value::Bool(true)));
            }
            let Some(head) = relaxer.atom(id.0, term, &mut body) else { continue };
            let now = Reading { when: When::SameState, has_actions: false };
            let before = Reading { when: When::Earlier, has_actions: true };
            let parts = vec![
                vec![body],
                relaxer.relax(&law.condition, true, now),
                relaxer.relax(&law.after, true, before),
            ];
            let mut bodies = relaxer.all(parts);
            // Inertia adds nothing.
            bodies.retain(|body| {
                !body.atoms.iter().any(|(atom, when)| *when == When::Earlier && *atom == head)
            });
            self.add(relaxer.rules(id, &head, bodies), Bound::Upper);
        }
    }

    /// A static law whose body has no constant makes its head true in every state.
    fn certainties(&mut self, law: &CausalLaw, sorts: &mut Sorts<'_>) {
        let Some([term @ Term::Constant(id, ..), Term::Truth(true)]) = law.head.as_equality()
        else {
            return;
        };
        if law.timing != Timing::Static
            || !sorts.is_denied[id.0]
            || !sorts.has_instances(&law.variables)
        {
            return;
        }
        let relation = sorts.certain(*id);
        let (mut relaxer, mut body) = (Relaxer::new(sorts, Bound::Lower), Body::default());
        relaxer.enter(&law.variables);
        let Some(head) = relaxer.atom(relation, term, &mut body) else { return };
        let reading = Reading { when: When::SameState, has_actions: false };
        let parts = vec![vec![body], relaxer.relax(&law.condition, true, reading)];
        let bodies = relaxer.all(parts);
        self.add(relaxer.rules(*id, &head, bodies), Bound::Lower);
    }

    /// Takes out the atoms through which a declaration rests on itself within one state. Among
    /// derived fluents they stay, since those are a least fixpoint themselves.
    fn break_circles(&mut self, sorts: &Sorts<'_>) {
        let mut reads = vec![Vec::new(); sorts.constants.len()];
        for Rule { head, body, .. } in &self.upper {
            let at_once = body.atoms.iter().filter(|(_, when)| *when == When::SameState);
            reads[head.relation].extend(at_once.map(|(atom, _)| atom.relation as u32));
        }
        let component = component_numbers(&reads);
        let is_derived = |id: usize| sorts.constants[id].signature.role == Role::Derived;
        for Rule { head, body, .. } in &mut self.upper {
            body.atoms.retain(|(atom, when)| {
                *when == When::Earlier
                    || component[atom.relation] != component[head.relation]
                    || is_derived(atom.relation) && is_derived(head.relation)
            });
        }
    }

    /// A relation that would hold every tuple is not worth listing.
    fn drop_what_is_unbounded(&mut self, sorts: &mut Sorts<'_>) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for Rule { head, body, extents } in &mut self.upper {
                body.atoms.retain(|(atom, _)| !self.is_unbounded[atom.relation]);
                let Some(columns) =
                    sorts.columns(head.relation).filter(|_| body.is_empty()).cloned()
                else {
                    continue;
                };
                let is_free = |(place, argument): (usize, &Expr)| {
                    matches!(*argument, Expr::Variable(own) if sorts.is_within(&columns[place], &extents[own]))
                        && !head.arguments[..place].contains(argument)
                };
                if !columns.is_empty() && head.arguments.iter().enumerate().all(is_free) {
                    (self.is_unbounded[head.relation], has_changed) = (true, true);
                }
            }
            self.upper.retain(|rule| !self.is_unbounded[rule.head.relation]);
        }
    }

    /// Tests the sort of each variable that an atom could bind to something outside it.
    fn keep_to_sorts(&mut self, sorts: &mut Sorts<'_>) {
        for Rule { body, extents, .. } in &mut self.upper {
            let mut is_safe: Vec<Option<bool>> = vec![None; extents.len()];
            for (atom, _) in &body.atoms {
                let columns = sorts.columns(atom.relation).cloned().unwrap_or_default();
                for (argument, column) in atom.arguments.iter().zip(columns.iter()) {
                    if let Expr::Variable(own) = *argument {
                        *is_safe[own].get_or_insert(false) |=
                            sorts.is_within(column, &extents[own]);
                    }
                }
            }
            for own in (0..extents.len()).filter(|&own| is_safe[own] == Some(false)) {
                body.tests.push((Test::Member(extents[own].clone(), Expr::Variable(own)), true));
            }
        }
    }
}
