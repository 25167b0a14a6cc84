//! The terms `sum(x, y: t if F)` and `count(x, y: F)`, which is the sum of ones.

use super::abbreviations::CausalLaw;
use super::formula::{Context, Formula, Term, VariableId, fresh};
use crate::text::sources::Site;
use madpkg_cplus::Relation;

/// Always a number: an amount that is none adds nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    pub variables: Vec<VariableId>,
    pub amount: Term,
    pub condition: Formula,
    /// Compared with a fixed bound, a count grounds to conjunctions and disjunctions of the
    /// instances of its condition, however large that gets. A circle of laws can then pass through
    /// it. Otherwise a high bound may become an adder, which is smaller but not monotone.
    pub is_monotone: bool,
    pub site: Site,
}

impl Sum {
    pub(crate) fn is_count(&self) -> bool {
        self.amount == Term::Number(1)
    }

    /// The amount and the condition as one formula, to search in.
    pub(crate) fn inside(&self) -> Formula {
        self.amount.clone().holds().and(self.condition.clone())
    }

    /// In ascending order.
    pub(crate) fn free_variables(&self) -> Vec<VariableId> {
        let mut free = self.inside().free_variables();
        free.retain(|variable| !self.variables.contains(variable));
        free
    }
}

/// A comparison of a count with a term that has no constant.
pub(crate) struct Bounded<'a> {
    pub count: &'a Sum,
    /// Counting more can only help it to hold.
    pub is_from_below: bool,
}

impl Formula {
    /// The two sides of `c = t`, where `t` has a sum.
    fn as_assignment_of_sum(&self) -> Option<[&Term; 2]> {
        let [left, right] = self.as_equality()?;
        let mut ways = [[left, right], [right, left]].into_iter();
        ways.find(|[constant, value]| matches!(constant, Term::Constant(..)) && value.has_sum())
    }

    /// A head without the terms that it [only reads](CausalLaw::with_sums_read).
    pub(crate) fn without_read_sums(&self) -> Formula {
        match (self, self.as_assignment_of_sum()) {
            (_, Some([constant, _])) => constant.clone().equals(Term::None),
            (Formula::And(parts), _) => Formula::all(parts.iter().map(Formula::without_read_sums)),
            (Formula::Forall(own, body), _) => {
                Formula::Forall(*own, Box::new(body.without_read_sums()))
            }
            _ => self.clone(),
        }
    }

    pub(crate) fn as_bounded_count(&self) -> Option<Bounded<'_>> {
        let Formula::Compare(Relation::Less | Relation::AtMost, _, sides) = self else {
            return None;
        };
        let (count, is_from_below) = match &**sides {
            [bound, Term::Sum(count)] if !bound.mentions_constant() => (count, true),
            [Term::Sum(count), bound] if !bound.mentions_constant() => (count, false),
            _ => return None,
        };
        count.is_count().then_some(Bounded { count, is_from_below })
    }

    pub(crate) fn has_sum(&self) -> bool {
        self.find_term(&mut |term| matches!(term, Term::Sum(_))).is_some()
    }
}

impl Term {
    pub(crate) fn has_sum(&self) -> bool {
        self.find(&mut |term| matches!(term, Term::Sum(_))).is_some()
    }
}

impl CausalLaw {
    /// A head `c = t`, where `t` has a sum, gives `c` that value and causes nothing that is counted:
    ///
    /// ```text
    /// c = t if G;             c = v if G & t = v;       false if G & -(t is a value of c);
    /// ```
    pub(super) fn with_sums_read(self, context: Context<'_>) -> Vec<CausalLaw> {
        if !self.head.has_sum() {
            return vec![self];
        }
        if let Formula::And(parts) = &self.head {
            let part = |head: &Formula| CausalLaw { head: head.clone(), ..self.clone() };
            return parts.iter().flat_map(|head| part(head).with_sums_read(context)).collect();
        }
        if let Formula::Forall(_, head) = &self.head {
            return CausalLaw { head: (**head).clone(), ..self }.with_sums_read(context);
        }
        let Some([constant, value]) =
            self.head.as_assignment_of_sum().map(|sides| sides.map(Term::clone))
        else {
            return vec![self];
        };
        let Some(domain) = context.domain(&constant) else { return vec![self] };
        let is_outside = !Formula::Member(domain.clone(), Box::new(value.clone()));
        let outside = CausalLaw {
            head: Formula::FALSE,
            condition: self.condition.clone().and(is_outside),
            ..self.clone()
        };
        let mut inside = self;
        let own = Term::Variable(fresh(&mut inside.variables, domain));
        inside.head = constant.equals(own.clone());
        inside.condition = inside.condition.and(value.equals(own));
        vec![inside, outside]
    }
}
