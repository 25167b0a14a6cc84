//! Warnings for terms that can never be well sorted. Section 10.2.2 gives them a meaning (a
//! function is `None` there and a predicate false), but it is rarely the one intended.

use crate::description::Description;
use crate::description::formula::{Context, Formula, Term, Variable};
use crate::description::signature::{Members, Sort};
use crate::syntax::{Name, Order};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::Origin;
use madpkg_cplus::Relation;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub(super) fn warn(description: &Description, diagnostics: &mut Diagnostics) {
    let mut sorting = Sorting { description, reaches: FxHashMap::default(), diagnostics };
    for law in &description.laws {
        let mut copy = law.clone();
        let (formulas, terms) = copy.parts_mut();
        formulas
            .into_iter()
            .for_each(|formula| sorting.formula(formula, &law.variables, &law.origin));
        terms.into_iter().for_each(|term| sorting.term(term, &law.variables, &law.origin));
    }
    for item in description.queries.iter().flat_map(|query| &query.items) {
        sorting.formula(&item.formula, &item.variables, &item.span.into());
    }
}

/// What a sort may hold.
#[derive(Default)]
struct Reach {
    sorts: FxHashSet<Name>,
    objects: FxHashSet<Name>,
    ranges: Vec<(i64, i64)>,
    /// `none`, truth values or actions, which this check leaves alone.
    is_special: bool,
}

impl Reach {
    fn meets(&self, other: &Reach) -> bool {
        let overlap = |a: &(i64, i64)| other.ranges.iter().any(|b| a.0.max(b.0) <= a.1.min(b.1));
        // A sort with no members yet may get numbers from an importer.
        let may_count = |a: &Reach, b: &Reach| {
            a.objects.is_empty() && a.ranges.is_empty() && !b.ranges.is_empty()
        };
        self.is_special && other.is_special
            || !self.sorts.is_disjoint(&other.sorts)
            || !self.objects.is_disjoint(&other.objects)
            || self.ranges.iter().any(overlap)
            || may_count(self, other)
            || may_count(other, self)
    }
}

struct Sorting<'a> {
    description: &'a Description,
    reaches: FxHashMap<Sort, Rc<Reach>>,
    diagnostics: &'a mut Diagnostics,
}

impl Sorting<'_> {
    fn formula(&mut self, formula: &Formula, variables: &[Variable], origin: &Origin) {
        let (terms, formulas) = formula.parts();
        terms.iter().for_each(|term| self.term(term, variables, origin));
        formulas.iter().for_each(|part| self.formula(part, variables, origin));
        let Formula::Compare(relation, Order::Numeric, sides) = formula else { return };
        let span = sides.iter().find_map(Term::site).map_or(origin.span, |site| site.0);
        let [Some(left), Some(right)] = [0, 1].map(|side| self.of_term(&sides[side], variables))
        else {
            return;
        };
        let is_unordered = |side: &Reach| side.ranges.is_empty() && !side.objects.is_empty();
        let message = match relation {
            Relation::Equal if sides.iter().any(Term::is_constant) && !left.meets(&right) => {
                "the two sides of this equality have no value in common"
            }
            Relation::Less | Relation::AtMost if is_unordered(&left) || is_unordered(&right) => {
                "only numbers are ordered, so this comparison is always false"
            }
            _ => return,
        };
        self.diagnostics.push(Diagnostic::warning(Code::IllSorted, span, message).through(origin));
    }

    fn term(&mut self, term: &Term, variables: &[Variable], origin: &Origin) {
        term.parts().iter().for_each(|part| self.term(part, variables, origin));
        let Term::Constant(id, arguments, site) = term else { return };
        let constant = &self.description.constants[id.0];
        for (place, (argument, sort)) in
            (1..).zip(arguments.iter().zip(&constant.signature.arguments))
        {
            if self
                .of_term(argument, variables)
                .is_some_and(|given| !given.meets(&self.of_sort(sort)))
            {
                let name = constant.name.rsplit('.').next().unwrap_or_default();
                let message = format!("argument {place} of `{name}` is never of sort `{sort}`");
                let outcome = if constant.signature.is_boolean() { "false" } else { "`None`" };
                let warning = Diagnostic::warning(Code::IllSorted, site.0, message).through(origin);
                self.diagnostics.push(warning.help(format!(
                    "outside its sorts this is always {outcome}; is an inclusion (`<<`) missing?"
                )));
            }
        }
    }

    fn of_term(&mut self, term: &Term, variables: &[Variable]) -> Option<Rc<Reach>> {
        let context = Context { constants: &self.description.constants, variables };
        Some(match term {
            Term::Object(name, _) => {
                Rc::new(Reach { objects: FxHashSet::from_iter([name.clone()]), ..Reach::default() })
            }
            Term::Number(number) => self.of_sort(&Sort::Range(*number, *number)),
            Term::Arithmetic(..) => self.of_sort(&Sort::Range(i64::MIN, i64::MAX)),
            _ => self.of_sort(&context.domain(term)?),
        })
    }

    fn of_sort(&mut self, sort: &Sort) -> Rc<Reach> {
        if let Some(known) = self.reaches.get(sort) {
            return known.clone();
        }
        let (mut reach, mut pending) = (Reach::default(), vec![sort]);
        while let Some(next) = pending.pop() {
            reach.is_special |= !matches!(next, Sort::Named(_) | Sort::Range(..));
            match next.without_none() {
                Sort::Range(low, high) => reach.ranges.push((*low, *high)),
                Sort::Named(name) if reach.sorts.insert(name.clone()) => {
                    let below =
                        self.description.inclusions.iter().filter(|(_, upper)| upper == name);
                    pending.extend(below.map(|(lower, _)| lower));
                }
                _ => {}
            }
        }
        if !reach.sorts.is_empty() {
            for (object, _) in self
                .description
                .objects
                .iter()
                .filter(|(object, _)| reach.sorts.contains(&object.sort))
            {
                match &object.members {
                    Members::Named(name, _) => drop(reach.objects.insert(name.clone())),
                    Members::Range(low, high) => reach.ranges.push((*low, *high)),
                    Members::Truth(_) | Members::None => reach.is_special = true,
                }
            }
        }
        self.reaches.entry(sort.clone()).or_insert(Rc::new(reach)).clone()
    }
}
