//! The causal theory D_m of a module without imports (Ren 2009, section 10.2), with every
//! combination of values substituted, and additive constants as in Lee and Lifschitz, section 5.

use super::causal::{Formula, Theory, all, any, negate, truth};
use super::flatten::{parameters, substitute};
use super::syntax::{
    ACTION, Constant, Expr, Kind, Law, Module, Sort, Variable, calculate, numbers,
};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// The value of a sum that involves something other than a number.
const UNDEFINED: &str = "?";

/// The most rules for one sum.
const COMBINATIONS: usize = 3_000;

pub(super) type Binding = BTreeMap<Variable, String>;

pub(super) struct Grounding<'a> {
    module: &'a Module,
    pub theory: Theory,
    /// The step, the name and the values of each constant of the theory.
    pub constants: Vec<(usize, String, Vec<String>)>,
}

fn product<T: Clone>(choices: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    choices.into_iter().fold(vec![Vec::new()], |tuples, choice| {
        tuples
            .iter()
            .flat_map(|tuple| {
                choice.iter().map(|item| [&tuple[..], std::slice::from_ref(item)].concat())
            })
            .collect()
    })
}

fn spell(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(",")) }
}

impl<'a> Grounding<'a> {
    /// The signature only.
    pub(super) fn signature(module: &'a Module, length: usize) -> Self {
        let mut grounding = Grounding { module, theory: Theory::default(), constants: Vec::new() };
        for (step, of_actions) in (0..=length)
            .flat_map(|step| [(step, false), (step, true)])
            .filter(|&last| last != (length, true))
        {
            let mut constants: Vec<_> = module
                .constants
                .iter()
                .filter(|(_, constant)| constant.kind.is_action() == of_actions)
                .collect();
            constants.sort_by_key(|(name, _)| name.len());
            for (name, constant) in constants {
                for arguments in
                    product(constant.arguments.iter().map(|sort| grounding.extent(sort)))
                {
                    grounding.declare(step, spell(name, &arguments), grounding.domain(constant));
                }
            }
        }
        grounding
    }

    /// `None` if a sum has too many contributions.
    pub(super) fn new(module: &'a Module, length: usize) -> Option<Self> {
        let mut grounding = Grounding::signature(module, length);
        for (name, constant) in &module.constants {
            let term = Expr::Constant(name.clone(), parameters(constant));
            match constant.kind {
                Kind::Simple | Kind::Additive => grounding.law(&Law::new("exogenous", term), 0),
                Kind::Rigid => grounding.law(&Law::new("rigid", term), length),
                _ => {}
            }
        }
        module.laws.iter().for_each(|law| grounding.law(law, length));
        (0..length).try_for_each(|step| grounding.additive_constants(step))?;
        Some(grounding)
    }

    fn declare(&mut self, step: usize, name: String, values: Vec<String>) -> usize {
        self.theory.sizes.push(values.len());
        self.constants.push((step, name, values));
        self.constants.len() - 1
    }

    pub(super) fn extent(&self, sort: Sort) -> Vec<String> {
        if sort == ACTION {
            let visible = self.module.constants.iter().filter(|(name, constant)| {
                !name.contains('.') && constant.kind == Kind::Action && constant.domain.is_none()
            });
            let instances = visible.flat_map(|(name, action)| {
                let tuples = product(action.arguments.iter().map(|sort| self.extent(sort)));
                tuples.into_iter().map(|arguments| spell(name, &arguments))
            });
            return instances.collect();
        }
        let mut below = BTreeSet::from([sort]);
        while let Some((lower, _)) = self
            .module
            .inclusions
            .iter()
            .find(|(lower, upper)| below.contains(upper) && !below.contains(lower))
        {
            below.insert(lower);
        }
        let objects = self
            .module
            .objects
            .iter()
            .filter(|(_, own)| below.contains(*own))
            .map(|(name, _)| name.clone());
        objects.chain(numbers(sort).iter().map(ToString::to_string)).collect()
    }

    fn domain(&self, constant: &Constant) -> Vec<String> {
        let values =
            constant.domain.map_or(vec!["false".into(), "true".into()], |sort| self.extent(sort));
        values
            .into_iter()
            .chain((constant.kind == Kind::Attribute).then(|| "none".into()))
            .collect()
    }

    pub(super) fn bindings(&self, parts: &[&Expr]) -> Vec<Binding> {
        let free = RefCell::new(BTreeSet::new());
        for part in parts {
            substitute(part, &|variable| {
                free.borrow_mut().insert(variable.clone());
                None
            });
        }
        let variables = free.into_inner();
        let tuples = product(variables.iter().map(|variable| self.extent(variable.sort)));
        tuples.into_iter().map(|values| variables.iter().cloned().zip(values).collect()).collect()
    }

    pub(super) fn mentions_action(&self, expr: &Expr) -> bool {
        expr.any(|part| matches!(part, Expr::Constant(name, _) if self.module.constants[name].kind.is_action()))
    }

    /// Each ground constant that a term may be, or `None` outside its sorts, and when it is that.
    pub(super) fn instances(
        &self,
        term: &Expr,
        binding: &Binding,
        step: usize,
    ) -> Vec<(Formula, Option<usize>)> {
        let Expr::Constant(name, arguments) = term else { panic!("{term} is not a constant") };
        let instance = |tuple: Vec<(Formula, String)>| {
            let (conditions, values): (Vec<_>, Vec<_>) = tuple.into_iter().unzip();
            let wanted = spell(name, &values);
            (
                all(conditions),
                self.constants.iter().position(|(own, name, _)| *own == step && *name == wanted),
            )
        };
        product(arguments.iter().map(|argument| self.values(argument, binding, step)))
            .into_iter()
            .map(instance)
            .collect()
    }

    pub(super) fn values(
        &self,
        term: &Expr,
        binding: &Binding,
        step: usize,
    ) -> Vec<(Formula, String)> {
        match term {
            Expr::Variable(variable) => vec![(truth(true), binding[variable].clone())],
            Expr::Value(text) => vec![(truth(true), text.clone())],
            Expr::Constant(name, _) => {
                let outside =
                    if self.module.constants[name].domain.is_some() { "none" } else { "false" };
                let cases = self.instances(term, binding, step).into_iter().flat_map(
                    |(given, instance)| match instance {
                        None => vec![(given, outside.to_owned())],
                        Some(index) => (self.constants[index].2.iter().enumerate())
                            .map(|(value, text)| {
                                (all([given.clone(), Formula::Atom(index, value)]), text.clone())
                            })
                            .collect(),
                    },
                );
                cases.collect()
            }
            Expr::Quoted(name, arguments) => {
                let named = |tuple: Vec<(Formula, String)>| {
                    let (conditions, values): (Vec<_>, Vec<_>) = tuple.into_iter().unzip();
                    let own = spell(name, &values);
                    (all(conditions), self.module.renamed_actions.get(&own).cloned().unwrap_or(own))
                };
                let tuples = product(arguments.iter().map(|part| self.values(part, binding, step)));
                tuples.into_iter().map(named).collect()
            }
            Expr::Binary(operator, sides) => self.pairs(sides, binding, step, |a, b| {
                a.parse::<i32>()
                    .ok()
                    .zip(b.parse::<i32>().ok())
                    .map_or(UNDEFINED.into(), |(a, b)| calculate(operator, a, b).to_string())
            }),
            Expr::Sum(bound, parts) => self.totals(bound, parts, binding, step),
            _ => panic!("{term} is not a term"),
        }
    }

    /// The values of a sum. An amount that is no number adds nothing.
    fn totals(
        &self,
        bound: &[Variable],
        [amount, condition]: &[Expr; 2],
        binding: &Binding,
        step: usize,
    ) -> Vec<(Formula, String)> {
        let (mut amounts, mut totals) = (Vec::new(), BTreeSet::from([0]));
        for tuple in product(bound.iter().map(|variable| self.extent(variable.sort))) {
            let inner =
                binding.clone().into_iter().chain(bound.iter().cloned().zip(tuple)).collect();
            let (counts, before) = (self.formula(condition, &inner, step), totals.clone());
            for (given, value) in self.values(amount, &inner, step) {
                let Ok(more) = value.parse::<i32>() else { continue };
                amounts.push((all([counts.clone(), given]), more));
                totals.extend(before.iter().map(|total| total + more));
            }
        }
        let amounts = std::rc::Rc::<[_]>::from(amounts);
        totals
            .into_iter()
            .map(|total| (Formula::Total(amounts.clone(), total), total.to_string()))
            .collect()
    }

    fn pairs<T>(
        &self,
        sides: &[Expr; 2],
        binding: &Binding,
        step: usize,
        combine: impl Fn(&str, &str) -> T,
    ) -> Vec<(Formula, T)> {
        let pairs = product(sides.iter().map(|side| self.values(side, binding, step))).into_iter();
        pairs
            .map(|pair| {
                (all([pair[0].0.clone(), pair[1].0.clone()]), combine(&pair[0].1, &pair[1].1))
            })
            .collect()
    }

    fn has_value(&self, term: &Expr, wanted: &str, binding: &Binding, step: usize) -> Formula {
        any(self
            .values(term, binding, step)
            .into_iter()
            .filter(|(_, value)| value == wanted)
            .map(|(given, _)| given))
    }

    pub(super) fn formula(&self, formula: &Expr, binding: &Binding, step: usize) -> Formula {
        let when = |cases: Vec<(Formula, bool)>| {
            any(cases.into_iter().filter(|case| case.1).map(|case| case.0))
        };
        let less = |a: &str, b: &str| {
            a.parse::<i32>().ok().zip(b.parse::<i32>().ok()).is_some_and(|(a, b)| a < b)
        };
        match formula {
            Expr::Variable(action) if action.sort == ACTION => {
                let is_it =
                    |(own, name, _): &(usize, String, _)| *own == step && *name == binding[action];
                Formula::Atom(self.constants.iter().position(is_it).unwrap(), 1)
            }
            Expr::Not(inner) => negate(self.formula(inner, binding, step)),
            Expr::InSort(sort, term) => any(self
                .extent(sort)
                .iter()
                .map(|member| self.has_value(term, member, binding, step))),
            Expr::Binary("=", sides) => {
                when(self.pairs(sides, binding, step, |a, b| a == b && a != UNDEFINED))
            }
            Expr::Binary("<", sides) => when(self.pairs(sides, binding, step, less)),
            Expr::Binary("<=", sides) => when(self.pairs(sides, binding, step, |a, b| {
                less(a, b) || a == b && a.parse::<i32>().is_ok()
            })),
            Expr::Binary(sign, sides) => {
                let [a, b] = [0, 1].map(|side| self.formula(&sides[side], binding, step));
                match *sign {
                    "&" => all([a, b]),
                    "|" => any([a, b]),
                    "->" => any([negate(a), b]),
                    _ => iff(a, b),
                }
            }
            Expr::Quantified(word, variable, body) => {
                let instance = |value| {
                    self.formula(
                        body,
                        &binding.clone().into_iter().chain([(variable.clone(), value)]).collect(),
                        step,
                    )
                };
                let instances = self.extent(variable.sort).into_iter().map(instance);
                if *word == "forall" { all(instances) } else { any(instances) }
            }
            _ => self.has_value(formula, "true", binding, step),
        }
    }

    fn instances_of(&self, law: &Law) -> Vec<Binding> {
        self.bindings(&law.clone().parts().map(|part| &*part).collect::<Vec<_>>())
    }

    /// The `if` part and the absence of the abnormality.
    fn applies(&self, law: &Law, binding: &Binding, steps: [usize; 2]) -> Formula {
        let condition =
            law.condition.iter().map(|condition| self.formula(condition, binding, steps[0]));
        all(condition.chain(
            law.unless.iter().map(|abnormal| negate(self.formula(abnormal, binding, steps[1]))),
        ))
    }

    /// Appendix B, straight to rules.
    fn law(&mut self, law: &Law, length: usize) {
        let is_dynamic = law.after.is_some()
            || matches!(
                law.verb,
                "causes" | "may cause" | "nonexecutable" | "always" | "inertial" | "rigid"
            );
        let is_about_events =
            is_dynamic || law.clone().parts().any(|part| self.mentions_action(part));
        let domain = |term: &Expr| match term {
            Expr::Constant(name, _) => self.domain(&self.module.constants[name]),
            _ => Vec::new(),
        };
        let mut rules = Vec::new();
        for (binding, now) in self.instances_of(law).iter().flat_map(|binding| {
            (0..length + usize::from(!is_about_events)).map(move |now| (binding, now))
        }) {
            let next = now + usize::from(is_dynamic);
            let at = |formula: &Expr, step| self.formula(formula, binding, step);
            let is = |term: &Expr, value: &str, step| self.has_value(term, value, binding, step);
            let before = law
                .after
                .iter()
                .chain(law.lead.iter().filter(|_| law.verb != "is"))
                .map(|part| at(part, now));
            let given = all(before.chain([self.applies(
                law,
                binding,
                [if law.after.is_some() { next } else { now }, now],
            )]));
            let with = |formula| all([formula, given.clone()]);
            let subject = &law.subject;
            match (law.verb, &law.lead) {
                ("" | "causes" | "default", _)
                    if let Expr::Binary("=", sides) = subject
                        && let [target @ Expr::Constant(..), sum @ Expr::Sum(..)] = &**sides =>
                {
                    let holds = if law.verb == "default" { at(subject, next) } else { truth(true) };
                    for (also, total) in self.values(sum, binding, next) {
                        rules.push((is(target, &total, next), with(all([also, holds.clone()]))));
                    }
                }
                ("" | "causes", _) => rules.push((at(subject, next), given)),
                ("default" | "may cause", _) => {
                    rules.push((at(subject, next), with(at(subject, next))))
                }
                ("constraint" | "always", _) => {
                    rules.push((truth(false), with(negate(at(subject, now)))))
                }
                ("nonexecutable", _) => rules.push((truth(false), with(at(subject, now)))),
                ("exogenous", _) => rules.extend(
                    domain(subject)
                        .iter()
                        .map(|v| (is(subject, v, now), with(is(subject, v, now)))),
                ),
                ("inertial", _) => rules.extend(domain(subject).iter().map(|v| {
                    (is(subject, v, next), with(all([is(subject, v, next), is(subject, v, now)])))
                })),
                ("rigid", _) => rules.extend(domain(subject).iter().map(|v| {
                    (truth(false), all([negate(is(subject, v, next)), is(subject, v, now)]))
                })),
                ("is", Some(hidden)) => rules.extend(
                    domain(hidden)
                        .iter()
                        .map(|v| (iff(is(hidden, v, now), is(subject, v, now)), truth(true))),
                ),
                _ => {}
            }
        }
        self.theory.rules.extend(rules);
        if let Some(abnormal) = &law.unless {
            self.law(&Law::new("default", super::syntax::not(abnormal.clone())), length);
        }
    }

    /// One helper constant for each contribution, and one rule for each combination of their values.
    fn additive_constants(&mut self, step: usize) -> Option<()> {
        let module = self.module;
        let mut renamed_to = BTreeMap::new();
        let mut amounts: BTreeMap<_, Vec<(i32, Formula)>> = BTreeMap::new();
        for (law, lead) in module.laws.iter().filter_map(|law| Some((law, law.lead.as_ref()?))) {
            let is_additive = matches!(&law.subject, Expr::Constant(name, _) if module.constants[name].kind.is_additive());
            for binding in self.instances_of(law).iter().filter(|_| is_additive) {
                let target = self.instances(&law.subject, binding, step)[0].1;
                let Some(amount) = &law.amount else {
                    renamed_to.extend(self.instances(lead, binding, step)[0].1.zip(target));
                    continue;
                };
                let given =
                    all([self.formula(lead, binding, step), self.applies(law, binding, [step; 2])]);
                for (chosen, action) in self.instances(lead, binding, step) {
                    for (also, amount) in self.values(amount, binding, step) {
                        let (given, sign) = (
                            all([given.clone(), chosen.clone(), also]),
                            if law.verb == "decrements" { -1 } else { 1 },
                        );
                        match (target, amount.parse::<i32>()) {
                            (Some(target), Ok(amount)) => amounts
                                .entry((target, action, &law.imports))
                                .or_default()
                                .push((sign * amount, given)),
                            _ => self.theory.rules.push((truth(false), given)),
                        }
                    }
                }
            }
        }
        let mut contributions: BTreeMap<usize, Vec<Vec<(Formula, i32)>>> = BTreeMap::new();
        for ((mut target, ..), causes) in amounts {
            let values: Vec<_> = causes
                .iter()
                .map(|cause| cause.0)
                .chain([0])
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect();
            let helper = self.declare(
                step,
                "contribution.".into(),
                values.iter().map(ToString::to_string).collect(),
            );
            let is = |amount| Formula::Atom(helper, values.binary_search(&amount).unwrap());
            self.theory.rules.extend(
                causes
                    .into_iter()
                    .map(|(amount, given)| (is(amount), given))
                    .chain([(is(0), is(0))]),
            );
            while let Some(&other) = renamed_to.get(&target) {
                target = other;
            }
            contributions
                .entry(target)
                .or_default()
                .push(values.iter().map(|&amount| (is(amount), amount)).collect());
        }
        for (index, (own, name, domain)) in self.constants.iter().enumerate() {
            let kind =
                module.constants.get(name.split('(').next().unwrap()).map(|constant| constant.kind);
            let Some(kind) = kind.filter(|kind| {
                kind.is_additive() && *own == step && !renamed_to.contains_key(&index)
            }) else {
                continue;
            };
            let result = self
                .constants
                .iter()
                .position(|other| {
                    (other.0, &other.1) == (step + usize::from(!kind.is_action()), name)
                })
                .unwrap();
            let start: Vec<_> = (domain.iter().enumerate())
                .filter(|_| !kind.is_action())
                .map(|(place, value)| (Formula::Atom(index, place), value.parse().unwrap()))
                .collect();
            let mut parts = contributions.remove(&index).unwrap_or_default();
            parts.extend((!start.is_empty()).then_some(start));
            parts.iter().try_fold(1, |count, part| {
                Some(count * part.len()).filter(|&count| count <= COMBINATIONS)
            })?;
            for choice in product(parts) {
                let sum: i32 = choice.iter().map(|part| part.1).sum();
                let head = (domain.iter().position(|value| *value == sum.to_string()))
                    .map_or(truth(false), |place| Formula::Atom(result, place));
                self.theory.rules.push((head, all(choice.into_iter().map(|part| part.0))));
            }
        }
        Some(())
    }
}

pub(super) fn iff(a: Formula, b: Formula) -> Formula {
    any([all([a.clone(), b.clone()]), all([negate(a), negate(b)])])
}
