//! A description as the propositional formulas of Babb and Lee 2020, section 4, for two steps.

use super::models::Atoms;
use super::models::Proposition::{self, All, Any};
use super::syntax::{Description, Domain, Formula, Kind, Law, Opening, Term, Variable};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Value {
    Truth(bool),
    Number(i64),
}

/// A ground constant. Its atoms at the second step lie [`LATER`] bits above those at the first.
pub(super) struct Instance {
    id: usize,
    argument: Option<i64>,
    pub kind: Kind,
    pub name: String,
    pub atoms: Vec<(Value, Atoms)>,
}

pub(super) const LATER: u32 = 32;

type Binding = Vec<(Variable, i64)>;

/// A way for a term to have a value, with the atoms that it takes.
type Case = (Vec<Proposition>, Value);

pub(super) struct Translation<'a> {
    description: &'a Description,
    pub instances: Vec<Instance>,
}

impl<'a> Translation<'a> {
    pub(super) fn new(description: &'a Description) -> Self {
        let (mut instances, mut bits) = (Vec::new(), (0..LATER).map(|bit| 1 << bit));
        for (id, constant) in description.constants.iter().enumerate() {
            let values: Vec<_> = match constant.domain {
                Domain::Boolean => [false, true].map(Value::Truth).into(),
                Domain::UpTo(most) => (0..=most).map(Value::Number).collect(),
            };
            let things = (1..=description.things).map(Some).collect();
            for argument in if constant.is_unary { things } else { vec![None] } {
                let name =
                    Term::Constant(id, argument.map(|own| Box::new(Term::Number(own)))).to_string();
                let atoms = values.iter().map(|&value| (value, bits.next().unwrap())).collect();
                instances.push(Instance { id, argument, kind: constant.kind, name, atoms });
            }
        }
        Translation { description, instances }
    }

    /// The rules for the first state, and those for a transition from it.
    pub(super) fn rules(&self) -> [Vec<Proposition>; 2] {
        let (mut first, mut step) = (Vec::new(), Vec::new());
        for Instance { kind, atoms, .. } in &self.instances {
            for [now, next] in
                atoms.iter().map(|(_, bit)| [*bit, bit << LATER].map(Proposition::Atom))
            {
                first.extend(
                    matches!(kind, Kind::Simple | Kind::Inertial).then(|| now.clone().chosen()),
                );
                step.extend((*kind == Kind::Exogenous).then(|| now.clone().chosen()));
                step.extend((*kind == Kind::Inertial).then(|| now.implies(next.chosen())));
            }
        }
        for law in &self.description.laws {
            let is_dynamic = law.after.is_some()
                || matches!(law.opening, Opening::Causes(_) | Opening::MayCause(_));
            for binding in self.bindings(&law.to_string()) {
                if is_dynamic {
                    step.push(self.law(law, &binding, 1));
                } else if self.mentions_action(&law.to_string()) {
                    step.push(self.law(law, &binding, 0));
                } else {
                    first.push(self.law(law, &binding, 0));
                    step.push(self.law(law, &binding, 1));
                }
            }
        }
        [first, step]
    }

    /// A formula about the first step, for all values of its variables.
    pub(super) fn closed(&self, formula: &Formula) -> Proposition {
        All(self
            .bindings(&formula.to_string())
            .iter()
            .map(|own| self.formula(formula, own, 0))
            .collect())
    }

    fn mentions_action(&self, text: &str) -> bool {
        self.instances
            .iter()
            .any(|own| own.kind.is_action() && text.contains(&format!("c{}", own.id)))
    }

    /// A variable that is only quantified gets values too, which repeats a rule and does no harm.
    fn bindings(&self, text: &str) -> Vec<Binding> {
        let variables = ['X', 'Y', 'N'].into_iter().filter(|&name| text.contains(name));
        variables.fold(vec![Vec::new()], |all, name| {
            all.iter().flat_map(|own| self.extended(own, name)).collect()
        })
    }

    fn extended(&self, binding: &Binding, variable: Variable) -> Vec<Binding> {
        let values = if variable == 'N' { 0..=2 } else { 1..=self.description.things };
        values.map(|value| [&binding[..], &[(variable, value)]].concat()).collect()
    }

    /// `step` is that of the head.
    fn law(&self, law: &Law, binding: &Binding, step: u32) -> Proposition {
        let read = |part: &Option<Formula>, step| {
            part.as_ref().map_or(Proposition::truth(true), |own| self.formula(own, binding, step))
        };
        let mut body = vec![read(&law.consistent, step).denied().denied(), read(&law.after, 0)];
        match &law.opening {
            Opening::Causes(action) | Opening::MayCause(action) => {
                body.extend([self.formula(action, binding, 0), read(&law.condition, 0)])
            }
            _ => body.push(read(&law.condition, step)),
        }
        let written = self.formula(&law.head, binding, step);
        match law.opening {
            Opening::Impossible => return All([body, vec![written]].concat()).denied(),
            Opening::Default | Opening::MayCause(_) => body.push(written.denied().denied()),
            Opening::Plain(_) | Opening::Causes(_) => {}
        }
        let is_default = matches!(law.opening, Opening::Default | Opening::MayCause(_));
        All(body).implies(self.head(&law.head, binding, step, is_default))
    }

    fn head(&self, head: &Formula, binding: &Binding, step: u32, is_chosen: bool) -> Proposition {
        let (constant, value) = match head {
            Formula::Join(_, sides) => {
                return All(sides
                    .iter()
                    .map(|side| self.head(side, binding, step, is_chosen))
                    .collect());
            }
            Formula::Braces { variable, inside, .. } => {
                let bindings =
                    variable.map_or(vec![binding.clone()], |own| self.extended(binding, own));
                let choices = bindings.iter().map(|own| self.head(inside, own, step, true));
                return All(choices
                    .chain([self.formula(head, binding, step).denied().denied()])
                    .collect());
            }
            Formula::Atom(term, truth) => (term, Term::Truth(*truth)),
            Formula::Compare("=", [term, value]) => (term, value.clone()),
            _ => return self.formula(head, binding, step).denied().denied(),
        };
        // The constants in the argument and in the value are conditions.
        let Term::Constant(id, argument) = constant else {
            unreachable!("a head begins with a constant")
        };
        let mut rules = Vec::new();
        for (given, instance) in self.instances_of(*id, argument, binding, step) {
            for (also, value) in self.cases(&value, binding, step) {
                let atom = instance.and_then(|own| own.atoms.iter().find(|atom| atom.0 == value));
                let atom = atom.map_or(Proposition::truth(false), |own| {
                    Proposition::Atom(own.1 << (LATER * step))
                });
                rules.push(All([given.clone(), also].concat()).implies(if is_chosen {
                    atom.chosen()
                } else {
                    atom
                }));
            }
        }
        All(rules)
    }

    fn formula(&self, formula: &Formula, binding: &Binding, step: u32) -> Proposition {
        let instances = |variable: Option<Variable>, body: &Formula| -> Vec<_> {
            let bindings =
                variable.map_or(vec![binding.clone()], |own| self.extended(binding, own));
            bindings.iter().map(|own| self.formula(body, own, step)).collect()
        };
        match formula {
            Formula::Truth(truth) => Proposition::truth(*truth),
            Formula::Atom(term, truth) => {
                self.comparison("=", [term, &Term::Truth(*truth)], binding, step)
            }
            Formula::Compare(sign, sides) => self.comparison(sign, sides.each_ref(), binding, step),
            Formula::Not(_, inner) => self.formula(inner, binding, step).denied(),
            Formula::Join(sign, sides) => {
                match (*sign, sides.each_ref().map(|own| self.formula(own, binding, step))) {
                    ("&", sides) => All(sides.into()),
                    ("|", sides) => Any(sides.into()),
                    ("->", [a, b]) => a.implies(b),
                    (_, [a, b]) => All(vec![a.clone().implies(b.clone()), b.implies(a)]),
                }
            }
            Formula::Quantified("/\\", variable, body) => All(instances(Some(*variable), body)),
            Formula::Quantified(_, variable, body) => Any(instances(Some(*variable), body)),
            Formula::Braces { lower, upper, variable, inside } => {
                let counted = instances(*variable, inside);
                let too_many = upper.map(|most| at_least(most + 1, &counted).denied());
                All(lower
                    .map(|least| at_least(least, &counted))
                    .into_iter()
                    .chain(too_many)
                    .collect())
            }
        }
    }

    /// The terms have values that compare so.
    fn comparison(
        &self,
        sign: &str,
        sides: [&Term; 2],
        binding: &Binding,
        step: u32,
    ) -> Proposition {
        let ([left, right], mut ways) =
            (sides.map(|side| self.cases(side, binding, step)), Vec::new());
        for ((given, a), (also, b)) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
            let holds = match sign {
                "=" => a == b,
                "\\=" => a != b,
                "<" => a < b,
                _ => a >= b,
            };
            ways.extend(holds.then(|| All([&given[..], also].concat())));
        }
        Any(ways)
    }

    fn cases(&self, term: &Term, binding: &Binding, step: u32) -> Vec<Case> {
        let certain = |value| vec![(Vec::new(), value)];
        match term {
            Term::Number(number) => certain(Value::Number(*number)),
            Term::Truth(truth) => certain(Value::Truth(*truth)),
            Term::Variable(name) => {
                certain(Value::Number(binding.iter().rfind(|own| own.0 == *name).unwrap().1))
            }
            Term::Sum(sides) => {
                let [left, right] = sides.each_ref().map(|side| self.cases(side, binding, step));
                let sum = |(a, b): (&Case, &Case)| match (a.1, b.1) {
                    (Value::Number(x), Value::Number(y)) => {
                        ([&a.0[..], &b.0].concat(), Value::Number(x + y))
                    }
                    _ => unreachable!("only numbers are added"),
                };
                left.iter().flat_map(|a| right.iter().map(move |b| (a, b))).map(sum).collect()
            }
            Term::Constant(id, argument) => {
                let mut cases = Vec::new();
                for (given, instance) in self.instances_of(*id, argument, binding, step) {
                    for (value, bit) in instance.iter().flat_map(|own| &own.atoms) {
                        cases.push((
                            [given.clone(), vec![Proposition::Atom(bit << (LATER * step))]]
                                .concat(),
                            *value,
                        ));
                    }
                }
                cases
            }
        }
    }

    /// There is no instance where the argument is outside its sort.
    fn instances_of(
        &self,
        id: usize,
        argument: &Option<Box<Term>>,
        binding: &Binding,
        step: u32,
    ) -> Vec<(Vec<Proposition>, Option<&Instance>)> {
        let find = |value| {
            self.instances
                .iter()
                .find(|own| own.id == id && own.argument.map(Value::Number) == value)
        };
        let Some(argument) = argument else { return vec![(Vec::new(), find(None))] };
        let cases = self.cases(argument, binding, step).into_iter();
        cases.map(|(given, value)| (given, find(Some(value)))).collect()
    }
}

/// The disjunction, over all ways to pick so many, of their conjunction.
fn at_least(count: usize, parts: &[Proposition]) -> Proposition {
    match parts.split_first() {
        Some((first, rest)) if count > 0 => {
            Any(vec![All(vec![first.clone(), at_least(count - 1, rest)]), at_least(count, rest)])
        }
        _ => Proposition::truth(count == 0),
    }
}
