//! Warnings for terms that can never be well sorted. They have a meaning (in MAD, by section
//! 10.2.2, a function is `None` there and a predicate false; in CCalc the atom is false), but it is
//! rarely the one intended, and in a query it passes for "no solution".

use crate::description::Description;
use crate::description::formula::{Context, Formula, Term, Variable};
use crate::description::signature::{Members, Sort};
use crate::syntax::{Language, Name, Order};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::Origin;
use madpkg_cplus::Relation;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub(crate) fn warn_of_laws(description: &Description, diagnostics: &mut Diagnostics) {
    let mut sorting = Sorting::new(description, Place::Law, diagnostics);
    for law in &description.laws {
        let mut copy = law.clone();
        let (formulas, terms) = copy.parts_mut();
        formulas
            .into_iter()
            .for_each(|formula| sorting.formula(formula, &law.variables, &law.origin));
        terms.into_iter().for_each(|term| sorting.term(term, &law.variables, &law.origin));
    }
}

pub(crate) fn warn_of_queries(description: &Description, diagnostics: &mut Diagnostics) {
    let mut sorting = Sorting::new(description, Place::Query, diagnostics);
    for item in description.queries.iter().flat_map(|query| &query.items) {
        sorting.formula(&item.formula, &item.variables, &item.span.into());
    }
}

/// A law may be written for other importers too. A query is about this very description, so the
/// arguments of its objects, its `none` and its truth values are checked as well.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Law,
    Query,
}

/// What a sort may hold.
#[derive(Default)]
struct Reach<'a> {
    sorts: FxHashSet<Name>,
    /// The sorts of an object's arguments, in each of its declarations.
    objects: FxHashMap<Name, Vec<&'a [Sort]>>,
    ranges: Vec<(i64, i64)>,
    has_none: bool,
    has_truths: bool,
    has_constants: bool,
}

impl Reach<'_> {
    fn meets(&self, other: &Reach<'_>) -> bool {
        let overlap = |a: &(i64, i64)| other.ranges.iter().any(|b| a.0.max(b.0) <= a.1.min(b.1));
        // A sort with no members yet may get numbers from an importer.
        let may_count = |a: &Reach<'_>, b: &Reach<'_>| {
            !a.sorts.is_empty() && a.objects.is_empty() && a.ranges.is_empty() && b.has_numbers()
        };
        self.has_none && other.has_none
            || self.has_truths && other.has_truths
            || self.has_constants && other.has_constants
            || !self.sorts.is_disjoint(&other.sorts)
            || self.objects.keys().any(|name| other.objects.contains_key(name))
            || self.ranges.iter().any(overlap)
            || may_count(self, other)
            || may_count(other, self)
    }

    fn has_numbers(&self) -> bool {
        !self.ranges.is_empty()
    }

    fn has_only_names(&self) -> bool {
        !self.has_numbers() && !self.objects.is_empty()
    }

    fn has_only_numbers(&self) -> bool {
        self.has_numbers() && self.objects.is_empty()
    }
}

struct Sorting<'a> {
    description: &'a Description,
    place: Place,
    reaches: FxHashMap<Sort, Rc<Reach<'a>>>,
    diagnostics: &'a mut Diagnostics,
}

impl<'a> Sorting<'a> {
    fn new(description: &'a Description, place: Place, diagnostics: &'a mut Diagnostics) -> Self {
        Sorting { description, place, reaches: FxHashMap::default(), diagnostics }
    }

    fn is_mad(&self) -> bool {
        self.description.language == Language::Mad
    }

    fn formula(&mut self, formula: &Formula, variables: &[Variable], origin: &Origin) {
        let (terms, formulas) = formula.parts();
        terms.iter().for_each(|term| self.term(term, variables, origin));
        formulas.iter().for_each(|part| self.formula(part, variables, origin));
        let Formula::Compare(relation, Order::Numeric, sides) = formula else { return };
        let sides = sides.each_ref().map(unstamped);
        let span = sides.into_iter().find_map(Term::site).map_or(origin.span, |site| site.0);
        let warning = |message| Diagnostic::warning(Code::IllSorted, span, message).through(origin);
        if *relation != Relation::Equal {
            if let Some(message) = self.why_unordered(sides, variables) {
                self.diagnostics.push(warning(message));
            }
        } else if sides.into_iter().any(Term::is_constant) && !self.may_be_equal(sides, variables) {
            let mut warning = warning("the two sides of this equality have no value in common");
            if self.place == Place::Query {
                warning.help.extend(sides.into_iter().filter_map(|side| self.values_of(side)));
            }
            self.diagnostics.push(warning);
        }
    }

    fn values_of(&self, term: &Term) -> Option<String> {
        let Term::Constant(id, ..) = term else { return None };
        let constant = &self.description.constants[id.0];
        Some(format!("`{}` has values of sort `{}`", constant.name, constant.signature.domain))
    }

    fn why_unordered(&mut self, sides: [&Term; 2], variables: &[Variable]) -> Option<&'static str> {
        let (left, right) =
            (self.of_term(sides[0], variables)?, self.of_term(sides[1], variables)?);
        if self.is_mad() {
            (left.has_only_names() || right.has_only_names())
                .then_some("only numbers are ordered, so this comparison is always false")
        } else {
            let is_mixed = left.has_only_names() && right.has_only_numbers()
                || left.has_only_numbers() && right.has_only_names();
            is_mixed.then_some("this compares a name with a number, and is always false")
        }
    }

    fn may_be_equal(&mut self, sides: [&Term; 2], variables: &[Variable]) -> bool {
        let [constant, other] = if sides[0].is_constant() { sides } else { [sides[1], sides[0]] };
        // In MAD this asks whether the arguments, which vary, are outside their sorts.
        let varies = |part: &Term| part.variable().is_some() || part.is_constant();
        if self.is_mad()
            && *other == Term::None
            && constant.parts().iter().any(|part| part.find(&mut |part| varies(part)).is_some())
        {
            return true;
        }
        self.of_term(constant, variables)
            .is_none_or(|reach| self.may_be_in(other, &reach, variables))
    }

    fn term(&mut self, term: &Term, variables: &[Variable], origin: &Origin) {
        term.parts().iter().for_each(|part| self.term(part, variables, origin));
        match term {
            Term::Constant(id, arguments, site) => {
                let constant = &self.description.constants[id.0];
                let name = constant.name.rsplit('.').next().unwrap_or_default();
                let help = match (self.is_mad(), constant.signature.is_boolean()) {
                    (true, true) => {
                        "outside its sorts this is always false; is an inclusion (`<<`) missing?"
                    }
                    (true, false) => {
                        "outside its sorts this is always `None`; is an inclusion (`<<`) missing?"
                    }
                    (false, _) => "an atom about it is always false; is a subsort (`>>`) missing?",
                };
                for (place, (argument, sort)) in
                    (1..).zip(arguments.iter().zip(&constant.signature.arguments))
                {
                    if !self.may_be_of(argument, sort, variables) {
                        let message =
                            format!("argument {place} of `{name}` is never of sort `{sort}`");
                        let warning = Diagnostic::warning(Code::IllSorted, site.0, message);
                        self.diagnostics.push(warning.through(origin).help(help));
                    }
                }
            }
            Term::Sum(sum) => {
                self.formula(&sum.condition, variables, origin);
                if self.of_term(&sum.amount, variables).is_some_and(|reach| reach.has_only_names())
                {
                    let message = "what is summed is never a number, so this is always 0";
                    let warning = Diagnostic::warning(Code::IllSorted, sum.site.0, message);
                    self.diagnostics.push(warning.through(origin));
                }
            }
            Term::Arithmetic(_, sides, site) if self.place == Place::Query => {
                let mut reaches = sides.iter().filter_map(|side| self.of_term(side, variables));
                if reaches.any(|reach| reach.has_only_names()) {
                    let message = "this computes with something that is never a number";
                    self.diagnostics.push(Diagnostic::warning(Code::IllSorted, site.0, message));
                }
            }
            _ => {}
        }
    }

    fn may_be_of(&mut self, term: &Term, sort: &'a Sort, variables: &[Variable]) -> bool {
        let reach = self.of_sort(sort);
        self.may_be_in(term, &reach, variables)
    }

    fn may_be_in(&mut self, term: &Term, reach: &Reach<'a>, variables: &[Variable]) -> bool {
        let (Term::Object(name, arguments), Place::Query) = (term, self.place) else {
            return self.of_term(term, variables).is_none_or(|own| own.meets(reach));
        };
        reach.objects.get(name).into_iter().flatten().any(|&sorts| {
            sorts.len() == arguments.len()
                && arguments.iter().zip(sorts).all(|(a, sort)| self.may_be_of(a, sort, variables))
        })
    }

    /// `None` if the term may be anything, as far as this check goes.
    fn of_term(&mut self, term: &Term, variables: &[Variable]) -> Option<Rc<Reach<'a>>> {
        let context = Context { constants: &self.description.constants, variables };
        let in_query = self.place == Place::Query;
        let sort = match unstamped(term) {
            Term::Object(name, _) => {
                let objects = FxHashMap::from_iter([(name.clone(), Vec::new())]);
                return Some(Rc::new(Reach { objects, ..Reach::default() }));
            }
            Term::None if in_query => Sort::Union(Vec::new()).or_none(),
            Term::Truth(_) if in_query => Sort::Boolean,
            Term::Number(number) => Sort::Range(*number, *number),
            Term::Arithmetic(..) | Term::Sum(_) | Term::Last => Sort::Range(i64::MIN, i64::MAX),
            term => context.domain(term).filter(|sort| !matches!(sort, Sort::ValuesOf(_)))?,
        };
        Some(self.of_sort(&sort))
    }

    fn of_sort(&mut self, sort: &Sort) -> Rc<Reach<'a>> {
        if let Some(known) = self.reaches.get(sort) {
            return known.clone();
        }
        let Description { objects, inclusions, .. } = self.description;
        let (mut reach, mut pending) = (Reach::default(), vec![sort]);
        while let Some(next) = pending.pop() {
            match next {
                Sort::Range(low, high) => reach.ranges.push((*low, *high)),
                Sort::Step(_) => reach.ranges.push((0, i64::MAX)),
                Sort::Boolean => reach.has_truths = true,
                Sort::Constants(_) | Sort::ValuesOf(_) => reach.has_constants = true,
                Sort::Union(members) => pending.extend(members),
                Sort::OrNone(inner) => {
                    reach.has_none = true;
                    pending.push(inner);
                }
                Sort::Named(name) if reach.sorts.insert(name.clone()) => {
                    let below = inclusions.iter().filter(|(_, upper)| upper == name);
                    pending.extend(below.map(|(lower, _)| lower));
                }
                Sort::Named(_) => {}
            }
        }
        if !reach.sorts.is_empty() {
            for (object, _) in objects.iter().filter(|(o, _)| reach.sorts.contains(&o.sort)) {
                match &object.members {
                    Members::Named(name, arguments) => {
                        reach.objects.entry(name.clone()).or_default().push(arguments);
                    }
                    Members::Range(low, high) => reach.ranges.push((*low, *high)),
                    Members::Truth(_) => reach.has_truths = true,
                    Members::None => reach.has_none = true,
                }
            }
        }
        self.reaches.entry(sort.clone()).or_insert(Rc::new(reach)).clone()
    }
}

fn unstamped(term: &Term) -> &Term {
    match term {
        Term::At(parts, _) => unstamped(&parts[1]),
        _ => term,
    }
}
