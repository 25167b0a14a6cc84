//! Ren's δ (sections 7.1 and 10.1), from the bottom up and with no sharing.

use super::syntax::{
    Constant, Expr, Import, Kind, Law, Module, Sort, Variable, binary, not, value,
};

/// A module without imports. A non-Boolean renaming, formula (7.4), is a law with the verb `is`.
pub(super) fn flatten(modules: &[Module]) -> Module {
    let (mut flat, mut number) = (Vec::<Module>::new(), 0);
    for module in modules {
        let mut merged = Module { imports: Vec::new(), ..module.clone() };
        merged.laws.extend(attribute_laws(module));
        for import in &module.imports {
            number += 1;
            let instance = instance(&flat[import.module], import, number);
            merged.objects.extend(instance.objects);
            merged.inclusions.extend(instance.inclusions);
            merged.constants.extend(instance.constants);
            merged.laws.extend(instance.laws);
        }
        flat.push(merged);
    }
    let mut flat = flat.pop().unwrap();
    super::renamings::drop_repeated_increments(&mut flat);
    flat.renamed_actions = super::renamings::renamed_actions(&flat);
    flat
}

pub(super) fn parameters(constant: &Constant) -> Vec<Expr> {
    (1..)
        .zip(&constant.arguments)
        .map(|(place, sort)| Expr::Variable(Variable { name: format!("x{place}"), sort }))
        .collect()
}

fn attribute_laws(module: &Module) -> Vec<Law> {
    let attributes =
        module.constants.iter().filter(|(_, constant)| constant.kind == Kind::Attribute);
    let laws = attributes.flat_map(|(name, constant)| {
        let [attribute, action] = [name, module.first_action().unwrap().0]
            .map(|name| Expr::Constant(name.clone(), parameters(constant)));
        [
            Law::new("exogenous", attribute.clone()),
            Law::new("always", binary(binary(attribute, "=", value("none")), "<->", not(action))),
        ]
    });
    laws.collect()
}

/// The function α.
fn instance(module: &Module, import: &Import, number: usize) -> Module {
    let sort = |sort: &Sort| import.sort(sort);
    let name = |name: &String| {
        if import.constants.contains_key(name) || name.contains('.') {
            format!("I{number}.{name}")
        } else {
            name.clone()
        }
    };
    let signature = |constant: &Constant| import.signature(constant);
    let mut laws = module.laws.clone();
    for part in laws.iter_mut().flat_map(Law::parts) {
        part.edit(&mut |part| match part {
            Expr::Variable(variable) | Expr::Quantified(_, variable, _) => {
                variable.sort = sort(&variable.sort)
            }
            Expr::Sum(bound, _) => bound.iter_mut().for_each(|own| own.sort = sort(&own.sort)),
            Expr::InSort(own, _) => *own = sort(own),
            Expr::Constant(own, _) | Expr::Quoted(own, _) => *own = name(own),
            Expr::Value(object) if import.objects.contains_key(object) => {
                *object = import.objects[object].clone()
            }
            _ => {}
        });
    }
    for law in &mut laws {
        law.imports.push(number);
        law.renames = law.renames.as_ref().map(name);
    }
    for (renamed, (left, right)) in &import.constants {
        let own = renaming_laws(name(renamed), &signature(&module.constants[renamed]), left, right);
        laws.extend(own.into_iter().map(|law| Law { renames: Some(name(renamed)), ..law }));
    }
    Module {
        objects: module
            .objects
            .iter()
            .filter(|(object, _)| !import.objects.contains_key(*object))
            .map(|(object, own)| (object.clone(), sort(own)))
            .collect(),
        inclusions: module
            .inclusions
            .iter()
            .map(|(lower, upper)| (sort(lower), sort(upper)))
            .collect(),
        constants: module
            .constants
            .iter()
            .map(|(own, constant)| (name(own), signature(constant)))
            .collect(),
        laws,
        ..Module::default()
    }
}

/// The axioms (7.6) and (7.7).
fn renaming_laws(name: String, constant: &Constant, left: &[Expr], right: &Expr) -> Vec<Law> {
    let parameters = parameters(constant);
    let (hidden, mut condition) = (Expr::Constant(name, parameters.clone()), value("true"));
    let parameter_for = |argument: &Expr| {
        left.iter().position(|other| other == argument).map(|place| parameters[place].clone())
    };
    for (argument, parameter) in left.iter().zip(&parameters) {
        let fits = match argument {
            Expr::Variable(variable) => {
                let same = binary(parameter.clone(), "=", parameter_for(argument).unwrap());
                binary(Expr::InSort(variable.sort, Box::new(parameter.clone())), "&", same)
            }
            object => binary(parameter.clone(), "=", object.clone()),
        };
        condition = binary(condition, "&", fits);
    }
    let right = substitute(right, &|variable| parameter_for(&Expr::Variable(variable.clone())));
    if constant.domain.is_none() {
        let inside = Law {
            condition: Some(condition.clone()),
            ..Law::new("", binary(hidden.clone(), "<->", right))
        };
        return vec![inside, Law { condition: Some(not(condition)), ..Law::new("", not(hidden)) }];
    }
    vec![Law { lead: Some(hidden), ..Law::new("is", right) }]
}

/// Replaces free variables only.
pub(super) fn substitute(expr: &Expr, replace: &dyn Fn(&Variable) -> Option<Expr>) -> Expr {
    let inner = |part: &Expr| substitute(part, replace);
    match expr {
        Expr::Variable(variable) => replace(variable).unwrap_or(expr.clone()),
        Expr::Value(_) => expr.clone(),
        Expr::Constant(name, parts) => {
            Expr::Constant(name.clone(), parts.iter().map(inner).collect())
        }
        Expr::Quoted(name, parts) => Expr::Quoted(name.clone(), parts.iter().map(inner).collect()),
        Expr::InSort(sort, term) => Expr::InSort(sort, Box::new(inner(term))),
        Expr::Not(formula) => not(inner(formula)),
        Expr::Binary(sign, sides) => binary(inner(&sides[0]), sign, inner(&sides[1])),
        Expr::Sum(bound, parts) => {
            let free = |own: &Variable| if bound.contains(own) { None } else { replace(own) };
            Expr::Sum(bound.clone(), Box::new(parts.each_ref().map(|part| substitute(part, &free))))
        }
        Expr::Quantified(word, bound, body) => Expr::Quantified(
            word,
            bound.clone(),
            Box::new(substitute(body, &|variable| {
                if variable == bound { None } else { replace(variable) }
            })),
        ),
    }
}
