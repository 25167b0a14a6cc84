//! Grounds queries. `maxstep` and the variables over steps stay symbolic, so that one ground
//! query serves every length.

use super::closed::Closed;
use super::grounder::Grounder;
use super::table::Leaf;
use super::term::Time;
use super::universe::Value;
use crate::description::formula::{self as syntax, Context, Stamp, Term};
use crate::description::{Item, Query};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Formula, Relation, SourceId, Step};

/// An item whose formula is still in the grounder's arena.
pub(super) struct GroundItem {
    pub formula: Formula,
    /// For `each`, whether it speaks of events.
    pub each: Option<bool>,
    pub claim: bool,
    pub source: SourceId,
}

impl Grounder<'_> {
    pub(super) fn query(&mut self, query: &Query) -> Vec<GroundItem> {
        query.items.iter().map(|item| self.item(item)).collect()
    }

    fn item(&mut self, item: &Item) -> GroundItem {
        let source = self.begin(&item.span.into(), item.variables.clone());
        let context =
            Context { constants: &self.description.constants, variables: &item.variables };
        let each = item.each.then(|| context.mentions_action(&item.formula));
        let formula = match Closed::of(item, &self.description.constants, &mut self.universe) {
            Some(closed) => self.at(&Term::Number(0), Stamp::Inside, |this| this.closed(&closed)),
            None => {
                let goal = self.plan(self.closure(&item.formula));
                Some(self.ground(&goal))
            }
        };
        GroundItem { formula: formula.unwrap_or(Formula::FALSE), each, claim: item.claim, source }
    }

    /// An item for all values of its variables. Within the time stamp, their join can follow a
    /// listing.
    fn closure(&self, item: &syntax::Formula) -> syntax::Formula {
        let mut is_listed = |term: &Term| matches!(term, Term::Constant(id, ..) if self.table.layouts[id.0].listing.is_some());
        match item {
            syntax::Formula::At(step, stamp, body)
                if step.find(&mut |part| part.variable().is_some()).is_none()
                    && body.find_term(&mut is_listed).is_some() =>
            {
                syntax::Formula::At(step.clone(), *stamp, Box::new(self.closure(body)))
            }
            _ => {
                let close = |body, variable| syntax::Formula::Forall(variable, Box::new(body));
                item.free_variables().into_iter().fold(item.clone(), close)
            }
        }
    }

    pub(super) fn step(&mut self, step: Step) -> u32 {
        self.steps.insert_full(step).0 as u32
    }

    pub(super) fn as_step(&mut self, value: Value) -> Option<u32> {
        match value {
            Value::Step(step) => Some(step),
            Value::Int(number) => Some(self.step(Step::Number(number))),
            _ => None,
        }
    }

    pub(super) fn step_as_argument(&mut self) -> Value {
        let error = Diagnostic::error(
            Code::Unsupported,
            self.origin().span,
            "a step cannot be the argument of a constant or an object",
        );
        self.fault(error.help("use a variable over numbers, and say that it equals the step"))
    }

    /// Runs `inside` with constants read at a step, if the term is one.
    pub(super) fn at<T>(
        &mut self,
        step: &Term,
        stamp: Stamp,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        let (_, value) = self.cases(step).pop()?;
        // What is not a number is a step outside every history.
        let step = self.as_step(value).unwrap_or_else(|| self.step(Step::Number(-1)));
        let outer = self.scope.time.replace((step, stamp));
        let result = inside(self);
        self.scope.time = outer;
        Some(result)
    }

    pub(super) fn stamp(&mut self, atom: Formula, (step, stamp): Time, is_action: bool) -> Formula {
        let stamped = match atom.is_constant() {
            true => atom,
            false => {
                self.formulas.atom(Leaf::At(step, atom.positive())).negated_if(atom.is_negated())
            }
        };
        if stamp == Stamp::Inside {
            return stamped;
        }
        let (first, last) = (self.step(Step::Number(0)), self.step(Step::Last));
        let has_begun = self.compare_steps(Relation::AtMost, first, step);
        let has_not_ended = self.compare_steps(
            if is_action { Relation::Less } else { Relation::AtMost },
            step,
            last,
        );
        self.formulas.all([has_begun, has_not_ended, stamped])
    }

    pub(super) fn compare_steps(&mut self, relation: Relation, a: u32, b: u32) -> Formula {
        match (relation, &self.steps[a as usize], &self.steps[b as usize]) {
            (_, Step::Number(a), Step::Number(b)) => relation.holds(a.cmp(b)).into(),
            _ if a == b => (relation != Relation::Less).into(),
            (Relation::AtMost, Step::Number(..=0), Step::Last | Step::Variable(_))
            | (Relation::AtMost, Step::Variable(_), Step::Last) => Formula::TRUE,
            _ => self.formulas.atom(Leaf::Compare(relation, a, b)),
        }
    }
}
