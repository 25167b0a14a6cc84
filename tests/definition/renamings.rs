//! The two rules of docs/mad.md that look at the renamings themselves: when two imports make one
//! contribution, and which action a renamed one is as an argument.

use super::causal::{Formula, negate, truth};
use super::flatten::substitute;
use super::ground::{Grounding, iff};
use super::syntax::{ACTION, Expr, Kind, Law, Module, Variable};
use std::collections::{BTreeMap, BTreeSet};

/// What a law says, with each hidden constant spelt as its renaming and not by its number.
fn reading(flat: &Module, law: &Law) -> String {
    let mut plain = Law { home: 0, imports: Vec::new(), renames: None, ..law.clone() };
    for part in plain.parts() {
        part.edit(&mut |part| match part {
            Expr::Constant(name, _) if law.renames.as_ref() == Some(name) => name.clear(),
            Expr::Constant(name, _) | Expr::Quoted(name, _) => *name = identity(flat, name),
            Expr::Quantified(_, bound, body) => {
                let name = format!("_{}", body.to_string().matches('_').count());
                let nameless = Variable { name, sort: bound.sort };
                let replace =
                    |own: &Variable| (own == bound).then(|| Expr::Variable(nameless.clone()));
                **body = substitute(body, &replace);
                *bound = nameless;
            }
            _ => {}
        });
    }
    format!("{plain:?}")
}

fn identity(flat: &Module, name: &String) -> String {
    let Some((_, declared)) = name.rsplit_once('.') else { return name.clone() };
    let renaming = flat.laws.iter().filter(|law| law.renames.as_ref() == Some(name));
    let readings: String = renaming.map(|law| reading(flat, law)).collect();
    format!("{declared} {:?} {readings}", flat.constants[name])
}

/// Where two copies of a module say the same of what an action adds to a constant, one stays.
pub(super) fn drop_repeated_increments(flat: &mut Module) {
    let name = |term: &Expr| match term {
        Expr::Constant(name, _) => name.clone(),
        _ => panic!("{term} is not a constant"),
    };
    let group = |law: &Law| {
        let action = law.lead.as_ref().filter(|_| law.amount.is_some())?;
        Some((law.imports.clone(), law.home, name(action), name(&law.subject)))
    };
    let mut groups: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for law in &flat.laws {
        if let Some(group) = group(law) {
            groups.entry(group).or_default().push(reading(flat, law));
        }
    }
    let mut seen = BTreeSet::new();
    groups.retain(|(_, home, ..), readings| seen.insert((*home, readings.clone())));
    // The law that is left out still makes its abnormality false by default.
    for law in &mut flat.laws {
        if group(law).is_some_and(|group| !groups.contains_key(&group)) {
            law.condition = Some(super::syntax::value("false"));
        }
    }
}

/// Each hidden action that its renamings alone make equivalent to a visible one, with that one.
pub(super) fn renamed_actions(flat: &Module) -> BTreeMap<String, String> {
    if flat.constants.values().all(|constant| !constant.arguments.contains(&ACTION)) {
        return BTreeMap::new();
    }
    let grounding = Grounding::signature(flat, 1);
    let mut meanings = BTreeMap::new();
    for law in &flat.laws {
        let (Some(name), Expr::Binary("<->", sides), Some(condition)) =
            (&law.renames, &law.subject, &law.condition)
        else {
            continue;
        };
        let is_action = flat.constants[name].kind == Kind::Action;
        for binding in grounding.bindings(&[&sides[0]]).iter().filter(|_| is_action) {
            let hidden = grounding.instances(&sides[0], binding, 0)[0].1.unwrap();
            let applies = grounding.formula(condition, binding, 0).holds(&[]);
            let meaning = grounding.formula(&sides[1], binding, 0);
            meanings.insert(hidden, if applies { meaning } else { truth(false) });
        }
    }
    let visible = grounding.extent(ACTION);
    let same = |(&hidden, meaning): (&usize, &Formula)| {
        let meaning = unfold(meaning, &meanings);
        let (_, (_, name, _)) = grounding.constants.iter().enumerate().find(|(index, other)| {
            visible.contains(&other.1)
                && iff(meaning.clone(), Formula::Atom(*index, 1)).is_valid(&grounding.theory.sizes)
        })?;
        Some((grounding.constants[hidden].1.clone(), name.clone()))
    };
    meanings.iter().filter_map(same).collect()
}

fn unfold(formula: &Formula, meanings: &BTreeMap<usize, Formula>) -> Formula {
    formula.replaced(&|constant, value| match meanings.get(&constant) {
        Some(meaning) if value == 1 => unfold(meaning, meanings),
        Some(meaning) => negate(unfold(meaning, meanings)),
        None => Formula::Atom(constant, value),
    })
}
