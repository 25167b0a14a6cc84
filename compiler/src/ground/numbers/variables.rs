//! Takes out the variables that only name the values of constants, so that a law has one instance
//! for each value of its head, and not one for each combination of values in its body.
//!
//! ```text
//! c = x + y after A & d = x & e = y;          c = z after A & z = d + e;
//!                                             false after A & -(d + e is a value of c);
//! ```
//!
//! No answer is lost. Where the body has `d = x`, the only instance whose body can hold is the one
//! in which `x` is the value of `d`, provided that this is in the sort of `x`. And of the new
//! instances just the one with the old head applies, or the constraint if that head was false.
//!
//! A formula speaks of one time, so only the variables of one part of a law can go. But the next
//! value of an additive fluent follows from the `after` part in every transition, so it can be read
//! there.

use super::terms::LARGEST;
use crate::description::Law;
use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{Context, Formula, Term, Variable, VariableId, fresh};
use crate::description::signature::{Role, Sort};
use crate::ground::Encoding;
use crate::ground::agenda::Schema;
use crate::ground::body::{self, Conjunct};
use crate::ground::grounder::Grounder;
use crate::ground::universe::Extent;
use madpkg_cplus::{Interval, Operator, Timing};
use std::rc::Rc;

/// A law keeps its variables if none of its terms has more combinations of them than this.
const FEW_COMBINATIONS: usize = 256;

#[derive(Default)]
pub(in crate::ground) struct Rewritten {
    pub laws: Vec<Schema>,
    /// They read the next values of additive fluents, and so must wait for those.
    pub late: Vec<Schema>,
}

pub(in crate::ground) fn eliminate(grounder: &mut Grounder<'_>, schemas: Vec<Schema>) -> Rewritten {
    let mut rewritten = Rewritten::default();
    for schema in schemas {
        let Some(laws) = grounder.without_value_variables(&schema.law) else {
            rewritten.laws.push(schema);
            continue;
        };
        for law in laws {
            let is_late = law.after.find_term(&mut |term| matches!(term, Term::Next(_))).is_some();
            let list = if is_late { &mut rewritten.late } else { &mut rewritten.laws };
            list.push(Schema { law, origin: schema.origin.clone() });
        }
        grounder.check_head_at_extremes(schema);
    }
    rewritten
}

/// A body from which variables are being taken out.
#[derive(Clone)]
struct Body {
    conjuncts: Vec<Conjunct>,
    variables: Vec<Variable>,
    /// For each conjunct, the variables that have been replaced in it.
    replaced: Vec<Vec<VariableId>>,
}

impl Body {
    /// Each quantifier has a variable of its own, so an `exists` on top can just be dropped.
    fn new(condition: &Formula, after: &Formula, variables: &[Variable]) -> Body {
        let (mut pending, mut conjuncts) = (Vec::new(), Vec::new());
        body::split(condition.clone(), false, &mut pending);
        body::split(after.clone(), true, &mut pending);
        pending.reverse();
        while let Some(conjunct) = pending.pop() {
            match conjunct.formula {
                Formula::Exists(variable, inner) if inner.free_variables().contains(&variable) => {
                    body::split(*inner, conjunct.is_after, &mut pending)
                }
                _ => conjuncts.push(conjunct),
            }
        }
        Body {
            replaced: vec![Vec::new(); conjuncts.len()],
            conjuncts,
            variables: variables.to_vec(),
        }
    }

    fn push(&mut self, formula: Formula, is_after: bool) {
        self.conjuncts.push(Conjunct::new(formula, is_after));
        self.replaced.push(Vec::new());
    }

    fn part(&self, is_after: bool) -> Formula {
        let own = self.conjuncts.iter().filter(|conjunct| conjunct.is_after == is_after);
        Formula::all(own.map(|conjunct| conjunct.formula.clone()))
    }

    /// Puts a term for a variable. The conjunct that equates them becomes a test of the sort.
    fn replace(&mut self, place: usize, variable: VariableId, term: &Term, is_after: bool) {
        let sort = self.variables[variable.0].sort.clone();
        self.conjuncts[place].formula = Formula::Member(sort, Box::new(Term::Variable(variable)));
        let behind = self.replaced[place].clone();
        for (conjunct, replaced) in self.conjuncts.iter_mut().zip(&mut self.replaced) {
            if conjunct.has(variable) {
                conjunct.formula.edit_terms(&mut |part| {
                    if *part == Term::Variable(variable) {
                        *part = term.clone();
                    }
                });
                *conjunct = Conjunct::new(conjunct.formula.clone(), is_after);
                replaced.extend(behind.iter().chain([&variable]));
                replaced.sort_unstable();
                replaced.dedup();
            }
        }
    }
}

fn has_variable(term: &Term, variable: VariableId) -> bool {
    term.find(&mut |part| part.variable() == Some(variable)).is_some()
}

fn size(term: &Term) -> usize {
    1 + term.parts().iter().map(size).sum::<usize>()
}

impl Grounder<'_> {
    /// The laws for which a law stands, if taking variables out of it is worth it.
    fn without_value_variables(&mut self, law: &CausalLaw) -> Option<Vec<CausalLaw>> {
        let few = if self.options.encoding == Encoding::BySize { FEW_COMBINATIONS } else { 0 };
        let sizes = (0..law.variables.len()).map(|id| self.numeric_size(&law.variables[id]));
        if sizes.flatten().fold(1, usize::saturating_mul) <= few.max(1) {
            return None;
        }
        let mut heads = Vec::new();
        body::split(law.head.clone(), false, &mut heads);
        let results: Vec<_> =
            heads.iter().map(|head| self.with_head(law, &head.formula, few)).collect();
        if results.iter().all(Option::is_none) {
            return None;
        }
        // A law has no instances if a sort is empty, though a part of it may lack that variable.
        if law
            .variables
            .iter()
            .any(|variable| self.quiet_extent(variable).is_none_or(|e| e.len() == 0))
        {
            return None;
        }
        let unchanged = |head: Conjunct| vec![CausalLaw { head: head.formula, ..law.clone() }];
        let laws = results
            .into_iter()
            .zip(heads)
            .map(|(laws, head)| laws.unwrap_or_else(|| unchanged(head)));
        Some(laws.flatten().collect())
    }

    fn with_head(&mut self, law: &CausalLaw, head: &Formula, few: usize) -> Option<Vec<CausalLaw>> {
        let mut body = Body::new(&law.condition, &law.after, &law.variables);
        let (mut head, mut result, mut is_default) = (head.clone(), None, false);
        if let Some([constant @ Term::Constant(id, arguments, _), value @ Term::Arithmetic(..)]) =
            head.as_equality()
            && !value.mentions_constant()
            && !arguments.iter().any(Term::mentions_constant)
        {
            let domain = self.description.constants[id.0].signature.domain.clone();
            let own = Term::Variable(fresh(&mut body.variables, domain.clone()));
            let new = constant.clone().equals(own.clone());
            for conjunct in &mut body.conjuncts {
                if !conjunct.is_after && conjunct.formula == head {
                    (*conjunct, is_default) = (Conjunct::new(new.clone(), false), true);
                }
            }
            result = Some((body.conjuncts.len(), domain));
            body.push(own.equals(value.clone()), law.timing == Timing::Dynamic);
            head = new;
        }
        let kept = [head.free_variables(), self.guarding_faults(&head, &body)].concat();
        let parts = [true, false]
            .into_iter()
            .filter(|&is_after| !is_after || law.timing == Timing::Dynamic);
        let attempts = parts.map(|is_after| {
            let mut body = body.clone();
            self.replace_all(&mut body, &kept, is_after);
            (self.saving(&body, if few == 0 { 1 } else { 2 }), body)
        });
        let (_, mut body) =
            attempts.filter(|(saving, _)| *saving > few).min_by_key(|(saving, _)| !*saving)?;
        let make = |head, body: &Body| CausalLaw {
            timing: law.timing,
            head,
            condition: body.part(false),
            after: body.part(true),
            variables: body.variables.clone(),
        };
        let mut laws = vec![make(head, &body)];
        if let Some((place, domain)) = result.filter(|_| !is_default) {
            let Conjunct { formula, is_after, .. } = &body.conjuncts[place];
            let value = Box::new(formula.as_equality()?[1].clone());
            body.conjuncts[place] = Conjunct::new(!Formula::Member(domain, value), *is_after);
            laws.push(make(Formula::FALSE, &body));
        }
        Some(laws)
    }

    /// The same for an increment law, whose amount becomes a term with constants.
    pub(in crate::ground) fn with_open_amount(
        &mut self,
        law: &Law,
        [action, target, amount]: [&Term; 3],
    ) -> Option<(Law, Term)> {
        let mut body =
            Body::new(&law.condition.clone().and(law.applies()), &Formula::TRUE, &law.variables);
        // As a conjunct that is no equation, the amount is rewritten with the others.
        let holder = |amount| Formula::Member(Sort::Boolean, Box::new(amount));
        body.push(holder(amount.clone()), false);
        let head = action.clone().equals(target.clone());
        let kept = [head.free_variables(), self.guarding_faults(&head, &body)].concat();
        self.replace_all(&mut body, &kept, false);
        body.replaced.pop().filter(|replaced| !replaced.is_empty())?;
        let Formula::Member(_, amount) = body.conjuncts.pop()?.formula else { return None };
        let law =
            Law { condition: body.part(false), guard: Formula::TRUE, unless: None, ..law.clone() };
        Some((law, *amount))
    }

    /// The variables of the calculations that may fail, and those that tests tie to them. In
    /// `x > y & n = x - y & 6 / n = 3` only the join over `x` and `y` shows that `n` is never 0.
    fn guarding_faults(&mut self, head: &Formula, body: &Body) -> Vec<VariableId> {
        let mut found = Vec::new();
        for formula in body.conjuncts.iter().map(|conjunct| &conjunct.formula).chain([head]) {
            formula.visit_terms(&mut |term| {
                if matches!(term, Term::Arithmetic(..))
                    && self.safe_bounds(term, &body.variables).is_none()
                {
                    found.extend(term.clone().holds().free_variables());
                }
            });
        }
        let is_open = |term: &Term| term.is_constant() && !self.table.is_fixed(term);
        let mut tests: Vec<_> = body.conjuncts.iter().collect();
        tests.retain(|test| test.formula.find_term(&mut |term| is_open(term)).is_none());
        while let Some(place) = tests.iter().position(|test| found.iter().any(|&own| test.has(own)))
        {
            found.extend(&tests.swap_remove(place).free);
        }
        found
    }

    fn replace_all(&mut self, body: &mut Body, kept: &[VariableId], is_after: bool) {
        let find = |this: &mut Self, body: &Body| {
            let mut places = 0..body.conjuncts.len();
            places.find_map(|place| Some((place, this.replaceable(body, place, kept, is_after)?)))
        };
        while let Some((place, (variable, term))) = find(self, body) {
            body.replace(place, variable, &term, is_after);
        }
    }

    /// The variable that a conjunct defines, and the term that can stand for it in one part.
    fn replaceable(
        &mut self,
        body: &Body,
        place: usize,
        kept: &[VariableId],
        is_after: bool,
    ) -> Option<(VariableId, Term)> {
        /// Nodes of a term that is copied into others.
        const LONGEST: usize = 64;
        let own = &body.conjuncts[place];
        let ([Term::Variable(variable), term] | [term, Term::Variable(variable)]) =
            own.formula.as_equality()?
        else {
            return None;
        };
        let (variable, variables) = (*variable, &body.variables);
        self.numeric_size(&variables[variable.0])?;
        let context = Context { constants: &self.description.constants, variables };
        let term = match context.role(term) {
            _ if own.is_after == is_after => term.clone(),
            Some(Role::AdditiveFluent)
                if is_after && !term.parts().iter().any(Term::mentions_constant) =>
            {
                Term::Next(Box::new(term.clone()))
            }
            _ => return None,
        };
        let is_defined = !kept.contains(&variable)
            && !has_variable(&term, variable)
            && !self.table.is_fixed(&term)
            && size(&term) <= LONGEST
            && self.safe_bounds(&term, variables).is_some();
        let mut others = body
            .conjuncts
            .iter()
            .enumerate()
            .filter(|(at, other)| *at != place && other.has(variable));
        let suits = |(_, other): (usize, &Conjunct)| {
            (other.is_after == is_after || !other.formula.mentions_constant())
                && self.is_only_calculated_with(&other.formula, variable, &term, variables)
        };
        (is_defined && others.all(suits)).then_some((variable, term))
    }

    /// Whether a variable is no argument, and no calculation with a term in its place can fail.
    fn is_only_calculated_with(
        &mut self,
        formula: &Formula,
        variable: VariableId,
        term: &Term,
        variables: &[Variable],
    ) -> bool {
        let mut is_bad = |part: &Term| match part {
            _ if !has_variable(part, variable) => false,
            Term::Variable(_) => false,
            Term::Arithmetic(..) => {
                let mut replaced = part.clone();
                replaced.edit(&mut |own| {
                    if *own == Term::Variable(variable) {
                        *own = term.clone();
                    }
                });
                self.safe_bounds(&replaced, variables).is_none()
            }
            _ => true,
        };
        formula.find_term(&mut is_bad).is_none()
    }

    /// Bounds on the numbers that a term can be, if it can neither overflow nor divide by zero.
    fn safe_bounds(&mut self, term: &Term, variables: &[Variable]) -> Option<Interval> {
        let hull = |extent: &Extent| extent.runs().into_iter().reduce(Interval::hull);
        let bounds = match term {
            Term::Number(number) => Interval::only((*number).into()),
            Term::Variable(id) => hull(&*self.quiet_extent(&variables[id.0])?)?,
            Term::Constant(id, ..) => hull(&self.table.layouts[id.0].domain)?,
            Term::Next(fluent) => self.safe_bounds(fluent, variables)?,
            Term::Arithmetic(operator, sides, _) => {
                let a = self.safe_bounds(&sides[0], variables)?;
                let b = self.safe_bounds(&sides[1], variables)?;
                let either_sign = |own: Interval| own.times(Interval { low: -1, high: 1 });
                match operator {
                    Operator::Add => a.plus(b),
                    Operator::Subtract => a.plus(b.times(Interval::only(-1))),
                    Operator::Multiply => a.times(b),
                    Operator::Min | Operator::Max => a.hull(b),
                    Operator::Distance => either_sign(a).plus(either_sign(b)),
                    Operator::Power => return None,
                    _ if b.contains(0) => return None,
                    Operator::Divide | Operator::Remainder => either_sign(a),
                    Operator::Modulo => either_sign(b),
                }
            }
            _ => return None,
        };
        (bounds.magnitude() <= LARGEST).then_some(bounds)
    }

    /// The most instances that one conjunct is spared, of those that lose at least so many variables.
    fn saving(&mut self, body: &Body, variables: usize) -> usize {
        let worthwhile = body.replaced.iter().filter(|replaced| replaced.len() >= variables);
        worthwhile.map(|replaced| self.instance_count(body, replaced)).max().unwrap_or(0)
    }

    fn instance_count(&mut self, body: &Body, variables: &[VariableId]) -> usize {
        let sizes = variables.iter().filter_map(|id| self.numeric_size(&body.variables[id.0]));
        sizes.fold(1, usize::saturating_mul)
    }

    /// The number of values of a variable that ranges over numbers only.
    fn numeric_size(&mut self, variable: &Variable) -> Option<usize> {
        let extent = self.quiet_extent(variable)?;
        (extent.len() > 0 && extent.is_numeric()).then_some(extent.len())
    }

    /// A sort that is too large is reported when the law is grounded.
    fn quiet_extent(&mut self, variable: &Variable) -> Option<Rc<Extent>> {
        self.table.extent(&variable.sort, self.description, &mut self.universe).ok()
    }
}
