//! Copies what is left after merging and fixing into a [`Theory`], with the open constants
//! numbered afresh.

use super::Ground;
use super::closures::Found;
use super::grounder::{Grounder, Report};
use super::instances::{Instance, Instances};
use super::query::GroundItem;
use super::table::{CellId, Leaf, Slot, Table};
use super::universe::{Extent, product_size};
use crate::description::signature::Role;
use crate::text::diagnostic::Diagnostic;
use hashbrown::hash_table::{Entry, HashTable};
use madpkg_cplus::{
    Atom, Condition, Constant, ConstantId, Domain, Family, Formula, Formulas, Item,
};
use madpkg_cplus::{
    Cost, DenseMemo, Law, Listed, Meaning, Memo, NameId, Node, Number, Query, Reading, Remember,
    Step, Theory,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::rc::Rc;

struct Finisher<'g, 'a> {
    grounder: &'g Grounder<'a>,
    theory: Theory,
    /// For each open ground constant, its new number.
    numbers: Vec<ConstantId>,
    memo: DenseMemo,
    domains: FxHashMap<*const Extent, Domain>,
}

/// Grounds the queries, and makes the result.
pub(super) fn finish(
    grounder: &mut Grounder<'_>,
    laws: Instances,
    closures: &[Found],
) -> Result<Ground, Vec<Diagnostic>> {
    let description = grounder.description;
    let items: Vec<_> = description.queries.iter().map(|query| grounder.query(query)).collect();
    let objectives: Vec<_> =
        description.queries.iter().map(|own| grounder.objective(own)).collect();
    let (costs, filter) = (grounder.costs(), grounder.filter());
    let mut graphs: Vec<_> = closures.iter().map(|closure| closure.graph(grounder)).collect();
    grounder.check()?;
    let mut source = |origin| grounder.begin(&origin, Vec::new());
    let declarations: Vec<_> =
        description.constants.iter().map(|constant| source(constant.origin.clone())).collect();
    let expectations: Vec<Vec<_>> = (description.queries.iter())
        .map(|query| {
            query
                .expectations
                .iter()
                .map(|&(expected, span)| (expected, source(span.into())))
                .collect()
        })
        .collect();

    // Without simplification a fault may stand where a fixed constant would have removed it.
    let definitions = grounder.table.cells.iter().filter_map(|cell| match cell.slot {
        Slot::Defined(formula) => Some(formula),
        _ => None,
    });
    let formulas = (laws.laws().flat_map(|law| [law.head, law.condition, law.after]))
        .chain(items.iter().flatten().map(|item| item.formula))
        .chain(objectives.iter().flatten().flat_map(|own| own.bits.iter().copied()))
        .chain(costs.iter().flatten().map(|cost| cost.event))
        .chain(graphs.iter().flat_map(|graph| graph.edges.iter().flatten()).map(|own| own.formula))
        .chain(definitions);
    let faults: BTreeSet<_> = formulas
        .filter(|_| grounder.options.simplify)
        .filter_map(|formula| grounder.live_fault(formula))
        .collect();
    if !faults.is_empty() {
        return Err(faults
            .into_iter()
            .map(|fault| grounder.report.faults[fault as usize].clone())
            .collect());
    }

    let arithmetic = grounder.numbers.rewritten(&grounder.table, &mut grounder.formulas);
    let mut loops = super::loops::find(grounder, closures)?;
    let (theory, numbers, memo, domains) = Default::default();
    let mut finisher = Finisher { grounder, theory, numbers, memo, domains };
    finisher.theory.formulas.reserve_for(&finisher.grounder.formulas);
    let names = finisher.signature(&declarations);
    finisher.numbers(&arithmetic.numbers);
    finisher.laws(laws);
    for edge in graphs.iter_mut().flat_map(|graph| graph.edges.iter_mut().flatten()) {
        edge.formula = finisher.copy(edge.formula);
    }
    finisher.theory.closures = graphs;
    finisher.name_paths(closures);
    finisher.theory.costs = costs.map(|costs| {
        let copies =
            costs.into_iter().map(|cost| Cost { event: finisher.copy(cost.event), ..cost });
        copies.filter(|cost| cost.amount > 0 && cost.event != Formula::FALSE).collect()
    });
    let queries = description.queries.iter().zip(items).zip(expectations).zip(objectives).map(
        |(((query, items), expectations), mut objective)| {
            for formula in objective.iter_mut().flat_map(|own| own.formulas_mut()) {
                *formula = finisher.copy(*formula);
            }
            let mut convert = |claim| {
                items
                    .iter()
                    .filter(|item| item.claim == claim)
                    .map(|item| finisher.item(item))
                    .collect()
            };
            let needs = query.items.iter().map(|item| item.needs).max().unwrap_or(0);
            Query {
                name: query.name.to_string(),
                lengths: query.lengths,
                find: query.find,
                needs,
                items: convert(false),
                claims: convert(true),
                objective,
                expectations,
            }
        },
    );
    let queries = queries.collect();
    finisher.readings(&arithmetic.readings);
    loops.copy(&names, |formula| finisher.copy(formula));
    let theory = finisher.theory;
    let Report { origins, warnings, .. } = std::mem::take(&mut grounder.report);
    let is_listed = grounder.table.layouts.iter().any(|layout| layout.listing.is_some());
    let is_partial = is_listed && grounder.is_for_queries();
    let mut ground = Ground { theory, queries, filter, origins, warnings, is_partial };
    loops.enter(&mut ground);
    Ok(ground)
}

impl Finisher<'_, '_> {
    fn domain(&mut self, extent: &Rc<Extent>) -> Domain {
        let export = || extent.values.iter().map(|&value| self.grounder.export(value)).collect();
        self.domains.entry(Rc::as_ptr(extent)).or_insert_with(export).clone()
    }

    /// Returns the name of each cell.
    fn signature(&mut self, declarations: &[madpkg_cplus::SourceId]) -> Vec<NameId> {
        let Grounder { description, table, options, .. } = self.grounder;
        let (mut names, mut count) = (Vec::with_capacity(table.cells.len()), 0);
        for id in Table::order(description) {
            let (constant, layout) = (&description.constants[id.0], &table.layouts[id.0]);
            let (role, domain) = (constant.signature.role, self.domain(&layout.domain));
            // An instance without a cell keeps its name where people or programs would miss it.
            let keeps_names = description.conventions.names_false_fluents
                && !(role.is_action() && self.grounder.is_for_queries())
                && product_size(&layout.arguments).saturating_add(count) <= options.size_limit();
            let listed = layout.listing.as_ref().map(|listing| Listed {
                count: listing.tuples.len(),
                positions: listing.positions.clone(),
            });
            let mut family = Family {
                name: constant.name.to_string(),
                kind: role.kind(),
                rigid: role == Role::Rigid,
                is_abnormality: role.is_abnormality(),
                hidden: constant.hidden,
                arguments: layout.arguments.iter().map(|extent| self.domain(extent)).collect(),
                domain: domain.clone(),
                first: NameId(count as u32),
                listed,
                source: declarations[id.0],
            };
            if keeps_names && family.listed.is_some() {
                let listed = family.clone();
                family.listed = None;
                names.extend(listed.names().filter_map(|own| family.find(&listed.positions(own))));
            } else {
                names.extend(family.names());
            }
            count += family.names().len();
            self.theory.families.push(family);
            for cell in layout.range() {
                self.numbers.push(ConstantId(self.theory.constants.len() as u32));
                if table.cell(cell).slot == Slot::Open {
                    self.theory.constants.push(Constant {
                        name: names[cell as usize],
                        kind: table.cell(cell).kind,
                        domain: domain.clone(),
                        is_founded: role == Role::Derived,
                    });
                }
            }
        }
        // `false` is the first truth value.
        self.theory.meanings = vec![Meaning::Fixed(0); count];
        for (name, &NameId(place)) in (0..).zip(&names) {
            let root = table.root(name);
            let own = |position: u32| {
                table
                    .domain(name)
                    .position(table.domain(root).values[position as usize])
                    .unwrap_or(0)
            };
            let meaning = match table.cell(root).slot {
                Slot::Fixed(position) => Meaning::Fixed(own(position)),
                Slot::Defined(formula) if formula.is_constant() => {
                    Meaning::Fixed(own((formula == Formula::TRUE).into()))
                }
                Slot::Defined(formula) => Meaning::Defined(self.copy(formula), [own(0), own(1)]),
                Slot::Open | Slot::Same(_) => Meaning::Same(self.numbers[root as usize]),
            };
            self.theory.meanings[place as usize] = meaning;
        }
        names
    }

    /// Keeps each law once, or where bindings are recorded, once for each source.
    fn laws(&mut self, laws: Instances) {
        let by_source = !self.grounder.options.simplify;
        let key = |law: &Law| {
            (law.timing, law.head, law.condition, law.after, by_source.then_some(law.source))
        };
        let mut seen = HashTable::<u32>::with_capacity(laws.len());
        self.theory.laws.reserve(laws.len());
        for Instance { law, binding } in laws {
            let [head, condition, after] =
                [law.head, law.condition, law.after].map(|part| self.copy(part));
            let (law, kept) = (Law { head, condition, after, ..law }, &mut self.theory.laws);
            let is_same = |&other: &u32| key(&kept[other as usize]) == key(&law);
            let rehash = |&other: &u32| FxBuildHasher.hash_one(key(&kept[other as usize]));
            if let Entry::Vacant(place) =
                seen.entry(FxBuildHasher.hash_one(key(&law)), is_same, rehash)
            {
                place.insert(kept.len() as u32);
                kept.push(law);
                self.theory.bindings.extend(binding.map(String::from));
            }
        }
    }

    fn name_paths(&mut self, closures: &[Found]) {
        let Theory { families, meanings, .. } = &mut self.theory;
        for (id, family) in Table::order(self.grounder.description).zip(&*families) {
            let Some(closure) = closures.iter().position(|own| own.declarations.contains(&id))
            else {
                continue;
            };
            for name in family.names() {
                let ends = family.positions(name);
                meanings[name.0 as usize] =
                    Meaning::Path { closure: closure as u32, from: ends[0], to: ends[1] };
            }
        }
    }

    /// Before the laws, so that the formulas in a number come before those about it.
    fn numbers(&mut self, numbers: &[Number<CellId>]) {
        for number in numbers {
            let copy = match *number {
                Number::Value(cell) => Number::Value(self.numbers[cell as usize]),
                _ => number.with_formulas(|formula| self.copy(formula)),
            };
            self.theory.arithmetic.numbers.push(copy);
        }
    }

    /// Keeps those whose formulas have been copied.
    fn readings(&mut self, readings: &[Reading]) {
        let copy = |reading: &Reading| {
            let formula = self
                .memo
                .recall(reading.formula.positive())?
                .negated_if(reading.formula.is_negated());
            (!formula.is_constant()).then_some(Reading { formula, ..*reading })
        };
        self.theory.arithmetic.readings = readings.iter().filter_map(copy).collect();
    }

    /// Copies a formula. Time stamps are dropped, so they must all be the same.
    fn copy(&mut self, formula: Formula) -> Formula {
        let (from, numbers) = (&self.grounder.formulas, &self.numbers);
        let mut untimed = |to: &mut Formulas<Atom>, leaf| match leaf {
            Leaf::Atom(constant, value) => {
                to.atom(Atom { constant: numbers[constant as usize], value })
            }
            _ => Formula::FALSE,
        };
        let mut stamped = Memo::default();
        let copy =
            self.theory.formulas.import(
                from,
                formula,
                &mut self.memo,
                &mut |to, leaf| match leaf {
                    Leaf::At(_, inner) => to.import(from, inner, &mut stamped, &mut untimed),
                    _ => untimed(to, leaf),
                },
            );
        stamped.into_iter().for_each(|(inner, copy)| self.memo.remember(inner, copy));
        copy
    }

    fn item(&mut self, item: &GroundItem) -> Item {
        let conjuncts = self.grounder.formulas.conjuncts(item.formula).into_iter();
        let conditions = conjuncts.map(|conjunct| match item.each {
            Some(true) => Condition::EachEvent(self.copy(conjunct)),
            Some(false) => Condition::EachState(self.copy(conjunct)),
            None => self.condition(conjunct),
        });
        Item { conditions: conditions.collect(), source: item.source }
    }

    fn condition(&mut self, formula: Formula) -> Condition {
        let from = &self.grounder.formulas;
        let step = |index: u32| self.grounder.steps[index as usize].clone();
        let mut steps =
            from.atoms(formula).into_iter().filter(|leaf| !matches!(leaf, Leaf::Fault(_))).map(
                |leaf| match leaf {
                    Leaf::At(step, _) => Some(step),
                    _ => None,
                },
            );
        match steps.next() {
            None => return Condition::At(Step::Number(0), self.copy(formula)),
            Some(Some(first)) if steps.all(|other| other == Some(first)) => {
                return Condition::At(step(first), self.copy(formula));
            }
            Some(_) => {}
        }
        let positive = match from.node(formula) {
            Node::Atom(Leaf::Compare(relation, a, b)) => {
                Condition::Compare(relation, step(a), step(b))
            }
            Node::Atom(Leaf::EveryStep(variable, body)) => match self.condition(body) {
                Condition::At(Step::Variable(own), each) if own == variable => {
                    Condition::EachState(each)
                }
                body => Condition::EveryStep(variable, Box::new(body)),
            },
            Node::Iff(a, b) => Condition::Iff(Box::new([self.condition(a), self.condition(b)])),
            _ => Condition::All(
                from.parts(formula).into_iter().map(|part| self.condition(part)).collect(),
            ),
        };
        if formula.is_negated() { Condition::Not(Box::new(positive)) } else { positive }
    }
}
