//! A theory as constraints on integers: its formulas with each circuit read as the comparison that
//! it is, and the numbers that those compare.

use super::cdcl::LARGEST;
use indexmap::IndexMap;
use madpkg_cplus::{Arithmetic, Kind, NumberId, Reading, Theory, Value};
use madpkg_cplus::{Atom, ConstantId, Formula, Formulas, Interval, Linear, Memo, Node, Number};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

/// An atom about one step: a state, and the event that starts in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    /// Of a constant that is not on a scale, or of a value that is no number.
    Is(Atom),
    AtLeast(NumberId, i64),
    /// A formula holds of the next step.
    Next(Formula),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Source {
    /// It is on a scale.
    Constant(ConstantId),
    /// What a number is at the next step.
    Next(NumberId),
}

/// With no more values than this, a constant that no comparison calculates with is better off with
/// a flag for each: its numbers are names, and their order means nothing.
const FEW_NAMES: usize = 24;

/// A constant with more than two values, of which one at most is no number, can be an integer.
#[derive(Clone)]
pub(super) struct Scale {
    pub runs: Vec<Interval>,
    /// The value that is no number. With it the integer is 0.
    pub blank: Option<u32>,
}

impl Scale {
    pub(super) fn of(domain: &[Value]) -> Option<Scale> {
        let mut others = (0..).zip(domain).filter(|(_, value)| number(value).is_none());
        let blank = others.next().map(|(place, _)| place);
        (domain.len() > 2 && others.next().is_none())
            .then(|| Scale { runs: Interval::runs(domain.iter().filter_map(number)), blank })
    }

    pub(super) fn bounds(&self) -> Interval {
        let ends = self.runs[0].hull(self.runs[self.runs.len() - 1]);
        if self.blank.is_some() { ends.hull(Interval::only(0)) } else { ends }
    }
}

/// The constants that the comparisons of a theory calculate with.
pub(super) fn operands(theory: &Theory) -> impl Iterator<Item = ConstantId> {
    let Arithmetic { numbers, readings } = &theory.arithmetic;
    let (mut is_used, mut is_operand) = (vec![false; numbers.len()], vec![false; numbers.len()]);
    readings.iter().for_each(|reading| is_used[reading.number.index()] = true);
    for (place, number) in numbers.iter().enumerate().rev() {
        for (part, _) in number.operands().iter().flat_map(Linear::parts) {
            is_used[part.index()] |= is_used[place];
            is_operand[part.index()] |= is_used[place];
        }
    }
    numbers.iter().zip(is_operand).filter_map(|(number, is_operand)| match *number {
        Number::Value(constant) if is_operand => Some(constant),
        _ => None,
    })
}

fn scales(theory: &Theory) -> Vec<Option<Scale>> {
    let mut is_wanted: Vec<_> =
        theory.constants.iter().map(|own| own.domain.len() > FEW_NAMES).collect();
    operands(theory).for_each(|constant| is_wanted[constant.index()] = true);
    let constants = theory.constants.iter().zip(is_wanted);
    constants
        .map(|(constant, is_wanted)| Scale::of(&constant.domain).filter(|_| is_wanted))
        .collect()
}

pub(super) fn number(value: &Value) -> Option<i128> {
    match *value {
        Value::Int(number) => Some(number.into()),
        _ => None,
    }
}

pub(super) struct Model<'a> {
    pub theory: &'a Theory,
    /// For each constant.
    pub scales: Vec<Option<Scale>>,
    pub formulas: Formulas<Fact>,
    pub numbers: IndexMap<Number<Source>, Interval, FxBuildHasher>,
    /// Some number is too large for the solver.
    pub overflows: bool,
    /// By their formulas.
    readings: FxHashMap<Formula, SmallVec<[Reading; 1]>>,
    /// For each number of the theory, the last of the nodes that it depends on.
    depths: Vec<usize>,
    formulas_read: Memo,
    numbers_read: Vec<Option<Linear>>,
}

impl<'a> Model<'a> {
    pub(super) fn new(theory: &'a Theory) -> Model<'a> {
        let (has_action, numbers) = (theory.mentions_action(), &theory.arithmetic.numbers);
        let (mut depths, mut is_about_event) = (Vec::<usize>::new(), Vec::<bool>::new());
        for number in numbers {
            let parts =
                || number.operands().iter().flat_map(Linear::parts).map(|(part, _)| part.index());
            let formulas = number.formulas();
            let nodes = || formulas.iter().map(|formula| formula.index());
            let is_action =
                matches!(*number, Number::Value(own) if theory.constant(own).kind == Kind::Action);
            is_about_event.push(
                is_action
                    || nodes().any(|node| has_action[node])
                    || parts().any(|part| is_about_event[part]),
            );
            depths.push(nodes().chain(parts().map(|part| depths[part])).max().unwrap_or(0));
        }
        let mut readings: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for reading in &theory.arithmetic.readings {
            // A formula without actions is also read of the last state, which has no event.
            if has_action[reading.formula.index()] || !is_about_event[reading.number.index()] {
                readings.entry(reading.formula).or_default().push(*reading);
            }
        }
        Model {
            theory,
            scales: scales(theory),
            formulas: Formulas::default(),
            numbers: IndexMap::default(),
            overflows: false,
            readings,
            depths,
            formulas_read: Memo::default(),
            numbers_read: vec![None; numbers.len()],
        }
    }

    pub(super) fn readings(&self, formula: Formula) -> &[Reading] {
        self.readings.get(&formula).map_or(&[], |own| own)
    }

    /// The constant on a scale and the number that an atom gives it.
    pub(super) fn on_scale(&self, formula: Formula) -> Option<(ConstantId, i128)> {
        let Atom { constant, value } =
            self.theory.formulas.as_atom(formula).filter(|_| !formula.is_negated())?;
        self.scales[constant.index()].as_ref()?;
        Some((constant, number(&self.theory.constant(constant).domain[value as usize])?))
    }

    /// A formula of the theory.
    pub(super) fn read(&mut self, formula: Formula) -> Formula {
        let (node, theory) = (formula.positive(), self.theory);
        if let Some(known) = self.formulas_read.get(&node) {
            return known.negated_if(formula.is_negated());
        }
        // A number that is read in the place of a node is made of earlier nodes, so this ends.
        let mut readings = [node, !node].into_iter().flat_map(|own| self.readings(own));
        let reading = readings.find(|reading| self.depths[reading.number.index()] < node.index());
        let read = match (theory.formulas.node(node), reading.copied()) {
            (Node::True, _) => Formula::TRUE,
            (Node::Atom(atom), _) => self.atom(atom),
            (_, Some(reading)) => {
                let number = self.read_number(reading.number);
                self.within(&number, reading.within).negated_if(reading.formula.is_negated())
            }
            (Node::And(parts), None) => self.read_conjunction(parts),
            (Node::Iff(a, b), None) => {
                let (a, b) = (self.read(a), self.read(b));
                self.formulas.iff(a, b)
            }
        };
        self.formulas_read.insert(node, read);
        read.negated_if(formula.is_negated())
    }

    /// Values of one constant that are all denied become intervals.
    pub(super) fn read_conjunction(&mut self, parts: &[Formula]) -> Formula {
        let (mut read, mut denied) = (Vec::new(), Vec::new());
        for &part in parts {
            match self.on_scale(!part) {
                Some(value) => denied.push(value),
                None => read.push(self.read(part)),
            }
        }
        denied.sort_unstable();
        for own in denied.chunk_by(|(a, _), (b, _)| a == b) {
            let runs = Interval::runs(own.iter().map(|(_, value)| *value));
            read.push(!self.is_among(own[0].0, &runs));
        }
        self.formulas.all(read)
    }

    pub(super) fn atom(&mut self, atom: Atom) -> Formula {
        let domain = &self.theory.constant(atom.constant).domain;
        match (&self.scales[atom.constant.index()], number(&domain[atom.value as usize])) {
            (Some(_), Some(value)) => self.is_among(atom.constant, &[Interval::only(value)]),
            _ if domain.len() == 2 => {
                self.formulas.atom(Fact::Is(Atom { value: 1, ..atom })).negated_if(atom.value == 0)
            }
            _ => self.formulas.atom(Fact::Is(atom)),
        }
    }

    /// A constant on a scale is a number, in one of these intervals.
    pub(super) fn is_among(&mut self, constant: ConstantId, runs: &[Interval]) -> Formula {
        let value = self.value(constant);
        let inside = self.within_any(&value, runs);
        let blank = self.scales[constant.index()].as_ref().and_then(|scale| scale.blank);
        match blank.filter(|_| runs.iter().any(|run| run.contains(0))) {
            Some(value) => {
                let is_blank = self.formulas.atom(Fact::Is(Atom { constant, value }));
                self.formulas.and(inside, !is_blank)
            }
            None => inside,
        }
    }

    pub(super) fn next(&mut self, formula: Formula) -> Formula {
        match formula.is_constant() {
            true => formula,
            false => {
                self.formulas.atom(Fact::Next(formula.positive())).negated_if(formula.is_negated())
            }
        }
    }

    pub(super) fn within_any(&mut self, sum: &Linear, runs: &[Interval]) -> Formula {
        let inside: Vec<_> = runs.iter().map(|&run| self.within(sum, run)).collect();
        self.formulas.any(inside)
    }

    pub(super) fn within(&mut self, sum: &Linear, range: Interval) -> Formula {
        let range = range.plus(Interval::only(-sum.offset));
        let (number, range) = match *sum.parts() {
            [] => return range.contains(0).into(),
            [(only, factor @ (1 | -1))] => (only, range.times(Interval::only(factor))),
            _ => (self.intern(Number::Sum(sum.clone().shifted(-sum.offset))), range),
        };
        let bounds = self.numbers[number.index()];
        let [low, past] = [range.low, range.high + 1].map(|least| match least {
            _ if least <= bounds.low => Formula::TRUE,
            _ if least > bounds.high => Formula::FALSE,
            _ => self.formulas.atom(Fact::AtLeast(number, least as i64)),
        });
        self.formulas.and(low, !past)
    }

    pub(super) fn bounds(&self, sum: &Linear) -> Interval {
        sum.bounds(|part| self.numbers[part.index()])
    }

    pub(super) fn number(&self, id: NumberId) -> &Number<Source> {
        self.numbers.get_index(id.index()).expect("a number of this model").0
    }

    pub(super) fn intern(&mut self, number: Number<Source>) -> NumberId {
        let of_source = |source: &Source| match *source {
            Source::Constant(own) => self.scales[own.index()].as_ref().expect("a scale").bounds(),
            Source::Next(own) => self.numbers[own.index()],
        };
        let bounds = number.bounds(of_source, |part| self.numbers[part.index()]);
        self.overflows |= bounds.magnitude() > LARGEST as u128 / 2
            || !number.operands().iter().all(|operand| self.fits(operand))
            || matches!(number, Number::Quotient(_, by) | Number::Modulus(_, by) if by > i128::from(LARGEST) / 2);
        NumberId(self.numbers.insert_full(number, bounds).0 as u32)
    }

    /// Whether the solver has room for a sum, and for any part of it.
    pub(super) fn fits(&self, sum: &Linear) -> bool {
        let size = |&(part, factor): &(NumberId, i128)| {
            self.numbers[part.index()].magnitude().max(1).saturating_mul(factor.unsigned_abs())
        };
        sum.parts().iter().map(size).fold(sum.offset.unsigned_abs(), u128::saturating_add)
            <= LARGEST as u128 / 4
    }

    /// The value of a constant, or 0 where that is no number.
    pub(super) fn value(&mut self, constant: ConstantId) -> Linear {
        if self.scales[constant.index()].is_some() {
            return Linear::of(self.intern(Number::Value(Source::Constant(constant))));
        }
        let domain = (0..).zip(self.theory.constant(constant).domain.iter());
        let cases = domain
            .filter_map(|(value, own)| Some((self.atom(Atom { constant, value }), number(own)?)));
        let cases = Number::Cases(cases.collect());
        Linear::of(self.intern(cases))
    }

    /// What a sum is at the next step.
    pub(super) fn next_sum(&mut self, sum: &Linear) -> Linear {
        let next = |&(part, factor)| (self.intern(Number::Value(Source::Next(part))), factor);
        Linear::new(sum.parts().iter().map(next), sum.offset)
    }

    /// A number of the theory.
    pub(super) fn read_number(&mut self, id: NumberId) -> Linear {
        if let Some(known) = &self.numbers_read[id.index()] {
            return known.clone();
        }
        let theory = self.theory;
        let read = match &theory.arithmetic.numbers[id.index()] {
            Number::Value(constant) => self.value(*constant),
            other => {
                let mut number = other.with_formulas(|formula| self.read(formula));
                number.operands_mut().iter_mut().for_each(|sum| *sum = self.read_sum(sum));
                Linear::of(self.intern(number))
            }
        };
        self.numbers_read[id.index()].insert(read).clone()
    }

    fn read_sum(&mut self, sum: &Linear) -> Linear {
        let mut parts = Vec::new();
        for &(part, factor) in sum.parts() {
            parts.extend_from_slice(self.read_number(part).times(factor).parts());
        }
        Linear::new(parts, sum.offset)
    }
}
