//! Evaluates terms and atoms under a binding.
//!
//! A term with an open constant in it has no one value. It has *cases*: its possible values, each
//! with the formula under which it is taken. `Walk(Location(Box))` thus becomes a disjunction over
//! the places where the box may be (Ren 2009, section 8.1).

use super::grounder::Grounder;
use super::table::{CellId, Leaf};
use super::universe::{Arguments, Extent, Value};
use crate::description::formula::{self as syntax, Stamp, Term};
use crate::elaborate::scope::{Ordered, arithmetic_fault};
use crate::syntax::{Name, Order};
use crate::text::sources::Span;
use madpkg_cplus::{Formula, Kind, Operator, Relation, Step};
use smallvec::{SmallVec, smallvec};
use std::cmp::Ordering;

/// No two of the formulas hold together.
pub(super) type Cases<T = Value> = SmallVec<[(Formula, T); 1]>;

/// The step at which constants are read, in a query.
pub(super) type Time = (u32, Stamp);

fn certain<T>(value: T) -> Cases<T> {
    smallvec![(Formula::TRUE, value)]
}

impl Grounder<'_> {
    pub(super) fn cases(&mut self, term: &Term) -> Cases {
        if let Some(value) = self.plain(term) {
            return certain(value);
        }
        let cases = match term {
            Term::Object(name, arguments) => self.apply(arguments, |this, values| {
                this.universe.object(name, values.into()).unwrap_or_else(|| this.outside())
            }),
            Term::Quoted(id, arguments) => self.apply(arguments, |this, values| {
                let constant = this.table.layouts[id.0].instance(values);
                constant.map_or(Value::Undefined, |own| {
                    Value::Constant(*this.table.renamed_actions.get(&own).unwrap_or(&own))
                })
            }),
            Term::Arithmetic(operator, sides, site) => {
                let tuples = self.tuples(&sides[..]).into_iter();
                tuples
                    .map(|(given, values)| {
                        (given, self.calculate(*operator, values[0], values[1], site.0))
                    })
                    .collect()
            }
            Term::Last => certain(Value::Step(self.step(Step::Last))),
            Term::At(parts, stamp) => {
                self.at(&parts[0], *stamp, |this| this.cases(&parts[1])).unwrap_or_default()
            }
            Term::Sum(sum) => return self.cases_of_sum(sum),
            Term::Next(fluent) => self.next_cases(fluent),
            _ => self.values_of_constant(term),
        };
        self.merge(cases)
    }

    /// The value of a term that has one whatever the state, if that is quick to tell.
    pub(super) fn plain(&self, term: &Term) -> Option<Value> {
        match term {
            Term::Variable(variable) => Some(self.scope.binding[variable.0]),
            Term::Number(number) => Some(Value::Int(*number)),
            Term::Truth(truth) => Some(Value::Bool(*truth)),
            Term::None => Some(Value::None),
            Term::Object(name, arguments) if arguments.is_empty() => {
                self.universe.object(name, Arguments::new())
            }
            Term::Arithmetic(operator, sides, _) => {
                match (self.plain(&sides[0])?, self.plain(&sides[1])?) {
                    (Value::Int(a), Value::Int(b)) => operator.apply(a, b).map(Value::Int),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The value of a function outside its argument sorts.
    fn outside(&mut self) -> Value {
        self.scope.left_domain = true;
        if self.description.conventions.outside_is_none { Value::None } else { Value::Undefined }
    }

    fn tuples(&mut self, terms: &[Term]) -> Cases<Arguments> {
        if let Some(values) = terms.iter().map(|term| self.plain(term)).collect() {
            return certain(values);
        }
        let mut tuples = certain(Arguments::new());
        for term in terms {
            let (cases, mut longer) = (self.cases(term), Cases::new());
            for ((given, values), (also, value)) in
                tuples.iter().flat_map(|tuple| cases.iter().map(move |case| (tuple, case)))
            {
                if !self.may_go_on() {
                    break;
                }
                let both = self.formulas.and(*given, *also);
                if both != Formula::FALSE {
                    longer.push((both, values.iter().chain([value]).copied().collect()));
                }
            }
            tuples = longer;
        }
        tuples
    }

    /// Applies a function to each case of its arguments. A fault or a step passes through.
    fn apply(
        &mut self,
        arguments: &[Term],
        function: impl Fn(&mut Self, &[Value]) -> Value,
    ) -> Cases {
        let mut cases = Cases::new();
        for (given, values) in self.tuples(arguments) {
            let value =
                match values.iter().find(|value| matches!(value, Value::Fault(_) | Value::Step(_)))
                {
                    Some(Value::Step(_)) => self.step_as_argument(),
                    Some(fault) => *fault,
                    None => function(self, &values),
                };
            cases.push((given, value));
        }
        cases
    }

    /// Gathers the cases that have one value, which keeps sums polynomial.
    pub(super) fn merge(&mut self, cases: Cases) -> Cases {
        if cases.len() <= 1 {
            return cases;
        }
        let mut groups: Ordered<Value, SmallVec<[Formula; 2]>> = Ordered::default();
        cases.into_iter().for_each(|(given, value)| groups.entry(value).or_default().push(given));
        groups.into_iter().map(|(value, givens)| (self.formulas.any(givens), value)).collect()
    }

    /// The ground constants that a term may be, or the value that it has for want of one.
    pub(super) fn instances(&mut self, term: &Term) -> Cases {
        match term {
            Term::Constant(id, arguments, _) => self.apply(arguments, |this, values| {
                match this.table.layouts[id.0].instance(values) {
                    Some(constant) => Value::Constant(constant),
                    None if this.table.layouts[id.0].spans(values) => Value::Bool(false),
                    None => match this.outside() {
                        Value::None if this.description.constants[id.0].signature.is_boolean() => {
                            Value::Bool(false)
                        }
                        value => value,
                    },
                }
            }),
            _ => certain(
                term.variable().map_or(Value::Undefined, |variable| self.scope.binding[variable.0]),
            ),
        }
    }

    fn values_of_constant(&mut self, term: &Term) -> Cases {
        let mut cases = Cases::new();
        for (given, instance) in self.instances(term) {
            let Value::Constant(constant) = instance else {
                cases.push((given, instance));
                continue;
            };
            let (fixed, domain) =
                (self.table.fixed_value(constant), self.table.domain(constant).clone());
            for &value in fixed.as_ref().map_or(&domain.values[..], std::slice::from_ref) {
                let atom = self.atom(constant, value);
                let both = self.formulas.and(given, atom);
                if both != Formula::FALSE && self.may_go_on() {
                    cases.push((both, value));
                }
            }
        }
        cases
    }

    pub(super) fn atom(&mut self, constant: CellId, value: Value) -> Formula {
        // `c = false` is `-c`, also at a step that lies outside the history.
        let is_boolean =
            || self.description.constants[self.table.family(constant).0].signature.is_boolean();
        if self.scope.time.is_some() && value == Value::Bool(false) && is_boolean() {
            return !self.atom(constant, Value::Bool(true));
        }
        let atom = self.table.atom(&mut self.formulas, constant, value);
        if atom == Formula::FALSE && self.table.domain(constant).position(value).is_none() {
            self.scope.left_domain = true;
        }
        match self.scope.time {
            Some(time) => self.stamp(atom, time, self.table.cell(constant).kind == Kind::Action),
            None => atom,
        }
    }

    pub(super) fn calculate(
        &mut self,
        operator: Operator,
        a: Value,
        b: Value,
        span: Span,
    ) -> Value {
        match (a, b) {
            (Value::Int(a), Value::Int(b)) => operator
                .apply(a, b)
                .map_or_else(|| self.fault(arithmetic_fault(operator, b, span)), Value::Int),
            (Value::Fault(_), _) => a,
            (_, Value::Fault(_)) => b,
            _ => match (self.as_step(a), self.as_step(b)) {
                (Some(a), Some(b)) => {
                    let sides = [a, b].map(|step| self.steps[step as usize].clone());
                    Value::Step(self.step(Step::Arithmetic(operator, Box::new(sides))))
                }
                _ => self.undefined(),
            },
        }
    }

    fn undefined(&mut self) -> Value {
        self.scope.left_domain = true;
        Value::Undefined
    }

    /// A truth value or a comparison.
    pub(super) fn comparison(&mut self, atom: &syntax::Formula) -> Formula {
        let syntax::Formula::Compare(relation, order, sides) = atom else {
            return (*atom == syntax::Formula::TRUE).into();
        };
        let (left, right) = match &**sides {
            [left, right] if *relation == Relation::Equal && !left.is_constant() => (right, left),
            [left, right] => (left, right),
        };
        let (theirs, mut holds) = (self.cases(right), SmallVec::<[Formula; 4]>::new());
        let is_plain =
            |(_, value): &(Formula, Value)| !matches!(value, Value::Step(_) | Value::Fault(_));
        // `c = v` needs one atom, not all the cases of `c`.
        let is_lookup =
            *relation == Relation::Equal && left.is_constant() && theirs.iter().all(is_plain);
        let ours = if is_lookup { self.instances(left) } else { self.cases(left) };
        for &(given, a) in &ours {
            let mut matching = SmallVec::<[Formula; 4]>::new();
            for &(also, b) in &theirs {
                if theirs.len() > 1 && !self.may_go_on() {
                    break;
                }
                let related = match a {
                    Value::Constant(constant) if is_lookup => self.atom(constant, b),
                    _ => self.relate(*relation, *order, a, b),
                };
                matching.push(self.formulas.and(also, related));
            }
            let some = if let [only] = matching[..] { only } else { self.formulas.any(matching) };
            holds.push(self.formulas.and(given, some));
        }
        if let [only] = holds[..] { only } else { self.formulas.any(holds) }
    }

    fn relate(&mut self, relation: Relation, order: Order, a: Value, b: Value) -> Formula {
        match (a, b) {
            (Value::Int(a), Value::Int(b)) => relation.holds(a.cmp(&b)).into(),
            (Value::Fault(fault), _) | (_, Value::Fault(fault)) => {
                self.formulas.atom(Leaf::Fault(fault))
            }
            (Value::Undefined, _) | (_, Value::Undefined) => Formula::FALSE,
            (Value::Step(_), _) | (_, Value::Step(_)) => match (self.as_step(a), self.as_step(b)) {
                (Some(a), Some(b)) => self.compare_steps(relation, a, b),
                _ => Formula::FALSE,
            },
            _ if relation == Relation::Equal => (a == b).into(),
            (Value::Object(_), Value::Object(_)) | (Value::Constant(_), Value::Constant(_))
                if self.description.conventions.orders_names =>
            {
                relation.holds(self.standard_order(a, b)).into()
            }
            _ => (order == Order::Standard && relation.holds(self.standard_order(a, b))).into(),
        }
    }

    pub(super) fn membership(&mut self, extent: &Extent, term: &Term) -> Formula {
        let mut holds = Vec::new();
        for (given, value) in self.cases(term) {
            let is_member = match value {
                Value::Fault(_) => self.relate(Relation::Equal, Order::Numeric, value, value),
                Value::Step(_) => {
                    let equal = |&member: &Value| {
                        self.relate(Relation::Equal, Order::Numeric, value, member)
                    };
                    let equals: Vec<_> = extent.values.iter().map(equal).collect();
                    self.formulas.any(equals)
                }
                _ => extent.position(value).is_some().into(),
            };
            holds.push(self.formulas.and(given, is_member));
        }
        self.formulas.any(holds)
    }

    /// Prolog's order: numbers, then names, then compound terms by arity, name and arguments.
    fn standard_order(&self, a: Value, b: Value) -> Ordering {
        let parts = |value| -> (Name, Arguments) {
            match value {
                Value::Object(object) => self.universe.parts(object),
                Value::Constant(constant) => (
                    self.description.constants[self.table.family(constant).0].name.clone(),
                    self.table.arguments(constant),
                ),
                _ => (self.universe.export(value).to_string().into(), Arguments::new()),
            }
        };
        match (a, b) {
            (Value::Int(a), Value::Int(b)) => a.cmp(&b),
            (Value::Int(_), _) => Ordering::Less,
            (_, Value::Int(_)) => Ordering::Greater,
            _ => {
                let ((a, ours), (b, theirs)) = (parts(a), parts(b));
                let mut arguments =
                    ours.iter().zip(&theirs).map(|(&a, &b)| self.standard_order(a, b));
                (ours.len(), a)
                    .cmp(&(theirs.len(), b))
                    .then_with(|| arguments.find(|o| o.is_ne()).unwrap_or(Ordering::Equal))
            }
        }
    }
}
